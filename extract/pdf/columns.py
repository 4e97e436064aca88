"""The columns of a block of rows, from how its cells line up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from lifecheck.extract.pdf.cells import is_number
from lifecheck.extract.pdf.words import Line, Word, joined
from lifecheck.reference.ages import read_label

Row = list[Word | None]
"""A cell or a blank for each column."""


@dataclass
class Span:
    """The stretch of the page's width that a column's cells cover."""

    left: float
    right: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


def overlap(one: Word | Span, other: Word | Span) -> float:
    """The width that two things share, or minus the gap between them."""
    return min(one.right, other.right) - max(one.left, other.left)


def in_order(cells: Sequence[Word | Span], columns: Sequence[Span]) -> list[int]:
    """A column for each cell, from left to right and as near as can be. Spare cells share a column."""
    if len(cells) == len(columns):
        return list(range(len(cells)))

    def cost(cell: Word | Span, column: Span) -> float:
        return max(-overlap(cell, column), 0) + 0.1 * abs(cell.middle - column.middle)

    nearest = [min(range(len(columns)), key=lambda at: cost(cell, columns[at])) for cell in cells]
    if len(cells) > len(columns) or all(before < after for before, after in pairwise(nearest)):
        return nearest
    # best[k] is the cheapest way to place the cells so far with k columns skipped.
    best: list[tuple[float, list[int]]] = [(0.0, [])] * (len(columns) - len(cells) + 1)
    for index, cell in enumerate(cells):
        before = [min(best[: skipped + 1]) for skipped in range(len(best))]
        best = [
            (total + cost(cell, columns[at]), [*path, at]) for at, (total, path) in enumerate(before, index)
        ]
    return min(best)[1]


def _grow(rows: Sequence[Line]) -> list[Span]:
    """Rows of the usual shape go first, so that one long label cannot bridge two columns."""
    shapes = Counter(len(row) for row in rows)
    columns: list[Span] = []
    distinct = {tuple((round(cell.left), round(cell.right)) for cell in row): row for row in rows}.values()
    for row in sorted(distinct, key=lambda row: (-shapes[len(row)] * len(row), row[0].right - row[0].left)):
        hits = [[column for column in columns if overlap(cell, column) > 0] for cell in row]
        shared = Counter(id(column) for own in hits for column in own)
        for cell, own in zip(row, hits, strict=True):
            if not own:
                columns.append(Span(cell.left, cell.right))
            elif len(own) == 1 and shared[id(own[0])] == 1:
                own[0].left, own[0].right = min(own[0].left, cell.left), max(own[0].right, cell.right)
    return sorted(columns, key=lambda column: column.left)


def place(row: Line, columns: Sequence[Span]) -> Row:
    """Cells that fall in one column stay together as text, so that neither is lost in silence."""
    if len(row) == len(columns):
        return list(row)
    placed: Row = [None] * len(columns)
    hits = [[at for at, column in enumerate(columns) if overlap(cell, column) > 0] for cell in row]
    plain = all(len(own) == 1 for own in hits)
    for cell, at in zip(row, [own[0] for own in hits] if plain else in_order(row, columns), strict=True):
        there = placed[at]
        placed[at] = joined([there, cell]) if there else cell
    return placed


def _are_one(rows: list[Row], columns: list[Span], start: int, stop: int) -> bool:
    """Whether neighbouring columns are the parts of an age, as `5`, `-`, `9`, or never share a row."""
    if all(cell and is_number(cell.text) for row in rows[-3:-1] or rows for cell in row[start : start + 2]):
        return False
    parts = [[cell for cell in row[start:stop] if cell] for row in rows]
    whole = [joined(cells).text for cells in parts if len(cells) > 1]
    if whole:
        ages = [label for label in map(read_label, whole) if label and (label.end or not label.open)]
        return len(ages) >= 0.7 * len(whole) and 2 * len(whole) > sum(map(bool, parts))
    size = max((cells[0].size for cells in parts if cells), default=0.0)
    digits = [
        any(c.isdigit() for row in rows if (cell := row[at]) for c in cell.text) for at in (start, stop - 1)
    ]
    cells = [cell for own in parts for cell in own]
    age_groups = all(read_label(cell.text) for cell in cells) and not all(
        is_number(cell.text) for cell in cells
    )
    reach = 0.5 if all(digits) and not age_groups else 2
    return stop - start == 2 and columns[stop - 1].left - columns[start].right < reach * size


def find_columns(rows: Sequence[Line]) -> list[Span]:
    """The columns, from left to right, whether their cells are set left, right, centred or on the point."""
    columns = _grow(rows)
    if len({len(row) for row in rows}) == 1 and len(rows) > 2 and _is_unaligned(rows, columns):
        return [Span(cell.left, cell.right) for cell in rows[0]]
    placed = [place(row, columns) for row in rows]
    merged: list[Span] = []
    start = 0
    while start < len(columns):
        stops = range(min(start + 4, len(columns)), start + 1, -1)
        stop = next((stop for stop in stops if _are_one(placed, columns, start, stop)), start + 1)
        merged.append(Span(columns[start].left, columns[stop - 1].right))
        start = stop
    return merged


def _is_unaligned(rows: Sequence[Line], columns: Sequence[Span]) -> bool:
    """Whether the cells merely follow one another, as when a text file is printed in a proportional font."""
    gutters = [(before.right, after.left) for before, after in pairwise(columns)]
    astride = sum(
        any(cell.left < end and start < cell.right for cell in row for end, start in gutters) for row in rows
    )
    return astride > len(rows) / 4


def fit_within(inner: Sequence[Span], outer: Sequence[Word | Span]) -> bool:
    """Whether each of some columns lies on its own one of the others."""
    hits = [[at for at, other in enumerate(outer) if overlap(one, other) > 0] for one in inner]
    return all(len(own) == 1 for own in hits) and len({own[0] for own in hits}) == len(hits)


def continued(columns: list[Span], earlier: Sequence[Span]) -> list[Span]:
    """The previous page's columns, if these are some of them. Facing pages have different margins."""
    if len(columns) < len(earlier):
        first, old = columns[0], earlier[0]
        for shift in (0.0, first.right - old.right, first.left - old.left):
            moved = [Span(column.left + shift, column.right + shift) for column in earlier]
            if fit_within(columns, moved):
                return moved
    return columns

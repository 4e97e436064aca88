"""Split the text above a block into caption, header rows and subheadings, and read stacked headers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import is_note, is_title
from lifecheck.extract.interpreter.headings import read_heading
from lifecheck.extract.interpreter.identity import SEXES, identity_in, sex_in
from lifecheck.extract.interpreter.vocabulary import says, unmarked
from lifecheck.reference.table import Identity

_MOST_HEADER_ROWS = 12
_LONGEST_LONE_HEADER = 90
Row = tuple[str, ...]


@dataclass(frozen=True)
class Preamble:
    """The text above a block, from the top."""

    lines: tuple[str, ...]
    header: tuple[Row, ...]
    subheadings: tuple[str, ...]
    header_start: int = 0
    """Which of the rows above the block is the header's first."""

    @property
    def all_lines(self) -> tuple[str, ...]:
        return (*self.lines, *map(_line, self.header), *self.subheadings)

    def own(self, column: int) -> str:
        """A column's own header cells, as one text. A cell that is merged over several rows counts once."""
        return " ".join(text for text, _ in groupby(row[column] for row in self.header if row[column]))


def _line(row: Row) -> str:
    return ", ".join(filter(None, row))


def _is_header_row(row: Row, stub: int) -> bool:
    filled = [column for column, text in enumerate(row) if text]
    first = row[filled[0]]
    if len(filled) > 1:
        return not is_note(first) and (not is_title(first) or sum(is_title(text) for text in row) > 1)
    if filled[0] <= stub:
        return read_heading(first).role == "age" and len(first.split()) <= 3 and "=" not in first
    return len(first) <= _LONGEST_LONE_HEADER and not is_title(first) and not is_note(first)


def _names_columns(row: Row) -> bool:
    return any(read_heading(text).column or read_heading(text).role == "age" for text in row if text)


def _is_subheading(row: Row, stub: int) -> bool:
    filled = [text for text in row if text]
    lone = len(filled) == 1 and (identity_in(filled[0]) != Identity() or not _is_header_row(row, stub))
    return not filled or lone


def _is_split_line(row: Row, stub: int) -> bool:
    """In a CSV file, a title such as "Canada, males, 2020" falls into cells as a header does."""
    first, filled = row[stub], [text for text in row if text]
    if not first or read_heading(first).role not in ("", "ignore") or len({*map(sex_in, filled)} - {""}) > 1:
        return False
    if not all(row[stub : stub + len(filled)]):
        return False  # A line falls into neighbouring cells.
    lone_word = len(first.split()) == 1 and identity_in(first) == Identity()
    return not (lone_word and 2 * len(filled) > len(row))


def _header_start(rows: Sequence[Row], end: int, stub: int) -> int:
    start, named, gap = end, False, False
    for index in range(end - 1, max(end - _MOST_HEADER_ROWS, 0) - 1, -1):
        row = rows[index]
        if not any(row):
            gap = named
            continue
        if not _is_header_row(row, stub) or (gap and not any(sex_in(text) for text in row)):
            break
        if named and _is_split_line(row, stub):
            break
        start, named = index, named or _names_columns(row)
    return start


def _over_row_names(header: list[Row], block: Block) -> list[Row]:
    """R's `write.table` gives its column of row names no header, not even an empty one."""
    lengths = block.grid.lengths
    if lengths is None or block.lengths is None or len(header) != 1:
        return header
    width, row = int(block.lengths[0]), header[0]
    short = lengths[np.searchsorted(block.grid.lines, block.body.lines[0, 0]) - 1] == width - 1
    return [("", *row[:-1])] if short and all(row[: width - 1]) and (block.lengths == width).all() else header


def split_preamble(block: Block) -> Preamble:
    """Header rows are those with several cells, or with one that stands over the figures."""
    rows = [tuple(unmarked(text) if text else "" for text in row) for row in block.above.texts.tolist()]
    stub = int(block.body[:50].filled.any(axis=0).argmax())
    end = len(rows)
    while end and len(rows) - end < 6 and _is_subheading(rows[end - 1], stub):
        end -= 1
    start = _header_start(rows, end, stub)
    if start == end or any(is_title(_line(row)) for row in rows[end:]):
        end = len(rows)
        start = _header_start(rows, end, stub)
    header = _over_row_names([row for row in rows[start:end] if any(row)], block)
    lines, subheadings = ([_line(row) for row in part if any(row)] for part in (rows[:start], rows[end:]))
    return Preamble(tuple(lines), tuple(header), tuple(subheadings), start)


def _repeats(signatures: Sequence[object]) -> list[range]:
    """Cut columns into groups wherever a header comes round again."""
    groups, start = [], 0
    for index, signature in enumerate(signatures):
        if signature in signatures[start:index]:
            groups.append(range(start, index))
            start = index
    return [*groups, range(start, len(signatures))]


def _over_figures(row: Row, columns: Sequence[int]) -> list[str]:
    """A row's cells over the columns of figures. `Males` over an age column belongs to the next one."""
    cells = []
    for previous, column in zip([-1, *columns], columns, strict=False):
        strays = [text for text in row[previous + 1 : column] if text and not says("sex", text)]
        named = [text for text in strays if identity_in(text) != Identity() and not read_heading(text).role]
        cells.append(row[column] or next(iter(named), ""))
    return cells


def _without_false_sexes(cells: list[str]) -> list[str]:
    """`Total` may begin "Total person-years", and `m` and `T` may be symbols. Sexes come in pairs."""
    filled = set(filter(None, cells))
    symbols = filled & set("lqdeL")
    if not symbols and len({sex_in(text) for text in filled} - {""}) > 1:
        return cells
    return ["" if any(says(f"{sex}_alone", text) for sex in SEXES) else text for text in cells]


def _spread(cells: list[str], groups: list[range]) -> list[str]:
    """A cell that is alone in a group of columns spans it, whether it is centred or at the left."""
    texts = [list(dict.fromkeys(filter(None, (cells[index] for index in group)))) for group in groups]
    spread, last = [], ""
    if any(one and one == other for one, other in pairwise(cells)) and len(groups) == 1:
        return cells  # The reader knew the merged cells, and has repeated them.
    if all(len(found) <= 1 for found in texts):
        for group, found in zip(groups, texts, strict=True):
            last = found[0] if found else last
            spread += [last] * len(group)
        return spread
    for text in cells:
        last = (text if identity_in(text) != Identity() else "") if text else last
        spread.append(text or last)
    return spread


def spanning_headers(preamble: Preamble, columns: Sequence[int]) -> list[Row]:
    """For each column of figures, the header cells that are over it or span it, from the top."""
    stacks: list[Row] = [() for _ in columns]
    own: list[str] = ["" for _ in columns]
    for depth, row in enumerate(reversed(preamble.header)):
        cells = _without_false_sexes(_over_figures(row, columns))
        headings = [read_heading(text) for text in own]
        signatures = [
            (heading.signature, heading.sex, heading.period) if heading.column else stack
            for heading, stack in zip(headings, stacks, strict=True)
        ]
        lowest = depth == 0 and len(preamble.header) == 1
        spread = cells if lowest else _spread(cells, _repeats(signatures))
        stacks = [(text, *stack) for text, stack in zip(spread, stacks, strict=True)]
        own = [f"{row[column]} {below}".strip() for column, below in zip(columns, own, strict=True)]
    return stacks

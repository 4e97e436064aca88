"""Cut a grid into runs of figures, each with the rows of text above it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.captions import is_note
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.reference.ages import read_label
from lifecheck.reference.table import Bools, Ints, Place

MOST_ROWS_ABOVE = 60
_DOTS = re.compile(r"[. ]*(?:\.\s?\.|[…⋮⁝︙])[.…⋮⁝︙· ]*|:{2,}|-{3}")
_MOST_CLOSING_LINES = 7


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of figures, less the empty ones, and the text since the previous block."""

    file: str
    grid: Grid
    above: Cells
    body: Cells
    rows: Ints
    """The rows of the grid that the body was cut from."""
    lengths: Ints | None
    """How many fields each row of the body had."""
    earlier: tuple[str, ...] = ()
    """The lines that end the previous grid of a PDF, where this block's caption may be."""

    @property
    def place(self) -> Place:
        return Place(self.file, self.grid.sheet, self.grid.page, int(self.body.lines[0, 0]))

    @property
    def follows_dots(self) -> bool:
        """Whether a row of dots above says that rows are left out."""
        rows = [text for row in self.above.texts[-2:].tolist() if (text := "".join(row))]
        return bool(rows) and _DOTS.fullmatch(rows[-1]) is not None

    def follows(self, other: Block) -> bool:
        """Whether a table could run on from the other block to this one."""
        return self.grid is other.grid or (other.grid.page > 0 and self.grid.page <= other.grid.page + 1)


def ages_across(row: Cells) -> bool:
    """Whether a row is a header of ages or of column numbers: 0, 1, 2, 3 after any words."""
    texts = row.texts[row.kinds > Kind.WORDS]
    labels = [read_label(text) for text in texts[:200]]
    starts = [label.start for label in labels if label]
    if len(starts) < max(len(labels), 3) or np.isin(row.kinds, (Kind.POINT, Kind.COMMA)).any():
        return False
    steps = [after - before for before, after in pairwise(starts)]
    rising = sum(0 < step <= 10 for step in steps)
    return all(step == 1 for step in steps) or (len(starts) > 3 and rising >= 0.6 * len(steps))


def _heads(row: Cells, below: Cells, sure: bool) -> bool:
    """Whether the first row of a run is a header that happens to hold figures."""
    words_over_numbers = int(((row.kinds == Kind.WORDS) & below.numeric).sum())
    if not sure:
        return words_over_numbers > 0 or bool((row.filled & ~below.filled).any()) or ages_across(row)
    return words_over_numbers > int(row.numeric.sum()) or (ages_across(row) and not ages_across(below))


def _figure_rows(sheet: Cells, on_page: bool) -> tuple[Bools, Bools]:
    """Rows that surely hold figures, and rows that do if they touch such a row: an age with no number."""
    kinds = sheet.kinds

    def tally(cells: Bools) -> Ints:
        return np.asarray(cells.sum(axis=1, dtype=np.int32))

    numbers, years, filled = tally(sheet.numeric), tally(kinds == Kind.YEAR), tally(sheet.filled)
    small, labels = tally(kinds == Kind.SMALL), tally(kinds == Kind.LABEL)
    aged = small + labels > 0
    not_words = filled - tally(kinds == Kind.WORDS)
    sure = ((numbers > years + small) & (filled > 1)) | (aged & (numbers > 0) & (not_words > 1))
    # Alone on a PDF line, a small number is a page number or a footnote mark.
    return sure, aged & (filled > on_page)


def _runs(sheet: Cells, on_page: bool) -> Iterator[Ints]:
    sure, possible = _figure_rows(sheet, on_page)
    last_sure = np.maximum.accumulate(np.where(sure, np.arange(len(sheet)), -1))
    stretches = np.cumsum(~(sure | possible))
    figures = (sure | possible) & (np.bincount(stretches, weights=sure) > 0)[stretches]
    text = sheet.filled.any(axis=1) & ~figures
    members = np.flatnonzero(figures)
    for run in np.split(members, np.flatnonzero(np.diff(np.cumsum(text)[members])) + 1):
        while len(run) > 1 and _heads(sheet[run[0]], sheet[run[1]], sure[run[0]]):
            under_text = run[0] > 0 and text[run[0] - 1]
            if under_text and not sure[run[0]] and sure[run[1]] and _in_step(sheet, *run[:3]):
                break
            run = run[1:]
        while len(run) > 1 and _is_note(sheet[run[-1]]):
            run = run[:-1]
        while len(run) > 1 and not sure[run[-1]] and _is_footnote(sheet, run[-1], last_sure[run[-1]]):
            if sure[run[-2]] and _in_step(sheet, *run[-3:]):
                break
            run = run[:-1]
        if len(run):
            yield run


def _in_step(sheet: Cells, *rows: int) -> bool:
    """Whether three rows have rising ages in one column: then none is a header or a footnote, however garbled."""
    aged = np.isin(sheet.kinds[list(rows)], (Kind.SMALL, Kind.LABEL)).all(axis=0)
    for column in np.flatnonzero(aged)[:1].tolist():
        starts = [label.start for row in rows if (label := read_label(sheet.texts[row, column]))]
        return len(starts) == 3 and all(0 < after - before <= 10 for before, after in pairwise(starts))
    return False


def _is_note(row: Cells) -> bool:
    """`Source: a registry, 2003` falls into a word and a figure, as a row with a garbled age does."""
    return bool(row.numeric.sum() < 2 and is_note(row.texts[row.filled][0]))


def _is_footnote(sheet: Cells, row: int, figures: int) -> bool:
    return bool(((sheet.kinds[row] == Kind.WORDS) & sheet.numeric[figures]).any())


def _blocks(file: str, grid: Grid, sheet: Cells, earlier: tuple[str, ...]) -> Iterator[Block]:
    text_start = 0
    for run in _runs(sheet, grid.page > 0):
        first, last = int(run[0]), int(run[-1])
        rows = slice(first, last + 1) if last - first + 1 == len(run) else run
        above, body = sheet[max(text_start, first - MOST_ROWS_ABOVE) : first], sheet[rows]
        lengths = None if grid.lengths is None else grid.lengths[rows]
        yield Block(file, grid, above, body, run, lengths, () if text_start else earlier)
        # A stray row such as "Radix, 100000" does not cut a table off from its caption.
        if len(run) > 2 or np.isin(body.kinds, (Kind.SMALL, Kind.LABEL)).any(axis=1).all():
            text_start = last + 1


def _closing_lines(grid: Grid) -> tuple[str, ...]:
    lines: list[str] = []
    for row in grid.cells[: -_MOST_CLOSING_LINES - 1 : -1].tolist():
        if any(row[1:]):
            break
        lines[:0] = filter(None, row[:1])
    return tuple(lines)


def blocks_of(file: str, sheets: Iterable[tuple[Grid, Cells]]) -> Iterator[Block]:
    """A document's blocks, in reading order."""
    page, closing = 0, tuple[str, ...]()
    for grid, sheet in sheets:
        yield from _blocks(file, grid, sheet, closing if grid.page <= page + 1 else ())
        page, closing = grid.page, _closing_lines(grid) if grid.page else ()

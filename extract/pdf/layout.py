"""A page's lines to grids that look as its tables would in a spreadsheet."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.captions import is_title, number_in
from lifecheck.extract.pdf.cells import (
    cells_of,
    grouped,
    is_caption,
    is_row,
    numbers_columns,
)
from lifecheck.extract.pdf.columns import Row, Span, continued, find_columns, fit_within, overlap, place
from lifecheck.extract.pdf.glyphs import Box, turned
from lifecheck.extract.pdf.headers import is_section_label, is_symbols, label_row, read_header
from lifecheck.extract.pdf.margins import in_reading_order, without_folios
from lifecheck.extract.pdf.spans import Frame
from lifecheck.extract.pdf.words import Line, Word, joined
from lifecheck.extract.pdf.wrapped import with_whole_ages
from lifecheck.reference.ages import read_label

_WIDEST_BLANK = 5  # In ems. Rows further apart than this may be of different tables.
_CAPTION_REACH = 15  # In lines above the figures, the header included.


@dataclass(frozen=True)
class PageText:
    """One page's lines and rules, in the frame where its figures are upright."""

    number: int
    lines: list[Line]
    rules: list[Box]
    turn: int
    askew: list[list[str]] = field(default_factory=list)
    """The words of the lines with figures that run in another direction."""
    panels: list[list[Line]] = field(default_factory=list)
    """The same words as `lines`, slide by slide, where several slides share the page."""

    def parts(self) -> list[PageText]:
        """What is laid out as one page: each slide, or else the whole."""
        return [replace(self, lines=lines, panels=[]) for lines in self.panels] or [self]


@dataclass
class _Block:
    """Rows of figures, and the other lines since the block before."""

    above: list[Line]
    rows: list[Line] = field(default_factory=list)
    columns: list[Span] = field(default_factory=list)
    caption: list[Line] = field(default_factory=list)
    """A caption that is printed under the rows."""


def _is_bare_age(line: Line, row: Line) -> bool:
    """Whether a line is an age with no numbers, under the age of the row before."""
    phrase = joined(line)
    return (
        len(grouped(line)) == 1
        and read_label(phrase.text) is not None
        and overlap(phrase, grouped(row)[0]) > 0
    )


def _without_formulas(blocks: list[_Block], after: list[Line]) -> tuple[list[_Block], list[Line]]:
    """A line or two of single digits are the fractions and indices of a formula."""
    kept: list[_Block] = []
    text: list[Line] = []
    for block in blocks:
        text += block.above
        if len(block.rows) < 3 and not any(
            re.match(r"\d\S", word.text) for row in block.rows for word in row
        ):
            text += block.rows
        else:
            kept.append(_Block(text, block.rows))
            text = []
    return kept, text + after


def _blocks(lines: list[Line]) -> tuple[list[_Block], list[Line]]:
    """The page's blocks, and the lines after the last."""
    blocks: list[_Block] = []
    text: list[Line] = []
    for line in lines:
        last = blocks[-1].rows[-1] if blocks and not text else None
        follows = last is not None and 0 < line[0].base - last[0].base < _WIDEST_BLANK * line[0].size
        if last and follows and (is_row(line) or _is_bare_age(line, last)):
            blocks[-1].rows.append(line)
        elif numbers_columns(line):
            continue
        elif is_row(line):
            blocks.append(_Block(text, [line]))
            text = []
        else:
            text.append(line)
    blocks, text = _without_formulas(blocks, text)
    for block in blocks:
        block.rows = cells_of(block.rows)
        block.columns = find_columns(block.rows)
    return blocks, text


def _take_caption(block: _Block, below: list[Line], next_row: Line | None) -> None:
    """Give a table the caption under it, if that is nearer to it than to what follows."""
    if not below or not number_in(joined(below[0]).text)[0]:
        return
    size, count = below[0][0].size, 1
    bases = [line[0].base for line in (*below, *filter(None, [next_row]))] + [math.inf]
    while count < min(len(below), 3) and bases[count] - bases[count - 1] < 1.3 * size:
        count += 1
    gap = bases[0] - block.rows[-1][0].base
    # Prose, and no header, follows a caption that ends its table.
    prose = count < len(below) and len(below[count]) > 8 and len(grouped(below[count])) < 3
    if gap < _WIDEST_BLANK * size and (prose or gap < bases[count] - bases[count - 1]):
        block.caption = below[:count]
        del below[:count]


def _take_captions(blocks: list[_Block], after: list[Line], earlier: list[Line]) -> bool:
    """Give whole tables the captions under them. True, and no more, at the first table with one over it."""
    for at, block in enumerate(blocks):
        above = block.above if at else earlier + block.above
        texts = [joined(line).text for line in above[-_CAPTION_REACH:]]
        if any(is_title(text) or is_caption(text) for text in texts):
            return True
        if _first_age(block) == 0 and at + 1 < len(blocks):
            _take_caption(block, blocks[at + 1].above, blocks[at + 1].rows[0])
        elif _first_age(block) == 0:
            _take_caption(block, after, None)
    return False


def _sharing_columns(blocks: list[_Block]) -> list[list[_Block]]:
    """Group the blocks that are parts of one table, so that a column that is blank in one is kept."""
    groups: list[list[_Block]] = []
    for block in blocks:
        if groups:
            fewer, more = sorted((block.columns, groups[-1][0].columns), key=len)
            has_header = any(len(grouped(line)) > 1 for line in block.above)
            if fit_within(fewer, more) and (len(fewer) == len(more) or not has_header):
                groups[-1].append(block)
                columns = find_columns([row for member in groups[-1] for row in member.rows])
                for member in groups[-1]:
                    member.columns = columns
                continue
        groups.append([block])
    return groups


def _text_rows(lines: Iterable[Line]) -> list[Row]:
    """A row for each line. Words far from a caption, such as a section's name, are no part of its title."""
    rows: list[Row] = []
    for line in lines:
        parts = grouped(line, lambda before, after: after.left - before.right < _WIDEST_BLANK * before.size)
        if any(is_caption(part.text) for part in parts):
            rows += [[part] for part in sorted(parts, key=lambda part: is_caption(part.text))]
        else:
            rows.append([joined(line)])
    return rows


def _with_headed_blanks(columns: list[Span], above: Sequence[Line]) -> list[Span]:
    """Add the columns that have a header, and no cell on this page."""
    for line in above[-2:]:
        # Symbols over narrow columns may be less than a space apart.
        phrases = [Span(one.left, one.right) for one in (line if is_symbols(line) else grouped(line))]
        if len(phrases) > len(columns) and fit_within(columns, phrases):
            blank = [one for one in phrases if all(overlap(one, column) <= 0 for column in columns)]
            return sorted([*columns, *blank], key=lambda column: column.left)
    return columns


def _heading(block: _Block, rules: Sequence[Box], earlier: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows that stand above a block's figures, and the header among them."""
    above, frame = block.above, Frame(block.columns, rules)
    stop = len(above)
    while stop > max(len(above) - 3, 0) and is_section_label(
        above[stop - 1], above[stop - 2] if stop > 1 else None, frame
    ):
        stop -= 1
    for end in (stop, len(above)):
        floor = (above[end] if end < len(above) else block.rows[0])[0].base
        count, header = read_header(above[:end], frame, floor)
        if header or earlier:
            labels = [label_row(line, header or earlier, frame) for line in above[end:]]
            return [*_text_rows([*above[: end - count], *block.caption]), *header, *labels], header
    return _text_rows([*above, *block.caption]), []


def _grid(rows: list[Row], page: PageText, first_line: int) -> Grid:
    cells = np.full((len(rows), max(map(len, rows))), "", dtype=object)
    boxes = np.full((*cells.shape, 4), np.nan)
    for index, row in enumerate(rows):
        for at, cell in enumerate(row):
            if cell:
                cells[index, at], boxes[index, at] = cell.text, turned(cell.box, -page.turn)
    return Grid(cells, np.arange(len(rows)) + first_line, page=page.number, boxes=boxes.round(2))


@dataclass
class _Laid:
    """A page laid out, but for its last lines of text: they may be the header of the next page's rows."""

    page: PageText
    tables: list[list[Row]]
    after: list[Line]
    columns: list[Span]
    age: float
    """The columns and the first age of the page's last block."""
    on_top: bool
    """Whether a table so far has had its caption over it."""

    def grids(self) -> Iterator[Grid]:
        *others, last = self.tables or [[]]
        line = 1
        for rows in (*others, last + _text_rows(self.after)):
            if rows:
                yield _grid(rows, self.page, line)
                line += len(rows)


def _carry_over(group: list[_Block], before: _Laid) -> list[Row]:
    """Give a page's first rows, which have no header, the header or the columns of the page before."""
    columns = group[0].columns
    for footer in range(min(3, len(before.after))):
        stop = len(before.after) - footer
        count, header = read_header(before.after[:stop], Frame(columns, before.page.rules), None)
        if header and all(map(any, zip(*header, strict=True))) and len(group[0].rows) > 1:
            del before.after[stop - count :]
            return [[cell and _unplaced(cell) for cell in row] for row in header]
    columns = continued(columns, before.columns)
    for block in group:
        block.columns = columns
    return []


def _unplaced(cell: Word) -> Word:
    """A cell brought from another page has no box on this one."""
    return replace(cell, left=np.nan, right=np.nan, base=np.nan)


def _first_age(block: _Block) -> float:
    labels = (read_label(cell.text) for cell in block.rows[0])
    return next((label.start for label in labels if label), math.nan)


def _drop_running_lines(rows: list[Row], after: list[Line], before: _Laid) -> None:
    """Where a table runs on to this page, a head or foot that both pages have is no new caption."""

    def is_repeat(cell: Word | None, other: Line) -> bool:
        return cell is not None and cell.text == joined(other).text and not is_caption(cell.text)

    if len(rows[0]) == 1 and is_repeat(rows[0][0], before.page.lines[0]):
        del rows[0]
    if after and before.after and is_repeat(joined(after[-1]), before.after[-1]):
        del before.after[-1]


def _lay_out(page: PageText, before: _Laid | None, on_top: bool) -> _Laid:
    blocks, after = _blocks(with_whole_ages(in_reading_order(without_folios(page.lines))))
    on_top = on_top or _take_captions(blocks, after, before.after if before else [])
    tables: list[list[Row]] = []
    for group in _sharing_columns(blocks):
        columns = _with_headed_blanks(group[0].columns, group[0].above)
        for block in group:
            block.columns = columns
        rows: list[Row] = []
        earlier: list[Row] = []
        for block in group:
            heading, header = _heading(block, page.rules, earlier)
            earlier = header or earlier
            if block is blocks[0] and before and not header:
                heading += _carry_over(group, before)
            rows += heading + [place(row, block.columns) for row in block.rows]
        tables.append(rows)
    if not blocks:
        return _Laid(page, tables, after, [], math.nan, on_top)
    if before and _first_age(blocks[0]) > before.age:
        _drop_running_lines(tables[0], after, before)
    return _Laid(page, tables, after, blocks[-1].columns, _first_age(blocks[-1]), on_top)


def lay_out(pages: Iterable[PageText]) -> Iterator[Grid]:
    """One grid for each run of rows that share their columns, with the text above it."""
    last: _Laid | None = None
    for page in (part for whole in pages for part in whole.parts()):
        before = last if last and last.page.number == page.number - 1 else None
        laid = _lay_out(page, before, bool(last and last.on_top))
        if last:
            yield from last.grids()
        last = laid
    if last:
        yield from last.grids()

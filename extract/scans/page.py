"""One picture to grids: for each panel of figures, its rows under the lines that stand above them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.captions import is_title
from lifecheck.extract.scans.cells import Cell, as_number
from lifecheck.extract.scans.cleaning import Box, clean
from lifecheck.extract.scans.cutting import Cutting, Panel, Span, columns_under, nearest_column
from lifecheck.extract.scans.digits import AS_DIGITS
from lifecheck.extract.scans.figures import Figures, Read, decimals_of, falls_by
from lifecheck.extract.scans.labels import Ages, holds_ages
from lifecheck.extract.scans.pictures import Picture
from lifecheck.reference.scan import Sighting

_MOST_LINES_ABOVE = 12
_FEWEST_ROWS = 2
_ROWS_OF_A_FIRST_LOOK = 4
_CELLS_TO_FIND_THE_TOP = 6
_SURELY_UPRIGHT = 0.9
_NEARLY_FULL = 0.85
_FEWEST_ROWS_TO_JUDGE = 10  # Headers count as rows until they are read.
_FEWEST_CLEAR = 0.35  # As a share of the cells. Below it, even the ages and the columns are guesswork.
_SURE_OF_FAINT_PRINT = 0.6
_MOST_CELLS = 20_000
_L_AS_DIGIT = re.compile(r"^[1I|](?= ?(?:x|\( ?x ?\))$)")
_Q_AS_DIGIT = re.compile(r"^([n15]?)9(?= ?(?:x|\(x(?:, ?n)?\))$)")
_LETTER_LOST = re.compile(r"\W*[xX×]\W*")
_WIDEST_GROUP_SPACE = 1.7  # In heights of a digit. Two monospaced spaces are wider.
_GROUPS = re.compile(r"\d{1,3} \d{3}")
_YEAR = re.compile(r"\b(?:1[89]|20)(?:\d[OSlI]|[OSlI]\d)\b")
_TWO_YEARS = re.compile(r"\b((?:1[89]|20)\d\d)((?:1[89]|20)\d\d)\b")

Row = dict[int, Cell]


@dataclass
class PageReading:
    """What one page gave."""

    number: int
    grids: list[Grid] = field(default_factory=list)
    sightings: dict[tuple[int, int], Sighting] = field(default_factory=dict)
    """By line and field, as in a `Place`."""
    strays: list[str] = field(default_factory=list)
    """Figures on the rows of a table that stand in none of its columns."""
    lines_unread: int = 0
    skipped: str = ""
    """Why it has no grid, as a key of `_passed_over` in the catalogue."""
    short_panels: tuple[int, ...] = ()
    """How many columns each panel has whose rows were too few for a first look to judge."""


class _Page:
    def __init__(self, cutting: Cutting) -> None:
        self.cutting = cutting
        self._rows: dict[tuple[int, tuple[Span, ...]], Row] = {}

    def row(self, line: int, panel: Panel) -> Row:
        """A line's cells by column. Each is recognised once, when it is first needed."""
        if (key := (line, panel.columns)) not in self._rows:
            spans, _ = self.cutting.cells(*key)
            middle = self.cutting.lines[line].middle
            self._rows[key] = {
                at: Cell(self.cutting, span, middle, column=panel.columns[at])
                for at, span in sorted(spans.items())
            }
        return self._rows[key]

    def words(self, line: int, span: Span) -> Cell:
        return Cell(self.cutting, span, self.cutting.lines[line].middle, of_words=True)

    def holds_figures(self, line: int, panel: Panel) -> bool:
        cells = list(self.row(line, panel).values())
        figures = sum(cell.is_figure for cell in cells)
        return (
            len(cells) > 1
            and figures > 0
            and 2 * figures >= len(cells)
            and any(cell.is_figure and len(cell.digits) > 1 for cell in cells[1:])
        )

    def middle_rows(self, panel: Panel) -> list[int]:
        first = max((len(panel.rows) - _ROWS_OF_A_FIRST_LOOK + 1) // 2, 0)
        return list(panel.rows[first : first + _ROWS_OF_A_FIRST_LOOK])

    def with_groups_joined(self, panel: Panel) -> Panel:
        """In monospaced print, the space in `99 388` is as wide as a narrow gutter, and cuts a column in two."""
        columns = list(panel.columns)
        for at in range(len(columns) - 1, 1, -1):
            if panel.columns[at][0] - panel.columns[at - 1][1] < _WIDEST_GROUP_SPACE * self.cutting.h:
                rows = [self.row(line, panel) for line in self.middle_rows(panel)]
                pairs = [(row[at - 1].text, row[at].text) for row in rows if at in row and at - 1 in row]
                if pairs and all(_GROUPS.fullmatch(" ".join(map(as_number, pair))) for pair in pairs):
                    columns[at - 1 : at + 1] = [(columns[at - 1][0], columns[at][1])]
        return Panel(tuple(columns), panel.rows)

    def legibility(self) -> float:
        """How sure the recogniser is of a few long cells."""
        panel = max(self.cutting.panels, key=lambda one: len(one.rows) * len(one.columns))
        cells = [cell for line in self.middle_rows(panel) for cell in self.row(line, panel).values()]
        longest = sorted(cells, key=lambda cell: cell.span[0] - cell.span[1])[:_CELLS_TO_FIND_THE_TOP]
        return float(np.mean([cell.first_look.certainty * (0.5 + 0.5 * cell.is_figure) for cell in longest]))

    def shows_identity(self, panel: Panel) -> bool:
        """A cheap first look at a few rows: does a column fall by another, or in proportion to another?"""
        rows = {line: self.row(line, panel) for line in self.middle_rows(panel)}
        columns = [_column(rows, at) for at in range(len(panel.columns))]
        whole = [
            one for one in columns if len(one) == len(rows) and all(cell.digits for cell in one.values())
        ]
        return any(falls_by(*pair) or _falls_in_proportion(*pair) for pair in permutations(whole, 2))


def _column(rows: Mapping[int, Row], at: int) -> dict[int, Cell]:
    return {line: row[at] for line, row in rows.items() if at in row}


def _falls_in_proportion(survivors: Mapping[int, Cell], chances: Mapping[int, Cell]) -> bool:
    """Whether the digits of one column are those of the share by which another falls, as qx is to lx."""
    lx, qx = (np.array([float(cell.digits) for cell in one.values()]) for one in (survivors, chances))
    falls = lx[:-1] - lx[1:]
    if len(falls) < 3 or (falls <= 10).any() or (qx[:-1] <= 10).any():
        return False
    powers = np.log10(qx[:-1] * lx[:-1] / falls)
    allowed = (1 / falls + 1 / qx[:-1]) / np.log(10)
    return bool((np.abs(powers - np.rint(np.median(powers))) <= allowed).all())


def _upright(picture: Picture) -> _Page | None:
    """The page, the right way up. None if it has no lines that share columns."""
    cleaned = clean(picture.grey)
    if cleaned is None or not (page := _Page(Cutting(cleaned))).cutting.panels:
        return None
    if page.legibility() < _SURELY_UPRIGHT:
        turned = _Page(Cutting(cleaned.upside_down()))
        if turned.cutting.panels and turned.legibility() > page.legibility() + 0.1:
            return turned
    return page


def _with_faint_cells(page: _Page, rows: dict[int, Row], panel: Panel) -> dict[int, Row]:
    """Look into the holes of a column that is nearly full: print may be there that was too faint to be found."""
    for at, span in enumerate(panel.columns):
        holes = [line for line, row in rows.items() if at not in row]
        for line in holes if len(holes) <= (1 - _NEARLY_FULL) * len(rows) else ():
            cell = Cell(page.cutting, span, page.cutting.lines[line].middle, is_faint=True)
            if cell.is_figure and cell.first_look.certainty > _SURE_OF_FAINT_PRINT:
                rows[line][at] = cell
    return rows


def _read_body(rows: Mapping[int, Row], width: int, decimal_mark: str | None) -> dict[tuple[int, int], Read]:
    """Each cell of the rows of figures, by line and column."""
    columns = [_column(rows, at) for at in range(width)]
    read: dict[tuple[int, int], Read] = {}
    for at, (column, decimals) in enumerate(zip(columns, decimals_of(columns, decimal_mark), strict=True)):
        if column and holds_ages(column, decimals, is_first=at == 0):
            read |= {
                (line, at): found
                for line, found in zip(column, map(Ages(column).read, column.values()), strict=True)
            }
        elif 2 * sum(cell.is_figure for cell in column.values()) > len(column):
            figures = Figures(column, decimals)
            read |= {(line, at): figures.read(cell) for line, cell in column.items()}
            if len(column) >= _NEARLY_FULL * len(rows):
                read |= {
                    (line, at): ("", Sighting(flaw="blank"))
                    for line in list(rows)[1:-1]
                    if line not in column
                }
        else:
            read |= {(line, at): (cell.text, Sighting()) for line, cell in column.items()}
    return read


def _text_row(page: _Page, line: int, panel: Panel, in_header: bool) -> Row:
    """A line of words: by columns if it is a header, and otherwise whole, in the first column."""
    phrases = page.cutting.lines[line].phrases
    whole = {0: page.words(line, (phrases[0][0], phrases[-1][1]))}
    if len(phrases) == 1:
        narrow = len(columns_under(phrases[0], panel.columns)) <= 2
        if in_header and narrow and not is_title(whole[0].text):
            return {nearest_column(phrases[0], panel.columns): whole[0]}
        return whole
    spans, loose = page.cutting.cells(line, panel.columns) if line in panel.rows else ({}, list(phrases))
    for phrase in loose:
        at = nearest_column(phrase, panel.columns)
        spans[at] = (min(phrase[0], spans.get(at, phrase)[0]), max(phrase[1], spans.get(at, phrase)[1]))
    row = {at: page.words(line, span) for at, span in sorted(spans.items())}
    return whole if is_title(" ".join(cell.text for cell in row.values())) and not in_header else row


def _text_rows(page: _Page, lines: Sequence[int], panel: Panel) -> dict[int, Row]:
    """The lines between two runs of figures, or above the first."""
    split = [line for line in lines if len(page.cutting.lines[line].phrases) > 2 or line in panel.rows]
    rows, in_header = {}, False
    for line in reversed(lines):
        in_header = in_header or (bool(split) and line == split[-1])
        rows[line] = _text_row(page, line, panel, in_header)
        if in_header and is_title(" ".join(cell.text for cell in rows[line].values())):
            rows[line], in_header = _text_row(page, line, panel, False), False
        # A header ends where a line runs across its columns.
        in_header = in_header and (
            len(rows[line]) > 1
            or len(columns_under(next(iter(rows[line].values())).span, panel.columns)) <= 2
        )
    return rows


def _figure_lines(page: _Page, panel: Panel) -> list[int]:
    lines = [line for line in panel.rows if page.holds_figures(line, panel)]
    between = range(lines[0], lines[-1] + 1) if lines else ()
    return [line for line in between if page.holds_figures(line, panel)]


def _panels_with_figures(page: _Page) -> Iterator[tuple[Panel, list[int]]]:
    for panel in page.cutting.panels:
        has_figures = any(page.holds_figures(line, panel) for line in page.middle_rows(panel))
        if has_figures and len(lines := _figure_lines(page, panel)) >= _FEWEST_ROWS:
            yield panel, lines


def _words(text: str) -> str:
    """A header or a caption, less the commonest slips: `1(x)`, `n9x`, and years such as `199S` and `19691970`."""
    text = _Q_AS_DIGIT.sub(r"\1q", _L_AS_DIGIT.sub("l", text))
    return _TWO_YEARS.sub(r"\1-\2", _YEAR.sub(lambda year: year[0].translate(AS_DIGITS), text))


def _grid(
    picture: Picture, page: _Page, rows: Mapping[int, Row], read: Mapping[tuple[int, int], Read], panel: Panel
) -> Grid:
    lines, width = sorted(rows), len(panel.columns)
    cells, boxes = np.full((len(lines), width), "", dtype=object), np.full((len(lines), width, 4), np.nan)
    body = {line: row for line, row in rows.items() if any((line, at) in read for at in row)}
    age_columns = [at for at in range(width) if not at or holds_ages(_column(body, at), 0, is_first=False)]
    for index, line in enumerate(lines):
        for at, column in enumerate(panel.columns):
            cell = rows[line].get(at)
            if cell or (line, at) in read:
                cell = cell or Cell(page.cutting, column, page.cutting.lines[line].middle)
                cells[index, at] = read[line, at][0] if (line, at) in read else _words(cell.text)
                if at not in age_columns and _LETTER_LOST.fullmatch(cells[index, at]):
                    cells[index, at] = ""  # It would pass for the header of an age. The figures will name it.
                box: Box = page.cutting.page.source_box(cell.box)
                boxes[index, at] = np.array(box) / picture.pixels_per_unit
    return Grid(cells, np.array(lines) + 1, page=picture.number, boxes=boxes, typed=True)


def read_page(picture: Picture, decimal_mark: str | None = None, choosy: bool = False) -> PageReading:
    """Read the tables of one picture.

    With `choosy`, a page is read only if a first look at a few rows finds an identity of a life table.
    """
    reading = PageReading(picture.number)
    page = _upright(picture)
    if page is None:
        return PageReading(picture.number, skipped="scan-no-table")
    panels = page.cutting.panels = [page.with_groups_joined(panel) for panel in page.cutting.panels]
    if sum(len(panel.rows) * len(panel.columns) for panel in panels) > _MOST_CELLS:
        return PageReading(picture.number, skipped="scan-too-poor")
    if choosy and not any(map(page.shows_identity, panels)):
        short = tuple(len(panel.columns) for panel in panels if len(panel.rows) < _FEWEST_ROWS_TO_JUDGE)
        return PageReading(picture.number, skipped="scan-first-look", short_panels=short)
    end, lines_read = 0, 0
    for panel, lines in _panels_with_figures(page):
        rows = _with_faint_cells(page, {line: page.row(line, panel) for line in lines}, panel)
        read = _read_body(rows, len(panel.columns), decimal_mark)
        for before, line in zip([max(end, lines[0] - _MOST_LINES_ABOVE) - 1, *lines], lines, strict=False):
            rows |= _text_rows(page, range(before + 1, line), panel)
            strays = page.cutting.cells(line, panel.columns)[1]
            cells = (Cell(page.cutting, span, page.cutting.lines[line].middle) for span in strays)
            reading.strays += [
                as_number(cell.text) for cell in cells if cell.is_figure and len(cell.digits) > 1
            ]
        reading.grids.append(_grid(picture, page, rows, read, panel))
        reading.sightings |= {(line + 1, at + 1): one for (line, at), (_, one) in read.items()}
        end, lines_read = lines[-1] + 1, lines_read + len(rows)
    clear = sum(sighting.clear for sighting in reading.sightings.values())
    if clear < _FEWEST_CLEAR * len(reading.sightings):
        return PageReading(picture.number, skipped="scan-too-poor")
    reading.lines_unread = len(page.cutting.lines) - lines_read
    reading.skipped = "" if reading.grids else "scan-no-table"
    return reading

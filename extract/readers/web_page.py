"""A web page to a grid for each table, with the text that leads up to it. Nothing is fetched or run."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser
from itertools import pairwise

from lifecheck.extract.readers.aligned import read_aligned
from lifecheck.extract.readers.limits import check_extent, check_markup
from lifecheck.extract.readers.raised import Run, without_footnote_marks
from lifecheck.extract.readers.rows import NUMBER, YEAR, Contents, grid_of_rows
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Place

Line = tuple[int, list[str]]
"""A row of cells, after its line in the file."""

_BLOCKS = re.compile(r"h[1-6]|p|div|br|hr|li|d[dt]|title|body|section|article|figcaption|blockquote|summary")
_NO_END_TAG = re.compile(r"area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr")
_NO_PROSE = ("script", "style", "template", "svg", "select", "annotation")
_INVISIBLE = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_RAISED = re.compile(r"vertical-align\s*:\s*super", re.IGNORECASE)
_ZERO_WIDTH = re.compile("[\u00ad\u200b-\u200f\u2060]")
_WIDEST_SPAN = 1000  # As in the HTML standard.


def _is_figure(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) and not YEAR.fullmatch(text)


@dataclass
class _Cell:
    across: int = 1
    down: int = 1
    runs: list[Run] = field(default_factory=list)

    def text(self) -> str:
        return " ".join(_ZERO_WIDTH.sub("", without_footnote_marks(self.runs)).split())


@dataclass
class _Table:
    line: int
    caption: _Cell = field(default_factory=_Cell)
    rows: list[tuple[int, list[_Cell]]] = field(default_factory=list)
    row_is_open: bool = False
    writing: _Cell | None = None
    """The cell or caption that text goes to. HTML lets end tags be left out."""

    def start_row(self, line: int) -> None:
        self.rows.append((line, []))
        self.row_is_open, self.writing = True, None

    def lines(self, name: str) -> list[Line]:
        """A header is repeated over the columns that it spans, and a key down its rows. A number is not."""
        laid: list[Line] = []
        hanging: dict[int, tuple[int, str]] = {}  # By column: the row where a span ends, and its text.
        for at, (line, cells) in enumerate(self.rows):
            row = {column: text for column, (stop, text) in hanging.items() if stop > at}
            column, is_title = 0, len(cells) == 1 and not row
            for cell in cells:
                while column in row:
                    column += 1
                text = cell.text()
                is_figure = _is_figure(text)
                for step in range(1 if is_title else cell.across):
                    row[column] = "" if step and is_figure else text
                    if cell.down > 1:
                        hanging[column] = (at + cell.down, row[column])
                    column += 1
                check_extent(len(self.rows), column, name)
            laid.append((line, [row.get(column, "") for column in range(max(row, default=0) + 1)]))
        return _without_repeated_headers(laid)


def _without_repeated_headers(lines: list[Line]) -> list[Line]:
    """`Age`, spanning the rows of a header, is one word and not `Age Age`."""
    for (_, upper), (_, lower) in pairwise(lines):
        if any(map(_is_figure, lower)):
            break
        for column, text in enumerate(upper[: len(lower)]):
            upper[column] = "" if text == lower[column] else text
    return lines


def _span(value: str | None) -> int:
    digits = re.match(r"\s*(\d{1,9})", value or "")
    return int(digits[1]) if digits else 1


class _Page(HTMLParser):
    """Gathers tables as they end, so that a table used for layout comes after those inside it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.found = name, Contents()
        self.above: list[Line] = []
        self.paragraph, self.paragraph_line = _Cell(), 1
        self.tables: list[_Table] = []
        self.listing: list[str] | None = None
        self.listing_line = 0
        self.silent: list[str] = []
        self.raised: list[str] = []
        """The open elements that share the name of the one which silenced, or raised, the text."""
        self.silent_is_data = False
        self.unshown_figures = self.unshown_line = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        style, has_content = attributes.get("style") or "", not _NO_END_TAG.fullmatch(tag)
        # An invisible span is a sorting key. An invisible table, as behind a tab, is read.
        is_silent = tag in _NO_PROSE or (
            tag == "span" and (_INVISIBLE.search(style) or "hidden" in attributes)
        )
        if tag in self.silent or (is_silent and not self.silent):
            self.silent.append(tag)
            self.silent_is_data = tag not in ("script", "style") or "json" in (attributes.get("type") or "")
        if tag in ("table", "tr", "td", "th") and self.silent[:1] == ["span"]:
            self.silent.clear()
        if self.silent:
            return
        if tag in self.raised or (
            has_content and not self.raised and (tag == "sup" or _RAISED.search(style))
        ):
            self.raised.append(tag)
        if tag == "table":
            self._end_text()
            self.tables.append(_Table(self.getpos()[0]))
        elif tag == "pre":
            self._end_text()
            self.listing, self.listing_line = [], self.getpos()[0]
        elif self.tables and tag in ("tr", "td", "th", "caption"):
            self._start_in_table(tag, attributes)
        elif _BLOCKS.fullmatch(tag):
            self._break_line()

    def _start_in_table(self, tag: str, attributes: dict[str, str | None]) -> None:
        table = self.tables[-1]
        self.raised.clear()
        if tag == "caption":
            table.writing = table.caption
            return
        if tag == "tr" or not table.row_is_open:
            table.start_row(self.getpos()[0])
        if tag != "tr":
            across, down = _span(attributes.get("colspan")), _span(attributes.get("rowspan"))
            table.writing = _Cell(min(across or 1, _WIDEST_SPAN), down or sys.maxsize)
            table.rows[-1][1].append(table.writing)

    def handle_endtag(self, tag: str) -> None:
        if tag in self.silent:
            self.silent.pop()
        elif self.silent:
            return
        elif tag in self.raised:
            self.raised.pop()
        elif tag == "pre" and self.listing is not None:
            self._end_listing("".join(self.listing))
        elif self.tables and tag == "table":
            self._end_table()
        elif self.tables and tag in ("tr", "td", "th", "caption"):
            self.tables[-1].writing = None
            self.tables[-1].row_is_open &= tag != "tr"
        elif tag in ("body", "html"):
            while self.tables:
                self._end_table()
        elif _BLOCKS.fullmatch(tag) and self.listing is None:
            self._break_line()

    def handle_data(self, data: str) -> None:
        if self.silent:
            if self.silent_is_data and (figures := len(NUMBER.findall(data))):
                self.unshown_figures += figures
                self.unshown_line = self.unshown_line or self.getpos()[0]
            return
        if self.listing is not None:
            self.listing.append(data)
            return
        if not self.paragraph.runs:
            self.paragraph_line = self.getpos()[0]
        self._writing().runs.append((data, bool(self.raised)))

    def _writing(self) -> _Cell:
        return (self.tables[-1].writing if self.tables else None) or self.paragraph

    def _break_line(self) -> None:
        if self.listing is not None:
            self.listing.append("\n")
        elif self._writing() is self.paragraph:
            self._end_text()
        else:
            self._writing().runs.append((" ", False))

    def _end_text(self) -> None:
        """The text so far, also that of a cell which holds a table, is a line above what follows."""
        for cell in (self.paragraph, self._writing()):
            if text := cell.text():
                self.above.append((self.paragraph_line, [text]))
            cell.runs.clear()

    def _add(self, lines: list[Line]) -> None:
        lines, self.above = self.above + lines, []
        grid = grid_of_rows([cells for _, cells in lines], [line for line, _ in lines], self.name)
        self.found.grids.append(replace(grid, lengths=None))

    def _end_table(self) -> None:
        table = self.tables.pop()
        caption = [(table.line, [text])] if (text := table.caption.text()) else []
        lines = table.lines(self.name)
        if any(any(cells) for _, cells in lines):
            self._add(caption + lines)

    def _end_listing(self, text: str) -> None:
        self.listing, grid = None, read_aligned(text, self.name)
        lines = list(zip((grid.lines + self.listing_line - 1).tolist(), grid.cells.tolist(), strict=True))
        if grid.cells.shape[1] > 1:
            self._add(lines)
        else:
            self.above += lines

    def finish(self) -> Contents:
        self.close()
        if self.tables or self.listing is not None:
            line = self.tables[-1].line if self.tables else self.listing_line
            raise InputError(
                f"{self.name}, line {line}: the web page is truncated: it stops inside a table. Save it again."
            )
        if not self.found.grids:
            raise InputError(
                f"{self.name} is a web page with no table in its HTML. If a download failed, fetch it again. "
                "If a script draws the table, save the page from a browser, or use the site's own export."
            )
        self._end_text()
        if self.above:
            self._add([])
        if self.unshown_figures:
            place = Place(self.name, line=self.unshown_line)
            self.found.passed_over.append(PassedOver("table", "not-page-text", place, self.unshown_figures))
        return self.found


def read_html(data: bytes, name: str) -> Contents:
    """Read `<table>` and `<pre>` elements. Raises `InputError` if there is none, or one is cut short."""
    check_markup(data, name)
    page = _Page(name)
    page.feed(data.decode())
    return page.finish()

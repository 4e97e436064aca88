"""The figures of a PDF that reach no grid, found by comparing each page's words with its cells."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.pdf.cells import is_number, numbers_columns
from lifecheck.extract.pdf.layout import PageText
from lifecheck.extract.pdf.margins import without_folios
from lifecheck.extract.pdf.pages import Survey, count_figures
from lifecheck.extract.readers.rows import grid_of_rows
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.sequences import consecutive_runs
from lifecheck.reference.table import Place


def page_ranges(pages: Iterable[int]) -> str:
    """`3, 10-12`."""
    return ", ".join(
        f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in consecutive_runs(pages)
    )


def unread_pages(name: str, found: Survey, garbled: Iterable[int]) -> Iterator[PassedOver]:
    """One entry for each run of pages that were left unread for one reason."""
    reasons = dict.fromkeys(range(1, found.pages + 1), "page-not-selected")
    reasons |= {page: "page-without-rows" if count else "" for page, count in found.figures.items()}
    reasons |= dict.fromkeys(found.to_read, "")
    reasons |= dict.fromkeys(found.pictures, "page-picture") | dict.fromkeys(garbled, "page-fonts")
    for reason, run in groupby(reasons, reasons.__getitem__):
        pages = list(run)
        if reason:
            figures = sum(found.figures[page] for page in pages) if reason == "page-without-rows" else 0
            yield PassedOver("page", reason, Place(name, page=pages[0]), figures, page_ranges(pages))


def _with_digits(texts: Iterable[str]) -> list[str]:
    return [word for text in texts for word in text.split() if re.search(r"\d", word)]


def _lost_rows(page: PageText, in_cells: Counter[str], on_next_page: Counter[str]) -> list[list[str]]:
    """The numbers of each line that are in no cell. Page numbers and column numbers are no figures."""
    lines = [
        line for part in page.parts() for line in without_folios(part.lines) if not numbers_columns(line)
    ]
    words = [_with_digits(word.text for word in line) for line in lines]
    on_page = Counter(word for line in words for word in line)
    # Words may have been joined into one, as `0.007 490` is, or have headed the next page's rows.
    joined = "\n".join(in_cells - on_page)
    lost = on_page - in_cells - on_next_page
    rows = []
    for line in words if lost else ():
        row = [word for word in line if lost[word] > 0 and is_number(word) and word not in joined]
        lost.subtract(row)
        rows.append(row)
    return [row for row in rows if row]


def _kept(rows: Sequence[Sequence[str]], reason: str, place: Place) -> PassedOver:
    cells = grid_of_rows(rows, range(len(rows)), place.file).cells
    return PassedOver("table", reason, place, sum(count_figures(" ".join(row)) for row in rows), cells=cells)


class Leftovers:
    """Collects what layout leaves out, page by page, so that no page's words need be kept."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.found: list[PassedOver] = []
        self._waiting: list[PageText] = []
        self._in_cells: defaultdict[int, Counter[str]] = defaultdict(Counter)
        self._carried: defaultdict[int, Counter[str]] = defaultdict(Counter)

    def add_page(self, page: PageText) -> None:
        self._waiting.append(page)

    def add_grid(self, grid: Grid) -> None:
        self._in_cells[grid.page].update(_with_digits(grid.cells.ravel()))
        if grid.boxes is not None:
            unplaced = np.isnan(grid.boxes[..., 0])
            self._carried[grid.page].update(_with_digits(grid.cells[unplaced]))
        self.settle(before=grid.page - 1)

    def settle(self, before: float) -> None:
        """Account for the pages before this one, whose grids and whose next page's grids are all known."""
        while self._waiting and self._waiting[0].number < before:
            page = self._waiting.pop(0)
            place = Place(self.name, page=page.number)
            in_cells = self._in_cells.pop(page.number, Counter())
            if lost := _lost_rows(page, in_cells, self._carried[page.number + 1]):
                self.found.append(_kept(lost, "outside-columns", place))
            if page.askew:
                self.found.append(_kept(page.askew, "text-askew", place))

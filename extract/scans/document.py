"""The scanned pages of one file to grids, in this process or in several, and what became of the others."""

from __future__ import annotations

import hashlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING

from lifecheck.extract.grid import Document, Grid, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf.leftovers import page_ranges
from lifecheck.extract.pdf.pages import select_pages
from lifecheck.extract.readers.rows import grid_of_rows
from lifecheck.extract.scans.availability import INSTALL, is_installed
from lifecheck.extract.scans.pictures import Picture, TooLargeError, count_frames, frame_picture
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.scan import Sighting
from lifecheck.reference.table import Place, Remark

if TYPE_CHECKING:
    from concurrent.futures import Future

    from lifecheck.extract.scans.page import PageReading

MOST_PAGES_READ_IN_FULL = 10
"""Of more pages, unless `--pages` names them, only those are read on which a first look finds a life table."""
_PAGES_PER_PROCESS = 2  # Starting a process costs about as much as reading a page.
_MOST_PROCESSES = 8  # Each takes about half a gigabyte.
_REMARKS = {
    "scan-no-table": ("no-table", "warning"),
    "scan-too-poor": ("poor", "warning"),
    "scan-too-large": ("large", "warning"),
    "scan-first-look": ("first-look", "note"),
}
_ADVICE = "If it holds one, scan it flat and sharp, at 300 dpi."


@dataclass
class Scan:
    """What a file's scanned pages gave."""

    grids: list[Grid] = field(default_factory=list)
    sightings: dict[int, Mapping[tuple[int, int], Sighting]] = field(default_factory=dict)
    passed_over: list[PassedOver] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)
    """The pages that gave no grid, each with its reason."""
    too_large: dict[int, InputError] = field(default_factory=dict)

    def skipped_as(self, reason: str) -> list[int]:
        return [page for page, own in self.skipped.items() if own == reason]

    def refusal(self, name: str) -> InputError:
        """Why there is no grid."""
        if self.too_large:
            return next(iter(self.too_large.values()))
        if poor := self.skipped_as("scan-too-poor"):
            return InputError(
                f"{name}: page {page_ranges(poor)} is too poor a picture to read. "
                "Scan it again, flat and sharp, at 300 dpi."
            )
        return InputError(
            f"{name}: no table of figures was found in the picture of page {page_ranges(self.skipped)}. {_ADVICE}"
        )


def _readings(
    pictures: Iterator[Picture], count: int, options: ReadOptions, choosy: bool
) -> Iterator[PageReading]:
    from lifecheck.extract.scans.page import read_page

    processes = min(options.jobs, count // _PAGES_PER_PROCESS, _MOST_PROCESSES)
    if processes < 2:
        yield from (read_page(picture, options.decimal_mark, choosy) for picture in pictures)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(processes, get_context("spawn"))
    waiting: deque[Future[PageReading]] = deque()
    try:
        for picture in pictures:
            waiting.append(pool.submit(read_page, picture, options.decimal_mark, choosy))
            if len(waiting) > 2 * processes:  # A book's pictures would not all fit in memory.
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)
    finally:
        pool.shutdown(cancel_futures=True)


def _unread_figures(name: str, page: PageReading) -> Iterator[PassedOver]:
    place = Place(name, page=page.number)
    if page.strays:
        cells = grid_of_rows([[text] for text in page.strays], range(len(page.strays)), name).cells
        yield PassedOver("table", "outside-columns", place, len(page.strays), cells=cells)
    if page.grids and page.lines_unread:
        yield PassedOver("page", "scan-other-lines", place, 0, str(page.number))


def _skipped_runs(name: str, skipped: Mapping[int, str]) -> Iterator[PassedOver]:
    pages = sorted(skipped)
    for (reason, _), run in groupby(enumerate(pages), lambda one: (skipped[one[1]], one[1] - one[0])):
        own = [page for _, page in run]
        yield PassedOver("page", reason, Place(name, page=own[0]), 0, page_ranges(own))


def read_scan(
    name: str,
    numbers: Sequence[int],
    picture_of: Callable[[int], Picture],
    options: ReadOptions,
    progress: Progress | None,
) -> Scan:
    """Read these pages of a file. The extra `ocr` must be installed."""
    pages: dict[int, PageReading] = {}
    too_large: dict[int, InputError] = {}

    def pictures(some: Sequence[int]) -> Iterator[Picture]:
        for number in some:
            try:
                yield picture_of(number)
            except TooLargeError as error:  # A large cover must not cost a file its tables.
                too_large[number] = error

    def read(some: Sequence[int], choosy: bool) -> None:
        for done, page in enumerate(_readings(pictures(some), len(some), options, choosy), 1):
            pages[page.number] = page
            if progress:
                progress("Reading scanned pages", done, len(some))

    def passed_at_first_look() -> list[int]:
        return [number for number, page in pages.items() if page.skipped == "scan-first-look"]

    is_long = options.pages is None and len(numbers) > MOST_PAGES_READ_IN_FULL
    read(numbers, choosy=is_long)
    widths = {
        number: [grid.cells.shape[1] for grid in page.grids] for number, page in pages.items() if page.grids
    }
    # A table may start or end with too few rows on a page to show an identity.
    beside = [
        number
        for number in passed_at_first_look()
        if {*widths.get(number - 1, [])[-1:], *widths.get(number + 1, [])[:1]}
        & set(pages[number].short_panels)
    ]
    read(beside if widths else passed_at_first_look(), choosy=False)
    scan = Scan(skipped={number: page.skipped for number, page in pages.items() if page.skipped})
    scan.too_large = too_large
    scan.skipped |= dict.fromkeys(too_large, "scan-too-large")
    for page in pages.values():
        scan.grids += page.grids
        scan.sightings |= {page.number: page.sightings} if page.grids else {}
        scan.passed_over += _unread_figures(name, page)
    scan.passed_over += _skipped_runs(name, scan.skipped)
    for reason, (case, usual) in _REMARKS.items():
        if some := scan.skipped_as(reason):
            # Most pages of a book are prose.
            severity = "note" if is_long and reason == "scan-no-table" else usual
            params = {"case": case, "pages": page_ranges(some)}
            scan.remarks.append(Remark("page-unread", params, severity, Place(name, page=some[0])))
    return scan


def read_picture_file(data: bytes, name: str, options: ReadOptions, progress: Progress | None) -> Document:
    """A PNG, a JPEG, or the pages of a TIFF.

    Raises:
        InputError: The picture is too large, is damaged or shows no table, or the extra `ocr` is missing.
    """
    count = count_frames(data, name)
    if not is_installed():
        raise InputError(f"{name} is a picture. {INSTALL}")
    numbers = select_pages(options.pages if count > 1 else None, count, name)
    scan = read_scan(name, numbers, lambda number: frame_picture(data, name, number), options, progress)
    if not scan.grids:
        raise scan.refusal(name)
    others = dict.fromkeys(set(range(1, count + 1)) - set(numbers), "page-not-selected")
    passed_over = (*scan.passed_over, *_skipped_runs(name, others))
    digest = hashlib.sha256(data).hexdigest()
    return Document(name, digest, scan.grids, tuple(scan.remarks), passed_over, scan.sightings)

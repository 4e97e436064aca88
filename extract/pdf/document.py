"""A PDF to a document of grids, in this process or in several."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Sequence

from lifecheck.extract.grid import Document, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf.glyphs import UNREADABLE
from lifecheck.extract.pdf.layout import PageText, lay_out
from lifecheck.extract.pdf.leftovers import Leftovers, page_ranges, unread_pages
from lifecheck.extract.pdf.pages import Survey, opened, survey
from lifecheck.extract.pdf.panels import panels_of
from lifecheck.extract.pdf.parsing import ParsedPdf
from lifecheck.extract.pdf.words import read_askew, read_lines
from lifecheck.extract.scans.availability import INSTALL
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Place, Remark

_PAGES_PER_PROCESS = 8  # Starting a process costs as much as reading a few pages.
_AS_PICTURES = (
    "Save its pages as pictures, for example with `pdftoppm -r 300 -png IN.pdf page`, and check those."
)
_worker_pdf: list[ParsedPdf] = []


def _page_text(pdf: ParsedPdf, number: int) -> PageText:
    ink = pdf.ink(number)
    lines = read_lines(ink)
    return PageText(number, lines, ink.rules, ink.turn, read_askew(ink), panels_of(lines, ink.frames))


def _start_worker(data: bytes, name: str) -> None:
    _worker_pdf.append(ParsedPdf(data, name))


def _in_worker(number: int) -> PageText:
    return _page_text(_worker_pdf[0], number)


def _page_texts(data: bytes, name: str, numbers: Sequence[int], jobs: int) -> Iterator[PageText]:
    pdf = ParsedPdf(data, name)
    processes = min(jobs, len(numbers) // _PAGES_PER_PROCESS)
    if processes < 2:
        yield from (_page_text(pdf, number) for number in numbers)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # Forking is unsafe beside a progress bar's thread, and absent on Windows.
    pool = ProcessPoolExecutor(processes, get_context("spawn"), _start_worker, (data, name))
    try:
        yield from pool.map(_in_worker, numbers)
    finally:
        pool.shutdown(cancel_futures=True)


def _is_garbled(page: PageText, figures: int) -> bool:
    """Whether much of a page's text is unnamed, or none came out although PDFium counted figures there."""
    text = "".join(word.text for line in page.lines for word in line)
    return text.count(UNREADABLE) > len(text) / 4 or (figures > 0 and not text and not page.askew)


def _refuse_unread(name: str, found: Survey, garbled: Sequence[int]) -> None:
    """Say why there is no table, if the reason is that the pages cannot be read."""
    if garbled:
        raise InputError(
            f"{name}: the fonts of page {page_ranges(garbled)} do not say which characters they draw. {_AS_PICTURES}"
        )
    if len(found.pictures) == len(found.figures):
        raise InputError(f"{name}: the PDF is a scan or a picture, with no text layer. {INSTALL}")
    if found.pictures:
        raise InputError(
            f"{name}: no life table is in its text, and a scan or a picture with no text layer is on page "
            f"{page_ranges(found.pictures)}. {INSTALL}"
        )


def read_pdf(data: bytes, name: str, options: ReadOptions, progress: Progress | None = None) -> Document:
    """The grids of a PDF's pages that hold rows of numbers, of the pages that lead up to them, and of its scans."""
    from lifecheck.extract.scans.pdf import read_scanned_pages

    with opened(data, name) as document:
        found = survey(document, name, options.pages, progress)
    scan, found = read_scanned_pages(data, name, found, options, progress)
    garbled, leftovers = set(found.garbled), Leftovers(name)

    def readable() -> Iterator[PageText]:
        for done, page in enumerate(_page_texts(data, name, found.to_read, options.jobs), 1):
            if progress:
                progress("Reading pages", done, len(found.to_read))
            if _is_garbled(page, found.figures[page.number]):
                garbled.add(page.number)
            else:
                leftovers.add_page(page)
                yield page

    grids = []
    for grid in lay_out(readable()):
        grids.append(grid)
        leftovers.add_grid(grid)
    leftovers.settle(before=math.inf)
    grids = sorted((*grids, *scan.grids), key=lambda grid: grid.page)
    if all(grid.cells.shape[1] == 1 for grid in grids):
        if scan.skipped and not garbled:
            raise scan.refusal(name)
        _refuse_unread(name, found, sorted(garbled))
    remarks = tuple(
        Remark(
            "page-unread", {"case": case, "pages": page_ranges(pages)}, "warning", Place(name, page=pages[0])
        )
        for case, pages in (("picture", found.pictures), ("fonts", sorted(garbled)))
        if pages
    )
    passed_over = sorted(
        (*unread_pages(name, found, garbled), *leftovers.found, *scan.passed_over),
        key=lambda one: one.place.page,
    )
    digest = hashlib.sha256(data).hexdigest()
    return Document(name, digest, grids, (*remarks, *scan.remarks), tuple(passed_over), scan.sightings)

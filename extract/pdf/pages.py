"""Opening a PDF, and choosing with pypdfium2 the pages that are worth pdfplumber's much slower reading."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from lifecheck.extract.grid import Progress
from lifecheck.extract.interpreter.captions import number_in
from lifecheck.extract.pdf.cells import is_caption
from lifecheck.reference.errors import InputError

MOST_PAGES = 5000
_FEWEST_ROWS = 3
_LONE_NUMBERS_A_ROW = 4
_DIGITS_A_ROW = 9
_NUMBERS_IN_A_ROW = re.compile(r"\d[.…\s]*\s[-.,]?\d[\d.,]*(?<![.,])\s+[-.,]?\d")
_TWO_NUMBERS = re.compile(r"\d\S*\s.*\d")
_SIGN_OF_PROSE = re.compile(r"[,;.] \w*[a-zA-Z]|, |[(\[]|://|\d\. \d")
_NOT_A_LETTER = re.compile(r"[\W\d_]+")
_NOT_A_DIGIT = re.compile(r"\D+")
_LITTLE_TEXT = 400
_PICTURE_SHARE = 0.25
_OUTLINED_LETTERS = 300
_FIGURE = re.compile(r"\d+(?:[.,]\d+)*")
# PDFium is not thread-safe, even between documents.
_PDFIUM_LOCK = threading.RLock()


@dataclass(frozen=True)
class Survey:
    """What a quick look at the selected pages found. Pages count from 1."""

    pages: int
    """How many the file has."""
    figures: dict[int, int]
    """How many figures are in the text of each selected page."""
    to_read: list[int]
    pictures: list[int]
    """Pages that are a scan or a drawing, with next to no text."""
    garbled: list[int]
    """Pages whose fonts do not say which characters they draw."""


def damaged(name: str, where: str = "") -> InputError:
    return InputError(f"{name}{where}: the PDF is truncated or damaged. Download or export it again.")


def count_figures(text: str) -> int:
    return len(_FIGURE.findall(text))


@contextmanager
def opened(data: bytes, name: str) -> Iterator[Any]:
    """The file as a pypdfium2 document, or an `InputError` that says why it cannot be read.

    One thread at a time has a document open. Use and close every PDFium object inside the `with` block:
    the garbage collector would close it in any thread.
    """
    with _PDFIUM_LOCK, closing(_open(data, name)) as document:
        if len(document) > MOST_PAGES:
            raise InputError(
                f"{name}: the PDF has {len(document):,} pages, and at most {MOST_PAGES:,} are read. Save the "
                "tables' pages as a file of their own, for example with "
                "`qpdf IN.pdf --pages . 10-50 -- OUT.pdf`."
            )
        yield document


def _open(data: bytes, name: str) -> Any:
    import pypdfium2

    if b"%PDF-" not in data[:1024]:
        raise InputError(f"{name}: this is not a PDF, whatever its name says. Download or export it again.")
    # A file cut short may still open, with pages missing or as an earlier revision of itself.
    end = data.rfind(b"%%EOF")
    if end < 0 or re.search(rb"\d+ \d+ obj\b", data[end:]):
        raise damaged(name)
    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if re.search("password|security", str(error), re.IGNORECASE):
            raise InputError(
                f"{name}: the PDF is protected by a password. Save a copy without it, for example with "
                "`qpdf --password=PASSWORD --decrypt IN.pdf OUT.pdf`."
            ) from None
        raise damaged(name) from None


def select_pages(text: str | None, count: int, name: str) -> list[int]:
    """The pages that `3,10-12` or `40-` names, in order; all of them for None."""
    if text is None:
        return list(range(1, count + 1))
    pages: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:([-–])\s*(\d{1,9})?\s*)?", part)
        if not found or (found[3] and int(found[3]) < int(found[1])):
            raise InputError(f"{name}: --pages {text!r} is not a list of pages. Write it as 3,10-12.")
        first = int(found[1])
        last = int(found[3] or count) if found[2] else first
        if outside := [page for page in (first, last) if not 1 <= page <= count]:
            raise InputError(f"{name}: there is no page {outside[0]}. Give --pages from 1 to {count}.")
        pages.update(range(first, last + 1))
    return sorted(pages)


def _rows_of_figures(text: str) -> int:
    """About how many rows of figures a page has. A line of its text may be a row, a digit or the whole page."""
    rows = lone = longest = 0
    for line in text.splitlines():
        digits, letters = len(_NOT_A_DIGIT.sub("", line)), len(_NOT_A_LETTER.sub("", line))
        is_figures = digits > max(2, letters / 2, 15 * len(_SIGN_OF_PROSE.findall(line)))
        # pdfium leaves out the spaces between cells whose characters are placed one by one.
        if is_figures and (_TWO_NUMBERS.search(line) or (digits >= _DIGITS_A_ROW and not letters)):
            rows += max(1, digits // _DIGITS_A_ROW)
        elif found := [run for run in _NUMBERS_IN_A_ROW.findall(line) if len(run) > len("0 0 1")]:
            rows += len(found)
        elif letters:
            lone = 0
        elif digits:
            lone += 1
            longest = max(longest, lone)
    return rows + longest // _LONE_NUMBERS_A_ROW


def _has_caption(text: str) -> bool:
    """Whether a numbered caption comes before the page's first row."""
    before = takewhile(lambda line: not _NUMBERS_IN_A_ROW.search(line), text.splitlines())
    return any(is_caption(line) and number_in(line)[0] for line in before)


def _is_picture(page: Any) -> bool:
    from pypdfium2 import raw

    width, height = page.get_size()
    area, paths = 0.0, 0
    for item in page.get_objects():
        paths += item.type == raw.FPDF_PAGEOBJ_PATH
        if item.type == raw.FPDF_PAGEOBJ_IMAGE:
            matrix, form = item.get_matrix(), getattr(item, "container", None)
            while form is not None:
                matrix, form = matrix.multiply(form.get_matrix()), form.container
            area += abs(matrix.a * matrix.d - matrix.b * matrix.c)
    return bool(area > _PICTURE_SHARE * width * height or paths > _OUTLINED_LETTERS)


def _is_garbled(text: str) -> bool:
    return len(re.findall("[\x00-\x08\x0e-\x1f\ue000-\uf8ff\ufffd]", text)) > max(len(text) / 4, 50)


def _choose(rows: dict[int, int], captioned: set[int]) -> list[int]:
    """The pages with rows of figures, their neighbours with even one, and the page before, for a caption."""
    least = min(_FEWEST_ROWS, max(1, *rows.values()))
    full = {page for page, count in rows.items() if count >= least}
    chosen = full | {near for page in full for near in (page - 1, page + 1) if rows.get(near)}
    return sorted(chosen | {page - 1 for page in chosen - captioned if page - 1 in rows})


def survey(document: Any, name: str, pages: str | None, progress: Progress | None) -> Survey:
    """Look at the text of every selected page."""
    import pypdfium2

    selected = select_pages(pages, len(document), name)
    rows: dict[int, int] = {}
    figures: dict[int, int] = {}
    pictures, garbled, captioned = [], [], set()
    for done, number in enumerate(selected, 1):
        try:
            page = document[number - 1]
            with closing(page.get_textpage()) as text_page:
                text = text_page.get_text_bounded()
        except pypdfium2.PdfiumError:
            raise damaged(name, f", page {number}") from None
        rows[number], figures[number] = _rows_of_figures(text), count_figures(text)
        if rows[number] and _has_caption(text):
            captioned.add(number)
        if rows[number] < _FEWEST_ROWS:
            if _is_garbled(text):
                garbled.append(number)
            elif len(text) < _LITTLE_TEXT and _is_picture(page):
                pictures.append(number)
        page.close()
        if progress:
            progress("Looking for tables", done, len(selected))
    return Survey(len(document), figures, _choose(rows, captioned), pictures, garbled)

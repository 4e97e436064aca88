"""A page's layout objects from pdfplumber's parser, pdfminer, mended where that departs from the standard."""

from __future__ import annotations

import io
import logging
from contextlib import closing
from typing import Any

import pdfplumber
from pdfminer.converter import PDFPageAggregator
from pdfminer.layout import LTPage
from pdfminer.pdfinterp import PDFPageInterpreter
from pdfminer.pdfpage import PDFPage
from pdfminer.pdftypes import resolve1

from lifecheck.extract.pdf.glyphs import Box, Ink, read_ink
from lifecheck.extract.pdf.pages import damaged, opened

# pdfminer logs harmless oddities of fonts and colours, which would reach standard error.
logging.getLogger("pdfminer").addHandler(logging.NullHandler())

_SPACE = 32


class _Device(PDFPageAggregator):
    def render_string_horizontal(self, seq: Any, *state: Any) -> tuple[float, float]:
        """Character spacing follows every glyph, a string's last too. A negative size turns glyphs over."""
        matrix, (x, y), font, size, scaling, char_space, word_space, rise, per_unit, space, ink = state
        a, b, c, d, e, f = matrix
        along, up = (-1 if size * scaling < 0 else 1), (-1 if size < 0 else 1)
        axes = (along * a, along * b, up * c, up * d)
        for item in seq:
            if isinstance(item, int | float):
                x -= item * per_unit
            elif isinstance(item, bytes):
                for code in font.decode(item):
                    placed = (*axes, x * a + y * c + e, x * b + y * d + f)
                    width = self.render_char(
                        placed, font, abs(size), abs(scaling), up * rise, code, space, ink
                    )
                    x += along * width + char_space + (word_space if code == _SPACE else 0)
        return x, y


class _Interpreter(PDFPageInterpreter):
    def do__w(self, aw: Any, ac: Any, s: Any) -> None:
        """The operator `"` sets the spacing, and then starts a new line as `'` does."""
        self.do_Tw(aw)
        self.do_Tc(ac)
        self.do__q(s)


def _ordered(corners: Any) -> Box:
    """A page box may give any two opposite corners."""
    x0, y0, x1, y1 = corners
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def _visible_area(page: PDFPage, layout: LTPage) -> Box:
    """The part that viewers show, in the layout's coordinates with y negated."""
    media, crop = page.mediabox, _ordered(page.cropbox)
    margins = [crop[0] - media[0], media[3] - crop[3], media[2] - crop[2], crop[1] - media[1]]
    left, top, right, bottom = (max(margins[(side - page.rotate // 90) % 4], 0) for side in range(4))
    if left + right >= layout.width or top + bottom >= layout.height:
        left = top = right = bottom = 0  # Viewers ignore a crop that would leave nothing.
    return left, top - layout.height, layout.width - right, -bottom


class ParsedPdf:
    """A PDF whose pages are parsed on demand."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self.name = data, name
        self._pages: list[PDFPage] = []
        self._rewritten = False

    def ink(self, number: int) -> Ink:
        """What is drawn on a page, counted from 1. Raises `InputError` if the page is damaged."""
        try:
            return self._ink(number)
        except Exception as error:  # pdfminer meets a malformed file with errors of every kind.
            if self._rewritten:
                raise damaged(self.name, f", page {number}") from error
        self._rewrite()
        return self.ink(number)

    def _rewrite(self) -> None:
        """PDFium opens, as viewers do, files whose structure defeats pdfminer. It saves them in a plain form."""
        from pypdfium2 import PdfDocument, PdfiumError

        plain = io.BytesIO()
        with opened(self._data, self.name) as document, closing(PdfDocument.new()) as copy:
            try:
                copy.import_pages(document)
                copy.save(plain)
            except PdfiumError:
                raise damaged(self.name) from None
        self._data, self._pages, self._rewritten = plain.getvalue(), [], True

    def _ink(self, number: int) -> Ink:
        if not self._pages:
            pdf = pdfplumber.open(io.BytesIO(self._data))
            self._pages, self._fonts = list(PDFPage.create_pages(pdf.doc)), pdf.rsrcmgr
        page = self._pages[number - 1]
        page.mediabox = _ordered(page.mediabox)
        rotation = resolve1(page.attrs.get("Rotate"))
        page.rotate = int(rotation / 90) % 4 * 90 if isinstance(rotation, int | float) else 0
        device = _Device(self._fonts)
        _Interpreter(self._fonts, device).process_page(page)
        layout = device.get_result()
        return read_ink(layout, _visible_area(page, layout))

"""Which pages of a PDF are scans, and their reading. The picture is preferred to a scan's own text layer."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from typing import Any

from lifecheck.extract.grid import Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf.leftovers import page_ranges
from lifecheck.extract.pdf.pages import Survey, opened
from lifecheck.extract.scans.availability import is_installed
from lifecheck.extract.scans.document import MOST_PAGES_READ_IN_FULL, Scan, read_scan
from lifecheck.extract.scans.pictures import MOST_PIXELS, Picture, fills_page, pdf_images, pdf_picture
from lifecheck.reference.table import Place, Remark

_COVERING_SHARE = 0.9


def _has_text_layer(page: Any) -> bool:
    """Whether a page's text is unseen: drawn in no colour beside a picture, or hidden under an opaque one."""
    from pypdfium2 import raw

    if not fills_page(page):
        return False
    pixels, covered = list(pdf_images(page))[-1]
    items = [item for item in page.get_objects() if item.type != raw.FPDF_PAGEOBJ_FORM]
    modes = [
        raw.FPDFTextObj_GetTextRenderMode(item.raw) for item in items if item.type == raw.FPDF_PAGEOBJ_TEXT
    ]
    on_top = items[-1].type == raw.FPDF_PAGEOBJ_IMAGE and covered > _COVERING_SHARE * math.prod(
        page.get_size()
    )
    hidden = modes and on_top and math.prod(pixels) <= MOST_PIXELS and _is_opaque(items[-1])
    return bool(hidden or 2 * modes.count(raw.FPDF_TEXTRENDERMODE_INVISIBLE) > len(modes))


def _is_opaque(image: Any) -> bool:
    """A watermark covers a page too, but lets its text show through."""
    pixels = image.get_bitmap(render=True).to_numpy()
    return bool(pixels.ndim < 3 or pixels.shape[2] < 4 or (pixels[..., 3] == 255).mean() > _COVERING_SHARE)


def _layered(data: bytes, name: str, numbers: list[int]) -> list[int]:
    found = []
    with opened(data, name) as document:
        for number in numbers:
            with closing(document[number - 1]) as page:
                found += [number] if _has_text_layer(page) else []
    return found


def read_scanned_pages(
    data: bytes, name: str, found: Survey, options: ReadOptions, progress: Progress | None
) -> tuple[Scan, Survey]:
    """What the scanned pages gave, and the survey of the pages that are left to read as text."""
    if not is_installed():
        scan = Scan()
        if layered := _layered(data, name, found.to_read):
            scan.sightings = {number: {} for number in layered}
            place = Place(name, page=layered[0])
            scan.remarks.append(Remark("scan-text-layer", {"pages": page_ranges(layered)}, "warning", place))
        return scan, found
    # In a long file, the text layer tells which pages hold rows of figures.
    every_page = options.pages is not None or len(found.figures) <= MOST_PAGES_READ_IN_FULL
    scanned = {*_layered(data, name, list(found.figures) if every_page else found.to_read), *found.pictures}

    def picture_of(number: int) -> Picture:
        with opened(data, name) as document:
            return pdf_picture(document, name, number)

    scan = read_scan(name, sorted(scanned), picture_of, options, progress) if scanned else Scan()
    return scan, replace(
        found,
        figures={number: 0 if number in scanned else count for number, count in found.figures.items()},
        to_read=[number for number in found.to_read if number not in scanned],
        pictures=[],
        garbled=[number for number in found.garbled if number not in scanned],
    )

"""Images of a source's pages: the surroundings of one cell, and whole pages with what was read from them."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from lifecheck.extract.grid import Extraction
from lifecheck.extract.pdf.glyphs import Box, turned
from lifecheck.extract.pdf.pages import opened, select_pages
from lifecheck.extract.pdf.parsing import ParsedPdf
from lifecheck.extract.readers.content import format_of
from lifecheck.extract.scans.pictures import fills_page, frame
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Place, Table

if TYPE_CHECKING:
    from PIL import Image, ImageDraw

_PIXELS_PER_POINT = 2.0
_SCAN_PIXELS_PER_POINT = 3.0  # People must judge a doubtful digit from it.
_SCAN_COLOURS = 16  # The grain of paper would make a crop ten times as large.
_SHORTEST_SIDE = 1400  # In pixels, for screenshots.
_LONGEST_SIDE = 4000  # In pixels, for posters.
_ROWS_AROUND = 4.5  # In heights of the cell.
_PAPER = 170
_MARK = (200, 30, 30)
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ((0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167))


@dataclass(frozen=True)
class _Picture:
    """A page, turned so that its figures are upright."""

    image: Image.Image
    scale: float
    turn: int
    page: Box
    is_scan: bool

    def pixels(self, box: Box, margin: float = 0.0) -> Box:
        x, y, _, _ = turned(self.page, self.turn)
        left, top, right, bottom = turned(box, self.turn)
        edges = (left - x - margin, top - y - margin, right - x + margin, bottom - y + margin)
        left, top, right, bottom = (round(edge * self.scale) for edge in edges)
        return left, top, right, bottom


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read to draw its pages: {error.strerror}.") from None


@lru_cache(maxsize=2)
def _render(data: bytes, name: str, number: int) -> _Picture:
    if format_of(data) == "picture":
        image = frame(data, name, number).convert("RGB")
        scale = min(max(_SHORTEST_SIDE / max(image.size), 1), _LONGEST_SIDE / max(image.size))
        page_box = (0, 0, image.width, image.height)
        return _Picture(
            image.resize((round(scale * image.width), round(scale * image.height))), scale, 0, page_box, True
        )
    with opened(data, name) as document:
        select_pages(str(number), len(document), name)
        turn = ParsedPdf(data, name).ink(number).turn
        page = document[number - 1]
        width, height = page.get_size()
        is_scan = fills_page(page)
        scale = min(
            _SCAN_PIXELS_PER_POINT if is_scan else _PIXELS_PER_POINT, _LONGEST_SIDE / max(width, height)
        )
        with closing(page.render(scale=scale, rotation=90 * turn)) as bitmap:
            image = bitmap.to_pil().convert("RGB")
    return _Picture(image, scale, turn, (0, 0, width, height), is_scan)


def crop_png(path: str | Path, place: Place) -> bytes:
    """The rows around a cell as they are printed, with the cell marked. The bytes never vary."""
    from PIL import Image, ImageDraw, ImageOps

    if place.box is None or place.page < 1:
        raise InputError(f"{path}: the cell has no place on a PDF page, so there is nothing to draw.")
    picture = _render(_read(Path(path)), str(path), place.page)
    image = picture.image.copy()
    mark = picture.pixels(place.box, margin=2)
    tint = None if picture.is_scan else (*_MARK, 30)
    ImageDraw.Draw(image, "RGBA").rectangle(mark, fill=tint, outline=_MARK, width=3)
    reach = math.ceil(_ROWS_AROUND * (mark[3] - mark[1] - 4 * picture.scale))
    strip = image.crop((0, max(mark[1] - reach, 0), image.width, min(mark[3] + reach, image.height)))
    printed = (
        strip.convert("L").point(lambda level: level < _PAPER) if picture.is_scan else ImageOps.invert(strip)
    )
    left, _, right, _ = printed.getbbox() or (0, 0, strip.width, 0)
    png = io.BytesIO()
    strip = strip.crop((max(left - 12, 0), 0, min(right + 12, strip.width), strip.height))
    (strip.quantize(_SCAN_COLOURS, Image.Quantize.MAXCOVERAGE) if picture.is_scan else strip).save(png, "PNG")
    return png.getvalue()


def _cells(table: Table) -> Iterator[tuple[int, str, Box]]:
    for column in ("age", *table.columns):
        for row in range(len(table.rows)):
            place = table.place(row, column)
            if place.box and table.text(row, column):
                yield place.page, column, place.box


def _tag(draw: ImageDraw.ImageDraw, at: tuple[float, float], text: str, colour: tuple[int, ...]) -> None:
    from PIL import ImageFont

    font = ImageFont.load_default(13)
    left, top, right, bottom = draw.textbbox(at, text, font, anchor="ld")
    draw.rectangle((left - 2, top - 2, right + 2, bottom + 2), fill=colour)
    draw.text(at, text, "white", font, anchor="ld")


def _annotated(picture: _Picture, tables: dict[str, list[tuple[str, Box]]]) -> Image.Image:
    from PIL import ImageDraw, ImageOps

    image = picture.image.copy()
    draw = ImageDraw.Draw(image, "RGBA")
    colours = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(tables)}
    for name, cells in tables.items():
        boxes = [(column, picture.pixels(box, margin=0.5)) for column, box in cells]
        for (column, box), after in zip(boxes, [*boxes[1:], None], strict=True):
            draw.rectangle(box, fill=(*colours[name], 40), outline=colours[name])
            # The name goes under a column's last cell, where it hides no header.
            if after is None or after[0] != column or after[1][1] <= box[1]:
                _tag(draw, (box[0] + 2, box[3] + 18), column, colours[name])
    legend = colours or {"No life table was read on this page.": _MARK}
    image = ImageOps.expand(image, (0, 22 * len(legend) + 8, 0, 0), "white")
    for index, (name, colour) in enumerate(legend.items(), 1):
        _tag(ImageDraw.Draw(image), (12, 22 * index), name, colour)
    return image


def draw_debug(path: str | Path, extraction: Extraction, folder: str | Path) -> list[Path]:
    """Write `page-0014.png` and so on: each cell that was read is boxed in its table's colour, and each
    column carries the name that it was given. Pages that a remark says were skipped are drawn too."""
    data = _read(Path(path))
    if format_of(data) not in ("pdf", "picture"):
        raise InputError(
            f"{path} is not a PDF or a picture, so --debug has no pages to draw. Leave the option out."
        )
    pages: dict[int, dict[str, list[tuple[str, Box]]]] = defaultdict(dict)
    for table in extraction.tables:
        for page, column, box in _cells(table):
            pages[page].setdefault(table.id, []).append((column, box))
    skipped = {remark.place.page for remark in extraction.remarks if remark.place and remark.place.page}
    written = []
    for number in sorted({*pages, *skipped}):
        image = _annotated(_render(data, str(path), number), pages[number])
        written.append(Path(folder) / f"page-{number:04d}.png")
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            image.save(written[-1])
        except OSError as error:
            raise InputError(
                f"{folder} cannot be written: {error.strerror}. Choose another folder."
            ) from None
    return written

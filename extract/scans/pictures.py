"""Picture files and scanned PDF pages to grey pixels, within a limit of size."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lifecheck.reference.errors import InputError

if TYPE_CHECKING:
    from PIL import Image

MOST_PIXELS = 50_000_000
"""An A4 page at 600 dpi has 35 million."""
MOST_FRAMES = 5000
FORMATS = ("PNG", "JPEG", "TIFF")
_DRAWING_PIXELS_PER_POINT = 300 / 72
_SCANNED_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Picture:
    """One page. Boxes on it are given in points for a PDF, and in pixels for a picture file."""

    number: int
    grey: NDArray[np.uint8]
    pixels_per_unit: float = 1.0


class TooLargeError(InputError):
    """A picture has more than `MOST_PIXELS`."""


def _too_large(where: str, size: str) -> InputError:
    return TooLargeError(
        f"{where}: the picture has {size} pixels, and at most {MOST_PIXELS:,} are read. "
        "Crop it to the table, or scan it at 300 dpi."
    )


@contextmanager
def _decoding(where: str) -> Iterator[None]:
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of odd tags, and of sizes that are refused here anyway.
            yield
    except Image.DecompressionBombError:
        raise _too_large(where, "too many") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Pillow meets a malformed file with errors of every kind.
        raise InputError(f"{where}: the picture is truncated or damaged. Copy or scan it again.") from error


def _opened(data: bytes) -> Image.Image:
    from PIL import Image

    return Image.open(io.BytesIO(data), formats=FORMATS)


def count_frames(data: bytes, name: str) -> int:
    """How many pages a picture file has: only a TIFF has several."""
    with _decoding(name), _opened(data) as image:
        _refuse_large(image.size, name)
        count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
    if count > MOST_FRAMES:
        raise InputError(f"{name} has {count:,} pages, and at most {MOST_FRAMES:,} are read. Split it.")
    return int(count)


def _refuse_large(size: tuple[int, int], where: str) -> None:
    if size[0] * size[1] > MOST_PIXELS:
        raise _too_large(where, f"{size[0]:,} by {size[1]:,}")


def frame(data: bytes, name: str, number: int) -> Image.Image:
    """One page of a picture file as a viewer shows it, in 8-bit grey or colour on white."""
    from PIL import Image, ImageOps

    where = name if number == 1 else f"{name}, page {number}"
    with _decoding(where):
        image = _opened(data)
        image.seek(number - 1)
        _refuse_large(image.size, where)
        # A fax has half as many rows as columns to the inch.
        across, down = (float(dpi) for dpi in image.info.get("dpi", (1, 1)))
        if down > 0 and 1.5 < across / down < 2.5:
            _refuse_large(size := (image.width, round(image.height * across / down)), where)
            image = image.resize(size)
        ImageOps.exif_transpose(image, in_place=True)
        if image.mode.startswith(("I", "F")):
            levels = np.asarray(image, dtype=np.float32)
            levels *= 255 / (float(levels.max()) or 1)
            return Image.fromarray(levels.clip(0, 255, out=levels).astype(np.uint8))
        if image.has_transparency_data:
            paper, image = Image.new("RGB", image.size, "white"), image.convert("RGBA")
            paper.paste(image, mask=image)
            return paper
        image.load()
        return image if image.mode in ("L", "RGB") else image.convert("L" if image.mode == "1" else "RGB")


def _grey(image: Image.Image) -> NDArray[np.uint8]:
    """Halfway between brightness and the darkest channel: coloured digits stay whole, and a yellow ground light."""
    from PIL import Image, ImageChops

    if image.mode == "L":
        return np.asarray(image)
    red, green, blue = image.split()[:3]
    darkest = ImageChops.darker(ImageChops.darker(red, green), blue)
    return np.asarray(Image.blend(image.convert("L"), darkest, 0.5))


def frame_picture(data: bytes, name: str, number: int) -> Picture:
    return Picture(number, _grey(frame(data, name, number)))


def pdf_images(page: Any) -> Iterator[tuple[tuple[int, int], float]]:
    """The size in pixels, and the area in square points, of each picture on a PDF page."""
    from pypdfium2 import raw

    for item in page.get_objects(filter=[raw.FPDF_PAGEOBJ_IMAGE]):
        matrix, form = item.get_matrix(), getattr(item, "container", None)
        while form is not None:
            matrix, form = matrix.multiply(form.get_matrix()), form.container
        size = item.get_px_size() if hasattr(item, "get_px_size") else item.get_size()
        yield size, abs(matrix.a * matrix.d - matrix.b * matrix.c)


def fills_page(page: Any) -> bool:
    """Whether pictures cover enough of a PDF page for it to be a scan."""
    return bool(sum(covered for _, covered in pdf_images(page)) > _SCANNED_SHARE * math.prod(page.get_size()))


def _scan_scale(page: Any, where: str) -> float | None:
    """Pixels to the point of the scan that fills a PDF page; None if there is none."""
    area, scales = math.prod(page.get_size()), []
    for size, covered in pdf_images(page):
        _refuse_large(size, where)
        if covered > _SCANNED_SHARE * area:
            scales.append(math.sqrt(size[0] * size[1] / covered))
    return max(scales, default=None)


def pdf_picture(document: Any, name: str, number: int) -> Picture:
    """A page of an open PDF at its scan's own resolution, or at 300 dpi if it is drawn or made of strips."""
    with closing(document[number - 1]) as page:
        scale = _scan_scale(page, f"{name}, page {number}") or _DRAWING_PIXELS_PER_POINT
        scale = min(scale, math.sqrt(MOST_PIXELS / math.prod(page.get_size())))
        with closing(page.render(scale=scale)) as bitmap:
            return Picture(number, _grey(bitmap.to_pil()), scale)

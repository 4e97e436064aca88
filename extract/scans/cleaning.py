"""A picture to an upright page of dark print on white, whose digits have a known height.

Lengths are in heights of a digit, so that nothing depends on the resolution.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from lifecheck.reference.table import Floats, Ints

Pixels = NDArray[Any]
Box = tuple[float, float, float, float]

SMALLEST_DIGITS = 5
"""In pixels. Smaller marks are taken for noise."""
_WORKING_HEIGHT = 20  # Of a digit, in pixels.
_HEIGHTS_LEFT_ALONE = (18, 36)
_MOST_WORKING_PIXELS = 30e6
_PIXELS_TO_MEASURE = 6e6
_FEWEST_GLYPHS = 12
_FAINTEST_INK = 225
_MOST_BANDS = 60
_STEEPEST_SKEW = np.tan(np.radians(8))
_STRONGEST_KEYSTONE = 0.08  # The change of slope from one end of the print to the other.
_WORTHWHILE_SHARPENING = 1.08


@dataclass(frozen=True, eq=False)
class CleanPage:
    grey: Pixels
    """For the recogniser, with rules whitened."""
    ink: Pixels
    """1 where there is print, for geometry."""
    digit_height: float
    to_source: Floats
    """The projective map from its pixels to those of the picture."""

    def source_box(self, box: Box) -> Box:
        left, top, right, bottom = box
        corners = np.array([[[left, top], [right, top], [right, bottom], [left, bottom]]], dtype=float)
        x, y = cv2.perspectiveTransform(corners, self.to_source)[0].T
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def upside_down(self) -> CleanPage:
        height, width = self.grey.shape
        turn = np.array([[-1, 0, width], [0, -1, height], [0, 0, 1]], dtype=float)
        grey, ink = (cv2.rotate(pixels, cv2.ROTATE_180) for pixels in (self.grey, self.ink))
        return CleanPage(grey, ink, self.digit_height, self.to_source @ turn)


def _rectangle(width: float, height: float) -> Pixels:
    """Odd sides keep an opening or a closing in place."""
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)


def components(ink: Pixels) -> Ints:
    """Left, top, width, height and area of each connected mark."""
    return np.asarray(cv2.connectedComponentsWithStats(ink, connectivity=8)[2][1:], dtype=int)


def _flattened(grey: Pixels, reach: float) -> Pixels:
    """Divide by the paper's own shade, which removes shaded bands and uneven light."""
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, _rectangle(reach, reach))
    return cv2.divide(grey, np.maximum(paper, 1), scale=255)


def _ink_of(flat: Pixels, blur: float) -> Pixels:
    smooth = cv2.GaussianBlur(flat, (0, 0), blur)
    threshold, _ = cv2.threshold(smooth, 0, 1, cv2.THRESH_OTSU)
    return (smooth <= min(threshold, _FAINTEST_INK)).astype(np.uint8)


def _resized(grey: Pixels, scale: float) -> Pixels:
    if scale == 1:
        return grey
    size = [max(round(side * scale), 1) for side in grey.shape[::-1]]
    return cv2.resize(grey, size, interpolation=cv2.INTER_CUBIC if scale > 1 else cv2.INTER_AREA)


def _measure(grey: Pixels) -> tuple[float, bool] | None:
    """The height of a digit, and whether the page lies on its side. None if nothing looks like print."""
    scale = min(1.0, (_PIXELS_TO_MEASURE / grey.size) ** 0.5)
    small = _resized(grey, scale)
    _, _, widths, heights, areas = components(_ink_of(_flattened(small, max(*small.shape, 900) / 40), 0.5)).T
    longer, shorter = np.maximum(widths, heights), np.minimum(widths, heights)
    glyphs = (longer >= SMALLEST_DIGITS) & (longer < 8 * shorter) & (shorter < max(small.shape) / 20)
    if glyphs.sum() < _FEWEST_GLYPHS:
        return None
    # Glyphs may run together along a line, but across it they are all of one size.
    weights = np.sqrt(areas[glyphs])
    (height, upright), (width, sideways) = (_commonest(sizes[glyphs], weights) for sizes in (heights, widths))
    # Separate digits are also all of one width, and then their longer side is their height.
    on_its_side = (
        width > height if min(upright, sideways) > 0.6 * max(upright, sideways) else sideways > upright
    )
    return (width if on_its_side else height) / scale, on_its_side


def _commonest(sizes: Ints, weights: Floats) -> tuple[float, float]:
    """The weighted median, and the weight of the sizes near it."""
    order = np.argsort(sizes)
    median = sizes[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    return float(median), float(weights[np.abs(sizes - median) <= max(1, 0.12 * median)].sum())


def _with_dark_bands_inverted(grey: Pixels, h: float) -> Pixels:
    """Make white-on-dark headers dark on white, which flattening would otherwise wipe out."""
    dark = (cv2.blur(grey, (3, 3)) < 0.5 * np.percentile(grey[::8, ::8], 90)).astype(np.uint8)
    filled = cv2.morphologyEx(dark, cv2.MORPH_CLOSE, _rectangle(h / 2, h / 2))
    bands = _opened(filled, 3 * h, 1.2 * h)
    if not bands.any():
        return grey
    # The band's blurred edge would be left as a frame, so it is whitened.
    result, edge = grey.copy(), _rectangle(h / 3, h / 3)
    count, labels = cv2.connectedComponents(bands)
    for label in range(1, min(count, _MOST_BANDS)):
        inside = (labels == label).astype(np.uint8)
        core = cv2.erode(inside, edge) > 0
        darkest, ground, lightest = np.percentile(grey[core], (1, 50, 99.5))
        if dark[core].mean() > 0.7 and lightest - ground > ground - darkest:
            result[cv2.dilate(inside, edge) > 0] = 255
            result[core] = np.interp(grey[core], (ground, max(lightest, ground + 60)), (255, 0))
    return result


def _sharpest(positions: Floats, lever: Floats, limit: float, h: float, least_gain: float = 1.0) -> float:
    """The multiple of `lever`, up to `limit`, which added to the positions best gathers them into lines."""

    def sharpness(amount: float) -> float:
        moved = positions + amount * lever
        counts = np.bincount(((moved - moved.min()) * 8 / h).astype(int))
        return float((np.convolve(counts, (1, 2, 1)) ** 2).sum())

    steps = int(np.clip(limit * np.abs(lever).max() * 10 / h, 1, 200))
    best = max(sorted(np.linspace(-limit, limit, 2 * steps + 1).tolist(), key=abs), key=sharpness)
    return float(best) if sharpness(best) > least_gain * sharpness(0) else 0.0


def _straightening(ink: Pixels, h: float) -> Floats:
    """The map that makes rows level and columns upright: a rotation, and for a photograph a perspective too."""
    left, top, widths, heights, _ = components(ink).T
    digits = (heights > 0.7 * h) & (heights < 1.4 * h)
    if digits.sum() < _FEWEST_GLYPHS:
        return np.eye(3)
    points = np.column_stack([left + widths / 2, top + heights / 2])[digits]
    x, y = (points - points.mean(axis=0)).T
    angle = np.arctan(_sharpest(y, x, _STEEPEST_SKEW, h))
    x, y = x * np.cos(angle) - y * np.sin(angle), y * np.cos(angle) + x * np.sin(angle)
    fan = _STRONGEST_KEYSTONE / max(np.ptp(x), np.ptp(y), h)
    for _ in range(2):
        y = y + x * y * _sharpest(y, x * y, 2 * fan, h, _WORTHWHILE_SHARPENING)
        y = y + x * _sharpest(y, x, _STRONGEST_KEYSTONE / 4, h, _WORTHWHILE_SHARPENING)
        x = x + y * _sharpest(x, y, _STRONGEST_KEYSTONE, h, _WORTHWHILE_SHARPENING)
        x = x + x * y * _sharpest(x, x * y, 2 * fan, h, _WORTHWHILE_SHARPENING)
    found, _ = cv2.findHomography(points, np.column_stack([x, y]) + points.mean(axis=0))
    return np.eye(3) if found is None else np.asarray(found)


def _warped(flat: Pixels, straightening: Floats, h: float) -> tuple[Pixels, Floats]:
    """The straight page, on a canvas that holds all of it with a margin, and the map that was applied."""
    height, width = flat.shape
    corners = np.array([[[0, 0], [width, 0], [width, height], [0, height]]], dtype=float)
    moved = cv2.perspectiveTransform(corners, straightening)[0]
    if np.abs(moved - corners[0]).max() > max(width, height) / 2:
        straightening, moved = np.eye(3), corners[0]  # A few marks in one line fit any perspective.
    (left, top), (right, bottom) = np.rint(moved.min(axis=0) - 2 * h), np.rint(moved.max(axis=0) + 2 * h)
    applied = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ straightening
    size = (int(right - left), int(bottom - top))
    return cv2.warpPerspective(flat, applied, size, flags=cv2.INTER_CUBIC, borderValue=255), applied


def _opened(mask: Pixels, width: float, height: float) -> Pixels:
    return cv2.morphologyEx(mask, cv2.MORPH_OPEN, _rectangle(width, height))


def _dilated(mask: Pixels, width: float, height: float) -> Pixels:
    return cv2.dilate(mask, _rectangle(width, height))


def _solid_rules(ink: Pixels, h: float) -> Pixels:
    level = _opened(_dilated(ink, 1, 3), 9 * h, 1)
    upright = _opened(_dilated(ink, 3, 1), 1, 3 * h)
    # Blurred figures run together too, along a row or down a column, but they are thicker than a rule.
    level &= ~_dilated(_opened(level, 1, 0.6 * h), h, 3)
    upright &= ~_dilated(_opened(upright, 0.5 * h, 1), 3, h)
    return level | upright


def _dotted_rules(ink: Pixels, h: float) -> Pixels:
    _, labels, marks, _ = cv2.connectedComponentsWithStats(ink, connectivity=8)
    dots = (marks[:, 2:4].max(axis=1) < 0.45 * h).astype(np.uint8)[labels]
    level = _opened(cv2.morphologyEx(dots, cv2.MORPH_CLOSE, _rectangle(0.4 * h, 1)), 4 * h, 1)
    upright = _opened(cv2.morphologyEx(dots, cv2.MORPH_CLOSE, _rectangle(1, 0.4 * h)), 1, 1.5 * h)
    return _dilated(level | upright, 3, 3)


def _rules(flat: Pixels, ink: Pixels, h: float) -> Pixels:
    """Where the lines of a table's frame are. A grey one is ink only here and there, so it is sought apart."""
    faint = (cv2.blur(flat, (3, 3)) < _FAINTEST_INK).astype(np.uint8)
    dark_rules = _solid_rules(ink, h)
    faint_rules = _solid_rules(faint, h) & ~_dilated(_opened(ink, 3, 3), 3, 3)
    return _dilated(dark_rules | faint_rules | _dotted_rules(ink, h), 3, 3)


def clean(grey: Pixels) -> CleanPage | None:
    """Clean a picture of grey levels. None if it holds nothing like print."""
    if np.percentile(grey[::4, ::4], 75) < 100 and grey.max() > 150:
        grey = 255 - grey  # A screen in dark mode, or a negative microfilm.
    if (measured := _measure(grey)) is None:
        return None
    h, on_its_side = measured
    placing = np.eye(3)
    if on_its_side:
        placing = np.array([[0, -1, grey.shape[0]], [1, 0, 0], [0, 0, 1]], dtype=float)
        grey = cv2.rotate(grey, cv2.ROTATE_90_CLOCKWISE)
    scale = 1.0 if _HEIGHTS_LEFT_ALONE[0] <= h <= _HEIGHTS_LEFT_ALONE[1] else _WORKING_HEIGHT / h
    scale = min(scale, (_MOST_WORKING_PIXELS / grey.size) ** 0.5)
    h *= scale
    flat = _flattened(_with_dark_bands_inverted(_resized(grey, scale), h), 1.5 * h)
    flat, applied = _warped(flat, _straightening(_ink_of(flat, h / 30), h), h)
    ink = _ink_of(flat, h / 30)
    rules = _rules(flat, ink, h) > 0
    flat[rules], ink[rules] = 255, 0
    ink = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, _rectangle(1, 0.12 * h))  # Thin strokes break.
    return CleanPage(flat, ink, h, np.asarray(np.linalg.inv(applied @ np.diag([scale, scale, 1]) @ placing)))

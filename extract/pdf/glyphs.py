"""A page's characters and rules, from pdfplumber, turned so that its figures read left to right."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from statistics import median
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pdfminer.layout import LTPage

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in points."""

UNREADABLE = "\ufffd"
_MOST_SKEW = math.radians(8)  # Beyond it, text is a watermark or a chart's label.
_THICKEST_RULE = 2.5
_SMALLEST_FRAME = 72


@dataclass(slots=True)
class Glyph:
    """One character. `base` is its baseline, measured downwards, and `size` its em."""

    text: str
    left: float
    right: float
    base: float
    size: float
    font: str
    drop: float
    """How far its box hangs below the line that it was set on, in ems."""


@dataclass(frozen=True)
class Ink:
    """What is drawn on one page."""

    glyphs: dict[int, list[Glyph]]
    """By the quarter turns, anticlockwise, of their direction. Each list is in its own upright frame."""
    turn: int
    """The direction of most digits."""
    rules: list[Box]
    """Straight strokes, in the frame of `turn`."""
    aslant: str
    """The text that runs along no edge of the page, or lies beyond them, in the order of drawing."""
    frames: list[Box] = field(default_factory=list)
    """The outlines of large shapes, in the frame of `turn`."""


def turned(box: Box, turn: int) -> Box:
    """A box in the frame where text of that direction is upright. `-turn` turns it back."""
    left, top, right, bottom = box
    for _ in range(turn % 4):
        left, top, right, bottom = -bottom, left, -top, right
    return left, top, right, bottom


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    """Ligatures and mathematical italics as plain letters, and any blank as a space."""
    if re.fullmatch(r"\(cid:\d+\)|[\x01-\x08\x0e-\x1f\x7f-\x84\x86-\x9f]", text):
        return UNREADABLE
    if not text.strip() or text in "|│║":
        return " "
    if ord(text[0]) > 0xFFFF:
        text = text[0]  # Word's equations map one glyph to its letter twice.
    text = text.replace("\xad", "-")
    return (
        unicodedata.normalize("NFKC", text) if unicodedata.category(text[0]) in ("Ll", "Lu", "Nd") else text
    )


def _leaves(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        if hasattr(item, "__iter__"):
            yield from _leaves(item)
        else:
            yield item


def _strokes(shape: Any, box: Box) -> list[Box]:
    """A thin shape is one rule, and an outlined box is four."""
    left, top, right, bottom = box
    if min(right - left, bottom - top) <= _THICKEST_RULE:
        return [box]
    if not shape.stroke or len(shape.pts) > 5:
        return []
    across = [(left, y, right, y) for y in (top, bottom)]
    return across + [(x, top, x, bottom) for x in (left, right)]


def _settle_font(glyphs: list[Glyph]) -> None:
    """Apply the text rise, which shows only as a box that hangs unlike the font's others, and mend the em."""
    drops = [glyph.drop for glyph in glyphs]
    if max(drops) - min(drops) > 0.02:
        votes: dict[float, float] = defaultdict(float)
        for glyph in glyphs:
            votes[round(glyph.drop, 2)] += glyph.size**3
        descent = max(votes, key=votes.__getitem__)
        for glyph in glyphs:
            glyph.base += (glyph.drop - descent) * glyph.size
    shape = median([(one.right - one.left) / one.size for one in glyphs[:500] if one.text.isalnum()] or [0.5])
    if shape > 1.2 or 0 < shape < 0.15:  # Bitmap fonts state a size that has nothing to do with the print.
        for glyph in glyphs:
            glyph.size *= 2 * shape


def _direction(a: float, b: float) -> int | None:
    """The quarter turns of text whose baseline runs along (a, b); None if it is aslant."""
    angle = math.atan2(b, a)
    turn = round(angle / (math.pi / 2))
    return turn % 4 if abs(angle - turn * math.pi / 2) <= _MOST_SKEW else None


def read_ink(layout: LTPage, visible: Box) -> Ink:
    """Read the visible part of a page's layout. pdfplumber's `chars` has the same, but takes twice as long."""
    from pdfminer.layout import LTChar, LTCurve

    x0, y0, x1, y1 = visible
    glyphs: dict[int, list[Glyph]] = defaultdict(list)
    fonts: dict[str, list[Glyph]] = defaultdict(list)
    rules: list[Box] = []
    frames: list[Box] = []
    aslant, pen = [], (0.0, 0.0)
    for item in _leaves(layout):
        box = (item.x0 - x0, -item.y1 - y0, item.x1 - x0, -item.y0 - y0)
        if isinstance(item, LTChar):
            a, b, _, _, x, y = item.matrix
            turn = 0 if a > 0 == b else _direction(a, b)
            if turn is None or not (x0 - 1 <= x <= x1 and y0 <= -y <= y1 + 1):
                runs_on = math.dist((x, y), pen) < 0.2 * item.size
                aslant.append(("" if runs_on else " ") + _plain(item.get_text()))
                pen = (x + a * item.adv, y + b * item.adv)
                continue
            left, top, right, bottom = turned(box, turn) if turn else box
            if bottom > top:
                base = (-y - y0, x - x0, y + y0, x0 - x)[turn]
                size, font = bottom - top, item.fontname
                glyph = Glyph(_plain(item.get_text()), left, right, base, size, font, (bottom - base) / size)
                glyphs[turn].append(glyph)
                fonts[font].append(glyph)
        elif isinstance(item, LTCurve):
            rules += _strokes(item, box)
            if min(item.width, item.height) > _SMALLEST_FRAME:
                frames.append(box)
    for members in fonts.values():
        _settle_font(members)
    turn = max(glyphs, key=lambda turn: _weight(glyphs[turn]), default=0)
    rules, frames = ([turned(box, turn) for box in boxes] for boxes in (rules, frames))
    return Ink(dict(glyphs), turn, rules, "".join(aslant), frames)


def _weight(glyphs: list[Glyph]) -> tuple[int, int]:
    return sum(glyph.text.isdigit() for glyph in glyphs), len(glyphs)

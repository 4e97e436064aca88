"""Slides or pages that are printed several to a sheet, each in its frame."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from lifecheck.extract.pdf.glyphs import Box
from lifecheck.extract.pdf.words import Line, Word, lines_of

_SIZE_STEP = 3  # In points. Frames that differ by less are of one size.
# A slide is 4 by 3 or 16 by 9, and a sheet of paper 1.3 or 1.4 times as long as it is wide.
_SQUAREST, _LONGEST = 1.25, 1.85


def _size(frame: Box) -> tuple[int, int]:
    left, top, right, bottom = frame
    return round((right - left) / _SIZE_STEP), round((bottom - top) / _SIZE_STEP)


def _are_apart(one: Box, other: Box) -> bool:
    return one[2] + 1 < other[0] or other[2] + 1 < one[0] or one[3] + 1 < other[1] or other[3] + 1 < one[1]


def _is_level(word: Word, frame: Box) -> bool:
    return frame[1] < word.base < frame[3]


def _divided(words: Sequence[Word], frames: Sequence[Box]) -> list[list[Line]]:
    """The lines outside the frames, and then those of each. Nothing if a row may run on beside a frame."""
    parts: list[list[Word]] = [[] for _ in range(len(frames) + 1)]
    for word in words:
        level = [(at, frame) for at, frame in enumerate(frames, 1) if _is_level(word, frame)]
        inside = next((at for at, frame in level if frame[0] < word.middle < frame[2]), 0)
        if level and not inside:
            return []
        parts[inside].append(word)
    if 2 * len(parts[0]) > len(words):
        return []
    return [lines_of(part) for part in parts if part]


def panels_of(lines: list[Line], frames: Sequence[Box]) -> list[list[Line]]:
    """The lines of each slide in reading order; empty if the page is not made of equal frames."""
    by_size: dict[tuple[int, int], list[Box]] = defaultdict(list)
    for frame in frames:
        alike = by_size[_size(frame)]
        # A frame is often drawn twice: filled, and then outlined.
        if not any(abs(frame[0] - one[0]) + abs(frame[1] - one[1]) < _SIZE_STEP for one in alike):
            alike.append(frame)
    words = [word for line in lines for word in line]
    for size, alike in sorted(by_size.items(), reverse=True):
        is_page_shaped = _SQUAREST < max(size) / min(size) < _LONGEST
        if len(alike) > 1 and is_page_shaped and all(_are_apart(*two) for two in combinations(alike, 2)):
            in_order = sorted(alike, key=lambda frame: (round(frame[1] / _SIZE_STEP), frame[0]))
            if panels := _divided(words, in_order):
                return panels
    return []

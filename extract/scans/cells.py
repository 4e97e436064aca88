"""Recognising one cell: a first look, and a second one where the first leaves a doubt."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from lifecheck.extract.scans.cleaning import Box
from lifecheck.extract.scans.cutting import Cutting, Span
from lifecheck.extract.scans.digits import AS_DIGITS, costs, likelihoods, pooled
from lifecheck.extract.scans.recogniser import Recognition, recogniser

# Margins at the sides, and above and below, in heights of a digit; and how much the crop is stretched. The
# stretch gives the recogniser more steps, so that it tells 000 from 00.
_FRAMINGS = ((0.4, 0.3, 1.0), (0.3, 0.2, 1.25))
_SMOOTHING = 0.04  # The recogniser takes grain and ragged edges for strokes.
_AS_MARKS = str.maketrans("，、．。·'’`:;", ",,....,,.,")
_NUMBER = re.compile(r"[\d., ]*\d[\d., ]*")
_TRACE_OF_INK = 170
_AREA_OF_A_TRACE = 0.025


def as_number(text: str) -> str:
    """The text with look-alikes as digits, if it is then all digits, marks and spaces; otherwise `""`."""
    folded = text.translate(AS_DIGITS).translate(_AS_MARKS).strip().rstrip(".,… ")
    return folded if folded.isascii() and _NUMBER.fullmatch(folded) else ""


@dataclass(eq=False)
class Cell:
    """Some print on one line."""

    cutting: Cutting
    span: Span
    middle: float
    of_words: bool = False
    is_faint: bool = False
    """Whether some of its print may have been missed."""
    ends_at_sign: bool = False
    column: Span | None = None
    looks: list[Recognition] = field(default_factory=list)

    @cached_property
    def box(self) -> Box:
        return (self.cutting.words_box if self.of_words else self.cutting.box)(self.span, self.middle)

    def _look(self) -> None:
        across, down, stretch = _FRAMINGS[len(self.looks)]
        pixels = self.cutting.crop(self.box, across, down - 0.1 * self.of_words)
        if self.ends_at_sign:
            pixels[:, -round(across * self.cutting.h) :] = 255
        if not self.of_words:
            pixels = cv2.GaussianBlur(pixels, (0, 0), _SMOOTHING * self.cutting.h)
        self.looks.append(recogniser().read(cv2.resize(pixels, None, fx=stretch, fy=1)))
        vars(self).pop("costs", None)

    @property
    def first_look(self) -> Recognition:
        if not self.looks:
            self._look()
        return self.looks[0]

    def less_raised_sign(self) -> Cell | None:
        """The same cell without the small raised sign that ends it, if one does."""
        start = None if self.ends_at_sign else self.cutting.raised_sign(self.span, self.middle)
        return (
            None
            if start is None
            else Cell(self.cutting, (self.span[0], start), self.middle, ends_at_sign=True)
        )

    def look_again(self) -> None:
        while len(self.looks) < len(_FRAMINGS):
            self._look()

    @property
    def text(self) -> str:
        return self.first_look.text

    @cached_property
    def costs(self) -> dict[str, float]:
        """The strings of digits that it may hold, best first."""
        looks = self.looks or [self.first_look]
        return costs(pooled(*(likelihoods(look.frames) for look in looks)))

    @property
    def digits(self) -> str:
        return next(iter(self.costs))

    @property
    def is_figure(self) -> bool:
        """Whether it is a number, perhaps with a character or two misread."""
        digits = sum(character.isdigit() for character in self.text)
        if as_number(self.text):
            return digits > 0 or len(self.text) == 1
        return digits >= 2 * len(re.sub(r"[\d.,\s]", "", self.text)) + 1

    @property
    def may_lack_a_digit(self) -> bool:
        """Whether a digit too faint to have been found may stand before or after it."""
        if self.is_faint:
            return True
        left, top, right, bottom = self.box
        h, (first, last) = self.cutting.h, self.column or self.span
        # As far as its column reaches, and always as far as a space.
        before = np.clip(left - first + 0.3 * h, 0.7 * h, 2 * h)
        after = np.clip(last - right + 0.3 * h, 0.7 * h, 2 * h)
        sides = [(left - before, left - 0.25 * h), (right + 0.25 * h, right + after)][: 2 - self.ends_at_sign]
        band = self.cutting.page.grey[max(round(top + 0.1 * h), 0) : round(bottom - 0.3 * h)]
        traces = (np.sum(band[:, max(round(start), 0) : round(end)] < _TRACE_OF_INK) for start, end in sides)
        return bool(max(traces) > _AREA_OF_A_TRACE * h**2)

"""A column of recognised figures to plain decimals.

Points and commas are misread far more often than digits. So a cell gives only its digits, and its column says how
many of them are decimals. A cell whose mark was seen in another place is never moved into line: it is doubtful.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from lifecheck.extract.scans.cells import Cell, as_number
from lifecheck.extract.scans.digits import BEAM_WIDTH
from lifecheck.reference.scan import CLEAR_MARGIN, Sighting

Column = Mapping[int, Cell]
"""Cells by their lines."""
Read = tuple[str, Sighting]

_MAJORITY = 0.6
_MOST_DIGITS = 15
_SURELY_DIGITS = 1.5  # The cost, in nats, of there being no digit at all. A lone 1 is much like a speck.
_SURE_OF_A_SIGN = 0.8


def _groups(text: str) -> list[str]:
    """The runs of digits between a number's marks. Spaces are no marks."""
    return re.split(r"[.,]+", as_number(text).replace(" ", ""))


def _after_last_mark(text: str) -> int:
    groups = _groups(text)
    return len(groups[-1]) if len(groups) > 1 else 0


def _numbers(column: Column) -> list[str]:
    return [cell.text for cell in column.values() if as_number(cell.text)]


def _usual_mark(texts: Sequence[str]) -> str:
    marks = Counter(found[-1] for text in texts if (found := re.findall("[.,]", as_number(text))))
    return marks.most_common(1)[0][0] if marks else ""


def _values(column: Column) -> dict[int, int]:
    return {line: int(cell.digits) for line, cell in column.items() if 0 < len(cell.digits) <= _MOST_DIGITS}


def falls_by(totals: Column, parts: Column) -> bool:
    """Whether in most rows the digits of one column fall by those of another, as lx does by dx."""
    total, part = _values(totals), _values(parts)
    pairs = [(line, below) for line, below in pairwise(sorted(total)) if line in part and part[line] > 2]
    agreeing = sum(abs(total[line] - part[line] - total[below]) <= 1 for line, below in pairs)
    return 2 * agreeing > len(pairs)


def _three_are_decimals(texts: Sequence[str]) -> bool | None:
    """Whether a last group of three digits follows a decimal mark; None if the column alone cannot tell."""
    groups = [_groups(text) for text in texts]
    decimal = sum(len(one) == 2 and (one[0] in ("", "0") or len(one[0]) > 3) for one in groups)
    grouped = sum(
        (len(one) > 2 and len(one[1]) == 3) or (len(one) == 1 and len(one[0]) <= 3) for one in groups
    )
    return None if decimal == grouped else decimal > grouped


def decimals_of(columns: Sequence[Column], decimal_mark: str | None) -> list[int | None]:
    """How many decimals each column prints; None where they vary from cell to cell."""
    numbers = [_numbers(column) for column in columns]
    found: list[int | None] = []
    undecided = []
    for at, texts in enumerate(numbers):
        places = Counter(map(_after_last_mark, texts))
        if 2 * len(texts) < len(columns[at]):
            places = Counter({0: len(texts)})  # They are labels or words.
        if places[0] + places[3] >= _MAJORITY * len(texts):
            verdict = _three_are_decimals(texts) if places[3] > places[0] else False
            undecided += [at] if verdict is None else []
            found.append(3 if verdict else 0)
        else:
            usual, count = max(((n, count) for n, count in places.items() if n), key=lambda one: one[1])
            found.append(usual if count + places[0] >= (_MAJORITY + 0.2) * len(texts) else None)
    mark = decimal_mark or _usual_mark(
        [text for texts, n in zip(numbers, found, strict=True) if n for text in texts]
    )
    for at in undecided:
        others = [
            other for other, n in zip(columns, found, strict=True) if n == 0 and other is not columns[at]
        ]
        counts = any(falls_by(columns[at], other) or falls_by(other, columns[at]) for other in others)
        if (decimal_mark or not counts) and _usual_mark(numbers[at]) == mark:
            found[at] = 3
    return found


def _plain(digits: str, decimals: int) -> str:
    padded = str(int(digits)).zfill(decimals + 1)
    return f"{padded[:-decimals]}.{padded[-decimals:]}" if decimals else padded


class Figures:
    """One column of numbers, and its habits of print."""

    def __init__(self, column: Column, decimals: int | None) -> None:
        self.decimals = decimals
        figures = [cell for cell in column.values() if cell.digits and as_number(cell.text)]
        pitches = [
            (cell.span[1] - cell.span[0]) / self._places(cell) for cell in figures if len(cell.digits) > 1
        ]
        self._pitch = float(np.median(pitches)) if pitches else 0.0
        marked = [cell for cell in figures if _after_last_mark(cell.text)]
        gaps = [cell.cutting.widest_gap(cell.span, cell.middle) for cell in marked]
        self._room_for_mark = 0.8 * float(np.percentile(gaps, 25)) if gaps else np.inf

    @staticmethod
    def _places(cell: Cell) -> float:
        """About how many digits wide a cell should be."""
        return len(cell.digits) + 0.6 * len(re.findall(r"\d[., ]+(?=\d)", as_number(cell.text))) - 0.15

    def _has_likely_width(self, cell: Cell) -> bool:
        """A digit that the recogniser dropped or doubled shows in the width of the print."""
        return not self._pitch or abs((cell.span[1] - cell.span[0]) / self._pitch - self._places(cell)) < 0.8

    def _mark_is_in_place(self, cell: Cell) -> bool:
        seen = {_after_last_mark(look.text) for look in cell.looks if as_number(look.text)}
        if self.decimals is None:
            return len(seen) == 1
        if self.decimals == 0:
            return bool(seen & {0, 3})
        return self.decimals in seen

    def _mark_is_only_faint(self, cell: Cell) -> bool:
        """No mark was seen, but there is room for one."""
        unmarked = not any(_after_last_mark(look.text) for look in cell.looks)
        roomy = cell.cutting.widest_gap(cell.span, cell.middle) >= self._room_for_mark
        return unmarked and roomy and len(cell.digits) >= (self.decimals or 0)

    def read(self, cell: Cell) -> Read:
        """A cell's text for the grid, and what else it may say."""
        if cell.cutting.is_dash(cell.span, cell.middle):
            return "-", Sighting(clear=True)
        if bare := cell.less_raised_sign():
            # Only a column's decimals show that the sign is a footnote's number, and not a broken last digit.
            if self.decimals and _after_last_mark(bare.text) == self.decimals:
                return self.read(bare)
            cell.is_faint = True
        if not (is_clear(cell) and self._mark_is_in_place(cell) and self._has_likely_width(cell)):
            cell.look_again()
        if not 0 < len(cell.digits) <= _MOST_DIGITS:
            # A letter may be a mark in its own right, as w is for the width of an open row.
            is_letter = len(cell.text) == 1 and cell.text.isascii() and cell.text.isalpha()
            if is_letter and cell.first_look.certainty > _SURE_OF_A_SIGN:
                return cell.text, Sighting(clear=True)
            return "-", Sighting(flaw="garbled")
        as_seen = next((_after_last_mark(look.text) for look in cell.looks if as_number(look.text)), None)
        decimals, flaw = (as_seen or 0) if self.decimals is None else self.decimals, ""
        if as_seen is None:
            flaw = "garbled"
        elif cell.digits in ("0", "1") and not as_seen and self._has_likely_width(cell):
            decimals = 0  # As a last qx is often printed.
        elif not (self._mark_is_in_place(cell) or self._mark_is_only_faint(cell)):
            decimals, flaw = as_seen, "mark"
        sound = self._has_likely_width(cell) and not cell.may_lack_a_digit
        return _plain(cell.digits, decimals), sighting(cell.costs, sound, flaw)


def is_clear(cell: Cell) -> bool:
    return all(cost >= CLEAR_MARGIN for digits, cost in list(cell.costs.items())[1:] if digits)


def sighting(costs: Mapping[str, float], sound: bool, flaw: str = "") -> Sighting:
    """`sound` says that the shape of the print agrees with the best reading."""
    values: dict[int, float] = {}
    for digits, cost in costs.items():
        if 0 < len(digits) <= _MOST_DIGITS:
            values.setdefault(int(digits), cost)
    best, *others = values
    rivals = tuple((value, values[value]) for value in others)
    # With the beam full of close readings, there may be more that it had no room for.
    if sum(cost < CLEAR_MARGIN for cost in costs.values()) >= BEAM_WIDTH:
        flaw = flaw or "blurred"
    clear = sound and not flaw and all(cost >= CLEAR_MARGIN for _, cost in rivals)
    return Sighting(best, rivals, clear and costs.get("", np.inf) > _SURELY_DIGITS, flaw)

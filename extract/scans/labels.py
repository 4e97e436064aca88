"""A column of recognised ages. Each label is read by itself, and never made to fit its neighbours."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from lifecheck.extract.scans.cells import Cell, as_number
from lifecheck.extract.scans.digits import AS_DIGITS
from lifecheck.extract.scans.figures import Column, Read, is_clear
from lifecheck.reference.ages import OLDEST_AGE, read_label
from lifecheck.reference.scan import Sighting

_LEADERS = re.compile(r"[\s.…·,_]+$|^[\s.…·,_]+")
_TWO_NUMBERS = re.compile(r"(\d{1,3})\W{1,3}(\d{1,3})")
_WIDEST_GROUP = 10
_SURE_OF_A_WORD = 0.7


def _tidy(text: str) -> str:
    """Without leaders, and with look-alikes as digits wherever they are not part of a word."""
    words = _LEADERS.sub("", text.replace("一", "-").replace("十", "+"))
    return re.sub(r"[^\W_]+|[|!]", lambda word: as_number(word[0]) or word[0], words)


def _first_numbers(column: Column) -> list[int]:
    found = (re.match(r"\D*(\d+)", _tidy(cell.text)) for cell in column.values())
    return [int(number[1]) for number in found if number]


def holds_ages(column: Column, decimals: int | None, is_first: bool) -> bool:
    """Whether most of a column rises as ages do. So may dx, but not by even steps, nor in the first column."""
    pairs = [(before, after) for before, after in pairwise(_first_numbers(column)) if after <= OLDEST_AGE]
    steps = Counter(after - before for before, after in pairs if 0 < after - before <= _WIDEST_GROUP)
    rising = steps.total() if is_first else max(steps.values(), default=0)
    return (not decimals or _prints_ranges(column)) and rising >= (0.5 if is_first else 0.75) * max(
        len(column) - 1, 1 if is_first else 4
    )


def _is_range(text: str) -> bool:
    label = read_label(text)
    return label is not None and label.end is not None


def _prints_ranges(column: Column) -> bool:
    texts = [_tidy(cell.text) for cell in column.values()]
    # Read without its dash, 1-2 cannot be told from 12.
    ranges = sum(_is_range(text) or (len(text) > 2 and _is_range(_as_range(text))) for text in texts)
    return 2 * ranges > len(texts)


def _as_range(text: str) -> str:
    """Two ages whose dash was misread or lost; or `""`."""
    found = _TWO_NUMBERS.fullmatch(text)
    first, last = found.groups() if found else (text[: len(text) // 2], text[len(text) // 2 :])
    if text.isascii() and first.isdigit() and last.isdigit() and 0 < int(last) - int(first) <= _WIDEST_GROUP:
        return f"{first}-{last}"
    return ""


class Ages:
    """One column of ages, and whether it prints ranges."""

    def __init__(self, column: Column) -> None:
        self._ranged = _prints_ranges(column)
        self._ends = (min(column), max(column))
        self._lines = {cell: line for line, cell in column.items()}

    def _label(self, text: str, cell: Cell) -> str:
        """The age that one look's text says, or `""`."""
        inner = self._lines[cell] not in self._ends
        if (
            self._ranged
            and not _is_range(text)
            and (inner or not (text.isdigit() and read_label(text)))
            and _as_range(text)
        ):
            text = _as_range(text)
        elif not self._ranged and as_number(text):
            text = cell.digits
        return text if read_label(text) else ""

    def read(self, cell: Cell) -> Read:
        """A label for the grid, and whether it is clear."""
        if not (is_clear(cell) and self._label(_tidy(cell.text), cell) == _tidy(cell.text)):
            cell.look_again()
        texts = [_tidy(look.text) for look in cell.looks]
        labels = [label for text in texts if (label := self._label(text, cell))]
        if not labels:
            return self._guess(cell), Sighting(flaw="garbled")
        # The words of "1 a 4 anos" hold look-alikes of digits, so such a label is judged as text.
        worded = bool(re.search(r"[^\W\d]", labels[0]))
        sure = cell.first_look.certainty > _SURE_OF_A_WORD if worded else is_clear(cell)
        agreed = len({read_label(label) for label in labels}) == 1 and len(labels) == len(texts)
        as_seen = read_label(texts[0]) == read_label(labels[0]) and not cell.may_lack_a_digit
        in_style = _is_range(labels[0]) == self._ranged or self._lines[cell] in self._ends
        return labels[0], Sighting(clear=sure and agreed and as_seen and in_style)

    def _guess(self, cell: Cell) -> str:
        """An age from a garbled label's own digits, so that its row is not lost."""
        leading = re.match(r"\d{1,3}(?!\d)", _tidy(cell.text).translate(AS_DIGITS))
        choices = [*([leading[0]] if leading else []), *cell.costs, cell.digits[:-1]]
        return next((digits for digits in choices if read_label(digits)), cell.text)

"""Writes columns of numbers as lines of CSV, a digit at a time for all rows, since formatting each is slow."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from lifecheck.reference.table import Bools, Floats, Ints

_MOST_DIGITS = 14
"""With no more than these, a float times a power of ten shows its printed digits beyond doubt."""
_FAR_FROM_A_TIE = 0.25
_PADDING = b"\0"
Characters = NDArray[np.uint8]
"""One for each line."""


def _characters(digits: Ints, decimals: int, is_number: Bools, is_negative: Bools) -> Iterator[Characters]:
    """Those of one column from the right, with padding where a cell has none."""
    for place in range(max(len(str(digits.max())), decimals + 1)):
        if place == decimals > 0:
            yield is_number * np.uint8(ord("."))
        higher = digits // 10
        is_shown = is_number if place <= decimals else digits > 0
        yield is_shown * ((digits - 10 * higher).astype(np.uint8) + np.uint8(ord("0")))
        digits = higher
    if is_negative.any():
        yield is_negative * np.uint8(ord("-"))


def decimal_lines(columns: Iterable[tuple[Floats, Ints]]) -> tuple[list[str], Bools]:
    """A line for each row of one or more columns of values and decimals, and whether it could be written.

    NaN is an empty cell. A line cannot be written if a cell has other decimals than are usual in its column, has
    too many digits, or was not rounded to its decimals.
    """
    characters: list[Characters] = []
    is_written = []
    for values, decimals in columns:
        is_number = ~np.isnan(values)
        usual = int(np.bincount(decimals.clip(0, _MOST_DIGITS), is_number).argmax())
        scaled = np.fmin(np.abs(values), 10.0 ** (_MOST_DIGITS - usual)) * 10.0**usual
        digits = np.rint(scaled)
        is_plain = (
            (decimals == usual) & (digits < 10**_MOST_DIGITS) & (abs(scaled - digits) < _FAR_FROM_A_TIE)
        )
        is_written.append(is_plain | ~is_number)
        from_right = _characters((digits * is_plain).astype(np.int64), usual, is_number, values < 0)
        characters += [*reversed([*from_right]), np.full(len(values), ord(","), np.uint8)]
    characters[-1][:] = ord("\n")
    text = np.array(characters).T.tobytes().translate(None, _PADDING).decode()
    return text.splitlines(), np.all(is_written, axis=0)

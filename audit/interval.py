"""A printed number stands for an interval. This carries such intervals through a method's arithmetic.

The identity rules keep an arithmetic of their own, since they must share nothing with what they judge.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Expected
from lifecheck.reference.table import Bools, Floats, Table

TOTAL_OF = {"dx": "lx", "Lx": "Tx"}
"""Sirken's rounding prints each of these columns as the difference of two rounded cells of its total."""
_SWAP_ENDS = [0, 2, 1]


@dataclass(frozen=True, eq=False)
class Interval:
    """Numbers, each with the lowest and the highest that it can be. NaN stands for one that is not known.

    `+` and `-` hold for any numbers; `*` and `/` for those that are not negative, as in a life table.

    >>> qx = Interval.around(np.array([0.25]), 0.125)
    >>> value, low, high = 8 * (1 - qx)
    >>> value, low, high
    (array([6.]), array([5.]), array([7.]))
    """

    runs: Floats
    """The values, the lows and the highs, stacked: a batch of three for the engine. If a function rises with
    its argument, the interval of its result is `Interval(function(interval.runs))`."""

    __array_ufunc__ = None  # An array on the left of an operator leaves the arithmetic to this class.

    @classmethod
    def around(cls, values: Floats, margin: Floats | float = 0.0) -> Interval:
        """Values that are known within a margin either way; exactly, without one."""
        return cls(np.stack([values, values - margin, values + margin]))

    @classmethod
    def printed(cls, table: Table, column: str, *, as_difference: bool = False) -> Interval:
        """What the cells of a column stand for, never below zero; NaN if the table lacks the column.

        `as_difference` adds the `sirken_allowance`.
        """
        margin = precision(table, column).half_widths if column in table.columns else 0.0
        if as_difference:
            margin = margin + sirken_allowance(table, column)
        return cls.around(table.values(column), margin).clipped(0, np.inf)

    @classmethod
    def from_falling(cls, runs: Floats) -> Interval:
        """The inverse of `falling`."""
        return cls(runs[_SWAP_ENDS])

    @classmethod
    def envelope(cls, results: Floats) -> Interval:
        """The first of a batch of results, between the lowest and the highest of them all."""
        return cls(np.stack([results[0], results.min(axis=0), results.max(axis=0)]))

    @classmethod
    def summed(cls, results: Floats) -> Interval:
        """The worst case of a function's results for `each_moved`: the effects of its arguments add up.

        It is exact for a linear function, and close for a smooth one over the width of a last digit.

        >>> arguments = Interval.around(np.array([5.0, 2]), 1).each_moved()
        >>> Interval.summed(arguments[:, :1] - arguments[:, 1:]).runs.ravel()
        array([3., 1., 5.])
        """
        effects = (results[1:] - results[0]).reshape(2, -1, results.shape[-1])
        down, up = effects.min(axis=0, initial=0), effects.max(axis=0, initial=0)
        return cls(np.stack([results[0], results[0] + down.sum(axis=0), results[0] + up.sum(axis=0)]))

    @property
    def value(self) -> Floats:
        return self.runs[0, ...]

    @property
    def low(self) -> Floats:
        return self.runs[1, ...]

    @property
    def high(self) -> Floats:
        return self.runs[2, ...]

    @property
    def falling(self) -> Floats:
        """`runs` with the ends swapped, for a function that falls as its argument rises."""
        return self.runs[_SWAP_ENDS]

    @property
    def unknown(self) -> Bools:
        """Where the value or one of its ends is NaN."""
        return np.asarray(np.isnan(self.runs).any(axis=0))

    def each_moved(self) -> Floats:
        """A batch for `summed`: the values; then each in turn at its lowest; then each at its highest."""
        alone = np.eye(len(self.value), dtype=bool)
        return np.vstack([self.value, *(np.where(alone, end, self.value) for end in (self.low, self.high))])

    def each_rounded_moved(self) -> Floats:
        """`each_moved`, less the runs for the values that are exact."""
        rounded = np.flatnonzero(self.low < self.high)
        moved = self[rounded].each_moved()
        rows = np.tile(self.value, (len(moved), 1))
        rows[:, rounded] = moved
        return rows

    def corners(self) -> Floats:
        """A batch for `envelope`: the values, and then every choice of one end for each.

        It bounds a function that only rises or only falls with each of a few arguments.

        >>> arguments = Interval.around(np.array([6.0, 3]), 1).corners()
        >>> Interval.envelope(arguments[:, :1] / arguments[:, 1:]).runs.ravel()
        array([2.  , 1.25, 3.5 ])
        """
        return np.array([self.value, *product(*self.runs[1:].T)])

    def widened(self, margin: Floats | float) -> Interval:
        return Interval(np.stack([self.value, self.low - margin, self.high + margin]))

    def clipped(self, least: Floats | float, most: Floats | float) -> Interval:
        return Interval(np.clip(self.runs, least, most))

    def filled(self, other: Interval) -> Interval:
        """With the other's numbers where this one's are NaN."""
        return Interval(np.where(np.isnan(self.runs), other.runs, self.runs))

    def replaced(self, rows: Any, other: Interval | float) -> Interval:
        """With other numbers in the rows that an index, a slice or a mask picks."""
        runs = self.runs.copy()
        runs[:, rows] = _runs(other)
        return Interval(runs)

    def blanked(self, rows: Any) -> Interval:
        """With NaN in some rows, such as a method's inputs: agreeing with themselves proves nothing."""
        return self.replaced(rows, np.nan)

    def expected(self) -> Expected:
        """As a regenerated column. A cell whose value or either end is not known is left unchecked."""
        return Expected(*self.blanked(self.unknown).runs)

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.runs)

    def __getitem__(self, rows: Any) -> Interval:
        return Interval(self.runs[:, rows])

    def __add__(self, other: Interval | Floats | float) -> Interval:
        return Interval(self.runs + _runs(other))

    def __sub__(self, other: Interval | Floats | float) -> Interval:
        return Interval(self.runs - _falling(other))

    def __rsub__(self, other: Floats | float) -> Interval:
        return Interval(other - self.falling)

    def __mul__(self, other: Interval | Floats | float) -> Interval:
        return Interval(self.runs * _runs(other))

    def __truediv__(self, other: Interval | Floats | float) -> Interval:
        """NaN, never infinite, where the divisor is zero."""
        divisor = _falling(other)
        return Interval(self.runs / np.where(divisor == 0, np.nan, divisor))

    __radd__, __rmul__ = __add__, __mul__


ANY_SHARE = Interval(np.array([[0.5], [0.0], [1.0]]))
"""A share of which nothing is known, such as that of an age interval which those who die in it live."""


def _runs(number: Interval | Floats | float) -> Floats | float:
    return number.runs if isinstance(number, Interval) else number


def _falling(number: Interval | Floats | float) -> Floats | float:
    return number.falling if isinstance(number, Interval) else number


def sirken_allowance(table: Table, column: str) -> Floats:
    """How much further from the truth than a rounded number a cell of dx or Lx may be; 0 in other columns.

    A difference of two rounded totals is off by up to a whole digit, where rounding allows half of one. That is
    the digit of the totals, if they are printed more coarsely and the cell is a whole number of such digits.
    """
    if column not in TOTAL_OF or column not in table.columns:
        return np.zeros(len(table.rows))
    own = precision(table, column).half_widths
    if TOTAL_OF[column] not in table.columns:
        return own
    digit = 2 * np.fmax(own, precision(table, TOTAL_OF[column]).half_widths)
    values = table.values(column)
    in_whole_digits = np.abs(values - np.rint(values / digit) * digit) < own
    return np.where(in_whole_digits, digit - own, own)

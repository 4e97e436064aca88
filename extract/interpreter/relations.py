"""What the identities expect of each function, given the columns that are named so far.

The audit's rules judge single cells, and must be exact. These only tell one function from another, so they allow a
whole last digit, and take those who die to live about half their interval where nothing says how long.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifecheck.extract.interpreter.specimens import Specimen
from lifecheck.reference.sequences import later
from lifecheck.reference.table import Bools, Floats

COUNTS = ("lx", "dx", "Lx", "Tx")
SCALED = ("qx", "px", "mx", "Sx")
"""The functions that may be printed per 100, 1,000 or more."""
_USUAL_SHARE = (0.3, 0.7)  # Of its interval, that those who die in it live, except in early childhood.
_MOST_ROWS_AHEAD = (
    10  # From one row to the next, any ex falls by about the interval: it takes several to tell.
)


@dataclass(frozen=True, eq=False)
class Range:
    """The least and the most that numbers can be. None is negative."""

    low: Floats
    high: Floats

    @classmethod
    def exactly(cls, values: Floats) -> Range:
        return cls(values, values)

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def complement(self) -> Range:
        return Range(np.maximum(1 - self.high, 0), 1 - self.low)

    def later(self, rows: int = 1) -> Range:
        return Range(later(self.low, rows), later(self.high, rows))

    def where(self, rows: Bools) -> Range:
        return Range(np.where(rows, self.low, np.nan), np.where(rows, self.high, np.nan))

    def __getitem__(self, column: int | list[int]) -> Range:
        return Range(self.low[column], self.high[column])

    def __add__(self, other: Range) -> Range:
        return Range(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Range) -> Range:
        return Range(np.maximum(self.low - other.high, 0), self.high - other.low)

    def __mul__(self, other: Range) -> Range:
        return Range(self.low * other.low, self.high * other.high)

    def __truediv__(self, other: Range) -> Range:
        return Range(self.low / other.high, self.high / other.low)


def _as_printed(column: Range) -> Range:
    return column


def _complement(column: Range) -> Range:
    return column.complement


class Expectation(NamedTuple):
    """A column is this function if what `observed` makes of it lies in the expected range."""

    name: str
    expected: Range
    observed: Callable[[Range], Range] = _as_printed
    exact: bool = True
    """False if it rests on the usual share of an interval, and not on an identity alone."""
    unlike: tuple[Range, ...] = ()
    """Other functions that come close. A row says nothing unless it tells the expected from these."""


class Known:
    """The functions named so far, per unit, and what follows from them."""

    def __init__(self, columns: Mapping[str, Range], specimen: Specimen) -> None:
        self.columns, self.ages, self.n = columns, specimen.ages, Range.exactly(specimen.widths)
        self.follows = ~np.isnan(specimen.widths)
        self.radix_is_free = not columns.keys() & {"lx"} and bool(columns.keys() & {"qx", "px", "mx"})
        """Whether the survivors are worked out from a radix of 1, so that counts may be any multiple."""

    @cached_property
    def _usual_ax(self) -> Range:
        young = self.ages < self.n.low
        return self.n * Range(np.where(young, 0, _USUAL_SHARE[0]), np.where(young, 1, _USUAL_SHARE[1]))

    def _falls(self, column: Range) -> Range:
        return (column - column.later()).where(self.follows)

    @cached_property
    def _qx_from_mx(self) -> Range:
        mx, unlived = self.columns["mx"], self.n - self._usual_ax
        low = self.n.low * mx.low / (1 + unlived.high * mx.low)
        return Range(low, np.minimum(self.n.low * mx.high / (1 + unlived.low * mx.high), 1))

    @cached_property
    def qx(self) -> Range:
        columns = self.columns
        if "qx" in columns:
            return columns["qx"]
        if "px" in columns:
            return columns["px"].complement
        if self.radix_is_free:
            return self._qx_from_mx
        return self.dx / self.lx

    @cached_property
    def lx(self) -> Range:
        columns = self.columns
        if "lx" in columns:
            return columns["lx"]
        if self.radix_is_free:
            px = self.qx.complement.later(-1)
            low, high = (np.cumprod(np.nan_to_num(end, nan=1), axis=-1) for end in (px.low, px.high))
            return Range(np.asarray(low), np.asarray(high))
        if "Tx" in columns and "ex" in columns:
            return columns["Tx"] / columns["ex"]
        if "dx" in columns:
            ends = (columns["dx"].low, columns["dx"].high)
            return Range(*(np.nancumsum(end[..., ::-1], axis=-1)[..., ::-1] for end in ends))
        each_year = self._falls(columns["Tx"]) / self.n
        return Range(each_year.low, later(each_year.high, -1))

    @cached_property
    def dx(self) -> Range:
        if self.radix_is_free:
            return self.qx * self.lx
        return self.columns["dx"] if "dx" in self.columns else self._falls(self.lx)

    def _years(self, ax: Range) -> Range:
        return self.n * self.lx.later() + ax * self.dx

    @cached_property
    def has_years(self) -> bool:
        return not self.radix_is_free and bool(self.columns.keys() & {"Lx", "Tx"})

    @cached_property
    def Lx(self) -> Range:
        if not self.has_years:
            return self._years(self._usual_ax)
        return self.columns["Lx"] if "Lx" in self.columns else self._falls(self.columns["Tx"])

    def _of_expectancy(self) -> Expectation:
        if "Tx" in self.columns and not self.radix_is_free:
            return Expectation("ex", self.columns["Tx"] / self.lx, exact="lx" in self.columns)
        ahead = min(max(self.ages.shape[1] // 4, 1), _MOST_ROWS_AHEAD)
        lived = sum((self.Lx.later(rows) for rows in range(1, ahead)), self.Lx)
        reaching = self.lx.later(ahead) / self.lx
        return Expectation("ex", lived / self.lx, lambda ex: ex - reaching * ex.later(ahead), exact=False)

    def _of_rate(self) -> Expectation:
        if self.has_years:
            return Expectation("mx", self.dx / self.Lx)
        qx, unlived = self.qx, self.n - self._usual_ax
        return Expectation("mx", qx / (self.n - unlived * qx), exact=False, unlike=(qx / self.n,))

    def _of_ratios(self) -> Iterator[Expectation]:
        """The survival ratio, in the row that it leaves or the one that it reaches; and ax, in years or as a share."""
        columns, exact = self.columns, self.has_years
        years = columns["Lx"] if "Lx" in columns else self._falls(columns["Tx"]) if "Tx" in columns else None
        if years is not None:
            lost = (years.later() / years).complement.where(self.n.low == later(self.n.low))
            yield Expectation("Sx", lost, _complement)
            yield Expectation("Sx", lost.later(-1), _complement)
        if exact or ("mx" in columns and columns.keys() & {"qx", "px", "lx"}):
            ax = (
                (self.Lx - self.n * self.lx.later()) / self.dx
                if exact
                else self.n - (self.n / self.qx - Range.exactly(np.ones(1)) / columns["mx"])
            )
            yield Expectation("ax", ax)
            yield Expectation("ax", ax / self.n)

    def expectations(self) -> Iterator[Expectation]:
        """For each function that is not named yet, the best test that these columns allow."""
        columns = self.columns
        by_rate = self.radix_is_free and not columns.keys() & {"qx", "px"}
        near = (columns["mx"] * self.n,) if by_rate else ()
        edges = () if self.has_years else (self.n * self.lx, self.n * self.lx.later())
        if "dx" not in columns:
            yield Expectation("dx", self.dx, exact=not by_rate)
        if "qx" not in columns:
            yield Expectation("qx", self.qx, exact=not by_rate, unlike=near)
        if "px" not in columns:
            yield Expectation("px", self.qx, _complement, not by_rate)
        if "Lx" not in columns:
            yield Expectation("Lx", self.Lx, exact=self.has_years, unlike=edges)
        if "Tx" not in columns:
            yield Expectation("Tx", self.Lx, self._falls, self.has_years)
        if "ex" not in columns:
            yield self._of_expectancy()
        if "mx" not in columns:
            yield self._of_rate()
        yield from (one for one in self._of_ratios() if one.name not in columns)

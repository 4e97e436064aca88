"""Any table as a schedule of death rates, whichever column it prints, with the noise that it shows."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifecheck.audit.precision import stack_precision
from lifecheck.reference.ages import AGE_TOLERANCE
from lifecheck.reference.sequences import batches_by, kinds_of_rows, later
from lifecheck.reference.table import Floats, Table

SOURCES = ("qx", "px", "mx", "lx")
"""The columns that give the rates, in order of preference."""
MEDIAN_TO_DEVIATION = 1.4826
"""The standard deviation of normal noise, over the median of its size."""
_TABLES_PER_STACK = 400  # Keeps the arrays in the processor's cache.
_ALMOST_CERTAIN = 0.999
_ADULT_AGES = (35, 85)  # Where the logarithm of the rate is nearly straight, so that what is left is noise.
_FEW_LEFT_AT = 100
_SURVIVORS_AT_END = 0.5  # With more, a table that stops before 100 is too short to give a life expectancy.


class Printed(NamedTuple):
    """One column of several tables, a table to a row, without subtotals."""

    values: Floats
    halves: Floats
    """Half a last digit."""


def printed(tables: Sequence[Table], name: str) -> Printed:
    """The tables share their rows and columns. A column that they lack is all NaN."""
    chain = tables[0].rows.chain
    if name not in tables[0].columns:
        absent = np.full((len(tables), len(chain)), np.nan)
        return Printed(absent, absent)
    values = np.array([table.columns[name].values for table in tables])
    halves = stack_precision(values, np.array([table.columns[name].decimals for table in tables])).half_widths
    usable = np.isfinite(values) & (values >= 0)
    return Printed(np.where(usable, values, np.nan)[:, chain], halves[:, chain])


def centre_and_spread(values: Sequence[float]) -> tuple[float, float]:
    """The median of a few numbers, and a standard deviation that one wild number hardly moves."""
    centre = statistics.median(values)
    return centre, MEDIAN_TO_DEVIATION * statistics.median([abs(value - centre) for value in values])


def median(cells: Floats) -> Floats:
    """Along the last axis, leaving NaN out. It is quicker than NumPy's, and silent where there is no number."""
    if not cells.shape[-1]:
        return np.full(cells.shape[:-1], np.nan)
    ordered = np.sort(cells, axis=-1)
    count = (~np.isnan(cells)).sum(axis=-1, keepdims=True)
    low, high = (
        np.take_along_axis(ordered, at, -1)[..., 0] for at in (np.maximum(count - 1, 0) // 2, count // 2)
    )
    middle: Floats = (low + high) / 2
    return middle


def expected_rates(rates: Floats) -> Floats:
    """What the two ages on either side suggest: their median, which one wrong neighbour hardly moves."""
    earlier, before, after, beyond = (later(rates, by) for by in (-2, -1, 1, 2))
    second = np.maximum(np.minimum(earlier, before), np.minimum(after, beyond))
    third = np.minimum(np.maximum(earlier, before), np.maximum(after, beyond))
    return np.sqrt(np.where(np.isnan(second), before * after, second * third))


class Mortality:
    """Tables that share their rows and columns. Arrays have a table to a row, and leave subtotals out."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = tables
        rows = tables[0].rows
        self.chain = rows.chain
        self.ages, self.widths = rows.ages[self.chain], rows.widths[self.chain]
        self.row_of: dict[float, int] = {age: at for at, age in enumerate(self.ages.tolist())}
        self.source = next((name for name in SOURCES if name in tables[0].columns), "")
        self.column = printed(tables, self.source)
        self.ex = printed(tables, "ex")
        self.rates, self.rounding = self._rates()
        """Deaths per year lived in each closed row of a year or more, and how far rounding can move them."""

    def _rates(self) -> tuple[Floats, Floats]:
        values, halves = self.column
        widths = np.where(np.isfinite(self.widths) & (self.widths >= 1), self.widths, np.nan)
        # The row before missing ages gives no rate, so that rows on either side are never taken for neighbours.
        widths[:-1][np.abs(self.ages[:-1] + self.widths[:-1] - self.ages[1:]) > AGE_TOLERANCE] = np.nan
        if self.source == "mx":
            return np.where(np.isnan(widths), np.nan, values), halves
        dying = 1 - values if self.source == "px" else values
        if self.source == "lx":
            dying, halves = 1 - later(values, 1) / values, (halves + later(halves, 1)) / values
        # A probability of 1 closes a table, unless lower ones follow it.
        goes_on = (later(dying, 1) > 0) & (later(dying, 1) < 1)
        dying = np.where((dying >= 0) & ((dying < 1) | goes_on), np.minimum(dying, _ALMOST_CERTAIN), np.nan)
        rates = -np.log1p(-dying) / widths
        # Zeros that fill a column before its first rate or after its last are no rates.
        positive = rates > 0
        inside = np.maximum.accumulate(positive, 1) & np.maximum.accumulate(positive[:, ::-1], 1)[:, ::-1]
        return np.where(inside, rates, np.nan), halves / (1 - dying) / widths

    def as_printed(self, rate: float, at: int) -> float:
        """A rate in the terms of the source column; for lx, as a probability of dying."""
        surviving = float(np.exp(-rate * self.widths[at]))
        return {"mx": rate, "px": surviving}.get(self.source, 1 - surviving)

    @cached_property
    def expected(self) -> Floats:
        return expected_rates(self.rates)

    @cached_property
    def roughness(self) -> Floats:
        """For each table, the noise of an adult's rate, as a share of it. 0 where it cannot be measured."""
        adult = (self.ages >= _ADULT_AGES[0]) & (self.ages < _ADULT_AGES[1])
        departures = np.abs(self.rates[:, adult] / self.expected[:, adult] - 1)
        return np.nan_to_num(MEDIAN_TO_DEVIATION * median(departures), posinf=0)

    @cached_property
    def _from_rates(self) -> tuple[Floats, Floats]:
        """The survivors and the life expectancy that the rates give, if the last rate holds for ever."""
        known = ~np.isnan(self.rates)
        last = known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)[:, None]
        beyond = np.arange(known.shape[1]) > last
        last_rate = np.take_along_axis(self.rates, last, 1)
        widths = np.where(beyond, 0, self.widths)
        hazards = np.where(beyond, 0, self.rates) * widths
        at_end = np.exp(-np.cumsum(hazards, axis=1))
        at_start = at_end * np.exp(hazards)
        lived = widths * np.where(hazards > 0, (at_start - at_end) / hazards, at_start)
        far_enough = (at_end[:, -1:] < _SURVIVORS_AT_END) | (self._last_ages[:, None] >= _FEW_LEFT_AT)
        left = np.where(far_enough, at_end[:, -1:] / last_rate, np.nan)
        return at_start, (np.cumsum(lived[:, ::-1], axis=1)[:, ::-1] + left) / at_start

    @cached_property
    def _last_ages(self) -> Floats:
        """For each table, the age at which its last rate ends."""
        ends: Floats = np.where(np.isnan(self.rates), 0, self.ages + self.widths).max(axis=1)
        return ends

    @cached_property
    def reach(self) -> Floats:
        """For each table, the age up to which its life expectancy rests on its own figures; infinite for all ages."""
        return np.where(self.prints_ex | (self._last_ages >= _FEW_LEFT_AT), np.inf, self._last_ages)

    @property
    def prints_ex(self) -> bool:
        return "ex" in self.tables[0].columns

    @property
    def expectancy(self) -> Floats:
        """ex as printed, or else as the rates give it."""
        return self.ex.values if self.prints_ex else self._from_rates[1]

    @cached_property
    def expectancy_noise(self) -> Floats:
        """For each table, how far its own roughness moves its first life expectancy, in years."""
        survivors, expectancy = self._from_rates
        effects = np.nan_to_num(survivors * expectancy * self.rates * self.widths, posinf=0)
        noise: Floats = self.roughness * np.sqrt((effects**2).sum(axis=1))
        return noise


def mortality_stacks(tables: Sequence[Table]) -> Iterator[Mortality]:
    """Stacks that cover the tables. Use them under `np.errstate(all="ignore")`: NaN stands for "cannot tell"."""
    kinds = kinds_of_rows(tables)
    for alike in batches_by(tables, lambda table: (kinds[table.rows], *table.columns), _TABLES_PER_STACK):
        if len(alike[0].rows.chain):
            yield Mortality(alike)

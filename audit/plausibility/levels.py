"""Single figures against what populations show: e0, a0, q0 against m0, and the last ex."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import doubt, figure, years
from lifecheck.audit.plausibility.families import span_of
from lifecheck.audit.plausibility.mortality import Mortality, median, printed
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.ax_unit import ax_is_share
from lifecheck.reference.table import Floats, Table

_LAST_OBSERVED_YEAR = 2025
_RECORD_PACE = 0.25  # Years of life expectancy gained each year by the leading country, over the long run.
_COHORT_LAG = 80  # A cohort dies at the rates of about so many years after its birth.
_OLDEST_JUDGED = 110
_HIGHEST_CHILD_SHARE = 0.4
"""Of a first row of several years. Most of its deaths are of infants, who live far less than half of it."""
_CHILD_EXCESS = 2  # A first rate this many times the next shows that infants weigh on it.
_OLD_AGE = 60
_YEARS_BEFORE_LAST = 5
_STEEPEST_RISE = 0.2  # Of the logarithm of the rate, per year: about twice the usual slope.
_NEARLY_EXTINCT = (
    0.2  # After a rate this high, closing a table within a year or two is a harmless convention.
)
_SMALLEST_EXCESS = 3  # In years. At the oldest ages, ways of closing a table differ by about as much.
_HORIZON = np.arange(0.05, 60, 0.1)


def _highest_e0(table: Table, limits: Thresholds) -> float:
    span = span_of(table.identity.period)
    year = span[1] + (_COHORT_LAG if table.identity.basis == "cohort" else 0) if span else 0
    highest = limits.doubt_highest_e0 + _RECORD_PACE * max(year - _LAST_OBSERVED_YEAR, 0)
    return highest if span and "ex" in table.columns else max(highest, limits.doubt_highest_model_e0)


def life_expectancies(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """An e0 that no population has had, and an ex by which people would outlive the record on average."""
    column = "ex" if stack.prints_ex else stack.source
    e0 = stack.expectancy[:, 0]
    # A cohort that is still alive may print the years that it has lived so far.
    whole = stack.ages[0] == 0 and stack.widths[0] >= 1
    outside = (e0 > limits.doubt_highest_e0) | ((e0 < limits.doubt_lowest_e0) & (stack.ages[-1] >= _OLD_AGE))
    for index in np.flatnonzero(outside & whole).tolist():
        table = stack.tables[index]
        low = e0[index] < limits.doubt_lowest_e0
        limit = limits.doubt_lowest_e0 if low else _highest_e0(table, limits)
        if low or e0[index] > limit:
            size, case = abs(e0[index] - limit), "low" if low else "high"
            yield doubt("e0", table, 0, column, size, figure(limit, 4), case=case, value=years(e0[index]))
    excess = np.where(
        stack.ages <= _OLDEST_JUDGED, stack.ages + stack.ex.values - limits.doubt_longest_life, 0
    )
    for index in np.flatnonzero((excess > 0).any(axis=1)).tolist():
        at = int(np.flatnonzero(excess[index] > 0)[-1])  # The younger ages inherit the excess.
        record = figure(limits.doubt_longest_life)
        most = figure(limits.doubt_longest_life - stack.ages[at])
        yield doubt("ex", stack.tables[index], at, "ex", excess[index, at], most, record=record)


def _first_cells(stack: Mortality, name: str, at: int = 0) -> tuple[Floats, Floats]:
    """One row of a column, and half of the last digit that each cell shows, which errs on the wide side."""
    row = stack.chain[at]
    values = np.array([table.columns[name].values[row] for table in stack.tables])
    return values, 0.5 * 10.0 ** -np.array(
        [table.columns[name].decimals[row] for table in stack.tables], float
    )


def _years_lived_by_the_dying(stack: Mortality) -> tuple[str, Floats, Floats] | None:
    """ax of the first row, in years: the column that gives it, its values, and their rounding."""
    columns, width = stack.tables[0].columns, stack.widths[0]
    if "ax" in columns:
        values, halves = _first_cells(stack, "ax")
        if width == 1:
            return "ax", values, halves
        closed = np.isfinite(stack.widths)
        in_shares = ax_is_share(printed(stack.tables, "ax").values[:, closed], stack.widths[closed])
        unit = np.where(in_shares, width, 1)
        return "ax", values * unit, halves * unit
    if not {"lx", "Lx"} <= columns.keys():
        return None
    (born, _), (left, half), (lived, half_lived) = (
        _first_cells(stack, *cell) for cell in (("lx", 0), ("lx", 1), ("Lx", 0))
    )
    dying = born - left
    # Tables that are rounded so as to add up move a cell by a whole digit.
    return "Lx", (lived - width * left) / dying, 2 * (half_lived + width * half) / dying


def infants(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """The time that those who die in the first row live in it, and q0 against m0."""
    width = stack.widths[0]
    if len(stack.ages) < 2 or stack.ages[0] != 0 or width < 1 or stack.ages[1] != width:
        return
    if lived := _years_lived_by_the_dying(stack):
        column, ax, half = lived
        lowest = limits.doubt_lowest_a0
        highest = limits.doubt_highest_a0 if width == 1 else _HIGHEST_CHILD_SHARE * width
        weighs = (width == 1) | (stack.rates[:, 0] > _CHILD_EXCESS * stack.rates[:, 1])
        possible = (ax >= 0) & (ax <= width)  # The identities speak for the rest.
        outside = np.maximum(lowest - ax - half, np.where(weighs, ax - half - highest, 0))
        for index in np.flatnonzero((outside > 0) & possible & (stack.rates[:, 0] != 0)).tolist():
            yield doubt(
                "a0",
                stack.tables[index],
                0,
                column,
                outside[index],
                value=years(ax[index]),
                lowest=figure(lowest),
                highest=figure(highest),
            )
    if width == 1 and {"qx", "mx"} <= stack.tables[0].columns.keys():
        (q0, half_q), (m0, half_m) = _first_cells(stack, "qx"), _first_cells(stack, "mx")
        # Whatever a0 is, q0 lies from m0 / (1 + m0) to m0.
        factor = np.maximum((q0 - half_q) / (m0 + half_m), (m0 - half_m) / (1 + m0) / (q0 + half_q))
        for index in np.flatnonzero(factor > limits.doubt_q0_factor).tolist():
            table, expected = stack.tables[index], figure(-np.expm1(-m0[index]))
            yield doubt("q0", table, 0, "qx", factor[index], expected, m0=table.text(stack.chain[0], "mx"))


def last_expectancy(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """The last ex against the rates before it: they should neither fall, nor rise faster than any do."""
    last_age, is_open = stack.ages[-1], np.isinf(stack.widths[-1])
    before = np.flatnonzero(stack.ages[:-1] + stack.widths[:-1] > last_age - _YEARS_BEFORE_LAST)
    if last_age < _OLD_AGE or not before.size:
        return
    column, ex, half = "ex", stack.ex.values[:, -1], stack.ex.halves[:, -1]
    if not stack.prints_ex and is_open and "mx" in stack.tables[0].columns:
        rate, half_rate = (cells[:, -1] for cells in printed(stack.tables, "mx"))
        column, ex, half = "mx", 1 / rate, half_rate / rate**2
    rates = stack.rates[:, before]
    rate, rounding = median(rates), median(stack.rounding[:, before])
    # The oldest rates are the noisiest, and their own spread shows by how much.
    lowest, highest = np.fmin.reduce(rates, axis=1) - rounding, np.fmax.reduce(rates, axis=1) + rounding
    margin = limits.doubt_last_ex_factor * np.exp(stack.roughness * limits.doubt_noise / 2)
    longest = 1 / lowest.clip(0)
    years_on = last_age - (stack.ages[before] + stack.widths[before] / 2).mean()
    start = highest * np.exp(_STEEPEST_RISE * years_on)
    hazards = start[:, None] * np.expm1(_STEEPEST_RISE * _HORIZON) / _STEEPEST_RISE
    shortest = np.exp(-hazards).sum(axis=1) * (_HORIZON[1] - _HORIZON[0])
    too_long = np.where(ex - longest > _SMALLEST_EXCESS, (ex - half) / longest, 0)
    too_short = np.where(is_open & (highest < _NEARLY_EXTINCT), shortest / (ex + half), 0)
    for index in np.flatnonzero((np.fmax(too_long, too_short) > margin) & (rate > 0) & (ex > 0)).tolist():
        long = too_long[index] > 1
        yield doubt(
            "last-ex",
            stack.tables[index],
            len(stack.ages) - 1,
            column,
            too_long[index] if long else too_short[index],
            figure(longest[index] if long else shortest[index]),
            case="long" if long else "short",
            value=years(ex[index]),
            rate=figure(rate[index]),
        )

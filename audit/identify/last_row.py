"""Where the life expectancy of the last row comes from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lifecheck.audit.identify.evidence import Evidence, apart, between, common, hull, unless_empty, where
from lifecheck.audit.identify.figures import Figures
from lifecheck.audit.identify.laws import Line
from lifecheck.audit.identify.rounding import Survivors
from lifecheck.audit.interval import Interval
from lifecheck.reference.table import Bools, Floats

LAST_ROWS = ("midpoint", "last-rate", "law-rate", "law-continued")
_YEARS_CARRIED_ON = np.arange(60.0)
_SURVIVORS_NEGLECTED = 0.0005
"""A producer who carries a law on stops somewhere, which shortens the last ex by up to about this share."""
_FEWEST_ROWS_OF_A_WHOLE_TABLE = 10
_LONGEST_EX_AT_THE_END = 15
"""In years. A table that stops with more life ahead, and does not close, goes on elsewhere."""


def last_ex(figures: Figures, survivors: Survivors) -> Interval:
    """One for each table. Where everyone dies in the row, it is also 1 / mx."""
    years = figures.at_last(figures.printed("Tx").widened(survivors.rough * figures.half_digit("Tx")))
    alive = figures.at_last(survivors.lx)
    mx = figures.at_last(figures.printed("mx"))
    by_rate = where(~figures.goes_on & (mx.low > 0), between(1 / mx.high, 1 / mx.low))
    ex = unless_empty(common(figures.at_last(figures.printed("ex")), where(alive.low > 0, years / alive)))
    return where(~ex.unknown, figures.narrowed(ex, by_rate))


def _by_law(line: Line, ages: Floats) -> tuple[Interval, Interval]:
    """1 / the law's mx at each table's last age, and the life expectancy if the law goes on year by year."""
    rates = line.at(ages[:, None] + _YEARS_CARRIED_ON)
    qx = {"qx": rates, "mx": rates / (1 + rates / 2), "hazard": -np.expm1(-rates)}[line.rate].clip(0, 1)
    by_rate = 1 / qx[..., 0] - 0.5 if line.rate == "qx" else 1 / rates[..., 0]
    continued = 0.5 + np.cumprod(1 - qx, axis=-1).sum(axis=-1)
    shortest = continued.min(axis=0) * (1 - _SURVIVORS_NEGLECTED)
    return between(by_rate.min(axis=0), by_rate.max(axis=0)), between(shortest, continued.max(axis=0))


def _are_excerpts(figures: Figures, ex: Interval) -> Bools:
    """Where the last row printed is not the table's last, and so shows nothing of how the table ends."""
    closes = np.isinf(figures.widths[figures.last]) | (figures.at_last(figures.qx).high >= 1)
    is_short = figures.shape[1] < _FEWEST_ROWS_OF_A_WHOLE_TABLE
    return np.asarray(~closes & (is_short | (ex.low > _LONGEST_EX_AT_THE_END)))


def find_last_row(figures: Figures, ex: Interval, mx: Interval, lines: Sequence[Line]) -> Evidence:
    ex = where(~_are_excerpts(figures, ex), ex)
    ages, widths = figures.ages[figures.last], figures.widths[figures.last]
    # An open row has no midpoint, but is often given that of a row like the one before.
    usual_width = np.where(np.isinf(widths), figures.widths[figures.last - 1], widths)
    rate = figures.at_last(mx, np.where(figures.goes_on, 0, 1))
    by_rate = continued = Interval(np.full(ex.runs.shape, np.nan))
    for line in lines:
        if not np.isnan(line.levels).all():
            one, other = _by_law(line, ages)
            by_rate, continued = hull(by_rate, one), hull(continued, other)
    # Where the last row has survivors, the law's rate there is the last rate.
    by_rate = where(~figures.goes_on, by_rate)
    expected = (Interval.around(usual_width / 2), between(1 / rate.high, 1 / rate.low), by_rate, continued)
    tested = np.stack([~ex.unknown & ~np.isnan(one.low) for one in expected], axis=-1)
    failed = np.stack([apart(ex, one) for one in expected], axis=-1)
    age = np.where(failed, ages[:, None], np.nan)
    return Evidence(tested, ~failed, age, np.zeros(age.shape, bool), np.zeros(age.shape))

"""From the probabilities of dying of calendar years to those of birth cohorts, on the Lexis diagram.

A `Periods` maps a calendar year to its probabilities, with age on the last axis and NaN where there is none.
"""

from collections.abc import Mapping

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats
from lifecheck.engine.columns import ratio

Periods = Mapping[int, Floats]
TRENDS = ("net-change", "each-change")
STEP = 5
"""Years between the closest periods, and the width of an age group."""
DECADE = 10


def interpolate(periods: Periods, year: int) -> Floats:
    """The value halfway between those of a decade before and a decade after; NaN without both.

    Bourbeau, Légaré and Émond (1997), section 2.3.1.

    >>> interpolate({1911: np.array([0.13]), 1931: np.array([0.11])}, 1921)
    array([0.12])
    """
    return (_at(periods, year - DECADE) + _at(periods, year + DECADE)) / 2


def _at(periods: Periods, year: int) -> Floats:
    return periods[year] if year in periods else np.full_like(next(iter(periods.values())), np.nan)


def back_project(periods: Periods, decades: int, trend: str = "net-change") -> Periods:
    """Add earlier decades, each above the next by the mean change per decade over the 20 years after that.

    `net-change` takes the absolute value of the mean change, `each-change` the mean of the two absolute
    changes. Bourbeau, Légaré and Émond (1997), section 2.3.3.

    >>> periods = {1831: np.array([0.18]), 1841: np.array([0.22]), 1851: np.array([0.20])}
    >>> back_project(periods, 1)[1821], back_project(periods, 1, "each-change")[1821]
    (array([0.19]), array([0.21]))
    """
    if trend not in TRENDS:
        raise EngineError(f"There is no trend {trend!r}. Choose {' or '.join(TRENDS)}.")
    longer = dict(periods)
    for _ in range(decades):
        year = min(longer)
        first, second, third = (_at(longer, year + DECADE * later) for later in range(3))
        change = abs(first - third) if trend == "net-change" else abs(first - second) + abs(second - third)
        longer[year - DECADE] = first + change / 2
    return longer


def extrapolate(periods: Periods, steps: int, where: Bools) -> Periods:
    """Add later periods, five years apart, on the line through the last decade, at the ages `where`.

    Bourbeau, Légaré and Émond (1997), section 2.3.4.

    >>> periods = {2006: np.array([0.1, 0.24]), 2016: np.array([0.1, 0.22])}
    >>> extrapolate(periods, 2, np.array([False, True]))[2026]
    array([nan, 0.2])
    """
    last = max(periods)
    yearly = np.where(where, periods[last] - _at(periods, last - DECADE), np.nan) / DECADE
    ahead = (STEP * (step + 1) for step in range(steps))
    return {**periods, **{last + years: periods[last] + years * yearly for years in ahead}}


def cohort_qx(periods: Periods, born: int, ages: Floats) -> Floats:
    """A cohort's probabilities in the groups that start at `ages`: 0, 1, 5, 10 and so on.

    Infants take their year of birth. Each later group is lived between two years, five apart, and takes the
    mean of both, or the one that has a table. Bourbeau, Légaré and Émond (1997), section 2.3.2.

    >>> periods = {1921: np.array([0.09, 0.04, 0.014, 0.010]), 1931: np.array([0.08, 0.03, 0.011, 0.008]),
    ...            1936: np.array([0.07, 0.02, 0.009, 0.007])}
    >>> cohort_qx(periods, 1921, np.array([0.0, 1, 5, 10]))
    array([0.09  , 0.04  , 0.011 , 0.0075])
    """
    entries = [born + int(age // STEP) * STEP for age in ages]
    first, second = (
        np.stack([_at(periods, year + later)[..., row] for row, year in enumerate(entries)], axis=-1)
        for later in (0, STEP)
    )
    crossed = np.array([first, np.where(ages > 0, second, np.nan)])
    return ratio(np.nansum(crossed, axis=0), np.isfinite(crossed).sum(axis=0))

"""Abridged tables for small areas: Chiang's second method, with Silcocks's variance for the open age group.

Chiang (1968); Silcocks, Jenner and Reza (2001). The formulas were confirmed on a worked example of Public Health
England; those works were not opened. Counts are on the rows 0, 1-4, 5-9 and so on, of which the last is open.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats, append
from lifecheck.engine.checks import refuse_ages, require_amounts, require_one_per_age
from lifecheck.engine.columns import RADIX, LifeTable, assemble, person_years, survivors
from lifecheck.engine.rates import qx_from_mx
from lifecheck.engine.settings import CheckedSettings, setting
from lifecheck.engine.variance import NORMAL_95, ex_variance, qx_variance

__all__ = ["ChiangSettings", "SmallAreaTable", "small_area_table"]

OPEN_AGES = (85, 90, 95)
USUAL_CONFIDENCE = 95.0
_FEWEST_ROWS = 3

UNDEFINED = {
    "no-population": "the population at age {age} is zero",
    "no-open-deaths": "nobody died at {age} and over, so life expectancy is undefined",
}
"""The reasons of `obstacles` that no setting lifts."""


def normal_quantile(confidence: float) -> float:
    """The standard errors either way that hold this percentage of a normal distribution.

    >>> round(normal_quantile(95), 6)
    1.959964
    """
    return NormalDist().inv_cdf(0.5 + confidence / 200)


@dataclass(frozen=True)
class ChiangSettings(CheckedSettings):
    """The limits, and the rules by which an estimate is withheld."""

    confidence: float = setting(USUAL_CONFIDENCE, "Of the limits of ex, in percent.", bounds=(50, 99.999))
    z: float | None = setting(
        None,
        "The standard errors between ex and each limit. By default 1.96 at 95%, and otherwise the normal quantile.",
        bounds=(0.5, 5),
    )
    infant_fraction: float = setting(
        0.1, "The share of the first year lived by infants who die.", bounds=(0, 1)
    )
    min_population: float = setting(
        5000.0,
        "No table is made for so many person-years or fewer, over all ages and years.",
        bounds=(0, 1e12),
    )
    max_death_rate: float | None = setting(
        1.0,
        "No table is made if an age group has more deaths per person-year. none lifts the rule.",
        bounds=(0, 1e6),
    )
    max_interval: float | None = setting(
        20.0,
        "An ex is suppressed if its 95% interval is wider, in years. none lifts the rule.",
        bounds=(0, 1e6),
    )

    @property
    def standard_errors(self) -> float:
        """Between ex and each limit."""
        if self.z is not None:
            return self.z
        return NORMAL_95 if self.confidence == USUAL_CONFIDENCE else normal_quantile(self.confidence)


@dataclass(frozen=True, eq=False)
class SmallAreaTable:
    """Tables, with the precision of their life expectancies. Nothing in them is rounded or blanked."""

    table: LifeTable
    se_ex: Floats
    """The standard error of ex, in years."""
    me_ex: Floats
    """Its margin of error, at the settings' confidence."""
    too_wide: Bools
    """Where ex is to be suppressed."""

    @property
    def lower(self) -> Floats:
        """The lower limit of ex. It can be negative where there are very few deaths."""
        return self.table.ex - self.me_ex

    @property
    def upper(self) -> Floats:
        """The upper limit of ex."""
        return self.table.ex + self.me_ex


def ages_to(open_age: float) -> Floats:
    """Where the rows start.

    >>> ages_to(15)
    array([ 0.,  1.,  5., 10., 15.])
    """
    return np.array([0.0, 1.0, *range(5, int(open_age) + 1, 5)])


def _ages_of(values: Floats) -> Floats:
    if values.ndim == 0 or values.shape[-1] < _FEWEST_ROWS:
        raise EngineError("the counts need the rows 0, 1-4, 5-9 and so on, on their last axis")
    return ages_to(5 * (values.shape[-1] - 2))


def obstacles(deaths: Floats, population: Floats, settings: ChiangSettings) -> dict[str, Bools]:
    """Each reason to make no table, with the rows that give it. A small total is marked in every row."""
    is_open = np.arange(deaths.shape[-1]) == deaths.shape[-1] - 1
    is_small = population.sum(axis=-1, keepdims=True) <= settings.min_population
    found = {
        "small-population": np.broadcast_to(is_small, deaths.shape),
        "no-population": population == 0,
        "no-open-deaths": is_open & (deaths == 0),
    }
    if settings.max_death_rate is not None:
        found["high-rate"] = deaths > settings.max_death_rate * population
    return found


def closed_rows(ages: Floats, settings: ChiangSettings) -> tuple[Floats, Floats]:
    """The widths of the closed rows, and the years lived in each by those who die: half, even at 1-4."""
    widths = np.diff(ages)
    return widths, widths * np.where(ages[:-1] == 0, settings.infant_fraction, 0.5)


def table_from_rates(mx: Floats, settings: ChiangSettings, radix: float = RADIX) -> LifeTable:
    """A probability that the formula puts above 1 is 1. Those who reach the open row live 1 / mx."""
    widths, ax = closed_rows(_ages_of(mx), settings)
    qx = append(np.minimum(qx_from_mx(mx[..., :-1], widths, ax), 1), 1.0)
    alive = survivors(qx, radix)
    closed_years = person_years(alive[..., :-1], widths, ax)
    return assemble(qx, alive, append(closed_years, alive[..., -2] / mx[..., -1]))


def small_area_table(
    deaths: Floats, population: Floats, settings: ChiangSettings | None = None
) -> SmallAreaTable:
    """Tables from each area's own `deaths` and person-years, both summed over the period.

    Raises `EngineError` for a negative or missing count, an age group without population, or an open group
    without deaths. `min_population` and `max_death_rate` are rules of publication, which `build` applies.

    >>> made = small_area_table(np.full(20, 20.0), np.full(20, 1000.0))
    >>> made.table.ex[[0, -1]].round(2), made.se_ex[[0, -1]].round(2)
    (array([50., 50.]), array([ 3.02, 11.18]))
    """
    settings = settings or ChiangSettings()
    deaths, population = np.asarray(deaths, dtype=float), np.asarray(population, dtype=float)
    ages = _ages_of(deaths)
    for name, counts in (("deaths", deaths), ("population", population)):
        require_one_per_age(counts, ages, name)
        require_amounts(counts, ages, name)
    deaths, population = np.broadcast_arrays(deaths, population)
    found = obstacles(deaths, population, settings)
    for reason, words in UNDEFINED.items():
        refuse_ages(found[reason], ages, words)
    table = table_from_rates(deaths / population, settings)
    widths, ax = closed_rows(ages, settings)
    # Silcocks's term, l² / (D M²). Chiang's own is zero in the open row, where everyone dies.
    open_term = table.Lx[..., -1] ** 2 / deaths[..., -1]
    se_ex = np.sqrt(ex_variance(table, qx_variance(table.qx, deaths), append(widths - ax, 0.0), open_term))
    widest = np.inf if settings.max_interval is None else settings.max_interval
    return SmallAreaTable(table, se_ex, settings.standard_errors * se_ex, 2 * NORMAL_95 * se_ex > widest)

"""The counts that a life table is made from."""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.checks import refuse_ages
from lifecheck.engine.columns import ratio
from lifecheck.engine.lexis import YOUNG_AGES, Triangles


@dataclass(frozen=True, eq=False)
class Observed:
    """Counts summed over a period, on the ages of the table to be made, whose last row is open.

    A complete table's counts may stop early at an open group: they are NaN from its first age on.

    >>> Observed(deaths=np.array([12.0]), population=np.array([400.0])).mx
    array([0.03])
    """

    deaths: Floats
    population: Floats
    """The sum of each year's, on 1 July."""
    triangles: Triangles | None = None
    """At ages 0 to 4."""
    years: Floats | float = 1.0
    """The length of the period, one per table."""
    open_population: Floats | float = 0.0
    """The population of the ages at which it is NaN, one per table."""

    @property
    def mx(self) -> Floats:
        """The pooled rate, not the mean of the yearly ones. It is NaN where nobody lived."""
        return ratio(self.deaths, self.population)

    @property
    def young(self) -> Triangles:
        """The triangles, all NaN if there are none."""
        return self.triangles or Triangles(*np.full((4, *self.deaths.shape[:-1], YOUNG_AGES), np.nan))

    def require(self, ages: Floats, known_under: float = np.inf) -> None:
        """Refuse counts that are on other ages, impossible, or missing before their open group."""
        for name, counts in (("deaths", self.deaths), ("population", self.population)):
            if counts.shape[-1:] != ages.shape:
                raise EngineError(f"{name} must have {len(ages)} ages, from 0 to {ages[-1]:g} and over")
            refuse_ages((counts < 0) | np.isinf(counts), ages, name + " at age {age}: negative or infinite")
            known_later = np.logical_or.accumulate(~np.isnan(counts[..., ::-1]), axis=-1)[..., ::-1]
            missing = np.isnan(counts) & ((ages < known_under) | known_later)
            refuse_ages(missing, ages, name + " at age {age}: missing")

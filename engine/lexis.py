"""The youngest ages, from deaths classed by age and year of birth."""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Bools, Floats, Ints
from lifecheck.engine.checks import refuse_ages
from lifecheck.engine.columns import ratio
from lifecheck.engine.rates import qx_from_mx

YOUNG_AGES = 5
INFANT_FACTOR = 0.09
"""The separation factor at age 0 where no triangles give it. It suits low infant mortality only."""


@dataclass(frozen=True, eq=False)
class Triangles:
    """Counts at single ages from 0, each summed over the years of a period. NaN where there are none."""

    lower: Floats
    """Deaths in the calendar year in which the age was reached."""
    upper: Floats
    """Deaths in the calendar year after it."""
    opening: Floats
    """Population on 1 January of each year."""
    closing: Floats
    """Population on 1 January of each following year."""

    @property
    def complete(self) -> Bools:
        """Where all four counts are known."""
        known: Bools = ~np.isnan(self.lower + self.upper + self.opening + self.closing)
        return known

    def deaths_in_groups(self, starts: Ints) -> tuple[Floats, Floats]:
        """The lower and the upper triangles of the age groups that start at these ages."""
        return np.add.reduceat(self.lower, starts, axis=-1), np.add.reduceat(self.upper, starts, axis=-1)


def separation_factor(lower: Floats, upper: Floats) -> Floats:
    """The share of an age's deaths in its upper triangle, taken as the share of the year that they lived.

    Statistics Canada (2006), equation 24; (84-538-X), step 6.

    >>> separation_factor(np.array([90.0]), np.array([10.0]))
    array([0.1])
    """
    return ratio(upper, lower + upper)


def lexis_qx(counts: Triangles) -> Floats:
    """One less the chance of living from a birthday to the year's end, and from there to the next birthday.

    Statistics Canada (2006), equations 6 and 47 to 52; (84-538-X), step 4.

    >>> lexis_qx(Triangles(*np.array([[100.0], [50.0], [1000.0], [900.0]]))).round(6)
    array([0.145])
    """
    refuse_ages(
        counts.upper > counts.opening,
        np.arange(counts.upper.shape[-1]) + 0.0,
        "at age {age}, more die before their birthday than were alive on 1 January",
    )
    to_new_year = ratio(counts.closing, counts.closing + counts.lower)
    to_birthday = ratio(counts.opening - counts.upper, counts.opening)
    return 1 - to_new_year * to_birthday


def assume_missing(factors: Floats, infant_factor: float = INFANT_FACTOR) -> tuple[Floats, Bools]:
    """Separation factors with their NaN filled in, and where. Deaths after age 0 fall at mid-interval.

    >>> assume_missing(np.array([np.nan, 0.4, np.nan]))
    (array([0.09, 0.4 , 0.5 ]), array([ True, False,  True]))
    """
    missing, infants = np.isnan(factors), np.arange(factors.shape[-1]) == 0
    return np.where(missing, np.where(infants, infant_factor, 0.5), factors), missing


def young_qx(counts: Triangles, mx: Floats, factors: Floats) -> Floats:
    """`lexis_qx` where the counts allow it; elsewhere the approximation m / (1 + (1 - f) m).

    >>> young_qx(Triangles(*np.full((4, 1), np.nan)), np.array([0.1]), np.array([0.3134])).round(6)
    array([0.093575])
    """
    return np.where(counts.complete, lexis_qx(counts), qx_from_mx(mx, 1.0, factors))

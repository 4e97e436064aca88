"""Chapter 4. From deaths to probabilities.

Nobody observes qx. A country counts deaths and people, and their ratio is the death rate mx: deaths per
year lived. qx is deaths per person who starts the year. Those who die live only part of it, so there are
fewer years than starters, and mx is the larger. To go from one to the other we must assume ax, the time
that the dying live in the interval: half of it, at most ages.

The publications print no deaths by age, so we let Table 2a's imaginary people stand in for real ones.

    age       qx     lx    dx     Lx
     87  0.13566  25054  3398  23355

The equations cited below:

    (8)   qx = 2 mx / (2 + mx)
    (23)  mx = deaths in a year / population at mid-year
"""

import numpy as np
import pytest

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.table import death_rates
from lifecheck.engine.rates import actuarial_qx, mx_from_qx, qx_from_mx


def test_a_death_rate_is_deaths_per_year_lived():
    """Equation 23. The people counted at mid-year stand for the years lived in that year."""
    assert round(3_398 / 23_355, 4) == 0.1455

    mx = death_rates(deaths=np.array([3_398.0]), population=np.array([23_355.0]), ages=np.array([87.0]))
    assert mx.round(4) == 0.1455


def test_with_deaths_at_mid_year_the_rate_gives_the_probability():
    """Equation 8, the actuarial method. The starters are those counted at mid-year, plus half the deaths.

    The 3,398 deaths are rounded (chapter 3), so we come only within 0.00003 of the printed qx.
    """
    assert 23_355 + 3_398 / 2 == 25_054
    assert round(3_398 / 25_054, 4) == 0.1356
    assert round(2 * 0.1455 / (2 + 0.1455), 4) == 0.1356

    assert actuarial_qx(np.array([0.1455])).round(4) == 0.1356


def test_a_rate_and_a_probability_describe_the_same_deaths_at_any_width():
    """United Nations (1982), chapter VI: q = n m / (1 + (n - a) m), for an interval of n years.

    Its page 34 prints m = 0.04672, a = 1.352 and q = 0.16631 for the four years from age 1 to age 5.
    """
    assert round(4 * 0.04672 / (1 + (4 - 1.352) * 0.04672), 5) == 0.16631

    assert qx_from_mx(np.array([0.04672]), widths=4, ax=1.352).round(5) == 0.16631
    assert mx_from_qx(np.array([0.16631]), widths=4, ax=1.352).round(5) == 0.04672


def test_pitfall_taking_the_rate_for_the_probability_kills_too_many():
    """Skipping equation 8 does no harm at age 20, where both are 0.00082. At 87 it adds 247 deaths."""
    assert round(0.1455 * 25_054) - 3_398 == 247

    assert actuarial_qx(np.array([0.00082, 0.1455])).round(5).tolist() == [0.00082, 0.13563]


def test_an_age_at_which_nobody_lived_has_no_rate():
    """Equation 23 would divide by zero. The engine refuses, and names the age."""
    with pytest.raises(EngineError, match="109"):
        death_rates(deaths=np.array([3.0, 0]), population=np.array([3.0, 0]), ages=np.array([108.0, 109]))

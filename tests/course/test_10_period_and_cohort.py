"""Chapter 10. Period and cohort.

A period table gives its imaginary newborns one calendar year's risks at every age. Nobody lives such a life.
A cohort table follows the people born in one year, who meet each age in a later calendar year: it reads a
grid of period tables along the diagonal. Bourbeau, Légaré and Émond (1997), whose numbers this chapter
cites, did so for Canada. These are their table 2.1's male deaths per 1,000; * marks the men born in 1921.

    age        1921    1931    1936    1941
    0        *92.77   85.29   74.54   60.04
    1-4      *38.67   26.80   24.31   17.85
    5-9       14.21  *10.88    9.66    7.74
    10-14      9.84   *7.90   *7.35    6.34
    15-19     16.61   12.57  *10.50   *9.79
"""

import numpy as np

from lifecheck import api
from lifecheck.engine.cohorts import cohort_qx
from lifecheck.engine.rounding import round_half_up


def test_a_cohort_takes_each_age_from_the_years_in_which_it_lived_it():
    """Section 2.3.2's example gives table 2.3. The men of 1921 were 10 to 15 between 1931 and 1936.

    They were 5 to 10 between 1926 and 1931, but 1926 has no table, so 1931 stands alone.
    """
    assert round((7.90 + 7.35) / 2, 3) == 7.625
    assert round((10.50 + 9.79) / 2, 3) == 10.145

    periods = {
        1921: np.array([92.77, 38.67, 14.21, 9.84, 16.61]),
        1931: np.array([85.29, 26.80, 10.88, 7.90, 12.57]),
        1936: np.array([74.54, 24.31, 9.66, 7.35, 10.50]),
        1941: np.array([60.04, 17.85, 7.74, 6.34, 9.79]),
    }
    cohort = cohort_qx(periods, born=1921, ages=np.array([0, 1, 5, 10, 15]))
    assert round_half_up(cohort, 2).tolist() == [92.77, 38.67, 10.88, 7.63, 10.15]


def test_pitfall_a_period_life_expectancy_is_no_forecast():
    """ex = Tx / lx, section 3.3. Mortality fell as the boys of 1901 grew up: they outlived 1901's table by 6 years."""
    assert round(4_714_155 / 100_000, 2) == 47.14
    assert round(5_315_707 / 100_000, 2) == 53.16

    [period] = api.show("bourbeau-1997/6.1-1901-male")
    [cohort] = api.show("bourbeau-1997/5.1-1901-male")
    assert (period.values("ex")[0], cohort.values("ex")[0]) == (47.14, 53.16)


def test_where_many_infants_die_life_expectancy_rises_after_birth():
    """Section 3.3, the same cohort: one boy in seven died before age 1, and the others had 61 years ahead."""
    assert round(5_225_384 / 85_562, 2) == 61.07

    [cohort] = api.show("bourbeau-1997/5.1-1901-male")
    assert cohort.values("ex")[:2].tolist() == [53.16, 61.07]


def test_a_cohort_that_is_still_young_has_no_life_expectancy_yet():
    """Tx = ΣLx, section 3.3, needs every later age. Table 5.3 of the men born in 1971 just stops."""
    [truncated] = api.show("bourbeau-1997/5.3-1971-male")

    assert truncated.rows.ages.tolist() == [0, 1, 5, 10, 15, 20]
    assert "ex" not in truncated.columns

"""The figures that the publications work out in their prose, done again.

Those of Statistics Canada (2006) are in `methods/statcan_2006/`. The UN's chapter VI works out none.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine import round_half_up
from lifecheck.engine.cohorts import cohort_qx
from lifecheck.engine.variance import confidence_limits
from support.published import golden_csv

pytestmark = pytest.mark.golden


def table(name):
    return golden_csv("bourbeau-1997", name)


def misstated(reason):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


def test_section_2_3_2_averages_two_periods_for_men_born_in_1921():
    ages = np.array([10.0, 15.0])
    periods = {year: table(f"2.1-{year}").qx[ages].to_numpy() for year in (1931, 1936, 1941)}
    assert round_half_up(cohort_qx(periods, 1921, ages), 5).tolist() == [0.00763, 0.01015]


def test_section_3_3_quotes_the_table_of_men_born_in_1901():
    men = table("5.1-1901-male")
    assert (men.qx[0], men.qx[50], men.px[50]) == (0.14438, 0.04996, 0.95004)
    assert (men.lx[1], men.lx[50], men.lx[55]) == (85_562, 65_789, 62_502)
    assert (men.dx[0], men.dx[1], men.dx[50], round(men.ax[50], 2)) == (14_438, 6_680, 3_287, 2.64)
    assert men.Tx[[0, 30, 50]].tolist() == [5_315_707, 3_010_706, 1_620_587]
    assert men.ex[[0, 30, 50]].tolist() == [53.16, 41.68, 24.63]


def test_section_3_3_takes_a_year_lived_for_a_trapezoid():
    men = table("3.2")
    assert (men.lx[5], men.lx[6]) == (78_882, 78_413)
    assert round_half_up(0.5 * (men.lx[5] + men.lx[6])) == men.Lx[5] == 78_648


@misstated("The product is 320,727.5. The 321,188 is the table's sum of five single years.")
def test_section_3_3_takes_five_years_lived_for_a_trapezoid():
    men = table("5.1-1901-male")
    assert round_half_up(2.5 * (men.lx[50] + men.lx[55])) == men.Lx[50] == 321_188


def test_section_4_3_quotes_the_life_expectancies_of_those_born_in_1941():
    e0 = [table(f"{part}-1941-{sex}").ex[0] for sex in ("female", "male") for part in ("5.1", "5.2")]
    assert_allclose(e0, [78.2, 77.5, 70.7, 68.6], atol=0.055)  # Half a digit of each.


def lead_of_women(part, born):
    return table(f"{part}-{born}-female").ex[0] - table(f"{part}-{born}-male").ex[0]


@pytest.mark.parametrize("born", [*range(1801, 1881, 10), pytest.param(1881, marks=misstated("It is 3.20."))])
def test_section_4_2_says_that_women_led_men_by_less_than_three_years(born):
    assert lead_of_women("5.1", born) < 3


@pytest.mark.parametrize(("part", "born", "years"), [("5.1", 1901, 5), ("5.1", 1941, 8), ("5.2", 1941, 9)])
def test_section_4_2_gives_their_later_lead_in_whole_years_rounded_one_way_or_the_other(part, born, years):
    assert abs(lead_of_women(part, born) - years) < 1


def test_section_4_3_finds_quebec_women_six_years_behind_those_born_in_canada_in_1901():
    quebec = [table(f"5.2-{born}-female").ex[0] for born in (1901, 1911)]
    assert round(np.interp(table("5.1-1901-female").ex[0], quebec, [1901, 1911])) == 1907


@pytest.mark.parametrize(
    ("part", "born"),
    [("5.1", 1921), pytest.param("5.2", 1931, marks=misstated("In Quebec it does so only in 1941."))],
)
@pytest.mark.parametrize("sex", ["male", "female"])
def test_section_4_4_dates_when_e0_overtakes_e10(part, born, sex):
    before, then = (table(f"{part}-{year}-{sex}").ex for year in (born - 10, born))
    assert before[0] < before[10]
    assert then[0] > then[10]


def test_section_4_5_gives_the_gains_at_age_65():
    gains = [table(f"5.1-1941-{sex}").ex[65] - table(f"5.1-1801-{sex}").ex[65] for sex in ("male", "female")]
    assert np.rint(gains).tolist() == [7, 11]


def test_statistics_canadas_current_method_turns_two_margins_into_limits():
    estimates, margins = np.array([0.00556, 81.9]), np.array([0.00020, 0.2])
    assert_allclose(confidence_limits(estimates, margins**2, 1), [[0.00536, 81.7], [0.00576, 82.1]])

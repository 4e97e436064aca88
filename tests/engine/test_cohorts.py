"""From calendar years to cohorts. The figures are those of Canadian men, per 1,000."""

import numpy as np
import pytest

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.cohorts import back_project, cohort_qx, extrapolate, interpolate
from lifecheck.engine.methods.bourbeau_1997_cohorts import CohortSettings, cohort_quotients

AGES = np.array([0.0, 1, 5, 10, 15])


def periods(**by_year):
    return {int(year[1:]): np.array(values, ndmin=1, dtype=float) for year, values in by_year.items()}


OBSERVED = periods(
    y1921=[92.77, 38.67, 14.21, 9.84, 16.61],
    y1931=[85.29, 26.80, 10.88, 7.90, 12.57],
    y1936=[74.54, 24.31, 9.66, 7.35, 10.50],
    y1941=[60.04, 17.85, 7.74, 6.34, 9.79],
)


def test_infants_take_their_year_of_birth_and_young_children_the_next_period_too():
    assert cohort_qx(OBSERVED, 1931, AGES)[:2] == pytest.approx([85.29, 25.555])


def test_ages_that_no_period_reaches_have_no_quotient():
    assert cohort_qx(OBSERVED, 1941, AGES) == pytest.approx([60.04, 17.85, *[np.nan] * 3], nan_ok=True)


def test_a_period_is_interpolated_between_the_decades_beside_it():
    assert interpolate(periods(y1911=130.01, y1921=99, y1931=110.46), 1921) == pytest.approx(120.235)
    assert np.isnan(interpolate(OBSERVED, 1921)).all()


def test_back_projection_builds_each_decade_on_the_last():
    earlier = back_project(periods(y1831=185.74, y1841=187.03, y1851=186.45), 2)
    assert sorted(earlier) == [1811, 1821, 1831, 1841, 1851]
    assert [earlier[1821][0], earlier[1811][0]] == pytest.approx([186.095, 186.5625])


def test_the_texts_back_projection_counts_a_rise_and_a_fall_apart():
    earlier = back_project(periods(y1831=185.74, y1841=187.03, y1851=186.45), 1, "each-change")
    assert earlier[1821] == pytest.approx(185.74 + (1.29 + 0.58) / 2)


def test_an_unknown_trend_is_refused():
    with pytest.raises(EngineError, match=r"^There is no trend 'up'. Choose net-change or each-change.$"):
        back_project(OBSERVED, 1, "up")


def test_extrapolation_continues_the_last_decade_at_the_chosen_ages():
    given = periods(y2006=[155.06, 240.06], y2011=[1, 1], y2016=[140.20, 219.51])
    later = extrapolate(given, 2, np.array([False, True]))
    assert sorted(later) == [2006, 2011, 2016, 2021, 2026]
    assert [*later[2021], *later[2026]] == pytest.approx([np.nan, 209.235, np.nan, 198.96], nan_ok=True)


def test_the_recipe_reaches_back_thirty_years():
    given = periods(y1831=180, y1841=190, y1851=160)
    made = cohort_quotients(given, [1791, 1801, 1821], AGES[:1], CohortSettings())
    assert made[:, 0] == pytest.approx([np.nan, 195, 190], nan_ok=True)
    written = CohortSettings(back_projection="each-change")
    assert cohort_quotients(given, [1821], AGES[:1], written) == pytest.approx(200)


def test_the_recipe_reaches_ten_years_ahead_from_age_75():
    given = periods(y2006=[150, 240], y2016=[140, 220])
    made = cohort_quotients(given, [1946, 1951, 1956], np.array([70.0, 75]), CohortSettings())
    assert made == pytest.approx(np.array([[140, 205], [np.nan, 200], [np.nan, np.nan]]), nan_ok=True)


def test_a_batch_keeps_its_tables_first_then_its_cohorts_then_its_ages():
    given = periods(y1931=[[80, 20], [60, 10], [40, 6]], y1936=[[70, 10], [50, 8], [30, 4]])
    made = cohort_quotients(given, [1931, 1936], AGES[:2], CohortSettings())
    assert made.tolist() == [[[80, 15], [70, 10]], [[60, 9], [50, 8]], [[40, 5], [30, 4]]]

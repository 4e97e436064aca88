"""Chiang's variances, and what Statistics Canada (2006) tells its readers to do with them."""

import numpy as np
from numpy.testing import assert_allclose

from lifecheck.engine.columns import assemble, survivors
from lifecheck.engine.variance import (
    confidence_limits,
    cv_percent,
    ex_variance,
    margin_of_error,
    needs_caution,
    qx_variance,
    variance_from_cv,
)

QX = np.array([0.2, 0.5, 1.0])
TABLE = assemble(QX, survivors(QX, 1000), np.array([900.0, 600.0, 800.0]))


def test_without_deaths_there_is_no_variance_and_with_one_there_is():
    assert qx_variance(np.array([0.5, 0.5]), np.array([0.0, 1.0])).tolist() == [0, 0.125]


def test_a_death_costs_the_rest_of_its_year_and_the_next_life_expectancy():
    """e1 = 1.75 and e2 = 2, so deaths at ages 0 and 1 cost 2.25 and 2.5 years; 80% reach age 1."""
    variance = ex_variance(TABLE, np.array([0.01, 0.04, 0.0]), 0.5)
    assert_allclose(variance, [2.25**2 * 0.01 + 0.8**2 * 2.5**2 * 0.04, 2.5**2 * 0.04, 0])


def test_variance_beyond_the_last_row_reaches_every_age():
    variance = ex_variance(TABLE, np.zeros(3), 0.5, beyond=np.array([160_000.0, 0]))
    assert_allclose(variance, [[0.16, 0.25, 1], [0, 0, 0]])


def test_the_cv_is_the_standard_error_in_percent_of_the_estimate():
    assert_allclose(cv_percent(np.array([0.2, -0.2, 2]), np.array([0.0016, 0.0016, 1])), [20, 20, 50])
    assert_allclose(variance_from_cv(np.array([0.2]), np.array([20.0])), [0.0016])


def test_a_row_without_deaths_has_a_cv_of_zero():
    assert cv_percent(np.zeros(1), np.zeros(1)).tolist() == [0]


def test_caution_starts_above_a_printed_cv_of_33_3():
    assert needs_caution(np.array([33.3, 33.349, 33.35])).tolist() == [False, False, True]


def test_the_default_limits_are_at_95_percent_with_no_ceiling():
    assert_allclose(margin_of_error(np.array([4.0])), [3.92])
    assert_allclose(confidence_limits(np.array(80.0), np.array(4.0)), [76.08, 83.92])


def test_limits_of_a_probability_stay_between_0_and_1():
    assert confidence_limits(np.array(0.5), np.array(0.25), ceiling=1) == (0, 1)

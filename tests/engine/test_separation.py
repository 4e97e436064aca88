import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine.rates import mx_from_qx, qx_from_mx
from lifecheck.engine.separation import (
    adult_slope,
    constant_hazard_ax,
    constant_hazard_mx,
    log_slope,
    possible_greville_ax,
)

FIVES = np.full(3, 5.0)
RISING = 0.04 * np.exp(0.1 * np.array([-5, 0, 5]))
ONE_YEAR = np.array(1.0)


def test_a_constant_hazard_kills_one_less_the_exponential():
    mx = np.array([0, 1e-12, 1e-4, 0.02, 0.5, 500])
    assert_allclose(qx_from_mx(mx, 5.0, constant_hazard_ax(mx, 5.0)), -np.expm1(-5 * mx), rtol=1e-12)


def test_a_tiny_hazard_keeps_its_digits():
    assert_allclose(constant_hazard_ax(np.array([0, 1.2e-7, 3e-4]), 2.0), [1, 1 - 4e-8, 1 - 1e-4], rtol=1e-11)


def test_the_hazard_of_a_probability_is_zero_where_none_exists():
    assert_allclose(constant_hazard_mx(np.array([0, 1 - np.exp(-1), 1]), 5.0), [0, 0.2, 0])


def test_the_slope_spans_both_neighbours_and_is_repeated_at_the_ends():
    logs = np.array([[0.0, 9, 1, 12, 5]])
    assert_allclose(log_slope(np.exp(logs), np.array([0.0, 1, 2, 4, 12])), [[0.5, 0.5, 1, 0.4, 0.4]])


def test_grevilles_ax_follows_the_rate_and_its_slope():
    ax, fell_back = possible_greville_ax("mx", RISING, FIVES, ONE_YEAR)
    assert_allclose(ax, 2.5 - 25 / 12 * (RISING - 0.1))
    assert not fell_back.any()


def test_the_slope_is_taken_between_the_middles_of_unequal_intervals():
    ax, _ = possible_greville_ax("mx", np.exp([-5.0, -4, -4]), np.array([2.0, 6, 6]), ONE_YEAR)
    assert ax[1] == pytest.approx(3 - 3 * (np.exp(-4) - 0.1))


def test_probabilities_lead_to_the_same_ax_as_their_rates():
    ax, _ = possible_greville_ax("mx", 4 * RISING, FIVES, ONE_YEAR)
    qx = qx_from_mx(4 * RISING, FIVES, ax)
    again, _ = possible_greville_ax("qx", qx, FIVES, ONE_YEAR)
    assert_allclose(mx_from_qx(qx, FIVES, again), 4 * RISING, rtol=1e-12)


@pytest.mark.parametrize(
    "mx",
    [[0.002, 0.002, 1e-8], [1e-9, 0.002, 0.002], [0.002, 0.002, 0], [0, 0, 0], [0.1, 0.2]],
    ids=["negative", "too-wide", "beside-zero", "all-zero", "no-neighbours"],
)
def test_an_impossible_ax_gives_way_to_the_fallback_and_says_so(mx):
    ax, fell_back = possible_greville_ax("mx", np.array(mx, dtype=float), FIVES[: len(mx)], ONE_YEAR / 4)
    assert ax.tolist() == [0.25] * len(mx)
    assert fell_back.all()


def test_an_ax_that_would_have_more_die_than_are_alive_gives_way():
    """At the rate 0.7 it would be 1.52 years, and 0.7 x 1.52 is above 1."""
    assert possible_greville_ax("mx", np.array([0.1, 0.7, 1]), FIVES, ONE_YEAR)[1].tolist() == [
        False,
        True,
        False,
    ]


def test_a_short_ax_and_a_high_rate_stand_while_they_are_possible():
    ax, fell_back = possible_greville_ax("mx", np.array([0.1, 0.9, 0.1]), FIVES, ONE_YEAR)
    assert ax[1] == pytest.approx(0.625)
    assert not fell_back.any()


def test_a_fixed_interval_keeps_its_ax_and_has_not_fallen_back():
    ax, fell_back = possible_greville_ax("mx", RISING, FIVES, ONE_YEAR, np.array([True, False, False]))
    assert_allclose(ax[:2], [1, 2.625])
    assert not fell_back.any()


def test_a_slope_beside_a_vanishing_rate_is_infinite_and_raises_no_warning():
    assert np.isposinf(log_slope(np.array([1e-320, 0.1, 0.1]), np.arange(3.0))).all()


def test_the_adult_slope_is_missing_only_in_a_table_without_deaths_at_40_or_at_85():
    mx = np.tile(1e-4 * np.exp(0.08 * np.array([0, 1, *range(5, 90, 5)])), (3, 1))
    mx[0, 8] = mx[1, 9] = mx[2, 18] = 0
    assert_allclose(adult_slope(mx), [0.08, np.nan, np.nan])

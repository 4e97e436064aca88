"""Chiang's recipe against published values, a second way to its variance, and simulated wards."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from lifecheck.engine import EngineError
from lifecheck.engine.methods.chiang import ChiangSettings, ages_to, small_area_table
from support.every_method import populations

AGES = ages_to(90)
RATES = 0.0003 + 0.05 * np.exp(0.1 * (AGES + 2.5 - 80))
PEOPLE = np.full(20, 2000.0)


def test_the_60_values_of_public_health_englands_example_agree(corpus):
    example = pd.read_csv(corpus("with-method/phe-chiang-example.csv"))
    made = small_area_table(example["deaths"], example["population"])

    published = example[["ex", "lower95", "upper95"]].to_numpy().T
    assert published.size == 60
    assert_allclose([made.table.ex, made.lower, made.upper], published, rtol=0, atol=1e-8)


def test_a_table_of_three_rows_by_hand():
    made = small_area_table([10, 0, 25], [991, 500, 100])

    # q0 = 10 / (991 + 0.9 × 10). Its survivors live 4 years to age 5, and 1 / 0.25 more.
    assert_allclose(made.table.qx, [0.01, 0, 1])
    assert_allclose(made.table.ex, [0.991 + 0.99 * 8, 8, 4])
    of_infants, of_open_row = (0.9 + 8) ** 2 * 0.01**2 * 0.99 / 10, 4**2 / 25
    assert_allclose(made.se_ex**2, [of_infants + 0.99**2 * of_open_row, of_open_row, of_open_row])


@given(populations)
def test_the_variance_is_that_of_each_count_carried_through_the_table(people):
    """The delta method, by finite differences: deaths are binomial in a closed row, and Poisson in the open one."""
    counts = people.counts(AGES)
    deaths, population = counts.deaths + 1, counts.population
    made = small_area_table(deaths, population)
    nudged = small_area_table(deaths * (1 + 1e-6 * np.eye(20)), population).table
    moved_e0, qx = nudged.ex[:, 0] - made.table.ex[0], made.table.qx[:-1]

    slopes = moved_e0[:-1] / (nudged.qx.diagonal()[:-1] - qx)
    closed = slopes**2 * qx**2 * (1 - qx) / deaths[:-1]
    open_row = (moved_e0[-1] / 1e-6) ** 2 / deaths[-1]
    assert made.se_ex[0] == pytest.approx(np.sqrt(closed.sum() + open_row), rel=1e-4)


@given(populations)
def test_four_times_the_counts_give_the_same_table_and_half_the_standard_error(people):
    counts = people.counts(AGES)
    made = small_area_table(*(np.array([one, 4 * one]) for one in (counts.deaths, counts.population)))

    assert_allclose(made.table.ex[1], made.table.ex[0])
    assert_allclose(made.se_ex[1], made.se_ex[0] / 2)


@pytest.mark.parametrize("confidence", [80, 95])
def test_the_limits_hold_the_true_value_as_often_as_they_say(confidence):
    wards = 20_000
    truth = small_area_table(RATES * PEOPLE, PEOPLE).table.ex[0]
    deaths = np.random.default_rng(0).poisson(RATES * PEOPLE, (wards, 20))
    made = small_area_table(deaths, PEOPLE, ChiangSettings(confidence=confidence))

    covered = (made.lower[:, 0] <= truth) & (truth <= made.upper[:, 0])
    # Chance moves this by 0.3 points at most; the rest is the normal approximation's own error, as measured.
    assert 100 * covered.mean() == pytest.approx(confidence, abs=1.2)


@pytest.mark.parametrize(
    ("settings", "z"), [({}, 1.96), ({"confidence": 99.8}, 3.090232), ({"confidence": 95, "z": 2}, 2)]
)
def test_the_margin_is_so_many_standard_errors(settings, z):
    made = small_area_table(RATES * PEOPLE, PEOPLE, ChiangSettings(**settings))
    assert_allclose(made.me_ex, z * made.se_ex, rtol=1e-6)


def test_suppression_goes_by_the_95_percent_interval_whatever_the_confidence():
    # In the open row the standard error is ex / √D: 5 years, and then 5.25. The limit is 20 / 3.92 = 5.10.
    for confidence in (50, 99.8):
        made = small_area_table([0, 0, 4], [[9, 9, 40], [9, 9, 42]], ChiangSettings(confidence=confidence))
        assert made.too_wide[:, -1].tolist() == [False, True]


def test_a_probability_above_1_is_capped_and_leaves_nobody():
    made = small_area_table([0, 6, 1], [10, 10, 10])

    assert made.table.qx.tolist() == [0, 1, 1]
    assert_allclose(made.table.ex, [3, 2, np.nan])


@pytest.mark.parametrize(
    ("deaths", "population", "words"),
    [
        ([1, 1, 0], [9, 9, 9], "nobody died at 5 and over"),
        ([1, 0, 1], [9, 0, 9], "population at age 1 is zero"),
        ([1, -1, 1], [9, 9, 9], "deaths at age 1 is -1"),
        ([1, 1, 1], [9, np.nan, 9], "population at age 1 is missing"),
        ([1, 1, 1], [9, 9], "must hold 3 ages"),
        ([1], [9], "need the rows"),
    ],
)
def test_counts_that_give_no_table_are_refused(deaths, population, words):
    with pytest.raises(EngineError, match=words):
        small_area_table(deaths, population)

import numpy as np
from numpy.testing import assert_allclose

from lifecheck.engine.coale_kisker import RATE_AT_110, coale_kisker_mx

BEFORE, GROWTH = np.array([0.1, 0.08]), np.array([0.09, 0.11])


def test_rates_start_with_the_observed_growth_and_reach_the_limit_at_110():
    rates = coale_kisker_mx(np.array([84.0, 85, 110]), BEFORE, GROWTH, np.array([1.0, 0.8]))
    assert_allclose(rates, [[0.1, 0.1 * np.exp(0.09), 1.0], [0.08, 0.08 * np.exp(0.11), 0.8]])


def test_growth_slows_by_the_same_step_each_year():
    rates = coale_kisker_mx(np.arange(84.0, 111), np.array(0.1), np.array(0.1), 1.0)
    assert_allclose(np.diff(np.log(rates), 2), (np.log(10) - 26 * 0.1) / 325)


def test_the_model_can_start_at_another_age():
    rates = coale_kisker_mx(np.array([87.0, 88, 110]), BEFORE[0], GROWTH[0], 0.8, first_age=88)
    assert_allclose(rates, [0.1, 0.1 * np.exp(0.09), 0.8])


def test_the_limit_is_one_death_a_year_for_men_and_0_8_for_women():
    assert RATE_AT_110 == {"male": 1.0, "female": 0.8}

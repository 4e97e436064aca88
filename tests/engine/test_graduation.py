"""Interpolation between pivotal ages: every formula should leave a smooth curve as it is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine.graduation import ages_5_and_6, jenkins, karup_king, nagnur


def cubic(*ages):
    return np.polyval([2, -3, 5, 7], np.array(ages, dtype=float))


def test_nagnur_continues_the_cubic_through_the_last_four_pivots():
    pivots = np.append(0, cubic(72, 77, 82, 87))
    assert_allclose(nagnur(pivots), np.append(pivots, cubic(92)))


def test_an_extrapolated_variance_weighs_its_pivots_by_1_16_36_and_16():
    assert nagnur(np.eye(4), power=2)[:, -1].tolist() == [1, 16, 36, 16]


def test_karup_king_reproduces_a_parabola_at_every_age_between_the_inner_pivots():
    assert_allclose(karup_king(np.arange(7.0, 33, 5) ** 2), np.arange(12.0, 28) ** 2)


def test_karup_king_has_the_weights_of_equations_11_to_14():
    assert_allclose(
        karup_king(np.eye(4)).T * 1000,
        [
            [0, 1000, 0, 0],
            [-64, 912, 168, -16],
            [-72, 696, 424, -48],
            [-48, 424, 696, -72],
            [-16, 168, 912, -64],
            [0, 0, 1000, 0],
        ],
    )


def test_an_interpolated_variance_is_smaller_than_that_of_its_pivots():
    """0.064² + 0.912² + 0.168² + 0.016² = 0.86432."""
    assert_allclose(karup_king(np.ones(4), power=2), [1, 0.86432, 0.67168, 0.67168, 0.86432, 1])


def test_jenkins_reproduces_a_cubic_at_ages_8_to_11():
    assert_allclose(jenkins(cubic(2, 7, 12, 17, 22)), cubic(8, 9, 10, 11))


def test_jenkins_has_the_weights_of_equations_15_to_17():
    printed = [[217, -3892, -966, 140, 1], [296, -3056, -1968, 220, 8], [279, -2124, -2862, 180, 27]]
    assert_allclose(jenkins(np.eye(5)).T[:3] * -4500, printed)


def test_ages_5_and_6_lie_on_the_cubic_through_their_neighbours():
    assert_allclose(ages_5_and_6(cubic(3, 4, 7, 8)), cubic(5, 6))


@pytest.mark.parametrize(("formula", "size"), [(jenkins, 5), (ages_5_and_6, 4)])
def test_variances_take_the_squares_of_the_weights(formula, size):
    assert_allclose(formula(np.eye(size), power=2), formula(np.eye(size)) ** 2)


@pytest.mark.parametrize("formula", [nagnur, karup_king, jenkins])
def test_a_batch_of_pivots_equals_its_tables_one_by_one(formula):
    batch = np.random.default_rng(0).random((2, 3, 5))
    assert_allclose(formula(batch)[1, 2], formula(batch[1, 2]))

import numpy as np
from numpy.testing import assert_allclose

from lifecheck.engine.makeham import fit_makeham

AGES = np.arange(55.0, 85, 5)


def test_points_on_a_curve_give_back_its_parameters_in_every_table():
    curve = fit_makeham(
        np.array([0.05 + 0.0007 * 1.09**AGES, -0.1 + 2e-8 * 1.25**AGES, 1 - 0.97**AGES]), AGES
    )
    assert_allclose([curve.A, curve.B, curve.C], [[0.05, -0.1, 1], [0.0007, 2e-8, -1], [1.09, 1.25, 0.97]])


def test_the_errors_left_are_those_of_unweighted_least_squares():
    """At a minimum they are orthogonal to the curve's derivative by each parameter."""
    values = np.array([0.17, 0.25, 0.34, 0.57, 0.81, 1.3])
    curve = fit_makeham(values, AGES)
    slopes = np.array([np.ones(6), curve.C ** (AGES - 80), AGES * curve.C ** (AGES - 80)])
    assert_allclose(slopes @ (values - curve.at(AGES)), 0, atol=1e-10)


def test_points_on_no_such_curve_get_no_parameters_and_spoil_no_other_table():
    curve = fit_makeham(np.array([[0, 0, 0, 0, 0, 1.0], np.zeros(6), 1.1**AGES]), AGES)
    assert_allclose(curve.B, [np.nan, np.nan, 1])

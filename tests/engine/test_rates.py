import numpy as np
from numpy.testing import assert_allclose

from lifecheck.engine.rates import actuarial_qx, greville_ax, mx_from_qx, qx_from_mx


def test_a_rate_and_a_probability_describe_the_same_deaths():
    """Of 1,000, 200 die after 2 of the 5 years: 200 deaths in 4,400 person-years."""
    assert_allclose(qx_from_mx(np.array([200 / 4400]), 5.0, 2.0), [0.2])
    assert_allclose(mx_from_qx(np.array([0.2]), 5.0, 2.0), [200 / 4400])


def test_the_actuarial_conversion_puts_deaths_at_the_middle_of_one_year_or_of_any_width():
    assert_allclose(actuarial_qx(np.array([0.5])), [0.4])
    assert_allclose(actuarial_qx(np.array([0.1]), 5.0), [0.4])


def test_deaths_come_earlier_when_the_rate_exceeds_its_slope():
    assert_allclose(greville_ax(np.array([0.21, 0.09, 0.03]), 5.0, 0.09), [2.25, 2.5, 2.625])


def test_grevilles_ax_can_start_from_another_fraction_of_the_interval():
    assert_allclose(greville_ax(np.array([0.24]), 4.0, 0.09, fraction=0.4), [1.4])

import numpy as np
from numpy.testing import assert_allclose

from lifecheck.engine.rates import actuarial_qx, greville_ax


def test_the_actuarial_conversion_puts_deaths_at_the_middle_of_one_year_or_of_any_width():
    assert_allclose(actuarial_qx(np.array([0.5])), [0.4])
    assert_allclose(actuarial_qx(np.array([0.1]), 5.0), [0.4])


def test_deaths_come_earlier_when_the_rate_exceeds_its_slope():
    assert_allclose(greville_ax(np.array([0.21, 0.09, 0.03]), 5.0, 0.09), [2.25, 2.5, 2.625])


def test_grevilles_ax_can_start_from_another_fraction_of_the_interval():
    assert_allclose(greville_ax(np.array([0.24]), 4.0, 0.09, fraction=0.4), [1.4])

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.coale_demeny import west_ax, west_q0
from lifecheck.engine.rates import mx_from_qx


@pytest.mark.parametrize(
    ("sex", "high", "low"),
    [
        ("male", [0.33, 1.352], [0.1, 1.59274]),
        ("female", [0.35, 1.361], [0.11, 1.49146]),
        ("both", [0.34, 1.3565], [0.105, 1.5421]),
    ],
)
def test_factors_are_constant_from_a_q0_of_0_1_and_on_a_line_below(sex, high, low):
    assert_allclose(west_ax(np.array([0.3, 0.1, 0.02]), sex), [high, high, low])


def test_each_table_can_have_its_own_sex():
    sexes = np.array([["male", "female", "male"]] * 2)
    assert_allclose(west_ax(np.full((2, 3), 0.2), sexes)[..., 0], [[0.33, 0.35, 0.33]] * 2)


@pytest.mark.parametrize("sex", ["male", "female", "both"])
def test_q0_from_the_infant_rate_agrees_with_its_own_a0(sex):
    q0 = np.array([0, 0.004, 0.0999, 0.1, 0.1001, 0.6, 0.99])
    assert_allclose(west_q0(mx_from_qx(q0, 1.0, west_ax(q0, sex)[:, 0]), sex), q0)


def test_an_unknown_sex_is_refused():
    with pytest.raises(EngineError, match=r"^There is no sex 'men'\. Choose male, female or both\.$"):
        west_ax(np.array(0.1), "men")

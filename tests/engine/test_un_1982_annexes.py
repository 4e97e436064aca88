"""Annexes II to IV. No printed figure is at hand, so these are their definitions and properties."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.un_1982 import model_table
from lifecheck.engine.methods.un_1982_annexes import (
    BothSexesSettings,
    TenYearSettings,
    both_sexes_lx,
    child_curve,
    five_year_ratios,
    ten_year_ratios,
)
from support.un_1982 import ALL_410


@pytest.fixture(scope="module")
def made():
    return model_table(*ALL_410)


def lived(made, age, years):
    """Person-years between two ages of the grid, or up to 90, from Tx."""
    Tx = dict(zip([0, 1, *range(5, 90, 5)], np.moveaxis(made.table.Tx, -1, 0), strict=True))
    Tx |= {90: Tx[85] - made.tail_Lx[..., 0], np.inf: 0}
    return Tx[age] - Tx[age + years]


def test_annex_2_gives_back_1q0_4q1_and_5q5_in_all_410_tables(made):
    yearly = child_curve(made.table.qx).qx(np.arange(10.0))
    assert_allclose(
        1 - np.multiply.reduceat(1 - yearly, [0, 1, 5], axis=-1), made.table.qx[..., :3], rtol=1e-10
    )


@pytest.mark.parametrize("parameters", [(2, 0.5, 0.3), (6, 1e-5, 0.05), (0.2, 10, 0.9)])
def test_annex_2_finds_the_parameters_of_a_known_curve(parameters):
    t1, t2, t3 = parameters
    yearly = np.exp(-t1 * (np.arange(10) + t2) ** t3)
    curve = child_curve(1 - np.multiply.reduceat(1 - yearly, [0, 1, 5]))
    assert_allclose([curve.t1, curve.t2, curve.t3], parameters, rtol=1e-6)


@pytest.mark.parametrize("qx", [[0.01, 0.2, 0.1], [0.1, 0.02, 0.2], [0.1, 0, 0]])
def test_annex_2_refuses_childhood_mortality_that_its_curve_cannot_follow(qx):
    with pytest.raises(EngineError) as refusal:
        child_curve(np.array([[0.1, 0.05, 0.01], qx]))
    assert str(refusal.value) == (
        "No falling curve ln q = -t1 (x + t2)^t3 gives back the qx of ages 0, 1-4 and 5-9. Check them."
    )


def test_both_sexes_together_are_105_boys_for_100_girls():
    boys, girls = np.array([1000.0, 795]), np.array([1000.0, 836])
    assert_allclose(both_sexes_lx(boys, girls), [1000, 815])
    assert_allclose(both_sexes_lx(boys, girls, BothSexesSettings(sex_ratio=1)), [1000, 815.5])


def test_annex_3_follows_births_each_five_year_group_and_the_oldest_for_five_years(made):
    groups = [lived(made, x + 5, 5) / lived(made, x, 5) for x in range(0, 80, 5)]
    oldest = lived(made, 85, np.inf) / lived(made, 80, np.inf)
    assert_allclose(five_year_ratios(made), np.stack([lived(made, 0, 5) / 5e5, *groups, oldest], axis=-1))


@pytest.mark.parametrize(("settings", "width"), [(None, 5), (TenYearSettings("ten-year-groups"), 10)])
def test_annex_4_follows_groups_of_five_or_of_ten_years_for_ten_years(made, settings, width):
    groups = [lived(made, x + 10, width) / lived(made, x, width) for x in range(0, 75, 5)]
    oldest = lived(made, 85, np.inf) / lived(made, 75, np.inf)
    expected = np.stack([lived(made, 0, 10) / 1e6, *groups, oldest], axis=-1)
    assert_allclose(ten_year_ratios(made, settings), expected)


def test_settings_outside_their_range_are_refused():
    with pytest.raises(EngineError, match="sex_ratio cannot be 105"):
        BothSexesSettings(sex_ratio=105)
    with pytest.raises(EngineError, match="Choose five-year-groups, ten-year-groups"):
        TenYearSettings("decades")

"""The United Nations' construction and model, against the two printed pages at hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.un_1982 import (
    Model,
    UnSettings,
    abridged_grid,
    has_abridged_grid,
    model_table,
    un_table,
)
from lifecheck.engine.methods.un_1982_constants import FIRST_COMPONENT
from lifecheck.engine.rounding import round_half_up
from support.un_1982 import ALL_410, PATTERNS, SEXES, printed

PAGE_34, PAGE_82 = printed("annex-1-page-34"), printed("mortpak-1988-page-82")
models = st.tuples(st.sampled_from(PATTERNS), st.sampled_from(SEXES))


def last_digits_from_page_34(made):
    """For its 75 cells: all but the open group's qx of 1."""
    table = made.table
    columns = {"mx": (table.mx, 5), "qx": (table.qx[:-1], 5), "ex": (table.ex, 3), "ax": (made.ax, 3)}
    return {
        name: np.rint(np.abs(round_half_up(ours, decimals) - PAGE_34[name][: len(ours)]) * 10**decimals)
        for name, (ours, decimals) in columns.items()
    }


def test_page_34_comes_out_of_the_constants_and_e0_alone():
    gaps = np.concatenate(list(last_digits_from_page_34(model_table("latin-american", "male", 35)).values()))
    assert (len(gaps), gaps.max()) == (75, 1)
    assert (gaps == 0).sum() >= 67


def test_page_34_comes_out_of_its_own_qx_within_a_last_digit():
    gaps = last_digits_from_page_34(un_table("qx", PAGE_34["qx"][:-1], "male"))
    assert max(column.max() for column in gaps.values()) <= 1


def test_the_closing_curve_gives_the_open_rate_that_mortpak_printed():
    table = un_table("mx", PAGE_82["mx"][:-1], "female").table
    assert round_half_up(table.mx[-1], 5) == 0.19611
    assert (table.lx[0], table.qx[-1]) == (100_000, 1)


def test_midpoints_in_the_extrapolated_groups_would_miss_the_printed_e85_of_4_211():
    made = un_table("qx", PAGE_34["qx"][:-1], "male", UnSettings(tail_ax="midpoint", radix=1))
    assert made.table.ex[-1] == pytest.approx(4.611, abs=5e-4)
    assert made.table.lx[0] == 1


def test_the_open_group_follows_mortpaks_ten_rounds_over_fourteen_groups():
    """The same steps, a group at a time. Slowly rising odds make the last groups count."""
    ages = np.arange(0.0, 115, 5)
    odds = 0.02 + 0.25 * 1.03**ages
    qx = odds / (1 + odds)
    made = un_table("qx", np.concatenate([[0.1, 0.1], qx[1:8]]), "male")
    tail, ax = qx[8:22], [2.5] * 14
    for _ in range(10):
        mx = [made.table.mx[-2], *(q / (5 - (5 - a) * q) for q, a in zip(tail, ax, strict=True)), 1]
        ax = [2.5 - 25 / 12 * (mx[x] - np.log(mx[x + 1] / mx[x - 1]) / 10) for x in range(1, 15)]
        ax = [a if a > 0 else 0.5 for a in ax]
    alive, lived = made.table.lx[-1], []
    for q, a in zip(tail, ax, strict=True):
        lived.append(alive * (a * q + 5 * (1 - q)))
        alive *= 1 - q
    assert_allclose(made.tail_Lx, lived, rtol=1e-8)
    assert made.table.Tx[-1] == pytest.approx(sum(lived))


def test_the_closing_curve_passes_through_three_groups_if_fitted_to_three():
    qx = PAGE_34["qx"][:-1]
    curve = un_table("qx", qx, "male", UnSettings(fitted_groups=3)).curve
    assert_allclose(curve.at(np.array([70.0, 75, 80])), qx[-3:] / (1 - qx[-3:]))


def test_all_410_tables_reach_their_e0_in_one_batch_with_no_fallback():
    made = model_table(*ALL_410)
    assert_allclose(made.table.ex[..., 0], np.broadcast_to(ALL_410[2], (5, 2, 41)), atol=1e-9, rtol=0)
    assert not made.fell_back.any()
    assert_allclose(made.table.Lx[3, 1, 7], model_table("far-eastern", "female", 42).table.Lx, rtol=1e-10)


def test_a_model_table_reaches_its_e0_under_other_settings():
    table = model_table("general", "female", 61.3, UnSettings(tail_ax="midpoint", radix=1)).table
    assert_allclose([table.Tx[0], table.ex[0]], 61.3)


def test_the_component_has_unit_length_as_far_as_its_five_decimals_show():
    for component in FIRST_COMPONENT.values():
        assert np.sum(np.square(component)) == pytest.approx(1, abs=1e-5 * sum(component))


@given(models, st.floats(-3.5, 3))
def test_qx_to_mx_and_back_is_the_identity(names, loading):
    qx = Model.published(*names).qx(np.array(loading))
    mx = un_table("qx", qx, names[1]).table.mx[:-1]
    assert_allclose(un_table("mx", mx, names[1]).table.qx[:-1], qx, rtol=1e-11)


@given(models, st.floats(35, 74), st.floats(0.001, 1))
def test_a_higher_e0_lowers_every_qx(names, e0, gain):
    lower, higher = model_table(*names, [e0, e0 + gain]).table.qx[:, :-1]
    assert (higher < lower).all()


@pytest.mark.parametrize("column", ["mx", "qx"])
def test_beside_a_zero_a_constant_hazard_replaces_grevilles_ax(column):
    values = PAGE_34[column][:-1].copy()
    values[6] = 0
    made = un_table(column, values, "male")
    assert_array_equal(np.flatnonzero(made.fell_back), [5, 7])
    assert_allclose(made.table.qx[5], 1 - np.exp(-5 * made.table.mx[5]))


def test_only_the_ages_0_1_5_10_and_so_on_are_the_models_grid():
    ages, widths = abridged_grid(5)
    assert has_abridged_grid(np.array([0, 1, 5, 10, 15]), np.array([1, 4, 5, 5, 5]))
    assert not has_abridged_grid(ages + 1, widths)
    assert not has_abridged_grid(ages, np.array([1, 4, 5, 4, np.inf]))


def changed(column, row, value):
    values = PAGE_34[column][:-1].copy()
    values[row] = value
    return column, values


NO_CURVE = (
    "No Makeham-type curve through the groups of ages 55 to 80 rises fast enough to close the table. "
    "Check their rates, or use the method table."
)
OLD = np.arange(55.0, 85, 5)


def with_odds(odds):
    return changed("qx", slice(-6, None), odds / (1 + odds))


@pytest.mark.parametrize(
    ("given_input", "message"),
    [
        (("lx", [1.0] * 18), "The United Nations' construction starts from qx or mx, not from 'lx'."),
        (
            ("qx", [0.1] * 7),
            "The open group starts at age 30. The closing curve is fitted to 6 five-year groups, so it must "
            "start at 35 or later.",
        ),
        (changed("qx", 3, np.nan), "qx at age 10 is missing. Give a probability from 0 to 1."),
        (changed("mx", 3, -0.01), "mx at age 10 is -0.01. Give a number, zero or more."),
        (
            changed("qx", 17, 1),
            "qx at age 80 is 1. It leaves nobody for the open group. End the table sooner.",
        ),
        (with_odds(np.full(6, 0.5)), NO_CURVE),
        (with_odds(1 + 100 * 0.9**OLD), NO_CURVE),
        (with_odds(9 - 1e-3 * 1.1**OLD), NO_CURVE),
        (with_odds(0.1 * 1.01**OLD), NO_CURVE),
    ],
)
def test_rates_that_admit_no_table_are_refused(given_input, message):
    with pytest.raises(EngineError) as refusal:
        un_table(*given_input, "male")
    assert str(refusal.value) == message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("general", "male", [35, 34.99]), "e0 is 34.99, outside the model's range of 35 to 75 years."),
        (("general", "male", 75.01), "e0 is 75.01, outside the model's range of 35 to 75 years."),
        (("general", "male", np.nan), "e0 is nan, outside the model's range of 35 to 75 years."),
        (("general", "both", 50), "The model has no sex 'both'. Choose male, female."),
        (("west", "male", 50), f"The model has no pattern 'west'. Choose {', '.join(PATTERNS)}."),
    ],
)
def test_a_table_outside_the_model_is_refused_with_what_the_model_has(arguments, message):
    with pytest.raises(EngineError) as refusal:
        model_table(*arguments)
    assert str(refusal.value) == message


def test_a_curve_of_three_parameters_needs_three_groups():
    with pytest.raises(EngineError, match="fitted_groups cannot be 2"):
        UnSettings(fitted_groups=2)


@pytest.mark.parametrize(("column", "infants"), [("qx", 0.02), ("mx", 0.02 / 0.982)])
def test_where_few_infants_die_their_factors_follow_coale_and_demenys_lines(column, infants):
    """For boys with q0 = 0.02: 0.0425 + 2.875 × 0.02, and 1.653 - 3.013 × 0.02."""
    assert_allclose(un_table(*changed(column, 0, infants), "male").ax[:2], [0.1, 1.59274])


def test_the_loading_adds_its_component_to_half_the_logit_of_qx():
    """Half the logit is -ln 2 + 2 ln 2, so the odds of dying are 4 to 1."""
    model = Model(np.log([0.5]), np.log([2.0]), "male")
    assert_allclose(model.qx(np.array(2.0)), [0.8])


def test_six_fitted_groups_let_the_open_group_start_at_35():
    odds = 0.02 + 0.25 * 1.05 ** np.arange(5.0, 35, 5)
    curve = un_table("qx", [0.1, 0.1, *(odds / (1 + odds))], "male").curve
    assert_allclose([curve.A, curve.B, curve.C], [0.02, 0.25, 1.05])

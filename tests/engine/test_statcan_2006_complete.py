"""Complete tables by Statistics Canada's 2006 method, on numbers that can be checked by hand."""

from dataclasses import asdict, fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lifecheck.engine.methods.statcan_2006 import (
    CompleteInputs,
    complete_estimates,
    complete_person_years,
    complete_qx,
    complete_qx_variance,
    complete_table,
    follow_national_pattern,
    interpolate,
)
from lifecheck.engine.methods.statcan_2006_printing import DECIMALS, printed_columns, suppressed_cells
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.engine.rounding import round_half_up

PROVINCE = CompleteSettings()
CANADA = CompleteSettings(model_from_age=93, last_age=113)
JENKINS = {"eq18_weight": 3504, "eq18_q17_weight": 40}
LINE = np.arange(1, 119) / 1000
"""A qx of 0.001 at birth that rises by as much each year: every interpolation should keep it."""
INPUTS = CompleteInputs(LINE[:5], LINE[7:93:5], np.array(0.1), np.array(0.09), 1.0)
FACTORS = np.array([0.1, 0.4, 0.3, 0.6, 0.7])


def test_the_defaults_are_the_readings_that_reproduce_the_print():
    shared = {
        "separation_region": "",
        "f0": None,
        "sirken_rounding": True,
        "stored_qx_decimals": 7,
        "ex_variance_fraction": "half",
    }
    grouped = shared | {"variance_deaths": "yearly"}
    assert asdict(InfantSettings()) == grouped | {"infant_durations": "calendar"}
    assert asdict(AbridgedSettings()) == grouped | {
        "child_person_years": "trapezoid",
        "suppress_open_ex": True,
    }
    unstated = dict.fromkeys(["eq7_applied", "model_from_age", "m110", "last_age"])
    assert asdict(PROVINCE) == shared | unstated | {
        "national_table": "",
        "eq18_weight": 3054,
        "eq18_q17_weight": -40,
        "observed_q92": True,
        "close_last_row": False,
        "variance_beyond_print": True,
        "curvature_term": True,
    }


@pytest.mark.parametrize("kind", [CompleteSettings, AbridgedSettings, InfantSettings])
def test_a_reading_as_written_differs_from_the_default(kind):
    assert all(
        field.metadata["as_written"] != field.default for field in fields(kind) if field.default is not None
    )


def test_with_jenkins_own_weights_a_straight_line_is_kept_at_every_age():
    assert_allclose(complete_qx(INPUTS, replace(CANADA, **JENKINS))[:93], LINE[:93])


def test_equation_18_as_printed_lowers_q11_and_nothing_else():
    qx = complete_qx(INPUTS, PROVINCE)
    assert_allclose(qx[11], (-208 * 3 + 1228 * 8 + 3054 * 13 - 40 * 18 - 64 * 23) / 4500 / 1000)
    assert_allclose(np.delete(qx[:88], 11), np.delete(LINE[:88], 11))


@pytest.mark.parametrize(
    ("settings", "reads_q92"),
    [
        (PROVINCE, False),
        (CompleteSettings(model_from_age=92), False),
        (CANADA, True),
        (replace(CANADA, observed_q92=False), False),
    ],
)
def test_q92_is_observed_only_where_it_is_printed_from_the_pivots(settings, reads_q92):
    moved = replace(INPUTS, pivot_qx=np.append(LINE[7:88:5], 0.2))
    assert (complete_qx(moved, settings)[86] != complete_qx(INPUTS, settings)[86]) == reads_q92
    assert settings.last_pivot == (92 if reads_q92 else 87)


def test_extrapolated_and_interpolated_probabilities_stop_at_1_but_variances_do_not():
    pivots = np.append(np.zeros(16), 0.9)
    late = CompleteSettings(model_from_age=98, observed_q92=False)
    qx = interpolate(np.zeros(5), pivots, late)
    assert qx[92] == qx.max() == 1
    assert_allclose(qx[85], 0.696 * 0.9 - 0.072 * 1)
    assert_allclose(interpolate(np.zeros(5), pivots, late, power=2)[92], 16 * 0.9)


def test_the_model_takes_over_at_88_in_a_province_and_at_93_for_canada():
    """Equations 21 and 22, with S = -(ln 0.1 + 26 × 0.09) / 325."""
    ages = np.arange(118)
    mx = 0.1 * np.exp((ages - 84) * (0.09 - (ages - 85) * (np.log(0.1) + 2.34) / 650))
    assert_allclose(complete_qx(INPUTS, PROVINCE)[87:], [LINE[87], *(2 * mx / (2 + mx))[88:]])
    assert_allclose(complete_qx(INPUTS, CANADA)[92:], [LINE[92], *(2 * mx / (2 + mx))[93:114]])


def test_a_modelled_rate_above_2_is_certain_death():
    assert complete_qx(replace(INPUTS, m110=2.0), PROVINCE)[-1] == 1


@pytest.mark.parametrize(
    ("settings", "rows", "ages"),
    [
        ({}, 110, 118),
        ({"last_age": 105}, 110, 110),
        ({"close_last_row": True}, 107, 107),
        ({"close_last_row": True}, 50, 50),
    ],
)
def test_the_computation_runs_past_the_print_unless_the_last_row_is_closed(settings, rows, ages):
    settings = CompleteSettings(**settings)
    qx = complete_qx(INPUTS, settings, rows)
    variances = complete_qx_variance(np.zeros(5), np.zeros(17), np.zeros(ages), settings)
    table = complete_estimates(qx, variances, FACTORS, settings, rows).table
    assert (len(qx), len(variances), len(table.Tx)) == (ages, ages, rows)
    assert (table.Tx[-1] > table.Lx[-1]) == (ages > rows)


def test_adjusted_ages_are_printed_but_interpolation_uses_the_observed_ones():
    adjusted = np.array([0.04, 0.03, 0.02, 0.01])
    qx = complete_qx(replace(INPUTS, adjusted_qx=adjusted), PROVINCE)
    assert_allclose(qx[:11], [LINE[0], *adjusted, *LINE[5:11]])


@given(st.lists(st.floats(0, 0.2), min_size=8, max_size=8))
def test_equation_7_keeps_the_survivors_at_age_5_and_the_national_ratios(values):
    own, national = np.reshape(values, (2, 4))
    new = follow_national_pattern(own, national)
    assert_allclose(np.prod(1 - new), np.prod(1 - own))
    assert_allclose((1 - new) / (1 - new[0]), (1 - national) / (1 - national[0]))


def test_children_live_their_separation_factor_and_ages_2_to_4_get_the_term_in_24ths():
    """Deaths of 240, 96, 48, 24, 72, 120 and 10. At age 2: 616 + 0.3 × 48 - (96 - 24) / 24."""
    alive = np.array([1000.0, 760, 664, 616, 592, 520, 400, 390])
    plain = np.array([784, 702.4, 630.4, 606.4, 570.4, 460, 395])
    assert_allclose(complete_person_years(alive, FACTORS, CompleteSettings(curvature_term=False)), plain)
    assert_allclose(
        complete_person_years(alive, FACTORS, PROVINCE) - plain, [0, 0, -3, 1, 4, 0, 0], atol=1e-9
    )


def test_the_radix_is_100000_and_changes_no_life_expectancy():
    qx = complete_qx(INPUTS, PROVINCE)
    usual, small = complete_table(qx, FACTORS, PROVINCE), complete_table(qx, FACTORS, PROVINCE, 10)
    assert (usual.lx[0], small.lx[0]) == (100_000, 10)
    assert_allclose(usual.ex, small.ex)
    assert complete_estimates(qx, qx, FACTORS, PROVINCE, radix=10).table.lx[0] == 10


def test_variances_are_carried_by_squared_weights_without_covariances():
    variances = complete_qx_variance(np.ones(5), np.ones(17), np.arange(118.0), PROVINCE)
    at_8 = (217**2 + 3892**2 + 966**2 + 140**2 + 1) / 4500**2
    assert_allclose(variances[[4, 5, 7, 8, 13]], [1, 0.09 + 1 + 0.25 + 0.04 * at_8, 1, at_8, 0.86432])
    assert_allclose(variances[86], 0.016**2 + 0.168**2 + 0.912**2 + 0.064**2 * 69)
    assert variances[87:90].tolist() == [1, 88, 89]


def only_at(age, **settings):
    settings = CompleteSettings(**settings)
    return complete_estimates(complete_qx(INPUTS, settings), np.eye(118)[age], FACTORS, settings)


def test_a_death_costs_half_its_year_unless_equation_30_1_is_read_as_written():
    e61 = only_at(60).table.ex[61]
    assert_allclose(only_at(60).ex_variance[60], (0.5 + e61) ** 2)
    assert_allclose(only_at(60, ex_variance_fraction="f0").ex_variance[60], (0.9 + e61) ** 2)


def test_unprinted_ages_add_to_the_variance_of_ex_unless_the_text_is_followed():
    assert only_at(110).ex_variance[109] > 0
    assert only_at(110, variance_beyond_print=False).ex_variance[109] == 0
    assert only_at(109, variance_beyond_print=False).ex_variance[109] > 0
    assert only_at(109).qx_variance.tolist() == [0] * 109 + [1]


def test_a_batch_of_complete_tables_equals_its_tables_one_by_one():
    def printed(scale):
        child, pivots = scale[..., None] * LINE[:5], scale[..., None] * LINE[7:88:5]
        adjusted = follow_national_pattern(child[..., 1:], LINE[:4])
        qx = complete_qx(CompleteInputs(child, pivots, scale / 10, scale / 11, 0.8, adjusted), PROVINCE)
        variances = complete_qx_variance(child / 1e4, pivots / 1e4, qx / 1e4, PROVINCE)
        settings = CompleteSettings(ex_variance_fraction="f0")
        return printed_columns(
            complete_estimates(qx, variances, scale[..., None] * FACTORS, settings), settings
        )

    batch = printed(np.array([[0.9, 1.0, 1.05], [1.1, 1.2, 1.3]]))
    for name, values in printed(np.array(1.2)).items():
        assert_allclose(batch[name][1, 1], values)


def printed_with(q0, count_decimals=(), **settings):
    settings = CompleteSettings(**settings)
    qx = complete_qx(replace(INPUTS, child_qx=np.array([q0, *LINE[1:5]])), settings)
    estimates = complete_estimates(qx, (qx / 5) ** 2, FACTORS, settings)
    return estimates, printed_columns(estimates, settings, *count_decimals)


@given(st.floats(0, 0.5))
def test_sirken_rounding_keeps_both_sums_exact(q0):
    estimates, columns = printed_with(q0)
    for total, part in (("lx", "dx"), ("Tx", "Lx")):
        assert columns[total].tolist() == round_half_up(getattr(estimates.table, total)).tolist()
        assert (columns[total] - columns[part])[:-1].tolist() == columns[total][1:].tolist()


def test_counts_can_keep_decimals_or_be_left_unrounded():
    assert_allclose(printed_with(0.0012344, [1])[1]["dx"][0], 123.4)
    assert_allclose(printed_with(0.0012344, sirken_rounding=False)[1]["dx"][0], 123.44)


def test_storing_qx_to_7_decimals_can_make_px_and_qx_add_up_to_1_00001():
    """Table 2a prints 0.99955 and 0.00046 at age 15."""

    def printed_pair(**settings):
        columns = printed_with(0.00045504, **settings)[1]
        return [round_half_up(columns[name][0], DECIMALS[name]) for name in ("px", "qx")]

    assert printed_pair() == [0.99955, 0.00046]
    assert printed_pair(stored_qx_decimals=15) == [0.99954, 0.00046]


def test_the_nine_columns_come_in_the_publications_order_with_their_cv():
    estimates, columns = printed_with(0.005)
    assert list(columns) == ["lx", "dx", "px", "qx", "cv_qx", "Lx", "Tx", "ex", "cv_ex"]
    assert [DECIMALS[name] for name in columns] == [0, 0, 5, 5, 1, 0, 0, 2, 2]
    assert_allclose(columns["cv_qx"], 20)
    assert_allclose(columns["cv_ex"], 100 * np.sqrt(estimates.ex_variance) / estimates.table.ex)


def test_a_large_cv_hides_itself_and_its_own_estimate_only():
    hidden = suppressed_cells({"cv_qx": np.array([100.0, 5]), "cv_ex": np.array([5, 100.0])})
    first, second = [True, False], [False, True]
    assert {name: cells.tolist() for name, cells in hidden.items()} == {
        "qx": first,
        "cv_qx": first,
        "ex": second,
        "cv_ex": second,
    }

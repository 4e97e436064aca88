"""Tables that the 2006 method really made must pass `from-printed`, whatever part of them is printed."""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck.audit.findings import Status
from lifecheck.engine.methods.statcan_2006_printing import DECIMALS
from lifecheck.methods.statcan_2006.checking import METHOD
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Identity
from support.statcan_2006 import (
    alone,
    cells,
    simulated_abridged,
    simulated_complete,
    simulated_infant,
    with_columns,
    with_digits_changed,
    with_rows,
)

KINDS = [simulated_complete, simulated_abridged, simulated_infant]


def agreeing(case):
    return {*cells(case, "from-printed", Status.EXACT), *cells(case, "from-printed", Status.WITHIN_ROUNDING)}


def assert_passes(case, *columns):
    assert cells(case, "from-printed") == []
    assert {column for _, column in agreeing(case)} >= set(columns)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("simulate", KINDS)
def test_a_true_table_lies_inside_every_interval(simulate, seed):
    assert_passes(alone(simulate(seed)), "lx", "dx", "px", "Lx", "Tx", "ex", "cv_ex")


@pytest.mark.parametrize(
    "made_with",
    [
        {"model_from_age": 93, "last_age": 113},
        {"eq7_applied": True},
        {"rows": 100},
        {"rows": 115},
        {"radix": 1e6},
        {"radix": 5e4},
        {"decimals": DECIMALS | {"qx": 7, "px": 7, "lx": 2, "dx": 2, "Lx": 2, "Tx": 2}},
    ],
    ids=str,
)
def test_what_differs_between_complete_tables_need_not_be_stated(made_with):
    table = simulated_complete(1, **made_with)
    assert_passes(alone(table), *DECIMALS)
    assert_passes(alone(replace(table, identity=Identity())), *DECIMALS)


@pytest.mark.parametrize(
    ("simulate", "settings"),
    [
        (simulated_complete, {"close_last_row": True, "eq18_weight": 3584}),
        (simulated_abridged, {"child_person_years": "rate", "sirken_rounding": False}),
        (simulated_infant, {"infant_durations": "eq38"}),
    ],
)
def test_a_table_made_as_written_passes_only_with_those_settings(simulate, settings):
    table = simulate(4, **settings)
    assert_passes(alone(table, **settings), "Lx")
    assert cells(alone(table), "from-printed")


@pytest.mark.parametrize("simulate", KINDS)
@pytest.mark.parametrize("absent", DECIMALS)
def test_any_column_may_be_absent(simulate, absent):
    table = with_columns(simulate(2), *(name for name in DECIMALS if name != absent))
    assert_passes(alone(table), "dx" if absent not in ("lx", "dx") else "px")


def test_a_column_of_qx_alone_is_tested_against_the_interpolation_and_the_model():
    table = with_columns(simulated_complete(0), "qx")
    assert {("11", "qx"), ("40", "qx"), ("105", "qx")} <= agreeing(alone(table))
    for age in (11, 40, 105):
        assert cells(alone(with_digits_changed(table, age, "qx", 5)), "from-printed") == [(str(age), "qx")]


def test_a_table_that_stops_before_the_model_leaves_life_expectancy_unchecked():
    case = alone(with_rows(simulated_complete(0), range(60)))
    assert_passes(case, "qx", "lx", "Lx")
    assert not {"Tx", "ex"} & {column for _, column in agreeing(case)}


def test_a_table_that_starts_late_is_tested_where_its_pivots_reach():
    case = alone(with_rows(simulated_complete(0), range(50, 110)))
    assert_passes(case, "qx")
    assert "lx" not in {column for _, column in agreeing(case)}


def test_a_table_of_a_few_ages_is_left_unchecked():
    assert agreeing(alone(with_rows(simulated_complete(0), range(4)))) == set()


def test_a_wrong_radix_is_named_and_not_believed():
    table = with_digits_changed(simulated_complete(0), 0, "lx", 1)
    case = replace(alone(table), inputs=METHOD.fit_inputs(alone(simulated_complete(0))).inputs)
    assert cells(case, "from-fitted") == [("0", "lx")]


@pytest.mark.parametrize(
    ("ages", "widths"),
    [([0, 5, 10], [5, 5, np.inf]), ([0, 1, *range(5, 86, 5)], [1, 4, *[5] * 16, np.inf]), ([0], [1])],
)
def test_the_method_makes_no_table_on_other_rows(ages, widths):
    table = computed_table("t", Identity(), ages, widths, {"qx": (np.full(len(ages), 0.1), 5)})
    assert METHOD.settings_type(table) is None


def test_levels_without_their_inputs_do_not_apply():
    case = alone(simulated_infant(0))
    assert METHOD.regenerate([case], "from-fitted") == METHOD.regenerate([case], "from-counts") == [None]

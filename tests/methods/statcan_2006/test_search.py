"""The search for inputs finds them where they exist, and fails where a digit is wrong."""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck.audit.findings import Status
from lifecheck.methods.statcan_2006 import minimax
from lifecheck.methods.statcan_2006.checking import METHOD
from lifecheck.reference.folder import bundled
from lifecheck.reference.table import Identity
from support.audits import cases_in
from support.statcan_2006 import (
    alone,
    cells,
    fitted,
    simulated_abridged,
    simulated_complete,
    simulated_infant,
    with_columns,
    with_digits_changed,
    with_rows,
)

PUBLICATION = bundled("statcan-2006")


def unfitted(name):
    return replace(cases_in(PUBLICATION, [name], {})[0], inputs={})


@pytest.mark.golden
@pytest.mark.parametrize("name", ["1b", "2a", "3a", "13a"])
def test_the_print_alone_yields_inputs_that_print_every_digit(name):
    case = fitted(unfitted(name))
    assert cells(case, "from-fitted") == []
    assert METHOD.regenerate([case], "from-fitted")[0].findings == ()
    assert {group: set(values) for group, values in case.inputs.items()} == {
        group: set(values) for group, values in PUBLICATION.inputs[name].items()
    }


@pytest.mark.golden
def test_the_one_cell_that_resists_in_table_1a_is_its_erratum():
    assert cells(fitted(unfitted("1a")), "from-fitted") == [("2 to 3 days", "px")]


@pytest.mark.golden
def test_a_planted_digit_leaves_no_inputs_and_is_the_cell_that_resists():
    case = unfitted("8a")
    case = replace(case, table=with_digits_changed(case.table, 50, "ex", 1))
    assert cells(fitted(case), "from-fitted") == [("50 years", "ex")]


@pytest.mark.golden
def test_no_inputs_exist_for_a_mended_equation_18():
    case = unfitted("8a")
    table = with_columns(case.table, "lx", "dx", "px", "qx")
    mended = replace(case, table=table, settings=replace(case.settings, eq18_weight=3584))
    assert ("11 years", "qx") in cells(fitted(mended), "from-fitted")


def test_settings_that_a_folder_does_not_state_are_fitted_and_counted():
    table = with_columns(simulated_complete(3, model_from_age=93), "lx", "dx", "qx", "Lx", "Tx", "ex")
    case = fitted(alone(replace(table, identity=Identity())))
    assert cells(case, "from-fitted") == []
    assert list(case.inputs) == ["qx"]
    assert case.inputs["qx"]["model_from_age"] == 93
    assert case.inputs["qx"]["m110"] == pytest.approx(1, abs=1e-3)
    assert {"f0", "f4", "last_age"} <= set(case.inputs["qx"])

    damaged = replace(case, inputs={"qx": case.inputs["qx"] | {"last_age": 50}})
    (finding,) = METHOD.regenerate([damaged], "from-fitted")[0].findings
    assert (finding.code, finding.params["names"]) == ("fitted-inputs-impossible", ["last_age"])


def test_unadjusted_ages_are_fitted_only_if_the_print_needs_them():
    for adjusted in (False, True):
        case = fitted(alone(with_columns(simulated_complete(5, eq7_applied=adjusted), "qx", "lx")))
        assert cells(case, "from-fitted") == []
        assert ("unadjusted_q2" in case.inputs["qx"]) == adjusted


@pytest.mark.parametrize("table", [simulated_abridged(1, births=20_000), simulated_infant(1)])
@pytest.mark.parametrize("columns", [("lx", "qx", "Lx", "Tx", "ex"), ("lx", "qx", "cv_qx", "Lx", "Tx", "ex")])
def test_grouped_tables_need_no_cv(table, columns, monkeypatch):
    monkeypatch.setattr(minimax, "_SNAPS", 30)  # Fractions will do here.
    case = fitted(alone(with_columns(table, *columns)))
    assert cells(case, "from-fitted") == []
    assert {column for _, column in cells(case, "from-fitted", Status.EXACT)} == set(columns)


def test_fractions_are_stored_and_reported_when_no_whole_numbers_are_found(monkeypatch):
    monkeypatch.setattr(minimax, "_SNAPS", 0)
    case = fitted(alone(simulated_abridged(1)))
    (note,) = METHOD.regenerate([case], "from-fitted")[0].findings
    assert (note.code, note.severity) == ("fitted-counts-not-whole", "note")
    assert cells(case, "from-fitted") == []


@pytest.mark.parametrize(
    "table",
    [
        with_rows(simulated_complete(0), range(60)),
        with_columns(simulated_abridged(0), "lx", "ex"),
        with_columns(simulated_infant(0), "qx"),
    ],
)
def test_there_is_no_search_without_the_printed_inputs_to_start_from(table):
    assert METHOD.fit_inputs(alone(table)) is None


def line_through(values):
    """The problem of a straight line that prints these whole numbers at 0, 1, 2 and so on."""
    values, at = np.array(values, dtype=float), np.arange(len(values))
    limits = np.full(2, np.inf)
    return minimax.Problem(
        lambda x: x[:, :1] + x[:, 1:] * at,
        values - 0.5,
        values + 0.5,
        np.full(len(at), 0.5),
        -limits,
        limits,
        np.ones(2),
    )


def test_the_search_reaches_a_solution_far_outside_its_first_trust_region():
    solution = minimax.search(line_through([5000, 5001, 5003, 5004]), np.zeros(2))
    assert solution.resisted == 0
    assert np.round(solution.unknowns[0] + solution.unknowns[1] * np.arange(4)).tolist() == [
        5000,
        5001,
        5003,
        5004,
    ]


def test_one_wrong_output_is_set_aside_and_the_others_are_kept():
    solution = minimax.search(line_through([0, 1, 2, 30, 4, 5, 6]), np.zeros(2))
    assert np.flatnonzero(np.isinf(solution.problem.low)).tolist() == [3]
    assert np.round(solution.unknowns[0] + solution.unknowns[1] * np.arange(7)).tolist() == list(range(7))


def test_snapping_goes_back_on_a_choice_that_leads_nowhere():
    solution = minimax.search(line_through([0, 1, 2, 3]), np.zeros(2))
    starts, slopes = (lambda _: [{0: 0.4}, {0: -0.4}]), (lambda _: [{1: 1.2}])
    assert minimax.snap(solution, [starts, slopes]).tolist() == [-0.4, 1.2]
    assert minimax.snap(solution, [starts, lambda _: [{1: 2.0}]]) is None

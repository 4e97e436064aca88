"""`check --method statcan-current`: what a printed table shows of the method, without its counts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from lifecheck.api import message
from lifecheck.audit.findings import Status
from lifecheck.methods.statcan_current.building import build_statcan_current
from lifecheck.reference.ages import rows_from_ages
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Column
from support.audits import audit_by_method
from support.counts import changed, simulated


@cache
def built(kind="complete", **settings):
    counts = simulated("deaths"), simulated("population")
    return build_statcan_current(*counts, region="Mainland", sex="male", kind=kind, settings=settings)[0]


def edited(table, column, changes):
    printed = table.columns[column]
    return replace(
        table, columns={**table.columns, column: replace(printed, values=changed(printed.values, changes))}
    )


def raised(table, column, rows, by):
    return edited(table, column, {row: table.values(column)[row] + by for row in rows})


def part(table, rows=slice(None), columns=None):
    kept = {
        name: Column(one.values[rows], one.decimals[rows])
        for name, one in table.columns.items()
        if name in (columns or table.columns)
    }
    return replace(table, rows=rows_from_ages(table.rows.ages[rows], table.rows.widths[rows]), columns=kept)


class Checked:
    def __init__(self, table, **settings):
        source = audit_by_method(Publication("file", {"t": table}, "statcan-current"), overrides=settings)
        self.result = source.tables[0]
        self.codes = [one.code for one in source.findings if not one.code.startswith("counts-")]
        self.errors = [one for one in source.findings if one.severity == "error"]

    def rows(self, column, status):
        return np.flatnonzero(self.result.statuses("from-printed", column) == status).tolist()


@pytest.mark.parametrize("decimals", [1, 2])
def test_a_table_of_the_method_passes_and_its_inputs_stay_unchecked(decimals):
    checked = Checked(built(ex_decimals=decimals))
    assert checked.errors == []
    assert checked.result.levels["from-printed"].inputs_fitted == {"qx": 12 + 2}
    unchecked = {name: checked.rows(name, Status.UNCHECKED) for name in built().columns}
    inputs = {"lx": [0], "qx": [0], "me_qx": list(range(110)), "Lx": [0, 1, 2, 3, 4]}
    assert {name: rows for name, rows in unchecked.items() if rows} == inputs


def test_an_abridged_table_has_only_its_columns_checked():
    checked = Checked(built("abridged"))
    assert checked.errors == []
    assert checked.rows("qx", Status.UNCHECKED) == list(range(19))
    assert checked.rows("ex", Status.UNCHECKED) == [19]
    assert checked.result.levels["from-printed"].inputs_fitted == {}


def test_cubic_splines_fail_with_one_finding_that_names_the_degree():
    checked = Checked(built(spline_degree=3))
    (finding,) = checked.errors
    assert "follows a spline of degree 3 with 11 knots, not one of degree 2" in message(finding)
    assert checked.rows("qx", Status.FAILED)
    assert set(checked.rows("qx", Status.EXACT)).isdisjoint(range(95))
    assert Checked(built(spline_degree=3), spline_degree=3).errors == []


@pytest.mark.parametrize(
    ("age", "by", "code"), [(40, 3e-5, "off-spline"), (40, 1e-2, "off-spline"), (100, 3e-5, "off-kannisto")]
)
def test_one_wrong_qx_is_named_with_the_value_that_the_others_give(age, by, code):
    checked = Checked(part(raised(built(), "qx", [age], by), columns=["qx"]))
    (finding,) = checked.errors
    assert (finding.code, finding.age, finding.params["case"]) == (code, age, "cell")
    assert float(finding.expected) == pytest.approx(built().values("qx")[age], abs=1.1e-5)
    assert checked.rows("qx", Status.FAILED) == [age]


def test_a_qx_printed_as_zero_is_named_too():
    (finding,) = Checked(part(edited(built(), "qx", {20: 0}), columns=["qx"])).errors
    assert (finding.age, finding.params["case"]) == (20, "cell")


def test_a_wrong_qx_does_not_make_the_columns_that_follow_from_it_fail():
    checked = Checked(raised(built(), "qx", [40], 1e-2))
    assert [(finding.age, finding.column) for finding in checked.errors] == [(40, "qx")]


def test_where_either_of_several_cells_could_be_wrong_all_are_named():
    (finding,) = Checked(part(raised(built(), "qx", [97], 1e-3), slice(95, 99), ["qx"])).errors
    assert (finding.age, finding.params["case"]) == (97, "cell")
    (finding,) = Checked(part(raised(built(), "qx", [93], 2e-5), columns=["qx"])).errors
    assert 93 in [finding.age, *finding.params["others"]]


def test_several_wrong_cells_are_one_finding_that_blames_none():
    (finding,) = Checked(part(raised(built(), "qx", [20, 60], 1e-4), columns=["qx"])).errors
    assert (finding.code, finding.age, finding.params["case"]) == ("off-spline", None, "none")


def test_the_exponential_conversion_of_kannistos_rates_is_recognised():
    qx = built().values("qx")
    rates = 1 / (1 + np.exp(10 - 0.1 * np.arange(111)))
    table = edited(
        built(), "qx", dict(zip(range(95, 110), np.round(1 - np.exp(-rates[95:110]), 5), strict=True))
    )
    assert not np.array_equal(table.values("qx"), qx)
    (finding,) = Checked(part(table, columns=["qx"])).errors
    assert "1 - exp(-m)" in message(finding)


def test_seven_knots_pass_with_a_note_and_can_be_required():
    checked = Checked(built(knots=7))
    assert (checked.errors, "spline-seven-knots" in checked.codes) == ([], True)
    assert checked.result.levels["from-printed"].inputs_fitted == {"qx": 9 + 2}
    assert [finding.code for finding in Checked(built(), knots="7").errors] == ["off-spline"]


@pytest.mark.parametrize(
    ("kind", "column", "row", "by"),
    [
        ("complete", "lx", 10, 9),
        ("complete", "dx", 30, 3),
        ("complete", "px", 30, 2e-5),
        ("complete", "Lx", 90, 30),
        ("complete", "Tx", 80, 900),
        ("complete", "ex", 110, 0.02),
        ("complete", "me_ex", 65, 0.02),
        ("abridged", "Lx", 15, 100),
        ("abridged", "me_ex", 0, 0.02),
    ],
)
def test_a_column_that_does_not_follow_from_qx_fails(kind, column, row, by):
    assert Checked(raised(built(kind), column, [row], by)).rows(column, Status.FAILED) == [row]


def test_cells_that_a_fit_can_match_whatever_they_are_stay_unchecked():
    """Two cells settle a Kannisto curve, and age 91 alone settles the spline's last piece."""
    assert Checked(part(built(), slice(97))).rows("qx", Status.UNCHECKED) == [0, 95, 96]
    assert Checked(part(built(), slice(92))).rows("qx", Status.UNCHECKED) == [0, 91]


@pytest.mark.parametrize("rows", [slice(101), slice(60, None)])
def test_a_part_of_a_table_passes(rows):
    checked = Checked(part(built(), rows))
    assert checked.errors == []
    assert len(checked.rows("me_ex", Status.UNCHECKED)) <= 1


def test_dropped_zeros_and_float_noise_change_nothing():
    noisy = built().values("qx").astype(np.float32).astype(float)
    column = Column(
        noisy, np.array([len(np.format_float_positional(value).split(".")[1]) for value in noisy])
    )
    assert Checked(replace(built(), columns={"qx": column})).rows("qx", Status.EXACT) == list(range(1, 111))


def test_a_table_that_closes_at_another_age_is_warned_of():
    assert "other-open-age" in Checked(part(edited(built(), "qx", {100: 1}), slice(101), ["qx"])).codes


def test_a_setting_that_the_print_cannot_show_is_not_passed_in_silence():
    assert "setting-not-in-print" in Checked(built(), kannisto_first_age=70).codes


@pytest.mark.parametrize("cut", [{"columns": ["lx", "dx"]}, {"rows": slice(0, None, 10)}, {"rows": slice(1)}])
def test_a_table_without_qx_or_on_other_ages_is_not_checked(cut):
    assert "from-printed" not in Checked(part(built(), **cut)).result.levels

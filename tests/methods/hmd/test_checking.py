"""`check --method hmd`, on the files of an invented country that a separate program made."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecheck.api import build_hmd, check, extract, message
from lifecheck.engine.methods import hmd as recipe
from lifecheck.engine.methods.hmd import ABRIDGED_AGES, AGES, period_table
from support.hmd import (
    DEATHS,
    EXPOSURES,
    UTOPIA,
    WRONG_READINGS,
    check_from_counts,
    counts_by_year,
    errors,
    printed,
    tables_that_show,
)

COUNTS = counts_by_year()[2021]
SEXES = ("female", "male", "both")


@pytest.fixture(scope="module")
def published():
    return {table.identity.sex or "both": table for table in extract(UTOPIA / "published").tables[::2]}


def with_cell(table, column, row, value):
    values = table.values(column).copy()
    values[row] = value
    return replace(table, columns={**table.columns, column: replace(table.columns[column], values=values)})


def frames(deaths, exposures):
    """Tidy counts, printed with two decimals."""
    keys = {"sex": np.repeat(recipe.SEXES, 111), "age": [*map(str, range(110)), "110+"] * 2, "year": 2021}
    return {
        name: pd.DataFrame(keys | {name: [f"{count:.2f}" for count in counts.ravel()]})
        for name, counts in (("deaths", deaths), ("population", exposures))
    }


def test_a_folder_of_the_databases_files_is_read_as_it_comes():
    folder = UTOPIA / "published"
    audit = check_from_counts(folder, deaths=folder, population=folder, strict=True)

    assert {finding.severity for finding in audit.findings} == {"note"}
    assert audit.passed_over == ()
    for result in audit.tables:
        counts = result.levels["from-counts"].counts
        assert counts.exact + counts.within_rounding == 111 * 8


def test_the_example_files_are_those_that_their_script_writes(tmp_path):
    runpy.run_path(str(UTOPIA / "simulate.py"))["write"](tmp_path)
    for file in tmp_path.iterdir():
        assert file.read_text() == (UTOPIA / "published" / file.name).read_text()


def test_without_counts_every_column_but_mx_is_tested(published):
    (female, both) = check(published["female"], published["both"], method="hmd").tables

    assert "from-counts" not in female.levels
    assert (female.levels["from-printed"].counts.unchecked, female.levels["from-printed"].counts.failed) == (
        111,
        0,
    )
    assert both.levels["from-printed"].counts.unchecked == 112  # Its a0 needs each sex's own rate.


def test_without_counts_another_a0_fails_and_the_title_suggests_the_protocol():
    made = period_table(*COUNTS, "male", recipe.HmdSettings(protocol=5))
    table = printed(
        made, 2021, "male", title="Utopia, Life tables, Males Last modified: 16 Feb 2017, MPv5 (May07)"
    )
    audit = check(table, method="hmd")

    assert (errors(audit)[0].level, errors(audit)[0].age) == ("from-printed", 0)
    assert "--set protocol=5" in message(
        next(one for one in audit.findings if one.code == "hmd-other-protocol")
    )
    assert check(table, method="hmd", settings={"protocol": 5}, fail_on="hmd").ok


def test_without_counts_old_ages_off_any_kannisto_curve_fail():
    made = period_table(*COUNTS, "female", recipe.HmdSettings(switch_age=100))
    table = printed(made, 2021, "female")

    assert [finding.code for finding in errors(check(table, method="hmd"))] == ["hmd-off-kannisto"]
    assert check(table, method="hmd", settings={"switch_age": 100}).ok


@pytest.mark.parametrize(
    ("column", "row", "step"), [("mx", 40, 2e-5), ("mx", 105, 0.001), ("ax", 0, 0.02), ("ex", 100, 0.02)]
)
def test_one_wrong_cell_is_named_alone(published, column, row, step):
    table = published["male"]
    audit = check_from_counts(with_cell(table, column, row, table.values(column)[row] + step))
    (result,) = audit.tables

    assert result.levels["from-counts"].counts.failed == 1
    assert result.statuses("from-counts", column)[row] == 4


def near_the_switch():
    """Utopia's counts, but that the females reach exactly 100 deaths at 82, before the males have so few."""
    deaths, exposures = (count.copy() for count in COUNTS)
    deaths[0, 82] = 100
    return deaths, exposures


@pytest.mark.parametrize("reading", WRONG_READINGS)
def test_each_wrong_reading_of_the_protocol_fails(reading):
    counts = near_the_switch()
    tables = list(tables_that_show(WRONG_READINGS[reading], {2021: counts}, region=""))
    audit = check_from_counts(*tables, **frames(*counts))

    assert tables
    assert all(result.levels["from-counts"].counts.failed for result in audit.tables)
    assert not audit.ok


def with_curves(monkeypatch, change, sex, ages=AGES):
    """The table of a producer whose optimiser ends elsewhere. `change` takes and gives ln a and b."""
    fit = recipe.fit_curves
    with monkeypatch.context() as patch:
        patch.setattr(recipe, "fit_curves", lambda *counts: change(fit(*counts)))
        return printed(period_table(*COUNTS, sex), 2021, sex, ages)


def starting_point(curves):
    return np.broadcast_to([np.log(0.101), 0.101], curves.shape)


@pytest.mark.parametrize("ages", [AGES, ABRIDGED_AGES], ids=["complete", "abridged"])
@pytest.mark.parametrize("sex", SEXES)
def test_a_starting_point_is_one_finding_with_its_effect_on_e80(monkeypatch, sex, ages):
    table = with_curves(monkeypatch, starting_point, sex, ages)
    (finding,) = errors(check_from_counts(table))

    assert (finding.code, finding.params["case"]) == ("hmd-curve-not-fitted", "start")
    assert finding.params["e80"] == table.text(table.rows.find(80), "ex")
    assert finding.params["fitted_e80"] == f"{period_table(*COUNTS, sex).table.ex[80]:.2f}"


def test_a_curve_that_is_not_the_fit_hides_no_misprint(monkeypatch):
    table = with_curves(monkeypatch, starting_point, "male")
    audit = check_from_counts(with_cell(table, "mx", 100, table.values("mx")[100] + 0.01))
    at_this_level = [
        one for one in errors(audit) if "from-counts" in (one.level, *one.params.get("also", ()))
    ]

    assert {(one.age, one.column) for one in at_this_level} == {
        (int(period_table(*COUNTS, "male").switch_age), "mx"),
        (100, "mx"),
    }


@pytest.mark.parametrize(
    ("shift", "code", "ok"), [(0.001, "hmd-curve-near-fit", True), (0.01, "hmd-curve-not-fitted", False)]
)
def test_a_curve_just_short_of_the_fit_is_a_known_discrepancy_and_one_further_off_fails(
    monkeypatch, shift, code, ok
):
    audit = check_from_counts(
        with_curves(monkeypatch, lambda curves: curves + np.array([shift, 0]), "female")
    )
    counts = audit.tables[0].levels["from-counts"].counts

    assert [one.code for one in audit.findings if one.code.startswith("hmd")] == [code]
    assert (audit.ok, counts.known_discrepancy > 0, counts.failed == 0) == (ok, ok, ok)


@settings(max_examples=8)
@given(size=st.sampled_from([0.03, 1, 300]), seed=st.integers(0, 10_000))
def test_a_table_from_unrounded_counts_lies_within_what_the_rounded_ones_allow(size, seed):
    random = np.random.default_rng(seed)
    exposures = COUNTS[1] * size * random.uniform(0.9, 1.1, (2, 111))
    deaths = random.poisson(exposures * period_table(*COUNTS, "both").mx) * random.uniform(1, 1.01, (2, 111))
    tables = [
        replace(printed(period_table(deaths, exposures, sex), 2021, sex, ages), id=f"{sex}-{len(ages)}")
        for sex in SEXES
        for ages in (AGES, ABRIDGED_AGES)
    ]
    audit = check_from_counts(*tables, **frames(deaths, exposures))

    assert errors(audit) == []
    assert all(
        result.levels["from-counts"].counts.checked == 8 * len(result.table.rows) for result in audit.tables
    )


def test_a_level_curve_is_built_with_a_warning_and_passes():
    deaths, exposures = (count.copy() for count in COUNTS)
    deaths[1, 80:] = (exposures[1, 80:] * np.linspace(0.2, 0.1, 31)).round(2)
    counts = frames(deaths, exposures)
    (table,) = build_hmd(**counts, sex="male")

    assert [(one.code, one.severity) for one in table.remarks] == [("hmd-level-curve", "warning")]
    assert len(set(table.values("mx")[95:])) == 1
    assert check_from_counts(table, **counts).ok


def test_one_sexs_counts_leave_the_table_not_checked(published):
    counts = {name: frame.query("sex == 'male'") for name, frame in frames(*COUNTS).items()}
    audit = check_from_counts(published["male"], **counts)
    (finding,) = [one for one in audit.findings if one.code == "not-checked"]

    assert "even one sex's table needs the counts of both" in message(finding)
    assert not check_from_counts(published["male"], **counts, strict=True).ok


def test_a_table_that_closes_earlier_is_checked_in_its_own_groups():
    (table,) = build_hmd(DEATHS, EXPOSURES, years=2021, sex="female")
    to_100 = printed(period_table(*COUNTS, "female"), 2021, "female", AGES[:101])
    audit = check_from_counts(table, replace(to_100, id="to-100"))

    assert [result.levels["from-counts"].counts.exact for result in audit.tables] == [8 * 111, 8 * 101]

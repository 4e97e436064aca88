"""Damage that breaks no identity, and figures that are not what their header or their format suggests."""

import pandas as pd
import pytest

from lifecheck import api
from lifecheck.api.testing import assert_life_table
from support.changes import FINNISH, printed, saved, unrounded


def said(audit, severity):
    return {one.code for one in audit.findings if one.severity == severity}


@pytest.mark.parametrize(
    ("column", "value"), [("ex", "Inf"), ("lx", "#REF!"), ("qx", "#DIV/0!"), ("Tx", "NaN")]
)
def test_a_column_of_failed_calculations_under_an_unknown_header_fails_strict(column, value):
    frame = printed().assign(**{column: value}).rename(columns=FINNISH)
    assert "column-failed" in said(api.check(frame), "warning")
    assert said(api.check(frame, strict=True), "error") == {"passed-over"}


def test_such_a_column_beside_known_headers_is_no_function():
    assert api.check(printed().assign(odds="Inf"), strict=True).ok


@pytest.mark.parametrize(("cell", "fails"), [("", True), ("NaN", True), ("F", False)])
def test_an_empty_row_inside_a_table_fails_strict_unless_it_is_marked(cell, fails):
    frame = printed()
    frame.iloc[40, 1:] = cell
    audit = api.check(frame)
    assert (audit.ok, "row-empty" in said(audit, "warning")) == (True, fails)
    assert api.check(frame, strict=True).ok is not fails


@pytest.mark.parametrize(
    ("column", "rows", "cell", "warns"),
    [
        ("ex", slice(2, None), "NA", True),
        ("ex", slice(2, None), "", True),
        ("Lx", slice(30, 33), "NaN", True),
        ("ex", slice(2, None), "F", False),
        ("ex", slice(2, None), "x", False),
        ("ex", [age for age in range(2, 85) if age % 5], "", False),
    ],
)
def test_the_verdict_admits_a_function_that_lacks_numbers(lifecheck, tmp_path, column, rows, cell, warns):
    frame = printed()
    frame.iloc[rows, frame.columns.get_loc(column)] = cell
    run = lifecheck("check", saved(tmp_path / "table.csv", frame), "--strict")
    assert (run.code, "cells-empty" in run.out.splitlines()[-1]) == (0, warns)


def test_no_number_is_due_once_nobody_is_left():
    frame = pd.DataFrame({"age": range(107, 113), "lx": [3, 1, 0, 0, 0, 0], "dx": [2, 1, 0, 0, 0, 0]})
    audit = api.check(frame.assign(ex=["0.83", "0.50", "NA", "NA", "NA", "NA"]))
    assert "cells-empty" not in said(audit, "warning")


def test_allow_missing_accepts_an_empty_row_or_column():
    frame = unrounded()
    frame.iloc[40, 1:] = float("nan")
    for lacking in (frame, unrounded().assign(ex=float("nan"))):
        assert_life_table(lacking, allow_missing=True)
        with pytest.raises(AssertionError, match="Numbers are missing"):
            assert_life_table(lacking)


def test_a_life_table_that_lost_its_ages_fails_strict_beside_a_sound_one(tmp_path):
    path = saved(tmp_path / "tables.csv", printed())
    damaged = printed(1.3).assign(age="x").to_csv(index=False)
    path.write_text(f"Males\n{path.read_text()}\nFemales\n{damaged}")
    assert api.check(path).ok
    assert said(api.check(path, strict=True), "error") == {"passed-over"}


@pytest.mark.parametrize("header", ["qx (%)", "qx per 1,000"])
def test_lone_fractions_under_a_stated_scale_are_read_per_unit_with_a_warning(header):
    frame = printed()[["age", "qx"]].rename(columns={"qx": header})
    audit = api.check(frame)
    assert audit.tables[0].table.text(0, "qx") == frame[header][0]
    assert "scale-refuted" in said(audit, "warning")


def test_true_percentages_below_one_keep_their_scale():
    young = unrounded()[:61]
    audit = api.check(young[["age"]].assign(**{"qx (%)": (100 * young.qx).round(3)}))
    assert audit.tables[0].table.scale == {"qx": 100}
    assert "scale-refuted" not in said(audit, "warning")


def test_a_constant_under_an_unknown_header_is_not_taken_for_a_wrong_ax():
    frame = unrounded()
    frame.loc[0, "Lx"] = frame.lx[1] + 0.1 * frame.dx[0]
    audit = api.check(frame.drop(columns=["Tx", "ex"]).assign(weight="0.50"), strict=True)
    assert (audit.ok, list(audit.tables[0].table.other_columns)) == (True, ["weight"])


@pytest.mark.parametrize(("column", "factor"), [("ex", 10), ("ex", -1), ("Tx", 0.001), ("Lx", 12)])
def test_a_column_in_proportion_to_a_missing_function_fails_strict(column, factor):
    frame = unrounded()
    frame[column] *= factor
    assert said(api.check(frame.rename(columns=FINNISH), strict=True), "error") == {"passed-over"}


def test_many_bad_tables_do_not_excuse_a_column_that_one_table_confirms():
    tables = [unrounded(1 + year / 10, year=2020 + year) for year in range(4)]
    for table in tables[1:]:
        table["ex"] = 500.0 + table.index % 7
    assert not api.check(pd.concat(tables).rename(columns=FINNISH), strict=True).ok


@pytest.mark.parametrize(
    "text",
    [
        "area,sex,age,ex\nA,Male,0,78.1\nA,Female,0,82.3\nB,Male,0,77.0\nB,Female,0,81.9",
        "area,sex,age,ex\nA,Male,0,78.1\nA,Male,65,18.2\nA,Female,0,82.3\nB,Male,0,77.0\nB,Female,0,81.9",
        "year,sex,age,ex\n2020,Male,65,18.1\n2020,Female,65,21.3\n2021,Male,65,18.0\n2021,Female,65,21.1",
        "parish,sex,age,ex\nAsh,Male,0,78.1\nAsh,Female,0,82.3\nElm,Male,0,77.0\nElm,Female,0,81.9",
    ],
)
def test_one_row_for_each_area_and_sex_is_no_repeated_age(tmp_path, text):
    (path := tmp_path / "e0.csv").write_text(text)
    audit = api.check(path)
    assert (len(audit.tables), said(audit, "error")) == (4, set())
    path.write_text(f"{text}\n{text.splitlines()[-1]}")
    assert said(api.check(path), "error") == {"ages"}

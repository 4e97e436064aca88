"""When has a cell moved?"""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck import api
from lifecheck.reference.folder import bundled_folders
from support.changes import DECIMALS, codes, edited, printed, saved, table, unrounded


def moved(old, new, **how):
    found = api.diff(table(qx=old), table(qx=new), **how)
    return [(cell.age, cell.old, cell.new) for cell in found.moved_cells()]


def test_the_two_editions_differ_only_in_six_cells_of_table_5a():
    folder = bundled_folders()["statcan-2006"]
    found = api.diff(folder / "source-en.txt", folder / "source-fr.txt")
    assert (len(found.pairs), found.gone, found.added) == (26, (), ())
    cells = [(cell.table, cell.column, cell.age) for cell in found.moved_cells()]
    assert cells == [("5a", column, age) for column in ("qx", "Lx", "Tx") for age in (105, 106)]


def test_numbers_with_the_same_decimals_move_by_one_last_digit():
    assert moved("0.00577 0.00035", "0.00578 0.00035") == [(0, "0.00577", "0.00578")]


@pytest.mark.parametrize("decimals", [0, 2, 4])
@pytest.mark.parametrize("column", ["lx", "Tx"])
def test_the_last_digit_counts_in_a_long_number_whose_zeros_were_dropped(column, decimals):
    old = unrounded()[["age", column]].round(decimals)
    new = edited(old, 1, column, round(old[column][1] + 10.0**-decimals, decimals))
    assert [cell.age for cell in api.diff(old, new).moved_cells()] == [1]


@pytest.mark.parametrize(
    ("finer", "agrees"), [("0.005765", 1), ("0.005775", 1), ("0.005776", 0), ("0.005764", 0)]
)
def test_a_finer_number_must_round_to_the_coarser_one(finer, agrees):
    assert len(moved("0.00577", finer)) == len(moved(finer, "0.00577")) == 1 - agrees


def test_a_cell_that_has_lost_its_zeros_hides_no_change():
    old, new = (table(qx=f"0.00577 0.00035 0.00021 0.31234 {last}", name="mx") for last in ("1.60000", "2"))
    assert codes(api.diff(old, new)) == ["moved"]


def test_fewer_decimals_in_new_pass_with_a_warning_and_fail_under_strict():
    old, new = table(qx="0.00577 0.00135"), table(qx="0.006 0.001")
    found = api.diff(old, new)
    assert found.ok
    assert codes(found, "warning") == ["coarser-new"]
    assert codes(api.diff(old, new, strict=True)) == ["coarser-new"]


def test_fewer_decimals_in_old_are_a_note_even_under_strict():
    found = api.diff(printed(), unrounded(), strict=True)
    assert [(finding.code, finding.severity) for finding in found.findings] == [("coarser-old", "note")]


def test_dropped_zeros_are_not_fewer_decimals():
    assert api.diff(printed(), unrounded().round(DECIMALS), strict=True).findings == ()


def test_unrounded_numbers_agree_to_floating_point_noise_and_no_further():
    assert api.diff(unrounded(), unrounded(1 + 1e-12)).findings == ()
    assert codes(api.diff(unrounded(), unrounded(1 + 1e-7))) == ["moved"]


def test_single_precision_numbers_agree_with_their_doubles():
    assert api.diff(unrounded(), unrounded().astype(dict.fromkeys(DECIMALS, "float32"))).ok


def test_differences_of_rounded_numbers_stand_for_one_last_digit_against_finer_ones_only():
    sirken = unrounded().round(DECIMALS)
    sirken = sirken.assign(dx=-np.diff(sirken.lx, append=0), Lx=-np.diff(sirken.Tx, append=0))
    assert (sirken.dx - unrounded().dx).abs().max() > 0.6
    assert api.diff(sirken, unrounded()).ok
    assert set(api.diff(sirken, printed()).impact.columns) == {"dx", "Lx"}
    declared = replace(api.extract(sirken).tables[0], rounding="independent")
    assert set(api.diff(declared, unrounded()).impact.columns) == {"dx", "Lx"}


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("0.1", "F", "number-gone"),
        ("0.1", "_", "number-gone"),
        ("F", "0.1", "moved"),
        ("_", "0.1", "moved"),
        ("F", "_", "moved"),
        ("F", "x", "moved"),
    ],
)
def test_no_tolerance_covers_a_mark_or_an_empty_cell(old, new, code):
    found = api.diff(table(qx=f"0.5 {old}"), table(qx=f"0.5 {new}"), tolerances={"qx": 1})
    assert codes(found) == [code]


def test_the_same_mark_and_any_spelling_of_nothing_have_not_moved():
    assert moved("0.5 F NA _", "0.5 F NaN .") == []


@pytest.mark.parametrize("text", ["NaN", "", "inf", "#DIV/0!"])
def test_a_nan_fails(text, tmp_path):
    found = api.diff(printed(), saved(tmp_path / "new.csv", edited(printed(), 40, "qx", text)))
    assert codes(found) == ["wrong-value"] * (text in ("inf", "#DIV/0!")) + ["number-gone"]
    assert [(one.age, one.column) for one in found.findings if one.code == "number-gone"] == [(40, "qx")]


def test_a_nan_among_many_moved_cells_is_still_named():
    assert sorted(codes(api.diff(printed(), edited(printed(1.1), 40, "ex", "")))) == ["moved", "number-gone"]


@pytest.mark.parametrize(("tolerance", "count"), [(0.02, 0), (0.019, 1), ("4%", 0), ("3.9%", 1), (0, 1)])
def test_a_tolerance_is_in_the_columns_unit_or_a_share_of_the_old_value(tolerance, count):
    assert len(moved("0.500", "0.520", tolerances={"qx": tolerance})) == count


def test_a_tolerance_covers_its_own_column_only_and_is_reported():
    found = api.diff(printed(), printed(1.01), tolerances={"ex": 1, "px": 1})
    assert "ex" not in found.impact.columns
    assert "qx" in found.impact.columns
    said = {one.column: one.severity for one in found.findings if one.code == "tolerance"}
    assert said == {"ex": "warning", "px": "note"}


@pytest.mark.parametrize("given", [{"e0": 1}, {"ex": -1}, {"ex": "nan"}, {"ex": "inf"}, {"ex": "wide"}])
def test_a_senseless_tolerance_is_refused(given):
    with pytest.raises(api.InputError, match="--tolerance"):
        api.diff(table(), table(), tolerances=given)


def test_reordered_rows_and_another_separator_pass(tmp_path):
    both = printed(sex="male"), printed(0.7, sex="female")
    shuffled = [frame.sample(frac=1, random_state=0) for frame in reversed(both)]
    found = api.diff(saved(tmp_path / "old.csv", *both), saved(tmp_path / "new.csv", *shuffled, sep=";"))
    assert (found.findings, found.impact.cells_compared) == ((), 2 * 111 * 6)


def test_a_column_or_a_row_that_has_gone_fails_and_one_that_was_added_is_a_note():
    whole, part = printed(), printed().drop(columns="ex")[:-2]
    assert codes(api.diff(whole, part)) == ["column-gone", "row-gone"]
    found = api.diff(part, whole)
    assert found.ok
    assert codes(found, "note") == ["column-added", "row-added"]


def test_rows_match_on_the_age_at_which_they_start():
    found = api.diff(printed(), edited(printed(), 110, "age", "110"))
    assert (found.ok, codes(found, "note")) == (True, ["row-resized"])


def test_a_subtotal_is_not_confused_with_the_row_that_starts_with_it():
    found = api.diff("statcan-2006/1a", "statcan-2006/1b")
    [pair] = found.pairs
    assert pair.rows.old.tolist() == pair.rows.new.tolist()
    assert (len(pair.rows.old), pair.rows.gone) == (23, ())
    assert list(found.impact.indicators) == ["e0"]


def test_rates_that_all_became_zero_have_moved():
    assert len(moved("0.00577 0.00035 0.00021", "0 0 0")) == 3


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("qx", "0.10000 0.20000 0.50000 0.70000", "0.10001 0.20000 0.50000 0.70000"),
        ("qx", "0.10000 0.20000 0.50000 0.70000", "0.14 0.2 0.5 0.7"),
        ("Tx", "7690000 7590000 7490000", "7690001 7590000 7490000"),
        ("Tx", "7670588.123 7571004.5 7471508.25", "7670588.124 7571004.5 7471508.25"),
        ("lx", "100000.0 99423.0 99388.0 99361.0", "100000.0 99423.1 99388.0 99361.0"),
    ],
)
def test_one_last_digit_is_a_change_however_round_the_numbers_look(name, old, new):
    for pair in ((old, new), (new, old)):
        found = api.diff(*(table(qx=texts, name=name) for texts in pair))
        assert found.impact.columns == {name: 1}


@pytest.mark.parametrize(
    ("old", "new", "cells"),
    [
        ("0.14 0.50 0.50 0.50 1.38", "0.14 0.5 0.5 0.5 1.4", 1),
        ("0.14 0.52 0.52 0.52 0.52 0.52", "0.14 0.5 0.5 0.5 0.5 0.5", 5),
    ],
)
def test_dropped_zeros_hide_no_change_on_either_side(old, new, cells):
    for pair in ((old, new), (new, old)):
        found = api.diff(*(table(qx=texts, name="ax") for texts in pair))
        assert found.impact.columns == {"ax": cells}
        assert not any(finding.code.startswith("coarser") for finding in found.findings)


def test_one_cell_that_gains_a_digit_has_moved_but_significant_digits_are_only_finer():
    old = printed()[["age", "qx", "ex"]][:86]
    assert codes(api.diff(old, edited(old, 20, "qx", old.qx[20] + "1"))) == ["moved"]
    sizes = "77.01 76.52 72.61 67.73 62.86 58.04 53.16"
    found = api.diff(*(table(qx=f"{sizes} {last}", name="mx") for last in ("5.92", "5.923")))
    assert (found.ok, found.impact.columns) == (True, {})


def test_fewer_significant_digits_are_coarser_rounding_and_no_change():
    old, new = (table(qx=texts, name="mx") for texts in ("0.14 1.62 2.54 2.61", "0.14 1.6 2.5 2.6"))
    assert [finding.code for finding in api.diff(old, new).findings] == ["coarser-new"]


def test_zeros_padded_onto_the_same_numbers_pass():
    old = printed()
    assert api.diff(old, old.assign(qx=old.qx + "000", ex=old.ex + "00")).ok

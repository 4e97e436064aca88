"""`verify`, `show` and `explain`, as a user runs them."""

import csv
import io
import json

import pytest

from support.references import copy_of, edit


def errors(run):
    return [one for one in json.loads(run.out)["findings"] if one["severity"] == "error"]


def test_verify_summarises_by_level_and_counts_the_inputs_fitted(lifecheck):
    run = lifecheck("verify", "statcan-2006")
    assert run.code == 0
    assert all(
        words in run.out for words in ("identities", "from-printed", "20,427", "for qx", "for variances")
    )
    assert len(run.out.splitlines()) < 20


def test_json_has_the_promised_fields(lifecheck):
    result = json.loads(lifecheck("verify", "statcan-2006/1a", "--format", "json").out)
    assert result["ok"] is True
    assert result["tables"][0]["levels"]["from-fitted"] == {
        "exact": 206,
        "within_rounding": 0,
        "known_discrepancy": 1,
        "unchecked": 0,
        "failed": 0,
    }
    misprint = next(one for one in result["findings"] if one["column"] == "px")
    assert (misprint["severity"], misprint["printed"], misprint["expected"]) == ("note", "0.99998", "0.99980")


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [(",89340,", ",89341,", "lx"), (",0.00982,", ",0.00983,", "qx"), (",20.84,0.13", ",20.84,0.14", "cv_ex")],
)
def test_one_changed_digit_of_a_golden_fails_on_that_cell(lifecheck, tmp_path, old, new, column):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "tables" / "2a.csv", old, new)
    run = lifecheck("verify", folder / "2a", "--format", "json")
    assert run.code == 1
    assert ("statcan-2006/2a", 60, column) in [
        (one["table"], one["age"], one["column"]) for one in errors(run)
    ]


def test_a_changed_input_that_no_rule_reaches_is_caught_by_the_source(lifecheck, tmp_path):
    folder = copy_of("bourbeau-1997", tmp_path)
    edit(folder / "tables" / "2.1-1991.csv", "0.98562", "0.98563")
    (finding,) = errors(lifecheck("verify", folder / "2.1-1991", "--format", "json"))
    assert (finding["code"], finding["age"], finding["expected"]) == ("golden-changed", 105, "0.98562")


def test_a_golden_that_lost_its_last_row_fails(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    golden = folder / "tables" / "12a.csv"
    golden.write_text("".join(golden.read_text().splitlines(keepends=True)[:-1]))
    assert "golden-changed" in [
        one["code"] for one in errors(lifecheck("verify", folder / "12a", "--format", "json"))
    ]


def test_a_changed_digit_of_an_auxiliary_table_fails(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "auxiliary" / "text-a1.csv", "0.10882", "0.10883")
    found = errors(lifecheck("verify", folder / "2a", "--format", "json"))
    assert ("statcan-2006/text-a1", "0.10882") in [(one["table"], one["expected"]) for one in found]


def test_a_changed_source_fails(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "source-fr.txt", "99423", "99424")
    run = lifecheck("verify", folder / "2a")
    assert (run.code, "source-fr.txt has changed" in run.out) == (1, True)


def test_lost_inputs_are_named(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "fitted-inputs.json", '"q87"', '"q78"')
    run = lifecheck("verify", folder)
    assert run.code in (1, 2)
    assert "q87" in run.out + run.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["verify", "statcan-2060"], "Did you mean statcan-2006"),
        (["verify", "statcan-2006/2c"], "statcan-2006/2c is no table"),
        (["verify", "statcan-2006/text-a1"], "is no life table"),
        (["verify", __file__], "lifecheck check"),
        (["check", "statcan-2006"], "lifecheck verify statcan-2006"),
        (["verify", "statcan-2006", "--set", "weight"], "--set NAME=VALUE"),
        (["verify", "statcan-2006", "--set", "midpoint_from=5"], "no setting of any selected table"),
        (["show", "statcan-2006/2a", "--set", "m110=1"], "--level"),
        (["show", "un-1982", "--level", "from-fitted"], "reaches none"),
        (["show", "statcan-2006/2a", "--format", "xlsx"], "--out"),
        (["explain", "death"], "Did you mean deaths"),
    ],
)
def test_unusable_input_exits_2_with_the_way_out(lifecheck, arguments, words):
    run = lifecheck(*arguments)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_a_folder_without_a_manifest_points_to_check(lifecheck, tmp_path):
    run = lifecheck("verify", tmp_path)
    assert (run.code, "has no publication.toml" in run.err) == (2, True)


def cells(run):
    return {
        (row["table"], row["label"], row["column"]): row["value"]
        for row in csv.DictReader(io.StringIO(run.out))
    }


def test_the_regenerated_print_differs_from_the_published_one_in_its_misprint(lifecheck):
    published = cells(lifecheck("show", "statcan-2006", "--format", "cells"))
    regenerated = cells(lifecheck("show", "statcan-2006", "--format", "cells", "--level", "from-fitted"))
    assert len(published) == 20_428
    assert [cell for cell in published if published[cell] != regenerated.get(cell)] == [
        ("statcan-2006/1a", "2 to 3 days", "px")
    ]


def test_show_prints_text_csv_and_json(lifecheck):
    assert "100+ years     851" in lifecheck("show", "statcan-2006/12a").out
    assert lifecheck("show", "statcan-2006/12a", "--format", "csv").out.startswith("label,age,width,role,lx")
    assert (
        json.loads(lifecheck("show", "statcan-2006/12a", "--format", "json").out)["tables"][0]["columns"][
            "ex"
        ][-1]
        == "F"
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ((), "survival-probability"),
        (("deaths",), "Sirken"),
        (("levels",), "not the producer"),
        (("statcan-2006",), "--set eq18_weight="),
    ],
)
def test_explain_lists_and_explains(lifecheck, name, words):
    run = lifecheck("explain", *name)
    assert (run.code, words in " ".join(run.out.split())) == (0, True)

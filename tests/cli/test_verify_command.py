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
    assert all(words in run.out for words in ("identities", "from-printed", "20,427", "1,631 fitted inputs"))
    assert len(run.out.splitlines()) < 30


def test_json_has_the_promised_fields(lifecheck):
    result = json.loads(lifecheck("verify", "statcan-2006/1a", "--format", "json").out)
    assert result["ok"] is True
    assert result["tables"][0]["levels"]["from-fitted"] == {
        "exact": 206,
        "within_rounding": 0,
        "known_discrepancy": 1,
        "unchecked": 0,
        "failed": 0,
        "unexplained": 0,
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


def test_an_edited_golden_is_named_as_the_cause_and_no_erratum_excuses_it(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "tables" / "2a.csv", ",89340,", ",89341,")
    (finding,) = errors(lifecheck("verify", folder / "2a", "--format", "json"))
    assert (finding["code"], "identities" in finding["params"]["also"]) == ("golden-changed", True)
    edit(folder / "errata.csv", "\n", "\n2a,60 years,lx,89341,,any,a misprint\n")
    assert lifecheck("verify", folder / "2a").code == 1


def test_a_table_that_lost_its_fitted_inputs_does_not_pass_in_silence(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "fitted-inputs.json", '"2a"', '"2A"')
    run = lifecheck("verify", folder / "2a")
    assert (run.code, "not checked from-fitted" in run.out) == (0, True)
    assert lifecheck("verify", folder / "2a", "--strict").code == 1


def test_errata_at_a_level_that_was_not_run_say_so(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    (folder / "fitted-inputs.json").unlink()
    assert "was not regenerated at that level" in lifecheck("verify", folder / "1a").out


def test_a_copy_beside_its_original_goes_by_its_path(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / "tables" / "2a.csv", ",89340,", ",89341,")
    result = json.loads(lifecheck("verify", folder / "2a", "statcan-2006/2a", "--format", "json").out)
    statuses = {table["id"]: table["status"] for table in result["tables"]}
    assert statuses == {f"{folder.as_posix()}/2a": "failed", "statcan-2006/2a": "passed"}


def own_folder(lifecheck, tmp_path, text, *options):
    (tmp_path / "own.csv").write_text(text)
    lifecheck("extract", tmp_path / "own.csv", "--out", tmp_path / "own", *options)
    return tmp_path / "own"


def test_a_folder_whose_method_reaches_nothing_says_so(lifecheck, tmp_path):
    text = "age,lx,dx\n0,1000,200\n1,800,400\n2+,400,400\n"
    folder = own_folder(lifecheck, tmp_path, text, "--method", "statcan-2006")
    assert "not checked against the method statcan-2006" in lifecheck("verify", folder).out
    assert lifecheck("verify", folder, "--strict").code == 1
    assert "A table needs qx or px" in lifecheck("fit-inputs", folder).err


def test_a_cell_garbled_in_the_print_can_be_an_erratum(lifecheck, tmp_path):
    rows = "".join(f"{age},{1000 - 10 * age},10\n" for age in range(20))
    folder = own_folder(lifecheck, tmp_path, "age,lx,dx\n" + rows.replace("950", "9S0"))
    assert lifecheck("verify", folder).code == 1
    edit(folder / "errata.csv", "\n", "\ntable,5,lx,9S0,950,any,a letter for a digit\n")
    assert lifecheck("verify", folder).code == 0


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "errata.csv",
            "\n",
            "\n1a,2 to 3 days,px,0.99998,,any,twice\n",
            "line 3: this cell is listed already",
        ),
        ("fitted-inputs.json", '"q87": ', f'"q87": {10**400}, "other": ', "q87 of table 2a is not a number"),
        ("publication.toml", "rejected = ", "passed = ", "fit_evidence: the key 'rejected' is missing"),
        (
            "publication.toml",
            "[tables.1a.settings]",
            "[tables.1a.settings]\nm110 = 1",
            "no setting of table 1a",
        ),
    ],
    ids=["erratum twice", "endless input", "fit evidence", "setting of another kind of table"],
)
def test_a_damaged_record_exits_2(lifecheck, tmp_path, file, old, new, words):
    folder = copy_of("statcan-2006", tmp_path)
    edit(folder / file, old, new)
    run = lifecheck("verify", folder / "1a")
    assert (run.code, words in run.err) == (2, True)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("tables/2a.csv", "label,age,width,role,lx\n0,0,1,subtotal,1\n", "no figures but subtotals"),
        ("gaps.csv", "table,level,column,cells,largest,cause\n2a,from-fitted,LX,1,1,why\n", "the column is"),
        (
            "gaps.csv",
            "table,level,column,cells,largest,cause\n" + "2a,from-fitted,lx,1,1,why\n" * 2,
            "already",
        ),
    ],
)
def test_a_senseless_file_exits_2(lifecheck, tmp_path, file, text, words):
    folder = copy_of("statcan-2006", tmp_path)
    (folder / file).write_text(text)
    run = lifecheck("verify", folder / "1a")
    assert (run.code, words in run.err) == (2, True)


def test_a_gap_that_closed_is_shown_and_is_no_known_discrepancy(lifecheck, tmp_path):
    folder = copy_of("statcan-2006", tmp_path)
    (folder / "gaps.csv").write_text("table,level,column,cells,largest,cause\n2a,from-fitted,lx,1,1,why\n")
    out = lifecheck("verify", folder / "2a").out
    assert ("note[gap-shrank]" in out, "Known discrepancies" in out) == (True, False)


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
        (["show", "un-1982", "--level", "from-fitted"], "none of these tables"),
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
        (("within_rounding",), "inside the interval"),
        (("statcan-2006",), "--set eq18_weight="),
    ],
)
def test_explain_lists_and_explains(lifecheck, name, words):
    run = lifecheck("explain", *name)
    assert (run.code, words in " ".join(run.out.split())) == (0, True)

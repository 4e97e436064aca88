"""`check`, `extract` and `fit-inputs` on a user's own files and folders."""

import json

import pandas as pd
import pytest

from lifecheck import api
from support.references import edit

SOUND = "age,lx,dx,qx\n0,1000,100,0.100\n1,900,90,0.100\n2,810,162,0.200\n3+,648,648,1.000\n"


@pytest.fixture
def sound(tmp_path):
    (tmp_path / "sound.csv").write_text(SOUND)
    return tmp_path / "sound.csv"


def test_a_check_without_a_method_says_what_it_did_not_test(lifecheck, sound):
    run = lifecheck("check", sound)
    assert (run.code, "arithmetic only" in run.out) == (0, True)
    assert "arithmetic only" not in lifecheck("check", sound, "--method", "table").out


def test_a_finding_shows_its_place_its_row_and_the_implied_value(lifecheck, sound):
    edit(sound, "900,90,", "900,9,")
    run = lifecheck("check", sound)
    assert run.code == 1
    assert all(
        words in run.out
        for words in ("error[deaths]", "line 3", "age 1", "its neighbours give about 90", "^")
    )


def test_one_bad_file_hides_no_other(lifecheck, sound, tmp_path):
    (tmp_path / "empty.csv").touch()
    run = lifecheck("check", tmp_path / "empty.csv", sound, "--format", "json")
    result = json.loads(run.out)
    assert (run.code, result["ok"], len(result["tables"])) == (2, False, 1)
    assert "empty.csv" in run.err


def test_tables_of_several_files_have_distinct_ids(sound, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "sound.csv").write_text(SOUND)
    assert len({table.id for table in api.check(sound, tmp_path / "other", sound).tables}) == 3


def test_a_file_with_no_life_table_exits_2(lifecheck, tmp_path):
    (tmp_path / "prices.csv").write_text("fruit,price\napple,3\npear,4\n")
    run = lifecheck("check", tmp_path / "prices.csv")
    assert (run.code, "no life table" in run.err) == (2, True)


def test_a_table_that_no_rule_reaches_fails_only_under_strict(lifecheck, tmp_path):
    (tmp_path / "qx.csv").write_text("age,qx\n0,0.1\n1,0.1\n2,0.2\n")
    run = lifecheck("check", tmp_path / "qx.csv")
    assert (run.code, "NOT CHECKED" in run.out, "OK" in run.out) == (0, True, False)
    assert lifecheck("check", tmp_path / "qx.csv", "--strict").code == 1


def test_a_method_that_does_not_reach_a_table_says_so(sound):
    (finding, *_) = api.check(sound, method="un-1982").findings
    assert (finding.code, finding.params["case"]) == ("not-checked", "method")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--method", "tabel"], "The methods are"),
        (["--set", "midpoint_from=2"], "Add --method"),
        (["--method", "table", "--set", "m110=2"], "no setting"),
        (["--scale", "qx=many"], "whole number"),
    ],
)
def test_a_wrong_flag_exits_2(lifecheck, sound, flags, words):
    run = lifecheck("check", sound, *flags)
    assert (run.code, words in run.err) == (2, True)


def test_a_dataframe_is_checked_like_a_file(sound):
    frame = pd.read_csv(sound)
    assert api.check(frame).ok
    frame.loc[1, "dx"] = 9
    assert [(one.age, one.column) for one in api.check(frame).findings if one.severity == "error"] == [
        (1, "dx")
    ]


def test_tables_that_the_api_gave_can_be_checked():
    audit = api.check(*api.show("statcan-2006/1a", "statcan-2006/2a"), *api.show("statcan-2006/2a"))
    assert [table.id for table in audit.tables] == ["statcan-2006/1a", "statcan-2006/2a", "statcan-2006/2a~2"]
    assert repr(audit).startswith("<Audit ok=False: 3 tables")


def test_an_extracted_folder_is_verified_like_a_bundled_one(lifecheck, sound, tmp_path):
    assert lifecheck("extract", sound, "--out", tmp_path / "mine").code == 0
    run = lifecheck("verify", tmp_path / "mine")
    assert (run.code, "method table" in run.out, "from-printed" in run.out) == (0, True, True)
    assert lifecheck("extract", sound, "--out", tmp_path / "mine").code == 2


def test_extracting_again_keeps_what_people_wrote(lifecheck, sound, tmp_path):
    lifecheck("extract", sound, "--out", tmp_path / "mine")
    edit(
        tmp_path / "mine" / "publication.toml", 'method = "table"', 'method = "table"\ncitation = "Us, 2020"'
    )
    assert lifecheck("extract", sound, "--out", tmp_path / "mine", "--force").code == 0
    assert "Us, 2020" in (tmp_path / "mine" / "publication.toml").read_text()


def test_captions_make_safe_file_names(lifecheck, tmp_path):
    rows = [f"{region},{line}" for region in ("../../up", "CON", "con") for line in SOUND.splitlines()[1:]]
    (tmp_path / "many.csv").write_text("\n".join(["region,age,lx,dx,qx", *rows]))
    lifecheck("extract", tmp_path / "many.csv", "--out", tmp_path / "mine")
    names = {path.stem.lower() for path in (tmp_path / "mine" / "tables").iterdir()}
    assert len(names) == 3
    assert "con" not in names
    assert lifecheck("verify", tmp_path / "mine").code == 0


@pytest.fixture
def own_folder(lifecheck, tmp_path):
    """A user's folder with one table by the 2006 method, and no settings or stored inputs."""
    title = "Complete life table, Atlantis, 2000 to 2002: males\n"
    (tmp_path / "print.csv").write_text(title + lifecheck("show", "statcan-2006/6a", "--format", "csv").out)
    lifecheck("extract", tmp_path / "print.csv", "--out", tmp_path / "mine", "--method", "statcan-2006")
    return tmp_path / "mine"


def test_fit_inputs_stores_inputs_that_verify_then_replays(lifecheck, own_folder):
    assert "from-fitted" not in lifecheck("verify", own_folder).out
    assert lifecheck("fit-inputs", own_folder, "--dry-run").code == 0
    assert not (own_folder / "fitted-inputs.json").exists()
    run = lifecheck("fit-inputs", own_folder)
    assert (run.code, "Fitting inputs" in run.err) == (0, True)
    counts = json.loads(lifecheck("verify", own_folder, "--format", "json").out)["tables"][0]["levels"][
        "from-fitted"
    ]
    assert (counts["failed"], counts["exact"] > 900) == (0, True)


def test_fit_inputs_names_the_cells_that_resist_and_stores_nothing(lifecheck, own_folder):
    (golden,) = (own_folder / "tables").iterdir()
    with (own_folder / "publication.toml").open("a") as manifest:
        # Left unstated, each of their six readings would be searched in vain.
        manifest.write("\n[settings]\nlast_age = 117\neq7_applied = false\n")
    ex = api.show("statcan-2006/6a")[0].text(50, "ex")
    edit(golden, f",{ex},", f",{float(ex) + 0.03:.2f},")
    run = lifecheck("fit-inputs", own_folder)
    assert run.code == 1
    assert all(words in run.out for words in ("age 50", "evidence", "not proof"))
    assert not (own_folder / "fitted-inputs.json").exists()


def test_fit_inputs_says_when_a_method_has_nothing_to_fit(lifecheck, sound, tmp_path):
    lifecheck("extract", sound, "--out", tmp_path / "mine")
    run = lifecheck("fit-inputs", tmp_path / "mine")
    assert (run.code, "no inputs to fit" in run.err) == (2, True)


def test_a_file_with_no_table_in_a_folder_gets_a_warning_and_no_summary(lifecheck, sound):
    (sound.parent / "readme.txt").write_text("Tables for review\n")
    run = lifecheck("check", sound.parent)
    assert (run.code, "no-life-table" in run.out, "0 tables" in run.out) == (0, True, False)

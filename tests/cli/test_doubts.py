"""Tables whose arithmetic holds and whose mortality is absurd, as a user meets them."""

import json
import shutil
from pathlib import Path

import pytest

from lifecheck import api


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "faults" / "review", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def doubts_of(run):
    found = json.loads(run.out)["findings"]
    return [(one["code"], one["table"], one["age"]) for one in found if "implausible" in one["code"]]


@pytest.mark.parametrize(
    ("file", "code", "table", "age"),
    [
        ("spike.csv", "spike", "female", 40),
        ("falls-after-85.csv", "fall", "female", 102),
        ("e0-106.csv", "e0", "female", 0),
        ("a0-too-long.csv", "a0", "female", 0),
        ("q0-m0.csv", "q0", "table", 0),
        ("both-below-each.csv", "both-sexes", "both", 0),
        ("year-copied.csv", "copy", "2020-female", 0),
    ],
)
def test_a_doubt_is_in_the_verdict_and_fails_only_on_request(file, code, table, age, lifecheck):
    run = lifecheck("check", file, "--strict")
    assert run.code == 0
    assert f"implausible-{code}" in run.out.splitlines()[-1]
    failed = lifecheck("check", file, "--fail-on", "implausible", "--format", "json")
    assert (failed.code, doubts_of(failed)[0]) == (1, (f"implausible-{code}", table, age))
    assert "Doubts" not in lifecheck("check", file, "--ignore", "implausible").out


def test_sound_tables_draw_none(lifecheck):
    assert lifecheck("check", "last-year.csv", "--fail-on", "implausible").code == 0
    assert api.verify("statcan-2006", "un-1982", "bourbeau-1997/2.7-1956", fail_on="implausible").ok


def test_a_release_with_the_sexes_swapped(lifecheck):
    both = ("diff", "last-year.csv", "sexes-swapped.csv")
    assert lifecheck(*both, "--allow-changes", "--fail-on", "implausible").code == 1
    run = lifecheck(*both, "--strict")
    assert run.code == 0
    assert "against 2019, e0 moves by +5.45 to 76.93, and e65 by +3.43 to 17.10" in run.out
    assert run.out.splitlines()[-1] == (
        "OK: nothing moved in 4 tables. Added: 2 tables (2020-female, 2020-male). "
        "Doubts: 1, in 1 table (implausible-sexes)."
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ("no-infants.csv", "--sex", "male"),
            "warning[implausible-a0] table no-infants: those who die at age 0-4 live 2.50",
        ),
        (("falling-rate.csv",), "warning[implausible-last-ex] table falling-rate: ex at age 80+ is 40.00"),
        (("year-copied.csv",), "warning[implausible-copy]"),
    ],
)
def test_build_warns_about_what_it_is_given(arguments, words, lifecheck):
    run = lifecheck("build", "table", "--from", *arguments)
    assert run.code == 0
    assert words in run.err


def test_a_built_table_is_not_doubted_twice():
    codes = [one.code for one in api.check(*api.build_table("spike.csv")).findings]
    assert codes.count("implausible-spike") == 1


def test_thresholds_are_settings(lifecheck):
    higher = ("--set", "doubt_highest_model_e0=110")
    assert "implausible-e0" not in lifecheck("check", "e0-106.csv", *higher).out
    assert "a threshold of the doubts" in lifecheck("explain", "doubt_noise").out
    assert "must be from 0 to 1" in lifecheck("check", "spike.csv", "--set", "doubt_highest_a0=2").err
    assert "Did you mean doubt_noise" in lifecheck("check", "spike.csv", "--set", "doubt_nois=2").err
    api.extract("a0-too-long.csv", out="kept")
    assert "implausible-a0" not in lifecheck("verify", "kept", "--set", "doubt_highest_a0=0.95").out
    with Path("kept/publication.toml").open("a", encoding="utf-8") as manifest:
        manifest.write("\n[settings]\ndoubt_highest_a0 = 0.95\n")
    assert api.verify("kept", fail_on="implausible").ok


def accept(line):
    api.extract("spike.csv", out="kept")
    Path("kept/accepted-doubts.csv").write_text(f"table,code,label,reason\n{line}\n", encoding="utf-8")


@pytest.mark.parametrize(
    "line", ["female,implausible-spike,40,A <b>war</b>", "*,implausible-spike,,A <b>war</b>"]
)
def test_a_folder_accepts_a_doubt_with_its_reason(line, lifecheck):
    accept(line)
    run = lifecheck("verify", "kept", "--fail-on", "implausible", "--report", "a.html")
    assert run.code == 0
    assert "Accepted with a reason: 1 doubt." in run.out
    assert "accepted: A &lt;b&gt;war" in Path("a.html").read_text(encoding="utf-8")
    api.extract("spike.csv", out="kept", force=True)
    assert api.verify("kept", fail_on="implausible").ok


def test_an_acceptance_covers_only_what_it_names(lifecheck):
    accept("female,implausible-spike,41,A war")
    run = lifecheck("verify", "kept", "--fail-on", "implausible")
    assert run.code == 1
    assert "warning[acceptance-unused]" in run.out


@pytest.mark.parametrize(
    ("line", "fault"), [("female,implausible-spike,40,", "reason"), ("female,deaths,40,Why not", "code")]
)
def test_an_acceptance_needs_a_reason_and_a_doubt(line, fault, lifecheck):
    accept(line)
    run = lifecheck("verify", "kept")
    assert run.code == 2
    assert "accepted-doubts.csv, line 2" in run.err
    assert fault in run.err


@pytest.mark.parametrize(
    ("arguments", "lang", "outcome", "words"),
    [
        (
            ("check", "spike.csv", "both-below-each.csv"),
            "en",
            "Passed, with doubts.",
            "neighbouring ages suggest",
        ),
        (("diff", "last-year.csv", "sexes-swapped.csv"), "fr", "Conforme, avec des doutes.", "intervertis"),
    ],
)
def test_the_report_has_the_doubts_on_its_first_page_and_a_plot_of_each(
    arguments, lang, outcome, words, lifecheck
):
    lifecheck(*arguments, "--report", "a.html", "--lang", lang)
    first_page, _, rest = Path("a.html").read_text(encoding="utf-8").partition("</section>")
    assert outcome in first_page
    assert words in first_page
    assert "None." not in first_page
    section = rest.partition('<section id="doubts">')[2].partition("</section>")[0]
    assert section.count("<svg") == section.count("<article") > 0

"""The terminal leads with the answer, claims no more than was tested, and gives hints that can be pasted."""

import re
import shlex
from pathlib import Path

import pytest

from lifecheck import api
from lifecheck.reports.text import audit_text, verdict
from support.changes import edited, printed, saved
from support.references import verified

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
SCREEN_LINES, SCREEN_COLUMNS = 36, 110
APPROVER = ("--by", "Ann", "--reason", "Withdrawn")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "old tables.csv", printed(sex="male"), printed(0.7, sex="female"))
    saved(tmp_path / "men.csv", printed(sex="male"))
    saved(tmp_path / "wrong.csv", edited(printed(sex="male"), 60, "dx", "9999"))


def test_verify_fits_one_screen_and_starts_with_each_publications_answer():
    text = audit_text(verified())
    assert sum(max(1, -(-len(line) // SCREEN_COLUMNS)) for line in text.splitlines()) <= SCREEN_LINES
    for source in verified().sources:
        assert text.index(source.publication.title) < text.index("= all")
    assert (text.count("Not tested:"), "from-fitted" in text) == (3, False)


@pytest.mark.parametrize("verbose", [False, True])
def test_every_row_of_counts_adds_up_to_all_that_there_is(verbose):
    blocks = re.findall(r"= all\n((?:  \S+(?: +[\d,]+)+\n)+)", audit_text(verified(), verbose))
    assert len(blocks) == (3 if verbose else 1)
    totals = []
    for block in blocks:
        rows = [[int(n.replace(",", "")) for n in line.split()[1:]] for line in block.splitlines()]
        assert all(sum(row[:-1]) == row[-1] for row in rows)
        totals.append([row[-1] for row in rows])
    if verbose:
        assert all(len(set(levels)) == 1 for levels in totals)
    else:
        assert totals == [[len(source.tables) for source in verified().sources]]


def test_no_new_error_is_said_only_beside_old_ones():
    assert verdict(verified()).startswith("OK: no new error in")
    assert "new error" not in audit_text(api.verify("un-1982"))


def test_a_transcripts_latex_does_not_reach_the_terminal():
    text = audit_text(verified(), verbose=True)
    assert ("₁q₀" in text, "${}" in text) == (True, False)


def test_a_method_that_tested_nothing_is_not_said_to_be_followed(lifecheck):
    out = lifecheck("check", "men.csv", "--method", "un-1982").out
    assert out.endswith("OK: no error in 1 table. 1 table not checked against the method.\n")
    assert "Reproduced" not in out


def test_the_verdict_admits_a_warning(lifecheck):
    assert "Warnings: 1 (header-not-found)." in lifecheck("check", "men.csv", "--column", "Nope=qx").out


def test_columns_named_by_their_figures_share_a_line(lifecheck):
    table = api.show("statcan-2006/12b")[0]
    rows = (",".join(table.text(row, name) for name in ("age", "lx", "dx", "qx")) for row in range(20))
    Path("bare.csv").write_text("\n".join(["age,A,B,C", *rows]), encoding="utf-8")
    out = lifecheck("check", "bare.csv").out
    assert (out.count("column-assumed"), '"A" as lx, "B" as dx, "C" as qx' in out) == (1, True)
    assert lifecheck("check", "bare.csv", "--verbose").out.count("column-assumed") == 3


def test_a_convention_of_several_files_is_said_once_with_all_their_tables(lifecheck):
    out = lifecheck("check", *sorted((EXAMPLES / "utopia" / "published").glob("*per_1x1.txt"))).out
    assert re.findall(r"note\[open-last-row\].*\((.*)\)", out) == ["6 tables"]


def test_the_hint_approves_the_difference_and_the_verdict_then_names_the_lost_table(lifecheck):
    sides = ("old tables.csv", "men.csv", "--tolerance", "ex=0.01", "--column", "Tx=ignore")
    [hint] = re.findall(r"If it is intended: lifecheck (.*) --by", lifecheck("diff", *sides).out)
    assert lifecheck(*shlex.split(hint), *APPROVER).code == 0
    approved = lifecheck("diff", *sides, "--approvals", "approvals.toml")
    assert (approved.code, "Withdrawn. Gone: 1 table (" in approved.out.splitlines()[-1]) == (0, True)


def test_diff_leads_with_a_broken_identity_and_admits_one_that_stays(lifecheck):
    lines = lifecheck("diff", "men.csv", "wrong.csv").out.splitlines()
    assert lines[3] == "NEW has 1 error that OLD does not."
    assert "not approved; NEW has 1 error" in lines[-1]
    assert lifecheck("diff", "wrong.csv", "wrong.csv").out.endswith("Still in NEW, as in OLD: 1 error.\n")


def test_identify_names_the_users_file_in_its_hint(lifecheck):
    hints = re.findall(r"lifecheck (check .*)", lifecheck("identify", "old tables.csv").out)
    assert shlex.split(hints[0])[:3] == ["check", "old tables.csv", "--method"]


def explained(method, command):
    sections = re.findall(r"^Settings for (.*):\n((?:\n|  .*\n?)*)", api.explain(method), re.M)
    texts = (text for commands, text in sections if command in commands)
    return {name for text in texts for name in re.findall(r"^  (\w+) = ", text, re.M)}


def accepted(run):
    return set(re.search(r"The settings are (.*)\.", run.err)[1].split(", "))


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("table", ["--from", EXAMPLES / "invented-rates.csv"]),
        ("bourbeau-1997", ["--from", "men.csv", "--sex", "male", "--cohort", "1901"]),
        *(
            (method, [f"--{role}={EXAMPLES / 'simulated' / role}.csv" for role in ("deaths", "population")])
            for method in ("statcan-2006", "statcan-current", "hmd", "chiang")
        ),
    ],
)
def test_explain_lists_for_build_the_settings_that_it_accepts(lifecheck, method, arguments):
    assert explained(method, "build") == accepted(lifecheck("build", method, *arguments, "--set", "no=1"))


@pytest.mark.parametrize("method", ["statcan-2006", "bourbeau-1997", "un-1982"])
def test_explain_lists_for_verify_the_settings_that_it_accepts(lifecheck, method):
    assert explained(method, "verify") == accepted(lifecheck("verify", method, "--set", "no=1"))

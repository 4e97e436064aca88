"""`diff` and `approve` on the command line, and the formats that CI reads."""

import json
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from lifecheck import api
from lifecheck.reports.github import annotations_text, summary_markdown
from lifecheck.reports.junit import junit_text
from lifecheck.reports.outcome import diff_outcome
from support.changes import edited, printed, saved, table

ODD_NAME = "<b>a</b> | [b](c) `d` *e* & 5%, f:\n::error::g \x1b\ufffe ]]>"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)
    saved(tmp_path / "old.csv", printed(sex="male"), printed(0.7, sex="female"))
    saved(tmp_path / "new.csv", printed(1.1, from_age=85, sex="male"), printed(0.7, sex="female"))
    saved(tmp_path / "wrong.csv", edited(printed(sex="male"), 60, "dx", "9999"))


def test_diff_leads_with_the_impact_and_approve_lets_it_pass(lifecheck):
    sides = ("old.csv", "new.csv", "--approvals", "approvals.toml")
    failed = lifecheck("diff", *sides)
    assert failed.code == 1
    assert failed.out.index("First column affected: qx, at ages 85-109") < failed.out.index("error[moved]")
    assert len(failed.out.splitlines()) < 30
    assert "authenticates nobody" in lifecheck("approve", *sides, "--by", "Ann", "--reason", "Why not").out
    passed = lifecheck("diff", *sides)
    assert passed.code == 0
    assert "First column affected" in passed.out
    assert "OK: the change was approved by Ann" in passed.out


def test_the_output_says_when_a_tolerance_let_cells_through(lifecheck):
    done = lifecheck("diff", "old.csv", "new.csv", "--tolerance", "qx=50%,lx=1e4,dx=1e4,Lx=1e4,Tx=1e6,ex=1")
    assert done.code == 0
    assert "a tolerance of 50% is declared for qx; cells that pass only by it: 25" in done.out
    assert done.out.endswith("OK: nothing moved beyond the declared tolerances in 2 tables.\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("missing.csv", "new.csv"), "missing.csv does not exist"),
        (("-", "-"), "only one of OLD and NEW"),
        (("old.csv", "new.csv", "--tolerance", "0.1"), "--tolerance ex=0.01"),
        (("old.csv", "new.csv", "--approvals", "old.csv"), "not valid TOML"),
    ],
)
def test_unusable_input_exits_2(arguments, words, lifecheck):
    done = lifecheck("diff", *arguments)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_json_has_the_impact_the_tables_and_on_request_every_cell(lifecheck):
    result = json.loads(lifecheck("diff", "old.csv", "new.csv", "--format", "json", "--verbose").out)
    assert (result["ok"], result["impact"]["ages"]) == (False, [[85, 109]])
    assert [(one["id"], one["status"]) for one in result["tables"]] == [
        ("male", "failed"),
        ("female", "passed"),
    ]
    assert result["tables"][0]["levels"]["identities"]["failed"] == 0
    assert (
        len(result["cells"]) == result["impact"]["cells_moved"] == sum(result["tables"][0]["moved"].values())
    )
    assert [(one["table"], one["age"], one["column"]) for one in result["findings"]] == [("male", 85, "qx")]


def test_verify_with_a_setting_leads_with_its_impact_and_shows_few_cells(lifecheck):
    arguments = ("verify", "statcan-2006", "--set", "eq18_weight=3584")
    done = lifecheck(*arguments)
    assert done.code == 1
    assert done.out.startswith("Moved (from-fitted): ")
    assert done.out.count("error[") == 3
    assert "errors in 20 of 26 tables" in done.out.splitlines()[-1]
    impact = json.loads(lifecheck(*arguments, "--format", "json").out)["impact"]
    assert (impact["tables_moved"], impact["first_column"], impact["ages"]) == (20, "qx", [[11, 11]])


@pytest.mark.parametrize(
    ("arguments", "code", "tests", "failures"),
    [
        (("verify", "statcan-2006/2a"), 0, 1, 0),
        (("verify", "statcan-2006/2a", "--set", "eq18_weight=3584"), 1, 1, 1),
        (("check", "old.csv", "wrong.csv"), 1, 3, 1),
        (("diff", "old.csv", "old.csv"), 0, 2, 0),
        (("diff", "old.csv", "new.csv"), 1, 2, 1),
        (("diff", "old.csv", "wrong.csv"), 1, 2, 2),
    ],
)
def test_junit_has_a_case_per_table_and_github_an_error_per_failure(
    arguments, code, tests, failures, lifecheck
):
    done = lifecheck(*arguments, "--format", "junit")
    root = ElementTree.fromstring(done.out)
    assert (done.code, len(root.findall("*/testcase")), len(root.findall("*/*/failure"))) == (
        code,
        tests,
        failures,
    )
    assert (root.get("tests"), root.get("failures")) == (str(tests), str(failures))
    done = lifecheck(*arguments, "--format", "github")
    assert (done.code, "::error" in done.out) == (code, bool(code))


def test_junit_never_passes_what_was_not_checked_or_not_read(lifecheck, tmp_path):
    saved(tmp_path / "qx.csv", printed()[["age", "qx"]])
    done = lifecheck("check", "qx.csv", "missing.csv", "--format", "junit")
    root = ElementTree.fromstring(done.out)
    assert (done.code, root.get("tests"), root.get("skipped"), root.get("errors")) == (2, "2", "1", "1")


def test_annotations_point_at_the_line_and_the_summary_is_appended(lifecheck, tmp_path, monkeypatch):
    summary = tmp_path / "summary.md"
    summary.write_text("An earlier step\n")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary))
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    lines = lifecheck("diff", "old.csv", tmp_path / "new.csv", "--format", "github").out.splitlines()
    assert all(line.startswith("::") for line in lines)
    assert lines[1].startswith("::error file=new.csv,line=87,title=lifecheck moved::")
    assert summary.read_text().startswith("An earlier step\n## lifecheck diff\n\nFAILED")
    assert "| e65 (years) | male |" in summary.read_text().replace("\\", "")


def test_a_summary_that_cannot_be_written_does_not_change_the_verdict(lifecheck, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path))
    done = lifecheck("diff", "old.csv", "old.csv", "--format", "github")
    assert done.code == 0
    assert "the job summary cannot be written" in done.err


def test_a_tables_name_stays_text_in_every_format():
    outcome = diff_outcome(api.diff(table(ODD_NAME, "0.10"), table(ODD_NAME, "0.20")))
    case = ElementTree.fromstring(junit_text(outcome).encode()).find("*/testcase")
    assert case.get("name") == ODD_NAME.replace("\x1b\ufffe", "\ufffd\ufffd")
    commands = annotations_text(outcome).splitlines()
    assert len(commands) == 1 + len(outcome.findings)
    assert all("5%25" in command for command in commands)
    page = MarkdownIt("commonmark").enable("table").render(summary_markdown(outcome))
    assert "<td>&lt;b&gt;a&lt;/b&gt; | [b](c) `d` *e* &amp; 5%" in page
    assert not any(tag in page for tag in ("<b>", "<a ", "<code>", "<em>"))


def test_a_files_name_cannot_add_a_property_to_an_annotation(lifecheck, tmp_path):
    (tmp_path / "new.csv").rename("a,line=1.csv")
    assert (
        "::error file=a%2Cline=1.csv,line=87,"
        in lifecheck("diff", "old.csv", "a,line=1.csv", "--format", "github").out
    )


def test_tables_of_another_period_get_a_hint_and_no_claim_that_nothing_moved(lifecheck, tmp_path):
    for year in (2001, 2011):
        saved(tmp_path / f"{year}.csv", printed(year=year, sex="male"), printed(year=year, sex="female"))
    done = lifecheck("diff", "2001.csv", "2011.csv")
    assert done.code == 1
    assert "No table of OLD matches one of NEW" in done.out
    assert lifecheck("diff", "2001.csv", "2011.csv", "--match", "region,sex").code == 0

"""`--fail-on` and `--ignore`."""

import json

import pytest

from lifecheck import api
from lifecheck.audit.policy import Policy
from support.changes import edited, printed, saved


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "qx.csv", printed()[["age", "qx"]])
    saved(tmp_path / "more.csv", printed().assign(population=range(5000, 5111)))
    saved(tmp_path / "wrong.csv", edited(printed(), 60, "ex", "99.99"))
    api.extract("qx.csv", out="kept")


@pytest.mark.parametrize("run", [("check", "qx.csv"), ("verify", "kept")])
@pytest.mark.parametrize("code", ["not-checked", "not-", "row-skipped,not-checked"])
def test_a_warning_can_be_made_to_fail_or_be_ignored_and_the_verdict_says_so(run, code, lifecheck):
    assert lifecheck(*run).code == 0
    failed, ignored = lifecheck(*run, "--fail-on", code), lifecheck(*run, "--ignore", code)
    assert (failed.code, ignored.code) == (1, 0)
    assert failed.out.endswith("Failed by --fail-on: 1 finding (not-checked).\n")
    assert "[not-checked]" not in ignored.out
    assert ignored.out.endswith("1 table not checked. Ignored: 1 finding (not-checked).\n")


def test_json_and_the_report_keep_what_was_ignored(lifecheck, tmp_path):
    done = lifecheck("check", "qx.csv", "--ignore", "not-checked", "--format", "json", "--report", "a.html")
    assert [one["code"] for one in json.loads(done.out)["ignored"]] == ["not-checked"]
    assert "ignored on request (not-checked)" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_fail_on_passed_over_asks_for_more_than_strict():
    assert api.check("more.csv", strict=True).ok
    assert not api.check("more.csv", fail_on="passed-over").ok


def test_an_error_cannot_be_ignored():
    [code] = {one.code for one in api.check("wrong.csv").findings if one.severity == "error"}
    with pytest.raises(api.InputError, match=f"{code} is an error here, and no error can be ignored"):
        api.check("wrong.csv", ignore=[code[:3]])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--ignore", "not-cheked"), "Did you mean not-checked"),
        (("--fail-on", ""), "is not a finding's code"),
        (("--fail-on", "_phrases"), "is not a finding's code"),
        (("--fail-on", "not-checked", "--ignore", "not-checked"), "both name not-checked"),
        (("--ignore", "deaths"), "no error can be ignored"),
        (("--strict", "--ignore", "not-checked"), "no error can be ignored"),
    ],
)
def test_a_code_that_cannot_apply_exits_2(options, words, lifecheck):
    done = lifecheck("check", "qx.csv", *options)
    assert done.code == 2
    assert words in done.err


def test_the_longer_prefix_decides():
    findings = [api.Finding("column-empty", "warning"), api.Finding("column-assumed", "note")]
    [kept], [ignored] = Policy(fail_on=("column",), ignore=("column-a",)).apply(findings)
    assert (kept.code, kept.severity, ignored.code) == ("column-empty", "error", "column-assumed")


def test_what_is_on_record_is_not_made_to_fail():
    known, approved = api.Finding("deaths", "note", evidence="a misprint"), api.Finding("moved", "note")
    policy = Policy(fail_on=("deaths", "moved"))
    assert policy.apply([known, approved], approved=lambda one: one is approved) == ((known, approved), ())

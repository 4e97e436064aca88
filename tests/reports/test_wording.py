"""Every code has words, in both languages, and a user's text cannot steer the terminal."""

import string

import pytest

from lifecheck.audit.findings import Finding
from lifecheck.audit.rules.identities import RULES
from lifecheck.methods import load_all
from lifecheck.reports.finding_text import finding_lines
from lifecheck.reports.wording import catalogue, counted, message, number_text
from support.references import verified

load_all()  # A method's words join the catalogue when it is loaded.

CODES = [code for code in catalogue() if not code.startswith("_")]


def fields(wordings):
    cases = {"": wordings} if isinstance(wordings, str) else wordings
    return {
        case: {name for _, name, *_ in string.Formatter().parse(text) if name} for case, text in cases.items()
    }


@pytest.mark.parametrize("code", [*CODES, "_cell"])
def test_both_languages_have_the_same_cases_and_fields(code):
    entry = catalogue()[code]
    assert code == "_cell" or (
        entry["title"] and entry["explanation"] and (entry.get("en") or entry["shares"])
    )
    assert fields(entry.get("en", {})) == fields(entry.get("fr", {}))


def test_every_rule_is_explained():
    assert {rule.code for rule in RULES} <= set(CODES)


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_no_message_of_the_references_lacks_a_field(lang):
    assert [
        one.code for one in verified().findings if "?" in message(one, lang) or one.code not in CODES
    ] == []


def test_french_numbers_take_a_comma():
    finding = Finding(
        "regeneration", column="qx", printed="0.00577", expected="0.00578", params={"case": "one"}
    )
    assert "qx vaut 0,00577" in message(finding, "fr")


def test_control_characters_never_reach_the_terminal():
    (line,) = finding_lines(Finding("no-life-table", table="a\x1b[2J\n::error::b"))
    assert "\x1b" not in line
    assert "\n" not in line


@pytest.mark.parametrize(
    ("finding", "lacking"),
    [
        (Finding("golden-chnged"), "golden-chnged"),
        (Finding("golden-changed", params={"case": "sahpe"}), "sahpe"),
        (Finding("source-changed", params={"path": "a.csv"}), "file"),
    ],
)
def test_a_mistyped_code_or_case_or_a_missing_field_is_said(finding, lacking):
    with pytest.warns(RuntimeWarning, match=f"lacks '{lacking}'"):
        assert message(finding) == f"{finding.code} (its message lacks '{lacking}'): {finding.params}"


def test_numbers_and_plurals_follow_the_language():
    assert [counted(n, "table") for n in (0, 1, 1200)] == ["0 tables", "1 table", "1,200 tables"]
    assert [counted(n, "table", "fr") for n in (0, 2, 1200)] == ["0 table", "2 tables", "1\u202f200 tables"]
    assert [number_text(text, "fr", may_be_year=True) for text in ("2001", "-12345.6", "1-4")] == [
        "2001",
        "−12\u202f345,6",
        "1-4",
    ]


def test_a_method_without_french_words_speaks_english(monkeypatch):
    monkeypatch.setitem(catalogue(), "theirs", {"en": "off by {gap}"})
    assert message(Finding("theirs", params={"gap": "0.5"}), "fr") == "off by 0,5"

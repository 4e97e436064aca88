"""Every code has words, in both languages, and a user's text cannot steer the terminal."""

import string

import pytest

from lifecheck.audit.findings import Finding
from lifecheck.audit.rules.identities import RULES
from lifecheck.reports.finding_text import finding_lines
from lifecheck.reports.wording import catalogue, message
from support.references import verified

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
    (line,) = finding_lines(Finding("not-checked", table="a\x1b[2J\n::error::b", params={"case": "columns"}))
    assert "\x1b" not in line
    assert "\n" not in line

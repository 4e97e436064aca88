"""`diff` names the steps that changed, and no others."""

import json
import tomllib
from itertools import combinations
from pathlib import Path

import pytest

from lifecheck import api
from lifecheck.reference.table import with_values
from support.recipes import Recipe

FAULTS = Path(__file__).parents[1] / "faults" / "gate"
A0_FILES = FAULTS / "a0-old.csv", FAULTS / "a0-new.csv"
BASE = Recipe()
CHANGES = {
    "a0": {"a0": "constant-0.3"},
    "ax": {"ax": "constant-hazard"},
    "conversion": {"conversion": "greville-fixed-slope"},
    "old-age-law": {"law": "gompertz"},
    "last-row": {"last_row": "midpoint"},
    "radix": {"radix": 1_000_000},
    "rounding": {"rounding": "sirken"},
}


def steps(old, new, **how):
    return api.diff(old, new, **how).impact.steps


@pytest.mark.parametrize("changed", [*combinations(CHANGES, 1), *combinations(CHANGES, 2)], ids="+".join)
def test_one_or_two_steps_on_frozen_rates(changed):
    new = BASE.but(**{name: value for step in changed for name, value in CHANGES[step].items()})
    assert steps(BASE.table(), new.table()) == changed


@pytest.mark.parametrize("step", [step for step in CHANGES if step != "conversion"])
def test_one_step_in_a_table_without_mx_and_ax(step):
    columns = ("qx", "lx", "dx", "Lx", "Tx", "ex")
    assert steps(BASE.table(columns=columns), BASE.but(**CHANGES[step]).table(columns=columns)) == (step,)


def test_revised_rates_are_no_change_of_method():
    found = api.diff(BASE.table(), BASE.but(rates=1).table(), allow_changes=True)
    assert found.impact.steps == ("rates",)
    assert "method-changed" not in {finding.code for finding in found.findings}


def test_a_law_with_another_first_age_is_named_but_may_be_new_data():
    found = api.diff(BASE.table(), BASE.but(from_age=92).table(), allow_changes=True)
    assert found.impact.steps == ("old-age-law",)
    assert "method-changed" not in {finding.code for finding in found.findings}


@pytest.mark.parametrize(("raw_until", "step"), [(93, "old-age-law"), (89, "rates")])
def test_the_same_curve_from_a_later_age_is_a_change_of_the_law_but_one_edited_rate_is_not(raw_until, step):
    old = BASE.table(columns=("qx",))
    raw = {
        (age, "qx"): round(old.values("qx")[age] * (1.04 - age % 2 / 10), 6) for age in range(88, raw_until)
    }
    new = with_values(old, raw)
    assert steps(old, new) == steps(new, old) == (step,)


@pytest.mark.parametrize("step", CHANGES)
def test_a_change_of_method_that_rides_in_with_new_data_is_a_warning(step):
    old, new = (
        BASE.years(2000, 4),
        [BASE.but(**CHANGES[step], rates=year).table(2000 + year) for year in range(4)],
    )
    found = api.diff(old, new, allow_changes=True)
    assert found.impact.steps == ("rates", step)
    assert [one.params["step"] for one in found.findings if one.code == "method-changed"] == [step]
    assert found.ok or step == "conversion"  # With a conversion of its own, mx is not dx / Lx.
    assert not api.diff(old, new, allow_changes=True, fail_on="method-changed").ok


def test_a_new_year_is_compared_with_the_years_before():
    old = BASE.years(2000, 4)
    assert steps(old, [*old, *BASE.years(2004, 1)]) == ()
    assert steps(old, [*old, *BASE.but(ax="constant-hazard").years(2004, 1)]) == ("ax",)


def test_the_text_leads_with_the_step_and_marks_the_noise(lifecheck):
    lines = lifecheck("diff", *A0_FILES).out.splitlines()
    assert lines[3] == "a0 changed from 0.14 to 0.07; the rates did not."
    assert "Rounding noise, of one last digit at most: lx." in lines
    assert not any("First column" in line or "lx was" in line for line in lines)
    assert json.loads(lifecheck("diff", *A0_FILES, "--format", "json").out)["impact"]["steps"] == ["a0"]


def test_an_approval_records_the_steps(tmp_path):
    file = tmp_path / "approvals.toml"
    api.approve(*A0_FILES, approvals=file, by="Committee", reason="Measured a0")
    [entry] = tomllib.loads(file.read_text())["approval"]
    assert (entry["steps"], entry["impact"][0]) == (
        ["a0"],
        "a0 changed from 0.14 to 0.07; the rates did not.",
    )
    assert api.diff(*A0_FILES, approvals=file).approval.steps == ("a0",)


@pytest.mark.parametrize(
    ("lang", "sentence"), [("en", "a0 changed from 0.14 to 0.07"), ("fr", "a0 a changé, de 0,14 à 0,07")]
)
def test_the_report_has_the_steps(tmp_path, lang, sentence):
    api.write_report(api.diff(*A0_FILES), tmp_path / "diff.html", lang=lang)
    section = (tmp_path / "diff.html").read_text(encoding="utf-8").split('<section id="steps">')[1]
    assert sentence in section.split("</section>")[0]


def test_protocol_5_against_6_is_a_change_of_a0_and_6_against_itself_is_none(corpus):
    five, six, other = (
        api.extract(corpus(f"with-method/hmd-{name}.fltper_1x1.txt")).tables
        for name in ("v5/USA", "v6/USA", "v6/LUX")
    )
    assert steps(five, six[:83], match="year") == ("rates", "a0")
    assert steps(six[27:], other[:60], match="year") == ("rates",)

"""The gate is worth only what it catches. Each wrong method must fail on a cell, and not by raising."""

from functools import cache

import pytest

from lifecheck import api
from lifecheck.reference.folder import bundled
from support import baselines, wrong_methods
from support.audits import audit_by_method

TABLES = {
    "statcan-2006": ["1a", "2a", "7a", "12a"],
    "bourbeau-1997": ["5.1-1801-female", "5.1-1901-female"],
    "un-1982": None,
}
AGAINST_PRINT = [
    *(("statcan-2006", wrong) for wrong in wrong_methods.STATCAN_2006),
    *(("bourbeau-1997", wrong) for wrong in wrong_methods.BOURBEAU_1997),
    *(("un-1982", wrong) for wrong in wrong_methods.UN_1982),
]
AGAINST_BASELINES = [(name, wrong) for name, some in wrong_methods.FROM_COUNTS.items() for wrong in some]
read = cache(bundled)


def named(value):
    return getattr(value, "name", value)


def verify(publication):
    return audit_by_method(read(publication), TABLES[publication])


def failing_levels(result):
    return ", ".join(
        level for level in result.levels if level != "identities" and result.counts(level).failed
    )


def errors(result):
    return {finding.code for finding in result.findings if finding.severity == "error"}


@pytest.mark.parametrize("publication", TABLES)
def test_the_right_method_passes_on_the_same_tables(publication):
    result = verify(publication)
    assert (failing_levels(result), errors(result)) == ("", set())


@pytest.mark.parametrize(("publication", "wrong"), AGAINST_PRINT, ids=named)
def test_a_wrong_method_fails_on_a_printed_cell(publication, wrong, monkeypatch):
    wrong.substitute(monkeypatch)
    result = verify(publication)
    assert failing_levels(result) == wrong.caught_by
    assert "regeneration" in errors(result)
    assert "method-refused" not in errors(result)


@pytest.mark.parametrize(("baseline", "wrong"), AGAINST_BASELINES, ids=named)
def test_a_wrong_step_from_counts_escapes_the_print_and_moves_a_baseline(
    baseline, wrong, monkeypatch, tmp_path
):
    right = baselines.build(tmp_path / "right", [baseline])
    wrong.substitute(monkeypatch)
    assert not any(errors(verify(publication)) for publication in TABLES)
    found = api.diff(right, baselines.build(tmp_path / "wrong", [baseline]))
    assert not found.ok
    assert found.impact.cells_moved


def test_the_manual_gives_the_level_of_every_wrong_method():
    manual = (baselines.TESTS.parent / "docs" / "gating.md").read_text(encoding="utf-8").replace("`", "")
    cases = [*AGAINST_PRINT, *AGAINST_BASELINES]
    assert len(cases) >= 25
    assert f"{len(cases)} plausible wrong methods" in manual
    assert [wrong.name for _, wrong in cases if f"| {wrong.name} | {wrong.caught_by} |" not in manual] == []

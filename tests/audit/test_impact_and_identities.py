"""What a comparison says of a change, and what it lets through."""

import pytest

from lifecheck import api
from lifecheck.audit.changes.impact import settings_impacts
from support.changes import DECIMALS, codes, edited, printed, saved, table, unrounded


def test_the_impact_leads_from_the_first_column_to_life_expectancy():
    old, new = unrounded(), unrounded(1.1, from_age=85)
    impact = api.diff(printed(), printed(1.1, from_age=85)).impact
    assert (impact.first_column, impact.ages, impact.age_range) == ("qx", ((85, 109),), (0, 110))
    assert (impact.columns["qx"], impact.band.ages, impact.band.cell.age) == (25, "80-89", 85)
    assert impact.band.relative_change == pytest.approx(new.qx[85] / old.qx[85] - 1, abs=2e-4)
    for name, column, age in (("e0", "ex", 0), ("e65", "ex", 65), ("e90", "ex", 90), ("q100", "qx", 100)):
        assert impact.indicators[name].change == pytest.approx(new[column][age] - old[column][age], abs=1e-3)
    assert impact.indicators["q0"].change == 0


def test_correcting_equation_18_moves_age_11_and_lowers_canadian_womens_e0_by_a_thousandth():
    fitted, from_printed = settings_impacts(api.verify("statcan-2006", settings={"eq18_weight": 3584}))
    assert (fitted.level, from_printed.level) == ("from-fitted", "from-printed")
    assert [one.ages for one in fitted.tables] == [((11, 11),)] * 20
    [women] = [one for one in fitted.tables if one.table == "statcan-2006/2b"]
    assert women.indicators["e0"].change == pytest.approx(-0.001, abs=1e-4)


def test_an_ex_that_is_not_tx_over_lx_is_reported_as_printed():
    e0 = api.diff(printed(), edited(printed(), 0, "ex", "70.00")).impact.indicators["e0"]
    assert (e0.new, e0.derived) == (70, False)


def test_a_cell_that_was_zero_has_no_relative_change():
    impact = api.diff(table(qx="0.000 0.500"), table(qx="0.001 0.500")).impact
    assert (impact.cells_moved, impact.band) == (1, None)


def test_allowed_changes_are_reported_and_pass():
    found = api.diff(printed(), edited(printed(1.1), 3, "qx", "").drop(columns="ex"), allow_changes=True)
    assert found.ok
    assert found.impact.cells_moved > 300
    assert codes(found, "warning") == ["column-gone", "number-gone"]


def test_a_table_of_nothing_but_nan_is_lost_even_when_changes_are_allowed(tmp_path):
    women = printed(0.7, sex="female")
    old = saved(tmp_path / "old.csv", printed(sex="male"), women)
    new = saved(tmp_path / "new.csv", printed(sex="male").assign(**dict.fromkeys(DECIMALS, "NaN")), women)
    assert not api.diff(old, new, allow_changes=True).ok


def test_new_must_pass_the_identities_even_when_changes_are_allowed():
    assert codes(api.diff(printed(), edited(printed(), 60, "dx", "9999"), allow_changes=True)) == ["deaths"]


def test_a_finding_that_old_has_too_is_a_note():
    wrong = edited(printed(), 60, "dx", "9999")
    found = api.diff(wrong, wrong)
    assert (found.ok, codes(found, "note")) == (True, ["deaths", "also-in-old"])


def test_an_old_finding_excuses_neither_another_cell_nor_a_wider_miss():
    wrong = edited(printed(), 60, "dx", "9000")
    assert codes(api.diff(wrong, edited(wrong, 20, "dx", "9000"), allow_changes=True)) == ["deaths"]
    assert codes(api.diff(wrong, edited(wrong, 60, "dx", "9001"), allow_changes=True)) == ["deaths"]
    assert api.diff(wrong, edited(wrong, 60, "dx", "8999"), allow_changes=True).ok


def test_a_rule_that_fails_throughout_on_both_sides_is_a_note():
    old, new = (frame.assign(ex=frame.ex + 0.5) for frame in (unrounded(), unrounded(1.1)))
    assert not api.check(new).ok
    assert api.diff(old, new, allow_changes=True).ok


def test_a_references_errata_hold_in_a_diff():
    found = api.diff("statcan-2006/2a", "statcan-2006")
    assert found.ok
    assert any(finding.evidence for finding in found.findings)

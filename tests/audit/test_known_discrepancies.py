"""Errata and recorded gaps excuse what they list, never more, and only while it occurs."""

from dataclasses import replace

import pytest

from lifecheck.reference.publication import Erratum, Gap
from lifecheck.reports.wording import message
from support.printed import as_printed, audited, errors, nudged, only, smooth_columns

GOOD = only(as_printed(smooth_columns()), "lx", "dx", "qx", "px", "Lx", "Tx", "ex")
WRONG = nudged(GOOD, 40, "dx", 30)


def erratum(table, column="dx", levels=("identities",), label="40"):
    return Erratum("t", label, column, table.text(40, column), "", levels, "the survivors say so")


def test_a_listed_cell_is_a_known_discrepancy_and_never_a_match():
    result = audited(WRONG, errata=(erratum(WRONG),))
    assert errors(result) == []
    assert result.counts("identities").known_discrepancy == 1
    assert result.findings[0].evidence == "the survivors say so"


def test_an_erratum_excuses_only_the_levels_that_it_names():
    assert errors(audited(WRONG, "table", errata=(erratum(WRONG),))) == [("regeneration", 40, "dx")]
    assert errors(audited(WRONG, "table", errata=(erratum(WRONG, levels=("any",)),))) == []


def test_an_erratum_does_not_excuse_another_wrong_value_in_its_cell():
    found = errors(audited(nudged(WRONG, 40, "dx", 1), errata=(erratum(WRONG),)))
    assert found == [("deaths", 40, "dx"), ("erratum-gone", 40, "dx")]


def test_an_erratum_that_no_longer_occurs_fails():
    assert errors(audited(GOOD, errata=(erratum(GOOD),))) == [("erratum-gone", 40, "dx")]


def test_an_erratum_for_a_row_that_is_not_there_fails():
    (finding, *_) = audited(GOOD, errata=(erratum(GOOD, label="400"),)).findings
    assert "that the table does not have" in message(finding)


def test_an_irregularity_that_no_check_trips_on_is_a_note():
    result = audited(GOOD, errata=(erratum(GOOD, levels=()),))
    assert (result.findings[0].code, result.findings[0].severity) == ("irregular-print", "note")


def test_an_erratum_settles_which_candidate_is_wrong():
    table = nudged(only(GOOD, "qx", "px"), 40, "qx", 30)
    result = audited(table, errata=(erratum(table, "qx"),))
    assert (result.findings[0].column, result.findings[0].severity) == ("qx", "note")
    assert (result.counts("identities").known_discrepancy, result.counts("identities").failed) == (1, 0)


def test_a_cell_that_fails_at_two_levels_is_one_finding():
    (finding,) = [one for one in audited(WRONG, "table").findings if one.severity == "error"]
    assert (finding.level, finding.params["also"]) == ("identities", ["from-printed"])


# A producer whose Lx at 80 is no trapezoid: the identities hold, but the method `table` misses.
CURVED = nudged(only(GOOD, "lx", "qx", "Lx"), 80, "Lx", 100)


@pytest.mark.parametrize(
    ("change", "code", "severity"),
    [
        ({}, "recorded-gap", "note"),
        ({"largest": 500}, "gap-shrank", "note"),
        ({"cells": 2}, "gap-shrank", "note"),
        ({"largest": 50}, "gap-grew", "error"),
        ({"cells": 0}, "gap-grew", "error"),
    ],
)
def test_a_recorded_gap_may_shrink_but_not_grow(change, code, severity):
    measured = audited(CURVED, "table").tables[0].levels["from-printed"].regenerated["Lx"].gaps[80]
    gap = replace(Gap("t", "from-printed", "Lx", 1, int(abs(measured)), "no trapezoid"), **change)
    result = audited(CURVED, "table", gaps=(gap,))
    assert [(one.code, one.severity) for one in result.findings if one.table] == [(code, severity)]
    assert result.counts("from-printed").known_discrepancy == (severity == "note")

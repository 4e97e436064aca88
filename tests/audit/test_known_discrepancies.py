"""Errata and recorded gaps excuse what they list, never more, and only while it occurs."""

import pickle
from dataclasses import replace

import pytest

from lifecheck.audit.results import Audit, Counts, total
from lifecheck.reference.publication import Erratum, Gap
from lifecheck.reports.json_report import audit_record
from lifecheck.reports.text import audit_text, verdict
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


def with_gap(cause):
    return audited(CURVED, "table", gaps=(Gap("t", "from-printed", "Lx", 1, 500, cause),))


@pytest.mark.parametrize(
    ("cause", "unexplained"),
    [("no trapezoid", 0), ("Too high; cause unknown.", 1), ("Unknown", 1), ("deaths of unknown age", 0)],
)
def test_a_gap_whose_record_admits_no_cause_is_unexplained(cause, unexplained):
    result = with_gap(cause)
    counts = result.counts("from-printed")
    assert (counts.known_discrepancy, counts.unexplained) == (1, unexplained)
    assert counts.apart()["known_discrepancy"] == 1 - unexplained
    assert sum(counts.apart().values()) == sum(counts)
    assert result.tables[0].reproduction("from-printed") == ("known-discrepancy", "unexplained")[unexplained]


def test_no_output_calls_an_unexplained_cell_known():
    audit = Audit("verify", (with_gap("cause unknown"),))
    assert verdict(audit).endswith("Unexplained: 1 table not reproduced from its published inputs.")
    assert "Known" not in verdict(audit)
    assert "    unexplained: cause unknown" in audit_text(audit, verbose=True)
    record = audit_record(audit)
    assert record["sources"][0]["levels"]["from-printed"]["unexplained"] == 1
    assert record["tables"][0]["reproduction"]["from-printed"] == "unexplained"


def test_counts_stay_a_tuple_of_five():
    counts = Counts(1, 2, 3, 4, 5, unexplained=2)
    assert (counts, sum(counts), len(counts._asdict())) == ((1, 2, 3, 4, 5), 15, 5)
    assert counts == Counts(exact=1, within_rounding=2, known_discrepancy=3, unchecked=4, failed=5)
    assert pickle.loads(pickle.dumps(counts)).unexplained == 2
    assert total([counts, counts]).unexplained == 4

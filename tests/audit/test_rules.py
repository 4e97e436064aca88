"""Each rule passes what rounding explains, and fails a table that breaks it."""

import pytest

from lifecheck.audit.findings import Status
from lifecheck.audit.rules.conventions import apply_conventions
from lifecheck.audit.rules.identities import RULES
from lifecheck.audit.rules.stack import Stack
from lifecheck.reports.wording import message
from support.printed import as_printed, audited, errors, nudged, only, printed, smooth_columns, with_cell

GOOD = as_printed(smooth_columns())
ABRIDGED = printed("""
    age   lx    dx   ax    Lx
    20-24 1000  100  0.500 4750
    25-29 900   200  0.400 3900
    30+   700   700  _     7000
""")

RATIOS = "age Lx Sx\n 1 1000 {}\n 2 900 {}\n 3 720 {}\n 4 360 {}\n 5 90 {}\n 6+ 20 _"

# For every formula: a table to which it applies, and a cell that breaks it.
BREAKS = {
    "lx = dx + lx'": (only(GOOD, "lx", "dx"), 40, "dx", "190"),
    "Tx = Lx + Tx'": (only(GOOD, "Lx", "Tx"), 40, "Lx", "90000"),
    "px + qx = 1": (only(GOOD, "px", "qx"), 40, "px", "0.99000"),
    "dx = qx * lx": (only(GOOD, "lx", "dx", "qx"), 40, "qx", "0.00200"),
    "lx' = px * lx": (only(GOOD, "lx", "px"), 40, "px", "0.99000"),
    "lx' = (1-qx) * lx": (only(GOOD, "lx", "qx"), 40, "qx", "0.00200"),
    "Tx = ex * lx": (only(GOOD, "lx", "Tx", "ex"), 40, "ex", "30.00"),
    "ex * lx = Lx + ex' * lx'": (only(GOOD, "lx", "Lx", "ex"), 40, "ex", "30.00"),
    "dx = mx * Lx": (only(GOOD, "dx", "mx", "Lx"), 40, "mx", "0.00200"),
    "qx + qx * mx * n = mx * n + qx * mx * ax": (only(GOOD, "qx", "mx", "ax"), 90, "ax", "0.70"),
    "qx <= n * mx": (only(GOOD, "qx", "mx"), 40, "mx", "0.00010"),
    "n * mx * (1-qx) <= qx": (only(GOOD, "qx", "mx"), 40, "mx", "0.01000"),
    "Lx = n * lx' + ax * dx": (GOOD, 80, "ax", "0.60"),
    "Lx = n * lx' + n * ax * dx": (ABRIDGED, 25, "ax", "0.450"),
    "Lx = n * lx' + ax * qx * lx": (only(GOOD, "lx", "qx", "ax", "Lx"), 80, "ax", "0.60"),
    "Lx' = Sx * Lx": (printed(RATIOS.format("0.900", "0.800", "0.500", "0.250", "_")), 2, "Sx", "0.810"),
    "Lx' = Sx' * Lx": (printed(RATIOS.format("_", "0.900", "0.800", "0.500", "0.250")), 3, "Sx", "0.810"),
    "dx = lx": (only(GOOD, "lx", "dx"), 100, "dx", "5"),
    "Lx = Tx": (only(GOOD, "Lx", "Tx"), 100, "Lx", "5"),
    "qx = 1": (only(GOOD, "lx", "qx"), 100, "qx", "0.90000"),
    "px = 0": (only(GOOD, "lx", "px"), 100, "px", "0.10000"),
    "Lx <= n * lx": (only(GOOD, "lx", "Lx"), 40, "Lx", "99999"),
    "n * lx' <= Lx": (only(GOOD, "lx", "Lx"), 40, "Lx", "50000"),
    "Tx <= Tx' + n * lx": (only(GOOD, "lx", "Tx"), 0, "Tx", "9999999"),
    "Tx' + n * lx' <= Tx": (only(GOOD, "lx", "Tx"), 0, "Tx", "7000000"),
    "Lx <= Tx": (only(GOOD, "Lx", "Tx"), 100, "Lx", "99999"),
    "ex * lx <= ex' * lx' + n * lx": (only(GOOD, "lx", "ex"), 0, "ex", "99.00"),
    "ex' * lx' + n * lx' <= ex * lx": (only(GOOD, "lx", "ex"), 0, "ex", "60.00"),
    "ex <= n + (1-qx) * ex'": (only(GOOD, "qx", "ex"), 0, "ex", "99.00"),
    "(1-qx) * n + (1-qx) * ex' <= ex": (only(GOOD, "qx", "ex"), 0, "ex", "60.00"),
    "ex <= n + ex'": (only(GOOD, "ex"), 0, "ex", "99.00"),
    "lx' <= lx": (only(GOOD, "lx"), 100, "lx", "99999"),
    "Tx' <= Tx": (only(GOOD, "Tx"), 100, "Tx", "999999"),
    "qx <= 1": (only(GOOD, "qx"), 40, "qx", "1.00200"),
    "px <= 1": (only(GOOD, "px"), 40, "px", "1.00200"),
    "ax <= n": (only(GOOD, "ax"), 40, "ax", "1.50"),
    "dx <= lx": (only(GOOD, "lx", "dx"), 100, "dx", "99999"),
}


def broken_rows(rule, table):
    stack = Stack([table])
    apply_conventions(stack)
    assert rule.applies_to(stack.columns)
    return int(stack.test(rule)[1].sum())


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.formula)
def test_every_rule_passes_a_sound_table_and_fails_a_broken_one(rule):
    table, age, column, wrong = BREAKS[rule.formula]
    assert broken_rows(rule, table) == 0
    assert errors(table) == []
    assert broken_rows(rule, with_cell(table, age, column, wrong)) > 0
    assert len(errors(with_cell(table, age, column, wrong))) == 1


@pytest.mark.parametrize("column", ["lx", "dx", "qx", "px", "mx", "ax", "Lx", "Tx", "ex"])
def test_one_wrong_cell_is_one_finding_that_gives_back_its_value(column):
    (finding,) = [one for one in audited(nudged(GOOD, 70, column, 20)).findings if one.severity == "error"]
    assert (finding.age, finding.column) == (70, column)
    assert float(finding.params["low"]) <= GOOD.values(column)[70] <= float(finding.params["high"])


def test_two_wrong_cells_far_apart_are_two_findings():
    table = nudged(nudged(GOOD, 20, "lx", 50), 60, "Tx", -900)
    assert errors(table) == [("deaths", 20, "lx"), ("person-years", 60, "Tx")]


def test_where_the_digits_cannot_choose_the_candidates_are_named():
    result = audited(nudged(only(GOOD, "qx", "px"), 40, "qx", 30))
    (finding,) = [one for one in result.findings if one.severity == "error"]
    assert [one["column"] for one in finding.params["candidates"]] == ["px", "qx"]
    assert "cannot tell which cell" in message(finding)
    assert result.counts("identities").failed == 2


def test_two_wrong_cells_in_one_rule_are_both_named():
    table = nudged(nudged(GOOD, 70, "dx", 50), 70, "qx", -90)
    assert sorted(found[1:] for found in errors(table)) == [(70, "dx"), (70, "qx")]


def test_where_no_cell_or_pair_explains_a_row_no_value_is_suggested():
    table = nudged(nudged(nudged(GOOD, 70, "dx", 50), 70, "qx", -90), 70, "px", 30)
    (finding,) = [one for one in audited(table).findings if one.severity == "error"]
    assert (finding.age, finding.expected) == (70, "")
    assert "no single changed cell" in message(finding)


def test_a_rule_that_fails_everywhere_is_one_finding():
    columns = smooth_columns()
    table = as_printed({"lx": columns["lx"], "Tx": columns["Tx"], "ex": columns["ex"] - 0.5})
    (finding,) = [one for one in audited(table).findings if one.severity == "error"]
    assert "fails in 101 of 101 rows" in message(finding)


def test_a_negative_number_is_named_once():
    assert errors(with_cell(GOOD, 30, "dx", "-87")) == [("range", 30, "dx")]


def test_survivors_may_not_rise_even_by_one():
    assert errors(printed("age lx\n 0 100\n 1 90\n 2 90\n 3 80")) == []
    assert [code for code, *_ in errors(printed("age lx\n 0 100\n 1 90\n 2 91\n 3 80"))] == ["survivors"]


def test_a_missing_row_is_a_gap_and_nothing_else():
    table = printed("age lx dx\n 0 100 10\n 1 90 10\n 2 80 10\n 4 60 10\n 5 50 10")
    assert errors(table) == [("ages", 4, "age")]
    assert message(audited(table).findings[0]) == "age 3 is missing: 4 follows 2"


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ("56 57 68 59 60", "the rows around it make it 58"),
        ("0-4 5-10 10-14 15-19 20+", "makes its last number 9"),
        ("0 1 1 2 3", "repeated or out of order"),
        ("0 1 2+ 3 4", "follows the open row 2+"),
    ],
)
def test_a_wrong_age_is_named(labels, words):
    table = printed("age lx\n" + "\n".join(f"{label} {90 - n}" for n, label in enumerate(labels.split())))
    assert words in message(audited(table).findings[0])


def test_a_single_column_is_not_checked_and_says_so():
    result = audited(only(GOOD, "lx"))
    assert not result.tables[0].checked
    assert [(one.code, one.severity) for one in result.findings] == [("not-checked", "warning")]


def test_a_mark_is_unchecked_and_an_empty_cell_is_no_cell():
    result = audited(with_cell(with_cell(GOOD, 5, "qx", "F"), 6, "qx", "_"))
    assert list(result.tables[0].statuses("identities", "qx")[5:7]) == [Status.UNCHECKED, Status.EMPTY]
    assert sum(result.counts("identities")) == 9 * 101 - 1


def test_a_sum_that_misses_by_one_is_within_rounding_and_not_exact():
    result = audited(printed("age lx dx\n 0 100 10\n 1 90 11\n 2 80 10")).tables[0]
    assert list(result.statuses("identities", "dx")) == [
        Status.EXACT,
        Status.WITHIN_ROUNDING,
        Status.UNCHECKED,
    ]


def test_a_print_that_stops_before_its_computation_is_valid():
    assert errors(printed("age lx dx qx Lx Tx\n 99 200 100 0.5 150 250\n 100 100 50 0.5 75 100")) == []

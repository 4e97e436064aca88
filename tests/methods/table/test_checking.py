"""The method `table` regenerates a print from its qx, within intervals derived from the digits."""

from dataclasses import replace

import pytest

from lifecheck.audit.findings import Status
from lifecheck.reference.folder import bundled
from lifecheck.reference.publication import Publication
from support.audits import audit_by_method
from support.printed import as_printed, audited, errors, nudged, only, printed, smooth_columns, with_cell

FULL = as_printed(smooth_columns())


@pytest.mark.parametrize(
    "columns",
    ["lx dx qx px mx ax Lx Tx ex", "lx dx qx Lx Tx ex", "lx qx ex", "qx ex", "lx px", "lx qx Tx", "qx px mx"],
)
def test_any_set_of_columns_is_regenerated_within_rounding(columns):
    result = audited(only(FULL, *columns.split()), "table")
    assert errors(result) == []
    assert result.counts("from-printed").checked >= 99


def test_inputs_are_unchecked_and_never_counted_as_matches():
    table = audited(only(FULL, "lx", "qx", "Lx", "Tx", "ex"), "table").tables[0]
    inputs = {"qx": slice(None), "lx": 0, "Lx": [0, -1], "Tx": -1, "ex": -1}
    assert all(
        (table.statuses("from-printed", name)[rows] == Status.UNCHECKED).all()
        for name, rows in inputs.items()
    )


def test_a_convention_that_no_identity_sees_fails_the_method():
    table = nudged(only(FULL, "lx", "qx", "Lx"), 80, "Lx", 100)
    assert errors(table) == []
    assert errors(audited(table, "table")) == [("regeneration", 80, "Lx")]
    assert errors(audited(table, "table", settings={"midpoint_from": 81})) == []


def test_px_stands_in_for_a_suppressed_qx():
    result = audited(with_cell(FULL, 5, "qx", "F"), "table").tables[0]
    assert result.statuses("from-printed", "px")[5] == Status.UNCHECKED
    assert result.statuses("from-printed", "lx")[50] != Status.UNCHECKED


def test_a_table_without_probabilities_is_out_of_reach():
    assert list(audited(only(FULL, "lx", "dx"), "table").tables[0].levels) == ["identities"]


def test_a_table_may_start_at_any_age_with_any_survivors():
    table = printed("""
        age   lx  qx    ax   Lx   Tx
        20-24 987 0.100 0.50 4688 15348
        25-29 888 0.200 0.50 3997 10660
        30+   711 1.000 _    6663 6663
    """)
    assert errors(audited(table, "table")) == []


def test_it_regenerates_every_table_of_2000_to_2002_from_its_printed_qx():
    published = bundled("statcan-2006")
    tables = {name: replace(table, id=f"plain/{name}") for name, table in published.tables.items()}
    result = audit_by_method(Publication("plain", tables))
    failed = [table.id for table in result.tables if table.levels["from-printed"].counts.failed]
    assert failed == ["plain/1a"]  # Its px of 0.99998.

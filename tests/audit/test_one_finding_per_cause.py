"""A planted error is traced to its own cell."""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck.audit.findings import Status
from lifecheck.audit.rules.check import check_identities
from lifecheck.reference.folder import bundled
from support.printed import as_printed, audited, nudged, printed, smooth_columns

COLUMNS = ("lx", "dx", "qx", "px", "Lx", "Tx", "ex")


def named_cells(judged):
    return {tuple(cells) for cells in judged.failing if cells}


def test_a_cell_changed_by_five_last_digits_is_named_alone_in_95_percent_of_trials():
    tables = [replace(table, rounding="") for table in bundled("statcan-2006").tables.values()]
    before = dict(zip((table.id for table in tables), check_identities(tables)[0], strict=True))
    random, trials = np.random.default_rng(2006), []
    for column in COLUMNS * 80:
        table = tables[random.integers(len(tables))]
        usable = (table.values("lx") >= 10_000) & ~np.isnan(table.values(column))
        row = int(random.choice(np.intersect1d(np.flatnonzero(usable), table.rows.chain)))
        trials.append((nudged(table, table.rows.ages[row], column, random.choice([-5, 5])), (row, column)))
    after = check_identities([table for table, _ in trials])[0]
    alone = [
        named_cells(judged) - named_cells(before[table.id]) == {(cell,)}
        for (table, cell), judged in zip(trials, after, strict=True)
    ]
    print(f"named alone in {sum(alone)} of {len(alone)} trials")
    assert np.mean(alone) >= 0.95


@pytest.mark.parametrize(("column", "original"), [("Lx", "lx"), ("lx", "Lx"), ("qx", "mx"), ("mx", "qx")])
def test_a_copied_column_is_one_finding(column, original):
    columns = smooth_columns()
    table = as_printed(columns | {column: columns[original]}, lambda name, value: f"{value:.9f}")
    [judged], _ = check_identities([table])
    [finding] = judged.findings
    assert (finding.column, finding.extent, finding.params["original"]) == (column, "column", original)
    assert {cell.column for cell in judged.failing[0]} == {column}


@pytest.mark.parametrize("column", [*COLUMNS, "mx"])
def test_a_column_from_another_table_is_one_finding(column):
    table = as_printed(smooth_columns() | {column: smooth_columns(level=1.3)[column]})
    [judged], _ = check_identities([table])
    assert [(finding.column, finding.extent) for finding in judged.findings] == [(column, "column")]


def test_a_method_adds_no_second_finding_for_a_copied_column():
    table = bundled("statcan-2006").tables["10a"]
    copied = replace(table, columns={**table.columns, "Lx": table.columns["lx"]})
    [finding] = (one for one in audited(copied, "statcan-2006").findings if one.severity == "error")
    assert (finding.column, finding.params["also"]) == ("Lx", ["from-printed"])


def test_a_wrong_column_hides_no_other_cause():
    other = smooth_columns(level=1.3)
    table = as_printed(smooth_columns() | {"Lx": other["Lx"], "px": other["px"]})
    [judged], _ = check_identities([nudged(table, 50, "dx", 30)])
    found = {(finding.column, finding.extent) for finding in judged.findings}
    assert found == {("Lx", "column"), ("px", "column"), ("dx", "cell")}


def test_a_broken_equation_leaves_no_cell_within_rounding():
    table = printed("""
        age  lx    dx
        0    1000  10
        1    990   34
        2    650   20
        3    630   30
        4    600   _
    """)
    [judged], _ = check_identities([table])
    assert judged.failing == [[(1, "dx")]]
    assert judged.statuses[0].tolist() == [Status.EXACT] * 5  # Each lx is confirmed by its other equation.


def test_the_cells_that_only_a_broken_equation_tests_are_unchecked():
    columns = smooth_columns()
    [judged], _ = check_identities([nudged(as_printed(columns), 50, "Lx", 30)])
    assert judged.failing == [[(50, "Lx")]]
    assert judged.statuses[list(columns).index("ax"), 50] == Status.UNCHECKED

"""Rows and cells that a calculation or an export left empty. They break no identity, but none reaches across them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from lifecheck.audit.changes.cells import marks_of
from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.reference.table import Ints, Table

CODES = ("row-empty", "cells-empty")
_DUE_AT_EVERY_AGE = ("lx", "dx", "qx", "px", "mx", "Lx", "Tx", "ex")
"""ax is often printed only for children, and Sx stops early."""
_FEWEST_EMPTY_CELLS = 3  # Producers leave a cell or two empty where a table starts and ends.
_SELECTED_AGES_EVERY = 5


def _empty_rows(table: Table) -> list[int]:
    """Those between rows that have numbers. A mark such as `F` says that the numbers are withheld on purpose."""
    columns, chain = list(table.columns.values()), table.rows.chain
    if len(columns) < 2 or not np.isnan(columns[0].values).any():
        return []
    numbered = np.any([~np.isnan(column.values[chain]) for column in columns], axis=0)
    between = (numbered.cumsum() > 0) & (numbered[::-1].cumsum()[::-1] > 0)
    rows = chain[between & ~numbered]
    marks = zip(*(marks_of(column, rows) for column in columns), strict=True)
    return [row for row, own in zip(rows.tolist(), marks, strict=True) if not any(own)]


def _rows_with_lives(table: Table) -> Ints:
    """The rows that have some number, up to where nobody is left."""
    chain = table.rows.chain
    due = np.any([~np.isnan(column.values[chain]) for column in table.columns.values()], axis=0)
    if "lx" in table.columns:
        due &= np.cumsum(table.values("lx")[chain] == 0) == 0
    if "qx" in table.columns:
        all_die = table.values("qx")[chain] == 1
        due &= np.cumsum(all_die) - all_die == 0
    return np.asarray(chain[due])


def _empty_cell_findings(table: Table) -> Iterator[Finding]:
    """A function with no number at all has the reader's own warning."""
    for name, column in table.columns.items():
        blank = np.isnan(column.values)
        if name not in _DUE_AT_EVERY_AGE or not _FEWEST_EMPTY_CELLS <= blank.sum() < len(blank):
            continue
        due = _rows_with_lives(table)
        empty = due[blank[due] & (np.array(marks_of(column, due), dtype=object) == "")]
        selected = due[table.rows.ages[due] % _SELECTED_AGES_EVERY == 0]
        is_abridged = not blank[selected].any() and len(empty) > len(selected)
        if len(empty) >= _FEWEST_EMPTY_CELLS and not is_abridged:
            yield cell_finding(
                "cells-empty", table, int(empty[0]), name, severity="warning", empty=len(empty), due=len(due)
            )


def empty_row_findings(tables: Iterable[Table], strict: bool) -> Iterator[Finding]:
    """A warning at the first empty row inside each table; under `strict`, an error.

    Empty cells in a column are only ever a warning, as some producers print a function at selected ages.
    """
    for table in tables:
        for row in _empty_rows(table)[:1]:
            yield cell_finding("row-empty", table, row, "age", severity="error" if strict else "warning")
        yield from _empty_cell_findings(table)

"""Rows that a calculation or an export left empty. They break no identity, but none reaches across them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from lifecheck.audit.changes.cells import marks_of
from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.reference.table import Table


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


def empty_row_findings(tables: Iterable[Table], strict: bool) -> Iterator[Finding]:
    """A warning at the first empty row inside each table; under `strict`, an error."""
    for table in tables:
        for row in _empty_rows(table)[:1]:
            yield cell_finding("row-empty", table, row, "age", severity="error" if strict else "warning")

"""What a doubtful or re-read cell does to an audit: it is a warning, proves nothing, and accuses nobody."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from lifecheck.audit.findings import Finding, Severity, Status, cell_finding
from lifecheck.audit.results import TableResult
from lifecheck.reference.scan import OVERRULED, STATES, Cell
from lifecheck.reference.table import Place, Table, with_values

CODES = ("scan-doubtful", "scan-re-read", "scan-poor")
"""The warnings that `--strict` fails on."""
MOST_WARNINGS_A_PAGE = 20
# Results are kept by table, so each table must always give the same object.
_without_doubts: WeakKeyDictionary[Table, Table] = WeakKeyDictionary()


def unsure_cells(table: Table) -> list[Cell]:
    return sorted(
        cell for cell, reading in table.readings.items() if reading.state in ("doubtful", "re-read")
    )


def without_doubts(table: Table) -> Table:
    """A scanned table as the rules and methods see it: an ordinary one, whose doubtful figures are blank."""
    if not table.readings:
        return table
    if table not in _without_doubts:
        doubtful = (cell for cell, reading in table.readings.items() if reading.state == "doubtful")
        blanked = with_values(table, {cell: np.nan for cell in doubtful if cell[1] in table.columns})
        _without_doubts[table] = replace(blanked, readings={})
    return _without_doubts[table]


def with_doubts(result: TableResult, table: Table) -> TableResult:
    """The result of `without_doubts(table)` as that of the table, whose unsure cells count as unchecked."""
    if not table.readings:
        return result
    columns = list(table.columns)
    unsure = np.zeros((len(columns), len(table.rows)), dtype=bool)
    for row, column in unsure_cells(table):
        if column in columns:
            unsure[columns.index(column), row] = True
    levels = {
        level: replace(one, statuses=np.where(unsure, np.int8(Status.UNCHECKED), one.statuses))
        for level, one in result.levels.items()
    }
    return TableResult(table, levels)


def beyond_doubt(findings: Iterable[Finding], tables: Sequence[Table]) -> list[Finding]:
    """Less what is said of a doubtful age, which unlike a figure cannot be left blank."""
    doubtful = {(table.id, row) for table in tables for row, column in unsure_cells(table) if column == "age"}
    return [one for one in findings if one.code != "ages" or (one.table, one.row) not in doubtful]


def with_doubts_as_reason(findings: Iterable[Finding], results: Sequence[TableResult]) -> list[Finding]:
    """Where doubts left nothing to check, they are given as the reason, and not the table's columns."""
    emptied = {one.id for one in results if not one.checked and unsure_cells(one.table)}
    return [
        replace(one, params={**one.params, "case": "scan"})
        if (one.code, one.level) == ("not-checked", None) and one.table in emptied
        else one
        for one in findings
    ]


def count_unsure(findings: Iterable[Finding]) -> int:
    """How many doubtful and re-read cells these findings speak of."""
    return sum(cast(int, one.params.get("count", 1)) for one in findings if one.code in CODES)


def _cell_warning(table: Table, cell: Cell, severity: Severity) -> Finding:
    reading = table.readings[cell]
    if reading.state == "re-read":
        return cell_finding("scan-re-read", table, *cell, severity=severity, first=reading.other)
    case = "either" if reading.other and reading.cause in ("unclear", "contradicted") else reading.cause
    return cell_finding("scan-doubtful", table, *cell, severity=severity, case=case, second=reading.other)


def scan_findings(tables: Sequence[Table], strict: bool = False) -> Iterator[Finding]:
    """A warning for each doubtful or re-read cell, or one for a page that has many; and a note of all states."""
    severity: Severity = "error" if strict else "warning"
    by_page: defaultdict[Place, list[Finding]] = defaultdict(list)
    for table in tables:
        for cell in unsure_cells(table):
            place = table.place(*cell)
            by_page[Place(place.file, page=place.page)].append(_cell_warning(table, cell, severity))
    for place, warnings in by_page.items():
        if len(warnings) <= MOST_WARNINGS_A_PAGE:
            yield from warnings
        else:
            yield Finding(
                "scan-poor", severity, warnings[0].table, params={"count": len(warnings)}, place=place
            )
    for table in tables:
        for cell, reading in table.readings.items():
            if reading.cause == OVERRULED:
                yield cell_finding("scan-overruled", table, *cell, severity="warning", first=reading.other)
    if states := Counter(reading.state for table in tables for reading in table.readings.values()):
        counts = {state.replace("-", "_"): states[state] for state in STATES}
        yield Finding("scan-read", "note", params={"cells": states.total(), **counts})

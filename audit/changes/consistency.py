"""NEW must pass the identities, but a finding that OLD has too is no news."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from lifecheck.audit.changes.results import Side, TablePair
from lifecheck.audit.findings import Finding
from lifecheck.audit.results import LevelResult, TableResult
from lifecheck.audit.rules.check import check_identities
from lifecheck.audit.run import audit_publication
from lifecheck.audit.scans.doubts import beyond_doubt, scan_findings, with_doubts, without_doubts
from lifecheck.reference.table import COLUMNS


def _key(finding: Finding) -> Hashable:
    if finding.extent == "column":
        return finding.code, str(finding.params["formulas"])
    return finding.code, round(finding.age or 0, 4), finding.column, finding.age_fault


def _miss(finding: Finding) -> float:
    """How far a cell is from what its neighbours give; NaN if they give nothing."""
    candidates = cast(list[dict[str, str]], finding.params.get("candidates"))
    cell = candidates[0] if candidates else vars(finding)
    try:
        return round(abs(float(cell["printed"]) - float(cell["expected"])), 12)
    except ValueError:
        return math.nan


def _same_numbers(pair: TablePair) -> bool:
    """Zeros padded onto the same numbers claim digits that no identity bears out, and are no new error."""
    rows, changed = pair.rows, (*pair.moved, *pair.gone_columns, *pair.added_columns)
    if rows.gone or rows.added or rows.resized or any(name in COLUMNS for name in changed):
        return False
    own = (cells for name, cells in pair.columns.items() if name in COLUMNS)
    return all(np.array_equal(cells.old, cells.new, equal_nan=True) for cells in own)


def _against_old(finding: Finding, pair: TablePair, before: Finding | None) -> Finding:
    """The same rule failing at the same cell is old news, unless the cell has moved and now misses by more."""
    if before is None:
        return finding
    cells = pair.columns.get(finding.column)
    moved = cells is not None and cells.moved[pair.rows.new == finding.row].any()
    if not moved or finding.extent == "column" or _miss(finding) <= _miss(before):
        return _as_note(finding)
    return replace(finding, params={**finding.params, "worse_than_old": True})


def _excused(side: Side, findings: dict[str, list[Finding]]) -> dict[str, list[Finding]]:
    """A reference folder's errata, and its method's printing rules, hold here as they do in `verify`."""
    if side.publication is None or not findings:
        return findings
    names = [name for name, table in side.publication.tables.items() if table.id in findings]
    result = audit_publication(side.publication, names, method=side.method)
    audited = [one for one in result.findings if one.level == "identities"]
    return {table: [one for one in audited if one.table == table] for table in findings}


def _remarks(old: Side, new: Side) -> list[Finding]:
    """A warning stays one even if OLD has it too: what the reader skipped was compared, but not tested."""

    def said(finding: Finding) -> Hashable:
        return finding.code, repr(finding.params)

    def worth_saying(side: Side, other: Side) -> list[Finding]:
        """Ignored columns are compared all the same. --column may well name a header that only one side has."""
        theirs, read = set(map(said, other.remarks)), other.files and not other.publication
        kept = (one for one in side.remarks if one.code != "columns-ignored")
        return [one for one in kept if one.code != "header-not-found" or not read or said(one) in theirs]

    before, now = set(map(said, old.remarks)), set(map(said, new.remarks))
    return [
        *(
            _as_note(one) if one.severity == "error" and said(one) in before else one
            for one in worth_saying(new, old)
        ),
        *(
            replace(one, severity="warning")
            for one in worth_saying(old, new)
            if one.severity != "note" and said(one) not in now
        ),
    ]


def _as_note(finding: Finding) -> Finding:
    return replace(finding, severity="note", params={**finding.params, "in_old": True})


def check_new(
    old: Side, new: Side, pairs: Sequence[TablePair]
) -> tuple[tuple[TableResult, ...], list[Finding]]:
    judged, _ = check_identities([without_doubts(table) for table in new.tables])
    both = list(zip(new.tables, judged, strict=True))
    found = _excused(new, {table.id: one.findings for table, one in both if one.findings})
    suspects = [pair for pair in pairs if pair.id in found]
    judged_old, _ = check_identities([without_doubts(pair.old) for pair in suspects])
    for pair, before in zip(suspects, judged_old, strict=True):
        earlier = {_key(finding): finding for finding in before.findings}
        same = _same_numbers(pair)
        found[pair.id] = [
            _as_note(one) if same and one.column != "age" else _against_old(one, pair, earlier.get(_key(one)))
            for one in found[pair.id]
        ]
    results = tuple(
        with_doubts(TableResult(table, {"identities": LevelResult(one.statuses)}), table)
        for table, one in both
    )
    findings = [
        *beyond_doubt((one for some in found.values() for one in some), new.tables),
        *_remarks(old, new),
    ]
    findings += [*scan_findings(new.tables), *scan_findings(old.tables)]
    if inherited := sum("in_old" in finding.params for finding in findings):
        findings.append(Finding("also-in-old", "note", params={"findings": inherited}))
    return results, findings

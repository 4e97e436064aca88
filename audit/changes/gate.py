"""Compares two sides, and decides what fails."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lifecheck.audit.changes import differences
from lifecheck.audit.changes.approvals import find_approval
from lifecheck.audit.changes.bookkeeping import bookkeeping_headers, constant_findings
from lifecheck.audit.changes.cells import compare_tables
from lifecheck.audit.changes.consistency import check_new
from lifecheck.audit.changes.earlier_readings import earlier_readings
from lifecheck.audit.changes.fingerprint import fingerprint_of, widths_and_units
from lifecheck.audit.changes.impact import impact_of, with_steps
from lifecheck.audit.changes.matching import match_tables
from lifecheck.audit.changes.passed_over import compare_passed_over
from lifecheck.audit.changes.results import Approval, Diff, Side, TablePair, Tolerance
from lifecheck.audit.findings import SEVERITIES, Finding, Severity
from lifecheck.audit.identify.changed_steps import changed_steps, method_warnings
from lifecheck.audit.scans.doubts import CODES as SCAN_DOUBTS
from lifecheck.audit.scans.doubts import unsure_cells
from lifecheck.reference.errors import InputError

# Each change that an approval covers, and what it is under --allow-changes.
APPROVABLE: Mapping[str, Severity] = {
    "table-gone": "error",
    "table-emptied": "error",
    "column-gone": "warning",
    "header-moved": "warning",
    "row-gone": "warning",
    "number-gone": "warning",
    "coarser-new": "warning",
    "unit-changed": "warning",
    "row-resized": "note",
    "moved": "note",
}
# An approval that does not hold these still approves the rest, and so passes without --strict.
_WIDTHS_AND_UNITS = ("row-resized", "unit-changed")
# These need no approval, but can be given one, for a history that accounts for every baseline.
_GAINS = ("table-added", "column-added", "row-added", "coarser-old")


def approvable(finding: Finding) -> bool:
    """A method that always breaks one identity, as some published ones do, must still be able to change."""
    return finding.code in APPROVABLE or "worse_than_old" in finding.params


def is_approved(diff: Diff, finding: Finding) -> bool:
    if diff.approval is None or not (approvable(finding) or finding.code in _GAINS):
        return False
    return diff.approval.fingerprint == diff.fingerprint or finding.code not in _WIDTHS_AND_UNITS


def _weighed(finding: Finding, approved: bool, allow_changes: bool, strict: bool) -> Finding:
    if strict and finding.code in SCAN_DOUBTS:
        return replace(finding, severity="error")
    if not approvable(finding):
        return finding
    if approved or allow_changes:
        return replace(
            finding, severity="note" if approved else APPROVABLE.get(finding.code, finding.severity)
        )
    return replace(finding, severity="error") if strict else finding


def _less_doubtful_rows(changes: Sequence[Finding], pairs: Sequence[TablePair]) -> Iterator[Finding]:
    """A row that seems gone from a scan, or from beside one, may only have had its age misread."""
    unsure = {
        pair.id
        for pair in pairs
        if any(name == "age" for _, name in unsure_cells(pair.old) + unsure_cells(pair.new))
    }
    for one in changes:
        yield replace(one, severity="warning") if one.code == "row-gone" and one.table in unsure else one


def _approval_of_reading(
    old: Side,
    new: Side,
    match: Sequence[str],
    tolerances: Mapping[str, Tolerance],
    approvals: Sequence[Approval],
) -> Approval | None:
    """The approval whose fingerprint is that of these two sides, widths and units aside."""
    try:
        matched, _, added, _ = match_tables(old, new, match)
    except InputError:
        return None  # An earlier release could not have paired them either.
    bookkeeping = bookkeeping_headers([*old.labels, *new.labels])
    pairs = compare_tables(matched, tolerances, bookkeeping)
    passed_over, _ = compare_passed_over(old, new, dict(matched), tolerances, bookkeeping)
    figures = fingerprint_of(old, new, pairs, added, tolerances, passed_over, bookkeeping)
    return find_approval(approvals, figures.readings())


def compare(
    old: Side,
    new: Side,
    *,
    match: Sequence[str],
    tolerances: Mapping[str, Tolerance],
    approvals: Sequence[Approval],
    allow_changes: bool,
    strict: bool,
) -> Diff:
    matched, gone, added, by_order = match_tables(old, new, match)
    bookkeeping = bookkeeping_headers([*old.labels, *new.labels])
    pairs = compare_tables(matched, tolerances, bookkeeping)
    passed_over, outside = compare_passed_over(old, new, dict(matched), tolerances, bookkeeping)
    steps = changed_steps(pairs, old.labels, {table: new.labels[table] for table in added})
    impact = with_steps(impact_of(pairs), pairs, steps)
    changes = [
        *differences.table_findings(old, new, pairs, gone, added),
        *(finding for pair in pairs for finding in differences.shape_findings(pair)),
        *(finding for pair in pairs for finding in differences.moved_findings(pair, impact.noise_columns)),
        *outside,
        *constant_findings(matched, bookkeeping),
        *differences.precision_findings([*pairs, *(one.cells for one in passed_over.pairs)], tolerances),
    ]
    if by_order:
        changes.append(Finding("paired-by-order", "note", by_order[0].id, params={"count": len(by_order)}))
    fingerprint, approval, unapproved = "", None, tuple[str, ...]()
    if any(finding.code in (*APPROVABLE, *_GAINS) for finding in changes):
        figures = fingerprint_of(old, new, pairs, added, tolerances, passed_over, bookkeeping)
        reshaped = widths_and_units(old, pairs)
        approval = find_approval(approvals, figures.readings(reshaped))
        fingerprint = approval.fingerprint if approval else next(figures.readings(reshaped))
        if reshaped and not approval:
            approval, unapproved = find_approval(approvals, figures.readings()), _WIDTHS_AND_UNITS
    identities, findings = check_new(old, new, pairs)
    if fingerprint and not approval:
        readings = earlier_readings(old, new, pairs, identities, approvals)
        found = (_approval_of_reading(*sides, match, tolerances, approvals) for sides in readings)
        approval, unapproved = next(filter(None, found), None), _WIDTHS_AND_UNITS
    changes = [*_less_doubtful_rows(changes, pairs)]
    findings = [
        _weighed(one, approval is not None and one.code not in unapproved, allow_changes, strict)
        for one in (*findings, *changes)
    ]
    if approval is None:
        findings += method_warnings(steps, allow_changes)
    lost = (name for pair in pairs for name in pair.gone_columns if name in pair.old.other_columns)
    return Diff(
        old,
        new,
        pairs,
        tuple(gone),
        tuple(added),
        tuple(sorted(set(lost))),
        impact,
        identities,
        tuple(sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))),
        fingerprint,
        approval,
        tuple(approvals),
        tolerances=tolerances,
        match=tuple(match),
        allow_changes=allow_changes,
        strict=strict,
        passed_over=passed_over,
    )

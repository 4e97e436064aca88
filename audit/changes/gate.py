"""Compares two sides, and decides what fails."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lifecheck.audit.changes import differences
from lifecheck.audit.changes.approvals import find_approval
from lifecheck.audit.changes.cells import compare_tables
from lifecheck.audit.changes.consistency import check_new
from lifecheck.audit.changes.fingerprint import fingerprint_of
from lifecheck.audit.changes.impact import impact_of
from lifecheck.audit.changes.matching import match_tables
from lifecheck.audit.changes.results import Approval, Diff, Side, Tolerance
from lifecheck.audit.findings import SEVERITIES, Finding, Severity

# Each change that an approval covers, and what it is under --allow-changes.
APPROVABLE: Mapping[str, Severity] = {
    "table-gone": "error",
    "table-emptied": "error",
    "column-gone": "warning",
    "row-gone": "warning",
    "number-gone": "warning",
    "coarser-new": "warning",
    "moved": "note",
}
# These need no approval, but can be given one, for a history that accounts for every baseline.
_GAINS = ("table-added", "column-added", "row-added", "coarser-old")


def approvable(finding: Finding) -> bool:
    """A method that always breaks one identity, as some published ones do, must still be able to change."""
    return finding.code in APPROVABLE or "worse_than_old" in finding.params


def _weighed(finding: Finding, approved: bool, allow_changes: bool, strict: bool) -> Finding:
    if not approvable(finding):
        return finding
    if approved or allow_changes:
        return replace(
            finding, severity="note" if approved else APPROVABLE.get(finding.code, finding.severity)
        )
    return replace(finding, severity="error") if strict else finding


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
    matched, gone, added = match_tables(old, new, match)
    pairs = compare_tables(matched, tolerances)
    gone_unread = differences.gone_unread(old, new, pairs)
    changes = [
        *differences.table_findings(old, new, pairs, gone, added),
        *(finding for pair in pairs for finding in differences.shape_findings(pair)),
        *(finding for pair in pairs for finding in differences.moved_findings(pair)),
        *differences.unread_findings(new, gone_unread),
        *differences.precision_findings(pairs, tolerances),
    ]
    fingerprint, approval = None, None
    if any(finding.code in (*APPROVABLE, *_GAINS) for finding in changes):
        fingerprint = fingerprint_of(old, new, pairs, added, tolerances)
        if gone_unread:
            fingerprint.add_facts("gone", *gone_unread)
        approval = find_approval(approvals, fingerprint.readings())
    identities, findings = check_new(old, new, pairs)
    findings = [_weighed(one, approval is not None, allow_changes, strict) for one in (*findings, *changes)]
    return Diff(
        old,
        new,
        pairs,
        tuple(gone),
        tuple(added),
        gone_unread,
        impact_of(pairs),
        identities,
        tuple(sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))),
        approval.fingerprint if approval else str(fingerprint or ""),
        approval,
        tuple(approvals),
        tolerances=tolerances,
        match=tuple(match),
        allow_changes=allow_changes,
        strict=strict,
    )

"""NEW must pass the identities, but a finding that OLD has too is no news."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from lifecheck.audit.changes.results import Side, TablePair
from lifecheck.audit.findings import Finding
from lifecheck.audit.results import LevelResult, TableResult
from lifecheck.audit.rules.check import check_identities
from lifecheck.audit.run import audit_publication


def _key(finding: Finding) -> Hashable:
    if finding.params.get("case") == "throughout":
        return finding.code, str(finding.params["formulas"])
    case = finding.params.get("case") if finding.column == "age" else None
    return finding.code, round(finding.age or 0, 4), finding.column, case


def _inherited(finding: Finding, pair: TablePair, earlier: set[Hashable]) -> bool:
    """The same rule fails at the same cell, and that cell has not moved: another wrong number is a new fault."""
    if _key(finding) not in earlier:
        return False
    if finding.params.get("case") == "throughout" or finding.column not in pair.moved:
        return True
    return not pair.columns[finding.column].moved[pair.rows.new == finding.row].any()


def _excused(side: Side, findings: dict[str, list[Finding]]) -> dict[str, list[Finding]]:
    """A reference folder's errata, and its method's printing rules, hold here as they do in `verify`."""
    if side.publication is None or not findings:
        return findings
    names = [name for name, table in side.publication.tables.items() if table.id in findings]
    audited = [
        one for one in audit_publication(side.publication, names).findings if one.level == "identities"
    ]
    return {table: [one for one in audited if one.table == table] for table in findings}


def _remarks(old: Side, new: Side) -> list[Finding]:
    """A warning stays one even if OLD has it too: what neither side's reader saw was not compared."""

    def said(finding: Finding) -> Hashable:
        return finding.code, repr(finding.params)

    before, now = set(map(said, old.remarks)), set(map(said, new.remarks))
    return [
        *(_as_note(one) if one.severity == "error" and said(one) in before else one for one in new.remarks),
        *(
            replace(one, severity="warning")
            for one in old.remarks
            if one.severity != "note" and said(one) not in now
        ),
    ]


def _as_note(finding: Finding) -> Finding:
    return replace(finding, severity="note", params={**finding.params, "in_old": True})


def check_new(
    old: Side, new: Side, pairs: Sequence[TablePair]
) -> tuple[tuple[TableResult, ...], list[Finding]]:
    judged, _ = check_identities(new.tables)
    both = list(zip(new.tables, judged, strict=True))
    found = _excused(new, {table.id: one.findings for table, one in both if one.findings})
    suspects = [pair for pair in pairs if pair.id in found]
    for pair, before in zip(suspects, check_identities([pair.old for pair in suspects])[0], strict=True):
        earlier = set(map(_key, before.findings))
        found[pair.id] = [_as_note(one) if _inherited(one, pair, earlier) else one for one in found[pair.id]]
    results = tuple(TableResult(table, {"identities": LevelResult(one.statuses)}) for table, one in both)
    findings = [*(one for some in found.values() for one in some), *_remarks(old, new)]
    if inherited := sum("in_old" in finding.params for finding in findings):
        findings.append(Finding("also-in-old", "note", params={"findings": inherited}))
    return results, findings

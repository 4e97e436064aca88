"""An audit as test cases: one for each table and level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.results import Audit, TableResult
from lifecheck.reference.sequences import group_by
from lifecheck.reports.assertion_text import errors_text
from lifecheck.reports.wording import message, printable


class Outcome(NamedTuple):
    table: str
    """Its id; empty for what concerns no one life table."""
    level: Level | None
    status: Literal["passed", "failed", "known-discrepancy", "unchecked"]
    reason: str = ""


def _at_level(result: TableResult, level: Level, findings: Sequence[Finding]) -> Outcome | None:
    """An error that has no level, such as an edited golden, fails every level."""
    here = [one for one in findings if one.level in (level, None) or level in str(one.params.get("also", ""))]
    cells = result.levels[level].counts if level in result.levels else None
    if any(one.severity == "error" for one in here) or (cells and cells.failed):
        reason = errors_text(here, {result.id: result.table}) or errors_text(
            findings, {result.id: result.table}
        )
        return Outcome(
            result.id, level, "failed", reason or "Cells fail for a cause that the whole folder shares."
        )
    if cells is None or not cells.checked:
        why = [message(one) for one in findings if (one.code, one.level) == ("not-checked", level)]
        return Outcome(result.id, level, "unchecked", why[0]) if why else None
    if cells.known_discrepancy:
        evidence = dict.fromkeys(printable(one.evidence) for one in here if one.evidence)
        count = f"Known discrepancies in {cells.known_discrepancy:,} of {cells.checked:,} cells."
        return Outcome(result.id, level, "known-discrepancy", " ".join([count, *evidence]))
    return Outcome(result.id, level, "passed")


def outcomes(audit: Audit) -> Iterator[Outcome]:
    """Every error of the audit fails a case. A level that checks no cell of a table is no case, unless it was due."""
    by_table = group_by(audit.findings, lambda finding: finding.table)
    for result in audit.tables:
        findings = by_table.pop(result.id, [])
        levels = dict.fromkeys([*result.levels, *(one.level for one in findings if one.level)])
        found = [outcome for level in levels if (outcome := _at_level(result, level, findings))]
        yield from found or [Outcome(result.id, "identities", "unchecked", "no rule and no method tests it")]
    if reason := errors_text((finding for findings in by_table.values() for finding in findings), {}):
        yield Outcome("", None, "failed", reason)

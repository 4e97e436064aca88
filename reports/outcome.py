"""An audit or a comparison, in the one shape that the formats for CI need."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lifecheck.audit.changes.results import Diff
from lifecheck.audit.findings import Finding
from lifecheck.audit.results import SHOWN_COUNTS, Audit
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Table
from lifecheck.reports.changes_text import Block, advice, diff_blocks, diff_verdict, settings_blocks
from lifecheck.reports.text import inferred_sentence, verdict


@dataclass(frozen=True)
class Suite:
    """One publication or file."""

    name: str
    tables: Mapping[str, Table]
    findings: Sequence[Finding]
    unchecked: frozenset[str] = frozenset()
    passed_over: Sequence[PassedOver] = ()


@dataclass(frozen=True)
class Outcome:
    command: str
    ok: bool
    verdict: str
    impact: Sequence[Block]
    details: Sequence[Block]
    findings: Sequence[Finding]
    """Errors first."""
    suites: Sequence[Suite]
    unusable: Sequence[str] = ()


def audit_outcome(audit: Audit) -> Outcome:
    counts = [
        [source.publication.id, level, *(f"{count:,}" for count in source.counts(level).apart().values())]
        for source in audit.sources
        for level in source.levels
    ]
    header = ["source", "level", *(name.replace("_", " ") for name in SHOWN_COUNTS)]
    details: list[Block] = [[header, *counts]] if counts else []
    for source in audit.sources:
        if fitted := source.inputs_fitted("from-fitted"):
            inputs = " and ".join(f"{count:,} for {group}" for group, count in fitted.items())
            details.append(f"Inputs fitted to the published figures of {source.publication.id}: {inputs}.")
        if source.settings_inferred:
            details.append(f"{source.publication.id}. {inferred_sentence(source)}")
    if audit.settings:
        details.append(
            "Settings changed: " + ", ".join(f"{name}={value}" for name, value in audit.settings.items())
        )
    suites = [
        Suite(
            source.publication.id,
            {result.id: result.table for result in source.tables},
            source.findings,
            frozenset(result.id for result in source.tables if not result.checked),
            source.passed_over,
        )
        for source in audit.sources
    ]
    impact = settings_blocks(audit)
    return Outcome(
        audit.command, audit.ok, verdict(audit), impact, details, audit.findings, suites, audit.unusable
    )


def diff_outcome(diff: Diff, arguments: Sequence[str] = ()) -> Outcome:
    lost = [finding for finding in diff.findings if finding.code == "table-gone"]
    others = [finding for finding in diff.findings if finding.code != "table-gone"]
    tables = {table.id: table for table in diff.new.labels}
    suites = [Suite(diff.new.name, tables, others, passed_over=diff.passed_over.not_compared)]
    if lost:
        suites.append(Suite(f"gone from {diff.old.name}", {table.id: table for table in diff.gone}, lost))
    return Outcome(
        "diff", diff.ok, diff_verdict(diff), diff_blocks(diff), advice(diff, arguments), diff.findings, suites
    )

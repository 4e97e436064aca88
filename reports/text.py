"""An audit for the terminal: findings, a summary by level of evidence, and the verdict."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from lifecheck.audit.findings import Level
from lifecheck.audit.results import Audit, SourceResult
from lifecheck.reports.admissions import passed_over_line, passed_over_sentences, policy_sentences
from lifecheck.reports.finding_text import findings_lines
from lifecheck.reports.layout import aligned
from lifecheck.reports.wording import catalogue, counted, printable

_HEADER = ("level", "exact", "within rounding", "known discrepancy", "unchecked", "failed")


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 110, initial_indent="  ", subsequent_indent="    ")


def _level_remarks(source: SourceResult, level: Level, verbose: bool) -> Iterator[str]:
    for gap in source.largest_gaps(level)[: None if verbose else 1]:
        digits = counted(gap.found, "last digit")
        yield f"largest gap within rounding: {digits} of {gap.column} ({gap.allowed:,} allowed)"
    if years := source.largest_known_gap_in_ex(level):
        yield f"known gaps reach {years:.2f} year in ex"
    if fitted := source.inputs_fitted(level):
        counts = " and ".join(f"{count:,} for {group}" for group, count in fitted.items())
        yield f"inputs fitted to the print: {counts}"


def _cross_remarks(source: SourceResult, verbose: bool) -> Iterator[str]:
    checks = source.cross_checks
    groups = (
        {catalogue()[one.code]["title"]: [one] for one in checks} if verbose else {"Across tables": checks}
    )
    for title, group in groups.items() if checks else ():
        compared, disagreed = sum(one.compared for one in group), sum(one.disagreed for one in group)
        yield f"{title}: {compared - disagreed:,} of {counted(compared, 'cell')} agree."


def _source_lines(source: SourceResult, verbose: bool) -> list[str]:
    publication = source.publication
    method = f", method {publication.method}" if publication.method else ""
    lines = [printable(f"{publication.id}: {counted(len(source.tables), 'table')}{method}")]
    rows = [[level, *(f"{count:,}" for count in source.counts(level))] for level in source.levels]
    lines += aligned([_HEADER, *rows], left=1, indent="  ")
    by_level = {level: "; ".join(_level_remarks(source, level, verbose)) for level in source.levels}
    remarks = [f"{level}: {text}." for level, text in by_level.items() if text]
    remarks += [*_cross_remarks(source, verbose), *publication.notes]
    return [*lines, *(line for remark in remarks for line in _wrapped(remark)), ""]


def verdict(audit: Audit) -> str:
    """One line that claims no more than was checked."""
    errors = [finding for finding in audit.findings if finding.severity == "error"]
    failing = {finding.table for finding in errors if finding.table}
    unchecked = sum(not table.checked for table in audit.tables)
    checked = len(audit.tables) - unchecked
    known = [finding for finding in audit.findings if finding.evidence]
    if errors:
        where = f" in {len(failing):,} of {counted(len(audit.tables), 'table')}" if failing else ""
        parts = [f"FAILED: {counted(len(errors), 'error')}{where}."]
    elif not audit.sources:
        return "NOT CHECKED: the input could not be used."
    elif audit.unusable:
        parts = [f"INCOMPLETE: no error in the {counted(checked, 'table')} checked."]
    else:
        parts = [
            f"OK: no error in {counted(checked, 'table')}." if checked else "NOT CHECKED: no rule applies."
        ]
    if unchecked:
        parts.append(f"{counted(unchecked, 'table')} not checked.")
    if audit.unusable:
        parts.append(f"{counted(len(audit.unusable), 'file')} could not be used.")
    if known:
        cells = sum(bool(finding.label) for finding in known)
        gaps = len({finding.table for finding in known if not finding.label})
        sizes = [counted(cells, "cell")] * bool(cells) + [f"gaps in {counted(gaps, 'table')}"] * bool(gaps)
        parts.append(f"Known discrepancies: {', and '.join(sizes)}.")
    parts += passed_over_sentences(audit.passed_over)
    return " ".join([*parts, *policy_sentences(errors, audit.ignored)])


def audit_text(audit: Audit, verbose: bool = False) -> str:
    findings = audit.findings
    if audit.command == "verify" and not verbose:
        # A reference's conventions are old news, and would crowd out its summary.
        findings = tuple(one for one in findings if one.severity != "note" or (one.table and one.level))
    lines = findings_lines(findings, {result.id: result.table for result in audit.tables}, verbose)
    lines += [""] if lines and lines[-1] else []
    for source in (source for source in audit.sources if source.tables):
        lines += _source_lines(source, verbose)
    if verbose and audit.passed_over:
        lines += ["Passed over:", *(f"  {passed_over_line(item)}" for item in audit.passed_over), ""]
    elif audit.passed_over:
        lines.append("--verbose lists what was passed over, with each place and reason.")
    if audit.settings:
        lines.append(
            printable("Settings changed: " + ", ".join(f"{k}={v}" for k, v in audit.settings.items()))
        )
    if audit.command == "check" and not any(source.publication.method for source in audit.sources):
        lines.append("This tested the arithmetic only, not the method: --method NAME tests that too.")
    if not verbose and any(finding.evidence for finding in audit.findings):
        lines.append(
            "--verbose lists the known discrepancies; `lifecheck explain levels` explains the levels."
        )
    return "\n".join([*lines, verdict(audit)]) + "\n"

"""An audit for the terminal: findings, a summary by level of evidence, and the verdict."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.plausibility.mortality import SOURCES
from lifecheck.audit.results import SHOWN_COUNTS, Audit, SourceResult
from lifecheck.reports.admissions import (
    doubt_sentences,
    passed_over_line,
    passed_over_sentences,
    policy_sentences,
)
from lifecheck.reports.finding_text import findings_lines
from lifecheck.reports.layout import aligned
from lifecheck.reports.wording import catalogue, counted, printable

_HEADER = ("level", *(name.replace("_", " ") for name in SHOWN_COUNTS))


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 110, initial_indent="  ", subsequent_indent="    ")


def _not_reproduced(tables: int) -> str:
    return (
        f"{counted(tables, 'table')} not reproduced from {'its' if tables == 1 else 'their'} printed inputs"
    )


def inferred_sentence(source: SourceResult) -> str:
    names, values = source.settings_inferred, sum(source.settings_inferred.values())
    return f"Inferred from the print: {counted(values, 'value')} of {counted(len(names), 'setting')}."


def _level_remarks(source: SourceResult, level: Level, verbose: bool) -> Iterator[str]:
    tables = source.reproduction(level)
    if level == "from-printed" and tables["with-slip"]:
        yield f"{counted(len(tables['with-slip']), 'table')} reproduced only with a recorded slip in the inputs"
    if level == "from-printed" and tables["unexplained"]:
        yield f"{_not_reproduced(len(tables['unexplained']))}, cause unknown"
    for gap in source.largest_gaps(level)[: None if verbose else 1]:
        digits = counted(gap.found, "last digit")
        yield f"largest gap within rounding: {digits} of {gap.column} ({gap.allowed:,} allowed)"
    if years := source.largest_known_gap_in_ex(level):
        yield f"recorded gaps reach {years:.2f} year in ex"
    if fitted := source.inputs_fitted(level):
        *others, last = (f"{count:,} for {group}" for group, count in fitted.items())
        counts = f"{', '.join(others)} and {last}" if others else last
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
    rows = [
        [level, *(f"{count:,}" for count in source.counts(level).apart().values())] for level in source.levels
    ]
    lines += aligned([_HEADER, *rows], left=1, indent="  ")
    by_level = {level: "; ".join(_level_remarks(source, level, verbose)) for level in source.levels}
    remarks = [f"{level}: {text}." for level, text in by_level.items() if text]
    if source.settings_inferred:
        names = f" They are {', '.join(source.settings_inferred)}." if verbose else ""
        remarks.append(inferred_sentence(source) + names)
    remarks += [*_cross_remarks(source, verbose), *publication.notes]
    return [*lines, *(line for remark in remarks for line in _wrapped(remark)), ""]


def _recorded_sentences(audit: Audit) -> Iterator[str]:
    """What is on record with its cause, and apart from that, what has none."""
    not_reproduced = {
        table.id for table in audit.tables if table.reproduction("from-printed") == "unexplained"
    }
    recorded = [finding for finding in audit.findings if finding.evidence]
    if sizes := _sizes([finding for finding in recorded if not finding.unexplained]):
        yield f"Known discrepancies: {', and '.join(sizes)}."
    sizes = _sizes([one for one in recorded if one.unexplained and one.table not in not_reproduced])
    if not_reproduced:
        sizes.insert(0, _not_reproduced(len(not_reproduced)))
    if sizes:
        yield f"Unexplained: {', and '.join(sizes)}."


def _sizes(recorded: Sequence[Finding]) -> list[str]:
    cells = sum(bool(finding.label) for finding in recorded)
    gaps = len({finding.table for finding in recorded if not finding.label})
    return [counted(cells, "cell")] * bool(cells) + [f"gaps in {counted(gaps, 'table')}"] * bool(gaps)


def verdict(audit: Audit) -> str:
    """One line that claims no more than was checked."""
    errors = [finding for finding in audit.findings if finding.severity == "error"]
    failing = {id for finding in errors for id in finding.tables}
    unchecked = sum(not table.checked for table in audit.tables)
    checked = len(audit.tables) - unchecked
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
    if audit.not_checked_from_counts:
        parts.append(f"{counted(audit.not_checked_from_counts, 'table')} not checked from counts.")
    if audit.unusable:
        parts.append(f"{counted(len(audit.unusable), 'file')} could not be used.")
    if summaries := sum(table.compared for table in audit.tables):
        parts.append(f"Only compared with the full tables: {counted(summaries, 'summary table')}.")
    parts += doubt_sentences(audit.findings)
    parts += _recorded_sentences(audit)
    parts += passed_over_sentences(audit.passed_over)
    return " ".join([*parts, *policy_sentences(errors, audit.ignored)])


def audit_text(audit: Audit, verbose: bool = False) -> str:
    findings = audit.findings
    if audit.command == "verify" and not verbose:
        # A reference's conventions are old news, and would crowd out its summary.
        findings = tuple(
            one
            for one in findings
            if one.severity != "note" or (one.table and one.level) or one.level == "from-counts"
        )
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
    if any(not one.checked and not one.table.columns.keys().isdisjoint(SOURCES) for one in audit.tables):
        lines.append(
            "Rates that no rule tests were still screened for implausible mortality, which proves nothing."
        )
    if not verbose and any(finding.evidence for finding in audit.findings):
        lines.append(
            "--verbose lists the recorded discrepancies; `lifecheck explain levels` explains the levels."
        )
    return "\n".join([*lines, verdict(audit)]) + "\n"

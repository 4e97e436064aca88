"""An audit for the terminal: the answer, then findings and counts, and last the verdict."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from lifecheck.audit.findings import LEVELS, Finding, Level
from lifecheck.audit.plausibility.doubt import is_doubt
from lifecheck.audit.plausibility.mortality import SOURCES
from lifecheck.audit.results import SHOWN_COUNTS, Audit, SourceResult, total
from lifecheck.reports.admissions import (
    doubt_sentences,
    few_codes,
    passed_over_line,
    passed_over_sentences,
    policy_sentences,
)
from lifecheck.reports.answer import MOST_ANSWERS, Answer, Standing, answers
from lifecheck.reports.finding_text import findings_lines
from lifecheck.reports.layout import aligned
from lifecheck.reports.wording import catalogue, counted, printable

_WIDTH = 110
_STANDINGS: dict[Standing, str] = {
    "reproduced": "reproduced",
    "recorded": "known cause",
    "unexplained": "unexplained",
    "arithmetic": "arithmetic only",
    "compared": "compared only",
    "unchecked": "not tested",
    "failed": "failed",
}
# The verdict has other sentences for these warnings: what was passed over, or not read with certainty.
_SAID_APART = {
    "no-life-table",
    "table-skipped",
    "row-skipped",
    "page-unread",
    "scan-doubtful",
    "scan-re-read",
}


def _wrapped(text: str, indent: str = "  ") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent="    ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def _answer_lines(answer: Answer, with_expectancy: bool) -> list[str]:
    lines = _wrapped(answer.title, "") if answer.id not in ("", answer.title) else []
    lines += _wrapped(f"{answer.id or answer.title} ({answer.scope}): {answer.headline}", "")
    for statement in answer.statements:
        if with_expectancy or statement.topic != "expectancy":
            lines += _wrapped(f"{statement.label}: {statement.text}")
    return lines


def _sum_lines(unit: str, names: Sequence[str], rows: dict[str, list[int]]) -> list[str]:
    """Counts under a header that is their sum, such as `exact + failed = all`."""
    header = [unit, names[0], *(f"+ {name}" for name in names[1:]), "= all"]
    body = [[name, *(f"{count:,}" for count in (*counts, sum(counts)))] for name, counts in rows.items()]
    return aligned([header, *body], left=1, indent="  ")


def _table_counts(given: Sequence[Answer]) -> list[str]:
    standings = [one for one in _STANDINGS if one == "failed" or any(answer.tables[one] for answer in given)]
    rows = {answer.id or answer.title: [answer.tables[one] for one in standings] for answer in given}
    return _sum_lines("tables", [_STANDINGS[one] for one in standings], rows)


def _cell_counts(sources: Sequence[SourceResult]) -> list[str]:
    rows: dict[str, list[int]] = {
        level: list(total(source.counts(level) for source in sources).apart().values())
        for level in LEVELS
        if any(level in source.levels for source in sources)
    }
    return _sum_lines("cells", [name.replace("_", " ") for name in SHOWN_COUNTS], rows)


def inferred_sentence(source: SourceResult) -> str:
    names, values = source.settings_inferred, sum(source.settings_inferred.values())
    return f"Inferred from the published figures: {counted(values, 'value')} of {counted(len(names), 'setting')}."


def _level_remarks(source: SourceResult, level: Level) -> Iterator[str]:
    if slips := len(source.reproduction(level)["with-slip"]):
        yield f"Reproduced only with a recorded slip in the inputs: {counted(slips, 'table')}."
    if years := source.largest_known_gap_in_ex(level):
        yield f"Among the differences on record, ex differs by at most {years:.2f} year."
    if fitted := source.inputs_fitted(level):
        yield f"Inputs fitted: {', '.join(f'{count:,} for {group}' for group, count in fitted.items())}."


def _gap_lines(source: SourceResult) -> list[str]:
    rows = [
        [level, gap.column, f"{gap.found:,}", f"{gap.allowed:,}"]
        for level in source.levels
        for gap in source.largest_gaps(level)
    ]
    if not rows:
        return []
    header = ["level", "column", "differs by at most", "rounding could explain"]
    lead = "  Cells that agree within rounding, in units of their last digit:"
    return [lead, *aligned([header, *rows], left=2, indent="    ")]


def _source_details(source: SourceResult) -> list[str]:
    by_level = {level: " ".join(_level_remarks(source, level)) for level in source.levels}
    remarks = [f"{level}: {text}" for level, text in by_level.items() if text]
    if source.settings_inferred:
        remarks.append(f"{inferred_sentence(source)} They are {', '.join(source.settings_inferred)}.")
    for one in source.cross_checks:
        agreeing = f"{one.compared - one.disagreed:,} of {counted(one.compared, 'cell')} agree"
        remarks.append(f"{catalogue()[one.code]['title']}: {agreeing}.")
    return [
        printable(f"{source.publication.id}, in detail:"),
        *_cell_counts([source]),
        *(line for remark in remarks for line in _wrapped(remark)),
        *_gap_lines(source),
    ]


def _recorded_sentences(audit: Audit) -> Iterator[str]:
    """What is on record with no cause, and apart from that, what has one."""
    not_reproduced = {
        table.id for table in audit.tables if table.reproduction("from-printed") == "unexplained"
    }
    recorded = [finding for finding in audit.findings if finding.evidence]
    sizes = _sizes([one for one in recorded if one.unexplained and one.table not in not_reproduced])
    if count := len(not_reproduced):
        whose = "its" if count == 1 else "their"
        sizes.insert(0, f"{counted(count, 'table')} not reproduced from {whose} published inputs")
    if sizes:
        yield f"Unexplained: {', and '.join(sizes)}."
    if sizes := _sizes([finding for finding in recorded if not finding.unexplained]):
        yield f"Known discrepancies: {', and '.join(sizes)}."


def _sizes(recorded: Sequence[Finding]) -> list[str]:
    cells = sum(bool(finding.label) for finding in recorded)
    gaps = len({finding.table for finding in recorded if not finding.label})
    return [counted(cells, "cell")] * bool(cells) + [f"differences in {counted(gaps, 'table')}"] * bool(gaps)


def _outcome_sentence(audit: Audit, errors: Sequence[Finding]) -> str:
    checked = counted(sum(table.checked for table in audit.tables), "table")
    if errors:
        failing = {id for finding in errors for id in finding.tables}
        where = f" in {len(failing):,} of {counted(len(audit.tables), 'table')}" if failing else ""
        return f"FAILED: {counted(len(errors), 'error')}{where}."
    no_error = "no new error" if any(finding.evidence for finding in audit.findings) else "no error"
    if audit.unusable:
        return f"INCOMPLETE: {no_error} in the {checked} checked."
    if not any(table.checked for table in audit.tables):
        return "NOT CHECKED: no rule applies."
    return f"OK: {no_error} in {checked}."


def _untested_sentences(audit: Audit) -> Iterator[str]:
    if unchecked := sum(not table.checked for table in audit.tables):
        yield f"{counted(unchecked, 'table')} not checked."
    without_method = [
        table
        for source in audit.sources
        if audit.command == "check" and source.publication.method
        for table in source.tables
        if table.checked
        and not table.compared
        and not any(one.counts.checked for level, one in table.levels.items() if level != "identities")
    ]
    if audit.not_checked_from_counts:
        yield f"{counted(audit.not_checked_from_counts, 'table')} not checked from counts."
    elif without_method:
        yield f"{counted(len(without_method), 'table')} not checked against the method."
    if audit.unusable:
        yield f"{counted(len(audit.unusable), 'file')} could not be used."
    if summaries := sum(table.compared for table in audit.tables):
        yield f"Only compared with the full tables: {counted(summaries, 'summary table')}."


def verdict(audit: Audit) -> str:
    """One line that claims no more than was checked."""
    if not audit.sources:
        return "NOT CHECKED: the input could not be used."
    errors = [finding for finding in audit.findings if finding.severity == "error"]
    untested = list(_untested_sentences(audit))
    said = _SAID_APART | ({"not-checked"} if untested else set())
    warnings = [one for one in audit.findings if one.severity == "warning" and not is_doubt(one)]
    codes = [one.code for one in warnings if one.code not in said]
    return " ".join(
        [
            _outcome_sentence(audit, errors),
            *untested,
            *doubt_sentences(audit.findings),
            *[f"Warnings: {len(codes):,} ({few_codes(codes)})."] * bool(codes),
            *_recorded_sentences(audit),
            *passed_over_sentences(audit.passed_over),
            *policy_sentences(errors, audit.ignored),
        ]
    )


def _hints(audit: Audit, verbose: bool) -> Iterator[str]:
    if audit.settings:
        yield printable("Settings changed: " + ", ".join(f"{k}={v}" for k, v in audit.settings.items()))
    if audit.command == "check" and not any(source.publication.method for source in audit.sources):
        yield "This tested the arithmetic only. --method NAME tests a method too; `lifecheck identify` suggests one."
    if not _is_overview(audit, verbose) and any(
        not one.checked and not one.table.columns.keys().isdisjoint(SOURCES) for one in audit.tables
    ):
        yield "Rates that no rule tests were still screened for implausible mortality, which proves nothing."
    if verbose:
        return
    if audit.passed_over:
        yield "--verbose lists what was passed over, with each place and reason."
    if _is_overview(audit, verbose):
        yield "--verbose adds e0 and e65, each publication's limits, its cells, and every difference on record."
    elif any(finding.evidence for finding in audit.findings):
        yield "--verbose lists the differences on record; `lifecheck explain levels` explains the counts."


def _is_overview(audit: Audit, verbose: bool) -> bool:
    """Whether it is `verify` on several publications, which must fit one screen."""
    return audit.command == "verify" and len(audit.sources) > 1 and not verbose


def _is_old_news(finding: Finding) -> bool:
    """A reference's conventions, which would crowd out its answer."""
    return (
        finding.severity == "note"
        and not (finding.table and finding.level)
        and finding.level != "from-counts"
    )


def _frame(audit: Audit, verbose: bool = False) -> tuple[list[str], list[str]]:
    """The lines that stand before the findings, and those between them and the verdict."""
    overview = _is_overview(audit, verbose)
    given = answers(audit, most=len(audit.sources) if verbose else MOST_ANSWERS)
    # A file without a table has its warning, and needs no answer beside those that have one.
    given = [one for one in given if any(one.tables.values()) or one.outcome == "failed" or not audit.tables]
    notes = {printable(source.publication.id): source.publication.notes for source in audit.sources}
    before = []
    for answer in given:
        limits = () if overview else notes.get(answer.id, ())
        before += _answer_lines(answer, with_expectancy=not overview)
        before += [*(line for note in limits for line in _wrapped(f"Note: {note}")), ""]
    sources = [source for source in audit.sources if source.tables]
    if verbose:
        blocks = [_source_details(source) for source in sources]
        if audit.passed_over:
            blocks.append(["Passed over:", *(f"  {passed_over_line(item)}" for item in audit.passed_over)])
    else:
        blocks = [_table_counts(given) if overview else _cell_counts(sources)] if sources else []
    return before, [*(line for block in blocks for line in (*block, "")), *_hints(audit, verbose)]


def audit_text(
    audit: Audit, verbose: bool = False, impact: Sequence[str] = (), shown: Sequence[Finding] | None = None
) -> str:
    """With `shown`, only those findings are listed, and the others are counted. `impact` comes first."""
    findings = audit.findings if shown is None else shown
    hidden = len(audit.findings) - len(findings)
    if audit.command == "verify" and not verbose:
        findings = [one for one in findings if not _is_old_news(one)]
    found = findings_lines(findings, {result.id: result.table for result in audit.tables}, verbose)
    found += not_shown(hidden)
    before, after = _frame(audit, verbose)
    lines = [*impact, *before, *found, *[""] * bool(found and found[-1]), *after, verdict(audit)]
    return "\n".join(lines) + "\n"


def not_shown(count: int) -> list[str]:
    return [f"Not shown: {counted(count, 'more finding')} on cells; --verbose lists all."] * bool(count)

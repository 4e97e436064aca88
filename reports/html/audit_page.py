"""The report of `verify` and `check`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.audit.changes.impact import settings_impacts
from lifecheck.audit.departures import Departure
from lifecheck.audit.findings import LEVELS, Finding, Level, Status
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.plausibility.doubt import is_doubt
from lifecheck.audit.results import SHOWN_COUNTS, Audit, Counts, SourceResult, TableResult, total
from lifecheck.reports.admissions import passed_over_counts
from lifecheck.reports.html import sections
from lifecheck.reports.html.audit_figures import audit_figures
from lifecheck.reports.html.doubts import doubt_cards, doubt_sentences, outcome_with_doubts
from lifecheck.reports.html.grids import level_grid
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.page import Entry, FrontMatter, entry_title, render
from lifecheck.reports.html.steps import Section
from lifecheck.reports.wording import setting_text

_ALL_IN_FULL_UP_TO = 100
_MOST_CELLS = 140_000
_MOST_SOURCES_ON_FIRST_PAGE = 4
_NOT_CHECKED = ("not-checked", "table-skipped", "no-life-table", "page-unread", "columns-ignored")
TABLE_STATUSES = ("failed", "unexplained", "known_discrepancy", "unchecked", "passed")


@dataclass(frozen=True)
class LevelRow:
    level: Level
    counts: Counts
    remarks: Sequence[str] = ()


def _level_remarks(source: SourceResult, level: Level, t: Language) -> Iterator[str]:
    tables = source.reproduction(level)
    if level == "from-printed" and tables["with-slip"]:
        yield t("summary.with_slip", n=len(tables["with-slip"]))
    if level == "from-printed" and tables["unexplained"]:
        yield t("summary.not_reproduced", n=len(tables["unexplained"]))
    for gap in source.largest_gaps(level)[:1]:
        yield t("summary.gap", n=gap.found, column=gap.column, allowed=gap.allowed)
    if years := source.largest_known_gap_in_ex(level):
        yield t("summary.known_gap", years=t.number(years, 2))
    if fitted := source.inputs_fitted(level):
        groups = (
            t("summary.fitted_group", n=n, group=t(f"group.{g}") if t.has("group", g) else g)
            for g, n in fitted.items()
        )
        yield t("summary.fitted", groups=", ".join(groups))
    if fitted and level == "from-fitted":
        evidence = source.publication.fit_evidence
        yield t("summary.can_fail", **evidence) if evidence else t("summary.can_fail_unknown")
    if source.settings_inferred and level == source.levels[-1]:
        yield t("summary.inferred", n=sum(source.settings_inferred.values()))


def _summary(sources: Sequence[SourceResult], t: Language) -> list[tuple[str, str, list[LevelRow]]]:
    """For each source: its name, its size and method, and a row per level."""
    blocks = []
    for source in (source for source in sources if source.tables):
        rows = [LevelRow(lv, source.counts(lv), list(_level_remarks(source, lv, t))) for lv in source.levels]
        method = t("summary.method", method=source.publication.method) if source.publication.method else ""
        blocks.append((source.publication.id, t("word.tables", n=len(source.tables)) + method, rows))
    return blocks


def _pooled(audit: Audit, t: Language) -> list[tuple[str, str, list[LevelRow]]]:
    levels = [level for level in LEVELS if any(level in source.levels for source in audit.sources)]
    rows = [LevelRow(level, total(source.counts(level) for source in audit.sources)) for level in levels]
    return [(t("summary.all_sources", n=len(audit.sources)), t("word.tables", n=len(audit.tables)), rows)]


def _unchecked(source: SourceResult, level: Level, t: Language) -> list[str]:
    """Why one level leaves cells of one source unchecked."""
    marks, beyond, tables, by_column = 0, 0, 0, Counter[str]()
    for result in source.tables:
        if level not in result.levels:
            beyond, tables = beyond + sum(result.levels["identities"].counts), tables + 1
            continue
        unchecked = result.levels[level].statuses == Status.UNCHECKED
        for index in np.flatnonzero(unchecked.any(axis=1)).tolist():
            name = list(result.table.columns)[index]
            numbers = int((unchecked[index] & ~np.isnan(result.table.columns[name].values)).sum())
            marks += int(unchecked[index].sum()) - numbers
            by_column[name] += numbers
    columns = ", ".join(f"{name} ({t.number(count)})" for name, count in by_column.most_common() if count)
    reasons = [
        by_column.total()
        and t(
            "unchecked.no_rule" if level == "identities" else "unchecked.inputs",
            n=by_column.total(),
            columns=columns,
        ),
        marks and t("unchecked.marks", n=marks),
        beyond and t("unchecked.beyond", n=beyond, tables=t("word.tables", n=tables)),
    ]
    return [reason for reason in reasons if isinstance(reason, str)]


def _status(result: TableResult, findings: Sequence[Finding]) -> str:
    if any(finding.severity == "error" for finding in findings):
        return "failed"
    if any(one.unexplained for one in findings):
        return "unexplained"
    if any(one.evidence for one in findings) or any(
        one.counts.known_discrepancy for one in result.levels.values()
    ):
        return "known_discrepancy"
    return "passed" if result.checked else "unchecked"


def _counts_text(counts: Counts, t: Language) -> str:
    return ", ".join(t(f"cells.{name}", n=n) for name, n in counts.apart().items() if n)


def _entries(audit: Audit, t: Language) -> list[list[Entry]]:
    """Each source's tables. Where there are many, only those with findings are shown in full, the failed first."""
    by_table: dict[str, list[Finding]] = {}
    for finding in audit.findings:
        for id in finding.tables:
            by_table.setdefault(id, []).append(finding)
    statuses = {result: _status(result, by_table.get(result.id, ())) for result in audit.tables}
    few = {
        result
        for source in audit.sources
        if len(source.tables) <= _ALL_IN_FULL_UP_TO
        for result in source.tables
    }
    in_full, room = set(), _MOST_CELLS
    for result in sorted(audit.tables, key=lambda result: TABLE_STATUSES.index(statuses[result])):
        if result in few or statuses[result] in TABLE_STATUSES[:3]:
            room -= sum(level.statuses.size for level in result.levels.values())
            in_full |= {result} if room >= 0 else set()
    numbers = {result: number for number, result in enumerate(audit.tables, start=1)}

    def entry(result: TableResult) -> Entry:
        # The sharpest level comes first, and is the one that opens, unless another has failures.
        levels = sorted(
            result.levels, key=lambda lv: (not result.levels[lv].counts.failed, -LEVELS.index(lv))
        )
        headings = {lv: f"{lv}{t('word.colon')}{_counts_text(result.levels[lv].counts, t)}" for lv in levels}
        grids = [(headings[lv], level_grid(result, lv, t)) for lv in levels if result in in_full]
        summary = "" if grids else " · ".join(headings.values())
        return Entry(
            f"t{numbers[result]}", result.id, entry_title(result.table, t), statuses[result], summary, grids
        )

    return [[entry(result) for result in source.tables] for source in audit.sources]


def _verdict(audit: Audit, statuses: Mapping[str, int], t: Language) -> tuple[str, list[str]]:
    errors = sum(finding.severity == "error" for finding in audit.findings)
    checked = sum(result.checked for result in audit.tables)
    outcome = "failed" if errors else "incomplete" if audit.unusable else "passed" if checked else "unchecked"
    total = len(audit.tables)
    sentences = [t(f"verdict.{outcome}", n=errors or checked, failed=statuses["failed"], total=total)]
    if outcome == "passed" and checked < total:
        sentences.append(t("verdict.unreached", n=total - checked))
    if audit.not_checked_from_counts:
        sentences.append(t("verdict.without_counts", n=audit.not_checked_from_counts))
    if not any(source.publication.method for source in audit.sources):
        sentences.append(t("verdict.arithmetic_only"))
    elif statuses["known_discrepancy"]:
        sentences.append(t("verdict.known", n=statuses["known_discrepancy"]))
    if statuses["unexplained"]:
        sentences.append(t("verdict.unexplained", n=statuses["unexplained"]))
    if summaries := sum(result.compared for result in audit.tables):
        sentences.append(t("doubts.summaries", n=summaries))
    sentences += doubt_sentences(audit.findings, t)
    return outcome_with_doubts(outcome, audit.findings), [
        *sentences,
        *t.passed_over(audit.passed_over),
        *t.policy(audit.findings, audit.ignored),
    ]


def _gap_groups(findings: Sequence[Finding]) -> list[tuple[str, list[str], int, bool]]:
    """Recorded gaps by cause: the cause, its tables, how many cells, and whether it is unknown."""
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.evidence, []).append(finding)
    return [
        (
            cause,
            list(dict.fromkeys(one.table for one in same)),
            sum(int(str(one.params.get("cells", 0))) for one in same),
            same[0].unexplained,
        )
        for cause, same in groups.items()
    ]


def _exceptions(audit: Audit, errata: int, gaps: Sequence[Finding], t: Language) -> list[str]:
    counts = {
        "errors": sum(finding.severity == "error" for finding in audit.findings),
        "errata": errata,
        "gaps": len({finding.table for finding in gaps}),
        "unchecked": sum(not result.checked for result in audit.tables),
        "without_counts": audit.not_checked_from_counts,
        "warnings": sum(
            one.severity == "warning" and one.code != "not-checked" and not is_doubt(one)
            for one in audit.findings
        ),
        "passed_over": sum(passed_over_counts(audit.passed_over).values()),
        "ignored": len(audit.ignored),
        "unusable": len(audit.unusable),
        "settings": len(audit.settings),
    }
    listed = [t(f"exception.{name}", n=n) for name, n in counts.items() if n]
    return [*listed, *doubt_sentences(audit.findings, t)] or [t("exception.none")]


def audit_page(
    audit: Audit, front: FrontMatter, departures: Sequence[Departure], made: Mapping[str, Identification]
) -> str:
    translations = {k: v for source in audit.sources for k, v in source.publication.french.items()}
    t = Language(front.lang, translations)
    entries = _entries(audit, t)
    statuses = Counter(entry.status for some in entries for entry in some)
    skipped = [one for one in audit.findings if one.code in _NOT_CHECKED and one.severity != "error"]
    rest = [one for one in audit.findings if one.code not in _NOT_CHECKED or one.severity == "error"]
    rest = [one for one in rest if not is_doubt(one)]
    gaps = [one for one in rest if one.evidence and not one.label]
    errata = [one for one in rest if one.evidence and one.label]
    tables = {result.id: result.table for result in audit.tables}
    cards, listed = sections.cards([*(one for one in rest if one.severity != "note"), *errata], tables, t)
    outcome, sentences = _verdict(audit, statuses, t)
    many = len(audit.sources) > _MOST_SOURCES_ON_FIRST_PAGE
    return render(
        "audit.html.j2",
        front,
        t,
        audit=audit,
        cell_statuses=SHOWN_COUNTS,
        outcome=outcome,
        sentences=sentences,
        summary=_pooled(audit, t) if many else _summary(audit.sources, t),
        full_summary=_summary(audit.sources, t) if many else [],
        levels=[level for level in LEVELS if any(level in source.levels for source in audit.sources)],
        exceptions=_exceptions(audit, len(errata), gaps, t),
        impacts=settings_impacts(audit)[:1],
        cards=cards,
        doubts=doubt_cards(audit.findings, tables, t),
        listed=listed,
        gap_groups=_gap_groups(gaps),
        notes=[
            one for one in rest if one.severity == "note" and (not one.evidence or one.code == "gap-shrank")
        ],
        departures=departures,
        made=Section(made, front.lang),
        unchecked=[[(lv, _unchecked(source, lv, t)) for lv in source.levels] for source in audit.sources],
        skipped=skipped,
        figures=audit_figures(audit, t),
        entries=entries,
        anchors={entry.id: entry.anchor for some in entries for entry in some},
        statuses={status: statuses[status] for status in TABLE_STATUSES},
        sections=sections,
        setting_text=setting_text,
    )

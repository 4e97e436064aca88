"""The report of `verify` and `check`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from lifecheck.audit.changes.impact import settings_impacts
from lifecheck.audit.departures import Departure
from lifecheck.audit.findings import LEVELS, Finding, Level, Status
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.plausibility.doubt import is_doubt
from lifecheck.audit.results import SHOWN_COUNTS, Audit, Counts, SourceResult, TableResult, total
from lifecheck.reports.answer import STANDINGS, Outcome, Standing, answers, outcome_of
from lifecheck.reports.html import sections
from lifecheck.reports.html.audit_figures import audit_figures
from lifecheck.reports.html.doubts import doubt_cards, doubt_sentences, outcome_with_doubts
from lifecheck.reports.html.guide import Guide, Marks, kind_of
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.page import Entry, FrontMatter, entry_of, render
from lifecheck.reports.html.steps import Section
from lifecheck.reports.wording import catalogue, setting_text

_ALL_IN_FULL_UP_TO = 100
_MOST_CELLS = 140_000
_NOT_CHECKED = ("not-checked", "table-skipped", "no-life-table", "page-unread", "columns-ignored")
TABLE_STATUSES = ("failed", "unexplained", "known_discrepancy", "unchecked", "passed")
_WITH_FINDINGS = TABLE_STATUSES[:3]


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
        yield t(
            "summary.gap", gap=t("summary.last_digits", n=gap.found), column=gap.column, allowed=gap.allowed
        )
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
    """For each source: its name, its size, and a row per level."""
    blocks = []
    for source in (source for source in sources if source.tables):
        rows = [LevelRow(lv, source.counts(lv), list(_level_remarks(source, lv, t))) for lv in source.levels]
        blocks.append((source.publication.id, t("word.tables", n=len(source.tables)), rows))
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
    """The worst that any level says of it."""
    kinds = set(map(kind_of, findings))
    counts = total(level.counts for level in result.levels.values())
    if "error" in kinds:
        return "failed"
    if "unexplained" in kinds or counts.unexplained:
        return "unexplained"
    if "known_discrepancy" in kinds or counts.known_discrepancy:
        return "known_discrepancy"
    return "passed" if result.checked else "unchecked"


def _opening_level(result: TableResult, marks: Mapping[str, Marks]) -> Level:
    """The one with the most serious mark; of equals, the sharpest."""

    def seriousness(level: Level) -> tuple[int, ...]:
        counts, kinds = result.levels[level].counts, {mark.kind for mark in marks.get(level, {}).values()}
        return (
            "error" in kinds,
            counts.failed > 0,
            counts.unexplained > 0,
            counts.known_discrepancy > 0,
            bool(kinds),
            LEVELS.index(level),
        )

    return max(result.levels, key=seriousness)


def _shown_in_full(audit: Audit, statuses: Mapping[TableResult, str], guide: Guide) -> set[TableResult]:
    """Where a source has many tables, only those with findings; and while there is room, the failed first."""
    few = {
        result
        for source in audit.sources
        if len(source.tables) <= _ALL_IN_FULL_UP_TO
        for result in source.tables
    }
    ranked = sorted(
        audit.tables, key=lambda one: (TABLE_STATUSES.index(statuses[one]), not guide.marks(one.id))
    )
    in_full, room = set(), _MOST_CELLS
    for result in ranked:
        if result in few or statuses[result] in _WITH_FINDINGS or guide.marks(result.id):
            room -= sum(level.statuses.size for level in result.levels.values())
            in_full |= {result} if room >= 0 else set()
    return in_full


def _entries(audit: Audit, guide: Guide, t: Language) -> list[list[Entry]]:
    """Each source's tables."""
    by_table: dict[str, list[Finding]] = {}
    for finding in audit.findings:
        for id in finding.tables:
            by_table.setdefault(id, []).append(finding)
    statuses = {result: _status(result, by_table.get(result.id, ())) for result in audit.tables}
    in_full = _shown_in_full(audit, statuses, guide)
    guide.anchors = {result.id: f"t{number}" for number, result in enumerate(audit.tables, start=1)}

    def entry(result: TableResult) -> Entry:
        anchor, levels = guide.anchors[result.id], [level for level in LEVELS if level in result.levels]
        if result in in_full:
            views = [sections.level_view(result, level, guide, t) for level in levels]
            first = f"{anchor}-{_opening_level(result, guide.marks(result.id))}"
            return entry_of(result.table, anchor, statuses[result], "", views, first, t)
        summary = " · ".join(
            f"{t.level(level)}{t('word.colon')}{sections.counts_text(result.levels[level].counts, t)}"
            for level in levels
        )
        return entry_of(result.table, anchor, statuses[result], summary, [], "", t)

    return [[entry(result) for result in source.tables] for source in audit.sources]


def _verdict(audit: Audit, tables: Mapping[Standing, int], t: Language) -> tuple[str, list[str]]:
    """The outcome of the whole run. `tables` are counted as the answers count them."""
    outcome, checked = outcome_of(audit), sum(result.checked for result in audit.tables)
    if outcome == "failed":
        errors = sum(finding.severity == "error" for finding in audit.findings)
        sentences = [t("verdict.failed", n=errors)]
        if tables["failed"] and len(audit.tables) > 1:
            sentences.append(t("verdict.failing", n=tables["failed"], total=len(audit.tables)))
    elif outcome in ("incomplete", "unchecked"):
        sentences = [t(f"verdict.{outcome}")]
    else:
        has_old_errors = any(one.evidence and one.label and not one.unexplained for one in audit.findings)
        sentences = [t("verdict.no_new_error" if has_old_errors else "verdict.no_error", n=checked)]
    counts = {
        "unexplained": tables["unexplained"],
        "unreached": tables["unchecked"] if checked else 0,
        "without_counts": audit.not_checked_from_counts,
        "unusable": len(audit.unusable),
        "settings": len(audit.settings),
    }
    sentences += [t(f"verdict.{name}", n=n) for name, n in counts.items() if n]
    if checked and not _method_tested(audit):
        sentences.append(t("verdict.arithmetic_only"))
    return outcome_with_doubts(outcome, audit.findings), [
        *sentences,
        *doubt_sentences(audit.findings, t),
        *t.passed_over(audit.passed_over),
        *t.policy(audit.findings, audit.ignored),
    ]


def _method_tested(audit: Audit) -> bool:
    by_level = (item for result in audit.tables for item in result.levels.items())
    return any(judged.counts.checked for level, judged in by_level if level != "identities")


def _cross_check_title(method: str, code: str, t: Language) -> str:
    if code == "implausible-summary":
        return t("doubts.summary_check")
    return t.of_method(method, code) or str(catalogue().get(code, {}).get("title", code))


def _gap_groups(findings: Sequence[Finding]) -> list[tuple[str, list[Finding], int]]:
    """Recorded gaps by cause: the cause, the first finding of each of its tables, and how many cells."""
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.evidence, []).append(finding)
    made = []
    for cause, same in groups.items():
        by_table: dict[str, Finding] = {}
        for finding in same:
            by_table.setdefault(finding.table, finding)
        made.append(
            (cause, list(by_table.values()), sum(int(str(one.params.get("cells", 0))) for one in same))
        )
    return made


def audit_page(
    audit: Audit, front: FrontMatter, departures: Sequence[Departure], made: Mapping[str, Identification]
) -> str:
    publications = [source.publication for source in audit.sources]
    translations = {english: french for one in publications for english, french in one.french.items()}
    t = Language(front.lang, translations, (result.table for result in audit.tables))
    guide = Guide(
        audit.tables, audit.findings, {one.id: one.sources[0].file for one in publications if one.sources}
    )
    entries = _entries(audit, guide, t)
    statuses = Counter(entry.status for some in entries for entry in some)
    skipped = [one for one in audit.findings if one.code in _NOT_CHECKED and one.severity != "error"]
    rest = [one for one in audit.findings if one.code not in _NOT_CHECKED or one.severity == "error"]
    rest = [one for one in rest if not is_doubt(one)]
    cards, listed = sections.cards(rest, guide, t)
    leading = answers(audit, front.lang)
    each = answers(audit, front.lang, most=len(audit.sources))
    many = len(each) > len(leading)
    tables = {standing: sum(one.tables[standing] for one in leading) for standing in STANDINGS}
    outcome, sentences = _verdict(audit, tables, t)
    return render(
        "audit.html.j2",
        front,
        t,
        audit=audit,
        cell_statuses=SHOWN_COUNTS,
        outcome=outcome,
        sentences=sentences,
        answers=leading,
        each_answer=sorted(each, key=lambda one: get_args(Outcome).index(one.outcome)) if many else [],
        notes_of={one.id: one.notes for one in publications},
        standings=[standing for standing in STANDINGS if tables[standing]],
        has_fitted=any(source.inputs_fitted(level) for source in audit.sources for level in source.levels),
        has_recorded=any(one.evidence for one in audit.findings),
        method_tested=_method_tested(audit),
        summary=_pooled(audit, t) if many else _summary(audit.sources, t),
        full_summary=_summary(audit.sources, t) if many else [],
        levels=[level for level in LEVELS if any(level in source.levels for source in audit.sources)],
        impacts=settings_impacts(audit)[:1],
        cards=cards,
        doubts=doubt_cards(audit.findings, guide.tables, t),
        listed=listed,
        gap_groups=_gap_groups([one for one in rest if one.evidence and not one.label]),
        notes=[
            one for one in rest if one.severity == "note" and (not one.evidence or one.code == "gap-shrank")
        ],
        departures=departures,
        made=Section(made, t),
        unchecked=[[(lv, _unchecked(source, lv, t)) for lv in source.levels] for source in audit.sources],
        skipped=skipped,
        figures=audit_figures(audit, t),
        entries=entries,
        guide=guide,
        cross_check_title=_cross_check_title,
        statuses={status: statuses[status] for status in TABLE_STATUSES},
        sections=sections,
        setting_text=setting_text,
    )

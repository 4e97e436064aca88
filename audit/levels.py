"""Judges a method's regeneration of some tables at one level, and says why cells fail in as few findings as it can."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lifecheck.audit.findings import Finding, Level, Status, remark_finding
from lifecheck.audit.judge import judge
from lifecheck.audit.known import Errata, apply_gaps, excuse_cells
from lifecheck.audit.protocol import Case, Cause, Method, Regeneration
from lifecheck.audit.regenerate import failed_cells, mismatch_findings, nearest_the_cause_first, regenerate
from lifecheck.audit.results import LevelResult
from lifecheck.audit.slips import apply_slips
from lifecheck.reference.counts import last_modified

_RATES = ("mx", "qx")
_FEW = 3
"""So many failing rates in a table may be misprints, and so many such tables may each have a fault of their own."""
_EXAMPLES = 5


@dataclass(eq=False)
class _Judged:
    case: Case
    result: LevelResult
    quoted: LevelResult
    """The replay whose figures a finding quotes: with the recorded slips, if cells fail even so."""
    findings: list[Finding]
    failing: list[tuple[int, str]]
    """The rows and columns of the failed cells that no finding stands for yet."""
    causes: list[Finding] = field(default_factory=list)

    @property
    def failing_rates(self) -> int:
        return len({row for row, column in self.failing if column in _RATES})


def _judged(case: Case, level: Level, made: Regeneration, errata: Errata) -> _Judged:
    result = judge(case.table, made)
    findings = [errata.excuse(replace(one, level=one.level or level)) for one in made.findings]
    findings += excuse_cells(case.table, level, result, errata)
    result, quoted, by_slips = apply_slips(case, level, made, result)
    findings += by_slips
    findings += apply_gaps(case.name, case.table, level, result, case.publication)
    # A method that names the cause itself, or a gap that grew, already speaks for its column.
    errors = [finding for finding in findings if finding.severity == "error"]
    for finding in errors:
        if finding.row is not None and finding.column in case.table.columns:
            result.statuses[list(case.table.columns).index(finding.column), finding.row] = Status.FAILED
    spoken_for = {finding.column for finding in errors}
    failed = failed_cells(case.table, result)
    for header, statuses in result.other_statuses.items():
        failed += [(row, header) for row in np.flatnonzero(statuses == Status.FAILED).tolist()]
    failing = [cell for cell in failed if cell[1] not in spoken_for]
    return _Judged(case, result, quoted, findings, failing)


def _apply(cause: Cause, judged: _Judged, level: Level) -> None:
    """The cause stands for the failed cells that agree with its columns. Unless it is an error, it excuses them."""
    table, statuses = judged.case.table, judged.result.statuses
    explained = (statuses == Status.FAILED) & (
        judge(table, Regeneration(cause.columns)).statuses <= Status.WITHIN_ROUNDING
    )
    if explained.any():
        columns = list(table.columns)
        cells = {(row, columns[index]) for index, row in np.argwhere(explained).tolist()}
        judged.failing = [cell for cell in judged.failing if cell not in cells]
        judged.causes.append(replace(cause.finding, level=level))
        if cause.finding.severity != "error":
            statuses[explained] = Status.KNOWN_DISCREPANCY


def one_per_code(findings: Sequence[Finding], level: Level) -> Iterator[Finding]:
    """A note for each code, with how many tables have it and a few of them."""
    for code in dict.fromkeys(finding.code for finding in findings):
        same = [finding for finding in findings if finding.code == code]
        tables = list(dict.fromkeys(finding.table for finding in same))
        params = {**same[0].params, "count": len(tables), "examples": tables[:_EXAMPLES]}
        yield Finding(code, "note", level=level, params=params)


def _dates(case: Case) -> tuple[str, tuple[str, ...]]:
    """When the table and its counts were last revised; both empty unless both say."""
    of_table, of_counts = last_modified(case.table.title), case.counts.revised if case.counts else ()
    return (of_table, of_counts) if of_table and of_counts else ("", ())


def _of_another_vintage(failed: Sequence[_Judged], may_infer: Iterable[str]) -> list[_Judged]:
    """The tables whose failures one finding stands for, since their counts are not those that made them.

    Dates of revision settle it either way. Without them, it shows in death rates that differ at most ages of a
    table, or at several ages of several tables, although the tables follow the method from their own rates.
    """
    dates = {one: _dates(one.case) for one in failed}
    if dated := [one for one, (of_table, of_counts) in dates.items() if set(of_counts) - {of_table}]:
        return dated
    names = set(may_infer)
    several = [
        one for one in failed if not dates[one][0] and one.case.name in names and one.failing_rates > _FEW
    ]
    throughout = any(2 * one.failing_rates >= len(one.case.table.rows) for one in several)
    return several if throughout or len(several) > _FEW else []


def _vintage_finding(tables: Sequence[_Judged]) -> Finding:
    of_table, of_counts = _dates(tables[0].case)
    ids = [one.case.table.id for one in tables]
    gaps = [
        np.abs(one.result.regenerated["ex"].values - one.case.table.values("ex"))[0]
        for one in tables
        if "ex" in one.result.regenerated
    ]
    ages = [
        one.case.table.rows.ages[row] for one in tables for row, column in one.failing if column in _RATES
    ]
    params = {
        "case": "dated" if of_table else "inferred",
        "count": len(ids),
        "examples": ids[:_EXAMPLES],
        "cells": sum(one.result.counts.failed for one in tables),
        "first_age": f"{min(ages):g}" if ages else None,
        "last_age": f"{max(ages):g}" if ages else None,
        "tables_revised": of_table,
        "counts_revised": list(of_counts),
        "largest_e0_gap": f"{np.nanmax([0, *gaps]):.2f}" if gaps else None,
    }
    return Finding(
        "counts-vintage",
        "error",
        ids[0] if len(ids) == 1 else "",
        "from-counts",
        params=params,
        stands_for=tuple(ids),
    )


def _count_remarks(tables: Sequence[_Judged]) -> list[Finding]:
    """What was done to the counts is much the same for every table, so each kind is said once."""
    first: dict[object, Finding] = {}
    for one in tables:
        for remark in one.case.counts.remarks if one.case.counts else ():
            finding = replace(remark_finding(remark, one.case.table.id), level="from-counts")
            but_for_its_size = {**remark.params, "count": None}
            first.setdefault((remark.code, repr(but_for_its_size)), finding)
    return list(first.values())


def judge_level(
    method: Method, cases: Sequence[Case], level: Level, errata: Errata, as_stated: Iterable[str] = ()
) -> tuple[dict[str, LevelResult], list[Finding]]:
    """The results of the cases that the level reaches, by name, and the findings.

    `as_stated` names the tables that are tested under their own settings and have had no error so far: only of
    those can it be inferred that their counts are of another vintage.
    """
    tables: list[_Judged] = []
    findings: list[Finding] = []
    for case, made in zip(cases, regenerate(method, cases, level), strict=True):
        if made is not None and level == "from-counts" and not made.columns:
            findings += made.findings
        elif made is not None:
            tables.append(_judged(case, level, made, errata))
    failed = [one for one in tables if one.failing]
    with np.errstate(all="ignore"):
        causes = method.explain_failures([one.case for one in failed], level) if failed else ()
    for one, cause in zip(failed, causes, strict=True):
        if cause:
            _apply(cause, one, level)
    if level == "from-counts":
        findings += _count_remarks(tables)
        if revised := _of_another_vintage([one for one in failed if one.result.counts.failed], as_stated):
            findings.append(_vintage_finding(revised))
        for one in revised:
            one.failing, one.causes = [], []
    for one in tables:
        findings += [*one.findings, *(cause for cause in one.causes if cause.severity != "note")]
        failing = nearest_the_cause_first(one.failing) if method.is_on_trial else one.failing
        findings += mismatch_findings(one.case.table, level, one.quoted, failing)
    findings += one_per_code(
        [cause for one in tables for cause in one.causes if cause.severity == "note"], level
    )
    return {one.case.name: one.result for one in tables}, findings

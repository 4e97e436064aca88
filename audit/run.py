"""Audits one publication: identities, regeneration, checks across tables, and what is known already."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast

from lifecheck.audit.empty_rows import CODES as EMPTINESS
from lifecheck.audit.empty_rows import empty_row_findings
from lifecheck.audit.findings import Finding, Level, Severity, Status, cell_finding, remark_finding
from lifecheck.audit.known import Errata
from lifecheck.audit.levels import judge_level, one_per_code
from lifecheck.audit.protocol import Case, Method, TableCounts
from lifecheck.audit.regenerate import (
    REGENERATED_LEVELS,
    cases_of,
    manifest_of,
)
from lifecheck.audit.results import CrossCheckResult, LevelResult, SourceResult, TableResult
from lifecheck.audit.rules.check import Judged, check_identities
from lifecheck.audit.scans.doubts import (
    beyond_doubt,
    scan_findings,
    with_doubts,
    with_doubts_as_reason,
    without_doubts,
)
from lifecheck.audit.settings import refuse_unknown, setting_names
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Remark, Table


def audit_publication(
    publication: Publication,
    names: Sequence[str] | None = None,
    overrides: Mapping[str, object] | None = None,
    *,
    method: Method | None,
    strict: bool = False,
    earlier: Iterable[Finding] = (),
    paired: Mapping[str, TableCounts | Finding] | None = None,
) -> SourceResult:
    """Audit the named tables, or all. With no `method`, only the identities are checked.

    `earlier` are findings about the source itself, such as what its reader assumed. `paired` has, by
    table id, the counts for the level `from-counts`, or a finding on why there are none.
    """
    names = list(publication.tables if names is None else names)
    tables = [publication.tables[name] for name in names]
    if any(table.readings for table in tables):
        certain = replace(
            publication, tables={name: without_doubts(one) for name, one in publication.tables.items()}
        )
        audited = audit_publication(
            certain, names, overrides, method=method, strict=strict, earlier=earlier, paired=paired
        )
        # A scan's cells are empty here only because they are doubtful, which has its own finding.
        audited = replace(
            audited, findings=tuple(one for one in audited.findings if one.code not in EMPTINESS)
        )
        results = tuple(map(with_doubts, audited.tables, tables))
        findings = with_doubts_as_reason(beyond_doubt(audited.findings, tables), results)
        return replace(
            audited,
            publication=publication,
            tables=results,
            findings=(*findings, *scan_findings(tables, strict)),
        )
    cases = (
        {case.name: case for case in cases_of(method, publication, names, overrides or {}, paired)}
        if method
        else {}
    )
    errata = Errata(publication)
    is_as_published = not overrides and not (method and method.is_on_trial)
    judged, conventions = check_identities(tables, method is not None and method.has_printing_rules)
    levels: dict[str, dict[Level, LevelResult]] = {}
    # An edited golden comes first, as the cause of all else that fails in it. No erratum excuses it.
    findings = [
        *earlier,
        *(_reading_finding(one, table, errata) for table in tables for one in table.remarks),
    ]
    printing_rules: list[Finding] = []
    for name, table, result in zip(names, tables, judged, strict=True):
        levels[name] = {"identities": LevelResult(result.statuses)}
        if result.findings:
            explained = (
                method.explain_identities(cases[name], result.findings) if method and name in cases else ()
            )
            printing_rules += explained
            findings += _broken_identities(table, result, explained, errata, levels[name]["identities"])
    if method:
        for level in REGENERATED_LEVELS:
            faulty = {one.table for one in findings if one.severity == "error"}
            as_stated = [
                name for name, case in cases.items() if is_as_published and case.table.id not in faulty
            ]
            results_by_name, found = judge_level(method, [*cases.values()], level, errata, as_stated)
            findings += found
            for name, judged_level in results_by_name.items():
                levels[name][level] = judged_level
    findings = _with_unpaired(
        findings, [(paired or {}).get(case.table.id) for case in cases.values()], strict
    )
    in_scope = {*names, *(publication.auxiliary if len(names) == len(publication.tables) else ())}
    cross_checks, disagreements = _cross_check(method, publication, in_scope)
    findings += map(errata.excuse, disagreements)
    findings += errata.closing_findings(in_scope, levels, insist=is_as_published)
    results = tuple(TableResult(table, levels[name]) for name, table in zip(names, tables, strict=True))
    findings += _not_checked(results, publication, method, {case.table.id for case in cases.values()}, strict)
    findings += empty_row_findings(tables, strict)
    findings += _without_inputs(list(cases.values()), strict)
    merged = [*_one_per_cell(findings), *one_per_code(printing_rules, "identities"), *conventions]
    inferred = _settings_inferred(method, publication, list(cases.values()))
    return _less_tested_columns(
        SourceResult(publication, results, tuple(merged), cross_checks, method, settings_inferred=inferred)
    )


def _settings_inferred(
    method: Method | None, publication: Publication, cases: Sequence[Case]
) -> dict[str, int]:
    """A value for each table that states its own, and one for all those that share the publication's or the default."""
    counts = {}
    known = setting_names(method.settings_types) if method else []
    where = (
        f"the method {publication.method}, in inferred_settings of {manifest_of(publication).rstrip(': ')}"
    )
    refuse_unknown(publication.inferred_settings if method and not method.is_on_trial else (), known, where)
    for setting in publication.inferred_settings:
        governed = [case for case in cases if hasattr(case.settings, setting)]
        own = sum(setting in publication.table_settings.get(case.name, {}) for case in governed)
        stated_by_table = any(setting in settings for settings in publication.table_settings.values())
        shared = own < len(governed) and (setting in publication.settings or not stated_by_table)
        if own or shared:
            value = getattr(governed[0].settings, setting)
            counts[setting] = (own + shared) * (len(value) if isinstance(value, tuple) else 1)
    return counts


def _less_tested_columns(result: SourceResult) -> SourceResult:
    """What the reader said of the columns that it passed over no longer holds for those that a method tested."""
    if not any(level.other_statuses for table in result.tables for level in table.levels.values()):
        return result
    names = {item.name for item in result.publication.passed_over}
    tested = names - {item.name for item in result.passed_over}
    findings = []
    for one in result.findings:
        if one.code == "columns-ignored":
            headers = [header for header in cast(list[str], one.params["headers"]) if header not in tested]
            findings += [replace(one, params={"headers": headers})] if headers else []
        elif one.code != "passed-over" or one.params["name"] not in tested:
            findings.append(one)
    return replace(result, findings=tuple(findings))


def _reading_finding(remark: Remark, table: Table, errata: Errata) -> Finding:
    """A cell that is garbled in the print itself can be listed as an erratum, like any other."""
    finding = remark_finding(remark, table.id)
    label, column = remark.params.get("row"), str(remark.params.get("name"))
    if remark.code != "unreadable-cell" or label not in table.rows.labels or column not in table.columns:
        return finding
    cell = cell_finding(remark.code, table, table.rows.labels.index(label), column, level="identities")
    excused = errata.excuse(replace(cell, params=remark.params))
    return excused if excused.evidence else finding


def _broken_identities(
    table: Table, judged: Judged, explained: Sequence[Finding], errata: Errata, result: LevelResult
) -> Iterator[Finding]:
    """The broken identities that no printing rule causes. Both those and errata are known discrepancies."""
    by_rule = {(finding.row, finding.column) for finding in explained}
    for finding, cells in zip(judged.findings, judged.failing, strict=True):
        known = (finding.row, finding.column) in by_rule or bool(by_rule & set(cells))
        if not known:
            finding = errata.excuse(finding)
            yield finding
        for row, column in cells if known or finding.severity == "note" else ():
            named = (row, column) in by_rule or (row, column) == (finding.row, finding.column)
            status = Status.KNOWN_DISCREPANCY if named or len(cells) == 1 else Status.UNCHECKED
            cell = list(table.columns).index(column), row
            result.statuses[cell] = status
            if finding.unexplained:
                result.unexplained.add(cell)


def _cross_check(
    method: Method | None, publication: Publication, names: set[str]
) -> tuple[tuple[CrossCheckResult, ...], list[Finding]]:
    checks = method.cross_check(publication) if method else ()
    ids = {f"{publication.id}/{name}" for name in names}
    ids |= {table.id for name, table in publication.tables.items() if name in names}
    findings = [finding for check in checks for finding in check.findings if finding.table in ids]
    whole = names >= set(publication.tables)
    results = [CrossCheckResult(check.code, check.compared, len(check.findings)) for check in checks if whole]
    return tuple(results), findings


def _not_checked(
    results: Sequence[TableResult],
    publication: Publication,
    method: Method | None,
    made: set[str],
    strict: bool,
) -> Iterator[Finding]:
    # Only a folder that names no method asks for no more than the identities.
    asked = method and (publication.folder is None or not method.is_default)
    inputs = []
    for result in results:
        by_method = any(one.counts.checked for level, one in result.levels.items() if level != "identities")
        if by_method or (result.checked and not asked):
            continue
        quotients = result.id in made and result.table.identity.kind == "quotients"
        if quotients and asked and publication.folder and not strict:
            inputs.append(result.id)
            continue
        case = "method" if result.checked else "columns"
        params = {"case": case, "columns": list(result.table.columns), "method": publication.method}
        yield Finding("not-checked", "error" if strict else "warning", result.id, params=params)
    if inputs:
        yield Finding(
            "not-checked", "note", params={"case": "inputs", "count": len(inputs), "examples": inputs[:5]}
        )


def _with_unpaired(findings: Sequence[Finding], paired: Sequence[object], strict: bool) -> list[Finding]:
    """Add the tables that have no counts. Under `strict` they fail, as do those whose counts are not enough."""
    return [
        replace(one, severity="error")
        if strict and (one.code, one.level) == ("not-checked", "from-counts")
        else one
        for one in (*findings, *paired)
        if isinstance(one, Finding)
    ]


def _without_inputs(cases: Sequence[Case], strict: bool) -> Iterator[Finding]:
    """Tables that miss the sharpest level, although others of their kind have it: inputs may have been lost."""
    if not cases:
        return
    publication = cases[0].publication
    fitted = {name for name, groups in publication.inputs.items() if groups.get("qx")}
    kinds = {table.identity.kind for name, table in publication.tables.items() if name in fitted}
    for case in cases:
        if case.name not in fitted and case.table.identity.kind in kinds:
            severity: Severity = "error" if strict else "warning"
            yield Finding("not-checked", severity, case.table.id, "from-fitted", params={"case": "unfitted"})


def _one_per_cell(findings: Iterable[Finding]) -> list[Finding]:
    """A cell that fails at several levels is reported once, with the later levels beside it.

    So is a wrong column, where a method differs in that column alone.
    """
    kept: dict[object, Finding] = {}
    wrong_columns: dict[object, object] = {}
    for position, finding in enumerate(findings):
        alone = finding.label and finding.extent != "several-cells" and finding.code != "erratum-gone"
        key: object = (
            (finding.table, finding.row, finding.label, finding.column, finding.severity)
            if alone
            else position
        )
        column = finding.tables, finding.column, finding.severity
        if finding.extent == "column" and finding.level == "identities":
            wrong_columns[column] = key
        elif finding.code == "regeneration" and finding.params.get("columns") == [finding.column]:
            key = wrong_columns.get(column, key)
        if key not in kept:
            kept[key] = finding
        elif finding.level and finding.level != kept[key].level:
            also = dict.fromkeys([*kept[key].params.get("also", []), finding.level])  # type: ignore[misc]
            kept[key] = replace(kept[key], params={**kept[key].params, "also": list(also)})
    return list(kept.values())

"""A comparison as JSON. Scripts depend on these fields: add to them, and never rename one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from lifecheck.audit.changes.impact import settings_impacts
from lifecheck.audit.changes.results import (
    Diff,
    Impact,
    Indicator,
    MovedCell,
    PassedOverChanges,
    PassedOverPair,
    Side,
    TablePair,
)
from lifecheck.audit.results import Audit, TableResult
from lifecheck.reports.admissions import passed_over_record
from lifecheck.reports.json_report import audit_record, finding_record
from lifecheck.reports.steps import change_sentences


def _age(age: float) -> float:
    return int(age) if age % 1 == 0 else round(age, 6)


def _runs(runs: Sequence[tuple[float, float]]) -> list[list[float]]:
    return [[_age(first), _age(last)] for first, last in runs]


def _cell(cell: MovedCell) -> dict[str, Any]:
    return cell._asdict() | {"age": _age(cell.age)}


def _indicators(indicators: Mapping[str, Indicator]) -> dict[str, Any]:
    return {
        name: {
            "table": one.table,
            "old": round(one.old, one.decimals),
            "new": round(one.new, one.decimals),
            "change": round(one.change, one.decimals),
        }
        for name, one in indicators.items()
    }


def impact_record(impact: Impact) -> dict[str, Any]:
    band = impact.band
    return {
        "steps": None if impact.step_changes is None else list(impact.steps),
        "step_changes": [
            {name: value for name, value in vars(change).items() if name != "case"} | {"message": sentence}
            for change, sentence in zip(impact.step_changes or (), change_sentences(impact), strict=True)
        ],
        "following_columns": list(impact.following_columns),
        "noise_columns": list(impact.noise_columns),
        "level": impact.level,
        "tables_compared": impact.tables_compared,
        "tables_moved": len(impact.tables),
        "cells_compared": impact.cells_compared,
        "cells_moved": impact.cells_moved,
        "columns": dict(impact.columns),
        "first_column": impact.first_column or None,
        "first_column_tables": impact.first_column_tables,
        "ages": _runs(impact.ages),
        "age_range": impact.age_range and _runs([impact.age_range])[0],
        "band": band and {"ages": band.ages, "relative_change": band.relative_change, **_cell(band.cell)},
        "indicators": _indicators(impact.indicators),
        "tables": [
            {
                "id": one.table,
                "cells": one.cells,
                "first_column": one.first_column,
                "ages": _runs(one.ages),
                "indicators": _indicators(one.indicators),
            }
            for one in impact.tables
        ],
    }


def settings_record(audit: Audit) -> dict[str, Any]:
    """An audit, led by what its settings moved at the level where most did."""
    records = [impact_record(impact) for impact in settings_impacts(audit)]
    lead = {"ok": audit.ok, "impact": records[0], "impact_at_other_levels": records[1:]} if records else {}
    return lead | audit_record(audit)


def _side(side: Side) -> dict[str, Any]:
    files = [{"file": one.file, "sha256": one.sha256} for one in side.files]
    passed_over = [passed_over_record(item) for item in side.passed_over]
    return {"name": side.name, "tables": len(side.labels), "files": files, "passed_over": passed_over}


def _changed_item(pair: PassedOverPair, verbose: bool) -> dict[str, Any]:
    cells = pair.cells
    record = passed_over_record(pair.new) | {
        "moved": dict(cells.moved),
        "columns_gone": list(cells.gone_columns),
        "rows_gone": [cells.old.rows.labels[row] for row in cells.rows.gone],
    }
    if verbose:
        record["cells"] = [_cell(cell) | {"age": None} for cell in cells.moved_cells()]
    return record


def _passed_over_changes(changes: PassedOverChanges, verbose: bool) -> dict[str, Any]:
    return {
        "figures_compared": changes.figures_compared,
        "cells_moved": changes.cells_moved,
        "changed": [_changed_item(pair, verbose) for pair in changes.pairs if pair.cells.changed],
        "gone": [passed_over_record(item) for item in changes.gone],
        "added": [passed_over_record(item) for item in changes.added],
        "not_compared": [passed_over_record(item) for item in changes.not_compared],
    }


def _table(result: TableResult, pair: TablePair | None, failing: set[str]) -> dict[str, Any]:
    return {
        "id": result.id,
        "title": result.table.title,
        **vars(result.table.identity),
        "status": "failed" if result.id in failing else "passed",
        "change": "added" if pair is None else "moved" if pair.changed else "none",
        "old": pair and pair.old.id,
        "moved": dict(pair.moved) if pair else {},
        "levels": {level: found.counts.record() for level, found in result.levels.items()},
    }


def diff_record(diff: Diff, verbose: bool = False) -> dict[str, Any]:
    """With `verbose`, `cells` lists every cell that moved."""
    failing = {one.table for one in diff.findings if one.severity == "error" and one.code != "table-gone"}
    pairs, approval = {pair.new: pair for pair in diff.pairs}, diff.approval
    return {
        "ok": diff.ok,
        "impact": impact_record(diff.impact),
        "command": "diff",
        "version": version("lifecheck"),
        "old": _side(diff.old),
        "new": _side(diff.new),
        "match": ",".join(diff.match) or None,
        "tolerances": {column: str(tolerance) for column, tolerance in diff.tolerances.items()},
        "allow_changes": diff.allow_changes,
        "changed": diff.changed,
        "fingerprint": diff.fingerprint or None,
        "approval": approval and vars(approval) | {"date": approval.date.isoformat()},
        "gone": [table.id for table in diff.gone],
        "added": [table.id for table in diff.added],
        "tables": [_table(result, pairs.get(result.table), failing) for result in diff.identities],
        "passed_over": _passed_over_changes(diff.passed_over, verbose),
        "findings": [finding_record(finding) for finding in diff.findings],
        "ignored": [finding_record(finding) for finding in diff.ignored],
    } | ({"cells": [_cell(cell) for cell in diff.moved_cells()]} if verbose else {})

"""Chooses the tables that an audit report draws: those that fail, and one of each source."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lifecheck.audit.findings import Level, Status
from lifecheck.audit.regenerate import REGENERATED_LEVELS
from lifecheck.audit.results import Audit, TableResult
from lifecheck.reference.table import Bools
from lifecheck.reports.html.figures import Canvas
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.page import Figure

_MOST_TABLES = 4
_COLUMNS = ("Tx", "lx", "ex", "qx", "px")


def _failed(result: TableResult) -> int:
    return sum(level.counts.failed for level in result.levels.values())


def _chosen(audit: Audit) -> list[TableResult]:
    """Per source, the table that fails most; or else the largest, and of those the one that agrees least."""

    def telling(result: TableResult) -> tuple[int, ...]:
        known = sum(level.counts.known_discrepancy for level in result.levels.values())
        return _failed(result), len(result.levels), len(result.table.rows) * len(result.table.columns), known

    best = [max(source.tables, key=telling) for source in audit.sources if source.tables]
    return sorted(best, key=lambda result: -_failed(result))[:_MOST_TABLES]


def _flagged(result: TableResult, level: Level, column: str) -> dict[str, Bools]:
    chain = result.table.rows.chain
    statuses, unexplained = result.statuses(level, column)[chain], result.unexplained(level, column)[chain]
    known = (statuses == Status.KNOWN_DISCREPANCY) & ~unexplained
    return {"known_discrepancy": known, "unexplained": unexplained, "failed": statuses == Status.FAILED}


def _probabilities(result: TableResult, canvas: Canvas, t: Language) -> Iterator[Figure]:
    table, chain = result.table, result.table.rows.chain
    if not (table.values("qx")[chain] > 0).any():
        return
    levels = [
        lv for lv in REGENERATED_LEVELS if lv in result.levels and "qx" in result.levels[lv].regenerated
    ]
    level = levels[-1] if levels else "identities"
    regenerated = result.levels[level].regenerated["qx"].values[chain] if levels else None
    svg = canvas.probabilities(
        table.rows.ages[chain], table.values("qx")[chain], regenerated, _flagged(result, level, "qx")
    )
    yield Figure(
        svg,
        t("figure.qx_both" if levels else "figure.qx_alone", table=t.name(result.id), level=t.level(level)),
    )


def _gaps(result: TableResult, canvas: Canvas, t: Language) -> Iterator[Figure]:
    """At the level that fails, if one does, and otherwise where rounding leaves room."""
    levels = [
        level for level in REGENERATED_LEVELS if level in result.levels and result.levels[level].regenerated
    ]
    for level in sorted(levels, key=lambda level: not result.levels[level].counts.failed)[:1]:
        made, chain = result.levels[level].regenerated, result.table.rows.chain
        usable = [
            name
            for name in dict.fromkeys((*_COLUMNS, *made))
            if name in made and np.isfinite(made[name].gaps).any()
        ]
        for name in sorted(usable, key=lambda name: not _flagged(result, level, name)["failed"].any())[:1]:
            gaps, allowed = made[name].gaps[chain], made[name].allowed[chain]
            svg = canvas.gaps(
                name, result.table.rows.ages[chain], gaps, allowed, _flagged(result, level, name)
            )
            banded = bool((np.nan_to_num(allowed) > 0).any())
            yield Figure(
                svg,
                t(
                    "figure.gaps" if banded else "figure.gaps_no_band",
                    table=t.name(result.id),
                    column=name,
                    level=t.level(level),
                ),
            )


def audit_figures(audit: Audit, t: Language) -> list[Figure]:
    canvas = Canvas(t)
    return [
        one
        for result in _chosen(audit)
        for draw in (_probabilities, _gaps)
        for one in draw(result, canvas, t)
    ]

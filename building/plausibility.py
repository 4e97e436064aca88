"""A built table is consistent, and may still describe no human population: the cause is then in its input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.review import OUTLIVING, condensed
from lifecheck.audit.plausibility.screen import screen
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.table import Remark, Table


def _remark(doubt: Finding) -> Remark:
    if doubt.code == OUTLIVING:  # Scripts know this one by an older code.
        return Remark("ex-implausible", {"age": doubt.label, "years": doubt.printed}, "warning")
    cell = {name: getattr(doubt, name) for name in ("label", "column", "printed", "expected")}
    return Remark(doubt.code, {**cell, **doubt.params}, "warning")


def with_doubts(tables: Sequence[Table]) -> list[Table]:
    """The tables of one run, each with a remark for every doubt that `check` would raise about it."""
    doubts = screen(tables).doubts
    remarks: dict[str, list[Remark]] = {}
    for doubt in (
        *condensed([one for one in doubts if one.code != OUTLIVING], Thresholds()),
        *(one for one in doubts if one.code == OUTLIVING),
    ):
        remarks.setdefault(doubt.table, []).append(_remark(doubt))
    return [
        replace(table, remarks=(*table.remarks, *remarks[table.id])) if table.id in remarks else table
        for table in tables
    ]

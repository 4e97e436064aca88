"""Tables in the formats that the commands print and write."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from lifecheck.audit.findings import Finding, remark_finding
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import cells_text, tables_text
from lifecheck.reference.storage import write_atomically
from lifecheck.reference.table import Table
from lifecheck.reports.json_report import json_text
from lifecheck.reports.layout import table_text
from lifecheck.reports.workbook import workbook_bytes


def _record(table: Table) -> dict[str, object]:
    """Cells are text, which keeps their printed digits and their marks."""
    rows = table.rows
    return {
        "id": table.id,
        "title": table.title,
        **vars(table.identity),
        "labels": rows.labels,
        "ages": rows.ages.round(6),
        "roles": rows.roles,
        "columns": {name: column.texts() for name, column in table.columns.items()},
    }


def tables_content(tables: Sequence[Table], format: str) -> str | bytes:
    if format == "text":
        return "\n".join(map(table_text, tables))
    if format == "json":
        return json_text({"tables": [_record(table) for table in tables]})
    if format == "xlsx":
        return workbook_bytes(tables)
    return cells_text(tables) if format == "cells" else tables_text(tables)


def write_file(path: Path, content: str | bytes, force: bool = True) -> None:
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force.")
    write_atomically(path, content)


def remarks_of(tables: Sequence[Table]) -> list[Finding]:
    return [remark_finding(remark, table.id) for table in tables for remark in table.remarks]

"""`places.csv`: where each golden cell stood in the source, in runs of consecutive lines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import csv_text, read_records
from lifecheck.reference.table import Place, Places, Table

HEADER = ("table", "column", "row", "rows", "page", "line", "field", "box")


def _runs(table: Table, column: str) -> Iterator[tuple[int, int, Place]]:
    places = [table.place(row, column) for row in range(len(table.rows))]
    first = 0
    for row in range(1, len(places) + 1):
        start = places[first]
        if row == len(places) or start.box or places[row] != replace(start, line=start.line + row - first):
            yield first, row - first, start
            first = row


def places_text(tables: Mapping[str, Table]) -> str:
    rows = [list(HEADER)]
    for name, table in tables.items():
        for column in ("age", *table.columns):
            for first, count, place in _runs(table, column):
                if place.line or place.page:
                    numbers = (first + 1, count, place.page, place.line, place.field)
                    box = " ".join(f"{edge:.1f}" for edge in place.box or ())
                    rows.append([name, column, *map(str, numbers), box])
    return csv_text(rows)


def with_places(path: Path, tables: Mapping[str, Table]) -> dict[str, Table]:
    """The tables with their places. Rows that a golden has lost are left for the audit to name."""
    found: dict[tuple[str, str], Places] = {}
    for line, record in read_records(path, HEADER).items():
        if (table := tables.get(record["table"])) is None:
            continue
        key, size = (record["table"], record["column"]), len(table.rows)
        if key not in found:
            lines, fields, pages = np.zeros((3, size), dtype=int)
            found[key] = Places(lines, fields, pages, np.full((size, 4), np.nan))
        try:
            _fill(found[key], record)
        except (ValueError, OverflowError):
            raise InputError(
                f"{path}, line {line}: a place is not a number. Restore or delete the file."
            ) from None
    return {
        name: replace(
            table,
            label_places=found.get((name, "age")),
            columns={key: replace(one, places=found.get((name, key))) for key, one in table.columns.items()},
        )
        for name, table in tables.items()
    }


def _fill(places: Places, record: Mapping[str, str]) -> None:
    assert places.pages is not None
    assert places.boxes is not None
    run = slice(int(record["row"]) - 1, int(record["row"]) - 1 + int(record["rows"]))
    places.lines[run] = int(record["line"]) + np.arange(len(places.lines[run]))
    places.fields[run] = int(record["field"])
    places.pages[run] = int(record["page"])
    if record["box"]:
        places.boxes[run] = [float(edge) for edge in record["box"].split()]

"""A reference folder's `scan.csv`, which holds each scanned cell's state, and `settled.csv`, which people write."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lifecheck.reference.ages import lay_out, read_label
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_hash
from lifecheck.reference.publication import Publication
from lifecheck.reference.scan import CAUSES, OVERRULED, STATES, Cell, Reading
from lifecheck.reference.storage import as_text, csv_text, read_records, read_text
from lifecheck.reference.table import Table

STATES_FILE, SETTLED_FILE = "scan.csv", "settled.csv"
_CELL = ("table", "row", "label", "column")
_STATES_HEADER = (*_CELL, "read", "state", "other", "cause")
_SETTLED_HEADER = (*_CELL, "printed", "by")
_PLAIN_DECIMAL = re.compile(r"[0-9]{1,15}(?:\.([0-9]{1,15}))?")
_NOTHING_PRINTED = "-"


def _named(name: str, table: Table, cell: Cell) -> list[str]:
    return [name, str(cell[0] + 1), as_text(table.rows.labels[cell[0]]), as_text(cell[1])]


def states_text(tables: Mapping[str, Table]) -> str:
    rows = [
        [*_named(name, table, cell), as_text(table.text(*cell)), reading.state, reading.other, reading.cause]
        for name, table in tables.items()
        for cell, reading in sorted(table.readings.items(), key=lambda item: item[0][0])
    ]
    return csv_text([_STATES_HEADER, *rows])


def unsettled_text(tables: Mapping[str, Table]) -> str:
    """A form to fill in: a line for each cell that a person should look at."""
    rows = [
        [*_named(name, table, cell), "", ""]
        for name, table in tables.items()
        for cell, reading in sorted(table.readings.items())
        if reading.state in ("doubtful", "re-read")
    ]
    return csv_text([_SETTLED_HEADER, *rows])


def _cell(record: Mapping[str, str], tables: Mapping[str, Table]) -> Cell | None:
    """By its label, which outlasts a new extraction. The row's number tells repeated labels apart."""
    table = tables.get(record["table"])
    if table is None or record["column"] not in ("age", *table.all_columns):
        return None
    rows = [row for row, label in enumerate(table.rows.labels) if label == record["label"]]
    rows = rows if len(rows) == 1 else [row for row in rows if str(row + 1) == record["row"]]
    return (rows[0], record["column"]) if rows else None


def _states(path: Path, tables: Mapping[str, Table]) -> dict[str, dict[Cell, Reading]]:
    read_text(path)  # Without the file, doubtful cells would pass for certain.
    found: defaultdict[str, dict[Cell, Reading]] = defaultdict(dict)
    for line, record in read_records(path, _STATES_HEADER).items():
        state = next((state for state in STATES if state == record["state"]), None)
        if state is None or (state == "doubtful" and record["cause"] not in CAUSES):
            raise InputError(
                f"{path}, line {line}: the state or its cause is unknown. Restore the file, and settle cells in "
                f"{SETTLED_FILE}."
            )
        # A cell that a golden has lost is left for the audit to name.
        if cell := _cell(record, tables):
            found[record["table"]][cell] = Reading(state, record["other"], record["cause"])
    return found


def _with_label(table: Table, row: int, printed: str, where: str) -> Table:
    if not read_label(printed):
        raise InputError(f"{where}: {printed!r} is not an age. Write it as 5, 1-4 or 110+.")
    labels = table.rows.labels
    return replace(table, rows=lay_out((*labels[:row], printed, *labels[row + 1 :])))


def _with_figure(table: Table, cell: Cell, printed: str, where: str) -> Table:
    row, name = cell
    number = _PLAIN_DECIMAL.fullmatch(printed)
    if not number and printed != _NOTHING_PRINTED:
        raise InputError(
            f"{where}: {printed!r} is not a plain number. Write it as the golden does, such as 0.00123 or 98765, "
            f"or write {_NOTHING_PRINTED} where the page has no number."
        )
    column = table.all_columns[name]
    values, decimals = column.values.copy(), column.decimals.copy()
    marks = np.full(len(values), "", dtype=object) if column.marks is None else column.marks.copy()
    values[row], marks[row] = (float(printed), "") if number else (np.nan, printed)
    decimals[row] = len(number[1] or "") if number else 0
    changed = {name: replace(column, values=values, decimals=decimals, marks=marks if marks.any() else None)}
    if name in table.columns:
        return replace(table, columns={**table.columns, **changed})
    return replace(table, other_columns={**table.other_columns, **changed})


def _settled(path: Path, tables: Mapping[str, Table]) -> dict[str, Table]:
    settled = dict(tables)
    for line, record in read_records(path, _SETTLED_HEADER).items():
        if not (printed := record["printed"]):
            continue
        where, name, cell = f"{path}, line {line}", record["table"], _cell(record, tables)
        if cell is None or cell not in tables[name].readings:
            raise InputError(
                f"{where}: no scanned cell of table {name!r} has the label {record['label']!r} and the column "
                f"{record['column']!r}. Copy them from {STATES_FILE}, or delete the line."
            )
        table = settled[name]
        if table.readings[cell].state == "settled":
            raise InputError(f"{where}: an earlier line settles the same cell. Delete one of them.")
        if not record["by"]:
            raise InputError(f"{where}: nobody is named. Write who looked at the page in the column 'by'.")
        # A line outlives a new extraction, which may have been of another picture.
        overrules = table.readings[cell].state == "confirmed" and printed != table.text(*cell)
        reading = Reading("settled", table.text(*cell), OVERRULED if overrules else "")
        table = replace(table, readings={**table.readings, cell: reading})
        is_age = cell[1] == "age"
        settled[name] = (
            _with_label(table, cell[0], printed, where)
            if is_age
            else _with_figure(table, cell, printed, where)
        )
    return settled


def with_readings(folder: Path, publication: Publication) -> Publication:
    """The publication with its cells' states, and with what people have settled in place of what was read.

    The goldens on disk stay as they were extracted. Raises `InputError` if either file cannot be used.
    """
    states = _states(folder / STATES_FILE, publication.tables)
    read = {name: replace(table, readings=states.get(name, {})) for name, table in publication.tables.items()}
    settled = _settled(folder / SETTLED_FILE, read)
    hashes = dict(publication.golden_hashes)
    for name, table in settled.items():
        if table is not read[name] and hashes.get(name) == golden_hash(read[name]):
            hashes[name] = golden_hash(table)  # Settling a cell is no edit of the golden.
    return replace(publication, tables=settled, golden_hashes=hashes)

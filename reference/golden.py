"""The golden CSV format, and the other CSV shapes that tables are printed in."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, fields
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lifecheck.reference.ages import OLDEST_AGE, rows_from_ages
from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import as_text, csv_text, from_text, read_csv
from lifecheck.reference.table import COLUMNS, ROLES, AgeRows, AuxiliaryTable, Column, Identity, Table

LEAD = ("label", "age", "width", "role")
CELLS_HEADER = ("table", "page", "age", "column", "value", "label")
_NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.([0-9]{1,400}))?")


@lru_cache(maxsize=1024)
def years_text(years: float) -> str:
    """An age or a width, to 6 decimals at most; empty for the width of an open row."""
    return "" if np.isinf(years) else f"{years + 0.0:.6f}".rstrip("0").rstrip(".")


def _guarded(text: str) -> str:
    if _NUMBER.fullmatch(text):
        return text
    return "'" + text if text.startswith("'") or any(letter.isdigit() for letter in text) else as_text(text)


def _cell_texts(table: Table, name: str) -> list[str]:
    if (column := table.columns.get(name)) is None:
        return [""] * len(table.rows)
    return column.texts() if column.marks is None else list(map(_guarded, column.texts()))


def _golden_rows(table: Table, columns: Sequence[str]) -> Iterator[list[str]]:
    rows = table.rows
    ages, widths = (map(years_text, years.tolist()) for years in (rows.ages, rows.widths))
    cells = (_cell_texts(table, name) for name in columns)
    return map(list, zip(map(as_text, rows.labels), ages, widths, rows.roles, *cells, strict=True))


def golden_text(table: Table) -> str:
    return csv_text([[*LEAD, *table.columns], *_golden_rows(table, list(table.columns))])


def auxiliary_text(table: AuxiliaryTable) -> str:
    rows = (table.headers, *table.rows)
    return csv_text([cell if _NUMBER.fullmatch(cell) else as_text(cell) for cell in row] for row in rows)


def golden_hash(table: Table | AuxiliaryTable) -> str:
    """The same however an editor saved the file, since it is taken of what the file says."""
    text = golden_text(table) if isinstance(table, Table) else auxiliary_text(table)
    return hashlib.sha256(text.encode()).hexdigest()


def tables_rows(tables: Sequence[Table]) -> list[list[str]]:
    """One golden; or several, stacked, each row led by its table's id and identity."""
    columns = list(dict.fromkeys(column for table in tables for column in table.columns))
    if len(tables) == 1:
        return [[*LEAD, *columns], *_golden_rows(tables[0], columns)]
    names = [field.name for field in fields(Identity)]
    kept = [i for i, name in enumerate(names) if any(getattr(table.identity, name) for table in tables)]
    rows = [["table", *(names[i] for i in kept), *LEAD, *columns]]
    for table in tables:
        identity = astuple(table.identity)
        keys = [as_text(table.id), *(as_text(identity[i]) for i in kept)]
        rows += [keys + row for row in _golden_rows(table, columns)]
    return rows


def tables_text(tables: Sequence[Table]) -> str:
    return csv_text(tables_rows(tables))


def cells_text(tables: Sequence[Table]) -> str:
    """A line per number. Marks and empty cells have none."""

    def lines() -> Iterator[Sequence[str]]:
        yield CELLS_HEADER
        for table in tables:
            name = as_text(table.id)
            for row, label in enumerate(table.rows.labels):
                age, shown = years_text(table.rows.ages[row]), as_text(label)
                for header, column in table.columns.items():
                    if not np.isnan(column.values[row]):
                        places = column.places or table.label_places
                        page = 0 if places is None or places.pages is None else places.pages[row]
                        yield name, str(page or ""), age, header, column.text(row), shown

    return csv_text(lines())


def computed_table(
    id: str,
    identity: Identity,
    ages: ArrayLike,
    widths: ArrayLike,
    columns: Mapping[str, tuple[ArrayLike, int]],
    title: str = "",
) -> Table:
    """Computed values as a printed table. Each column is its values and its decimals; ties round up.

    `ages` are where the rows start and `widths` their years, infinite for an open row. `id`, `identity` and `title`
    name the table.
    """
    printed = {}
    for name, (values, decimals) in columns.items():
        scale = 10.0**decimals
        rounded = np.floor(np.asarray(values, dtype=float) * scale + (0.5 + 1e-9)) / scale
        rounded[np.isinf(rounded)] = np.nan
        printed[name] = Column(rounded, np.full(rounded.shape, decimals))
    rows = rows_from_ages(np.asarray(ages, dtype=float).tolist(), np.asarray(widths, dtype=float).tolist())
    return Table(id, rows, printed, identity, title)


def read_golden(path: Path) -> tuple[AgeRows, dict[str, Column]]:
    header, records = read_csv(path)
    if tuple(header[:4]) != LEAD:
        raise InputError(
            f"{path}, line 1: a golden starts with {','.join(LEAD)}, not {','.join(header[:4])}."
        )
    for name in header[4:]:
        if name not in COLUMNS or header.count(name) > 1:
            raise InputError(
                f"{path}, line 1: the column {name!r} is repeated or not one of {' '.join(COLUMNS)}."
            )
    if not records:
        raise InputError(f"{path}: the golden has no rows. Restore it, or extract it again.")
    lines = list(records)
    labels, ages, widths, roles, *cells = zip(*records.values(), strict=True)
    for line, role in zip(lines, roles, strict=True):
        if role not in ROLES:
            raise InputError(f"{path}, line {line}: the role {role!r} is not one of {', '.join(ROLES)}.")
    if not cells or set(roles) == {"subtotal"}:
        raise InputError(f"{path}: the golden has no figures but subtotals. Restore it, or extract it again.")
    starts = [_years(path, line, "age", text) for line, text in zip(lines, ages, strict=True)]
    spans = [
        np.inf if role == "open" else _years(path, line, "width", text)
        for line, text, role in zip(lines, widths, roles, strict=True)
    ]
    rows = AgeRows(tuple(map(from_text, labels)), np.array(starts), np.array(spans), roles)
    return rows, {
        name: _column(path, lines, name, texts) for name, texts in zip(header[4:], cells, strict=True)
    }


def _years(path: Path, line: int, what: str, text: str) -> float:
    if not _NUMBER.fullmatch(text) or not 0 <= float(text) <= OLDEST_AGE:
        raise InputError(f"{path}, line {line}: the {what} {text!r} is not a number of years.")
    return float(text)


def _column(path: Path, lines: Sequence[int], name: str, texts: Sequence[str]) -> Column:
    values, decimals, marks = [], [], []
    for line, text in zip(lines, texts, strict=True):
        number = _NUMBER.fullmatch(text)
        # The writer guards a mark that holds digits, so an unguarded one is a damaged number.
        if not number and not text.startswith("'") and any(letter.isdigit() for letter in text):
            raise InputError(
                f"{path}, line {line}: {name} is {text!r}, which is no plain decimal such as 0.00577."
            )
        values.append(float(text) if number else np.nan)
        decimals.append(len(number[1] or "") if number else 0)
        marks.append("" if number else text.removeprefix("'"))
    return Column(np.array(values), np.array(decimals), np.array(marks, dtype=object) if any(marks) else None)

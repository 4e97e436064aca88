"""The golden CSV format, and the other CSV shapes that tables are printed in."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lifecheck.reference.ages import OLDEST_AGE, rows_from_ages
from lifecheck.reference.decimal_lines import decimal_lines
from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import as_text, csv_text, from_text, read_csv
from lifecheck.reference.table import (
    COLUMNS,
    ROLES,
    AgeRows,
    AuxiliaryTable,
    Column,
    Floats,
    Identity,
    Ints,
    Table,
)

LEAD = ("label", "age", "width", "role")
CELLS_HEADER = ("table", "page", "age", "column", "value", "label")
_TABLES_AT_ONCE = 1000
"""Few enough for their digits to stay in the processor's cache."""
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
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


def _each_tables(tables: Sequence[Table], name: str) -> list[Column]:
    """One column of each table; an empty one where it is lacking."""
    return [
        table.columns.get(name) or Column(np.full(len(table.rows), np.nan), np.zeros(len(table.rows), int))
        for table in tables
    ]


def _end_to_end(columns: Sequence[Column]) -> tuple[Floats, Ints]:
    values = np.concatenate([column.values for column in columns]) + 0.0
    return values, np.concatenate([column.decimals for column in columns]).clip(0).astype(int)


def _stacked_cells(tables: Sequence[Table], name: str, written: Callable[[str], str]) -> list[str]:
    """One column of many tables, end to end. Each distinct number is formatted once."""
    columns = _each_tables(tables, name)
    values, decimals = _end_to_end(columns)
    texts, is_number = np.full(len(values), "", dtype=object), ~np.isnan(values)
    for digits in np.flatnonzero(np.bincount(decimals[is_number])).tolist():
        cells = is_number & (decimals == digits)
        distinct, codes = np.unique(values[cells], return_inverse=True)
        texts[cells] = np.array(list(map(f"%.{digits}f".__mod__, distinct.tolist())), dtype=object)[codes]
    start, as_written = 0, cache(lambda mark: written(_guarded(mark)))
    for column in columns:
        if column.marks is not None:
            for row in np.flatnonzero(np.isnan(column.values)).tolist():
                texts[start + row] = as_written(str(column.marks[row]))
        start += len(column.values)
    return list(texts.tolist())


def _cell_lines(tables: Sequence[Table], names: Sequence[str]) -> Iterator[str]:
    """Each row's cells as CSV. Only a table with a mark or an unusual number is written cell by cell."""
    for start in range(0, len(tables), _TABLES_AT_ONCE):
        some = tables[start : start + _TABLES_AT_ONCE]
        columns, lengths = [_each_tables(some, name) for name in names], [len(one.rows) for one in some]
        lines, is_written = decimal_lines(map(_end_to_end, columns))
        table_of_row = np.arange(len(some)).repeat(lengths)
        marked = {at for each in columns for at, column in enumerate(each) if column.marks is not None}
        if others := sorted(marked.union(table_of_row[~is_written].tolist())):
            cells = (_stacked_cells([some[at] for at in others], name, _csv_field) for name in names)
            for row, *texts in zip(np.flatnonzero(np.isin(table_of_row, others)), *cells, strict=True):
                lines[row] = ",".join(texts)
        yield from lines


def _stacked_rows(tables: Sequence[Table], as_csv: bool) -> Iterator[Sequence[str]]:
    """The header and the rows. As CSV, texts are quoted, and one field holds all the figures of a row."""
    written: Callable[[str], str] = _csv_field if as_csv else str
    names = list(dict.fromkeys(column for table in tables for column in table.columns))
    keys: dict[str, list[str]] = {}
    if len(tables) != 1:
        keys = {
            field.name: [getattr(one.identity, field.name) for one in tables] for field in fields(Identity)
        }
        keys = {"table": [table.id for table in tables], **{key: of for key, of in keys.items() if any(of)}}
    yield [*keys, *LEAD, *map(written, names)]
    if not tables:
        return
    as_written, lengths = cache(lambda text: written(as_text(text))), [len(table.rows) for table in tables]
    columns = [
        np.array([*map(as_written, of)], dtype=object).repeat(lengths).tolist() for of in keys.values()
    ]

    @cache
    def lead(rows: AgeRows) -> list[Sequence[str]]:
        ages, widths = ([*map(years_text, years.tolist())] for years in (rows.ages, rows.widths))
        return [[*map(as_written, rows.labels)], ages, widths, rows.roles]

    columns += map(chain.from_iterable, zip(*(lead(table.rows) for table in tables), strict=True))
    if as_csv and names:
        yield from zip(*columns, _cell_lines(tables, names), strict=True)
    else:
        yield from zip(*columns, *(_stacked_cells(tables, name, written) for name in names), strict=True)


def tables_rows(tables: Sequence[Table]) -> list[list[str]]:
    """One golden; or several, stacked, each row led by its table's id and identity."""
    return list(map(list, _stacked_rows(tables, as_csv=False)))


def _csv_field(text: str) -> str:
    return csv_text([[text]])[:-1] if _NEEDS_QUOTES.search(text) else text


def tables_text(tables: Sequence[Table]) -> str:
    """The same as CSV. Numbers need no quotes, so the lines are joined without a look at each cell."""
    return "\n".join(map(",".join, _stacked_rows(tables, as_csv=True))) + "\n"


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

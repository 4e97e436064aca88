"""Cells that nobody understood, as tables that `cells` can compare: columns by header, and rows by label."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from lifecheck.audit.changes.results import RowMatch
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.sequences import number_repeats
from lifecheck.reference.table import COLUMNS, AgeRows, Column, Table, Texts

FIGURE = re.compile(r"-?\d{1,300}(?:\.(\d+))?")
"""A plain decimal, as `PassedOver.cells` holds them."""
_MOST_DECIMALS = 22


def _column(texts: Texts) -> Column:
    figures = [FIGURE.fullmatch(text) for text in texts]
    values = np.array([float(figure[0]) if figure else np.nan for figure in figures])
    decimals = np.array([min(len(figure[1] or ""), _MOST_DECIMALS) if figure else 0 for figure in figures])
    return Column(values, decimals, np.where(np.isnan(values), texts, ""))


def headers_of(item: PassedOver) -> list[str]:
    """A distinct header for each column of its cells."""
    width = 0 if item.cells is None else item.cells.shape[1]
    given = [*item.headers, *[""] * width][:width]
    return number_repeats(header or f"column {at}" for at, header in enumerate(given, 1))


def columns_of(item: PassedOver) -> dict[str, Column]:
    assert item.cells is not None
    return {header: _column(item.cells[:, at]) for at, header in enumerate(headers_of(item))}


def _keys(column: Column) -> list[str]:
    """Its cells as text, in which 5 and 5.0 are alike."""
    values = column.values.tolist()
    return [column.text(row) if np.isnan(value) else f"{value:.15g}" for row, value in enumerate(values)]


def _could_label_rows(column: Column) -> bool:
    """Words could, and so could whole numbers that come round again, as years do, or are as small as ages."""
    numbers = column.values[~np.isnan(column.values)]
    if len(numbers) < len(column.values):
        words = 0 if column.marks is None else np.count_nonzero(column.marks != "")
        if 2 * words > len(column.values):
            return True
    repeats = 2 * len(np.unique(numbers)) <= len(numbers)
    return bool((numbers % 1 == 0).all() and (repeats or (numbers <= OLDEST_AGE).all()))


def label_headers(columns: dict[str, Column]) -> list[str]:
    """The leading columns that name the rows: as many as it takes to tell the rows apart."""
    headers: list[str] = []
    keys: list[list[str]] = []
    for header, column in columns.items():
        if not _could_label_rows(column):
            break
        headers.append(header)
        keys.append(_keys(column))
        if len(set(zip(*keys, strict=True))) == len(column.values):
            break
    return headers


def as_table(item: PassedOver, name: str, columns: dict[str, Column], labelled_by: Sequence[str]) -> Table:
    """Its rows have their positions for ages. A row of a life table goes by its own name."""
    assert item.cells is not None
    count = len(item.cells)
    keys = [_keys(columns[header]) for header in labelled_by if header in columns]
    if item.kind == "row" and item.name:
        labels = [item.name] * count
    elif keys:
        labels = [", ".join(filter(None, parts)) for parts in zip(*keys, strict=True)]
    else:
        labels = [str(row + 1) for row in range(count)]
    rows = AgeRows(
        tuple(number_repeats(labels)), np.arange(float(count)), np.ones(count), ("interval",) * count
    )
    # Under a header such as `qx`, a tolerance and the rules of rounding are those of that column.
    known = {header: column for header, column in columns.items() if header in COLUMNS}
    others = {header: column for header, column in columns.items() if header not in COLUMNS}
    return Table(name, rows, known, file=item.place.file, sheet=item.place.sheet, other_columns=others)


def match_labels(old: AgeRows, new: AgeRows) -> RowMatch:
    """Rows match on their labels. If as many are left on each side, their labels changed: they match in order."""
    position = {label: row for row, label in enumerate(new.labels)}
    partners = {row: position.pop(label) for row, label in enumerate(old.labels) if label in position}
    gone = [row for row in range(len(old)) if row not in partners]
    added = sorted(set(range(len(new))) - set(partners.values()))
    if len(gone) == len(added):
        partners.update(zip(gone, added, strict=True))
        gone, added = [], []
    olds = np.array(sorted(partners), dtype=int)
    news = np.array([partners[row] for row in olds.tolist()], dtype=int)
    return RowMatch(olds, news, tuple(gone), tuple(added), (), new.ages[news], {})

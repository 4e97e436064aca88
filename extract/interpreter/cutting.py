"""Cut a series into its tables, by its keys and its ages. What its columns are is settled later."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lifecheck.extract.interpreter.captions import is_title
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.codes import encode, first_rows
from lifecheck.extract.interpreter.keys import Key, find_keys, stray_rows, widened
from lifecheck.extract.interpreter.labels import date_parts, group_behind, in_plain_words, tidy_label
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.rows import (
    Arranged,
    arrange,
    as_stated,
    rival_open_rows,
    shortened,
    with_elisions,
)
from lifecheck.extract.interpreter.series import STATING, Series
from lifecheck.reference.ages import read_label
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import AgeRows, Bools, Ints

Cut = tuple[int, slice | Ints, AgeRows]
"""A table's code, its rows within the series, and their intervals."""


@dataclass(frozen=True, eq=False)
class Cutting:
    """A series with a row for each age of each table, and where its tables lie."""

    series: Series
    cuts: list[Cut]
    keys: list[Key]
    first_rows: list[int]
    """Of each table's code, among the rows that the keys were read from."""
    key_cells: list[Cells]
    records: slice | Ints
    """The series' row for each row of `key_cells`. A long format has several for one."""
    ageless: list[Cells]
    """The figures of the rows that have no age."""
    remarks: Remarks
    """What to say if the series proves to be a life table."""


def _undated(text: str, series: Series, row: int, remarks: Remarks) -> str:
    """The age group that a spreadsheet turned into a date, or `""` if the text is no date."""
    if not (parts := date_parts(text)):
        return ""
    place, group = series.place(series.labels, row), group_behind(parts)
    if not group and series.layout.tentative:
        return ""
    if not group:
        sheet = f", sheet {place.sheet!r}" if place.sheet else ""
        raise InputError(
            f"{place.file}{sheet}, line {place.line}: the age {text!r} is a date. A spreadsheet has probably "
            "turned an age group into it. Format the column as text, and type the age group again."
        )
    remarks.add("age-as-date", place, "warning", text=text, group=group)
    return group


def _ages_carried_down(series: Series) -> Series:
    """An age may be written once for its sexes or its indicators, which then come round in step with it."""
    written = np.flatnonzero(series.labels.filled)
    step, left = divmod(len(series.labels), max(len(written), 1))
    if step < 2 or left or not np.array_equal(written, np.arange(0, len(series.labels), step)):
        return series
    rounds = (field.cells.texts.reshape(-1, step) for field in series.fields)
    if any(len(set(texts[0])) == step and (texts == texts[0]).all() for texts in rounds):
        return replace(series, labels=series.labels[np.repeat(written, step)])
    return series


def _remark_on_ageless(series: Series, aged: Bools, remarks: Remarks) -> None:
    numbers = np.any([cells.numeric for _, cells in series.figures], axis=0)
    for row in np.flatnonzero(numbers & ~aged).tolist():
        text, place = series.labels.texts[row], series.place(series.labels, row)
        remarks.add("row-skipped", place, "warning", case="label" if text else "blank", text=text)
    # An age with no figures at the top, and figures with no age at the foot: a paste that missed by one row.
    if (
        len(aged) > 2
        and aged[:-1].all()
        and not series.labels.filled[-1]
        and not numbers[0]
        and numbers[1:].all()
    ):
        remarks.add("rows-shifted", series.place(series.labels, 0), "error", first=series.labels.texts[0])


def _with_ages(series: Series, remarks: Remarks) -> tuple[Series, Ints, list[str], list[Cells]]:
    """The rows that have an age, with each one's code and each code's label; and the figures of the others."""
    codes, texts = encode(series.labels.texts)
    labels = [tidy_label(text) for text in texts]
    unread = [code for code, label in enumerate(labels) if not read_label(label)]
    if not unread:
        return series, codes, labels, []
    first, plain = first_rows(codes), in_plain_words(labels, codes)
    for code in unread:
        printed, row = labels[code], int(first[code])
        labels[code] = _undated(printed, series, row, remarks) or plain.get(code, "")
        if code in plain and not plain[code].replace("-", "").isdigit():
            remarks.add(
                "age-label-assumed", series.place(series.labels, row), text=printed, read=labels[code]
            )
    aged = np.array([bool(label) for label in labels])[codes]
    _remark_on_ageless(series, aged, remarks)
    return (
        series.take(np.flatnonzero(aged)),
        codes[aged],
        labels,
        [cells[~aged] for _, cells in series.figures],
    )


def _stated(series: Series, index: slice | Ints, rows: AgeRows) -> AgeRows:
    stating = {field.role: field.cells for field in series.fields if field.role in STATING}
    if not stating:
        return rows
    texts = (tuple(stating[role].texts[index]) if role in stating else () for role in STATING)
    return as_stated(rows, *texts)


def _trimmed(index: slice | Ints, rows: AgeRows, filled: Bools) -> tuple[slice | Ints, AgeRows] | None:
    """Without the empty rows at either end, which belong to the longer tables beside it."""
    own = filled[index]
    if own[0] and own[-1]:
        return index, rows
    if not own.any():
        return None
    start, end = int(own.argmax()), len(own) - int(own[::-1].argmax())
    return np.r_[index][start:end], shortened(rows, start, end)


def _without_rival_open_rows(series: Series, tables: Ints, ages: Ints, labels: list[str]) -> Bools | None:
    """The rows to keep, where a file lists 85+ beside 85 and 100+ because its tables close at different ages."""
    rivals = rival_open_rows(tuple(labels[code] for code in np.unique(ages).tolist()))
    if not rivals:
        return None
    numbers = np.any([cells.numeric for _, cells in series.figures], axis=0)
    starts = np.array([read.start if (read := read_label(label)) else np.nan for label in labels])[ages]
    is_open = np.array([bool((read := read_label(label)) and read.open) for label in labels])[ages]
    oldest = np.full(tables.max() + 1, -np.inf)
    np.maximum.at(oldest, tables[numbers], starts[numbers])
    closed_there = np.zeros(len(oldest), dtype=bool)
    closed_there[tables[numbers & is_open & (starts == oldest[tables])]] = True
    listed_twice = np.isin(starts, rivals)
    beyond = (starts > oldest[tables]) & (starts >= min(rivals))
    earlier_open = is_open & listed_twice & ((starts < oldest[tables]) | ~numbers)
    twin_of_last = ~is_open & ~numbers & (starts == oldest[tables]) & closed_there[tables]
    return np.asarray(~(beyond | earlier_open | twin_of_last))


def _cuts(series: Series, tables: Ints, ages: Ints, labels: list[str]) -> Iterator[Cut]:
    order = None if (np.diff(tables) >= 0).all() else np.argsort(tables, kind="stable")
    if (kept_rows := _without_rival_open_rows(series, tables, ages, labels)) is not None:
        order = np.flatnonzero(kept_rows) if order is None else order[kept_rows[order]]
    if order is not None:
        tables, ages = tables[order], ages[order]
    filled = np.any([cells.filled for _, cells in series.figures], axis=0)
    filled |= len(series.layout.groups) == 1
    known: dict[bytes, list[Arranged]] = {}
    for start, end in pairwise(
        [0, *(np.flatnonzero(np.diff(tables)) + 1).tolist(), len(tables)] if len(tables) else []
    ):
        key = ages[start:end].tobytes()
        if key not in known:
            known[key] = arrange(tuple(labels[code] for code in ages[start:end].tolist()))
        for own_order, rows in known[key]:
            index: slice | Ints = slice(start, end) if own_order is None else start + own_order
            index = index if order is None else order[index]
            spaced = with_elisions(rows, series.elided) if series.elided else rows
            if kept := _trimmed(index, _stated(series, index, spaced), filled):
                yield int(tables[start]), *kept


def _is_scrap(series: Series) -> bool:
    """A formula or a figure's axis on a PDF page can pass for a row or two under a symbol."""
    numbers = sum(int(cells.numeric.sum()) for _, cells in series.figures)
    words = sum(int((cells.kinds == Kind.WORDS).sum()) for _, cells in series.figures)
    few = len(series.labels) < 3 and not series.caption.number and not is_title(series.caption.title)
    # So can a summary, such as life expectancy at birth and at 65.
    summary = series.layout.from_caption and len(series.labels) < 4 and not series.figures[0][0].settled
    return numbers <= words or summary or (few and series.block.grid.page > 0)


def _without_keys(series: Series, keys: Sequence[Key]) -> tuple[Series, list[Cells]]:
    keyed = {key.field for key in keys} | {field for field in series.fields if field.role == "row-names"}
    cells = [one.cells for one in series.fields if one in keyed or (series.is_golden and one.role in STATING)]
    return replace(series, fields=tuple(one for one in series.fields if one not in keyed)), [
        series.labels,
        *cells,
    ]


def cut_up(series: Series, choices: Choices, remarks: Remarks) -> Cutting | None:
    """Where the tables of a series lie; None if it is too small or has no ages."""
    own = remarks.aside()
    series, ages, labels, ageless = _with_ages(_ages_carried_down(series), own)
    if not len(ages) or _is_scrap(series):
        return None
    keys, tables = find_keys(series, ages)
    for row in stray_rows(series, tables, ages):
        texts = [key.texts[key.codes[row]] for key in keys]
        own.add("key-stray", series.place(series.labels, row), "warning", texts=texts)
    first = first_rows(tables).tolist()
    series, key_cells = _without_keys(series, keys)
    records: slice | Ints = slice(None)
    if any(field.role == "indicator" for field in series.fields):
        # Where a column is the same for all indicators, one row stands for the rest.
        key_cells += [field.cells for field in series.fields if field.own]
        series, records, source = widened(series, tables, ages, choices)
        tables, ages = tables[source], ages[source]
    cuts = list(_cuts(series, tables, ages, labels)) if series.figures else []
    return Cutting(series, cuts, keys, first, key_cells, records, ageless, own) if cuts else None

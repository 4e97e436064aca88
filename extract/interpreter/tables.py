"""Cut a series into its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lifecheck.extract.interpreter.captions import is_title
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.codes import encode, first_rows
from lifecheck.extract.interpreter.columns import Columns, LongColumn, Specimen, read_columns
from lifecheck.extract.interpreter.headings import CORE
from lifecheck.extract.interpreter.keys import Key, find_keys, key_fields, stray_rows, widened
from lifecheck.extract.interpreter.labels import date_parts, group_behind, tidy_label
from lifecheck.extract.interpreter.naming import Draft
from lifecheck.extract.interpreter.numbers import Kind, is_wrong_value
from lifecheck.extract.interpreter.others import Other
from lifecheck.extract.interpreter.remarks import MOST_OF_A_KIND, Remarks
from lifecheck.extract.interpreter.rows import Arranged, arrange, as_stated, shortened
from lifecheck.extract.interpreter.series import STATING, Series
from lifecheck.extract.interpreter.vocabulary import unguarded
from lifecheck.reference.ages import read_label
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import AgeRows, Bools, Column, Identity, Ints, Remark

Cut = tuple[int, slice | Ints, AgeRows]
"""A table's code, its rows within the series, and their intervals."""
_MOST_SPECIMENS = 50
_FUNCTIONS = (*CORE, "dx", "ax", "Sx")


def _undated(text: str, series: Series, row: int, remarks: Remarks) -> str:
    """The age group that a spreadsheet turned into a date, or `""` if the text is no date."""
    if not (parts := date_parts(text)):
        return ""
    place, group = series.place(series.labels, row), group_behind(parts)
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


def _with_ages(series: Series, remarks: Remarks) -> tuple[Series, Ints, list[str]]:
    """The rows that have an age, with each one's code and each code's label."""
    codes, texts = encode(series.labels.texts)
    labels = [tidy_label(text) for text in texts]
    unread = [code for code, label in enumerate(labels) if not read_label(label)]
    if not unread:
        return series, codes, labels
    first = first_rows(codes)
    for code in unread:
        labels[code] = _undated(labels[code], series, int(first[code]), remarks)
    aged = np.array([bool(label) for label in labels])[codes]
    numbers = np.any([cells.numeric for _, cells in series.figures], axis=0)
    for row in np.flatnonzero(numbers & ~aged).tolist():
        text = texts[codes[row]]
        place = series.place(series.labels, row)
        remarks.add("row-skipped", place, "warning", case="label" if text else "blank", text=text)
    for _, cells in series.figures:
        remarks.ledger.explain(cells[~aged], "no-age")
    return series.take(np.flatnonzero(aged)), codes[aged], labels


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


def _cuts(series: Series, tables: Ints, ages: Ints, labels: list[str]) -> Iterator[Cut]:
    together = bool((np.diff(tables) >= 0).all())
    order = None if together else np.argsort(tables, kind="stable")
    if order is not None:
        tables, ages = tables[order], ages[order]
    filled = np.any([cells.filled for _, cells in series.figures], axis=0)
    filled |= len(series.layout.groups) == 1
    known: dict[bytes, list[Arranged]] = {}
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(tables)) + 1).tolist(), len(tables)]):
        key = ages[start:end].tobytes()
        if key not in known:
            known[key] = arrange(tuple(labels[code] for code in ages[start:end].tolist()))
        for own_order, rows in known[key]:
            index: slice | Ints = slice(start, end) if own_order is None else start + own_order
            index = index if order is None else order[index]
            if kept := _trimmed(index, _stated(series, index, rows), filled):
                yield int(tables[start]), *kept


def _specimen(series: Series, cuts: Sequence[Cut]) -> Specimen:
    def numbers(cut: Cut) -> int:
        return sum(int(cells[cut[1]].numeric.sum()) for _, cells in series.figures)

    _, index, rows = max(cuts[:_MOST_SPECIMENS], key=numbers) if len(cuts) > 1 else cuts[0]
    return Specimen(np.r_[index][rows.chain], rows)


@lru_cache(maxsize=1024)
def _kind(rows: AgeRows, quotients: bool) -> str:
    widths = rows.widths[rows.chain]
    if rows.ages.max() < 1 and widths.max() < 1:
        return "infant"
    if ((widths > 1) & np.isfinite(widths)).any() or (quotients and len(rows) == 1):
        return "quotients" if quotients else "abridged"
    return "complete"


def _identity(base: Identity, kind: str, keys: Sequence[Key], row: int) -> tuple[Identity, str]:
    """A table's identity, and the name that a `table` column gives it."""
    said: dict[str, str] = {}
    for key in keys:
        for field, value in key_fields(key.role, key.name, key.texts[key.codes[row]]):
            said[field] = f"{said[field]}, {value}" if field == "group" and field in said else value
    name = said.pop("table", "")
    return Identity(**{**vars(base), "kind": base.kind or kind, **said}), name


def _unreadable(
    series: Series, damaged: Mapping[str, LongColumn], cut: Cut, lx: LongColumn | None
) -> Iterator[Remark]:
    """An error for each cell that is no number, and one for each column's wrong values."""
    _, index, rows = cut
    for name, column in damaged.items():
        wrong, garbled = [], []
        for row in np.flatnonzero(column.unreadable[index]).tolist():
            at = int(np.r_[index][row])
            text = unguarded(column.cells.texts[at]).strip()
            params = {"text": text, "name": name, "row": rows.labels[row]}
            if not is_wrong_value(text):
                garbled.append(Remark("unreadable-cell", params, "error", series.place(column.cells, at)))
            elif lx is None or lx.values[at] != 0:  # Once nobody is left, no number is due.
                wrong.append(Remark("wrong-value", params, "error", series.place(column.cells, at)))
        yield from garbled[:MOST_OF_A_KIND]
        for first in wrong[:1]:
            case = "one" if len(wrong) == 1 else "every" if len(wrong) == len(rows) else "several"
            yield replace(first, params={**first.params, "case": case, "cells": len(wrong)})


def _remark_on_empty(series: Series, columns: Columns, drafts: Sequence[Draft], remarks: Remarks) -> None:
    """Warn of each function that is headed, and that some table has no number for."""
    for name, column in columns.functions.items():
        if name not in _FUNCTIONS or not np.isnan(column.values).any():
            continue
        lacking = [
            draft
            for draft in drafts
            if (name not in draft.columns or np.isnan(draft.columns[name].values).all())
            and len(draft.rows) > 1
            and not any(remark.params["name"] == name for remark in draft.remarks)
        ]
        if lacking:
            header = columns.headers[name]
            place = replace(series.place(column.cells, 0), line=int(lacking[0].label_places.lines[0]))
            remarks.add("column-empty", place, "warning", header=header)
            remarks.columns.add(header, Other(header, column.cells, "empty", True), series.block, 0, lacking)


def _is_scrap(series: Series) -> bool:
    """A formula or a figure's axis on a PDF page can pass for a row or two under a symbol."""
    numbers = sum(int(cells.numeric.sum()) for _, cells in series.figures)
    words = sum(int((cells.kinds == Kind.WORDS).sum()) for _, cells in series.figures)
    few = len(series.labels) < 3 and not series.caption.number and not is_title(series.caption.title)
    # So can a summary, such as life expectancy at birth and at 65.
    summary = series.layout.from_caption and len(series.labels) < 4 and not series.figures[0][0].settled
    return numbers <= words or summary or (few and series.block.grid.page > 0)


def _account_for(
    series: Series, columns: Columns, drafts: Sequence[Draft], rows: Bools, remarks: Remarks
) -> None:
    """Enter the cells that these tables took, in these rows, and list the columns that no rule will test."""
    ledger = remarks.ledger
    for column in columns.functions.values():
        ledger.read(column.cells, rows)
    for header, (other, _) in columns.others.items():
        # Tables side by side may share a column, whose figures count once.
        figures = int((other.cells.numeric & rows & ~ledger.are_read(other.cells)).sum())
        ledger.read(other.cells, rows)
        if other.reason and (other.cells.numeric.any() or other.belongs_to_life_table):
            holders = [draft for draft in drafts if header in draft.other_columns]
            remarks.columns.add(header, other, series.block, figures, holders)
    for field in (field for field in series.fields if field.role == "dismissed"):
        other = Other(field.heading.text, field.cells, "ignored")
        remarks.columns.add(other.header, other, series.block, ledger.dismiss(field.cells), drafts)


def _cutter(columns: Mapping[str, LongColumn]) -> Callable[[slice | Ints], dict[str, Column]]:
    """What gives one table its part of these columns, less those that are empty in its rows."""
    patchy = {name: filled for name, column in columns.items() if not (filled := column.cells.filled).all()}
    return lambda index: {
        name: column.of(index)
        for name, column in columns.items()
        if name not in patchy or patchy[name][index].any()
    }


def drafts_of(series: Series, choices: Choices, remarks: Remarks) -> list[Draft]:
    """The tables of a series, yet to be named."""
    series, ages, labels = _with_ages(_ages_carried_down(series), remarks)
    if not len(ages) or _is_scrap(series):
        remarks.skipped(series.block, "ages", severity="note")
        return []
    keys, tables = find_keys(series, ages)
    for row in stray_rows(series, tables, ages):
        texts = [key.texts[key.codes[row]] for key in keys]
        remarks.add("key-stray", series.place(series.labels, row), "warning", texts=texts)
    first = first_rows(tables).tolist()
    keyed = {key.field for key in keys}
    golden = any(field.role == "start" for field in series.fields)
    keyed |= {one for one in series.fields if one.role == "row-names"}
    key_cells = [
        series.labels,
        *(one.cells for one in series.fields if one in keyed or (golden and one.role in STATING)),
    ]
    series = replace(series, fields=tuple(one for one in series.fields if one not in keyed))
    records: slice | Ints = slice(None)
    if any(field.role == "indicator" for field in series.fields):
        long_fields = [field.cells for field in series.fields if field.own]
        series, records, source = widened(series, tables, ages, choices)
        tables, ages = tables[source], ages[source]
        key_cells += long_fields  # Where they are the same for all indicators, one row stands for the rest.
    cuts = list(_cuts(series, tables, ages, labels)) if series.figures else []
    columns = read_columns(series, _specimen(series, cuts), remarks) if cuts else None
    if columns is None:
        if not cuts:
            remarks.skipped(series.block, "columns", [heading.text for heading, _ in series.ignored])
        return []
    functions = columns.functions
    damaged = {name: column for name, column in functions.items() if column.unreadable.any()}
    scale = {name: column.scale for name, column in functions.items() if column.scale != 1}
    functions_in = _cutter(functions)
    others_in = _cutter({header: column for header, (_, column) in columns.others.items()})
    quotients = series.layout.from_caption and list(functions) == ["qx"]
    base, caption = series.identity, replace(series.caption, hint=series.hint or series.caption.hint)
    drafts, taken = [], np.zeros(len(ages), dtype=bool)
    for cut in cuts:
        table, index, rows = cut
        identity, name = _identity(base, _kind(rows, quotients), keys, first[table])
        if not (own := functions_in(index)):
            remarks.add("table-empty", series.place(series.labels, int(np.r_[index][0])))
            continue
        taken[index] = True
        unread = tuple(_unreadable(series, damaged, cut, functions.get("lx"))) if damaged else ()
        places = series.labels.places(index)
        drafts.append(
            Draft(name, caption, identity, series.block, rows, own, places, unread, scale, others_in(index))
        )
    # An age or a year with no figure beside it says nothing, and is no loss.
    bare = ~np.any([cells.numeric for _, cells in (*series.figures, *series.ignored)], axis=0)
    for cells in key_cells:
        remarks.ledger.keys(cells, (taken | bare)[records])
    _account_for(series, columns, drafts, taken, remarks)
    _remark_on_empty(series, columns, drafts, remarks)
    return drafts

"""Make the tables of a series, once its rows are cut and its columns named, and account for its cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lifecheck.extract.interpreter.columns import Columns, LongColumn, columns_of
from lifecheck.extract.interpreter.cutting import Cut, Cutting
from lifecheck.extract.interpreter.keys import Key, key_fields
from lifecheck.extract.interpreter.naming import Draft
from lifecheck.extract.interpreter.numbers import is_withheld, is_wrong_value
from lifecheck.extract.interpreter.others import Other
from lifecheck.extract.interpreter.pooling import Settled
from lifecheck.extract.interpreter.proof import FUNCTIONS
from lifecheck.extract.interpreter.remarks import MOST_OF_A_KIND, Remarks
from lifecheck.extract.interpreter.series import Series
from lifecheck.extract.interpreter.vocabulary import unguarded
from lifecheck.reference.table import AgeRows, Bools, Column, Identity, Ints, Remark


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


def _is_blank(column: Column | None) -> bool:
    """Whether it has no number, and no sign that all were withheld on purpose."""
    if column is None:
        return True
    return bool(np.isnan(column.values).all()) and not all(map(is_withheld, column.texts()))


def _remark_on_empty(series: Series, columns: Columns, drafts: Sequence[Draft], remarks: Remarks) -> None:
    """Warn of each function that is headed, and that some table has no number for."""
    for name, column in columns.functions.items():
        if name not in FUNCTIONS or not np.isnan(column.values).any():
            continue
        lacking = [
            draft
            for draft in drafts
            if _is_blank(draft.columns.get(name))
            and len(draft.rows) > 1
            and not any(remark.params.get("name") == name for remark in draft.remarks)
        ]
        if lacking:
            header = columns.headers[name]
            place = replace(series.place(column.cells, 0), line=int(lacking[0].label_places.lines[0]))
            remarks.add("column-empty", place, "warning", header=header)
            remarks.columns.add(header, Other(header, column.cells, "empty", True), series.block, 0, lacking)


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


def _drafts(cutting: Cutting, columns: Columns, remarks: Remarks) -> tuple[list[Draft], Bools]:
    """The tables that these columns make, and the rows that they take."""
    series, functions = columns.series, columns.functions
    damaged = {name: column for name, column in functions.items() if column.unreadable.any()}
    scale = {name: column.scale for name, column in functions.items() if column.scale != 1}
    functions_in = _cutter(functions)
    others_in = _cutter({header: column for header, (_, column) in columns.others.items()})
    quotients = series.layout.from_caption and list(functions) == ["qx"]
    base, caption = series.identity, replace(series.caption, hint=series.hint or series.caption.hint)
    drafts, taken = [], np.zeros(len(series.labels), dtype=bool)
    for cut in cutting.cuts:
        table, index, rows = cut
        identity, name = _identity(base, _kind(rows, quotients), cutting.keys, cutting.first_rows[table])
        if not (own := functions_in(index)):
            remarks.add("table-empty", series.place(series.labels, int(np.r_[index][0])))
            continue
        taken[index] = True
        said = tuple(_unreadable(series, damaged, cut, functions.get("lx"))) if damaged else ()
        places = series.labels.places(index)
        if (
            after_gaps := [label for label in rows.labels[1:] if label in series.elided]
            if series.elided
            else []
        ):
            said += (Remark("rows-elided", {"before": after_gaps}, "note", series.block.place),)
        drafts.append(
            Draft(name, caption, identity, series.block, rows, own, places, said, scale, others_in(index))
        )
    return drafts, taken


def drafts_of(settled: Settled, remarks: Remarks) -> list[Draft]:
    """The tables of a series, yet to be named."""
    cutting, series = settled.cutting, settled.cutting.series
    if not settled.meanings.readings:
        headers = list(dict.fromkeys(heading.text for heading, _ in settled.figures))
        if settled.meanings.several_decrements:
            remarks.skipped(series.block, "decrements")
        elif not series.layout.tentative:
            remarks.skipped(series.block, "columns", headers)
        return []
    remarks.take_in(cutting.remarks)
    for cells in cutting.ageless:
        remarks.ledger.explain(cells, "no-age")
    # An age or a year with no figure beside it says nothing, and is no loss.
    used = ~np.any([cells.numeric for _, cells in settled.figures], axis=0)
    drafts: list[Draft] = []
    for columns in columns_of(settled, remarks):
        own, taken = _drafts(cutting, columns, remarks)
        _account_for(columns.series, columns, own, taken, remarks)
        _remark_on_empty(columns.series, columns, own, remarks)
        drafts, used = drafts + own, used | taken
    for cells in cutting.key_cells:
        remarks.ledger.keys(cells, used[cutting.records])
    return drafts

"""The findings of a comparison: what moved, went and came, and how closely it was looked at."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.changes.matching import signs_of
from lifecheck.audit.changes.results import Side, TablePair, Tolerance
from lifecheck.audit.findings import Finding, Severity, cell_finding
from lifecheck.reference.table import Place, Table

_LISTED_ONE_BY_ONE = 12


def _about(code: str, severity: Severity, table: Table, column: str = "", **params: object) -> Finding:
    place = Place(table.file, table.sheet) if table.file else None
    return Finding(code, severity, table.id, column=column, params=params, place=place)


def _cell(pair: TablePair, at: int, column: str, others: int = 0) -> Finding:
    old, cells = pair.old.text(int(pair.rows.old[at]), column), pair.columns[column]
    finding = cell_finding("moved", pair.new, int(pair.rows.new[at]), column, expected=old)
    if not np.isnan(cells.old[at]) and np.isnan(cells.new[at]):
        case = ("marked" if finding.printed else "emptied") + ("-many" if others else "")
        return replace(finding, code="number-gone", params={"case": case, "others": others})
    case = (
        "one" if old and finding.printed else "filled" if finding.printed else "unmarked"
    ) + "-many" * bool(others)
    return replace(finding, params={"case": case, "others": others, "columns": list(pair.moved)})


def moved_findings(pair: TablePair, lesser: Sequence[str] = ()) -> list[Finding]:
    """A few cells are named one by one. Many have one cause: the first stands for all, and so for lost numbers.

    That is a cell of the `lesser` columns, such as those of rounding noise, only if no other moved.
    """
    if (count := sum(pair.moved.values())) <= _LISTED_ONE_BY_ONE:
        places = (
            (at, name) for name in pair.moved for at in np.flatnonzero(pair.columns[name].moved).tolist()
        )
        return [_cell(pair, *place) for place in places]
    names = sorted(pair.moved, key=lambda name: name in lesser)
    moved, old, new = (
        np.array([getattr(pair.columns[n], part) for n in names]) for part in ("moved", "old", "new")
    )
    lost = np.isnan(new) & ~np.isnan(old)
    findings = []
    for cells, size in ((lost, int(lost.sum())), (moved & ~lost, count - int(lost.sum()))):
        if size:
            index, at = divmod(int(cells.argmax()), cells.shape[1])
            findings.append(_cell(pair, at, names[index], size - 1))
    return findings


def _rows(code: str, severity: Severity, pair: TablePair, table: Table, rows: Sequence[int]) -> Finding:
    labels = [table.rows.labels[row] for row in rows]
    case = "one" if len(rows) == 1 else "many"
    finding = _about(code, severity, pair.new, case=case, rows=len(rows), first=labels[0], last=labels[-1])
    return replace(finding, age=float(table.rows.ages[rows[0]]), label=labels[0])


def shape_findings(pair: TablePair) -> Iterator[Finding]:
    # A population column that is left does not make up for the life table.
    own = (cells for name, cells in pair.columns.items() if name in pair.old.columns or not pair.old.columns)
    if pair.changed and all(np.isnan(cells.new).all() for cells in own):
        yield _about("table-emptied", "error", pair.new)
    for column in pair.gone_columns:
        yield _about("column-gone", "error", pair.new, column)
    for column, header in pair.swapped_headers.items():
        before = pair.old.columns[column].header or column
        yield _about("header-moved", "error", pair.new, column, old=before, new=header)
    if pair.rows.gone:
        yield _rows("row-gone", "error", pair, pair.old, pair.rows.gone)
    for column in pair.added_columns:
        yield _about("column-added", "note", pair.new, column)
    if pair.rows.added:
        yield _rows("row-added", "note", pair, pair.new, pair.rows.added)
    if pair.rows.resized:
        old, new = (int(rows[pair.rows.resized[0]]) for rows in (pair.rows.old, pair.rows.new))
        finding = _rows("row-resized", "note", pair, pair.new, [new])
        yield replace(finding, expected=pair.old.rows.labels[old])
    for column in pair.rescaled_columns:
        was, now = pair.units(column)
        yield _about("unit-changed", "warning", pair.new, column, old=was, new=now)


def table_findings(
    old: Side, new: Side, pairs: Sequence[TablePair], gone: Sequence[Table], added: Sequence[Table]
) -> Iterator[Finding]:
    for table in gone:
        yield _about("table-gone", "error", table)
    matched = {new.labels[pair.new].identity: pair.new for pair in pairs}
    for table in added:
        identity = new.labels[table].identity
        twin = identity in matched and signs_of(table) == signs_of(matched[identity])
        if twin and (identity.region or identity.sex or identity.period):
            yield _about("table-added", "warning", table, case="twin", twin=matched[identity].id)
        else:
            yield _about("table-added", "note", table, case="alone")
    for pair in pairs:
        was, now = old.labels[pair.old].identity, new.labels[pair.new].identity
        if was != now and (
            names := [n for n in ("region", "sex", "period", "group") if vars(was)[n] != vars(now)[n]]
        ):
            old_words, new_words = (
                [vars(one.identity)[n] or "?" for n in names] for one in (pair.old, pair.new)
            )
            yield _about(
                "identity-differs", "note", pair.new, old=", ".join(old_words), new=", ".join(new_words)
            )


def precision_findings(pairs: Sequence[TablePair], tolerances: Mapping[str, Tolerance]) -> Iterator[Finding]:
    """Wherever differing numbers passed, say why."""
    for column, tolerance in tolerances.items():
        cells = sum(pair.columns[column].tolerated for pair in pairs if column in pair.columns)
        params = {"tolerance": str(tolerance), "cells": cells}
        yield Finding("tolerance", "warning" if cells else "note", column=column, params=params)
    for code, count in (("coarser-new", "coarser_new"), ("coarser-old", "coarser_old")):
        found = [
            (p.id, name, n)
            for p in pairs
            for name, cells in p.columns.items()
            if (n := getattr(cells, count))
        ]
        if found:
            tables, columns, counts = zip(*found, strict=True)
            said = {"columns": list(dict.fromkeys(columns)), "count": len(set(tables)), "cells": sum(counts)}
            yield Finding(code, "warning" if code == "coarser-new" else "note", params=said)

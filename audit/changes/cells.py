"""Compares matched tables cell by cell, a stack of like tables at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from lifecheck.audit.changes.results import ColumnPair, RowMatch, TablePair, Tolerance
from lifecheck.audit.changes.rounding import Rounding, beyond, rounding_of, tightened
from lifecheck.audit.regenerate import COLUMNS_BY_DEPENDENCE
from lifecheck.audit.scans.doubts import unsure_cells
from lifecheck.reference.ages import AGE_TOLERANCE
from lifecheck.reference.sequences import kinds_of_rows
from lifecheck.reference.table import AgeRows, Bools, Column, Floats, Ints, Table

_TABLES_PER_STACK = 400
_LAST_BITS = 1e-15  # Of a column's largest number: what 1 - q leaves where it should be 0.
# How R, pandas, SAS and databases write a cell that holds nothing.
_EMPTY = {"", ".", "na", "nan", "<na>", "n/a", "#n/a", "none", "null"}


def match_rows(old: AgeRows, new: AgeRows) -> RowMatch:
    """Rows match on age. A subtotal matches only a subtotal of the same ages."""

    def spans(rows: AgeRows) -> Floats:
        return np.where(np.array(rows.roles) == "subtotal", rows.widths, 0)

    alike = np.abs(old.ages[:, None] - new.ages) + np.abs(spans(old)[:, None] - spans(new)) < AGE_TOLERANCE
    olds, news = [], []
    for row in np.lexsort((spans(old), old.ages)).tolist():
        if alike[row].any():
            olds.append(row)
            news.append(int(alike[row].argmax()))
            alike[:, news[-1]] = False
    resized = ~np.isclose(old.widths[olds], new.widths[news], rtol=0, atol=AGE_TOLERANCE)
    return RowMatch(
        np.array(olds, dtype=int),
        np.array(news, dtype=int),
        tuple(sorted(set(range(len(old))) - set(olds))),
        tuple(sorted(set(range(len(new))) - set(news))),
        tuple(np.flatnonzero(resized).tolist()),
        new.ages[news],
        {float(new.ages[row]): at for at, row in enumerate(news) if new.roles[row] != "subtotal"},
    )


def marks_of(column: Column, rows: Ints) -> list[str]:
    """The marks in these rows, with every spelling of a missing value as `""`."""
    if column.marks is None:
        return [""] * len(rows)
    return ["" if mark.casefold() in _EMPTY else mark for mark in column.marks[rows]]


def _judge(
    old: Floats, new: Floats, was: Rounding, now: Rounding, tolerance: Tolerance | None
) -> tuple[Bools, Ints, Ints]:
    """Which numbers moved; at what decimals; and, per table, the `tolerated` and `coarser` counts."""
    gaps = np.abs(new - old)
    was, now = tightened(was, now, old, gaps)
    floor = _LAST_BITS * np.nan_to_num(np.abs(old)).max(axis=1, keepdims=True, initial=0)
    # Half a last digit: so two numbers with the same decimals agree only if they are equal.
    allowed = np.maximum(np.maximum(was.against(now), now.against(was)), floor)
    decimals = np.minimum(was.decimals, now.decimals)
    moved = beyond_rounding = beyond(gaps, allowed)
    unseen = ~moved & beyond(gaps, np.maximum(np.minimum(was.halves, now.halves), floor))
    if tolerance and tolerance.size:
        declared = (
            np.nan_to_num(np.abs(old)) * tolerance.size if tolerance.relative else tolerance.size + 0 * floor
        )
        moved = moved & beyond(gaps, declared)
        unseen &= beyond(allowed, declared)
        decimals = np.minimum(decimals, np.ceil(-np.log10(np.maximum(declared, 1e-22)) - 1e-9).astype(int))
    coarser = was.decimals - now.decimals
    counts = [beyond_rounding & ~moved, unseen & (coarser < 0), unseen & (coarser > 0)]
    return moved, decimals, np.array(counts).sum(axis=2).T


def _unsure(table: Table, name: str) -> Bools:
    return np.isin(np.arange(len(table.rows)), [row for row, column in unsure_cells(table) if column == name])


def _compare_column(
    pairs: Sequence[tuple[Table, Table]], name: str, rows: RowMatch, tolerance: Tolerance | None
) -> tuple[list[ColumnPair], list[int]]:
    olds, news = [old.all_columns[name] for old, _ in pairs], [new.all_columns[name] for _, new in pairs]
    old = np.array([column.values for column in olds])[:, rows.old]
    new = np.array([column.values for column in news])[:, rows.new]
    decimals = np.clip(np.array([column.decimals for column in news])[:, rows.new], 0, 22).astype(np.int8)
    blank = np.isnan(old) & np.isnan(new)
    moved = (old != new) & ~blank
    counts = np.zeros((len(pairs), 3), dtype=int)
    if differing := np.flatnonzero(moved.any(axis=1)).tolist():
        was = rounding_of([pairs[at][0] for at in differing], name, rows.old)
        now = rounding_of([pairs[at][1] for at in differing], name, rows.new)
        moved[differing], decimals[differing], counts[differing] = _judge(
            old[differing], new[differing], was, now, tolerance
        )
        moved |= np.isnan(old) != np.isnan(new)
    for at in np.flatnonzero(blank.any(axis=1)).tolist():
        if olds[at].marks is not None or news[at].marks is not None:
            moved[at] |= np.array(marks_of(olds[at], rows.old)) != np.array(marks_of(news[at], rows.new))
    doubtful = [0] * len(pairs)
    for at, (before, after) in enumerate(pairs):
        # A doubtful cell of a scan has its own warning, and is no move.
        if before.readings or after.readings:
            unsure = _unsure(before, name)[rows.old] | _unsure(after, name)[rows.new]
            moved[at] &= ~unsure
            doubtful[at] = int((unsure & ~np.isnan(old[at])).sum())
    compared = zip(old, new, moved, decimals, *counts.T.tolist(), doubtful, strict=True)
    return [ColumnPair(*one) for one in compared], moved.sum(axis=1).tolist()


def _holds_anything(column: Column) -> bool:
    return not np.isnan(column.values).all() or any(marks_of(column, np.arange(len(column.values))))


def _only_in(table: Table, other: Table, skipped: Collection[str]) -> tuple[str, ...]:
    """A column that holds nothing is no loss and no gain."""
    theirs = other.all_columns
    return tuple(
        name
        for name, column in table.all_columns.items()
        if name not in theirs and name not in skipped and _holds_anything(column)
    )


def _compare_stack(
    pairs: Sequence[tuple[Table, Table]],
    rows: RowMatch,
    tolerances: Mapping[str, Tolerance],
    skipped: Collection[str],
) -> list[TablePair]:
    shared = (set(pairs[0][0].all_columns) & set(pairs[0][1].all_columns)) - set(skipped)
    names = [name for name in (*COLUMNS_BY_DEPENDENCE, *pairs[0][0].other_columns) if name in shared]
    found = {name: _compare_column(pairs, name, rows, tolerances.get(name)) for name in names}
    return [
        TablePair(
            old,
            new,
            rows,
            {name: columns[at] for name, (columns, _) in found.items()},
            {name: moved[at] for name, (_, moved) in found.items() if moved[at]},
            _only_in(old, new, skipped),
            _only_in(new, old, skipped),
        )
        for at, (old, new) in enumerate(pairs)
    ]


def compare_tables(
    pairs: Sequence[tuple[Table, Table]],
    tolerances: Mapping[str, Tolerance] | None = None,
    skipped: Collection[str] = (),
    row_matcher: Callable[[AgeRows, AgeRows], RowMatch] = match_rows,
) -> tuple[TablePair, ...]:
    """Compare within the coarser side's rounding, or within a column's declared tolerance if that is wider.

    Columns whose headers are `skipped` count neither as moved nor as gone.
    """
    grids = kinds_of_rows(table for pair in pairs for table in pair)
    groups = defaultdict(list)
    for old, new in pairs:
        names = tuple(old.all_columns), tuple(new.all_columns)
        groups[grids[old.rows], grids[new.rows], names].append((old, new))
    compared = {}
    for group in groups.values():
        rows = row_matcher(group[0][0].rows, group[0][1].rows)
        for start in range(0, len(group), _TABLES_PER_STACK):
            stack = group[start : start + _TABLES_PER_STACK]
            for pair in _compare_stack(stack, rows, tolerances or {}, skipped):
                compared[pair.old, pair.new] = pair
    return tuple(compared[pair] for pair in pairs)

"""One summary of what moved, for `diff` and for `verify --set`."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.changes.cells import compare_tables
from lifecheck.audit.changes.results import Band, Impact, Indicator, StepChange, TableImpact, TablePair
from lifecheck.audit.regenerate import COLUMNS_BY_DEPENDENCE, REGENERATED_LEVELS, regenerated_table
from lifecheck.audit.results import Audit
from lifecheck.reference.sequences import merged_spans, true_runs
from lifecheck.reference.table import Bools, Floats

INDICATORS = {"e0": ("ex", 0), "e65": ("ex", 65), "e90": ("ex", 90), "q0": ("qx", 0), "q100": ("qx", 100)}
_COMPUTED = ("qx", "px", "mx", "lx", "dx", "ax", "Lx", "Tx", "ex")
_SHOWN_IN = {"a0": ("ax",), "ax": ("ax",), "conversion": ("qx", "mx"), "old-age-law": ("qx", "mx")}
"""The columns in which a step itself shows, and not just its effects."""
_MORE_THAN_ONE_DIGIT = 1.5
_BAND_STARTS = (0, 1, 5, *range(10, 101, 10))
_USUAL_DECIMALS = {"ex": 4, "qx": 6}


def _printed(pair: TablePair, column: str, at: int) -> Indicator | None:
    if (cells := pair.columns.get(column)) is None:
        return None
    old, new = float(cells.old[at]), float(cells.new[at])
    if math.isnan(old + new):
        return None
    return Indicator(pair.id, old, new, new - old if cells.moved[at] else 0.0, int(cells.decimals[at]))


def _expectancy(pair: TablePair, at: int) -> Indicator | None:
    """Tx / lx shows a change of 0.001 year, which ex to two decimals does not."""
    printed, years, lives = _printed(pair, "ex", at), _printed(pair, "Tx", at), _printed(pair, "lx", at)
    if years is None or lives is None or min(lives.old, lives.new) <= 0:
        return printed
    if printed is not None and printed.change and not (years.change or lives.change):
        return printed
    old, new = years.old / lives.old, years.new / lives.new
    # The radix is exact.
    error = (10.0**-years.decimals + (abs(old) * 10.0**-lives.decimals if at else 0)) / lives.old
    decimals = math.floor(-math.log10(error) + 1e-9)
    if printed is not None:
        # Some producers round ex twice, which adds a twentieth of a digit.
        agrees = max(abs(old - printed.old), abs(new - printed.new)) <= 0.55 * 10.0**-printed.decimals + error
        if decimals <= printed.decimals or printed.decimals >= _USUAL_DECIMALS["ex"] or not agrees:
            return printed
    moved = ((years.change or lives.change) and abs(new - old) > error) or (printed and printed.change)
    return Indicator(pair.id, old, new, new - old if moved else 0.0, decimals, derived=True)


def indicators_of(pair: TablePair) -> dict[str, Indicator]:
    """Those of e0, e65, e90, q0 and q100 that both tables give."""
    found = {}
    for name, (column, age) in INDICATORS.items():
        if (at := pair.rows.at.get(age)) is None:
            continue
        # The first row of an infant table is a day, and its q is no q0.
        if column == "qx" and pair.new.rows.widths[pair.rows.new[at]] != 1:
            continue
        if one := _expectancy(pair, at) if column == "ex" else _printed(pair, column, at):
            # Enough decimals to read, and more where a change would otherwise show as 0.
            needed = -math.floor(math.log10(abs(one.change))) if one.change else 0
            found[name] = one._replace(decimals=max(min(one.decimals, _USUAL_DECIMALS[column]), needed, 0))
    return found


def age_runs(ages: Floats, moved: Bools) -> tuple[tuple[float, float], ...]:
    """The first and last age of each run of rows that moved."""
    return tuple((float(ages[first]), float(ages[end - 1])) for first, end in true_runs(moved))


def _band_name(age: float) -> str:
    at = bisect_right(_BAND_STARTS, age) - 1
    if at == len(_BAND_STARTS) - 1:
        return f"{_BAND_STARTS[at]}+"
    return f"{_BAND_STARTS[at]}-{_BAND_STARTS[at + 1] - 1}" if at else "0"


def _largest_band(pairs: Sequence[TablePair], column: str) -> Band | None:
    """Among numbers that were not 0: a cell that was 0, or is a mark, has no relative change."""
    cells = [pair.columns[column] for pair in pairs]
    old, new = np.concatenate([one.old for one in cells]), np.concatenate([one.new for one in cells])
    usable = np.concatenate([one.moved for one in cells]) & (old != 0) & ~np.isnan(old + new)
    if not usable.any():
        return None
    changes = np.divide(new - old, np.abs(old), out=np.zeros(len(old)), where=usable)
    largest = int(np.abs(changes).argmax())
    starts = np.cumsum([0, *(len(one.old) for one in cells)])
    which = int(np.searchsorted(starts, largest, side="right")) - 1
    cell = pairs[which].cell(largest - int(starts[which]), column)
    return Band(_band_name(cell.age), float(changes[largest]), cell)


def _table_impact(pair: TablePair) -> TableImpact:
    first = next(iter(pair.moved))
    ages = age_runs(pair.rows.ages, pair.columns[first].moved)
    return TableImpact(pair.id, sum(pair.moved.values()), first, ages, indicators_of(pair))


def _weight(table: TableImpact) -> tuple[float, int]:
    changes = [abs(one.change) for name, one in table.indicators.items() if INDICATORS[name][0] == "ex"]
    return max(changes, default=0.0), table.cells


def _cells_compared(pairs: Sequence[TablePair]) -> int:
    """Cells with a number on either side, or whose mark changed. A scan's doubtful cells are not compared."""
    count = 0
    for start in range(0, len(pairs), 400):
        if cells := [one for pair in pairs[start : start + 400] for one in pair.columns.values()]:
            numbers = ~np.isnan(np.concatenate([one.old for one in cells]))
            count += int((numbers | np.concatenate([one.moved for one in cells])).sum())
            count -= sum(one.doubtful for one in cells)
    return count


def impact_of(pairs: Sequence[TablePair]) -> Impact:
    moved = [pair for pair in pairs if pair.moved]
    if not moved:
        return Impact(len(pairs), _cells_compared(pairs))
    tables = sorted(map(_table_impact, moved), key=_weight, reverse=True)
    counts: Counter[str] = Counter()
    for pair in moved:
        counts.update(pair.moved)
    columns = {name: counts[name] for name in (*COLUMNS_BY_DEPENDENCE, *counts) if counts[name]}
    first = next(iter(columns))
    upstream = [pair for pair in moved if first in pair.moved]
    ages = np.concatenate(
        [pair.rows.ages[np.any([pair.columns[name].moved for name in pair.moved], axis=0)] for pair in moved]
    )
    given = {name: [one.indicators[name] for one in tables if name in one.indicators] for name in INDICATORS}
    runs = [run for table in tables if table.first_column == first for run in table.ages]
    return Impact(
        len(pairs),
        _cells_compared(pairs),
        tuple(tables),
        columns,
        len(upstream),
        tuple(merged_spans(runs, gap=1)),
        (float(ages.min()), float(ages.max())),
        _largest_band(upstream, first),
        {name: max(found, key=lambda one: abs(one.change)) for name, found in given.items() if found},
    )


def _is_noise(pairs: Sequence[TablePair], column: str) -> bool:
    moved = (pair.columns[column] for pair in pairs if column in pair.moved)
    in_last_digits = (np.abs(one.new - one.old)[one.moved] * 10.0 ** one.decimals[one.moved] for one in moved)
    return all((digits < _MORE_THAN_ONE_DIGIT).all() for digits in in_last_digits)


def with_steps(impact: Impact, pairs: Sequence[TablePair], changes: Sequence[StepChange]) -> Impact:
    """With the steps that changed. If those explain all, the other columns follow from them or are noise."""
    impact = replace(impact, step_changes=tuple(changes))
    explained = {table for change in changes for table in change.tables}
    if "rates" in impact.steps or not explained.issuperset(table.table for table in impact.tables):
        return impact
    causes = {column for step in impact.steps for column in _SHOWN_IN.get(step, ())}
    effects = [column for column in impact.columns if column in _COMPUTED and column not in causes]
    noise = tuple(column for column in effects if _is_noise(pairs, column))
    return replace(impact, noise_columns=noise, following_columns=tuple(c for c in effects if c not in noise))


def settings_impacts(audit: Audit) -> list[Impact]:
    """What `--set` moved in the regenerated tables, level by level; first the level where most tables moved."""
    impacts = []
    for level in reversed(REGENERATED_LEVELS) if audit.baseline else ():
        assert audit.baseline
        pairs = [
            (
                regenerated_table(before.table, before.levels[level], keep_inputs=True),
                regenerated_table(after.table, after.levels[level], keep_inputs=True),
            )
            for before, after in zip(audit.baseline.tables, audit.tables, strict=True)
            if all(level in one.levels and one.levels[level].regenerated for one in (before, after))
        ]
        if pairs:
            impacts.append(replace(impact_of(compare_tables(pairs)), level=level))
    return sorted(impacts, key=lambda impact: -len(impact.tables))

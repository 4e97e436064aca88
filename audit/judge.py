"""Compares a method's regeneration of a table with its print, cell by cell."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Status
from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Expected, Regeneration
from lifecheck.audit.results import LevelResult, Regenerated, Statuses
from lifecheck.engine.rounding import round_half_up
from lifecheck.reference.table import Column, Table, Texts

_TOUCHING = 1e-6  # In last digits: intervals that just touch overlap.


def _marks(marks: Texts | None, size: int) -> Texts:
    return np.full(size, "", dtype=object) if marks is None else np.asarray(marks, dtype=object)


def _unreached(column: Column) -> Statuses:
    empty = np.isnan(column.values) & (column.marks is None or column.marks == "")
    return np.where(empty, np.int8(Status.EMPTY), np.int8(Status.UNCHECKED))


def _judge_column(table: Table, name: str, expected: Expected) -> tuple[Statuses, Regenerated]:
    column, (decimals, halves) = table.columns[name], precision(table, name)
    printed, numbers = column.values, ~np.isnan(column.values)
    if not numbers.all():
        decimals = np.where(numbers, decimals, int(np.median(decimals[numbers])) if numbers.any() else 0)
    scale = 10.0**decimals
    values = round_half_up(
        np.where(np.isfinite(expected.values), expected.values, np.nan), decimals.astype(int)
    )
    gaps = np.rint((values - printed) * scale)
    unrounded = halves * scale > 0.51
    exact = (gaps == 0) | (unrounded & (np.abs(expected.values - printed) <= halves))
    within, allowed = np.zeros(len(printed), dtype=bool), np.zeros(len(printed))
    if expected.low is not None and expected.high is not None:
        reach = halves * scale + _TOUCHING
        lowest, highest = np.ceil(expected.low * scale - reach), np.floor(expected.high * scale + reach)
        digits = np.rint(printed * scale)
        within = (lowest <= digits) & (digits <= highest)
        allowed = np.rint(np.maximum(values * scale - lowest, highest - values * scale))
    statuses = _unreached(column)
    compared = numbers & ~np.isnan(values)
    statuses[compared] = Status.FAILED
    statuses[compared & within] = Status.WITHIN_ROUNDING
    statuses[compared & exact] = Status.EXACT
    if expected.marks is not None:
        # A method that says where marks go answers for them too; a mark that it agrees with hides the number.
        ours, theirs = _marks(expected.marks, len(printed)) != "", _marks(column.marks, len(printed)) != ""
        statuses[(ours & numbers) | (theirs & ~ours & ~np.isnan(values))] = Status.FAILED
    return statuses, Regenerated(values, decimals, gaps, allowed, expected.marks)


def judge(table: Table, regeneration: Regeneration) -> LevelResult:
    """Every cell's status, before errata and recorded gaps."""
    statuses, regenerated = [], {}
    for name, column in table.columns.items():
        if name in regeneration.columns:
            found, regenerated[name] = _judge_column(table, name, regeneration.columns[name])
            statuses.append(found)
        else:
            statuses.append(_unreached(column))
    others = {}
    if tested := [header for header in table.other_columns if header in regeneration.columns]:
        of_others = replace(table, columns=table.other_columns)
        for header in tested:
            others[header], regenerated[header] = _judge_column(
                of_others, header, regeneration.columns[header]
            )
    shape = (len(table.columns), len(table.rows))
    return LevelResult(
        np.array(statuses, dtype=np.int8).reshape(shape),
        regenerated,
        regeneration.inputs_fitted,
        other_statuses=others,
    )

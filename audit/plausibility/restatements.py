"""Two tables of the same people: a summary of ex or lx against the full table, an abridged one against the complete."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import MISMATCH, doubt
from lifecheck.audit.plausibility.families import Member, grouped
from lifecheck.audit.plausibility.mortality import printed
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.table import Table

_RESTATED = ("ex", "lx")
_FEWEST_EQUAL, _SHARE_EQUAL = 5, 0.8
"""So many equal cells show that one column was taken from the other, and not calculated apart."""
_MOST_UNEQUAL_IN_A_ROW = 2  # More are a drift, as where the two tables are closed in different ways.
_CLOSED_APART_FROM = 80
_SURVIVORS_PER_YEAR = 0.04  # A year of life expectancy moves lx by up to this share of the radix.
_FLOAT_SLACK = 1 + 1e-9


@dataclass
class Restatements:
    doubts: list[Finding] = field(default_factory=list)
    cells: dict[str, int] = field(default_factory=dict)
    """For each summary, by id, how many of its cells were held against a full table."""
    unequal: dict[str, int] = field(default_factory=dict)


def is_summary(table: Table) -> bool:
    return bool(table.columns) and table.columns.keys() <= set(_RESTATED)


def _pairs(members: Sequence[Member]) -> Iterator[tuple[Member, Member]]:
    """Each shorter table with the one fullest table of its population, sex and period."""

    def fullness(member: Member) -> tuple[bool, int]:
        return not is_summary(member.table), len(member.stack.ages)

    for same in grouped(members, lambda one: (one.population, one.sex, one.period)):
        identity = same[0].table.identity
        if len(same) < 2 or not (identity.region or identity.sex or identity.period):
            continue
        full, *others = sorted(same, key=fullness, reverse=True)
        if is_summary(full.table) or fullness(others[0]) == fullness(full):
            continue
        complete = full.table.identity.kind == "complete"
        # Tables that share a layout, too, differ in something that their names do not say.
        for alike in grouped(others, lambda one: (fullness(one), *one.table.columns)):
            short = alike[0].table
            if len(alike) == 1 and (is_summary(short) or (complete and short.identity.kind == "abridged")):
                yield alike[0], full


def _compare(
    pairs: Sequence[tuple[Table, Table]], column: str, limits: Thresholds, found: Restatements
) -> None:
    shorts, fulls = zip(*pairs, strict=True)
    short_ages, full_ages = (table.rows.ages[table.rows.chain] for table in pairs[0])
    ages, rows, full_rows = np.intersect1d(short_ages, full_ages, return_indices=True)
    if not ages.size:
        return
    own, own_halves = (cells[:, rows] for cells in printed(shorts, column))
    other, other_halves = (cells[:, full_rows] for cells in printed(fulls, column))
    allowed = np.full(len(pairs), limits.doubt_gap_years)
    if column == "lx":
        # Radixes differ by a power of ten, or else the two tables start at different ages.
        scale = 10 ** np.nan_to_num(np.round(np.log10(own[:, :1] / other[:, :1])), posinf=0, neginf=0)
        other, other_halves = other * scale, other_halves * scale
        other[~(np.abs(own - other) <= own_halves + other_halves)[:, 0] & (ages[0] > 0)] = np.nan
        allowed = allowed * _SURVIVORS_PER_YEAR * other[:, 0]
    gaps = np.abs(own - other)
    rounding = (own_halves + other_halves) * _FLOAT_SLACK
    unequal, compared = gaps > rounding, (~np.isnan(gaps)).sum(axis=1)
    for index, (short, full) in enumerate(pairs):
        wrong = np.flatnonzero(unequal[index])
        if is_summary(short) and compared[index]:
            found.cells[short.id] = found.cells.get(short.id, 0) + int(compared[index])
            found.unequal[short.id] = found.unequal.get(short.id, 0) + wrong.size
        if not wrong.size:
            continue
        equal = int(compared[index]) - wrong.size
        taken_from = equal >= max(_FEWEST_EQUAL, _SHARE_EQUAL * compared[index])
        beyond = gaps[index] - rounding[index]
        if not is_summary(short):
            # A calculation of its own can agree by chance, and then misses by little or at the oldest ages.
            lone = wrong.size <= _MOST_UNEQUAL_IN_A_ROW and ages[wrong[-1]] < _CLOSED_APART_FROM
            taken_from = taken_from and lone and (beyond[wrong] > 2 * rounding[index, wrong]).all()
            beyond = np.where(ages < _CLOSED_APART_FROM, beyond, 0)
        worst = int(np.nan_to_num(beyond).argmax())
        if taken_from:
            kind, places = "mismatch", wrong.tolist()
        else:
            kind, places = (
                "summary" if is_summary(short) else "abridged",
                [worst] * int(beyond[worst] > allowed[index]),
            )
        for at in places:
            expected = full.text(full.rows.chain[full_rows[at]], column)
            size = gaps[index, at] / allowed[index]
            params = {"other": full.id, "compared": [full.id], "equal": equal, "cells": int(compared[index])}
            found.doubts.append(doubt(kind, short, rows[at], column, size, expected, **params))


def restatements(members: Sequence[Member], limits: Thresholds) -> Restatements:
    """Compare ex and lx at the ages that both tables print."""
    alike: dict[object, list[tuple[Table, Table]]] = {}
    for short, full in _pairs(members):
        alike.setdefault((short.stack, full.stack), []).append((short.table, full.table))
    found = Restatements()
    for pairs in alike.values():
        for column in _RESTATED:
            if all(column in table.columns for table in pairs[0]):
                _compare(pairs, column, limits, found)
    # A table that differs throughout differs in both columns, and one doubt says so.
    once: dict[object, Finding] = {}
    for one in found.doubts:
        once.setdefault((one.table, one.code, one.code == MISMATCH and (one.row, one.column)), one)
    found.doubts = list(once.values())
    return found

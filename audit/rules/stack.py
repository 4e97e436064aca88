"""Tables that share their rows and columns, as arrays of printed intervals: a table to a row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy

import numpy as np

from lifecheck.audit.precision import stack_precision
from lifecheck.audit.rules.identities import Bounds, Factor, Rule
from lifecheck.reference.ages import AGE_TOLERANCE
from lifecheck.reference.sequences import group_by, kinds_of_rows
from lifecheck.reference.table import AgeRows, Bools, Floats, Ints, Table

FLOAT_SLACK = 1e-12
"""Relative room for our own arithmetic, so that intervals which just touch count as touching."""
_TABLES_PER_STACK = 400  # Keeps the arrays in the processor's cache.
_MONTH = 365.25 / 12


def following_rows(rows: AgeRows) -> Ints:
    """For each row, the one that starts where it ends; -1 after the last row and before a gap."""
    following = np.full(len(rows), -1)
    chain, ends = rows.chain, rows.ages + rows.widths
    joined = np.abs(ends[chain[:-1]] - rows.ages[chain[1:]]) < AGE_TOLERANCE
    following[chain[:-1][joined]] = chain[1:][joined]
    for row in np.setdiff1d(np.arange(len(rows)), chain):
        found = chain[np.abs(rows.ages[chain] - ends[row]) < AGE_TOLERANCE]
        following[row] = found[0] if found.size else -1
    return following


class Stack:
    """`audit.rules.conventions` adjusts the intervals and zones before the rules run."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = tables
        self.rows = tables[0].rows
        self.columns = tuple(tables[0].columns)
        self.shape = (len(tables), len(self.rows))
        self.following = following_rows(self.rows)
        self.printed = {name: np.array([t.columns[name].values for t in tables]) for name in self.columns}
        # A negative number is a finding of its own, and would turn the intervals inside out.
        self.values = {name: np.where(v < 0, np.nan, v) for name, v in self.printed.items()}
        self.decimals: dict[str, Ints] = {}
        self.halves: dict[str, Floats] = {}
        for name, values in self.printed.items():
            decimals = np.array([table.columns[name].decimals for table in tables])
            self.decimals[name], self.halves[name] = stack_precision(values, decimals)
        self._own_halves: dict[str, Floats] = {}
        self.offsets: dict[str, Floats] = {}
        """By column, how far the middle of a cell's interval lies above the printed number."""
        self.widths = self._width_bounds()
        self.digit_for_digit: dict[str, Bools] = {}
        """By formula, the cells where the printed digits themselves must satisfy it."""
        last = np.zeros(len(self.rows), dtype=bool)
        last[self.rows.chain[-1:]] = True
        self.zones: dict[str, Bools] = {
            "anywhere": np.ones(self.shape, dtype=bool),
            "after infancy": np.broadcast_to(self.rows.ages >= 1, self.shape),
            "last row": np.broadcast_to(last, self.shape),
        }

    def _width_bounds(self) -> Bounds:
        # The last row may be open without saying so, and a month lasts from 28 to 31 days.
        widths = np.where(self.following >= 0, self.rows.widths, np.nan)
        calendar = (widths < 1) & (self.rows.ages < 1)
        return np.where(calendar, widths * 28 / _MONTH, widths), np.where(
            calendar, widths * 31 / _MONTH, widths
        )

    def shifted(self, cells: Floats, next_row: bool) -> Floats:
        if not next_row:
            return cells
        moved = cells[:, self.following].astype(float, copy=False)
        moved[:, self.following < 0] = np.nan
        return moved

    def bounds(self, rule: Rule, factor: Factor, rounding: bool = True) -> Bounds:
        if not factor.is_cell:
            return self.widths if factor.name == "n" else (float(factor.name),) * 2
        value = self.shifted(self.values[factor.name], factor.next_row)
        exact = self.digit_for_digit.get(rule.formula)
        if factor.name in self.offsets and (rounding or factor[:2] == rule.cells[0][:2]):
            offset = self.shifted(self.offsets[factor.name], factor.next_row)
            value = value + (offset if exact is None else np.where(exact, 0, offset))
        if factor.complement:
            value = np.maximum(1 - value, 0)
        if not rounding:
            return value, value
        half = self.shifted(self.halves[factor.name], factor.next_row)
        if exact is not None:
            half = np.where(exact, 0, half)
        return np.maximum(value - half, 0), value + half

    def with_intervals(self, halves: Mapping[str, Floats], offsets: Mapping[str, Floats]) -> Stack:
        """A copy in which some columns stand for other intervals."""
        other = copy(self)
        other.halves, other.offsets = {**self.halves, **halves}, {**self.offsets, **offsets}
        return other

    def rows_with_distinct_next(self) -> Iterator[Bools]:
        """The rows that have a next one, in groups within which no two lead to the same."""
        left = np.flatnonzero(self.following >= 0)
        while left.size:
            _, first = np.unique(self.following[left], return_index=True)
            yield np.isin(np.arange(len(self.rows)), left[first])
            left = np.delete(left, first)

    def test(self, rule: Rule) -> tuple[Bools, Bools]:
        """The rows where a rule can be tested, and those where no unrounded numbers satisfy it."""
        (left_low, left_high), (right_low, right_high) = rule.side_bounds(lambda f: self.bounds(rule, f))
        tested = self.zones[rule.where] & ~np.isnan(left_low + right_low)
        if rule.spans_interval and "before unprinted ages" in self.zones:
            tested &= ~self.zones["before unprinted ages"]
        broken = left_low > right_high * (1 + FLOAT_SLACK)
        if rule.is_equation:
            broken |= right_low > left_high * (1 + FLOAT_SLACK)
        return tested, tested & broken

    def gives_digits(self, rule: Rule) -> Bools:
        """Where an equation, worked on the other printed numbers as they stand, gives its subject's digits."""
        subject = rule.cells[0]

        def bounds(factor: Factor) -> Bounds:
            low, high = self.bounds(rule, factor, rounding=False)
            if factor[:2] != subject[:2]:
                return low, high
            half = self.own_halves(subject.name)
            return low - half, high + half

        (left_low, left_high), (right_low, right_high) = rule.side_bounds(bounds)
        holds: Bools = (left_low <= right_high * (1 + FLOAT_SLACK)) & (
            right_low <= left_high * (1 + FLOAT_SLACK)
        )
        return holds

    def own_halves(self, column: str) -> Floats:
        """Half a last digit, whatever a convention has added."""
        return self._own_halves.get(column, self.halves[column])

    def widen(self, column: str, halves: Floats) -> None:
        self._own_halves.setdefault(column, self.halves[column])
        self.halves[column] = halves


def stacks(tables: Sequence[Table]) -> Iterator[tuple[list[int], Stack]]:
    """Stacks that cover the tables, each with its tables' positions."""
    kinds = kinds_of_rows(tables)
    groups = group_by(range(len(tables)), lambda at: (kinds[tables[at].rows], *tables[at].columns))
    for positions in groups.values():
        # Of equal sizes, since the tables of a stack are evidence of each other's conventions.
        for part in np.array_split(positions, max(round(len(positions) / _TABLES_PER_STACK), 1)):
            some = part.tolist()
            yield some, Stack([tables[position] for position in some])

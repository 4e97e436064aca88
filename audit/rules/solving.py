"""What each rule allows a cell to print if all the others are right, for all the suspects of a stack at once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifecheck.audit.rules.identities import Bounds, Factor, Rule
from lifecheck.audit.rules.stack import Stack
from lifecheck.reference.table import Bools, Floats, Ints


class Cell(NamedTuple):
    row: int
    column: str


class Instance(NamedTuple):
    """One rule at one row."""

    rule: Rule
    row: int


class Allowed(NamedTuple):
    """The printed values of one cell that satisfy one rule. `low` is infinite if none does."""

    low: float
    high: float
    value: float
    """What an equation gives from the other printed numbers as they stand."""


class _Solved(NamedTuple):
    """One rule, solved for one of its cells in many places."""

    rule: Rule
    rows: Ints
    allowed: Floats
    """A line for each place, with the fields of `Allowed`."""


class Solutions:
    """For each cell of a broken rule, what all the rules that test it allow."""

    def __init__(self, stack: Stack, tested: Mapping[Rule, Bools], broken: Mapping[Rule, Bools]) -> None:
        self._solved: dict[str, list[_Solved]] = {}
        self._places: dict[str, list[Ints]] = {}
        """For each of those, by table and by the row of the cell, its line; -1 if the rule does not test it."""
        self.hopeless: dict[str, Bools] = {}
        """The cells that no value would reconcile with all their rules."""
        for name, suspects in _suspects(stack, broken).items():
            lowest, highest = np.zeros(stack.shape), np.full(stack.shape, np.inf)
            for rule, factor in ((one, f) for one in tested for f in one.cells if f.name == name):
                # A subdivided row and its last part both lead to the same next row, so they go apart.
                for some_rows in stack.rows_with_distinct_next() if factor.next_row else [True]:
                    where = tested[rule] & some_rows
                    tables, rows = np.nonzero(
                        where & suspects[:, stack.following] if factor.next_row else where & suspects
                    )
                    cells = tables, stack.following[rows] if factor.next_row else rows
                    low, high = _solve(stack, rule, factor, tables, rows, rounding=True)
                    value, _ = _solve(stack, rule, factor, tables, rows, rounding=False)
                    lowest[cells] = np.maximum(lowest[cells], low)
                    highest[cells] = np.minimum(highest[cells], high)
                    places = np.full(stack.shape, -1)
                    places[cells] = np.arange(len(rows))
                    self._places.setdefault(name, []).append(places)
                    self._solved.setdefault(name, []).append(
                        _Solved(rule, rows, np.column_stack([low, high, value]))
                    )
            self.hopeless[name] = lowest > highest + stack.halves[name]

    def of(self, position: int, cell: Cell) -> dict[Instance, Allowed]:
        """What each rule that tests this cell of this table allows it."""
        found = {}
        for solved, places in zip(self._solved[cell.column], self._places[cell.column], strict=True):
            if (line := places.item(position, cell.row)) >= 0:
                found[Instance(solved.rule, solved.rows.item(line))] = Allowed(*solved.allowed[line].tolist())
        return found


def _suspects(stack: Stack, broken: Mapping[Rule, Bools]) -> dict[str, Bools]:
    suspects: dict[str, Bools] = {}
    for rule, failures in broken.items():
        tables, rows = np.nonzero(failures)
        for factor in rule.cells if len(rows) else ():
            cells = suspects.setdefault(factor.name, np.zeros(stack.shape, dtype=bool))
            cells[tables, stack.following[rows] if factor.next_row else rows] = True
    return suspects


def _solve(
    stack: Stack, rule: Rule, free: Factor, tables: Ints, rows: Ints, rounding: bool
) -> tuple[Floats, Floats]:
    """A rule is linear in each of its cells, so two trial values show all that it allows."""
    exact = (
        stack.digit_for_digit[rule.formula][tables, rows] if rule.formula in stack.digit_for_digit else False
    )

    def at(factor: Factor) -> tuple[Ints, Ints]:
        return tables, stack.following[rows] if factor.next_row else rows

    def excesses(value: Floats | float) -> list[Floats]:
        """By how much each side must exceed the other if the free cell printed `value`. Over 0, the rule fails."""

        def bounds(factor: Factor) -> Bounds:
            if factor.name == "n":
                return stack.widths[0][rows], stack.widths[1][rows]
            if not factor.is_cell:
                return (float(factor.name),) * 2
            is_free = factor[:2] == free[:2]
            middle = value if is_free else stack.values[factor.name][at(factor)]
            if factor.name in stack.offsets:
                middle = middle + np.where(exact, 0, stack.offsets[factor.name][at(factor)])
            middle = 1 - middle if factor.complement else middle
            half = np.where(exact | (not rounding), 0, stack.halves[factor.name][at(factor)])
            return middle - half if is_free else np.maximum(middle - half, 0), middle + half

        (left_low, left_high), (right_low, right_high) = rule.side_bounds(bounds)
        return [left_low - right_high, right_low - left_high][: 1 + rule.is_equation]

    low, high = np.zeros(len(rows)), np.full(len(rows), np.inf)
    far = np.maximum(1.0, stack.values[free.name][at(free)])
    with np.errstate(all="ignore"):
        for at_zero, at_far in zip(excesses(0.0), excesses(far), strict=True):
            slope = (at_far - at_zero) / far
            never = (slope == 0) & (at_zero > 0)
            high = np.where(never, 0, np.where(slope > 0, np.fmin(high, -at_zero / slope), high))
            low = np.where(never, np.inf, np.where(slope < 0, np.fmax(low, -at_zero / slope), low))
    return low, high

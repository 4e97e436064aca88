"""Trying other readings of a table's cells against the identities, many at a time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from lifecheck.audit.rules.conventions import apply_conventions
from lifecheck.audit.rules.identities import RULES
from lifecheck.audit.rules.stack import stacks
from lifecheck.reference.scan import CLEAR_MARGIN, Cell
from lifecheck.reference.table import Table, with_values

Change = Mapping[Cell, float]
Rivals = Mapping[Cell, Sequence[tuple[float, float]]]
"""Each cell's other values, best first, with their costs in nats."""

_COST_OF_A_BREAK = 12.0  # In nats: about one printed identity in 160,000 is taken to be broken.
_RIVALS_PAIRED = 2
_MOST_ROUNDS = 8
_ROWS_APART = 2  # No identity reaches from one of two such changes to the other.


@dataclass(frozen=True)
class Tested:
    """The identities of one table, each as the cells that it ties together."""

    broken: list[frozenset[Cell]]
    in_true_equation: set[Cell]


def identities_of(table: Table) -> Tested:
    [(_, stack)] = stacks([table])
    apply_conventions(stack)
    broken, vouched = [], set[Cell]()
    for rule in (rule for rule in RULES if rule.applies_to(stack.columns)):
        [tested], [fails] = stack.test(rule)
        for row in np.flatnonzero(tested).tolist():
            cells = frozenset((int(stack.following[row]) if f.next_row else row, f.name) for f in rule.cells)
            if fails[row]:
                broken.append(cells)
            elif rule.is_equation and rule.confirms:
                vouched |= cells
    return Tested(broken, vouched)


def count_mended(table: Table, changes: Sequence[Change]) -> list[int]:
    """How many fewer identities are broken around each of these changes; negative if it breaks more."""
    counts = np.zeros((len(changes) + 1, len(table.rows)), dtype=int)
    for positions, stack in stacks([table, *(with_values(table, change) for change in changes)]):
        apply_conventions(stack)
        # One last digit can decide whether a table's sums look exact, so no reading is chosen on that ground.
        stack.digit_for_digit.clear()
        for rule in (rule for rule in RULES if rule.applies_to(stack.columns)):
            counts[positions] += stack.test(rule)[1]
    mended = []
    for change, after in zip(changes, counts[1:], strict=True):
        rows = [row for row, _ in change]
        around = slice(max(min(rows) - _ROWS_APART, 0), max(rows) + 1)
        mended.append(int((counts[0] - after)[around].sum()))
    return mended


def _moves(broken: Iterable[frozenset[Cell]], rivals: Rivals) -> list[dict[Cell, tuple[float, float]]]:
    """Other readings of one cell, or of two cells, of a broken identity."""
    groups: set[tuple[Cell, ...]] = set()
    for cells in broken:
        uncertain = sorted(cell for cell in cells if rivals.get(cell))
        groups |= {*combinations(uncertain, 1), *combinations(uncertain, 2)}
    moves = []
    for group in sorted(groups):
        choices = [rivals[cell] if len(group) == 1 else rivals[cell][:_RIVALS_PAIRED] for cell in group]
        moves += [dict(zip(group, chosen, strict=True)) for chosen in product(*choices)]
    return moves


def likeliest_readings(table: Table, rivals: Rivals) -> dict[Cell, tuple[float, float]]:
    """The other readings, each with its cost, that mend more than they cost."""
    chosen: dict[Cell, tuple[float, float]] = {}
    for _ in range(_MOST_ROUNDS):
        broken = identities_of(table).broken
        moves = _moves(broken, {cell: others for cell, others in rivals.items() if cell not in chosen})
        changes = [{cell: value for cell, (value, _) in move.items()} for move in moves]
        gains = [
            _COST_OF_A_BREAK * count - sum(cost for _, cost in move.values())
            for move, count in zip(moves, count_mended(table, changes), strict=True)
        ]
        rows: list[int] = []
        for at in sorted((at for at, gain in enumerate(gains) if gain > 0), key=lambda at: -gains[at]):
            if all(abs(row - other) > _ROWS_APART for row, _ in moves[at] for other in rows):
                chosen |= moves[at]
                rows += [row for row, _ in moves[at]]
                table = with_values(table, changes[at])
        if not rows:
            break
    return chosen


def rivals_that_fit(table: Table, rivals: Rivals) -> dict[Cell, tuple[float, float]]:
    """For each cell that has one, the cheapest other reading that breaks no more identities than its own."""
    fitting: dict[Cell, tuple[float, float]] = {}
    for _ in range(_MOST_ROUNDS):
        trials = [(cell, rival) for cell, others in rivals.items() if cell not in fitting for rival in others]
        counts = count_mended(table, [{cell: value} for cell, (value, _) in trials])
        found = dict(reversed([trial for trial, count in zip(trials, counts, strict=True) if count >= 0]))
        fitting |= found
        # Two cells may be misread alike, and the second's rival fit only once the first's is taken.
        if not (close := {cell: value for cell, (value, cost) in found.items() if cost < CLEAR_MARGIN}):
            break
        table = with_values(table, close)
    return fitting

"""Trying other readings of a table's cells against the identities, many at a time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from lifecheck.audit.rules.conventions import apply_conventions
from lifecheck.audit.rules.identities import RULES
from lifecheck.audit.rules.stack import stacks
from lifecheck.reference.scan import Cell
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


def count_broken(table: Table, changes: Sequence[Change]) -> list[int]:
    """How many identities are broken after each of these changes."""
    counts = np.zeros(len(changes), dtype=int)
    for positions, stack in stacks([with_values(table, change) for change in changes]):
        apply_conventions(stack)
        for rule in (rule for rule in RULES if rule.applies_to(stack.columns)):
            counts[positions] += stack.test(rule)[1].sum(axis=1)
    return [int(count) for count in counts]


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
            _COST_OF_A_BREAK * (len(broken) - count) - sum(cost for _, cost in move.values())
            for move, count in zip(moves, count_broken(table, changes), strict=True)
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
    trials = [(cell, rival) for cell, others in rivals.items() for rival in others]
    now, *counts = count_broken(table, [{}, *({cell: value} for cell, (value, _) in trials)])
    fitting: dict[Cell, tuple[float, float]] = {}
    for (cell, rival), count in zip(trials, counts, strict=True):
        if count <= now:
            fitting.setdefault(cell, rival)
    return fitting

"""One finding per cause: which one cell, set free, would satisfy every rule that it appears in?"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.audit.rules.identities import RULES, Bounds, Factor, Rule
from lifecheck.audit.rules.stack import Stack
from lifecheck.reference.table import Bools, plain_decimal

_MOST_CELLS_PAIRED = 30


class Cell(NamedTuple):
    row: int
    column: str


class Instance(NamedTuple):
    """One rule at one row."""

    rule: Rule
    row: int


@dataclass(frozen=True)
class Suspect:
    cell: Cell
    low: float
    high: float
    """The printed values that would satisfy all its rules."""
    mends: frozenset[Instance]


class Diagnosis:
    """The broken rules of one table in a stack."""

    def __init__(
        self, stack: Stack, position: int, tested: Mapping[Rule, Bools], broken: list[Instance]
    ) -> None:
        self.stack, self.position, self.tested, self.broken = stack, position, tested, broken
        self.table = stack.tables[position]

    def findings(self) -> Iterator[tuple[Finding, list[Cell]]]:
        """Each cause, with the cells that it fails."""
        for cluster in self._clusters():
            causes = self._one_by_one(cluster)
            if causes is None or len(causes) > 2:
                causes = self._only_pair(cluster) or causes
            for equals in causes or ():
                yield self._named(equals), [suspect.cell for suspect in equals]
            for row in dict.fromkeys(instance.row for instance in cluster) if causes is None else ():
                instances = [instance for instance in cluster if instance.row == row]
                yield (
                    self._unexplained(instances),
                    list(dict.fromkeys(self._cells(one)[0] for one in instances)),
                )

    def _clusters(self) -> list[list[Instance]]:
        """The broken rules, grouped by the cells that they share."""
        clusters: list[tuple[set[Cell], set[Instance]]] = []
        for instance in self.broken:
            cells, members = set(self._cells(instance)), {instance}
            for linked in [cluster for cluster in clusters if cluster[0] & cells]:
                clusters.remove(linked)
                cells, members = cells | linked[0], members | linked[1]
            clusters.append((cells, members))
        return [[instance for instance in self.broken if instance in members] for _, members in clusters]

    def _involved(self, cluster: list[Instance]) -> list[Cell]:
        return list(dict.fromkeys(cell for instance in cluster for cell in self._cells(instance)))

    def _one_by_one(self, cluster: list[Instance]) -> list[list[Suspect]] | None:
        """Cells that between them mend the whole cluster, each with its equally likely rivals."""
        suspects = [suspect for cell in self._involved(cluster) if (suspect := self._suspect(cell))]
        causes, left = [], set(cluster)
        while suspects:
            most = max(suspects, key=lambda suspect: len(suspect.mends))
            causes.append([suspect for suspect in suspects if suspect.mends == most.mends])
            left -= most.mends
            suspects = [suspect for suspect in suspects if suspect.mends <= left]
        return None if left else causes

    def _only_pair(self, cluster: list[Instance]) -> list[list[Suspect]] | None:
        """Two wrong cells in one rule hide each other, so each is judged by the rules without the other."""
        cells = self._involved(cluster)
        pairs = []
        for pair in combinations(cells, 2) if len(cells) <= _MOST_CELLS_PAIRED else ():
            if all(set(pair) & set(self._cells(instance)) for instance in cluster):
                first, second = self._suspect(*pair), self._suspect(*reversed(pair))
                if first and second and first.mends and second.mends:
                    pairs.append([[first], [second]])
        return pairs[0] if len(pairs) == 1 else None

    def _cells(self, instance: Instance) -> list[Cell]:
        following = int(self.stack.following[instance.row])
        return [Cell(following if f.next_row else instance.row, f.name) for f in instance.rule.cells]

    def _instances(self, cell: Cell) -> Iterator[Instance]:
        before = np.flatnonzero(self.stack.following == cell.row).tolist()
        for rule, tested in self.tested.items():
            for factor in (factor for factor in rule.cells if factor.name == cell.column):
                rows = before if factor.next_row else [cell.row]
                yield from (Instance(rule, row) for row in rows if tested[self.position, row])

    def _excesses(self, instance: Instance, free: Cell, value: float, rounding: bool) -> list[float]:
        """By how much each side must exceed the other if one cell printed `value`. Over 0, the rule fails."""
        stack, (rule, row) = self.stack, instance
        exact = (
            rule.formula in stack.digit_for_digit and stack.digit_for_digit[rule.formula][self.position, row]
        )

        def bounds(factor: Factor) -> Bounds:
            if not factor.is_cell:
                return (
                    (stack.widths[0][row], stack.widths[1][row])
                    if factor.name == "n"
                    else (float(factor.name),) * 2
                )
            cell = Cell(int(stack.following[row]) if factor.next_row else row, factor.name)
            middle = value if cell == free else float(stack.values[cell.column][self.position, cell.row])
            middle = 1 - middle if factor.complement else middle
            half = 0.0 if exact or not rounding else float(stack.halves[cell.column][self.position, cell.row])
            return middle - half if cell == free else max(middle - half, 0), middle + half

        (left_low, left_high), (right_low, right_high) = rule.side_bounds(bounds)
        return [left_low - right_high, right_low - left_high][: 1 + rule.is_equation]

    def _allowed(self, instance: Instance, cell: Cell, rounding: bool = True) -> tuple[float, float]:
        """A rule is linear in each of its cells, so two trial values show all that it allows."""
        low, high = 0.0, math.inf
        far = max(1.0, float(self.stack.values[cell.column][self.position, cell.row]))
        for at_zero, at_far in zip(
            self._excesses(instance, cell, 0, rounding),
            self._excesses(instance, cell, far, rounding),
            strict=True,
        ):
            slope = (at_far - at_zero) / far
            if slope > 0:
                high = min(high, -at_zero / slope)
            elif slope < 0:
                low = max(low, -at_zero / slope)
            elif at_zero > 0:
                return math.inf, 0.0
        return low, high

    def _suspect(self, cell: Cell, accomplice: Cell | None = None) -> Suspect | None:
        instances = [one for one in self._instances(cell) if accomplice not in self._cells(one)]
        if not instances:
            return None
        lows, highs = zip(*(self._allowed(instance, cell) for instance in instances), strict=True)
        low, high = max(lows), min(highs)
        if math.isinf(low):
            return None
        scale = 10.0 ** int(self.stack.decimals[cell.column][self.position, cell.row])
        low = math.ceil(low * scale - 1e-6) / scale
        high = high if math.isinf(high) else math.floor(high * scale + 1e-6) / scale
        return (
            Suspect(cell, low, high, frozenset(instances) & frozenset(self.broken)) if low <= high else None
        )

    def _text(self, cell: Cell, value: float) -> str:
        decimals = self.stack.decimals[cell.column][self.position, cell.row]
        return "" if math.isinf(value) else plain_decimal(value, decimals)

    def _implied(self, suspect: Suspect) -> str:
        """What the sharpest of its equations gives from the printed numbers. Bounds alone give nothing."""
        cell = suspect.cell
        equations = [one for one in suspect.mends if one.rule.is_equation]
        if not equations or math.isinf(suspect.high):
            return ""
        sharpest = min(
            equations, key=lambda one: (np.ptp(self._allowed(one, cell)), RULES.index(one.rule), one.row)
        )
        value, _ = self._allowed(sharpest, cell, rounding=False)
        return self._text(cell, min(max(value, suspect.low), suspect.high))

    def _rules(self, instances: list[Instance]) -> dict[str, object]:
        return {
            "rules": list(dict.fromkeys(instance.rule.code for instance in instances)),
            "formulas": list(dict.fromkeys(instance.rule.formula for instance in instances)),
        }

    def _named(self, suspects: list[Suspect]) -> Finding:
        mended = [instance for instance in self.broken if instance in suspects[0].mends]
        (first, *others), labels = suspects, self.table.rows.labels
        params = self._rules(mended) | {
            "low": self._text(first.cell, first.low),
            "high": self._text(first.cell, first.high),
        }
        expected = self._implied(first)
        case = "implied" if expected else "between" if params["high"] else "at-least"
        if expected and params["low"] != params["high"]:
            case = "about"
        if others:
            case = "candidates"
            params["candidates"] = [
                {
                    "row": one.cell.row,
                    "label": labels[one.cell.row],
                    "column": one.cell.column,
                    "printed": self.table.text(*one.cell),
                    "expected": self._implied(one),
                }
                for one in suspects
            ]
        return self._finding(mended[0].rule, first.cell, expected, params | {"case": case})

    def _unexplained(self, instances: list[Instance]) -> Finding:
        first = instances[0]
        cell = self._cells(first)[0]
        low, high = self._allowed(first, cell)
        params = self._rules(instances) | {"case": "unexplained"}
        if len(instances) == 1 and not first.rule.is_equation and low <= high:
            params |= (
                {"case": "below", "low": self._text(cell, low)} if math.isinf(high) else {"case": "above"}
            )
            params["high"] = self._text(cell, high)
        return self._finding(first.rule, cell, "", params)

    def _finding(self, rule: Rule, cell: Cell, expected: str, params: Mapping[str, object]) -> Finding:
        finding = cell_finding(rule.code, self.table, *cell, level="identities", expected=expected)
        return replace(finding, params=params)

"""One finding per cause: which one cell, set free, would satisfy every rule that it appears in?"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.audit.rules.identities import RULES, Rule
from lifecheck.audit.rules.solving import Allowed, Cell, Instance, Solutions
from lifecheck.audit.rules.stack import Stack
from lifecheck.reference.table import plain_decimal

_MOST_CELLS_PAIRED = 30


@dataclass(frozen=True)
class Suspect:
    cell: Cell
    low: float
    high: float
    """The printed values that would satisfy all its rules."""
    mends: frozenset[Instance]
    allowed: Mapping[Instance, Allowed]


class Diagnosis:
    """The broken rules of one table in a stack."""

    def __init__(self, stack: Stack, position: int, solutions: Solutions, broken: list[Instance]) -> None:
        self.stack, self.position, self.solutions, self.broken = stack, position, solutions, broken
        self.table = stack.tables[position]
        self._cells_of: dict[Instance, list[Cell]] = {}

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
        hopeless = self.solutions.hopeless
        cells = [
            cell for cell in self._involved(cluster) if not hopeless[cell.column][self.position, cell.row]
        ]
        suspects = [suspect for cell in cells if (suspect := self._suspect(cell))]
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
        if instance not in self._cells_of:
            rows = instance.row, self.stack.following.item(instance.row)
            self._cells_of[instance] = [Cell(rows[one.next_row], one.name) for one in instance.rule.cells]
        return self._cells_of[instance]

    def _suspect(self, cell: Cell, accomplice: Cell | None = None) -> Suspect | None:
        allowed = self.solutions.of(self.position, cell)
        if accomplice:
            allowed = {one: allowed[one] for one in allowed if accomplice not in self._cells(one)}
        if not allowed:
            return None
        lows, highs, _ = zip(*allowed.values(), strict=True)
        low, high = max(lows), min(highs)
        if math.isinf(low):
            return None
        scale = 10.0 ** int(self.stack.decimals[cell.column][self.position, cell.row])
        low = math.ceil(low * scale - 1e-6) / scale
        high = high if math.isinf(high) else math.floor(high * scale + 1e-6) / scale
        if low > high:
            return None
        return Suspect(cell, low, high, frozenset(allowed.keys() & self.broken), allowed)

    def _text(self, cell: Cell, value: float) -> str:
        decimals = self.stack.decimals[cell.column][self.position, cell.row]
        return "" if math.isinf(value) else plain_decimal(value, decimals)

    def _implied(self, suspect: Suspect) -> str:
        """What the sharpest of its equations gives from the printed numbers. Bounds alone give nothing."""
        cell, allowed = suspect.cell, suspect.allowed
        equations = [one for one in suspect.mends if one.rule.is_equation]
        if not equations or math.isinf(suspect.high):
            return ""
        sharpest = min(
            equations,
            key=lambda one: (abs(allowed[one].high - allowed[one].low), RULES.index(one.rule), one.row),
        )
        return self._text(cell, min(max(allowed[sharpest].value, suspect.low), suspect.high))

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
        low, high, _ = self.solutions.of(self.position, cell)[first]
        params = self._rules(instances) | {"case": "unexplained"}
        if len(instances) == 1 and not first.rule.is_equation and low <= high:
            params |= (
                {"case": "below", "low": self._text(cell, low)} if math.isinf(high) else {"case": "above"}
            )
            params["high"] = self._text(cell, high)
        return self._finding(first.rule, cell, "", params)

    def _finding(self, rule: Rule, cell: Cell, expected: str, params: Mapping[str, object]) -> Finding:
        return cell_finding(
            rule.code,
            self.table,
            cell.row,
            cell.column,
            severity="error",
            level="identities",
            expected=expected,
            **params,
        )

"""Runs the identities on stacks of tables, and gives each cell its status."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lifecheck.audit.findings import Finding, Status, cell_finding
from lifecheck.audit.results import Statuses
from lifecheck.audit.rules.ages import age_findings
from lifecheck.audit.rules.causes import Cell, Diagnosis, Instance
from lifecheck.audit.rules.conventions import apply_conventions
from lifecheck.audit.rules.identities import RULES, Rule
from lifecheck.audit.rules.stack import Stack, stacks
from lifecheck.reference.table import Bools, Table

# A rule that fails in most of at least this many rows has one cause, and it is no single cell.
_THROUGHOUT_ROWS = 8


@dataclass(eq=False)
class Judged:
    """One table at one level, before its errata are applied."""

    statuses: Statuses
    findings: list[Finding] = field(default_factory=list)
    failing: list[list[Cell]] = field(default_factory=list)
    """For each finding, the cells that it fails."""

    def add(self, finding: Finding, cells: list[Cell], table: Table) -> None:
        self.findings.append(finding)
        self.failing.append(cells)
        for row, column in cells:
            self.statuses[list(table.columns).index(column), row] = Status.FAILED


def check_identities(
    tables: Sequence[Table], method_explains: bool = False
) -> tuple[list[Judged], list[Finding]]:
    """Each table's result, and one note for each convention that any of them follows."""
    results: dict[int, Judged] = {}
    following: dict[tuple[str, str], list[int]] = {}
    for positions, stack in stacks(tables):
        for convention, follows in apply_conventions(stack, method_explains).items():
            following.setdefault(convention, []).extend(np.array(positions)[follows].tolist())
        results.update(zip(positions, _check_stack(stack), strict=True))
    return [results[position] for position in range(len(tables))], _convention_notes(tables, following)


def _convention_notes(tables: Sequence[Table], following: dict[tuple[str, str], list[int]]) -> list[Finding]:
    notes = []
    for code in dict.fromkeys(code for (code, _), positions in following.items() if positions):
        by_column = {column: some for (other, column), some in following.items() if other == code and some}
        members = sorted(set().union(*by_column.values()))
        examples = [tables[position].id for position in members[:5]]
        params = {"count": len(members), "columns": list(filter(None, by_column)), "examples": examples}
        notes.append(Finding(code, "note", level="identities", params=params))
    return notes


def _check_stack(stack: Stack) -> list[Judged]:
    tested, broken = {}, {}
    for rule in RULES:
        if rule.applies_to(stack.columns) and stack.zones[rule.where].any():
            tested[rule], broken[rule] = stack.test(rule)
    results = [Judged(statuses) for statuses in _passing_statuses(stack, tested)]
    suspect = np.zeros(stack.shape[0], dtype=bool)
    for cells in (*broken.values(), *(values < 0 for values in stack.printed.values())):
        suspect |= cells.any(axis=1)
    for position, (table, judged) in enumerate(zip(stack.tables, results, strict=True)):
        for finding in age_findings(table):
            judged.add(finding, [], table)
        if suspect[position]:
            _diagnose(stack, position, tested, broken, judged)
    return results


def _passing_statuses(stack: Stack, tested: dict[Rule, Bools]) -> Statuses:
    """A cell is exact if every equation that it appears in works out digit for digit."""
    reached, in_equation, inexact = np.zeros((3, len(stack.columns), *stack.shape), dtype=bool)
    onward = stack.rows.chain[stack.following[stack.rows.chain] >= 0]
    for rule, rows in tested.items():
        marks = [(reached, rows)] if rule.confirms else []
        if rule.confirms and rule.is_equation:
            marks += [(in_equation, rows), (inexact, rows & ~stack.gives_digits(rule))]
        for cell in rule.cells:
            for flags, where in marks:
                if cell.next_row:
                    flags[stack.columns.index(cell.name)][:, stack.following[onward]] |= where[:, onward]
                else:
                    flags[stack.columns.index(cell.name)] |= where
    statuses = np.full(reached.shape, Status.UNCHECKED, dtype=np.int8)
    statuses[reached] = Status.WITHIN_ROUNDING
    statuses[in_equation & ~inexact] = Status.EXACT
    for index, name in enumerate(stack.columns):
        empty = np.isnan(stack.printed[name])
        for position in np.flatnonzero(empty.any(axis=1)).tolist():
            if (printed_marks := stack.tables[position].columns[name].marks) is not None:
                empty[position] &= printed_marks == ""
        statuses[index][empty] = Status.EMPTY
    return np.ascontiguousarray(statuses.transpose(1, 0, 2))


def _diagnose(
    stack: Stack, position: int, tested: dict[Rule, Bools], broken: dict[Rule, Bools], judged: Judged
) -> None:
    table = stack.tables[position]
    for name, values in stack.printed.items():
        for row in np.flatnonzero(values[position] < 0).tolist():
            finding = cell_finding("range", table, row, name, level="identities", case="negative")
            judged.add(finding, [Cell(row, name)], table)
    local: dict[Rule, Bools] = {}
    instances: list[Instance] = []
    for rule, failures in broken.items():
        rows, tests = np.flatnonzero(failures[position]).tolist(), int(tested[rule][position].sum())
        if tests >= _THROUGHOUT_ROWS and 2 * len(rows) > tests:
            column = rule.cells[0].name
            params = {"case": "throughout", "formulas": [rule.formula], "count": len(rows), "tested": tests}
            finding = replace(
                cell_finding(rule.code, table, rows[0], column, level="identities"),
                params=params,
                extent="column",
            )
            judged.add(finding, [Cell(row, column) for row in rows], table)
        else:
            local[rule] = tested[rule]
            instances += [Instance(rule, row) for row in rows]
    causes = Diagnosis(stack, position, local, instances).findings()
    for finding, cells in sorted(causes, key=lambda cause: cause[0].row or 0):
        judged.add(finding, cells, table)

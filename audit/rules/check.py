"""Runs the identities on stacks of tables, and gives each cell its status."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifecheck.audit.findings import Finding, Status, cell_finding
from lifecheck.audit.results import Statuses
from lifecheck.audit.rules.ages import age_findings
from lifecheck.audit.rules.causes import Diagnosis
from lifecheck.audit.rules.columns import wrong_columns
from lifecheck.audit.rules.conventions import apply_conventions
from lifecheck.audit.rules.digits import apply_digit_conventions
from lifecheck.audit.rules.identities import RULES, Rule
from lifecheck.audit.rules.solving import Cell, Instance, Solutions
from lifecheck.audit.rules.stack import Stack, stacks
from lifecheck.reference.table import Bools, Table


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
        recognised = apply_conventions(stack, method_explains)
        tested, broken = {}, {}
        for rule in RULES:
            if rule.applies_to(stack.columns) and stack.zones[rule.where].any():
                tested[rule], broken[rule] = stack.test(rule)
        recognised |= apply_digit_conventions(stack, broken)
        for convention, follows in recognised.items():
            following.setdefault(convention, []).extend(np.array(positions)[follows].tolist())
        results.update(zip(positions, _judge(stack, tested, broken), strict=True))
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


def _judge(stack: Stack, tested: dict[Rule, Bools], broken: dict[Rule, Bools]) -> list[Judged]:
    results = [Judged(statuses) for statuses in _passing_statuses(stack, tested, broken)]
    for table, judged in zip(stack.tables, results, strict=True):
        for finding in age_findings(table):
            judged.add(finding, [], table)
    for name, values in stack.printed.items():
        for position, row in np.argwhere(values < 0).tolist():
            table = stack.tables[position]
            finding = cell_finding("range", table, row, name, level="identities", case="negative")
            results[position].add(finding, [Cell(row, name)], table)
    if any(rows.any() for rows in broken.values()):
        for position, finding, cells in (
            *wrong_columns(stack, tested, broken),
            *_wrong_cells(stack, tested, broken),
        ):
            results[position].add(finding, cells, stack.tables[position])
    return results


def _passing_statuses(stack: Stack, tested: dict[Rule, Bools], broken: dict[Rule, Bools]) -> Statuses:
    """A cell is exact if every equation that it satisfies works out digit for digit.

    A broken rule says nothing for any of its cells. They pass only if another equation confirms them.
    """
    flags = np.zeros((4, len(stack.columns), *stack.shape), dtype=bool)
    reached, in_equation, inexact, in_broken = flags
    onward = stack.rows.chain[stack.following[stack.rows.chain] >= 0]
    for rule, rows in tested.items():
        holds = rows & ~broken[rule]
        marks = [(reached, holds)] if rule.confirms else []
        if rule.confirms and rule.is_equation:
            marks += [(in_equation, holds), (inexact, holds & ~stack.gives_digits(rule))]
        if broken[rule].any():
            marks.append((in_broken, broken[rule]))
        for cell in rule.cells:
            for marked, where in marks:
                if cell.next_row:
                    marked[stack.columns.index(cell.name)][:, stack.following[onward]] |= where[:, onward]
                else:
                    marked[stack.columns.index(cell.name)] |= where
    statuses = np.full(reached.shape, Status.UNCHECKED, dtype=np.int8)
    statuses[in_equation | (reached & ~in_broken)] = Status.WITHIN_ROUNDING
    statuses[in_equation & ~inexact] = Status.EXACT
    for index, name in enumerate(stack.columns):
        empty = np.isnan(stack.printed[name])
        for position in np.flatnonzero(empty.any(axis=1)).tolist():
            if (printed_marks := stack.tables[position].columns[name].marks) is not None:
                empty[position] &= printed_marks == ""
        statuses[index][empty] = Status.EMPTY
    return np.ascontiguousarray(statuses.transpose(1, 0, 2))


def _wrong_cells(
    stack: Stack, tested: dict[Rule, Bools], broken: dict[Rule, Bools]
) -> Iterator[tuple[int, Finding, list[Cell]]]:
    instances: dict[int, list[Instance]] = {}
    for rule, failures in broken.items():
        for position, row in np.argwhere(failures).tolist():
            instances.setdefault(position, []).append(Instance(rule, row))
    solutions = Solutions(stack, tested, broken)
    for position, some in instances.items():
        causes = Diagnosis(stack, position, solutions, some).findings()
        for finding, cells in sorted(causes, key=lambda cause: cause[0].row or 0):
            yield position, finding, cells

"""A wrong column is one finding, however many rules it breaks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.audit.rules.identities import Rule
from lifecheck.audit.rules.solving import Cell
from lifecheck.audit.rules.stack import Stack
from lifecheck.reference.table import Bools, Table

# A rule that fails in most of at least this many rows has one cause, and it is no single cell.
_THROUGHOUT_ROWS = 8
_SHARE_FAILING_BY_CELLS = 0.1  # An equation that fails in more rows than this clears none of its columns.


def wrong_columns(
    stack: Stack, tested: dict[Rule, Bools], broken: dict[Rule, Bools]
) -> Iterator[tuple[int, Finding, list[Cell]]]:
    """Each finding, after its table's position and before the cells that it fails.

    The rules that a finding accounts for are cleared from that table's rows in `tested` and `broken`.
    """
    tests = {rule: rows.sum(axis=1) for rule, rows in tested.items()}
    failures = {rule: rows.sum(axis=1) for rule, rows in broken.items()}
    mostly = {rule: (tests[rule] >= _THROUGHOUT_ROWS) & (2 * failures[rule] > tests[rule]) for rule in broken}
    for position in np.flatnonzero(np.any(list(mostly.values()), axis=0)).tolist():
        cleared = {
            name
            for rule in tested
            if rule.is_equation
            and tests[rule][position] >= _THROUGHOUT_ROWS
            and failures[rule][position] <= _SHARE_FAILING_BY_CELLS * tests[rule][position]
            for name in rule.columns
        }
        left = [rule for rule in broken if mostly[rule][position]]
        while left:
            column, is_certain = _likeliest_column(left, cleared)
            rules = [rule for rule in left if column in rule.columns]
            first = rules[0]
            rows = np.flatnonzero(np.any([broken[rule][position] for rule in rules], axis=0)).tolist()
            count, of = failures[first][position], tests[first][position]
            params: dict[str, object] = {"case": "throughout", "count": int(count), "tested": int(of)}
            if len(rules) > 1:
                in_any = np.any([tested[rule][position] for rule in rules], axis=0)
                case = "column" if is_certain else "several-throughout"
                params = {"case": case, "count": len(rows), "tested": int(in_any.sum())}
            table = stack.tables[position]
            if is_certain and (original := _original(table, column)):
                params |= {"case": "copied", "original": original}
            if is_certain:
                rules += [rule for rule in tested if column in rule.columns and rule not in rules]
            failed = {rule: broken[rule][position] for rule in rules if broken[rule][position].any()}
            params["rules"] = list(dict.fromkeys(rule.code for rule in failed))
            params["formulas"] = [rule.formula for rule in failed if rule in left]
            finding = cell_finding(first.code, table, rows[0], column, level="identities")
            yield position, replace(finding, params=params, extent="column"), _cells(stack, column, failed)
            for rule in rules:
                tested[rule][position] = broken[rule][position] = False
            left = [rule for rule in left if rule not in rules]


def _likeliest_column(rules: list[Rule], cleared: set[str]) -> tuple[str, bool]:
    """The column in most of these rules that no sound equation clears, and whether it has no rival."""
    names = dict.fromkeys(cell.name for rule in rules for cell in rule.cells if cell.name not in cleared)
    if not names:
        return rules[0].cells[0].name, False
    counts = {name: sum(name in rule.columns for rule in rules) for name in names}
    best = [name for name in names if counts[name] == max(counts.values())]
    return best[0], len(best) == 1


def _original(table: Table, column: str) -> str:
    """Another column with the same numbers, if there is one."""
    others = (name for name in table.columns if name != column)
    values = table.values(column)
    return next((name for name in others if np.array_equal(table.values(name), values, equal_nan=True)), "")


def _cells(stack: Stack, column: str, failed: Mapping[Rule, Bools]) -> list[Cell]:
    rows: set[int] = set()
    for rule, where in failed.items():
        only_next_row = all(cell.next_row for cell in rule.cells if cell.name == column)
        rows.update((stack.following[where] if only_next_row else np.flatnonzero(where)).tolist())
    return [Cell(row, column) for row in sorted(rows)]

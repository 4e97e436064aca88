"""Leads from a finding to its cell: the view that marks it, the link to it, and its place in the source."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from lifecheck.audit.changes.gate import APPROVABLE
from lifecheck.audit.findings import LEVELS, Finding, Level, Status
from lifecheck.audit.plausibility.doubt import MISMATCH, is_doubt
from lifecheck.audit.results import SHOWN_COUNTS, TableResult
from lifecheck.reference.table import Place, Table

CHANGES = "changes"
"""A table has a view for each level of evidence, and in a comparison this one, of the rows that moved."""
_DIFFERING = (Status.KNOWN_DISCREPANCY, Status.FAILED)
_STATUS_NAMES = [name for name in SHOWN_COUNTS if name != "unexplained"]  # In the order of `Status`.


class Spot(NamedTuple):
    view: str
    row: int
    column: str


class Mark(NamedTuple):
    kind: str
    """As `kind_of` gives it; empty for a cell that is only linked to."""
    implied: str


Marks = Mapping[tuple[int, str], Mark]
"""By row and column."""


def kind_of(finding: Finding) -> str:
    """How a finding is tagged. An irregular cell is on record, but fails no test, so it is no discrepancy."""
    if finding.code == "irregular-print":
        return "irregular"
    if finding.evidence:
        return "unexplained" if finding.unexplained else "known_discrepancy"
    return finding.severity


def mark_of(finding: Finding) -> Mark:
    """Neither the usual form of an irregular cell nor the estimate behind a doubt is an implied value."""
    kind = kind_of(finding)
    is_estimate = is_doubt(finding) and finding.code != MISMATCH
    return Mark(kind, "" if kind == "irregular" or is_estimate else finding.expected)


def cell_anchor(view_anchor: str, table: Table, row: int, column: str) -> str:
    return f"{view_anchor}-{row}-{['age', *table.all_columns].index(column)}"


class Guide:
    """`files` names the source of each publication, for the findings that have no place of their own."""

    def __init__(
        self, results: Iterable[TableResult], findings: Iterable[Finding], files: Mapping[str, str]
    ) -> None:
        self.results = {result.id: result for result in results}
        self.tables = {id: result.table for id, result in self.results.items()}
        self.anchors: dict[str, str] = {}
        """Of the tables, by id. The page fills this and `shown` as it lists them."""
        self.shown: set[tuple[str, str]] = set()
        """The tables' ids and views whose cells are on the page."""
        self._files = files
        self._marks: dict[str, dict[str, dict[tuple[int, str], Mark]]] = {}
        for finding in findings:
            self._add(finding)

    def _add(self, finding: Finding) -> None:
        if not (spot := self.spot(finding)):
            return
        marks = self._marks.setdefault(finding.table, {}).setdefault(spot.view, {})
        cells = {(spot.row, spot.column): Mark("", "") if finding.row is None else mark_of(finding)}
        for one in cast(list[dict[str, Any]], finding.params.get("candidates", [])):
            if isinstance(one, dict) and {"row", "column", "expected"} <= one.keys():
                cells[one["row"], one["column"]] = Mark(kind_of(finding), one["expected"])
        for cell, mark in cells.items():
            if cell not in marks or not marks[cell].kind:  # The more serious findings come first.
                marks[cell] = mark

    def marks(self, table: str) -> Mapping[str, Marks]:
        """By view."""
        return self._marks.get(table, {})

    def spot(self, finding: Finding) -> Spot | None:
        """A finding's cell. One about a whole column or table has its first cell that differs."""
        if not (result := self.results.get(finding.table)):
            return None
        table = result.table
        level: Level = finding.level if finding.level and finding.level in result.levels else "identities"
        if finding.row is not None:
            column = finding.column if finding.column in table.all_columns else "age"
            is_there = finding.row < len(table.rows) and table.rows.labels[finding.row] == finding.label
            view = CHANGES if finding.code in APPROVABLE else level
            return Spot(view, finding.row, column) if is_there else None
        if finding.level != level:
            return None
        columns: Iterable[str] = [finding.column] if finding.column in table.columns else table.columns
        for name in columns:
            if len(rows := np.flatnonzero(np.isin(result.statuses(level, name), _DIFFERING))):
                return Spot(level, int(rows[0]), name)
        return None

    def link(self, finding: Finding) -> str:
        """The anchor of its cell, or else of its table; empty if the page has neither."""
        anchor, spot = self.anchors.get(finding.table, ""), self.spot(finding)
        if spot and (finding.table, spot.view) in self.shown:
            return cell_anchor(f"{anchor}-{spot.view}", self.tables[finding.table], spot.row, spot.column)
        return anchor

    def place(self, finding: Finding) -> Place | None:
        """Its own, or else the nearest that is known: its first cell, its table's first row, or its file."""
        if finding.place:
            return finding.place
        if table := self.tables.get(finding.table):
            _, row, column = self.spot(finding) or Spot("", 0, "age")
            return table.place(row, column) if len(table.rows) else Place(table.file, table.sheet)
        file = self._files.get(finding.table.rpartition("/")[0])
        return Place(file) if file else None

    def counted_as(self, finding: Finding) -> list[tuple[Level, str]]:
        """The status under which each level counts a finding's cell."""
        spot = self.spot(finding)
        if not spot or finding.row is None or spot.column not in self.tables[finding.table].columns:
            return []
        result, counted = self.results[finding.table], []
        for level in (level for level in LEVELS if level in result.levels):
            status = result.statuses(level, spot.column)[spot.row]
            if result.unexplained(level, spot.column)[spot.row]:
                counted.append((level, "unexplained"))
            elif status != Status.EMPTY:
                counted.append((level, _STATUS_NAMES[status]))
        return counted

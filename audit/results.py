"""What an audit yields: a status for every cell at every level, and the findings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from lifecheck.audit.findings import LEVELS, Finding, Level, Status
from lifecheck.audit.passed_over import not_tested, passed_over_beside
from lifecheck.audit.protocol import Method
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Bools, Floats, Ints, Table, Texts, plain_decimal

Statuses = NDArray[np.int8]


Reproduction = Literal[
    "exact", "within-rounding", "with-slip", "known-discrepancy", "unexplained", "not-checked", "failed"
]
"""What one level of evidence says of a whole table."""
SHOWN_COUNTS = ("exact", "within_rounding", "known_discrepancy", "unexplained", "unchecked", "failed")


class _ByStatus(NamedTuple):
    exact: int = 0
    within_rounding: int = 0
    known_discrepancy: int = 0
    unchecked: int = 0
    failed: int = 0


class Counts(_ByStatus):
    """Cells by status, in the order of `Status`. The five add up to all the cells.

    `unexplained` is the part of `known_discrepancy` that has no proved cause. Being a part, it is no item of the
    tuple: unpacking, sums and comparisons do not see it.
    """

    unexplained = 0

    def __new__(cls, *counts: int, unexplained: int = 0, **named: int) -> Self:
        made = super().__new__(cls, *counts, **named)
        if unexplained:
            made.unexplained = unexplained
        return made

    def __repr__(self) -> str:
        by_status = super().__repr__()
        return f"{by_status[:-1]}, unexplained={self.unexplained})" if self.unexplained else by_status

    @property
    def checked(self) -> int:
        return sum(self) - self.unchecked

    def record(self) -> dict[str, int]:
        """For JSON, where `known_discrepancy` includes `unexplained`."""
        return self._asdict() | {"unexplained": self.unexplained}

    def apart(self) -> dict[str, int]:
        """For a reader: `SHOWN_COUNTS`, where `known_discrepancy` leaves out `unexplained`, so that they add up."""
        counts = self.record() | {"known_discrepancy": self.known_discrepancy - self.unexplained}
        return {name: counts[name] for name in SHOWN_COUNTS}


def total(counts: Iterable[Counts]) -> Counts:
    counts = list(counts)
    return Counts(*map(sum, zip(*counts, strict=True)), unexplained=sum(one.unexplained for one in counts))


@dataclass(frozen=True, eq=False)
class Regenerated:
    """One column as the method prints it, beside the print."""

    values: Floats
    """At the printed decimals; NaN where the method gives none."""
    decimals: Ints
    gaps: Floats
    """Regenerated less printed, in last digits."""
    allowed: Floats
    """The largest gap that the rounding of the inputs allows, in last digits."""
    marks: Texts | None = None

    def text(self, row: int) -> str:
        """The cell as the method prints it; empty where it gives none."""
        if self.marks is not None and self.marks[row]:
            return str(self.marks[row])
        return "" if np.isnan(self.values[row]) else plain_decimal(self.values[row], self.decimals[row])


class LargestGap(NamedTuple):
    """The largest gap among one column's cells that agree, and the largest allowed, in last digits."""

    column: str
    found: int
    allowed: int


@dataclass(frozen=True, eq=False)
class LevelResult:
    """One table at one level of evidence."""

    statuses: Statuses
    """A `Status` per cell: the table's columns, in order, by its rows."""
    regenerated: Mapping[str, Regenerated] = field(default_factory=dict)
    inputs_fitted: Mapping[str, int] = field(default_factory=dict)
    unexplained: set[tuple[int, int]] = field(default_factory=set)
    """The known discrepancies that have no proved cause, as positions in `statuses`."""
    proved_by_slips: bool = False
    """Whether every digit follows once the recorded slips in the inputs are made too."""
    other_statuses: Mapping[str, Statuses] = field(default_factory=dict)
    """By header, for those of the table's `other_columns` that the method gives. They are counted too."""

    @cached_property
    def counts(self) -> Counts:
        cells = np.concatenate([self.statuses.ravel(), *self.other_statuses.values()])
        by_status = np.bincount(cells, minlength=len(Status))[: Status.EMPTY].tolist()
        unexplained = sum(bool(self.statuses[cell] == Status.KNOWN_DISCREPANCY) for cell in self.unexplained)
        return Counts(*by_status, unexplained=unexplained)

    @property
    def reproduction(self) -> Reproduction:
        """The table is as its worst cell."""
        counts = self.counts
        if counts.failed:
            return "failed"
        if counts.unexplained:
            return "unexplained"
        if counts.known_discrepancy:
            return "with-slip" if self.proved_by_slips else "known-discrepancy"
        if counts.within_rounding:
            return "within-rounding"
        return "exact" if counts.exact else "not-checked"


@dataclass(frozen=True, eq=False)
class TableResult:
    table: Table
    levels: Mapping[Level, LevelResult]
    compared: bool = False
    """Whether it is a summary whose every figure was held against a full table. That is no level of evidence."""

    def __repr__(self) -> str:
        return f"<TableResult {self.id}: {', '.join(self.levels)}>"

    @property
    def id(self) -> str:
        return self.table.id

    @property
    def checked(self) -> bool:
        """False if no rule, method or full table reached any of its numbers."""
        return self.compared or any(level.counts.checked for level in self.levels.values())

    def statuses(self, level: Level, column: str) -> Statuses:
        if column in self.levels[level].other_statuses:
            return self.levels[level].other_statuses[column]
        found: Statuses = self.levels[level].statuses[list(self.table.columns).index(column)]
        return found

    def unexplained(self, level: Level, column: str) -> Bools:
        """By row, the known discrepancies that have no proved cause."""
        if column in self.levels[level].other_statuses:
            return np.zeros(len(self.table.rows), dtype=bool)
        index, listed = list(self.table.columns).index(column), self.levels[level].unexplained
        rows = np.array([(index, row) in listed for row in range(len(self.table.rows))], dtype=bool)
        unexplained: Bools = rows & (self.statuses(level, column) == Status.KNOWN_DISCREPANCY)
        return unexplained

    def reproduction(self, level: Level) -> Reproduction:
        return self.levels[level].reproduction if level in self.levels else "not-checked"


@dataclass(frozen=True)
class CrossCheckResult:
    code: str
    compared: int
    disagreed: int


@dataclass(frozen=True, eq=False)
class SourceResult:
    """One reference folder, or one of a user's files."""

    publication: Publication
    """A user's file is a publication with no folder, whose method is `""` unless one was named."""
    tables: tuple[TableResult, ...]
    findings: tuple[Finding, ...]
    cross_checks: tuple[CrossCheckResult, ...] = ()
    method: Method | None = None
    """The one that the tables were regenerated by."""
    ignored: tuple[Finding, ...] = ()
    """The warnings and notes that `--ignore` took out of `findings`."""
    settings_inferred: Mapping[str, int] = field(default_factory=dict)
    """The settings that were inferred from the print, and how many values of each these tables rest on."""

    def __repr__(self) -> str:
        return f"<SourceResult {self.publication.id}: {len(self.tables)} tables>"

    @property
    def passed_over(self) -> tuple[PassedOver, ...]:
        """What the source holds besides these tables, which no check looked at."""
        items = passed_over_beside(self.publication, [table.id for table in self.tables])
        tested = {
            (table.id, header)
            for table in self.tables
            for level in table.levels.values()
            for header in level.other_statuses
        }
        return not_tested(items, tested)

    @property
    def levels(self) -> list[Level]:
        """Those that reach any table; and `from-counts` wherever counts were given, even if it reaches none."""
        reached = {level for table in self.tables for level in table.levels}
        if self.tables and self.publication.counts:
            reached.add("from-counts")
        return [level for level in LEVELS if level in reached]

    def counts(self, level: Level) -> Counts:
        """Cells by status. Those of a table that this level does not reach are unchecked."""
        return total(
            table.levels[level].counts
            if level in table.levels
            else Counts(unchecked=sum(table.levels["identities"].counts))
            for table in self.tables
        )

    def reproduction(self, level: Level) -> dict[Reproduction, list[TableResult]]:
        """The tables by what this level says of them, the best first."""
        tables: dict[Reproduction, list[TableResult]] = {name: [] for name in get_args(Reproduction)}
        for table in self.tables:
            tables[table.reproduction(level)].append(table)
        return tables

    def inputs_fitted(self, level: Level) -> dict[str, int]:
        fitted: dict[str, int] = {}
        for table in self.tables:
            for group, count in table.levels[level].inputs_fitted.items() if level in table.levels else ():
                fitted[group] = fitted.get(group, 0) + count
        return fitted

    def largest_known_gap_in_ex(self, level: Level) -> float:
        """In years, among the known discrepancies: what the gaps that rounding does not explain amount to."""
        largest = 0.0
        for table in (
            one for one in self.tables if level in one.levels and "ex" in one.levels[level].regenerated
        ):
            gaps = np.abs(table.levels[level].regenerated["ex"].values - table.table.values("ex"))
            known = table.statuses(level, "ex") == Status.KNOWN_DISCREPANCY
            largest = max(largest, float(np.nan_to_num(gaps[known]).max(initial=0)))
        return largest

    def largest_gaps(self, level: Level) -> list[LargestGap]:
        """Per column with a cell that agrees only within rounding, the largest gap first."""
        gaps: dict[str, tuple[float, float]] = {}
        for table in (table for table in self.tables if level in table.levels):
            for column, made in table.levels[level].regenerated.items():
                near = table.statuses(level, column) == Status.WITHIN_ROUNDING
                if near.any():
                    found, allowed = gaps.get(column, (0.0, 0.0))
                    finite = made.allowed[near & np.isfinite(made.allowed)]
                    gaps[column] = (max(found, np.abs(made.gaps[near]).max()), finite.max(initial=allowed))
        largest = (LargestGap(column, int(found), int(allowed)) for column, (found, allowed) in gaps.items())
        return sorted(largest, key=lambda gap: -gap.found)


@dataclass(frozen=True, eq=False)
class Audit:
    """The result of `verify` or `check`."""

    command: str
    sources: tuple[SourceResult, ...]
    settings: Mapping[str, object] = field(default_factory=dict)
    """What the user set, over the publications' own settings."""
    unusable: tuple[str, ...] = ()
    """Why each file that could not be used was not."""
    baseline: Audit | None = None
    """With `settings`, the same audit without them: what they moved is the difference."""

    def __repr__(self) -> str:
        return f"<Audit ok={self.ok}: {len(self.tables)} tables, {len(self.findings)} findings>"

    @cached_property
    def tables(self) -> tuple[TableResult, ...]:
        return tuple(table for source in self.sources for table in source.tables)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Errors first, then warnings, then notes."""
        found = [finding for source in self.sources for finding in source.findings]
        return tuple(sorted(found, key=lambda one: ("error", "warning", "note").index(one.severity)))

    @property
    def passed_over(self) -> tuple[PassedOver, ...]:
        return tuple(item for source in self.sources for item in source.passed_over)

    @property
    def ignored(self) -> tuple[Finding, ...]:
        return tuple(finding for source in self.sources for finding in source.ignored)

    @property
    def not_checked_from_counts(self) -> int:
        """How many tables that level did not reach, although counts were given."""
        given = (source for source in self.sources if source.publication.counts)
        return sum("from-counts" not in table.levels for source in given for table in source.tables)

    @property
    def ok(self) -> bool:
        """Whether nothing failed and every input could be used."""
        return not self.unusable and not any(finding.severity == "error" for finding in self.findings)

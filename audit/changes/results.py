"""What a comparison yields: matched tables, the cells that moved, their impact, and the approvals."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.protocol import Method
from lifecheck.audit.results import TableResult
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.publication import Publication, Source
from lifecheck.reference.table import AuxiliaryTable, Bools, Floats, Identity, Ints, Table

ROW_NUMBERS = re.compile(r"unnamed: \d+|index|id|row|obs", re.IGNORECASE)
"""How programs head the row numbers that they add."""


class Label(NamedTuple):
    """What tells a table from the others of its side."""

    identity: Identity
    """Normalised, so that it is the same in English and in French."""
    file: str = ""
    """Its file within a folder or an archive."""
    name: str = ""


class Origin(NamedTuple):
    """Where in its side something was passed over."""

    file: str = ""
    """As in `Label`."""
    tables: tuple[Table, ...] = ()
    """The life tables that a row belongs to."""
    prose: bool = False
    """Whether it is lines of text with a number here and there, of which a change is only noted."""


@dataclass(frozen=True, eq=False)
class Side:
    """OLD or NEW."""

    name: str
    labels: Mapping[Table, Label]
    files: tuple[Source, ...] = ()
    remarks: tuple[Finding, ...] = ()
    """What the reader assumed or skipped."""
    publication: Publication | None = None
    """The reference folder, if the side is one."""
    passed_over: Mapping[PassedOver, Origin] = field(default_factory=dict)
    """What was not read as part of a life table."""
    auxiliary: tuple[AuxiliaryTable, ...] = ()
    method: Method | None = None
    """The reference folder's method."""
    worded_figures: tuple[str, ...] = ()
    """The cells of words that have a digit in them. A reference folder does not keep these."""

    @property
    def tables(self) -> list[Table]:
        return list(self.labels)

    @property
    def skipped(self) -> list[PassedOver]:
        """The rows and tables that were passed over, and whose cells are compared."""
        held = ((item, origin) for item, origin in self.passed_over.items() if item.cells is not None)
        return [item for item, origin in held if not origin.prose]

    @property
    def unread(self) -> list[str]:
        """The headers of the figures that are no life-table column, row numbers aside."""
        kept = {header for table in self.labels for header in table.other_columns}
        columns = (item for item in self.passed_over if item.kind == "column" and item.reason != "no-header")
        headers = dict.fromkeys(item.name for item in columns if item.figures and item.name in kept)
        return [header for header in headers if not ROW_NUMBERS.fullmatch(header)]


class Tolerance(NamedTuple):
    """How far a user lets one column move: in the column's own unit, or as a share of the old value."""

    size: float
    relative: bool = False

    def __str__(self) -> str:
        size = self.size * 100 if self.relative else self.size
        return np.format_float_positional(size, 12, fractional=False, trim="-") + "%" * self.relative


class ColumnPair(NamedTuple):
    """One column of two matched tables. Each array has an entry per matched row."""

    old: Floats
    new: Floats
    moved: Bools
    decimals: Ints
    """The precision at which each cell was compared."""
    tolerated: int = 0
    """Cells that differ by more than rounding, and pass by a declared tolerance."""
    coarser_old: int = 0
    coarser_new: int = 0
    """Cells that agree only because this side is rounded more coarsely than the other."""
    doubtful: int = 0
    """OLD's numbers that were not compared, because a scan leaves the cell in doubt on either side."""


class MovedCell(NamedTuple):
    table: str
    age: float
    label: str
    column: str
    old: str
    new: str


class RowMatch(NamedTuple):
    """Indices of rows: those that match, by age; those that only OLD has; those that only NEW has."""

    old: Ints
    new: Ints
    gone: tuple[int, ...]
    added: tuple[int, ...]
    resized: tuple[int, ...]
    """Positions among the matched rows where the interval has another width."""
    ages: Floats
    at: Mapping[float, int]
    """The position among the matched rows of each age, subtotals aside."""


@dataclass(frozen=True, eq=False)
class TablePair:
    old: Table
    new: Table
    rows: RowMatch
    columns: Mapping[str, ColumnPair]
    """Those that both have, upstream first: qx, then lx, and so on to ex. Other columns come last."""
    moved: Mapping[str, int]
    """How many cells moved, in each column where any did; upstream first."""
    gone_columns: tuple[str, ...] = ()
    added_columns: tuple[str, ...] = ()

    @property
    def id(self) -> str:
        return self.new.id

    @property
    def changed(self) -> bool:
        """Whether a cell moved, a row or a column has gone, or headers changed places."""
        return bool(self.moved or self.rows.gone or self.gone_columns or self.swapped_headers)

    @property
    def swapped_headers(self) -> dict[str, str]:
        """Where the figures name the columns, headers can change places unseen: each such column's new header."""
        if not any(one.header for table in (self.old, self.new) for one in table.columns.values()):
            return {}
        was, now = (
            {name: one.header or name for name, one in table.columns.items()}
            for table in (self.old, self.new)
        )
        return {
            name: now[name]
            for name in sorted(was.keys() & now.keys())
            if was[name] != now[name] and was[name] in now.values() and now[name] in was.values()
        }

    @property
    def rescaled_columns(self) -> list[str]:
        """Those printed in another unit, such as per 1,000. A function's numbers are compared per unit."""
        if self.old.scale == self.new.scale and not self.old.other_columns:
            return []
        return [name for name in self.columns if len(set(self.units(name))) > 1]

    def units(self, column: str) -> tuple[int, int]:
        """What a column is printed per, in OLD and in NEW."""
        was, now = self.old.other_columns.get(column), self.new.other_columns.get(column)
        if was and now and was.signed_per and now.signed_per:
            return was.signed_per, now.signed_per
        return self.old.scale.get(column, 1), self.new.scale.get(column, 1)

    def cell(self, position: int, column: str) -> MovedCell:
        old, new = int(self.rows.old[position]), int(self.rows.new[position])
        texts = self.old.text(old, column), self.new.text(new, column)
        return MovedCell(self.id, float(self.rows.ages[position]), self.new.rows.labels[new], column, *texts)

    def moved_cells(self) -> Iterator[MovedCell]:
        for column in self.moved:
            for position in np.flatnonzero(self.columns[column].moved).tolist():
                yield self.cell(position, column)


class PassedOverPair(NamedTuple):
    """A row or a table that the reader passed over on both sides, and whose cells are not written alike."""

    old: PassedOver
    new: PassedOver
    cells: TablePair
    """Its cells as tables of other columns, whose rows have positions for ages."""


@dataclass(frozen=True)
class PassedOverChanges:
    """The comparison of what the reader passed over."""

    figures_compared: int = 0
    pairs: tuple[PassedOverPair, ...] = ()
    gone: tuple[PassedOver, ...] = ()
    added: tuple[PassedOver, ...] = ()
    not_compared: tuple[PassedOver, ...] = ()
    """What has no cells to compare, such as a page that is a picture, in a file that is not the same on both sides."""

    @property
    def cells_moved(self) -> int:
        return sum(sum(pair.cells.moved.values()) for pair in self.pairs)

    @property
    def changed(self) -> bool:
        return bool(self.gone) or any(pair.cells.changed for pair in self.pairs)


class Indicator(NamedTuple):
    """e0, e65, e90, q0 or q100 of one table, before and after."""

    table: str
    old: float
    new: float
    change: float
    """0 where the cells behind it agree."""
    decimals: int
    """How many decimals the tables support."""
    derived: bool = False
    """Whether it is Tx / lx, which has more digits than the printed ex."""


class Band(NamedTuple):
    """The age band in which a column moved most, and the cell that did."""

    ages: str
    relative_change: float
    cell: MovedCell


@dataclass(frozen=True)
class TableImpact:
    table: str
    cells: int
    first_column: str
    ages: tuple[tuple[float, float], ...]
    """Runs of rows that moved in the first column, each from its first age to its last."""
    indicators: Mapping[str, Indicator]


@dataclass(frozen=True)
class StepChange:
    """One step of the method that differs between OLD and NEW. Its figures are those of its first table."""

    step: str
    case: str
    """It chooses among the wordings, and no logic reads it."""
    tables: tuple[str, ...]
    old: tuple[str, ...] = ()
    new: tuple[str, ...] = ()
    """A value, or the candidates that the digits allow; empty if they name none."""
    ages: tuple[float, float] | None = None
    varies: bool = False
    """Whether other tables have other figures."""
    with_new_data: bool = False
    """Whether it was found beside other rates or another period, by what each side names."""
    may_be_chance: bool = False
    may_be_data: bool = False
    """Whether revised counts would explain it too, as they do the same law with other parameters."""


@dataclass(frozen=True)
class Impact:
    """What moved, in a demographer's terms."""

    tables_compared: int
    cells_compared: int
    tables: tuple[TableImpact, ...] = ()
    """Those in which a cell moved, the largest change in life expectancy first."""
    columns: Mapping[str, int] = field(default_factory=dict)
    """Cells moved, by column; upstream first."""
    first_column_tables: int = 0
    ages: tuple[tuple[float, float], ...] = ()
    """Runs of rows that moved in the first column, in any table."""
    age_range: tuple[float, float] | None = None
    """The youngest and the oldest age at which any column moved."""
    band: Band | None = None
    indicators: Mapping[str, Indicator] = field(default_factory=dict)
    """For each, the table in which it changed most."""
    level: Level | None = None
    """For `verify --set`, the level at which both sides were regenerated."""
    step_changes: tuple[StepChange, ...] | None = None
    """None where they were not looked for: `verify --set` knows its cause."""
    following_columns: tuple[str, ...] = ()
    noise_columns: tuple[str, ...] = ()
    """Where only the method changed: the columns that merely follow, and those that moved by a last digit at most."""

    @property
    def steps(self) -> tuple[str, ...]:
        """The steps that changed, such as `rates` or `a0`."""
        return tuple(change.step for change in self.step_changes or ())

    @property
    def cells_moved(self) -> int:
        return sum(self.columns.values())

    @property
    def first_column(self) -> str:
        """The column furthest upstream that moved, and so the nearest to the cause."""
        return next(iter(self.columns), "")


@dataclass(frozen=True)
class Approval:
    """One entry of an approvals file. `by` is a claim: it authenticates nobody."""

    by: str
    reason: str
    date: date
    fingerprint: str
    impact: tuple[str, ...] = ()
    before: str = ""
    after: str = ""
    """Digests of the numbers in OLD and in NEW, which link the entries into a history."""
    steps: tuple[str, ...] = ()
    """The steps of the method that changed."""


@dataclass(frozen=True, eq=False)
class Diff:
    """The result of `diff`."""

    old: Side
    new: Side
    pairs: tuple[TablePair, ...]
    gone: tuple[Table, ...]
    added: tuple[Table, ...]
    gone_unread: tuple[str, ...]
    """The headers of columns that have gone, and that were no life-table columns."""
    impact: Impact
    identities: tuple[TableResult, ...]
    """NEW's tables, at the level `identities`."""
    findings: tuple[Finding, ...]
    """Errors first, then warnings, then notes."""
    fingerprint: str = ""
    """Of exactly this difference; empty if there is nothing to approve."""
    approval: Approval | None = None
    """The entry that approves it."""
    approvals: tuple[Approval, ...] = ()
    """Every entry of the approvals file."""
    approvals_file: str = ""
    tolerances: Mapping[str, Tolerance] = field(default_factory=dict)
    match: tuple[str, ...] = ()
    allow_changes: bool = False
    strict: bool = False
    passed_over: PassedOverChanges = PassedOverChanges()
    """What moved, went and came outside the life tables."""
    ignored: tuple[Finding, ...] = ()
    """The warnings and notes that `ignore` silenced."""

    def __repr__(self) -> str:
        return f"<Diff ok={self.ok}: {self.impact.cells_moved} cells moved, {len(self.findings)} findings>"

    @property
    def ok(self) -> bool:
        return not any(finding.severity == "error" for finding in self.findings)

    @cached_property
    def changed(self) -> bool:
        """Whether a cell moved, or a table, a row or a column has gone."""
        return bool(self.gone) or self.passed_over.changed or any(pair.changed for pair in self.pairs)

    def moved_cells(self) -> Iterator[MovedCell]:
        """Those of the life tables, other columns included. `passed_over` has the rest."""
        for pair in self.pairs:
            yield from pair.moved_cells()

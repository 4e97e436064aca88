"""Sweep up the figures that no table took, as rows and tables that were passed over."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.headings import CORE, read_heading
from lifecheck.extract.interpreter.ledger import Ledger
from lifecheck.extract.interpreter.styles import decimal_mark, numbers_of
from lifecheck.extract.interpreter.twins import telling_lines
from lifecheck.extract.interpreter.vocabulary import unguarded
from lifecheck.reference.passed_over import Kind, PassedOver
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import Bools, Ints, Place, Table, Texts, plain_decimal

_ROWS_THAT_SHOW_THE_MARK = 2000
_REASONS_OF_ROWS = ("stray",)
"""A block left out for one of these is some rows of the table beside it."""
_REASONS_OF_DAMAGE = ("ages", "split")
"""A block left out for one of these is a life table that could not be read, if it is headed as one."""
_FEWEST_FUNCTIONS_OF_A_TABLE = 3  # A summary by year or region may well have a qx and an ex.


@dataclass(frozen=True, eq=False)
class Met:
    """A block, with what the text above it calls it and its columns."""

    block: Block
    name: str
    headers: tuple[str, ...]

    @property
    def is_headed_as_life_table(self) -> bool:
        named = {one.column for one in map(read_heading, self.headers) if one.firm and not one.doubtful}
        return len(named & CORE) >= _FEWEST_FUNCTIONS_OF_A_TABLE


def _named_apart(blocks: Sequence[Met], ledger: Ledger) -> list[Met]:
    """Unread blocks with the same name and headers get the line above that differs, by which the gate pairs them."""
    twins: dict[object, list[Met]] = defaultdict(list)
    for met in blocks:
        if not ledger.are_read(met.block.body[:_ROWS_THAT_SHOW_THE_MARK]).any():
            twins[met.name, met.headers].append(met)
    renamed = {
        met: replace(met, name=", ".join(filter(None, (line, met.name))))
        for same in twins.values()
        if len(same) > 1
        for met, line in zip(same, telling_lines([met.block for met in same]), strict=False)
    }
    return [renamed.get(met, met) for met in blocks]


def _plain(cells: Cells, mark: str) -> Texts:
    """Cells that are the same in whatever form the file was saved."""
    values, decimals = numbers_of(cells, mark)
    read = zip(values.ravel().tolist(), decimals.ravel().tolist(), cells.texts.ravel().tolist(), strict=True)
    texts = [
        " ".join(unguarded(text).split()) if value != value else plain_decimal(value, digits)
        for value, digits, text in read
    ]
    return np.array(texts, dtype=object).reshape(cells.texts.shape)


class _Sweep:
    """The leftovers of one grid."""

    def __init__(self, file: str, grid: Grid, sheet: Cells, ledger: Ledger, mark: str | None) -> None:
        self.file, self.grid, self.sheet, self.ledger, self.given_mark = file, grid, sheet, ledger, mark
        self.left = ledger.left_over(sheet)
        self.neighbours: dict[PassedOver, tuple[str, int, int]] = {}
        """For a row of a life table, the sheet, page and line of the table's nearest row."""

    def _mark(self, rows: Ints) -> str:
        sample = self.sheet[rows[:_ROWS_THAT_SHOW_THE_MARK]]
        columns = [("", sample[:, at]) for at in range(sample.texts.shape[1])]
        return self.given_mark or decimal_mark(columns, self.grid.typed)[0]

    def _take(
        self, kind: Kind, reason: str, rows: Ints, columns: Bools, met: Met | None, mark: str
    ) -> PassedOver:
        """Some rows and columns as one entry. Their figures are then no longer left."""
        cells = self.sheet[rows]
        shown = np.flatnonzero(columns & (cells.filled & ~self.ledger.are_dismissed(cells)).any(axis=0))
        area = np.ix_(rows, shown)
        left, cells = self.left[area], cells[:, shown]
        self.left[area] = False
        texts = _plain(cells, mark)
        words = texts[0][~left[0] & cells.filled[0] & ~self.ledger.are_read(cells[0])]
        return PassedOver(
            kind,
            self.ledger.reason(cells[left]) or reason,
            Place(self.file, self.grid.sheet, self.grid.page, int(cells.lines[0, 0])),
            int(left.sum()),
            met.name if met and kind == "table" else ", ".join(words),
            headers=tuple(met.headers[at] if met else "" for at in shown.tolist()),
            cells=texts,
        )

    def _nearest(self, row: int, read: Ints) -> int:
        """Of the rows read just above and below, the one that shares more keys with this one."""
        at = int(np.searchsorted(read, row))
        beside = read[max(at - 1, 0) : at + 1].tolist()
        return int(max(beside, key=lambda other: (self.sheet.texts[other] == self.sheet.texts[row]).sum()))

    def _row(self, row: int, columns: Bools, met: Met, mark: str, read: Ints) -> PassedOver:
        entry = replace(
            self._take("row", "unplaced", np.array([row]), columns, met, mark), belongs_to_life_table=True
        )
        if len(read):
            line = int(self.sheet.lines[self._nearest(row, read), 0])
            self.neighbours[entry] = (self.grid.sheet, self.grid.page, line)
        return entry

    def of_block(self, met: Met) -> Iterator[PassedOver]:
        rows, body = met.block.rows, met.block.body
        if not self.left[rows].any():
            return
        mark, read = self._mark(rows), self.ledger.are_read(body)
        every = np.ones(body.texts.shape[1], dtype=bool)
        if not read.any() and self.ledger.reason(body) not in _REASONS_OF_ROWS:
            whole = self._take("table", "ages", rows, every, met, mark)
            damaged = whole.reason in _REASONS_OF_DAMAGE and met.is_headed_as_life_table
            yield replace(whole, belongs_to_life_table=damaged)
            return
        # Beside a table: whole columns that none took, with the keys and ages that go with them.
        untaken = np.asarray(~read.any(axis=0))
        beside = self.left[rows][:, untaken].any(axis=1) & read.any(axis=1)
        if beside.any():
            yield self._take("table", "beside", rows[beside], untaken, met, mark)
        rows_read = rows[read.any(axis=1)]
        for at in np.flatnonzero(self.left[rows].any(axis=1)).tolist():
            yield self._row(int(rows[at]), ~read[at], met, mark, rows_read)

    def loose(self) -> Iterator[PassedOver]:
        """Figures among the lines of text."""
        if self.grid.page:  # Alone on the first or the last line, a whole number is the page's.
            ends = np.flatnonzero(self.sheet.filled.any(axis=1))[[0, -1]]
            self.left[ends] &= (self.sheet.filled[ends].sum(axis=1, keepdims=True) > 1) | (
                self.sheet.decimals[ends] > 0
            )
        rows = np.flatnonzero(self.left.any(axis=1))
        if len(rows):
            every = np.ones(self.left.shape[1], dtype=bool)
            yield self._take("row", "loose", rows, every, None, self._mark(rows))


def _tables_by_line(tables: Sequence[Table], wanted: set[tuple[str, int, int]]) -> dict[object, list[str]]:
    found: dict[object, list[str]] = defaultdict(list)
    lines = {line for _, _, line in wanted}
    for table in tables if wanted else ():
        if (places := table.label_places) is not None and not lines.isdisjoint(own := places.lines.tolist()):
            pages = [0] * len(own) if places.pages is None else places.pages.tolist()
            for place in wanted.intersection((table.sheet, *pair) for pair in zip(pages, own, strict=True)):
                found[place].append(table.id)
    return found


def leftovers(
    file: str, ledger: Ledger, blocks: Sequence[Met], tables: Sequence[Table], mark: str | None
) -> list[PassedOver]:
    """Every figure that is in no table and is no key, in reading order."""
    by_grid = group_by(_named_apart(blocks, ledger), lambda met: met.block.grid)
    entries: list[PassedOver] = []
    neighbours: dict[PassedOver, tuple[str, int, int]] = {}
    for grid, sheet in ledger.sheets:
        sweep = _Sweep(file, grid, sheet, ledger, mark)
        if sweep.left.any():
            entries += [entry for met in by_grid.get(grid, []) for entry in sweep.of_block(met)]
            entries += sweep.loose()
            neighbours |= sweep.neighbours
    owners = _tables_by_line(tables, set(neighbours.values()))
    return [replace(entry, tables=tuple(owners.get(neighbours.get(entry), ()))) for entry in entries]

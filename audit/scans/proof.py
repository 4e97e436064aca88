"""Gives each cell of a scanned table its state. No misreading may become an error, and no misprint be mended."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lifecheck.audit.rules.ages import age_findings
from lifecheck.audit.rules.check import check_identities
from lifecheck.audit.scans.trials import identities_of, likeliest_readings, rivals_that_fit
from lifecheck.reference.scan import CLEAR_MARGIN, Cell, Reading, Sighting, Sightings
from lifecheck.reference.table import Table, plain_decimal, with_values

MOST_COST_OF_A_RE_READING = 3.0
"""In nats. The dearer a second reading may be, the likelier it is to mend a real misprint."""
CLEAR_SHARE_TO_ACCUSE = 0.8
"""On a page with fewer clear cells, even a reading that looks clear is not trusted against the producer."""
# No printer errs so often. With more contradictions than this, a column or a row was more likely misread.
_MOST_MISPRINTS_SHARE, _FEW_MISPRINTS = 0.12, 12
_ROOM_FOR_A_ROW = 1.6  # In usual distances between rows.
_FROM_TEXT_LAYER = Sighting()


def _seen(table: Table, sightings: Sightings) -> dict[Cell, Sighting]:
    seen = {}
    for column in ("age", *table.all_columns):
        for row in range(len(table.rows)):
            place = table.place(row, column)
            if place.page in sightings:
                found = sightings[place.page].get((place.line, place.field))
                if found or table.text(row, column):
                    seen[row, column] = found or _FROM_TEXT_LAYER
    return seen


def _rival_values(table: Table, cell: Cell, sighting: Sighting) -> list[tuple[float, float]]:
    row, name = cell
    if name == "age" or sighting.digits is None or np.isnan(value := table.all_columns[name].values[row]):
        return []
    decimals = np.log10(sighting.digits / value) if value > 0 else table.all_columns[name].decimals[row]
    return [(digits / 10.0 ** round(float(decimals)), cost) for digits, cost in sighting.rivals]


def _poor_pages(sightings: Sightings) -> set[int]:
    clear = {page: Counter(one.clear for one in cells.values()) for page, cells in sightings.items()}
    return {page for page, count in clear.items() if count[True] < CLEAR_SHARE_TO_ACCUSE * count.total()}


def _has_room_before(table: Table, row: int) -> bool:
    """Whether rows may have been left out on purpose before this one, or have been too faint to find."""
    places = [table.place(at, "age") for at in range(len(table.rows))]
    if places[row].page != places[row - 1].page or any(place.box is None for place in places):
        return True
    corners = np.array([place.box for place in places], dtype=float)
    # The page may lie on its side, and its labels be aligned on either edge.
    steps = np.minimum(*(np.hypot(*np.diff(corners[:, edge], axis=0).T) for edge in (slice(2), slice(2, 4))))
    return bool(steps[row - 1] > _ROOM_FOR_A_ROW * np.median(steps))


class _Proof:
    """The states of one table's cells, as they are found."""

    def __init__(self, table: Table, sightings: Sightings) -> None:
        self.first, self.table, self.seen = table, table, _seen(table, sightings)
        self.rivals = {cell: _rival_values(table, cell, one) for cell, one in self.seen.items()}
        self.poor = _poor_pages(sightings)
        self.doubts = {cell: one.flaw for cell, one in self.seen.items() if one.flaw}
        self.misprints: set[Cell] = set()
        self.re_read: set[Cell] = set()
        self.others: dict[Cell, float] = {}

    def can_accuse(self, cell: Cell) -> bool:
        if cell not in self.seen:
            return True  # It is on a page of ordinary text.
        return (
            self.seen[cell].clear
            and cell not in self.doubts
            and self.table.place(*cell).page not in self.poor
        )

    def doubt(self, cells: Iterable[Cell], cause: str) -> None:
        for cell in (cell for cell in cells if cell in self.seen):
            self.doubts.setdefault(cell, cause)

    def judge_ages(self) -> None:
        """A label out of sequence is a misprint only if it and those around it are clear."""
        for finding in age_findings(self.table):
            row = finding.row or 0
            around = [(near, "age") for near in (row - 1, row, row + 1) if 0 <= near < len(self.table.rows)]
            if unsure := [cell for cell in around if not self.can_accuse(cell)]:
                self.doubt(unsure if (row, "age") in unsure else [*unsure, (row, "age")], "out-of-sequence")
            elif finding.age_fault == "gap" and _has_room_before(self.table, row):
                self.doubt([(row, "age")], "rows-missing")
            else:
                self.misprints.add((row, "age"))

    def read_again(self) -> None:
        """Take a close second reading where the identities ask for it. A remote one only raises a doubt."""
        testable = {cell: rivals for cell, rivals in self.rivals.items() if cell[1] in self.table.columns}
        for cell, (value, cost) in likeliest_readings(self.table, testable).items():
            self.others[cell] = value
            if cost <= MOST_COST_OF_A_RE_READING and cell not in self.doubts:
                self.re_read.add(cell)
                first = (float(self.table.values(cell[1])[cell[0]]), 0.0)
                self.rivals[cell] = [
                    first,
                    *((other, dear - cost) for other, dear in self.rivals[cell] if other != value),
                ]
            else:
                self.doubt([cell], "contradicted")
        self.table = with_values(self.table, {cell: self.others[cell] for cell in self.re_read})

    def _contradictions(self, table: Table) -> Iterator[tuple[set[Cell], set[Cell], bool]]:
        """For each broken identity's cause: its suspects, the cells that only it tests, and if it is one cell."""
        [judged], _ = check_identities([table])
        tested = identities_of(table)
        for finding, failing in zip(judged.findings, judged.failing, strict=True):
            suspects = {(row, column) for row, column in failing}
            partners = {cell for cells in tested.broken if cells & suspects for cell in cells}
            yield suspects, partners - tested.in_true_equation, finding.extent != "column"

    def accuse(self, table: Table) -> set[Cell]:
        """The cells that contradict their neighbours beyond doubt. Other suspects become doubtful."""
        accused: set[Cell] = set()
        unsure_rows = {row for row, column in self.doubts if column == "age"}
        for suspects, partners, is_local in self._contradictions(table):
            ages_sure = not any(abs(row - unsure) <= 1 for row, _ in suspects for unsure in unsure_rows)
            if is_local and ages_sure and all(map(self.can_accuse, suspects | partners)):
                accused |= suspects
            else:
                self.doubt(suspects, "contradicted")
        return accused

    def without_doubts(self) -> Table:
        return with_values(
            self.table, {cell: np.nan for cell in self.doubts if cell[1] in self.table.columns}
        )

    def confirmed(self) -> set[Cell]:
        """The cells that an equation vouches for against every other reading. Other unclear ones are doubtful."""
        table = self.without_doubts()
        vouched = identities_of(table).in_true_equation
        vouched |= {(row, "age") for row in range(len(table.rows))}
        fitting = rivals_that_fit(table, {cell: self.rivals[cell] for cell in vouched & self.rivals.keys()})
        for cell, sighting in self.seen.items():
            value, cost = fitting.get(cell, (np.nan, np.inf))
            if not sighting.clear and (cell not in vouched or cost < CLEAR_MARGIN):
                self.doubt([cell], "unclear")
            if cell in fitting:
                self.others.setdefault(cell, value)
        return vouched - fitting.keys()

    def reading(self, cell: Cell, confirmed: set[Cell]) -> Reading:
        row, name = cell
        if cell in self.doubts:
            other = self.others.get(cell, next((value for value, _ in self.rivals[cell]), None))
            text = "" if other is None else plain_decimal(other, self.table.all_columns[name].decimals[row])
            cause = "text-layer" if self.seen[cell] is _FROM_TEXT_LAYER else self.doubts[cell]
            return Reading("doubtful", self.first.text(*cell) if cell in self.re_read else text, cause)
        if cell in self.misprints:
            return Reading("misprint")
        if cell in self.re_read:
            return Reading("re-read", self.first.text(*cell))
        return Reading("confirmed" if cell in confirmed else "unchecked")

    def run(self) -> Table:
        self.judge_ages()
        self.read_again()
        # With every reading in place, so that a doubtful cell hides no misprint beside it.
        suspected = self.accuse(self.table) | self.accuse(with_values(self.table, self.others))
        contradicted = suspected | {cell for cell, cause in self.doubts.items() if cause == "contradicted"}
        if len(contradicted) > max(_MOST_MISPRINTS_SHARE * len(self.seen), _FEW_MISPRINTS):
            self.doubt(suspected, "contradicted")
        confirmed = self.confirmed()
        # And then as the audit will see the table, until that raises no new doubt.
        count = -1
        while count < len(self.doubts):
            count, accused = len(self.doubts), self.accuse(self.without_doubts())
            self.doubt(suspected - accused, "contradicted")
        self.misprints |= accused
        readings = {cell: self.reading(cell, confirmed) for cell in self.seen}
        remarks = tuple(one for one in self.table.remarks if one.code != "unreadable-cell")
        return replace(self.table, readings=readings, remarks=remarks)


def proved(table: Table, sightings: Sightings) -> Table:
    """The table with a `Reading` for each cell that was read from a picture, and its re-read cells changed.

    `sightings` holds the scanned pages. One with no cells was read from another program's text layer.
    """
    if not any(table.place(row, "age").page in sightings for row in range(len(table.rows))):
        return table
    return _Proof(table, sightings).run()

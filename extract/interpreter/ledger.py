"""Where each cell of a document went. Steps enter the cells that they use, and `leftovers` sweeps up the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.cells import Cells, scan
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.reference.table import Bools, Ints

_OPEN, _KEY, _READ, _DISMISSED, _FIRST_REASON = range(5)


class Ledger:
    """One entry for each cell: open, a key, read into a table, dismissed by the user, or left out for a reason."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        sizes = [grid.cells.size for grid in grids]
        starts = np.cumsum([0, *sizes]).tolist()
        self.sheets = [
            (grid, scan(grid, at)) for grid, at in zip(grids, starts, strict=False) if grid.cells.size
        ]
        self._entries = np.zeros(sum(sizes), np.uint8)
        self._reasons: list[str] = []

    def _filled(self, cells: Cells, rows: Bools | None = None) -> Ints:
        chosen = cells.filled if rows is None else cells.filled & rows
        return cells.numbering if chosen.all() else cells.numbering[chosen]

    def read(self, cells: Cells, rows: Bools | None = None) -> None:
        """These cells, or those in these rows, are in a table's columns."""
        self._entries[self._filled(cells, rows)] = _READ

    def keys(self, cells: Cells, rows: Bools | None = None) -> None:
        """These cells say whose or what age other figures are."""
        numbering = self._filled(cells, rows)
        self._entries[numbering[self._entries[numbering] != _READ]] = _KEY

    def dismiss(self, cells: Cells) -> int:
        """The user has opted out of these cells. Returns how many figures that adds."""
        added = int((cells.numeric & ~self.are_dismissed(cells)).sum())
        self._entries[self._filled(cells)] = _DISMISSED
        return added

    def explain(self, cells: Cells, reason: str) -> None:
        """Why these cells are left out, unless a table takes them or a reason is known already."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        numbering = self._filled(cells)
        self._entries[numbering[self._entries[numbering] == _OPEN]] = _FIRST_REASON + self._reasons.index(
            reason
        )

    def are_read(self, cells: Cells) -> Bools:
        return np.asarray(self._entries[cells.numbering] == _READ)

    def are_dismissed(self, cells: Cells) -> Bools:
        return np.asarray(self._entries[cells.numbering] == _DISMISSED)

    def left_over(self, sheet: Cells) -> Bools:
        """The figures of a whole grid that no step has used."""
        start = int(sheet.column_starts[0, 0])
        entries = self._entries[start : start + sheet.texts.size].reshape(sheet.texts.shape, order="F")
        return np.asarray(sheet.numeric & ((entries == _OPEN) | (entries >= _FIRST_REASON)))

    def words_left_over(self) -> Iterator[str]:
        """The cells of words that no step has used, on lines that have no cell with a number."""
        for _, sheet in self.sheets:
            lines = sheet[np.flatnonzero(~sheet.numeric.any(axis=1))]
            are_words = np.isin(lines.kinds, (Kind.WORDS, Kind.JUNK))
            yield from lines.texts[are_words & (self._entries[lines.numbering] == _OPEN)].tolist()

    def reason(self, cells: Cells) -> str:
        """The first reason given for any of these cells, or `""`."""
        entries = self._entries[cells.numbering]
        given = entries[entries >= _FIRST_REASON]
        return self._reasons[int(given[0]) - _FIRST_REASON] if given.size else ""

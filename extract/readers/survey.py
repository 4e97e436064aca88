"""What calamine does not tell about a workbook, which is found by a look at it before it is loaded.

Calamine lays each sheet out in full, so one far-away cell would exhaust memory. It gives an error value, or a
formula that was never calculated, as an empty cell. And it knows nothing of how a cell is shown.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from lifecheck.extract.readers.limits import SHEET_CELL_BYTES, check_extent

Cell = tuple[int, int]
"""A row and a column, from 0."""

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


@dataclass
class Survey:
    """One sheet's findings."""

    rows: int = 0
    columns: int = 0
    texts: dict[Cell, str] = field(default_factory=dict)
    """Cells whose text replaces calamine's: error values, and text without its footnote marks."""
    percentages: list[Cell] = field(default_factory=list)
    """Numbers that are shown a hundred times as large, with a % sign."""
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    formulas: int = 0
    without_value: list[Cell] = field(default_factory=list)
    """Formulas that have no stored result."""
    zero: list[Cell] = field(default_factory=list)
    """Formulas whose stored result is 0, which some libraries write in place of every result."""
    asks_for_calculation: bool = False
    """Whether the workbook tells a spreadsheet program not to trust its stored results."""
    has_picture: bool = False

    def reach(self, rows: int, columns: int, name: str, sheet: str) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        check_extent(self.rows, self.columns, f"{name}, sheet {sheet!r},", SHEET_CELL_BYTES)


def is_percentage(number_format: str) -> bool:
    """`0.0%` multiplies by 100. `0.0"%"` only adds a sign."""
    return "%" in _LITERAL.sub("", number_format)

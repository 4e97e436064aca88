"""Aligned columns for the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from lifecheck.reference.table import Table
from lifecheck.reports.wording import printable


def aligned(rows: Sequence[Sequence[str]], left: int = 0, indent: str = "") -> list[str]:
    """Lines whose first `left` columns are flush left, and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        indent
        + "  ".join(
            c.ljust(w) if i < left else c.rjust(w) for i, (c, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]


def table_text(table: Table) -> str:
    """A table as a page would show it, under its id and title."""
    columns = ["age", *table.columns]
    rows = [[table.text(row, column) for column in columns] for row in range(len(table.rows))]
    return "\n".join([printable(f"{table.id}  {table.title}").rstrip(), *aligned([columns, *rows])]) + "\n"

"""The columns of a series that are no life-table function. Tables keep them, and the verdict lists them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.naming import Draft
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.sequences import number_repeats
from lifecheck.reference.table import COLUMNS, Place, Table


@dataclass(frozen=True, eq=False)
class Other:
    """One column that no rule tests."""

    header: str
    cells: Cells
    reason: str
    """Why not; empty for a column of words, or one that only says the ages again."""
    belongs_to_life_table: bool = False
    claim: str = ""
    """The function that its header names, if any."""


def distinct_headers(others: Sequence[Other]) -> list[str]:
    """A column with no header is called by its position, and the second `SE` is `SE (2)`."""
    headers = (other.header or f"column {other.cells.fields[0]}" for other in others)
    return number_repeats(headers, taken=("age", *COLUMNS))  # No other column may pass for one of these.


@dataclass(eq=False)
class _Listed:
    place: Place
    figures: int
    drafts: list[Draft]


class ColumnList:
    """The columns that were passed over in a document: one entry for each header and reason."""

    def __init__(self) -> None:
        self._listed: dict[tuple[str, str, bool], _Listed] = {}

    def add(self, header: str, other: Other, block: Block, figures: int, drafts: Sequence[Draft]) -> None:
        key = (header, other.reason, other.belongs_to_life_table)
        place = other.cells.place(block.file, int(np.argmax(other.cells.filled)))
        listed = self._listed.setdefault(key, _Listed(place, 0, []))
        listed.figures += figures
        listed.drafts += drafts

    def entries(self, drafts: Sequence[Draft], tables: Sequence[Table]) -> Iterator[PassedOver]:
        ids = {draft: table.id for draft, table in zip(drafts, tables, strict=True)} if self._listed else {}
        for (header, reason, belongs), listed in self._listed.items():
            owners = tuple(ids[draft] for draft in listed.drafts)
            yield PassedOver(
                "column", reason, listed.place, listed.figures, header, owners, belongs_to_life_table=belongs
            )

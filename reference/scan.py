"""What is known of a cell that was read from a picture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Cell = tuple[int, str]
"""A row of a table, from 0, and a column's name or `age`."""
State = Literal["confirmed", "re-read", "misprint", "unchecked", "doubtful", "settled"]
STATES: tuple[State, ...] = ("confirmed", "re-read", "misprint", "unchecked", "doubtful", "settled")
CAUSES = (
    *("mark", "garbled", "blank", "blurred"),
    *("unclear", "contradicted", "out-of-sequence", "rows-missing", "text-layer"),
)
"""Why a cell is doubtful: what the recogniser saw, or else what the identities made of it."""
OVERRULED = "overruled"
"""Marks a settled cell whose reading an identity had confirmed, and for which a person gives another."""

CLEAR_MARGIN = 4.6
"""In nats. A reading is clear if every other is at least a hundred times less likely."""


@dataclass(frozen=True)
class Sighting:
    """What the recogniser saw in one cell, before any identity was tried."""

    digits: int | None = None
    """The best reading as a whole number of last digits; None if the cell is no plain number."""
    rivals: tuple[tuple[int, float], ...] = ()
    """Other readings, best first, each with its cost: how many nats less likely it is."""
    clear: bool = False
    flaw: str = ""
    """One of `CAUSES`, if the cell is doubtful whatever the identities say."""


Sightings = Mapping[int, Mapping[tuple[int, int], Sighting]]
"""By page, and then by line and field, as in a `Place`."""


@dataclass(frozen=True)
class Reading:
    """How far one cell of a scanned table can be trusted."""

    state: State
    other: str = ""
    """The recogniser's own choice for a re-read or settled cell, and another reading of a doubtful one."""
    cause: str = ""
    """One of `CAUSES`, for a doubtful cell; or `OVERRULED`."""

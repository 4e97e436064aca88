"""What is known of a cell that was read from a picture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

State = Literal["confirmed", "re-read", "misprint", "unchecked", "doubtful", "settled"]
STATES: tuple[State, ...] = ("confirmed", "re-read", "misprint", "unchecked", "doubtful", "settled")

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
    """Why no identity can confirm the cell: `mark`, `garbled`, `blank` or `blurred`."""


@dataclass(frozen=True)
class Reading:
    """How far one cell of a scanned table can be trusted."""

    state: State
    other: str = ""
    """The recogniser's first choice for a re-read or settled cell, and the next likeliest for a doubtful one."""
    cause: str = ""
    """Why it is doubtful: a sighting's flaw, `unclear`, `contradicted`, `poor-page` or `text-layer`."""

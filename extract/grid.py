"""What every reader yields and the interpreter reads: cells of text, with their places."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.scan import Sightings
from lifecheck.reference.table import AuxiliaryTable, Floats, Ints, Remark, Table, Texts

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet, text file or PDF page. A caption or a line of prose is a row with one cell."""

    cells: Texts
    """Rows by columns of `str`, with `""` for an empty cell."""
    lines: Ints
    """Each row's line or row number in the source, from 1."""
    sheet: str = ""
    page: int = 0
    boxes: Floats | None = None
    """Rows by columns by (left, top, right, bottom), on a PDF page; NaN for an empty cell."""
    lengths: Ints | None = None
    """How many fields each row had, where a text file's rows are ragged."""
    typed: bool = False
    """Whether numbers were stored as numbers, so that they are written with a point and no grouping."""


@dataclass(frozen=True)
class Document:
    """One file, as grids in reading order."""

    file: str
    sha256: str
    grids: Sequence[Grid]
    remarks: tuple[Remark, ...] = ()
    passed_over: tuple[PassedOver, ...] = ()
    """What the reader made no grid of, such as a page that is a picture."""
    sightings: Sightings = field(default_factory=dict)
    """What else the cells of its scanned pages might say."""


@dataclass(frozen=True)
class Extraction:
    """What the interpreter found in one document."""

    file: str
    sha256: str
    tables: tuple[Table, ...]
    auxiliary: tuple[AuxiliaryTable, ...] = ()
    remarks: tuple[Remark, ...] = ()
    passed_over: tuple[PassedOver, ...] = ()
    worded_figures: tuple[str, ...] = ()
    """The titles, notes and other cells of words that have a digit in them."""

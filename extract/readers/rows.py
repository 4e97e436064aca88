"""What the readers share: telling a number from a word, turning rows into a grid, and their result."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.limits import check_extent
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Remark

NUMBER = re.compile(
    r"[-+−]?(?:\d{1,3}(?:[ \u00a0\u202f\u2009,.'’]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+]?\d+)?%?"
)
"""Anything that is a number in some style. Which style a file has is for the interpreter to say."""
YEAR = re.compile(r"(1[6-9]|2[01])\d\d")


@dataclass
class Contents:
    """What a reader makes of one file: the parts of a `Document`, while they are being gathered."""

    grids: list[Grid] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    passed_over: list[PassedOver] = field(default_factory=list)


def grid_of_rows(rows: Sequence[Sequence[str]], lines: Sequence[int], name: str) -> Grid:
    """Pad rows to one width, and keep their own lengths if these differ."""
    lengths = np.array([len(row) for row in rows], dtype=np.int32)
    width = int(lengths.max(initial=1))
    check_extent(len(rows), width, name)
    cells = np.full((len(rows), width), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = row
    return Grid(cells, np.array(lines, dtype=np.int32), lengths=None if (lengths == width).all() else lengths)

"""What the text readers share: telling a number from a word, and turning rows into a grid."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.limits import check_extent

NUMBER = re.compile(
    r"[-+−]?(?:\d{1,3}(?:[ \u00a0\u202f\u2009,.'’]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+]?\d+)?%?"
)
"""Anything that is a number in some style. Which style a file has is for the interpreter to say."""


def grid_of_rows(rows: Sequence[Sequence[str]], lines: Sequence[int], name: str) -> Grid:
    """Pad rows to one width, and keep their own lengths if these differ."""
    lengths = np.array([len(row) for row in rows], dtype=np.int32)
    width = int(lengths.max(initial=1))
    check_extent(len(rows), width, name)
    cells = np.full((len(rows), width), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = row
    return Grid(cells, np.array(lines, dtype=np.int32), lengths=None if (lengths == width).all() else lengths)

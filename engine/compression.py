"""Merging the rows of a life table: into subtotals, or into an abridged table that agrees exactly."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifecheck.engine.arrays import Floats, Ints
from lifecheck.engine.columns import LifeTable, ratio, take_rows

__all__: list[str] = []

Spans = Sequence[tuple[int, int]]
"""Ranges of rows: the first, and the one after the last."""


def sum_over(values: Floats, spans: Spans) -> Floats:
    """One total for each range of rows.

    >>> sum_over(np.array([1.0, 2.0, 4.0]), ((0, 1), (0, 3)))
    array([1., 7.])
    """
    return np.stack([values[..., first:stop].sum(axis=-1) for first, stop in spans], axis=-1)


def merge_rows(table: LifeTable, spans: Spans) -> LifeTable:
    """One row for each range. Deaths and person-years add up, so lx, Tx and ex stay as they were."""
    starts = take_rows(table, [first for first, _ in spans])
    dx = sum_over(table.dx, spans)
    return replace(starts, qx=ratio(dx, starts.lx), dx=dx, Lx=sum_over(table.Lx, spans))


def compress(table: LifeTable, first_rows: Ints) -> LifeTable:
    """Merge rows into groups that start at `first_rows`; the last takes all that remain.

    Bourbeau, Légaré and Émond (1997), part 3.

    >>> from lifecheck.engine.columns import assemble, survivors
    >>> qx = np.array([0.2, 0.5, 1.0])
    >>> merged = compress(assemble(qx, survivors(qx, 1000), np.array([900.0, 600, 200])), np.array([0, 2]))
    >>> merged.qx, merged.Lx, merged.ex
    (array([0.6, 1. ]), array([1500.,  200.]), array([1.7, 0.5]))
    """
    return merge_rows(table, list(pairwise([*first_rows, table.lx.shape[-1]])))

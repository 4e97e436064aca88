"""Merging the rows of a life table: into subtotals, or into an abridged table that agrees exactly."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifecheck.engine.arrays import Floats, Ints, append
from lifecheck.engine.checks import refuse_ages
from lifecheck.engine.columns import LifeTable, ratio, take_rows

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


def abridge(table: LifeTable, ages: Floats, group_ages: Floats) -> tuple[LifeTable, Floats]:
    """The table in wider age groups, of which the last is open, and the ax that each group then has.

    `ages` start the table's rows, and `group_ages` are some of them. ax is the midpoint where nobody dies, and
    the life expectancy in the open group. Raises `EngineError` for a group that starts inside a row.

    >>> from lifecheck.engine.columns import assemble, survivors
    >>> qx = np.array([0.2, 0.5, 1.0])
    >>> table = assemble(qx, survivors(qx, 1000), np.array([900.0, 600, 200]))
    >>> abridge(table, np.array([0.0, 1, 2]), np.array([0.0, 2]))[1].round(4)
    array([1.1667, 0.5   ])
    """
    refuse_ages(~np.isin(group_ages, ages), group_ages, "no row starts at age {age}, so no group can")
    merged = compress(table, np.searchsorted(ages, group_ages))
    widths, deaths = np.diff(group_ages), merged.dx[..., :-1]
    lived_by_the_dead = merged.Lx[..., :-1] - widths * merged.lx[..., 1:]
    closed_ax = np.where(deaths > 0, ratio(lived_by_the_dead, deaths), widths / 2)
    return merged, append(closed_ax, merged.ex[..., -1])

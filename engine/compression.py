"""From a complete life table to an abridged one that agrees with it exactly."""

import numpy as np

from lifecheck.engine.arrays import Ints
from lifecheck.engine.columns import LifeTable, ratio

__all__ = ["compress"]


def compress(table: LifeTable, first_rows: Ints) -> LifeTable:
    """Merge rows into groups that start at `first_rows`; the last takes all that remain.

    Deaths and person-years add up, so lx, Tx and ex stay as they were. Bourbeau, Légaré and Émond (1997),
    part 3.

    >>> from lifecheck.engine.columns import assemble, survivors
    >>> qx = np.array([0.2, 0.5, 1.0])
    >>> merged = compress(assemble(qx, survivors(qx, 1000), np.array([900.0, 600, 200])), np.array([0, 2]))
    >>> merged.qx, merged.Lx, merged.ex
    (array([0.6, 1. ]), array([1500.,  200.]), array([1.7, 0.5]))
    """
    lx, Tx, ex = (column[..., first_rows] for column in (table.lx, table.Tx, table.ex))
    dx, Lx = (np.add.reduceat(column, first_rows, axis=-1) for column in (table.dx, table.Lx))
    return LifeTable(ratio(dx, lx), lx, dx, Lx, Tx, ex)

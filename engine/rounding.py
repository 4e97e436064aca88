"""Rounding as printers do it, with digits that do not depend on the platform."""

from dataclasses import replace

import numpy as np

from lifecheck.engine.arrays import Floats, Ints
from lifecheck.engine.columns import LifeTable

# A decimal tie such as 0.000455 has no exact float. Anything this close to one, in last digits, is one.
_TIE = 1e-9


def round_half_up(values: Floats, decimals: Ints | int = 0) -> Floats:
    """Round with ties going up, where NumPy would send them to the even digit.

    >>> round_half_up(np.array([0.125, 1.005]), 2)
    array([0.13, 1.01])
    """
    scale = 10.0**decimals
    rounded: Floats = np.floor(values * scale + (0.5 + _TIE)) / scale
    return rounded


def divide_half_up(numerator: Ints, denominator: Ints | int) -> Ints:
    """A quotient of whole numbers, rounded half up with no floats involved.

    >>> divide_half_up(np.array([99920 * 14375]), 100_000)
    array([14364])
    """
    return (2 * numerator + denominator) // (2 * denominator)


def sirken_round(table: LifeTable, decimals: int = 0) -> LifeTable:
    """Round lx and Tx, and take dx and Lx as their differences, so that both sums hold exactly.

    Statistics Canada (2006), section 2. The last row uses the unprinted row after it.

    >>> from lifecheck.engine.columns import assemble
    >>> table = sirken_round(assemble(np.array([1 / 3, 1]), np.array([9.6, 6.4, 0]), np.array([8.0, 3.2])))
    >>> table.lx, table.dx  # Rounded alone, 3.2 deaths would be 3.
    (array([10.,  6.]), array([4., 6.]))
    """

    def with_differences(totals: Floats, parts: Floats) -> tuple[Floats, Floats]:
        after = totals[..., -1:] - parts[..., -1:]
        rounded = round_half_up(np.concatenate([totals, after], axis=-1), decimals)
        return rounded[..., :-1], round_half_up(-np.diff(rounded), decimals)

    lx, dx = with_differences(table.lx, table.dx)
    Tx, Lx = with_differences(table.Tx, table.Lx)
    return replace(table, lx=lx, dx=dx, Tx=Tx, Lx=Lx)

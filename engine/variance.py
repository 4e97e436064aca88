"""Chiang's variances of a life table."""

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import LifeTable, ratio, sum_from_oldest


def qx_variance(qx: Floats, deaths: Floats) -> Floats:
    """Binomial variance of a probability estimated from so many deaths; zero where there were none.

    Statistics Canada (2006), equation 9.

    >>> qx_variance(np.array([0.5, 0.0]), np.array([25.0, 0.0]))
    array([0.005, 0.   ])
    """
    return qx**2 * (1 - qx) / np.where(deaths == 0, np.inf, deaths)


def ex_variance(
    table: LifeTable, qx_variances: Floats, years_lost: Floats | float, beyond: Floats | float = 0.0
) -> Floats:
    """Variance of life expectancy: each death costs `years_lost` of its interval, and all of the next ex.

    `years_lost` is the width less ax, and must be finite. `beyond` is the sum's remainder after the last
    row, one per table. Statistics Canada (2006), equation 30.1.
    """
    next_ex = np.nan_to_num(ratio(table.Tx - table.Lx, table.lx - table.dx))
    terms = (table.lx * (years_lost + next_ex)) ** 2 * qx_variances
    return ratio(sum_from_oldest(terms) + np.asarray(beyond)[..., None], table.lx**2)

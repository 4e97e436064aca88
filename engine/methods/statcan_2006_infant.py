"""Life tables for the first year of life by the method of Statistics Canada (2006), section 2.3."""

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import RADIX, LifeTable, assemble, person_years, survivors
from lifecheck.engine.compression import merge_rows, sum_over
from lifecheck.engine.methods.statcan_2006_printing import Estimates, grouped_qx_variance, years_lost
from lifecheck.engine.methods.statcan_2006_settings import InfantSettings
from lifecheck.engine.variance import ex_variance

__all__ = ["InfantSettings", "infant_table"]

SUBDIVISIONS = 21
DAYS_IN_YEAR = 365 + 1 / 3
PRINTED_SPANS = (
    *((row, row + 1) for row in range(7)),
    (0, 7),
    *((row, row + 1) for row in range(7, 10)),
    (0, 10),
    *((row, row + 1) for row in range(10, SUBDIVISIONS)),
)
"""The subdivisions that each of the 23 printed rows covers, as a range. Two rows are subtotals."""


def infant_durations(settings: InfantSettings) -> Floats:
    """In years: seven days, three weeks, the rest of two months, and ten months. Equation 38.

    >>> float(infant_durations(InfantSettings()).sum().round(12))
    1.0
    """
    if settings.infant_durations == "calendar":
        lengths = [1 / DAYS_IN_YEAR, 7 / DAYS_IN_YEAR, 1 / 6 - 28 / DAYS_IN_YEAR, 1 / 12]
    else:
        lengths = [1 / 365, 7 / 365, 357 / 4015, 335 / 4015]
    return np.repeat(lengths, [7, 3, 1, 10])


def infant_table(
    qx: Floats, T1: Floats, separation: Floats, settings: InfantSettings, radix: float = RADIX
) -> LifeTable:
    """The 21 subdivisions, with Tx built back from the complete table's T1. Equations 38 and 39.

    The first entry of `separation` is the f0 of the first day.
    """
    alive = survivors(qx, radix)
    durations = infant_durations(settings)
    fractions = np.where(np.arange(SUBDIVISIONS) == 0, separation[..., :1], 0.5)
    return assemble(qx, alive, person_years(alive, durations, durations * fractions), T1)


def infant_estimates(
    table: LifeTable, deaths: Floats, e1_variance: Floats, separation: Floats, settings: InfantSettings
) -> Estimates:
    """The printed rows of an `infant_table`, with their variances. Equations 37 and 30.1.

    `deaths` are the three years' in each subdivision, and `e1_variance` is the complete table's.
    """
    beyond = (table.lx[..., -1] - table.dx[..., -1]) ** 2 * e1_variance
    lost = years_lost(infant_durations(settings), separation, settings)
    ex_variances = ex_variance(table, grouped_qx_variance(table.qx, deaths, settings), lost, beyond)
    rows = merge_rows(table, PRINTED_SPANS)
    qx_variances = grouped_qx_variance(rows.qx, sum_over(deaths, PRINTED_SPANS), settings)
    return Estimates(rows, qx_variances, ex_variances[..., [first for first, _ in PRINTED_SPANS]])

"""Abridged life tables by the method of Statistics Canada (2006), section 2.2.

The rows are ages 0, 1-4, 5-9 and so on, and the last is open: 22 rows in the publication.
"""

import numpy as np

from lifecheck.engine.arrays import EngineError, Floats, append
from lifecheck.engine.columns import RADIX, LifeTable, assemble, person_years, ratio, survivors
from lifecheck.engine.methods.statcan_2006_printing import Estimates, grouped_qx_variance, years_lost
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings
from lifecheck.engine.rates import greville_ax, qx_from_mx
from lifecheck.engine.separation import ROW_OF_40, ROW_OF_85, adult_slope
from lifecheck.engine.variance import ex_variance

__all__ = ["AbridgedSettings", "abridged_qx", "abridged_table"]

OPEN_YEARS_WITHOUT_DEATHS = 4.0
"""Equation 28.6.2."""


def abridged_widths(rows: int) -> Floats:
    """The rows' widths. The open row's is the life expectancy that it is given when nobody died in it.

    >>> abridged_widths(5)
    array([1., 4., 5., 5., 4.])
    """
    return np.array([1.0, 4.0, *[5.0] * (rows - 3), OPEN_YEARS_WITHOUT_DEATHS])


def greville_slope(mx: Floats) -> Floats:
    """The k of equation 25.2. The publication has no fallback for it."""
    for row, ages in ((ROW_OF_40, "40-44"), (ROW_OF_85, "85-89")):
        if mx.shape[-1] <= row or np.any(mx[..., row] <= 0):
            raise EngineError(f"Greville's slope needs deaths at ages {ages}. Pool more years or regions.")
    return adult_slope(mx)


def abridged_qx(q0: Floats, mx: Floats, separation: Floats) -> Floats:
    """Probabilities of dying, by Greville's formula after age 0. Equations 25.2, 25.3 and 25.5.

    `mx` has an entry for every row; that of age 0 is not read. `separation` is for ages 0 and 1-4.
    """
    widths = abridged_widths(mx.shape[-1])
    fractions = np.where(np.arange(len(widths)) == 1, separation[..., 1:], 0.5)
    qx = qx_from_mx(mx, widths, greville_ax(mx, widths, greville_slope(mx)[..., None], fractions))
    qx[..., 0] = q0
    return append(np.minimum(qx[..., :-1], 1), 1.0)


def abridged_table(
    qx: Floats, mx: Floats, separation: Floats, settings: AbridgedSettings, radix: float = RADIX
) -> LifeTable:
    """The columns. Equations 26 to 30.

    Equation 28.4.1 can give more person-years than the survivors could live, as it does in Table 13a.
    """
    alive = survivors(qx, radix)
    lx, dx = alive[..., :-1], -np.diff(alive)
    widths = abridged_widths(qx.shape[-1])
    Lx = person_years(alive, widths, widths / 2)
    Lx[..., 3:-2] += 5 / 24 * (dx[..., 4:-1] - dx[..., 2:-3])
    from_rate = [-2, -1] if settings.child_person_years == "trapezoid" else [1, 2, -2, -1]
    Lx[..., from_rate] = ratio(dx, mx)[..., from_rate]
    Lx = np.where(mx == 0, widths * lx, Lx)
    Lx[..., :1] = person_years(alive[..., :2], 1.0, separation[..., :1])
    return assemble(qx, alive, Lx)


def abridged_estimates(
    q0: Floats,
    mx: Floats,
    deaths: Floats,
    separation: Floats,
    settings: AbridgedSettings,
    radix: float = RADIX,
) -> Estimates:
    """Abridged tables from q0, the death rates, and the three years' deaths in every row."""
    qx = abridged_qx(q0, mx, separation)
    table = abridged_table(qx, mx, separation, settings, radix)
    qx_variances = grouped_qx_variance(qx, deaths, settings)
    lost = years_lost(abridged_widths(qx.shape[-1]), separation, settings)
    ex_variances = ex_variance(table, qx_variances, lost)
    if settings.suppress_open_ex:
        ex_variances[..., -1] = np.inf
    return Estimates(table, qx_variances, ex_variances)

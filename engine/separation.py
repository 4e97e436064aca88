"""What the shape of the death rates says of ax, the years lived in an interval by those who die in it."""

from collections.abc import Callable

import numpy as np

from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.columns import ratio, survivors
from lifecheck.engine.rates import greville_ax, mx_from_qx

ROW_OF_40, ROW_OF_85 = 9, 18
# Below this many deaths per head the closed form loses its digits, and the series has them all.
_SMALL_HAZARD = 1e-3
_MOST_ROUNDS = 200
_SETTLED = 1e-13


def constant_hazard_ax(mx: Floats, widths: Floats | float) -> Floats:
    """ax when the force of mortality is `mx` all through the interval, so that q = 1 - exp(-n m).

    >>> constant_hazard_ax(np.array([0.5, 0.0]), 5.0).round(6)
    array([1.552873, 2.5     ])
    """
    hazard = widths * mx
    large = np.maximum(hazard, _SMALL_HAZARD)
    share = np.where(
        hazard < _SMALL_HAZARD, 1 / 2 - hazard / 12, 1 / large + np.exp(-large) / np.expm1(-large)
    )
    return widths * share


def constant_hazard_mx(qx: Floats, widths: Floats | float) -> Floats:
    """The constant force of mortality that gives `qx`. None gives 1: there it is 0, whose ax is the midpoint.

    >>> constant_hazard_mx(np.array([0.917915]), 5.0).round(6)
    array([0.5])
    """
    rates: Floats = -np.log1p(-qx * (qx < 1)) / widths
    return rates


def log_slope(mx: Floats, midpoints: Floats) -> Floats:
    """Greville's k: the yearly rise of ln m between the two neighbours of each interval.

    The first and last intervals take the slope next to them, so three are needed. It is not finite beside a
    rate of zero. United Nations (1982), chapter VI.

    >>> log_slope(np.exp(np.array([-3.0, -2.8, -2.0, -0.8])), np.array([2.5, 7.5, 12.5, 17.5]))
    array([0.1, 0.1, 0.2, 0.2])
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        inner = np.log(mx[..., 2:] / mx[..., :-2]) / (midpoints[2:] - midpoints[:-2])
    return np.concatenate([inner[..., :1], inner, inner[..., -1:]], axis=-1)


def adult_slope(mx: Floats) -> Floats:
    """One k for a whole abridged table: the yearly rise of ln m from ages 40-44 to ages 85-89.

    It is NaN where either rate is zero. Statistics Canada (2006), equation 25.2; (84-538-X), abridged step 2.

    >>> adult_slope(np.exp(0.08 * np.array([0, 1, *range(5, 90, 5)]))).round(9)
    np.float64(0.08)
    """
    rates = np.where(mx > 0, mx, np.nan)
    slope: Floats = np.log(rates[..., ROW_OF_85] / rates[..., ROW_OF_40]) / 45
    return slope


def possible_greville_ax(
    column: str, values: Floats, widths: Floats, fallback: Floats, fixed: Bools | bool = False
) -> tuple[Floats, Bools]:
    """Greville's ax for consecutive intervals with these qx or mx, and where `fallback` had to replace it.

    That is where it lies outside the interval, or would have more die than are alive. Intervals that are
    `fixed` take `fallback` in any case. From qx, ax and mx each need the other, and are found in turn; an
    interval that falls back stays so, or it could flip for ever.

    >>> possible_greville_ax("mx", np.array([0.002, 0.002, 1e-8]), np.full(3, 5.0), np.array(2.5))
    (array([2.5, 2.5, 2.5]), array([ True,  True,  True]))
    """
    midpoints = np.cumsum(widths) - widths / 2

    def greville(mx: Floats, ax: Floats) -> Floats:
        return greville_ax(mx, widths, log_slope(mx, midpoints))

    return possible_ax(greville, column, values, widths, fallback, fixed)


def deaths_tilt(qx: Floats, widths: Floats) -> Floats:
    """The next row's deaths a year less the previous row's, as a share of the row's own. The ends copy a neighbour.

    >>> deaths_tilt(np.array([0.5, 0.5, 0.5]), np.ones(3))
    array([-1.5, -1.5, -1.5])
    """
    deaths = survivors(qx, 1.0)[..., :-1] * qx / widths
    inner = ratio(deaths[..., 2:] - deaths[..., :-2], deaths[..., 1:-1])
    return np.concatenate([inner[..., :1], inner, inner[..., -1:]], axis=-1)


def possible_ax(
    formula: Callable[[Floats, Floats], Floats],
    column: str,
    values: Floats,
    widths: Floats,
    fallback: Floats,
    fixed: Bools | bool = False,
) -> tuple[Floats, Bools]:
    """`possible_greville_ax` for any `formula`, which gives a better ax from mx and the ax so far.

    >>> possible_ax(lambda mx, ax: 1 - 10 * mx, "mx", np.array([0.06, 0.07, 0.2]), np.ones(3), np.array(0.5))
    (array([0.4, 0.3, 0.5]), array([False, False,  True]))
    """
    replaced = np.full(values.shape, len(widths) < 3) | fixed
    ax = np.broadcast_to(fallback, values.shape)
    for _ in range(0 if replaced.all() else _MOST_ROUNDS):
        mx = values if column == "mx" else mx_from_qx(values, widths, ax)
        before, ax = ax, formula(mx, ax)
        replaced |= ~((ax > 0) & (ax <= widths))
        if column == "mx":
            replaced |= np.where(replaced, 0, ax) * mx > 1
        ax = np.where(replaced, fallback, ax)
        if np.abs(ax - before).max() < _SETTLED:
            break
    return ax, replaced & ~np.asarray(fixed)

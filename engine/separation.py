"""What the shape of the death rates says of ax, the years lived in an interval by those who die in it."""

import numpy as np

from lifecheck.engine.arrays import Floats

__all__ = ["constant_hazard_ax", "log_slope"]

# Below this many deaths per head the closed form loses its digits, and the series has them all.
_SMALL_HAZARD = 1e-3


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

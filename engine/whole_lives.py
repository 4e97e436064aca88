"""Survivors counted in whole people: the deaths of each interval are rounded before the next begins."""

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import RADIX
from lifecheck.engine.rounding import divide_half_up

# Probabilities are held as whole trillionths, so that a printed one is exact and its ties are true ties.
_SCALE = 10**12


def whole_deaths(lx: Floats, qx: Floats) -> Floats:
    """Deaths among a whole number of people, at most a million, rounded half up.

    Bourbeau, Légaré and Émond (1997), table 3.2.

    >>> whole_deaths(np.array([99_920.0]), np.array([0.14375]))  # 14,363.5
    array([14364.])
    """
    return divide_half_up(lx.astype(np.int64) * np.rint(qx * _SCALE).astype(np.int64), _SCALE).astype(float)


def whole_survivors(qx: Floats, radix: float = RADIX) -> Floats:
    """Like `survivors`, with `whole_deaths` in each interval.

    >>> whole_survivors(np.array([0.25, 0.5, 0.5]), radix=10)  # 2.5, 3.5 and 1.5 deaths
    array([10.,  7.,  3.,  1.])
    """
    alive = [np.full(qx.shape[:-1], float(radix))]
    for interval in np.moveaxis(qx, -1, 0):
        alive.append(alive[-1] - whole_deaths(alive[-1], interval))
    return np.stack(alive, axis=-1)

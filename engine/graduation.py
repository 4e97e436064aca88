"""Probabilities at single ages from those at pivotal ages, five years apart.

Every formula is a weighted sum. With `power=2` it takes variances instead, and sums them under the
squared weights, which ignores their covariances: Statistics Canada (2006), equation 10.1.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lifecheck.engine.arrays import Floats

NAGNUR = np.array([[-1.0, 4.0, -6.0, 4.0]])
KARUP_KING = np.array(
    [
        [-0.064, 0.912, 0.168, -0.016],
        [-0.072, 0.696, 0.424, -0.048],
        [-0.048, 0.424, 0.696, -0.072],
        [-0.016, 0.168, 0.912, -0.064],
    ]
)
JENKINS = np.array(
    [
        [-217.0, 3892.0, 966.0, -140.0, -1.0],
        [-296.0, 3056.0, 1968.0, -220.0, -8.0],
        [-279.0, 2124.0, 2862.0, -180.0, -27.0],
        [-208.0, 1228.0, 3504.0, 40.0, -64.0],
    ]
)
"""Out of 4,500. Each row reproduces a cubic, which the last does not as Statistics Canada prints it."""
AGES_5_AND_6 = np.array([[-0.3, 1.0, 0.5, -0.2], [-0.2, 0.5, 1.0, -0.3]])


def _weighted_sums(values: Floats, weights: Floats, power: int) -> Floats:
    sums: Floats = values @ (weights**power).T
    return sums


def nagnur(pivots: Floats, power: int = 1) -> Floats:
    """The pivots and one more, on the cubic through the last four.

    Statistics Canada (2006), equation 10, before its cap at 1.

    >>> nagnur(np.array([1.0, 8.0, 27.0, 64.0]))
    array([  1.,   8.,  27.,  64., 125.])
    """
    return np.concatenate([pivots, _weighted_sums(pivots[..., -4:], NAGNUR, power)], axis=-1)


def karup_king(pivots: Floats, power: int = 1) -> Floats:
    """Every age from the second pivot to the last but one. The pivots keep their values.

    Statistics Canada (2006), equations 11 to 14, before their cap at 1.

    >>> karup_king(np.array([7.0, 12.0, 17.0, 22.0])).round(9)
    array([12., 13., 14., 15., 16., 17.])
    """
    between = _weighted_sums(sliding_window_view(pivots, 4, axis=-1), KARUP_KING, power)
    groups = np.concatenate([pivots[..., 1:-2, None], between], axis=-1)
    return np.concatenate([groups.reshape(*pivots.shape[:-1], -1), pivots[..., -2:-1]], axis=-1)


def jenkins(pivots: Floats, weights: Floats = JENKINS, power: int = 1) -> Floats:
    """Ages 8 to 11 from ages 2, 7, 12, 17 and 22.

    Statistics Canada (2006), equations 15 to 18. The default weights are Jenkins' own, which for age 11 are
    not those of equation 18: the 2006 recipe passes the printed ones.

    >>> jenkins(np.array([2.0, 7.0, 12.0, 17.0, 22.0])).round(9)
    array([ 8.,  9., 10., 11.])
    """
    return _weighted_sums(pivots, weights / 4500, power)


def ages_5_and_6(neighbours: Floats, power: int = 1) -> Floats:
    """Ages 5 and 6, on the cubic through ages 3, 4, 7 and 8.

    Statistics Canada (2006), equations 19 and 20.

    >>> ages_5_and_6(np.array([3.0, 4.0, 7.0, 8.0])).round(9)
    array([5., 6.])
    """
    return _weighted_sums(neighbours, AGES_5_AND_6, power)

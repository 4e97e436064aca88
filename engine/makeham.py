"""A curve of Makeham's type, A + B C^x, and its least-squares fit."""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Floats

_FIRST_GROWTH = 0.1
_LONGEST_STEP = 0.03
_SETTLED = 1e-12
_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Makeham:
    """The parameters, one of each per table."""

    A: Floats
    B: Floats
    C: Floats

    def at(self, ages: Floats) -> Floats:
        """The curve's values, with age on the last axis."""
        return self.A[..., None] + self.B[..., None] * self.C[..., None] ** ages


def _centred(values: Floats) -> Floats:
    centred: Floats = values - values.mean(axis=-1, keepdims=True)
    return centred


def _regress(values: Floats, on: Floats) -> Floats:
    slope: Floats = (values * on).sum(axis=-1, keepdims=True) / np.square(on).sum(axis=-1, keepdims=True)
    return slope


def fit_makeham(values: Floats, ages: Floats) -> Makeham:
    """The curve with the least sum of squared errors, unweighted; NaN where the search does not settle.

    Gauss-Newton steps on ln C. At each, A and B are those of a straight line. United Nations (1982),
    chapter VI.

    >>> ages = np.arange(55.0, 85, 5)
    >>> curve = fit_makeham(0.05 + 0.0007 * 1.09**ages, ages)
    >>> np.round([curve.A, curve.B, curve.C], 9).tolist()
    [0.05, 0.0007, 1.09]
    """
    years, growth = ages - ages[-1], np.full((*values.shape[:-1], 1), _FIRST_GROWTH)
    with np.errstate(all="ignore"):  # Values on no such curve lead to NaN.
        for _ in range(_MOST_STEPS):
            power = np.exp(growth * years)
            shape = _centred(power)
            size = _regress(values, shape)
            change = _centred(size * years * power)
            step = _regress(_centred(values) - size * shape, change - _regress(change, shape) * shape)
            if not (np.abs(step) > _SETTLED).any():
                break
            growth = growth + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        size = np.where(np.abs(step) <= _SETTLED, size, np.nan)
        level = (values - size * power).mean(axis=-1)
        return Makeham(level, (size * np.exp(-growth * ages[-1]))[..., 0], np.exp(growth)[..., 0])

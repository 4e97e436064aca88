"""Versions of a table's inputs that all round to the published ones. Each array is by run, input and row."""

from __future__ import annotations

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.reference.table import Bools, Floats

AS_PUBLISHED, MIDDLE, IRREGULAR, AGAIN = 0, 1, 2, -1
CORNERS = slice(3, -1)
"""Where each stands among the `first_runs`."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2  # Its multiples have irregular fractions, the same on every machine.


def _corners(inputs: Interval, raised_rows: Bools) -> Floats:
    """Every input at one end of its rounding, for each pattern of rows; and then the same at the other ends.

    Inputs may pull in opposite ways, as deaths and population do, so each is also set against the others.
    """
    count = len(inputs.value)
    opposed = np.vstack([np.zeros(count), np.eye(count)[count <= 2 :]]).astype(bool)
    raised = (raised_rows[:, None, None, :] ^ opposed[:, :, None]).reshape(-1, *inputs.value.shape)
    return np.where(np.concatenate([raised, ~raised]), inputs.high, inputs.low)


def first_runs(inputs: Interval) -> Floats:
    """A few runs that reach nearly all that rounding can do to a life table.

    lx, Tx and ex go furthest when all the rates move one way. In dx a rate works against the earlier ones, so it
    also moves while those cancel out.
    """
    value, low, high = inputs
    rows = np.arange(value.shape[1])
    shares = (np.arange(1, value.size + 1) * _GOLDEN_RATIO % 1).reshape(value.shape)
    corners = _corners(inputs, np.array([rows >= 0, rows % 2 == 0]))
    return np.array([value, (low + high) / 2, low + shares * (high - low), *corners, value])


def filled_in(inputs: Interval, withheld: Bools) -> Floats:
    """One run, in which each withheld input lies between its neighbours."""
    filled, rows = inputs.value.copy(), np.arange(withheld.shape[1])
    for values, wanted in zip(filled, withheld, strict=True):
        known = ~np.isnan(values)
        if known.any():
            values[wanted] = np.interp(rows[wanted], rows[known], values[known])
    return filled[None]


def staircases(inputs: Interval) -> Floats:
    """For each age, the inputs below it at one end and the others at the other end.

    Each cell of an ordinary life table has its extremes among these, however the code rounds it.
    """
    rows = np.arange(inputs.value.shape[1])
    return _corners(inputs, rows >= rows[1:, None])


def one_by_one(inputs: Interval, ends: Floats) -> Floats:
    """Each input that has room to move, alone at its end."""
    moving = np.flatnonzero(inputs.high > inputs.low)
    alone = (moving[:, None] == np.arange(ends.size)).reshape(-1, *ends.shape)
    return np.where(alone, ends, inputs.value)

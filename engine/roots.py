"""Roots of many equations at once, each inside its own bracket."""

from collections.abc import Callable

import numpy as np

from lifecheck.engine.arrays import Floats

TOLERANCE = 1e-12
_MOST_STEPS = 200


def bracketed_root(error_at: Callable[[Floats], Floats], one_end: Floats, other_end: Floats) -> Floats:
    """Where each error is zero, or jumps across zero; NaN if it has the same sign at both ends.

    False position, with the Illinois rule. It stops when the error or the bracket is below `TOLERANCE`, so
    both should be on a scale near 1.

    >>> bracketed_root(lambda x: x**2 - np.array([2, 16]), np.zeros(2), np.full(2, 3.0))
    array([1.41421356,        nan])
    """
    old, new, old_error, new_error = one_end, other_end, error_at(one_end), error_at(other_end)
    bracketed = old_error * new_error <= 0
    for _ in range(_MOST_STEPS):
        moving = bracketed & (np.abs(new_error) > TOLERANCE) & (np.abs(new - old) > TOLERANCE)
        if not moving.any():
            break
        share = np.where(moving, new_error, 0) / np.where(moving, new_error - old_error, 1)
        guess = new + share * (old - new)
        error = error_at(guess)
        crossed = error * new_error < 0
        # An end that stays has its error halved, so that it too moves in the end.
        old, old_error = np.where(crossed, new, old), np.where(crossed, new_error, old_error / 2)
        new, new_error = guess, error
    return np.where(bracketed, new, np.nan)

"""Non-linear least squares for many tables at once. SciPy's solvers take one problem at a time."""

from collections.abc import Callable

import numpy as np

from lifecheck.engine.arrays import Bools, Floats, Ints

MAX_STEPS = 300
TOLERANCE = 1e-14
"""A search stops when a step promises less than this share of the sum of squares."""
LEVEL = 1e-5
"""It has found a minimum, and not the edge of the model's domain, if no slope of that sum is steeper."""


def levenberg_marquardt(
    errors_at: Callable[[Floats, Ints], tuple[Floats, Floats]], start: Floats, max_steps: int = MAX_STEPS
) -> tuple[Floats, Bools]:
    """The point that minimises each row's sum of squared errors, and whether it was reached.

    `errors_at(points, rows)` gives those rows' errors, and their slopes as (row, coordinate, error). The
    coordinates must share a scale near 1, as logarithms do: the damping is the same for all.

    >>> square_root = lambda x, rows: (x**2 - 2, 2 * x[:, None])
    >>> levenberg_marquardt(square_root, np.array([[1.0]]))
    (array([[1.41421356]]), array([ True]))
    """
    points, stopped = start.copy(), np.zeros(len(start), dtype=bool)
    with np.errstate(all="ignore"):  # A step out of the model's domain gives NaN, and is refused.
        errors, slopes = errors_at(points, np.arange(len(start)))
        squares = np.square(errors).sum(axis=-1)
        damping = squares.copy()
        for _ in range(max_steps):
            rows = np.flatnonzero(~stopped & np.isfinite(squares))
            if not rows.size:
                break
            step, promised = _damped_step(errors[rows], slopes[rows], damping[rows])
            stopped[rows] = promised <= TOLERANCE * squares[rows]
            new_errors, new_slopes = errors_at(points[rows] + step, rows)
            new_squares = np.square(new_errors).sum(axis=-1)
            gain = (squares[rows] - new_squares) / promised
            better = (gain > 0) & np.isfinite(new_slopes).all(axis=(1, 2))
            # Nielsen's rule: trust the linear model more as it keeps its promises.
            damping[rows] *= np.where(better, np.maximum(1 / 3, 1 - (2 * gain - 1) ** 3), 4)
            moved = rows[better]
            points[moved] += step[better]
            errors[moved], slopes[moved] = new_errors[better], new_slopes[better]
            squares[moved] = new_squares[better]
        return points, stopped & (np.abs(slopes @ errors[..., None]) < LEVEL).all(axis=(1, 2))


def _damped_step(errors: Floats, slopes: Floats, damping: Floats) -> tuple[Floats, Floats]:
    """The step, and the fall in the sum of squares that it would bring if the errors were linear."""
    curvatures, axes = np.linalg.eigh(slopes @ slopes.mT)
    descent = -(axes.mT @ slopes @ errors[..., None])[..., 0]
    along = descent / (np.maximum(curvatures, 0) + damping[:, None] + np.finfo(float).tiny)
    promised = (along * (descent + damping[:, None] * along)).sum(axis=-1)
    return (axes @ along[..., None])[..., 0], promised

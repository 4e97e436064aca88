"""Smoothing by least squares on B-splines."""

from collections.abc import Sequence

import numpy as np

from lifecheck.engine.arrays import Floats

# Singular values and distances under this, on a basis whose rows sum to 1, are float noise.
_NOISE = 1e-9


def spline_basis(ages: Floats, knots: Sequence[float], degree: int) -> Floats:
    """The B-splines at ascending ages, a row per age. A knot at or beyond either end changes nothing.

    >>> spline_basis(np.array([0.0, 1.0, 2.0, 4.0]), [0, 2], degree=1)
    array([[1. , 0. , 0. ],
           [0.5, 0.5, 0. ],
           [0. , 1. , 0. ],
           [0. , 0. , 1. ]])
    """
    from scipy.interpolate import BSpline

    inner = [knot for knot in knots if ages[0] < knot < ages[-1]]
    edges = np.array([ages[0]] * (degree + 1) + inner + [ages[-1]] * (degree + 1))
    basis: Floats = BSpline.design_matrix(ages, edges, degree).toarray()
    return basis


def smooth(values: Floats, basis: Floats) -> Floats:
    """The unweighted least-squares fit. A NaN is interpolated, and stays NaN if the rest leave it open.

    Statistics Canada (84-538-X), step 5.

    >>> line = spline_basis(np.arange(4.0), [], degree=1)
    >>> smooth(np.array([1.0, np.nan, 3.0, 4.0]), line).round(6)
    array([1., 2., 3., 4.])
    """
    rows = values.reshape(-1, len(basis))
    fitted = np.empty(rows.shape)
    # Tables that lack the same ages share one projection.
    alike: dict[bytes, list[int]] = {}
    for table, missing in enumerate(np.isnan(rows)):
        alike.setdefault(missing.tobytes(), []).append(table)
    for tables in alike.values():
        known = ~np.isnan(rows[tables[0]])
        projection = basis @ np.linalg.pinv(basis[known], _NOISE)
        settled = np.abs(projection @ basis[known] - basis).max(axis=-1) < _NOISE
        fitted[tables] = np.where(settled, rows[tables][:, known] @ projection.T, np.nan)
    return fitted.reshape(values.shape)

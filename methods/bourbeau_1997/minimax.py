"""One linear programme, for the two searches whose every miss must stay under half a digit."""

import numpy as np

from lifecheck.engine.arrays import Floats

_NO_EFFECT = 1e-10
"""A direction changes nothing if it moves the misses less than this, beside the one that moves them most."""


def minimax_step(misses: Floats, slopes: Floats) -> Floats:
    """The step that would make the largest miss least, if the misses were linear; none if that is not found."""
    from scipy.optimize import linprog

    if not np.isfinite(slopes).all():
        return np.zeros(slopes.shape[1])
    # The programme is solved along directions that each move the misses as much, and leaves out those that do not.
    scale = np.linalg.norm(slopes, axis=0)
    effects, sizes, directions = np.linalg.svd(slopes / scale, full_matrices=False)
    kept = sizes > _NO_EFFECT * sizes[0]
    effects, largest = effects[:, kept], -np.ones((len(misses), 1))
    solved = linprog(
        np.append(np.zeros(kept.sum()), 1),
        A_ub=np.block([[effects, largest], [-effects, largest]]),
        b_ub=np.concatenate([-misses, misses]),
        bounds=(None, None),
    )
    if solved.x is None:
        return np.zeros(len(scale))
    step: Floats = (solved.x[:-1] / sizes[kept]) @ directions[kept] / scale
    return step

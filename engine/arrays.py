"""The engine's array types, its one error, and a way to add a row."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class EngineError(ValueError):
    """The arguments admit no life table. The message names the age and the cause."""


def append(values: Floats, last: Floats | float) -> Floats:
    """One more row at the end of every table.

    >>> append(np.array([[0.2], [0.5]]), 1.0)
    array([[0.2, 1. ],
           [0.5, 1. ]])
    """
    return np.concatenate([values, np.broadcast_to(last, values.shape[:-1])[..., None]], axis=-1)

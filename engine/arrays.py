"""The engine's array types, and its one error."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class EngineError(ValueError):
    """The arguments admit no life table. The message names the age and the cause."""

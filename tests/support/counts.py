"""Helpers for the tests of tables that are built from counts."""

import numpy as np


def changed(values, changes):
    """A copy with some rows replaced: `{row: value}`."""
    values = np.array(values, dtype=float)
    for row, value in (changes or {}).items():
        values[row] = value
    return values


def used(made):
    """The rows at which each fallback was used."""
    return {name: np.flatnonzero(rows).tolist() for name, rows in made.fallbacks.items() if rows.any()}

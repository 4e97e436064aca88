"""Tells from its digits whether a user's code rounded an output, and to what."""

from __future__ import annotations

import numpy as np

from lifecheck.reference.table import Bools, Floats

_MOST_DIGITS = 10
"""A number with more significant digits than this is unrounded."""
_FEWEST_DISTINCT = 10
"""A few round numbers are constants of the method, such as an ax of 0.5."""
_FEWEST_WITH_LARGER_UNIT = 5
"""A few large numbers may end in zero by chance. So many show rounding to significant digits."""
_SLACK = 1e-4  # Of a last digit: the error of binary fractions.


def _decades(sizes: Floats) -> Floats:
    """A radix or a probability of 1 is exact, and is counted with the decade below it."""
    decades: Floats = np.ceil(np.log10(sizes) - 1e-12) - 1
    return decades


def _is_whole(numbers: Floats) -> Bools:
    return np.asarray(np.abs(numbers - np.rint(numbers)) < _SLACK)


def rounding_units(results: Floats) -> Floats:
    """The last digit of each cell, from its values by run, column and row; 0 in a column that is unrounded.

    One of the runs must have started from inputs with irregular digits, or sums of round inputs would look rounded.
    """
    sizes = np.where(np.isfinite(results) & (np.abs(results) > 1e-100), np.abs(results), np.nan)
    digits = sizes / 10.0 ** (_decades(sizes) - _MOST_DIGITS + 1)
    is_short = (_is_whole(digits) | np.isnan(sizes)).all(axis=(0, 2))
    units = np.zeros(results.shape[1:])
    for at in np.flatnonzero(is_short):
        units[at] = _units(sizes[:, at])
    return units


def _units(runs: Floats) -> Floats | float:
    """Of one column, from the sizes of its numbers by run and row, with NaN for those that show no digits."""
    sizes = runs[~np.isnan(runs)]
    sizes_as_published = np.nan_to_num(runs[0], nan=sizes.min(initial=1))
    if len(np.unique(sizes_as_published)) < min(_FEWEST_DISTINCT, max(runs.shape[1] - 1, 3)):
        return 0.0
    decades = _decades(sizes)
    leading = sizes / 10.0**decades
    after_first = _is_whole(leading[:, None] * 10.0 ** np.arange(_MOST_DIGITS)).argmax(axis=1)
    by_decimals = np.full(runs.shape[1], 10.0 ** (decades - after_first).min())
    by_significant = np.maximum(10.0 ** (_decades(sizes_as_published) - after_first.max()), by_decimals)
    return by_significant if (by_significant > by_decimals).sum() >= _FEWEST_WITH_LARGER_UNIT else by_decimals

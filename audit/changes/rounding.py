"""How coarsely one side of a comparison is rounded.

An audit must give a doubtful cell the wider interval, or it would raise false alarms. A gate must give it the
narrower one, or a change would hide there. So this tightens what `audit.precision` infers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifecheck.audit.precision import stack_precision
from lifecheck.reference.table import Bools, Floats, Ints, Table

UNROUNDED_DIGITS = 8
"""The significant digits of an unrounded number that lie well clear of its noise."""
_MOST_ROUNDED_DIGITS = 12
_DIFFERENCES_OF = {"dx": "lx", "Lx": "Tx"}
_FRACTIONS = ("qx", "px", "mx", "me_qx")
_FEWEST_DIFFERENCES = 8  # Rounded one by one, so many rows seldom all add up.


class Rounding(NamedTuple):
    """One column of a stack of tables."""

    decimals: Ints
    halves: Floats
    differenced: Bools
    """Per table, whether the column is the difference of two rounded numbers, as under Sirken rounding."""

    def against(self, other: Rounding) -> Floats:
        """How far the other side may lie. Only finer numbers show that a difference stands for ±1."""
        return np.where(self.differenced & (other.decimals > self.decimals), 2 * self.halves, self.halves)


def leading_digits(values: Floats) -> Ints:
    """Digits before the decimal point: 2 for 76.9, 0 for 0.5, -2 for 0.005."""
    sizes = np.abs(np.nan_to_num(values))
    digits: Ints = np.floor(np.log10(np.where(sizes > 0, sizes, 1e-14))).astype(int) + 1
    return digits


def _typical(counts: Ints, among: Bools) -> Ints:
    """The lower median of each table's cells."""
    ordered = np.sort(np.where(among, counts, 99), axis=1)
    middle = np.maximum(among.sum(axis=1, keepdims=True) - 1, 0) // 2
    return np.where(among.any(axis=1, keepdims=True), np.take_along_axis(ordered, middle, axis=1), 0)


def _differenced(tables: Sequence[Table], name: str, values: Floats, halves: Floats) -> Bools:
    chain = tables[0].rows.chain
    if _DIFFERENCES_OF.get(name) not in tables[0].columns:
        return np.zeros((len(tables), 1), dtype=bool)
    whole = np.array([table.values(_DIFFERENCES_OF[name]) for table in tables])[:, chain]
    misses = np.abs(whole[:, :-1] - whole[:, 1:] - values[:, chain[:-1]]) / halves[:, chain[:-1]]
    adds_up = ~(misses > 0.01).any(axis=1) & ((misses <= 0.01).sum(axis=1) >= _FEWEST_DIFFERENCES)
    stated = np.array([table.rounding for table in tables])
    found: Bools = np.where(stated == "", adds_up, stated == "sirken")
    return found[:, None]


def rounding_of(tables: Sequence[Table], name: str, rows: Ints) -> Rounding:
    """For these rows of tables that share their rows and columns."""
    values = np.array([table.columns[name].values for table in tables])
    decimals, inferred = stack_precision(values, np.array([table.columns[name].decimals for table in tables]))
    sizes, leading = np.abs(np.nan_to_num(values)), leading_digits(values)
    noisy = inferred > 0.5001 * 10.0**-decimals
    # Every format gives a cell the usual decimals or the usual significant digits: a lone `2` has lost zeros.
    usual, significant = _typical(decimals, sizes > 0), _typical(decimals + leading, sizes > 0)
    decimals = np.maximum(decimals, np.minimum(usual, significant - leading))
    # Nobody rounds rates to whole numbers: a column of zeros has lost its rates, not its decimals.
    if name in _FRACTIONS:
        decimals = np.where((sizes % 1 == 0).all(axis=1, keepdims=True), _MOST_ROUNDED_DIGITS, decimals)
    # A column of fixed decimals was rounded, and its last digit counts, however many come before it.
    fixed = ((decimals == usual) & (decimals + leading <= _MOST_ROUNDED_DIGITS)) | (sizes == 0)
    noisy &= ~fixed.all(axis=1, keepdims=True)
    halves = np.where(noisy, inferred, 0.5 * 10.0**-decimals)
    decimals = np.where(noisy, np.minimum(decimals, UNROUNDED_DIGITS - leading), decimals)
    return Rounding(
        decimals[:, rows], halves[:, rows], _differenced(tables, name, values, halves) & ~noisy[:, rows]
    )

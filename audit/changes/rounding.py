"""How coarsely one side of a comparison is rounded.

An audit must give a doubtful cell the wider interval, or it would raise false alarms. A gate must give it the
narrower one, or a change would hide there. So this tightens what `audit.precision` infers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifecheck.audit.interval import TOTAL_OF
from lifecheck.audit.precision import SINGLE_NOISE, stack_precision
from lifecheck.reference.table import COLUMNS, Bools, Floats, Ints, Table

UNROUNDED_DIGITS = 8
"""The significant digits of an unrounded number that lie well clear of its noise."""
_MOST_ROUNDED_DIGITS = 12
_TOUCHING = 1 + 1e-6  # A number on a tie may be rounded either way.
_FEWEST_WITNESSES = 5  # One number in ten ends in a zero by chance, and five hardly ever do.
_FRACTIONS = ("qx", "px", "mx", "me_qx")
_FEWEST_DIFFERENCES = 8  # Rounded one by one, so many rows seldom all add up.


class Rounding(NamedTuple):
    """One column of a stack of tables."""

    decimals: Ints
    halves: Floats
    differenced: Bools
    """Per table, whether the column is the difference of two rounded numbers, as under Sirken rounding."""
    noisy: Bools
    """Cells whose last digits could be the noise of arithmetic."""
    written: Ints
    """The decimals that each cell shows, zeros included."""
    literal: Bools
    """Per table, whether every digit written is meant, as it is not in a number that was never rounded."""

    def against(self, other: Rounding) -> Floats:
        """How far the other side may lie. Only finer numbers show that a difference stands for ±1."""
        return np.where(self.differenced & (other.decimals > self.decimals), 2 * self.halves, self.halves)

    def no_coarser_than(self, decimals: Ints, where: Bools) -> Rounding:
        return self._replace(
            decimals=np.where(where, np.maximum(self.decimals, decimals), self.decimals),
            halves=np.where(where, np.minimum(self.halves, 0.5 * 10.0**-decimals), self.halves),
        )

    def as_written_beside(self, other: Rounding) -> Rounding:
        """A side that writes as many decimals as the other is not the coarser, however round its numbers look."""
        # Beside differences of rounded numbers, a finer side that dropped a zero here and there is still finer.
        finer = other.decimals.max(axis=1, keepdims=True, initial=0) > self.written
        as_fine = (self.written >= other.written) & self.literal & ~(self.differenced & finer)
        narrower = self.no_coarser_than(self.written, as_fine)
        # A fingerprint takes long numbers to fewer digits than these, and must go on doing so.
        return narrower._replace(decimals=np.where(self.noisy, self.decimals, narrower.decimals))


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


def _most_among_larger(decimals: Ints, leading: Ints, among: Bools) -> Ints:
    """For each cell, the most decimals of any cell of its table that has as many leading digits, or more."""
    most = decimals
    for digits in np.unique(leading[among]).tolist():
        shown = np.where(among & (leading == digits), decimals, -99).max(axis=1, keepdims=True)
        most = np.where(leading <= digits, np.maximum(most, shown), most)
    return most


def _differenced(tables: Sequence[Table], name: str, values: Floats, halves: Floats) -> Bools:
    chain = tables[0].rows.chain
    if TOTAL_OF.get(name) not in tables[0].columns:
        return np.zeros((len(tables), 1), dtype=bool)
    whole = np.array([table.values(TOTAL_OF[name]) for table in tables])[:, chain]
    misses = np.abs(whole[:, :-1] - whole[:, 1:] - values[:, chain[:-1]]) / halves[:, chain[:-1]]
    adds_up = ~(misses > 0.01).any(axis=1) & ((misses <= 0.01).sum(axis=1) >= _FEWEST_DIFFERENCES)
    stated = np.array([table.rounding for table in tables])
    found: Bools = np.where(stated == "", adds_up, stated == "sirken")
    return found[:, None]


def rounding_of(tables: Sequence[Table], name: str, rows: Ints) -> Rounding:
    """For these rows of tables that share their rows and columns."""
    columns = [table.all_columns[name] for table in tables]
    values = np.array([column.values for column in columns])
    printed = np.array([column.decimals for column in columns])
    decimals, inferred = stack_precision(values, printed)
    sizes, leading = np.abs(np.nan_to_num(values)), leading_digits(values)
    noisy = inferred > 0.5001 * 10.0**-decimals
    written = np.clip(printed, 0, 22).astype(int)
    single = (noisy & (inferred >= 0.99 * SINGLE_NOISE * sizes)).any(axis=1, keepdims=True)
    short = ((written + leading <= _MOST_ROUNDED_DIGITS) | (sizes == 0)).all(axis=1, keepdims=True)
    # Every format gives a cell the usual decimals or the usual significant digits: a lone `2` has lost zeros.
    usual, significant = _typical(decimals, sizes > 0), _typical(decimals + leading, sizes > 0)
    decimals = np.maximum(decimals, np.minimum(usual, significant - leading))
    # Nobody rounds rates to whole numbers: a column of zeros has lost its rates, not its decimals.
    if name in _FRACTIONS or name not in COLUMNS:
        lost = sizes % 1 == 0 if name in _FRACTIONS else sizes == 0
        decimals = np.where(lost.all(axis=1, keepdims=True), _MOST_ROUNDED_DIGITS, decimals)
    # A column of fixed decimals was rounded, and its last digit counts, however many come before it.
    fixed = ((decimals == usual) & (decimals + leading <= _MOST_ROUNDED_DIGITS)) | (sizes == 0)
    noisy &= ~fixed.all(axis=1, keepdims=True)
    # No format gives a number fewer decimals than a larger one, so 0.5 beside 0.14 is 0.50.
    rounded = short & ~noisy.any(axis=1, keepdims=True)
    if (dropped := rounded & (sizes > 0) & (decimals < decimals.max(axis=1, keepdims=True))).any():
        decimals = np.where(dropped, _most_among_larger(decimals, leading, sizes > 0), decimals)
    halves = np.where(noisy, inferred, 0.5 * 10.0**-decimals)
    decimals = np.where(noisy, np.minimum(decimals, UNROUNDED_DIGITS - leading), decimals)
    return Rounding(
        decimals[:, rows],
        halves[:, rows],
        _differenced(tables, name, values, halves) & ~noisy[:, rows],
        noisy[:, rows],
        written[:, rows],
        short & ~(single & noisy.any(axis=1, keepdims=True)),
    )


def beyond(gaps: Floats, allowed: Floats) -> Bools:
    return gaps > allowed * _TOUCHING


def _without_lone_excuse(side: Rounding, other: Rounding, old: Floats, gaps: Floats) -> Rounding:
    """Coarser rounding shows in many cells. Where it would excuse just one, that cell may simply have moved."""
    excused = (side.decimals < other.decimals) & beyond(gaps, other.halves) & ~beyond(gaps, side.halves)
    alone = excused & (excused.sum(axis=1, keepdims=True) == 1)
    if not alone.any():
        return side
    # 1.4 beside 0.14 has dropped a zero.
    shows_as_many = side.written.max(axis=1, keepdims=True) >= other.decimals
    dropped_zero = shows_as_many & side.literal & other.literal
    # 0.001041 for 0.00104 is no finer format, if other cells that would then have gained a digit have not.
    leading = leading_digits(old)
    decimals = np.where(alone, other.decimals, -99).max(axis=1, keepdims=True)
    significant = np.where(alone, other.decimals + leading, -99).max(axis=1, keepdims=True)
    would_gain = (side.decimals < decimals) & (side.decimals + leading < significant)
    varied = np.diff(old, prepend=np.nan) != 0  # A run of 0.5 is exact, and shows nothing.
    witnesses = (would_gain & varied & (gaps == 0)).sum(axis=1, keepdims=True)
    return side.no_coarser_than(other.decimals, alone & (dropped_zero | (witnesses >= _FEWEST_WITNESSES)))


def tightened(was: Rounding, now: Rounding, old: Floats, gaps: Floats) -> tuple[Rounding, Rounding]:
    """Each side's rounding, less what the other side shows to be no rounding. `gaps` are those between the two."""
    was, now = was.as_written_beside(now), now.as_written_beside(was)
    return _without_lone_excuse(was, now, old, gaps), _without_lone_excuse(now, was, old, gaps)

"""What the tests of one step found in each table, and the few operations on intervals that they share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.reference.sequences import later
from lifecheck.reference.table import Bools, Floats, Ints

SLACK = 1e-9
"""Relative room for our own arithmetic, so that intervals which just touch count as touching."""
_ROWS_OF_A_MISPRINT = 2
"""A wrong lx, Tx or ex spoils its own row and the one before."""
_ROWS_THAT_OUTWEIGH = 12
"""So many tested rows are needed before two of them can be put down to a misprint."""


def between(low: Floats, high: Floats) -> Interval:
    return Interval(np.stack([(low + high) / 2, low, high]))


def common(first: Interval, *others: Interval) -> Interval:
    """What they all allow, the unknown ones aside. Its low is above its high where they contradict each other."""
    low, high = first.low, first.high
    for other in others:
        low, high = np.fmax(low, other.low), np.fmin(high, other.high)
    return between(low, high)


def hull(first: Interval, second: Interval) -> Interval:
    return between(np.fmin(first.low, second.low), np.fmax(first.high, second.high))


def apart(first: Interval, second: Interval) -> Bools:
    """Where both are known, and no number is in both."""
    return exceeds(first.low, second.high) | exceeds(second.low, first.high)


def exceeds(low: Floats, high: Floats) -> Bools:
    return low > high + SLACK * np.abs(high)


def where(chosen: Bools, first: Interval, second: Interval | float = np.nan) -> Interval:
    return Interval(np.where(chosen, first.runs, second.runs if isinstance(second, Interval) else second))


def unless_empty(interval: Interval) -> Interval:
    """A row whose own cells contradict each other holds a misprint, and is no evidence."""
    return where(~exceeds(interval.low, interval.high), interval)


def in_rows(interval: Interval, rows: int | slice | Ints) -> Interval:
    return Interval(interval.runs[..., rows])


def shifted(interval: Interval, rows: int = 1) -> Interval:
    """Each row gets the next row's numbers, or with -1 the previous row's."""
    return Interval(later(interval.runs, rows))


@dataclass(frozen=True, eq=False)
class Evidence:
    """One step. Each array has a row for each table, and a column for each candidate."""

    tested: Bools
    fits: Bools
    """True also where it was not tested, and where it fails only as one misprint would make it."""
    age: Floats
    """That of a row which contradicts it; NaN if none does."""
    idle: Bools
    """Where it fits, but that says nothing: a law on too few ages, or one whose special case fits too."""
    detail: Floats
    """A law's first age. For a way of rounding, the rows that would contradict it if it fitted by chance."""

    @classmethod
    def from_rows(cls, ages: Floats, results: Mapping[str, tuple[Bools, Bools]]) -> Evidence:
        """From the rows of each table in which each candidate was tested, and those in which it failed."""
        tested = np.stack([rows.sum(axis=-1) for rows, _ in results.values()], axis=-1)
        misses = np.stack([failed.sum(axis=-1) for _, failed in results.values()], axis=-1)
        first = np.stack([ages[failed.argmax(axis=-1)] for _, failed in results.values()], axis=-1)
        none_fits = ~((misses == 0) & (tested > 0)).any(axis=-1, keepdims=True)
        misprint = none_fits & (misses <= _ROWS_OF_A_MISPRINT) & (tested >= _ROWS_THAT_OUTWEIGH)
        age = np.where(misses > 0, first, np.nan)
        return cls(tested > 0, (misses == 0) | misprint, age, np.zeros(age.shape, bool), np.zeros(age.shape))

    @classmethod
    def joined(cls, parts: Sequence[Evidence]) -> Evidence:
        return cls(*(np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(cls)))

    def of_tables(self, tables: Ints) -> Evidence:
        return Evidence(*(getattr(self, one.name)[tables] for one in fields(self)))

    @property
    def named(self) -> Bools:
        """Where a candidate passed a test that means something."""
        return self.tested & self.fits & ~self.idle

"""A few tables from under one header, as arrays on which meanings and scales are tried."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.reference.ages import AGE_TOLERANCE
from lifecheck.reference.table import AgeRows, Floats, Ints

MOST_TABLES = 9
_MOST_ROWS = 160
_NOISE = 3e-7  # Of single precision, relative to a number.


@dataclass(frozen=True, eq=False)
class Sample:
    """One table's figures, columns by rows, subtotals aside."""

    rows: AgeRows
    values: Floats
    decimals: Ints


@dataclass(frozen=True, eq=False)
class Specimen:
    """Tables by rows, padded with NaN. The figures have a first axis for the columns."""

    ages: Floats
    widths: Floats
    """NaN where the next row does not follow: at the end, and before a gap."""
    values: Floats
    margins: Floats
    """A whole last digit, which covers truncation and Sirken's rounding as well as plain rounding."""

    def first(self, column: int) -> Floats:
        """Each table's first figure in a column."""
        values = self.values[column]
        return np.asarray(values[np.arange(len(values)), (~np.isnan(values)).argmax(axis=1)])


def spread(count: int, most: int = MOST_TABLES) -> list[int]:
    """Some positions from the first to the last. An odd number, so that there is always a majority."""
    return [round(at) for at in np.linspace(0, count - 1, min(count, most)).tolist()]


def specimen_of(samples: Sequence[Sample]) -> Specimen:
    shape = (len(samples), min(max(len(one.rows.chain) for one in samples), _MOST_ROWS))
    ages, widths = np.full((2, *shape), np.nan)
    values, margins = np.full((2, len(samples[0].values), *shape), np.nan)
    for table, one in enumerate(samples):
        chain = one.rows.chain[:_MOST_ROWS]
        starts, spans, count = one.rows.ages[chain], one.rows.widths[chain], len(chain)
        ages[table, :count] = starts
        widths[table, : count - 1] = np.where(
            np.abs(np.diff(starts) - spans[:-1]) < AGE_TOLERANCE, spans[:-1], np.nan
        )
        values[:, table, :count] = one.values[:, :count]
        margins[:, table, :count] = 10.0 ** -one.decimals[:, :count].astype(float)
    return Specimen(ages, widths, values, margins + _NOISE * np.abs(values))


def median(values: Floats) -> float:
    """Of the finite ones; NaN if there is none."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan

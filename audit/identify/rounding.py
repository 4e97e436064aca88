"""How lx and dx were rounded. This is tested first, since it says what the printed numbers stand for."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifecheck.audit.identify.evidence import Evidence, between, exceeds, hull, shifted, where
from lifecheck.audit.identify.figures import Figures
from lifecheck.audit.interval import Interval
from lifecheck.reference.table import Bools, Floats

ROUNDINGS = ("independent", "truncated", "sirken", "stepwise")
_INEXACT_BY_CHANCE = 1 / 8
"""Separate rounding leaves at least this share of rows where lx - dx is not the next lx; usually it is twice that."""
_COARSE_QX = 10
"""How fast that share falls as the rounding of qx, in digits of lx, hides the difference."""


class Survivors(NamedTuple):
    """What lx and qx can be under every way of rounding that fits."""

    evidence: Evidence
    lx: Interval
    qx: Interval
    """The share of lx that dies in the table's own arithmetic."""
    rate: Interval
    """qx as the method gave it, before any deaths were rounded to whole lives."""

    @property
    def rough(self) -> Bools:
        """The tables whose person-years may be truncated, or come from survivors that were already rounded."""
        independent, truncated, _, stepwise = self.evidence.fits.T
        return np.asarray(~independent | truncated | stepwise)[:, None]


def _chain(lx: Interval, dx: Interval, qx: Interval, linked: Bools) -> tuple[Interval, Bools]:
    """The survivors that all the rows allow together, and the rows where there are none.

    After such a row the chain starts again from the printed lx, so that a misprint spoils no later row.
    """
    low, high, d_low, d_high, q_low, q_high = (
        np.moveaxis(end, -1, 0).copy() for one in (lx, dx, qx) for end in (one.low, one.high)
    )
    follows = np.moveaxis(linked, -1, 0)
    failed = np.zeros(low.shape, bool)
    least_by_deaths, most_by_deaths = d_low / q_high, d_high / q_low
    for row in range(len(low) - 1):
        least, most = np.fmax(low[row], least_by_deaths[row]), np.fmin(high[row], most_by_deaths[row])
        next_least = np.fmax(low[row + 1], np.fmax(least * (1 - q_high[row]), least - d_high[row]))
        next_most = np.fmin(high[row + 1], np.fmin(most * (1 - q_low[row]), most - d_low[row]))
        failed[row] = follows[row] & (exceeds(least, most) | exceeds(next_least, next_most))
        holds = follows[row] & ~failed[row]
        for ends, here, after in ((low, least, next_least), (high, most, next_most)):
            np.copyto(ends[row], here, where=holds)
            np.copyto(ends[row + 1], after, where=holds)
    for row in reversed(range(len(low) - 1)):
        holds = follows[row] & ~failed[row]
        least = np.fmax(low[row + 1] / (1 - q_low[row]), low[row + 1] + d_low[row])
        most = np.fmin(high[row + 1] / (1 - q_high[row]), high[row + 1] + d_high[row])
        np.fmax(low[row], least, out=low[row], where=holds)
        np.fmin(high[row], most, out=high[row], where=holds)
    return between(np.moveaxis(low, 0, -1), np.moveaxis(high, 0, -1)), np.moveaxis(failed, 0, -1)


def _readings(values: Floats, half: Floats, for_sirken: Floats) -> Interval:
    """A column as rounded, as truncated, and as Sirken's rounding has it, on a new first axis."""
    low = np.maximum(np.stack([values - half, values, values - for_sirken]), 0)
    return between(low, np.stack([values + half, values + 2 * half, values + for_sirken]))


def find_rounding(figures: Figures) -> Survivors:
    lx, dx, qx = figures.values("lx"), figures.values("dx"), figures.qx
    half, half_dx = figures.half_digit("lx").copy(), figures.half_digit("dx")
    margin = half.copy()
    margin[np.log10(lx[:, 0]) % 1 == 0, 0] = 0  # A radix is exact.
    chained, broken = _chain(
        _readings(lx, margin, margin),
        _readings(dx, half_dx, half_dx * np.nan),
        qx[None],
        figures.linked[None],
    )
    fall = lx - np.roll(lx, -1, axis=-1)
    tested = figures.linked & ~np.isnan(fall) & ~(qx.unknown & np.isnan(dx))
    rounded = figures.is_rounded("lx")
    # Sirken's dx is printed with the decimals of lx; any other is good to a digit of the coarser of the two.
    alike = rounded & (half == half_dx) & (half == np.roll(half, -1, axis=-1))
    room = np.where(alike, half, half + np.roll(half, -1, axis=-1) + half_dx)
    inexact = tested & (np.abs(fall - dx) > room)
    reach = np.where(rounded, np.fmax(half, np.roll(half, -1, axis=-1)), 2 * half)
    not_whole = tested & (exceeds(lx * qx.low, fall + reach) | exceeds(fall - reach, lx * qx.high))
    failures = (broken[0], broken[1], broken[2] | inexact, not_whole | inexact)
    results = {name: (tested, tested & failed) for name, failed in zip(ROUNDINGS, failures, strict=True)}
    evidence = Evidence.from_rows(figures.ages, results)

    telling = _INEXACT_BY_CHANCE * (tested & rounded & (fall > 0))
    by_dx = telling * (alike & ~np.isnan(dx))
    by_qx = telling / (1 + _COARSE_QX * lx * (qx.high - qx.low) / (4 * half))
    detail = np.zeros(evidence.fits.shape)
    detail[:, 2], detail[:, 3] = by_dx.sum(axis=-1), np.nansum(by_qx, axis=-1)
    return _survivors(figures, replace(evidence, detail=detail), chained, Interval.around(lx, margin))


def _survivors(figures: Figures, evidence: Evidence, chained: Interval, printed: Interval) -> Survivors:
    holds = (evidence.fits & np.isnan(evidence.age)).T[..., None]
    whole_lives = holds[3] | ~holds.any(axis=0)
    lx = where(whole_lives, printed.widened(np.where(holds[3], 0, printed.high - printed.value)))
    for reading in range(3):
        lx = hull(lx, where(holds[reading], chained[reading]))
    lx = lx.clipped(0, np.inf)
    by_fall = where(figures.linked & (lx.low > 0), (1 - shifted(lx) / lx).clipped(0, 1))
    deaths = figures.printed("dx")
    deaths = where(holds[1] | whole_lives, deaths.widened(deaths.high - deaths.value), deaths)
    by_counts = figures.narrowed(
        by_fall, where(figures.closed & (lx.low > 0), deaths.clipped(0, np.inf) / lx)
    )
    rate = where(whole_lives, figures.qx.filled(by_counts), figures.narrowed(figures.qx, by_counts))
    # Whole deaths are not exactly lx times qx, and later columns may follow either.
    return Survivors(evidence, lx, where(whole_lives, hull(figures.qx, by_counts), rate), rate)

"""What the level `from-printed` does alike for every kind of table, to the intervals of the printed inputs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifecheck.audit.interval import ANY_SHARE, Interval
from lifecheck.engine.arrays import Floats, append
from lifecheck.engine.columns import LifeTable, ratio, sum_from_oldest
from lifecheck.engine.variance import cv_percent, ex_variance, variance_from_cv
from lifecheck.methods.statcan_2006.sheet import Sheet

Columns = dict[str, Interval]


def life_columns(runs: LifeTable, qx: Interval, slack: Floats) -> Columns:
    """From a batch of tables: the central one, then some that include the extremes of mortality.

    Fewer deaths mean more person-years at every age, but for the terms of Lx that compare the deaths of
    neighbouring rows. `slack` is the most that those terms can move in each row.
    """
    lx, total_slack = Interval.envelope(runs.lx), sum_from_oldest(slack)
    return {
        "lx": lx,
        "dx": lx * qx,
        "Lx": Interval.envelope(runs.Lx).widened(slack),
        "Tx": Interval.envelope(runs.Tx).widened(total_slack),
        "ex": Interval.envelope(runs.ex).widened(ratio(total_slack, lx.low)),
    }


def neighbours_slack(deaths: Interval, rows: slice, weight: float) -> Floats:
    """The most that `weight` times the next row's deaths less the previous row's can move, in these rows."""
    width = deaths.high - deaths.low
    slack: Floats = np.zeros_like(width)
    slack[rows] = weight * (np.roll(width, 1) + np.roll(width, -1))[rows]
    return slack


def separation_factors(sheet: Sheet, without: Floats) -> Interval:
    """The stated separation factors, or those that the printed Lx allows.

    `without` is what the printed survivors give for Lx when the factors are zero.
    """
    count = len(sheet.separation)
    # Each lx is off by half a digit at most, and four more enter with a weight of 1/24.
    error = sheet.half_digit("lx")[:count] * (1 + 4 / 24)
    Lx, dx = (sheet.interval(name, as_difference=True)[:count] for name in ("Lx", "dx"))
    allowed = ((Lx - without[:count]).widened(error) / dx).clipped(0, 1)
    return Interval.around(sheet.separation).filled(allowed).filled(ANY_SHARE)


def variance_of(estimate: Interval, cv: Interval) -> Interval:
    return Interval(variance_from_cv(estimate.runs, cv.runs))


def cv_of(estimate: Interval, variance: Interval) -> Interval:
    value, low, high = cv_percent(estimate.falling, variance.runs)
    unbounded = np.isnan(high) & (estimate.low == 0)
    return Interval(np.stack([value, low, np.where(unbounded, np.inf, high)]))


def cv_of_ex(
    table: LifeTable, ex: Interval, qx_variance: Interval, lost: Floats, printed: Interval
) -> Interval:
    """`table` holds the central, the shortest and the longest lives, in that order.

    Where the variance of qx is unknown, that row's `printed` cv(ex) is an input, from which the sum starts
    afresh. If that is suppressed too, the row before takes its place.
    """
    ex = ex.clipped(0, np.inf)
    Tx = np.nan_to_num(ex.runs * table.lx)
    bounded = replace(table, Tx=Tx, Lx=Tx - append(Tx[:, 1:], 0.0))
    unknown = qx_variance.unknown | np.append(ex.unknown[1:], False)
    for row in np.flatnonzero(printed.unknown[1:])[::-1]:
        unknown[row] |= unknown[row + 1]
    weight = table.lx**2
    sums = np.nan_to_num(ex_variance(bounded, qx_variance.replaced(unknown, 0).runs, lost) * weight)
    size = len(unknown)
    restart = np.minimum.accumulate(np.where(unknown, np.arange(size), size)[::-1])[::-1]
    correction = append(variance_of(ex, printed).runs * weight - sums, 0.0)[:, restart]
    return cv_of(ex, Interval(ratio(np.maximum(sums + correction, 0), weight))).blanked(unknown)


def probabilities(sheet: Sheet, derived: Interval) -> Columns:
    """qx where the method derives it; px from that, or else from the printed qx."""
    derived = derived.widened(sheet.storage_error)
    printed = sheet.qx.widened(sheet.storage_error).blanked(np.isnan(sheet.values("qx")))
    return {"qx": derived, "px": 1 - derived.filled(printed)}

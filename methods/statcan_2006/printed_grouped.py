"""Abridged and infant tables at the level `from-printed`. Their qx are all inputs."""

from __future__ import annotations

import numpy as np

from lifecheck.audit.interval import ANY_SHARE, Interval
from lifecheck.engine.arrays import Floats, append
from lifecheck.engine.columns import LifeTable, ratio
from lifecheck.engine.compression import merge_rows, sum_over
from lifecheck.engine.methods import statcan_2006_abridged as abridged
from lifecheck.engine.methods import statcan_2006_infant as infant
from lifecheck.engine.methods.statcan_2006_printing import years_lost
from lifecheck.engine.separation import ROW_OF_40, ROW_OF_85
from lifecheck.engine.variance import cv_percent, qx_variance
from lifecheck.methods.statcan_2006.printed import (
    Columns,
    cv_of_ex,
    life_columns,
    neighbours_slack,
    probabilities,
    separation_factors,
    variance_of,
)
from lifecheck.methods.statcan_2006.sheet import Sheet

SUBTOTAL_ROWS = [row for row, (first, stop) in enumerate(infant.PRINTED_SPANS) if stop - first > 1]
SUBDIVISION_ROWS = [row for row in range(len(infant.PRINTED_SPANS)) if row not in SUBTOTAL_ROWS]
_FIRST_SUBDIVISIONS = [first for first, _ in infant.PRINTED_SPANS]
_SLOPE_ROUNDS = 8
"""Each round of solving for k gains about two digits."""


def _greville_mx(sheet: Sheet, qx: Floats, slope: Floats, child: Floats | float) -> Floats:
    """Greville's formula solved for m, in the closed rows. `child` is the separation factor at ages 1-4."""
    widths = abridged.abridged_widths(sheet.size)
    fractions = np.where(np.arange(sheet.size) == 1, child, 0.5)
    linear = 1 - qx * (1 - fractions - widths / 12 * slope[..., None])
    root = np.sqrt(np.maximum(linear**2 - qx**2 / 3, 0))
    # The formula peaks at m = sqrt(12)/width. The printed dx/Lx tells on which side of it a row lies.
    beyond_peak = ratio(sheet.values("dx"), sheet.values("Lx")) > np.sqrt(12) / widths
    return ratio(2 * qx / widths, np.where(beyond_peak, linear - root, linear + root))


def _slope(sheet: Sheet, qx: Floats) -> Floats:
    slope: Floats = np.zeros(qx.shape[:-1])
    for _ in range(_SLOPE_ROUNDS):
        mx = _greville_mx(sheet, qx, slope, 0.5)
        slope = abridged.greville_slope(np.where(mx > 0, mx, np.nan))
    return slope


def central_mx(sheet: Sheet) -> Floats:
    """The death rates that the print suggests for an abridged table."""
    child = np.nan_to_num(sheet.separation[1], nan=0.5)
    mx = _greville_mx(sheet, sheet.qx.value, _slope(sheet, sheet.qx.value), child)
    return append(mx[:-1], ratio(np.ones(()), _open_ex(sheet).value))


def _open_ex(sheet: Sheet) -> Interval:
    """Life expectancy in the open row, which is an input."""
    lived = sheet.interval("Tx" if sheet.reaches("Tx") else "Lx")
    per_survivor = (lived / sheet.interval("lx"))[-1]
    return sheet.interval("ex")[-1] if per_survivor.unknown else per_survivor


def _abridged_runs(sheet: Sheet, separation: Interval) -> LifeTable:
    """The central table, and those at the corners of what Lx can either rise or fall with."""
    printed = sheet.qx

    def with_rows(rows: list[int], qx: Floats, others: Floats) -> Floats:
        changed = np.broadcast_to(others, (len(qx), sheet.size)).copy()
        changed[:, rows] = qx
        changed[:, -1] = 1
        return changed

    rows = [ROW_OF_40, ROW_OF_85]
    slope = Interval.envelope(_slope(sheet, with_rows(rows, printed[rows].corners(), printed.value)))
    child = Interval.around(sheet.separation[1:]).filled(ANY_SHARE)
    # A corner's first entry picks the central, the shortest or the longest lives.
    corners = Interval(np.column_stack([range(3), printed[-2].runs, slope.runs, child.runs])).corners()
    side = corners[:, 0].astype(int)
    qx = with_rows([-2], corners[:, 1:2], printed.falling[side])
    mx = _greville_mx(sheet, qx, corners[:, 2], corners[:, 3:])
    mx[:, -1] = 1 / np.maximum(_open_ex(sheet).runs[side], np.finfo(float).eps)
    return abridged.abridged_table(qx, mx, separation.runs[side], sheet.settings, sheet.radix)


def abridged_columns(sheet: Sheet) -> Columns:
    separation = separation_factors(sheet, sheet.values("lx")[1:])
    runs = _abridged_runs(sheet, separation)
    qx, lx, corrected = sheet.qx.replaced(-1, 1.0), Interval.envelope(runs.lx), slice(3, -2)
    slack = neighbours_slack(lx * qx, corrected, 5 / 24)
    # A row without deaths has no such term at all, and a printed 0 does not tell whether it had any.
    whole_term = neighbours_slack(lx * qx * ANY_SHARE, corrected, 5 / 24)
    columns = life_columns(runs, qx, np.where(qx.low == 0, whole_term, slack))

    variance = variance_of(qx, sheet.interval("cv_qx")).replaced(-1, 0.0)
    lost = years_lost(abridged.abridged_widths(sheet.size), separation.falling, sheet.settings)
    extremes = abridged.abridged_table(
        qx.falling, np.ones_like(qx.runs), separation.runs, sheet.settings, sheet.radix
    )
    columns["cv_ex"] = cv_of_ex(extremes, columns["ex"], variance, lost, sheet.interval("cv_ex"))
    for name in ("Lx", "Tx", "ex", "cv_ex"):
        columns[name] = columns[name].blanked(-1)
    if np.isnan(sheet.separation[0]):
        columns["Lx"] = columns["Lx"].blanked(0)
    return columns | probabilities(sheet, qx.blanked(slice(-1)))


def years_after_infancy(sheet: Sheet) -> Interval:
    """T1: the last row's Tx less its Lx, which Sirken's rounding leaves a rounded number."""
    T1 = sheet.values("Tx")[-1] - sheet.values("Lx")[-1]
    half = sheet.half_digit("Tx")[-1]
    return Interval.around(T1, half if sheet.settings.sirken_rounding else half + sheet.half_digit("Lx")[-1])


def deaths_behind(qx: Interval, cv: Interval) -> Interval:
    """The deaths that divide Chiang's variance."""
    return (1 - qx) / Interval(np.square(cv.runs / 100))


def infant_columns(sheet: Sheet) -> Columns:
    settings, qx = sheet.settings, sheet.qx[SUBDIVISION_ROWS]
    separation = Interval.around(sheet.separation).filled(ANY_SHARE)
    runs = infant.infant_table(
        qx.falling, years_after_infancy(sheet).runs, separation.runs, settings, sheet.radix
    )
    rows = merge_rows(runs, infant.PRINTED_SPANS)
    row_qx = Interval.from_falling(rows.qx)
    columns = life_columns(rows, row_qx, np.zeros(sheet.size))
    # T1 is given, not earned by the survivors, so ex does not fall with mortality as it otherwise would.
    columns["ex"] = columns["Tx"] / columns["lx"]
    columns["Tx"] = columns["Tx"].blanked(-1)

    cv = sheet.interval("cv_qx")[SUBDIVISION_ROWS]
    deaths = Interval(sum_over(deaths_behind(qx, cv).runs, infant.PRINTED_SPANS))
    subtotal_cv = Interval(cv_percent(row_qx.falling, qx_variance(row_qx.falling, deaths.falling)))
    cv_ex = cv_of_ex(
        runs,
        columns["ex"][SUBDIVISION_ROWS],
        variance_of(qx, cv).blanked(-1),
        years_lost(infant.infant_durations(settings), separation.falling, settings),
        sheet.interval("cv_ex")[SUBDIVISION_ROWS],
    )
    columns |= {"cv_qx": subtotal_cv.blanked(SUBDIVISION_ROWS), "cv_ex": cv_ex[_FIRST_SUBDIVISIONS]}
    return columns | probabilities(sheet, row_qx.blanked(SUBDIVISION_ROWS))

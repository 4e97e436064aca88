"""The level `from-printed` for abridged and infant tables of the 2006 method. Their qx are all inputs."""

from __future__ import annotations

import numpy as np

from lifecheck.engine.arrays import Floats, append
from lifecheck.engine.columns import LifeTable, ratio
from lifecheck.engine.compression import merge_rows, sum_over
from lifecheck.engine.methods import statcan_2006_abridged as abridged
from lifecheck.engine.methods import statcan_2006_infant as infant
from lifecheck.engine.methods.statcan_2006_printing import years_lost
from lifecheck.engine.separation import ROW_OF_40, ROW_OF_85
from lifecheck.engine.variance import cv_percent, qx_variance, variance_from_cv
from lifecheck.methods.statcan_2006 import spans
from lifecheck.methods.statcan_2006.sheet import Sheet, flip, widen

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
    mx = _greville_mx(sheet, sheet.qx[0], _slope(sheet, sheet.qx[0]), child)
    return append(mx[:-1], ratio(np.ones(()), _open_ex(sheet)[0]))


def _open_ex(sheet: Sheet) -> Floats:
    """The span of life expectancy in the open row, which is an input."""
    lived = sheet.span("Tx" if sheet.reaches("Tx") else "Lx")
    span = ratio(lived, flip(sheet.span("lx")))[:, -1]
    return sheet.span("ex")[:, -1] if np.isnan(span).any() else span


def _abridged_runs(sheet: Sheet, separation: Floats) -> LifeTable:
    """The central table, and those at the corners of what Lx can either rise or fall with."""
    printed = sheet.qx

    def with_rows(rows: list[int], qx: Floats, others: Floats) -> Floats:
        changed = np.broadcast_to(others, (len(qx), sheet.size)).copy()
        changed[:, rows] = qx
        changed[:, -1] = 1
        return changed

    rows = [ROW_OF_40, ROW_OF_85]
    slope = spans.corner_span(lambda qx: _slope(sheet, with_rows(rows, qx, printed[0])), printed[:, rows])
    child = np.where(np.isnan(sheet.separation[1]), [0.5, 0, 1], sheet.separation[1])
    # A corner's first entry picks the central, the shortest or the longest lives.
    corners = spans.corners(np.column_stack([range(3), printed[:, -2], slope, child]))
    side = corners[:, 0].astype(int)
    qx = with_rows([-2], corners[:, 1:2], flip(printed)[side])
    mx = _greville_mx(sheet, qx, corners[:, 2], corners[:, 3:])
    mx[:, -1] = 1 / np.maximum(_open_ex(sheet)[side], np.finfo(float).eps)
    return abridged.abridged_table(qx, mx, separation[side], sheet.settings, sheet.radix)


def abridged_spans(sheet: Sheet) -> spans.Spans:
    """The span of every cell of an abridged table that the printed inputs reach."""
    separation = spans.separation_span(sheet, sheet.values("lx")[1:])
    runs = _abridged_runs(sheet, separation)
    qx, lx, corrected = append(sheet.qx[:, :-1], 1.0), spans.envelope(runs.lx), slice(3, -2)
    slack = spans.neighbours_slack(lx, qx, corrected, 5 / 24)
    # A row without deaths has no such term at all, and a printed 0 does not tell whether it had any.
    whole_term = spans.neighbours_slack(lx, qx * np.array([[1], [0], [1]]), corrected, 5 / 24)
    columns = spans.column_spans(runs, qx, np.where(qx[1] == 0, whole_term, slack))

    variance = append(variance_from_cv(qx, sheet.span("cv_qx"))[:, :-1], 0.0)
    lost = years_lost(abridged.abridged_widths(sheet.size), flip(separation), sheet.settings)
    extremes = abridged.abridged_table(flip(qx), np.ones_like(qx), separation, sheet.settings, sheet.radix)
    columns["cv_ex"] = spans.cv_ex_span(extremes, columns["ex"], variance, lost, sheet.span("cv_ex"))
    for name in ("Lx", "Tx", "ex", "cv_ex"):
        columns[name] = spans.hide(columns[name], [-1])
    columns["Lx"] = spans.hide(columns["Lx"], [0] if np.isnan(sheet.separation[0]) else [])
    return columns | spans.probability_spans(sheet, spans.hide(qx, slice(-1)))


def years_after_infancy(sheet: Sheet) -> Floats:
    """The span of T1: the last row's Tx less its Lx, which Sirken's rounding leaves a rounded number."""
    T1 = sheet.values("Tx")[-1] - sheet.values("Lx")[-1]
    half = sheet.half_digit("Tx")[-1]
    return widen(
        np.full(3, T1), half if sheet.settings.sirken_rounding else half + sheet.half_digit("Lx")[-1]
    )


def deaths_behind(qx: Floats, cv: Floats) -> Floats:
    """The span of the deaths that divide Chiang's variance, from the spans of qx and its cv."""
    return flip(ratio(1 - qx, np.square(cv / 100)))


def infant_spans(sheet: Sheet) -> spans.Spans:
    """The span of every cell of an infant table that the printed inputs reach."""
    settings, qx = sheet.settings, sheet.qx[:, SUBDIVISION_ROWS]
    separation = np.where(np.isnan(sheet.separation), [[0.5], [0.0], [1.0]], sheet.separation)
    runs = infant.infant_table(flip(qx), years_after_infancy(sheet), separation, settings, sheet.radix)
    rows = merge_rows(runs, infant.PRINTED_SPANS)
    row_qx = flip(rows.qx)
    columns = spans.column_spans(rows, row_qx, np.zeros(sheet.size))
    # T1 is given, not earned by the survivors, so ex does not fall with mortality as it otherwise would.
    columns["ex"] = ratio(columns["Tx"], flip(columns["lx"]))
    columns["Tx"] = spans.hide(columns["Tx"], [-1])

    cv = sheet.span("cv_qx")[:, SUBDIVISION_ROWS]
    deaths = sum_over(deaths_behind(qx, cv), infant.PRINTED_SPANS)
    subtotal_cv = cv_percent(flip(row_qx), qx_variance(flip(row_qx), flip(deaths)))
    cv_ex = spans.cv_ex_span(
        runs,
        columns["ex"][:, SUBDIVISION_ROWS],
        spans.hide(variance_from_cv(qx, cv), [-1]),
        years_lost(infant.infant_durations(settings), flip(separation), settings),
        sheet.span("cv_ex")[:, SUBDIVISION_ROWS],
    )
    columns |= {"cv_qx": spans.hide(subtotal_cv, SUBDIVISION_ROWS), "cv_ex": cv_ex[:, _FIRST_SUBDIVISIONS]}
    return columns | spans.probability_spans(sheet, spans.hide(row_qx, SUBDIVISION_ROWS))

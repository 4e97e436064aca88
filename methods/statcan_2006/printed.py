"""The level `from-printed`: the intervals of the printed inputs, carried through the 2006 method."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from lifecheck.audit.interval import ANY_SHARE, Interval, sirken_allowance
from lifecheck.audit.protocol import Regeneration
from lifecheck.engine.arrays import Floats, append
from lifecheck.engine.coale_kisker import LIMIT_AGE, coale_kisker_mx
from lifecheck.engine.columns import LifeTable, ratio, sum_from_oldest, take_rows
from lifecheck.engine.compression import merge_rows, sum_over
from lifecheck.engine.methods import statcan_2006 as recipe
from lifecheck.engine.methods import statcan_2006_abridged as abridged
from lifecheck.engine.methods import statcan_2006_infant as infant
from lifecheck.engine.methods.statcan_2006_printing import years_lost
from lifecheck.engine.methods.statcan_2006_settings import (
    LAST_MODEL_AGE,
    NATIONAL_MODEL_AGE,
    PROVINCIAL_MODEL_AGE,
    AbridgedSettings,
    CompleteSettings,
    InfantSettings,
)
from lifecheck.engine.rates import actuarial_qx, mx_from_qx
from lifecheck.engine.separation import ROW_OF_40, ROW_OF_85
from lifecheck.engine.variance import cv_percent, ex_variance, qx_variance, variance_from_cv
from lifecheck.methods.statcan_2006.replay import observed_ages, pivot_ages
from lifecheck.methods.statcan_2006.sheet import Sheet
from lifecheck.reference.errors import InputError

Columns = dict[str, Interval]


def _columns(runs: LifeTable, qx: Interval, slack: Floats) -> Columns:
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


def _neighbours_slack(deaths: Interval, rows: slice, weight: float) -> Floats:
    """The most that `weight` times the next row's deaths less the previous row's can move, in these rows."""
    width = deaths.high - deaths.low
    slack: Floats = np.zeros_like(width)
    slack[rows] = weight * (np.roll(width, 1) + np.roll(width, -1))[rows]
    return slack


def _separation(sheet: Sheet, without: Floats) -> Interval:
    """The stated separation factors, or those that the printed Lx allows.

    `without` is what the printed survivors give for Lx when the factors are zero.
    """
    count = len(sheet.separation)
    # Each lx is off by half a digit at most, and four more enter with a weight of 1/24.
    error = sheet.half_digit("lx")[:count] * (1 + 4 / 24)
    Lx, dx = (sheet.interval(name, as_difference=True)[:count] for name in ("Lx", "dx"))
    allowed = ((Lx - without[:count]).widened(error) / dx).clipped(0, 1)
    return Interval.around(sheet.separation).filled(allowed).filled(ANY_SHARE)


def _variance(estimate: Interval, cv: Interval) -> Interval:
    return Interval(variance_from_cv(estimate.runs, cv.runs))


def _cv(estimate: Interval, variance: Interval) -> Interval:
    value, low, high = cv_percent(estimate.falling, variance.runs)
    unbounded = np.isnan(high) & (estimate.low == 0)
    return Interval(np.stack([value, low, np.where(unbounded, np.inf, high)]))


def _cv_of_ex(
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
    correction = append(_variance(ex, printed).runs * weight - sums, 0.0)[:, restart]
    return _cv(ex, Interval(ratio(np.maximum(sums + correction, 0), weight))).blanked(unknown)


def _probabilities(sheet: Sheet, derived: Interval) -> Columns:
    """qx where the method derives it; px from that, or else from the printed qx."""
    derived = derived.widened(sheet.storage_error)
    printed = sheet.qx.widened(sheet.storage_error).blanked(np.isnan(sheet.values("qx")))
    return {"qx": derived, "px": 1 - derived.filled(printed)}


def from_printed(sheet: Sheet) -> Regeneration:
    """Every cell that the printed inputs reach, on the printed rows."""
    recipes = {CompleteSettings: _complete, AbridgedSettings: _abridged, InfantSettings: _infant}
    columns = {}
    for name, made in recipes[type(sheet.settings)](sheet).items():
        if not sheet.reaches(name):
            continue
        column = Interval(sheet.scatter(made.runs))
        if name == "lx":
            column = column.blanked(column.low == sheet.radix)
        if sheet.settings.sirken_rounding:
            column = column.widened(sirken_allowance(sheet.case.table, name))
        columns[name] = column.expected()
    return Regeneration(columns)


# Complete tables. The printed pivots and two printed old ages give qx at the other ages, and the printed qx
# gives the other columns.


AGES = 151
"""Arrays run from birth to the oldest age that a label can have."""
UNSTATED_LAST_AGES = (LAST_MODEL_AGE, 109, 130)
"""The likeliest, the earliest and the latest end of the computation, where no setting states it."""
_JENKINS_ANCHOR = 9
"""The age at which q2 weighs most."""


def _padded(values: Floats) -> Floats:
    padded = np.full((*values.shape[:-1], AGES), np.nan)
    padded[..., : values.shape[-1]] = values
    return padded


def _at_all_ages(runs: Floats) -> Interval:
    return Interval(_padded(runs))


def _interpolated(qx: Interval, settings: CompleteSettings) -> Interval:
    """qx at the ages between the pivots."""
    adjusted = settings.eq7_applied is not False
    ages = [*range(recipe.CHILD_AGES), *pivot_ages(settings)]
    if adjusted:
        ages[2] = _JENKINS_ANCHOR

    def interpolate(printed: Floats) -> Floats:
        child, pivots = np.hsplit(printed.copy(), [recipe.CHILD_AGES])
        if adjusted:
            # The unadjusted q2 is not printed, but the printed q9 reveals it.
            child[:, 2] = 0
            without = recipe.interpolate(child, pivots, settings)[:, _JENKINS_ANCHOR]
            per_unit = recipe.interpolate(np.eye(5)[2], np.zeros_like(pivots[0]), settings)[_JENKINS_ANCHOR]
            child[:, 2] = (printed[:, 2] - without) / per_unit
        return recipe.interpolate(child, pivots, settings)

    inputs = [*range(7 if adjusted else recipe.CHILD_AGES), *ages]
    return Interval.summed(_padded(interpolate(qx[ages].each_moved()))).blanked(inputs)


def model_anchors(sheet: Sheet, settings: CompleteSettings) -> list[int]:
    """The printed ages that fix the Coale-Kisker curve: two, or three if M110 is unknown."""
    lowest = sheet.qx.low[:LIMIT_AGE]
    usable = [age for age in range(settings.first_model_age, len(lowest)) if lowest[age] > 0]
    free = np.isnan(sheet.m110)
    if len(usable) < 2 + free:
        return []
    return [usable[0], usable[len(usable) // 2], *(usable[-1:] if free else [])]


def model_parameters(anchors: list[int], qx: Floats, m110: float) -> tuple[Floats, Floats, Floats]:
    """M_avg, K85 and M110 of the curves through a batch of qx at the anchors."""
    ages, rates = np.array(anchors, dtype=float), mx_from_qx(qx, 1.0, 0.5)
    if not np.isnan(m110):
        ages, rates = np.append(ages, LIMIT_AGE), np.column_stack([rates, np.full(len(rates), m110)])
    # The logarithm of the rate is linear in ln M_avg, K85 and ln M110.
    unit = np.eye(3)
    basis = np.log(coale_kisker_mx(ages, np.exp(unit[0]), unit[1], np.exp(unit[2])))
    log_m_avg, k85, log_m110 = np.linalg.solve(basis.T, np.log(rates).T)
    return np.exp(log_m_avg), k85, np.exp(log_m110)


def _modelled(sheet: Sheet, anchors: list[int], first_age: int) -> Interval:
    """qx from the model's first age onwards, printed or not."""
    if not anchors:
        return Interval.around(np.full(AGES, np.nan))

    def curve(qx: Floats) -> Floats:
        with np.errstate(all="ignore"):  # A misprinted anchor can send the curve anywhere.
            mx = coale_kisker_mx(np.arange(AGES, dtype=float), *model_parameters(anchors, qx, sheet.m110))
        return actuarial_qx(np.minimum(mx, 2))

    return Interval.envelope(curve(sheet.qx[anchors].corners())).blanked(slice(first_age))


def _national_pattern(sheet: Sheet) -> Interval:
    """qx at ages 2 to 4 from the table's own q1 and the national table: equation 7."""
    name, tables = sheet.settings.national_table, sheet.case.publication.tables
    if name not in tables:
        raise InputError(
            f"{sheet.case.table.id}: national_table = {name!r} is no table of this folder. "
            f"Name one of {', '.join(tables)}, or leave the setting empty."
        )
    national = _padded(Sheet(replace(sheet.case, table=tables[name])).qx.runs)[:, 1:5]
    arguments = Interval(np.column_stack([sheet.qx.runs[:, 1], national]))

    def adjust(qx: Floats) -> Floats:
        px = 1 - recipe.follow_national_pattern(np.zeros(4), qx[:, 1:])
        adjusted: Floats = 1 - px[:, 1:] / px[:, :1] * (1 - qx[:, :1])
        return adjusted

    with np.errstate(all="ignore"):
        return Interval.envelope(adjust(arguments.corners()))


def _derived_qx(sheet: Sheet, settings: CompleteSettings) -> tuple[Interval, Interval]:
    """qx at the printed ages that are no inputs, and the model's qx at all its ages."""
    anchors = model_anchors(sheet, settings)
    modelled = _modelled(sheet, anchors, settings.first_model_age)
    interpolated = _interpolated(_at_all_ages(sheet.qx.runs), settings)
    derived = Interval(np.fmax(interpolated.runs, modelled.blanked(anchors).runs))
    if settings.eq7_applied and settings.national_table:
        derived = derived.replaced(slice(2, 5), _national_pattern(sheet))
    return derived[: sheet.size], modelled


def likeliest_settings(sheet: Sheet) -> CompleteSettings:
    """The settings, with the model's first age, if unstated, as in a province or as for Canada."""
    stated: CompleteSettings = sheet.settings
    if stated.model_from_age is not None:
        return stated

    def cells_outside(settings: CompleteSettings) -> int:
        derived = _derived_qx(sheet, settings)[0]
        return int(np.count_nonzero((derived.low > sheet.qx.high) | (derived.high < sheet.qx.low)))

    variants = [replace(stated, model_from_age=age) for age in (PROVINCIAL_MODEL_AGE, NATIONAL_MODEL_AGE)]
    return min(variants, key=cells_outside)


def _complete_runs(sheet: Sheet, qx: Interval, separation: Interval) -> LifeTable:
    """The central table, that of the shortest lives and that of the longest, on the printed rows."""
    settings = sheet.settings
    last_ages = (settings.last_age,) * 3 if settings.last_age else UNSTATED_LAST_AGES
    ends = [sheet.size if settings.close_last_row else max(age + 1, sheet.size) for age in last_ages]
    tables = [
        take_rows(recipe.complete_table(q[: max(end, 6)], factors, settings, sheet.radix), slice(sheet.size))
        for q, end, factors in zip(qx.falling, ends, separation.runs, strict=True)
    ]
    return LifeTable(
        *(np.stack([getattr(one, column.name) for one in tables]) for column in fields(LifeTable))
    )


def _complete_cvs(
    sheet: Sheet, settings: CompleteSettings, runs: LifeTable, ex: Interval, separation: Interval
) -> Columns:
    printed = _variance(sheet.qx, sheet.interval("cv_qx"))
    known = _padded(printed.runs)
    between = recipe.interpolate(known[:, :5], known[:, pivot_ages(settings)], settings, power=2)
    carried = _at_all_ages(between).blanked(observed_ages(settings, sheet.size))[: sheet.size]
    # The last row's cv(ex) is an input, which stands for the variance of the unprinted ages.
    variance = printed.filled(carried).blanked(-1)
    lost = years_lost(np.ones(1), separation.falling, settings)
    return {
        "cv_qx": _cv(sheet.qx, carried),
        "cv_ex": _cv_of_ex(runs, ex, variance, lost, sheet.interval("cv_ex")),
    }


def _complete(sheet: Sheet) -> Columns:
    if sheet.size <= recipe.CHILD_AGES:
        return {}
    settings = likeliest_settings(sheet)
    derived, modelled = _derived_qx(sheet, settings)
    without = recipe.complete_person_years(_padded(sheet.values("lx")), np.zeros(5), sheet.settings)
    separation = _separation(sheet, without)
    runs = _complete_runs(sheet, modelled.replaced(slice(sheet.size), sheet.qx), separation)
    slack = _neighbours_slack(sheet.qx * runs.lx, slice(2, 5), settings.curvature_term / 24)
    columns = _columns(runs, sheet.qx, slack)
    columns["Lx"] = columns["Lx"].blanked(np.flatnonzero(np.isnan(sheet.separation)))
    cvs = _complete_cvs(sheet, settings, runs, columns["ex"], separation)
    return columns | cvs | _probabilities(sheet, derived)


# Abridged and infant tables. Their qx are all inputs.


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


def _abridged(sheet: Sheet) -> Columns:
    separation = _separation(sheet, sheet.values("lx")[1:])
    runs = _abridged_runs(sheet, separation)
    qx, lx, corrected = sheet.qx.replaced(-1, 1.0), Interval.envelope(runs.lx), slice(3, -2)
    slack = _neighbours_slack(lx * qx, corrected, 5 / 24)
    # A row without deaths has no such term at all, and a printed 0 does not tell whether it had any.
    whole_term = _neighbours_slack(lx * qx * ANY_SHARE, corrected, 5 / 24)
    columns = _columns(runs, qx, np.where(qx.low == 0, whole_term, slack))

    variance = _variance(qx, sheet.interval("cv_qx")).replaced(-1, 0.0)
    lost = years_lost(abridged.abridged_widths(sheet.size), separation.falling, sheet.settings)
    extremes = abridged.abridged_table(
        qx.falling, np.ones_like(qx.runs), separation.runs, sheet.settings, sheet.radix
    )
    columns["cv_ex"] = _cv_of_ex(extremes, columns["ex"], variance, lost, sheet.interval("cv_ex"))
    for name in ("Lx", "Tx", "ex", "cv_ex"):
        columns[name] = columns[name].blanked(-1)
    if np.isnan(sheet.separation[0]):
        columns["Lx"] = columns["Lx"].blanked(0)
    return columns | _probabilities(sheet, qx.blanked(slice(-1)))


def years_after_infancy(sheet: Sheet) -> Interval:
    """T1: the last row's Tx less its Lx, which Sirken's rounding leaves a rounded number."""
    T1 = sheet.values("Tx")[-1] - sheet.values("Lx")[-1]
    half = sheet.half_digit("Tx")[-1]
    return Interval.around(T1, half if sheet.settings.sirken_rounding else half + sheet.half_digit("Lx")[-1])


def deaths_behind(qx: Interval, cv: Interval) -> Interval:
    """The deaths that divide Chiang's variance."""
    return (1 - qx) / Interval(np.square(cv.runs / 100))


def _infant(sheet: Sheet) -> Columns:
    settings, qx = sheet.settings, sheet.qx[SUBDIVISION_ROWS]
    separation = Interval.around(sheet.separation).filled(ANY_SHARE)
    runs = infant.infant_table(
        qx.falling, years_after_infancy(sheet).runs, separation.runs, settings, sheet.radix
    )
    rows = merge_rows(runs, infant.PRINTED_SPANS)
    row_qx = Interval.from_falling(rows.qx)
    columns = _columns(rows, row_qx, np.zeros(sheet.size))
    # T1 is given, not earned by the survivors, so ex does not fall with mortality as it otherwise would.
    columns["ex"] = columns["Tx"] / columns["lx"]
    columns["Tx"] = columns["Tx"].blanked(-1)

    cv = sheet.interval("cv_qx")[SUBDIVISION_ROWS]
    deaths = Interval(sum_over(deaths_behind(qx, cv).runs, infant.PRINTED_SPANS))
    subtotal_cv = Interval(cv_percent(row_qx.falling, qx_variance(row_qx.falling, deaths.falling)))
    cv_ex = _cv_of_ex(
        runs,
        columns["ex"][SUBDIVISION_ROWS],
        _variance(qx, cv).blanked(-1),
        years_lost(infant.infant_durations(settings), separation.falling, settings),
        sheet.interval("cv_ex")[SUBDIVISION_ROWS],
    )
    columns |= {"cv_qx": subtotal_cv.blanked(SUBDIVISION_ROWS), "cv_ex": cv_ex[_FIRST_SUBDIVISIONS]}
    return columns | _probabilities(sheet, row_qx.blanked(SUBDIVISION_ROWS))

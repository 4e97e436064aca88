"""Complete tables at the level `from-printed`.

The printed pivots and two printed old ages give qx at the other ages, and the printed qx gives the other columns.
"""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.engine.arrays import Floats
from lifecheck.engine.coale_kisker import LIMIT_AGE, coale_kisker_mx
from lifecheck.engine.columns import LifeTable, take_rows
from lifecheck.engine.methods import statcan_2006 as recipe
from lifecheck.engine.methods.statcan_2006_printing import years_lost
from lifecheck.engine.methods.statcan_2006_settings import (
    LAST_MODEL_AGE,
    NATIONAL_MODEL_AGE,
    PROVINCIAL_MODEL_AGE,
    CompleteSettings,
)
from lifecheck.engine.rates import actuarial_qx, mx_from_qx
from lifecheck.methods.statcan_2006.printed import (
    Columns,
    cv_of,
    cv_of_ex,
    life_columns,
    neighbours_slack,
    probabilities,
    separation_factors,
    variance_of,
)
from lifecheck.methods.statcan_2006.replay import observed_ages, pivot_ages
from lifecheck.methods.statcan_2006.sheet import Sheet
from lifecheck.reference.errors import InputError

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
    printed = variance_of(sheet.qx, sheet.interval("cv_qx"))
    known = _padded(printed.runs)
    between = recipe.interpolate(known[:, :5], known[:, pivot_ages(settings)], settings, power=2)
    carried = _at_all_ages(between).blanked(observed_ages(settings, sheet.size))[: sheet.size]
    # The last row's cv(ex) is an input, which stands for the variance of the unprinted ages.
    variance = printed.filled(carried).blanked(-1)
    lost = years_lost(np.ones(1), separation.falling, settings)
    return {
        "cv_qx": cv_of(sheet.qx, carried),
        "cv_ex": cv_of_ex(runs, ex, variance, lost, sheet.interval("cv_ex")),
    }


def complete_columns(sheet: Sheet) -> Columns:
    if sheet.size <= recipe.CHILD_AGES:
        return {}
    settings = likeliest_settings(sheet)
    derived, modelled = _derived_qx(sheet, settings)
    without = recipe.complete_person_years(_padded(sheet.values("lx")), np.zeros(5), sheet.settings)
    separation = separation_factors(sheet, without)
    runs = _complete_runs(sheet, modelled.replaced(slice(sheet.size), sheet.qx), separation)
    slack = neighbours_slack(sheet.qx * runs.lx, slice(2, 5), settings.curvature_term / 24)
    columns = life_columns(runs, sheet.qx, slack)
    columns["Lx"] = columns["Lx"].blanked(np.flatnonzero(np.isnan(sheet.separation)))
    cvs = _complete_cvs(sheet, settings, runs, columns["ex"], separation)
    return columns | cvs | probabilities(sheet, derived)

"""The level `from-printed` for complete tables of the 2006 method.

There are two stages. The printed pivots and two printed old ages give qx at the other ages; the printed qx
gives the other columns.
"""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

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
from lifecheck.engine.variance import variance_from_cv
from lifecheck.methods.statcan_2006 import spans
from lifecheck.methods.statcan_2006.replay import observed_ages, pivot_ages
from lifecheck.methods.statcan_2006.sheet import Sheet, flip
from lifecheck.reference.errors import InputError

AGES = 151
"""Arrays run from birth to the oldest age that a label can have."""
UNSTATED_LAST_AGES = (LAST_MODEL_AGE, 109, 130)
"""The span of the computation's last age, where no setting states it."""
_JENKINS_ANCHOR = 9
"""The age at which q2 weighs most."""


def _padded(span: Floats) -> Floats:
    padded = np.full((*span.shape[:-1], AGES), np.nan)
    padded[..., : span.shape[-1]] = span
    return padded


def _interpolated(qx: Floats, settings: CompleteSettings) -> Floats:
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
    return spans.hide(_padded(spans.linear_span(interpolate, qx[:, ages])), inputs)


def model_anchors(sheet: Sheet, settings: CompleteSettings) -> list[int]:
    """The printed ages that fix the Coale-Kisker curve: two, or three if M110 is unknown."""
    qx = sheet.qx[:, :LIMIT_AGE]
    usable = [age for age in range(settings.first_model_age, qx.shape[1]) if qx[1, age] > 0]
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


def _modelled(sheet: Sheet, anchors: list[int], first_age: int) -> Floats:
    """qx from the model's first age onwards, printed or not."""
    if not anchors:
        return np.full((3, AGES), np.nan)

    def curve(qx: Floats) -> Floats:
        with np.errstate(all="ignore"):  # A misprinted anchor can send the curve anywhere.
            mx = coale_kisker_mx(np.arange(AGES, dtype=float), *model_parameters(anchors, qx, sheet.m110))
        return actuarial_qx(np.minimum(mx, 2))

    return spans.hide(spans.corner_span(curve, sheet.qx[:, anchors]), slice(first_age))


def _national_pattern(sheet: Sheet) -> Floats:
    """qx at ages 2 to 4 from the table's own q1 and the national table: equation 7."""
    name, tables = sheet.settings.national_table, sheet.case.publication.tables
    if name not in tables:
        raise InputError(
            f"{sheet.case.table.id}: national_table = {name!r} is no table of this folder. "
            f"Name one of {', '.join(tables)}, or leave the setting empty."
        )
    national = _padded(Sheet(replace(sheet.case, table=tables[name])).qx)[:, 1:5]

    def adjust(qx: Floats) -> Floats:
        px = 1 - recipe.follow_national_pattern(np.zeros(4), qx[:, 1:])
        adjusted: Floats = 1 - px[:, 1:] / px[:, :1] * (1 - qx[:, :1])
        return adjusted

    with np.errstate(all="ignore"):
        return spans.corner_span(adjust, np.column_stack([_padded(sheet.qx)[:, 1], national]))


def _derived_qx(sheet: Sheet, settings: CompleteSettings) -> tuple[Floats, Floats]:
    """qx at the printed ages that are no inputs, and the model's qx at all its ages."""
    anchors = model_anchors(sheet, settings)
    modelled = _modelled(sheet, anchors, settings.first_model_age)
    derived = np.fmax(_interpolated(_padded(sheet.qx), settings), spans.hide(modelled, anchors))
    if settings.eq7_applied and settings.national_table:
        derived[:, 2:5] = _national_pattern(sheet)
    return derived[:, : sheet.size], modelled


def likeliest_settings(sheet: Sheet) -> CompleteSettings:
    """The settings, with the model's first age, if unstated, as in a province or as for Canada."""
    stated: CompleteSettings = sheet.settings
    if stated.model_from_age is not None:
        return stated

    def cells_outside(settings: CompleteSettings) -> int:
        derived = _derived_qx(sheet, settings)[0]
        return int(np.count_nonzero((derived[1] > sheet.qx[2]) | (derived[2] < sheet.qx[1])))

    variants = [replace(stated, model_from_age=age) for age in (PROVINCIAL_MODEL_AGE, NATIONAL_MODEL_AGE)]
    return min(variants, key=cells_outside)


def _runs(sheet: Sheet, qx: Floats, separation: Floats) -> LifeTable:
    """The central table, that of the shortest lives and that of the longest, on the printed rows."""
    settings = sheet.settings
    last_ages = (settings.last_age,) * 3 if settings.last_age else UNSTATED_LAST_AGES
    ends = [sheet.size if settings.close_last_row else max(age + 1, sheet.size) for age in last_ages]
    tables = [
        take_rows(recipe.complete_table(q[: max(end, 6)], factors, settings, sheet.radix), slice(sheet.size))
        for q, end, factors in zip(flip(qx), ends, separation, strict=True)
    ]
    return LifeTable(
        *(np.stack([getattr(one, column.name) for one in tables]) for column in fields(LifeTable))
    )


def _variance_spans(sheet: Sheet, settings: CompleteSettings, runs: LifeTable, ex: Floats) -> spans.Spans:
    printed = variance_from_cv(sheet.qx, sheet.span("cv_qx"))
    known = _padded(printed)
    carried = recipe.interpolate(known[:, :5], known[:, pivot_ages(settings)], settings, power=2)
    carried = spans.hide(_padded(carried), observed_ages(settings, sheet.size))[:, : sheet.size]
    # The last row's cv(ex) is an input, which stands for the variance of the unprinted ages.
    variance = spans.hide(np.where(np.isnan(printed), carried, printed), [-1])
    lost = years_lost(np.ones(1), flip(_separation(sheet)), settings)
    return {
        "cv_qx": spans.cv_span(sheet.qx, carried),
        "cv_ex": spans.cv_ex_span(runs, ex, variance, lost, sheet.span("cv_ex")),
    }


def _separation(sheet: Sheet) -> Floats:
    without = recipe.complete_person_years(_padded(sheet.values("lx")), np.zeros(5), sheet.settings)
    return spans.separation_span(sheet, without)


def complete_spans(sheet: Sheet) -> spans.Spans:
    """The span of every cell that the printed inputs reach."""
    if sheet.size <= recipe.CHILD_AGES:
        return {}
    settings = likeliest_settings(sheet)
    derived, modelled = _derived_qx(sheet, settings)
    runs = _runs(sheet, np.hstack([sheet.qx, modelled[:, sheet.size :]]), _separation(sheet))
    slack = spans.neighbours_slack(runs.lx, sheet.qx, slice(2, 5), settings.curvature_term / 24)
    columns = spans.column_spans(runs, sheet.qx, slack)
    columns["Lx"] = spans.hide(columns["Lx"], np.flatnonzero(np.isnan(sheet.separation)).tolist())
    variances = _variance_spans(sheet, settings, runs, columns["ex"])
    return columns | variances | spans.probability_spans(sheet, derived)

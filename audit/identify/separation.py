"""Which formula gave ax, and which turned m into q. The two are kept apart: some producers use one for each."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from lifecheck.audit.identify.evidence import (
    Evidence,
    apart,
    between,
    common,
    hull,
    in_rows,
    shifted,
    unless_empty,
    where,
)
from lifecheck.audit.identify.figures import Figures
from lifecheck.audit.identify.rounding import Survivors
from lifecheck.audit.interval import Interval
from lifecheck.engine.assumptions import A0, AX, CHILD_AX, Formula, Rules
from lifecheck.reference.table import Bools, Floats

CONVERSIONS: Rules = {name: formulas for name, formulas in AX.items() if name != "curtate"}
_CHILDHOOD_ENDS = 5
"""Many producers measure the timing of the deaths under this age."""
_SEX_RATIOS = {"male": (1.0, 1.35), "female": (0.65, 1.0)}
"""The infant death rate of each sex, as a share of that of both together. Small populations reach these ends."""
_SAMPLES = np.linspace(0, 1, 33)[:, None]
"""The formulas for infants bend and jump, so they are tried all along an interval, and not just at its ends."""


class Timing(NamedTuple):
    """When those who die in each closed row do so, in years from its start."""

    ax: Interval
    """As ax, Lx, Tx and ex have it."""
    converted: Interval
    """As mx and qx have it."""
    mx: Interval
    """Printed, or else what qx and ax imply."""


def _years_lost(years: Interval, qx: Interval, widths: Floats) -> Interval:
    """ax from the years that each survivor lives in a row."""
    return widths - (widths - years).clipped(0, np.inf) / qx


def timing_of(figures: Figures, survivors: Survivors) -> Timing:
    n = np.where(np.isinf(figures.widths), np.nan, figures.widths)
    lx, qx = where(survivors.lx.low > 0, survivors.lx), survivors.qx
    # With no deaths, any ax will do: a tiny qx makes that an interval without an end.
    dying = qx.clipped(np.finfo(float).tiny ** 0.5, 1)
    found = [figures.printed_ax()]
    rough = survivors.rough
    if {"Lx", "Tx"} & set(figures.columns):
        totals = figures.printed("Tx")
        lived = unless_empty(common(figures.printed("Lx"), where(figures.linked, totals - shifted(totals))))
        lived = lived.widened(np.where(rough, np.fmax(figures.half_digit("Lx"), figures.half_digit("Tx")), 0))
        found.append(_years_lost(lived / lx, dying, n))
    if "ex" in figures.columns:
        ex = figures.printed("ex")
        rounded_years = np.where(rough & ("lx" in figures.columns), 2 * figures.half_digit("lx") / lx.low, 0)
        after = where(figures.linked, shifted(ex)) + n
        lost = (after - ex).widened(rounded_years).clipped(0, np.inf)
        # Both terms hold the next row's ex, and their difference falls as it rises.
        found.append(between(after.high - lost.high / dying.low, after.low - lost.low / dying.high))
    ax = where(figures.closed & (qx.high > 0), unless_empty(common(*found)))
    ax = where(~apart(ax, figures.anything(0, n)), ax.clipped(0, n))

    mx = where(figures.closed, figures.printed("mx"))
    rate = survivors.rate
    converted = between(n + 1 / mx.high - n / rate.low, n + 1 / mx.low - n / rate.high)
    known = ax.filled(figures.anything(0, n))
    implied = between(qx.low / (n - (n - known.high) * qx.low), qx.high / (n - (n - known.low) * qx.high))
    return Timing(ax, where(mx.low > 0, converted), mx.filled(where(figures.closed, implied)))


def _inputs(figures: Figures, survivors: Survivors, timing: Timing) -> dict[str, Interval]:
    """All that a formula may read. Neighbours count only if they are as wide as the row, and past infancy."""
    widths, mx, qx = figures.widths, timing.mx, where(figures.closed, survivors.qx)
    inner = np.zeros(len(widths), bool)
    inner[1:-1] = (widths[:-2] == widths[1:-1]) & (widths[2:] == widths[1:-1]) & (figures.ages[:-2] >= 1)
    inner = inner & figures.linked & np.roll(figures.linked, 1, axis=-1)
    slope = Interval(np.log((shifted(mx) / shifted(mx, -1)).runs) / (2 * widths))
    before = shifted(qx, -1)
    tilt = (1 - qx) * shifted(qx) / qx - before / ((1 - before) * qx)
    return {"qx": qx, "mx": mx, "slope": where(inner, slope), "tilt": where(inner, tilt)}


def _at_corners(formula: Formula, widths: Floats, inputs: Mapping[str, Interval]) -> Interval:
    ends = [(inputs[name].low, inputs[name].high) for name in formula.reads]
    results = np.array([formula.years(widths, "both", *corner) for corner in product(*ends)])
    return between(results.min(axis=0), results.max(axis=0))


def _expected(formulas: tuple[Formula, ...], widths: Floats, inputs: Mapping[str, Interval]) -> Interval:
    """Unknown where a formula gives an impossible ax, since a producer must then have used another."""
    each = [_at_corners(formula, widths, inputs) for formula in formulas]
    years = hull(each[0], each[-1])
    years = Interval(np.broadcast_to(years.runs.reshape(3, -1, len(widths)), inputs["qx"].runs.shape))
    if not formulas[0].reads:
        return years
    return where((years.low > 0) & (years.high <= widths) & (years.high * inputs["mx"].high <= 1), years)


def _result(found: Interval, expected: Interval, rows: Bools | bool = True) -> tuple[Bools, Bools]:
    tested = rows & ~np.isnan(found.low + expected.low)
    return tested, tested & apart(found, expected)


def _for_infants(formula: Formula, width: float, rate: Interval, sexes: np.ndarray) -> Interval:
    """A table of both sexes, or of no stated sex, may have what either sex's formula gives."""
    years = Interval(np.full(rate.runs.shape, np.nan))
    for sex, (least, most) in _SEX_RATIOS.items():
        low, high = (
            np.where(sexes == sex, end, end * by) for end, by in ((rate.low, least), (rate.high, most))
        )
        tried = low + (high - low) * (_SAMPLES if formula.reads else _SAMPLES[:2])
        results = formula.years(np.full(tried.shape, width), sex, *[tried] * len(formula.reads))
        step = np.abs(np.diff(results, axis=0)).max(axis=0)
        reached = between(results.min(axis=0) - step, results.max(axis=0) + step)
        years = hull(
            years, where(np.isin(sexes, (sex, "both")) & ~(rate.unknown & bool(formula.reads)), reached)
        )
    return years


def _infant_step(
    rules: Rules, row: int, figures: Figures, ax: Interval, inputs: Mapping[str, Interval]
) -> Evidence:
    """`row` is 0 for a0, and 1 for the group 1-4. Tables that do not start with such rows are not tested."""
    grid = list(zip(figures.ages[: row + 1], figures.widths[: row + 1], strict=True))
    has_row = grid == [(0, 1), (1, 4)][: row + 1]
    row *= has_row
    found = where(np.asarray(has_row), in_rows(ax, row))
    # An interval that takes in the whole row tests nothing.
    found = where((found.low > 0) | (found.high < figures.widths[row] / 2), found)
    results = {}
    for name, formulas in rules.items():
        expected = Interval(np.full(found.runs.shape, np.nan))
        for formula in () if found.unknown.all() else formulas:
            rate = in_rows(inputs[(*formula.reads, "qx")[0]], row if name in AX else 0)
            expected = hull(expected, _for_infants(formula, figures.widths[row], rate, figures.sexes))
        tested, failed = _result(found, expected)
        results[name] = (tested[:, None], failed[:, None])
    return Evidence.from_rows(figures.ages[row : row + 1], results)


def find_separation(figures: Figures, survivors: Survivors, timing: Timing) -> dict[str, Evidence]:
    inputs, ages, widths = _inputs(figures, survivors, timing), figures.ages, figures.widths
    expected = {name: _expected(formulas, widths, inputs) for name, formulas in AX.items()}
    adult = ages >= _CHILDHOOD_ENDS
    converts = adult | ((ages >= 1) & (widths == 1))
    return {
        "a0": _infant_step(A0, 0, figures, timing.ax, inputs),
        "4a1": _infant_step(CHILD_AX, 1, figures, timing.ax, inputs),
        "ax": Evidence.from_rows(ages, {name: _result(timing.ax, expected[name], adult) for name in AX}),
        "conversion": Evidence.from_rows(
            ages, {name: _result(timing.converted, expected[name], converts) for name in CONVERSIONS}
        ),
    }

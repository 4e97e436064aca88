"""Intervals carried through the 2006 method. A span stacks a value, its lowest and its highest."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from lifecheck.audit.protocol import Expected
from lifecheck.engine.arrays import Bools, Floats, append
from lifecheck.engine.columns import LifeTable, ratio, sum_from_oldest
from lifecheck.engine.variance import cv_percent, ex_variance, variance_from_cv
from lifecheck.methods.statcan_2006.sheet import Sheet, flip, widen

Spans = dict[str, Floats]
Function = Callable[[Floats], Floats]
"""Takes a batch of argument lists, and gives a batch of results."""


def linear_span(function: Function, span: Floats) -> Floats:
    """The span of a linear function: each argument's largest effects, added up.

    >>> linear_span(lambda x: x[:, :1] - x[:, 1:], np.array([[5.0, 2], [4, 1], [6, 3]])).ravel()
    array([3., 1., 5.])
    """
    alone = np.eye(span.shape[1], dtype=bool)
    results = function(
        np.vstack([span[0], np.where(alone, span[1], span[0]), np.where(alone, span[2], span[0])])
    )
    down, up = np.split(results[1:] - results[0], 2)
    low, high = np.minimum(down, up).sum(axis=0), np.maximum(down, up).sum(axis=0)
    return np.stack([results[0], results[0] + low, results[0] + high])


def corner_span(function: Function, span: Floats) -> Floats:
    """The span of a function that only rises or only falls with each of a few arguments.

    >>> corner_span(lambda x: x[:, :1] / x[:, 1:], np.array([[5.0, 2], [4, 1], [6, 4]])).ravel()
    array([2.5, 1. , 6. ])
    """
    return envelope(function(corners(span)))


def corners(span: Floats) -> Floats:
    """The values, and then every choice of one end for each."""
    return np.array([span[0], *product(*span[1:].T)])


def envelope(results: Floats) -> Floats:
    return np.stack([results[0], results.min(axis=0), results.max(axis=0)])


def column_spans(runs: LifeTable, qx: Floats, slack: Floats) -> Spans:
    """Spans from a batch of tables: the central one, then some that include the extremes of mortality.

    Fewer deaths mean more person-years at every age, but for the terms of Lx that compare the deaths of
    neighbouring rows. `slack` is the most that those terms can move in each row.
    """
    lx, total_slack = envelope(runs.lx), sum_from_oldest(slack)
    return {
        "lx": lx,
        "dx": lx * qx,
        "Lx": widen(envelope(runs.Lx), slack),
        "Tx": widen(envelope(runs.Tx), total_slack),
        "ex": widen(envelope(runs.ex), ratio(total_slack, lx[1])),
    }


def neighbours_slack(lx: Floats, qx: Floats, rows: slice, weight: float) -> Floats:
    """The most that `weight` times the next row's deaths less the previous row's can move, in these rows."""
    deaths = lx * qx
    width = deaths[2] - deaths[1]
    slack: Floats = np.zeros_like(width)
    slack[rows] = weight * (np.roll(width, 1) + np.roll(width, -1))[rows]
    return slack


def separation_span(sheet: Sheet, without: Floats) -> Floats:
    """The stated separation factors, or those that the printed Lx allows.

    `without` is what the printed survivors give for Lx when the factors are zero.
    """
    count = len(sheet.separation)
    # Each lx is off by half a digit at most, and four more enter with a weight of 1/24.
    error = sheet.half_digit("lx")[:count] * (1 + 4 / 24)
    lived = widen(sheet.span("Lx", digits=1)[:, :count] - without[:count], error)
    factors = np.clip(ratio(lived, flip(sheet.span("dx", digits=1))[:, :count]), 0, 1)
    factors = np.where(np.isnan(factors), np.array([[0.5], [0.0], [1.0]]), factors)
    return np.where(np.isnan(sheet.separation), factors, sheet.separation)


def cv_span(estimate: Floats, variance: Floats) -> Floats:
    span = cv_percent(flip(estimate), variance)
    span[2] = np.where(np.isnan(span[2]) & (estimate[1] == 0), np.inf, span[2])
    return span


def cv_ex_span(table: LifeTable, ex: Floats, qx_variance: Floats, lost: Floats, printed: Floats) -> Floats:
    """The span of cv(ex). `table` holds the central, the shortest and the longest lives, in that order.

    Where the variance of qx is unknown, the `printed` span of that row's cv(ex) is an input, from which
    the sum starts afresh. If that is suppressed too, the row before takes its place.
    """
    ex = np.maximum(ex, 0)
    Tx = np.nan_to_num(ex * table.lx)
    bounded = replace(table, Tx=Tx, Lx=Tx - append(Tx[:, 1:], 0.0))
    unknown = _incomplete(qx_variance) | _incomplete(append(ex[:, 1:], 0.0))
    for row in np.flatnonzero(_incomplete(printed)[1:])[::-1]:
        unknown[row] |= unknown[row + 1]
    weight = table.lx**2
    sums = np.nan_to_num(ex_variance(bounded, np.where(unknown, 0, qx_variance), lost) * weight)
    size = len(unknown)
    restart = np.minimum.accumulate(np.where(unknown, np.arange(size), size)[::-1])[::-1]
    correction = append(variance_from_cv(ex, printed) * weight - sums, 0.0)[:, restart]
    return hide(cv_span(ex, ratio(np.maximum(sums + correction, 0), weight)), unknown)


def _incomplete(span: Floats) -> Bools:
    return np.asarray(np.isnan(span).any(axis=0))


def hide(span: Floats, inputs: Bools | slice | list[int]) -> Floats:
    """Blank the cells that are inputs: agreeing with themselves proves nothing."""
    hidden = span.copy()
    hidden[:, inputs] = np.nan
    return hidden


def probability_spans(sheet: Sheet, derived: Floats) -> Spans:
    """qx where the method derives it; px from that, or else from the printed qx."""
    derived = widen(derived, sheet.storage_error)
    printed = hide(widen(sheet.qx, sheet.storage_error), np.isnan(sheet.values("qx")))
    return {"qx": derived, "px": flip(1 - np.where(np.isnan(derived), printed, derived))}


def to_expected(sheet: Sheet, spans: Mapping[str, Floats]) -> dict[str, Expected]:
    """The spans on the printed rows, with the allowance that Sirken's rounding needs."""
    spans = {name: span for name, span in spans.items() if sheet.reaches(name)}
    if "lx" in spans:
        spans["lx"] = hide(spans["lx"], spans["lx"][1] == sheet.radix)
    for part, total in (("dx", "lx"), ("Lx", "Tx")):
        if part in spans and sheet.settings.sirken_rounding:
            # A difference of two rounded numbers is off by up to one digit, where rounding allows a half.
            own = sheet.half_digit(part)
            spans[part] = widen(spans[part], 2 * np.fmax(own, sheet.half_digit(total)) - own)
    return {name: Expected(*sheet.scatter(hide(span, _incomplete(span)))) for name, span in spans.items()}

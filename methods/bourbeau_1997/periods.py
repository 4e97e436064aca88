"""Checks period quotients against the lines that their estimation or their projection left in them."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case, Regeneration
from lifecheck.methods.bourbeau_1997.related import interval_at_ages, on_rows, stating, year_of
from lifecheck.reference.table import Floats, Table

_LINE_AGES = np.array([80.0, 85.0, 90.0])


def from_printed(case: Case, interpolated: Regeneration | None) -> Regeneration | None:
    """The last two rows of an estimated year, or a projected year from the others, beside any `interpolated` q0."""
    qx = _last_rows(case) or _steady_trend(case)
    if qx is None:
        return interpolated
    if interpolated is not None:
        q0 = interpolated.columns["qx"]
        qx = Interval(np.array([q0.values, q0.low, q0.high])).filled(qx)
    return Regeneration({"qx": qx.expected()})


def _on_rows(table: Table, ages: Floats, qx: Interval) -> Interval:
    return Interval(np.array([on_rows(table, ages, run) for run in qx]))


def _last_rows(case: Case) -> Interval | None:
    settings = case.settings
    if not (settings.ledermann and settings.q85_line and settings.q90_line):
        return None
    constants, slopes = np.array([settings.q85_line, settings.q90_line]).T
    before = interval_at_ages(case.table, "qx", _LINE_AGES[:-1])
    return _on_rows(case.table, _LINE_AGES[1:], before * slopes + constants)


def _steady_trend(case: Case) -> Interval | None:
    """Each quotient must lie on some line that passes through the rounding of all the other years."""
    if case.settings.steady_trend_to_age is None:
        return None
    identity, year = case.table.identity, year_of(case.table)
    others = {
        other_year: table
        for table in stating(case.publication, "steady_trend_to_age").values()
        if replace(table.identity, period=identity.period) == identity
        and (other_year := year_of(table)) not in (None, year)
    }
    if year is None or len(others) < 2:
        return None
    ages = case.table.rows.ages[case.table.rows.ages <= case.settings.steady_trend_to_age]
    printed = np.stack([interval_at_ages(table, "qx", ages).runs for table in others.values()], axis=1)
    _, low, high = np.log(-np.log1p(-printed))
    on_line = _on_line(np.array(list(others), dtype=float), low, high, year)
    return _on_rows(case.table, ages, Interval(-np.expm1(-np.exp(on_line.runs))))


def _on_line(years: Floats, low: Floats, high: Floats, year: int) -> Interval:
    """Where the lines that pass between `low` and `high` in all the `years` can be in another `year`, by age.

    Any two years confine such a line. If the years contradict one another, the one that is wrong is left out,
    so that it alone fails; if several are, nothing but the pairs' median will pass.
    """
    first, second = np.array(list(combinations(range(len(years)), 2))).T
    weight = ((year - years[first]) / (years[second] - years[first]))[:, None]
    corners = np.array(
        [(1 - weight) * a[first] + weight * b[second] for a in (low, high) for b in (low, high)]
    )
    pair_low, pair_high = corners.min(axis=0), corners.max(axis=0)
    lowest, highest = pair_low.max(axis=0), pair_high.min(axis=0)
    contradict = lowest > highest
    lowest[contradict], highest[contradict] = np.inf, -np.inf
    for left_out in range(len(years)) if contradict.any() else ():
        pairs = (first != left_out) & (second != left_out)
        rest_low, rest_high = pair_low[pairs].max(axis=0), pair_high[pairs].min(axis=0)
        mended = contradict & (rest_low <= rest_high)
        lowest[mended] = np.minimum(lowest, rest_low)[mended]
        highest[mended] = np.maximum(highest, rest_high)[mended]
    middle = np.where(lowest <= highest, (lowest + highest) / 2, np.median(corners.mean(axis=0), axis=0))
    return Interval(np.stack([middle, lowest, highest]))

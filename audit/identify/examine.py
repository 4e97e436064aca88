"""Runs the tests of every step on stacks of tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifecheck.audit.identify.evidence import Evidence, between, where
from lifecheck.audit.identify.figures import Figures
from lifecheck.audit.identify.last_row import LAST_ROWS, find_last_row, last_ex
from lifecheck.audit.identify.laws import find_laws
from lifecheck.audit.identify.rounding import ROUNDINGS, find_rounding
from lifecheck.audit.identify.separation import CONVERSIONS, Timing, find_separation, timing_of
from lifecheck.audit.interval import Interval
from lifecheck.audit.rules.stack import Stack, stacks
from lifecheck.audit.scans.doubts import without_doubts
from lifecheck.engine.assumptions import A0, AX, CHILD_AX, LAWS
from lifecheck.reference.table import Table

CANDIDATES: Mapping[str, tuple[str, ...]] = {
    "a0": tuple(A0),
    "4a1": tuple(CHILD_AX),
    "ax": tuple(AX),
    "conversion": tuple(CONVERSIONS),
    "old-age-law": tuple(LAWS),
    "last-row": LAST_ROWS,
    "rounding": ROUNDINGS,
}
"""By step, in the order of the columns of its `Evidence`."""


class Examined(NamedTuple):
    """One stack of tables."""

    steps: Mapping[str, Evidence]
    figures: Figures
    qx: Interval
    timing: Timing
    last_ex: Interval


def _rates_for_laws(
    figures: Figures, qx: Interval, timing: Timing, steps: Mapping[str, Evidence]
) -> Interval:
    """mx as the producer had it: the midpoint's, unless the table shows another."""
    at_midpoint = between(2 * qx.low / (2 - qx.low), 2 * qx.high / (2 - qx.high))
    step = "conversion" if "mx" in figures.columns else "ax"
    midpoint = steps[step].fits[:, CANDIDATES[step].index("midpoint"), None]
    if step == "conversion":
        return where(midpoint, figures.narrowed(at_midpoint, timing.mx), timing.mx.filled(at_midpoint))
    by_rates = [name not in ("midpoint", "curtate") for name in AX]
    return where(
        ~midpoint & steps["ax"].named[:, by_rates].any(axis=1, keepdims=True), timing.mx, at_midpoint
    )


def examine(stack: Stack) -> Examined:
    with np.errstate(all="ignore"):  # What cannot be worked out is NaN or infinite, and excludes nothing.
        figures = Figures(stack)
        survivors = find_rounding(figures)
        timing = timing_of(figures, survivors)
        steps = find_separation(figures, survivors, timing)
        mx = timing.mx
        qx = survivors.rate.filled(Interval(mx.runs / (1 + mx.runs / 2)))
        single_years = figures.closed & (figures.widths == 1)
        rates = _rates_for_laws(figures, qx, timing, steps)
        steps["old-age-law"], lines = find_laws(figures.ages, qx, rates, single_years, figures.sexes)
        ex = last_ex(figures, survivors)
        steps["last-row"] = find_last_row(figures, ex, where(single_years, rates, mx), lines)
    return Examined(steps | {"rounding": survivors.evidence}, figures, survivors.rate, timing, ex)


def in_order(parts: Sequence[tuple[Sequence[int], Mapping[str, Evidence]]]) -> dict[str, Evidence]:
    """The evidence of several stacks, each given with its tables' positions, as that of one."""
    order = np.argsort(np.concatenate([positions for positions, _ in parts]))
    return {
        step: Evidence.joined([steps[step] for _, steps in parts]).of_tables(order) for step in CANDIDATES
    }


def evidence_of(tables: Sequence[Table]) -> dict[str, Evidence]:
    """By step, for at least one table."""
    sure = [without_doubts(table) for table in tables]
    return in_order([(positions, examine(stack).steps) for positions, stack in stacks(sure)])

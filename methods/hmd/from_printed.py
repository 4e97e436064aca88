"""What follows from a table's printed death rates alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case, Regeneration
from lifecheck.engine.arrays import Bools, Floats, append
from lifecheck.engine.columns import ratio
from lifecheck.engine.methods import hmd as recipe
from lifecheck.engine.methods.hmd import HmdSettings
from lifecheck.methods.hmd.columns import bounds, expected_of, named

_ANY_A0 = Interval(np.array([[0.15], [0.04], [0.35]]))
"""All that the rules for a0 can give, at any death rate."""


def _printed(cases: Sequence[Case], column: str) -> Interval:
    return Interval(np.stack([Interval.printed(case.table, column).runs for case in cases], axis=1))


def regenerate(cases: Sequence[Case]) -> list[Regeneration]:
    """For tables with mx that share their ages, sex and settings."""
    settings: HmdSettings = cases[0].settings
    ages, sex = cases[0].table.rows.ages, cases[0].table.identity.sex
    mx, printed_ax = _printed(cases, "mx"), _printed(cases, "ax")
    # The ax of a group, and the a0 of two sexes together, rest on rates that the table does not print.
    is_input = np.diff(ages) > 1
    is_input[0] = sex not in recipe.SEXES
    ax = np.where(is_input, printed_ax.runs[..., :-1], 0.5)
    if is_input[0]:
        ax[..., 0] = Interval(ax[..., 0]).filled(_ANY_A0).runs
    else:
        ax[..., 0] = Interval.envelope(settings.infant_ax(mx.runs[..., 0], sex)).runs
    ranges = bounds(mx, Interval(ax), ages, settings.radix)
    del ranges["mx"]
    all_ax = append(ax[0], ratio(np.ones(()), mx.value[..., -1]))
    values = named(recipe.columns(mx.value, all_ax, ages, settings.radix), mx.value, all_ax)
    values["ax"] = np.where(np.append(is_input, False), np.nan, all_ax)
    if len(ages) < len(
        recipe.AGES
    ):  # Abridging takes ax from the deaths, and has none to go by if no infant died.
        values["ax"][mx.value[:, 0] == 0, 0] = np.nan

    first_age = settings.switch_age or recipe.LATEST_SWITCH
    on_curve = (ages >= first_age) & (sex in recipe.SEXES) & (len(ages) == len(recipe.AGES))
    fits = _on_one_curve(ages[on_curve], Interval(mx.runs[..., on_curve]))
    off_curve = {"first": first_age, "last": int(ages[-1])}
    return [
        Regeneration(
            expected_of(values, ranges, at),
            findings=()
            if fits[at]
            else (Finding("hmd-off-kannisto", table=case.table.id, params=off_curve),),
        )
        for at, case in enumerate(cases)
    ]


def _on_one_curve(ages: Floats, mx: Interval) -> Bools:
    """Whether a line passes through every logit's interval: no pair may need a steeper one than another allows."""
    rates = np.clip(mx.runs, 0, 1)
    _, low, high = np.log(rates / (1 - rates))
    younger, older = np.triu_indices(len(ages), k=1)
    years = ages[older] - ages[younger]
    needed = np.fmax.reduce((low[:, older] - high[:, younger]) / years, axis=-1, initial=0)
    allowed = np.fmin.reduce((high[:, older] - low[:, younger]) / years, axis=-1, initial=np.inf)
    fits: Bools = (needed <= allowed) & ~(mx.low >= 1).any(axis=-1)
    return fits

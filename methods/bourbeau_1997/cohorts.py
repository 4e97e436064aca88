"""Regenerates cohort quotients and truncated tables from the period quotients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case, Expected, Regeneration
from lifecheck.engine.cohorts import Periods, interpolate
from lifecheck.engine.methods.bourbeau_1997_cohorts import cohort_quotients
from lifecheck.engine.whole_lives import whole_deaths, whole_survivors
from lifecheck.methods.bourbeau_1997.related import Related, at_ages, on_rows, year_of
from lifecheck.reference.table import Table

_AGES = np.array([0.0, 1, *range(5, 115, 5)])
# A printed number stands for less than half a digit above it: the tie itself would have been rounded up.
_HALF_DIGIT = 0.5 - 1e-4


def regenerate(cases: Sequence[Case], related: Related) -> list[Regeneration | None]:
    """For cases that share their region, sex, basis and settings."""
    identity, settings = cases[0].table.identity, cases[0].settings
    tables = related.period_quotients(identity)
    if not tables or (identity.basis != "cohort" and not settings.interpolated_q0):
        return [None] * len(cases)
    periods = _with_each_year_nudged(tables)
    years = [year_of(case.table) or 0 for case in cases]
    if identity.basis == "cohort":
        quotients = cohort_quotients(periods, years, _AGES, settings)
    else:
        quotients = np.stack([np.where(_AGES == 0, interpolate(periods, y), np.nan) for y in years], axis=-2)
    qx = Interval.around(quotients[0], np.abs(quotients[1:] - quotients[0]).sum(axis=0))
    return [_regeneration(case.table, qx[index]) for index, case in enumerate(cases)]


def _with_each_year_nudged(tables: Mapping[int, Table]) -> Periods:
    """The quotients as printed, then one variant for each year, in which that year is half a digit higher.

    The rules are linear and never mix ages, so the variants' effects add up to what rounding can do.
    """
    periods = {}
    for variant, (year, table) in enumerate(sorted(tables.items()), start=1):
        periods[year] = np.tile(at_ages(table, "qx", _AGES), (len(tables) + 1, 1))
        if "qx" in table.columns:
            digit = dict(zip(table.rows.ages.tolist(), 10.0 ** -table.columns["qx"].decimals, strict=True))
            periods[year][variant] += [_HALF_DIGIT * digit.get(age, 0) for age in _AGES.tolist()]
    return periods


def _regeneration(table: Table, qx: Interval) -> Regeneration:
    columns = {"qx": qx}
    if table.identity.kind == "truncated":
        known = np.logical_and.accumulate(np.isfinite(qx.value))
        usable = qx.replaced(~known, 0).clipped(0, 1)
        lx = Interval(whole_survivors(usable.falling))[:-1]
        columns["lx"] = lx.blanked(np.append(False, ~known[:-1]))
        columns["dx"] = Interval(whole_deaths(lx.runs, usable.runs)).blanked(~known)
    laid_out = {name: [on_rows(table, _AGES, run) for run in column] for name, column in columns.items()}
    return Regeneration({name: Expected(value, low, high) for name, (value, low, high) in laid_out.items()})

"""The method `table`: the ordinary life table, from printed qx, with a0 and the last row from the print."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.identify.results import Step
from lifecheck.audit.interval import ANY_SHARE, Interval, sirken_allowance
from lifecheck.audit.protocol import Case, Expected, Method, Regeneration
from lifecheck.engine.arrays import append
from lifecheck.engine.columns import assemble, survivors
from lifecheck.engine.settings import setting
from lifecheck.methods.table.old_ages import BuildSettings
from lifecheck.reference.ages import AGE_TOLERANCE, OLDEST_AGE
from lifecheck.reference.ax_unit import ax_is_share
from lifecheck.reference.table import Bools, Table

_CHILDHOOD_ENDS = 5
"""Many producers count the timing of the deaths under this age, and assume it only from there."""


@dataclass(frozen=True)
class PrintedTableSettings:
    midpoint_from: float = setting(
        1.0,
        "The age from which those who die in a single year live half of it. "
        "Below it, and in wider intervals, Lx is taken as published unless ax is printed.",
        bounds=(0, OLDEST_AGE),
    )


def _printed(table: Table, column: str) -> Interval:
    """Without the subtotals. A printed Lx may be a difference of two rounded totals."""
    return Interval.printed(table, column, as_difference=column == "Lx")[table.rows.chain]


def _per_survivor(table: Table, column: str) -> Interval:
    lx = _printed(table, "lx")
    return (_printed(table, column) / lx).blanked(~(lx.value > 0))


def _own_separation_factors(table: Table, settings: PrintedTableSettings) -> Bools:
    """The single years of childhood, if the printed Lx of any of them is off the midpoint."""
    ages, widths = table.rows.ages[table.rows.chain], table.rows.widths[table.rows.chain]
    lx, Lx = _printed(table, "lx"), _printed(table, "Lx")
    midpoint = (lx + Interval(append(lx[1:].runs, np.nan))) / 2
    young: Bools = (ages >= settings.midpoint_from) & (ages < _CHILDHOOD_ENDS) & (widths == 1)
    off = young & ((Lx.low > midpoint.high) | (Lx.high < midpoint.low))
    return young if off.any() and "ax" not in table.columns else np.zeros_like(young)


def _last_ex(table: Table) -> Interval:
    """The sharper of the last row's ex and its Tx / lx."""
    from_totals = _per_survivor(table, "Tx")[-1]
    ex = _printed(table, "ex")[-1].filled(from_totals)
    if np.isfinite(from_totals.runs).all() and np.ptp(from_totals.runs) <= np.ptp(ex.runs):
        return from_totals
    extinct = np.isnan(ex.value) and _printed(table, "Tx").value[-1] == 0
    return Interval(np.zeros(3)) if extinct else ex


def _years_per_survivor(table: Table, qx: Interval, settings: PrintedTableSettings) -> tuple[Interval, Bools]:
    """Years that each survivor lives in each row, and the rows where that was read off the print."""
    ages, widths = table.rows.ages[table.rows.chain], table.rows.widths[table.rows.chain]
    widths = np.where(np.isinf(widths), 1, widths)
    ax = _printed(table, "ax")
    if ax_is_share(ax.value[:-1], widths[:-1]):
        ax = ax * widths
    at_midpoint = (widths == 1) & (ages >= settings.midpoint_from) & ~_own_separation_factors(table, settings)
    ax = ax.filled(Interval.around(np.where(at_midpoint, 0.5, np.nan)))
    from_print = np.isnan(ax.value)
    # Both terms hold the same qx, and their sum falls as it rises.
    years = Interval(widths * (1 - qx.falling) + ax.filled(ANY_SHARE * widths).runs * qx.falling)
    years = years.replaced(from_print, _per_survivor(table, "Lx").filled(years)[from_print])
    # The last row stands for all later ages, whether it is open or the print just stops.
    from_print[-1] = True
    return years.replaced(-1, _last_ex(table)), from_print


def _regenerate(table: Table, settings: PrintedTableSettings) -> Regeneration | None:
    ages, widths = table.rows.ages[table.rows.chain], table.rows.widths[table.rows.chain]
    printed_qx = _printed(table, "qx")
    qx = printed_qx.filled(1 - _printed(table, "px")).clipped(0, 1)
    gaps = np.abs(ages[:-1] + widths[:-1] - ages[1:]) > AGE_TOLERANCE
    if np.isnan(qx.value).all() or len(table.columns) < 2 or gaps.any():
        return None
    radix = _printed(table, "lx")[:1]
    if radix.value[0] > 0 and np.log10(radix.value[0]) % 1 == 0:
        radix = Interval.around(radix.value)
    alive = survivors(qx.falling, 1.0)
    years, from_print = _years_per_survivor(table, qx, settings)
    unit = assemble(qx.falling, alive, alive[:, :-1] * years.runs)
    columns = {
        "lx": (radix * unit.lx).blanked(0),
        "dx": qx * unit.lx * radix,
        "px": (1 - qx).blanked(printed_qx.unknown),
        "mx": (qx / years).blanked(from_print),
        "Lx": (radix * unit.Lx).blanked(from_print),
        "Tx": (radix * unit.Tx).blanked(-1),
        "ex": Interval(unit.ex).blanked(-1 if "Lx" in table.columns else from_print),
    }
    expected = {name: _expected(table, name, made) for name, made in columns.items() if name in table.columns}
    note = Finding("own-separation-factors", "note", table.id)
    return Regeneration(expected, findings=(note,) if _own_separation_factors(table, settings).any() else ())


def _expected(table: Table, name: str, made: Interval) -> Expected:
    column = Interval.around(np.full(len(table.rows), np.nan)).replaced(table.rows.chain, made)
    if table.rounding != "independent":
        column = column.widened(sirken_allowance(table, name))
    return column.expected()


class TableMethod(Method):
    name = "table"
    summary = "The ordinary life table: every column from qx, with a0 and the last row taken as published"
    settings_types = (PrintedTableSettings,)
    build_settings_types = (BuildSettings,)
    not_for_build = ("midpoint_from",)
    is_default = True

    def settings_for(self, steps: Mapping[str, Step], table: Table) -> Mapping[str, object] | None:
        if not steps["rounding"].allows("independent", "sirken") or "stepwise" in steps["rounding"].names[:1]:
            return None
        if not {"qx", "px"} & set(table.columns) or len(table.columns) < 2:
            return None
        has_single_years = (table.rows.widths[table.rows.ages >= _CHILDHOOD_ENDS] == 1).any()
        if steps["ax"].allows("midpoint") or "ax" in table.columns or not has_single_years:
            return {}
        return {"midpoint_from": OLDEST_AGE}

    def regenerate(self, cases: Sequence[Case], level: Level) -> list[Regeneration | None]:
        return [_regenerate(case.table, case.settings) if level == "from-printed" else None for case in cases]


METHOD = TableMethod()

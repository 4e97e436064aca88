"""The method `table`: the ordinary life table, from printed qx, with a0 and the last row from the print."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Case, Expected, Method, Regeneration
from lifecheck.engine.columns import assemble, ratio, survivors
from lifecheck.engine.settings import setting
from lifecheck.reference.ages import AGE_TOLERANCE
from lifecheck.reference.table import Bools, Floats, Table

_SIGNS = np.array([[-1.0], [0.0], [1.0]])


@dataclass(frozen=True)
class PrintedTableSettings:
    midpoint_from: float = setting(
        1.0,
        "In verify and check: the age from which those who die in a single year live half of it. "
        "Below it, and in wider intervals, Lx is taken from the print unless ax is printed.",
        bounds=(0, 150),
    )


def _interval(table: Table, column: str, widen: float = 1.0) -> Floats:
    """The least, the printed and the greatest value of each cell, in three rows."""
    chain = table.rows.chain
    if column not in table.columns:
        return np.full((3, len(chain)), np.nan)
    values = table.columns[column].values + _SIGNS * widen * precision(table, column).half_widths
    bounds: Floats = np.maximum(values[:, chain], 0)
    return bounds


def _filled(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def _per_survivor(table: Table, column: str) -> Floats:
    """Printed person-years over printed survivors. They may be a difference of two rounded totals: ±1."""
    lx = _interval(table, "lx")[::-1]
    years = _interval(table, column, widen=2.0 if column == "Lx" else 1.0)
    return np.where(lx[1] > 0, ratio(years, lx), np.nan)


def _own_separation_factors(table: Table, settings: PrintedTableSettings) -> Bools:
    """Ages under 5 whose printed Lx is off the midpoint: many producers count those deaths' timing."""
    ages, lx, Lx = (
        table.rows.ages[table.rows.chain],
        _interval(table, "lx"),
        _interval(table, "Lx", widen=2.0),
    )
    midpoint = (lx + np.append(lx[:, 1:], np.full((3, 1), np.nan), axis=1)) / 2
    young = (ages >= settings.midpoint_from) & (ages < 5) & (table.rows.widths[table.rows.chain] == 1)
    off: Bools = young & ((Lx[0] > midpoint[2]) | (Lx[2] < midpoint[0])) & ("ax" not in table.columns)
    return young if off.any() else off


def _years_per_survivor(table: Table, qx: Floats, settings: PrintedTableSettings) -> tuple[Floats, Bools]:
    """Years that each survivor lives in each row, and the rows where that was read off the print."""
    chain = table.rows.chain
    ages, widths = (
        table.rows.ages[chain],
        np.where(np.isinf(table.rows.widths[chain]), 1, table.rows.widths[chain]),
    )
    ax = _interval(table, "ax")
    wide = ax[1, :-1][widths[:-1] > 2]
    if wide.size > 1 and np.median(wide) <= 1:
        ax = ax * widths
    at_midpoint = (widths == 1) & (ages >= settings.midpoint_from) & ~_own_separation_factors(table, settings)
    ax = _filled(ax, np.where(at_midpoint, 0.5, np.nan))
    unknown = np.isnan(ax[1])
    any_ax = widths * (1 + _SIGNS) / 2
    years = widths * (1 - qx) + _filled(ax, any_ax) * qx
    years[:, unknown] = _filled(_per_survivor(table, "Lx"), years)[:, unknown]
    # The last row stands for all later ages, whether it is open or the print just stops.
    years[:, -1] = _filled(_interval(table, "ex"), _per_survivor(table, "Tx"))[:, -1]
    if np.isfinite(sharper := _per_survivor(table, "Tx")[:, -1]).all() and np.ptp(sharper) <= np.ptp(
        years[:, -1]
    ):
        years[:, -1] = sharper
    if np.isnan(years[1, -1]) and _interval(table, "Tx")[1, -1] == 0:
        years[:, -1] = 0
    unknown[-1] = True
    return years, unknown


def _regenerate(table: Table, settings: PrintedTableSettings) -> Regeneration | None:
    rows, chain = table.rows, table.rows.chain
    printed_qx = _interval(table, "qx")
    # The first row of every array gives the fewest survivors, and so the least of every total.
    qx = np.clip(_filled(printed_qx[::-1], 1 - _interval(table, "px")), 0, 1)
    gaps = np.abs(rows.ages[chain][:-1] + rows.widths[chain][:-1] - rows.ages[chain][1:]) > AGE_TOLERANCE
    if np.isnan(qx[1]).all() or len(table.columns) < 2 or gaps.any():
        return None
    radix = _interval(table, "lx")[:, :1]
    exact_radix = radix[1, 0] > 0 and np.log10(radix[1, 0]) % 1 == 0
    alive = survivors(qx, 1.0)
    years, from_print = _years_per_survivor(table, qx, settings)
    unit = assemble(qx, alive, alive[:, :-1] * years)
    size = radix[1] if exact_radix else radix
    lx, dx, Lx = unit.lx * size, unit.lx * qx[::-1] * size, unit.Lx * size
    first, last = np.arange(len(chain)) == 0, np.arange(len(chain)) == len(chain) - 1
    has_Lx = "Lx" in table.columns
    columns = {
        "lx": (lx, first),
        "dx": (dx + _SIGNS * _sirken_room(table, "dx"), np.False_),
        "px": (1 - qx, np.isnan(printed_qx[1])),
        "mx": (ratio(qx[::-1], years[::-1]), from_print),
        "Lx": (Lx + _SIGNS * _sirken_room(table, "Lx"), from_print),
        "Tx": (unit.Tx * size, last),
        "ex": (unit.ex, last | (from_print & (not has_Lx))),
    }
    expected = {name: _expected(table, *made) for name, made in columns.items() if name in table.columns}
    note = Finding("own-separation-factors", "note", table.id)
    return Regeneration(expected, findings=(note,) if _own_separation_factors(table, settings).any() else ())


def _sirken_room(table: Table, column: str) -> Floats | float:
    """A difference of two rounded totals may lie half a digit further off than a rounded number."""
    if column not in table.columns or table.rounding == "independent":
        return 0.0
    return precision(table, column).half_widths[table.rows.chain]


def _expected(table: Table, runs: Floats, inputs: Bools | np.bool_) -> Expected:
    low, values, high = spread = np.full((3, len(table.rows)), np.nan)
    spread[:, table.rows.chain] = np.where(inputs | np.isnan(runs).any(axis=0), np.nan, runs)
    return Expected(values, low, high)


class OrdinaryTable(Method):
    name = "table"
    summary = "The ordinary life table: every column from qx, with a0 and the last row taken from the print"
    settings_types = (PrintedTableSettings,)

    def regenerate(self, cases: Sequence[Case], level: Level) -> list[Regeneration | None]:
        return [_regenerate(case.table, case.settings) if level == "from-printed" else None for case in cases]


METHOD = OrdinaryTable()

"""Steps 6 and 7 on printed probabilities: the other columns, with all that rounding leaves open.

Every quantity has three rows: as printed, at the least that it can be, and at the most.
"""

from __future__ import annotations

import numpy as np

from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Expected
from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import LifeTable, assemble, person_years, ratio, survivors
from lifecheck.engine.lexis import YOUNG_AGES
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.variance import ex_variance
from lifecheck.reference.table import Table

_OPPOSITE = [0, 2, 1]
"""Swaps least and most, for what falls as its argument rises."""


def printed_range(table: Table, column: str) -> Floats:
    """A column's cells and the ends of their intervals; NaN if the table lacks it."""
    values = table.values(column)
    half = precision(table, column).half_widths if column in table.columns else 0.0
    return np.stack([values, np.maximum(values - half, 0), values + half])


def expected_columns(table: Table, qx: Floats, is_open: bool, open_ex: Floats | None) -> dict[str, Expected]:
    """The columns that follow from `qx`. `open_ex` is the last row's ex, if the method gives it.

    What the method takes from counts is read off the print, and so left unchecked: the radix, Lx under age 5,
    the margins of qx and, without `open_ex`, the last row's ex.
    """
    widths = np.append(table.rows.widths[:-1], 0)
    alive = survivors(np.column_stack([qx[_OPPOSITE, :-1], np.ones(3)]), radix=1)
    radix = printed_range(table, "lx")[:, :1]
    radix = radix[:1] if table.rows.ages[0] == 0 else radix
    lx = radix * alive[:, :-1]
    young = table.rows.ages < YOUNG_AGES
    ax = np.where(young, _printed_ax(table, lx, qx, widths), widths / 2)
    years_lost = widths - ax[_OPPOSITE]
    ax[:, -1] = _printed_last_ex(table, is_open) if open_ex is None else open_ex
    life = assemble(qx, alive, person_years(alive, widths, ax))
    columns = {
        "px": 1 - qx[_OPPOSITE],
        "lx": lx,
        "dx": lx * qx,
        "Lx": np.where(young, np.nan, radix * life.Lx),
        "Tx": radix * life.Tx,
        "ex": life.ex.copy(),
        "me_ex": _ex_margins(table, life, years_lost, is_open),
        "me_qx": np.full(qx.shape, np.nan),
    }
    columns["lx"][:, 0] = columns["me_ex"][:, -1] = np.nan
    if is_open:
        columns["me_qx"][:, -1] = 0
    for name in ("Lx", "Tx", "ex") if open_ex is None else ():
        columns[name][:, -1] = np.nan
    return {name: _expected(table, name, rows) for name, rows in columns.items() if name in table.columns}


def _expected(table: Table, name: str, rows: Floats) -> Expected:
    rows = np.where(np.isfinite(rows).all(axis=0), rows, np.nan)
    values, least, most = rows
    if name in ("ex", "me_ex"):
        # The agency's workbook rounds these to two decimals, and that to one: 71.547 prints as 71.6.
        twice = precision(table, name).decimals == 1
        values = np.where(twice, round_half_up(values, 2), values)
        most = np.where(twice, np.maximum(most, round_half_up(most, 2)), most)
    return Expected(values, least, most)


def _printed_ax(table: Table, lx: Floats, qx: Floats, widths: Floats) -> Floats:
    """The years lived by those who die, as far as the printed Lx tell; anything in the interval, if not."""
    survived = widths * lx * (1 - qx[_OPPOSITE])
    ax = ratio(printed_range(table, "Lx") - survived[_OPPOSITE], (lx * qx)[_OPPOSITE])
    return np.clip(np.where(np.isnan(ax), widths * [[0.5], [0], [1]], ax), 0, widths)


def _printed_last_ex(table: Table, is_open: bool) -> Floats:
    """The narrowest interval that the last row's cells give for its life expectancy."""
    ex, lx = printed_range(table, "ex")[:, -1], printed_range(table, "lx")[_OPPOSITE, -1]
    ex[1] -= (ex[2] - ex[0]) / 10  # It may have been rounded twice.
    totals = ("Tx", "Lx") if is_open else ("Tx",)
    choices = [ex, *(ratio(printed_range(table, name)[:, -1], lx) for name in totals)]
    return min(choices, key=lambda choice: np.nan_to_num(choice[2] - choice[1], nan=np.inf))


def _ex_margins(table: Table, life: LifeTable, years_lost: Floats, is_open: bool) -> Floats:
    """A margin is a multiple of a standard error, so the multiple cancels between qx and ex."""
    of_qx = printed_range(table, "me_qx") ** 2
    of_qx[:, -1] = 0
    beyond = 0.0 if is_open else (life.lx[:, -1] * printed_range(table, "me_ex")[:, -1]) ** 2
    margins = np.sqrt(ex_variance(life, of_qx, years_lost, beyond))
    return np.where(np.isnan(life.ex), np.nan, margins)

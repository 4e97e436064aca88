"""Steps 6 and 7 on printed probabilities: the other columns, with all that rounding leaves open."""

from __future__ import annotations

import numpy as np

from lifecheck.audit.interval import ANY_SHARE, Interval
from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Expected
from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import LifeTable, assemble, person_years, survivors
from lifecheck.engine.lexis import YOUNG_AGES
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.variance import ex_variance
from lifecheck.reference.table import Table


def expected_columns(
    table: Table, qx: Interval, is_open: bool, open_ex: Interval | None
) -> dict[str, Expected]:
    """The columns that follow from `qx`. `open_ex` is the last row's ex, if the method gives it.

    What the method takes from counts is read off the print, and so left unchecked: the radix, Lx under age 5,
    the margins of qx and, without `open_ex`, the last row's ex.
    """
    widths = np.append(table.rows.widths[:-1], 0)
    alive = survivors(qx.replaced(-1, 1.0).falling, radix=1)
    radix = Interval.printed(table, "lx")[:1]
    if table.rows.ages[0] == 0:
        radix = Interval.around(radix.value)
    lx = radix * alive[:, :-1]
    young = table.rows.ages < YOUNG_AGES
    ax = Interval.around(widths / 2).replaced(young, _printed_ax(table, lx, qx, widths)[young])
    years_lost = widths - ax
    ax = ax.replaced(-1, _printed_last_ex(table, is_open) if open_ex is None else open_ex)
    life = assemble(qx.runs, alive, person_years(alive, widths, ax.runs))
    columns = {
        "px": 1 - qx,
        "lx": lx.blanked(0),
        "dx": lx * qx,
        "Lx": (radix * life.Lx).blanked(young),
        "Tx": radix * life.Tx,
        "ex": Interval(life.ex),
        "me_ex": _ex_margins(table, life, years_lost, is_open).blanked(-1),
        "me_qx": Interval.around(np.append(np.full(len(widths) - 1, np.nan), 0 if is_open else np.nan)),
    }
    if open_ex is None:
        columns |= {name: columns[name].blanked(-1) for name in ("Lx", "Tx", "ex")}
    return {name: _expected(table, name, column) for name, column in columns.items() if name in table.columns}


def _expected(table: Table, name: str, column: Interval) -> Expected:
    values, least, most = column.blanked(~np.isfinite(column.runs).all(axis=0))
    if name in ("ex", "me_ex"):
        # The agency's workbook rounds these to two decimals, and that to one: 71.547 prints as 71.6.
        twice = precision(table, name).decimals == 1
        values = np.where(twice, round_half_up(values, 2), values)
        most = np.where(twice, np.maximum(most, round_half_up(most, 2)), most)
    return Expected(values, least, most)


def _printed_ax(table: Table, lx: Interval, qx: Interval, widths: Floats) -> Interval:
    """The years lived by those who die, as far as the printed Lx tell; anything in the interval, if not."""
    by_survivors = lx * widths * (1 - qx)
    ax = (Interval.printed(table, "Lx") - by_survivors) / (lx * qx)
    return ax.filled(ANY_SHARE * widths).clipped(0, widths)


def _printed_last_ex(table: Table, is_open: bool) -> Interval:
    """The narrowest interval that the last row's cells give for its life expectancy."""
    value, low, high = Interval.printed(table, "ex")[-1]
    rounded_twice = Interval(np.stack([value, low - (high - low) / 10, high]))
    lx, totals = Interval.printed(table, "lx"), ("Tx", "Lx") if is_open else ("Tx",)
    choices = [rounded_twice, *((Interval.printed(table, name) / lx)[-1] for name in totals)]
    return min(choices, key=lambda choice: float(np.nan_to_num(choice.high - choice.low, nan=np.inf)))


def _ex_margins(table: Table, life: LifeTable, years_lost: Interval, is_open: bool) -> Interval:
    """A margin is a multiple of a standard error, so the multiple cancels between qx and ex."""
    of_qx = Interval.printed(table, "me_qx").replaced(-1, 0).runs ** 2
    beyond = 0.0 if is_open else (life.lx[:, -1] * Interval.printed(table, "me_ex")[-1].runs) ** 2
    margins = np.sqrt(ex_variance(life, of_qx, years_lost.runs, beyond))
    return Interval(np.where(np.isnan(life.ex), np.nan, margins))

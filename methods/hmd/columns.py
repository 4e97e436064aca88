"""The columns that follow from death rates known within intervals. Tables are stacked before the ages."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Expected
from lifecheck.engine.arrays import Floats, append
from lifecheck.engine.columns import LifeTable, ratio, sum_from_oldest, survivors
from lifecheck.engine.compression import abridge
from lifecheck.engine.methods.hmd import AGES, HmdTable
from lifecheck.engine.rates import qx_from_mx

DECIMALS = {"mx": 5, "qx": 5, "ax": 2, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2}
"""The database's columns, in its order."""


def named(table: LifeTable, mx: Floats, ax: Floats) -> dict[str, Floats]:
    """The recipe's result by column. The database prints no px, but a table that follows it may."""
    return {"mx": mx, "ax": ax} | {
        name: getattr(table, name) for name in ("qx", "px", "lx", "dx", "Lx", "Tx", "ex")
    }


def on_ages(made: HmdTable, ages: Floats) -> dict[str, Floats]:
    """The columns of complete tables, abridged to the groups that start at `ages` if those are fewer."""
    if len(ages) == len(AGES):
        return named(made.table, made.mx, made.ax)
    groups, ax = abridge(made.table, AGES, ages)
    return named(groups, groups.mx, ax)


def bounds(mx: Interval, closed_ax: Interval, ages: Floats, radix: float) -> dict[str, Interval]:
    """Every column's range. `closed_ax` has no entry for the open row, whose ax is 1 / mx."""
    widths, ax = np.diff(ages), closed_ax.runs

    def quotients(rates: Floats) -> Floats:
        return np.minimum(qx_from_mx(rates[..., :-1], widths, ax), 1)

    # qx rises with mx and with ax. The years that an entrant lives in a row fall with mx and rise with ax.
    qx = Interval(append(quotients(mx.runs), 1.0))
    open_ex = ratio(np.ones(()), mx.falling[..., -1])
    years_per_entrant = Interval(append(widths - (widths - ax) * quotients(mx.falling), open_ex))
    lx = Interval(survivors(qx.falling, radix)[..., :-1])
    Lx = lx * years_per_entrant
    Tx = Interval(sum_from_oldest(Lx.runs))
    # The younger ages cancel out of Tx / lx, so each end of Tx goes with the same end of lx.
    ex = Interval(ratio(Tx.runs, lx.runs))
    columns = {"qx": qx, "px": 1 - qx, "lx": lx, "dx": lx * qx, "Lx": Lx, "Tx": Tx, "ex": ex}
    return {"mx": mx, "ax": Interval(append(ax, open_ex)), **columns}


def grouped_bounds(single: Mapping[str, Interval], ages: Floats) -> dict[str, Interval]:
    """The ranges of an abridged table, from those of the complete one."""
    if len(ages) == len(AGES):
        return dict(single)
    starts = ages.astype(int)
    lx, Tx, ex = (Interval(single[name].runs[..., starts]) for name in ("lx", "Tx", "ex"))
    Lx = Interval(np.add.reduceat(single["Lx"].runs, starts, axis=-1))
    px = Interval(append(ratio(lx.runs[..., 1:], lx.runs[..., :-1]), 0.0))
    qx = 1 - px
    mx = qx / Interval(ratio(Lx.runs, lx.runs))
    ax = Interval(append(_grouped_ax(single, ages).runs[..., :-1], ex.runs[..., -1]))
    return {"mx": mx, "qx": qx, "px": px, "ax": ax, "lx": lx, "dx": lx * qx, "Lx": Lx, "Tx": Tx, "ex": ex}


def _grouped_ax(single: Mapping[str, Interval], ages: Floats) -> Interval:
    """A group's ax is the mean time of its deaths. Each age moves it by its doubt, times its distance from it."""
    starts, widths = ages.astype(int), np.diff(ages, append=np.inf)
    group = np.searchsorted(ages, AGES, side="right") - 1

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, starts, axis=-1)

    lx = single["lx"].runs
    deaths = Interval(ratio(lx, lx[..., starts[group]])) * single["qx"]
    times = single["ax"] + (AGES - ages[group])
    mean = np.where(
        total(deaths.value) > 0, ratio(total(times.value * deaths.value), total(deaths.value)), widths / 2
    )
    moved = total(np.abs(times.value - mean[..., group]) * margin_of(deaths) + margin_of(times) * deaths.high)
    # If perhaps nobody died, a death could have come at any time.
    margin = np.where(moved == 0, 0, np.nan_to_num(ratio(moved, total(deaths.low)), nan=np.inf))
    return Interval.around(mean, margin).clipped(0, widths)


def margin_of(interval: Interval) -> Floats:
    """The distance from each value to the further of its ends."""
    return np.maximum(interval.high - interval.value, interval.value - interval.low)


def expected_of(values: Mapping[str, Floats], ranges: Mapping[str, Interval], at: int) -> dict[str, Expected]:
    """One table of a stack: the recipe's values, within their ranges."""
    return {name: Expected(values[name][at], one.low[at], one.high[at]) for name, one in ranges.items()}

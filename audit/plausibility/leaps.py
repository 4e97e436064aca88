"""Wrong rates that do not stand between right ones: the first or the last of a table, and several in a row."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import doubt, figure
from lifecheck.audit.plausibility.mortality import MEDIAN_TO_DEVIATION, Mortality, median
from lifecheck.audit.plausibility.shape import (
    FEWEST_NOISE_ROWS,
    GRADUATED,
    HIGHEST_DYING,
    NOISE_ROWS,
    PLATEAU_FROM,
    STEADY_FROM,
    departures,
    spike_at,
)
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.sequences import later
from lifecheck.reference.table import Floats, Ints

_LEVEL_ROWS = 3  # So many rows on one side of a leap make a level. Fewer, inside a table, are spikes.
_SPOILT_ROWS = 2  # What the neighbours suggest for these rows rests on the other side of the leap.
_FIRST_RATE_FROM = 15  # Before it, rates fall after infancy or climb to the accident hump.
_STEEPEST_TREND = 1.15  # From one year of age to the next.
_FEWEST_LAST_DIGITS = 10  # Smaller rates are too coarse to show a level.
_CHILDHOOD_ROWS = 4


class _Leap(NamedTuple):
    at: int
    """The first row after it."""
    before: Floats
    after: Floats
    """Up to `_LEVEL_ROWS` rates on each side, from the nearest."""
    noise: float

    @property
    def rises(self) -> bool:
        return bool(self.after[0] > self.before[0])


def _outwards(stack: Mortality, tables: Ints, rows: Ints, direction: int) -> tuple[Floats, Floats, Floats]:
    """Rates, rounding and expected rates, from each row named up to the table's end or to missing ages."""
    near = rows[:, None] + direction * np.arange(_SPOILT_ROWS + NOISE_ROWS["single"])
    cells = tables[:, None], near.clip(0, len(stack.ages) - 1)
    usable = (near == cells[1]) & (stack.widths[cells[1]] == 1) & ~np.isnan(stack.rates[cells])
    unbroken = np.minimum.accumulate(usable, axis=1)
    rates, rounding, expected = (
        np.where(unbroken, values[cells], np.nan) for values in (stack.rates, stack.rounding, stack.expected)
    )
    return rates, rounding, expected


def _leaps(stack: Mortality, limits: Thresholds) -> dict[int, list[_Leap]]:
    """By table: where all of the next rates are far above, or far below, all of those just before."""
    factor, single = limits.doubt_leap_factor, stack.widths == 1
    low, high = stack.rates - stack.rounding, stack.rates + stack.rounding
    apart = (low > factor * later(high, -1)) | (later(low, -1) > factor * high)
    tables, rows = np.nonzero(apart & single & np.roll(single, 1) & (stack.ages > _FIRST_RATE_FROM))
    if not tables.size:
        return {}
    # Each has the side before the leap and the side after it on its first axis.
    rates, rounding, expected = np.stack(
        [_outwards(stack, tables, rows - 1, -1), _outwards(stack, tables, rows, 1)], axis=1
    )
    lowest = np.fmin.reduce((rates - rounding)[..., :_LEVEL_ROWS], axis=2)
    highest = np.fmax.reduce((rates + rounding)[..., :_LEVEL_ROWS], axis=2)
    top, bottom = lowest.max(axis=0), highest.min(axis=0)

    scatter = np.where(expected > 0, departures(rates, expected), np.nan)[..., _SPOILT_ROWS:]
    measured = (~np.isnan(scatter)).sum(axis=2) >= FEWEST_NOISE_ROWS
    noise = np.fmax.reduce(np.where(measured, MEDIAN_TO_DEVIATION * median(scatter), np.nan), axis=0)
    noise = np.maximum(noise, stack.roughness[tables] * np.sqrt(top) / 2)
    # Where ages with and without deaths alternate, the lowest rate is about one death.
    sparse = ((rates == 0).any(axis=2) & (highest > bottom)).any(axis=0)
    noise = np.where(sparse, np.maximum(noise, np.sqrt(top) / 2), noise)
    old = stack.ages[rows] >= PLATEAU_FROM
    needed = limits.doubt_noise * noise * np.where(old, GRADUATED, 1)
    clear = (top > factor * bottom) & (departures(bottom, top) > needed)
    clear &= top > 2 * _FEWEST_LAST_DIGITS * rounding[:, :, 0].max(axis=0)
    closes_table = (lowest[1] > lowest[0]) & (old | (top > -np.log1p(-HIGHEST_DYING)))

    found: dict[int, list[_Leap]] = {}
    for one in np.flatnonzero(clear & ~closes_table).tolist():
        before, after = (side[~np.isnan(side)] for side in rates[:, one, :_LEVEL_ROWS])
        found.setdefault(int(tables[one]), []).append(_Leap(int(rows[one]), before, after, float(noise[one])))
    return found


def _end_rate(stack: Mortality, index: int, leap: _Leap) -> Finding:
    """One rate with nothing beyond it is held against the trend of those on its other side."""
    at, others = (leap.at - 1, leap.after) if len(leap.before) == 1 else (leap.at, leap.before)
    trend = np.clip((others[0] / others[-1]) ** (1 / (len(others) - 1)), 1 / _STEEPEST_TREND, _STEEPEST_TREND)
    return spike_at(stack, index, at, others[0] * trend, leap.noise, others[0] * np.array([1, trend**2]))


def _level(stack: Mortality, index: int, leap: _Leap, back: _Leap | None) -> Finding:
    table = stack.tables[index]
    last = back.at - 1 if back else leap.at
    size = abs(np.log(max(leap.after[0], stack.rounding[index, leap.at]) / leap.before[0]))
    return doubt(
        "spike",
        table,
        leap.at,
        stack.source,
        size,
        case="block" if back else "leap",
        earlier_rate=figure(leap.before[0]),
        rate=figure(leap.after[0]),
        last_age=table.rows.labels[stack.chain[last]],
        later_rate=figure(back.after[0]) if back else "",
    )


def leaps(stack: Mortality, limits: Thresholds) -> Iterator[tuple[Finding, list[int]]]:
    """Each doubt, with the rows beside its leaps: right or wrong, they would pass for spikes of their own."""
    for index, found in _leaps(stack, limits).items():
        while found:
            leap, back = found.pop(0), None
            if min(len(leap.before), len(leap.after)) == 1:
                if not (leap.before.all() if len(leap.after) == 1 else leap.after.all()):
                    continue  # Ages without deaths give no trend.
                finding = _end_rate(stack, index, leap)
            elif stack.ages[leap.at] >= STEADY_FROM:
                back = found.pop(0) if found and found[0].rises != leap.rises else None
                finding = _level(stack, index, leap, back)
            else:
                continue  # Young men's rates do leap, in a war.
            yield finding, [int(stack.chain[one.at - by]) for one in (leap, back) if one for by in (0, 1)]


def infant_leaps(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """The first year is always the most dangerous of childhood, but not without limit."""
    if len(stack.ages) <= _CHILDHOOD_ROWS or stack.ages[0] != 0 or stack.widths[0] != 1:
        return
    low, high = stack.rates - stack.rounding, stack.rates + stack.rounding
    childhood = slice(1, 1 + _CHILDHOOD_ROWS)
    # In a small area, these rates rest on a death or two, or on none.
    judged = (stack.rates[:, : childhood.stop] > 0).all(axis=1)
    over = low[:, 0] / high[:, childhood].max(axis=1) / limits.doubt_infant_factor
    under = low[:, childhood].min(axis=1) / high[:, 0] / limits.doubt_leap_factor
    for index in np.flatnonzero(judged & ((over > 1) | (under > 1))).tolist():
        yield doubt(
            "spike",
            stack.tables[index],
            0,
            stack.source,
            np.log(max(over[index], under[index])),
            case="infant",
            rate=figure(stack.rates[index, 0]),
            later_rate=figure(stack.rates[index, 1]),
            highest=figure(limits.doubt_infant_factor),
        )

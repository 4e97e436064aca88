"""The shape of one table's mortality: spikes and dips, a fall through the old ages, and runs of one value."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import doubt, figure
from lifecheck.audit.plausibility.mortality import (
    MEDIAN_TO_DEVIATION,
    Mortality,
    expected_rates,
    median,
)
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.sequences import later, true_runs
from lifecheck.reference.table import Bools, Floats, Ints, plain_decimal

NOISE_ROWS = {"single": 12, "grouped": 6}
"""So many rows on either side show the noise around an age."""
FEWEST_NOISE_ROWS = 5
_HEAVIEST_WEIGHT = 4
GRADUATED = 5  # Where a departure is this many times the usual multiple of the noise, a smaller one counts.
HIGHEST_DYING = 0.6  # Beyond it few are left, and each producer closes the table in its own way.
_BENDS_UNTIL = {"single": 5, "grouped": 25}
_BEND_FACTOR = 3  # The fall after infancy and the accident hump stay within it, from one row to the next.
_SLIP_NOISE, _SLIP_FACTOR = 3, 1.5
"""A corrected value must lie within so many times the noise, and within this factor, of the expected one."""
_NOISE_THAT_HIDES_SWAPS = 0.05  # As a share of the rate. With more, some swap or other fits by chance.
_MOST_TYPED_DIGITS = 8
_FEW_DEATHS_FROM = 100  # Raw rates then rest on a handful of deaths, and their noise grows with every age.
_ROUND_AGES = (40, 50, 60, 70, 80)
_FEWEST_HEAPS = 3  # With fewer, a slip at a round age would pass for the usual heap.
STEADY_FROM = 30  # Before it, real rates are often flat or have a hump.

_OLD_BANDS = np.arange(60, 105, 5)
PLATEAU_FROM = 80  # Many tables level off at the oldest ages.
_STEPS_AROUND_RUN = 3
_SMALLEST_STEP = 5  # In last digits: smaller steps give equal values by rounding alone.


def _bends(stack: Mortality) -> Bools:
    """The young ages, where the curve turns too sharply for the median of the neighbours to follow it."""
    bends: Bools = stack.ages < np.where(stack.widths > 1, _BENDS_UNTIL["grouped"], _BENDS_UNTIL["single"])
    return bends


def _expected(stack: Mortality, tables: Ints, rows: Ints) -> Floats:
    """For each cell named. In a bend, anything between its two neighbours could be right, and the nearest is taken."""
    before, after = stack.rates[tables, rows - 1], stack.rates[tables, rows + 1]
    nearest = stack.rates[tables, rows].clip(np.minimum(before, after), np.maximum(before, after))
    return np.where(_bends(stack)[rows], nearest, stack.expected[tables, rows])


def _stands_out(stack: Mortality, least_factor: float) -> Bools:
    """Cells outside the range of their neighbours and far from their median, however they were rounded."""
    rates, expected = stack.rates, stack.expected
    low, high = rates - stack.rounding, rates + stack.rounding
    highest = np.maximum(later(high, -1), later(high, 1))
    lowest = np.minimum(later(low, -1), later(low, 1))
    bends = _bends(stack)
    margin = np.where(bends, _BEND_FACTOR, 1)
    above = (low > highest * margin) & (low > expected * least_factor)
    below = (high < lowest / margin) & (high < expected / least_factor)
    # Between two wrong cells, a right one is outside the range of its nearest neighbours only.
    above &= bends | ~(low < np.fmax(later(rates, -2), later(rates, 2)))
    below &= bends | ~(high > np.fmin(later(rates, -2), later(rates, 2)))
    judged = (expected > 0) & (expected * stack.widths < -np.log1p(-HIGHEST_DYING))
    found: Bools = (above | below) & judged
    return found


def _slips(text: str, with_swaps: bool) -> Iterator[tuple[str, str]]:
    """What a printed number would be without each common slip of typing."""
    decimals = len(text.partition(".")[2])
    for places in (1, -1, 2, -2, 3, -3):
        yield "decimal", plain_decimal(float(text) * 10.0**places, decimals - min(places, 0))
    if not with_swaps or len(text.lstrip("0.")) > _MOST_TYPED_DIGITS:
        return
    for at in range(len(text) - 1):
        if text[at : at + 2].isdecimal():
            yield "swap", text[:at] + text[at + 1] + text[at] + text[at + 2 :]


def spike_at(stack: Mortality, index: int, at: int, expected: float, noise: float, beside: Floats) -> Finding:
    """The doubt about one cell, with the likely slip. `beside` are the rates on either side of it."""
    table, rate = stack.tables[index], stack.rates[index, at]
    wanted, share = stack.as_printed(expected, at), 2 * noise / np.sqrt(expected)
    value = stack.as_printed(rate, at) if stack.source == "lx" else stack.column.values[index, at]
    case, corrected = "survivors" if stack.source == "lx" else "plain", ""
    if stack.source != "lx":
        # A corrected value must fall between its neighbours, or as near to their median as the noise allows.
        room = (np.sqrt(expected) + _SLIP_NOISE * noise * np.array([-1, 1])).clip(0) ** 2
        room = np.append(room, beside)
        ends = [
            stack.as_printed(one, at) for one in room.clip(expected / _SLIP_FACTOR, expected * _SLIP_FACTOR)
        ]
        slips = [
            (abs(float(text) - wanted), kind, text)
            for kind, text in _slips(
                table.text(stack.chain[at], stack.source), share < _NOISE_THAT_HIDES_SWAPS
            )
            if min(ends) <= float(text) <= max(ends)
        ]
        if slips:
            # A moved decimal mark comes first: among leading zeros, a swap can look like one.
            _, case, corrected = min(slips, key=lambda slip: (slip[1] != "decimal", slip[0]))
    return doubt(
        "spike",
        table,
        at,
        stack.source,
        abs(np.log(max(rate, stack.rounding[index, at]) / expected)),
        figure(wanted, 5 if stack.source == "px" else 3),
        case=case,
        corrected=corrected,
        value=figure(value),
        noise=figure(max(100 * share, 0.1), 2),
    )


def departures(rates: Floats, expected: Floats) -> Floats:
    """How far each rate is from the expected one, on a scale where counting noise is alike at neighbouring ages.

    This is Poisson's deviance residual, up to a factor. It is close to the difference of the square roots.
    """
    deviance = np.where(rates > 0, rates * np.log(rates / expected), 0) - rates + expected
    return np.sqrt(np.maximum(deviance, 0) / 2)


def _noise(stack: Mortality, tables: Ints, rows: Ints) -> Floats:
    """The usual departure around each cell named, if that cell were as expected; NaN where too few rows show it."""
    reach = NOISE_ROWS["grouped" if np.median(stack.widths) > 1 else "single"]
    near = rows[:, None] + np.arange(-reach - 1, reach + 2)
    inside = (near >= 0) & (near < len(stack.ages))
    rates = np.where(inside, stack.rates[tables[:, None], near.clip(0, len(stack.ages) - 1)], np.nan)
    rates[:, reach + 1] = expected = stack.expected[tables, rows]
    # Where fewer survive, the same rate rests on fewer deaths.
    hazards = np.nan_to_num(rates * stack.widths[near.clip(0, len(stack.ages) - 1)])
    lost = np.cumsum(hazards, axis=1) - hazards / 2
    weights = np.exp((lost[:, [reach + 1]] - lost) / 2).clip(1 / _HEAVIEST_WEIGHT, _HEAVIEST_WEIGHT)
    around = np.delete(departures(rates, expected_rates(rates)) * weights, [0, reach + 1, -1], axis=1)
    # Raw rates often give way to a fitted curve, so a smooth side must not hide the noise of the other.
    sides = around.reshape(len(around), 2, reach)
    by_side = np.where((~np.isnan(sides)).sum(axis=2) >= FEWEST_NOISE_ROWS, median(sides), 0)
    noise = np.maximum(MEDIAN_TO_DEVIATION * median(around), by_side.max(axis=1))
    noise = np.maximum(noise, stack.rounding[tables, rows] / (2 * np.sqrt(expected)))
    # Where some ages have no deaths, the lowest rate is about one death, and no count is surer than that.
    one_death = np.where(rates > 0, rates, np.inf).min(axis=1)
    noise = np.where((rates == 0).any(axis=1), np.maximum(noise, np.sqrt(one_death) / 2), noise)
    return np.where((~np.isnan(around)).sum(axis=1) >= FEWEST_NOISE_ROWS, noise, np.nan)


def _heaping(stack: Mortality) -> Floats:
    """For each table, how far its rates at round ages usually stand above their neighbours: 1 if they do not."""
    round_ages = np.isin(stack.ages, _ROUND_AGES) & (stack.widths == 1)
    heaps = stack.rates[:, round_ages] / stack.expected[:, round_ages]
    return np.where(np.isfinite(heaps).sum(axis=1) >= _FEWEST_HEAPS, np.fmax(median(heaps), 1), 1)


def spikes(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """Rates that leave their neighbours by far more than the ages around them do."""
    least_factor = min(limits.doubt_smooth_spike_factor, limits.doubt_spike_factor)
    tables, rows = np.nonzero(_stands_out(stack, least_factor))
    if not tables.size:
        return
    rates, expected = stack.rates[tables, rows], _expected(stack, tables, rows)
    noise = _noise(stack, tables, rows)
    multiple = departures(rates, expected) / (noise * limits.doubt_noise)
    # Deaths heaped on round ages are roughness too. The heaps differ, so the usual one is allowed twice over.
    heap = np.where(stack.ages[rows] % 10 == 0, _heaping(stack)[tables] ** 2, 1)
    factor = np.maximum(rates / expected / heap, expected / rates)
    large = (multiple > 1) & (factor > limits.doubt_spike_factor) & (stack.ages[rows] < _FEW_DEATHS_FROM)
    graduated = (multiple > GRADUATED) & (factor > least_factor) & (stack.ages[rows] >= STEADY_FROM)
    graduated &= stack.widths[rows] == 1
    for found in np.flatnonzero(large | graduated).tolist():
        index, at = int(tables[found]), int(rows[found])
        beside = stack.rates[index, [at - 1, at + 1]]
        yield spike_at(stack, index, at, float(expected[found]), float(noise[found]), beside)


def falls(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """Five-year bands after 60 whose mortality is clearly below that of an earlier band."""
    bands = [np.flatnonzero((stack.ages >= age) & (stack.ages < age + 5)) for age in _OLD_BANDS]
    bands = [rows for rows in bands if rows.size]
    if len(bands) < 2:
        return
    levels = np.stack([median(stack.rates[:, rows]) for rows in bands], axis=1)
    # An age without deaths shows that a band rests on too few to be judged.
    levels[np.stack([(stack.rates[:, rows] == 0).any(axis=1) for rows in bands], axis=1)] = np.nan
    suspects = np.flatnonzero(
        (levels * limits.doubt_fall_factor < np.fmax.accumulate(levels, axis=1)).any(axis=1)
    )
    for index in suspects.tolist():
        rates, level = stack.rates[index], levels[index]
        # Fewer survive to each band, so its noise is at least that of the bands before it.
        scatter = (
            np.array([median(np.abs(rates[rows] - stack.expected[index, rows])) for rows in bands]) / level
        )
        single = np.array([rows.size > 1 for rows in bands])
        own = np.fmax.accumulate(np.where(single, MEDIAN_TO_DEVIATION * scatter, 0))
        noise = np.fmax(own, stack.roughness[index]) / np.sqrt([rows.size for rows in bands])
        rounding = np.array([median(stack.rounding[index, rows]) for rows in bands])
        drops = np.log((level - rounding)[:, None] / (level + rounding))
        needed = np.maximum(
            np.log(limits.doubt_fall_factor), limits.doubt_noise * np.hypot(noise[:, None], noise)
        )
        clear = np.triu(drops > needed, 1)
        if clear.any():
            peak, trough = np.unravel_index(np.where(clear, drops, 0).argmax(), clear.shape)
            top, bottom = (
                bands[band][np.nanargmin(np.abs(rates[bands[band]] - level[band]))] for band in (peak, trough)
            )
            yield doubt(
                "fall",
                stack.tables[index],
                bottom,
                stack.source,
                drops[peak, trough],
                rate=figure(rates[bottom]),
                earlier_rate=figure(rates[top]),
                earlier_age=stack.tables[index].rows.labels[stack.chain[top]],
            )


def runs(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    """One value at several ages in a row, where the rates on both sides rise at every step."""
    if stack.source == "lx":
        return
    values = stack.column.values
    repeats = (values == later(values, 1)) & (stack.rates > 0) & (stack.ages >= STEADY_FROM)
    for index in np.flatnonzero(repeats.sum(axis=1) >= limits.doubt_run_length - 1).tolist():
        rates = stack.rates[index]
        rises = np.diff(rates) > 2 * _SMALLEST_STEP * stack.rounding[index, :-1]
        for first, last in true_runs(repeats[index]):
            before, after = (
                rises[max(first - _STEPS_AROUND_RUN, 0) : first],
                rises[last : last + _STEPS_AROUND_RUN],
            )
            to_the_end = np.isnan(rates[last + 1 :]).all()
            resumes = stack.ages[first] < PLATEAU_FROM if to_the_end else after.all()
            count = last - first + 1
            if (
                count >= limits.doubt_run_length
                and before.size == _STEPS_AROUND_RUN
                and before.all()
                and resumes
            ):
                table = stack.tables[index]
                step = (rates[first] / rates[first - _STEPS_AROUND_RUN]) ** (1 / _STEPS_AROUND_RUN) - 1
                yield doubt(
                    "run",
                    table,
                    first,
                    stack.source,
                    count,
                    rows=count,
                    last_age=table.rows.labels[stack.chain[last]],
                    step=figure(100 * step, 2),
                )

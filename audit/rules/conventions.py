"""A producer's habits of printing. Each is recognised from the digits, and changes what the rules allow."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from lifecheck.audit.rules.stack import FLOAT_SLACK, Stack
from lifecheck.reference.ax_unit import ax_is_share
from lifecheck.reference.table import Bools, Floats

Recognised = dict[tuple[str, str], Bools]
"""By a note's code and the column that it concerns, if any, the tables of a stack that follow the convention."""

# Separate rounding leaves about three rows in four exact, so this many cannot be chance.
SIRKEN_SHARE, SIRKEN_ROWS = 0.95, 30
_OLDEST_GROUPS = 4
_FEWEST_TABLES_OF_A_HABIT, _SHARE_OF_A_HABIT = 10, 0.75  # Rounding alone makes half of them lean.
_GROUP = 5  # Years in the usual age group.
_MOST_OF_THE_FALL = 0.6  # Of a step of two groups or more, the first has at most about half the deaths.
_SUMS = (("lx", "dx", "lx = dx + lx'"), ("Tx", "Lx", "Tx = Lx + Tx'"))


def apply_conventions(stack: Stack, method_explains: bool = False) -> Recognised:
    """`method_explains` leaves printing rules to a method that can test them digit for digit."""
    stack.zones["summed rows"] = stack.zones["anywhere"]
    _whole_probabilities(stack)
    found: Recognised = {} if method_explains else _halves_summed(stack)
    found |= _selected_ages(stack)
    for total, part, formula in _SUMS:
        found |= _rounding_of_sum(stack, total, part, formula)
    _order_of_rounded_numbers(stack)
    found |= _side_of_survival_ratio(stack) | _e0_by_midpoint(stack)
    return found | _last_row(stack) | _extinction(stack) | _unit_of_ax(stack) | _ex_rounded_twice(stack)


def _whole_probabilities(stack: Stack) -> None:
    """Nobody rounds a probability or a rate to a whole number, so a column of 0 and 1 means just that."""
    for name in {"qx", "px", "mx"} & set(stack.columns):
        whole = (stack.decimals[name] <= 0).all(axis=1, keepdims=True)
        if whole.any():
            stack.halves[name] = np.where(whole, 0, stack.halves[name])


def _side_of_survival_ratio(stack: Stack) -> Recognised:
    """Sx stands in the row that its survivors leave, or in the one that they reach.

    It is tested between rows of the usual width. Producers pool the first rows and the last in too many ways.
    """
    if not {"Sx", "Lx"} <= set(stack.columns):
        return {}
    rows, following = stack.rows, stack.following
    alike = (following >= 0) & (following[following] >= 0) & (rows.widths == rows.widths[following])
    alike &= (rows.ages >= rows.widths) & (rows.widths == np.median(rows.widths))
    ratio, lived = stack.values["Sx"], stack.values["Lx"]
    leaving, reaching = (
        np.abs(stack.shifted(lived, True) - stack.shifted(ratio, next_row) * lived)
        for next_row in (False, True)
    )
    reached = ((reaching < leaving) & alike).sum(axis=1) > ((leaving < reaching) & alike).sum(axis=1)
    stack.zones["ratio to the next row"] = ~reached[:, None] & alike
    stack.zones["ratio to the row before"] = reached[:, None] & alike
    return {("ratio-to-row-before", ""): reached}


def _e0_by_midpoint(stack: Stack) -> Recognised:
    """e0 counts half a year for each infant death, while the printed L0 counts less. It takes many tables to show."""
    stack.zones["ex from Lx"] = stack.zones["anywhere"]
    first_year = len(stack.rows) > 1 and stack.rows.ages[:2].tolist() == [0, 1]
    if not first_year or "Tx" in stack.columns or not {"lx", "Lx", "ex"} <= set(stack.columns):
        return {}
    lx, ex, printed = stack.values["lx"][:, :2], stack.values["ex"][:, :2], stack.values["Lx"][:, 0]
    implied, midpoint = ex[:, 0] * lx[:, 0] - ex[:, 1] * lx[:, 1], lx.mean(axis=1)
    room = (ex * stack.halves["lx"][:, :2] + lx * stack.halves["ex"][:, :2]).sum(axis=1)
    separated = midpoint - printed > 4 * stack.halves["Lx"][:, 0]
    leaning = separated & (np.abs(implied - midpoint) < np.abs(implied - printed))
    habit = leaning.sum() >= max(_FEWEST_TABLES_OF_A_HABIT, _SHARE_OF_A_HABIT * separated.sum())
    follows = habit & separated & (np.abs(implied - midpoint) <= room) & (np.abs(implied - printed) > room)
    stack.zones["ex from Lx"] = ~(follows[:, None] & (np.arange(len(stack.rows)) == 0))
    return {("e0-by-midpoint", ""): follows}


def _selected_groups(stack: Stack, wide: Bools) -> Bools:
    """Some five-year groups of a table: a row's deaths and its years lived both fall short of a longer step."""
    values, missing = stack.values, np.full(stack.shape, np.nan)
    lx = values.get("lx", missing)
    with np.errstate(all="ignore"):
        qx = values.get("qx", values.get("dx", missing) / lx)
        years = values["Lx"] / lx if "Lx" in values else qx / values.get("mx", missing)
        too_few_deaths = qx < _MOST_OF_THE_FALL * (1 - stack.shifted(lx, True) / lx)
    short: Bools = wide & (stack.rows.widths > _GROUP) & (years < _GROUP + 0.5) & too_few_deaths
    return short


def _selected_ages(stack: Stack) -> Recognised:
    """Every fifth row of a complete table: its qx is that of one year, about a fifth of what lx or ex implies."""
    rows, values = stack.rows, stack.values
    wide = (stack.following >= 0) & (rows.widths > 1)
    if not wide.any() or not all(rows.labels[row].isdigit() for row in np.flatnonzero(wide)):
        return {}
    missing, n = np.full(stack.shape, np.nan), np.where(wide, rows.widths, np.nan)
    lx, ex = values.get("lx", missing), values.get("ex", missing)
    with np.errstate(all="ignore"):
        by_ex = (ex - n / 2) / (stack.shifted(ex, True) + n / 2)
        surviving = stack.shifted(lx, True) / lx if "lx" in values else by_ex
        qx = values.get("qx", 1 - values.get("px", 1 - values.get("dx", missing) / lx))
        years = np.log(surviving) / np.log(1 - qx)
    telling = wide & (surviving < 0.98) & np.isfinite(years)
    one_year = telling & (years > np.maximum(0.8 * n, 1.5)) & (years < 2 * n)
    selected = (one_year.sum(axis=1) >= 3) & (one_year.sum(axis=1) >= 0.75 * telling.sum(axis=1))
    stack.zones["before unprinted ages"] = (selected[:, None] & wide) | (
        groups := _selected_groups(stack, wide)
    )
    return {("selected-ages", ""): selected, ("selected-groups", ""): groups.any(axis=1) & ~selected}


def _same_decimals(stack: Stack, first: str, second: str, next_row: bool = False) -> Bools:
    other = stack.decimals[second][:, stack.following] if next_row else stack.decimals[second]
    same: Bools = stack.decimals[first] == other
    return same


def _rounding_of_sum(stack: Stack, total: str, part: str, formula: str) -> Recognised:
    """Under Sirken rounding a part is the difference of two rounded totals: exact, but good to ±1 only."""
    if part not in stack.columns:
        return {}
    halves = stack.halves[part]
    if total not in stack.columns:
        stack.widen(part, 2 * halves)
        return {}
    totals = stack.values[total]
    residual = np.abs(totals - stack.values[part] - stack.shifted(totals, True))
    rounded = halves <= 0.51 * 10.0 ** -stack.decimals[part]
    comparable = rounded & _same_decimals(stack, total, part) & _same_decimals(stack, total, total, True)
    counted = comparable & ~np.isnan(residual) & (totals > 0)
    counted &= ~stack.zones.get("before unprinted ages", np.zeros(1, dtype=bool))
    rows, inexact = counted.sum(axis=1), (counted & (residual > halves)).sum(axis=1)
    declared = np.array([table.rounding for table in stack.tables])
    evident = (rows >= SIRKEN_ROWS) & (rows - inexact >= SIRKEN_SHARE * rows)
    sirken = (declared == "sirken") | (evident & (declared == ""))
    # Too few rows to insist on it, or too many errors, must not turn its ±1 into false alarms.
    possible = sirken | ((rows > 0) & (inexact <= np.maximum(2, rows / 10)) & (declared == ""))
    stack.digit_for_digit[formula] = sirken[:, None] & comparable
    stack.widen(part, np.where(possible[:, None], 2 * halves, halves))
    return {
        ("sirken-rounding", part): sirken,
        ("independent-rounding", part): ~possible & (inexact > 0),
    }


def _halves_summed(stack: Stack) -> Recognised:
    """T0 from the complete table, over later Tx that add up rounded Lx.

    A group's Lx is a sum of trapezoids, so it ends in a half when its deaths are odd, and prints rounded up.
    T1 gathers those halves. The oldest groups may be summed before rounding, and add none.
    """
    if not {"dx", "ax", "Lx", "Tx"} <= set(stack.columns) or not (stack.rows.widths[:-1] > 1).any():
        return {}
    excess = stack.values["Lx"] + stack.shifted(stack.values["Tx"], True) - stack.values["Tx"]
    halves = np.cumsum(stack.values["dx"][:, 1:] % 2 == 1, axis=1) / 2
    least, most = halves[:, max(halves.shape[1] - _OLDEST_GROUPS - 1, 0)] - 1, halves[:, -1] + 1
    # One wrong Tx breaks two sums, and must not bring a false alarm at age 0 with it.
    later_exact = ((excess[:, 1 : -_OLDEST_GROUPS - 1] != 0).sum(axis=1) <= 2) & (len(stack.rows) >= 15)
    undeclared = np.array([not table.rounding for table in stack.tables])
    summed = undeclared & later_exact & (excess[:, 0] > 1) & (least <= excess[:, 0]) & (excess[:, 0] <= most)
    stack.zones["summed rows"] = ~(summed[:, None] & (np.arange(len(stack.rows)) == 0))
    return {("halves-summed", ""): summed}


def _order_of_rounded_numbers(stack: Stack) -> None:
    """Rounding keeps order, so a rise in lx is wrong however small it is."""
    if "lx" in stack.columns:
        rounded = stack.halves["lx"] <= 0.51 * 10.0 ** -stack.decimals["lx"]
        stack.digit_for_digit["lx' <= lx"] = rounded & _same_decimals(stack, "lx", "lx", True)


def _qx_is_the_rate(value: Mapping[str, Floats], half: Mapping[str, Floats]) -> Bools:
    """Whether a last row's qx is 1 / ex, the death rate of an open row. That is a slip, and no ordinary interval."""
    if not {"qx", "ex"} <= set(value):
        return np.zeros(1, dtype=bool)
    room = half["qx"] * value["ex"] + half["ex"] * value["qx"]
    return (np.abs(value["qx"] * value["ex"] - 1) <= room) & (value["qx"] < 1)


def _qx_by_midpoint_formula(value: Mapping[str, Floats], half: Mapping[str, Floats]) -> Bools:
    """Whether a last row's qx is n mx / (1 + n mx / 2), the formula of the rows above, and no other cell uses it."""
    if not {"qx", "mx"} <= set(value) or {"dx", "px"} & set(value):
        return np.zeros(1, dtype=bool)
    widths = np.array([1, _GROUP, 2 * _GROUP])[:, None]
    formula = widths * value["mx"] / (1 + widths * value["mx"] / 2)
    fits = (np.abs(formula - value["qx"]) <= half["qx"] + widths * half["mx"]).any(axis=0)
    copied_down: Bools = fits & (value["qx"] != 1)
    return copied_down


def _last_row(stack: Stack) -> Recognised:
    """An open row takes in all later ages. A print may also just stop, while its computation goes on."""
    last = stack.rows.chain[-1]
    value = {name: cells[:, last] for name, cells in stack.values.items()} | {
        "0": np.zeros(1),
        "1": np.ones(1),
    }
    half = {name: cells[:, last] for name, cells in stack.halves.items()}
    signs, closing = np.zeros((2, stack.shape[0]), dtype=int)
    for column, closed in (("qx", "1"), ("px", "0"), ("dx", "lx"), ("Lx", "Tx")):
        if column in value and closed in value:
            gap = np.abs(value[column] - value[closed])
            telling = ~np.isnan(gap) & ((value[closed] > 0) | (closed == "0"))
            signs += telling
            closing += telling & (gap <= half[column] / 2)
    labelled = stack.rows.roles[last] == "open"
    stops = (signs > 0) & (closing == 0)
    # One sign alone against an open label may be a wrong cell; two that agree are a habit.
    mislabelled = labelled & stops & (signs >= 2) & ~_qx_is_the_rate(value, half)
    stack.zones["open row"] = stack.zones["last row"] & (labelled & ~mislabelled)[:, None]
    copied_down = labelled & ~mislabelled & _qx_by_midpoint_formula(value, half)
    stack.zones["open row's qx"] = stack.zones["open row"] & ~copied_down[:, None]
    return {
        ("open-last-row", ""): (signs > 0) & (closing == signs),
        ("unclosed-last-row", ""): stops & (not labelled),
        ("open-label-only", ""): mislabelled,
        ("open-qx-unused", ""): copied_down,
    }


def _extinction(stack: Stack) -> Recognised:
    """Once nobody is left, ex is 0/0, and producers print what they like."""
    if "lx" not in stack.columns:
        stack.zones["with survivors"] = stack.zones["anywhere"]
        return {}
    extinct = stack.values["lx"] == 0
    stack.zones["with survivors"] = ~extinct & (stack.shifted(stack.values["lx"], True) != 0)
    return {("rows-after-extinction", ""): extinct.sum(axis=1) > 1}


def _unit_of_ax(stack: Stack) -> Recognised:
    """Chiang's ax is a share of the interval, not a number of years."""
    if "ax" not in stack.columns:
        return {}
    closed = stack.following >= 0
    fraction = ax_is_share(stack.values["ax"][:, closed], stack.rows.widths[closed])
    stack.zones["ax as a fraction"] = np.broadcast_to(fraction[:, None], stack.shape)
    stack.zones["ax in years"] = ~stack.zones["ax as a fraction"]
    return {("ax-as-fraction", ""): fraction}


def _ex_rounded_twice(stack: Stack) -> Recognised:
    """Rounded to one more decimal first, 20.446 prints as 20.5: the interval moves down by a 20th of a digit."""
    if not {"Tx", "lx", "ex"} <= set(stack.columns):
        return {}
    (Tx, lx, ex), half = (stack.values[name] for name in ("Tx", "lx", "ex")), stack.halves["ex"]
    most_Tx, least_lx = (Tx + stack.halves["Tx"]) * (1 + FLOAT_SLACK), lx - stack.halves["lx"]
    only_twice = (most_Tx < (ex - half) * least_lx) & (most_Tx >= (ex - 1.1 * half) * least_lx)
    if not only_twice.any():
        return {}
    least_Tx, most_lx = Tx - stack.halves["Tx"], lx + stack.halves["lx"]
    only_once = (least_Tx > (ex + 0.9 * half) * most_lx) & (least_Tx <= (ex + half) * most_lx)
    twice = only_twice.sum(axis=1) > only_once.sum(axis=1)
    stack.offsets["ex"] = np.where(twice[:, None], -0.1 * half, 0)
    return {("ex-rounded-twice", ""): twice}

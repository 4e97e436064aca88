"""Conventions about last digits. Each is tried where rules fail, and is kept only on the evidence of several cells.

One wrong cell breaks rules in two rows at most, so it can never establish a convention that would excuse it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from lifecheck.audit.rules.conventions import Recognised
from lifecheck.audit.rules.identities import Rule
from lifecheck.audit.rules.stack import FLOAT_SLACK, Stack
from lifecheck.reference.table import Bools, Floats, Ints

_RATES = ("qx", "px", "mx", "Sx", "ex", "ax")
_COUNTS = ("lx", "dx", "Lx", "Tx")
_ROWS_OF_ONE_ERROR = 2
_FOR_EACH_AGAINST = 4  # Rows that must need a convention, for each row that contradicts it.
_SHARE_OF_ROWS = 1 / 4
_FEWEST_TABLES = 5  # Of a file, to show a habit that no table shows alone.

_SEVEN_DIGITS = 5e-7  # Half a last digit over the number, at most.
_LONG_COLUMNS = 3  # Tx has seven digits in any table.
_SHARE_ON_GRID = 0.8
_BEYOND_CHANCE = 1e-6
_ROUND_NUMBER_DIGITS = 5

_FEWEST_DIGITS, _MOST_DIGITS = 3, 12  # That a rounded cell among longer ones is taken to have.
_MOST_DIGITS_USED = 7
_FLOAT_STEPS = 1e-15
_A_DIGIT_SHORT, _TWO_DIGITS_SHORT = 9, 99  # The ratio of two half-widths, with room for our arithmetic.

_ALLOWANCES = 10.0 ** np.arange(-9, -3.4, 0.5)  # Relative. The last is 3 parts in 10,000.
_TABLES_AT_ONE_AGE, _SHARE_OF_TABLES = 10, 1 / 10
_STEPS_OF_NOISE = 2  # Noise comes in all sizes. The same mistake in every table does not.


class _Outcome(NamedTuple):
    """By table and row, what other intervals would do."""

    mended: Bools
    spoiled: Bools
    left: Bools


class _Trials:
    """A stack, and the rows where its rules fail under the conventions adopted so far."""

    def __init__(self, stack: Stack, broken: dict[Rule, Bools]) -> None:
        self.stack, self.broken = stack, broken

    def _rules(self, columns: Iterable[str]) -> list[Rule]:
        return [rule for rule in self.broken if not rule.columns.isdisjoint(columns)]

    def failing(self, *columns: str) -> Bools:
        """The rows where a rule on one of these columns fails."""
        rows = np.zeros(self.stack.shape, dtype=bool)
        for rule in self._rules(columns):
            rows |= self.broken[rule]
        return rows

    def outcome(self, halves: Mapping[str, Floats], offsets: Mapping[str, Floats] | None = None) -> _Outcome:
        other = self.stack.with_intervals(halves, offsets or {})
        mended, spoiled, left = np.zeros((3, *self.stack.shape), dtype=bool)
        for rule in self._rules({*halves, *(offsets or ())}):
            before = self.broken[rule]
            if offsets or before.any():
                after = other.test(rule)[1]
                mended |= before & ~after
                spoiled |= after & ~before
                left |= before & after
        return _Outcome(mended, spoiled, left)

    def adopt(
        self, cells: Bools, halves: Mapping[str, Floats], offsets: Mapping[str, Floats] | None = None
    ) -> None:
        if not cells.any():
            return
        stack = self.stack
        for name, wider in halves.items():
            stack.widen(name, np.where(cells, wider, stack.halves[name]))
        for name, offset in (offsets or {}).items():
            stack.offsets[name] = np.where(cells, offset, stack.offsets.get(name, 0.0))
        for rule in self._rules({*halves, *(offsets or ())}):
            self.broken[rule] = stack.test(rule)[1]


def apply_digit_conventions(stack: Stack, broken: dict[Rule, Bools]) -> Recognised:
    """Adjust the intervals of `stack`, and bring `broken`, the rows where each rule fails, up to date."""
    trials = _Trials(stack, broken)
    found: Recognised = {}
    # The narrowest explanation comes first, and the one whose allowance is measured comes last.
    for convention in (
        _single_precision,
        _truncated,
        _rounded_twice,
        _open_rate_from_ex,
        _mixed_precision,
        _rounded_before_use,
        _fewer_digits,
    ):
        if any(rows.any() for rows in broken.values()):
            found |= convention(trials)
    return found


def _count(rows: Bools) -> Ints:
    counts: Ints = rows.sum(axis=1)
    return counts


def _explains(mended: Bools, failing: Bools) -> Bools:
    """The tables where more rows are mended than one wrong cell breaks, and more than chance would mend."""
    return (_count(mended) > _ROWS_OF_ONE_ERROR) & (_count(mended) >= _SHARE_OF_ROWS * _count(failing))


def _present(stack: Stack, columns: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in columns if name in stack.columns)


def _is_long(stack: Stack, name: str) -> Bools:
    """The cells that print seven digits or more."""
    return stack.own_halves(name) <= _SEVEN_DIGITS * stack.values[name]


def _written_decimals(stack: Stack, name: str) -> Ints:
    return np.array([table.columns[name].decimals for table in stack.tables])


def _single_step(values: Floats) -> Floats:
    """The distance between neighbouring single-precision numbers of this size."""
    step: Floats = np.ldexp(1.0, np.frexp(values)[1] - np.finfo(np.float32).nmant - 1) * (values > 0)
    return step


def _on_grid(values: Floats, step: Floats, half: Floats) -> Bools:
    """The cells that print a multiple of the step, in the tables where nearly all do."""
    with np.errstate(all="ignore"):
        off = np.abs(values - np.rint(values / step) * step) > half + FLOAT_SLACK * values
    could_be_off = step > 2 * half
    usual = _count(off) <= np.maximum((1 - _SHARE_ON_GRID) * _count(could_be_off), 1)
    on_grid: Bools = usual[:, None] & ~off & (step > 0)
    return on_grid


def _single_precision(trials: _Trials) -> Recognised:
    """Each number is good to one step of a 32-bit float, and a difference to two steps of what it is taken from."""
    stack = trials.stack
    long = {name: _is_long(stack, name) for name in stack.columns}
    long_columns = np.sum([2 * _count(cells) > stack.shape[1] for cells in long.values()], axis=0)
    has_decimals = any((cells & (stack.decimals[name] > 0)).any() for name, cells in long.items())
    if not has_decimals:
        return {}
    halves, log_chance = {}, np.zeros(stack.shape[0])
    seven_digits = long_columns >= _LONG_COLUMNS
    totals = {
        "dx": stack.values.get("lx"),
        "Lx": stack.values.get("Tx"),
        "qx": np.full(stack.shape, 0.5),  # As 1 - px.
    }
    for name, values in stack.values.items():
        # The shortest text of a 32-bit number may have fewer decimals than its neighbours, and no dropped zero.
        digit, step = (
            0.5 * 10.0 ** -np.minimum(_written_decimals(stack, name), stack.decimals[name]),
            _single_step(values),
        )
        single = _on_grid(values, step, digit)
        seven_digits &= single.any(axis=1) | ~(values > 0).any(axis=1)
        # A round number lies on the grid whatever made it.
        telling = single & (step > 2 * digit) & ~_has_digits(values, _ROUND_NUMBER_DIGITS)
        log_chance += np.log(np.divide(2 * digit, step, out=np.ones(stack.shape), where=telling)).sum(axis=1)
        room = np.where(single, step, 0)
        if (total := totals.get(name)) is not None:
            difference = _on_grid(values, _single_step(total - values * (name != "qx")), digit)
            room = np.where(difference & single, 2 * _single_step(total), room)
        halves[name] = np.fmax(stack.halves[name], 0.5 * 10.0 ** -stack.decimals[name] + room)
    mended = _count(trials.outcome(halves).mended)
    # Seven digits are too few to show the grid. Then only the misses show it, in all the file's tables.
    habit = (mended * seven_digits).sum() > _ROWS_OF_ONE_ERROR
    follows = (mended > 0) & ((log_chance < np.log(_BEYOND_CHANCE)) | (habit & seven_digits))
    trials.adopt(follows[:, None], halves)
    return {("single-precision", ""): follows}


def _moved(stack: Stack, columns: Iterable[str], digits: float) -> dict[str, Floats]:
    """Offsets of so many last digits. A probability that is printed as 1 less the other moves the other way."""
    offsets = {name: digits * 10.0 ** -stack.decimals[name] for name in columns}
    for name, other in (("qx", "px"), ("px", "qx")):
        if name in offsets and other in stack.columns and other not in offsets:
            sums_to_one = np.abs(stack.values[name] + stack.values[other] - 1) < FLOAT_SLACK
            derived = _count(~sums_to_one) <= _ROWS_OF_ONE_ERROR
            offsets[other] = np.where(derived[:, None], -offsets[name], stack.offsets.get(other, 0.0))
    return offsets


def _gain(outcome: _Outcome) -> Floats:
    """The rows that each table gains by truncation, where its own evidence or that of the file is enough."""
    mended, spoiled, left = map(_count, outcome)
    in_table = (mended > _ROWS_OF_ONE_ERROR) & (mended >= np.maximum(_FOR_EACH_AGAINST * spoiled, left))
    in_file = (mended > 0).sum() >= _FEWEST_TABLES
    in_file &= mended.sum() >= max(_FOR_EACH_AGAINST * spoiled.sum(), left.sum())
    # Between columns that serve a table equally, the one that serves the whole file best is taken.
    tie_break = max(mended.sum() - spoiled.sum(), 0) / (outcome.mended.size + 1)
    gain: Floats = np.where((in_table | in_file) & (mended > spoiled), mended - spoiled + tie_break, 0)
    return gain


def _truncated(trials: _Trials) -> Recognised:
    """Digits are cut off, so 76.509 prints as 76.50: the interval moves up by half a digit."""
    stack = trials.stack
    found: Recognised = {}
    # Columns that were cut together may agree again only if they move together.
    groups: list[tuple[str, ...]] = [(name,) for name in _present(stack, _RATES + _COUNTS)]
    groups += [_present(stack, group) for group in (("qx", "px"), _COUNTS, _RATES + _COUNTS)]
    groups = list(dict.fromkeys(filter(None, groups)))
    for _ in stack.columns:
        gains = np.zeros((len(groups), stack.shape[0]))
        for gain, group in zip(gains, groups, strict=True):
            if (_count(trials.failing(*group)) > _ROWS_OF_ONE_ERROR).any():
                gain += _gain(trials.outcome({}, _moved(stack, group, 0.5)))
        if not gains.any():
            break
        for index, group in enumerate(groups):
            follows = (gains.argmax(axis=0) == index) & (gains[index] > 0)
            trials.adopt(follows[:, None], {}, _moved(stack, group, 0.5))
            found |= {("truncated", name): follows | found.get(("truncated", name), False) for name in group}
    return found


def _rounded_twice(trials: _Trials) -> Recognised:
    """Rounded to one more decimal first, 0.04346 prints as 0.044: the interval moves down by a 20th of a digit."""
    stack = trials.stack
    found: Recognised = {}
    needed, against = {}, {}
    telling = np.zeros(stack.shape, dtype=bool)
    for name in _present(stack, ("qx", "px", "mx", "Sx")):
        if trials.failing(name).any():
            outcome = trials.outcome({}, _moved(stack, [name], -0.05))
            needed[name], against[name] = _count(outcome.mended), _count(outcome.spoiled)
            telling |= outcome.mended & ~outcome.left & (against[name] == 0)[:, None]
    # One row in twenty shows it, so a short table needs the evidence of its other rates, or of other tables.
    in_table = _count(telling) > 1  # A wrong rate breaks rules in its own row only.
    # Where another formula misses in most rows, it misses by just this much in a few.
    in_table &= _count(telling) >= _SHARE_OF_ROWS * _count(trials.failing(*needed))
    for name, rows in needed.items():
        in_file = (rows > 0).sum() >= _FEWEST_TABLES and rows.sum() >= _FOR_EACH_AGAINST * against[name].sum()
        follows = (rows > against[name]) & (in_table | in_file) & trials.failing(name).any(axis=1)
        trials.adopt(follows[:, None], {}, _moved(stack, [name], -0.05))
        found["rate-rounded-twice", name] = follows
    return found


def _open_rate_from_ex(trials: _Trials) -> Recognised:
    """The last mx is 1 over the rounded ex, to many more digits than ex has. It is no better than that ex."""
    stack = trials.stack
    if not {"mx", "ex"} <= set(stack.columns):
        return {}
    mx, ex, half = stack.values["mx"], stack.values["ex"], stack.halves["mx"]
    inherited = mx * mx * stack.halves["ex"]
    inverse = (np.abs(mx * ex - 1) <= half * ex) & (inherited > _TWO_DIGITS_SHORT * half)
    cells = stack.zones["last row"] & inverse & trials.failing("mx")
    if not cells.any():
        return {}
    halves = {"mx": np.where(cells, half + inherited, half)}
    cells &= trials.outcome(halves).mended
    trials.adopt(cells, halves)
    return {("open-rate-from-ex", ""): cells.any(axis=1)}


def _to_digits(values: Floats, digits: int) -> tuple[Floats, Floats]:
    """The numbers rounded to so many significant digits, and half the last of those digits."""
    with np.errstate(all="ignore"):
        unit = 10.0 ** (np.ceil(np.log10(values) - FLOAT_SLACK) - digits)
        return np.rint(values / unit) * unit, unit / 2


def _has_digits(values: Floats, digits: int) -> Bools:
    """The numbers that have no more significant digits than these."""
    return np.abs(values - _to_digits(values, digits)[0]) <= _FLOAT_STEPS * values


def _halves_as_written(stack: Stack, name: str) -> Floats:
    """Half the last digit of each number that is no zero, whatever the rest of its column prints."""
    values, halves = stack.values[name], np.zeros(stack.shape)
    for digits in range(_MOST_DIGITS, _FEWEST_DIGITS - 1, -1):
        halves = np.where(_has_digits(values, digits), _to_digits(values, digits)[1], halves)
    # The radix, and an ax of half the interval, are round because they are exact.
    if name == "lx":
        halves[:, 0] = 0
    elif name == "ax":
        halves[values == stack.rows.widths / 2] = 0
    return halves


def _mixed_precision(trials: _Trials) -> Recognised:
    """Rounded cells among long ones, as 0.0144 under 0.066560001, stand for their own digits."""
    stack = trials.stack
    found: Recognised = {}
    for name in _present(stack, _RATES + _COUNTS):
        has_long = (_is_long(stack, name) & (stack.decimals[name] > 0)).any(axis=1, keepdims=True)
        if not (trials.failing(name) & has_long).any():
            continue
        # A zero that is printed after the decimal point is a digit.
        cut = _written_decimals(stack, name) < np.maximum(stack.decimals[name], 1)
        written = _halves_as_written(stack, name) * (has_long & cut)
        ratio = written / (0.5 * 10.0 ** -stack.decimals[name])
        halves = {name: np.fmax(written, stack.halves[name])}
        outcome = trials.outcome(halves)
        mended = outcome.mended & ~outcome.left
        cells = _explains(mended, trials.failing(name))[:, None] & (ratio > _A_DIGIT_SHORT)
        # One zero is dropped too often for other tables to speak for it.
        much_shorter = mended & (ratio > _TWO_DIGITS_SHORT)
        if name in _RATES and much_shorter.any(axis=1).sum() >= _FEWEST_TABLES:
            cells |= much_shorter
        trials.adopt(cells, halves)
        found["mixed-precision", name] = _count(cells) > 0
    return found


def _rounded_before_use(trials: _Trials) -> Recognised:
    """A rate prints 0.0041389521, and the other columns follow from 0.00414. Its interval moves there."""
    stack = trials.stack
    found: Recognised = {}
    for name in _present(stack, _RATES):
        values, cells = stack.values[name], np.zeros(stack.shape, dtype=bool)
        missing = trials.failing(name) & _is_long(stack, name)
        if not (_count(missing) > _ROWS_OF_ONE_ERROR).any():
            continue
        offsets = np.zeros(stack.shape)
        for digits in range(_FEWEST_DIGITS, _MOST_DIGITS_USED + 1):
            offset = _to_digits(values, digits)[0] - values
            outcome = trials.outcome({}, {name: np.nan_to_num(offset)})
            fits = missing & outcome.mended & ~outcome.spoiled & ~outcome.left & ~cells
            offsets, cells = np.where(fits, offset, offsets), cells | fits
        # A small step could fit by chance, so it is no evidence.
        follows = _explains(np.abs(offsets) > _A_DIGIT_SHORT * stack.halves[name], missing)
        trials.adopt(cells & follows[:, None], {}, {name: offsets})
        found["rounded-before-use", name] = follows
    return found


def _fewer_digits(trials: _Trials) -> Recognised:
    """A long column misses by a little in many rows of a table, or ax does at one age in many tables."""
    stack = trials.stack
    found: Recognised = {}
    for name in _present(stack, (*_RATES, "dx", "Lx")):
        values, failing = stack.values[name], trials.failing(name)
        long = _is_long(stack, name) & (stack.decimals[name] > 0)
        fewest_rows = np.maximum(_SHARE_OF_ROWS * _count(values > 0), _FOR_EACH_AGAINST)
        # At the first ages ax often comes from a formula of its own. In another column, that would be a mistake.
        fewest_tables = max(_SHARE_OF_TABLES * stack.shape[0], _TABLES_AT_ONE_AGE) if name == "ax" else np.inf
        missing = failing & long
        if (_count(missing) < fewest_rows).all() and (missing.sum(axis=0) < fewest_tables).all():
            continue
        # A px near 1 says only as much as its qx, and ax is a part of its interval.
        size = np.abs(1 - values) if name in ("px", "Sx") else values
        if name == "ax":
            size = np.fmax(stack.widths[0], values)
        size = np.where(long, size, 0)
        steps = np.full(stack.shape, -1)
        for step in reversed(range(len(_ALLOWANCES))):
            outcome = trials.outcome({name: stack.halves[name] + _ALLOWANCES[step] * size})
            if not (mended := outcome.mended & ~outcome.left).any():
                break
            steps[mended] = step
        noisy, beyond = steps >= 0, failing & (steps < 0)
        # Misses that grow past any allowance come from another formula, and not from lost digits.
        tables = (_count(noisy) >= fewest_rows) & (_count(beyond) <= _ROWS_OF_ONE_ERROR)
        least = np.where(noisy, steps, len(_ALLOWANCES)).min(axis=0)
        ages = noisy.sum(axis=0) >= np.maximum(fewest_tables, _FOR_EACH_AGAINST * beyond.sum(axis=0))
        ages &= _usual_worst(steps.T) - least >= _STEPS_OF_NOISE
        allowance = np.maximum((tables * _allowance(steps))[:, None], (ages * _allowance(steps.T)) * noisy)
        trials.adopt(allowance > 0, {name: stack.halves[name] + allowance * size})
        found["fewer-digits", name] = _count(failing & ~trials.failing(name)) > 0
    return found


def _usual_worst(steps: Ints) -> Ints:
    """The worst step in each line, but for those that one wrong cell could cause."""
    return np.sort(steps, axis=1)[:, max(steps.shape[1] - _ROWS_OF_ONE_ERROR - 1, 0)]


def _allowance(steps: Ints) -> Floats:
    return _ALLOWANCES[np.minimum(_usual_worst(steps) + 1, len(_ALLOWANCES) - 1)]

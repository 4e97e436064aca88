"""What a user's code can make of one table, found by running it on inputs that round to the published ones.

A cell that lies between the results of a few runs is reproduced, and most tables need no more. If a cell lies
outside, or the code jumps, a second round finds the whole range before anything is said to fail.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.audit.interval import Interval, sirken_allowance
from lifecheck.audit.precision import DOUBLE_NOISE, precision
from lifecheck.audit.protocol import Expected, Regeneration
from lifecheck.audit.regenerate import COLUMNS_BY_DEPENDENCE
from lifecheck.extract.interpreter.numbers import is_withheld
from lifecheck.methods.own_code import versions
from lifecheck.methods.own_code.exchange import Outputs, Runs, UnusableOutputError, listed
from lifecheck.methods.own_code.rounded import rounding_units
from lifecheck.reference.table import Bools, Floats, Table

_FINE_ENOUGH = 1e-3
"""Rounding to this share of the published last digit hides no input's effect that matters."""
_HALF = 0.5 + 1e-7  # Of a digit, and the error of binary fractions: intervals that just touch overlap.
_SINGLE_NOISE = float(np.finfo(np.float32).eps)
"""An input that went through single precision is still only that input."""
_BENT = 0.25
"""A smooth function is straight over a last digit. This share of a cell's range off that line calls for a look."""
_LOPSIDED = 0.6
"""How unequal an input's effects either way must be for a jump, from 0 to 1. 1 / x from 0.5 to 1.5 has 0.5."""


def _differ(one: Floats, other: Floats, margin: Floats | float = 0.0) -> Bools:
    is_near = np.abs(one - other) <= margin + DOUBLE_NOISE * np.minimum(np.abs(one), np.abs(other)) + 1e-15
    return np.asarray(~(is_near | (one == other) | (np.isnan(one) & np.isnan(other))))


def _withheld(table: Table, names: Sequence[str]) -> Bools:
    """By input and row: those that the producer had and did not publish."""
    found = np.zeros((len(names), len(table.rows)), dtype=bool)
    for at, column in enumerate(map(table.all_columns.get, names)):
        if column is not None and column.marks is not None:
            found[at] = [is_withheld(mark) for mark in column.marks]
    return found[:, table.rows.chain]


class Trial:
    """Arrays of results are by run, if there are several, then by column, then by row without the subtotals."""

    def __init__(self, table: Table, names: Sequence[str], inputs: Interval) -> None:
        """`inputs` are by name and then by row."""
        self.table, self.names, self.inputs, self.rows = table, names, inputs, table.rows.chain
        self.is_exact = not (inputs.high > inputs.low).any()
        self.withheld = _withheld(table, names)
        self.is_settled = False
        self.jump: Finding | None = None

    def _runs(self, inputs: Floats) -> Runs:
        rows, by_name = self.table.rows, dict(zip(self.names, inputs.swapaxes(0, 1), strict=True))
        return Runs(
            self.table.id, rows.ages[self.rows], rows.widths[self.rows], self.table.identity.sex, by_name
        )

    def first_runs(self) -> Runs:
        """If inputs are withheld, a last run fills them in, to show which cells depend on them."""
        value = self.inputs.value
        runs = np.array([value, value]) if self.is_exact else versions.first_runs(self.inputs)
        if self.withheld.any():
            runs = np.concatenate([runs, versions.filled_in(self.inputs, self.withheld)])
        return self._runs(runs)

    def take_first(self, outputs: Outputs) -> None:
        """Raises `UnusableOutputError` if the code contradicts itself, or gives nothing to compare."""
        self.columns = [
            name for name in COLUMNS_BY_DEPENDENCE if name in outputs and name in self.table.columns
        ]
        if not self.columns:
            raise self._nothing_to_compare(outputs)
        results = self._results(outputs)
        self.value = results[versions.AS_PUBLISHED]
        self.needs_withheld = np.zeros(self.value.shape, dtype=bool)
        if self.withheld.any():
            results, self.needs_withheld = results[:-1], _differ(self.value, results[-1])
        self._require_same(results[versions.AGAIN])
        self.digits = np.array(
            [2 * precision(self.table, name).half_widths[self.rows] for name in self.columns]
        )
        self.published = np.array([self.table.values(name)[self.rows] for name in self.columns])
        self.units = rounding_units(results[: versions.IRREGULAR + 1])
        self.sirken = np.zeros_like(self.value)
        if self.table.rounding != "independent":
            self.sirken[:] = [sirken_allowance(self.table, name)[self.rows] for name in self.columns]
        self.is_input = self._handed_back(results)
        if self.is_input.all():
            raise self._nothing_to_compare(outputs)
        self.units[self.is_input | (self.units <= _FINE_ENOUGH * self.digits)] = 0
        self.low, self.high = np.fmin.reduce(results), np.fmax.reduce(results)
        self.is_ever_a_number = np.isfinite(results).any(axis=0)
        self.bend = np.zeros_like(self.value) if self.is_exact or self.units.any() else self._bend(results)
        self.is_bent = bool((self.bend > np.maximum(_BENT * (self.high - self.low), self.digits / 2)).any())
        self.is_settled = self.is_exact or not (self.is_bent or self._has_cell_outside())

    def _nothing_to_compare(self, outputs: Outputs) -> UnusableOutputError:
        others = [name for name in self.table.columns if name not in self.names]
        return UnusableOutputError(
            f"gave nothing to compare, only {listed(outputs)}. Besides the inputs, the table has {listed(others)}."
        )

    def _results(self, outputs: Outputs) -> Floats:
        if lost := [name for name in self.columns if name not in outputs]:
            raise UnusableOutputError(f"gave the column {lost[0]} in one call, and not in another.")
        return np.stack([outputs[name] for name in self.columns], axis=1)

    def _require_same(self, again: Floats) -> None:
        for at, row in np.argwhere(_differ(self.value, again))[:1].tolist():
            raise UnusableOutputError(
                f"gave two answers to one input: {self.columns[at]} at age {self.table.rows.labels[self.rows[row]]} "
                f"was {self.value[at, row]:.10g}, and then {again[at, row]:.10g}. It cannot be judged until it is "
                "repeatable: seed its random numbers for each table, and keep nothing from one table to the next."
            )

    def _handed_back(self, results: Floats) -> Bools:
        """The cells that only repeat an input, which prove nothing. One that the code replaces is compared."""
        is_input = np.zeros(self.value.shape, dtype=bool)
        for at, name in enumerate(self.columns):
            if name in self.names:
                given = self.first_runs().inputs[name][: len(results)]
                margin = self.units[at] / 2 + _SINGLE_NOISE * np.abs(given)
                is_input[at] = ~_differ(results[:, at], given, margin).any(axis=0)
        return is_input

    def _bend(self, results: Floats) -> Floats:
        """How far each cell is from the straight line between opposite corners, at most."""
        one_way, other_way = np.split(results[versions.CORNERS], 2)
        off_line = np.abs(one_way + other_way - 2 * results[versions.MIDDLE])
        return np.asarray(np.nan_to_num(off_line, posinf=0).max(axis=0))

    def _has_cell_outside(self) -> bool:
        low, high = self._range()
        beyond = np.maximum(low - self.published, self.published - high)
        return bool((beyond > self.digits * _HALF).any())

    def second_runs(self) -> Runs:
        """The published inputs once more, and then those that find each cell's whole range."""
        inputs = self.inputs
        if self.units.any():  # Rounding would swallow the effect of a single input.
            moved = versions.staircases(inputs)
        elif self.is_bent:
            moved = np.concatenate([versions.one_by_one(inputs, end) for end in (inputs.high, inputs.low)])
        else:
            moved = versions.one_by_one(inputs, self._far_ends)
        return self._runs(np.concatenate([inputs.value[None], moved]))

    @property
    def _far_ends(self) -> Floats:
        """The high ends, but for a probability of 1, which can only fall."""
        value, low, high = self.inputs
        return np.where(high > value, high, low)

    def take_second(self, outputs: Outputs) -> None:
        first, moved = np.split(self._results(outputs), [1])
        self._require_same(first[0])
        if self.units.any():
            low, high = np.fmin.reduce(moved), np.fmax.reduce(moved)
        else:
            effects = np.nan_to_num(moved - self.value, posinf=np.inf, neginf=-np.inf)
            if self.is_bent:
                self.jump = self._jump(*np.split(effects, 2))
            else:
                effects = np.concatenate([effects, self._mirrored(effects)])
            results = np.concatenate([first, self.value + effects]).reshape(len(effects) + 1, -1)
            # What the sum of single effects misses is of the size of the bend.
            _, low, high = Interval.summed(results).runs.reshape(3, *self.value.shape)
            low, high = (low, high) if self.is_bent else (low - self.bend, high + self.bend)
        self.low, self.high = np.fmin(self.low, low), np.fmax(self.high, high)
        self.is_settled = True

    def _mirrored(self, effects: Floats) -> Floats:
        """The effects of moving the other way, as far as there is room: a rate of 0 cannot fall."""
        value, low, high = self.inputs
        has_both_sides = ((value > low) & (high > value))[high > low]
        return np.where(has_both_sides[:, None, None], -effects, 0)

    def _jump(self, up: Floats, down: Floats) -> Finding | None:
        value, low, high = self.inputs
        moving = np.argwhere(high > low)
        has_both_sides = ((value > low) & (high > value))[high > low]
        least = np.maximum(_LOPSIDED * (np.abs(up) + np.abs(down)), self.digits / 2)
        jumps = (np.abs(up + down) > least) & has_both_sides[:, None, None] & ~self.is_input
        if not jumps.any():
            return None
        run, at, row = np.argwhere(jumps)[0].tolist()
        name, input_row = moving[run]
        return cell_finding(
            "code-jumps",
            self.table,
            self.rows[row],
            self.columns[at],
            severity="warning",
            input=self.names[name],
            input_age=self.table.rows.labels[self.rows[input_row]],
            low=np.format_float_positional(low[name, input_row], 12, fractional=False, trim="-"),
            high=np.format_float_positional(high[name, input_row], 12, fractional=False, trim="-"),
        )

    @property
    def _is_open(self) -> Bools:
        """The cells for which the code gives no number, or one that its inputs leave without bounds."""
        is_bounded = np.isfinite(self.value) & np.isfinite(self.low) & np.isfinite(self.high)
        return np.asarray(~is_bounded | self.needs_withheld)

    def _range(self) -> Floats:
        """The lowest and the highest of each cell before it was printed; NaN where it is not compared."""
        # Code that rounds as the table does prints the very digits. Any other rounding leaves more room.
        room = self.sirken + np.where(_differ(self.units, self.digits), self.units / 2, 0)
        return np.where(self.is_input | self._is_open, np.nan, [self.low - room, self.high + room])

    def _expected(self) -> dict[str, Expected]:
        low, high = self._range()
        cells = np.full((3, len(self.columns), len(self.table.rows)), np.nan)
        cells[..., self.rows] = np.where(np.isnan(low), np.nan, self.value), low, high
        return {name: Expected(*cells[:, at]) for at, name in enumerate(self.columns)}

    def regeneration(self) -> Regeneration:
        jump = [self.jump] if self.jump else []
        return Regeneration(self._expected(), findings=(*self._gaps(), *jump, *self._on_columns()))

    def _gaps(self) -> Iterator[Finding]:
        """Published numbers for which the code has none. That is its fault, unless its inputs leave them open."""
        gaps = self._is_open & np.isfinite(self.published) & ~self.is_input
        lacks_an_input = (np.isnan(self.inputs.value) & ~self.withheld).any()
        excused = self.is_ever_a_number | self.needs_withheld | lacks_an_input
        for at, row in np.argwhere(gaps & ~excused)[:1].tolist():
            count, given = int((gaps & ~excused).sum()), str(self.value[at, row])
            finding = cell_finding(
                "code-no-number", self.table, self.rows[row], self.columns[at], given=given, count=count
            )
            yield replace(finding, extent="several-cells") if count > 1 else finding
        for at, row in np.argwhere(gaps & excused)[:1].tolist():
            yield cell_finding(
                "code-unchecked",
                self.table,
                self.rows[row],
                self.columns[at],
                severity="warning",
                case="open-cells",
                count=int((gaps & excused).sum()),
            )

    def _on_columns(self) -> Iterator[Finding]:
        table = self.table
        left_out = [
            name
            for name in table.columns
            if name not in (*self.columns, *self.names) and not np.isnan(table.values(name)).all()
        ]
        if left_out:
            yield Finding(
                "code-unchecked", "warning", table.id, params={"case": "left-out", "columns": left_out}
            )
        is_coarser = (self.units > self.digits) & _differ(self.units, self.digits)
        if coarser := [name for name, cells in zip(self.columns, is_coarser, strict=True) if cells.any()]:
            yield Finding(
                "code-unchecked", "warning", table.id, params={"case": "coarser", "columns": coarser}
            )
        elif self.units.any():
            yield Finding("code-rounds", "note", table.id)

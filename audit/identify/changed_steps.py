"""Which steps differ between the two sides of a comparison.

Where the rates stood still, the two tables are compared row by row. Where they moved too, or the periods differ,
a step has changed only if the digits of each side name something, and the two do not meet.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.changes.results import Label, StepChange, TablePair
from lifecheck.audit.findings import Finding
from lifecheck.audit.identify.evidence import Evidence, apart, in_rows
from lifecheck.audit.identify.examine import CANDIDATES, Examined, evidence_of, examine, in_order
from lifecheck.audit.identify.pooling import groups_of
from lifecheck.audit.identify.results import Group, Step
from lifecheck.audit.interval import Interval
from lifecheck.audit.rules.stack import Stack
from lifecheck.audit.scans.doubts import without_doubts
from lifecheck.reference.sequences import batches_by, group_by
from lifecheck.reference.table import Bools, Table

STEPS = ("rates", "a0", "ax", "conversion", "old-age-law", "last-row", "radix", "rounding")
_PAIRS_PER_STACK = 400
_OLD_AGE = 60
"""A law that starts younger makes the whole table, so that new parameters are new rates."""
_YEARS_BEFORE_IT_SHOWS = 2
"""A changed law may give the same digits in its first rows."""
_EARLIER_PERIODS = 8
"""So many of OLD's latest tables stand for its method, against the table of a new period."""
_MIXED = ("", "both")

Found = dict[str, StepChange]


def _values(old: Interval, new: Interval) -> tuple[tuple[str], tuple[str]]:
    decimals = next((n for n in (2, 3, 4) if f"{old.value:.{n}f}" != f"{new.value:.{n}f}"), 4)
    return (f"{old.value:.{decimals}f}",), (f"{new.value:.{decimals}f}",)


def _cell(interval: Interval, *at: int) -> Interval:
    for index in at:
        interval = interval[index]
    return interval


def _names(side: Examined, step: str, at: int) -> tuple[str, ...]:
    """What one table names by itself."""
    found = side.steps[step]
    names = np.array(CANDIDATES[step])[found.tested[at] & found.fits[at] & ~found.idle[at]]
    return () if found.fits[at].all() else tuple(names.tolist())


class _StackOfPairs:
    """Pairs whose tables share their rows and columns. Arrays have a column for each age that both sides have."""

    def __init__(self, pairs: Sequence[TablePair]) -> None:
        self.pairs, first = pairs, pairs[0]
        self.old, self.new = (
            examine(Stack([without_doubts(one.old) for one in pairs])),
            examine(Stack([without_doubts(one.new) for one in pairs])),
        )
        self._matched = np.array(sorted(first.rows.at.values()), dtype=int)
        self.ages = first.rows.ages[self._matched]
        self._old_rows = np.searchsorted(first.old.rows.chain, first.rows.old[self._matched])
        self._new_rows = np.searchsorted(first.new.rows.chain, first.rows.new[self._matched])
        self.widths = self.new.figures.widths[self._new_rows]
        self.closed = self.old.figures.closed[:, self._old_rows] & self.new.figures.closed[:, self._new_rows]
        self.closed &= self.old.figures.widths[self._old_rows] == self.widths
        timings = self.old.timing, self.new.timing
        self.ax_moved = self._apart(*(one.ax for one in timings)) | self.moved("ax")
        self.qx_moved = self.moved("qx") | self.moved("px") | self._apart(self.old.qx, self.new.qx)
        if "mx" in first.columns:
            self.mx_moved = self.moved("mx")
            has_qx = {"qx", "px", "lx"} & set(first.columns)
            self.rate_moved = self.mx_moved & (self.qx_moved | (not has_qx))
        else:
            # The same mx with another ax gives another qx.
            self.mx_moved = self._apart(*(one.mx for one in timings))
            self.rate_moved = self.qx_moved & (self.mx_moved | ~self.ax_moved.any(axis=1, keepdims=True))
        self.converted_moved = self._apart(*(one.converted for one in timings))

    def _apart(self, old: Interval, new: Interval) -> Bools:
        return self.closed & apart(in_rows(old, self._old_rows), in_rows(new, self._new_rows))

    def moved(self, column: str) -> Bools:
        if column not in self.pairs[0].columns:
            return np.zeros_like(self.closed)
        return self.closed & np.array([one.columns[column].moved for one in self.pairs])[:, self._matched]

    def _change(self, step: str, at: int, case: str, rows: Bools | None = None) -> StepChange:
        names = [_names(side, step, at) if step in CANDIDATES else () for side in (self.old, self.new)]
        if not set(names[0]).isdisjoint(names[1]):
            names = [(), ()]
        ages = (
            None
            if rows is None or not rows.any()
            else (float(self.ages[rows][0]), float(self.ages[rows][-1]))
        )
        return StepChange(step, case, (self.pairs[at].id,), names[0], names[1], ages)

    def _law(self, at: int) -> StepChange | None:
        """The rates moved from the age at which a law starts on one side, and at no younger age.

        They moved to the end or, if only the law's first age changed, up to the later of the two.
        """
        moved, starts = self.rate_moved[at], []
        for side in (self.old, self.new):
            found = side.steps["old-age-law"]
            starts.append(found.detail[at, found.tested[at] & found.fits[at] & ~found.idle[at]].tolist())
        change = self._change("old-age-law", at, "law", moved)
        if change.ages is None:
            old_end = self.old.figures.ages[self.old.figures.last[at]]
            extended = self.pairs[at].rows.added and starts[1] and not starts[0] and starts[1][0] >= old_end
            return replace(change, ages=(starts[1][0], starts[1][0])) if extended else None
        first, last = change.ages
        at_start = any(-1 <= first - age <= _YEARS_BEFORE_IT_SHOWS for ages in starts for age in ages)
        to_the_end = last >= self.ages[self.closed[at]][-1] - _YEARS_BEFORE_IT_SHOWS
        # One edited rate also shortens a law's run, so a single row shows nothing.
        to_later_start = all(starts) and first < last and any(last + 1 in ages for ages in starts)
        if first < _OLD_AGE or not at_start or not (to_the_end or to_later_start):
            return None
        return change if change.old or change.new else replace(change, case="refitted", may_be_data=True)

    def _timing(self, at: int, law: StepChange | None) -> Iterator[StepChange]:
        # A formula for ax may read the next row's rate.
        still = (
            self.ages + self.widths < law.ages[0] - _YEARS_BEFORE_IT_SHOWS
            if law and law.ages
            else self.closed[at]
        )
        infant, ax_moved = (self.ages == 0) & (self.widths == 1), self.ax_moved[at] & still
        converted = self.converted_moved[at] & still
        if (ax_moved & infant).any():
            values = _values(*(_cell(side.timing.ax, at, 0) for side in (self.old, self.new)))
            yield StepChange("a0", "value", (self.pairs[at].id,), *values)
            # One rule often covers both groups under age 5.
            infant = infant | ((self.ages == 1) & (self.widths > 1))
        if (ax_moved & ~infant).any():
            yield self._change("ax", at, "rule", ax_moved & ~infant)
        # One assumption often gives both ax and the conversion, which then merely follows.
        apart_from_ax = any(
            apart(_cell(side.timing.ax, at), _cell(side.timing.converted, at))[1:].any()
            for side in (self.old, self.new)
        )
        if (converted & ~infant).any() and (apart_from_ax or not (ax_moved & ~infant).any()):
            yield self._change("conversion", at, "rule", converted & ~infant)
        elif (converted & infant).any() and not (ax_moved & infant).any():
            values = _values(*(_cell(side.timing.converted, at, 0) for side in (self.old, self.new)))
            yield StepChange("a0", "value", (self.pairs[at].id,), *values)

    def _last_row(self, at: int, found: Found) -> StepChange | None:
        sides, pair = (self.old, self.new), self.pairs[at]
        ends = [(side.figures.ages[side.figures.last[at]], side.figures.goes_on[at]) for side in sides]
        old, new = (_cell(side.last_ex, at) for side in sides)
        change = self._change("last-row", at, "rule")
        if "old-age-law" in found:
            return change if change.old and change.new else None
        if ends[0][0] != ends[1][0]:
            labels = [
                (t.rows.labels[t.rows.chain[side.figures.last[at]]],)
                for t, side in zip((pair.old, pair.new), sides, strict=True)
            ]
            return StepChange("last-row", "moved", (pair.id,), labels[0], labels[1])
        if {"ax", "conversion"} & set(found):
            same_rule = not change.old and not change.new and _names(self.old, "last-row", at)
            if same_rule:
                return None
            if ends[0][1]:  # Those who die in the row live another part of it.
                old = old.widened(self.widths[-1] * self.new.qx.high[at, -1] / 4)
        if ends[0] != ends[1] or apart(old, new):
            has_values = not (old.unknown or new.unknown)
            return StepChange("last-row", "value", (pair.id,), *_values(old, new)) if has_values else change
        return None

    def radix(self, at: int) -> StepChange | None:
        pair = self.pairs[at]
        if "lx" not in pair.moved or not pair.columns["lx"].moved[0] or pair.rows.old[0] or pair.rows.new[0]:
            return None
        cell = pair.cell(0, "lx")
        # The first lx of a table that starts later in life is no radix, unless it is a round number.
        is_round = all(float(f"{end[0]:.1e}") == end[0] > 0 for end in pair.columns["lx"][:2])
        is_radix = is_round or (cell.age == 0 and pair.columns["lx"].moved[1:2].all())
        return StepChange("radix", "value", (pair.id,), (cell.old,), (cell.new,)) if is_radix else None

    def rates(self, at: int) -> StepChange:
        return self._change("rates", at, "rates", self.rate_moved[at] | self.qx_moved[at])

    def on_frozen_rates(self, at: int) -> Found | None:
        """None if the rates moved too."""
        moved, law = self.rate_moved[at], None
        if not (moved & (self.ages < _OLD_AGE)).any():
            law = self._law(at)
        if moved.any() and not law:
            return None
        found = {change.step: change for change in (law, *self._timing(at, law), self.radix(at)) if change}
        # A rate revised by less than a digit may tip only one of mx and qx.
        if (
            not {"a0", "ax", "conversion", "old-age-law"} & set(found)
            and (self.qx_moved[at] | self.mx_moved[at]).any()
        ):
            return None
        if last_row := self._last_row(at, found):
            found["last-row"] = last_row
        return found


def _steps_by_table(tables: Sequence[Table], evidence: Mapping[str, Evidence]) -> dict[Table, Group]:
    return {table: group for group in groups_of(tables, evidence) for table in group.tables}


def named_changes(old: Group, new: Group, both_sexes: bool) -> Found:
    found: Found = {}
    for step, before in old.steps.items():
        after = new.steps.get(step, Step((), {}))
        chance = before.may_be_chance or after.may_be_chance
        # Two sexes mix two curves, which may mimic a law, or only its more general form.
        may_mimic = chance or before.allows(*after.names) or after.allows(*before.names)
        if step == "old-age-law" and both_sexes and may_mimic:
            continue
        if before.differs_from(after):
            name = "a0" if step == "4a1" else step
            found.setdefault(
                name, StepChange(name, "named", (), before.names, after.names, may_be_chance=chance)
            )
    if "ax" in found and "conversion" in found and replace(found["conversion"], step="ax") == found["ax"]:
        del found["conversion"]
    return found


def _stacks(pairs: Sequence[TablePair]) -> Iterator[list[int]]:
    layouts = [(id(pair.rows), tuple(pair.old.columns), tuple(pair.new.columns)) for pair in pairs]
    return batches_by(range(len(pairs)), layouts.__getitem__, _PAIRS_PER_STACK)


def _of_pairs(pairs: Sequence[TablePair]) -> Iterator[StepChange]:
    direct: dict[int, Found] = {}
    old_parts, new_parts, frozen = [], [], set()
    for positions in _stacks(pairs):
        with np.errstate(all="ignore"):
            stack = _StackOfPairs([pairs[at] for at in positions])
            for at, position in enumerate(positions):
                periods = {one.identity.period for one in (pairs[position].old, pairs[position].new)} - {""}
                found = stack.on_frozen_rates(at)
                if found is None or (len(periods) > 1 and stack.rate_moved[at].any()):
                    found = {change.step: change for change in (stack.rates(at), stack.radix(at)) if change}
                else:
                    frozen.add(position)
                direct[position] = found
        old_parts.append((positions, stack.old.steps))
        new_parts.append((positions, stack.new.steps))
    old = _steps_by_table([pair.old for pair in pairs], in_order(old_parts))
    new = _steps_by_table([pair.new for pair in pairs], in_order(new_parts))
    compared: dict[object, Found] = {}
    for position, pair in enumerate(pairs):
        key = (old[pair.old], new[pair.new], pair.new.identity.sex in _MIXED)
        named = compared[key] = compared[key] if key in compared else named_changes(*key)
        yield from direct[position].values()
        for step, change in named.items():
            if step == "rounding" or position not in frozen:
                yield replace(change, tables=(pair.id,), with_new_data=position not in frozen)


def _of_new_periods(old: Mapping[Table, Label], added: Mapping[Table, Label]) -> Iterator[StepChange]:
    """The table of a new period has no counterpart, so it is compared with OLD's latest of its region and sex."""
    in_time = sorted(old, key=lambda table: table.identity.period)
    history = group_by(in_time, lambda table: replace(old[table].identity, period=""))
    series = {
        table: replace(label.identity, period="") for table, label in added.items() if label.identity.period
    }
    later = [table for table, key in series.items() if key in history]
    if not later:
        return
    continued = dict.fromkeys(series[table] for table in later)
    earlier = [table for key in continued for table in history[key][-_EARLIER_PERIODS:]]
    before, after = (_steps_by_table(tables, evidence_of(tables)) for tables in (earlier, later))
    for table in later:
        named = named_changes(before[history[series[table]][-1]], after[table], table.identity.sex in _MIXED)
        yield from (replace(change, tables=(table.id,), with_new_data=True) for change in named.values())


def changed_steps(
    pairs: Sequence[TablePair], old: Mapping[Table, Label], added: Mapping[Table, Label]
) -> tuple[StepChange, ...]:
    """One for each step that changed in any table, with the figures of the first such table."""
    moved = [pair for pair in pairs if pair.rows.at and not pair.moved.keys().isdisjoint(pair.new.columns)]
    changes = (*(_of_pairs(moved) if moved else ()), *_of_new_periods(old, added))
    by_step = group_by(changes, lambda change: change.step)
    return tuple(_merged(by_step[step]) for step in STEPS if step in by_step)


def _merged(changes: Sequence[StepChange]) -> StepChange:
    first = min(changes, key=lambda change: change.may_be_data)
    spans = [change.ages for change in changes if change.ages]
    return replace(
        first,
        tables=tuple(dict.fromkeys(table for change in (first, *changes) for table in change.tables)),
        ages=(min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None,
        varies=any((change.old, change.new) != (first.old, first.new) for change in changes),
    )


def method_warnings(changes: Sequence[StepChange], allow_changes: bool) -> list[Finding]:
    """Where new data could hide a change of method. A law with other parameters may be just new data."""
    has_new_data = allow_changes or any(change.step == "rates" or change.with_new_data for change in changes)
    return [
        Finding(
            "method-changed",
            "warning",
            params={"step": change.step, "count": len(change.tables), "first": change.tables[0]},
        )
        for change in changes
        if has_new_data and change.step != "rates" and not change.may_be_data
    ]

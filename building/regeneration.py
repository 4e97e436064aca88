"""The level `from-counts` for a method that has a `Builder`: each table is built again, from its own counts.

The rounding of counts with decimals is carried through by moving each of them in turn to both ends of its interval.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from lifecheck.audit.findings import remark_finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Case, Expected, Regeneration
from lifecheck.building.builder import Builder, RecipeCounts
from lifecheck.building.count_inputs import CountFiles
from lifecheck.building.pairing import lacking_counts_refuse_one_table, paired
from lifecheck.engine.arrays import Floats
from lifecheck.engine.lexis import Triangles
from lifecheck.engine.observed import Observed
from lifecheck.reference.table import AgeRows, Ints, Table

_AT_THE_START_OF_A_ROW = ("lx", "Tx", "ex")
_SAME_AGE = 1e-3
"""In years: less than half a day."""
_SUBTOTAL_RATIO = 2.5
"""An infant row's label may be read a unit too long, but a subtotal that starts with it is wider still."""


def _arrays(counts: RecipeCounts) -> Iterator[Floats]:
    for one in counts:
        if isinstance(one, Observed):
            yield from (
                one.deaths,
                one.population,
                *(getattr(one.young, part.name) for part in fields(Triangles)),
            )
            yield from (np.asarray(one.years, dtype=float), np.asarray(one.open_population, dtype=float))
        elif one is not None:
            yield one


def _with_rows(counts: RecipeCounts, rows: Floats) -> RecipeCounts:
    """A batch of counts of this shape. Each of `rows` holds all the numbers of one table, end to end."""
    shapes = [array.shape for array in _arrays(counts)]
    pieces = np.split(rows, np.cumsum([int(np.prod(shape)) for shape in shapes])[:-1], axis=1)
    arrays = (piece.reshape(-1, *shape) for piece, shape in zip(pieces, shapes, strict=True))

    def observed() -> Observed:
        deaths, population, *young, years, open_population = (next(arrays) for _ in range(8))
        return Observed(deaths, population, Triangles(*young), years, open_population)

    return tuple(
        None if one is None else observed() if isinstance(one, Observed) else next(arrays) for one in counts
    )


def _ranges(
    builder: Builder[Any], job: object, counts: RecipeCounts, raised: RecipeCounts
) -> dict[str, Interval]:
    """Each unrounded column, with all that the rounding of the counts could do to it."""
    values, tops = (np.concatenate([array.ravel() for array in _arrays(one)]) for one in (counts, raised))
    # These methods replace a rate of zero, so a printed zero is taken to be one.
    margins = np.where(values > 0, np.minimum(np.abs(tops - values), values / 2), 0)
    rows = Interval.around(values, margins).each_rounded_moved()
    columns = builder.unrounded(job, _with_rows(counts, rows))
    return {name: Interval.summed(results) for name, results in columns.items()}


def _matching_rows(printed: AgeRows, made: AgeRows) -> tuple[Ints, Ints]:
    """For each printed row, the method's row of the same ages, and one that starts with it; -1 if none does."""
    same_start = np.abs(printed.ages[:, None] - made.ages) < _SAME_AGE
    ours, theirs = made.widths, printed.widths[:, None]
    alike = np.where(ours < 1, np.maximum(ours / theirs, theirs / ours) < _SUBTOTAL_RATIO, ours == theirs)
    alike[-1, -1] = True  # A label does not always say whether the last row is open.
    whole, start = (
        np.where(one.any(axis=1), one.argmax(axis=1), -1) for one in (same_start & alike, same_start)
    )
    return whole, start


def _expected(
    table: Table, built: Table, ranges: Mapping[str, Interval], slack: Mapping[str, float]
) -> dict[str, Expected]:
    whole, start = _matching_rows(table.rows, built.rows)
    counts_are_exact = not any((one.low < one.high).any() for one in ranges.values())
    columns = {}
    for name in ranges.keys() & table.columns.keys():
        rows = start if name in _AT_THE_START_OF_A_ROW else whole
        ours, unrounded = built.columns[name], ranges[name][rows]
        marks = None if ours.marks is None else np.where(rows < 0, "", ours.marks[rows])
        # At its own decimals the method's digits stand, with any rounding that is peculiar to it.
        as_built = precision(table, name).decimals == ours.decimals[rows]
        values = np.where(as_built | np.isnan(ours.values[rows]), ours.values[rows], unrounded.value)
        _, low, high = np.where(
            as_built & counts_are_exact, values, unrounded.widened(slack.get(name, 0)).runs
        )
        columns[name] = Expected(np.where(rows < 0, np.nan, values), low, high, marks)
    return columns


def _regenerate(builder_type: type[Builder[Any]], case: Case) -> Regeneration:
    counts = paired(case)
    kind = next(
        kind for kind, types in builder_type.settings_types.items() if isinstance(case.settings, types[0])
    )

    def prepared(files: CountFiles) -> tuple[Builder[Any], object]:
        builder = builder_type(files, kind, counts.pools, None)
        builder.given = dict(case.given)
        return builder, builder.prepare(counts.table, kind)[1]

    (builder, job), (raised_builder, raised_job) = prepared(counts.files), prepared(counts.raised)
    (built,) = builder.build([job])
    ranges = _ranges(builder, job, builder.counts(job), raised_builder.counts(raised_job))
    columns = _expected(case.table, built, ranges, builder.own_rounding(job))
    # What the counts lacked, and the method made up for, may be why a table differs.
    doubts = [
        one for one in built.remarks if one.severity == "warning" or one.code == "counts-young-approximated"
    ]
    findings = (replace(remark_finding(one, case.table.id), severity="note") for one in doubts)
    return Regeneration(columns, findings=tuple(findings))


def built_again(builder_type: type[Builder[Any]], cases: Sequence[Case]) -> list[Regeneration | None]:
    """A method's answer at the level `from-counts`; None for a case without counts."""
    with lacking_counts_refuse_one_table():
        return [_regenerate(builder_type, case) if case.counts else None for case in cases]

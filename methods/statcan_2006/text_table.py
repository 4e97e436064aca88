"""Text table 1: one province's deaths at ages 0 to 4, before and after equation 7, against its life table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.interval import Interval
from lifecheck.engine.methods.statcan_2006 import PIVOT_AGES, interpolate
from lifecheck.engine.methods.statcan_2006_settings import CompleteSettings
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import AuxiliaryTable, Table

CODE = "adjustment-example"
_NAME = "text-1"
_AGES = 5
_OLD, _NEW = 1, 2
"""The fields of the deaths before and after the adjustment."""
_LAST_PIVOT = 87
_MADE_FROM = {2: slice(8, 12), 3: slice(5, 7), 4: slice(5, 7)}
"""Equations 15 to 20 take the old qx of these ages to make the qx of those."""


def adjustment_example(publication: Publication) -> Iterator[Finding | None]:
    """One item for each cell that is compared: None if it agrees."""
    example = publication.auxiliary.get(_NAME)
    table = None if example is None else _table_named(example, publication)
    if example is None or table is None or len(example.rows) != _AGES + 1:
        return
    if len(example.headers) <= _NEW or not all(cell.isdecimal() for row in example.rows for cell in row[1:]):
        return
    figures = np.array([row[1:] for row in example.rows], dtype=float).T
    lx, qx = Interval.printed(table, "lx"), _probabilities(table)

    def compared(row: int, field: int, agrees: bool, case: str) -> Finding | None:
        cell = Finding(CODE, "error", f"{publication.id}/{_NAME}", "identities", label=example.rows[row][0])
        cell = replace(cell, column=example.headers[field], printed=example.rows[row][field])
        return None if agrees else replace(cell, params={"case": case, "source": table.id})

    expected = (lx * qx)[:_AGES]
    for field, printed in zip((_OLD, _NEW), figures, strict=False):
        deaths = Interval.around(printed[:_AGES], 0.5)
        # Equation 7 leaves age 0 as it is.
        for age in range(_AGES if field == _NEW else 1):
            yield compared(age, field, _overlap(deaths[age], expected[age]), "deaths")
        # Each year's deaths are rounded on their own, and the survivors are what is left.
        survivors = Interval.around(printed[_AGES], _AGES / 2)
        adds_up = printed[_AGES] == lx.value[0] - printed[:_AGES].sum()
        yield compared(_AGES, field, adds_up and _overlap(survivors, lx[_AGES]), "survivors")
    # The old deaths are printed nowhere else, but the ages 5 to 11 were interpolated from them.
    old_qx = Interval.around(figures[0, :_AGES], 0.5) / lx[:_AGES]
    inputs = Interval(np.hstack([old_qx.runs, qx[PIVOT_AGES[PIVOT_AGES <= _LAST_PIVOT]].runs])).each_moved()
    interpolated = Interval.summed(interpolate(inputs[:, :_AGES], inputs[:, _AGES:], CompleteSettings()))
    for age, made in _MADE_FROM.items():
        yield compared(age, _OLD, _overlap(interpolated[made], qx[made]), "interpolated")


def _table_named(example: AuxiliaryTable, publication: Publication) -> Table | None:
    """The complete table of the region and sex that the example's title names."""
    words = re.findall(r"\w+", example.title.lower())
    named = [
        table
        for table in publication.tables.values()
        if table.identity.region in example.title and f"{table.identity.sex}s" in words
        if np.array_equal(table.rows.ages[: _LAST_PIVOT + 1], np.arange(_LAST_PIVOT + 1))
    ]
    return named[0] if len(named) == 1 and named[0].columns.keys() >= {"lx", "px"} else None


def _probabilities(table: Table) -> Interval:
    """px is printed even where qx is suppressed."""
    return Interval.printed(table, "qx").filled(1 - Interval.printed(table, "px"))


def _overlap(one: Interval, other: Interval) -> bool:
    return bool(np.all((one.low <= other.high) & (other.low <= one.high)))

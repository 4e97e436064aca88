"""Columns that say nothing by age: a run's date, a version, the row numbers that a program adds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from lifecheck.audit.changes.results import ROW_NUMBERS
from lifecheck.audit.findings import Finding
from lifecheck.reference.table import Column, Table

FEWEST_ROWS = 3  # Fewer cannot show that a column does not vary.


def is_constant(column: Column) -> bool:
    values, marks = column.values, column.marks
    if np.isnan(values).all():
        return marks is None or bool((marks == marks[0]).all())
    return bool((values == values[0]).all())


def counts_rows(column: Column) -> bool:
    """Whether it rises by one whole step, down the file or with age."""
    if column.places is not None:
        lines = column.places.lines
        if (column.values - lines == column.values[0] - lines[0]).all():
            return True
    steps = np.diff(column.values)
    return bool((column.values % 1 == 0).all() and (steps > 0).all() and (steps == steps[:1]).all())


def bookkeeping_headers(tables: Iterable[Table]) -> set[str]:
    """The headers of other columns that are constant, or number the rows, in every one of these tables."""
    under = defaultdict(list)
    for table in tables:
        for header, column in table.other_columns.items():
            under[header].append(column)
    found = set()
    for header, columns in under.items():
        if max(len(column.values) for column in columns) < FEWEST_ROWS:
            continue
        may_count = ROW_NUMBERS.fullmatch(header) or header == "column 1"  # An index has no header.
        if all(map(is_constant, columns)) or (may_count and all(map(counts_rows, columns))):
            found.add(header)
    return found


def constant_findings(pairs: Iterable[tuple[Table, Table]], headers: Collection[str]) -> Iterator[Finding]:
    """One note for each constant column that changed or went, at the first table where it did."""
    unseen = set(headers)
    for old, new in pairs:
        for header in [header for header in old.other_columns if header in unseen]:
            was, now = old.other_columns[header], new.other_columns.get(header)
            printed, expected = new.text(0, header), was.text(0)
            same = printed == expected or (now is not None and was.values[0] == now.values[0])
            if not same and is_constant(was):
                unseen.remove(header)
                params = {"case": "changed" if printed else "gone", "old": expected or "?", "new": printed}
                yield Finding("constant-changed", "note", column=header, params=params)

"""Grouping, runs and numbering, for every layer that needs them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import groupby
from typing import TypeVar

import numpy as np

from lifecheck.reference.table import AgeRows, Bools, Floats, Table

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Edge = TypeVar("Edge", int, float)


def group_by(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items under each key, wherever they stand. Keys and items keep their order."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def batches_by(items: Iterable[Item], key: Callable[[Item], Hashable], most: int) -> Iterator[list[Item]]:
    """The items that share a key, at `most` so many at a time."""
    for group in group_by(items, key).values():
        for start in range(0, len(group), most):
            yield group[start : start + most]


def kinds_of_rows(tables: Iterable[Table]) -> dict[AgeRows, int]:
    """For each table's rows, a number that equal rows share. It is quicker to look up than their `key`."""
    numbers: dict[object, int] = {}
    distinct = dict.fromkeys(table.rows for table in tables)
    return {rows: numbers.setdefault(rows.key, len(numbers)) for rows in distinct}


def consecutive_runs(numbers: Iterable[int]) -> list[list[int]]:
    """1, 2, 3, 7 as `[1, 2, 3]` and `[7]`."""
    runs = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    return [[number for _, number in run] for _, run in runs]


def true_runs(flags: Bools) -> list[tuple[int, int]]:
    """Where each run of true flags starts, and the position after its end."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def merged_spans(spans: Iterable[tuple[Edge, Edge]], gap: float = 0) -> list[tuple[Edge, Edge]]:
    """Starts and ends in order, with those that are no more than `gap` apart as one."""
    merged: list[tuple[Edge, Edge]] = []
    for start, end in sorted(set(spans)):
        if merged and start <= merged[-1][1] + gap:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def later(values: Floats, rows: int = 1) -> Floats:
    """What stands so many rows further down, or further up if that is negative; NaN beyond the table."""
    moved = np.full(values.shape, np.nan)
    if rows > 0:
        moved[..., :-rows] = values[..., rows:]
    else:
        moved[..., -rows:] = values[..., :rows]
    return moved


def number_repeats(names: Iterable[str], form: str = "{} ({})", taken: Iterable[str] = ()) -> list[str]:
    """The second `Total` is `Total (2)`, or as `form` writes the two. Names that are `taken` have come once."""
    times = Counter(taken)
    numbered = []
    for name in names:
        times[name] += 1
        numbered.append(name if times[name] == 1 else form.format(name, times[name]))
    return numbered

"""Put a table's rows in order of age, without hiding a wrong label."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lifecheck.extract.interpreter.numbers import read_cell
from lifecheck.reference.ages import lay_out, read_label
from lifecheck.reference.table import ROLES, AgeRows, Ints

_ENDLESS = ("inf", "∞", "+", "-1", "true", "open")
Arranged = tuple[Ints | None, AgeRows]
"""The order in which to take the rows, or None for the printed one, and the intervals that they make."""


def _restarts(starts: Sequence[float]) -> list[int]:
    """Where the ages begin again, as they do when tables are stacked with nothing between them."""
    cuts = [0]
    for row in range(2, len(starts) - 1):
        again = starts[row] < starts[row + 1] <= starts[row - 1]
        if again and {starts[row], starts[row + 1]} <= set(starts[cuts[-1] : row]):
            cuts.append(row)
    rising = sum(before < after for before, after in pairwise(starts))
    long = all(end - start >= 3 for start, end in pairwise([*cuts, len(starts)]))
    # A page or a paste may repeat a few rows: only a return to the youngest ages starts a table.
    from_the_top = all(starts[cut] <= np.median(starts[before:cut]) for before, cut in pairwise(cuts))
    return cuts if long and from_the_top and rising >= 0.9 * (len(starts) - len(cuts)) else [0]


def _order(labels: tuple[str, ...]) -> Ints | None:
    read = [label for text in labels if (label := read_label(text))]
    rows = lay_out(labels)
    printed = [read[row].start for row in rows.chain]
    settled = rows.ages[rows.chain].tolist()
    falls = sum(after < before for before, after in pairwise(settled))
    # Rows that changed places bring the same ages in another order; a wrong label brings other ages.
    if not falls and (printed == settled or sorted(printed) != settled):
        return None
    if len(set(printed)) < len(printed) and falls <= 1 + len(printed) // 20:
        return None
    return np.array(sorted(range(len(read)), key=lambda row: (read[row].start, -(read[row].end or 0))))


@lru_cache(maxsize=1024)
def arrange(labels: tuple[str, ...]) -> list[Arranged]:
    """The table, or the stacked tables, that rows with these labels make."""
    starts = [label.start for text in labels if (label := read_label(text))]
    if len(set(starts)) == len(starts) and sum(a > b for a, b in pairwise(starts)) > 2 + len(starts) // 4:
        shuffled = np.argsort(starts)  # No single wrong label makes so many ages fall.
        return [(shuffled, lay_out(tuple(labels[row] for row in shuffled.tolist())))]
    subtotals = len(labels) < 200 and "subtotal" in lay_out(labels).roles
    cuts = [0] if subtotals else _restarts(starts)
    arranged: list[Arranged] = []
    for start, end in pairwise([*cuts, len(labels)]):
        order = _order(labels[start:end])
        rows = np.arange(start, end) if order is None else start + order
        whole = order is None and len(cuts) == 1
        arranged.append((None if whole else rows, lay_out(tuple(labels[row] for row in rows))))
    return arranged


def _numbers(texts: Sequence[str]) -> list[float]:
    return [np.inf if text.lower() in _ENDLESS else read_cell(text)[1] for text in texts]


@lru_cache(maxsize=1024)
def as_stated(
    rows: AgeRows, starts: tuple[str, ...], widths: tuple[str, ...], roles: tuple[str, ...]
) -> AgeRows:
    """Intervals as other columns state them: all of them in a golden file, else the end of the last one."""
    if starts and roles and set(roles) <= set(ROLES):
        ages = np.array(_numbers(starts))
        stated = np.where(np.array(roles) == "open", np.inf, _numbers(widths) if widths else rows.widths)
        if np.isfinite(ages).all() and (stated > 0).all():
            return AgeRows(rows.labels, ages, stated, roles)
    last = [texts[-1].lower() for texts in (widths, roles) if texts]
    unstated = len(widths) > 1 and np.isnan(_numbers(widths[-2:])).tolist() == [False, True]
    if unstated or any(text in _ENDLESS for text in last):
        return replace(rows, widths=np.append(rows.widths[:-1], np.inf), roles=(*rows.roles[:-1], "open"))
    return rows


@lru_cache(maxsize=1024)
def shortened(rows: AgeRows, start: int, end: int) -> AgeRows:
    """Some of the rows, with the widths that they had among all of them."""
    return AgeRows(
        rows.labels[start:end], rows.ages[start:end], rows.widths[start:end], rows.roles[start:end]
    )


@lru_cache(maxsize=1024)
def with_elisions(rows: AgeRows, after_dots: frozenset[str]) -> AgeRows:
    """Intervals that do not reach across the rows that were left out before these labels."""
    cuts = [0, *(row for row, label in enumerate(rows.labels) if row and label in after_dots), len(rows)]
    parts = [lay_out(rows.labels[start:end]) for start, end in pairwise(cuts)]
    ages, widths = (
        np.concatenate([part.ages for part in parts]),
        np.concatenate([part.widths for part in parts]),
    )
    return AgeRows(rows.labels, ages, widths, tuple(role for part in parts for role in part.roles))


@lru_cache(maxsize=256)
def rival_open_rows(labels: tuple[str, ...]) -> list[float]:
    """The ages that are listed both as an open row and as an ordinary one, such as 85+ and 85."""
    read = [label for text in labels if (label := read_label(text))]
    closed = {label.start for label in read if not label.open}
    return [label.start for label in read if label.open and label.start in closed and not label.after]

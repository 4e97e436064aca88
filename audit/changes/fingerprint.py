"""A hash of exactly one difference: the baseline, every cell that moved, all that went or came, the tolerances.

It is taken of numbers at the compared precision, never of bytes, so neither a file's name, format and order nor
the last bits of a platform's arithmetic change it.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from lifecheck.audit.changes.cells import marks_of
from lifecheck.audit.changes.results import Side, TablePair, Tolerance
from lifecheck.audit.changes.rounding import UNROUNDED_DIGITS, leading_digits
from lifecheck.audit.precision import DOUBLE_NOISE
from lifecheck.reference.table import AgeRows, Floats, Ints, Table

# Not 0.5: short decimals often lie exactly on a tie, where the last bit would decide.
_ROUNDS_UP_FROM = 0.49629
_OWN_DIGITS = 99
_CHUNK = 8192
_MOST_BORDERLINE = 8


class Fingerprint:
    """Takes in facts and numbers; then gives their hash."""

    def __init__(self) -> None:
        self._facts = hashlib.sha256()
        self._values: list[Floats] = []
        self._decimals: list[Ints] = []
        self._size = 0
        self._chunks: list[bytes] = []
        # Numbers so near a rounding boundary that noise could have put them on its other side: how near, which
        # chunk, the chunk's numbers, where in it, and the other reading.
        self._borderline: list[tuple[float, int, Floats, int, float]] = []

    def add_facts(self, *facts: object) -> None:
        self._facts.update(ascii(facts).encode())

    def add_numbers(self, values: Floats, decimals: Ints | None = None) -> None:
        self._values.append(values)
        self._decimals.append(np.full(len(values), _OWN_DIGITS) if decimals is None else decimals)
        self._size += len(values)
        if self._size >= _CHUNK:
            self._close_chunk()

    def _close_chunk(self) -> None:
        if not self._size:
            return
        values, decimals = np.concatenate(self._values), np.concatenate(self._decimals)
        decimals = np.where(decimals == _OWN_DIGITS, UNROUNDED_DIGITS - leading_digits(values), decimals)
        up, down = 10.0 ** np.clip(decimals, 0, 22), 10.0 ** np.clip(-decimals, 0, 22)
        scaled = np.nan_to_num(values) * up / down - _ROUNDS_UP_FROM
        digits, edges = np.floor(scaled) + 1, np.rint(scaled)
        rounded = np.where(np.isnan(values), np.inf, digits / up * down + 0.0).astype("<f8")
        nearness = np.abs(scaled - edges) / np.maximum(np.abs(scaled), 1)
        near = np.flatnonzero(nearness < DOUBLE_NOISE)
        for at in near[np.argsort(nearness[near])[:_MOST_BORDERLINE]].tolist():
            other = (2 * edges[at] + 1 - digits[at]) / up[at] * down[at]
            self._borderline.append((nearness[at], len(self._chunks), rounded, at, other))
        self._borderline = sorted(self._borderline, key=lambda one: one[0])[:_MOST_BORDERLINE]
        self._chunks.append(hashlib.sha256(rounded.tobytes()).digest())
        self._values, self._decimals, self._size = [], [], 0

    def readings(self) -> Iterator[str]:
        """The hash; then those that another machine may have got, rounding borderline numbers the other way."""
        self._close_chunk()
        for count in range(len(self._borderline) + 1):
            for flipped in combinations(self._borderline, count):
                chunks, copies = (
                    list(self._chunks),
                    {chunk: rounded.copy() for _, chunk, rounded, *_ in flipped},
                )
                for _, chunk, _, at, other in flipped:
                    copies[chunk][at] = other
                for chunk, rounded in copies.items():
                    chunks[chunk] = hashlib.sha256(rounded.tobytes()).digest()
                yield hashlib.sha256(self._facts.digest() + b"".join(chunks)).hexdigest()

    def __str__(self) -> str:
        return next(self.readings())


@lru_cache(maxsize=256)
def _by_age(rows: AgeRows) -> tuple[Ints, str]:
    order = np.lexsort((rows.widths, rows.ages))
    return order, " ".join(f"{age:.4f}" for age in rows.ages[order])


def _add_table(fingerprint: Fingerprint, table: Table) -> None:
    (order, ages), names = _by_age(table.rows), sorted(table.columns)
    columns = {name: table.columns[name] for name in names}
    marks = {name: marks_of(column, order) for name, column in columns.items() if column.marks is not None}
    fingerprint.add_facts(ages, names, {name: found for name, found in marks.items() if any(found)})
    if columns:
        fingerprint.add_numbers(np.array([column.values for column in columns.values()])[:, order].ravel())


def _in_order(side: Side, tables: Iterable[Table]) -> list[Table]:
    def key(table: Table) -> tuple[str, ...]:
        label = side.labels[table]
        return (*vars(label.identity).values(), label.file, label.name)

    return sorted(tables, key=key)


def side_digest(side: Side) -> str:
    """A short name for the numbers that a side holds."""
    fingerprint = Fingerprint()
    for table in _in_order(side, side.tables):
        _add_table(fingerprint, table)
    return str(fingerprint)[:16]


def _add_pair(fingerprint: Fingerprint, pair: TablePair) -> None:
    rows = pair.rows
    fingerprint.add_facts(
        sorted(pair.gone_columns),
        sorted(f"{pair.old.rows.ages[row]:.4f}" for row in rows.gone),
        list(pair.moved),
        [(name, int(cells.decimals.max())) for name, cells in pair.columns.items() if cells.coarser_new],
    )
    for name in pair.moved:
        cells, column = pair.columns[name], pair.new.columns[name]
        marks = marks_of(column, rows.new[cells.moved]) if column.marks is not None else []
        fingerprint.add_facts(np.packbits(cells.moved).tobytes().hex(), marks if any(marks) else [])
        fingerprint.add_numbers(cells.new[cells.moved], cells.decimals[cells.moved])
    if rows.added or pair.added_columns:
        _add_table(fingerprint, pair.new)


def fingerprint_of(
    old: Side,
    new: Side,
    pairs: Sequence[TablePair],
    added: Sequence[Table],
    tolerances: Mapping[str, Tolerance],
) -> Fingerprint:
    fingerprint = Fingerprint()
    fingerprint.add_facts(sorted((name, str(tolerance)) for name, tolerance in tolerances.items()))
    by_old = {pair.old: pair for pair in pairs}
    for table in _in_order(old, old.tables):
        pair = by_old.get(table)
        fingerprint.add_facts(*vars(old.labels[table].identity).values())
        _add_table(fingerprint, table)
        fingerprint.add_facts(*vars(new.labels[pair.new].identity).values() if pair else ["gone"])
        if pair:
            _add_pair(fingerprint, pair)
    for table in _in_order(new, added):
        fingerprint.add_facts("added", *vars(new.labels[table].identity).values())
        _add_table(fingerprint, table)
    return fingerprint

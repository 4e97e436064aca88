"""A hash of exactly one difference: the baseline, every cell that moved, all that went or came, the tolerances.

It is taken of numbers at the compared precision, never of bytes, so neither a file's name, format and order nor
the last bits of a platform's arithmetic change it.

Approvals outlive releases, so what goes into the hash, and in which order, is a stored format. It has three parts: the
life-table columns; all other figures, only if one of them moved or went; and widths and units, only if one changed.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from lifecheck.audit.changes.bookkeeping import FEWEST_ROWS, bookkeeping_headers, is_constant
from lifecheck.audit.changes.cells import marks_of
from lifecheck.audit.changes.raw_cells import columns_of
from lifecheck.audit.changes.results import Diff, PassedOverChanges, Side, TablePair, Tolerance
from lifecheck.audit.changes.rounding import UNROUNDED_DIGITS, leading_digits
from lifecheck.audit.precision import DOUBLE_NOISE
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import COLUMNS, AgeRows, Column, Floats, Ints, Table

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

    def readings(self, last_facts: Sequence[object] = ()) -> Iterator[str]:
        """The hash; then those that another machine may have got, rounding borderline numbers the other way."""
        self._close_chunk()
        facts = self._facts.copy()
        if last_facts:
            facts.update(ascii(last_facts).encode())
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
                yield hashlib.sha256(facts.digest() + b"".join(chunks)).hexdigest()

    def __str__(self) -> str:
        return next(self.readings())


@lru_cache(maxsize=256)
def _by_age(rows: AgeRows) -> tuple[Ints, str]:
    order = np.lexsort((rows.widths, rows.ages))
    return order, " ".join(f"{age:.4f}" for age in rows.ages[order])


def _add_columns(fingerprint: Fingerprint, given: Mapping[str, Column], order: Ints, ages: str) -> None:
    names = sorted(given)
    columns = {name: given[name] for name in names}
    marks = {name: marks_of(column, order) for name, column in columns.items() if column.marks is not None}
    fingerprint.add_facts(ages, names, {name: found for name, found in marks.items() if any(found)})
    if columns:
        fingerprint.add_numbers(np.array([column.values for column in columns.values()])[:, order].ravel())


def _add_table(fingerprint: Fingerprint, table: Table) -> None:
    _add_columns(fingerprint, table.columns, *_by_age(table.rows))


def _add_other_columns(fingerprint: Fingerprint, table: Table, skipped: Collection[str]) -> None:
    kept = {header: column for header, column in table.other_columns.items() if header not in skipped}
    _add_columns(fingerprint, kept, *_by_age(table.rows))


def _add_passed_over(fingerprint: Fingerprint, item: PassedOver, skipped: Collection[str]) -> None:
    if item.cells is not None and item.cells.size:
        rows = np.arange(len(item.cells))
        # A run's date must not make each run another difference.
        kept = {
            header: column
            for header, column in columns_of(item).items()
            if header not in skipped and not (len(rows) >= FEWEST_ROWS and is_constant(column))
        }
        _add_columns(fingerprint, kept, rows, "")


def _in_order(side: Side, tables: Iterable[Table]) -> list[Table]:
    def key(table: Table) -> tuple[str, ...]:
        label = side.labels[table]
        return (*vars(label.identity).values(), label.file, label.name)

    return sorted(tables, key=key)


def _add_other_figures(fingerprint: Fingerprint, side: Side, skipped: Collection[str]) -> None:
    for table in _in_order(side, side.tables):
        _add_other_columns(fingerprint, table, skipped)
    for item in side.skipped:
        _add_passed_over(fingerprint, item, skipped)


def side_digest(side: Side, with_other_figures: bool = False) -> str:
    """A short name for a side's life-table columns; and, after a hyphen, one for all its other figures."""
    fingerprint = Fingerprint()
    for table in _in_order(side, side.tables):
        _add_table(fingerprint, table)
    if not with_other_figures:
        return str(fingerprint)[:16]
    others = Fingerprint()
    _add_other_figures(others, side, bookkeeping_headers(side.tables))
    others.add_facts(
        [(_widths(table.rows), sorted(table.scale.items())) for table in _in_order(side, side.tables)]
    )
    return f"{str(fingerprint)[:16]}-{str(others)[:8]}"


def digests(diff: Diff) -> tuple[str, str]:
    """An approval's `before` and `after`. They name the other figures where the life-table columns are alike."""
    plain = side_digest(diff.old), side_digest(diff.new)
    if plain[0] != plain[1]:
        return plain
    whole = side_digest(diff.old, with_other_figures=True), side_digest(diff.new, with_other_figures=True)
    return whole if whole[0] != whole[1] else plain


@lru_cache(maxsize=256)
def _widths(rows: AgeRows) -> str:
    return hashlib.sha256(np.round(rows.widths[_by_age(rows)[0]], 4).astype("<f8").tobytes()).hexdigest()


def _add_changes(fingerprint: Fingerprint, pair: TablePair, names: Collection[str]) -> None:
    """What moved or went in the columns of these names, and the rows that went."""
    rows, moved = pair.rows, [name for name in pair.moved if name in names]
    coarser = {name: cells for name, cells in pair.columns.items() if cells.coarser_new and name in names}
    fingerprint.add_facts(
        sorted(name for name in pair.gone_columns if name in names),
        sorted(f"{pair.old.rows.ages[row]:.4f}" for row in rows.gone),
        moved,
        [(name, int(cells.decimals.max())) for name, cells in coarser.items()],
    )
    for name in moved:
        cells, column = pair.columns[name], pair.new.all_columns[name]
        marks = marks_of(column, rows.new[cells.moved]) if column.marks is not None else []
        fingerprint.add_facts(np.packbits(cells.moved).tobytes().hex(), marks if any(marks) else [])
        fingerprint.add_numbers(cells.new[cells.moved], cells.decimals[cells.moved])


def _add_pair(fingerprint: Fingerprint, pair: TablePair) -> None:
    _add_changes(fingerprint, pair, COLUMNS)
    if headers := pair.swapped_headers:
        fingerprint.add_facts("headers", headers)
    if pair.rows.added or any(name in COLUMNS for name in pair.added_columns):
        _add_table(fingerprint, pair.new)


def _headers_gone(old: Side, new: Side, pairs: Sequence[TablePair]) -> list[str]:
    """The other columns whose loss the first part holds: those that no table has now, unless as many came."""
    added = {name for pair in pairs for name in pair.added_columns if name in COLUMNS}
    was, now = old.unread, new.unread
    return sorted(set(was) - set(now)) if len(was) > len(now) + len(added) else []


def _other_figures_changed(
    old: Side, new: Side, pairs: Sequence[TablePair], passed_over: PassedOverChanges
) -> bool:
    """Whether anything needs approval that the first part of a fingerprint does not hold."""
    if passed_over.changed:
        return True
    if any(cells.coarser_new for pair in passed_over.pairs for cells in pair.cells.columns.values()):
        return True
    held = _headers_gone(old, new, pairs)
    return any(
        header in pair.moved
        or (header in pair.columns and pair.columns[header].coarser_new)
        or (header in pair.gone_columns and header not in held)
        for pair in pairs
        for header in pair.old.other_columns
    )


def _add_other_changes(
    fingerprint: Fingerprint,
    old: Side,
    new: Side,
    pairs: Sequence[TablePair],
    passed_over: PassedOverChanges,
    skipped: Collection[str],
) -> None:
    fingerprint.add_facts("other figures")
    _add_other_figures(fingerprint, old, skipped)
    by_old = {pair.old: pair for pair in pairs}
    for pair in (by_old[table] for table in _in_order(old, by_old)):
        _add_changes(fingerprint, pair, pair.old.other_columns)
        if pair.rows.added or pair.added_columns:
            _add_other_columns(fingerprint, pair.new, skipped)
    matched = {pair.new for pair in pairs}
    for table in _in_order(new, (table for table in new.labels if table not in matched)):
        _add_other_columns(fingerprint, table, skipped)
    differing, gone = {pair.old: pair for pair in passed_over.pairs}, set(passed_over.gone)
    for position, item in enumerate(old.skipped):
        if item in gone:
            fingerprint.add_facts(position, "gone")
        elif item in differing:
            cells = differing[item].cells
            if cells.changed or any(one.coarser_new for one in cells.columns.values()):
                fingerprint.add_facts(position)
                _add_changes(fingerprint, cells, cells.old.all_columns)
            if cells.rows.added or cells.added_columns:
                _add_passed_over(fingerprint, differing[item].new, skipped)
    for item in passed_over.added:
        _add_passed_over(fingerprint, item, skipped)


def widths_and_units(old: Side, pairs: Sequence[TablePair]) -> list[object]:
    """The third part, for `Fingerprint.readings`: each new width of a row and each new unit of a column."""
    by_old = {pair.old: pair for pair in pairs if pair.rows.resized or pair.rescaled_columns}
    facts: list[object] = []
    for position, table in enumerate(_in_order(old, old.tables) if by_old else ()):
        if pair := by_old.get(table):
            rows = [pair.rows.new[at] for at in pair.rows.resized]
            widths = [f"{pair.new.rows.ages[row]:.4f} {pair.new.rows.widths[row]:.4f}" for row in rows]
            units = [(name, int(pair.units(name)[1])) for name in pair.rescaled_columns]
            facts.append((position, widths, units))
    return facts


def fingerprint_of(
    old: Side,
    new: Side,
    pairs: Sequence[TablePair],
    added: Sequence[Table],
    tolerances: Mapping[str, Tolerance],
    passed_over: PassedOverChanges,
    skipped: Collection[str],
) -> Fingerprint:
    """The first two parts. `skipped` holds the headers of the columns that were not compared."""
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
    if headers := _headers_gone(old, new, pairs):
        fingerprint.add_facts("gone", *headers)
    if _other_figures_changed(old, new, pairs, passed_over):
        _add_other_changes(fingerprint, old, new, pairs, passed_over, skipped)
    return fingerprint

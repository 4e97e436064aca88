"""Compares the rows and tables that the reader passed over. They pair by name and place, never by their figures."""

from __future__ import annotations

import re
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from lifecheck.audit.changes import differences
from lifecheck.audit.changes.bookkeeping import bookkeeping_headers, constant_findings, counts_rows
from lifecheck.audit.changes.cells import compare_tables
from lifecheck.audit.changes.raw_cells import FIGURE, as_table, columns_of, label_headers, match_labels
from lifecheck.audit.changes.results import PassedOverChanges, PassedOverPair, Side, Tolerance
from lifecheck.audit.findings import Finding
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Table

_DIGITS = re.compile(r"[-−]?\d+(?:[.,]\d+)*")


class _Clues(NamedTuple):
    """What may tell one passed-over item from another."""

    owners: tuple[bool, frozenset[Table]]
    """Whether it is a row, and the tables of NEW that it belongs to. These must always agree."""
    file: str
    sheet: str
    name: str
    subheading: str
    """The end of its name. The caption before that stands only over the first of several tables."""
    headers: tuple[str, ...]
    words: tuple[str, ...]


# From the surest to the loosest. Items that agree in all the clues of one line pair in their order.
_PAIRED_ON = (
    ("file", "sheet", "name", "headers", "words"),
    ("file", "sheet", "name", "headers"),
    ("file", "name", "headers"),
    ("file", "name"),
    ("file", "subheading", "headers"),
    ("file", "headers"),
    ("name", "headers"),
    ("subheading", "headers"),
    ("headers",),
)


def _clues(side: Side, partners: Mapping[Table, Table]) -> dict[PassedOver, _Clues]:
    found = {}
    for item in side.skipped:
        assert item.cells is not None
        origin, is_row = side.passed_over[item], item.kind == "row"
        owners = frozenset(partners.get(table, table) for table in origin.tables)
        words = tuple(text for text in item.cells[:1].ravel() if is_row and not FIGURE.fullmatch(text))
        subheading = item.name.rpartition(", ")[2]
        found[item] = _Clues(
            (is_row, owners), origin.file, item.place.sheet, item.name, subheading, item.headers, words
        )
    return found


def _match(olds: dict[PassedOver, _Clues], news: dict[PassedOver, _Clues]) -> dict[PassedOver, PassedOver]:
    """Each item of OLD that has a partner, with it. Paired items leave `olds` and `news`."""
    partners = {}
    for names in _PAIRED_ON:
        waiting: dict[object, deque[PassedOver]] = defaultdict(deque)
        for item, clues in news.items():
            waiting[clues.owners, *(getattr(clues, name) for name in names)].append(item)
        for item, clues in list(olds.items()):
            if candidates := waiting.get((clues.owners, *(getattr(clues, name) for name in names))):
                partners[item] = candidates.popleft()
                del olds[item], news[partners[item]]
    return partners


def name_of(item: PassedOver, side: Side) -> str:
    """What findings call its table: a row's life table, or else its caption, sheet or file, in brackets."""
    if tables := side.passed_over[item].tables:
        return tables[0].id
    own = item.name if item.kind != "row" else ""
    return f"[{own or item.place.sheet or PurePath(item.place.file).name}]"


def _written_alike(old: PassedOver, new: PassedOver) -> bool:
    assert old.cells is not None
    assert new.cells is not None
    return old.headers == new.headers and np.array_equal(old.cells, new.cells)


def _without_row_numbers(item: PassedOver, other: PassedOver) -> PassedOver:
    """R and pandas may save a table with a first column that has no header and numbers the rows."""
    only_here = item.headers[:1] == ("",) and other.headers[:1] != ("",)
    if only_here and item.cells is not None and counts_rows(columns_of(item)["column 1"]):
        return replace(item, headers=item.headers[1:], cells=item.cells[:, 1:])
    return item


def _as_tables(
    items: tuple[PassedOver, PassedOver], name: str, bookkeeping: Collection[str], notes: list[Finding]
) -> tuple[Table, Table]:
    """Both items without their bookkeeping columns, of which any that changed adds to `notes`."""
    items = _without_row_numbers(*items), _without_row_numbers(*items[::-1])
    columns = [columns_of(item) for item in items]
    old, new = (as_table(item, name, own, ()) for item, own in zip(items, columns, strict=True))
    constant = bookkeeping_headers([old, new])
    notes += constant_findings([(old, new)], constant)
    skipped = {*constant, *bookkeeping} if items[0].kind == "row" else constant
    was, now = ({header: one for header, one in own.items() if header not in skipped} for own in columns)
    labelled_by = label_headers(was)
    return as_table(items[0], name, was, labelled_by), as_table(items[1], name, now, labelled_by)


def _not_compared(old: Side, new: Side) -> tuple[PassedOver, ...]:
    """A picture cannot have changed in a file that is the same, byte for byte, on both sides."""
    found: list[PassedOver] = []
    for side, other in ((new, old), (old, new)):
        theirs = {one.sha256 for one in other.files}
        same = {one.file for one in side.files if one.sha256 in theirs}
        # A file with no life table is listed as a whole, and its figures are listed besides.
        unseen = (item for item in side.passed_over if item.cells is None and item.reason != "no-life-table")
        found += [item for item in unseen if item.kind != "column" and item.place.file not in same]
    return tuple(found)


def _prose_findings(old: Side, new: Side) -> Iterator[Finding]:
    def numbers(side: Side) -> Counter[float]:
        prose = (item.cells for item, origin in side.passed_over.items() if origin.prose)
        texts = (text for cells in prose if cells is not None for text in cells.ravel())
        return Counter(float(text) for text in texts if FIGURE.fullmatch(text))

    if lost := numbers(old) - numbers(new):
        yield Finding("text-changed", "note", params={"numbers": lost.total()})


def _wording_findings(old: Side, new: Side) -> Iterator[Finding]:
    """Texts that differ in their figures alone. Other changes of wording say nothing of the data."""
    was, now = (Counter(" ".join(text.split()) for text in side.worded_figures) for side in (old, new))
    rewritten: dict[str, deque[str]] = defaultdict(deque)
    for text in now - was:
        rewritten[_DIGITS.sub("#", text)].append(text)
    for text in was - now:
        if candidates := rewritten.get(_DIGITS.sub("#", text)):
            yield Finding("wording-changed", "note", params={"was": text, "now": candidates.popleft()})


def compare_passed_over(
    old: Side,
    new: Side,
    partners: Mapping[Table, Table],
    tolerances: Mapping[str, Tolerance],
    bookkeeping: Collection[str],
) -> tuple[PassedOverChanges, list[Finding]]:
    """What moved, went and came outside the life tables, and the findings that say so.

    `partners` gives each life table of OLD its match in NEW. `bookkeeping` holds the headers of the life tables'
    columns that are not compared, which are not in their skipped rows either.
    """
    gone, added = _clues(old, partners), _clues(new, {})
    matched = _match(gone, added)
    differing = [items for items in matched.items() if not _written_alike(*items)]
    notes: list[Finding] = []
    tables = [_as_tables(items, name_of(items[1], new), bookkeeping, notes) for items in differing]
    compared = compare_tables(tables, tolerances, row_matcher=match_labels)
    changes = PassedOverChanges(
        sum(item.figures for item in matched),
        tuple(PassedOverPair(*items, cells) for items, cells in zip(differing, compared, strict=True)),
        tuple(gone),
        tuple(added),
        _not_compared(old, new),
    )
    notes += (*_prose_findings(old, new), *_wording_findings(old, new))
    return changes, [*_findings(changes, old, new), *notes]


def _whole_items(items: Sequence[PassedOver], side: Side, fate: str) -> Iterator[Finding]:
    for item in items:
        is_row = item.kind == "row"
        yield Finding(
            f"{'row' if is_row else 'table'}-{fate}",
            "error" if fate == "gone" else "note",
            name_of(item, side),
            label=item.name if is_row else "",
            params={"case": "one" if is_row else "passed-over"},
            place=item.place,
        )


def _findings(changes: PassedOverChanges, old: Side, new: Side) -> Iterator[Finding]:
    yield from _whole_items(changes.gone, old, "gone")
    for pair in changes.pairs:
        for finding in (*differences.shape_findings(pair.cells), *differences.moved_findings(pair.cells)):
            # A skipped row without numbers leaves its life table whole.
            if finding.code != "table-emptied" or pair.new.kind != "row":
                yield replace(finding, row=None, age=None, place=pair.new.place)
    yield from _whole_items(changes.added, new, "added")
    for item in changes.not_compared:
        yield Finding(
            "not-compared",
            "warning",
            params={"kind": item.kind, "name": item.name, "reason": item.reason},
            place=item.place,
        )

"""Settles what of a side is compared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from lifecheck.audit.changes.bookkeeping import FEWEST_ROWS
from lifecheck.audit.changes.raw_cells import FIGURE, headers_of
from lifecheck.audit.changes.results import Label, Origin, Side
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import AuxiliaryTable, Place, Table, Texts


def _lines_apart(item: PassedOver) -> Iterator[tuple[PassedOver, bool]]:
    """Of the lines outside any table, those that hold data one by one; and the rest, which is prose.

    One whole number on a line is a year, a page or a footnote. Several figures, one with decimals, or a list of
    bare numbers are data.
    """
    assert item.cells is not None
    prose = []
    bare = [all(FIGURE.fullmatch(text) for text in texts if text) for texts in item.cells]
    is_list = sum(bare) >= FEWEST_ROWS
    for row, texts in enumerate(item.cells):
        figures = [text for text in texts if FIGURE.fullmatch(text)]
        if len(figures) > 1 or any("." in figure for figure in figures) or (is_list and bare[row]):
            name = ", ".join(text for text in texts if text and text not in figures)
            cells = texts[texts != ""][None]
            yield replace(item, name=name, figures=len(figures), headers=(), cells=cells), False
        else:
            prose.append(row)
    if prose:
        yield replace(item, figures=len(prose), cells=item.cells[prose]), True


def origins(
    items: Iterable[PassedOver], labels: Mapping[Table, Label], within: Callable[[str], str]
) -> dict[PassedOver, Origin]:
    """Where each item stood. `within` gives a file's name within its side."""
    by_id = {table.id: table for table in labels}
    found: dict[PassedOver, Origin] = {}
    for item in items:
        file = within(item.place.file)
        if item.reason == "loose" and item.cells is not None:
            found |= {part: Origin(file, prose=prose) for part, prose in _lines_apart(item)}
        else:
            owners = item.tables if item.kind == "row" else ()
            found[item] = Origin(file, tuple(by_id[owner] for owner in owners if owner in by_id))
    return found


def _as_passed_over(table: AuxiliaryTable, file: str) -> PassedOver:
    cells = np.array(table.rows, dtype=object).reshape(len(table.rows), len(table.headers))
    figures = _count_figures(cells[:, 1:])
    return PassedOver("table", "auxiliary", Place(file), figures, table.title, (), table.headers, cells)


def _count_figures(cells: Texts) -> int:
    return sum(FIGURE.fullmatch(text) is not None for text in cells.ravel())


def with_auxiliary_alike(old: Side, new: Side) -> tuple[Side, Side]:
    """A reference folder with no record of what was passed over still has its auxiliary tables.

    Against such a folder, both sides' auxiliary tables are compared in the form in which it keeps them.
    """
    if not any(side.auxiliary and not side.passed_over for side in (old, new)):
        return old, new

    def restated(side: Side) -> Side:
        others = {item: origin for item, origin in side.passed_over.items() if item.reason != "auxiliary"}
        own = {_as_passed_over(table, side.name): Origin() for table in side.auxiliary}
        return replace(side, passed_over=others | own)

    return restated(old), restated(new)


def headers_in(side: Side) -> list[str]:
    """The names of its life-table columns, and the headers of all its other columns."""
    own = (name for table in side.labels for name in table.all_columns)
    outside = (header for item in side.passed_over for header in headers_of(item))
    return list(dict.fromkeys((*own, *outside)))


def _narrowed_item(item: PassedOver, keep: Callable[[str], bool]) -> PassedOver | None:
    headers = headers_of(item)
    kept = [at for at, header in enumerate(headers) if keep(header)]
    if item.cells is None or len(kept) == len(headers):
        return item
    cells = item.cells[:, kept]
    if not (figures := _count_figures(cells)):
        return None
    return replace(item, figures=figures, headers=tuple(headers[at] for at in kept), cells=cells)


def narrowed(side: Side, keep: Callable[[str], bool]) -> Side:
    """The side with only the columns whose name or header is one to `keep`."""
    if all(map(keep, headers_in(side))):
        return side
    tables = {
        table: replace(
            table,
            columns={name: column for name, column in table.columns.items() if keep(name)},
            other_columns={name: column for name, column in table.other_columns.items() if keep(name)},
        )
        for table in side.labels
    }
    passed_over = {
        kept: origin._replace(tables=tuple(tables[table] for table in origin.tables))
        for item, origin in side.passed_over.items()
        if (kept := _narrowed_item(item, keep))
    }
    labels = {tables[table]: label for table, label in side.labels.items()}
    return replace(side, labels=labels, passed_over=passed_over)

"""Columns of figures with their ages and keys, joined over pages and over blocks set side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import Caption
from lifecheck.extract.interpreter.cells import Cells, stacked
from lifecheck.extract.interpreter.headings import KEYS, Heading
from lifecheck.extract.interpreter.identity import overlaid
from lifecheck.extract.interpreter.layout import Layout
from lifecheck.reference.ages import read_label
from lifecheck.reference.table import Identity, Ints, Place

Figures = tuple[Heading, Cells]


@dataclass(frozen=True, eq=False)
class Field:
    """A column that says something of each row: a key, an indicator or an interval's width."""

    role: str
    heading: Heading
    cells: Cells


@dataclass(frozen=True, eq=False)
class Series:
    """The rows of one table, or of many that keys tell apart."""

    block: Block
    caption: Caption
    whose: Identity
    """What the header says of these columns."""
    hint: str
    labels: Cells
    figures: tuple[Figures, ...]
    fields: tuple[Field, ...]
    ignored: tuple[Figures, ...]
    layout: Layout

    @property
    def identity(self) -> Identity:
        return overlaid(self.caption.identity, self.whose)

    @cached_property
    def shape(self) -> tuple[object, ...]:
        """Equal for the parts of one table."""
        roles = tuple(field.role for field in self.fields if field.role != "spare")
        return (self.block.grid.sheet, self.whose, tuple(one.signature for one, _ in self.figures), roles)

    @cached_property
    def starts(self) -> list[float]:
        labels = map(read_label, dict.fromkeys(self.labels.texts[:1000].tolist()))
        return [label.start for label in labels if label] or [0.0]

    @property
    def keyed(self) -> bool:
        return any(field.role in (*KEYS, "indicator") for field in self.fields)

    def place(self, cells: Cells, row: int) -> Place:
        return cells.place(self.block.file, self.block.grid.sheet, row)

    def take(self, rows: Ints) -> Series:
        return replace(
            self,
            labels=self.labels[rows],
            figures=tuple((heading, cells[rows]) for heading, cells in self.figures),
            fields=tuple(replace(field, cells=field.cells[rows]) for field in self.fields),
            ignored=tuple((heading, cells[rows]) for heading, cells in self.ignored),
        )


def series_of(block: Block, body: Cells, layout: Layout, caption: Caption) -> Iterator[Series]:
    """One series for each group of columns that holds anything."""
    fields = tuple(Field(role, layout.headings[at], body[:, at]) for at, role in layout.fields.items())
    ignored = tuple((layout.headings[at], body[:, at]) for at in layout.ignored)
    for group in layout.groups:
        figures = tuple((heading, body[:, at]) for at, heading in group.members)
        if any(cells.filled.any() for _, cells in figures):
            labels, whose = body[:, group.age], group.identity
            yield Series(block, caption, whose, group.hint, labels, figures, fields, ignored, layout)


def _continues(parts: Sequence[Series], new: Series) -> bool:
    first = parts[0]
    if new.caption.number != first.caption.number:
        return False
    if not new.caption.number and new.caption.title != first.caption.title:
        return False
    if overlaid(first.identity, new.identity) != overlaid(new.identity, first.identity):
        return False
    if not (new.caption.number or new.block.follows(parts[-1].block)):
        return False
    if new.keyed:
        return new.block is not parts[-1].block and new.caption.hint == first.caption.hint
    earlier = {start for part in parts for start in part.starts}
    # One age in ten may be met again: a misprinted label must not break a table in two.
    return (
        new.starts[0] > first.starts[0] and len(earlier.intersection(new.starts)) <= 1 + len(new.starts) // 10
    )


def _joined(parts: list[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    if not parts[0].keyed:
        parts = sorted(parts, key=lambda part: float(np.median(part.starts)))
    first = parts[0]
    fields = [list(part.fields) for part in parts]
    if len({tuple(field.role for field in own) for own in fields}) > 1:
        fields = [[field for field in own if field.role != "spare"] for own in fields]

    def under(columns: Sequence[Sequence[Figures]]) -> tuple[Figures, ...]:
        return tuple(
            (same[0][0], stacked([cells for _, cells in same])) for same in zip(*columns, strict=True)
        )

    alike = len({len(part.ignored) for part in parts}) == 1
    return replace(
        first,
        labels=stacked([part.labels for part in parts]),
        figures=under([part.figures for part in parts]),
        fields=tuple(
            replace(same[0], cells=stacked([field.cells for field in same]))
            for same in zip(*fields, strict=True)
        ),
        ignored=under([part.ignored for part in parts]) if alike else (),
    )


def join(pieces: Sequence[Series]) -> list[Series]:
    """Add each piece to the latest series that it continues, the leftmost where several stand abreast."""
    tables: list[list[Series]] = []
    by_shape: dict[tuple[object, ...], list[list[Series]]] = {}
    for piece in pieces:
        rivals = by_shape.setdefault(piece.shape, [])
        open_to_it = [parts for parts in rivals[-12:] if _continues(parts, piece)]
        if open_to_it:
            latest = open_to_it[-1][0].block
            next(parts for parts in open_to_it if parts[0].block is latest).append(piece)
        else:
            tables.append([piece])
            rivals.append(tables[-1])
    return [_joined(parts) for parts in tables]


def join_columns(wholes: Sequence[Series]) -> list[Series]:
    """Put side by side the columns of one table that stand one under another, each under its own subheading."""
    joined: list[Series] = []
    latest: dict[tuple[object, ...], int] = {}
    for series in wholes:
        if series.layout.from_caption and not series.keyed:
            caption, labels = series.caption, tuple(series.labels.texts)
            key = (
                series.block.grid.sheet,
                caption.number,
                caption.hint,
                series.hint,
                series.identity,
                labels,
            )
            figures = joined[latest[key]].figures if key in latest else ()
            if figures and not {one.column for one, _ in figures} & {one.column for one, _ in series.figures}:
                joined[latest[key]] = replace(joined[latest[key]], figures=figures + series.figures)
                continue
            latest[key] = len(joined)
        joined.append(series)
    return joined

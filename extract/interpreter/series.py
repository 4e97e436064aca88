"""Columns of figures with their ages and keys, joined over pages and over blocks set side by side."""

from __future__ import annotations

from collections import Counter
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
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.select import attained
from lifecheck.reference.ages import read_label
from lifecheck.reference.table import Identity, Ints, Place

Figures = tuple[Heading, Cells]
STATING = ("start", "width", "role")
"""The roles of columns that state the intervals."""
_LONGEST_STEP = 10
OPTIONAL = ("spare", "again", "row-names")
"""The roles of columns that one part of a table may have and another lack."""


@dataclass(frozen=True, eq=False)
class Field:
    """A column that says something of each row: a key, an indicator or an interval's width."""

    role: str
    heading: Heading
    cells: Cells
    own: bool = True
    """False if it goes with another table that stands beside this one."""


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
    layout: Layout
    elided: frozenset[str] = frozenset()
    """The labels of the rows that follow a row of dots."""
    apart: tuple[Series, ...] = ()
    """Where each column of figures came from, if they stand on separate sheets."""

    @cached_property
    def spare_figures(self) -> list[Field]:
        """The columns of figures that go with these, and that no header names as a function or a key."""
        spare = (field for field in self.fields if field.role == "spare" and field.own)
        return [one for one in spare if 2 * one.cells.numeric.sum() > (one.cells.kinds > Kind.MARK).sum()]

    @property
    def is_golden(self) -> bool:
        """Whether it is in our own format, whose columns state the intervals."""
        return any(field.role == "start" for field in self.fields)

    @property
    def identity(self) -> Identity:
        return overlaid(self.caption.identity, self.whose)

    @cached_property
    def shape(self) -> tuple[object, ...]:
        """Equal for the parts of one table."""
        roles = tuple(field.role for field in self.fields if field.role not in OPTIONAL)
        return (self.whose, tuple(one.signature for one, _ in self.figures), roles)

    @cached_property
    def starts(self) -> list[float]:
        labels = map(read_label, dict.fromkeys(self.labels.texts[:1000].tolist()))
        return [label.start for label in labels if label] or [0.0]

    @property
    def keyed(self) -> bool:
        return any(field.role in (*KEYS, "indicator") for field in self.fields)

    def place(self, cells: Cells, row: int) -> Place:
        return cells.place(self.block.file, row)

    def take(self, rows: Ints) -> Series:
        return replace(
            self,
            labels=self.labels[rows],
            figures=tuple((heading, cells[rows]) for heading, cells in self.figures),
            fields=tuple(replace(field, cells=field.cells[rows]) for field in self.fields),
        )


def series_of(block: Block, body: Cells, layout: Layout, caption: Caption) -> Iterator[Series]:
    """One series for each group of columns that holds anything."""
    fields = {at: Field(role, layout.headings[at], body[:, at]) for at, role in layout.fields.items()}
    for group in layout.groups:
        figures = tuple((heading, body[:, at]) for at, heading in group.members)
        if any(cells.filled.any() for _, cells in figures):
            own = tuple(one if at in group.others else replace(one, own=False) for at, one in fields.items())
            labels = attained(body[:, group.age], group.years_on)
            elided = frozenset(labels.texts[:1].tolist() if block.follows_dots else ())
            if group.years_on:  # The printed ages are keys, though these figures are for later ones.
                own = (*own, Field("row-names", Heading(), body[:, group.age]))
            yield Series(block, caption, group.identity, group.hint, labels, figures, own, layout, elided)


def _continues(parts: Sequence[Series], new: Series) -> bool:
    first = parts[0]
    if new.block.grid.sheet != parts[-1].block.grid.sheet:
        # Only a sheet whose ages all come after the last one's goes on with it.
        adjoins = 0 < new.starts[0] - max(parts[-1].starts) <= _LONGEST_STEP
        return (
            adjoins
            and not new.keyed
            and new.identity == first.identity
            and new.caption.number in ("", first.caption.number)
        )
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


def _joined_fields(parts: Sequence[Series]) -> Iterator[Field]:
    """Columns go on by position. Where the parts have different columns, an optional one goes by its header."""
    fields = {part: [one for one in part.fields if one.own or one.role not in OPTIONAL] for part in parts}
    alike = len({tuple(field.role for field in own) for own in fields.values()}) == 1
    found: dict[object, dict[Series, Field]] = {}
    for part in parts:
        seen: Counter[tuple[str, str]] = Counter()
        for field in fields[part]:
            name = (field.role, "" if alike or field.role not in OPTIONAL else field.heading.text)
            seen[name] += 1
            found.setdefault((name, seen[name]), {})[part] = field
    for same in found.values():
        cells = [
            same[part].cells if part in same else part.labels.blanked(part.labels.filled) for part in parts
        ]
        yield replace(next(iter(same.values())), cells=stacked(cells))


def _joined(parts: list[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    if not parts[0].keyed:
        parts = sorted(parts, key=lambda part: float(np.median(part.starts)))
    columns = zip(*(part.figures for part in parts), strict=True)
    return replace(
        parts[0],
        labels=stacked([part.labels for part in parts]),
        figures=tuple((same[0][0], stacked([cells for _, cells in same])) for same in columns),
        fields=tuple(_joined_fields(parts)),
        elided=frozenset().union(*(part.elided for part in parts)),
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
                first = joined[latest[key]]
                ages = Field("row-names", Heading(), series.labels)
                fields = (*first.fields, *series.fields, ages)
                joined[latest[key]] = replace(first, figures=figures + series.figures, fields=fields)
                continue
            latest[key] = len(joined)
        joined.append(series)
    return joined


def join_sheets(wholes: Sequence[Series]) -> list[Series]:
    """Put side by side the lone columns that separate sheets hold for the same people and ages."""
    same: dict[object, list[Series]] = {}
    for series in wholes:
        key: object = series
        if (
            series.block.grid.sheet
            and len(series.figures) == 1
            and all(one.role in KEYS for one in series.fields)
        ):
            keys = tuple(tuple(field.cells.texts) for field in series.fields)
            key = (series.identity, series.hint, tuple(series.labels.texts), keys)
            key = series if any(one.block.grid is series.block.grid for one in same.get(key, ())) else key
        same.setdefault(key, []).append(series)
    return [parts[0] if len(parts) == 1 else _abreast(parts) for parts in same.values()]


def _abreast(parts: Sequence[Series]) -> Series:
    figures = tuple(
        (one if one.column else replace(one, text=part.block.grid.sheet, sex="", period="", rest=""), cells)
        for part in parts
        for one, cells in part.figures
    )
    keys = (cells for part in parts[1:] for cells in (part.labels, *(field.cells for field in part.fields)))
    fields = (*parts[0].fields, *(Field("row-names", Heading(), cells) for cells in keys))
    return replace(parts[0], figures=figures, fields=fields, apart=tuple(parts))

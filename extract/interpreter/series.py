"""Columns of figures with their ages and keys."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from lifecheck.extract.interpreter.age_columns import counts_rows
from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import Caption
from lifecheck.extract.interpreter.cells import Cells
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
    """Where each column of figures came from, if they stand on separate sheets or blocks."""

    @cached_property
    def spare_figures(self) -> list[Field]:
        """The columns of figures that go with these, and that no header names as a function or a key."""
        spare = (field for field in self.fields if field.role == "spare" and field.own)
        return [one for one in spare if 2 * one.cells.numeric.sum() > (one.cells.kinds > Kind.MARK).sum()]

    @property
    def has_row_numbers_for_ages(self) -> bool:
        """Whether the ages have no header, and count up from 1."""
        unheaded = not self.layout.headings[self.layout.groups[0].age].text
        return unheaded and self.labels.values[0] == 1 and counts_rows(self.labels)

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

"""A life table as printed: its digits, its marks, and where each cell stood."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lifecheck.reference.scan import Cell, Reading

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Texts = NDArray[np.object_]

COLUMNS = ("lx", "dx", "qx", "px", "mx", "ax", "Lx", "Tx", "ex", "Sx", "cv_qx", "cv_ex", "me_qx", "me_ex")
ROLES = ("interval", "open", "subtotal")


@dataclass(frozen=True)
class Identity:
    """What a table describes. A field is empty where the source does not say."""

    region: str = ""
    sex: str = ""
    """`male`, `female` or `both`."""
    period: str = ""
    """`2001` or `2000-2002`; the year of birth in a cohort table."""
    kind: str = ""
    """`complete`, `abridged`, `infant`, `truncated` or `quotients`."""
    basis: str = ""
    """`period` or `cohort`."""
    group: str = ""
    """Whatever else tells the table from its neighbours, such as a population group or a scenario."""


@dataclass(frozen=True)
class Place:
    """Where one cell stood. Pages, lines and fields count from 1; 0 means unknown."""

    file: str = ""
    sheet: str = ""
    page: int = 0
    line: int = 0
    field: int = 0
    box: tuple[float, float, float, float] | None = None
    """Left, top, right and bottom, in points from the top left of a PDF page."""


@dataclass(frozen=True, eq=False, slots=True)
class Places:
    """Where the cells of one column stood: the arrays behind `Place`, one entry a row."""

    lines: Ints
    fields: Ints
    pages: Ints | None = None
    boxes: Floats | None = None
    sheets: Texts | None = None
    """In a workbook, where one table may be spread over several."""


@dataclass(frozen=True, eq=False, slots=True, weakref_slot=True)
class Column:
    """One printed column. Probabilities and rates are per unit, whatever scale the source used."""

    values: Floats
    """NaN for a mark or an empty cell."""
    decimals: Ints
    """Decimals printed in each cell, per unit: `185,74` per 1,000 has 5."""
    marks: Texts | None = None
    """The text of each cell that is no number, such as `F`, and `""` elsewhere."""
    places: Places | None = None
    header: str = ""
    """As printed, where it was the figures that named the column."""
    signed_per: int | None = None
    """Of a column that is no function, and was read from a file: 100 if its figures end in %, 1,000 if in ‰, else 1."""

    def text(self, row: int) -> str:
        """The cell as a plain decimal with its printed digits, or its mark."""
        value = float(self.values[row])
        if math.isnan(value):
            return "" if self.marks is None else str(self.marks[row])
        return plain_decimal(value, self.decimals[row])

    def texts(self) -> list[str]:
        cells = enumerate(zip(self.values.tolist(), self.decimals.tolist(), strict=True))
        return [self.text(row) if math.isnan(value) else plain_decimal(value, n) for row, (value, n) in cells]


def plain_decimal(value: float, decimals: int) -> str:
    """A number with so many decimals, and no exponent."""
    return f"{value + 0.0:.{max(int(decimals), 0)}f}"


@dataclass(frozen=True, eq=False)
class AgeRows:
    """The rows of a table. Labels are as printed; ages and widths are the intervals they stand for."""

    labels: tuple[str, ...]
    ages: Floats
    widths: Floats
    """In years, and infinite for an open row."""
    roles: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def chain(self) -> Ints:
        """Indices of the rows that follow one another: all but the subtotals."""
        return np.flatnonzero([role != "subtotal" for role in self.roles])

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for tables that have the same rows, and so can be stacked."""
        return (self.labels, self.ages.tobytes(), self.widths.tobytes(), self.roles)

    def find(self, age: float) -> int | None:
        """The row that starts at this age, subtotals aside."""
        found = self.chain[np.abs(self.ages[self.chain] - age) < 1e-6]
        return int(found[0]) if found.size else None


@dataclass(frozen=True)
class Remark:
    """Something a reader assumed or skipped. It becomes the finding with the same code."""

    code: str
    params: Mapping[str, object] = field(default_factory=dict)
    severity: str = "note"
    place: Place | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """One life table as printed, errors included."""

    id: str
    rows: AgeRows
    columns: Mapping[str, Column]
    """By their names in `COLUMNS`, in printed order. Any may be absent."""
    identity: Identity = Identity()
    title: str = ""
    file: str = ""
    sheet: str = ""
    label_places: Places | None = None
    remarks: tuple[Remark, ...] = ()
    rounding: str = ""
    """`sirken` or `independent` where the producer says which; otherwise the audit infers it."""
    scale: Mapping[str, int] = field(default_factory=dict)
    """Columns that the source printed per 100, 1,000 or more, with that number."""
    other_columns: Mapping[str, Column] = field(default_factory=dict)
    """Columns of figures that are no life-table function, by their headers as printed. No rule tests them,
    and the gate compares them."""
    readings: Mapping[Cell, Reading] = field(default_factory=dict)
    """The state of each cell that was read from a picture, by its row and column."""

    def __repr__(self) -> str:
        return f"<Table {self.id}: {len(self.rows)} rows of {' '.join(self.columns)}>"

    def values(self, column: str) -> Floats:
        """A column's numbers; all NaN if the table lacks it."""
        found = self.columns.get(column)
        return np.full(len(self.rows), np.nan) if found is None else found.values

    @property
    def all_columns(self) -> Mapping[str, Column]:
        """The life-table columns by their names, and then the other columns by their headers."""
        return {**self.columns, **self.other_columns} if self.other_columns else self.columns

    def text(self, row: int, column: str) -> str:
        """A cell as printed. The column `age` holds the labels."""
        if column == "age":
            return self.rows.labels[row]
        found = self.all_columns.get(column)
        return "" if found is None else found.text(row)

    def place(self, row: int, column: str) -> Place:
        found = self.all_columns.get(column)
        own = None if found is None else found.places
        places = own or self.label_places
        if places is None:
            return Place(self.file, self.sheet)
        box = None
        if places.boxes is not None and not np.isnan(places.boxes[row]).any():
            left, top, right, bottom = (float(edge) for edge in places.boxes[row])
            box = (left, top, right, bottom)
        page = 0 if places.pages is None else int(places.pages[row])
        sheet = self.sheet if places.sheets is None else str(places.sheets[row])
        return Place(self.file, sheet, page, int(places.lines[row]), int(places.fields[row]), box)

    def to_frame(self) -> pd.DataFrame:
        """The table in the golden layout, with NaN for marks."""
        import pandas as pd

        rows = self.rows
        lead = {"label": rows.labels, "age": rows.ages, "width": rows.widths, "role": rows.roles}
        return pd.DataFrame({**lead, **{name: column.values for name, column in self.columns.items()}})


def with_values(table: Table, values: Mapping[Cell, float]) -> Table:
    """A table with other numbers in these cells of its life-table columns; the same table if there are none."""
    changed = {name: table.columns[name].values.copy() for name in {name for _, name in values}}
    for (row, name), value in values.items():
        changed[name][row] = value
    columns = {name: replace(table.columns[name], values=own) for name, own in changed.items()}
    return replace(table, columns={**table.columns, **columns}) if columns else table


@dataclass(frozen=True)
class AuxiliaryTable:
    """A printed table that is no life table, such as separation factors or a summary."""

    id: str
    title: str
    headers: tuple[str, ...]
    """Stacked headers are joined with ` / `. The first is that of the row labels."""
    rows: tuple[tuple[str, ...], ...]
    """A label, then plain decimals with the printed digits and scale."""

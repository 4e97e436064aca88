"""A grid's cells, each read once and in bulk, as arrays that can be sliced together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.codes import encode
from lifecheck.extract.interpreter.numbers import (
    DOUBLE_DIGITS,
    FIRST_YEAR,
    LAST_YEAR,
    Kind,
    is_noisy,
    read_cell,
)
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.table import Bools, Floats, Ints, Place, Places, Texts

_CHUNK = 20_000  # Cells read at a time: their bytes and offsets then stay in the processor's cache.
_LONGEST_PLAIN = 30
_POWERS = np.array([float(10**power) for power in range(DOUBLE_DIGITS + 1)])
_MARGIN = "0" * DOUBLE_DIGITS
Readings = tuple[Ints, Floats, Ints]


@dataclass(frozen=True, eq=False)
class Cells:
    """A column or a rectangle of cells. All the arrays have its shape; boxes have one more axis."""

    texts: Texts
    kinds: Ints
    values: Floats
    decimals: Ints
    lines: Ints
    fields: Ints
    rows: Ints
    """Each cell's row in its grid, from 0."""
    column_starts: Ints
    """How many cells of the document come before each cell's column."""
    pages: Ints | None = None
    boxes: Floats | None = None
    sheets: Texts | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def _arrays(self) -> list[Any]:
        return list(vars(self).values())

    def __getitem__(self, index: Any) -> Cells:
        taken: list[Any] = [None if array is None else array[index] for array in self._arrays()]
        return Cells(*taken)

    @property
    def numbering(self) -> Ints:
        """A number for each cell that no other cell of the document has, wherever the cell has been moved."""
        return np.add(self.column_starts, self.rows, dtype=np.intp)

    @property
    def numeric(self) -> Bools:
        return self.kinds >= Kind.SMALL

    @property
    def filled(self) -> Bools:
        return self.kinds > Kind.EMPTY

    def blanked(self, where: Bools) -> Cells:
        """A copy in which these cells are empty."""
        return Cells(
            np.where(where, "", self.texts),
            np.where(where, np.int8(Kind.EMPTY), self.kinds),
            np.where(where, np.nan, self.values),
            np.where(where, np.int8(0), self.decimals),
            self.lines,
            self.fields,
            self.rows,
            self.column_starts,
            self.pages,
            None if self.boxes is None else np.where(where[..., None], np.nan, self.boxes),
            self.sheets,
        )

    def places(self, rows: slice | Ints) -> Places:
        return Places(
            self.lines[rows],
            self.fields[rows],
            None if self.pages is None else self.pages[rows],
            None if self.boxes is None else self.boxes[rows],
            None if self.sheets is None else self.sheets[rows],
        )

    def place(self, file: str, index: Any) -> Place:
        sheet = "" if self.sheets is None else str(self.sheets[index])
        page = 0 if self.pages is None else int(self.pages[index])
        box = None
        if self.boxes is not None and not np.isnan(self.boxes[index]).any():
            left, top, right, bottom = self.boxes[index].tolist()
            box = (left, top, right, bottom)
        return Place(file, sheet, page, int(self.lines[index]), int(self.fields[index]), box)


def stacked(parts: Sequence[Cells]) -> Cells:
    """Cells one under another."""
    if len(parts) == 1:
        return parts[0]
    arrays = zip(*(part._arrays() for part in parts), strict=True)
    joined: list[Any] = [None if any(a is None for a in same) else np.concatenate(same) for same in arrays]
    return Cells(*joined)


def _read_distinct(texts: Texts) -> Readings:
    codes, distinct = encode(texts)
    kinds, values, decimals = np.array([read_cell(text) for text in distinct], dtype=float).reshape(-1, 3).T
    return kinds.astype(np.int8)[codes], values[codes], decimals.astype(np.int8)[codes]


def _short_numbers(
    data: NDArray[np.uint8], ends: Ints, lengths: Ints, decimals: Ints, whole: Bools
) -> Floats:
    """Numbers from their bytes. With 15 digits at most every step is exact, and the last rounds as `float` does."""
    width = int(lengths.max()) or 1
    digits = data - np.uint8(ord("0"))
    digits *= digits <= 9
    total = np.einsum("ij,j->i", sliding_window_view(digits, width)[ends - width], _POWERS[:width][::-1])
    span = _POWERS[lengths]
    total -= np.floor(total / span) * span  # What came before the cell.
    if whole.all():
        return np.asarray(total)
    unit = _POWERS[np.minimum(decimals, width)]
    total -= np.floor(total / (10 * unit)) * (9 * unit) * ~whole  # The mark had been read as a digit 0.
    return np.asarray(total / unit)


def _read_chunk(texts: Texts) -> Readings:
    """Digits with at most one point or comma are read from their bytes, and the rest by `read_cell`."""
    if len(texts) > 1000 and len(set(texts[:1000].tolist())) < 20:
        return _read_distinct(texts)
    joined = "\0".join(texts.tolist())
    data = np.frombuffer(f"{_MARGIN}\0{joined}\0".encode(errors="replace"), dtype=np.uint8)
    others = np.flatnonzero(data - np.uint8(ord("0")) > 9)
    bounds = np.flatnonzero(data[others] == 0)
    if len(bounds) != len(texts) + 1:
        return _read_distinct(texts)
    starts, ends, last_other = others[bounds[:-1]] + 1, others[bounds[1:]], others[bounds[1:] - 1]
    lengths, digits_after, mark = ends - starts, ends - last_other - 1, data[last_other]
    whole, comma = mark == 0, mark == ord(",")
    one_mark = (np.diff(bounds) == 2) & (comma | (mark == ord(".")))
    plain = (whole | one_mark) & (digits_after > 0) & (lengths <= _LONGEST_PLAIN)
    decimals = digits_after * ~whole
    short = (lengths <= DOUBLE_DIGITS) * lengths
    values = _short_numbers(data, ends, short, decimals, whole)
    long = np.flatnonzero(plain & (lengths > DOUBLE_DIGITS))
    if len(long):
        spelt = [text.replace(",", ".") for text in texts[long]] if comma[long].any() else texts[long]
        values[long] = np.array(spelt, dtype=object).astype(float)
        plain[long[is_noisy(values[long])]] = False
    either = (digits_after == 3) & (lengths >= 5) & (lengths <= 7) & (data[starts] != ord("0"))
    kinds = either * np.int8(Kind.POINT_OR_GROUP - Kind.POINT) + np.int8(Kind.POINT) + comma
    kinds[whole] = Kind.INTEGER
    kinds[whole & (values <= OLDEST_AGE)] = Kind.SMALL
    kinds[whole & (values >= FIRST_YEAR) & (values <= LAST_YEAR)] = Kind.YEAR
    rest = np.flatnonzero(~plain)
    if len(rest):
        kinds[rest], values[rest], decimals[rest] = _read_distinct(texts[rest])
    return kinds, values, decimals


def scan(grid: Grid, cells_before: int = 0) -> Cells:
    """Read every cell of a grid, which follows so many others in its document."""
    shape = grid.cells.shape
    flat = grid.cells.ravel(order="F")
    kinds, values, decimals = np.empty(flat.size, np.int8), np.empty(flat.size), np.empty(flat.size, np.int8)
    for start in range(0, flat.size, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        kinds[chunk], values[chunk], decimals[chunk] = _read_chunk(flat[chunk])
    return Cells(
        grid.cells,
        kinds.reshape(shape, order="F"),
        values.reshape(shape, order="F"),
        decimals.reshape(shape, order="F"),
        np.broadcast_to(np.asarray(grid.lines, dtype=np.int32)[:, None], shape),
        np.broadcast_to(np.arange(1, shape[1] + 1, dtype=np.int32), shape),
        np.broadcast_to(np.arange(shape[0], dtype=np.int32)[:, None], shape),
        np.broadcast_to(cells_before + shape[0] * np.arange(shape[1], dtype=np.int32), shape),
        np.broadcast_to(np.int32(grid.page), shape) if grid.page else None,
        grid.boxes,
        np.broadcast_to(np.array(grid.sheet, dtype=object), shape) if grid.sheet else None,
    )

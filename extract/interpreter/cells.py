"""A grid's cells, each read once and in bulk, as arrays that can be sliced together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.codes import encode
from lifecheck.extract.interpreter.numbers import DOUBLE_DIGITS, FIRST_YEAR, LAST_YEAR, Kind, read_cell
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.table import Bools, Floats, Ints, Place, Places, Texts

_CHUNK = 50_000  # Cells read at a time: their bytes and offsets then stay in the processor's cache.
_LONGEST_PLAIN = 30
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
    pages: Ints | None = None
    boxes: Floats | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def _arrays(self) -> list[Any]:
        return list(vars(self).values())

    def __getitem__(self, index: Any) -> Cells:
        taken: list[Any] = [None if array is None else array[index] for array in self._arrays()]
        return Cells(*taken)

    @property
    def numeric(self) -> Bools:
        return self.kinds >= Kind.SMALL

    @property
    def filled(self) -> Bools:
        return self.kinds != Kind.EMPTY

    def blanked(self, where: Bools) -> Cells:
        """A copy in which these cells are empty."""
        return Cells(
            np.where(where, "", self.texts),
            np.where(where, np.int8(Kind.EMPTY), self.kinds),
            np.where(where, np.nan, self.values),
            np.where(where, np.int8(0), self.decimals),
            self.lines,
            self.fields,
            self.pages,
            None if self.boxes is None else np.where(where[..., None], np.nan, self.boxes),
        )

    def places(self, rows: slice | Ints) -> Places:
        return Places(
            self.lines[rows],
            self.fields[rows],
            None if self.pages is None else self.pages[rows],
            None if self.boxes is None else self.boxes[rows],
        )

    def place(self, file: str, sheet: str, index: Any) -> Place:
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


def _floats(texts: Texts, joined: str, plain: Bools, commas: bool) -> Floats:
    if commas:
        texts = np.array(joined.replace(",", ".").split("\0"), dtype=object)
    if plain.all():
        return texts.astype(float)
    values = np.full(len(texts), np.nan)
    values[plain] = texts[plain].astype(float)
    return values


def _read_chunk(texts: Texts) -> Readings:
    """Digits with at most one point or comma are read from their bytes, and the rest by `read_cell`."""
    listed = texts.tolist()
    joined = "\0".join(listed)
    data: NDArray[np.uint8] = np.frombuffer(f"\0{joined}\0".encode(errors="replace"), dtype=np.uint8)
    others = np.flatnonzero(data - np.uint8(ord("0")) > 9)
    bounds = np.flatnonzero(data[others] == 0)
    repetitive = len(listed) > 1000 and len(set(listed[:1000])) < 20
    if len(bounds) != len(texts) + 1 or repetitive:
        return _read_distinct(texts)
    starts, ends, last_other = others[bounds[:-1]] + 1, others[bounds[1:]], others[bounds[1:] - 1]
    lengths, digits_after, mark = ends - starts, ends - last_other - 1, data[last_other]
    whole, comma = mark == 0, mark == ord(",")
    one_mark = (np.diff(bounds) == 2) & (comma | (mark == ord(".")))
    plain = (whole | one_mark) & (digits_after > 0) & (lengths <= _LONGEST_PLAIN)
    values = _floats(texts, joined, plain, bool((comma & plain).any()))
    either = (digits_after == 3) & (lengths >= 5) & (lengths <= 7) & (data[starts] != ord("0"))
    kinds = (np.where(either, Kind.POINT_OR_GROUP, Kind.POINT) + comma).astype(np.int8)
    kinds[whole] = Kind.INTEGER
    kinds[whole & (values <= OLDEST_AGE)] = Kind.SMALL
    kinds[whole & (values >= FIRST_YEAR) & (values <= LAST_YEAR)] = Kind.YEAR
    decimals = np.where(whole, 0, digits_after).astype(np.int8)
    long = np.flatnonzero(plain & (lengths > DOUBLE_DIGITS + 1))
    plain[long[np.round(values[long], 10) == values[long]]] = False  # Perhaps 0.28915999999999997.
    rest = np.flatnonzero(~plain)
    kinds[rest], values[rest], decimals[rest] = _read_distinct(texts[rest])
    return kinds, values, decimals


def scan(grid: Grid) -> Cells:
    """Read every cell of a grid."""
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
        np.broadcast_to(np.int32(grid.page), shape) if grid.page else None,
        grid.boxes,
    )

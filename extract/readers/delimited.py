"""Text whose fields are parted by a comma, a semicolon, a tab or a bar."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.limits import check_extent
from lifecheck.extract.readers.rows import grid_of_rows
from lifecheck.reference.table import Ints

if TYPE_CHECKING:
    import pandas as pd

LARGE_BYTES = 3_000_000  # From about here, pandas' parser repays the time that it takes to import.
_CHUNK_CELLS = 400_000
_MOST_LINES_IN_A_RECORD = 30
# `="1-4"` keeps a spreadsheet from making a date of an age group.
_GUARDED_TEXT = re.compile(rb'"=""(\d[-\d+ ]*)"""|="(\d[-\d+ ]*)"')


def _parse(text: str, delimiter: str, *, strict: bool) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error:
        return None


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's fields. A quotation mark that is never closed is a character like any other."""
    quoted = '"' in line and line.count('"') % 2 == 0 and _parse(line, delimiter, strict=False)
    return [field.strip() for field in quoted or line.split(delimiter)]


def _record_at(lines: Sequence[str], first: int, delimiter: str) -> tuple[list[str], int]:
    """The fields of the record that starts at this line, and how many lines it takes."""
    if lines[first].count('"') % 2:
        for last in range(first + 1, min(first + _MOST_LINES_IN_A_RECORD, len(lines))):
            if lines[last].count('"') % 2:
                fields = _parse("\n".join(lines[first : last + 1]), delimiter, strict=True)
                if fields and not _swallows_rows(fields, delimiter):
                    return [field.strip() for field in fields], last + 1 - first
                break
    return split_line(lines[first], delimiter), 1


def _swallows_rows(fields: Sequence[str], delimiter: str) -> bool:
    """Whether two stray quotation marks in prose have a table's rows between them."""
    inner_lines = (line for field in fields for line in field.split("\n")[1:-1])
    return any(delimiter in line and line[:1].isdigit() and line[-1].isdigit() for line in inner_lines)


def _read_small(data: bytes, delimiter: str, name: str) -> Grid:
    lines = data.decode().removesuffix("\n").split("\n")
    rows, numbers, at = [], [], 0
    while at < len(lines):
        fields, taken = _record_at(lines, at, delimiter)
        rows.append(fields)
        numbers.append(at + 1)
        at += taken
    return grid_of_rows(rows, numbers, name)


def _measure_records(data: bytes, delimiter: str) -> tuple[Ints, Ints]:
    """Each record's first line and number of fields, neither of which pandas reports."""
    skeleton = data.translate(None, bytes(set(range(256)) - set(f'{delimiter}"\n'.encode())))
    codes = np.frombuffer(skeleton, np.uint8)[: len(skeleton) - data.endswith(b"\n")]
    breaks = np.flatnonzero(codes == ord("\n"))
    lines = np.arange(1, len(breaks) + 2, dtype=np.int32)
    if b'"' in skeleton:
        unquoted = ~np.logical_xor.accumulate(codes == ord('"'))
        lines = lines[np.append(True, unquoted[breaks])]
        codes = codes[unquoted & (codes != ord('"'))]
        breaks = np.flatnonzero(codes == ord("\n"))
    return lines, np.diff(breaks, prepend=-1, append=len(codes)).astype(np.int32)


def _chunks(data: bytes, delimiter: str, lengths: Ints) -> Iterator[pd.DataFrame]:
    import pandas as pd

    # A first row of full width lets pandas accept title rows that are shorter than the table.
    padded = bool(lengths[0] < lengths.max() or lengths[0] == 1)
    header = delimiter.join(f"c{field}" for field in range(lengths.max())) + "\n" if padded else ""
    with pd.read_csv(
        io.BytesIO(header.encode() + data),
        sep=delimiter,
        header=0 if padded else None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        chunksize=_CHUNK_CELLS // int(lengths.max()) + 1,
    ) as chunks:
        yield from chunks


def _read_large(data: bytes, delimiter: str, name: str) -> Grid | None:
    """None where stray quotation marks need the care of the small reader."""
    lines, lengths = _measure_records(data, delimiter)
    if np.diff(lines).max(initial=0) > _MOST_LINES_IN_A_RECORD:
        return None
    width, done = int(lengths.max()), 0
    check_extent(len(lines), width, name)
    cells = np.empty((len(lines), width), dtype=object, order="F")
    try:
        for chunk in _chunks(data, delimiter, lengths):
            for field, (_, column) in enumerate(chunk.items()):
                cells[done : done + len(chunk), field] = column.to_numpy()
            done += len(chunk)
    except (ValueError, IndexError):  # pandas saw other records than were measured.
        return None
    if done != len(lines):
        return None
    if any(_swallows_rows(row, delimiter) for row in cells[np.diff(lines, append=0) != 1].tolist()):
        return None
    return Grid(cells, lines, lengths=None if (lengths == width).all() else lengths)


def read_delimited(data: bytes, delimiter: str, name: str) -> Grid:
    """UTF-8 text to a grid with a row for each record, blank lines included."""
    if b"=" in data and b'="' in data:  # One byte is found far faster than two.
        data = _GUARDED_TEXT.sub(rb'"\1\2"', data)
    large = _read_large(data, delimiter, name) if len(data) > LARGE_BYTES else None
    return large or _read_small(data, delimiter, name)

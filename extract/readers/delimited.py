"""Text whose fields are parted by a comma, a semicolon, a tab or a bar."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.limits import check_extent
from lifecheck.extract.readers.rows import grid_of_rows
from lifecheck.reference.table import Ints

LARGE_BYTES = 3_000_000  # From about here, pandas' parser repays the time that it takes to import.
_MOST_LINES_IN_A_RECORD = 30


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
    codes = np.frombuffer(data, np.uint8)[: len(data) - data.endswith(b"\n")]
    breaks = np.flatnonzero(codes == ord("\n"))
    lines = np.arange(1, len(breaks) + 2, dtype=np.int32)
    parts = codes == ord(delimiter)
    if b'"' in data:
        unquoted = ~np.logical_xor.accumulate(codes == ord('"'))
        parts &= unquoted
        lines, breaks = lines[np.append(True, unquoted[breaks])], breaks[unquoted[breaks]]
    delimiters = np.flatnonzero(parts)
    before = np.concatenate(([0], np.searchsorted(delimiters, breaks), [len(delimiters)]))
    return lines, (np.diff(before) + 1).astype(np.int32)


def _read_large(data: bytes, delimiter: str, name: str) -> Grid | None:
    """None where stray quotation marks need the care of the small reader."""
    import pandas as pd

    lines, lengths = _measure_records(data, delimiter)
    if np.diff(lines).max(initial=0) > _MOST_LINES_IN_A_RECORD:
        return None
    width = int(lengths.max())
    check_extent(len(lines), width, name)
    # A header of full width lets pandas accept title rows that are shorter than the table.
    header = delimiter.join(f"c{field}" for field in range(width)).encode() + b"\n"
    try:
        frame = pd.read_csv(
            io.BytesIO(header + data),
            sep=delimiter,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        return None
    if len(frame) != len(lines) or not isinstance(frame.index, pd.RangeIndex):
        return None
    cells = frame.to_numpy()
    if any(_swallows_rows(row, delimiter) for row in cells[np.diff(lines, append=0) != 1].tolist()):
        return None
    return Grid(cells, lines, lengths=None if (lengths == width).all() else lengths)


def read_delimited(data: bytes, delimiter: str, name: str) -> Grid:
    """UTF-8 text to a grid with a row for each record, blank lines included."""
    large = _read_large(data, delimiter, name) if len(data) > LARGE_BYTES else None
    return large or _read_small(data, delimiter, name)

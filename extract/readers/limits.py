"""The size limit, applied before anything large is held in memory."""

from __future__ import annotations

import tempfile
from typing import IO

from lifecheck.reference.errors import InputError

MAX_BYTES = 1_000_000_000
CHUNK_BYTES = 1 << 22
# The memory that even an empty cell takes: in a grid, and in a workbook's sheet on its way to one.
GRID_CELL_BYTES = 8
SHEET_CELL_BYTES = 56
_TAG_BYTES = 150


def too_large(name: str) -> InputError:
    return InputError(f"{name} is too large: the limit is 1 GB unpacked. Split it, or keep only the tables.")


class Allowance:
    """What one file may still unpack to, shared by all the archives nested in it."""

    def __init__(self) -> None:
        self.left = MAX_BYTES

    def spend(self, size: int, name: str) -> None:
        self.left -= size
        if self.left < 0:
            raise too_large(name)


def read_stream(stream: IO[bytes], name: str, allowance: Allowance) -> bytes:
    """Read a stream of unknown length. It waits on disk until it is known to fit."""
    with tempfile.SpooledTemporaryFile(8 * CHUNK_BYTES) as spool:
        while chunk := stream.read(CHUNK_BYTES):
            allowance.spend(len(chunk), name)
            spool.write(chunk)
        spool.seek(0)
        return spool.read()


def check_extent(rows: int, columns: int, name: str, cell_bytes: int = GRID_CELL_BYTES) -> None:
    """Refuse a sheet that is small on disk but, laid out as a grid, is not."""
    if rows * columns * cell_bytes > MAX_BYTES:
        raise InputError(
            f"{name} is too large: {rows:,} rows by {columns:,} columns pass the limit of 1 GB unpacked. "
            "Delete any stray cell far from the tables, or split the file."
        )


def check_markup(data: bytes, name: str) -> None:
    """Refuse XML or HTML with more elements than memory allows."""
    Allowance().spend(data.count(b"<") * _TAG_BYTES, name)

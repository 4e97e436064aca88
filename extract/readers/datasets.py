"""Parquet, Stata and SAS files to grids, by way of a DataFrame."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.frame import read_frame
from lifecheck.extract.readers.limits import SHEET_CELL_BYTES, Allowance, check_extent
from lifecheck.extract.readers.rows import Contents
from lifecheck.extract.readers.values import cell_text
from lifecheck.reference.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_XPORT_ZERO = 16.0**-65  # What pandas makes of a transport file's 0.
_XPORT_RECORD_BYTES = 80


def optional_library(module: str, name: str, what: str) -> Any:
    """A library of the extra `formats`, or an `InputError` that gives the command to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{name} is {what}, which needs the library {module.partition('.')[0]}. "
            'Install it with `pip install "lifecheck[formats]"`.'
        ) from None


@contextmanager
def parsing(name: str, what: str) -> Iterator[None]:
    """These libraries meet a malformed file with errors of every kind, and an unusual one with warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{name} cannot be opened as {what}: it is damaged, truncated or of a kind that is not read "
            f"({cause}). Copy it again, or save its tables as CSV."
        ) from None


def frame_grid(frame: pd.DataFrame, labels: Mapping[str, str] | None = None, title: str = "") -> Grid:
    """A data set's grid. Its title and its variables' labels stand above the names, and row numbers are left out."""
    import pandas as pd

    grid = read_frame(frame)
    is_numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    cells = grid.cells[:, 1:] if is_numbered else grid.cells
    described = [(labels or {}).get(name, "") for name in cells[0]]
    described = [
        "" if label.lower() == name.lower() else label
        for label, name in zip(described, cells[0], strict=True)
    ]
    above = [row for row in ([title] + [""] * (cells.shape[1] - 1), described) if any(row)]
    if above:
        cells = np.vstack([np.array(above, dtype=object), cells])
    return replace(grid, cells=cells, lines=np.pad(grid.lines, (len(above), 0)))


def _contents(
    frame: pd.DataFrame, name: str, labels: Mapping[str, str] | None = None, title: str = ""
) -> Contents:
    if frame.empty:
        raise InputError(f"{name} is empty: its data set has no rows. Check the step that wrote it.")
    return Contents([frame_grid(frame, labels, title)])


def read_parquet(data: bytes, name: str) -> Contents:
    parquet = optional_library("pyarrow.parquet", name, "a Parquet file")
    with parsing(name, "a Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(about.num_columns)]
        check_extent(about.num_rows, about.num_columns, name, SHEET_CELL_BYTES)
        Allowance().spend(
            sum(max(one.total_uncompressed_size, one.num_values * SHEET_CELL_BYTES) for one in chunks), name
        )
        # Text that the file holds once is then held once, however many rows repeat it.
        texts = sorted({one.path_in_schema for one in chunks if one.physical_type == "BYTE_ARRAY"})
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read(use_threads=False)
        return _contents(table.to_pandas(), name)


def read_stata(data: bytes, name: str) -> Contents:
    import pandas as pd

    reader: Any  # pandas' stubs lack the readers' methods.
    with parsing(name, "a Stata data set"), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        frame = reader.read(convert_dates=False, convert_categoricals=False)
        check_extent(len(frame), len(frame.columns), name, SHEET_CELL_BYTES)
        with suppress(ValueError):  # pandas refuses value labels that repeat, and the codes then stay.
            frame = pd.read_stata(io.BytesIO(data), convert_dates=False)
        return _contents(frame, name, reader.variable_labels(), reader.data_label)


def read_sas(data: bytes, name: str) -> Contents:
    """Read a sas7bdat file, or a transport file of version 5."""
    import pandas as pd

    is_transport = data.startswith(b"HEADER")
    with parsing(name, "a SAS data set"):
        if is_transport and data.count(b"HEADER RECORD*******MEMBER") > 1:
            raise InputError(f"{name} holds several SAS data sets. Export each to a file of its own.")
        reader: Any = pd.read_sas(
            io.BytesIO(data), format="xport" if is_transport else "sas7bdat", iterator=True
        )
        rows = reader.nobs if is_transport else reader.row_count
        check_extent(rows, len(reader.columns), name, SHEET_CELL_BYTES)
        frame = (reader.read() if rows else pd.DataFrame()).reset_index(drop=True)
        if len(frame) < rows or (is_transport and len(data) % _XPORT_RECORD_BYTES):
            raise EOFError("it stops before its last row")
        if is_transport:
            frame, described = frame.replace(_XPORT_ZERO, 0.0), [one["label"] for one in reader.fields]
        else:
            described = [one.label for one in reader.columns]
        labels = {str(column): cell_text(label) for column, label in zip(frame, described, strict=True)}
        return _contents(frame, name, labels)

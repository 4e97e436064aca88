"""A pandas DataFrame or Series to a grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.values import cell_text, is_styled_number
from lifecheck.reference.table import Texts

if TYPE_CHECKING:
    import pandas as pd


def _texts(values: pd.Series[Any] | pd.Index[Any]) -> Texts:
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # Cells such as lists cannot be hashed.
        codes, distinct = pd.factorize(values.astype(str))
    # Iterating over pandas would widen float32, and so print digits that the number never had.
    narrow = str(distinct.dtype).lower().startswith("float32")
    items = distinct.to_numpy(dtype=np.float32) if narrow else distinct.tolist()
    return np.array([*map(cell_text, items), ""], dtype=object)[codes]


def read_frame(source: pd.DataFrame | pd.Series[Any]) -> Grid:
    """The layout of `to_csv`: a header row for each level of the columns, and the index first.

    Lines count the rows of data from 1.
    """
    import pandas as pd

    frame = source.to_frame() if isinstance(source, pd.Series) else source
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    depth = frame.columns.nlevels
    columns: list[pd.Series[Any] | pd.Index[Any]] = [*levels, *(column for _, column in frame.items())]
    cells = np.full((depth + len(frame), len(columns)), "", dtype=object, order="F")
    cells[depth - 1, : len(levels)] = [
        "" if level.name is None else cell_text(level.name) for level in levels
    ]
    for level in range(depth):
        cells[level, len(levels) :] = _texts(frame.columns.get_level_values(level))
    for at, column in enumerate(columns):
        cells[depth:, at] = _texts(column)
    words = [at for at, column in enumerate(columns) if column.dtype.kind not in "iuf"]
    typed = not any(map(is_styled_number, cells[depth : depth + 200, words].flat))
    return Grid(cells, np.arange(1 - depth, len(frame) + 1, dtype=np.int32).clip(0), typed=typed)

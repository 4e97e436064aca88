"""R's rds and rda files to a grid for each data frame or matrix. No R code is run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from lifecheck.extract.readers.datasets import frame_grid, optional_library, parsing
from lifecheck.extract.readers.limits import SHEET_CELL_BYTES, Allowance
from lifecheck.extract.readers.rows import Contents
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Place

_WHAT = "an R data file"
_CODE = ("CLO", "ENV", "LANG", "BCODE", "PROM", "EXPR")


def _parse(data: bytes, name: str) -> Any:
    rdata, allowance = optional_library("rdata", name, _WHAT), Allowance()
    expanders = dict(rdata.parser.DEFAULT_ALTREP_MAP)

    def limited(expand: Any) -> Any:
        """R stores `1:1e9` in a few bytes."""

        def expand_if_small(state: Any) -> Any:
            allowance.spend(int(state.value[0]) * SHEET_CELL_BYTES, name)
            return expand(state)

        return expand_if_small

    for sequence in (b"compact_intseq", b"compact_realseq"):
        expanders[sequence] = limited(expanders[sequence])
    extension = ".rda" if data.startswith(b"RD") else ".rds"
    parsed = rdata.parser.parse_data(data, altrep_constructor_dict=expanders, extension=extension)
    _blank_code(parsed.object, rdata.parser)
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates}
    return rdata.conversion.convert(parsed, classes, default_encoding="utf-8")


def _blank_code(root: Any, parser: Any) -> None:
    """Make each function, call and environment an empty environment: some defeat rdata, and none is a table."""
    waiting = [root]
    while waiting:
        item = waiting.pop()
        if isinstance(item, list | tuple):
            waiting += item
        elif isinstance(item, parser.RObject) and item.info.type.name in _CODE:
            item.info.type, item.info.object, item.attributes = parser.RObjectType.EMPTYENV, False, None
        elif isinstance(item, parser.RObject):
            waiting += [item.value, item.attributes]


def _dates(days: Any, _: object) -> Any:
    return np.ma.filled(days.astype(float), np.nan).astype("datetime64[D]").astype("datetime64[s]")


def _is_vector(value: object) -> bool:
    return getattr(value, "ndim", 0) == 1 and np.size(value) > 1  # type: ignore[arg-type]


def _objects(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every object that is no list, with the names that lead to it. A list's vectors of one length are a frame."""
    import pandas as pd

    if isinstance(value, SimpleNamespace):  # An S4 object, whose slots are as a list's members.
        value = vars(value)
    if isinstance(value, list):
        value = {str(at): member for at, member in enumerate(value, 1)}
    if isinstance(value, dict):
        vectors = {str(key): member for key, member in value.items() if _is_vector(member)}
        if len(vectors) > 1 and len(set(map(len, vectors.values()))) == 1:
            yield (
                path,
                pd.DataFrame({key: getattr(member, "values", member) for key, member in vectors.items()}),
            )
            value = {key: member for key, member in value.items() if key not in vectors}
        for key, member in value.items():
            yield from _objects(member, (*path, str(key)))
    elif hasattr(value, "coords") and value.ndim > 2:  # An array is a matrix for each label of its last axis.
        for at, label in enumerate(value[value.dims[-1]].values):
            yield from _objects(value[..., at], (*path, str(label)))
    elif hasattr(value, "coords") and value.ndim:  # A matrix or a vector with names.
        table = pd.DataFrame(value.to_pandas())
        rows = "" if value.dims[0].startswith("dim_") else str(value.dims[0])  # rdata's name for no name.
        table = table.rename_axis(index=rows, columns=None)
        yield path, table.set_axis(path[-1:] or [""], axis=1) if value.ndim == 1 else table
    else:
        yield path, value


def read_r_data(data: bytes, name: str) -> Contents:
    """Read an unpacked rds or rda file. An object's name, such as `tables$male`, serves as its sheet's."""
    import pandas as pd

    found, allowance = Contents(), Allowance()
    with parsing(name, _WHAT):
        for path, value in _objects(_parse(data, name), ()):
            sheet = "$".join(path)
            if isinstance(value, pd.DataFrame) and not value.empty:
                allowance.spend(value.size * SHEET_CELL_BYTES, name)
                found.grids.append(replace(frame_grid(value), sheet=sheet))
            elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size:
                allowance.spend(value.size * SHEET_CELL_BYTES, name)
                cells = frame_grid(pd.DataFrame(value.reshape(len(value), -1))).cells[1:]
                found.passed_over.append(
                    PassedOver("table", "r-object", Place(name, sheet), value.size, sheet, cells=cells)
                )
            elif not isinstance(value, np.ndarray | str | None):
                found.passed_over.append(PassedOver("table", "r-object", Place(name, sheet), 0, sheet))
    if not found.grids:
        raise InputError(
            f"{name} holds no data frame, and no matrix with names. Save its table as a data frame."
        )
    return found

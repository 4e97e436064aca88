"""What a user's code is handed, and what it must hand back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from lifecheck.reference.ages import AGE_TOLERANCE
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import years_text
from lifecheck.reference.table import COLUMNS, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

Outputs = dict[str, Floats]
"""The life-table columns that the code gave for one table, each by run and then by row."""


@dataclass(frozen=True, eq=False)
class Runs:
    """One table's inputs, in several versions that all round to the published ones. The first is as published."""

    table: str
    ages: Floats
    widths: Floats
    sex: str
    inputs: Mapping[str, Floats]
    """Each by run and then by row."""

    def __len__(self) -> int:
        return len(next(iter(self.inputs.values())))

    @property
    def plain_ages(self) -> Floats | Ints:
        """Whole numbers where they can be, so that the code may index with them."""
        return self.ages.astype(int) if (self.ages % 1 == 0).all() else self.ages


class Code(Protocol):
    name: str
    """As the user gave it."""

    @property
    def title(self) -> str:
        """Such as `the function lt.py:life_table`, to start a sentence about it."""

    def run(self, batch: Sequence[Runs]) -> list[Outputs]:
        """Raises `InputError`, which names the table, if the code fails or its output cannot be used."""


class UnusableOutputError(Exception):
    """What is wrong with an output, as the end of a sentence about the code."""


def failure(tables: Sequence[str], code: str, problem: object) -> InputError:
    where = (
        f"table {tables[0]}" if len(tables) == 1 else f"the {len(tables)} tables {tables[0]} to {tables[-1]}"
    )
    return InputError(f"{where}: {code} {problem}")


@lru_cache(maxsize=16)
def _places(headers: tuple[Hashable, ...], keys: tuple[str, ...]) -> tuple[tuple[str, ...], Ints]:
    """The columns to take from an output, and where they are. Every call gives the same headers."""
    names = [name for name in COLUMNS if name in headers]
    for key in keys:
        if key not in headers:
            raise UnusableOutputError(f"gave no column {key}. Its columns are {listed(headers)}.")
    if not names:
        raise UnusableOutputError(
            f"gave no life-table column, only {listed(headers)}. Name them {listed(COLUMNS)}, in this case."
        )
    for name in (*keys, *names):
        if headers.count(name) > 1:
            raise UnusableOutputError(f"gave two columns {name}.")
    return (*keys, *names), np.array([headers.index(name) for name in (*keys, *names)])


def numbers_of(frame: pd.DataFrame, keys: Sequence[str]) -> dict[str, Floats]:
    """The `keys` and the life-table columns of an output. Any other column is the code's own business."""
    names, places = _places(tuple(frame.columns.tolist()), tuple(keys))
    try:
        # One conversion costs less than picking a single column.
        whole = frame.to_numpy().T[places].astype(float, copy=False)
        return dict(zip(names, whole, strict=True))
    except (TypeError, ValueError):
        return {name: _as_numbers(frame[name], name) for name in names}


def _as_numbers(column: pd.Series[Any], name: str) -> Floats:
    import pandas as pd

    numbers = pd.to_numeric(column, errors="coerce")
    if len(wrong := column[numbers.isna() & column.notna()]):
        raise UnusableOutputError(f"gave {wrong.iloc[0]!r} in the column {name}, which must hold numbers.")
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def listed(names: Iterable[object]) -> str:
    return ", ".join(map(str, names)) or "none"


def at_ages(output: Mapping[str, Floats], ages: Floats) -> dict[str, Floats]:
    """One run's life-table columns at the table's ages. Its rows may come in any order, with more ages."""
    given = output["age"]
    rows: slice | Ints = slice(None)
    if not np.array_equal(given, ages):
        alike = np.abs(ages[:, None] - given) < AGE_TOLERANCE
        for age, count in zip(ages.tolist(), alike.sum(axis=1).tolist(), strict=True):
            if count != 1:
                raise UnusableOutputError(
                    f"gave {count or 'no'} rows for age {years_text(age)}. It must give one for each age of its input."
                )
        rows = alike.argmax(axis=1)
    return {name: column[rows] for name, column in output.items() if name in COLUMNS}


def stacked(runs: Sequence[Mapping[str, Floats]]) -> Outputs:
    for run in runs:
        if changing := run.keys() ^ runs[0].keys():
            raise UnusableOutputError(f"gave the column {min(changing)} in one call, and not in another.")
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}

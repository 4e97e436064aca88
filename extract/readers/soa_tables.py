"""The Society of Actuaries' tables, whichever of its formats they came in, to grids by attained age."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.rows import YEAR, Contents, grid_of_rows
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Place, Remark

_MORTALITY = re.compile(r"mortality|life|\bcso\b|\bcet\b|\badb\b", re.IGNORECASE)
_AGE_LIMITS = re.compile(r"[.,\s]*(Basis:|M(in|ax)imum (\w+ )?Age).*", re.IGNORECASE | re.DOTALL)
_COUNT = re.compile(r"[1-9]\d+(\.\d*)?")
_DECIMAL = re.compile(r"\d*\.?\d+(?:[eE][-+]?\d+)?")


class Value(NamedTuple):
    position: tuple[str, ...]
    """One label for each axis."""
    text: str
    line: int


@dataclass(frozen=True)
class SoaTable:
    """One of the tables of a file, such as its select or its ultimate rates."""

    description: str
    axes: tuple[str, ...]
    values: Sequence[Value]
    line: int

    @property
    def title(self) -> str:
        return " ".join(_AGE_LIMITS.sub("", self.description).split())

    def labels(self, axis: int) -> list[str]:
        return [value.position[axis] for value in self.values]


def _is_age(axis: str) -> bool:
    return "age" in axis.lower().split()


def _is_by_age(table: SoaTable) -> bool:
    return len(table.axes) == 1 and _is_age(table.axes[0]) and all(map(str.isdecimal, table.labels(0)))


def _joined(tables: Sequence[SoaTable]) -> list[SoaTable]:
    """An axis has one step, so an abridged table comes in parts: ages 0 and 1, then 5, 10 and so on."""
    whole: list[SoaTable] = []
    for table in tables:
        last = whole[-1] if whole else None
        if last and _is_by_age(last) and _is_by_age(table) and _continues(last, table):
            whole[-1] = replace(last, values=[*last.values, *table.values])
        else:
            whole.append(table)
    return whole


def _continues(first: SoaTable, second: SoaTable) -> bool:
    before, after = ([int(age) for age in table.labels(0)] for table in (first, second))
    if len(before) < 2 or len(after) < 2:
        return False
    step = after[1] - after[0]
    return step > before[-1] - before[-2] and 0 < after[0] - before[-1] <= step


def _by_duration(table: SoaTable, age: int) -> dict[str, list[Value]]:
    """A select rate is listed by the age at selection. Its attained age adds the years since."""
    first_year = min(1, *map(int, table.labels(1 - age)))  # Some tables count policy years from 0.
    series = defaultdict(list)
    for value in table.values:
        selected, duration = int(value.position[age]), int(value.position[1 - age])
        series[f"duration {duration}"].append(
            value._replace(position=(str(selected + duration - first_year),))
        )
    return series


def _series(table: SoaTable) -> dict[str, list[Value]] | None:
    """A table's runs of values by attained age, each under its key. None if it has no such runs."""
    if _is_by_age(table):
        return {"": list(table.values)}
    ages = [at for at, axis in enumerate(table.axes) if _is_age(axis)]
    if (
        len(table.axes) != 2
        or len(ages) != 1
        or not all(map(str.isdecimal, table.labels(0) + table.labels(1)))
    ):
        return None
    (age,) = ages
    if table.axes[1 - age].lower().startswith("du"):
        return _by_duration(table, age)
    if not all(map(YEAR.fullmatch, table.labels(1 - age))):
        return None
    series = defaultdict(list)
    for value in table.values:
        series[value.position[1 - age]].append(value._replace(position=(value.position[age],)))
    return series


def _falls_from_radix(values: Sequence[Value]) -> bool:
    numbers = [float(value.text) for value in values if _DECIMAL.fullmatch(value.text)]
    at_radix = bool(numbers) and numbers[0] >= 1 and math.log10(numbers[0]) % 1 == 0
    return at_radix and numbers[-1] < numbers[0] and numbers == sorted(numbers, reverse=True)


def _function(series: dict[str, list[Value]], content_type: str) -> str:
    """The formats do not name it. It is a rate, but for counts of the type `Life Table` and what falls from a radix."""
    counts = any(_COUNT.fullmatch(value.text) for values in series.values() for value in values)
    from_radix = 2 * sum(map(_falls_from_radix, series.values())) > len(series)
    return "lx" if from_radix or (counts and content_type.lower() == "life table") else "qx"


def _grid(title: str, function: str, table: SoaTable, series: dict[str, list[Value]], name: str) -> Grid:
    keyed = "" not in series
    key_header = "year" if YEAR.fullmatch(next(iter(series))) else "group"
    rows, lines = [[title], [key_header] * keyed + ["age", function]], [table.line] * 2
    for key, values in series.items():
        rows += [[key] * keyed + [value.position[0], value.text] for value in values]
        lines += [value.line for value in values]
    return replace(grid_of_rows(rows, lines, name), lengths=None, typed=True)


def _passed_over(table: SoaTable, reason: str, name: str) -> PassedOver:
    cells = grid_of_rows([[*value.position, value.text] for value in table.values], [], name).cells
    place, headers = Place(name, line=table.line), (*table.axes, "value")
    return PassedOver("table", reason, place, len(table.values), table.title, headers=headers, cells=cells)


def soa_contents(name: str, title: str, content_type: str, tables: Sequence[SoaTable]) -> Contents:
    """The grids of a file's mortality tables. Its other tables are passed over, with their cells."""
    found, tables = Contents(), [table for table in tables if table.values]
    if not tables:
        raise InputError(
            f"{name} has the layout of a table of the Society of Actuaries, but no values. Download it again."
        )
    if content_type and not _MORTALITY.search(content_type):
        found.passed_over += [_passed_over(table, "not-mortality", name) for table in tables]
        about = {"case": "content", "content": content_type}
        found.remarks.append(Remark("not-mortality", about, "warning", Place(name)))
        return found
    tables = _joined(tables)
    for number, table in enumerate(tables, 1):
        if series := _series(table):
            caption = (
                f"Table {number}. {(table.title or title) if len(tables) > 1 else (title or table.title)}"
            )
            found.grids.append(_grid(caption, _function(series, content_type), table, series, name))
        else:
            found.passed_over.append(_passed_over(table, "other-axes", name))
            about = {"case": "axes", "axes": " × ".join(table.axes)}
            found.remarks.append(Remark("not-mortality", about, "warning", Place(name, line=table.line)))
    return found

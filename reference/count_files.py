"""The counts that a reference folder keeps: `counts/ROLE.csv`, a row for each count with its printed digits."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import numpy as np

from lifecheck.reference.counts import CountEntries, period_text, years_of
from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import as_text, csv_text, from_text, read_csv, read_text
from lifecheck.reference.table import plain_decimal

HEADER = ["region", "sex", "year", "age", "width", "cohort", "month", "count"]
_SEXES = ("male", "female", "both", "unknown", "")


def path_of(role: str) -> str:
    return f"counts/{role}.csv"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _count_text(value: float, decimals: int) -> str:
    """A count in thousands keeps its precision in an exponent: `1.5E+3`."""
    if math.isnan(value):
        return ""
    return (
        plain_decimal(value, decimals)
        if decimals >= 0
        else str(Decimal(round(value / 10**-decimals)).scaleb(-decimals))
    )


def _rows(counts: CountEntries) -> Iterator[list[str]]:
    columns = (counts.region, counts.sex, counts.year, counts.span, counts.before_change, counts.age)
    columns += (counts.width, counts.cohort, counts.month, counts.value, counts.decimals)  # type: ignore[assignment]
    for region, sex, year, span, before_change, *ages, cohort, month, value, decimals in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        period = period_text(range(year, year + span)) + "-" * before_change if year else ""
        age, width = ("" if math.isnan(one) else repr(one).removesuffix(".0") for one in ages)
        yield [
            as_text(region),
            sex,
            period,
            age,
            width,
            str(cohort or ""),
            str(month or ""),
            _count_text(value, decimals),
        ]


def counts_text(counts: CountEntries) -> str:
    return csv_text([HEADER, *_rows(counts)])


def manifest_entry(counts: CountEntries) -> dict[str, Any]:
    """What `publication.toml` says of one file of counts."""
    return {
        "sha256": _digest(counts_text(counts)),
        "january": counts.january,
        "revised": dict(counts.revised),
        "files": dict(counts.files),
    }


def is_edited(folder: Path, role: str, entry: Mapping[str, Any]) -> bool:
    return "sha256" in entry and _digest(read_text(folder / path_of(role))) != entry["sha256"]


def _period(text: str) -> tuple[int, int, bool]:
    years = years_of(text.removesuffix("-")) if text else range(1)
    return years[0], len(years), text.endswith("-")


def _amount(text: str) -> float:
    if float(text or "nan") < 0:
        raise ValueError(text)
    return float(text or "nan")


def _count(text: str) -> tuple[float, int]:
    return _amount(text), -int(Decimal(text or 0).as_tuple().exponent)


def read_stored_counts(folder: Path, role: str, entry: Mapping[str, Any]) -> CountEntries:
    """Raises `InputError`, naming the line, for a cell that cannot be read."""
    path = folder / path_of(role)
    header, rows = read_csv(path)
    if header != HEADER or not rows:
        raise InputError(
            f"{path} needs the header {','.join(HEADER)}, and counts. Restore it, or extract again."
        )
    cells = dict(zip(HEADER, zip(*rows.values(), strict=True), strict=True))

    def column(name: str, read: Callable[[str], object], kind: type = float) -> Any:
        meanings = {}
        for text in dict.fromkeys(cells[name]):
            try:
                meanings[text] = read(text)
            except (ValueError, IndexError, InvalidOperation):
                line = list(rows)[cells[name].index(text)]
                raise InputError(f"{path}, line {line}: {text!r} is no {name}. Restore the file.") from None
        return np.array([meanings[text] for text in cells[name]], dtype=kind).T

    (year, span, before_change), (value, decimals) = column("year", _period, int), column("count", _count)
    return CountEntries(
        name=str(path),
        region=column("region", from_text, object),
        sex=column("sex", lambda text: _SEXES[_SEXES.index(text)], object),
        year=year,
        span=span,
        before_change=before_change.astype(bool),
        age=column("age", _amount),
        width=column("width", _amount),
        value=value,
        decimals=decimals.astype(int),
        cohort=column("cohort", lambda text: int(text or 0), int),
        month=column("month", lambda text: range(13)[int(text or 0)], int),
        lines=np.array(list(rows)),
        ax=np.full(len(rows), np.nan),
        january=entry.get("january", False),
        revised={name: str(date) for name, date in entry.get("revised", {}).items()},
        files={name: str(sha256) for name, sha256 in entry.get("files", {}).items()},
    )

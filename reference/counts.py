"""Deaths, populations and births as their source prints them, and what a method needs of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np

from lifecheck.reference.table import Bools, Floats, Ints, Texts

Counted = Literal["deaths", "population", "births"]
ROLES: Mapping[str, Counted] = {
    "deaths": "deaths",
    "population": "population",
    "lexis": "deaths",
    "january": "population",
    "census": "population",
    "births": "births",
    "infant_deaths": "deaths",
}
"""The files that a method may read, and what each of them counts."""
Pools = Mapping[str, Sequence[str]]
"""Wider regions, and their members."""
_LAST_MODIFIED = re.compile(r"Last modified:\s*(\d{1,2})\W*([A-Za-z]{3})\W*(\d{4})")


@dataclass(frozen=True, eq=False)
class CountEntries:
    """One entry for each count in the source. Nothing is summed, and age groups may overlap."""

    name: str
    region: Texts
    """`""` if the source does not say."""
    sex: Texts
    """`male`, `female`, `both` or `unknown`; `""` if the source does not say."""
    year: Ints
    """0 if the source does not say."""
    span: Ints
    """How many years, from `year` on, the count is the sum of."""
    before_change: Bools
    """Whether it is the population just before a change of territory, which ends the year before."""
    age: Floats
    """The start of the group, in years; NaN if the age is unknown."""
    width: Floats
    """Infinite for an open group. All ages together are the open group from 0."""
    value: Floats
    """NaN where the count is missing or suppressed."""
    decimals: Ints
    """Those printed, per unit: `1.5` in thousands has -2."""
    cohort: Ints
    """The year of birth, in a Lexis triangle; otherwise 0."""
    month: Ints
    """1 to 12, or 0 for the whole year."""
    lines: Ints
    ax: Floats
    """The years lived by those who die, where the source gives them and they were asked for; else NaN."""
    january: bool = False
    """Whether the source says that it is a population on 1 January."""
    revised: Mapping[str, str] = field(default_factory=dict)
    """The date of each region's last revision, where the source gives one."""
    files: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read."""

    def where(self, wanted: Bools) -> CountEntries:
        """Only some of the entries."""
        columns = {one.name: getattr(self, one.name) for one in fields(self)}
        kept: dict[str, Any] = {
            name: one[wanted] for name, one in columns.items() if isinstance(one, np.ndarray)
        }
        return replace(self, **kept)


@dataclass(frozen=True)
class Geography:
    """What a method prescribes about regions. By default, nothing."""

    key: Callable[[str], str] = str.casefold
    """Gives the same text for every way of writing a region. The fields below hold such keys."""
    nation: str = ""
    pools: Pools = field(default_factory=dict)
    abridged: Sequence[str] = ()
    """The regions that get an abridged table, unless another kind is asked for."""


@dataclass(frozen=True)
class CountNeeds:
    """How a method reads counts. By default: each region's own deaths and population, in every year."""

    more: tuple[str, ...] = ()
    """The other `ROLES` that it can use."""
    geography: Geography = field(default_factory=Geography)
    middle_only: bool = False
    """Whether the population of the period's middle stands for that of each of its years."""
    borrows: bool = False
    """Whether a table may draw on the counts of other regions."""


def period_text(years: range) -> str:
    """Such as `2001` or `2000-2002`."""
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"


def years_of(period: str) -> range:
    """The inverse of `period_text`; empty for any other text."""
    found = re.fullmatch(r"(\d{4})(?: ?[-–/:] ?(\d{4}))?", period.strip())
    return range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)


def last_modified(title: str) -> str:
    """The date of revision that a title gives, such as `17 Mar 2021`; empty if it gives none."""
    found = _LAST_MODIFIED.search(title)
    return f"{int(found[1]):02} {found[2].title()} {found[3]}" if found else ""

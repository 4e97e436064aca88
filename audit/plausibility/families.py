"""Which tables of one input belong together: the sexes of one population, or the periods of one series."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from lifecheck.audit.plausibility.mortality import Mortality
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import Floats, Table

_PERIOD = re.compile(r"(\d{4})(?:\s*[-–/]\s*(\d{4}))?")
_EVERYONE = re.compile(r"(all|total|tous|toutes|ensemble)( (races|origins|and|population|origines))*")


@lru_cache(maxsize=4096)
def span_of(period: str) -> tuple[int, int] | None:
    """The first and the last year of `2001` or `2000-2002`; None if the period is no date."""
    found = _PERIOD.fullmatch(period)
    return (int(found[1]), int(found[2] or found[1])) if found else None


@lru_cache(maxsize=4096)
def _group_words(group: str) -> tuple[str, ...]:
    """The same for `Non-Hispanic Black` and `Black, non-Hispanic`, and empty for `All origins`."""
    words = re.findall(r"[\w.+<>-]+", group.casefold())
    return () if _EVERYONE.fullmatch(" ".join(words)) else tuple(sorted(words))


class Member(NamedTuple):
    """One table, and its place in its stack."""

    table: Table
    stack: Mortality
    at: int
    population: Hashable
    """Equal for tables that can differ in sex, period and layout only."""

    @property
    def rates(self) -> Floats:
        rates: Floats = self.stack.rates[self.at]
        return rates

    @property
    def sex(self) -> str:
        """Beside tables of men and of women, one that names no sex is of both."""
        return self.table.identity.sex or "both"

    @property
    def period(self) -> str:
        return self.table.identity.period

    @property
    def year(self) -> float:
        """The middle of its period, or NaN."""
        span = span_of(self.period)
        return sum(span) / 2 if span else float("nan")

    @property
    def layout(self) -> Hashable:
        """Equal for tables whose life expectancies can be held against each other."""
        return float(self.stack.ages[0]), float(self.stack.reach[self.at]), self.table.identity.kind

    @property
    def noise(self) -> float:
        return float(self.stack.expectancy_noise[self.at])

    @property
    def column(self) -> str:
        """The one that its life expectancy comes from."""
        return "ex" if self.stack.prints_ex else self.stack.source

    def expectancy(self) -> float:
        """At its first age."""
        return float(self.stack.expectancy[self.at, 0])

    def expectancy_at(self, age: float) -> float:
        """NaN if no row starts at this age."""
        row = self.stack.row_of.get(age)
        return float("nan") if row is None else float(self.stack.expectancy[self.at, row])


def members_of(stacks: Sequence[Mortality], files: Mapping[str, str]) -> list[Member]:
    """Tables of different files go together only if they name their region, and no file restates another's.

    `files` has each table's file, by its id.
    """
    described = {(files[one.id], one.identity) for stack in stacks for one in stack.tables}
    files_with = Counter(identity for _, identity in described)
    restating = {file for file, identity in described if files_with[identity] > 1}

    def population(table: Table) -> Hashable:
        identity = table.identity
        file = files[table.id] if files[table.id] in restating or not identity.region else None
        return file, identity.region.casefold(), identity.basis == "cohort", _group_words(identity.group)

    return [
        Member(table, stack, at, population(table))
        for stack in stacks
        for at, table in enumerate(stack.tables)
    ]


def grouped(members: Iterable[Member], key: Callable[[Member], Hashable]) -> list[list[Member]]:
    return list(group_by(members, key).values())


def unambiguous(members: Iterable[Member], key: Callable[[Member], Hashable]) -> list[Member]:
    """Those that the key tells from all others. Of two tables of one name, neither is known to be meant."""
    return [same[0] for same in grouped(members, key) if len(same) == 1]


def series_of(members: Iterable[Member]) -> list[list[Member]]:
    """The dated tables of each population and sex, in order of time."""
    dated = (member for member in members if span_of(member.period))
    series = grouped(dated, lambda one: (one.population, one.sex, one.layout))
    return [sorted(unambiguous(some, lambda one: one.year), key=lambda one: one.year) for some in series]

"""What `identify` yields: groups of tables that were made alike, and what their digits say of each step."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from lifecheck.audit.findings import Finding
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Table


class Contradiction(NamedTuple):
    """A row that an assumption cannot produce."""

    table: str
    age: float
    tables: int
    """How many tables of the group have such a row."""


@dataclass(frozen=True)
class Step:
    """One step in one group of tables. Each candidate is in `consistent`, `excluded` or `set_aside`."""

    consistent: tuple[str, ...]
    """All the candidates, if none could be tested."""
    excluded: Mapping[str, Contradiction]
    set_aside: tuple[str, ...] = ()
    """Not excluded, but not borne out: untestable here, fitted on too few ages, or looser than one that fits."""
    exceptions: Mapping[str, Contradiction] = field(default_factory=dict)
    """The consistent candidates that fit only if a row is a misprint, with that row."""
    tables_tested: int = 0
    may_be_chance: bool = False
    """Whether it rests on one row in each of too few tables."""
    needs: tuple[str, ...] = ()
    """Where the digits do not decide, the columns that would."""
    from_ages: Mapping[str, float] = field(default_factory=dict)
    """The first age of the law in each table."""

    @property
    def verdict(self) -> Literal["named", "undecided", "none", "untested"]:
        if not self.tables_tested:
            return "untested"
        return "undecided" if len(self.consistent) > 1 else "named" if self.consistent else "none"

    @property
    def names(self) -> tuple[str, ...]:
        """The consistent candidates, if the digits told any of the others from them."""
        return self.consistent if self.tables_tested and (self.excluded or self.set_aside) else ()

    @property
    def from_age(self) -> float | None:
        """The age from which every table follows the law."""
        return max(self.from_ages.values(), default=None)

    def allows(self, *candidates: str) -> bool:
        """Whether any of these is not excluded."""
        return not set(candidates) <= set(self.excluded)

    def differs_from(self, other: Step) -> bool:
        """Whether both name something, and the two do not meet."""
        return bool(self.names and other.names) and set(self.names).isdisjoint(other.names)


class Suggestion(NamedTuple):
    """A method that has the steps that were found, and the settings that give it them."""

    method: str
    settings: Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Group:
    tables: tuple[Table, ...]
    steps: Mapping[str, Step]
    suggestions: tuple[Suggestion, ...] = ()


class Break(NamedTuple):
    """A change of method between two periods that follow each other."""

    step: str
    last_period: str
    first_period: str
    before: tuple[str, ...]
    after: tuple[str, ...]
    tables: tuple[str, ...]
    """The first with the new method, one for each region and sex that changed then."""


@dataclass(frozen=True, eq=False)
class Identification:
    """The result of `identify`."""

    groups: tuple[Group, ...]
    changes: tuple[Break, ...] = ()
    findings: tuple[Finding, ...] = ()
    """What the reader assumed or skipped."""
    passed_over: tuple[PassedOver, ...] = ()

    def __repr__(self) -> str:
        return f"<Identification: {len(self.groups)} groups, {len(self.changes)} changes of method>"

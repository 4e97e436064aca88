"""What every method gives the audit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lifecheck.audit.findings import Finding, Level
from lifecheck.reference.counts import CountNeeds
from lifecheck.reference.publication import Inputs, Publication
from lifecheck.reference.table import Floats, Remark, Table, Texts

if TYPE_CHECKING:
    from lifecheck.audit.identify.results import Step
    from lifecheck.audit.interval import Interval


class TableCounts:
    """The deaths and population that one table was paired with, by its region, sex and period."""

    revised: tuple[str, ...] = ()
    """The dates of revision that their files give."""
    remarks: tuple[Remark, ...] = ()
    """What was assumed in pairing or summing them."""

    def by_age(self, ages: Floats, sex: str = "") -> tuple[Interval, Interval]:
        """The period's deaths and person-years in the groups that start at `ages`, of which the last is open.

        They are those of the table's own sex, unless `sex` names another. Raises `EngineError` if the files'
        groups are too wide, and `InputError` if they lack that sex.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Case:
    """One table to regenerate, with all that a method may read."""

    name: str
    table: Table
    settings: Any
    """An instance of the method's `settings_type` for this table."""
    inputs: Inputs
    """What `fit_inputs` stored for it; empty if nothing."""
    publication: Publication
    counts: TableCounts | None = None
    """Every case at the level `from-counts` has them."""
    given: Mapping[str, object] = field(default_factory=dict)
    """Those of the settings that the publication or the user gave, for a method whose defaults vary by region."""


@dataclass(frozen=True, eq=False)
class Expected:
    """One column as the method gives it, one entry per printed row."""

    values: Floats
    """NaN where the cell is an input or out of reach. They are compared at each cell's printed decimals,
    rounded half up; a method with its own rounding applies that first."""
    low: Floats | None = None
    high: Floats | None = None
    """Bounds on the value before that last rounding, derived from the rounding of the inputs. Without
    them only the same digits pass."""
    marks: Texts | None = None
    """Where the method prints a mark such as `F` instead of the value; `""` elsewhere."""


@dataclass(frozen=True)
class Regeneration:
    """One table at one level. A column that is left out is unchecked."""

    columns: Mapping[str, Expected]
    """By name; and by header, any of the table's `other_columns` that the method gives, such as limits."""
    inputs_fitted: Mapping[str, int] = field(default_factory=dict)
    """How many numbers were fitted to the print, by group: `qx` and `variances`."""
    findings: tuple[Finding, ...] = ()
    with_slips: Mapping[str, Expected] | None = None
    """At `from-printed`, the columns once the recorded slips in the inputs are made too."""


@dataclass(frozen=True)
class Cause:
    """Why cells of one table fail: it departs from the method in one way that can be named."""

    finding: Finding
    """It stands for the failed cells that agree with `columns`. Unless it is an error, they are known
    discrepancies, and the notes of one code become one for all the tables."""
    columns: Mapping[str, Expected]
    """What the method gives with that departure."""


@dataclass(frozen=True)
class CrossCheck:
    """A comparison between tables that print the same numbers."""

    code: str
    compared: int
    findings: tuple[Finding, ...]
    """One per cell that disagrees, at the level `identities`, with its label, column and printed text."""


@dataclass(frozen=True)
class Fit:
    """The outcome of a search for one table's inputs."""

    inputs: Inputs
    """The best that were found. The caller replays them to learn which cells resist."""


@dataclass(frozen=True)
class NoSettings:
    """Those of a method that has none."""


class Method:
    """A published way to make life tables. Subclasses override what they have."""

    name = ""
    """As in `--method NAME`."""
    summary = ""
    """One line, for `explain`."""
    settings_types: tuple[type, ...] = (NoSettings,)
    """Frozen dataclasses whose fields are made by `setting`."""
    build_settings_types: tuple[type, ...] = ()
    """Those that only `build` takes, for `explain`."""
    not_for_build: tuple[str, ...] = ()
    """The names of those settings of `settings_types` that `build` refuses, for `explain`."""
    is_default = False
    """Whether a reference folder that names no method gets this one, and so asks only for the identities."""
    fit_needs = ""
    """What a table must print for `fit_inputs` to search; empty if the method has nothing to fit."""
    is_on_trial = False
    """Whether the method is what is being tested. Then no erratum has to fail, and a failure says nothing
    about the counts."""
    counts: CountNeeds | None = None
    """How it reads deaths and populations, if it has the level `from-counts`."""

    @property
    def all_settings_types(self) -> tuple[type, ...]:
        return (*self.settings_types, *self.build_settings_types)

    @property
    def has_printing_rules(self) -> bool:
        return type(self).explain_identities is not Method.explain_identities

    def settings_type(self, table: Table) -> type | None:
        """The settings that govern this table, or None if the method does not make such tables."""
        return self.settings_types[0]

    def settings_for(self, steps: Mapping[str, Step], table: Table) -> Mapping[str, object] | None:
        """The settings under which this method has the steps that `identify` found; None if there are none.

        `table` is one of the tables, which all have the same columns.
        """
        return None

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        """One result per case, None where the level does not apply. Replay calls no optimiser."""
        raise NotImplementedError

    def explain_identities(self, case: Case, findings: Sequence[Finding]) -> Sequence[Finding]:
        """Those of a table's broken identities that the method's own printing rules cause.

        Each is returned under the code of the printing rule; together they become one note.
        """
        return ()

    def explain_failures(self, cases: Sequence[Case], level: Level) -> Sequence[Cause | None]:
        """For each case that has failed cells at this level, their cause, if the method can name one."""
        return [None] * len(cases)

    def cross_check(self, publication: Publication) -> Sequence[CrossCheck]:
        """Comparisons between those of a publication's tables that print the same numbers."""
        return ()

    def fit_inputs(self, case: Case) -> Fit | None:
        """Search from the print alone, never from `case.inputs`. None if the table has nothing to fit."""
        return None

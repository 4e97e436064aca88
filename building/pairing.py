"""Pairs published tables with the counts that they were made from, by region, sex and period, for any method."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.precision import stack_precision
from lifecheck.audit.protocol import Case, TableCounts
from lifecheck.building.count_file import SEXES
from lifecheck.building.count_inputs import CountFiles, WantedTable, count_files
from lifecheck.building.selection import settle_regions, settle_sex
from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.extract.interpreter.vocabulary import fold
from lifecheck.reference.counts import CountEntries, CountNeeds, Pools, period_text, years_of
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Remark, Table

_MOST_LISTED = 8
_WORDS_FOR_BOTH_SEXES = {"total", "both"}


@dataclass(frozen=True, eq=False)
class PairedCounts(TableCounts):
    """One table's place among all the counts."""

    table: WantedTable
    files: CountFiles
    raised: CountFiles
    """The same files with every count at the top of its rounding interval."""
    pools: Pools | None
    revised: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def by_age(self, ages: Floats, sex: str = "") -> tuple[Interval, Interval]:
        wanted = self.table._replace(sex=sex or self.table.sex)
        counts = self.files.by_age(wanted, ages)
        margins = np.abs(self.raised.by_age(wanted, ages) - counts)
        deaths, exposure = (
            Interval.around(*one).clipped(0, np.inf) for one in zip(counts, margins, strict=True)
        )
        return deaths, exposure


def paired(case: Case) -> PairedCounts:
    """All that is known of a case's counts, for the methods that build from the same files."""
    assert isinstance(case.counts, PairedCounts), "only cases with counts reach the level from-counts"
    return case.counts


@contextmanager
def lacking_counts_refuse_one_table() -> Iterator[None]:
    """What only one table lacks, such as its births or an age of the other sex, must not stop the run."""
    try:
        yield
    except InputError as lacking:
        raise EngineError(str(lacking).rstrip(".")) from None


def rounding_margins(counts: CountEntries) -> Floats:
    """Half the last digit of a count that is printed with decimals, or in thousands. A whole number is exact."""
    decimals, halves = (one[0] for one in stack_precision(counts.value[None], counts.decimals[None]))
    return np.where(counts.decimals < 0, 0.5 * 10.0**-counts.decimals, halves * (decimals > 0))


class _UnpairedError(Exception):
    """Why a table has no counts: a case of the finding `not-checked`, and its parameters."""

    def __init__(self, case: str, **params: object) -> None:
        self.params = {"case": case, **params}


def _some(names: Sequence[str]) -> list[str]:
    return [*names[:_MOST_LISTED], "..."] if len(names) > _MOST_LISTED + 1 else list(names)


def _settle_regions(files: CountFiles, of_tables: set[str]) -> list[Remark]:
    """A file that names no region is about the tables' one region, unless the other file has none such."""
    main = (files.deaths, files.population)
    named = {key for file in main for key in file.regions if key}
    only = [name for name in of_tables if name and len(of_tables) == 1]
    try:
        return settle_regions(
            files, [name for name in only if not named or files.geography.key(name) in named]
        )
    except InputError:
        unnamed = next(file for file in (*main, *files.of_the_young) if file and list(file.regions) == [""])
        raise InputError(
            f"{unnamed.name} names no region, and the other counts have several. Add a column region."
        ) from None


class _Pairing:
    """What a table or a file leaves unsaid is filled in only where there is a single choice."""

    def __init__(
        self, tables: Sequence[Table], counts: Mapping[str, CountEntries], needs: CountNeeds
    ) -> None:
        raised = {role: replace(one, value=one.value + rounding_margins(one)) for role, one in counts.items()}
        self.files = self.raised = count_files(counts, needs)
        if any((raised[role].value > one.value).any() for role, one in counts.items()):
            self.raised = count_files(raised, needs)
        self.regions = {table.identity.region for table in tables}
        self.periods = {table.identity.period for table in tables}
        sexes = sorted({table.identity.sex for table in tables})
        self.assumed: list[Remark] = []
        for files in dict.fromkeys((self.files, self.raised)):
            self.assumed = _settle_regions(files, self.regions) + settle_sex(files, sexes)
        self.by_words = {fold(name): key for key, name in self.files.regions.items()}

    def _key_of(self, name: str) -> str | None:
        key = self.files.geography.key(name)
        return key if key in self.files.regions else self.by_words.get(fold(name))

    def region(self, table: Table) -> str:
        """By the table's region and group, the start of its title, its region, or its group alone."""
        region, group = table.identity.region, table.identity.group
        parts = table.title.split(", ")
        titled = [", ".join(parts[:count]) for count in range(len(parts) - 1, 0, -1)]
        names = [f"{region} {group}", *(name for name in titled if fold(region) in fold(name)), region, group]
        for name in filter(str.strip, names):
            if (key := self._key_of(name.strip())) is not None:
                return key
        if self.regions == {""} and len(self.files.regions) == 1:
            return next(iter(self.files.regions))
        there = _some([name for name in self.files.regions.values() if name])
        if not there:
            raise _UnpairedError("counts-unnamed" if self.files.regions else "counts-apart")
        raise _UnpairedError("counts-region" if region else "counts-no-region", region=region, regions=there)

    def sex(self, table: Table, region: str) -> str:
        if table.identity.sex or _WORDS_FOR_BOTH_SEXES & set(fold(table.title).split()):
            return table.identity.sex or "both"
        there = [sex for sex in SEXES if self.files.deaths.years(region, sex)]
        if len(there) != 1:
            raise _UnpairedError("counts-no-sex")
        return there[0]

    def years(self, table: Table, region: str, sex: str) -> range:
        deaths, years = self.files.deaths, years_of(table.identity.period)
        if deaths.all_years == {0} and len(self.periods) == 1 and len(years) <= 1:
            return range(1)  # Counts that name no year, for tables of one.
        if years:
            return years
        there = {deaths.period_of((region, sex, year)) for year in deaths.years(region, sex)}
        if self.periods == {""} and len(there) == 1:
            return there.pop()
        raise _UnpairedError("counts-no-period")

    def wanted(self, table: Table) -> WantedTable:
        if table.identity.basis == "cohort":
            raise _UnpairedError("counts-cohort")
        region = self.region(table)
        sex, deaths = self.sex(table, region), self.files.deaths
        if not any(deaths.parts((region, sex, year)) for year in deaths.all_years):
            raise _UnpairedError("counts-sex", file=deaths.name, sex=sex)
        wanted = WantedTable(region, sex, self.years(table, region, sex))
        if lacking := self.files.lacking(wanted):
            file, year = lacking
            if len(period := file.period_of((region, sex, year))) > 1:
                raise _UnpairedError(
                    "counts-summed", file=file.name, year=str(year), period=period_text(period)
                )
            raise _UnpairedError("counts-year", file=file.name, year=str(year))
        return wanted

    def counts(self, wanted: WantedTable, pools: Pools | None) -> PairedCounts:
        try:
            remarks = [*self.assumed, *self.files.remarks(wanted)]
        except InputError as error:  # Such as an age that is missing in this table's years.
            raise _UnpairedError("counts-refused", reason=str(error).rstrip(".")) from None
        dates = (file.revised.get(wanted.region, "") for file in (self.files.deaths, self.files.population))
        revised = tuple(dict.fromkeys(filter(None, dates)))
        return PairedCounts(wanted, self.files, self.raised, pools, revised, tuple(remarks))


def pair_tables(
    tables: Sequence[Table], counts: Mapping[str, CountEntries], needs: CountNeeds, pools: Pools | None = None
) -> dict[str, TableCounts | Finding]:
    """By table id: its counts, or a `not-checked` warning that says why it has none.

    `counts` are by role, and have deaths and a population. Raises `InputError` if they contradict themselves.
    """
    pairing = _Pairing(tables, counts, needs)
    found: dict[str, TableCounts | Finding] = {}
    wanted: dict[Table, WantedTable] = {}

    def not_checked(table: Table, why: _UnpairedError) -> None:
        found[table.id] = Finding("not-checked", "warning", table.id, "from-counts", params=why.params)

    for table in tables:
        try:
            wanted[table] = pairing.wanted(table)
        except _UnpairedError as why:
            not_checked(table, why)
    groups = Counter(one for one, _ in {(one, table.identity.group) for table, one in wanted.items()})
    for table, one in wanted.items():
        try:
            if table.identity.group and groups[one] > 1:
                raise _UnpairedError("counts-group", group=table.identity.group)
            found[table.id] = pairing.counts(one, pools)
        except _UnpairedError as why:
            not_checked(table, why)
    return found

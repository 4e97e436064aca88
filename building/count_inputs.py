"""All the files of one build, and the counts of one table summed from them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from lifecheck.building.count_file import SEXES, TAIL_AGES, CountFile, Series, counts_between
from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.columns import ratio
from lifecheck.engine.counts import census_weights, split_open_group
from lifecheck.engine.lexis import YOUNG_AGES, Triangles
from lifecheck.engine.observed import Observed
from lifecheck.extract.counts import read_each
from lifecheck.extract.counts_words import COUNTED, HEADERS
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.counts import ROLES, CountEntries, CountNeeds, Geography, Pools, period_text
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Identity, Remark

COUNT_COLUMNS = (*COUNTED, *SEXES, *HEADERS, "period", "group")

_MOST_NAMED = 13
"""The regions of a pool that a remark lists in full."""
_SINGLE_AGES_TO = 50
"""Counts by single years may end in groups, but those that are grouped before this age are grouped throughout."""

Pool = tuple[str, ...]
"""The regions of the input that make up a wider one. Empty if there are none."""


class WantedTable(NamedTuple):
    """One table to build."""

    region: str
    """Its key."""
    sex: str
    years: range

    @property
    def period(self) -> str:
        """Empty for counts that name no year."""
        return period_text(self.years) if self.years[0] else ""

    def series(self, years: Sequence[int] | None = None) -> list[Series]:
        return [(self.region, self.sex, year) for year in (self.years if years is None else years)]


def stack(each: Sequence[Observed]) -> Observed:
    """Tables of the same ages as one batch."""
    young = np.array([[getattr(one.young, name) for one in each] for name in Triangles.__dataclass_fields__])
    deaths, population, years, unsplit = (
        np.array([getattr(one, name) for one in each], dtype=float)
        for name in ("deaths", "population", "years", "open_population")
    )
    return Observed(deaths, population, Triangles(*young), years, unsplit)


def _open_age(tails: Floats) -> int:
    return int(np.flatnonzero(~np.isnan(tails))[-1])


@dataclass(eq=False)
class CountFiles:
    """All the files of one build."""

    deaths: CountFile
    population: CountFile
    lexis: CountFile | None = None
    january: CountFile | None = None
    census: CountFile | None = None
    births: CountFile | None = None
    infant_deaths: CountFile | None = None
    _: KW_ONLY
    geography: Geography
    middle_only: bool = False
    """Whether the population of the period's middle stands for that of each of its years."""

    def __post_init__(self) -> None:
        self._split: dict[Series, tuple[Floats, list[int]]] = {}
        self._members: dict[object, Pool] = {}
        self._pooled: dict[object, Observed] = {}

    @cached_property
    def regions(self) -> dict[str, str]:
        """Those that have both deaths and a population, by key. Read it only once all files have a region."""
        return {key: name for key, name in self.deaths.regions.items() if key in self.population.regions}

    @property
    def of_the_young(self) -> tuple[CountFile | None, ...]:
        return self.lexis, self.january, self.births, self.infant_deaths

    def population_series(self, target: WantedTable) -> list[Series]:
        """Those that are averaged. A population on 1 July is the mean of two on 1 January."""
        years = target.years
        middle = sorted({years[(len(years) - 1) // 2], years[len(years) // 2]})
        wanted = target.series(middle if self.middle_only else years)
        return [*wanted, *map(self.population.closing, wanted)] if self.population.january else wanted

    def lacking(self, target: WantedTable) -> tuple[CountFile, int] | None:
        """The first file and year that the table needs, and that is absent or summed with a year outside it."""
        for file, needed in (
            (self.deaths, target.series()),
            (self.population, self.population_series(target)),
        ):
            for series in needed:
                period = file.period_of(series)
                if not period or (len(period) > 1 and not set(period) <= set(target.years)):
                    return file, abs(series[2])
        return None

    def pool(self, name: str, members: Sequence[str], target: WantedTable) -> Pool:
        """The region of that name if the input has it; otherwise the sum of those members that it has."""
        key = (name, tuple(members), target.sex, target.years)
        if key not in self._members:
            whole, parts = (
                tuple(k for k in keys if k in self.regions and not self.lacking(target._replace(region=k)))
                for keys in ([name], members)
            )
            self._members[key] = whole or parts
        return () if self._members[key] == (target.region,) else self._members[key]

    def wider_region(self, target: WantedTable, pools: Pools) -> Pool:
        name = next((name for name, members in pools.items() if target.region in members), None)
        return () if name is None else self.pool(name, pools[name], target)

    def nation(self, target: WantedTable) -> Pool:
        """The nation, or else all the regions of the input together."""
        return self.pool(self.geography.nation, list(self.regions), target)

    def describe(self, pool: Pool) -> str:
        names = [self.regions[key] for key in pool]
        return " + ".join(names if len(names) <= _MOST_NAMED else [*names[:2], "...", names[-1]])

    def _censuses(self, series: Series, open_age: int) -> tuple[list[int], Floats]:
        """The years and tails of the censuses that split a region's open group, or else the nation's."""
        key, sex, _ = series
        if (file := self.census) is None:
            return [], np.empty(0)
        for region, of_sex in product((key, "", self.geography.nation), (sex, "both")):
            parts = {year: file.parts((region, of_sex, year)) for year in sorted(file.years(region, of_sex))}
            tails = {
                year: np.sum([file.known_tails(part, open_age) for part in each], axis=0)
                for year, each in parts.items()
                if all(file.starts_at(part, open_age) for part in each)
            }
            if usable := [
                year for year in tails if tails[year][open_age] > 0 and _open_age(tails[year]) > open_age
            ]:
                return usable, np.array([tails[year] for year in usable])
        return [], np.empty(0)

    def _population(self, series: Series) -> tuple[Floats, list[int]]:
        """One year's tails, and the censuses that split its open group."""
        if series not in self._split:
            tails, used = self.population.tails(series).copy(), []
            open_age = _open_age(tails)
            years, censuses = self._censuses(series, open_age)
            if years:
                weights = census_weights(years, abs(series[2]))
                used = [year for year, weight in zip(years, weights, strict=True) if weight]
                censuses, weights = censuses[weights > 0], weights[weights > 0]
                starts = np.flatnonzero(~np.isnan(censuses.sum(axis=0)))
                parts = split_open_group(tails[open_age], counts_between(censuses, starts + 0.0), weights)
                tails[starts[1:]] = np.cumsum(parts[::-1])[::-1][1:]
                # Float noise must not leave the first age of the group a negative population.
                tails[open_age:] = np.minimum(tails[open_age:], tails[open_age])
            self._split[series] = tails, used
        return self._split[series]

    def _tails(self, target: WantedTable) -> tuple[Floats, Floats]:
        deaths = np.sum([self.deaths.tails(one) for one in target.series()], axis=0)
        each = [self._population(one)[0] for one in self.population_series(target)]
        return deaths, np.sum(each, axis=0) * (len(target.years) / len(each))

    def tails_of_many(self, targets: Sequence[WantedTable]) -> tuple[Floats, list[list[Remark] | InputError]]:
        """The tails of deaths and of person-years, each by table and age, for thousands of tables at once.

        Also each table's remarks, or why its counts cannot be used and are NaN.
        """
        of_population = [self.population_series(target) for target in targets]
        weights = [len(target.years) / len(each) for target, each in zip(targets, of_population, strict=True)]
        deaths = self.deaths.plain_sums([target.series() for target in targets])
        tails = np.stack([deaths, self.population.plain_sums(of_population) * np.array(weights)[:, None]])
        is_plain = ~np.isnan(tails[0, :, 0] + tails[1, :, 0]) & (self.census is None and self.lexis is None)
        open_ages = (~np.isnan(tails) * TAIL_AGES).max(axis=-1).T.tolist()
        of_plain: dict[object, list[Remark]] = {}  # Nothing but their last ages sets their remarks apart.
        notes: list[list[Remark] | InputError] = []
        for at, (target, ends) in enumerate(zip(targets, map(tuple, open_ages), strict=True)):
            if is_plain[at]:
                if ends not in of_plain:
                    of_plain[ends] = self.remarks(target)
                notes.append(of_plain[ends])
                continue
            try:
                tails[:, at] = self._tails(target)
                notes.append(self.remarks(target))
            except InputError as error:
                tails[:, at] = np.nan
                notes.append(error)
        return tails, notes

    def refuse_more_deaths_than_people(self, targets: Sequence[WantedTable]) -> None:
        """Over all the tables together, which no small population can bring about by chance."""
        self.refuse_swapped(*np.sum([self._tails(target) for target in targets], axis=0)[:, 0])

    def refuse_swapped(self, deaths: float, people: float) -> None:
        if deaths >= people and deaths > 0:
            raise InputError(
                f"{self.deaths.name} has at least as many deaths as {self.population.name} has people. Check "
                "that the two are not swapped or the same, and that the population is not in thousands."
            )

    def grouped(self, target: WantedTable) -> bool:
        """Whether the counts are by age group, and so make no complete table."""
        return bool(np.isnan(np.sum(self._tails(target), axis=0)[:_SINGLE_AGES_TO]).any())

    def _triangles(self, target: WantedTable) -> Floats:
        """The triangles say how an age's deaths divide; the deaths, unknowns included, how many there are."""
        file, series = self.lexis or self.deaths, target.series()
        halves = np.stack([file.triangles(one)[:, :YOUNG_AGES] for one in series], axis=1)
        given = halves.sum(axis=0)
        totals = 0 - np.diff([self.deaths.tails(one)[: YOUNG_AGES + 1] for one in series])
        shares = np.where(given == 0, 0.5, ratio(halves, given))
        lower, upper = (shares * np.where(np.isnan(totals), given, totals)).sum(axis=1)
        january = self.january or (self.population if self.population.january else None)
        opening = closing = np.full(YOUNG_AGES, np.nan)
        if january:
            opening = np.sum([january.young(one) for one in series], axis=0)
            closing = np.sum([january.young(january.closing(one)) for one in series], axis=0)
        return np.array([lower, upper, opening, closing])

    def _between(self, tails: Floats, ages: Floats, needed_to: float) -> Floats:
        counts = counts_between(tails, ages)
        counts[np.logical_or.accumulate(np.isnan(counts), axis=-1)] = np.nan
        for file, of_file in zip((self.deaths, self.population), counts, strict=True):
            if (unknown := ages[np.isnan(of_file) & (ages < needed_to)]).size:
                raise EngineError(f"the age groups of {file.name} are too wide from age {unknown[0]:g}")
        return counts

    def by_age(self, target: WantedTable, ages: Floats) -> Floats:
        """Deaths and person-years in the groups that start at `ages`. Raises `EngineError` if one is not known."""
        return self._between(np.array(self._tails(target)), ages, np.inf)

    def observe(
        self, target: WantedTable, ages: Floats, needed_to: float, members: Sequence[str] = ()
    ) -> Observed:
        """The counts of a region, or of the sum of `members`. Each row that starts under `needed_to` is known."""
        each = [target._replace(region=key) for key in members or [target.region]]
        young = np.sum([self._triangles(one) for one in each], axis=0)
        summed = np.sum([self._tails(one) for one in each], axis=0)
        counts = self._between(summed, ages, needed_to)
        unsplit = ages[np.isnan(counts[1])].astype(int)
        open_population = summed[1, unsplit[0]] if unsplit.size else 0.0
        return Observed(counts[0], counts[1], Triangles(*young), len(target.years), open_population)

    def of_pool(self, pool: Pool, target: WantedTable, ages: Floats) -> Observed:
        """A wider region's counts; NaN if there is none."""
        if not pool:
            return Observed(np.full(len(ages), np.nan), np.full(len(ages), np.nan))
        key = (pool, target.sex, target.years, len(ages))
        if key not in self._pooled:
            self._pooled[key] = self.observe(target, ages, 0, pool)
        return self._pooled[key]

    def birth_counts(self, target: WantedTable, monthly: bool) -> Floats | None:
        """From the year before the period. None if there is no file."""
        if self.births is None:
            return None
        years = range(target.years[0] - 1, target.years[-1] + 1)
        births = np.array([self.births.by_month(one) for one in target.series(years)])
        births = births[:, 1:] if monthly else births[:, 0]
        if np.isnan(births).any():
            first = np.argwhere(np.isnan(births))[0]
            when = f"month {first[1] + 1} of {years[first[0]]}" if monthly else years[first[0]]
            raise InputError(
                f"{self.births.name}: the births of {self.title(target)} in {when} are missing. Give "
                f"every {'month' if monthly else 'year'} from {years[0]} to {years[-1]}."
            )
        return births

    def title(self, target: WantedTable) -> str:
        return " ".join(filter(None, (self.regions[target.region], target.sex, target.period)))

    def name(self, target: WantedTable, kind: str) -> tuple[str, Identity]:
        """A table's id, which is safe as a file's or a sheet's name, and its identity."""
        slug = "-".join(re.findall(r"[^\W_]+", self.title(target).lower()))
        return slug, Identity(self.regions[target.region], target.sex, target.period, kind, "period")

    def remarks(self, target: WantedTable) -> list[Remark]:
        """What was done to a table's counts before any recipe saw them."""
        found = []
        of_population = list(dict.fromkeys(self.population_series(target)))
        for file, series in ((self.deaths, target.series()), (self.population, of_population)):
            if shared := sum(map(file.shared_out, series)):
                found.append(
                    Remark("counts-unknown", {"case": file.what, "count": f"{round(shared, 2):.12g}"})
                )
            last = min(_open_age(file.tails(one)) for one in series)
            if not file.states_open_group and last < TAIL_AGES[-1]:
                remark = Remark("counts-last-age-open", {"file": file.name, "age": last}, "warning")
                if remark not in found:
                    found.append(remark)
        if self.population.january:
            found.append(Remark("counts-january-mean"))
        splits = [self._population(one)[1] for one in of_population]
        open_age = min(_open_age(self.population.tails(one)) for one in of_population)
        if all(splits):
            years = sorted({year for used in splits for year in used if year})
            params = {"case": "dated" if years else "undated", "age": open_age, "years": years}
            found.append(Remark("counts-census-split", params))
        elif self.census and open_age < TAIL_AGES[-1]:
            found.append(
                Remark("counts-census-unused", {"file": self.census.name, "age": open_age}, "warning")
            )
        return found + self._lexis_remarks(target)

    def _lexis_remarks(self, target: WantedTable) -> list[Remark]:
        if self.lexis is None:
            return []
        given = np.sum([self.lexis.triangles(one)[:, :YOUNG_AGES] for one in target.series()], axis=(0, 1))
        known = sum(
            self.deaths.known_tails(part) for one in target.series() for part in self.deaths.parts(one)
        )
        differing = np.flatnonzero(
            np.abs(np.diff(np.asarray(known)[: YOUNG_AGES + 1]) + given) > 0.5
        ).tolist()
        return [Remark("counts-triangles-differ", {"ages": differing}, "warning")] if differing else []


def read_entries(
    sources: Mapping[str, Source | None], options: ReadOptions | None, *, keep_negative: bool = False
) -> dict[str, CountEntries]:
    """`sources` are named by their `ROLES`, and are None where one was not given.

    With `keep_negative`, a negative count spoils only the tables that need it, and not its file.
    """
    options = options or ReadOptions()
    for header, name in options.columns.items():
        if name not in COUNT_COLUMNS:
            raise InputError(
                f"--column {header}={name}: a column of counts is one of {', '.join(COUNT_COLUMNS)}."
            )
    given = {role: source for role, source in sources.items() if source is not None}
    entries: dict[str, CountEntries] = {}
    for source in {id(source): source for source in given.values()}.values():
        roles = [role for role in given if given[role] is source]  # One file may hold several.
        read = read_each(source, [ROLES[role] for role in roles], options, keep_negative=keep_negative)
        entries.update(zip(roles, read, strict=True))
    return {role: entries[role] for role in given}


def count_files(entries: Mapping[str, CountEntries], needs: CountNeeds) -> CountFiles:
    """The entries of each role, ready to be looked up as a method needs them."""
    files = {role: CountFile(one, ROLES[role], needs.geography.key) for role, one in entries.items()}
    return CountFiles(**files, geography=needs.geography, middle_only=needs.middle_only)


def read_count_files(
    sources: Mapping[str, Source | None], options: ReadOptions | None, needs: CountNeeds
) -> CountFiles:
    return count_files(read_entries(sources, options), needs)

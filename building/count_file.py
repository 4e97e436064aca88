"""One file of counts, looked up by region, sex and year.

Counts by age are held as *tails*: entry x is the count at ages x and over, and NaN where no age group starts.
Tails of files with different groups can be added, and then cut into the rows of any table.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.columns import sum_from_oldest
from lifecheck.engine.counts import spread_unknown_age, spread_unknown_sex
from lifecheck.engine.lexis import YOUNG_AGES
from lifecheck.extract.interpreter.codes import combine, count, encode, first_rows
from lifecheck.reference.counts import CountEntries, period_text
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Bools, Ints

SEXES = ("male", "female", "both")
TAIL_AGES = np.arange(111)
Series = tuple[str, str, int]
"""A region's key, a sex and a year. The year is negative for the population before a change of territory."""
Groups = dict[tuple[float, float], float]
"""Counts by the start and the width of their age group."""


class Entry(NamedTuple):
    age: float
    width: float
    cohort: int
    month: int
    value: float


def tails_of(starts: Sequence[float] | Floats, counts: Floats) -> Floats:
    tails = np.full(len(TAIL_AGES), np.nan)
    ages = np.asarray(starts, dtype=int)
    within = ages < len(TAIL_AGES)
    tails[ages[within]] = sum_from_oldest(counts)[within]
    return tails


def counts_between(tails: Floats, starts: Floats) -> Floats:
    """The counts of the groups that start at these ages, the last of which is open."""
    # Subtracting from zero gives no negative zero.
    counts: Floats = 0 - np.diff(tails[..., starts.astype(int)], append=0)
    return counts


def _numbered(keys: Ints) -> Ints:
    """The same keys, numbered in order of first appearance. They mostly come in long stretches."""
    heads = np.flatnonzero(np.diff(keys, prepend=-1))
    return np.repeat(combine(np.zeros_like(heads), keys[heads]), np.diff(heads, append=len(keys)))


class _Runs:
    """A file's entries, sorted into one run for each region, sex and period. No object is made for an entry."""

    def __init__(self, counts: CountEntries, regions: Ints, states_open_group: bool) -> None:
        self._states_open_group = states_open_group
        sex_codes, sexes = encode(counts.sex)
        sex_codes = encode(np.array([sex or "both" for sex in sexes], dtype=object))[0][sex_codes]
        year = np.where(counts.before_change, -counts.year, counts.year)
        periods = (year - year.min(initial=0)) * count(counts.span) + counts.span
        place_and_time = regions * count(periods) + periods
        run = _numbered(place_and_time * count(sex_codes) + sex_codes)
        heads, next_run = first_rows(run), np.diff(run)
        is_sorted = np.all((next_run > 0) | ((next_run == 0) & (np.diff(counts.age) >= 0)))
        order = slice(None) if is_sorted else np.lexsort((counts.age, run))
        named = (counts.region, counts.sex, year, counts.span)
        self.keys = list(zip(*(column[heads].tolist() for column in named), strict=True))
        """Each run's region, sex, first year and number of years."""
        self._run = run[order]
        self._bounds = np.searchsorted(self._run, np.arange(len(heads) + 1))
        columns = (counts.age, counts.width, counts.cohort, counts.month, counts.value / counts.span)
        self._columns = [column[order] for column in columns]
        unknown_sex = np.array([sex == "unknown" for _, sex, _, _ in self.keys], dtype=bool)
        self._shares_unknown_sex = np.isin(place_and_time[heads], place_and_time[heads][unknown_sex])
        self.with_counts = np.flatnonzero(np.bincount(run, ~np.isnan(counts.value))).tolist()
        """The runs in which not every count is missing."""

    def entries(self, run: int) -> list[Entry]:
        """Those whose count is known."""
        rows = slice(*self._bounds[run : run + 2])
        every = map(Entry, *(column[rows].tolist() for column in self._columns))
        return [entry for entry in every if not math.isnan(entry.value)]

    def oldest(self, run: int) -> float:
        """The last age that has a row, even with a count that is missing."""
        return float(np.fmax.reduce(self._columns[0][slice(*self._bounds[run : run + 2])]))

    @cached_property
    def is_plain(self) -> Bools:
        """By run: whether its groups follow one another from age 0 to the last, with nothing else to sort out."""
        age, width, cohort, month, value = self._columns
        next_age = np.append(age[1:], np.inf)
        last = self._bounds[1:] - 1
        next_age[last] = np.inf if self._states_open_group else age[last] + width[last]
        follows = (age + width == next_age) & (width >= 1) & np.isin(age, TAIL_AGES)
        is_count = value >= 0
        irregular = np.bincount(self._run, ~follows | ~is_count | (cohort > 0) | (month > 0), len(self.keys))
        plain: Bools = (irregular == 0) & (age[self._bounds[:-1]] == 0) & ~self._shares_unknown_sex
        return plain

    @cached_property
    def plain_tails(self) -> tuple[Ints, Floats]:
        """The ages at which any plain run has a group, and each run's tails there; all NaN unless it is plain."""
        plain = self.is_plain[self._run]
        age, value = self._columns[0][plain].astype(int), self._columns[-1][plain]
        starts = np.flatnonzero(np.bincount(age, minlength=1))
        counts = np.full((len(self.keys), len(starts)), np.nan)
        counts[self._run[plain], np.searchsorted(starts, age)] = value
        return starts, np.where(np.isnan(counts), np.nan, sum_from_oldest(np.nan_to_num(counts)))


class CountFile:
    """What a source holds. A missing or suppressed count is as if its row were absent, but it ends no series."""

    def __init__(self, counts: CountEntries, what: str, region_key: Callable[[str], str]) -> None:
        self.name, self.what, self.january = counts.name, what, counts.january
        region_codes, names = encode(counts.region)
        keys = {name: region_key(name) for name in names}
        self.regions = {key: name for name, key in keys.items()}
        if len(self.regions) < len(keys):
            one = next(name for name, key in keys.items() if self.regions[key] != name)
            raise InputError(
                f"{self.name}: {one!r} and {self.regions[keys[one]]!r} are one region. Write it one way."
            )
        self.states_open_group = bool(np.any(np.isinf(counts.width) & (counts.age > 0)))
        self.states_sex = any(counts.sex)
        self.revised = {keys[name]: date for name, date in counts.revised.items() if name in keys}
        self._runs = _Runs(counts, region_codes, self.states_open_group)
        self.series: dict[Series, int] = {}
        """The run of entries that each has."""
        self.periods: dict[Series, range] = {}
        """Where a count sums several years, each year holds an equal part of it, and only they all may be used."""
        for run in self._runs.with_counts:
            region, sex, first, span = self._runs.keys[run]
            years = range(first, first + span)
            for series in ((keys[region], sex or "both", year) for year in years):
                if self.periods.setdefault(series, years) != years:
                    raise InputError(
                        f"{self._where(series)}: the periods {period_text(self.periods[series])} and "
                        f"{period_text(years)} overlap. Give counts by single years, or keep one of the periods."
                    )
                self.series[series] = run
        self.all_years = {year for _, _, year in self.series if year >= 0}
        self._tails: dict[Series, Floats] = {}

    def adopt(self, key: str, name: str) -> None:
        """Give a region to counts that name none."""
        self.regions, self.revised = {key: name}, {key: self.revised.get("", "")}
        self._rename(lambda series: (key, series[1], series[2]))

    def adopt_sex(self, sex: str) -> None:
        self._rename(lambda series: (series[0], sex, series[2]))

    def _rename(self, renamed: Callable[[Series], Series]) -> None:
        self.series = {renamed(series): run for series, run in self.series.items()}
        self.periods = {renamed(series): years for series, years in self.periods.items()}

    def _entries(self, series: Series) -> list[Entry]:
        return self._runs.entries(self.series[series]) if series in self.series else []

    def closing(self, series: Series) -> Series:
        """The population on the 1 January that ends a series' year, in the territory of that year."""
        key, sex, year = series
        before_change = (key, sex, -(year + 1))
        return before_change if self.parts(before_change) else (key, sex, year + 1)

    def period_of(self, series: Series) -> range:
        """The years that were summed to give a series' counts; empty if the file lacks it."""
        if series in self.periods:
            return self.periods[series]
        return max((self.periods[part] for part in self.parts(series)), key=len, default=range(0))

    def parts(self, series: Series) -> list[Series]:
        """The series itself, or the two sexes that add up to it; none if the file lacks it."""
        key, sex, year = series
        if series in self.series:
            return [series]
        each = [(key, one, year) for one in SEXES[:2]]
        return each if sex == "both" and all(one in self.series for one in each) else []

    def years(self, key: str, sex: str) -> set[int]:
        return {year for year in self.all_years if self.parts((key, sex, year))}

    def _where(self, series: Series) -> str:
        key, sex, year = series
        return f"{self.name}, " + " ".join(filter(None, (self.regions[key], sex, str(abs(year) or ""))))

    def _groups(self, series: Series) -> Groups:
        """Whole years of age over the whole year. Two triangles make up an age that has no total."""
        totals: Groups = {}
        triangles: dict[tuple[float, float], list[float]] = {}
        for age, width, cohort, month, value in self._entries(series):
            if width >= 1 and age % 1 == 0 and not month:
                if cohort:
                    triangles.setdefault((age, width), []).append(value)
                else:
                    totals[age, width] = value
        whole = {group: sum(parts) for group, parts in triangles.items() if len(parts) > 1 or group[1] > 1}
        return whole | totals

    def known_tails(self, series: Series, first: int = 0) -> Floats:
        """The finest groups from `first` on, with unknown ages and sexes left aside."""
        groups = self._groups(series)
        narrowest = dict(sorted(groups, reverse=True))
        starts: list[float] = []
        age = float(first)
        oldest = self._runs.oldest(self.series[series]) if groups else math.inf
        while math.isfinite(age):
            end = age + narrowest.get(age, math.nan)
            if starts and age > oldest and not self.states_open_group:
                break
            # A wide group with finer ones inside it is their total, and the first of them is missing.
            if math.isnan(end) or (end > age + 1 and any(age < at and at + n <= end for at, n in groups)):
                raise InputError(
                    f"{self._where(series)}: the count of {self.what} at age {age:g} is missing. Give every "
                    "age up to an open group, both triangles where there are any, and 0 where there was nobody."
                )
            starts.append(age)
            age = end
        return tails_of(starts, np.array([groups[start, narrowest[start]] for start in starts]))

    def starts_at(self, series: Series, age: int) -> bool:
        return any(entry.age == age for entry in self._entries(series))

    def _unknown_age(self, series: Series) -> float:
        return sum(entry.value for entry in self._entries(series) if math.isnan(entry.age))

    def _unknown_sex(self, key: str, year: int, starts: Floats) -> Floats:
        """By age group. Only some ages need be listed, and totals of those that are listed are passed over."""
        groups, counts = self._groups((key, "unknown", year)), np.zeros(len(starts))
        for (age, width), value in groups.items():
            if not value or any(age <= at and at + n <= age + width and n < width for at, n in groups):
                continue
            row = np.searchsorted(starts, age, side="right") - 1
            if math.isinf(width) and age == 0:
                # With no finer row, it is the total of those whose age is unknown too, or it says no age.
                continue
            if row + 1 < len(starts) and age + width > starts[row + 1]:
                raise InputError(
                    f"{self._where((key, 'unknown', year))}: the group from age {age:g} is wider than those "
                    "of the known sexes. Use the same groups, or give its age as unknown."
                )
            counts[row] += value
        return counts

    def _refuse_negative(self, *each: Series) -> None:
        for series in each:
            for entry in (entry for entry in self._entries(series) if entry.value < 0):
                age = "an unknown age" if math.isnan(entry.age) else f"age {entry.age:g}"
                raise InputError(
                    f"{self._where(series)}: the count of {self.what} at {age} is negative. Correct it."
                )

    def _with_unknowns(self, series: Series) -> Floats:
        if self._runs.is_plain[self.series[series]]:
            return self.plain_sums([[series]])[0, :]
        key, sex, year = series
        self._refuse_negative(series, (key, "unknown", year))
        shared = sex != "both" and any(e.value for e in self._entries((key, "unknown", year)))
        each = [(key, one, year) for one in SEXES[:2]] if shared else [series]
        if not shared and not self._unknown_age(series):
            return self.known_tails(series)
        self._refuse_negative(*each)
        tails = np.array([self.known_tails(one) for one in each])
        starts = np.flatnonzero(~np.isnan(tails.sum(axis=0))) + 0.0
        counts = counts_between(tails, starts)
        if shared:
            counts = spread_unknown_sex(counts, self._unknown_sex(key, year, starts))
        counts = spread_unknown_age(counts, np.array([self._unknown_age(one) for one in each]))
        if shared:
            unknown = (key, "unknown", year)
            ageless = self._groups(unknown).get((0, math.inf), 0) if len(self._entries(unknown)) == 1 else 0
            counts = spread_unknown_age(counts.ravel(), self._unknown_age(unknown) + ageless).reshape(2, -1)
        return tails_of(starts, counts[each.index(series)])

    def tails(self, series: Series) -> Floats:
        """All ages, with those of unknown age or sex shared out."""
        parts = self.parts(series)
        if not parts:
            raise InputError(f"{self._where(series)}: there are no counts of {self.what}.")
        for part in parts:
            if part not in self._tails:
                try:
                    self._tails[part] = self._with_unknowns(part)
                except EngineError as error:
                    raise InputError(f"{self._where(part)}: {error}. Give counts by age.") from None
        total: Floats = np.sum([self._tails[part] for part in parts], axis=0)
        return total

    def plain_sums(self, groups: Sequence[Sequence[Series]]) -> Floats:
        """The summed tails of each group of series, all at once. The file must have them all.

        A row is all NaN unless each series is a plain run of age groups: `tails` sorts out the others.
        """
        runs = [[self.series[part] for series in group for part in self.parts(series)] for group in groups]
        starts, tails = self._runs.plain_tails
        firsts = np.cumsum([0, *map(len, runs[:-1])])
        sums = np.full((len(groups), len(TAIL_AGES)), np.nan)
        sums[:, starts] = np.add.reduceat(tails[list(chain.from_iterable(runs))], firsts)
        return sums

    def shared_out(self, series: Series) -> float:
        """How many of a series' counts were of unknown age or sex."""
        key, _, year = series
        parts = self.parts(series)
        if all(self._runs.is_plain[self.series[part]] for part in parts):
            return 0.0
        if (key, "unknown", year) not in self.series:
            return sum(map(self._unknown_age, parts))
        return float(self.tails(series)[0] - sum(self.known_tails(part)[0] for part in parts))

    def _pick(self, series: Series, size: int, place: Callable[[Entry], int | None]) -> Floats:
        """Counts from under age 5, where `place` puts them, and NaN elsewhere. The narrowest group wins."""
        parts = self.parts(series)
        found = np.full((len(parts) or 1, size), np.nan)
        for row, part in enumerate(parts):
            young = (entry for entry in self._entries(part) if entry.age < YOUNG_AGES)
            for entry in sorted(young, key=lambda entry: -entry.width):
                if (position := place(entry)) is not None:
                    found[row, position] = entry.value
        total: Floats = found.sum(axis=0)
        return total

    def young(self, series: Series) -> Floats:
        """Whole ages from 0 to 4."""

        def place(entry: Entry) -> int | None:
            is_whole_age = (entry.width, entry.cohort, entry.month) == (1, 0, 0)
            return int(entry.age) if is_whole_age and entry.age in range(YOUNG_AGES) else None

        return self._pick(series, YOUNG_AGES, place)

    def triangles(self, series: Series) -> Floats:
        """The lower and the upper triangles at every single age; NaN where there are none."""
        parts = self.parts(series)
        found = np.full((len(parts) or 1, 2, len(TAIL_AGES)), np.nan)
        for row, part in enumerate(parts):
            for age, width, cohort, month, value in self._entries(part):
                if cohort and width == 1 and not month and age in range(len(TAIL_AGES)):
                    is_upper = series[2] - int(age) - cohort
                    if is_upper in (0, 1):
                        found[row, is_upper, int(age)] = value
        total: Floats = found.sum(axis=0)
        return total

    def by_month(self, series: Series) -> Floats:
        """The year's total, then its 12 months."""
        months = self._pick(series, 13, lambda e: e.month if (e.age, e.width) == (0, math.inf) else None)
        months[0] = months[1:].sum() if np.isnan(months[0]) else months[0]
        return months

    def subdivisions(self, series: Series, starts: Floats, widths: Floats) -> Floats:
        """Parts of the first year. A label's end may be read a unit late, but a subtotal is far wider."""

        def place(entry: Entry) -> int | None:
            found = np.flatnonzero((np.abs(starts - entry.age) < 1e-4) & (entry.width < 2.5 * widths))
            return int(found[0]) if found.size and not entry.cohort and not entry.month else None

        return self._pick(series, len(starts), place)

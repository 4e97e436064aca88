"""Which tables a build makes: the regions, sexes and periods that were asked for, or all that there are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from lifecheck.building.count_file import SEXES
from lifecheck.building.count_inputs import CountFiles, WantedTable
from lifecheck.extract.counts_words import read_sex
from lifecheck.reference.counts import Geography, period_text, years_of
from lifecheck.reference.errors import InputError
from lifecheck.reference.sequences import consecutive_runs
from lifecheck.reference.table import Remark

USUAL_SPAN = 3
Some = str | int | Sequence[str | int] | None
"""One choice, several, or None for all."""


def listed(choice: Some) -> list[str]:
    if choice is None:
        return []
    items = choice if isinstance(choice, Iterable) and not isinstance(choice, str) else [choice]
    return [str(item).strip() for item in items if str(item).strip().lower() != "all"]


def runs(numbers: Iterable[int]) -> list[str]:
    """1, 2, 3, 7 as `1-3` and `7`."""
    return [period_text(range(run[0], run[-1] + 1)) for run in consecutive_runs(sorted(numbers))]


def _period(text: str) -> range:
    if not (years := years_of(text)):
        raise InputError(f"{text!r} is not a period. Give a year, or two in order, such as 2016-2018.")
    return years


def _windows(years: range, span: int) -> list[range]:
    return [years[start : start + span] for start in range(len(years) - span + 1)]


def _blocks(years: Iterable[int], size: int) -> list[range]:
    """Periods that start at multiples of their size. One that a single year would make up is dropped."""
    groups = (list(group) for _, group in groupby(sorted(years), key=lambda year: year // size))
    return [range(group[0], group[-1] + 1) for group in groups if len(group) > 1 or size == 1]


def _sex(text: str) -> str:
    if (sex := read_sex(text)) not in SEXES:
        raise InputError(f"{text!r} is not a sex. Choose male, female or both.")
    return str(sex)


@dataclass(frozen=True)
class BuildRequest:
    """What was asked for. An empty list asks for all."""

    regions: list[str]
    region_keys: list[str]
    sexes: list[str]
    periods: list[range]
    span: int | None
    blocks: int | None = None
    usual_span: int = USUAL_SPAN

    @classmethod
    def parse(
        cls,
        region: Some,
        sex: Some,
        years: Some,
        span: int | None,
        geography: Geography,
        blocks: int | None = None,
    ) -> BuildRequest:
        periods = [_period(part) for text in listed(years) for part in text.split(",")]
        if blocks is not None:
            cut = [block for period in periods for block in _blocks(period, max(blocks, 1))]
            if blocks < 1 or span is not None or (periods and not cut):
                raise InputError(
                    f"The blocks are of {blocks} years. Give at least 1, several years, and no span."
                )
            periods = cut
        if span is not None:
            if span < 1 or any(len(period) < span for period in periods):
                raise InputError(f"The span is {span}. Give at least 1, and no more years than were chosen.")
            periods = [window for period in periods for window in _windows(period, span)]
        sexes = [_sex(part) for text in listed(sex) for part in text.split(",")]
        regions = listed(region)
        return cls(
            regions,
            [*map(geography.key, regions)],
            list(dict.fromkeys(sexes)),
            list(dict.fromkeys(periods)),
            span,
            blocks,
        )

    def asks_for(self, target: WantedTable) -> set[object]:
        """The things named by the user that this table answers."""
        named: set[object] = {*self.region_keys, *self.sexes, *self.periods}
        return named & {target.region, target.sex, target.years}


def settle_sex(inputs: CountFiles, asked: Sequence[str]) -> list[Remark]:
    """Counts that state no sex are of both, unless neither main file states one and just one is asked for."""
    if inputs.deaths.states_sex or inputs.population.states_sex or list(asked) not in (["male"], ["female"]):
        return []
    for file in (inputs.deaths, inputs.population, inputs.census, *inputs.of_the_young):
        if file and not file.states_sex:
            file.adopt_sex(asked[0])
    return [Remark("counts-sex-assumed", {"case": asked[0]})]


def settle_regions(inputs: CountFiles, asked: Sequence[str]) -> list[Remark]:
    """Give a region to the files that name none. That is an assumption if another file has several."""
    main, region_key, nation = (
        (inputs.deaths, inputs.population),
        inputs.geography.key,
        inputs.geography.nation,
    )
    unnamed = [file for file in (*main, *inputs.of_the_young) if file and list(file.regions) == [""]]
    named = [file for file in main if file not in unnamed]
    if not unnamed:
        return []
    there = {
        key: name for file in named[:1] for key, name in file.regions.items() if key in named[-1].regions
    }
    chosen = {region_key(name): there.get(region_key(name), name) for name in asked} or there or {"": ""}
    if not asked and nation in chosen:
        chosen = {nation: chosen[nation]}
    if len(chosen) > 1:
        raise InputError(
            f"{unnamed[0].name} names no region, so it can serve only one. Add a column region, or choose "
            f"one with --region: {', '.join(chosen.values())}."
        )
    if not chosen.keys() <= there.keys() and there:
        raise InputError(f"{named[0].name} has no region {asked[0]!r}. It has {', '.join(there.values())}.")
    ((key, name),) = chosen.items()
    for file in unnamed:
        file.adopt(key, name)
    assumed = dict.fromkeys(file.name for file in unnamed if len(there) > 1)
    return [Remark("counts-region-assumed", {"file": file, "region": name}, "warning") for file in assumed]


def _regions(inputs: CountFiles, asked: Sequence[str]) -> list[str]:
    for file in (inputs.deaths, inputs.population):
        for name in asked:
            if inputs.geography.key(name) not in file.regions:
                raise InputError(
                    f"{file.name} has no region {name!r}. It has {', '.join(file.regions.values())}."
                )
    if not inputs.regions:
        deaths, population = (", ".join(file.regions.values()) for file in (inputs.deaths, inputs.population))
        raise InputError(
            f"{inputs.deaths.name} has the regions {deaths}, and {inputs.population.name} has {population}. "
            "Give them the same names."
        )
    return list(dict.fromkeys(map(inputs.geography.key, asked))) or list(inputs.regions)


def _all_periods(inputs: CountFiles, region: str, sex: str, chosen: BuildRequest) -> Iterator[range]:
    """Every run of so many years; by default the files' own periods, the usual span, or as many as there are."""
    years, span = inputs.deaths.years(region, sex) - {0}, chosen.span
    files = (inputs.deaths, inputs.population)
    summed = [max((file.period_of((region, sex, year)) for file in files), key=len) for year in sorted(years)]
    if chosen.blocks or (not span and any(len(period) > 1 for period in summed)):
        periods = _blocks(years, chosen.blocks) if chosen.blocks else dict.fromkeys(summed)
        yield from (period for period in periods if not inputs.lacking(WantedTable(region, sex, period)))
        return
    for length in [span] if span else range(chosen.usual_span, 0, -1):
        windows = (range(first, first + length) for first in sorted(years))
        if usable := [window for window in windows if not inputs.lacking(WantedTable(region, sex, window))]:
            yield from usable
            return


def lacking_error(inputs: CountFiles, target: WantedTable) -> InputError:
    lacking = inputs.lacking(target)
    file, year = lacking or (inputs.deaths, target.years[0])
    who = " ".join(filter(None, (inputs.regions[target.region], target.sex)))
    if len(period := file.period_of((target.region, target.sex, year))) > 1:
        problem = f"has the {file.what} of {year} only in the sum of {period_text(period)}"
        return InputError(f"{file.name} {problem}. Choose that period.")
    if years := file.years(target.region, target.sex) - {0}:
        problem = f"has no {file.what} for {who} in {year}, only in {', '.join(runs(years))}"
        return InputError(f"{file.name} {problem}. Choose other years.")
    if file.all_years == {0}:
        return InputError(f"{file.name} does not say which year its counts are of. Add a column year.")
    sexes = [sex for sex in SEXES if file.years(target.region, sex)]
    return InputError(
        f"{file.name} has no {file.what} for {who}, only for: {', '.join(sexes) or 'other regions'}."
    )


def targets(
    inputs: CountFiles, chosen: BuildRequest, usual_sexes: Sequence[str]
) -> tuple[list[WantedTable], list[WantedTable]]:
    """The tables whose counts are there, and those of a chosen period whose counts are not."""
    found: list[WantedTable] = []
    absent: list[WantedTable] = []
    for region in _regions(inputs, chosen.regions):
        there = [sex for sex in SEXES if inputs.deaths.years(region, sex)]
        for sex in chosen.sexes or [sex for sex in there if sex in usual_sexes] or there or usual_sexes[:1]:
            periods = chosen.periods or list(_all_periods(inputs, region, sex, chosen))
            if not periods:
                last = max(inputs.deaths.years(region, sex), default=0)
                absent.append(WantedTable(region, sex, range(last + 1 - (chosen.span or 1), last + 1)))
            for target in (WantedTable(region, sex, period) for period in periods):
                (absent if inputs.lacking(target) else found).append(target)
    answered = set().union(*map(chosen.asks_for, found))
    for target in absent:
        if not found or chosen.asks_for(target) - answered:
            raise lacking_error(inputs, target)
    return found, absent

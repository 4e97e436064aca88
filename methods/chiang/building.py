"""From files of counts to printed tables for many small areas, by Chiang's method.

Counts are pooled, and tables made and rounded, for all areas at once. No area's table uses another's counts.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from lifecheck.audit.findings import remark_finding
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.audit.settings import refuse_unknown, resolve, setting_names
from lifecheck.building.count_file import SEXES, TAIL_AGES, counts_between
from lifecheck.building.count_inputs import CountFiles, WantedTable, count_files, read_entries
from lifecheck.building.plausibility import with_doubts
from lifecheck.building.reading import with_distinct_ids
from lifecheck.building.selection import BuildRequest, settle_regions, settle_sex, targets
from lifecheck.engine.arrays import Bools, Floats, Ints
from lifecheck.engine.methods import chiang as recipe
from lifecheck.engine.methods.chiang import OPEN_AGES, ChiangSettings, SmallAreaTable
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.settings import CheckedSettings, setting
from lifecheck.engine.variance import NORMAL_95
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.methods.chiang.limits import limit_columns
from lifecheck.reference.ages import rows_from_ages
from lifecheck.reference.counts import CountNeeds
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import COLUMNS, AgeRows, Column, Remark, Table, plain_decimal
from lifecheck.reports.wording import message

COUNTS = CountNeeds()
SUPPRESSED = "F"
LEFT_OUT = "chiang-left-out"
_DECIMALS = {"mx": 6, "qx": 6, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0}
_USUAL_OPEN_AGE = 90
_COUNT_DECIMALS = 7
"""Sums of counts are rounded to these, so that the noise of floats cannot lift a count over a rule's limit."""


@dataclass(frozen=True)
class BuildSettings(CheckedSettings):
    """What a published table shows by itself, so that only `build` needs to be told."""

    open_age: int | None = setting(
        None,
        "Where the open age group starts. By default where that of the counts does, and at 90 if they go past 95.",
        choices=OPEN_AGES,
    )
    ex_decimals: int = setting(2, "The decimals of ex, its standard error and its limits.", bounds=(0, 10))


def _left_out(name: str, case: str, **params: object) -> Remark:
    return Remark(LEFT_OUT, {"name": name, "case": case, **params}, "warning")


def _open_ages(tails: Floats) -> Ints:
    """Each table's default. `tails` are of deaths and of person-years."""
    has_group = ~np.isnan(tails.sum(axis=0))
    oldest = (has_group * TAIL_AGES).max(axis=-1)
    return np.where(oldest > OPEN_AGES[-1], _USUAL_OPEN_AGE, np.maximum(oldest // 5 * 5, OPEN_AGES[0]))


def obstacle_params(reason: str, age: str, population: Floats, settings: ChiangSettings) -> dict[str, object]:
    """What a finding says of one of the recipe's `obstacles`."""
    limit = settings.max_death_rate if reason == "high-rate" else settings.min_population
    return {"case": reason, "age": age, "population": f"{population.sum():.10g}", "limit": f"{limit:.10g}"}


def labels_at(rows: AgeRows, wanted: Bools) -> list[str]:
    """The labels of some rows. Several that run on to the open row are written as one, such as `80+`."""
    found = np.flatnonzero(wanted).tolist()
    if len(found) > 1 and wanted[found[0] :].all():
        return [f"{rows.ages[found[0]]:g}+"]
    return [rows.labels[row] for row in found]


class _Batch:
    """The areas whose tables have the same rows."""

    def __init__(self, tails: Floats, open_age: int, settings: ChiangSettings) -> None:
        ages = recipe.ages_to(open_age)
        self.rows = rows_from_ages(ages.tolist(), np.diff(ages, append=np.inf).tolist())
        self.deaths, self.population = counts_between(tails, ages).round(_COUNT_DECIMALS)
        self.settings = settings
        self.obstacles = {
            "other-groups": np.isnan(self.deaths + self.population),
            **recipe.obstacles(self.deaths, self.population, settings),
        }
        self.is_refused = np.any([*self.obstacles.values()], axis=(0, 2))

    def refusal(self, at: int) -> dict[str, object]:
        """The first reason why an area has no table."""
        reason, rows = next((reason, rows[at]) for reason, rows in self.obstacles.items() if rows[at].any())
        return obstacle_params(reason, self.rows.labels[rows.argmax()], self.population[at], self.settings)

    def tables(self, ex_decimals: int) -> Iterator[tuple[dict[str, Column], list[Remark]]]:
        """For each area that is not refused: its columns and its remarks."""
        kept = ~self.is_refused
        made = recipe.small_area_table(self.deaths[kept], self.population[kept], self.settings)
        years = {"ex": made.table.ex, "me_ex": made.me_ex, **limit_columns(made, self.settings.confidence)}
        printed = {name: round_half_up(getattr(made.table, name), n) for name, n in _DECIMALS.items()}
        for name, values in years.items():
            printed[name] = np.where(made.too_wide, np.nan, round_half_up(values, ex_decimals))
        decimals = {name: np.full(len(self.rows), _DECIMALS.get(name, ex_decimals)) for name in printed}
        is_capped = (made.table.qx[:, :-1] == 1).any(axis=1)
        by_area = zip(*(map(Column, printed[name], repeat(decimals[name])) for name in printed), strict=True)
        is_suppressed = np.asarray(made.too_wide.any(axis=1)).tolist()
        for at, of_area in enumerate(by_area):
            columns, remarks = dict(zip(printed, of_area, strict=True)), []
            if is_suppressed[at]:
                marks = np.where(made.too_wide[at], SUPPRESSED, "").astype(object)
                columns |= {name: replace(columns[name], marks=marks) for name in years}
                remarks.append(self._suppressed(made, at))
            if is_capped[at]:
                age = self.rows.labels[(made.table.qx[at] == 1).argmax()]
                remarks.append(Remark("counts-capped", {"ages": [age]}, "warning"))
            yield columns, remarks

    def _suppressed(self, made: SmallAreaTable, at: int) -> Remark:
        wide = made.too_wide[at]
        params = {
            "case": "birth" if wide[0] else "later",
            "ages": labels_at(self.rows, wide),
            "limit": f"{self.settings.max_interval:g}",
            "e0": plain_decimal(made.table.ex[at, 0], 2),
            "margin": plain_decimal(NORMAL_95 * made.se_ex[at, 0], 2),
        }
        return Remark("chiang-suppressed", params, "warning")


def _build_all(
    files: CountFiles,
    wanted: Sequence[WantedTable],
    assumed: Sequence[Remark],
    settings: ChiangSettings,
    layout: BuildSettings,
) -> list[Table | Remark]:
    """For each table that is wanted, the table or why there is none."""
    tails, notes = files.tails_of_many(wanted)
    files.refuse_swapped(*np.nansum(tails[..., 0], axis=1))
    open_ages = np.full(len(wanted), layout.open_age) if layout.open_age else _open_ages(tails)
    made: dict[int, Table | Remark] = {}
    for open_age in np.unique(open_ages).tolist():
        places = np.flatnonzero(open_ages == open_age).tolist()
        batch = _Batch(tails[:, places], open_age, settings)
        built = batch.tables(layout.ex_decimals)
        for within, at in enumerate(places):
            note = notes[at]
            if isinstance(note, InputError):
                made[at] = _left_out(files.title(wanted[at]), "unusable", reason=str(note).rstrip("."))
            elif batch.is_refused[within]:
                made[at] = _left_out(files.title(wanted[at]), **batch.refusal(within))  # type: ignore[arg-type]
            else:
                columns, remarks = next(built)
                others = {name: columns.pop(name) for name in list(columns) if name not in COLUMNS}
                id, identity = files.name(wanted[at], "abridged")
                said = (*assumed, *note, *remarks)
                made[at] = Table(id, batch.rows, columns, identity, remarks=said, other_columns=others)
    return [made[at] for at in range(len(wanted))]


def _lacking(files: CountFiles, absent: Sequence[WantedTable], chosen: BuildRequest) -> list[Remark]:
    names = [files.title(target) for target in absent]
    if not chosen.regions:
        in_either = files.population.regions | files.deaths.regions
        names += [name for key, name in in_either.items() if key not in files.regions]
    return [_left_out(name, "absent") for name in names]


def _none_built(files: CountFiles, left_out: Sequence[Remark]) -> InputError:
    others = f" The other {len(left_out) - 1:,} cannot be built either." if len(left_out) > 1 else ""
    return InputError(
        f"{files.deaths.name}: {message(remark_finding(left_out[0]))}.{others} Give the age groups 0, 1-4, 5-9 and "
        "so on to 85 or more, and pool more years with --years. `lifecheck explain chiang` lists the rules."
    )


def _with_doubts_on_extremes(tables: Sequence[Table]) -> list[Table]:
    """Only a table with an extreme life expectancy is screened. For all, that costs more than building them."""
    limits = Thresholds()
    ex = np.concatenate([table.columns["ex"].values for table in tables])
    ages = np.concatenate([table.rows.ages for table in tables])
    births = np.flatnonzero(ages == 0)
    outlives = np.logical_or.reduceat(ages + ex > limits.doubt_longest_life, births)
    is_extreme = outlives | (ex[births] < limits.doubt_lowest_e0) | (ex[births] > limits.doubt_highest_e0)
    extremes = [tables[at] for at in np.flatnonzero(is_extreme).tolist()]
    doubted = {table.id: table for table in with_doubts(extremes)}
    return [doubted.get(table.id, table) for table in tables]


def build_chiang(
    deaths: Source,
    population: Source | None = None,
    *,
    years: str | int | Sequence[str | int] | None = None,
    sex: str | Sequence[str] | None = None,
    region: str | Sequence[str] | None = None,
    span: int | None = None,
    confidence: float | None = None,
    open_age: int | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """Abridged tables with confidence limits by Chiang's method, one for each area, sex and period.

    A source is a path or a DataFrame. Without `population`, the source `deaths` holds both counts.

    `years` is a period to pool, such as `"2015-2019"`, or a list of periods; with `span`, each run of so many
    years in it. By default each year has its own table, for every `region` and `sex` that the counts have.
    `confidence` is in percent, 95 by default, and `open_age` is 85, 90 or 95. `settings` are those of `--set`,
    and `options` say how to read the sources.

    A table's `me_ex` is the margin of error at that confidence, and its `other_columns` are `se_ex` and the
    limits, such as `ex_lower95` and `ex_upper95`. Where ex is suppressed, all five hold the mark `F`.

    The first table's `remarks` name each area that was left out, with its reason. Raises `InputError` if the
    input is unusable, or if no table at all can be built.
    """
    given = dict(settings or {})
    for name, value in (("confidence", confidence), ("open_age", open_age)):
        if value is not None and name in given:
            raise InputError(f"{name} is given twice, by itself and among the settings. Keep one.")
        given |= {} if value is None else {name: value}
    refuse_unknown(given, setting_names([ChiangSettings, BuildSettings]), "the method chiang")
    rules, layout = resolve(ChiangSettings, given), resolve(BuildSettings, given)
    chosen = replace(BuildRequest.parse(region, sex, years, span, COUNTS.geography), usual_span=1)
    sources = {"deaths": deaths, "population": deaths if population is None else population}
    files = count_files(read_entries(sources, options, keep_negative=True), COUNTS)
    assumed = settle_regions(files, chosen.regions) + settle_sex(files, chosen.sexes)
    if files.deaths.all_years == files.population.all_years == {0} and not chosen.periods and not span:
        chosen = replace(chosen, periods=[range(1)])  # Counts that name no year are of one period.
    stated = {sex for _, sex, _ in files.deaths.series}
    found, absent = targets(files, chosen, [sex for sex in SEXES if sex in stated] or SEXES)
    made = _build_all(files, found, assumed, rules, layout)
    # `St. Mary` and `St Mary` may be two areas, and an id keeps only letters and digits.
    tables = with_distinct_ids([one for one in made if isinstance(one, Table)])
    left_out = [*(one for one in made if isinstance(one, Remark)), *_lacking(files, absent, chosen)]
    if not tables:
        raise _none_built(files, left_out)
    tables = _with_doubts_on_extremes(tables)
    return [replace(tables[0], remarks=(*left_out, *tables[0].remarks)), *tables[1:]]

"""From files of counts to printed tables, by the method of Statistics Canada (2006)."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, cast

import numpy as np

from lifecheck.audit.settings import resolve, setting_names
from lifecheck.building.builder import Builder, RecipeCounts, fallback_remarks, labels_of, stacked
from lifecheck.building.count_inputs import Pool, WantedTable, read_count_files
from lifecheck.building.selection import BuildRequest
from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.coale_kisker import RATE_AT_110
from lifecheck.engine.lexis import YOUNG_AGES
from lifecheck.engine.methods import statcan_2006_counts as recipe
from lifecheck.engine.methods.statcan_2006_printing import (
    DECIMALS,
    Estimates,
    printed_columns,
    suppressed_cells,
    unrounded_columns,
)
from lifecheck.engine.methods.statcan_2006_settings import (
    NATIONAL_MODEL_AGE,
    AbridgedSettings,
    CompleteSettings,
    InfantSettings,
    Settings,
)
from lifecheck.engine.methods.statcan_current_regions import ABRIDGED, NATION, SEPARATION_POOLS, region_key
from lifecheck.engine.observed import Observed
from lifecheck.engine.settings import setting
from lifecheck.engine.variance import needs_caution
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.ages import lay_out
from lifecheck.reference.counts import CountNeeds, Geography
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Remark, Table

_NOTES = ("assumed-factor", "national-pattern", "no-variance", "reordered")
_NATIONAL_LAST_AGE = 113
_PROVINCIAL_LAST_ROWS = range(104, 109)
"""As published: the years that end at the exact ages 105 to 109."""
ONLY_FOR_A_PUBLICATION = ("separation_region", "national_table")
_INFANT_ROWS = lay_out(
    (
        "0 to 1 day",
        *(f"{day} to {day + 1} days" for day in range(1, 7)),
        *(f"{first} to {last} days" for first, last in ((0, 7), (7, 14), (14, 21), (21, 28), (0, 28))),
        "28 days to 2 months",
        *(f"{month} to {month + 1} months" for month in range(2, 12)),
    )
)
_CANADA = Geography(region_key, NATION, SEPARATION_POOLS, ABRIDGED)
COUNTS = CountNeeds(
    ("lexis", "january", "census", "births", "infant_deaths"), _CANADA, middle_only=True, borrows=True
)


@dataclass(frozen=True)
class LastRowSettings:
    last_row: int | Literal["reliable"] = setting(
        109,
        "The last age of a complete table, or `reliable` to end a province's from 104 to 108, before "
        "its life expectancy is too unreliable to publish. The sums run on past it.",
        bounds=(_PROVINCIAL_LAST_ROWS[0], 109),
    )


@dataclass(frozen=True, eq=False)
class Job:
    target: WantedTable
    kind: str
    settings: CompleteSettings | AbridgedSettings
    own: Observed
    region: Pool
    """The source of the separation factors, if it is not the table's own region."""
    nation: Pool
    births: Floats | None
    infant_deaths: Floats | None


class Builder2006(Builder[Job]):
    method = "statcan-2006"
    settings_types: ClassVar = {
        "complete": (CompleteSettings, LastRowSettings),
        "abridged": (AbridgedSettings,),
        "infant": (InfantSettings, CompleteSettings),
    }
    usual_sexes = tuple(RATE_AT_110)

    def setting_names(self, types: Sequence[type]) -> list[str]:
        return [name for name in setting_names(types) if name not in ONLY_FOR_A_PUBLICATION]

    def advice(self, kind: str) -> str:
        other = ", or use --kind abridged" if kind == "complete" else ""
        return f"Check the counts, pool more years, or split an open age group with --census{other}."

    def _complete_settings(self, target: WantedTable, nation: Pool) -> CompleteSettings:
        national = {"model_from_age": NATIONAL_MODEL_AGE, "last_age": _NATIONAL_LAST_AGE}
        by_default = {"m110": RATE_AT_110.get(target.sex), **(national if _is_nation(target) else {})}
        settings = resolve(CompleteSettings, by_default, self.given)
        if settings.m110 is None:
            raise InputError(
                "statcan-2006 has a death rate at age 110 for males (1) and females (0.8), and none for both "
                "sexes together. Choose one sex, or give the rate, as in --set m110=0.9."
            )
        if settings.eq7_applied and not nation and not _is_nation(target):
            raise InputError(
                "eq7_applied needs a nation's pattern. Add the counts of Canada, or of other regions."
            )
        return settings

    def prepare(self, target: WantedTable, kind: str) -> tuple[Hashable, Job]:
        inputs = self.inputs
        nation = inputs.nation(target)
        settings: CompleteSettings | AbridgedSettings
        if kind == "abridged":
            settings = resolve(AbridgedSettings, self.given)
            own = inputs.observe(target, recipe.ABRIDGED_AGES, np.inf)
        else:
            settings = self._complete_settings(target, nation)
            own = inputs.observe(target, recipe.COMPLETE_AGES, settings.last_pivot + 8)
        births = None if kind == "complete" else inputs.birth_counts(target, monthly=kind == "infant")
        infants = self._infant_deaths(target, births) if kind == "infant" else None
        job = Job(
            target, kind, settings, own, inputs.wider_region(target, self.pools), nation, births, infants
        )
        return (settings, _is_nation(target), not nation, len(target.years)), job

    def _infant_deaths(self, target: WantedTable, births: Floats | None) -> Floats:
        if births is None:
            raise InputError("An infant table needs births by month. Give them with --births.")
        file, rows = self.inputs.infant_deaths or self.inputs.deaths, _INFANT_ROWS
        each = [
            file.subdivisions(one, rows.ages[rows.chain], rows.widths[rows.chain]) for one in target.series()
        ]
        if np.isnan(each).any():
            year, row = np.argwhere(np.isnan(each))[0]
            raise InputError(
                f"{file.name}: the deaths of {self.inputs.title(target)} at {rows.labels[rows.chain[row]]} in "
                f"{target.years[year]} are missing. Give --infant-deaths with the method's 21 subdivisions: "
                "7 days, 3 weeks, 28 days to 2 months, and 10 months."
            )
        deaths: Floats = np.sum(each, axis=0)
        return deaths

    def _regional(self, job: Job) -> Observed:
        """The wider region's counts, if it has triangles."""
        ages = recipe.ABRIDGED_AGES if job.kind == "abridged" else recipe.COMPLETE_AGES
        regional = self.inputs.of_pool(job.region, job.target, ages)
        return job.own if np.isnan(regional.young.lower).any() else regional

    def counts(self, job: Job) -> RecipeCounts:
        borrows = job.nation and job.kind != "abridged"
        nation = self.inputs.of_pool(job.nation, job.target, recipe.COMPLETE_AGES) if borrows else None
        return job.own, self._regional(job), nation, job.births, job.infant_deaths

    def _estimate(self, job: Job, counts: RecipeCounts) -> recipe.FromCounts:
        own, regional, nation, births, infant_deaths = cast(tuple[Any, ...], counts)
        if isinstance(job.settings, AbridgedSettings):
            return recipe.abridged_from_counts(own, job.settings, regional.young, births)
        if nation is None and _is_nation(job.target):
            nation = own
        made = recipe.complete_from_counts(own, job.settings.m110 or 0, job.settings, regional.young, nation)
        if births is None:
            return made
        settings = resolve(InfantSettings, self.given)
        return replace(
            made, estimates=recipe.infant_from_counts(infant_deaths, births, made.estimates, settings)
        )

    def unrounded(self, job: Job, counts: RecipeCounts) -> Mapping[str, Floats]:
        return unrounded_columns(self._estimate(job, counts).estimates)

    def own_rounding(self, job: Job) -> Mapping[str, float]:
        """qx is stored rounded, and under Sirken's rule dx and Lx are differences of rounded totals."""
        stored, sirken = 0.5 * 10.0**-job.settings.stored_qx_decimals, 0.5 * job.settings.sirken_rounding
        return {"qx": stored, "px": stored, "dx": sirken, "Lx": sirken}

    def build(self, jobs: Sequence[Job]) -> list[Table]:
        made = self._estimate(jobs[0], stacked([self.counts(job) for job in jobs]))
        columns, unknown = _printed(made.estimates, jobs[0].settings)
        suppressed = suppressed_cells(columns)
        tables = []
        for at, job in enumerate(jobs):
            shown = at, slice(self._rows(job, suppressed["ex"][at] | np.isnan(columns["cv_ex"][at])))
            own = {name: values[shown] for name, values in columns.items()}
            table = self._table(job, own, {name: cells[shown] for name, cells in suppressed.items()})
            fallbacks = {name: rows[shown] for name, rows in made.fallbacks.items()}
            remarks = [*self._remarks(job, table, fallbacks | {"no-variance": unknown[shown]})]
            if job.region and self._regional(job) is not job.own:
                remarks.append(Remark("counts-regional-factors", {"donor": self.inputs.describe(job.region)}))
            tables.append(replace(table, remarks=tuple(remarks)))
        return tables

    def _rows(self, job: Job, unreliable: Bools) -> int | None:
        """How many rows to print; None for all. The publication gives no rule, but prints no unreliable ex."""
        last_row = resolve(LastRowSettings, self.given).last_row
        if job.kind != "complete" or (last_row == "reliable" and _is_nation(job.target)):
            return None
        if last_row == "reliable":
            return 1 + next(
                (age for age in _PROVINCIAL_LAST_ROWS if unreliable[age + 1]), _PROVINCIAL_LAST_ROWS[-1]
            )
        return 1 + last_row

    def _table(self, job: Job, columns: Mapping[str, Floats], suppressed: Mapping[str, Bools]) -> Table:
        ages = recipe.ABRIDGED_AGES if job.kind == "abridged" else np.arange(len(columns["lx"]))
        widths = np.diff(ages, append=np.inf if job.kind == "abridged" else len(ages))
        printed = {name: (values, DECIMALS[name]) for name, values in columns.items()}
        table = computed_table(*self.name(job.target, job.kind), ages, widths, printed)
        marked = {
            name: replace(
                table.columns[name],
                values=np.where(hidden, np.nan, table.columns[name].values),
                marks=np.where(hidden, "F", "").astype(object),
            )
            for name, hidden in suppressed.items()
        }
        rows = _INFANT_ROWS if job.kind == "infant" else table.rows
        return replace(table, rows=rows, columns={**table.columns, **marked})

    def _remarks(self, job: Job, table: Table, fallbacks: dict[str, Bools]) -> Iterator[Remark]:
        for name in ("qx", "ex"):
            if (doubtful := needs_caution(table.values(f"cv_{name}"))).any():
                yield Remark("counts-caution", {"name": name, "ages": labels_of(table, doubtful)})
        if job.kind != "abridged":
            yield from self.approximation_remarks(job.own, YOUNG_AGES)
        elif job.births is None:
            yield Remark("counts-young-approximated", {"case": "births", "ages": ["0"]})
        if job.kind == "infant":
            # The fallbacks are those of the complete table that gives T1, so they are told by its ages.
            del fallbacks["no-variance"]
            table = replace(table, identity=replace(table.identity, kind="complete"))
        for row in np.flatnonzero(fallbacks.pop("impossible-Lx", [])).tolist():
            equation = "28.4.1" if 10 <= table.rows.ages[row] <= 90 else "28"
            cell = {"age": table.rows.labels[row], "value": table.text(row, "Lx"), "equation": equation}
            yield Remark("counts-impossible-person-years", cell, "warning")
        yield from fallback_remarks(table, fallbacks, _NOTES)


def _is_nation(target: WantedTable) -> bool:
    return target.region in (NATION, "")


def _printed(estimates: Estimates, settings: Settings) -> tuple[dict[str, Floats], Bools]:
    """The columns, and the rows with a probability but no deaths behind it: a cv of 0 would call them exact."""
    columns = printed_columns(estimates, settings)
    unknown = (estimates.qx_variance == 0) & (columns["qx"] > 0) & (columns["qx"] < 1)
    columns["cv_qx"] = np.where(unknown, np.nan, columns["cv_qx"])
    columns["cv_ex"] = np.where(unknown & (estimates.ex_variance == 0), np.nan, columns["cv_ex"])
    return columns, unknown


def build_statcan_2006(
    deaths: Source,
    population: Source,
    *,
    years: str | int | Sequence[str | int] | None = None,
    sex: str | Sequence[str] | None = None,
    region: str | Sequence[str] | None = None,
    span: int | None = None,
    kind: str | None = None,
    lexis: Source | None = None,
    january: Source | None = None,
    census: Source | None = None,
    births: Source | None = None,
    infant_deaths: Source | None = None,
    pools: Mapping[str, Sequence[str]] | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """Life tables by the method of Statistics Canada (2006). The arguments are `build_statcan_current`'s.

    Only the population of the period's middle year is used. `kind` may also be `infant`, which needs `births`
    by month and `infant_deaths` in 21 subdivisions of the first year. An abridged q0 uses `births` too.

    Returns a table for each region, sex and period, whose `remarks` tell of every fallback. Raises `InputError` if
    the input is unusable or something that was named cannot be built.
    """
    chosen = BuildRequest.parse(region, sex, years, span, _CANADA)
    sources = {
        "deaths": deaths,
        "population": population,
        "lexis": lexis,
        "january": january,
        "census": census,
    }
    sources |= {"births": births, "infant_deaths": infant_deaths}
    return Builder2006(read_count_files(sources, options, COUNTS), kind, pools, settings).run(chosen)

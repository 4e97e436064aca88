"""From files of counts to printed tables, by Statistics Canada's current method."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np

from lifecheck.audit.settings import resolve
from lifecheck.building.builder import Builder, RecipeCounts, fallback_remarks, labels_of, stacked
from lifecheck.building.count_file import SEXES
from lifecheck.building.count_inputs import Pool, WantedTable, read_count_files
from lifecheck.building.selection import BuildRequest
from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.lexis import YOUNG_AGES
from lifecheck.engine.methods import statcan_current as recipe
from lifecheck.engine.methods.statcan_current import AbridgedSettings, CompleteSettings
from lifecheck.engine.methods.statcan_current_regions import (
    ABRIDGED,
    IMPUTATION_POOLS,
    NATION,
    SEVEN_KNOTS,
    region_key,
)
from lifecheck.engine.methods.statcan_current_settings import BY_REGION
from lifecheck.engine.observed import Observed
from lifecheck.engine.rounding import round_half_up
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.counts import CountNeeds, Geography
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Remark, Table

_NOTES = ("assumed-factor", "population-floor", "stationary-population")
_AGES = {"complete": recipe.COMPLETE_AGES, "abridged": recipe.ABRIDGED_AGES}
_CANADA = Geography(region_key, NATION, IMPUTATION_POOLS, ABRIDGED)
COUNTS = CountNeeds(("lexis", "january", "census"), _CANADA, borrows=True)


@dataclass(frozen=True, eq=False)
class Job:
    target: WantedTable
    kind: str
    settings: CompleteSettings | AbridgedSettings
    own: Observed
    pools: tuple[Pool, Pool]
    """The wider region and the nation."""


class CurrentBuilder(Builder[Job]):
    method = "statcan-current"
    settings_types: ClassVar = {"complete": (CompleteSettings,), "abridged": (AbridgedSettings,)}
    usual_sexes = SEXES

    def advice(self, kind: str) -> str:
        if kind == "complete":
            return "Pool more years, split an open age group with --census, or use --kind abridged."
        return "Give age groups up to 90 and over, and pool more years or add the counts of a wider region."

    def prepare(self, target: WantedTable, kind: str) -> tuple[Hashable, Job]:
        settings: CompleteSettings | AbridgedSettings
        if kind == "complete":
            settings = resolve(CompleteSettings, self.given)
            if settings.knots == BY_REGION and target.region in SEVEN_KNOTS:
                settings = replace(settings, knots="7")
            needed_to: float = min(settings.kannisto_first_age, settings.kannisto_used_from)
        else:
            settings, needed_to = resolve(AbridgedSettings, self.given), np.inf
        pools = (self.inputs.wider_region(target, self.pools), self.inputs.nation(target))
        return settings, Job(
            target, kind, settings, self.inputs.observe(target, _AGES[kind], needed_to), pools
        )

    def counts(self, job: Job) -> RecipeCounts:
        return job.own, *(self.inputs.of_pool(pool, job.target, _AGES[job.kind]) for pool in job.pools)

    def _estimate(self, job: Job, counts: RecipeCounts) -> recipe.TableWithMargins:
        own, *donors = cast(tuple[Observed, ...], counts)
        if isinstance(job.settings, CompleteSettings):
            return recipe.complete_table(own, donors, job.settings)
        return recipe.abridged_table(own, donors, job.settings)

    def unrounded(self, job: Job, counts: RecipeCounts) -> Mapping[str, Floats]:
        made = self._estimate(job, counts)
        columns = {name: getattr(made.table, name) for name in ("lx", "dx", "qx", "px", "Lx", "Tx", "ex")}
        return columns | {"me_qx": made.me_qx, "me_ex": made.me_ex}

    def own_rounding(self, job: Job) -> Mapping[str, float]:
        """Years are rounded to two decimals before they are rounded to fewer."""
        return dict.fromkeys(("ex", "me_ex"), 0.005 if job.settings.ex_decimals < 2 else 0)

    def build(self, jobs: Sequence[Job]) -> list[Table]:
        settings, ages = jobs[0].settings, _AGES[jobs[0].kind]
        made = self._estimate(jobs[0], stacked([self.counts(job) for job in jobs]))
        columns = _printed_columns(made, settings.ex_decimals)
        tables = []
        for at, job in enumerate(jobs):
            printed = {name: (values[at], decimals) for name, (values, decimals) in columns.items()}
            table = computed_table(
                *self.name(job.target, job.kind), ages, np.diff(ages, append=np.inf), printed
            )
            tables.append(replace(table, remarks=tuple(self._remarks(job, table, made, at))))
        return tables

    def _effect_of_borrowing(self, job: Job, table: Table) -> Iterator[Remark]:
        """A warning if the printed e0 is not the one that the region's own death rates give."""
        own, *donors = cast(tuple[Observed, ...], self.counts(job))
        without_rates = [replace(donor, deaths=np.full(donor.deaths.shape, np.nan)) for donor in donors]
        params = {"case": "undefined", "e0": table.text(0, "ex")}
        with suppress(EngineError):
            made, decimals = self._estimate(job, (own, *without_rates)), job.settings.ex_decimals
            own_e0 = round_half_up(_printed_columns(made, decimals)["ex"][0], decimals)[0]
            effect = f"{table.values('ex')[0] - own_e0:+.{decimals}f}"
            if float(effect) == 0:
                return
            params |= {"case": "moved", "own_e0": f"{own_e0:.{decimals}f}", "effect": effect}
        yield Remark("counts-own-rates-replaced", params, "warning")

    def _remarks(self, job: Job, table: Table, made: recipe.TableWithMargins, at: int) -> Iterator[Remark]:
        yield from self.approximation_remarks(job.own, YOUNG_AGES if job.kind == "complete" else 1)
        unsplit = np.isnan(job.own.deaths + job.own.population)
        if isinstance(job.settings, CompleteSettings) and unsplit.any():
            last = int(np.argmax(unsplit)) - 1
            yield Remark(
                "counts-kannisto-closed-ages", {"first": job.settings.kannisto_first_age, "last": last}
            )
        for case, donors in (("rate", made.rate_donor[at]), ("factor", made.factor_donor[at])):
            for number, pool in enumerate(job.pools, start=1):
                if ages := labels_of(table, donors == number):
                    yield Remark(
                        "counts-imputed", {"case": case, "ages": ages, "donor": self.inputs.describe(pool)}
                    )
        if made.rate_donor[at].any():
            yield from self._effect_of_borrowing(job, table)
        fallbacks = {name: rows[at] for name, rows in made.fallbacks.items()}
        # The method itself interpolates only under age 5.
        as_prescribed = not np.any(fallbacks.get("interpolated", [])[YOUNG_AGES:])
        yield from fallback_remarks(table, fallbacks, (*_NOTES, "interpolated") if as_prescribed else _NOTES)


def _printed_columns(made: recipe.TableWithMargins, ex_decimals: int) -> dict[str, tuple[Floats, int]]:
    """The workbook's columns, each rounded by itself. The open row's ex has no margin."""
    life, me_ex = made.table, made.me_ex.copy()
    me_ex[..., -1] = np.nan
    ex, me_ex = (round_half_up(years, max(ex_decimals, 2)) for years in (life.ex, me_ex))
    return {
        "lx": (life.lx, 0),
        "dx": (life.dx, 0),
        "qx": (life.qx, 5),
        "me_qx": (made.me_qx, 5),
        "px": (life.px, 5),
        "Lx": (life.Lx, 0),
        "Tx": (life.Tx, 0),
        "ex": (ex, ex_decimals),
        "me_ex": (me_ex, ex_decimals),
    }


def build_statcan_current(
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
    pools: Mapping[str, Sequence[str]] | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """Life tables by Statistics Canada's current method, one for each region, sex and period.

    A source is a path or a DataFrame. `population` is on 1 July. `lexis` has deaths by year of birth at ages
    0 to 4, if `deaths` has not; `january` has those ages on 1 January; `census` splits the open age group.

    `years` is a period such as `"2016-2018"`, or a list of periods; with `span`, each run of so many years
    in it. Where `years`, `sex` or `region` is None, all that the input has are built, in periods of three
    years. `kind` is `complete` or `abridged`. `pools` replaces Canada's wider regions: `{"North": ["A", "B"]}`.

    Each table's `remarks` tell of every imputation and fallback, and the first table's of any table that was
    left out. Raises `InputError` if the input is unusable or something that was named cannot be built.

    `settings` are those of `--set`, and `options` say how to read the sources.
    """
    chosen = BuildRequest.parse(region, sex, years, span, _CANADA)
    sources = {
        "deaths": deaths,
        "population": population,
        "lexis": lexis,
        "january": january,
        "census": census,
    }
    return CurrentBuilder(read_count_files(sources, options, COUNTS), kind, pools, settings).run(chosen)

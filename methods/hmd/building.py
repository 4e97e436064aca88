"""From files of counts to printed tables, by the Human Mortality Database's protocol."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lifecheck.audit.settings import resolve
from lifecheck.building.builder import Builder
from lifecheck.building.count_file import SEXES
from lifecheck.building.count_inputs import CountFiles, WantedTable, read_count_files
from lifecheck.building.selection import BuildRequest
from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.methods import hmd as recipe
from lifecheck.engine.methods.hmd import ABRIDGED_AGES, AGES, HmdSettings
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.methods.hmd.columns import DECIMALS, on_ages
from lifecheck.reference.counts import CountNeeds
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Remark, Table

COUNTS = CountNeeds(more=("census",))
_AGES = {"complete": AGES, "abridged": ABRIDGED_AGES}
_COUNT_DECIMALS = 7
"""Sums of counts are rounded to these, so that the noise of floats cannot lift 100 deaths over the switch."""


def period_counts(files: CountFiles, wanted: WantedTable) -> tuple[Floats, bool]:
    """Deaths and exposures, each by sex and age, and whether the Lexis triangles corrected the exposures.

    Raises `EngineError` unless the files have both sexes, at single ages to 110 and over.
    """
    each_sex = [wanted._replace(sex=sex) for sex in recipe.SEXES]
    for one in each_sex:
        if lacking := files.lacking(one):
            raise EngineError(
                f"{lacking[0].name} has no {one.sex}s in {lacking[1]}, and even one sex's table needs the counts "
                "of both, which set the age where the curve starts"
            )
    counts = np.stack([files.by_age(one, AGES) for one in each_sex], axis=1)
    corrected = False
    if files.population.january:
        triangles = [[files.deaths.triangles(series) for series in one.series()] for one in each_sex]
        lower, upper = np.sum(triangles, axis=1).swapaxes(0, 1)
        correction = recipe.lexis_correction(lower, upper)
        if corrected := not np.isnan(correction).any():
            counts[1] = np.maximum(counts[1] + correction, 0)
    return counts.round(_COUNT_DECIMALS), corrected


@dataclass(frozen=True, eq=False)
class Job:
    target: WantedTable
    kind: str
    counts: Floats
    corrected: bool


class HmdBuilder(Builder[Job]):
    method = "hmd"
    settings_types: ClassVar = dict.fromkeys(_AGES, (HmdSettings,))
    usual_sexes = SEXES

    def advice(self, kind: str) -> str:
        return "Give both sexes' counts at single ages to 110+, with 0 where there was nobody, or pool more years."

    def prepare(self, target: WantedTable, kind: str) -> tuple[Hashable, Job]:
        return target.sex, Job(target, kind, *period_counts(self.inputs, target))

    def build(self, jobs: Sequence[Job]) -> list[Table]:
        deaths, exposures = np.stack([job.counts for job in jobs], axis=1)
        made = recipe.period_table(deaths, exposures, jobs[0].target.sex, resolve(HmdSettings, self.given))
        ages = _AGES[jobs[0].kind]
        columns, tables = on_ages(made, ages), []
        for at, job in enumerate(jobs):
            printed = {name: (columns[name][at], decimals) for name, decimals in DECIMALS.items()}
            table = computed_table(
                *self.name(job.target, job.kind), ages, np.diff(ages, append=np.inf), printed
            )
            tables.append(replace(table, remarks=tuple(_remarks(job, made, at))))
        return tables


def _remarks(job: Job, made: recipe.HmdTable, at: int) -> Iterator[Remark]:
    if job.corrected:
        yield Remark("hmd-exposures-from-triangles")
    if (made.curves[at, :, 1] == 0).any():
        yield Remark("hmd-level-curve", {"age": int(made.switch_age[at])}, "warning")
    if (everyone_dies := np.flatnonzero(made.table.qx[at, :-1] == 1)).size:
        yield Remark("counts-capped", {"ages": [str(age) for age in everyone_dies]}, "warning")


def build_hmd(
    deaths: Source,
    population: Source,
    *,
    years: str | int | Sequence[str | int] | None = None,
    sex: str | Sequence[str] | None = None,
    region: str | Sequence[str] | None = None,
    span: int | None = None,
    blocks: int | None = None,
    kind: str | None = None,
    census: Source | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """Period life tables by the Human Mortality Database's protocol, one for each region, sex and period.

    A source is a file, a folder, a zip or a DataFrame, with both sexes at single ages to 110 and over.
    `population` holds exposures, or populations on 1 July or 1 January; `census` splits its open age group.

    `years` is a period such as `"2015-2019"`, or a list of periods; by default each year has its own table.
    `span` builds each run of so many years. `blocks` builds the database's periods instead, which start at
    multiples of that many years. `kind` is `complete`, the default, or `abridged`.

    The first table's `remarks` tell of any table that was left out. Raises `InputError` if the input is unusable
    or something that was named cannot be built.
    """
    chosen = replace(BuildRequest.parse(region, sex, years, span, COUNTS.geography, blocks), usual_span=1)
    sources = {"deaths": deaths, "population": population, "census": census}
    files = read_count_files(sources, options, COUNTS)
    return HmdBuilder(files, kind or "complete", None, settings).run(chosen)

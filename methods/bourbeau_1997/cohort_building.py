"""`lifecheck build bourbeau-1997 --cohort`: from the quotients of calendar years to the tables of birth cohorts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.settings import refuse_unknown, resolve, setting_names
from lifecheck.building.plausibility import with_doubts
from lifecheck.building.schedules import Schedule, read_schedules
from lifecheck.engine.cohorts import STEP, Periods, cohort_qx
from lifecheck.engine.methods.bourbeau_1997 import DECIMALS, QUOTIENT_AGES, Settings
from lifecheck.engine.methods.bourbeau_1997_cohorts import (
    CohortSettings,
    any_cohort_quotients,
    cohort_quotients,
    neighbours,
)
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.whole_lives import whole_survivors
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.methods.bourbeau_1997.building import METHOD, quotients_in, require_sex, smoothed_table
from lifecheck.methods.bourbeau_1997.related import year_of
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Floats, Identity, Remark, Table

__all__ = ["build_bourbeau_1997_cohorts"]

KINDS = ("abridged", "complete", "quotients", "truncated")
_AGES = QUOTIENT_AGES.astype(float)
_EDGES = np.append(_AGES, _AGES[-1] + STEP)
_WANTED = "Give the columns year, age and qx, or one column of qx for each year."


def build_bourbeau_1997_cohorts(
    source: Source,
    *,
    sex: str,
    cohorts: int | Sequence[int],
    kind: str = "abridged",
    region: str | None = None,
    observed_until: int | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """The tables that Bourbeau, Légaré and Émond (1997) would make for birth cohorts, from period quotients.

    `source` is a file or a DataFrame with `year`, `age` and `qx`, at ages 0, 1-4, 5-9, ..., 80-84, for years 5 or
    10 apart. `sex` is `male` or `female`, and `region` chooses one if there are several. `cohorts` are years of
    birth; one that has no period of its own is interpolated between two that have. `kind` is `abridged` or
    `complete` for a smoothed table, `quotients` for the cohort's quotients alone, or `truncated` for a table of
    the ages lived by the year `observed_until`, which is the last period unless it is given. `settings` are those
    of `--set`, and `options` say how to read the source.

    Returns a table for each cohort. Raises `InputError` if the quotients are unusable, if the periods do not
    reach far enough for a cohort, or if the law does not fit one.
    """
    require_sex(sex)
    if kind not in KINDS:
        raise InputError(f"The method {METHOD} has no {kind!r} tables. Choose {', '.join(KINDS)}.")
    if observed_until is not None and kind != "truncated":
        raise InputError("--observed-until says where a truncated table ends. Add --kind truncated.")
    births = [cohorts] if isinstance(cohorts, int | str) else list(cohorts)
    if not births or not all(isinstance(born, int | np.integer) for born in births):
        raise InputError(f"cohorts is {cohorts!r}, and must be one or more years of birth, such as 1901.")
    usable = [name for name in setting_names([Settings, CohortSettings]) if name != "interpolated_q0"]
    refuse_unknown(settings or {}, usable, f"the method {METHOD}")
    smoothing, lexis = resolve(Settings, settings or {}), resolve(CohortSettings, settings or {})

    schedules = _by_year(read_schedules(source, ("qx",), "qx", sex, options or ReadOptions()), region)
    periods = {year: quotients_in(schedule) for year, schedule in schedules.items()}
    first = next(iter(schedules.values())).table
    tables = []
    for born in dict.fromkeys(map(int, births)):
        id, where = f"{METHOD}-{sex}-{born}", f"{first.file}, cohort {born}"
        identity = replace(first.identity, period=str(born), basis="cohort", kind=kind)
        quotients = any_cohort_quotients(periods, born, _AGES, lexis)
        if kind == "truncated":
            last_year = max(periods) if observed_until is None else observed_until
            quotients = _lived_by(quotients, born, last_year, where)
        known = _usable(quotients, len(_AGES) if kind in KINDS[:2] else 1, born, periods, where)
        if kind in KINDS[:2]:
            # The authors smoothed the quotients as they printed them.
            table = smoothed_table(id, identity, round_half_up(known, DECIMALS["qx"]), smoothing, where)
        else:
            table = _unsmoothed(id, identity, known)
        tables.append(replace(table, remarks=(*_estimates(periods, born, known, lexis), *table.remarks)))
    read = [remark for schedule in schedules.values() for remark in schedule.table.remarks]
    return with_doubts([replace(tables[0], remarks=(*read, *tables[0].remarks)), *tables[1:]])


def _by_year(schedules: Sequence[Schedule], region: str | None) -> dict[int, Schedule]:
    file = schedules[0].table.file
    periods = [one for one in schedules if one.table.identity.basis != "cohort"]
    # A publication may also print the life tables that it made of them.
    periods = [one for one in periods if one.table.identity.kind == "quotients"] or periods
    if not periods:
        raise InputError(
            f"{file}: these are the quotients of cohorts. --cohort starts from those of calendar years."
        )
    regions = list(dict.fromkeys(one.table.identity.region for one in periods))
    chosen = [name for name in regions if region is None or name.casefold() == region.casefold()]
    if len(chosen) != 1:
        named = ", ".join(filter(None, regions)) or "none"
        raise InputError(f"{file}: choose one region with --region. It names {named}.")
    by_year: dict[int, Schedule] = {}
    for schedule in (one for one in periods if one.table.identity.region == chosen[0]):
        if (year := year_of(schedule.table)) is None:
            raise InputError(f"{schedule.where}: these quotients are not those of one year. {_WANTED}")
        if by_year.setdefault(year, schedule) is not schedule:
            raise InputError(f"{schedule.where}: the year {year} comes twice. Give each once.")
    if off_step := [year for year in by_year if (year - min(by_year)) % STEP]:
        raise InputError(
            f"{file}: the years {min(by_year)} and {off_step[0]} are not a multiple of {STEP} apart. The method "
            "follows a cohort through periods that are 5 or 10 years apart: give only those."
        )
    return by_year


def _lived_by(quotients: Floats, born: int, year: int, where: str) -> Floats:
    """Infants take their year of birth; every later group also needs the period in which it ends."""
    if born > year:
        raise InputError(f"{where}: it is born after {year}, the last period that a truncated table may use.")
    last_period = np.where(_AGES == 0, born, born + _EDGES[1:])
    return np.where(last_period <= year, quotients, np.nan)


def _usable(quotients: Floats, least: int, born: int, periods: Periods, where: str) -> Floats:
    """The quotients up to the first that no period gives, of which there must be `least`."""
    count = int(np.logical_and.accumulate(np.isfinite(quotients)).sum())
    if count < least:
        other = " --kind truncated or --kind quotients gives the ages before that." if count else ""
        raise InputError(
            f"{where}: no period gives its quotient at age {_AGES[count]:g}, which it reaches in "
            f"{born + _AGES[count]:g}. The periods run from {min(periods)} to {max(periods)}.{other}"
        )
    known = quotients[:count]
    if (impossible := np.flatnonzero((known <= 0) | (known >= 1))).size:
        raise InputError(
            f"{where}: the periods' trend gives {known[impossible[0]]:.5f} at age {_AGES[impossible[0]]:g}, "
            "which is no probability. Give the periods that the cohort lives through."
        )
    return known


def _unsmoothed(id: str, identity: Identity, quotients: Floats) -> Table:
    """The quotients alone, or a truncated table, whose last row holds only the survivors."""
    edges = _EDGES[: len(quotients) + 1]
    if identity.kind == "quotients":
        return computed_table(id, identity, edges[:-1], np.diff(edges), {"qx": (quotients, DECIMALS["qx"])})
    lx = whole_survivors(quotients)
    columns = {"lx": lx, "dx": np.append(-np.diff(lx), np.nan), "qx": np.append(quotients, np.nan)}
    widths = np.diff(np.append(_EDGES, _EDGES[-1] + STEP))[: len(edges)]
    return computed_table(
        id, identity, edges, widths, {name: (one, DECIMALS[name]) for name, one in columns.items()}
    )


def _estimates(periods: Periods, born: int, quotients: Floats, settings: CohortSettings) -> Iterator[Remark]:
    """What the method made up because the periods do not give it."""
    before, after = neighbours(periods, born, settings)
    if before != after:
        yield Remark("cohort-interpolated", {"before": str(before), "after": str(after)})
    used = cohort_quotients(periods, [before, after], _AGES, settings)
    given = np.array([cohort_qx(periods, one, _AGES) for one in (before, after)])
    if (projected := _AGES[: len(quotients)][(used != given).any(axis=0)[: len(quotients)]]).size:
        ages, years = [f"{age:g}" for age in projected], f"{min(periods)}-{max(periods)}"
        yield Remark("cohort-projected", {"ages": ages, "years": years}, "warning")

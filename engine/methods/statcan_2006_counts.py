"""From deaths, populations and births to the three kinds of table of Statistics Canada (2006).

The method has one population, that of the period's middle. `Observed.population` is that, times the years.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats, Ints
from lifecheck.engine.checks import refuse_ages, require_q0
from lifecheck.engine.columns import LifeTable, assemble, ratio, survivors
from lifecheck.engine.lexis import (
    YOUNG_AGES,
    Triangles,
    assume_missing,
    separation_factor,
    young_qx,
)
from lifecheck.engine.methods import statcan_2006 as complete
from lifecheck.engine.methods.statcan_2006_abridged import abridged_estimates
from lifecheck.engine.methods.statcan_2006_infant import SUBDIVISIONS, infant_estimates, infant_table
from lifecheck.engine.methods.statcan_2006_printing import YEARS, Estimates
from lifecheck.engine.methods.statcan_2006_settings import (
    AbridgedSettings,
    CompleteSettings,
    GroupedSettings,
    InfantSettings,
    Settings,
)
from lifecheck.engine.observed import Observed
from lifecheck.engine.rates import actuarial_qx, qx_from_mx
from lifecheck.engine.variance import qx_variance

__all__ = ["Estimates", "FromCounts", "abridged_from_counts", "complete_from_counts", "infant_from_counts"]

COMPLETE_AGES = np.arange(complete.PRINTED_ROWS + 1.0)
ABRIDGED_AGES = np.array([0.0, 1.0, *range(5, 101, 5)])
# Text Table 3: the share of December's births that reach each subdivision of the first month a year late.
_LATE_IN_DECEMBER = np.array([1, 3, 5, 7, 9, 11, 13, 21, 35, 49]) / 62


@dataclass(frozen=True, eq=False)
class FromCounts:
    """Tables, and the rows, counted from the first, at which each named fallback or adjustment was used."""

    estimates: Estimates
    fallbacks: Mapping[str, Bools]


def king_pivots(counts: Floats) -> Floats:
    """King's graduated count at ages 7, 12, 17 and on, from single ages that fill five-year groups from 0.

    Statistics Canada (2006), equation 8.1. It is exact for counts that follow a cubic in age.

    >>> king_pivots(np.arange(20.0) ** 2).round(9)
    array([ 49., 144.])
    """
    groups = counts.reshape(*counts.shape[:-1], -1, 5).sum(axis=-1)
    pivots: Floats = 0.216 * groups[..., 1:-1] - 0.008 * (groups[..., :-2] + groups[..., 2:])
    return pivots


def coale_kisker_inputs(mx: Floats) -> tuple[Floats, Floats]:
    """The mean of the rates at ages 82 to 86, and the yearly rise of their logarithm. Section 2.1.6.

    >>> mean, rise = coale_kisker_inputs(np.array([0.1, 0.1, 0.2, 0.2, 0.4]))
    >>> print(mean.round(6), np.exp(4 * rise).round(6))
    0.2 4.0
    """
    ages = np.arange(82.0, 87.0)
    unusable = np.isnan(mx) | ((mx == 0) & np.isin(ages, (82, 86)))
    refuse_ages(unusable, ages, "Coale and Kisker's model needs deaths and a population at age {age}")
    return mx.mean(axis=-1), np.log(mx[..., -1] / mx[..., 0]) / 4


def q0_from_births(deaths: Floats, births: Floats, f0: Floats) -> Floats:
    """Infant deaths over the births that they came from. Equation 25.1.

    `births` has an entry for the year before the period, and for each of its years.

    >>> q0_from_births(np.array(59.0), np.array([1000.0, 2000, 2000, 2000]), np.array(0.1))
    np.float64(0.01)
    """
    return ratio(deaths, f0 * births[..., :-1].sum(axis=-1) + (1 - f0) * births[..., 1:].sum(axis=-1))


def births_at_risk(births: Floats) -> Floats:
    """The births that reach each of the 21 subdivisions during the period. Equations 32 to 34.

    `births` has a row of 12 months for the year before the period, and for each of its years.

    >>> births_at_risk(np.array([[62.0] * 12, [0.0] * 12]))[[0, 9, 10, 20]]
    array([  1.,  49.,  93., 713.])
    """
    gained = (births[..., 0, :] - births[..., -1, :])[..., ::-1]
    by_month = np.cumsum(gained, axis=-1)[..., 1:] - gained[..., 1:] / 2
    shift = np.concatenate([gained[..., :1] * _LATE_IN_DECEMBER, by_month], axis=-1)
    at_risk: Floats = births[..., 1:, :].sum(axis=(-2, -1))[..., None] + shift
    return at_risk


def infant_qx(deaths: Floats, at_risk: Floats) -> Floats:
    """Each subdivision's deaths, over its births less all earlier deaths. Equations 35 and 36.

    >>> infant_qx(np.array([10.0, 9.0]), np.array([100.0, 100.0]))
    array([0.1, 0.1])
    """
    alive = at_risk - (np.cumsum(deaths, axis=-1) - deaths)
    if not np.all((deaths >= 0) & (deaths < alive)):
        raise EngineError("infant deaths must be known, not negative, and fewer than the births")
    return deaths / alive


def impossible_person_years(table: LifeTable, widths: Floats | float) -> Bools:
    """Closed rows whose Lx is more than all who enter could live, or less than those who leave did."""
    # Noise in the last bits, where nobody dies, is no impossibility.
    slack = 1e-12 * table.Lx
    return (table.Lx - slack > widths * table.lx) | (table.Lx + slack < widths * (table.lx - table.dx))


def complete_from_counts(
    own: Observed,
    m110: Floats | float,
    settings: CompleteSettings,
    region: Triangles | None = None,
    nation: Observed | None = None,
) -> FromCounts:
    """Section 2.1, on `COMPLETE_AGES`. The wider `region` gives the separation factors.

    Where ages 1 to 4 do not decrease, they take the pattern of the `nation`, which may be `own` itself.
    """
    pivot_ages = complete.PIVOT_AGES[settings.last_pivot >= complete.PIVOT_AGES]
    single_ages = slice(settings.last_pivot + 8)
    own.require(COMPLETE_AGES, known_under=single_ages.stop)
    factors, assumed = _factors(region or own.young, np.arange(YOUNG_AGES), settings)
    child_qx = _child_qx(own, factors)
    adjusted, adjustments = _decreasing(child_qx, factors, settings, own, nation)

    pivot_deaths = king_pivots(own.deaths[..., single_ages])
    pivot_population = king_pivots(own.population[..., single_ages])
    refuse_ages(pivot_population <= 0, pivot_ages + 0.0, "King's formula leaves no population at age {age}")
    pivot_qx = actuarial_qx(np.maximum(pivot_deaths, 0) / pivot_population)
    inputs = complete.CompleteInputs(
        child_qx, np.minimum(pivot_qx, 1), *coale_kisker_inputs(own.mx[..., 82:87]), m110, adjusted
    )
    unbounded = complete.complete_qx(inputs, settings)
    qx = np.maximum(unbounded, 0)

    years = np.asarray(own.years)[..., None]
    deaths = np.zeros(qx.shape)
    deaths[..., : complete.PRINTED_ROWS] = np.nan_to_num(own.deaths[..., :-1])
    variances = complete.complete_qx_variance(
        qx_variance(child_qx, deaths[..., :YOUNG_AGES]),
        qx_variance(inputs.pivot_qx, pivot_deaths / years),
        qx_variance(qx, deaths / years),
        settings,
    )
    estimates = complete.complete_estimates(qx, variances, factors, settings)
    negative = unbounded < 0
    negative[..., pivot_ages] = pivot_deaths < 0
    printed = slice(complete.PRINTED_ROWS)
    fallbacks = adjustments | {
        "assumed-factor": assumed,
        "negative-qx": negative[..., printed],
        "capped": estimates.table.qx == 1,
        "bounded-person-years": impossible_person_years(estimates.table, 1.0),
    }
    return FromCounts(replace(estimates, table=_bounded(estimates.table)), fallbacks)


def abridged_from_counts(
    own: Observed, settings: AbridgedSettings, region: Triangles | None = None, births: Floats | None = None
) -> FromCounts:
    """Section 2.2, on `ABRIDGED_AGES`. Without `births` by year, q0 is approximated from its rate."""
    own.require(ABRIDGED_AGES)
    mx = np.where(own.deaths == 0, 0, own.mx)
    refuse_ages(np.isnan(mx), ABRIDGED_AGES, "there are deaths at age {age}, but no population")
    factors, assumed = _factors(region or own.young, np.array([0, 1]), settings)
    f0 = factors[..., 0]
    q0 = qx_from_mx(mx[..., 0], 1.0, f0) if births is None else q0_from_births(own.deaths[..., 0], births, f0)
    require_q0(q0)
    estimates = abridged_estimates(q0, mx, _for_variances(own.deaths, own.years, settings), factors, settings)
    closed = ABRIDGED_AGES[-1] > ABRIDGED_AGES
    widths = np.append(np.diff(ABRIDGED_AGES), 0)
    fallbacks = {
        "assumed-factor": assumed,
        "capped": closed & (estimates.table.qx == 1),
        "assumed-closure": ~closed & (mx == 0),
        "impossible-Lx": closed & impossible_person_years(estimates.table, widths),
    }
    return FromCounts(estimates, fallbacks)


def infant_from_counts(
    deaths: Floats, births: Floats, whole_life: Estimates, settings: InfantSettings
) -> Estimates:
    """Section 2.3, from the period's deaths in 21 subdivisions and births by month, as `births_at_risk` has.

    `whole_life` is the complete table, which gives T1, its variance, and the first day's f0.
    """
    if deaths.shape[-1] != SUBDIVISIONS:
        raise EngineError(f"infant deaths must have {SUBDIVISIONS} subdivisions, not {deaths.shape[-1]}")
    life = whole_life.table
    f0 = np.nan_to_num(ratio(life.Lx[..., :1] - life.lx[..., 1:2], life.dx[..., :1]))
    table = infant_table(infant_qx(deaths, births_at_risk(births)), life.Tx[..., 1], f0, settings)
    behind = _for_variances(deaths, births.shape[-2] - 1, settings)
    return infant_estimates(table, behind, whole_life.ex_variance[..., 1], f0, settings)


def _bounded(table: LifeTable) -> LifeTable:
    """Single ages with the nearest possible Lx, where the last term of equation 42 outweighs their deaths."""
    Lx = np.clip(table.Lx, table.lx - table.dx, table.lx)
    return assemble(table.qx, survivors(table.qx), Lx, table.Tx[..., -1] - table.Lx[..., -1])


def _for_variances(deaths: Floats, years: Floats | float, settings: GroupedSettings) -> Floats:
    """The recipes take a third of the total as the yearly mean, so any period is scaled to three years."""
    return deaths * (YEARS / np.asarray(years)[..., None] if settings.variance_deaths == "yearly" else 1)


def _factors(counts: Triangles, starts: Ints, settings: Settings) -> tuple[Floats, Bools]:
    """Equation 24 for the rows under age 5, and where it had no deaths to work on."""
    factors = separation_factor(*counts.deaths_in_groups(starts))
    if settings.f0 is not None:
        factors[..., 0] = settings.f0
    return assume_missing(factors)


def _child_qx(counts: Observed, factors: Floats) -> Floats:
    """Equation 6, or its approximation."""
    qx = young_qx(counts.young, counts.mx[..., :YOUNG_AGES], factors)
    refuse_ages(~(qx < 1), COMPLETE_AGES, "the population at age {age} is too small to give a probability")
    return qx


def _decreasing(
    child_qx: Floats, factors: Floats, settings: CompleteSettings, own: Observed, nation: Observed | None
) -> tuple[Floats, dict[str, Bools]]:
    """Ages 1 to 4 as they are printed: a nation's are put in order, and a province's follow them (eq. 7)."""
    qx = child_qx[..., 1:]
    rising = np.any(np.diff(qx) > 0, axis=-1, keepdims=True)
    wanted = rising if settings.eq7_applied is None else np.full(rising.shape, settings.eq7_applied)
    rows = wanted & (np.arange(YOUNG_AGES) > 0)
    if nation is None:
        return qx, {"not-decreasing": rows & rising}
    in_order = np.sort(_child_qx(nation, factors)[..., 1:])[..., ::-1]
    if nation is own:
        rows[..., 1:] &= in_order != qx
        return np.where(wanted, in_order, qx), {"reordered": rows}
    return np.where(wanted, complete.follow_national_pattern(qx, in_order), qx), {"national-pattern": rows}

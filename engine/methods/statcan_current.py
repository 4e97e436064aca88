"""Statistics Canada's current life tables, from deaths and populations (catalogue 84-538-X).

The steps are numbered as in that publication.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats, Ints
from lifecheck.engine.checks import refuse_ages, require_q0
from lifecheck.engine.columns import LifeTable, assemble, person_years, survivors
from lifecheck.engine.counts import impute, shares
from lifecheck.engine.kannisto import fit_kannisto, kannisto_mx
from lifecheck.engine.lexis import YOUNG_AGES, Triangles, assume_missing, separation_factor, young_qx
from lifecheck.engine.methods.statcan_current_settings import (
    ABRIDGED_OPEN_AGE,
    OPEN_AGE,
    AbridgedSettings,
    CompleteSettings,
    SharedSettings,
)
from lifecheck.engine.observed import Observed
from lifecheck.engine.rates import actuarial_qx, greville_ax, mx_from_qx, qx_from_mx
from lifecheck.engine.separation import adult_slope
from lifecheck.engine.splines import smooth, spline_basis
from lifecheck.engine.variance import ex_variance, margin_of_error, qx_variance

__all__ = ["AbridgedSettings", "CompleteSettings", "TableWithMargins", "abridged_table", "complete_table"]

COMPLETE_AGES = np.arange(OPEN_AGE + 1.0)
ABRIDGED_AGES = np.array([0.0, 1.0, *range(5, ABRIDGED_OPEN_AGE + 1, 5)])


@dataclass(frozen=True, eq=False)
class TableWithMargins:
    """Tables with their margins of error, and a record of where they rest on more than their own counts."""

    table: LifeTable
    me_qx: Floats
    me_ex: Floats
    rate_donor: Ints
    """The donor of each row's death rate, counted from 1; 0 where none was imputed."""
    factor_donor: Ints
    """The same for the separation factors of the rows under age 5."""
    fallbacks: Mapping[str, Bools]
    """The rows, counted from the first, at which each named fallback was used."""


def complete_table(
    own: Observed, donors: Sequence[Observed] = (), settings: CompleteSettings | None = None
) -> TableWithMargins:
    """The seven steps, on `COMPLETE_AGES`. `donors` are the wider region, then the nation.

    >>> population = np.full(111, 1e5)
    >>> deaths = population / (1 + np.exp(10 - 0.1 * (COMPLETE_AGES + 0.5)))
    >>> complete_table(Observed(deaths, population)).table.ex[[0, 110]].round(2)
    array([71.73,  1.35])
    """
    settings = settings or CompleteSettings()
    ages, modelled = COMPLETE_AGES, settings.kannisto_used_from <= COMPLETE_AGES
    own.require(ages, known_under=min(settings.kannisto_first_age, settings.kannisto_used_from))
    # Steps 1 to 3.
    needed = (ages >= YOUNG_AGES) & ~modelled & ~(own.mx > 0)
    mx, rate_donor = impute(own.mx, needed, [donor.mx for donor in donors])
    mx = np.where(modelled, _kannisto_rates(own, settings), mx)
    raw_qx = actuarial_qx(mx)
    # Step 4.
    factors, factor_donor, assumed = _factors(own, donors, np.arange(YOUNG_AGES), settings)
    raw_qx[..., :YOUNG_AGES] = young_qx(own.young, mx[..., :YOUNG_AGES], factors)
    require_q0(raw_qx[..., 0])
    # Steps 5 and 6.
    smoothed = (ages > 0) & ~modelled
    qx = _smoothed(np.minimum(raw_qx, 1), smoothed, settings)
    table, years_lost = _columns(qx, ages, factors, mx[..., -1], settings)
    # Step 7.
    population, floored = _population_at_risk(own, table, settings)
    margins = _margins(table, population * mx_from_qx(qx, 1.0, 0.5), years_lost, settings)
    fallbacks = {
        "no-infant-deaths": qx[..., :1] == 0,
        "interpolated": smoothed & ~(raw_qx > 0),
        "capped-before-smoothing": raw_qx > 1,
        "assumed-factor": assumed,
        "stationary-population": np.isnan(own.population) & (ages < OPEN_AGE),
        "population-floor": floored & (ages < OPEN_AGE),
    }
    return TableWithMargins(table, *margins, rate_donor, factor_donor, fallbacks)


def abridged_table(
    own: Observed, donors: Sequence[Observed] = (), settings: AbridgedSettings | None = None
) -> TableWithMargins:
    """The five steps, on `ABRIDGED_AGES`. `donors` are the wider region, then the nation.

    >>> abridged_table(Observed(np.full(20, 20.0), np.full(20, 1000.0))).table.ex[[0, -1]].round(1)
    array([50., 50.])
    """
    settings = settings or AbridgedSettings()
    ages = ABRIDGED_AGES
    own.require(ages)
    # Step 1.
    small = (own.deaths < settings.min_deaths) | (own.population < settings.min_population)
    needed = (ages > 0) & (~(own.mx > 0) | (small & (ages >= settings.small_counts_from)))
    mx, rate_donor = impute(own.mx, needed, [donor.mx for donor in donors])
    refuse_ages(np.isnan(mx), ages, "the population at age {age} is zero, and no wider region lends a rate")
    refuse_ages(
        (mx == 0) & (ages == ages[-1]), ages, "nobody died at {age} and over, so life expectancy is undefined"
    )
    # Steps 2 and 3.
    qx, fallbacks = _greville_qx(mx, settings)
    factors, factor_donor, assumed = _factors(own, donors, np.array([0, 1]), settings)
    qx[..., 0] = young_qx(own.young, mx[..., :1], factors[..., :1])[..., 0]
    require_q0(qx[..., 0])
    # Steps 4 and 5. Nothing is smoothed, so the deaths behind a margin are the observed ones, or imputed.
    table, years_lost = _columns(qx, ages, factors, mx[..., -1], settings)
    deaths = mx * np.maximum(own.population, np.asarray(own.years)[..., None] * (own.population == 0))
    fallbacks |= {
        "no-infant-deaths": qx[..., :1] == 0,
        "not-imputed": needed & (rate_donor == 0),
        "assumed-factor": assumed,
        "population-floor": (own.population == 0) & (ages < ages[-1]),
    }
    margins = _margins(table, deaths, years_lost, settings)
    return TableWithMargins(table, *margins, rate_donor, factor_donor, fallbacks)


def _kannisto_rates(own: Observed, settings: CompleteSettings) -> Floats:
    """Step 2, with its rule of 15 rates."""
    old = slice(settings.kannisto_first_age, None)
    rates = (own.mx[..., old] > 0).sum(axis=-1).min()
    if rates < settings.kannisto_min_rates:
        raise EngineError(
            f"Kannisto's law needs {settings.kannisto_min_rates} observed death rates at ages "
            f"{settings.kannisto_first_age} to {OPEN_AGE}, and the counts give {rates}"
        )
    log_a, b = fit_kannisto(COMPLETE_AGES[old], own.deaths[..., old], own.population[..., old])
    return kannisto_mx(COMPLETE_AGES, log_a, b)


def _factors(
    own: Observed, donors: Sequence[Observed], starts: Ints, settings: SharedSettings
) -> tuple[Floats, Ints, Bools]:
    """Separation factors of the rows under age 5, their donors, and where they had to be assumed (step 6)."""

    def observed(counts: Triangles) -> Floats:
        lower, upper = counts.deaths_in_groups(starts)
        return np.where((lower > 0) & (upper > 0), separation_factor(lower, upper), np.nan)

    factors = observed(own.young)
    factors, donor = impute(factors, np.isnan(factors), [observed(donor.young) for donor in donors])
    factors, assumed = assume_missing(factors, settings.infant_factor)
    return factors, donor, assumed


def _smoothed(raw_qx: Floats, smoothed: Bools, settings: CompleteSettings) -> Floats:
    """Step 5: all closed ages enter the fit of ln q, but only the `smoothed` ones take its values."""
    closed = raw_qx[..., :-1]
    basis = spline_basis(COMPLETE_AGES[:-1], settings.knot_ages(), settings.spline_degree)
    log_qx = np.zeros(raw_qx.shape)
    log_qx[..., :-1] = smooth(np.log(np.where(closed > 0, closed, np.nan)), basis)
    refuse_ages(
        smoothed & ~(log_qx < 0),
        COMPLETE_AGES,
        "deaths are too few or too irregular for the spline to give a probability at age {age}",
    )
    qx = np.where(smoothed, np.exp(np.minimum(log_qx, 0)), raw_qx)
    qx[..., -1] = 1
    return qx


def _greville_qx(mx: Floats, settings: AbridgedSettings) -> tuple[Floats, dict[str, Bools]]:
    """Abridged step 2, for the rows between the first and the last. Those two are left at 1."""
    slope = adult_slope(mx)[..., None]
    rates, widths = mx[..., 1:-1], np.diff(ABRIDGED_AGES)[1:]
    ax = greville_ax(rates, widths, np.where(np.isnan(slope), settings.fallback_slope, slope))
    impossible = np.abs(ax - widths / 2) > widths / 2
    qx = np.ones(mx.shape)
    qx[..., 1:-1] = np.where(impossible, -np.expm1(-widths * rates), qx_from_mx(rates, widths, ax))
    fallbacks = {
        "assumed-slope": np.isin(ABRIDGED_AGES, (40, 85)) & (mx == 0),
        "constant-hazard": np.insert(impossible, 0, False, axis=-1),
        "capped": qx > 1,
    }
    return np.minimum(qx, 1), fallbacks


def _columns(
    qx: Floats, ages: Floats, factors: Floats, open_mx: Floats, settings: SharedSettings
) -> tuple[LifeTable, Floats]:
    """Step 6. Also gives the years of its interval that a death loses, which step 7 needs."""
    widths = np.append(np.diff(ages), 0)
    fractions = np.full(qx.shape, 0.5)
    fractions[..., : factors.shape[-1]] = factors
    ax = widths * fractions
    years_lost = widths - ax
    ax[..., -1] = 1 / open_mx
    alive = survivors(qx, settings.radix)
    return assemble(qx, alive, person_years(alive, widths, ax)), years_lost


def _population_at_risk(own: Observed, table: LifeTable, settings: CompleteSettings) -> tuple[Floats, Bools]:
    """The population behind each margin. An unsplit open group is spread as the table's own Lx are."""
    unsplit = np.isnan(own.population)
    stationary = np.asarray(own.open_population)[..., None] * shares(table.Lx * unsplit)
    population = np.where(unsplit, stationary, own.population)
    floor = settings.population_floor * np.asarray(own.years)[..., None]
    return np.maximum(population, floor), population < floor


def _margins(
    table: LifeTable, deaths: Floats, years_lost: Floats, settings: SharedSettings
) -> tuple[Floats, Floats]:
    """Step 7: Chiang's margins of qx and of ex."""
    of_qx = qx_variance(table.qx, deaths)
    of_ex = ex_variance(table, of_qx, years_lost)
    return margin_of_error(of_qx, settings.margin_factor), margin_of_error(of_ex, settings.margin_factor)

"""Kannisto's logistic law of mortality at the oldest ages: mu(x) = a e^(bx) / (1 + a e^(bx))."""

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats
from lifecheck.engine.columns import ratio

_MOST_STEPS = 200
_CONVERGED = 1e-12


def kannisto_mx(ages: Floats, log_a: Floats, b: Floats) -> Floats:
    """The death rate of a year of age: the force of mortality at its middle. One a and b per table.

    Statistics Canada (84-538-X), step 2.

    >>> kannisto_mx(np.array([99.5]), np.array(-10.0), np.array(0.1))
    array([0.5])
    """
    rates: Floats = 1 / (1 + np.exp(-log_a[..., None] - b[..., None] * (ages + 0.5)))
    return rates


def _newton_step(ages: Floats, deaths: Floats, population: Floats, mx: Floats) -> tuple[Floats, Floats]:
    """The changes in ln a and b that climb the likelihood, by at most 1 in the logit of any rate."""
    excess = deaths - population * mx
    # The larger of the observed and the expected curvature: always positive, so the step goes uphill.
    weights = mx * (1 - mx) * (population * (1 - mx) + np.maximum(excess, 0))
    score = excess * (1 - mx)
    centre = ratio((weights * ages).sum(axis=-1), weights.sum(axis=-1))
    offsets = ages - centre[..., None]
    level = ratio(score.sum(axis=-1), weights.sum(axis=-1))
    slope = ratio((score * offsets).sum(axis=-1), (weights * offsets**2).sum(axis=-1))
    damping = np.maximum(np.abs(level[..., None] + slope[..., None] * offsets).max(axis=-1), 1)
    return (level - slope * (centre + 0.5)) / damping, slope / damping


def _climb(ages: Floats, deaths: Floats, population: Floats) -> tuple[Floats, Floats, Bools]:
    """ln a and b with no bound on b, and whether each table's search came to rest."""
    log_a, b = np.zeros((2, *deaths.shape[:-1]))
    for _ in range(_MOST_STEPS):
        level_step, slope_step = _newton_step(ages, deaths, population, kannisto_mx(ages, log_a, b))
        log_a, b = log_a + level_step, b + slope_step
        settled = np.abs(slope_step) + np.abs(level_step) < _CONVERGED * (1 + np.abs(log_a))
        if np.all(settled | np.isnan(b)):
            break
    return log_a, b, settled


def fit_kannisto(ages: Floats, deaths: Floats, population: Floats) -> tuple[Floats, Floats]:
    """The ln a and b that maximise the Poisson likelihood, the sum of D ln m - P m.

    An age with a NaN count or with no population is left out. Statistics Canada (84-538-X), step 2.
    Raises `EngineError` unless every table has a maximum, with b above 0.

    >>> log_a, b = fit_kannisto(np.array([89.5, 99.5]), np.array([20.0, 5.0]), np.array([100.0, 10.0]))
    >>> kannisto_mx(np.array([109.5]), log_a, b).round(6)
    array([0.8])
    """
    used = (population > 0) & ~np.isnan(deaths)
    log_a, b, settled = _climb(ages, np.where(used, deaths, 0), np.where(used, population, 0))
    if np.all(settled & (b > 0)):
        return log_a, b
    fitted = ages[used.reshape(-1, len(ages)).any(axis=0)] if used.any() else ages
    raise EngineError(
        f"Kannisto's law cannot fit ages {fitted[0]:g} to {fitted[-1]:g}: "
        "it needs death rates that rise with age and stay below 1"
    )


def fit_kannisto_or_level(ages: Floats, deaths: Floats, population: Floats) -> tuple[Floats, Floats]:
    """The same maximum among the curves with b of 0 or more. Where rates fall with age, that is a level line.

    Every age counts, also one with deaths and no population, which rounded exposures can show. Both results
    are NaN for a table whose likelihood has no maximum, as when nobody dies.

    >>> log_a, b = fit_kannisto_or_level(np.array([80.0, 81]), np.array([30.0, 10]), np.array([100.0, 100]))
    >>> print(b, kannisto_mx(np.array([110.0]), log_a, b).round(6))
    0.0 [0.2]
    """
    with np.errstate(all="ignore"):  # A search with no maximum to find runs off to infinity.
        log_a, b, settled = _climb(ages, deaths, population)
        level = ratio(deaths.sum(axis=-1), population.sum(axis=-1))
        level_log_a = np.log(level / (1 - level))
    # At the level line, the likelihood rises with b only if the deaths are older than the population.
    is_level = (ages * (deaths - level[..., None] * population)).sum(axis=-1) <= 0
    found = np.where(is_level, np.isfinite(level_log_a), settled & (b > 0))
    log_a, b = np.where(is_level, level_log_a, log_a), np.where(is_level, 0, b)
    return np.where(found, log_a, np.nan), np.where(found, b, np.nan)


def poisson_log_likelihood(mx: Floats, deaths: Floats, population: Floats) -> Floats:
    """What the fits maximise: the sum over the ages of D ln m - P m.

    >>> poisson_log_likelihood(np.array([1.0, 1.0]), np.array([3.0, 1.0]), np.array([2.0, 2.0]))
    np.float64(-4.0)
    """
    total: Floats = (deaths * np.log(mx) - population * mx).sum(axis=-1)
    return total

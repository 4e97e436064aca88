"""Chiang's variances of a life table, and the measures of precision that follow from them."""

import numpy as np

from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.columns import LifeTable, ratio, sum_from_oldest
from lifecheck.engine.rounding import round_half_up

NORMAL_95 = 1.96
CAUTION_CV = 33.3
SUPPRESSED_CV = 100.0


def qx_variance(qx: Floats, deaths: Floats) -> Floats:
    """Binomial variance of a probability estimated from so many deaths; zero where there were none.

    Statistics Canada (2006), equation 9.

    >>> qx_variance(np.array([0.5, 0.0]), np.array([25.0, 0.0]))
    array([0.005, 0.   ])
    """
    return qx**2 * (1 - qx) / np.where(deaths == 0, np.inf, deaths)


def ex_variance(
    table: LifeTable, qx_variances: Floats, years_lost: Floats | float, beyond: Floats | float = 0.0
) -> Floats:
    """Variance of life expectancy: each death costs `years_lost` of its interval, and all of the next ex.

    `years_lost` is the width less ax, and must be finite. `beyond` is the sum's remainder after the last
    row, one per table. Statistics Canada (2006), equation 30.1.

    >>> from lifecheck.engine.columns import assemble, survivors
    >>> qx = np.array([0.5, 1.0])
    >>> table = assemble(qx, survivors(qx, 100), np.array([75.0, 75.0]))
    >>> ex_variance(table, np.array([0.01, 0.0]), years_lost=0.5)
    array([0.04, 0.  ])
    """
    next_ex = np.nan_to_num(ratio(table.Tx - table.Lx, table.lx - table.dx))
    terms = (table.lx * (years_lost + next_ex)) ** 2 * qx_variances
    return ratio(sum_from_oldest(terms) + np.asarray(beyond)[..., None], table.lx**2)


def cv_percent(estimate: Floats, variance: Floats) -> Floats:
    """The coefficient of variation: the standard error as a percentage of the estimate.

    It is zero where the variance is, as when nobody died. Statistics Canada (2006), section 3.

    >>> cv_percent(np.array([0.5, 0.0]), np.array([0.01, 0.0]))
    array([20.,  0.])
    """
    return np.where(variance == 0, 0.0, 100 * ratio(np.sqrt(variance), np.abs(estimate)))


def variance_from_cv(estimate: Floats, cv: Floats) -> Floats:
    """The inverse of `cv_percent`.

    >>> variance_from_cv(np.array([0.5]), np.array([20.0]))
    array([0.01])
    """
    return np.square(estimate * cv / 100)


def needs_caution(cv: Floats) -> Bools:
    """Whether an estimate is "to be used with caution": its printed cv is above 33.3%.

    >>> needs_caution(np.array([33.34, 33.35]))
    array([False,  True])
    """
    return round_half_up(cv, 1) > CAUTION_CV


def too_unreliable(cv: Floats) -> Bools:
    """Whether `F` is printed in place of an estimate: its cv would print as 100.0% or more.

    >>> too_unreliable(np.array([99.94, 99.95]))
    array([False,  True])
    """
    return round_half_up(cv, 1) >= SUPPRESSED_CV


def margin_of_error(variance: Floats, standard_errors: float = NORMAL_95) -> Floats:
    """Half the width of a confidence interval, at 95% by default.

    >>> margin_of_error(np.array([0.25]))
    array([0.98])
    """
    return standard_errors * np.sqrt(variance)


def confidence_limits(
    estimate: Floats, variance: Floats, standard_errors: float = NORMAL_95, ceiling: float = np.inf
) -> tuple[Floats, Floats]:
    """Normal confidence limits, never below 0. Pass a `ceiling` of 1 for a probability.

    Statistics Canada (2006), section 3, takes 1, 2 and 2.5 standard errors for 68%, 95% and 99%.

    >>> confidence_limits(np.array([0.25]), np.array([0.0625]), standard_errors=2)
    (array([0.]), array([0.75]))
    """
    margin = margin_of_error(variance, standard_errors)
    return np.maximum(estimate - margin, 0), np.minimum(estimate + margin, ceiling)

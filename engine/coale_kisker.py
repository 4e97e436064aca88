"""The Coale-Kisker model of mortality at the oldest ages."""

import numpy as np

from lifecheck.engine.arrays import Floats

LIMIT_AGE = 110
RATE_AT_110 = {"male": 1.0, "female": 0.8}


def coale_kisker_mx(
    ages: Floats, rate_before: Floats, growth: Floats, m110: Floats | float, first_age: int = 85
) -> Floats:
    """Death rates whose growth slows by the same step each year, so as to reach `m110` at age 110.

    `rate_before` is the rate a year before `first_age`, and `growth` the rise in its logarithm over that
    year; each has one entry per table. Statistics Canada (2006), equation 21; Bourbeau, Légaré and
    Émond (1997), section 2.3.5.

    >>> coale_kisker_mx(np.array([84.0, 110.0]), np.array(0.1), np.array(0.09), 0.8).round(6)
    array([0.1, 0.8])
    """
    span = LIMIT_AGE - first_age
    slowing = -(np.log(rate_before / m110) + (span + 1) * growth) / (span * (span + 1) / 2)
    years = ages - first_age
    rise = (years + 1) * (growth[..., None] + years * slowing[..., None] / 2)
    rates: Floats = rate_before[..., None] * np.exp(rise)
    return rates

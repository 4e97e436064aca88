"""Andreev and Kingkade's a0: the part of their first year that the infants who die have lived.

Demographic Research 33 (2015), 363-390, in the form that the Human Mortality Database applies to m0. The
constants were confirmed on that database's published tables; the article was not opened.
"""

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.coale_demeny import Sexes, for_each_sex

# For each of three ranges of m0: where it starts, and the intercept and slope of a0.
_SEGMENTS = {
    "male": ((0.0, 0.14929, -1.99545), (0.0230, 0.02832, 3.26021), (0.08307, 0.29915, 0.0)),
    "female": ((0.0, 0.14903, -2.05527), (0.01724, 0.04667, 3.88089), (0.06891, 0.31411, 0.0)),
}


def andreev_kingkade_a0(m0: Floats, sex: Sexes) -> Floats:
    """a0 in years, from the infant death rate. `both` takes the mean of the two sexes' values.

    Raises `EngineError` for an unknown sex.

    >>> andreev_kingkade_a0(np.array([0.01, 0.05, 0.2]), "male").round(5)
    array([0.12934, 0.19133, 0.29915])
    """

    def of_one(name: str) -> Floats:
        starts, intercepts, slopes = np.transpose(_SEGMENTS[name])
        segment = np.searchsorted(starts[1:], m0, side="right")
        years: Floats = intercepts[segment] + slopes[segment] * m0
        return years

    return for_each_sex(sex, of_one("male"), of_one("female"))

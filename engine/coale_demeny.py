"""Coale and Demeny's West separation factors: the years lived under age 5 by the children who die.

As quoted in United Nations (1982), chapter VI, footnote 26. `both` takes the mean of the two sexes' factors.
"""

import numpy as np
from numpy.typing import NDArray

from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.rates import qx_from_mx

HIGH_Q0 = 0.1
HIGH_M0 = 0.107
# For age 0 and ages 1-4: the constant from HIGH_Q0 up, then the intercept and slope of the line below it.
_MALE = np.array([[0.33, 1.352], [0.0425, 1.653], [2.875, -3.013]])
_FEMALE = np.array([[0.35, 1.361], [0.050, 1.524], [3.0, -1.627]])
_FACTORS = {"male": _MALE, "female": _FEMALE, "both": (_MALE + _FEMALE) / 2}

Sexes = str | NDArray[np.str_]
"""One sex for all the tables, or one for each."""


def _require_sexes(sex: Sexes) -> None:
    if unknown := set(np.unique(sex).tolist()) - set(_FACTORS):
        raise EngineError(f"There is no sex {min(unknown)!r}. Choose male, female or both.")


def for_each_sex(sex: Sexes, male: Floats, female: Floats) -> Floats:
    """Each table's value: that of its sex, or the mean of the two for `both`.

    >>> for_each_sex(np.array(["female", "both"]), np.array(1.0), np.array(2.0))
    array([2. , 1.5])
    """
    _require_sexes(sex)
    names = np.asarray(sex)
    return np.where(names == "male", male, np.where(names == "female", female, (male + female) / 2))


def _factors(sex: Sexes) -> Floats:
    """The constants, intercepts and slopes on the first axis."""
    _require_sexes(sex)
    names, which = np.unique(sex, return_inverse=True)
    return np.moveaxis(np.array([_FACTORS[name] for name in names])[which.reshape(np.shape(sex))], -2, 0)


def west_ax(q0: Floats, sex: Sexes) -> Floats:
    """ax at age 0 and at ages 1-4, on a new last axis, from the probability of dying before age 1.

    >>> west_ax(np.array([0.2, 0.02]), "male")
    array([[0.33   , 1.352  ],
           [0.1    , 1.59274]])
    """
    constant, intercept, slope = _factors(sex)
    years: Floats = np.where(q0[..., None] >= HIGH_Q0, constant, intercept + slope * q0[..., None])
    return years


def west_q0(m0: Floats, sex: Sexes) -> Floats:
    """The probability of dying before age 1 that, with its own a0, gives back the infant death rate.

    On the line a0 = intercept + slope q0, `qx_from_mx` is a quadratic in q0: this is its smaller root.

    >>> west_q0(np.array([0.02 / 0.982]), "male")
    array([0.02])
    """
    constant, intercept, slope = _factors(sex)[..., 0]
    if_high = qx_from_mx(m0, 1.0, constant)
    low_m0 = np.where(if_high < HIGH_Q0, m0, 0)
    b = 1 + (1 - intercept) * low_m0
    return np.where(if_high < HIGH_Q0, 2 * low_m0 / (b + np.sqrt(b**2 - 4 * slope * low_m0**2)), if_high)


def west_a0_from_m0(m0: Floats, sex: Sexes) -> Floats:
    """The same a0 restated as a line in the infant death rate, as in the Human Mortality Database's protocol 5.

    >>> west_a0_from_m0(np.array([0.02, 0.2]), "female")
    array([0.109, 0.35 ])
    """
    male = np.where(m0 >= HIGH_M0, 0.33, 0.045 + 2.684 * m0)
    female = np.where(m0 >= HIGH_M0, 0.35, 0.053 + 2.8 * m0)
    return for_each_sex(sex, male, female)

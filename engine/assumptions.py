"""The named assumptions of a life table, step by step. `build table` applies them, and `identify` tests them.

A new one is one entry here. The formulas of Coale and Demeny (1966), Keyfitz (1970), Greville (1943) and
Andreev and Kingkade (2015) are as commonly quoted; those works were not opened.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifecheck.engine.andreev_kingkade import andreev_kingkade_a0
from lifecheck.engine.arrays import Floats
from lifecheck.engine.coale_demeny import HIGH_M0, HIGH_Q0, Sexes, for_each_sex, west_a0_from_m0, west_ax
from lifecheck.engine.rates import greville_ax
from lifecheck.engine.separation import constant_hazard_ax, constant_hazard_mx

USUAL_SLOPE = 0.095
"""The yearly rise of ln m that Greville's formula is often given, in place of the table's own."""


@dataclass(frozen=True)
class Formula:
    """ax, in years, as `years(width, sex, *inputs)`.

    It `reads` the row's `qx` or `mx`; `slope`, the yearly rise of ln m between the row's two neighbours; or
    `tilt`, the next row's deaths less the previous row's, as a share of its own.
    """

    years: Callable[..., Floats]
    reads: tuple[str, ...] = ()


Rules = Mapping[str, tuple[Formula, ...]]
"""By name. An assumption has several formulas if it is published both for qx and for mx."""


def _constant(years: float) -> tuple[Formula]:
    return (Formula(lambda n, sex: np.full(np.shape(n), years)),)


def _lines(
    column: str, high: float, male: tuple[float, float, float], female: tuple[float, float, float]
) -> tuple[Formula]:
    """For each sex: an intercept and a slope below the rate `high`, and a constant from there."""

    def years(n: Floats, sex: Sexes, rate: Floats) -> Floats:
        each = (np.where(rate < high, start + slope * rate, top) for start, slope, top in (male, female))
        return for_each_sex(sex, *each)

    return (Formula(years, (column,)),)


def _andreev_kingkade_by_q0(n: Floats, sex: Sexes, q0: Floats) -> Floats:
    male = np.select([q0 < 0.0226, q0 < 0.0785], [0.1493 - 2.0367 * q0, 0.0244 + 3.4994 * q0], 0.2991)
    female = np.select([q0 < 0.0170, q0 < 0.0658], [0.1490 - 2.0867 * q0, 0.0438 + 4.1075 * q0], 0.3141)
    return for_each_sex(sex, male, female)


_ANY_ROW: Rules = {
    "midpoint": (Formula(lambda n, sex: n / 2),),
    "constant-hazard": (
        Formula(lambda n, sex, q: constant_hazard_ax(constant_hazard_mx(q, n), n), ("qx",)),
        Formula(lambda n, sex, m: constant_hazard_ax(m, n), ("mx",)),
    ),
}
A0: Rules = {
    "andreev-kingkade": (
        Formula(lambda n, sex, m: andreev_kingkade_a0(m, sex), ("mx",)),
        Formula(_andreev_kingkade_by_q0, ("qx",)),
    ),
    "coale-demeny": (Formula(lambda n, sex, q: west_ax(q, sex)[..., 0], ("qx",)),),
    "coale-demeny-m0": (Formula(lambda n, sex, m: west_a0_from_m0(m, sex), ("mx",)),),
    "coale-demeny-east": (Formula(lambda n, sex, q: west_ax(q, sex)[..., 0] - 0.04, ("qx",)),),
    "keyfitz": (Formula(lambda n, sex, m: 0.07 + 1.7 * m, ("mx",)),),
    **{f"constant-{years}": _constant(years) for years in (0.1, 0.2, 0.3)},
    **_ANY_ROW,
}
"""The row of age 0. Coale and Demeny's West, North and South families share one formula."""
CHILD_AX: Rules = {
    "coale-demeny": (Formula(lambda n, sex, q: west_ax(q, sex)[..., 1], ("qx",)),),
    "coale-demeny-m0": _lines("mx", HIGH_M0, (1.651, -2.816, 1.352), (1.522, -1.518, 1.361)),
    "coale-demeny-north": _lines("qx", HIGH_Q0, (1.859, -3.013, 1.558), (1.733, -1.627, 1.570)),
    "coale-demeny-east": _lines("qx", HIGH_Q0, (1.614, -3.013, 1.313), (1.487, -1.627, 1.324)),
    "coale-demeny-south": _lines("qx", HIGH_Q0, (1.541, -3.013, 1.240), (1.402, -1.627, 1.239)),
    **{f"constant-{years}": _constant(years) for years in (1.5, 1.6)},
    **_ANY_ROW,
}
"""The row of ages 1-4. Those that are not also in `AX` read the rate of age 0."""
AX: Rules = {
    **_ANY_ROW,
    "greville": (Formula(lambda n, sex, m, slope: greville_ax(m, n, slope), ("mx", "slope")),),
    "greville-fixed-slope": (Formula(lambda n, sex, m: greville_ax(m, n, USUAL_SLOPE), ("mx",)),),
    "neighbouring-deaths": (Formula(lambda n, sex, tilt: n / 2 + n * tilt / 24, ("tilt",)),),
    "curtate": _constant(0.0),
}
"""The other closed rows. Each also converts m to q, through q = n m / (1 + (n - ax) m)."""


@dataclass(frozen=True)
class Scale:
    """A function of a rate, which rises with it, and its inverse."""

    of: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Law:
    """A law of mortality: on some scale, a rate is a straight line in age, or in a function of age.

    The rate is `qx`, `mx`, or `hazard`, which is -ln(1 - q).
    """

    forms: tuple[tuple[str, Scale], ...]
    bend: Literal["", "square", "rising", "falling"] = ""
    """What a third parameter b does: it adds b x^2, or puts exp(b x) or exp(-b x) in the place of age."""
    contains: tuple[str, ...] = ()
    """The laws that are special cases of this one."""

    @property
    def parameters(self) -> int:
        return 3 if self.bend else 2


_LOG = Scale(np.log, np.exp)
_LOGIT = Scale(lambda rate: np.log(rate / (1 - rate)), lambda line: 1 / (1 + np.exp(-line)))
_PLAIN = Scale(np.positive, np.positive)
_RECIPROCAL = Scale(lambda rate: -1 / rate, lambda line: -1 / line)

LAWS: Mapping[str, Law] = {
    "kannisto": Law((("mx", _LOGIT), ("hazard", _LOGIT))),
    "gompertz": Law((("hazard", _LOG), ("mx", _LOG))),
    "geometric": Law((("qx", _LOG),)),
    "logistic-q": Law((("qx", _LOGIT),)),
    "makeham": Law((("hazard", _PLAIN), ("mx", _PLAIN)), "rising", ("gompertz",)),
    "coale-kisker": Law((("mx", _LOG),), "square", ("gompertz",)),
    "beard": Law((("mx", _RECIPROCAL),), "falling", ("kannisto", "gompertz", "geometric", "logistic-q")),
}

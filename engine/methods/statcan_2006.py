"""Complete life tables by the method of Statistics Canada (2006), catalogue 84-537, section 2.1."""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.coale_kisker import coale_kisker_mx
from lifecheck.engine.columns import RADIX, LifeTable, assemble, person_years, survivors, take_rows
from lifecheck.engine.graduation import JENKINS, ages_5_and_6, jenkins, karup_king, nagnur
from lifecheck.engine.methods.statcan_2006_printing import Estimates, years_lost
from lifecheck.engine.methods.statcan_2006_settings import LAST_MODEL_AGE, CompleteSettings
from lifecheck.engine.rates import actuarial_qx
from lifecheck.engine.variance import ex_variance

__all__ = ["CompleteInputs", "CompleteSettings", "complete_qx", "complete_table"]

CHILD_AGES = 5
PIVOT_AGES = np.arange(7, 113, 5)
PRINTED_ROWS = 110


@dataclass(frozen=True, eq=False)
class CompleteInputs:
    """All that the probabilities of a complete table follow from."""

    child_qx: Floats
    """Ages 0 to 4 as observed: equation 6."""
    pivot_qx: Floats
    """Ages 7, 12, ... 87 and, if it is observed, 92: equation 8."""
    m_avg: Floats
    """The mean of the death rates at ages 82 to 86."""
    k85: Floats
    """The yearly rise in their logarithm."""
    m110: Floats | float
    adjusted_qx: Floats | None = None
    """Ages 1 to 4 where they are printed otherwise than observed, as after `follow_national_pattern`."""


def follow_national_pattern(qx: Floats, national_qx: Floats) -> Floats:
    """Give ages 1 to 4 the nation's pattern, and keep the survivors at age 5. Equation 7.

    >>> follow_national_pattern(np.array([0.0, 0.0, 0.19, 0.19]), np.full(4, 0.3)).round(9)
    array([0.1, 0.1, 0.1, 0.1])
    """
    level = np.prod((1 - qx) / (1 - national_qx), axis=-1, keepdims=True) ** (1 / 4)
    adjusted: Floats = 1 - (1 - national_qx) * level
    return adjusted


def interpolate(child: Floats, pivots: Floats, settings: CompleteSettings, power: int = 1) -> Floats:
    """Every age before the model's first, from ages 0 to 4 and the pivots. Equations 10 to 20.

    These are probabilities or, with `power=2`, their variances.
    """
    ceiling = 1 if power == 1 else np.inf
    pivots = pivots[..., : np.count_nonzero(settings.last_pivot >= PIVOT_AGES)]
    while pivots.shape[-1] < len(PIVOT_AGES):
        pivots = np.minimum(nagnur(pivots, power), ceiling)
    from_12 = np.minimum(karup_king(pivots, power), ceiling)
    weights = JENKINS.copy()
    weights[-1, 2:4] = settings.eq18_weight, settings.eq18_q17_weight
    from_8 = jenkins(_join(child[..., 2:3], pivots[..., :4]), weights, power)
    from_5 = ages_5_and_6(_join(child[..., 3:], pivots[..., :1], from_8[..., :1]), power)
    return _join(child, from_5, pivots[..., :1], from_8, from_12)[..., : settings.first_model_age]


def complete_qx(inputs: CompleteInputs, settings: CompleteSettings, rows: int = PRINTED_ROWS) -> Floats:
    """Probabilities of dying from birth to the last age of the computation, for a print of so many rows.

    Interpolation can give a negative one where deaths are few; the publication has no rule for that.
    """
    young = interpolate(inputs.child_qx, inputs.pivot_qx, settings)
    if inputs.adjusted_qx is not None:
        young = _join(young[..., :1], inputs.adjusted_qx, young[..., CHILD_AGES:])
    end = rows if settings.close_last_row else max(rows, (settings.last_age or LAST_MODEL_AGE) + 1)
    old_ages = np.arange(settings.first_model_age, end, dtype=float)
    old = actuarial_qx(coale_kisker_mx(old_ages, inputs.m_avg, inputs.k85, inputs.m110))
    return _join(young, np.minimum(old, 1))[..., :end]


def complete_person_years(alive: Floats, separation: Floats, settings: CompleteSettings) -> Floats:
    """Lx from the survivors and the separation factors at ages 0 to 4. Equations 41 to 43.

    >>> alive = np.array([100.0, 76, 76, 76, 76, 76, 52])
    >>> complete_person_years(alive, np.full(5, 0.25), CompleteSettings())
    array([82., 76., 76., 76., 77., 64.])
    """
    Lx = person_years(alive, 1.0, 0.5)
    Lx[..., :CHILD_AGES] = person_years(alive[..., : CHILD_AGES + 1], 1.0, separation)
    if settings.curvature_term:
        dx = -np.diff(alive)
        Lx[..., 2:5] += (dx[..., 3:6] - dx[..., 1:4]) / 24
    return Lx


def complete_table(
    qx: Floats, separation: Floats, settings: CompleteSettings, radix: float = RADIX
) -> LifeTable:
    """The columns at every age of `qx`. Nobody lives on after the last. Equations 41 to 45."""
    alive = survivors(qx, radix)
    return assemble(qx, alive, complete_person_years(alive, separation, settings))


def complete_qx_variance(child: Floats, pivots: Floats, by_age: Floats, settings: CompleteSettings) -> Floats:
    """The variance of qx at every age, from the variances of what was observed. Sections 2.1.2 to 2.1.6.

    `child` holds those of the unadjusted ages 0 to 4. `by_age` has an entry for each age of `complete_qx`,
    of which only those at the model's ages are read.
    """
    young = interpolate(child, pivots, settings, power=2)
    return _join(young, by_age[..., settings.first_model_age :])[..., : by_age.shape[-1]]


def complete_estimates(
    qx: Floats,
    qx_variances: Floats,
    separation: Floats,
    settings: CompleteSettings,
    rows: int = PRINTED_ROWS,
    radix: float = RADIX,
) -> Estimates:
    """The printed rows of the tables that `complete_qx` and `complete_qx_variance` lead to."""
    table = complete_table(qx, separation, settings, radix)
    counted = np.where(settings.variance_beyond_print | (np.arange(qx.shape[-1]) < rows), qx_variances, 0)
    ex_variances = ex_variance(table, counted, years_lost(np.ones(1), separation, settings))
    return Estimates(take_rows(table, slice(rows)), qx_variances[..., :rows], ex_variances[..., :rows])


def _join(*ages: Floats) -> Floats:
    return np.concatenate(ages, axis=-1)

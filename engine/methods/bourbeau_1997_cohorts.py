"""Cohort quotients and truncated tables: Bourbeau, Légaré and Émond (1997), sections 2.3.1 to 2.3.4."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.cohorts import TRENDS, Periods, back_project, cohort_qx, extrapolate
from lifecheck.engine.settings import CheckedSettings, setting

__all__ = ["CohortSettings", "cohort_quotients"]

_DECADES_BACK = 3
_STEPS_AHEAD = 2


@dataclass(frozen=True)
class CohortSettings(CheckedSettings):
    """The defaults reproduce the printed quotients."""

    back_projection: str = setting(
        "net-change",
        "The trend that leads back from the first periods: their net change, or each change counted apart.",
        choices=TRENDS,
        as_written="each-change",
    )
    extrapolated_from_age: int = setting(
        75, "From this age, the last periods' trend is carried 10 years further.", bounds=(0, 120)
    )
    interpolated_q0: bool = setting(
        False, "This period's infant quotient is the mean of those 10 years before and after."
    )


def cohort_quotients(
    periods: Periods, cohorts: Sequence[int], ages: Floats, settings: CohortSettings
) -> Floats:
    """Unrounded quotients, with the cohorts on the axis before age. NaN where no period reaches.

    >>> periods = {1831: np.array([0.18]), 1841: np.array([0.17]), 1851: np.array([0.16])}
    >>> cohort_quotients(periods, [1801, 1841], np.array([0.0]), CohortSettings())
    array([[0.21],
           [0.17]])
    """
    periods = back_project(periods, _DECADES_BACK, settings.back_projection)
    periods = extrapolate(periods, _STEPS_AHEAD, ages >= settings.extrapolated_from_age)
    return np.stack([cohort_qx(periods, born, ages) for born in cohorts], axis=-2)

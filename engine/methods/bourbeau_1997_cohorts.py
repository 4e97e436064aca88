"""Cohort quotients and truncated tables: Bourbeau, Légaré and Émond (1997), sections 2.3.1 to 2.3.4."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.cohorts import DECADE, TRENDS, Periods, back_project, cohort_qx, extrapolate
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


def neighbours(periods: Periods, born: int, settings: CohortSettings) -> tuple[int, int]:
    """The nearest cohorts before and after that were born in a period, if at most a decade apart; or else itself."""
    years = back_project(periods, _DECADES_BACK, settings.back_projection)
    before = max((year for year in years if year <= born), default=None)
    after = min((year for year in years if year >= born), default=None)
    return (born, born) if before is None or after is None or after - before > DECADE else (before, after)


def any_cohort_quotients(periods: Periods, born: int, ages: Floats, settings: CohortSettings) -> Floats:
    """One cohort's quotients, on the straight line between those of its `neighbours`. Section 3.1.

    >>> periods = {1831: np.array([0.18]), 1841: np.array([0.17])}
    >>> any_cohort_quotients(periods, 1836, np.array([0.0]), CohortSettings())
    array([0.175])
    """
    before, after = neighbours(periods, born, settings)
    earlier, later = np.moveaxis(cohort_quotients(periods, [before, after], ages, settings), -2, 0)
    quotients: Floats = earlier + (later - earlier) * (born - before) / max(after - before, 1)
    return quotients

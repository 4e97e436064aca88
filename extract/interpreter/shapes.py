"""Whether figures look like human mortality. This is all there is to go by where no identity reaches a column."""

from __future__ import annotations

import numpy as np

from lifecheck.extract.interpreter.specimens import Specimen, median
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.sequences import later
from lifecheck.reference.table import Floats

_USUAL_SCALES = (100, 1000, 100_000)
_FEWEST_OVER_ONE, _LEAST_SHARE_OVER_ONE = 4, 0.15  # Fewer probabilities above 1 are errors, not a scale.
_NEARLY_ALL = 0.9
_ADULT_AGES = (30, 100)
_FEWEST_ADULT_ROWS = 6
_AGEING = (0.04, 0.16)  # Adult mortality rises by this part of itself each year, in all known populations.
_LEVELS = (0.1, 15)  # Times the usual mortality: from annuitants' projections to a life expectancy of 25.
_EXPECTANCY_LEVELS = (0.45, 2.2)
_USUAL_EXPECTANCY = ((0, 20, 40, 60, 80, 100, 130), (73, 54, 36, 19, 7, 2, 1))
_LEAST_FALL_IN_PRIME = 0.4  # ex loses most of a year each year from 20 to 50, and an annuity very little.


def _usual_hazard(ages: Floats) -> Floats:
    return np.asarray(0.0005 + 0.00004 * np.exp(0.092 * np.minimum(ages, 105)))


def _spans(specimen: Specimen) -> Floats:
    return np.where(np.isnan(specimen.widths), later(specimen.widths, -1), specimen.widths)


def falls_throughout(values: Floats) -> bool:
    steps = later(values) - values
    return bool((steps < 0).any() and (steps <= 0).sum() >= _NEARLY_ALL * np.isfinite(steps).sum())


def starts_at_radix(specimen: Specimen, column: int) -> bool:
    """Whether most tables start at a power of ten."""
    with np.errstate(all="ignore"):
        return bool(np.mean(np.log10(specimen.first(column)) % 1 == 0) >= 0.5)


def hazard_of(name: str, values: Floats, specimen: Specimen) -> Floats:
    """Deaths per person-year, roughly, from a column per unit."""
    with np.errstate(all="ignore"):
        if name == "mx":
            return values
        if name == "dx":
            return hazard_of("lx", np.nancumsum(values[..., ::-1], axis=-1)[..., ::-1], specimen)
        if name == "Tx":
            return hazard_of("lx", (values - later(values)) / specimen.widths, specimen)
        surviving = {"qx": 1 - values, "px": values, "Sx": values}.get(name, later(values) / values)
        return np.asarray(-np.log(surviving) / _spans(specimen))


def scale_by_level(name: str, values: Floats, specimen: Specimen) -> int:
    """With no other column to go by: the usual scale that brings the figures nearest to human mortality."""
    present = values[~np.isnan(values)]
    if (present > (2 if name == "mx" else 1)).sum() < max(
        _FEWEST_OVER_ONE, _LEAST_SHARE_OVER_ONE * len(present)
    ):
        return 1
    hazard = _usual_hazard(specimen.ages)
    surviving = np.exp(-hazard * np.nan_to_num(_spans(specimen), nan=1))
    ratio = median(
        np.where(values > 0, values, np.nan) / {"mx": hazard, "qx": 1 - surviving}.get(name, surviving)
    )
    possible = [scale for scale in _USUAL_SCALES if name == "mx" or np.percentile(present, 95) <= scale]
    return min(possible, key=lambda scale: abs(np.log(ratio / scale)), default=1)


def is_human(hazard: Floats, specimen: Specimen) -> bool:
    """Whether adult mortality has the level of a human population's, and rises with age as that does."""
    ages = specimen.ages + _spans(specimen) / 2
    adult = (ages >= _ADULT_AGES[0]) & (ages <= _ADULT_AGES[1]) & (hazard > 0) & np.isfinite(hazard)
    if adult.sum() < _FEWEST_ADULT_ROWS:
        return False
    order = np.argsort(ages[adult], kind="stable")
    thirds = zip(np.array_split(ages[adult][order], 3), np.array_split(hazard[adult][order], 3), strict=True)
    age, level = np.array([(np.median(part), np.median(rates)) for part, rates in thirds]).T
    relative = level / _usual_hazard(age)
    rising = bool((np.diff(level) > 0).all() and age[2] > age[0])
    usual = bool(((relative > _LEVELS[0]) & (relative < _LEVELS[1])).all())
    return rising and usual and _AGEING[0] < np.log(level[2] / level[0]) / (age[2] - age[0]) < _AGEING[1]


def expectancy_level(values: Floats, specimen: Specimen) -> float:
    """How many times the usual life expectancy some figures are."""
    return median(values / np.interp(specimen.ages, *_USUAL_EXPECTANCY))


def _is_expectancy(values: Floats, specimen: Specimen) -> bool:
    ages = specimen.ages
    adult = np.where((ages >= 20) & (ages <= _ADULT_AGES[1]), values, np.nan)
    fall = (adult - later(adult)) / specimen.widths
    if np.isfinite(fall).sum() < _FEWEST_ADULT_ROWS or not falls_throughout(adult):
        return False
    # It falls ever more slowly, and never by more than a year each year.
    slows = median(np.where(ages > median(ages + 0 * fall), fall, np.nan)) < median(fall + 0 * ages) * 0.98
    in_prime = median(np.where(ages < 50, fall, np.nan))
    usual = _EXPECTANCY_LEVELS[0] < expectancy_level(adult, specimen) < _EXPECTANCY_LEVELS[1]
    return usual and slows and median(fall) <= 1 and not in_prime < _LEAST_FALL_IN_PRIME


def guessed(specimen: Specimen, column: int, titled: bool) -> tuple[str, int] | None:
    """The function and the scale that a lone column looks like.

    Premiums and head counts can rise and fall with age as mortality and survivors do. So unless a title says that
    this is a life table, survivors must start at a radix, and probabilities be per unit or end at their scale.
    With a title, they may be per 1,000.
    """
    values = specimen.values[column]
    of_a_cohort = starts_at_radix(specimen, column) or (
        titled and median(specimen.first(column)) > OLDEST_AGE
    )
    if of_a_cohort and falls_throughout(values) and is_human(hazard_of("lx", values, specimen), specimen):
        return "lx", 1
    if _is_expectancy(values, specimen):
        return "ex", 1
    most = np.nanmax(values, initial=0)
    for name in ("qx", "mx", "px"):
        scale = scale_by_level(name, values, specimen)
        possible = (name == "mx" or most <= scale) and (
            scale in (1, most) or (titled and scale == _USUAL_SCALES[1])
        )
        if possible and is_human(hazard_of(name, values / scale, specimen), specimen):
            # By five years, a rate passes for the probability of a population five times as healthy.
            relative = median(hazard_of(name, values / scale, specimen) / _usual_hazard(specimen.ages))
            is_rate = name == "qx" and most < scale and median(specimen.widths) > 1 and relative < 0.5
            return ("mx" if is_rate else name), scale
    return None

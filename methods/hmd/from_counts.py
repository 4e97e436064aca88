"""Tables regenerated from deaths and exposures, with the rounding of those counts carried through."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case, Regeneration
from lifecheck.building.pairing import lacking_counts_refuse_one_table, paired
from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import ratio
from lifecheck.engine.methods import hmd as recipe
from lifecheck.engine.methods.hmd import AGES, OLD, YEARS_PAST_80, HmdSettings
from lifecheck.methods.hmd.building import period_counts
from lifecheck.methods.hmd.columns import bounds, expected_of, grouped_bounds, margin_of, on_ages

REGRESSORS = np.column_stack([np.ones(len(YEARS_PAST_80)), YEARS_PAST_80 + 0.5])
"""What ln a and b multiply in the logit of the rate, at each age from 80."""


def _counts_of(case: Case) -> Interval:
    """Deaths and exposures, each by sex and age."""
    counts = paired(case)
    with lacking_counts_refuse_one_table():
        values, corrected = period_counts(counts.files, counts.table)
    margins = np.abs(period_counts(counts.raised, counts.table)[0] - values)
    if corrected:  # By a sixth of the difference of two triangles, whose roundings may add up.
        margins[1] += margins[0] / 6
    return Interval.around(values, margins).clipped(0, np.inf)


class Stack:
    """Tables that share their ages, sex and settings, with what their counts give.

    Arrays are by table, then by sex where the sexes are apart, then by age.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases, self.ages, self.sex = cases, cases[0].table.rows.ages, paired(cases[0]).table.sex
        self.settings: HmdSettings = cases[0].settings
        counts = np.stack([_counts_of(case).runs for case in cases], axis=1)
        self.made = recipe.period_table(counts[0, :, 0], counts[0, :, 1], self.sex, self.settings)
        covered = counts[..., recipe.sexes_of(self.sex), :]
        self.deaths, self.exposures = Interval(covered[:, :, 0]), Interval(covered[:, :, 1])
        self.observed = self.deaths / self.exposures

    def regenerations(self) -> list[Regeneration]:
        rates = recipe.curve_rates(self.made.curves)
        ranges = self.columns(
            self.rates(Interval.around(rates, self._moved_by_rounding(rates)).clipped(0, 1))
        )
        values = on_ages(self.made, self.ages)
        return [Regeneration(expected_of(values, ranges, at)) for at in range(len(self.cases))]

    def _moved_by_rounding(self, rates: Floats) -> Floats:
        """How far the rounding of the counts can move the fitted rates, to first order.

        A count moves the score of the likelihood, and the maximum follows by the inverse of its curvature.
        """
        deaths, exposures = self.deaths.value[..., OLD], self.exposures.value[..., OLD]
        slope = rates * (1 - rates)
        curvature = information(slope * (exposures * (1 - rates) + deaths - exposures * rates))
        reach = np.abs(REGRESSORS @ np.linalg.pinv(curvature) @ REGRESSORS.T)
        # A level curve stays at its bound, b = 0, and only its height moves.
        is_level = self.made.curves[..., 1, None, None] == 0
        reach = np.where(is_level, 1 / np.abs(curvature[..., :1, :1]), reach)
        score = (1 - rates) * (margin_of(self.deaths)[..., OLD] + rates * margin_of(self.exposures)[..., OLD])
        moved: Floats = slope * (reach @ score[..., None])[..., 0]
        return moved

    @cached_property
    def share(self) -> Interval:
        """The females' weight in a table of both sexes. Exposures near zero can move its smoothing far."""
        females, males = (Interval(self.exposures.runs[:, :, sex]) for sex in (0, 1))
        observed = ratio(females.runs, females.runs + males.falling)
        smoothed = np.stack([self._smoothed_share(at).runs for at in range(len(self.cases))], axis=1)
        return Interval(recipe.spliced(observed, smoothed, self.made.switch_age))

    def _smoothed_share(self, at: int) -> Interval:
        moved = Interval(self.exposures.runs[:, at, :, OLD].reshape(3, -1)).each_moved()
        exposures = np.tile(self.exposures.value[at], (len(moved), 1, 1))
        exposures[..., OLD] = moved.reshape(len(moved), len(recipe.SEXES), -1)
        return Interval.summed(recipe.smoothed_female_share(exposures, self.settings)).clipped(0, 1)

    def rates(self, curves: Interval) -> Interval:
        """mx at single ages, with these rates on each sex's curve from the switch age."""
        by_sex = recipe.spliced(self.observed.runs, curves.runs, self.made.switch_age[:, None])
        if self.sex != "both":
            return Interval(by_sex[..., 0, :])
        mixed = np.array([recipe.both_sexes(by_sex, share) for share in self.share])
        return Interval(np.stack([mixed[0, 0], mixed[:, 1].min(axis=0), mixed[:, 2].max(axis=0)]))

    def columns(self, mx: Interval) -> dict[str, Interval]:
        """The ranges of the printed rows' columns, from those of mx at single ages."""
        ax = np.full((*mx.runs.shape[:-1], len(AGES) - 1), 0.5)
        ax[..., 0] = self._a0.runs
        return grouped_bounds(bounds(mx, Interval(ax), AGES, self.settings.radix), self.ages)

    @cached_property
    def _a0(self) -> Interval:
        m0, deaths = Interval(self.observed.runs[..., 0]), Interval(self.deaths.runs[..., 0])
        ends = [
            recipe.infant_ax(rates, weights, self.sex, self.settings)
            for rates in _corners(m0)
            for weights in _corners(deaths)
        ]
        return Interval.envelope(np.array([self.made.ax[:, 0], *ends]))


def _corners(by_sex: Interval) -> list[Floats]:
    """Every choice of one end for each sex, for all the tables at once."""
    is_first = np.arange(by_sex.runs.shape[-1]) == 0
    return [np.where(is_first, first, second) for first in by_sex.runs[1:] for second in by_sex.runs[1:]]


def information(weights: Floats) -> Floats:
    """The 2 by 2 curvature in ln a and b of a likelihood to which the ages from 80 contribute these weights."""
    curvature: Floats = (weights[..., None, :] * REGRESSORS.T) @ REGRESSORS
    return curvature

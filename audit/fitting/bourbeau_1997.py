"""Searches for Heligman-Pollard parameters that print an abridged table of `bourbeau-1997` digit for digit.

Deaths are rounded every year, so least squares lands near such parameters and almost never on them. It does
give the region where they lie. An evolution strategy then samples that region in batches, and narrows it to
the samples that miss the fewest people. Each age group starts again from its printed survivors, so that an
early miss does not hide what the later groups say.

A point is the logarithms of the law's parameters, followed by the shifts of the tail.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.engine.arrays import Floats, Ints
from lifecheck.engine.columns import survivors
from lifecheck.engine.heligman_pollard import PARAMETERS
from lifecheck.engine.least_squares import levenberg_marquardt
from lifecheck.engine.methods.bourbeau_1997 import ABRIDGED_AGES, Settings, yearly_qx, years_lived
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.whole_lives import whole_survivors

TAIL_SHIFTS = ("tail_rate", "tail_growth", "tail_level")
_NAMES = (*PARAMETERS, *TAIL_SHIFTS)
_LAW = len(PARAMETERS)
# The fewer inputs the stronger the evidence, so the tail is shifted only when the law alone fails.
_MODELS = (PARAMETERS, (*PARAMETERS, "tail_level"), (*PARAMETERS, "tail_rate", "tail_growth"))
_SAMPLES = 400
_KEPT = 60
_PATIENCE = 8
"""Generations without progress after which a run gives way to the next."""
_RUNS = 8


@dataclass(frozen=True, eq=False)
class Target:
    """What the print says of one population: lx and Lx at `ABRIDGED_AGES`, and lx at any other age."""

    sex: str
    settings: Settings
    lx: Floats
    Lx: Floats
    other_lx: Mapping[int, float]

    def misses(self, points: Floats) -> Floats:
        """How far each point is from each printed number, in people."""
        with np.errstate(over="ignore"):
            parameters = np.exp(points[..., :_LAW])
        qx = yearly_qx(parameters, self.sex, self.settings, points[..., _LAW:])
        alive = self._restarted(np.clip(np.nan_to_num(qx, nan=1), 0, 1))
        ends = np.append(ABRIDGED_AGES[1:], qx.shape[-1])
        too_many = alive[..., ends] - np.append(self.lx[1:], 0)
        lived = np.add.reduceat(years_lived(alive, self.sex, self.settings), ABRIDGED_AGES, axis=-1)
        # `alive` holds the end of each group, but the next one began from the print.
        lived = lived[..., 1:] - too_many[..., :-1] / 2
        too_long = (round_half_up(lived) if self.settings.whole_deaths else lived) - self.Lx[1:]
        # A surplus of survivors explains part of that, and must not count twice.
        too_long -= too_many[..., 1:] * np.diff(ends) / 2
        others = alive[..., list(self.other_lx)] - np.array(list(self.other_lx.values()))
        return np.concatenate([too_many, too_long, others], axis=-1)

    def _restarted(self, qx: Floats) -> Floats:
        survive = whole_survivors if self.settings.whole_deaths else survivors
        groups = zip(np.split(qx, ABRIDGED_AGES[1:], axis=-1), self.lx, strict=True)
        born = np.full((*qx.shape[:-1], 1), self.lx[0])
        return np.concatenate([born, *(survive(group, start)[..., 1:] for group, start in groups)], axis=-1)


def search(target: Target, start: Floats) -> dict[str, float]:
    """Inputs by name that miss nobody, or else the law's parameters that miss the fewest. Deterministic."""
    random = np.random.default_rng(0)
    tried = []
    for model in _MODELS:
        centre, spread = _region(target, start, model)
        for _ in range(_RUNS):
            missed, point = _evolve(target, centre, spread, random)
            if missed == 0:
                return _named(point, model)
            if model == PARAMETERS:
                tried.append((missed, point))
    return _named(min(tried, key=lambda run: run[0])[1], PARAMETERS)


def _named(point: Floats, model: Sequence[str]) -> dict[str, float]:
    values = dict(zip(_NAMES, [*np.exp(point[:_LAW]), *point[_LAW:]], strict=True))
    return {name: float(values[name]) for name in model}


def _region(target: Target, start: Floats, model: Sequence[str]) -> tuple[Floats, Floats]:
    """The least-squares point when nothing is rounded, and directions that each cost about one person."""
    unrounded = replace(
        target.settings, round_qx=False, round_mx=False, whole_deaths=False, whole_years_below=0
    )
    smooth = replace(target, settings=unrounded)
    free = np.eye(len(_NAMES))[[_NAMES.index(name) for name in model]]
    nudge = 1e-6

    def errors_at(points: Floats, _rows: Ints | None = None) -> tuple[Floats, Floats]:
        misses = smooth.misses(points @ free)
        return misses, (smooth.misses(points @ free + nudge * free) - misses)[None] / nudge

    first = np.append(np.log(start), np.zeros(len(model) - _LAW))
    best, _ = levenberg_marquardt(errors_at, first[None], max_steps=60)
    axes, costs, _ = np.linalg.svd(errors_at(best)[1][0], full_matrices=False)
    return best[0] @ free, (axes / np.maximum(costs, 1)).T @ free


def _evolve(
    target: Target, centre: Floats, spread: Floats, random: np.random.Generator
) -> tuple[float, Floats]:
    """The best point of one run, and its total of misses."""
    samples = centre + random.standard_normal((_SAMPLES, len(spread))) @ spread
    kept, totals = samples[:0], np.empty(0)
    best, idle = np.inf, 0
    while best > 0 and idle < _PATIENCE:
        totals = np.concatenate([np.abs(target.misses(samples)).sum(axis=-1), totals])
        order = np.argsort(totals, kind="stable")[:_KEPT]
        kept, totals = np.concatenate([samples, kept])[order], totals[order]
        best, idle = (totals[0], 0) if totals[0] < best - 0.25 else (best, idle + 1)
        steps = random.standard_normal((_SAMPLES, _KEPT)) @ (kept - kept.mean(axis=0)) / np.sqrt(_KEPT)
        samples = random.choice(kept, _SAMPLES) + steps * random.choice([0.2, 0.4, 0.8], (_SAMPLES, 1))
    return float(totals[0]), kept[0]

"""Searches for Heligman-Pollard parameters that print an abridged table of `bourbeau-1997` digit for digit.

Deaths are rounded every year, so least squares lands near such parameters and almost never on them. It does
give the region where they lie. An evolution strategy then samples that region in batches, and narrows it to
the samples that miss the fewest people. Each age group starts again from its printed survivors, so that an
early miss does not hide what the later groups say.

A point is the logarithms of the law's parameters, followed by the shifts of the tail.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.engine.arrays import Floats, Ints
from lifecheck.engine.columns import survivors
from lifecheck.engine.heligman_pollard import PARAMETERS
from lifecheck.engine.least_squares import levenberg_marquardt
from lifecheck.engine.methods.bourbeau_1997 import (
    ABRIDGED_AGES,
    Settings,
    yearly_qx,
    years_lived,
)
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.whole_lives import whole_survivors
from lifecheck.methods.bourbeau_1997.slips import Slips
from lifecheck.methods.bourbeau_1997.stored import TAIL_SHIFTS

_NAMES = (*PARAMETERS, *TAIL_SHIFTS)
_LAW = len(PARAMETERS)
_START_SHIFTS = TAIL_SHIFTS[:2]
_RATE_NOISE = 5e-5
"""The typical relative error of a rate near 0.1 that is rounded to 5 decimals, and of its growth."""
_NUDGE = 1e-7
_SAMPLES = 400
_KEPT = 60
_PATIENCE = 8
"""Generations without progress after which a run gives way to the next."""
_RUNS = 16


@dataclass(frozen=True, eq=False)
class PrintedLives:
    """What the print says of one population: lx and Lx at `ABRIDGED_AGES`, and any single years from birth."""

    sex: str
    settings: Settings
    lx: Floats
    Lx: Floats
    yearly_lx: Floats
    yearly_qx: Floats
    """NaN where no complete table prints them."""
    slips: Slips

    def misses(self, points: Floats) -> Floats:
        """How far each point is from each printed number, in people."""
        with np.errstate(over="ignore"):
            parameters = np.exp(points[..., :_LAW])
        shifts = points[..., _LAW:] + self.slips.tail_shifts(parameters, self.settings)
        qx = yearly_qx(parameters, self.sex, self.settings, shifts)
        alive = self._restarted(np.clip(np.nan_to_num(qx, nan=1), 0, 1))
        ends = np.append(ABRIDGED_AGES[1:], qx.shape[-1])
        too_many = alive[..., ends] - np.append(self.lx[1:], 0)
        lived = np.add.reduceat(years_lived(alive, self.sex, self.settings), ABRIDGED_AGES, axis=-1)
        # `alive` holds the end of each group, but the next one began from the print.
        lived = lived[..., 1:] - too_many[..., :-1] / 2
        too_long = (round_half_up(lived) if self.settings.whole_deaths else lived) - self.Lx[1:]
        # A surplus of survivors explains part of that, and must not count twice.
        too_long -= too_many[..., 1:] * np.diff(ends) / 2
        lx_ages, qx_ages = (np.flatnonzero(np.isfinite(one)) for one in (self.yearly_lx, self.yearly_qx))
        yearly_lx = alive[..., lx_ages] - self.yearly_lx[lx_ages]
        digits = (qx[..., qx_ages] - self.yearly_qx[qx_ages]) * 1e5
        return np.concatenate([too_many, too_long, yearly_lx, digits], axis=-1)

    def people_missed(self, points: Floats) -> Floats:
        missed: Floats = np.abs(self.misses(points)).sum(axis=-1)
        return missed

    def _restarted(self, qx: Floats) -> Floats:
        survive = whole_survivors if self.settings.whole_deaths else survivors
        groups = zip(np.split(qx, ABRIDGED_AGES[1:], axis=-1), self.lx, strict=True)
        born = np.full((*qx.shape[:-1], 1), self.lx[0])
        return np.concatenate([born, *(survive(group, start)[..., 1:] for group, start in groups)], axis=-1)


def search(target: PrintedLives, start: Floats) -> dict[str, float]:
    """Inputs by name that miss nobody, or else the law's parameters that miss the fewest. Deterministic."""
    random = np.random.default_rng(0)
    origin = unshifted(np.log(start))
    missed, law_alone = _best_run(target, origin, PARAMETERS, random)
    if missed == 0:
        return _named(law_alone, PARAMETERS)
    # A slip at the oldest ages that nobody has recorded shows as a shift of the tail. The fewer inputs the
    # stronger the evidence, so the tail is shifted only now, and by one number first.
    missed, point = _best_run(target, origin, (*PARAMETERS, "tail_level"), random)
    if missed == 0:
        return _named(point, (*PARAMETERS, "tail_level"))
    # Two shifts can undo any rounding of the tail's starting rates, so the law is found without that noise.
    quiet = replace(target, settings=replace(target.settings, round_mx=False))
    _, point = _best_run(quiet, origin, (*PARAMETERS, *_START_SHIFTS), random)
    missed, point = _best_run(target, point, _START_SHIFTS, random)
    return _named(point, (*PARAMETERS, *_START_SHIFTS)) if missed == 0 else _named(law_alone, PARAMETERS)


def unshifted(logs: Floats) -> Floats:
    """The point of a law whose tail is not shifted."""
    return np.concatenate([logs, np.zeros((*logs.shape[:-1], len(TAIL_SHIFTS)))], axis=-1)


def _named(point: Floats, names: Sequence[str]) -> dict[str, float]:
    values = dict(zip(_NAMES, [*np.exp(point[:_LAW]), *point[_LAW:]], strict=True))
    return {name: float(values[name]) for name in names}


def _best_run(
    target: PrintedLives, origin: Floats, free: Sequence[str], random: np.random.Generator
) -> tuple[float, Floats]:
    centre, spread = region(target, origin, free)
    runs = [evolve(target.people_missed, centre, spread, random)]
    while runs[-1][0] > 0 and len(runs) < _RUNS:
        runs.append(evolve(target.people_missed, centre, spread, random))
    return min(runs, key=lambda run: run[0])


def region(target: PrintedLives, origin: Floats, free: Sequence[str]) -> tuple[Floats, Floats]:
    """The least-squares point when nothing is rounded, and directions that each cost about one person.

    Rounding the tail's starting rates acts as a small random shift of both, which the fit is allowed too.
    """
    unrounded = replace(target.settings, round_qx=False, whole_deaths=False, whole_years_below=0)
    law_is_fixed = not set(free) & set(PARAMETERS)
    smooth = replace(target, settings=replace(unrounded, round_mx=unrounded.round_mx and law_is_fixed))
    noise = [name for name in _START_SHIFTS if name not in free]
    moves = np.eye(len(_NAMES))[[_NAMES.index(name) for name in (*free, *noise)]]

    def errors(steps: Floats) -> Floats:
        return np.hstack([smooth.misses(origin + steps @ moves), steps[:, len(free) :] / _RATE_NOISE])

    def errors_and_slopes(steps: Floats, _rows: Ints | None = None) -> tuple[Floats, Floats]:
        here = errors(steps)
        return here, (errors(steps + _NUDGE * np.eye(len(moves))) - here)[None] / _NUDGE

    best, _ = levenberg_marquardt(errors_and_slopes, np.zeros((1, len(moves))), max_steps=60)
    axes, costs, _ = np.linalg.svd(errors_and_slopes(best)[1][0], full_matrices=False)
    moves[len(free) :] = 0
    return origin + best[0] @ moves, (axes / np.maximum(costs, 1)).T @ moves


def evolve(
    missed: Callable[[Floats], Floats], centre: Floats, spread: Floats, random: np.random.Generator
) -> tuple[float, Floats]:
    """The best point of one run, and its total of misses."""
    samples = centre + random.standard_normal((_SAMPLES, len(spread))) @ spread
    kept, totals = samples[:0], np.empty(0)
    best, idle = np.inf, 0
    while best > 0 and idle < _PATIENCE:
        totals = np.concatenate([missed(samples), totals])
        order = np.argsort(totals, kind="stable")[:_KEPT]
        kept, totals = np.concatenate([samples, kept])[order], totals[order]
        best, idle = (totals[0], 0) if totals[0] < best - 0.25 else (best, idle + 1)
        steps = random.standard_normal((_SAMPLES, _KEPT)) @ (kept - kept.mean(axis=0)) / np.sqrt(_KEPT)
        samples = random.choice(kept, _SAMPLES) + steps * random.choice([0.2, 0.4, 0.8], (_SAMPLES, 1))
    return float(totals[0]), kept[0]

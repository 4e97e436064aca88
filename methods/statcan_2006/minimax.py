"""Find unknowns for which every output of a smooth model lies inside its own interval.

The margin of an output is its distance from the nearer end, in half last digits: positive inside. The
search widens the smallest margin by linear programmes in a trust region. Without the region it can give
up on problems that have a solution.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.engine.arrays import Bools, Floats

MARGIN = 1e-5
"""The least margin that counts as inside: far more than any platform's arithmetic can move an output."""
_FIRST_RADIUS = 30.0
_DIFFERENCE = 1e-3
"""Both in each unknown's own steps."""
_ROUNDS = 40
_SNAPS = 600
"""Whole numbers are given up after this many tries."""

Proposals = Callable[[Floats], Iterable[Mapping[int, float]]]
"""From the present solution, the values worth trying for a few unknowns, by position, best first."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The model maps a batch of unknowns to a batch of outputs."""

    model: Callable[[Floats], Floats]
    low: Floats
    high: Floats
    unit: Floats
    """Each output's interval, with infinite ends where it is open, and half its last digit."""
    least: Floats
    most: Floats
    step: Floats
    """Each unknown's limits, equal to hold it still, and a change that moves a digit or so."""

    def margins(self, unknowns: Floats) -> Floats:
        """For a batch of unknowns, the margins at every finite low end, then at every finite high end."""
        with np.errstate(all="ignore"):
            outputs = self.model(unknowns)
            both = np.hstack([outputs - self.low, self.high - outputs]) / np.tile(self.unit, 2)
        return np.nan_to_num(both[:, self.ends], nan=-1e9, posinf=1e9, neginf=-1e9)

    @property
    def ends(self) -> Bools:
        """Which of the low ends, and then of the high ends, are finite."""
        return np.asarray(np.isfinite(np.concatenate([self.low, self.high])))

    def without_misses(self, unknowns: Floats) -> Problem:
        """The same problem, less the outputs that these unknowns leave outside."""
        missed = np.zeros(2 * len(self.low), dtype=bool)
        missed[np.flatnonzero(self.ends)] = self.margins(unknowns[None])[0] < MARGIN
        either = missed.reshape(2, -1).any(axis=0)
        return replace(
            self, low=np.where(either, -np.inf, self.low), high=np.where(either, np.inf, self.high)
        )

    def holding(self, values: Mapping[int, float]) -> Problem:
        least, most = self.least.copy(), self.most.copy()
        least[list(values)] = most[list(values)] = list(values.values())
        return replace(self, least=least, most=most)


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    """What the unknowns solve: the problem as given, less any outputs that resisted."""
    unknowns: Floats
    resisted: int
    """How many ends of intervals were set aside."""


def _smallest(margins: Floats) -> float:
    return float(margins.min(initial=1.0))


def _less_total_miss(margins: Floats) -> float:
    return float(np.minimum(margins - 10 * MARGIN, 0).sum())


def _best_move(margins: Floats, slopes: Floats, limits: Floats, total: bool) -> Floats | None:
    """The move that does most for the smallest margin or, with `total`, for the sum of the misses."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    # Ends that no move within the limits can reach would only slow the programme down.
    reach = np.abs(slopes) @ np.abs(limits).max(axis=0)
    near = margins - reach < (10 * MARGIN if total else _smallest(margins + reach))
    margins, slopes = margins[near], slopes[near]
    extra = sparse.csr_array(sparse.eye_array(len(margins)) if total else np.ones((len(margins), 1)))
    count = extra.shape[1]
    result = milp(
        np.concatenate([np.zeros(slopes.shape[1]), -np.ones(count)]),
        constraints=LinearConstraint(
            sparse.hstack([sparse.csr_array(-slopes), extra]), ub=margins - total * 10 * MARGIN
        ),
        bounds=Bounds(np.append(limits[0], [-np.inf] * count), np.append(limits[1], [1.0 - total] * count)),
        options={"presolve": False},
    )
    return None if result.x is None else result.x[: slopes.shape[1]]


def _climb(problem: Problem, start: Floats, total: bool = False) -> tuple[Floats, float]:
    """Improve the unknowns until the linear model promises little more. Gives them and their merit."""
    merit = _less_total_miss if total else _smallest
    free = problem.least < problem.most
    steps = np.diag(problem.step)[free]
    unknowns, radius = np.clip(start, problem.least, problem.most), _FIRST_RADIUS
    margins = problem.margins(unknowns[None])[0]
    for _ in range(_ROUNDS if free.any() else 0):
        slopes = (problem.margins(unknowns + _DIFFERENCE * steps) - margins).T / _DIFFERENCE
        limits = np.clip((np.stack([problem.least, problem.most]) - unknowns) / problem.step, -radius, radius)
        move = _best_move(margins, slopes, limits[:, free], total)
        if move is None:
            break
        promised = merit(margins + slopes @ move)
        moved = np.clip(unknowns + move @ steps, problem.least, problem.most)
        before, reached = merit(margins), problem.margins(moved[None])[0]
        if merit(reached) > before:
            unknowns, margins = moved, reached
        if merit(margins) > max(promised / 2, MARGIN) or promised - before < MARGIN * (1 + abs(before)):
            break
        radius *= 2 if merit(reached) - before > (promised - before) * 0.75 else 1 / 4
    return unknowns, merit(margins)


def search(problem: Problem, start: Floats) -> Solution:
    """Unknowns that put every output inside or, failing that, nearly every one.

    The minimax spreads one wrong output's miss over many. So when it fails, the search minimises the sum
    of the misses, which leaves few, and sets those aside.
    """
    unknowns, margin = _climb(problem, start)
    if margin > MARGIN:
        return Solution(problem, unknowns, resisted=0)
    unknowns = _climb(problem, start, total=True)[0]
    rest = problem.without_misses(unknowns)
    return Solution(rest, _climb(rest, unknowns)[0], int(problem.ends.sum() - rest.ends.sum()))


def snap(solution: Solution, proposals: Sequence[Proposals]) -> Floats | None:
    """Move the unknowns, a few at a time, to proposed values such as whole numbers, and stay inside.

    Goes back on a choice that leads nowhere. None if no way through was found.
    """
    tries = iter(range(_SNAPS))

    def descend(problem: Problem, unknowns: Floats, depth: int) -> Floats | None:
        if depth == len(proposals):
            return unknowns
        for values, _ in zip(proposals[depth](unknowns), tries, strict=False):
            held = problem.holding(values)
            moved, margin = _climb(held, unknowns)
            if margin > MARGIN and (found := descend(held, moved, depth + 1)) is not None:
                return found
        return None

    return descend(solution.problem, solution.unknowns, 0)

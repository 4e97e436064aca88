"""Whether printed probabilities can be the rounding of a curve from a family, and if not, which cell is why.

Each family is linear on some scale of q. A printed cell is an interval on that scale, so the question is a
linear programme, and its answer is exact: least squares would blame cells that are rounded correctly.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.engine.arrays import Bools, EngineError, Floats, Ints
from lifecheck.engine.rates import actuarial_qx, mx_from_qx

# The solver's own tolerance is 1e-7. A curve that touches a cell's edge this closely is inside it.
_EDGE = 1 + 1e-6
_TINY = 1e-300


@dataclass(frozen=True)
class Scale:
    """A rising function of q, and its inverse."""

    of_qx: Callable[[Floats], Floats]
    to_qx: Callable[[Floats], Floats]


def _logit(mx: Floats) -> Floats:
    inside = np.clip(mx, _TINY, 1 - 1e-12)
    return np.log(inside / (1 - inside))


def logistic(logits: Floats) -> Floats:
    rates: Floats = np.exp(-np.logaddexp(0, -logits))
    return rates


LOG = Scale(lambda qx: np.log(np.maximum(qx, _TINY)), lambda logs: np.exp(np.minimum(logs, 0)))
KANNISTO = Scale(lambda qx: _logit(mx_from_qx(qx, 1.0, 0.5)), lambda logits: actuarial_qx(logistic(logits)))
KANNISTO_EXPONENTIAL = Scale(
    lambda qx: _logit(-np.log(np.maximum(1 - qx, _TINY))), lambda logits: -np.expm1(-logistic(logits))
)


@dataclass(frozen=True, eq=False)
class Corridor:
    """The curves of a family that pass through every printed cell's interval."""

    basis: Floats
    """A row per cell."""
    middle: Floats
    half: Floats

    @classmethod
    def around(cls, qx: Interval, basis: Floats, scale: Scale) -> Corridor:
        bottom, top = scale.of_qx(qx.low), scale.of_qx(qx.high)
        # A cell beyond the scale's reach has no width on it.
        return cls(basis, (bottom + top) / 2, np.where(top > bottom, (top - bottom) / 2, 1))

    def without(self, cell: int) -> Corridor:
        kept = np.arange(len(self.half)) != cell
        return replace(self, basis=self.basis[kept], middle=self.middle[kept], half=self.half[kept])

    @cached_property
    def parameters(self) -> int:
        return int(np.linalg.matrix_rank(self.basis))

    @property
    def tested(self) -> Bools:
        """The cells that the others say something about. The family can match any value of the rest."""
        leverage = np.einsum("ij,ji->i", self.basis, np.linalg.pinv(self.basis, 1e-9))
        tested: Bools = leverage < 1 - 1e-9
        return tested

    @cached_property
    def _least_squares(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The problem in half-widths about the least-squares curve, where a solver keeps all its digits."""
        weighted = self.basis / self.half[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        units = 1 / np.where(norms > 0, norms, 1)
        start = units * np.linalg.lstsq(weighted * units, self.middle / self.half)[0]
        return start, units, weighted * units, self.misses(start)

    def misses(self, coefficients: Floats) -> Floats:
        """How far each cell's middle is from a curve, in half-widths: over 1 prints other digits."""
        misses: Floats = (self.middle - self.basis @ coefficients) / self.half
        return misses

    def _solve(self, costs: Floats, widening: tuple[float, float | None]) -> Floats | None:
        """Minimise over the coefficients and the factor by which all intervals are widened."""
        from scipy.optimize import linprog

        start, units, matrix, misses = self._least_squares
        ones = np.ones((len(misses), 1))
        solved = linprog(
            costs * np.append(units, 1) / np.abs(costs * np.append(units, 1)).max(),
            np.block([[matrix, -ones], [-matrix, -ones]]),
            np.concatenate([misses, -misses]),
            bounds=[*[(None, None)] * len(units), widening],
        )
        return None if solved.status or solved.x is None else start + units * solved.x[:-1]

    @cached_property
    def closest(self) -> Floats:
        """The minimax curve's coefficients."""
        found = self._solve(np.append(np.zeros(self.basis.shape[1]), 1), (0, None))
        if found is None:
            raise EngineError("the search for the closest curve to the printed qx did not finish")
        return found

    @cached_property
    def worst(self) -> float:
        return float(np.abs(self.misses(self.closest)).max())

    @property
    def fits(self) -> bool:
        # No curve has a smaller worst miss than the root mean square of the least-squares one.
        return bool(np.mean(self._least_squares[-1] ** 2) <= _EDGE**2) and self.worst <= _EDGE

    def reach(self, row: Floats) -> tuple[float, float]:
        """The least and the most that a curve which fits can be, at an age with this row of the basis."""
        ends = (self._solve(np.append(sign * row, 0), (_EDGE, _EDGE)) for sign in (1, -1))
        least, most = (np.nan if end is None else float(row @ end) for end in ends)
        return float(np.fmax(least, -np.inf)), float(np.fmin(most, np.inf))

    def suspects(self) -> Ints:
        """The cells without any one of which the rest fit, likeliest first. Only the worst missed can be."""
        holding = np.flatnonzero(np.abs(self.misses(self.closest)) > self.worst * (1 - 1e-6))
        rests = {int(cell): self.without(int(cell)) for cell in holding}
        cleared = [cell for cell, rest in rests.items() if rest.fits and rest.tested.any()]
        return np.array(sorted(cleared, key=lambda cell: rests[cell].worst), dtype=np.int64)

"""Reads the old-age curve off a published table that does not have the fitted one, and says how far off it is.

The database's optimiser stops short of the maximum, and for some small populations never leaves its starting
point. That is recognised here from the table's digits and the likelihood. The optimiser is not imitated.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lifecheck.audit.findings import Finding, cell_finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case, Cause
from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.compression import compress
from lifecheck.engine.kannisto import poisson_log_likelihood
from lifecheck.engine.methods import hmd as recipe
from lifecheck.engine.methods.hmd import AGES, FIT_FROM, OLD
from lifecheck.methods.hmd.columns import expected_of, margin_of
from lifecheck.methods.hmd.from_counts import Stack, information

NEAR_MAXIMUM = 0.02
"""The loss of log-likelihood up to which a curve counts as the fit: 0.2 standard errors. It is measured, not
derived. Of 9,422 published fits of the database, all but one lose 0.0101 at most."""
_GRID = 0.001 + 0.1 * np.arange(8)
"""The values of a and of b from which the database's search starts."""
_USUAL_STARTS = 4
"""Only the first few of them are near any population's curve."""
_ON_GRID, _LEAST_GRID_LOSS = 0.0005, 0.001
# The table's rates are first trusted to within these, so that a search from far away does not overshoot.
_SLACKS = (0.1, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, 0, 0, 0)
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class _Reading:
    """The curves that pass closest to each table's printed old ages."""

    curves: Floats
    mx_margin: Floats
    """How well the printed digits pin the rate at each single age."""
    misses: Floats
    """Each printed row's distance from them, as a multiple of what rounding allows."""


class _Search:
    """Weighted least squares in each sex's ln a and b.

    A table of both sexes pins only a blend of its two curves. Of the curves that agree with it, the search takes
    those nearest to its start. That is first the maximum, so that no table is blamed for more than its digits show.
    """

    def __init__(self, stack: Stack) -> None:
        self.stack, tables = stack, [case.table for case in stack.cases]
        self.column = "mx" if "mx" in tables[0].columns else "qx"
        printed = Interval(np.stack([Interval.printed(one, self.column).runs for one in tables], axis=1))
        self.printed = printed.value
        fitted_rates = recipe.curve_rates(stack.made.curves)
        besides_the_curve = stack.columns(stack.rates(Interval.around(fitted_rates)))[self.column]
        self.allowed = margin_of(printed) + margin_of(besides_the_curve)
        ends = np.append(stack.ages[1:], np.inf)
        self.old_rows: Bools = (ends > stack.made.switch_age[:, None]) & (self.allowed > 0)

        by_sex = information(stack.exposures.value[..., OLD] * fitted_rates * (1 - fitted_rates) ** 2)
        size = 2 * by_sex.shape[1]
        self.information = np.einsum("tsij,sz->tsizj", by_sex, np.eye(size // 2)).reshape(-1, size, size)
        self.maximum = stack.made.curves.reshape(-1, size)

    def _rates(self, parameters: Floats) -> tuple[Floats, Floats]:
        """mx at single ages, and the column that is compared, for any batch of parameters."""
        stack = self.stack
        curves = recipe.curve_rates(parameters.reshape(*parameters.shape[:-1], -1, 2))
        by_sex = recipe.spliced(stack.observed.value, curves, stack.made.switch_age[:, None])
        mx = recipe.both_sexes(by_sex, stack.share.value) if stack.sex == "both" else by_sex[..., 0, :]
        if self.column == "mx" and len(stack.ages) == len(AGES):
            return mx, mx
        table = recipe.columns(mx, recipe.single_year_ax(mx, stack.made.ax[:, 0]), AGES, 1.0)
        return mx, getattr(compress(table, stack.ages.astype(int)), self.column)

    def _slopes(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The compared column, its derivatives by table, row and parameter, and those of mx."""
        nudges = _NUDGE * np.eye(parameters.shape[-1] + 1)[:, None, 1:]
        mx, column = self._rates(parameters + nudges)
        of_column, of_mx = (np.moveaxis((one[1:] - one[0]) / _NUDGE, 0, -1) for one in (column, mx))
        return column[0], np.nan_to_num(of_column), of_mx

    def _read(self, rows: Bools, start: Floats, slacks: Sequence[float]) -> _Reading:
        allowed, shift = np.where(rows, self.allowed, 0), np.zeros_like(start)
        for slack in slacks:
            column, slopes, mx_slopes = self._slopes(start + shift)
            distance = np.maximum(np.einsum("ti,tij,tj->t", shift, self.information, shift), 2 * NEAR_MAXIMUM)
            weighted = slopes.swapaxes(1, 2) * np.where(rows, (allowed + slack) ** -2.0, 0)[:, None]
            normal = weighted @ slopes + self.information / distance[:, None, None]
            gain = np.linalg.solve(normal, weighted)
            shift = _times(gain, np.nan_to_num(self.printed - column) + _times(slopes, shift))
        # What the digits leave open is bounded by the likelihood: twice the distance found, at most.
        unpinned = np.eye(shift.shape[-1]) - gain @ slopes
        spread = unpinned @ np.linalg.inv(self.information) @ unpinned.swapaxes(1, 2)

        def margin(of: Floats) -> Floats:
            variance = np.abs(np.einsum("tri,tij,trj->tr", of, spread, of))
            total: Floats = _times(np.abs(of @ gain), allowed) + 2 * np.sqrt(distance[:, None] * variance)
            return total

        gaps = np.abs(self.printed - self._rates(start + shift)[1])
        misses = np.where(rows, np.nan_to_num(gaps / (allowed + margin(slopes)), nan=np.inf), 0)
        return _Reading((start + shift).reshape(self.stack.made.curves.shape), margin(mx_slopes), misses)

    def from_the_maximum(self) -> _Reading:
        return self._read(self.old_rows, self.maximum, _SLACKS)

    def from_the_grid(self) -> _Reading:
        """A blend of two curves that are both far from their maxima can lead the first search astray."""
        tables = np.arange(len(self.maximum))
        usual = [
            np.tile([np.log(a), b], (len(tables), 1)) for a, b in product(_GRID[:_USUAL_STARTS], repeat=2)
        ]
        of_each_sex = [[fitted, *usual] for fitted in self.stack.made.curves.swapaxes(0, 1)]
        starts = np.array([np.hstack(curves) for curves in product(*of_each_sex)])
        gaps = [np.where(self.old_rows, self.printed - self._rates(start)[1], 0) for start in starts]
        nearest = np.square(gaps).sum(axis=-1).argmin(axis=0)
        return self._read(self.old_rows, starts[nearest, tables], _SLACKS[-3:])

    def without_a_misprint(self) -> _Reading:
        misses = self.from_the_maximum().misses
        return self._read(
            self.old_rows & (misses < misses.max(axis=-1, keepdims=True)), self.maximum, _SLACKS
        )


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def causes(cases: Sequence[Case]) -> list[Cause | None]:
    """For each table of one stack, the Kannisto curve that it has in place of the fitted one; None if it has none."""
    found: dict[int, Cause | None] = dict.fromkeys(range(len(cases)))
    for attempt in (_Search.from_the_maximum, _Search.from_the_grid, _Search.without_a_misprint):
        if left := [at for at, cause in found.items() if cause is None]:
            found.update(zip(left, _attempted([cases[at] for at in left], attempt), strict=True))
    return list(found.values())


def _attempted(cases: Sequence[Case], attempt: Callable[[_Search], _Reading]) -> list[Cause | None]:
    stack = Stack(cases)
    search = _Search(stack)
    try:
        reading = attempt(search)
    except np.linalg.LinAlgError:  # Rates so far from any curve that the search ran away.
        return [None] if len(cases) == 1 else [_attempted([case], attempt)[0] for case in cases]
    rates = recipe.curve_rates(reading.curves)
    mx = stack.rates(Interval.around(rates)).widened(reading.mx_margin).clipped(0, np.inf)
    ranges = stack.columns(mx)
    values = {name: column.value for name, column in ranges.items()}
    counts = stack.deaths.value[..., OLD], stack.exposures.value[..., OLD]
    fitted = poisson_log_likelihood(recipe.curve_rates(stack.made.curves), *counts)
    # A curve that falls with age may be likelier than the fit, which must not fall.
    losses = np.abs(fitted - poisson_log_likelihood(rates, *counts))
    ax = recipe.single_year_ax(mx.value, stack.made.ax[:, 0])
    e80 = recipe.columns(mx.value, ax, AGES, 1.0).ex[:, FIT_FROM]
    # Any two rows lie on some curve, and a third may have been left out as a misprint.
    tested = search.old_rows.sum(axis=-1) > 3
    return [
        Cause(_finding(stack, at, reading.curves[at], losses[at], e80[at]), expected_of(values, ranges, at))
        if tested[at] and reading.misses[at].max() <= 1 and np.isfinite(losses[at]).all()
        else None
        for at in range(len(stack.cases))
    ]


def _finding(stack: Stack, at: int, curves: Floats, losses: Floats, e80: float) -> Finding:
    table = stack.cases[at].table
    a_and_b = np.column_stack([np.exp(curves[:, 0]), curves[:, 1]])
    on_grid = (np.abs(a_and_b[..., None] - _GRID).min(axis=-1) <= _ON_GRID).all(axis=-1)
    is_start = on_grid & (losses > _LEAST_GRID_LOSS)
    if not is_start.any() and losses.max() <= NEAR_MAXIMUM:
        return Finding("hmd-curve-near-fit", "note", table.id, params={"loss": f"{NEAR_MAXIMUM:g}"})
    worst = int(np.argmax(is_start) if is_start.any() else losses.argmax())
    (a, b), (log_a, fitted_b) = a_and_b[worst], stack.made.curves[at, worst]
    fitted_e80 = stack.made.table.ex[at, FIT_FROM]
    row = int(np.searchsorted(stack.ages, stack.made.switch_age[at], side="right")) - 1
    finding = cell_finding(
        "hmd-curve-not-fitted",
        table,
        row,
        "mx" if "mx" in table.columns else "qx",
        case="start" if is_start.any() else "both" if stack.sex == "both" else "other",
        a=f"{a:.4f}",
        b=f"{b:.4f}",
        fitted_a=f"{np.exp(log_a):.4f}",
        fitted_b=f"{fitted_b:.4f}",
        loss=f"{losses[worst]:.3f}",
        e80=f"{e80:.2f}",
        fitted_e80=f"{fitted_e80:.2f}",
        effect=f"{e80 - fitted_e80:+.2f}",
    )
    return replace(finding, extent="several-cells")

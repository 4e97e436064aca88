"""Which law the oldest rates follow, and from what age: the longest run of single years that it passes through."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifecheck.audit.identify.evidence import Evidence, between
from lifecheck.audit.interval import Interval
from lifecheck.engine.assumptions import LAWS, Law, Scale
from lifecheck.reference.table import Bools, Floats, Ints

_SPARE_ROWS = 3
"""A law is excluded unless it passes through this many rows more than it has parameters."""
_CONVINCING_RUN = {"one sex": 7, "both": 10}
"""On fewer rows it may be chance. Two sexes mix two curves, which some law of three parameters often mimics."""
_MORE_FOR_A_MIMIC = 3
_SHARP = 0.01
"""A row counts towards a run only if its qx is known to this share. Every law passes through a vaguer one."""
_FINEST = 1e-7
"""The share of a rate below which the search for a third parameter cannot tell it from another."""
_ROWS_OF_CLOSING = 5
"""A law may end this many rows before the table does."""
_ROWS_PAST_A_MISPRINT = 5
"""A row off the line is a misprint if so many younger ones are on it again."""
_BENDS = {"square": (-0.05, 0.05), "rising": (0.005, 0.4), "falling": (-0.4, -0.005)}
_GOLDEN, _GOLDEN_STEPS = (np.sqrt(5) - 1) / 2, 34
_ROWS_SEARCHED, _YOUNGEST_SEARCHED = 14, 4
"""A law of three parameters is tested on so many rows of a longer run: its youngest, and others evenly spread."""


@dataclass(frozen=True, eq=False)
class _Points:
    """One rate on one scale. Each table's usable rows come first, from the oldest down; NaN follows them."""

    ages: Floats
    low: Floats
    high: Floats

    def of_tables(self, tables: Ints) -> _Points:
        return _Points(self.ages[tables], self.low[tables], self.high[tables])


class Line(NamedTuple):
    """A law of two parameters, carried on past its run. NaN for the tables that do not follow it."""

    rate: str
    scale: Scale
    slopes: Floats
    levels: Floats
    """Each has the flattest line and the steepest on its first axis. Levels are those at age 0."""

    def at(self, ages: Floats) -> Floats:
        return self.scale.back(self.levels[..., None] + self.slopes[..., None] * ages)


def _straight_run(points: _Points, ignored: Bools) -> tuple[Ints, Floats]:
    """Through how many rows a straight line passes, and the least and greatest slope that it can have.

    It does if no pair of rows needs a steeper slope than another pair allows.
    """
    low, high = (np.where(ignored, np.nan, end) for end in (points.low, points.high))
    count = len(low)
    run, slopes = np.zeros(count, int), np.stack([np.full(count, -np.inf), np.full(count, np.inf)])
    alive = np.arange(count)
    for row in range(low.shape[1]):
        years = points.ages[alive, :row] - points.ages[alive, row, None]
        needed = np.fmax.reduce((low[alive, :row] - high[alive, row, None]) / years, axis=1, initial=-np.inf)
        allowed = np.fmin.reduce((high[alive, :row] - low[alive, row, None]) / years, axis=1, initial=np.inf)
        needed, allowed = np.maximum(needed, slopes[0, alive]), np.minimum(allowed, slopes[1, alive])
        holds = (needed <= allowed) & ~np.isnan(points.ages[alive, row]) & ~np.isposinf(low[alive, row])
        alive = alive[holds]
        if not alive.size:
            break
        run[alive], slopes[:, alive] = row + 1, (needed[holds], allowed[holds])
    return run, slopes


def _bent_fits(points: _Points, run: Ints, bend: str) -> Bools:
    """Whether some third parameter makes the first `run` rows straight, by a golden-section search."""
    size = min(int(run.max()), _ROWS_SEARCHED)
    spread = max(size - _YOUNGEST_SEARCHED, 1)
    evenly = np.arange(spread) * np.maximum(run[:, None] - _YOUNGEST_SEARCHED, spread) // spread
    rows = np.minimum(np.hstack([evenly, run[:, None] + np.arange(spread - size, 0)]), run[:, None] - 1)
    ages, low, high = (np.take_along_axis(one, rows, 1).T for one in (points.ages, points.low, points.high))
    ages = ages - ages.mean(axis=0)
    first, second = np.triu_indices(size, k=1)
    is_older = ages[first] > ages[second]
    older, younger = np.where(is_older, 1.0, -1.0), np.where(ages[first] == ages[second], np.nan, 1.0)
    # A row may have been picked twice, and out of order.
    least = np.where(is_older, low[first] - high[second], low[second] - high[first]) * younger
    most = np.where(is_older, high[first] - low[second], high[second] - low[first]) * younger
    if bend == "square":
        years, sums = np.abs(ages[first] - ages[second]), ages[first] + ages[second]
        least, most = least / years, most / years

    def misfit(b: Floats) -> Floats:
        if bend == "square":
            return np.asarray(np.fmax.reduce(least - b * sums) - np.fmin.reduce(most - b * sums))
        bent = np.exp(b * ages) / b
        per_step = older / (bent[first] - bent[second])
        needed, allowed = np.fmax.reduce(least * per_step), np.fmin.reduce(most * per_step)
        return np.asarray((needed - allowed) / (np.abs(needed) + np.abs(allowed)))

    start, end = (np.full(len(run), bound) for bound in _BENDS[bend])
    best = start + _GOLDEN * (end - start)
    best_misfit = misfit(best)
    for _ in range(_GOLDEN_STEPS):
        if (best_misfit <= 0).all():
            break
        probe = np.where(
            best - start > end - best, end - _GOLDEN * (end - start), start + _GOLDEN * (end - start)
        )
        probe_misfit = misfit(probe)
        better = probe_misfit < best_misfit
        best, worse = np.where(better, probe, best), np.where(better, best, probe)
        start, end = np.where(worse < best, worse, start), np.where(worse < best, end, worse)
        best_misfit = np.fmin(best_misfit, probe_misfit)
    return best_misfit <= 0


def _bent_run(points: _Points, bend: str, shortest: Ints, usable: Ints) -> Ints:
    """The longest run of at least `shortest` rows, by bisection; 0 if there is none."""
    fitting, failing = np.zeros(len(usable), int), usable + 1
    trial, open_ = shortest.copy(), np.flatnonzero(shortest <= usable)
    while open_.size:
        fits = _bent_fits(points.of_tables(open_), trial[open_], bend)
        fitting[open_[fits]], failing[open_[~fits]] = trial[open_[fits]], trial[open_[~fits]]
        open_ = open_[(fitting[open_] > 0) & (failing[open_] - fitting[open_] > 1)]
        trial = (fitting + failing) // 2
    return fitting


class _Search:
    """The runs of every law in a stack of tables. Runs and scores have a column for each law."""

    def __init__(self, ages: Floats, rates: Mapping[str, Interval], usable: Bools) -> None:
        self.count, self.usable = len(usable), usable.sum(axis=1)
        self._order = usable.shape[1] - 1 - np.argsort(~usable[:, ::-1], axis=1, kind="stable")
        self._rates, self._rows = rates, np.arange(usable.shape[1])
        self.ages = np.where(self._rows < self.usable[:, None], ages[self._order], np.nan)
        qx = rates["qx"]
        sharp = np.take_along_axis(usable & (qx.high - qx.low < _SHARP * qx.value), self._order, axis=1)
        self._sharp_before = np.hstack([np.zeros((self.count, 1), int), sharp.cumsum(axis=1)])
        self.runs, self.sharp_rows = np.zeros((2, self.count, len(LAWS)), int)
        self.odd_age = np.full((self.count, len(LAWS)), np.nan)
        """That of a row inside the run, or after it, which is off the law."""
        self.lines: list[tuple[int, Ints, Line]] = []

    def points(self, rate: str, scale: Scale) -> _Points:
        ends = self._rates[rate].low * (1 - _FINEST), self._rates[rate].high * (1 + _FINEST)
        low, high = (scale.of(np.take_along_axis(end, self._order, axis=1)) for end in ends)
        # A rate that the scale cannot take, such as one above 1 for a logit, is on no line.
        return _Points(
            self.ages, np.where(np.isnan(low), np.inf, low), np.where(np.isnan(high), np.inf, high)
        )

    def sharp_among(self, run: Ints) -> Ints:
        return self._sharp_before[np.arange(self.count), run]

    def keep(self, law: int, run: Ints, left_out: Ints | int = 0, odd_age: Floats | float = np.nan) -> None:
        sharp = self.sharp_among(run) - left_out
        longer = (sharp > self.sharp_rows[:, law]) | (
            (sharp == self.sharp_rows[:, law]) & (run > self.runs[:, law])
        )
        for found, new in ((self.runs, run), (self.sharp_rows, sharp), (self.odd_age, odd_age)):
            found[:, law] = np.where(longer, new, found[:, law])

    def straight(self, law: int, rate: str, scale: Scale, convincing: Ints) -> None:
        points, tables = self.points(rate, scale), np.arange(self.count)
        run, slopes = _straight_run(points, np.zeros(1, bool))
        self.keep(law, run)
        inside = self._rows < run[:, None]
        flattest = np.fmin.reduce(
            np.where(inside, points.high - slopes[0, :, None] * self.ages, np.nan), axis=1
        )
        steepest = np.fmax.reduce(
            np.where(inside, points.low - slopes[1, :, None] * self.ages, np.nan), axis=1
        )
        self.lines.append((law, run, Line(rate, scale, slopes, np.stack([flattest, steepest]))))

        # The same without the row that stopped it, and without the last rows.
        stop = np.minimum(run, len(self._rows) - 1)
        past, _ = _straight_run(points, self._rows == stop[:, None])
        gains = self.sharp_among(past) - self.sharp_among(run) > _ROWS_PAST_A_MISPRINT
        self.keep(law, past * (gains & (self.sharp_among(past) > convincing)), 1, self.ages[tables, stop])
        short = np.flatnonzero(self.sharp_among(run) < convincing)
        early = np.zeros(self.count, int)
        early[short] = _straight_run(points.of_tables(short), self._rows < _ROWS_OF_CLOSING)[0]
        closing = self.sharp_among(np.minimum(early, _ROWS_OF_CLOSING))
        self.keep(
            law, early * (self.sharp_among(early) - closing >= convincing), closing, self.ages[tables, stop]
        )

    def bent(self, index: int, law: Law) -> None:
        """Only runs that could win are looked for, since each try is a search."""
        special = [list(LAWS).index(name) for name in law.contains]
        needed = np.maximum(self.scores.max(axis=1) - 1, _SPARE_ROWS)
        simpler = self.scores[:, special].max(axis=1)
        needed = np.where(simpler >= needed, simpler + 2, needed) + law.parameters
        shortest = (self._sharp_before < needed[:, None]).sum(axis=1)
        for rate, scale in law.forms:
            beyond_found = np.maximum(shortest, self.runs[:, index] + 1)
            self.keep(index, _bent_run(self.points(rate, scale), law.bend, beyond_found, self.usable))

    @property
    def scores(self) -> Ints:
        return np.asarray(self.sharp_rows - [law.parameters for law in LAWS.values()])

    def age_of_row(self, rows: Ints) -> Floats:
        return np.take_along_axis(
            self.ages, np.clip(rows, 0, np.maximum(self.usable[:, None] - 1, 0)), axis=1
        )


def find_laws(
    ages: Floats, qx: Interval, mx: Interval, usable: Bools, sexes: np.ndarray
) -> tuple[Evidence, list[Line]]:
    """The evidence, and the lines of the laws of two parameters that the tables follow to their end.

    `usable` are the closed rows of one year. A law's score is its run less its parameters, and those within one
    of the best score fit.
    """
    usable = usable & (qx.low > 0) & (qx.high < 1) & (ages >= 1)
    hazard = between(-np.log1p(-qx.low), -np.log1p(-qx.high))
    search = _Search(ages, {"qx": qx, "mx": mx, "hazard": hazard}, usable)
    convincing = np.where(sexes == "both", _CONVINCING_RUN["both"], _CONVINCING_RUN["one sex"])
    for index, law in enumerate(LAWS.values()):
        if law.bend:
            search.bent(index, law)
        for rate, scale in () if law.bend else law.forms:
            search.straight(index, rate, scale, convincing)

    scores = search.scores
    fits = (scores >= _SPARE_ROWS) & (scores >= scores.max(axis=1, keepdims=True) - 1)
    may_mimic = (sexes == "both")[:, None] & np.array([bool(law.bend) for law in LAWS.values()])
    idle = fits & (search.sharp_rows < convincing[:, None] + _MORE_FOR_A_MIMIC * may_mimic)
    for index, law in enumerate(LAWS.values()):
        has_special_case = fits[:, [list(LAWS).index(name) for name in law.contains]].any(axis=1)
        fits[:, index] |= has_special_case
        idle[:, index] |= has_special_case
    tested = np.broadcast_to((search.sharp_among(search.usable) >= convincing)[:, None], fits.shape)
    # A law of three parameters that was not followed to its end fails on the rows of the best one.
    shortest_bent = _SPARE_ROWS + max(law.parameters for law in LAWS.values())
    stopped_at = np.where(
        search.runs > 0, search.runs, np.maximum(search.runs.max(axis=1, keepdims=True), shortest_bent) - 1
    )
    age = np.where(tested, np.where(fits, search.odd_age, search.age_of_row(stopped_at)), np.nan)
    evidence = Evidence(tested, fits | ~tested, age, idle & tested, search.age_of_row(search.runs - 1))
    lines = [
        line._replace(levels=np.where(evidence.named[:, law] & (run >= convincing), line.levels, np.nan))
        for law, run, line in search.lines
    ]
    return evidence, lines

"""A table against the other periods of its series, and against other regions."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import PREFIX, compared_with, doubt, years
from lifecheck.audit.plausibility.families import Member, grouped, series_of, span_of
from lifecheck.audit.plausibility.mortality import centre_and_spread
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.table import Floats

RETIREMENT_AGE = 65
_FEWEST_DISTINCT = 10  # Fewer figures than this can coincide.
_NEAREST_STEPS = 8  # On either side.
_FEWEST_STEPS = 4  # Fewer do not show how a series varies.
_SHARE_UNDONE = 0.5  # A step comes back if the one before it went this much of the way, the other way.
_COHORTS_OF_A_SHOCK = 3
_DRIFT = 0.5  # Years of life expectancy a year: how far a trend can change between distant periods.


def _differs_in(one: Member, other: Member) -> str:
    """What the two tables say they differ in; empty if they may describe the same people."""
    first, second = one.table.identity, other.table.identity
    for field in ("period", "region"):
        named = {getattr(first, field).casefold(), getattr(second, field).casefold()}
        if len(named) == 2 and "" not in named:
            return field
    if first.sex == second.sex or "" in (first.sex, second.sex):
        return ""
    return "both" if "both" in (first.sex, second.sex) else "sex"


def copies(members: Sequence[Member]) -> Iterator[Finding]:
    """Tables whose figures are, digit for digit, those of another period, region or sex."""

    def figures(member: Member) -> Floats:
        stack = member.stack
        values: Floats = (stack.column if stack.source else stack.ex).values[member.at]
        return values

    for same in grouped(members, lambda one: hash(figures(one).tobytes())):
        if len(same) < 2 or np.unique(figures(same[0])).size < _FEWEST_DISTINCT:
            continue
        original, *later = sorted(same, key=lambda one: one.period)
        for copy in later:
            if field := _differs_in(original, copy):
                count = int(np.isfinite(figures(copy)).sum())
                other, column = original.table.id, copy.stack.source or "ex"
                yield doubt(
                    "copy",
                    copy.table,
                    0,
                    column,
                    count,
                    case=field,
                    cells=count,
                    other=other,
                    compared=[other],
                )


def without_shocks(doubts: Sequence[Finding], members: Sequence[Member]) -> list[Finding]:
    """A spike that several cohorts show in the same calendar year is a war or an epidemic, and no slip."""
    cohorts = {one.table.id: one for one in members if one.table.identity.basis == "cohort"}

    def date_of(one: Finding) -> tuple[Hashable, float] | None:
        cohort = cohorts.get(one.table)
        if cohort is None or one.code != f"{PREFIX}spike" or not span_of(cohort.period):
            return None
        return cohort.population, cohort.year + (one.age or 0)

    born: dict[tuple[Hashable, float], set[str]] = {}
    for one in doubts:
        if date := date_of(one):
            # A year of age spans two calendar years.
            for year in (date[1] - 1, date[1], date[1] + 1):
                born.setdefault((date[0], year), set()).add(cohorts[one.table].period)
    return [one for one in doubts if not (date := date_of(one)) or len(born[date]) < _COHORTS_OF_A_SHOCK]


def _usual_step(at: int, steps: Floats, spans: Floats) -> tuple[float, float] | None:
    """The step that its neighbours suggest, and their spread; None if they are too few."""
    first, end = max(at - _NEAREST_STEPS, 0), at + _NEAREST_STEPS + 1
    yearly = (steps[first:end] / spans[first:end]).tolist()
    del yearly[at - first]
    if len(yearly) < _FEWEST_STEPS:
        return None
    trend, spread = centre_and_spread(yearly)
    return trend * spans[at], spread * spans[at]


def _odd_steps(series: Sequence[Member], steps: Floats, spans: Floats, limits: Thresholds) -> list[int]:
    """Of a step away and the step back, only the first is given: the period between them is the odd one."""
    odd = set()
    for at in np.flatnonzero(np.abs(steps) > limits.doubt_jump_years).tolist():
        measured = _usual_step(at, steps, spans)
        usual, spread = measured or (0.0, 0.0)
        least = limits.doubt_jump_years + _DRIFT * (spans[at] - 1 if measured else spans[at])
        noise = max(spread, np.hypot(series[at].noise, series[at + 1].noise))
        if abs(steps[at] - usual) > max(least, limits.doubt_noise * noise):
            comes_back = at > 0 and -steps[at - 1] / steps[at] > _SHARE_UNDONE
            odd.add(at - 1 if comes_back else at)
    return sorted(odd)


def _jumps_at(series: Sequence[Member], age: float, limits: Thresholds) -> Iterator[Finding]:
    values = np.array([member.expectancy_at(age) for member in series])
    series = [member for member, known in zip(series, np.isfinite(values).tolist(), strict=True) if known]
    dates, values = np.array([member.year for member in series]), values[np.isfinite(values)]
    spans, steps = np.diff(dates), np.diff(values)
    for at in _odd_steps(series, steps, spans, limits):
        before, member, measured = series[at], series[at + 1], _usual_step(at, steps, spans)
        usual, spread = measured or (0.0, 0.0)
        shown = slice(max(at - _NEAREST_STEPS, 0), at + _NEAREST_STEPS + 2)
        yield doubt(
            "jump",
            member.table,
            member.stack.row_of[age],
            member.column,
            abs(steps[at] - usual),
            years(values[at] + usual),
            case="series" if measured else "short",
            value=years(values[at + 1]),
            change=years(steps[at], sign=True),
            spread=years(spread),
            period=before.period,
            year=member.year,
            compared=[before.table.id],
            series=list(zip(dates[shown].tolist(), values[shown].round(2).tolist(), strict=True)),
        )


def jumps(members: Sequence[Member], explained: Collection[str], limits: Thresholds) -> Iterator[Finding]:
    """Steps in life expectancy, at the first age or else at 65, that the rest of a series does not take.

    Tables whose ids are in `explained` are left out of their series.
    """
    for series in series_of(member for member in members if member.table.id not in explained):
        if len(series) > 1:
            first = list(_jumps_at(series, series[0].stack.ages[0], limits))
            yield from first
            # A table at either end of a step already found would only show that step again.
            named = {id for one in first for id in (one.table, *compared_with(one))}
            later = _jumps_at(series, RETIREMENT_AGE, limits)
            yield from (one for one in later if named.isdisjoint((one.table, *compared_with(one))))

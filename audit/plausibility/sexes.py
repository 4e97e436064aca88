"""The sexes of one population against each other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import doubt, figure, years
from lifecheck.audit.plausibility.families import Member, grouped, unambiguous
from lifecheck.audit.plausibility.mortality import MEDIAN_TO_DEVIATION, centre_and_spread, median
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.sequences import group_by, true_runs

Sexes = Mapping[str, Member]

_YEARS_OUTSIDE = 5  # Each sex may be smoothed or imputed apart, which moves a row, but not so many years.
_MODELLED_FROM = 85  # From here each sex often has a curve of its own, and the curves may cross.
_EXPECTANCY_MARGIN = 0.1  # In years: what smoothing each sex apart can do to a life expectancy.
_NEAREST_PERIODS = 10
_POPULATIONS_BESIDE = 25  # On either side, in the order of the input.
_SMALLEST_REVERSAL = 1.0  # In years. Where the sexes live about as long, either may lead.


def by_sex(members: Sequence[Member]) -> list[Sexes]:
    """The tables of each population and period that has both men and women."""
    families = grouped(members, lambda one: (one.population, one.period, one.layout))
    sexes = (
        {one.sex: one for one in unambiguous(some, lambda one: one.sex)} for some in families if some[1:]
    )
    return [some for some in sexes if "male" in some and "female" in some]


def _expectancy_outside(both: Member, male: Member, female: Member) -> Finding | None:
    own, ends = both.expectancy(), (male.expectancy(), female.expectancy())
    outside = max(min(ends) - own, own - max(ends))
    if not outside > _EXPECTANCY_MARGIN or np.isnan(sum(ends)):
        return None
    rounding = np.nansum([one.stack.ex.halves[one.at, 0] for one in (both, male, female)])
    if outside <= _EXPECTANCY_MARGIN + rounding + both.noise:
        return None
    figures = {"value": years(own), "male": years(ends[0]), "female": years(ends[1])}
    compared = [male.table.id, female.table.id]
    return doubt(
        "both-sexes", both.table, 0, both.column, outside, "", case="ex", compared=compared, **figures
    )


def _rates_outside(both: Member, male: Member, female: Member, limits: Thresholds) -> Finding | None:
    stack = both.stack
    if not (both.table.rows.labels == male.table.rows.labels == female.table.rows.labels):
        return None
    factor = np.maximum(
        both.rates / np.maximum(male.rates, female.rates), np.minimum(male.rates, female.rates) / both.rates
    )
    if not (factor > limits.doubt_both_factor).any():
        return None
    rounding = sum(one.stack.rounding[one.at] for one in (both, male, female)) / both.rates
    # Tables that were smoothed apart look smooth, but the total then strays from the mean of the two at all ages.
    to_mean = (2 * both.rates / (male.rates + female.rates))[stack.ages < _MODELLED_FROM]
    straying = np.abs(to_mean - median(to_mean))
    noise = limits.doubt_noise * max(stack.roughness[both.at] / 2, MEDIAN_TO_DEVIATION * median(straying))
    outside = (factor > limits.doubt_both_factor + rounding + noise) & (stack.ages < _MODELLED_FROM)
    for first, end in true_runs(outside):
        if end - first > 1 and stack.widths[first:end].sum() >= _YEARS_OUTSIDE:
            at = first + int(factor[first:end].argmax())
            named = {"value": both, "male": male, "female": female}
            figures = {name: figure(one.rates[at]) for name, one in named.items()}
            compared = [male.table.id, female.table.id]
            size = factor[at] - 1
            return doubt(
                "both-sexes",
                both.table,
                at,
                stack.source,
                size,
                "",
                case="rates",
                compared=compared,
                **figures,
            )
    return None


def both_sexes(families: Sequence[Sexes], limits: Thresholds) -> Iterator[Finding]:
    """The rate of men and women together is an average of theirs, and so lies between them."""
    for three in ((some["both"], some["male"], some["female"]) for some in families if "both" in some):
        if found := _expectancy_outside(*three) or _rates_outside(*three, limits):
            yield found


def men_outliving_women(families: Sequence[Sexes], limits: Thresholds) -> Iterator[Finding]:
    """Held against the nearest periods of its series, or else the other populations of the input."""
    families = [
        some for some in families if np.isfinite(some["female"].expectancy() - some["male"].expectancy())
    ]
    gaps = np.array([some["female"].expectancy() - some["male"].expectancy() for some in families])
    dates = np.array([some["male"].year for some in families])
    males = [some["male"] for some in families]
    series = group_by(range(len(males)), lambda at: (males[at].population, males[at].layout))
    for index in np.flatnonzero(gaps < 0).tolist():
        male, female = families[index]["male"], families[index]["female"]
        same = np.array(series.get((male.population, male.layout), []), dtype=int)
        nearest = same[np.argsort(np.abs(dates[same] - dates[index]), kind="stable")][: _NEAREST_PERIODS + 1]
        beside = np.arange(
            max(index - _POPULATIONS_BESIDE, 0), min(index + _POPULATIONS_BESIDE + 1, len(gaps))
        )
        peers = nearest if len(nearest) > 1 else beside
        others = gaps[peers[peers != index]]
        noise = np.hypot(male.noise, female.noise)
        usual, spread = centre_and_spread(others.tolist()) if others.size else (0.0, 0.0)
        if usual > 0:
            noise = max(noise, spread)
            # The sign is wrong already, so half the usual multiple of the noise is enough.
            doubted = usual - gaps[index] > max(limits.doubt_noise / 2 * noise, _SMALLEST_REVERSAL)
            doubted = doubted and -gaps[index] > noise
        else:  # The other tables, if any, may all be swapped too.
            usual, doubted = 0.0, -gaps[index] > max(limits.doubt_male_lead, limits.doubt_noise / 2 * noise)
        if doubted:
            dated = sorted(
                one
                for one in zip(dates[nearest].tolist(), gaps[nearest].round(2).tolist(), strict=True)
                if one[0] > 0
            )
            yield doubt(
                "sexes",
                male.table,
                0,
                male.column,
                usual - gaps[index],
                case="usual" if usual > 0 else "alone",
                male=years(male.expectancy()),
                female=years(female.expectancy()),
                usual=years(usual),
                compared=[female.table.id],
                year=male.year if len(dated) > 1 else None,
                series=dated if len(dated) > 1 else [],
            )

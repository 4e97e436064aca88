"""The doubts of a report: a line each on its first page, and then each with a small plot."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from markupsafe import Markup

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import PREFIX, Tally, compared_with, is_accepted, is_doubt, places_of
from lifecheck.audit.plausibility.mortality import Mortality
from lifecheck.audit.scans.doubts import count_unsure
from lifecheck.reference.table import Table
from lifecheck.reports.html.figures import Canvas, Curve
from lifecheck.reports.html.language import Language

_MOST_PLOTS = 24
_ABOUT_EXPECTANCY = tuple(PREFIX + kind for kind in ("e0", "ex", "last-ex"))
_ABOUT_CELLS = tuple(PREFIX + kind for kind in ("mismatch", "summary", "abridged"))


@dataclass(frozen=True)
class DoubtCard:
    finding: Finding
    plot: Markup | None
    merged: Sequence[Mapping[str, str]]
    """The other cells that it stands for."""

    @property
    def accepted(self) -> bool:
        return is_accepted(self.finding)


def _curve(table: Table, measure: str, name: str) -> Curve:
    with np.errstate(all="ignore"):
        stack = Mortality([table])
        if measure == "rate":
            return Curve(stack.ages, np.where(stack.rates[0] > 0, stack.rates[0], np.nan), name)
        return Curve(
            stack.ages, stack.expectancy[0] if measure == "ex" else table.values(measure)[stack.chain], name
        )


def _plot(finding: Finding, tables: Mapping[str, Table], canvas: Canvas, t: Language) -> Markup | None:
    table, about_sexes = tables[finding.table], finding.code == f"{PREFIX}sexes"
    if series := cast(list[tuple[float, float]], finding.params.get("series")):
        dates, values = np.array(series).T
        label = t("doubts.gap") if about_sexes else t("doubts.in_years", measure=f"e{finding.age:g}")
        year = float(str(finding.params["year"]))
        return canvas.doubt(label, [Curve(dates, values, "")], year, by_year=True)
    by_expectancy = finding.code in _ABOUT_EXPECTANCY or about_sexes or finding.column == "ex"
    measure = finding.column if finding.code in _ABOUT_CELLS else "ex" if by_expectancy else "rate"
    others = [tables[id] for id in compared_with(finding) if id in tables]
    by_sex = all(other.identity.sex not in ("", table.identity.sex) for other in others)
    curves = [_curve(table, measure, t("doubts.this_table") if others else "")]
    curves += [
        _curve(other, measure, t(f"sex.{other.identity.sex}") if by_sex else t("doubts.other_table"))
        for other in others
    ]
    if not np.isfinite(curves[0].values).any():
        return None
    label = {"rate": t("doubts.rate"), "ex": t("doubts.in_years", measure="ex")}.get(measure, measure)
    return canvas.doubt(label, curves, finding.age or 0, log=measure == "rate")


def doubt_cards(findings: Iterable[Finding], tables: Mapping[str, Table], t: Language) -> list[DoubtCard]:
    """Proved mismatches first, and accepted doubts last."""
    doubts = sorted(
        filter(is_doubt, findings), key=lambda one: (is_accepted(one), one.code != f"{PREFIX}mismatch")
    )
    canvas = Canvas(t, "doubt")
    return [
        DoubtCard(
            one,
            _plot(one, tables, canvas, t) if rank < _MOST_PLOTS else None,
            places_of(one)[1:],
        )
        for rank, one in enumerate(doubts)
    ]


def doubt_sentences(findings: Sequence[Finding], t: Language) -> list[str]:
    """For the verdict."""
    tally = Tally.of(findings)
    counts = {"mismatches": tally.mismatches, "doubts": tally.doubts, "accepted": tally.accepted}
    counts["scanned"] = count_unsure(findings)
    return [
        t(f"doubts.{name}", n=n, tables=t("word.tables", n=tally.tables)) for name, n in counts.items() if n
    ]


def outcome_with_doubts(outcome: str, findings: Sequence[Finding]) -> str:
    """A pass with open doubts is not shown in green."""
    tally = Tally.of(findings)
    return (
        "doubted"
        if outcome in ("passed", "exceptions")
        and (tally.doubts or tally.mismatches or count_unsure(findings))
        else outcome
    )

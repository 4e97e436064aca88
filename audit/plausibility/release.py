"""What a release adds or changes: its new doubts, and each added table against the nearest period of its series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifecheck.audit.changes.results import Diff, Side
from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import compared_with, is_doubt, years
from lifecheck.audit.plausibility.families import Member, series_of
from lifecheck.audit.plausibility.periods import RETIREMENT_AGE
from lifecheck.audit.plausibility.review import accepted_by, condensed, unexplained
from lifecheck.audit.plausibility.screen import screen
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.audit.settings import resolve

ADDED_PERIOD = "added-period"


def _files(side: Side) -> Mapping[str, str]:
    """Within its side, so that OLD's and NEW's files go together whatever they are called."""
    return {table.id: label.file for table, label in side.labels.items()}


def _against(member: Member, nearest: Member) -> Finding | None:
    figures: dict[str, str] = {}
    changes = []
    for age in (0, RETIREMENT_AGE):
        value, before = member.expectancy_at(age), nearest.expectancy_at(age)
        if np.isfinite(value - before):
            changes.append((age, value - before))
            figures |= {f"e{age}": years(value), f"e{age}_change": years(value - before, sign=True)}
    if not changes:
        return None
    case = "both" if len(changes) == 2 else "birth" if changes[0][0] == 0 else "retirement"
    params = {"case": case, "period": nearest.period, "other": nearest.table.id, **figures}
    return Finding(
        ADDED_PERIOD, "note", member.table.id, params=params | {"size": round(abs(changes[0][1]), 3)}
    )


def _added_periods(members: Sequence[Member], added: set[str]) -> Iterator[Finding]:
    """The nearest period is one that was published before, if the series has any."""
    for series in series_of(members):
        earlier = [member for member in series if member.table.id not in added] or series
        dates = np.array([member.year for member in earlier])
        for member in (member for member in series if member.table.id in added and len(series) > 1):
            distances = np.where(dates == member.year, np.inf, np.abs(dates - member.year))
            if found := _against(member, earlier[int(distances.argmin())]):
                yield found


def release_findings(diff: Diff) -> list[Finding]:
    """A doubt is news if it rests on a table that is added or changed, and OLD does not raise it too."""
    added = {table.id for table in diff.added}
    changed = {pair.id for pair in diff.pairs if pair.moved or pair.rows.added or pair.added_columns}
    if not added and not changed:
        return []
    publication = diff.new.publication
    limits = resolve(Thresholds, publication.settings if publication else {})
    own = _files(diff.new)
    # A release may hold the new period alone. Where NEW still has the others, a renamed table would be its own copy.
    replaced = [] if diff.pairs else [table for table in diff.gone if table.id not in own]
    screening = screen([*replaced, *diff.new.tables], limits, {**_files(diff.old), **own})
    touched = added | changed
    doubts = [
        one
        for one in unexplained(screening.doubts, diff.findings, diff.new.tables)
        if one.table in own and not touched.isdisjoint((one.table, *compared_with(one)))
    ]
    new_id = {pair.old.id: pair.id for pair in diff.pairs}
    if any(one.table not in added for one in doubts):
        before = screen(diff.old.tables, limits, _files(diff.old)).doubts
        old_news = {(new_id.get(one.table), one.code, one.age, one.printed) for one in before}
        doubts = [one for one in doubts if (one.table, one.code, one.age, one.printed) not in old_news]
    if publication:
        doubts = list(filter(is_doubt, accepted_by(publication, doubts)))
    with np.errstate(all="ignore"):
        periods = list(_added_periods(screening.members, added))
    return [*condensed(doubts, limits), *sorted(periods, key=lambda one: -float(str(one.params["size"])))]

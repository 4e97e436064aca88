"""From every doubt to those that a reader is shown: none that is explained, and one for many of a kind."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import PREFIX, compared_with, is_doubt, places_of
from lifecheck.audit.plausibility.screen import Screening, screen
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.audit.results import CrossCheckResult, SourceResult, TableResult
from lifecheck.audit.settings import resolve
from lifecheck.reference.publication import Publication
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import Table

OUTLIVING = f"{PREFIX}ex"
_CAUSES_OF_OUTLIVING = tuple(PREFIX + kind for kind in ("fall", "last-ex", "e0"))


def unexplained(
    doubts: Iterable[Finding], findings: Iterable[Finding], tables: Iterable[Table]
) -> list[Finding]:
    """The doubts that no broken identity or erratum accounts for, at their age in any table that they rest on.

    A table of one column has no other to say what a wrong cell should be, so its doubts all stay.
    """
    bare = {table.id for table in tables if len(table.columns) == 1}
    proved = [
        one
        for one in findings
        if one.evidence or (one.severity == "error" and one.level == "identities" and one.table not in bare)
    ]
    ages = {(one.table, one.age) for one in proved}
    columns = {(one.table, one.column) for one in proved if one.extent == "column"}
    return [
        one
        for one in doubts
        if not any(
            (id, one.age) in ages or (id, one.column) in columns for id in (one.table, *compared_with(one))
        )
    ]


def _without_consequences(doubts: Sequence[Finding]) -> list[Finding]:
    with_cause = {one.table for one in doubts if one.code in _CAUSES_OF_OUTLIVING}
    return [one for one in doubts if one.code != OUTLIVING or one.table not in with_cause]


def condensed(doubts: Sequence[Finding], limits: Thresholds) -> list[Finding]:
    """Many of a kind become the largest of them, which lists the others in its parameter `merged`."""
    kinds = group_by(_without_consequences(doubts), lambda one: (one.code, one.params.get("accepted")))
    shown = []
    for alike in kinds.values():
        if len(alike) <= limits.doubt_most_listed:
            shown += alike
            continue
        largest, *others = sorted(alike, key=lambda one: -float(str(one.params["size"])))
        listed = [place for one in others for place in places_of(one)]
        shown.append(replace(largest, params={**largest.params, "merged": listed}))
    return shown


def accepted_by(publication: Publication, doubts: Iterable[Finding]) -> Iterator[Finding]:
    """The doubts, as notes where the folder accepts them; then a warning for each entry that accepts none."""
    unused = dict.fromkeys(publication.accepted)
    for one in doubts:
        names = [id.removeprefix(f"{publication.id}/") for id in (one.table, *compared_with(one))]
        # A copy is as much a doubt about its original; a jump is not one about the period before.
        names = names[:1] if one.code == f"{PREFIX}jump" else names
        entries = [
            entry
            for entry in publication.accepted
            if entry.code == one.code
            and entry.label in ("", one.label)
            and any(fnmatchcase(name, entry.table) for name in names)
        ]
        for entry in entries:
            unused.pop(entry, None)
        yield (
            replace(one, severity="note", params={**one.params, "accepted": entries[0].reason})
            if entries
            else one
        )
    for entry in unused:
        yield Finding("acceptance-unused", "warning", params={"name": entry.table, "doubt": entry.code})


def _errata(publication: Publication) -> Iterator[Finding]:
    """Also those of the tables that were not selected, and so have no findings."""
    for erratum in publication.errata:
        table = publication.tables.get(erratum.table)
        if table and erratum.label in table.rows.labels:
            age = float(table.rows.ages[table.rows.labels.index(erratum.label)])
            yield Finding("irregular-print", "note", table.id, age=age, evidence=erratum.evidence)


def _with_summaries(source: SourceResult, screening: Screening) -> SourceResult:
    """A summary whose every figure was held against a full table has been looked at, though at no level."""
    ids = [result.id for result in source.tables if result.id in screening.summary_cells]
    if not ids:
        return source

    def is_covered(result: TableResult) -> bool:
        return screening.summary_cells.get(result.id) == sum(result.levels["identities"].counts)

    covered = {result.id for result in source.tables if not result.checked and is_covered(result)}
    cells, unequal = (
        sum(counts[id] for id in ids) for counts in (screening.summary_cells, screening.summary_unequal)
    )
    return replace(
        source,
        tables=tuple(replace(one, compared=True) if one.id in covered else one for one in source.tables),
        findings=tuple(
            one for one in source.findings if one.code != "not-checked" or one.table not in covered
        ),
        cross_checks=(*source.cross_checks, CrossCheckResult(f"{PREFIX}summary", cells, unequal)),
    )


def with_doubts(sources: Sequence[SourceResult], settings: Mapping[str, object]) -> list[SourceResult]:
    """The sources of one input, each with the doubts about its tables.

    `settings` may name thresholds, over those of a reference folder. Raises `InputError` for a wrong value.
    """
    limits = resolve(Thresholds, *(source.publication.settings for source in sources), settings)
    tables = [table for source in sources for table in source.publication.tables.values()]
    screening = screen(tables, limits)
    known = [one for source in sources for one in (*source.findings, *_errata(source.publication))]
    by_table = group_by(unexplained(screening.doubts, known, tables), lambda one: one.table)

    def reviewed(source: SourceResult) -> SourceResult:
        publication = source.publication
        own = [one for table in publication.tables.values() for one in by_table.get(table.id, ())]
        weighed = list(accepted_by(publication, _without_consequences(own)))
        selected = {result.id for result in source.tables}
        shown = condensed([one for one in weighed if one.table in selected], limits)
        if len(selected) == len(publication.tables):
            shown += [one for one in weighed if not is_doubt(one)]
        # A table that was built carries its doubts as remarks, and they have just been found again.
        others = [one for one in source.findings if not is_doubt(one)]
        return _with_summaries(replace(source, findings=(*others, *shown)), screening)

    return [reviewed(source) for source in sources]

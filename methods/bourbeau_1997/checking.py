"""The tables of Bourbeau, Légaré and Émond (1997) as the audit sees them, with the checks across tables."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from lifecheck.audit.findings import Finding, Level, cell_finding
from lifecheck.audit.protocol import Case, CrossCheck, Fit, Method, Regeneration
from lifecheck.engine.methods.bourbeau_1997 import Settings
from lifecheck.engine.methods.bourbeau_1997_cohorts import CohortSettings
from lifecheck.methods.bourbeau_1997 import cohorts, law, ledermann, periods, refit
from lifecheck.methods.bourbeau_1997.own_columns import rounded_sums
from lifecheck.methods.bourbeau_1997.related import Related
from lifecheck.methods.bourbeau_1997.settings import PeriodSettings, TableSettings
from lifecheck.reference.publication import Publication
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import AuxiliaryTable, Identity, Table

Comparisons = Iterator[Finding | None]
"""One item per cell compared: None if it agrees."""

_MEASURE = re.compile(r"(?<![a-z])([elq])[_{ ]*(\d+)")
_SEX = re.compile(r"\b(?:(femmes|filles|f)|hommes|garcons|h)\b")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_SUMMARY_SCALE = {"qx": 3}
"""Summaries print quotients per 1,000."""


def cross_checks(publication: Publication) -> list[CrossCheck]:
    related = Related(publication)
    checks = {
        "excerpt-agrees": list(_excerpts(publication, related)),
        "summary-agrees": list(_summaries(publication, related)),
        "quotients-agree": list(_truncated(publication, related)),
    }
    return [
        CrossCheck(code, len(cells), tuple(filter(None, cells))) for code, cells in checks.items() if cells
    ]


def _same_cells(code: str, table: Table, other: Table, columns: Collection[str]) -> Comparisons:
    for row, age in enumerate(table.rows.ages.tolist()):
        if (twin := other.rows.find(age)) is None:
            continue
        for column in columns:
            printed, theirs = table.text(row, column), other.text(twin, column)
            if printed and printed == theirs:
                yield None
            elif printed and theirs:
                yield cell_finding(
                    code, table, row, column, level="identities", expected=theirs, source=other.id
                )


def _excerpts(publication: Publication, related: Related) -> Comparisons:
    for table in publication.tables.values():
        whole = related.fullest(table.identity, table.identity.kind)
        if whole is not None and len(table.rows) < len(whole.rows):
            yield from _same_cells("excerpt-agrees", table, whole, table.columns)


def _truncated(publication: Publication, related: Related) -> Comparisons:
    for table in publication.tables.values():
        if table.identity.kind == "truncated":
            for quotients in related.all(table.identity, "quotients"):
                yield from _same_cells("quotients-agree", quotients, table, ["qx"])


@dataclass(frozen=True)
class _Heading:
    """What a summary's column holds: one cohort's figure, or its difference between two populations."""

    column: str
    age: float
    populations: tuple[Identity, ...]


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def _headings(summary: AuxiliaryTable, regions: Collection[str]) -> Iterator[tuple[int, _Heading]]:
    """A difference that names no measure, such as `Écart (F-H)`, is of the measure before it."""
    measure = None
    for field, header in enumerate(map(_plain, summary.headers)):
        measure = _MEASURE.search(header) or measure
        named = sorted((header.index(_plain(one)), one) for one in regions if _plain(one) in header)
        sexes = ["female" if word[1] else "male" for word in _SEX.finditer(header)]
        populations = tuple(Identity(region, sex, basis="cohort") for _, region in named for sex in sexes)
        if measure and len(populations) == (2 if "ecart" in header else 1):
            yield field, _Heading(f"{measure[1]}x", float(measure[2]), populations)


def _summaries(publication: Publication, related: Related) -> Comparisons:
    regions = {table.identity.region for table in publication.tables.values()} - {""}
    for name, summary in publication.auxiliary.items():
        for field, heading in _headings(summary, regions):
            for row in summary.rows:
                cell = Finding("summary-agrees", table=f"{publication.id}/{name}", level="identities")
                cell = replace(cell, label=row[0], column=summary.headers[field], printed=row[field])
                yield from _summary_cell(cell, heading, related)


def _figure(table: Table | None, heading: _Heading) -> Decimal | None:
    row = None if table is None else table.rows.find(heading.age)
    text = "" if table is None or row is None else table.text(row, heading.column)
    return Decimal(text).scaleb(_SUMMARY_SCALE.get(heading.column, 0)) if _NUMBER.fullmatch(text) else None


def _summary_cell(cell: Finding, heading: _Heading, related: Related) -> Comparisons:
    cohorts = [replace(population, period=cell.label) for population in heading.populations]
    kind = "quotients" if heading.column == "qx" else "abridged"
    sources = [table for cohort in cohorts if (table := related.fullest(cohort, kind)) is not None]
    figures = [figure for source in sources if (figure := _figure(source, heading)) is not None]
    if len(figures) < len(cohorts) or not _NUMBER.fullmatch(cell.printed):
        return
    printed, expected = Decimal(cell.printed), figures[0] - sum(figures[1:])
    if printed == expected:
        yield None
    elif printed == _figure(related.fullest(cohorts[0], "truncated"), heading) and kind == "quotients":
        # A third table sides with the summary, so it is the source that stands alone.
        row, theirs = sources[0].rows.find(heading.age) or 0, printed.scaleb(-_SUMMARY_SCALE["qx"])
        found = cell_finding(cell.code, sources[0], row, "qx", case="source", source=cell.table)
        yield replace(found, level="identities", expected=f"{theirs:f}")
    else:
        params = {"case": "summary", "source": " - ".join(source.id for source in sources)}
        yield replace(cell, expected=f"{expected:f}", params=params)


_SETTINGS = {
    "abridged": TableSettings,
    "complete": TableSettings,
    "quotients": CohortSettings,
    "truncated": CohortSettings,
}


def _is_estimated(case: Case) -> bool:
    return isinstance(case.settings, PeriodSettings) and case.settings.ledermann


def _batch_key(case: Case, level: Level) -> Hashable:
    """Equal for cases that one call of the recipe can serve."""
    identity = case.table.identity
    if level == "from-fitted" and _is_estimated(case):
        return id(case.publication)
    own = (identity.kind,) if isinstance(case.settings, Settings) else (identity.region, identity.basis)
    return id(case.publication), case.settings, identity.sex, own


def _regenerate_batch(cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
    first = cases[0]
    if level == "from-fitted" and _is_estimated(first):
        return ledermann.from_fitted(cases)
    if level == "from-fitted" and isinstance(first.settings, Settings):
        return law.from_fitted(cases, Related(first.publication))
    if level != "from-printed" or first.settings is None:
        return [None] * len(cases)
    if isinstance(first.settings, Settings):
        return refit.from_printed(cases, Related(first.publication))
    from_periods = cohorts.regenerate(cases, Related(first.publication))
    if not isinstance(first.settings, PeriodSettings):
        return from_periods
    return [periods.from_printed(case, made) for case, made in zip(cases, from_periods, strict=True)]


class Bourbeau1997(Method):
    name = "bourbeau-1997"
    summary = "Cohort quotients on the Lexis diagram, smoothed by Heligman-Pollard and closed by Coale-Kisker"
    settings_types = (TableSettings, CohortSettings, PeriodSettings)
    not_for_build = (
        "deaths_bound",
        "interpolated_q0",
        "ledermann",
        "q85_line",
        "q90_line",
        "steady_trend_to_age",
    )
    fit_needs = (
        "its sex, and lx from 100,000 and Lx in every group up to 100+; or else its 18 quotients beside it"
    )

    def settings_type(self, table: Table) -> type | None:
        if (table.identity.kind, table.identity.basis) == ("quotients", "period"):
            return PeriodSettings
        return _SETTINGS.get(table.identity.kind)

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        batches = group_by(range(len(cases)), lambda index: _batch_key(cases[index], level))
        results: dict[int, Regeneration | None] = {}
        for indices in batches.values():
            results.update(zip(indices, _regenerate_batch([cases[i] for i in indices], level), strict=True))
        return [results[index] for index in range(len(cases))]

    def explain_identities(self, case: Case, findings: Sequence[Finding]) -> Sequence[Finding]:
        table = case.table
        if table.identity.kind != "abridged" or not findings:
            return ()
        # An excerpt lacks the old ages whose halves its T1 holds.
        return rounded_sums(table, case.settings, findings) or rounded_sums(
            table, case.settings, findings, Related(case.publication).fullest(table.identity, "abridged")
        )

    def cross_check(self, publication: Publication) -> Sequence[CrossCheck]:
        return cross_checks(publication)

    def fit_inputs(self, case: Case) -> Fit | None:
        if isinstance(case.settings, Settings):
            return law.fit_inputs(case, Related(case.publication))
        return ledermann.fit_inputs(case) if _is_estimated(case) else None


METHOD = Bourbeau1997()

"""Findings and impact, shaped for the templates of both kinds of report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from lifecheck.audit.changes.results import Impact, Indicator
from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.plausibility.doubt import is_doubt
from lifecheck.audit.results import Counts, TableResult
from lifecheck.reference.golden import years_text
from lifecheck.reports.html.grids import context_grid, level_grid
from lifecheck.reports.html.guide import Guide, kind_of
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.page import View, table_title
from lifecheck.reports.steps import change_sentences, effect_sentences

MOST_CARDS = 100
MOST_LINES = 3000
_MOST_RUNS = 6


@dataclass(frozen=True)
class Card:
    """One finding in full, or several known ones of a table that share their evidence."""

    finding: Finding
    kind: str
    count: int
    grid: Markup | None
    title: str


def _seriousness(finding: Finding) -> tuple[int, float]:
    """Errors first; among them, what moved the most cells, and then the cell that is furthest off."""
    try:
        printed, expected = float(finding.printed), float(finding.expected)
        size = min(abs(printed - expected) / max(abs(printed), abs(expected), 1e-300), 1)
    except ValueError:
        size = 0.0 if finding.label else float("inf")
    others = finding.params.get("others", 0)
    return ("error", "warning", "note").index(finding.severity), -size - (
        others if isinstance(others, int) else 0
    )


def worst_first(findings: Iterable[Finding]) -> list[list[Finding]]:
    """What the section of findings shows, card by card: errors, warnings, and cells that are on record."""
    groups: dict[object, list[Finding]] = {}
    for position, one in enumerate(findings):
        if not is_doubt(one) and (one.severity != "note" or (one.evidence and one.label)):
            groups.setdefault((one.table, one.evidence) if one.evidence else position, []).append(one)
    return sorted(groups.values(), key=lambda group: _seriousness(group[0]))


def cards(findings: Iterable[Finding], guide: Guide, t: Language) -> tuple[list[Card], list[Finding]]:
    """The worst findings in full, and the rest."""
    ranked = worst_first(findings)
    made = []
    for group in ranked[:MOST_CARDS]:
        table = guide.tables.get(group[0].table)
        placed = [one for one in group if one.row is not None and guide.spot(one)]
        grid = context_grid(placed, table, t) if table and placed else None
        made.append(
            Card(group[0], kind_of(group[0]), len(group), grid, table_title(table, t) if table else "")
        )
    return made, [finding for group in ranked[MOST_CARDS:] for finding in group]


def counts_text(counts: Counts, t: Language) -> str:
    return ", ".join(t(f"cells.{name}", n=n) for name, n in counts.apart().items() if n)


def level_view(result: TableResult, level: Level, guide: Guide, t: Language) -> View:
    """It also tells the guide that these cells can be linked to."""
    anchor = f"{guide.anchors[result.id]}-{level}"
    guide.shown.add((result.id, level))
    grid = level_grid(result, level, guide.marks(result.id).get(level, {}), anchor, t)
    return View(anchor, t.level(level), counts_text(result.levels[level].counts, t), grid)


def ages_text(runs: Sequence[tuple[float, float]], t: Language) -> str:
    def age(years: float) -> str:
        return t.printed(years_text(round(years, 3)))

    spans = [
        age(first) if first == last else f"{age(first)}–{age(last)}" for first, last in runs[:_MOST_RUNS]
    ]
    return ("; " if t.code == "fr" else ", ").join([*spans, *["…"] * (len(runs) > _MOST_RUNS)])


def indicator_cells(indicator: Indicator | None, t: Language) -> list[str]:
    """Before, after and the change."""
    if indicator is None:
        return ["–"] * 3
    old, new, change = indicator.old, indicator.new, round(indicator.change, indicator.decimals)
    return [
        t.number(value, indicator.decimals, signed)
        for value, signed in ((old, False), (new, False), (change, True))
    ]


def impact_sentences(impact: Impact, t: Language) -> list[str]:
    """The steps that changed, and then their effects. Rounding noise has no first age and no largest change."""
    count, *details = _cell_sentences(impact, t)
    details = [] if impact.first_column in impact.noise_columns else details
    return [*change_sentences(impact, t.code), count, *effect_sentences(impact, t.code), *details]


def _cell_sentences(impact: Impact, t: Language) -> list[str]:
    if not impact.cells_moved:
        return [t("impact.nothing", n=impact.cells_compared)]
    tables = t("word.tables", n=impact.tables_compared)
    sentences = [
        t("impact.cells", n=impact.cells_moved, moved=len(impact.tables), tables=tables),
        t(
            "impact.first",
            n=impact.first_column_tables,
            column=impact.first_column,
            ages=ages_text(impact.ages, t),
        ),
    ]
    if band := impact.band:
        values = {
            "old": t.printed(band.cell.old),
            "new": t.printed(band.cell.new),
            "table": t.name(band.cell.table),
        }
        sentences.append(
            t(
                "impact.band",
                ages=band.ages,
                column=band.cell.column,
                change=t.percent(band.relative_change),
                **values,
            )
        )
    return sentences

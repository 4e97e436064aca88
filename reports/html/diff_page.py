"""The report of `diff`: the impact of a change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from lifecheck.audit.changes.results import Diff, TablePair
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.plausibility.doubt import is_doubt
from lifecheck.audit.plausibility.release import ADDED_PERIOD
from lifecheck.reference.table import Floats, Table
from lifecheck.reports.html import sections
from lifecheck.reports.html.diff_answer import statements, verdict
from lifecheck.reports.html.doubts import doubt_cards
from lifecheck.reports.html.figures import Canvas
from lifecheck.reports.html.grids import change_grid
from lifecheck.reports.html.guide import CHANGES, Guide
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.page import Entry, Figure, FrontMatter, View, entry_of, render
from lifecheck.reports.html.steps import Section

_MOST_LINES_DRAWN = 30
_MOST_CELLS = 100_000
_MOST_ROWS = 200
TABLE_STATUSES = ("failed", "moved", "gone", "added", "same")
T = TypeVar("T")


def _relative_change(pair: TablePair, column: str) -> tuple[Floats, Floats]:
    cells, at = pair.columns[column], sorted(pair.rows.at.values())
    change = (
        100 * np.where(cells.moved, cells.new - cells.old, 0) / np.where(cells.old == 0, np.nan, cells.old)
    )
    return pair.rows.ages[at], change[at]


def _change_in_ex(pair: TablePair) -> tuple[Floats, Floats]:
    """From Tx / lx while that has more digits than ex, whose rounding would draw a comb."""
    ex, at = pair.columns["ex"], sorted(pair.rows.at.values())
    change = np.where(ex.moved, ex.new - ex.old, 0)
    if "Tx" in pair.columns and "lx" in pair.columns:
        Tx, lx = pair.columns["Tx"], pair.columns["lx"]
        with np.errstate(divide="ignore", invalid="ignore"):
            finer = Tx.new / lx.new - Tx.old / lx.old
            noise = (10.0**-Tx.decimals + ex.old * 10.0**-lx.decimals) / lx.old
        step = 10.0**-ex.decimals
        usable = (Tx.moved | lx.moved) & (noise < step / 5) & (np.abs(finer - change) <= step + noise)
        change = np.where(usable, finer, change)
    return pair.rows.ages[at], change[at]


def _figures(diff: Diff, ranked: Sequence[TablePair], t: Language) -> Iterator[Figure]:
    canvas, first = Canvas(t), diff.impact.first_column
    for column in dict.fromkeys(name for name in (first, "ex") if name in diff.impact.columns):
        pairs = [pair for pair in ranked if column in pair.moved][:_MOST_LINES_DRAWN]
        if column == "ex":
            svg = canvas.changes(
                t("figure.change_years", column=column), [_change_in_ex(one) for one in pairs]
            )
        else:
            lines = [_relative_change(pair, column) for pair in pairs]
            svg = canvas.changes(t("figure.change_percent", column=column), lines)
        yield Figure(svg, t("figure.change_by_age", n=len(pairs), column=column, table=t.name(pairs[0].id)))


def _cells_moved(pair: TablePair, t: Language) -> str:
    columns = ", ".join(f"{name} ({t.number(count)})" for name, count in pair.moved.items())
    return t("diff.cells_moved", n=sum(pair.moved.values()), columns=columns)


def _entries(diff: Diff, ranked: Sequence[TablePair], guide: Guide, t: Language) -> list[Entry]:
    broken = {one.table for one in diff.findings if one.severity == "error" and one.level == "identities"}
    outside = [one.cells for one in diff.passed_over.pairs if one.cells.changed]
    # A skipped row stands under its life table, and a table that was not read is an entry of its own.
    parts: dict[str, list[TablePair]] = {pair.id: [pair] for pair in diff.pairs}
    for pair in outside:
        parts.setdefault(pair.id, []).append(pair)
    listed = [
        (pairs[0].new, "moved" if any(pair.changed for pair in pairs) else "same", pairs)
        for pairs in parts.values()
    ]
    listed += [(table, "added", []) for table in diff.added]
    listed += [(table, "gone", []) for table in diff.gone]
    marked = [table for table in diff.new.tables if "identities" in guide.marks(table.id)]
    marked.sort(key=lambda table: table.id not in broken)
    changed = [*ranked, *(pair for pair in outside if pair.moved)]
    with_identities = set(_within_room((table, table) for table in marked))
    with_changes = set(_within_room((pair, pair.new) for pair in changed))
    entries = []
    for number, (table, status, pairs) in enumerate(listed, start=1):
        anchor = f"t{number}"
        guide.anchors.setdefault(table.id, anchor)
        shown = [pair for pair in pairs if pair in with_changes]
        views = [_change_view(pair, anchor, guide, t, position) for position, pair in enumerate(shown)]
        summary = "; ".join(_cells_moved(pair, t) for pair in pairs if pair.moved and not views)
        if table in with_identities:
            views.append(sections.level_view(guide.results[table.id], "identities", guide, t))
        status = "failed" if table.id in broken and status != "gone" else status
        first = views[-1 if status == "failed" else 0].anchor if views else ""
        entries.append(entry_of(table, anchor, status, summary, views, first, t))
    return entries


def _within_room(items: Iterable[tuple[T, Table]]) -> Iterator[T]:
    room = _MOST_CELLS
    for item, table in items:
        room -= len(table.rows) * len(table.all_columns)
        if room < 0:
            return
        yield item


def _change_view(pair: TablePair, table_anchor: str, guide: Guide, t: Language, position: int) -> View:
    if pair.new is not guide.tables.get(pair.id):
        anchor, name, marks = f"{table_anchor}-outside{position}", t("diff.passed_over"), {}
    else:
        anchor, name = f"{table_anchor}-{CHANGES}", t("diff.changes")
        marks = dict(guide.marks(pair.id).get(CHANGES, {}))
        guide.shown.add((pair.id, CHANGES))
    return View(anchor, name, _cells_moved(pair, t), change_grid(pair, marks, anchor, t))


def diff_page(diff: Diff, front: FrontMatter, made: Mapping[str, Identification]) -> str:
    """`made` has the keys `before` and `after`."""
    publications = [side.publication for side in (diff.old, diff.new) if side.publication]
    translations = {english: french for one in publications for english, french in one.french.items()}
    t = Language(front.lang, translations, [*diff.old.tables, *diff.new.tables])
    by_id = {pair.id: pair for pair in diff.pairs}
    ranked = [by_id[one.table] for one in diff.impact.tables]
    # The cells that moved are the impact, and stand table by table; their findings would only repeat them.
    findings = [one for one in diff.findings if one.code != "moved"]
    guide = Guide(
        diff.identities, findings, {one.id: one.sources[0].file for one in publications if one.sources}
    )
    entries = _entries(diff, ranked, guide, t)
    statuses = Counter(entry.status for entry in entries)
    cards, listed = sections.cards([one for one in findings if one.severity != "note"], guide, t)
    outcome, sentences = verdict(diff, t)
    return render(
        "diff.html.j2",
        front,
        t,
        diff=diff,
        made=Section({t(f"impact.{side}"): one for side, one in made.items()}, t, diff.impact),
        outcome=outcome,
        sentences=sentences,
        statements=statements(diff, t),
        impacts=diff.impact.tables[:_MOST_ROWS],
        cards=cards,
        doubts=doubt_cards(diff.findings, guide.tables, t),
        added_periods=[one for one in diff.findings if one.code == ADDED_PERIOD],
        listed=listed,
        notes=[one for one in findings if one.severity == "note" and not is_doubt(one)],
        figures=list(_figures(diff, ranked, t)),
        entries=entries,
        guide=guide,
        statuses={status: statuses[status] for status in TABLE_STATUSES},
        sections=sections,
    )

"""The report of `diff`: the impact of a change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifecheck.audit.changes.gate import APPROVABLE
from lifecheck.audit.changes.results import Diff, TablePair
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.plausibility.doubt import is_doubt
from lifecheck.audit.plausibility.release import ADDED_PERIOD
from lifecheck.audit.policy import promoted
from lifecheck.reference.table import Floats
from lifecheck.reports.html import sections
from lifecheck.reports.html.doubts import doubt_cards, doubt_sentences, outcome_with_doubts
from lifecheck.reports.html.figures import Canvas
from lifecheck.reports.html.grids import change_grid
from lifecheck.reports.html.language import Language
from lifecheck.reports.html.page import Entry, Figure, FrontMatter, entry_title, render
from lifecheck.reports.html.steps import Section

_MOST_LINES_DRAWN = 30
_MOST_CELLS = 100_000
_MOST_ROWS = 200
TABLE_STATUSES = ("failed", "moved", "gone", "added", "same")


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
        yield Figure(svg, t("figure.change_by_age", n=len(pairs), column=column, table=pairs[0].id))


def _cells_moved(pair: TablePair, t: Language) -> str:
    columns = ", ".join(f"{name} ({t.number(count)})" for name, count in pair.moved.items())
    return t("diff.cells_moved", n=sum(pair.moved.values()), columns=columns)


def _entries(diff: Diff, ranked: Sequence[TablePair], t: Language) -> list[Entry]:
    broken = {one.table for one in diff.findings if one.severity == "error" and one.level == "identities"}
    in_full, room = set(), _MOST_CELLS
    outside = [one.cells for one in diff.passed_over.pairs if one.cells.changed]
    for pair in (*ranked, *(pair for pair in outside if pair.moved)):
        room -= len(pair.new.rows) * len(pair.new.all_columns)
        in_full |= {pair} if room >= 0 else set()
    listed = []
    # A skipped row stands under its life table, and a table that was not read is an entry of its own.
    parts: dict[str, list[TablePair]] = {pair.id: [pair] for pair in diff.pairs}
    for pair in outside:
        parts.setdefault(pair.id, []).append(pair)
    for name, pairs in parts.items():
        status = "failed" if name in broken else "moved" if any(pair.changed for pair in pairs) else "same"
        grids = [(_cells_moved(pair, t), change_grid(pair, t)) for pair in pairs if pair in in_full]
        summary = "; ".join(_cells_moved(pair, t) for pair in pairs if pair.moved and not grids)
        listed.append((pairs[0].new, status, summary, grids))
    listed += [(table, "gone", "", []) for table in diff.gone]
    listed += [(table, "failed" if table.id in broken else "added", "", []) for table in diff.added]
    return [
        Entry(f"t{number}", table.id, entry_title(table, t), status, summary, grids)
        for number, (table, status, summary, grids) in enumerate(listed, start=1)
    ]


def _verdict(diff: Diff) -> tuple[str, str]:
    """The outcome, and the key of its sentence."""
    if not diff.ok:
        errors = (one for one in diff.findings if one.severity == "error" and not promoted(one))
        unapproved = not diff.allow_changes and any(one.code in APPROVABLE for one in errors)
        return "failed", "unapproved" if unapproved else "errors"
    return "passed", "approved" if diff.approval else "allowed" if diff.changed else "same"


def _additions(diff: Diff, t: Language) -> list[str]:
    counts = {
        "word.tables": len(diff.added),
        "passed_over.column": sum(len(pair.added_columns) for pair in diff.pairs),
        "passed_over.row": sum(len(pair.rows.added) for pair in diff.pairs),
    }
    added = ", ".join(t(key, n=n) for key, n in counts.items() if n)
    return [t("diff_verdict.added", added=added)] if added else []


def diff_page(diff: Diff, front: FrontMatter, made: Mapping[str, Identification]) -> str:
    """`made` has the keys `before` and `after`."""
    t = Language(front.lang)
    by_id = {pair.id: pair for pair in diff.pairs}
    ranked = [by_id[one.table] for one in diff.impact.tables]
    entries = _entries(diff, ranked, t)
    statuses = Counter(entry.status for entry in entries)
    # The cells that moved are the impact, and stand table by table; their findings would only repeat them.
    findings = [one for one in diff.findings if one.code != "moved" and not is_doubt(one)]
    tables = {table.id: table for table in diff.new.tables}
    cards, listed = sections.cards([one for one in findings if one.severity != "note"], tables, t)
    outcome, sentence = _verdict(diff)
    return render(
        "diff.html.j2",
        front,
        t,
        diff=diff,
        made=Section({t(f"impact.{side}"): one for side, one in made.items()}, front.lang, diff.impact),
        outcome=outcome_with_doubts(outcome, diff.findings),
        sentences=[
            t(f"diff_verdict.{sentence}", by=diff.approval.by if diff.approval else ""),
            *_additions(diff, t),
            *doubt_sentences(diff.findings, t),
            *t.passed_over(diff.passed_over.not_compared),
            *t.policy(diff.findings, diff.ignored),
        ],
        impacts=diff.impact.tables[:_MOST_ROWS],
        cards=cards,
        doubts=doubt_cards(diff.findings, tables, t),
        added_periods=[one for one in diff.findings if one.code == ADDED_PERIOD],
        listed=listed,
        notes=[one for one in findings if one.severity == "note"],
        figures=list(_figures(diff, ranked, t)),
        entries=entries,
        anchors={entry.id: entry.anchor for entry in reversed(entries)},
        statuses={status: statuses[status] for status in TABLE_STATUSES},
        sections=sections,
    )

"""A table's cells as HTML. Written here and not in a template, as a page may hold a hundred thousand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from markupsafe import Markup, escape

from lifecheck.audit.changes.results import TablePair
from lifecheck.audit.findings import Finding, Level, Status
from lifecheck.audit.results import TableResult
from lifecheck.reference.table import Table
from lifecheck.reports.html.guide import Marks, cell_anchor, mark_of
from lifecheck.reports.html.language import Language

# One letter each, as the style sheet knows them. An exact cell is the plain one.
_CLASSES = {
    Status.WITHIN_ROUNDING: "w",
    Status.KNOWN_DISCREPANCY: "k",
    Status.UNCHECKED: "u",
    Status.FAILED: "f",
}
_UNEXPLAINED, _NOTED, _MOVED = "x", "n", "m"
_CLASSES_OF_FINDINGS = {"error": "f", "known_discrepancy": "k", "unexplained": _UNEXPLAINED}
_DIFFERING = {Status.WITHIN_ROUNDING, Status.KNOWN_DISCREPANCY, Status.FAILED}
Look = Callable[[int, str], tuple[str, str]]
"""For a row and a column: the cell's class, and the value to show under it."""


@lru_cache(maxsize=4096)
def _shown(text: str, t: Language) -> str:
    """A table is shown once for each level, so most texts come again."""
    return str(escape(t.printed(text)))


def _grid(
    table: Table,
    rows: Iterable[int],
    columns: Sequence[str],
    look: Look,
    t: Language,
    anchor: str = "",
    linked: Iterable[tuple[int, str]] = (),
) -> Markup:
    """The `linked` cells get anchors of their own, under the grid's `anchor`."""
    texts = {name: table.all_columns[name].texts() for name in columns}
    ids = {cell: f" id={cell_anchor(anchor, table, *cell)}" for cell in linked}

    def cell(row: int, column: str) -> str:
        kind, other = look(row, column)
        under = f"<i>{_shown(other, t)}</i>" if other else ""
        attributes = (f" class={kind}" if kind else "") + ids.get((row, column), "")
        if column == "age":
            # A label that is itself at fault is shown as it was printed.
            label = table.rows.labels[row]
            return f"<th{attributes}>{escape(label if kind else t.quoted(label))}{under}"
        return f"<td{attributes}>{_shown(texts[column][row], t)}{under}"

    head = "".join(f"<th>{escape(t.quoted(name))}" for name in (t("word.age"), *columns))
    body = "".join("<tr>" + "".join(cell(row, column) for column in ("age", *columns)) for row in rows)
    return Markup(f'<div class="scroll"><table class="cells"><thead><tr>{head}<tbody>{body}</table></div>')


def _columns(table: Table, others: Iterable[str]) -> list[str]:
    """The life-table columns, and those of the other columns that are named."""
    named = set(others)
    return [*table.columns, *(name for name in table.other_columns if name in named)]


def level_grid(result: TableResult, level: Level, marks: Marks, anchor: str, t: Language) -> Markup:
    """Every cell by its status, over the value that the method or its neighbours give where that differs."""
    table, judged = result.table, result.levels[level]
    counted = _columns(table, judged.other_statuses)
    statuses = {column: result.statuses(level, column).tolist() for column in counted}
    unexplained = {column: result.unexplained(level, column) for column in counted}

    def by_status(row: int, column: str) -> tuple[str, str]:
        if column not in statuses:
            return "", ""
        status = statuses[column][row]
        differs = column in judged.regenerated and status in _DIFFERING
        kind = _UNEXPLAINED if unexplained[column][row] else _CLASSES.get(status, "")
        return kind, judged.regenerated[column].text(row) if differs else ""

    def look(row: int, column: str) -> tuple[str, str]:
        kind, under = by_status(row, column)
        mark = marks.get((row, column))
        if mark is None or not mark.kind:
            return kind, under
        if column not in statuses:
            kind = _CLASSES_OF_FINDINGS.get(mark.kind, _NOTED)
        elif kind not in _CLASSES_OF_FINDINGS.values():
            kind = _NOTED  # Its status is what is counted, and a finding must not seem to change that.
        return kind, under or mark.implied

    columns = _columns(table, [*counted, *(column for _, column in marks)])
    return _grid(table, range(len(table.rows)), columns, look, t, anchor, marks)


def context_grid(findings: Sequence[Finding], table: Table, t: Language) -> Markup:
    """The rows around some findings of one table, with their cells marked over the implied values."""
    marks = {(one.row, one.column): mark_of(one) for one in findings}
    near = {row + step for row, _ in marks if row is not None for step in (-1, 0, 1)}

    def look(row: int, column: str) -> tuple[str, str]:
        mark = marks.get((row, column))
        return (_CLASSES_OF_FINDINGS.get(mark.kind, _NOTED), mark.implied) if mark else ("", "")

    columns = _columns(table, (column for _, column in marks))
    return _grid(table, sorted(near & set(range(len(table.rows)))), columns, look, t)


def change_grid(pair: TablePair, marks: Marks, anchor: str, t: Language) -> Markup:
    """The rows of NEW in which a cell moved, each such cell over its old value."""
    position = {int(row): at for at, row in enumerate(pair.rows.new)}

    def look(row: int, column: str) -> tuple[str, str]:
        if column in pair.moved and row in position and pair.columns[column].moved[position[row]]:
            return _MOVED, pair.cell(position[row], column).old or "∅"
        return _NOTED if (row, column) in marks else "", ""

    moved = [row for row, at in position.items() if any(pair.columns[name].moved[at] for name in pair.moved)]
    rows = dict.fromkeys([*moved, *(row for row, _ in marks)])
    columns = [name for name in pair.new.all_columns if name != "age"]
    return _grid(pair.new, rows, columns, look, t, anchor, marks)

"""A table's cells as HTML. Written here and not in a template, as a page may hold a hundred thousand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from markupsafe import Markup, escape

from lifecheck.audit.changes.results import TablePair
from lifecheck.audit.findings import Finding, Level, Status
from lifecheck.audit.results import TableResult
from lifecheck.reference.table import Table
from lifecheck.reports.html.language import Language

# One letter each, as the style sheet knows them. An exact cell is the plain one.
_CLASSES = {
    Status.WITHIN_ROUNDING: "w",
    Status.KNOWN_DISCREPANCY: "k",
    Status.UNCHECKED: "u",
    Status.FAILED: "f",
}
_UNEXPLAINED = "x"
_DIFFERING = {Status.WITHIN_ROUNDING, Status.KNOWN_DISCREPANCY, Status.FAILED}
Look = Callable[[int, str], tuple[str, str]]
"""For a row and a column: the cell's class, and the value to show under it."""


@lru_cache(maxsize=4096)
def _shown(text: str, t: Language) -> str:
    """A table is shown once for each level, so most texts come again."""
    return str(escape(t.printed(text)))


def _grid(table: Table, rows: Iterable[int], columns: Sequence[str], look: Look, t: Language) -> Markup:
    texts = {name: table.all_columns[name].texts() for name in columns}

    def cell(row: int, column: str) -> str:
        kind, other = look(row, column)
        under = f"<i>{_shown(other, t)}</i>" if other else ""
        attributes = f" class={kind}" if kind else ""
        if column == "age":
            return f"<th{attributes}>{escape(table.rows.labels[row])}{under}"
        return f"<td{attributes}>{_shown(texts[column][row], t)}{under}"

    head = "".join(f"<th>{escape(name)}" for name in (t("word.age"), *columns))
    body = "".join("<tr>" + "".join(cell(row, column) for column in ("age", *columns)) for row in rows)
    return Markup(f'<div class="scroll"><table class="cells"><thead><tr>{head}<tbody>{body}</table></div>')


def level_grid(result: TableResult, level: Level, t: Language) -> Markup:
    """Every cell by its status, over the regenerated value where that differs."""
    table, regenerated = result.table, result.levels[level].regenerated
    statuses = {column: result.statuses(level, column).tolist() for column in table.columns}
    unexplained = {column: result.unexplained(level, column) for column in table.columns}

    def look(row: int, column: str) -> tuple[str, str]:
        if column == "age":
            return "", ""
        status = statuses[column][row]
        differs = column in regenerated and status in _DIFFERING
        kind = _UNEXPLAINED if unexplained[column][row] else _CLASSES.get(status, "")
        return kind, regenerated[column].text(row) if differs else ""

    return _grid(table, range(len(table.rows)), list(table.columns), look, t)


def context_grid(findings: Sequence[Finding], table: Table, t: Language) -> Markup:
    """The rows around some findings of one table, with their cells marked over the implied values."""
    marked = {(one.row, one.column): one for one in findings}
    near = {row + step for row, _ in marked if row is not None for step in (-1, 0, 1)}

    def look(row: int, column: str) -> tuple[str, str]:
        found = marked.get((row, column))
        if found is None:
            return "", ""
        recorded = _UNEXPLAINED if found.unexplained else "k"
        return "f" if found.severity == "error" else recorded, found.expected

    columns = [*table.columns, *(name for name in table.other_columns if any(name == at for _, at in marked))]
    return _grid(table, sorted(near & set(range(len(table.rows)))), columns, look, t)


def change_grid(pair: TablePair, t: Language) -> Markup:
    """The rows of NEW in which a cell moved, each such cell over its old value."""
    position = {int(row): at for at, row in enumerate(pair.rows.new)}

    def look(row: int, column: str) -> tuple[str, str]:
        if column in pair.moved and pair.columns[column].moved[position[row]]:
            return "m", pair.cell(position[row], column).old or "∅"
        return "", ""

    rows = [row for row, at in position.items() if any(pair.columns[name].moved[at] for name in pair.moved)]
    return _grid(pair.new, rows, [name for name in pair.new.all_columns if name != "age"], look, t)

"""Findings for the terminal: the place, the row in context, and one sentence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import cast

from lifecheck.audit.findings import Finding
from lifecheck.reference.table import Table
from lifecheck.reports.layout import aligned
from lifecheck.reports.notation import without_latex
from lifecheck.reports.wording import counted, message, place_text, printable

MOST_SHOWN = 20
UNNAMED = "table"
"""The id of a table that nothing names."""
_MOST_ALIKE = 3
_SHORT_TITLE = 60
_NAMED_BY_FIGURES = "column-assumed"


def heading(finding: Finding, table: Table | None = None) -> str:
    """Where a finding is: file and page, table, age and column."""
    title = table.title if table and finding.place and finding.place.page else ""
    parts = [
        place_text(finding.place),
        finding.table not in ("", UNNAMED) and f"table {finding.table}",
        title and f'"{title if len(title) <= _SHORT_TITLE else title[: _SHORT_TITLE - 3] + "..."}"',
        finding.label and f"{'age' if finding.age is not None else 'row'} {finding.label}",
        finding.column and finding.column != "age" and f"column {finding.column}",
    ]
    return printable(without_latex(", ".join(part for part in parts if isinstance(part, str) and part)))


def _in_context(finding: Finding, table: Table, row: int) -> Iterator[str]:
    extra = ("cv_qx", "cv_ex", "me_qx", "me_ex")
    usual = [name for name in table.columns if name not in extra]
    columns = ["age", *(name for name in table.all_columns if name in usual or name == finding.column)]
    shown = range(max(row - 1, 0), min(row + 2, len(table.rows)))
    cells = [[table.text(near, column) for column in columns] for near in shown]
    marker = ["^" * max(len(finding.printed), 1) if column == finding.column else "" for column in columns]
    at = row - shown.start + 1
    yield from aligned([[*map(printable, columns)], *cells[:at], marker, *cells[at:]], indent="    ")


def finding_lines(finding: Finding, table: Table | None = None) -> list[str]:
    where, words = heading(finding, table), message(finding)
    if also := finding.params.get("also"):
        words += f"; it also fails {' and '.join(map(str, also))}" if isinstance(also, list) else ""
    tag = f"{finding.severity}[{finding.code}]"
    standing = "unexplained" if finding.unexplained else "known"
    evidence = [f"    {standing}: {printable(finding.evidence)}"] if finding.evidence else []
    if table is None or finding.row is None or finding.column not in ("age", *table.all_columns):
        return [f"{tag} {where}: {words}" if where else f"{tag} {words}", *evidence]
    return [f"{tag} {where}", f"    {words}", *_in_context(finding, table, finding.row), *evidence, ""]


def _is_count_of_tables(finding: Finding) -> bool:
    """Whether it is about a whole source, and says in how many of its tables something was found."""
    if finding.table or finding.place or type(finding.params.get("count")) is not int:
        return False
    return message(finding) != message(replace(finding, params={**finding.params, "n_tables": ""}))


def _said_together(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Findings of one code, in groups that one line can stand for."""
    groups: dict[object, list[Finding]] = {}
    for number, finding in enumerate(findings):
        if finding.row is not None or finding.evidence:
            key: object = number
        elif finding.code == _NAMED_BY_FIGURES:
            key = heading(finding)
        elif _is_count_of_tables(finding):
            key = message(replace(finding, params={**finding.params, "count": 0}))
        else:
            key = message(finding)
        groups.setdefault(key, []).append(finding)
    return list(groups.values())


def _column_read(finding: Finding) -> str:
    params = finding.params
    column = f'"{params["header"]}"' if "header" in params else f"column {params['position']}"
    return printable(f"{column} as {params['name']}")


def _group_lines(group: Sequence[Finding], tables: Mapping[str, Table]) -> list[str]:
    first = group[0]
    if len(group) == 1:
        return finding_lines(first, tables.get(first.table))
    tag = f"{first.severity}[{first.code}]"
    if first.code == _NAMED_BY_FIGURES:
        read = ", ".join(map(_column_read, group))
        return [f"{tag} {heading(first)}: {len(group)} columns were read as their figures imply: {read}"]
    if _is_count_of_tables(first):
        count = sum(cast(int, one.params["count"]) for one in group)
        return finding_lines(replace(first, params={**first.params, "count": count}))
    places = [place for place in dict.fromkeys(map(heading, group)) if place]
    if len(places) > _MOST_ALIKE:
        places[_MOST_ALIKE - 1 :] = [f"and {len(places) - _MOST_ALIKE + 1:,} more places"]
    return [f"{tag} {'; '.join(places)}: {message(first)}" if places else f"{tag} {message(first)}"]


def findings_lines(
    findings: Sequence[Finding], tables: Mapping[str, Table], verbose: bool = False
) -> list[str]:
    """Unless `verbose`, known discrepancies are left out, remarks alike share a line, and long runs are cut short."""
    shown = [one for one in findings if verbose or not one.evidence or one.code == "gap-shrank"]
    lines: list[str] = []
    errors = [finding for finding in shown if finding.severity == "error"]
    for finding in errors if verbose else errors[:MOST_SHOWN]:
        lines += finding_lines(finding, tables.get(finding.table))
    if not verbose and len(errors) > MOST_SHOWN:
        lines += [f"... and {counted(len(errors) - MOST_SHOWN, 'more error')}: --verbose lists all.", ""]
    others = [finding for finding in shown if finding.severity != "error"]
    order = list(dict.fromkeys((finding.severity, finding.code) for finding in others))
    others.sort(key=lambda finding: order.index((finding.severity, finding.code)))
    for (severity, code), run in groupby(others, key=lambda finding: (finding.severity, finding.code)):
        alike = list(run)
        groups = [[one] for one in alike] if verbose else _said_together(alike)
        cut = not verbose and len(groups) > _MOST_ALIKE + 1
        for group in groups[:_MOST_ALIKE] if cut else groups:
            lines += _group_lines(group, tables)
        if cut:
            more = sum(map(len, groups[_MOST_ALIKE:]))
            lines.append(f"{severity}[{code}] ... and {more:,} more: --verbose lists all.")
    return lines

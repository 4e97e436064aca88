"""The result of `identify`, for the terminal and as JSON. Scripts depend on the fields: never rename one."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from textwrap import wrap
from typing import Any

from lifecheck.audit.identify.results import Contradiction, Group, Identification, Step
from lifecheck.reports.admissions import passed_over_record, passed_over_sentences
from lifecheck.reports.finding_text import findings_lines
from lifecheck.reports.json_report import finding_record
from lifecheck.reports.steps import break_sentence, flags_text, group_scope, step_words, words
from lifecheck.reports.wording import counted, printable

_GROUPS_SHOWN = 12
_WIDTH, _MARGIN = 110, 15


def _wrapped(lead: str, text: str) -> list[str]:
    indent = {"initial_indent": f"  {lead}".ljust(_MARGIN), "subsequent_indent": " " * _MARGIN}
    return wrap(printable(text), _WIDTH, break_on_hyphens=False, break_long_words=False, **indent)  # type: ignore[arg-type]


def _group_lines(group: Group, verbose: bool, arguments: Sequence[str]) -> Iterator[str]:
    if verbose:
        yield from _wrapped("tables", ", ".join(table.id for table in group.tables))
    for step, conclusion, excluded in step_words(group):
        yield from _wrapped(step, conclusion)
        if excluded:
            yield from _wrapped("", f"Excluded: {'; '.join(excluded)}.")
        if verbose and (aside := group.steps[step].set_aside):
            yield from _wrapped("", f"Neither excluded nor borne out: {', '.join(aside)}.")
    for number, suggestion in enumerate(group.suggestions):
        command = f"lifecheck check {shlex.join(arguments)} {flags_text(suggestion)}"
        yield printable(f"  {'Or' if number else 'To test them'}: {command}")
    if not group.suggestions:
        yield f"  {words('no-method')}"


def identification_text(
    found: Identification, verbose: bool = False, arguments: Sequence[str] = ("FILE",)
) -> str:
    """`arguments` are those with which `check` would read the same tables."""
    tables = {table.id: table for group in found.groups for table in group.tables}
    doubts = [one for one in found.findings if verbose or one.severity != "note"]
    lines = [*findings_lines(doubts, tables, verbose), *passed_over_sentences(found.passed_over)]
    lines.append(f"{counted(len(tables), 'table')}, in {counted(len(found.groups), 'group')} made alike.")
    lines += [printable(break_sentence(one)) for one in found.changes]
    shown = found.groups[: None if verbose else _GROUPS_SHOWN]
    for number, group in enumerate(shown, start=1):
        lines += [
            "",
            printable(f"Group {number}, {group_scope(group)}"),
            *_group_lines(group, verbose, arguments),
        ]
    if more := len(found.groups) - len(shown):
        lines += ["", f"... and {counted(more, 'more group')}: --verbose lists all."]
    return "\n".join(lines) + "\n"


def _age(age: float | None) -> float | None:
    return int(age) if age is not None and age % 1 == 0 else age


def _rows(rows: Mapping[str, Contradiction]) -> dict[str, Any]:
    return {name: row._asdict() | {"age": _age(row.age)} for name, row in rows.items()}


def _step_record(name: str, step: Step) -> dict[str, Any]:
    starts = {
        "from_age": _age(step.from_age),
        "from_ages": {id: _age(age) for id, age in step.from_ages.items()},
    }
    return {
        "verdict": step.verdict,
        "consistent": list(step.consistent),
        "excluded": list(step.excluded),
        "set_aside": list(step.set_aside),
        "excluded_by": _rows(step.excluded),
        "exceptions": _rows(step.exceptions),
        "tables_tested": step.tables_tested,
        "may_be_chance": step.may_be_chance,
        "needs": list(step.needs),
    } | (starts if name == "old-age-law" else {})


def identification_record(found: Identification) -> dict[str, Any]:
    return {
        "ok": True,
        "command": "identify",
        "version": version("lifecheck"),
        "groups": [
            {
                "tables": [table.id for table in group.tables],
                "steps": {name: _step_record(name, step) for name, step in group.steps.items()},
                "suggestions": [one._asdict() | {"flags": flags_text(one)} for one in group.suggestions],
            }
            for group in found.groups
        ],
        "changes": [one._asdict() for one in found.changes],
        "passed_over": [passed_over_record(item) for item in found.passed_over],
        "findings": [finding_record(finding) for finding in found.findings],
    }

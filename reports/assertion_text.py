"""Why an assertion in a user's test failed. It names no flag of a command, and no more digits than are needed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.changes.results import Diff
from lifecheck.audit.findings import Finding
from lifecheck.audit.results import Audit
from lifecheck.reference.table import Column, Table
from lifecheck.reports.changes_text import blocks_lines, diff_blocks
from lifecheck.reports.finding_text import finding_lines
from lifecheck.reports.wording import counted

_MOST_SHOWN = 5
_FEWEST_DIGITS, _MOST_DIGITS = 7, 17
_LONGEST_PUBLISHED = 10
"""A number with more significant digits than this is unrounded, and is shown shorter."""
_DECIMAL = re.compile(r"(?<![\w.])\d+\.\d+(?![\w]|\.\d)")
_HINT = re.compile(r": --verbose lists all| To compare across periods, add --match region,sex\.")
_RANGE_OF_ONE = re.compile(r" \(([\d.]+) to \1\)")
"""What shortening leaves of a range that is narrower than the digits shown."""


def _shortened(text: str, digits: int) -> str:
    def short(number: re.Match[str]) -> str:
        if len(number[0].replace(".", "").lstrip("0")) <= max(digits, _LONGEST_PUBLISHED):
            return number[0]
        return np.format_float_positional(float(number[0]), digits, fractional=False, trim="-")

    return _DECIMAL.sub(short, text)


def _digits_that_differ(findings: Iterable[Finding]) -> int:
    """So many that no finding seems to set a number against itself."""
    pairs = [(one.printed, one.expected) for one in findings if one.printed != one.expected]
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS):
        if all(_shortened(one, digits) != _shortened(other, digits) for one, other in pairs):
            return digits
    return _MOST_DIGITS


def _with_short_cells(table: Table, digits: int) -> Table:
    def short(column: Column) -> Column:
        decimals = [len(_shortened(text, digits).partition(".")[2]) for text in column.texts()]
        return replace(column, decimals=np.array(decimals))

    return replace(table, columns={name: short(column) for name, column in table.columns.items()})


def errors_text(findings: Iterable[Finding], tables: Mapping[str, Table], lead: Sequence[str] = ()) -> str:
    """The lines of `lead`, and then the first few errors, each with its row."""
    errors = [finding for finding in findings if finding.severity == "error"]
    shown, lines = errors[:_MOST_SHOWN], list(lead)
    digits = _digits_that_differ(shown)
    for finding in shown:
        table = tables.get(finding.table)
        short = replace(finding, printed=_shortened(finding.printed, digits))
        lines += finding_lines(short, table and _with_short_cells(table, digits))
    if more := len(errors) - len(shown):
        lines.append(f"... and {counted(more, 'more error')}.")
    return _RANGE_OF_ONE.sub("", _HINT.sub("", _shortened("\n".join(lines), digits))).rstrip()


def audit_failure(claim: str, audit: Audit) -> str:
    """`claim` says what does not hold."""
    tables = {result.id: result.table for result in audit.tables}
    failing = {finding.table for finding in audit.findings if finding.severity == "error"} & tables.keys()
    where = f": {len(failing):,} of {len(tables):,} tables fail" if len(tables) > 1 and failing else ""
    return errors_text(audit.findings, tables, [f"{claim}{where}.", ""])


def diff_failure(claim: str, diff: Diff, old: str, new: str) -> str:
    """What differs comes before the identities that it breaks. `old` and `new` are the names of the sides."""
    findings = sorted(diff.findings, key=lambda finding: finding.level == "identities")
    text = errors_text(
        findings, {table.id: table for table in diff.new.labels}, blocks_lines(diff_blocks(diff))
    )
    named = re.sub(r"\b(OLD|NEW)\b", lambda side: old if side[0] == "OLD" else new, text)
    return f"{claim}\n\n{named}"

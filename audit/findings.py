"""Findings and cell statuses, as data. `reports` puts them into words."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from lifecheck.reference.table import Place, Remark, Table

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")

Level = Literal["identities", "from-printed", "from-fitted", "from-counts"]
LEVELS: tuple[Level, ...] = ("identities", "from-printed", "from-fitted", "from-counts")

AgeFault = Literal["start", "sign", "open", "end", "after-open", "gap", "overlap"]

_UNKNOWN_CAUSE = re.compile(r"cause (is )?(unknown|inconnue)|unknown cause|^\W*unknown\W*$", re.IGNORECASE)


class Status(IntEnum):
    """What one level of evidence says of one cell."""

    EXACT = 0
    WITHIN_ROUNDING = 1
    KNOWN_DISCREPANCY = 2
    UNCHECKED = 3
    FAILED = 4
    EMPTY = 5
    """Nothing is printed there, so it is no cell and is never counted."""


@dataclass(frozen=True)
class Finding:
    """One cause. Only the severity `error` fails a run."""

    code: str
    severity: Severity = "error"
    table: str = ""
    level: Level | None = None
    row: int | None = None
    age: float | None = None
    label: str = ""
    column: str = ""
    printed: str = ""
    expected: str = ""
    """The value that the neighbours or the method imply, as a plain decimal."""
    params: Mapping[str, object] = field(default_factory=dict)
    """What the code's message needs. `case` chooses among its wordings, and no logic reads it."""
    place: Place | None = None
    evidence: str = ""
    """Why a discrepancy is known: the words of its erratum."""
    extent: Literal["cell", "several-cells", "column"] = "cell"
    """Whether its cell stands for others too: several with one cause, or most rows of its column."""
    age_fault: AgeFault | None = None
    stands_for: tuple[str, ...] = ()
    """The tables that it is about, where one cause has made several fail."""

    @property
    def tables(self) -> tuple[str, ...]:
        """The ids of all that it is about; none if it is about a whole source."""
        return self.stands_for or ((self.table,) if self.table else ())

    @property
    def unexplained(self) -> bool:
        """Whether it is on record, but with no proved cause."""
        return cause_is_unknown(self.evidence)


def cause_is_unknown(evidence: str) -> bool:
    """Whether the words of an erratum or a recorded gap admit that its cause is not known."""
    return bool(evidence and _UNKNOWN_CAUSE.search(evidence))


def cell_finding(
    code: str,
    table: Table,
    row: int,
    column: str,
    *,
    severity: Severity = "error",
    level: Level | None = None,
    expected: str = "",
    **params: object,
) -> Finding:
    """A finding about one cell, or about a row's label if the column is `age`.

    It has this `code`, `severity` and `level`, and the place and printed text of that `row` and `column` of
    `table`. `expected` is what the cell should be, and `params` fill the braces of the code's wording.
    """
    return Finding(
        code,
        severity,
        table.id,
        level,
        int(row),
        float(table.rows.ages[row]),
        table.rows.labels[row],
        column,
        table.text(row, column),
        expected,
        params,
        table.place(row, column),
    )


def remark_finding(remark: Remark, table: str = "") -> Finding:
    severity = next(known for known in SEVERITIES if known == remark.severity)
    return Finding(remark.code, severity, table, params=remark.params, place=remark.place)

"""The rule `ages`: each label says what its place in the table says, and no age is missing or repeated."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from lifecheck.audit.findings import AgeFault, Finding, cell_finding
from lifecheck.reference.ages import AGE_TOLERANCE, read_label, stated_ends
from lifecheck.reference.golden import years_text
from lifecheck.reference.table import AgeRows, Table


class _Fault(NamedTuple):
    row: int
    case: AgeFault
    expected: str
    after: str = ""


def _differ(one: float, other: float) -> bool:
    return abs(one - other) > AGE_TOLERANCE


def _label_faults(rows: AgeRows) -> list[_Fault]:
    read = {int(row): read_label(rows.labels[row]) for row in rows.chain}
    faults = [
        _Fault(row, "start", years_text(rows.ages[row])) for row, label in read.items() if label is None
    ]
    labels = {row: label for row, label in read.items() if label is not None}
    for (row, label), end in zip(labels.items(), stated_ends(list(labels.values())), strict=True):
        age, width = rows.ages[row], rows.widths[row]
        if _differ(label.start, age) and not (label.after and age == label.start + 1):
            faults.append(_Fault(row, "start", years_text(age)))
        elif label.stray_sign:
            faults.append(_Fault(row, "sign", ""))
        elif label.open and rows.roles[row] != "open":
            faults.append(_Fault(row, "open", ""))
        elif end is not None and label.end is not None and _differ(end, age + width):
            faults.append(_Fault(row, "end", years_text((age + width - (end - label.end)) / label.end_unit)))
    return faults


def _sequence_faults(rows: AgeRows) -> list[_Fault]:
    faults = []
    for before, row in pairwise(rows.chain.tolist()):
        end = rows.ages[before] + rows.widths[before]
        if rows.roles[before] == "open":
            faults.append(_Fault(row, "after-open", "", rows.labels[before]))
        elif _differ(end, rows.ages[row]):
            faults.append(
                _Fault(
                    row, "gap" if end < rows.ages[row] else "overlap", years_text(end), rows.labels[before]
                )
            )
    return faults


@lru_cache(maxsize=256)
def _faults(rows: AgeRows) -> list[_Fault]:
    """One fault a row: a row out of sequence needs no second word about its label."""
    return sorted({fault.row: fault for fault in _label_faults(rows) + _sequence_faults(rows)}.values())


def _follows_dots(table: Table, row: int) -> bool:
    """Whether the source itself says that rows are left out before this one."""
    elided = (remark.params["before"] for remark in table.remarks if remark.code == "rows-elided")
    return any(isinstance(labels, list) and table.rows.labels[row] in labels for labels in elided)


def age_findings(table: Table) -> list[Finding]:
    found = []
    for row, fault, expected, after in _faults(table.rows):
        if fault == "gap" and _follows_dots(table, row):
            continue
        cell = cell_finding("ages", table, row, "age", level="identities", expected=expected)
        found.append(replace(cell, params={"case": fault, "after": after}, age_fault=fault))
    return found

"""What a verdict admits, for every format: what was passed over, ignored, or made to fail."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, get_args

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import MISMATCH, Tally, is_accepted, is_doubt
from lifecheck.audit.policy import promoted
from lifecheck.audit.scans.doubts import count_unsure
from lifecheck.reference.passed_over import Kind, PassedOver
from lifecheck.reports.wording import counted, passed_over_name, passed_over_reason, place_text, printable

_CODES_NAMED = 5


def _size(item: PassedOver) -> int:
    """One item may stand for a run of rows, or of pages such as `3-10`."""
    if item.kind == "page" and (run := re.fullmatch(r"(\d+)-(\d+)", item.name)):
        return int(run[2]) - int(run[1]) + 1
    return max(len(item.cells), 1) if item.kind == "row" and item.cells is not None else 1


def passed_over_counts(items: Iterable[PassedOver]) -> dict[str, int]:
    """How many rows, columns, tables, pages and files there are."""
    counts = Counter[str]()
    for item in items:
        counts[item.kind] += _size(item)
    return {kind: counts[kind] for kind in get_args(Kind) if counts[kind]}


def passed_over_sentences(items: Sequence[PassedOver]) -> list[str]:
    """Such as `Passed over: 1 row, 2 columns (230 figures).`; nothing if there is no item."""
    if not items:
        return []
    kinds = ", ".join(counted(count, kind) for kind, count in passed_over_counts(items).items())
    figures = sum(item.figures for item in items)
    if not figures:
        return [f"Passed over: {kinds}."]
    uncounted = any(item.kind in ("page", "file") and not item.figures for item in items)
    return [f"Passed over: {kinds} ({'at least ' if uncounted else ''}{counted(figures, 'figure')})."]


def passed_over_line(item: PassedOver) -> str:
    size = f" ({counted(item.figures, 'figure')})" if item.figures else ""
    parts = (
        place_text(item.place),
        passed_over_name(item.kind, item.name) + size,
        passed_over_reason(item.reason),
    )
    return printable(": ".join(filter(None, parts)))


def passed_over_record(item: PassedOver) -> dict[str, Any]:
    """For JSON. Scripts depend on these fields."""
    return {
        "kind": item.kind,
        "reason": item.reason,
        "message": passed_over_reason(item.reason),
        "name": item.name or None,
        "figures": item.figures,
        "belongs_to_life_table": item.belongs_to_life_table,
        "tables": list(item.tables),
        **{field: getattr(item.place, field) or None for field in ("file", "sheet", "page", "line", "field")},
    }


def doubt_sentences(findings: Sequence[Finding]) -> list[str]:
    """What a verdict says of a scan's reading, and of the mortality itself; nothing if there is no doubt."""
    tally, unsure = Tally.of(findings), count_unsure(findings)
    codes = (one.code for one in findings if is_doubt(one) and not is_accepted(one) and one.code != MISMATCH)
    return [
        *[f"Not read with certainty: {counted(unsure, 'scanned cell')}."] * bool(unsure),
        *[f"Cells that should equal another table's, and do not: {tally.mismatches:,}."]
        * bool(tally.mismatches),
        *[f"Doubts: {tally.doubts:,}, in {counted(tally.tables, 'table')} ({few_codes(codes)})."]
        * bool(tally.doubts),
        *[f"Accepted with a reason: {counted(tally.accepted, 'doubt')}."] * bool(tally.accepted),
    ]


def few_codes(codes: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(codes))
    return ", ".join(distinct[:_CODES_NAMED]) + (", ..." if len(distinct) > _CODES_NAMED else "")


def _by_code(findings: Sequence[Finding]) -> str:
    return f"{counted(len(findings), 'finding')} ({few_codes(finding.code for finding in findings)})"


def policy_sentences(findings: Iterable[Finding], ignored: Sequence[Finding]) -> list[str]:
    """What `--fail-on` and `--ignore` did, if anything."""
    done = {"Failed by --fail-on": [one for one in findings if promoted(one)], "Ignored": ignored}
    return [f"{what}: {_by_code(some)}." for what, some in done.items() if some]

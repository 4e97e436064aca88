"""A failed check raises `AssertionError` with the command's own diagnostics; bad input raises `InputError`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from lifecheck.api.checking import check
from lifecheck.api.comparing import Tables, gate, read_sides
from lifecheck.audit.changes.gate import approvable
from lifecheck.audit.changes.results import Diff
from lifecheck.audit.results import Audit
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Table
from lifecheck.reports.assertion_text import audit_failure, diff_failure
from lifecheck.reports.wording import message

_ALWAYS_DEFINED = ("qx", "px", "mx", "lx", "dx", "Lx", "Tx", "ex")


def _holes(table: Table) -> Iterator[str]:
    """Where a number is due: in each row that someone reaches and that has a next one, and in ex to the end."""
    chain = table.rows.chain
    reached = chain[~np.logical_or.accumulate(table.values("lx")[chain] == 0)]
    for name in (name for name in _ALWAYS_DEFINED if name in table.columns):
        due = reached if name in ("lx", "Tx", "ex") else reached[:-1]
        for row in due[np.isnan(table.values(name)[due])][:1].tolist():
            if (text := table.text(row, name)).lower().lstrip("+-") in ("", "nan", "na", "inf", "infinity"):
                yield f"table {table.id}, age {table.text(row, 'age')}: {name} is {text or 'missing'}"


def assert_life_table(
    actual: Tables,
    *,
    method: str | None = None,
    settings: Mapping[str, object] | None = None,
    allow_missing: bool = False,
    options: ReadOptions | None = None,
) -> None:
    """Assert that every life table in a DataFrame or a file is consistent and, with `method`, follows from it.

    A table that no rule reaches, such as a lone column of qx, fails: nothing was shown of it. So does a NaN or an
    infinity where a number is due, unless `allow_missing`. `settings` and `options` are as for `check`.

    Raises:
        AssertionError: A table fails.
        InputError: `actual` or an argument cannot be used.
    """
    __tracebackhide__ = True
    sources = actual if isinstance(actual, Sequence) and not isinstance(actual, str) else [actual]
    audit = check(*sources, method=method, settings=settings, strict=True, options=options)
    if audit.unusable:
        raise InputError("\n".join(audit.unusable))
    if not audit.ok and not _only_lacks_numbers(audit):
        wanted = f"a life table by the method {method}" if method else "a consistent life table"
        raise AssertionError(audit_failure(f"Not {wanted}", audit))
    holes = [hole for result in audit.tables for hole in _holes(result.table)]
    holes += [message(finding) for finding in audit.findings if finding.code == "column-empty"]
    if holes and not allow_missing:
        raise AssertionError("\n".join(["Numbers are missing; allow_missing=True accepts that.", *holes]))


def _only_lacks_numbers(audit: Audit) -> bool:
    """Whether all that failed is an empty row or column, which `allow_missing` decides."""
    errors = [one for one in audit.findings if one.severity == "error"]
    lacking = (one.code == "row-empty" or one.params.get("reason") == "empty" for one in errors)
    return bool(errors) and all(lacking)


def _fails_on_numbers(found: Diff) -> bool:
    pairs = (*found.pairs, *(pair.cells for pair in found.passed_over.pairs))
    columns = (pair.columns[name] for pair in pairs for name in pair.moved)
    others = any(finding.severity == "error" and finding.code != "moved" for finding in found.findings)
    return others or any((cells.moved & ~np.isnan(cells.old)).any() for cells in columns)


def assert_tables_match(
    actual: Tables,
    expected: Tables,
    *,
    columns: Sequence[str] | None = None,
    check_marks: bool = True,
    tolerances: Mapping[str, float | str] | None = None,
    match: str | Sequence[str] | None = None,
    approvals: str | os.PathLike[str] | None = None,
    options: ReadOptions | None = None,
) -> None:
    """Assert that `actual` is consistent, and has the numbers of `expected` within the coarser side's rounding.

    Each is a DataFrame, a file, a folder, tables, or a reference id such as `"statcan-2006/2a"`. All of `expected`
    must be there, its other columns and the rows and tables that the reader passed over included; or only its
    `columns`, by name or header. Without `check_marks`, anything may stand where `expected` prints no number. The
    other arguments are those of `diff`.

    Raises:
        AssertionError: `diff` would fail.
        InputError: A side, the approvals or an argument cannot be used.
    """
    __tracebackhide__ = True
    found = gate(
        partial(read_sides, expected, actual, options, columns=columns), approvals, match, tolerances
    )
    if not found.ok and (check_marks or _fails_on_numbers(found)):
        text = diff_failure(
            "The actual tables do not match the expected ones.", found, "`expected`", "`actual`"
        )
        if approvals is not None and any(
            one.severity == "error" and approvable(one) for one in found.findings
        ):
            text += (
                f"\n\nNo entry of {approvals} approves exactly this difference. `api.approve` records one."
            )
        raise AssertionError(text)

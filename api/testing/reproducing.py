"""Published tables for a user's own tests, and the assertion that a function reproduces them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

from lifecheck.api.checking import check
from lifecheck.api.comparing import Tables
from lifecheck.api.own_code import FunctionOrName, Names, input_names, own_code_of
from lifecheck.api.policy import policy_of
from lifecheck.api.references import verify_own_code
from lifecheck.audit.results import Audit
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.selection import Selection, locate, select
from lifecheck.reference.table import Table
from lifecheck.reports.assertion_text import audit_failure

LISTENERS: list[Callable[[Audit], None]] = []
"""Each is told of every audit that a test makes, for the report of a test run."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PublishedTable(Table):
    """A table that still knows its file or its folder, and so its errata and its counts."""

    origin: Selection


def tell_listeners(audit: Audit) -> None:
    for listener in LISTENERS:
        listener(audit)


def _usable(audit: Audit) -> Audit:
    if audit.unusable:
        raise InputError("\n".join(audit.unusable))
    return audit


def published_tables(source: str | os.PathLike[str]) -> list[Table]:
    """The tables of a reference id, a reference folder or a file. Raises `InputError` if it cannot be read."""
    if locate(source) or not os.path.lexists(source):
        chosen = select([source])
    else:
        publications = (one.publication for one in _usable(check(source)).sources)
        chosen = [Selection(one, tuple(one.tables)) for one in publications]
    return [
        PublishedTable(
            **{field.name: getattr(table, field.name) for field in fields(Table)},
            origin=Selection(one.publication, (name,)),
        )
        for one in chosen
        for name, table in zip(one.names, one.tables, strict=True)
    ]


def _in_folders(reference: Tables) -> list[Selection]:
    if isinstance(reference, PublishedTable):
        return [reference.origin] if reference.origin.publication.folder else []
    return select([reference]) if isinstance(reference, str | os.PathLike) and locate(reference) else []


def _under_its_file(audit: Audit, table: PublishedTable) -> Audit:
    [source] = audit.sources
    publication = replace(table.origin.publication, method=source.publication.method)
    return replace(audit, sources=(replace(source, publication=publication),))


def _with_shortfalls(audit: Audit, columns: Sequence[str]) -> Audit:
    """What the command only warns of: a table that the function was not tried on, or a column that it must give."""
    for name in columns:
        if not any(name in result.table.columns for result in audit.tables):
            raise InputError(f"columns has {name!r}, which none of the published tables has.")

    def fails(code: str, level: str | None, about: object) -> bool:
        if code == "code-unchecked":
            return isinstance(about, list) and bool(set(about) & set(columns))
        return code == "not-checked" and level != "from-fitted"

    sources = (
        replace(
            source,
            findings=tuple(
                replace(one, severity="error")
                if fails(one.code, one.level, one.params.get("columns"))
                else one
                for one in source.findings
            ),
        )
        for source in audit.sources
    )
    return replace(audit, sources=tuple(sources))


def assert_reproduces(
    function: FunctionOrName,
    reference: Tables,
    *,
    inputs: Names = None,
    columns: Names = None,
    deaths: Source | None = None,
    population: Source | None = None,
    timeout: float | None = None,
    options: ReadOptions | None = None,
) -> None:
    """Assert that `function` gives the published tables from their `inputs`, within what the digits allow.

    `reference` is a reference id or folder, a file, a DataFrame, or one or more tables. `function` gets one table's
    DataFrame, with `age`, `width`, `sex` and the inputs, and returns `age` and any life-table columns, unrounded.
    Without `inputs` it starts from `deaths` and `population`, or from the counts that a folder stores.

    Every column that it returns is compared. It must return those in `columns`, and no more coarsely rounded than
    they are published. `timeout` and `options` are as for `check`.

    Raises:
        AssertionError: A cell is not reproduced, a table lacks the inputs, or a published table is inconsistent.
        InputError: The function fails, or its output, the tables or an argument cannot be used.
    """
    __tracebackhide__ = True
    if function is None:
        raise InputError("assert_reproduces needs a function, and was given None.")
    selections = _in_folders(reference)
    if selections and deaths is None and population is None:
        has_counts = any(one.publication.counts for one in selections)
        own = own_code_of(function, None, inputs, timeout, has_counts=has_counts)
        assert own is not None
        audit = verify_own_code(own, selections, False, policy_of(None, None))
    else:
        sources = (
            reference if isinstance(reference, Sequence) and not isinstance(reference, str) else [reference]
        )
        audit = check(
            *([table for one in selections for table in one.tables] or sources),
            function=function,
            inputs=inputs,
            deaths=deaths,
            population=population,
            timeout=timeout,
            options=options,
        )
        if isinstance(reference, PublishedTable):
            audit = _under_its_file(audit, reference)
    audit = _with_shortfalls(_usable(audit), input_names(columns))
    tell_listeners(audit)
    if not audit.ok:
        errors = [finding for finding in audit.findings if finding.severity == "error"]
        name = audit.sources[0].publication.method
        if all(finding.level == "identities" for finding in errors):
            raise AssertionError(audit_failure(f"What {name} must reproduce is itself inconsistent", audit))
        raise AssertionError(audit_failure(f"{name} does not reproduce what was published", audit))

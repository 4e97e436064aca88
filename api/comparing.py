"""`diff` and `approve`: the gate."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path, PurePath
from typing import TypeAlias

from lifecheck.api.policy import Codes, policy_of
from lifecheck.api.reading import usable_extractions
from lifecheck.audit.changes.approvals import append_approval, read_approvals
from lifecheck.audit.changes.fingerprint import digests
from lifecheck.audit.changes.gate import approvable, compare, is_approved
from lifecheck.audit.changes.matching import FIELDS
from lifecheck.audit.changes.results import Approval, Diff, Label, Side, Tolerance
from lifecheck.audit.changes.sides import headers_in, narrowed, origins, with_auxiliary_alike
from lifecheck.audit.findings import remark_finding
from lifecheck.audit.passed_over import passed_over_beside, passed_over_findings
from lifecheck.audit.plausibility.release import release_findings
from lifecheck.building.reading import NoLifeTableError
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.methods import method_of
from lifecheck.reference import publication as stored
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.selection import locate, select
from lifecheck.reference.table import COLUMNS, Table
from lifecheck.reports.changes_text import recorded_impact
from lifecheck.reports.finding_text import heading
from lifecheck.reports.wording import message

Tables: TypeAlias = "Source | Table | Sequence[Table]"


def _side(name: str, tables: Sequence[Table], passed_over: Sequence[PassedOver] = (), root: str = "") -> Side:
    """`root` is the folder or archive that the files lie in."""
    from lifecheck.extract.interpreter.identity import normalised

    @cache
    def within(file: str) -> str:
        path = PurePath(file)
        return path.relative_to(root).as_posix() if root and path.is_relative_to(root) else "."

    labels = {
        table: Label(normalised(table.identity), within(table.file), table.id.rpartition("/")[2])
        for table in tables
    }
    return Side(name, labels, passed_over=origins(passed_over, labels, within))


def _given_side(tables: Sequence[Table], role: str) -> Side:
    if not tables or not all(isinstance(table, Table) for table in tables):
        raise InputError(f"{role} must be a path, a reference id, a DataFrame, or one or more tables.")
    if len({table.id for table in tables}) < len(tables):
        raise InputError(f"{role} has two tables with the same id. Give each its own.")
    return _side(tables[0].id if len(tables) == 1 else "as given", tables)


def read_side(
    source: Tables,
    role: str,
    options: ReadOptions | None,
    progress: Progress | None,
    unread: list[InputError] | None = None,
) -> Side:
    """A source with figures but no life table adds its error to `unread`, if that is given."""
    if isinstance(source, Table | Sequence) and not isinstance(source, str):
        return _given_side([source] if isinstance(source, Table) else source, role)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if isinstance(source, str | os.PathLike) and (found := locate(source)):
        # A bundled id would otherwise be compared in place of the user's own tables, and always pass.
        if os.path.lexists(name) and not Path(name).resolve().is_relative_to(found[0].resolve()):
            raise InputError(
                f"{role} is {name}, which is both a reference id and a path here. "
                f"Write ./{name} for the path, or run from another folder for the reference."
            )
        [chosen] = select([source])
        beside = passed_over_beside(chosen.publication, [table.id for table in chosen.tables])
        side = _side(name, chosen.tables, beside)
        folder = chosen.publication
        if len(chosen.names) == len(folder.tables):
            side = replace(side, auxiliary=tuple(folder.auxiliary.values()))
        return replace(side, files=folder.sources, publication=folder, method=method_of(folder))
    try:
        read = usable_extractions(source, options or ReadOptions(), progress)
    except NoLifeTableError as error:
        read = list(error.extractions)
        has_figures = any(item.kind == "table" and item.figures for one in read for item in one.passed_over)
        if unread is None or not has_figures:
            raise
        unread.append(error)
    tables = [table for one in read for table in one.tables]
    remarks = [remark_finding(remark) for one in read for remark in one.remarks]
    remarks += [remark_finding(remark, table.id) for table in tables for remark in table.remarks]
    files = tuple(stored.Source(one.file, one.sha256) for one in read)
    passed_over = [item for one in read for item in one.passed_over]
    side = _side(name if name not in ("", "-") else read[0].file, tables, passed_over, name)
    auxiliary = tuple(table for one in read for table in one.auxiliary)
    worded = tuple(text for one in read for text in one.worded_figures)
    return replace(side, files=files, remarks=tuple(remarks), auxiliary=auxiliary, worded_figures=worded)


def _without_ignored(side: Side, options: ReadOptions) -> Side:
    """The reader leaves out what `--column HEADER=ignore` names, but a reference folder is not read by it."""
    from lifecheck.extract.interpreter.choices import Choices

    if "ignore" not in options.columns.values():
        return side
    choices = Choices(options)
    return narrowed(side, cache(lambda header: choices.heading(header).role != "ignore" or header == "age"))


def _with_only(side: Side, columns: Sequence[str]) -> Side:
    known = headers_in(side)
    if not columns or not set(columns) <= set(known):
        raise InputError(f"columns is {columns!r}, and must list some of the expected {', '.join(known)}.")
    return narrowed(side, lambda header: header in columns)


def read_sides(
    old: Tables,
    new: Tables,
    options: ReadOptions | None,
    progress: Progress | None = None,
    columns: Sequence[str] | None = None,
) -> tuple[Side, Side]:
    """OLD, or only its `columns`, and NEW. Both may lack a life table, but not just one."""
    if all(isinstance(side, str) and side == "-" for side in (old, new)):
        raise InputError("Standard input can be only one of OLD and NEW. Give a path for the other.")
    options, unread = options or ReadOptions(), list[InputError]()
    was = read_side(old, "OLD", options, progress, unread)
    now = read_side(new, "NEW", options, progress, unread)
    if len(unread) == 1:
        raise unread[0]
    was, now = (_without_ignored(side, options) for side in with_auxiliary_alike(was, now))
    return (was if columns is None else _with_only(was, columns)), now


def _tolerance(column: str, given: float | str) -> Tolerance:
    text = str(given).strip()
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        size = math.nan
    if not 0 <= size < 1e15:
        raise InputError(
            f"--tolerance {column}={given}: give a number from 0, in the column's unit or as a percentage "
            "of the old value, as in ex=0.01 or qx=0.5%."
        )
    return Tolerance(size / 100, relative=True) if text.endswith("%") else Tolerance(size)


def _fields(match: str | Sequence[str] | None) -> list[str]:
    names = [name.strip() for name in (match.split(",") if isinstance(match, str) else match or ())]
    names = ["period" if name == "year" else name for name in names]
    for name in names:
        if name not in FIELDS:
            raise InputError(
                f"--match: {name!r} is not one of {', '.join(FIELDS)}. Write it as --match region,sex."
            )
    return list(dict.fromkeys(names))


def _check_tolerated_columns(tolerances: Mapping[str, Tolerance], sides: Sequence[Side]) -> None:
    if others := [column for column in tolerances if column not in COLUMNS]:
        known = dict.fromkeys((*COLUMNS, *(header for side in sides for header in headers_in(side))))
        for column in others:
            if column not in known:
                raise InputError(
                    f"--tolerance {column}={tolerances[column]}: the column must be one of {', '.join(known)}."
                )


def gate(
    read: Callable[[], tuple[Side, Side]],
    approvals: str | os.PathLike[str] | None,
    match: str | Sequence[str] | None,
    tolerances: Mapping[str, float | str] | None,
    allow_changes: bool = False,
    strict: bool = False,
) -> Diff:
    """`diff` on the sides that `read` gives, once the arguments are known to be usable."""
    if not isinstance(tolerances, Mapping | None):
        raise InputError(f"tolerances is {tolerances!r}. Give one for each column, as in {{'ex': 0.01}}.")
    declared = {column: _tolerance(column, given) for column, given in (tolerances or {}).items()}
    fields = _fields(match)
    history = () if approvals is None else read_approvals(Path(approvals))
    sides = read()
    _check_tolerated_columns(declared, sides)
    result = compare(
        *sides,
        match=fields,
        tolerances=declared,
        approvals=history,
        allow_changes=allow_changes,
        strict=strict,
    )
    return replace(result, approvals_file="" if approvals is None else os.fspath(approvals))


def diff(
    old: Tables,
    new: Tables,
    *,
    approvals: str | os.PathLike[str] | None = None,
    match: str | Sequence[str] | None = None,
    tolerances: Mapping[str, float | str] | None = None,
    allow_changes: bool = False,
    strict: bool = False,
    fail_on: Codes = None,
    ignore: Codes = None,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Diff:
    """What moved between two sets of tables: files, folders, reference ids, DataFrames or tables.

    Every column that varies by age is compared, and so is every row and table that the reader passed over.
    The result is `ok` if NEW passes the identities, and if nothing moved or went that `approvals` does not
    approve. `match` names the fields that pair tables, such as `"region,sex"`. `tolerances` widen the comparison
    of a column, by its name or header: `{"ex": 0.01, "HALE": "0.5%"}`. With `allow_changes`, only identities and
    lost tables fail. With `strict`, fewer decimals in NEW, another width of a row and another unit of a column
    are changes too. Doubts about the mortality of added or changed tables are warnings.
    `fail_on` and `ignore` name the codes of warnings and notes that fail, or are silenced.
    `options` say how to read both sides, and `progress` is told how far that has come.

    Raises:
        InputError: A side, the approvals or an argument cannot be used.
    """
    policy = policy_of(fail_on, ignore)
    read = partial(read_sides, old, new, options, progress)
    found = gate(read, approvals, match, tolerances, allow_changes, strict)
    unseen = passed_over_findings(found.passed_over.not_compared, strict=False, policy=policy)
    findings, ignored = policy.apply(
        (*found.findings, *unseen, *release_findings(found)), approved=partial(is_approved, found)
    )
    return replace(found, findings=findings, ignored=ignored)


def approve(
    old: Tables,
    new: Tables,
    *,
    approvals: str | os.PathLike[str],
    by: str,
    reason: str,
    match: str | Sequence[str] | None = None,
    tolerances: Mapping[str, float | str] | None = None,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Approval:
    """Append to `approvals` the approval of exactly this difference, unless it is there already.

    `by` authenticates nobody: the review of the file does. No approval waives an identity that OLD keeps.
    `reason` says why the change is right, and the other arguments are as for `diff`. Returns the entry.

    Raises:
        InputError: Nothing differs, NEW breaks an identity, or a side, the file or an argument cannot be used.
    """
    by, reason = ((text or "").strip().encode(errors="replace").decode() for text in (by, reason))
    if not by or not reason:
        raise InputError(
            "An approval needs a name and a reason. Give --by NAME and --reason TEXT, neither empty."
        )
    found = diff(
        old, new, approvals=approvals, match=match, tolerances=tolerances, options=options, progress=progress
    )
    for finding in found.findings:
        if finding.severity == "error" and not approvable(finding):
            raise InputError(
                f"{heading(finding)}: {message(finding)}. No approval waives the identities, so nothing was "
                "recorded. Mend NEW first; `lifecheck diff` lists every finding."
            )
    if not found.fingerprint:
        raise InputError(
            f"Nothing to approve: nothing differs between {found.old.name} and {found.new.name}. "
            "If you have overwritten the baseline already, take OLD from the target branch."
        )
    if found.approval and found.approval.fingerprint == found.fingerprint:
        return found.approval
    now = datetime.now(UTC).replace(microsecond=0)
    impact = tuple(recorded_impact(found))
    approval = Approval(by, reason, now, found.fingerprint, impact, *digests(found), steps=found.impact.steps)
    append_approval(Path(approvals), approval)
    return approval

"""`diff` and `approve`: the gate."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path, PurePath
from typing import TypeAlias

from lifecheck.api.reading import usable_extractions
from lifecheck.audit.changes.approvals import append_approval, read_approvals
from lifecheck.audit.changes.fingerprint import side_digest
from lifecheck.audit.changes.gate import approvable, compare
from lifecheck.audit.changes.matching import FIELDS
from lifecheck.audit.changes.results import Approval, Diff, Label, Side, Tolerance
from lifecheck.audit.findings import remark_finding
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.reference import publication as stored
from lifecheck.reference.errors import InputError
from lifecheck.reference.selection import locate, select
from lifecheck.reference.table import COLUMNS, Table
from lifecheck.reports.changes_text import recorded_impact
from lifecheck.reports.finding_text import heading
from lifecheck.reports.wording import message

Tables: TypeAlias = "Source | Table | Sequence[Table]"


def _labels(tables: Sequence[Table], root: str = "") -> dict[Table, Label]:
    """`root` is the folder or archive that the tables' files lie in."""
    from lifecheck.extract.interpreter.identity import normalised

    @cache
    def within(file: str) -> str:
        path = PurePath(file)
        return path.relative_to(root).as_posix() if root and path.is_relative_to(root) else "."

    return {
        table: Label(normalised(table.identity), within(table.file), table.id.rpartition("/")[2])
        for table in tables
    }


def _given_side(tables: Sequence[Table], role: str) -> Side:
    if not tables or not all(isinstance(table, Table) for table in tables):
        raise InputError(f"{role} must be a path, a reference id, a DataFrame, or one or more tables.")
    if len({table.id for table in tables}) < len(tables):
        raise InputError(f"{role} has two tables with the same id. Give each its own.")
    return Side(tables[0].id if len(tables) == 1 else "as given", _labels(tables))


def read_side(source: Tables, role: str, options: ReadOptions | None, progress: Progress | None) -> Side:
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
        return Side(name, _labels(chosen.tables), chosen.publication.sources, publication=chosen.publication)
    read = usable_extractions(source, options or ReadOptions(), progress)
    tables = [table for one in read for table in one.tables]
    remarks = [remark_finding(remark) for one in read for remark in one.remarks]
    remarks += [remark_finding(remark, table.id) for table in tables for remark in table.remarks]
    files = tuple(stored.Source(one.file, one.sha256) for one in read)
    return Side(name if name not in ("", "-") else read[0].file, _labels(tables, name), files, tuple(remarks))


def _tolerance(column: str, given: float | str) -> Tolerance:
    if column not in COLUMNS:
        raise InputError(f"--tolerance {column}={given}: the column must be one of {', '.join(COLUMNS)}.")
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


def diff(
    old: Tables,
    new: Tables,
    *,
    approvals: str | os.PathLike[str] | None = None,
    match: str | Sequence[str] | None = None,
    tolerances: Mapping[str, float | str] | None = None,
    allow_changes: bool = False,
    strict: bool = False,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Diff:
    """What moved between two sets of tables: files, folders, reference ids, DataFrames or tables.

    The result is `ok` if NEW passes the identities, and if nothing moved or went that `approvals` does not
    approve. `match` names the fields that pair tables, such as `"region,sex"`. `tolerances` widen the comparison
    of a column: `{"ex": 0.01, "qx": "0.5%"}`. With `allow_changes`, only identities and lost tables fail. With
    `strict`, printing NEW to fewer decimals is a change too.
    """
    if not isinstance(tolerances, Mapping | None):
        raise InputError(f"tolerances is {tolerances!r}. Give one for each column, as in {{'ex': 0.01}}.")
    declared = {column: _tolerance(column, given) for column, given in (tolerances or {}).items()}
    fields = _fields(match)
    if all(isinstance(side, str) and side == "-" for side in (old, new)):
        raise InputError("Standard input can be only one of OLD and NEW. Give a path for the other.")
    history = () if approvals is None else read_approvals(Path(approvals))
    sides = read_side(old, "OLD", options, progress), read_side(new, "NEW", options, progress)
    result = compare(
        *sides,
        match=fields,
        tolerances=declared,
        approvals=history,
        allow_changes=allow_changes,
        strict=strict,
    )
    return replace(result, approvals_file="" if approvals is None else os.fspath(approvals))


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
    if found.approval:
        return found.approval
    now, digests = datetime.now(UTC).replace(microsecond=0), (side_digest(found.old), side_digest(found.new))
    approval = Approval(by, reason, now, found.fingerprint, tuple(recorded_impact(found)), *digests)
    append_approval(Path(approvals), approval)
    return approval

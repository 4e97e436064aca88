"""The approvals file: TOML that people review, and that only ever grows."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

import tomli_w

from lifecheck.audit.changes.results import Approval
from lifecheck.reference.errors import InputError
from lifecheck.reference.locking import locked
from lifecheck.reference.storage import write_atomically

_HEADER = """\
# Approved changes to life tables, oldest first. `lifecheck approve` appends to this file.
# An entry approves one difference from one baseline, and then stays as history.
# `by` authenticates nobody: have the right people review every change to this file.
"""
_WAY_OUT = "Restore the file from version control, and add entries with `lifecheck approve`."


def _text(path: Path) -> str:
    """With its own line ends. A file that does not exist yet approves nothing."""
    try:
        return path.read_bytes().decode() if os.path.lexists(path) else ""
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. {_WAY_OUT}") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Name a TOML file for the approvals."
        ) from None


def _problem(entry: dict[str, Any]) -> str | None:
    for name in ("by", "reason"):
        if not isinstance(entry.get(name), str) or not entry[name].strip():
            return f"`{name}` must be some text"
    if not isinstance(entry.get("date"), date):
        return "`date` must be a date without quotes, such as 2025-03-31T14:00:00Z"
    if not isinstance(entry.get("fingerprint"), str) or not re.fullmatch(
        "[0-9a-f]{64}", entry["fingerprint"]
    ):
        return "`fingerprint` must be 64 hexadecimal digits"
    impact = entry.get("impact", [])
    texts = [*impact, entry.get("before", ""), entry.get("after", "")] if isinstance(impact, list) else [None]
    if not all(isinstance(text, str) for text in texts):
        return "`impact` must be a list of texts, and `before` and `after` texts"
    return None


def _parse(text: str, path: Path) -> tuple[Approval, ...]:
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        merge = " It holds an unresolved merge conflict: keep both entries." if "\n=======" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{merge or ' ' + _WAY_OUT}") from None
    entries = document.pop("approval", [])
    if document or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        found = f", not {next(iter(document))!r}" if document else ""
        raise InputError(
            f"{path} is no approvals file: it must hold only [[approval]] entries{found}. {_WAY_OUT}"
        )
    approvals = []
    for number, entry in enumerate(entries, 1):
        if problem := _problem(entry):
            raise InputError(f"{path}, approval {number}: {problem}. {_WAY_OUT}")
        # Other keys, such as a ticket's number, are the user's own.
        known = {field.name: entry[field.name] for field in fields(Approval) if field.name in entry}
        known["impact"] = tuple(entry.get("impact", ()))
        # Before `steps` was ours, a user may have given that key another meaning.
        steps = entry.get("steps")
        known["steps"] = tuple(map(str, steps)) if isinstance(steps, list) else ()
        approvals.append(Approval(**known))
    return tuple(approvals)


def read_approvals(path: Path) -> tuple[Approval, ...]:
    return _parse(_text(path), path)


def find_approval(approvals: Sequence[Approval], readings: Iterable[str]) -> Approval | None:
    """The entry with this fingerprint, unless a later one led back to its baseline and so undid it."""
    live: dict[str, Approval] = {}
    for entry in approvals:
        if entry.after and entry.after != entry.before:
            live = {fingerprint: one for fingerprint, one in live.items() if one.before != entry.after}
        live[entry.fingerprint] = entry
    return next((live[reading] for reading in readings if reading in live), None) if live else None


def append_approval(path: Path, approval: Approval) -> None:
    """Every byte that is there stays, comments included. Either the whole entry is written, or nothing.

    Runs that approve at the same moment take turns, so none loses another's entry.
    """
    with locked(path.resolve()):
        _append(path, approval)


def _append(path: Path, approval: Approval) -> None:
    text = _text(path)
    earlier = _parse(text, path)
    keys = dict.fromkeys(
        ("by", "reason", "date", "steps", *vars(approval))
    )  # The reviewer reads from the top.
    entry = "\n[[approval]]\n" + tomli_w.dumps({key: getattr(approval, key) for key in keys})
    more = _HEADER + entry if not text.strip() else entry if text.endswith("\n") else "\n" + entry
    text += more.replace("\n", "\r\n") if "\r\n" in text else more
    try:
        intact = _parse(text, path) == (*earlier, approval)
    except InputError:
        intact = False
    if not intact:
        raise InputError(
            f"{path} cannot be appended to. Write each entry in it under its own [[approval]] line."
        )
    target = path.resolve()
    mode = target.stat().st_mode if target.exists() else None
    write_atomically(target, text)
    if mode is not None:
        target.chmod(mode)

"""The fixture `life_table_baseline`: a DataFrame gated against a stored CSV, which changes only by approval."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from lifecheck import api
from lifecheck.api.testing.reproducing import LISTENERS, tell_listeners
from lifecheck.audit.changes.approvals import append_approval, read_approvals
from lifecheck.audit.changes.fingerprint import side_digest
from lifecheck.audit.changes.gate import approvable
from lifecheck.audit.results import SourceResult
from lifecheck.reference.publication import Publication
from lifecheck.reference.storage import write_atomically
from lifecheck.reports.assertion_text import audit_failure, diff_failure
from lifecheck.reports.wording import counted

if TYPE_CHECKING:
    import pandas as pd

_UPDATE = 'pytest --lifecheck-update --lifecheck-by=NAME --lifecheck-reason="TEXT"'
_UPDATED = "lifecheck_baseline_written"
_LONGEST_NAME = 100


def _file_name(test: str) -> str:
    """A name that any system accepts. A digest keeps apart the tests whose names differ only in what is dropped."""
    readable = re.sub(r"\[(.*)\]$", r"-\1", test)
    safe = re.sub(r"[^A-Za-z0-9_.-]", "_", readable).lstrip(".")[:_LONGEST_NAME]
    is_plain = safe and safe == readable
    return safe if is_plain else f"{safe}-{hashlib.sha256(test.encode(errors='replace')).hexdigest()[:8]}"


class Baseline:
    """The baselines of one test, in a folder that is named after its file."""

    def __init__(self, request: pytest.FixtureRequest, scratch: Path) -> None:
        self._test, self._option, self._scratch = request.node, request.config.option, scratch
        self._root, self._used = request.config.rootpath, set[Path]()

    def check(
        self,
        frame: pd.DataFrame,
        name: str = "",
        *,
        tolerances: Mapping[str, float | str] | None = None,
        match: str | Sequence[str] | None = None,
        options: api.ReadOptions | None = None,
    ) -> None:
        """Assert that nothing in `frame`, which may hold many tables, has moved from its baseline.

        `name` tells apart several baselines of one test. The other arguments are those of `diff`.

        Raises:
            AssertionError: There is no baseline, it was not the last one approved, or `diff --strict` would fail.
            InputError: The frame, the baseline, its approvals or an argument cannot be used.
        """
        __tracebackhide__ = True
        path = self._path(name)
        shown = Path(os.path.relpath(path, self._root)).as_posix()
        approvals, obtained = path.with_suffix(".approvals.toml"), self._written(frame, path.name)
        how: dict[str, Any] = {"tolerances": tolerances, "match": match, "options": options}
        if not path.exists():
            if not self._option.lifecheck_update:
                raise AssertionError(
                    f"There is no baseline {shown}. To approve this frame as the first: {_UPDATE}"
                )
            self._approve_first(obtained, approvals, options)
            self._store(obtained, path, f"{shown}: the first baseline.")
        found = api.diff(path, obtained, approvals=approvals, strict=True, **how)
        if not _is_last_approved(found):
            raise AssertionError(
                f"The baseline {shown} is not the one that {approvals.name} last approved. Restore it from "
                f"version control. To start anew, delete it and run: {_UPDATE}"
            )
        is_approvable = all(_can_be_approved(finding) for finding in found.findings)
        if self._option.lifecheck_update and found.fingerprint and is_approvable:
            by, reason = self._option.lifecheck_by, self._option.lifecheck_reason
            approval = api.approve(path, obtained, approvals=approvals, by=by, reason=reason, **how)
            self._store(obtained, path, f"{shown}: {' '.join(approval.impact)}")
            found = api.diff(path, obtained, approvals=approvals, strict=True, **how)
        if LISTENERS:
            tell_listeners(_as_audit(found, shown))
        if not found.ok:
            text = diff_failure(
                f"The frame has moved from its baseline {shown}.", found, "the baseline", "the frame"
            )
            advice = (
                f"If that is intended: {_UPDATE}"
                if is_approvable
                else "No approval waives a broken identity."
            )
            raise AssertionError(f"{text}\n\n{advice}")

    def _path(self, name: str) -> Path:
        classes = [node.name for node in self._test.listchain() if isinstance(node, pytest.Class)]
        stem = "-".join([*classes, _file_name(self._test.name), *([_file_name(name)] if name else [])])
        path: Path = self._test.path.with_suffix("") / f"{stem}.csv"
        if path in self._used:
            raise api.InputError(f"this test has checked {path.name} already. Give each frame its own name.")
        self._used.add(path)
        return path

    def _written(self, frame: pd.DataFrame, name: str) -> Path:
        """As it would be stored, so that both sides are read alike."""
        import pandas as pd

        if not isinstance(frame, pd.DataFrame):
            raise api.InputError(f"a baseline is made from a DataFrame, not from a {type(frame).__name__}.")
        has_keys = any(level is not None for level in frame.index.names)
        write_atomically(self._scratch / name, frame.to_csv(index=has_keys, lineterminator="\n"))
        return self._scratch / name

    def _approve_first(self, obtained: Path, approvals: Path, options: api.ReadOptions | None) -> None:
        __tracebackhide__ = True
        audit = api.check(obtained, options=options)
        if not audit.ok:
            raise AssertionError(
                audit_failure("The frame is inconsistent, so it was not made a baseline", audit)
            )
        replaces = " It replaces one that was deleted, unseen." if read_approvals(approvals) else ""
        approval = api.Approval(
            self._option.lifecheck_by.strip(),
            self._option.lifecheck_reason.strip(),
            datetime.now(UTC).replace(microsecond=0),
            hashlib.sha256(obtained.read_bytes()).hexdigest(),
            (f"A first baseline, of {counted(len(audit.tables), 'table')}.{replaces}",),
            after=side_digest(api.diff(obtained, obtained, options=options).old, with_other_figures=True),
        )
        approvals.parent.mkdir(exist_ok=True)
        append_approval(approvals, approval)

    def _store(self, obtained: Path, path: Path, news: str) -> None:
        write_atomically(path, obtained.read_bytes())
        self._test.user_properties.append((_UPDATED, news))


def _can_be_approved(finding: api.Finding) -> bool:
    return finding.severity != "error" or approvable(finding)


def _is_last_approved(found: api.Diff) -> bool:
    """A baseline that was overwritten by hand is not. One with no approvals at all is taken as it stands."""
    if not found.approvals or found.approval is found.approvals[-1]:
        return True
    return side_digest(found.old, with_other_figures=True).startswith(found.approvals[-1].after)


def _as_audit(found: api.Diff, name: str) -> api.Audit:
    tables = {result.id: result.table for result in found.identities}
    publication = Publication(name, tables, method="", sources=found.old.files)
    return api.Audit("check", (SourceResult(publication, found.identities, found.findings),))


class UpdateSummary:
    """Lists what `--lifecheck-update` wrote. It learns of it from the reports, which xdist passes on."""

    def __init__(self) -> None:
        self.written: list[str] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "teardown":
            self.written += [str(news) for key, news in report.user_properties if key == _UPDATED]

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        terminalreporter.section(f"lifecheck approved and wrote {counted(len(self.written), 'baseline')}")
        for news in sorted(self.written):
            terminalreporter.write_line(news)

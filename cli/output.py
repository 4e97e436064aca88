"""Prints an audit or a comparison in the format that was asked for, and ends with its exit status."""

import os
import sys
import traceback
from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifecheck.cli.streams import OutputError
from lifecheck.methods import at_fault

if TYPE_CHECKING:
    from lifecheck.api import Audit, Diff
    from lifecheck.reports.outcome import Outcome


class ResultFormat(StrEnum):
    text = "text"
    json = "json"
    junit = "junit"
    github = "github"


Format = Annotated[ResultFormat, typer.Option("--format", help="How to print the result.")]


def _print_for_github(outcome: "Outcome", verbose: bool) -> None:
    """The job summary goes to the file that GitHub names; outside GitHub, after the annotations."""
    from lifecheck.reports.github import annotations_text, summary_markdown
    from lifecheck.reports.wording import printable

    workspace, summary = os.environ.get("GITHUB_WORKSPACE"), os.environ.get("GITHUB_STEP_SUMMARY")
    sys.stdout.write(annotations_text(outcome, verbose, Path(workspace) if workspace else None))
    if not summary:
        sys.stdout.write("\n" + summary_markdown(outcome))
        return
    try:
        with Path(summary).open("a", encoding="utf-8", errors="replace") as file:
            file.write(summary_markdown(outcome))
    except OSError as error:
        # The exit status must stay the verdict on the tables.
        reason = (
            f"the job summary cannot be written to {summary}: {error.strerror}. Check GITHUB_STEP_SUMMARY."
        )
        print(f"warning: {printable(reason)}", file=sys.stderr)


def _print_for_ci(outcome: "Outcome", format: ResultFormat, verbose: bool) -> None:
    if format == "github":
        _print_for_github(outcome, verbose)
    else:
        from lifecheck.reports.changes_text import blocks_lines
        from lifecheck.reports.junit import junit_text

        sys.stdout.write(junit_text(outcome))
        # GitLab shows nothing of a test that passed, so the job's log must say what moved.
        if outcome.suites:
            print(*blocks_lines(outcome.impact), outcome.verdict, sep="\n", file=sys.stderr)


def _print_audit(audit: "Audit", format: ResultFormat, verbose: bool) -> None:
    from lifecheck.reports.changes_json import settings_record
    from lifecheck.reports.changes_text import settings_text
    from lifecheck.reports.json_report import json_text
    from lifecheck.reports.outcome import audit_outcome

    if format == "text":
        sys.stdout.write(settings_text(audit, verbose))
    elif format == "json":
        sys.stdout.write(json_text(settings_record(audit)))
    else:
        _print_for_ci(audit_outcome(audit), format, verbose)


def _is_expected(error: Exception) -> bool:
    from lifecheck.api import EngineError, InputError

    return isinstance(error, InputError | EngineError | OutputError)


def _reasons(error: Exception) -> list[str]:
    if _is_expected(error):
        return str(error).split("\n")
    return [
        f"this is a fault in {at_fault(error)}, and nothing was decided. Please report it, with the input."
    ]


def print_error(error: Exception) -> None:
    """On standard error: why a command stopped."""
    from lifecheck.reports.wording import printable

    if not _is_expected(error):
        traceback.print_exception(error)
    for reason in _reasons(error):
        print(f"error: {printable(reason)}", file=sys.stderr)


def documents_failure(command: Callable[..., None]) -> Callable[..., None]:
    """Makes a command that stops on an error still print the document that a program is waiting for."""

    @wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
        except (typer.Exit, OutputError):
            raise
        except Exception as error:
            from lifecheck.api import Audit

            if options["format"] != "text":
                nothing = Audit(command.__name__, (), unusable=tuple(_reasons(error)))
                _print_audit(nothing, options["format"], verbose=False)
            raise

    return run


def finish_audit(audit: "Audit", format: ResultFormat, verbose: bool) -> None:
    from lifecheck.reports.wording import printable

    _print_audit(audit, format, verbose)
    for reason in audit.unusable:
        print(f"error: {printable(reason)}", file=sys.stderr)
    raise typer.Exit(2 if audit.unusable else 0 if audit.ok else 1)


def finish_diff(diff: "Diff", format: ResultFormat, verbose: bool, arguments: Sequence[str]) -> None:
    """`arguments` are those with which `approve` would find the same difference."""
    from lifecheck.reports.changes_json import diff_record
    from lifecheck.reports.changes_text import diff_text
    from lifecheck.reports.json_report import json_text
    from lifecheck.reports.outcome import diff_outcome

    if format == "text":
        sys.stdout.write(diff_text(diff, verbose, arguments))
    elif format == "json":
        sys.stdout.write(json_text(diff_record(diff, verbose)))
    else:
        _print_for_ci(diff_outcome(diff, arguments), format, verbose)
    raise typer.Exit(0 if diff.ok else 1)

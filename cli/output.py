"""Prints an audit in the format that was asked for, and ends with its exit status."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from lifecheck.api import Audit


class ResultFormat(StrEnum):
    text = "text"
    json = "json"


Format = Annotated[ResultFormat, typer.Option("--format", help="How to print the result.")]


def finish_audit(audit: "Audit", format: ResultFormat, verbose: bool) -> None:
    from lifecheck.reports.json_report import audit_record, json_text
    from lifecheck.reports.text import audit_text
    from lifecheck.reports.wording import printable

    sys.stdout.write(json_text(audit_record(audit)) if format == "json" else audit_text(audit, verbose))
    for reason in audit.unusable:
        print(f"error: {printable(reason)}", file=sys.stderr)
    raise typer.Exit(2 if audit.unusable else 0 if audit.ok else 1)

"""`lifecheck diff` and `lifecheck approve`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from lifecheck.cli import common, output, report
from lifecheck.methods import flags

Old = Annotated[str, typer.Argument(metavar="OLD", help="The baseline: a file, a folder or a reference id.")]
New = Annotated[str, typer.Argument(metavar="NEW", help="What to compare with it; - is standard input.")]
Match = Annotated[
    str | None,
    typer.Option(metavar="region,sex", help="Match tables on these fields only, as across periods."),
]
Tolerances = Annotated[
    list[str] | None,
    typer.Option(
        "--tolerance",
        metavar="COLUMN=SIZE",
        help="Let a column, by its name or header, differ by this much: ex=0.01 or qx=0.5%.",
    ),
]
_AFTER_A_SIZE = re.compile(r"(=[^,=]*),")


def _tolerances(given: Sequence[str] | None) -> dict[str, str]:
    """A header may hold commas and equals signs, so a list is cut only after a size."""
    found = {}
    for part in (part for one in given or () for part in _AFTER_A_SIZE.sub("\\1\0", one).split("\0")):
        header, _, size = (text.strip() for text in part.rpartition("="))
        if not header:
            raise flags.refusal(f"--tolerance {part}: write it as --tolerance ex=0.01.")
        found[header] = size
    return found


@output.documents_failure
def diff(
    context: typer.Context,
    old: Old,
    new: New,
    approvals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Pass a difference that this file approves.")
    ] = None,
    allow_changes: Annotated[
        bool, typer.Option("--allow-changes", help="Fail only on identities and lost tables.")
    ] = False,
    match: Match = None,
    tolerances: Tolerances = None,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict", help="Fail on fewer decimals, or on a change of a row's width or a column's unit."
        ),
    ] = False,
    fail_on: common.FailOn = None,
    ignore: common.Ignore = None,
    format: output.Format = output.ResultFormat.text,
    report_file: report.File = None,
    title: report.Title = "",
    meta: report.Meta = None,
    lang: report.Lang = report.Language.en,
    verbose: flags.Verbose = False,
    columns: flags.Columns = None,
    scale: flags.Scale = None,
    decimals: flags.Decimals = None,
    decimal_mark: flags.DecimalMark = None,
    ragged: flags.Ragged = None,
    encoding: flags.Encoding = None,
    pages: flags.Pages = None,
    pictures: flags.Pictures = False,
    jobs: common.Jobs = None,
) -> None:
    """Show what moved between two sets of tables, and fail unless it is approved.

    Example: lifecheck diff baseline.csv tables.csv --approvals approvals.toml
    """
    from lifecheck import api

    write_report = report.reporter(context, report_file, title, meta, lang)
    options = flags.read_options(
        columns, scale, decimals, decimal_mark, ragged, encoding, pages, jobs, pictures
    )
    with common.progress() as progress:
        found = api.diff(
            old,
            new,
            approvals=approvals,
            match=match,
            tolerances=_tolerances(tolerances),
            allow_changes=allow_changes,
            strict=strict,
            fail_on=fail_on,
            ignore=ignore,
            options=options,
            progress=progress,
        )
    write_report(found)
    arguments = [old, new, *common.typed_options(context, "match", "tolerances")]
    output.finish_diff(found, format, verbose, arguments)


def approve(
    old: Old,
    new: New,
    approvals: Annotated[Path, typer.Option(metavar="FILE", help="The TOML file to append to.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves. This authenticates nobody.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why the change is right.")],
    match: Match = None,
    tolerances: Tolerances = None,
    columns: flags.Columns = None,
    scale: flags.Scale = None,
    decimals: flags.Decimals = None,
    decimal_mark: flags.DecimalMark = None,
    ragged: flags.Ragged = None,
    encoding: flags.Encoding = None,
    pages: flags.Pages = None,
    pictures: flags.Pictures = False,
    jobs: common.Jobs = None,
) -> None:
    """Record the approval of exactly the difference between OLD and NEW.

    Example: lifecheck approve baseline.csv tables.csv --approvals approvals.toml --by NAME --reason TEXT
    """
    from lifecheck import api
    from lifecheck.reports.wording import printable

    options = flags.read_options(
        columns, scale, decimals, decimal_mark, ragged, encoding, pages, jobs, pictures
    )
    with common.progress() as progress:
        entry = api.approve(
            old,
            new,
            approvals=approvals,
            by=by,
            reason=reason,
            match=match,
            tolerances=_tolerances(tolerances),
            options=options,
            progress=progress,
        )
    for line in (
        *entry.impact,
        "",
        f"{approvals} approves this difference: by {entry.by}, on {entry.date:%Y-%m-%d}.",
        "Commit it with the new baseline. --by authenticates nobody: have the file's code owners review it.",
    ):
        print(printable(line))

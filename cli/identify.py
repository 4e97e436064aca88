"""`lifecheck identify`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from lifecheck.cli import common, output
from lifecheck.methods import flags


class Format(StrEnum):
    text = "text"
    json = "json"


def _check_reads(name: str) -> bool:
    """False for a reference id or folder, which is for `verify`."""
    return Path(name).exists() and not Path(name, "publication.toml").exists()


@output.documents_failure
def identify(
    context: typer.Context,
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Any file that check reads, a folder, or a reference id."),
    ],
    format: Annotated[Format, typer.Option("--format", help="How to print the result.")] = Format.text,
    verbose: flags.Verbose = False,
    columns: flags.Columns = None,
    scale: flags.Scale = None,
    decimals: flags.Decimals = None,
    decimal_mark: flags.DecimalMark = None,
    ragged: flags.Ragged = None,
    encoding: flags.Encoding = None,
    pages: flags.Pages = None,
    jobs: common.Jobs = None,
    pictures: flags.Pictures = False,
) -> None:
    """Name the method behind a table, from its digits.

    Example: lifecheck identify tables.xlsx
    """
    from lifecheck import api
    from lifecheck.reports.identify_text import identification_record, identification_text
    from lifecheck.reports.json_report import json_text

    options = flags.read_options(
        columns, scale, decimals, decimal_mark, ragged, encoding, pages, jobs, pictures
    )
    with common.progress() as progress:
        found = api.identify(*files, options=options, progress=progress)
    if format == "json":
        sys.stdout.write(json_text(identification_record(found)))
    else:
        paths = files if all(map(_check_reads, files)) else ["FILE"]
        sys.stdout.write(identification_text(found, verbose, [*paths, *common.typed_options(context)]))

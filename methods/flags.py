"""The options and output that a method's `build` command shares with the other commands.

`--help` imports this module, so it imports anything heavy only where that is used.
"""

import os
import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from lifecheck.audit.findings import Finding
    from lifecheck.extract.options import ReadOptions
    from lifecheck.reference.table import Table


class TableFormat(StrEnum):
    csv = "csv"
    cells = "cells"
    text = "text"
    json = "json"
    xlsx = "xlsx"


Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a setting; `lifecheck explain` lists them."),
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List every finding.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what --out names.")]
OutFile = Annotated[
    Path | None, typer.Option("--out", help="Write this file (.csv or .xlsx), and print nothing.")
]
OutFormat = Annotated[
    TableFormat | None, typer.Option("--format", help="csv is the golden format.", show_default="csv")
]

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        "--columns",
        metavar="HEADER=NAME",
        help="Say what a column is: lx, qx, ex, ..., age, region, sex, period, group or ignore.",
    ),
]
Scale = Annotated[
    list[str] | None, typer.Option("--scale", metavar="qx=1000", help="Say what a column is printed per.")
]
Decimals = Annotated[
    list[str] | None,
    typer.Option("--decimals", metavar="qx=5", help="Say how a column was rounded, per unit."),
]
DecimalMark = Annotated[str | None, typer.Option("--decimal-mark", metavar=".|,", help="Say which it is.")]
Ragged = Annotated[
    list[str] | None,
    typer.Option("--ragged", metavar="[TABLE=]left|right", help="Say where the cells of a short row belong."),
]
Encoding = Annotated[str | None, typer.Option("--encoding", help="A text file's encoding.")]
Pages = Annotated[str | None, typer.Option("--pages", metavar="3,10-12", help="Read only these pages.")]
Pictures = Annotated[bool, typer.Option("--pictures", help="Also read the pictures in a folder or a zip.")]


def refusal(message: str) -> Exception:
    """The error that exits 2 with this message."""
    from lifecheck.reference.errors import InputError

    return InputError(message)


def pairs(flag: str, given: Sequence[str] | None, example: str = "NAME=VALUE") -> dict[str, str]:
    """The `NAME=VALUE` arguments of a flag that may be repeated."""
    for one in given or ():
        if not one.partition("=")[0].strip() or "=" not in one:
            raise refusal(f"{flag} {one}: write it as {flag} {example}.")
    return {name.strip(): value.strip() for name, _, value in (one.partition("=") for one in given or ())}


def parse_settings(given: Sequence[str] | None) -> dict[str, str]:
    """The names and values given to `--set`. Raises `InputError` for an argument that is not `NAME=VALUE`."""
    return pairs("--set", given)


def _whole_numbers(flag: str, given: Sequence[str] | None, example: str) -> dict[str, int]:
    named = pairs(flag, [part for one in given or () for part in one.split(",")], example)
    for name, value in named.items():
        if not value.isdecimal():
            raise refusal(f"{flag} {name}={value}: the value must be a whole number, as in {flag} {example}.")
    return {name: int(value) for name, value in named.items()}


def cores(jobs: int | None) -> int:
    return jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def read_options(
    columns: Sequence[str] | None = None,
    scale: Sequence[str] | None = None,
    decimals: Sequence[str] | None = None,
    decimal_mark: str | None = None,
    ragged: Sequence[str] | None = None,
    encoding: str | None = None,
    pages: str | None = None,
    jobs: int | None = None,
    pictures: bool = False,
) -> "ReadOptions":
    from lifecheck.extract.options import ReadOptions

    # A header may hold a comma, so only an argument with several = is a list.
    named = [part for one in columns or () for part in (one.split(",") if one.count("=") > 1 else [one])]
    return ReadOptions(
        columns=pairs("--column", named, "HEADER=qx"),
        scale=_whole_numbers("--scale", scale, "qx=1000"),
        decimals=_whole_numbers("--decimals", decimals, "qx=5"),
        decimal_mark=decimal_mark,
        ragged=pairs("--ragged", [one if "=" in one else f"*={one}" for one in ragged or ()]),
        encoding=encoding,
        pages=pages,
        jobs=cores(jobs),
        pictures=pictures,
    )


def show_findings(findings: Sequence["Finding"], verbose: bool = False) -> None:
    """On standard error, beside tables on standard output."""
    from lifecheck.reports.finding_text import findings_lines

    for line in findings_lines(findings, {}, verbose):
        print(line, file=sys.stderr)


def print_tables(
    tables: Sequence["Table"], format: TableFormat | None = None, out: Path | None = None, force: bool = False
) -> None:
    """Print or write tables. With no format, the name of `out` decides, and otherwise it is the golden CSV."""
    from lifecheck.reports.tables import tables_content, write_file

    by_name = TableFormat.xlsx if out and out.suffix.lower() == ".xlsx" else TableFormat.csv
    content = tables_content(tables, format or by_name)
    if out is not None:
        write_file(out, content, force)
    elif isinstance(content, str):
        sys.stdout.write(content)
    else:
        raise refusal("a workbook cannot be printed. Name a file for it: --out tables.xlsx.")


def emit_tables(
    tables: Sequence["Table"],
    format: TableFormat | None = None,
    out: Path | None = None,
    force: bool = False,
    verbose: bool = False,
) -> None:
    """Print tables in a `format`, or write them to `out`, and list their remarks on standard error.

    `verbose` lists them all. Raises `InputError` if `out` cannot be written, or exists and `force` is not set.
    """
    from lifecheck.reports.tables import remarks_of

    print_tables(tables, format, out, force)
    show_findings(remarks_of(tables), verbose)

"""`lifecheck extract`, `show`, `fit-inputs` and `explain`."""

import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from lifecheck.cli import common
from lifecheck.methods import count_flags, flags


class RegeneratedLevel(StrEnum):
    from_printed = "from-printed"
    from_fitted = "from-fitted"
    from_counts = "from-counts"


def extract(
    file: Annotated[
        str, typer.Argument(help="PDF, picture, workbook, CSV, text, zip or folder; - is standard input.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write a reference folder.")] = None,
    force: flags.Force = False,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The folder's method.", show_default="table")
    ] = None,
    format: flags.OutFormat = None,
    debug: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Draw what was read on a PDF's pages.")
    ] = None,
    verbose: flags.Verbose = False,
    deaths: count_flags.GivenDeaths = None,
    population: count_flags.GivenPopulation = None,
    region: count_flags.OfRegion = "",
    sex: count_flags.OfSex = "",
    years: count_flags.OfYears = "",
    lexis: count_flags.Lexis = None,
    january: count_flags.January = None,
    census: count_flags.Census = None,
    births: count_flags.Births = None,
    infant_deaths: count_flags.InfantDeaths = None,
    pool: count_flags.Pools = None,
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
    """Pull the life tables out of a file, as printed.

    Example: lifecheck extract report.pdf --out my-reference
    """
    from lifecheck import api
    from lifecheck.reports.admissions import passed_over_line, passed_over_sentences
    from lifecheck.reports.wording import counted, printable

    options = flags.read_options(
        columns, scale, decimals, decimal_mark, ragged, encoding, pages, jobs, pictures
    )
    more_counts = {
        "lexis": lexis,
        "january": january,
        "census": census,
        "births": births,
        "infant_deaths": infant_deaths,
    }
    with common.progress() as progress:
        found = api.extract(
            file,
            out=out,
            force=force,
            method=method,
            deaths=deaths,
            population=population,
            more_counts=more_counts,
            pools=count_flags.pools(pool),
            identity=api.Identity(region, sex, years),
            debug=debug,
            options=options,
            progress=progress,
        )
    flags.show_findings(found.findings, verbose)
    for item in found.passed_over if verbose else ():
        print(f"passed over: {passed_over_line(item)}", file=sys.stderr)
    admitted = passed_over_sentences(found.passed_over)
    if out is None or format is not None:
        flags.print_tables(found.tables, format)
    if out is not None:
        done = (
            f"Wrote {counted(len(found.tables), 'table')} to {out}. "
            f"Check them with `lifecheck verify {shlex.quote(str(out))}`."
        )
        print(printable(done), *admitted, file=sys.stderr if format else sys.stdout)
    elif admitted:
        print(*admitted, file=sys.stderr)
    raise typer.Exit(int(any(finding.severity == "error" for finding in found.findings)))


def show(
    targets: Annotated[list[str], typer.Argument(metavar="ID or FOLDER...", help="Such as statcan-2006/2a.")],
    level: Annotated[RegeneratedLevel | None, typer.Option(help="Print what the engine regenerates.")] = None,
    settings: flags.Settings = None,
    format: Annotated[
        flags.TableFormat, typer.Option(help="csv is the golden format.")
    ] = flags.TableFormat.text,
) -> None:
    """Print reference tables as published, or as regenerated.

    Example: lifecheck show statcan-2006/2a --level from-fitted
    """
    from lifecheck import api

    tables = api.show(*targets, level=level.value if level else None, settings=flags.parse_settings(settings))
    flags.print_tables(tables, format)
    if level and format == "text":
        print(
            f"Empty cells are inputs at the level {level}, or cannot be regenerated at it.", file=sys.stderr
        )


def fit_inputs(
    target: Annotated[str, typer.Argument(metavar="ID or FOLDER", help="Such as statcan-2006.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Search, but store nothing.")] = False,
    jobs: common.Jobs = None,
    verbose: flags.Verbose = False,
) -> None:
    """Search for unrounded inputs that give every published digit.

    Example: lifecheck fit-inputs statcan-2006/2a --dry-run
    """
    from lifecheck import api
    from lifecheck.reports.fit_text import fits_text

    with common.progress(quiet_seconds=0) as progress:
        fits = api.fit_inputs(target, store=not dry_run, jobs=flags.cores(jobs), progress=progress)
    sys.stdout.write(fits_text(fits, stored=not dry_run, verbose=verbose))
    raise typer.Exit(0 if all(fit.found or fit.kept_stored for fit in fits) else 1)


def explain(
    name: Annotated[
        str | None, typer.Argument(metavar="[CODE]", help="A code, a setting, a method, or `levels`.")
    ] = None,
) -> None:
    """Explain a rule or a setting, or list them.

    Example: lifecheck explain deaths
    """
    from lifecheck import api

    print(api.explain(name))

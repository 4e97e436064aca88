"""`lifecheck verify` and `lifecheck check`."""

from typing import Annotated

import typer

from lifecheck.cli import common, output, own_code, report
from lifecheck.methods import count_flags, flags


@output.documents_failure
def verify(
    context: typer.Context,
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ID or FOLDER]...", help="Such as statcan-2006/2a.", show_default="all bundled"
        ),
    ] = None,
    settings: flags.Settings = None,
    function: own_code.Function = None,
    command: own_code.Command = None,
    inputs: own_code.Inputs = None,
    timeout: own_code.Timeout = None,
    format: output.Format = output.ResultFormat.text,
    report_file: report.File = None,
    title: report.Title = "",
    meta: report.Meta = None,
    lang: report.Lang = report.Language.en,
    strict: common.Strict = False,
    fail_on: common.FailOn = None,
    ignore: common.Ignore = None,
    verbose: flags.Verbose = False,
) -> None:
    """Check and regenerate published reference tables.

    Example: lifecheck verify statcan-2006/2a
    """
    from lifecheck import api

    write_report = report.reporter(context, report_file, title, meta, lang)
    with own_code.prints_aside():
        audit = api.verify(
            *targets or (),
            settings=flags.parse_settings(settings),
            function=function,
            command=command,
            inputs=inputs,
            timeout=timeout,
            strict=strict,
            fail_on=fail_on,
            ignore=ignore,
        )
    write_report(audit)
    output.finish_audit(audit, format, verbose)


@output.documents_failure
def check(
    context: typer.Context,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="PDF, picture, workbook, CSV, text, zip or folder; - is standard input."
        ),
    ],
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also test agreement with this method.")
    ] = None,
    settings: flags.Settings = None,
    function: own_code.Function = None,
    command: own_code.Command = None,
    inputs: own_code.Inputs = None,
    timeout: own_code.Timeout = None,
    format: output.Format = output.ResultFormat.text,
    report_file: report.File = None,
    title: report.Title = "",
    meta: report.Meta = None,
    lang: report.Lang = report.Language.en,
    strict: common.Strict = False,
    fail_on: common.FailOn = None,
    ignore: common.Ignore = None,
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
    """Audit the life tables in your own files.

    Example: lifecheck check tables.xlsx --method statcan-current
    """
    from lifecheck import api

    write_report = report.reporter(context, report_file, title, meta, lang)
    options = flags.read_options(
        columns, scale, decimals, decimal_mark, ragged, encoding, pages, jobs, pictures
    )
    chosen = flags.parse_settings(settings)
    more_counts = {
        "lexis": lexis,
        "january": january,
        "census": census,
        "births": births,
        "infant_deaths": infant_deaths,
    }
    with common.progress() as progress, own_code.prints_aside():
        audit = api.check(
            *files,
            method=method,
            settings=chosen,
            deaths=deaths,
            population=population,
            more_counts=more_counts,
            pools=count_flags.pools(pool),
            identity=api.Identity(region, sex, years),
            function=function,
            command=command,
            inputs=inputs,
            timeout=timeout,
            strict=strict,
            fail_on=fail_on,
            ignore=ignore,
            options=options,
            progress=progress,
        )
    write_report(audit)
    output.finish_audit(audit, format, verbose)

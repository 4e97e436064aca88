"""`lifecheck build table`."""

from typing import Annotated

import typer

from lifecheck.methods import flags


def command(
    source: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="FILE",
            help="Ages beside qx, mx, lx, or deaths and population; and ax, where it is known.",
        ),
    ],
    start_from: Annotated[
        str | None,
        typer.Option(
            "--input",
            metavar="qx|mx|lx|counts",
            help="What to start from.",
            show_default="the first there is",
        ),
    ] = None,
    sex: Annotated[
        str | None,
        typer.Option(
            metavar="male|female|both", help="The sex to build, or that of a file that states none."
        ),
    ] = None,
    ex_beyond: Annotated[
        float | None,
        typer.Option(metavar="YEARS", help="Life expectancy at the end of the last closed row."),
    ] = None,
    settings: flags.Settings = None,
    format: flags.OutFormat = None,
    out: flags.OutFile = None,
    force: flags.Force = False,
    verbose: flags.Verbose = False,
    columns: flags.Columns = None,
    scale: flags.Scale = None,
    decimal_mark: flags.DecimalMark = None,
    encoding: flags.Encoding = None,
    pages: flags.Pages = None,
) -> None:
    """Make an ordinary life table from qx, mx, lx or counts, on any ages.

    Each assumption is named on standard error, and --set changes it: radix, infant_ax (such as
    andreev-kingkade), ax (such as greville), last_row, open_age (to extend by Kannisto's law), and
    abridged. `lifecheck explain table` lists their values. Counts under other headers need
    --column HEADER=deaths and --column HEADER=population.

    Example: lifecheck build table --from rates.csv --set ax=constant-hazard
    """
    from lifecheck.methods.table.building import build_table

    tables = build_table(
        source,
        start_from=start_from,
        sex=sex,
        ex_beyond=ex_beyond,
        settings=flags.parse_settings(settings),
        options=flags.read_options(columns, scale, decimal_mark=decimal_mark, encoding=encoding, pages=pages),
    )
    flags.emit_tables(tables, format, out, force, verbose)

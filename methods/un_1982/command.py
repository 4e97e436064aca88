"""`lifecheck build un-1982`."""

import re
from collections.abc import Iterator
from typing import Annotated

import typer

from lifecheck.methods import flags


def _listed(given: list[str] | None) -> list[str] | None:
    """The values of a flag that may be repeated or hold commas; None for all."""
    values = [value.strip() for one in given or () for value in one.split(",")]
    return None if not values or "all" in values else values


def _levels(texts: list[str]) -> Iterator[float]:
    for text in texts:
        if (span := re.fullmatch(r"(\d{1,3})-(\d{1,3})", text)) and int(span[1]) <= int(span[2]):
            yield from range(int(span[1]), int(span[2]) + 1)
            continue
        try:
            yield float(text)
        except ValueError:
            raise flags.refusal(f"--e0 {text}: give years such as 62.5, or a range such as 35-40.") from None


def command(
    pattern: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="latin-american, chilean, south-asian, far-eastern or general.",
            show_default="all",
        ),
    ] = None,
    sex: Annotated[
        list[str] | None,
        typer.Option(metavar="male|female", help="Annex II also has `both`.", show_default="all"),
    ] = None,
    e0: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YEARS", help="Life expectancy at birth, such as 62.5 or 40-45.", show_default="35-75"
        ),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every pattern, sex and e0: 410 tables.")] = False,
    annex: Annotated[
        str,
        typer.Option(
            metavar="I|II|III|IV",
            help="I: life tables. II: single years under 5. III and IV: five- and ten-year survival ratios.",
        ),
    ] = "I",
    source: Annotated[
        str | None, typer.Option("--from", metavar="FILE", help="qx, mx or counts at ages 0, 1, 5, 10, ...")
    ] = None,
    start_from: Annotated[
        str | None, typer.Option("--input", metavar="qx|mx|counts", help="What to start from.")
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
) -> None:
    """Make the United Nations model life tables of 1982, or a table of your own rates in their way.

    Example: lifecheck build un-1982 --pattern latin-american --sex male --e0 35
    """
    from lifecheck.methods.un_1982.building import build_un_1982

    if not (pattern or sex or e0 or everything or source is not None):
        raise flags.refusal(
            "say which tables: --pattern general --sex male --e0 50, or --all, or --from FILE for your own rates."
        )
    levels = _listed(e0)
    tables = build_un_1982(
        _listed(pattern),
        _listed(sex),
        None if levels is None else list(_levels(levels)),
        annex=annex,
        source=source,
        start_from=start_from,
        settings=flags.parse_settings(settings),
        options=flags.read_options(columns, scale, decimal_mark=decimal_mark, encoding=encoding),
    )
    flags.emit_tables(tables, format, out, force, verbose)

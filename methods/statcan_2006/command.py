"""`lifecheck build statcan-2006`."""

from enum import StrEnum
from typing import Annotated

from lifecheck.methods import count_flags, flags


class Kind(StrEnum):
    complete = "complete"
    abridged = "abridged"
    infant = "infant"


def command(
    deaths: count_flags.Deaths,
    population: count_flags.Population,
    years: count_flags.Years = None,
    span: count_flags.Span = None,
    sex: count_flags.Sex = None,
    region: count_flags.Region = None,
    kind: Annotated[Kind | None, count_flags.KIND] = None,
    pool: count_flags.Pools = None,
    lexis: count_flags.Lexis = None,
    january: count_flags.January = None,
    census: count_flags.Census = None,
    births: count_flags.Births = None,
    infant_deaths: count_flags.InfantDeaths = None,
    settings: flags.Settings = None,
    limits: count_flags.Limits = None,
    confidence: count_flags.Confidence = None,
    format: flags.OutFormat = None,
    out: flags.OutFile = None,
    force: flags.Force = False,
    verbose: flags.Verbose = False,
    columns: count_flags.Columns = None,
    decimal_mark: flags.DecimalMark = None,
    encoding: flags.Encoding = None,
) -> None:
    """Tables from deaths and populations, by the method of Statistics Canada's 2000-2002 tables.

    Example: lifecheck build statcan-2006 --deaths d.csv --population p.csv --years 2000-2002 --sex male
    """
    from lifecheck.methods.statcan_2006.building import build_statcan_2006

    tables = build_statcan_2006(
        deaths,
        population,
        years=years,
        span=span,
        sex=sex,
        region=region,
        kind=kind and kind.value,
        pools=count_flags.pools(pool),
        lexis=lexis,
        january=january,
        census=census,
        births=births,
        infant_deaths=infant_deaths,
        settings=flags.parse_settings(settings),
        options=flags.read_options(columns, decimal_mark=decimal_mark, encoding=encoding),
    )
    count_flags.emit_tables(tables, limits, format, out, force, verbose, confidence)

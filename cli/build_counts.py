"""`lifecheck build statcan-current` and `lifecheck build statcan-2006`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifecheck.cli import common

if TYPE_CHECKING:
    from lifecheck.api import Table

# With more tables than a country has regions and sexes, remarks that are alike are counted, not listed.
_ALL_REMARKS_UP_TO = 50


class Kind(StrEnum):
    complete = "complete"
    abridged = "abridged"


class Kind2006(StrEnum):
    complete = "complete"
    abridged = "abridged"
    infant = "infant"


def _file(flag: str, help: str, panel: str = "More counts") -> object:
    return typer.Option(flag, metavar="FILE", help=help, rich_help_panel=panel, show_default=False)


def _choice(flag: str, metavar: str, help: str, default: str = "all") -> object:
    return typer.Option(
        flag, metavar=metavar, help=help, rich_help_panel="Which tables", show_default=default
    )


Deaths = Annotated[Path, _file("--deaths", "Deaths by year, age and sex.", "Counts")]
Population = Annotated[Path, _file("--population", "Population on 1 July by year, age and sex.", "Counts")]
Lexis = Annotated[
    Path | None, _file("--lexis", "Deaths at ages 0 to 4 by year of birth, if --deaths does not have them.")
]
January = Annotated[Path | None, _file("--january", "Population at ages 0 to 4 on 1 January.")]
Census = Annotated[Path | None, _file("--census", "Census counts or shares that split the open age group.")]
Years = Annotated[
    list[str] | None,
    _choice("--years", "2016-2018", "A period to pool. May be repeated.", "every three years"),
]
Span = Annotated[int | None, _choice("--span", "N", "Build every run of N years within --years.", "none")]
Sex = Annotated[list[str] | None, _choice("--sex", "male|female|both", "May be repeated.")]
Region = Annotated[list[str] | None, _choice("--region", "NAME", "May be repeated.")]
Pools = Annotated[
    list[str] | None,
    _choice("--pool", "NAME=A,B", "A wider region that lends to its members. May be repeated.", "Canada's"),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        "--columns",
        metavar="HEADER=NAME",
        help="Say what a column is: deaths, population, births, age, year, sex, region, cohort or ignore.",
        rich_help_panel="Reading files",
    ),
]
Limits = Annotated[
    Path | None, typer.Option("--limits", help="Also write the 95% confidence limits of qx and ex, as CSV.")
]
_KIND = _choice(
    "--kind", "KIND", "complete or abridged; in 2006, infant too.", "as the method and counts say"
)


def _pools(given: list[str] | None) -> dict[str, list[str]] | None:
    named = common.pairs("--pool", given, "North=A,B")
    return {
        name: [member.strip() for member in members.split(",")] for name, members in named.items()
    } or None


def _write_limits(tables: "list[Table]", limits: Path | None, out: Path | None, force: bool) -> None:
    from lifecheck.api.building.counts import confidence_limits_text
    from lifecheck.reports.tables import write_file

    if limits and out and limits.resolve() == out.resolve():
        raise common.refusal(f"--limits and --out both name {out}. Give each its own file.")
    if limits:
        write_file(limits, confidence_limits_text(tables), force)


def statcan_current(
    deaths: Deaths,
    population: Population,
    years: Years = None,
    span: Span = None,
    sex: Sex = None,
    region: Region = None,
    kind: Annotated[Kind | None, _KIND] = None,
    pool: Pools = None,
    lexis: Lexis = None,
    january: January = None,
    census: Census = None,
    settings: common.Settings = None,
    limits: Limits = None,
    format: common.OutFormat = None,
    out: common.OutFile = None,
    force: common.Force = False,
    verbose: common.Verbose = False,
    columns: Columns = None,
    decimal_mark: common.DecimalMark = None,
    encoding: common.Encoding = None,
) -> None:
    """Tables from deaths and populations, by Statistics Canada's current method.

    Example: lifecheck build statcan-current --deaths d.csv --population p.csv --years 2016-2018 --sex male
    """
    from lifecheck.api.building.counts import build_statcan_current

    tables = build_statcan_current(
        deaths,
        population,
        years=years,
        span=span,
        sex=sex,
        region=region,
        kind=kind and kind.value,
        pools=_pools(pool),
        lexis=lexis,
        january=january,
        census=census,
        settings=common.parse_settings(settings),
        options=common.read_options(columns, decimal_mark=decimal_mark, encoding=encoding),
    )
    _write_limits(tables, limits, out, force)
    common.emit_tables(tables, format, out, force, verbose or len(tables) <= _ALL_REMARKS_UP_TO)


def statcan_2006(
    deaths: Deaths,
    population: Population,
    years: Years = None,
    span: Span = None,
    sex: Sex = None,
    region: Region = None,
    kind: Annotated[Kind2006 | None, _KIND] = None,
    pool: Pools = None,
    lexis: Lexis = None,
    january: January = None,
    census: Census = None,
    births: Annotated[
        Path | None, _file("--births", "Births by month, from the year before the period.")
    ] = None,
    infant_deaths: Annotated[
        Path | None, _file("--infant-deaths", "Deaths in the 21 subdivisions of the first year.")
    ] = None,
    settings: common.Settings = None,
    limits: Limits = None,
    format: common.OutFormat = None,
    out: common.OutFile = None,
    force: common.Force = False,
    verbose: common.Verbose = False,
    columns: Columns = None,
    decimal_mark: common.DecimalMark = None,
    encoding: common.Encoding = None,
) -> None:
    """Tables from deaths and populations, by the method of Statistics Canada's 2000-2002 tables.

    Example: lifecheck build statcan-2006 --deaths d.csv --population p.csv --years 2000-2002 --sex male
    """
    from lifecheck.api.building.counts import build_statcan_2006

    tables = build_statcan_2006(
        deaths,
        population,
        years=years,
        span=span,
        sex=sex,
        region=region,
        kind=kind and kind.value,
        pools=_pools(pool),
        lexis=lexis,
        january=january,
        census=census,
        births=births,
        infant_deaths=infant_deaths,
        settings=common.parse_settings(settings),
        options=common.read_options(columns, decimal_mark=decimal_mark, encoding=encoding),
    )
    _write_limits(tables, limits, out, force)
    common.emit_tables(tables, format, out, force, verbose or len(tables) <= _ALL_REMARKS_UP_TO)

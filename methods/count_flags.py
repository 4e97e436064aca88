"""The options and output of the `build` commands that start from deaths and populations."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifecheck.methods import flags

if TYPE_CHECKING:
    from lifecheck.reference.table import Table

# With more tables than a country has regions and sexes, remarks that are alike are counted, not listed.
_ALL_REMARKS_UP_TO = 50


def file_option(flag: str, help: str) -> object:
    return typer.Option(flag, metavar="FILE", help=help, show_default=False)


def choice(flag: str, metavar: str, help: str, default: str = "all") -> object:
    return typer.Option(flag, metavar=metavar, help=help, show_default=default)


Deaths = Annotated[Path, file_option("--deaths", "Deaths by year, age and sex.")]
Population = Annotated[Path, file_option("--population", "Population on 1 July by year, age and sex.")]
Lexis = Annotated[
    Path | None,
    file_option("--lexis", "Deaths at ages 0 to 4 by year of birth, if --deaths does not have them."),
]
January = Annotated[Path | None, file_option("--january", "Population at ages 0 to 4 on 1 January.")]
Census = Annotated[
    Path | None, file_option("--census", "Census counts or shares that split the open age group.")
]
Years = Annotated[
    list[str] | None,
    choice("--years", "2016-2018", "A period to pool. May be repeated.", "every three years"),
]
Span = Annotated[int | None, choice("--span", "N", "Build every run of N years within --years.", "none")]
Sex = Annotated[list[str] | None, choice("--sex", "male|female|both", "May be repeated.")]
Region = Annotated[list[str] | None, choice("--region", "NAME", "May be repeated.")]
Pools = Annotated[
    list[str] | None,
    choice(
        "--pool", "NAME=A,B", "A wider region that lends to its members. May be repeated.", "the method's"
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        "--columns",
        metavar="HEADER=NAME",
        help="Say what a column is: deaths, population, births, age, year, sex, region, cohort or ignore.",
    ),
]
Limits = Annotated[
    Path | None, typer.Option("--limits", help="Also write the confidence limits of qx and ex, as CSV.")
]
Confidence = Annotated[
    int | None, choice("--confidence", "68|95|99", "The level of --limits, in percent.", "95")
]
KIND = choice(
    "--kind", "KIND", "complete, abridged or, if the method has them, infant.", "as the method and counts say"
)


GivenDeaths = Annotated[Path | None, file_option("--deaths", "Deaths, for the level from-counts.")]
GivenPopulation = Annotated[
    Path | None, file_option("--population", "Populations or exposures, for that level.")
]
OfRegion = Annotated[
    str,
    typer.Option("--region", metavar="NAME", help="The region of tables that name none.", show_default=False),
]
OfSex = Annotated[
    str,
    typer.Option(
        "--sex", metavar="male|female|both", help="The sex of tables that state none.", show_default=False
    ),
]
OfYears = Annotated[
    str,
    typer.Option(
        "--years", metavar="2016-2018", help="The period of tables that state none.", show_default=False
    ),
]
Births = Annotated[Path | None, file_option("--births", "Births by month, from the year before the period.")]
InfantDeaths = Annotated[
    Path | None, file_option("--infant-deaths", "Deaths in the subdivisions of the first year.")
]


def pools(given: list[str] | None) -> dict[str, list[str]] | None:
    named = flags.pairs("--pool", given, "North=A,B")
    return {
        name: [member.strip() for member in members.split(",")] for name, members in named.items()
    } or None


def emit_tables(
    tables: "list[Table]",
    limits: Path | None,
    format: flags.TableFormat | None,
    out: Path | None,
    force: bool,
    verbose: bool,
    confidence: int | None = None,
) -> None:
    """Print or write the tables, with their remarks, and their confidence limits if `limits` names a file."""
    from lifecheck.building.limits import confidence_limits_text
    from lifecheck.reports.tables import write_file

    if limits and out and limits.resolve() == out.resolve():
        raise flags.refusal(f"--limits and --out both name {out}. Give each its own file.")
    if confidence is not None and not limits:
        raise flags.refusal("--confidence sets the level of --limits. Add --limits FILE.")
    if limits:
        write_file(limits, confidence_limits_text(tables, 95 if confidence is None else confidence), force)
    flags.emit_tables(tables, format, out, force, verbose or len(tables) <= _ALL_REMARKS_UP_TO)

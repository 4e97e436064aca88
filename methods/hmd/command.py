"""`lifecheck build hmd`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from lifecheck.methods import count_flags, flags


class Kind(StrEnum):
    complete = "complete"
    abridged = "abridged"


def command(
    deaths: count_flags.Deaths,
    population: Annotated[
        Path,
        count_flags.file_option("--population", "Exposures, or populations, by year, age and sex."),
    ],
    years: Annotated[
        list[str] | None,
        count_flags.choice("--years", "2015-2019", "A period to pool. May be repeated.", "each year"),
    ] = None,
    span: count_flags.Span = None,
    blocks: Annotated[
        int | None,
        count_flags.choice(
            "--blocks", "N", "Pool the database's periods, from multiples of N years.", "none"
        ),
    ] = None,
    sex: count_flags.Sex = None,
    region: count_flags.Region = None,
    kind: Annotated[
        Kind | None, count_flags.choice("--kind", "KIND", "complete or abridged.", "complete")
    ] = None,
    census: count_flags.Census = None,
    settings: flags.Settings = None,
    format: flags.OutFormat = None,
    out: flags.OutFile = None,
    force: flags.Force = False,
    verbose: flags.Verbose = False,
    columns: count_flags.Columns = None,
    decimal_mark: flags.DecimalMark = None,
    encoding: flags.Encoding = None,
) -> None:
    """Tables from deaths and exposures, by the Human Mortality Database's protocol.

    Example: lifecheck build hmd --deaths Deaths_1x1.txt --population Exposures_1x1.txt --years 2019
    """
    from lifecheck.methods.hmd.building import build_hmd

    tables = build_hmd(
        deaths,
        population,
        years=years,
        span=span,
        blocks=blocks,
        sex=sex,
        region=region,
        kind=kind and kind.value,
        census=census,
        settings=flags.parse_settings(settings),
        options=flags.read_options(columns, decimal_mark=decimal_mark, encoding=encoding),
    )
    count_flags.emit_tables(tables, None, format, out, force, verbose)

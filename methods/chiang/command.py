"""`lifecheck build chiang`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from lifecheck.methods import count_flags, flags
from lifecheck.methods.count_flags import choice, file_option


def command(
    source: Annotated[
        Path | None, file_option("--from", "Deaths and population in one file, by area, sex, year and age.")
    ] = None,
    deaths: Annotated[Path | None, file_option("--deaths", "Deaths, in a file of their own.")] = None,
    population: Annotated[Path | None, file_option("--population", "Population on 1 July, likewise.")] = None,
    years: Annotated[
        list[str] | None, choice("--years", "2015-2019", "A period to pool. May be repeated.", "each year")
    ] = None,
    span: count_flags.Span = None,
    sex: count_flags.Sex = None,
    region: count_flags.Region = None,
    confidence: Annotated[
        float | None, choice("--confidence", "PERCENT", "Of the limits of ex.", "95")
    ] = None,
    open_age: Annotated[
        int | None,
        choice("--open-age", "85|90|95", "Where the open group starts.", "as in the counts, or 90"),
    ] = None,
    settings: flags.Settings = None,
    format: flags.OutFormat = None,
    out: flags.OutFile = None,
    force: flags.Force = False,
    verbose: flags.Verbose = False,
    columns: count_flags.Columns = None,
    decimal_mark: flags.DecimalMark = None,
    encoding: flags.Encoding = None,
) -> None:
    """Abridged tables for many small areas, with confidence limits, by Chiang's method.

    Example: lifecheck build chiang --from wards.csv --years 2015-2019
    """
    from lifecheck.audit.findings import remark_finding
    from lifecheck.methods.chiang.building import LEFT_OUT, build_chiang

    first = source or deaths
    if first is None or (source and (deaths or population)) or (deaths and not population):
        raise flags.refusal("give either --from FILE, or both --deaths FILE and --population FILE.")
    tables = build_chiang(
        first,
        population,
        years=years,
        span=span,
        sex=sex,
        region=region,
        confidence=confidence,
        open_age=open_age,
        settings=flags.parse_settings(settings),
        options=flags.read_options(columns, decimal_mark=decimal_mark, encoding=encoding),
    )
    with_limits = [replace(table, columns=table.all_columns, other_columns={}) for table in tables]
    left_out = [remark for remark in tables[0].remarks if remark.code == LEFT_OUT]
    with_limits[0] = replace(with_limits[0], remarks=tables[0].remarks[len(left_out) :])
    count_flags.emit_tables(with_limits, None, format, out, force, verbose)
    # However many they are, since nothing else in the output tells of these areas.
    flags.show_findings([*map(remark_finding, left_out)], verbose=True)

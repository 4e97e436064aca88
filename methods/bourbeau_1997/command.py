"""`lifecheck build bourbeau-1997`."""

from typing import Annotated

import typer

from lifecheck.methods import flags


def command(
    source: Annotated[
        str,
        typer.Option(
            "--from", metavar="FILE", help="A table of age and qx, per unit, at ages 0, 1, 5, 10, ..., 80."
        ),
    ],
    sex: Annotated[
        str, typer.Option("--sex", metavar="male|female", help="Sets a0 and the rate at age 110.")
    ],
    complete: Annotated[
        bool, typer.Option("--complete/--abridged", help="Single years, or the groups 0, 1-4, ..., 100+.")
    ] = False,
    cohorts: Annotated[
        list[int] | None,
        typer.Option(
            "--cohort",
            metavar="YEAR",
            help="A year of birth; --from then has a year column. May be repeated.",
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help="With --cohort: abridged, complete, quotients or truncated."
        ),
    ] = None,
    region: Annotated[
        str | None, typer.Option("--region", metavar="NAME", help="With --cohort: one of the file's regions.")
    ] = None,
    observed_until: Annotated[
        int | None,
        typer.Option("--observed-until", metavar="YEAR", help="The last period that a truncated table uses."),
    ] = None,
    settings: flags.Settings = None,
    format: flags.OutFormat = None,
    out: flags.OutFile = None,
    force: flags.Force = False,
    columns: flags.Columns = None,
    scale: flags.Scale = None,
    decimal_mark: flags.DecimalMark = None,
    encoding: flags.Encoding = None,
) -> None:
    """Smooth 18 quotients into a life table, as Bourbeau, Légaré and Émond (1997) did.

    With --cohort, start from the quotients of calendar years, and follow a birth cohort through them.

    Example: lifecheck build bourbeau-1997 --from quotients.csv --sex male --complete
    """
    from lifecheck.methods.bourbeau_1997.building import build_bourbeau_1997
    from lifecheck.methods.bourbeau_1997.cohort_building import build_bourbeau_1997_cohorts

    options = flags.read_options(columns, scale, decimal_mark=decimal_mark, encoding=encoding)
    chosen = flags.parse_settings(settings)
    if complete and kind not in (None, "complete"):
        raise flags.refusal(f"--complete and --kind {kind} ask for different tables. Give one.")
    if cohorts:
        tables = build_bourbeau_1997_cohorts(
            source,
            sex=sex,
            cohorts=cohorts,
            kind=kind or ("complete" if complete else "abridged"),
            region=region,
            observed_until=observed_until,
            settings=chosen,
            options=options,
        )
    elif (kind, region, observed_until) != (None, None, None):
        raise flags.refusal(
            "--kind, --region and --observed-until are for period quotients. Add --cohort YEAR."
        )
    else:
        tables = [build_bourbeau_1997(source, sex=sex, complete=complete, settings=chosen, options=options)]
    flags.emit_tables(tables, format, out, force)

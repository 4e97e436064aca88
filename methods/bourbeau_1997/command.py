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

    Example: lifecheck build bourbeau-1997 --from quotients.csv --sex male --complete
    """
    from lifecheck.methods.bourbeau_1997.building import build_bourbeau_1997

    options = flags.read_options(columns, scale, decimal_mark=decimal_mark, encoding=encoding)
    chosen = flags.parse_settings(settings)
    table = build_bourbeau_1997(source, sex=sex, complete=complete, settings=chosen, options=options)
    flags.emit_tables([table], format, out, force)

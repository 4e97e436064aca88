"""`lifecheck build bourbeau-1997`."""

from typing import Annotated

import typer

from lifecheck.cli import common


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
    settings: common.Settings = None,
    format: common.OutFormat = None,
    out: common.OutFile = None,
    force: common.Force = False,
    columns: common.Columns = None,
    scale: common.Scale = None,
    decimal_mark: common.DecimalMark = None,
    encoding: common.Encoding = None,
) -> None:
    """Smooth 18 quotients into a life table, as Bourbeau, Légaré and Émond (1997) did.

    Example: lifecheck build bourbeau-1997 --from quotients.csv --sex male --complete
    """
    from lifecheck.api.building.bourbeau_1997 import build_bourbeau_1997

    options = common.read_options(columns, scale, decimal_mark=decimal_mark, encoding=encoding)
    chosen = common.parse_settings(settings)
    table = build_bourbeau_1997(source, sex=sex, complete=complete, settings=chosen, options=options)
    common.emit_tables([table], format, out, force)

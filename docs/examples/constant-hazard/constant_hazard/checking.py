import numpy as np

from lifecheck import engine
from lifecheck.api.methods import Finding, Interval, Method, Regeneration


def quotients(mx, widths):
    """The probability of dying in each row. It is 1 in an open one."""
    return -np.expm1(-widths * mx)


def from_printed(table):
    if "mx" not in table.columns:
        return Regeneration({}, findings=(Finding("no-rates", "warning", table.id),))
    mx = Interval.printed(table, "mx")
    qx = Interval(quotients(mx.runs, table.rows.widths))  # qx rises with mx,
    lx = Interval(engine.survivors(qx.falling))[:-1]  # and lx falls with qx.
    columns = {"qx": qx, "lx": lx.blanked(0), "dx": lx * qx}  # The radix is an input.
    return Regeneration({name: column.expected() for name, column in columns.items()})


class ConstantHazard(Method):
    name = "constant-hazard"
    summary = "qx, lx and dx from mx, if the risk of dying is constant within each row"

    def regenerate(self, cases, level):
        return [from_printed(case.table) if level == "from-printed" else None for case in cases]


METHOD = ConstantHazard()

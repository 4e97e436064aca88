from constant_hazard.checking import quotients
from lifecheck import engine
from lifecheck.api.methods import Force, OutFile, OutFormat, computed_table, emit_tables, read_schedules


def command(rates: str, format: OutFormat = None, out: OutFile = None, force: Force = False):
    """Make qx, lx and dx from a file of death rates."""
    tables = []
    for one in read_schedules(rates, ["mx"]):
        mx = one.values("mx")
        qx = quotients(mx, one.widths)
        lx = engine.survivors(qx)[:-1]
        columns = {"mx": (mx, 6), "qx": (qx, 6), "lx": (lx, 0), "dx": (lx * qx, 0)}
        tables.append(computed_table(one.table.id, one.table.identity, one.ages, one.widths, columns))
    emit_tables(tables, format, out, force)

"""100,000 complete tables from qx: the engine, with all its checks, against plain vectorised NumPy."""

import sys

import numpy as np
from harness import best_time, report, run_command

from lifecheck.engine.methods.table import ordinary_table

TABLES = 100_000
AGES = np.arange(111.0)
WIDTHS = np.diff(AGES, append=np.inf)
A0, OPEN_EX = 0.1, 1.4


def probabilities():
    levels = np.random.default_rng(1).uniform(0.5, 1.5, (TABLES, 1))
    qx = levels * (0.0003 + 0.6 / (1 + np.exp(-0.11 * (AGES - 98))))
    qx[:, -1] = 1
    return qx


def plain_numpy(qx):
    lx = np.full(qx.shape, 100_000.0)
    lx[:, 1:] *= np.cumprod(1 - qx[:, :-1], axis=1)
    dx = lx * qx
    Lx = lx - 0.5 * dx
    Lx[:, 0] = lx[:, 1] + A0 * dx[:, 0]
    Lx[:, -1] = lx[:, -1] * OPEN_EX
    Tx = np.cumsum(Lx[:, ::-1], axis=1)[:, ::-1]
    return Tx / lx


def engine(qx):
    ax = np.where(AGES == 0, A0, np.nan)
    return ordinary_table("qx", qx, AGES, WIDTHS, ax=ax, ex_beyond=OPEN_EX).table.ex


def main():
    megabytes = run_command([sys.executable, __file__, "--engine-only"], repeats=1).megabytes
    qx = probabilities()
    np.testing.assert_allclose(engine(qx[:1000]), plain_numpy(qx[:1000]))
    # In turns, so that a busy moment of the machine slows both.
    turns = [(best_time(lambda: plain_numpy(qx), 1), best_time(lambda: engine(qx), 1)) for _ in range(7)]
    plain, ours = np.min(turns, axis=0)
    report(f"{TABLES:,} complete tables from qx, in seconds", ours)
    fast = report("speed, as a share of plain NumPy's", plain / ours, at_least=0.8)
    return report("peak memory, in GB", megabytes / 1000, at_most=1.5) and fast


if __name__ == "__main__":
    if "--engine-only" in sys.argv:
        engine(probabilities())
    else:
        sys.exit(not main())

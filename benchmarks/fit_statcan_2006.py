"""How long the search for the 2000-2002 inputs takes, and whether it can fail.

    python benchmarks/fit_statcan_2006.py [--trials 40] [--seed 0]

Each trial moves one last digit of qx, lx, Tx or ex in one complete table, and searches again. The cells
that repeat the digit (px, dx, Lx) are moved to agree with it: left alone, they would give it away with
no help from the method.
"""

import argparse
import time
from collections import Counter
from dataclasses import replace

import numpy as np
from harness import report

from lifecheck.audit.regenerate import cases_of
from lifecheck.audit.search import search
from lifecheck.methods.statcan_2006.checking import METHOD
from lifecheck.reference.folder import bundled
from lifecheck.reference.table import Table

ECHOES = {
    "qx": [("px", 0, -1)],
    "lx": [("dx", 0, 1), ("dx", -1, -1)],
    "Tx": [("Lx", 0, 1), ("Lx", -1, -1)],
    "ex": [],
}
"""The column, the row's offset and the direction of each cell that must move with a planted digit."""


def planted(table: Table, name: str, row: int, sign: int) -> Table:
    columns = dict(table.columns)
    for moved, offset, direction in [(name, 0, 1), *ECHOES[name]]:
        values, decimals = columns[moved].values.copy(), columns[moved].decimals[row + offset]
        values[row + offset] = round(values[row + offset] + sign * direction * 10.0**-decimals, decimals)
        columns[moved] = replace(columns[moved], values=values)
    return replace(table, columns=columns)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="for each of the four columns")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    publication = bundled("statcan-2006")
    cases = cases_of(METHOD, publication, list(publication.tables), {})

    start = time.process_time()
    found = sum(search(METHOD, case).found for case in cases)
    met = report("Search of every table, seconds of CPU", time.process_time() - start, at_most=120)
    met &= report("Tables whose inputs were found", found, at_least=len(cases))

    complete = [case for case in cases if case.table.identity.kind == "complete"]
    random, rejected = np.random.default_rng(options.seed), Counter()
    for name in ECHOES:
        for _ in range(options.trials):
            case = complete[random.integers(len(complete))]
            # Never a suppressed cell, nor l0 or T0, which have no row before them to echo in.
            row = random.choice(
                np.flatnonzero(~np.isnan(case.table.values(name)))[int(name in ("lx", "Tx")) :]
            )
            table = planted(case.table, name, row, random.choice([-1, 1]))
            rejected[name] += not search(METHOD, replace(case, table=table, inputs={})).found
        report(f"Planted digits of {name} that left no inputs, of {options.trials}", rejected[name])
    print(f"fit_evidence = {{ rejected = {rejected.total()}, trials = {len(ECHOES) * options.trials} }}")
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())

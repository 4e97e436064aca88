"""How many abridged tables of bourbeau-1997 the search solves from the print alone, and whether it can fail.

    python benchmarks/fit_bourbeau_1997.py [--trials 20] [--seed 0]

Each trial moves one last digit of lx or Lx in a table that was solved, and searches again. The other columns
are derived anew from those two: left alone, they would give the digit away with no help from the law.
Nothing is stored, and the stored inputs are not read by the search.
"""

import argparse
import time
from collections import Counter
from dataclasses import replace

import numpy as np
from harness import report

from lifecheck.audit.protocol import Case
from lifecheck.audit.regenerate import cases_of
from lifecheck.audit.search import search
from lifecheck.engine.rounding import round_half_up
from lifecheck.methods.bourbeau_1997.checking import METHOD
from lifecheck.methods.bourbeau_1997.law import derived_columns
from lifecheck.reference.folder import bundled

PLANTED_IN = ("lx", "Lx")


def planted(case: Case, name: str, row: int, sign: int) -> Case:
    columns = dict(case.table.columns)
    moved = columns[name].values + sign * (np.arange(len(case.table.rows)) == row)
    columns[name] = replace(columns[name], values=moved)
    for other, derived in derived_columns(replace(case.table, columns=columns), case.settings).items():
        if other in columns:
            printed = columns[other]
            values = np.where(np.isnan(derived), printed.values, round_half_up(derived, printed.decimals))
            columns[other] = replace(printed, values=values)
    return replace(case, table=replace(case.table, columns=columns), inputs={})


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each of the two columns")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    publication = bundled("bourbeau-1997")
    names = [name for name in publication.tables if name.startswith(("5.1", "5.2", "6.1", "6.2"))]

    start = time.process_time()
    solved = [case for case in cases_of(METHOD, publication, names, {}) if search(METHOD, case).found]
    met = report("Search of every table, seconds of CPU", time.process_time() - start, at_most=600)
    met &= report(f"Tables exact in every cell, of {len(names)}", len(solved), at_least=40)
    print("No inputs found for:", ", ".join(sorted({*names} - {case.name for case in solved})))

    # Where yearly L was rounded, lx and Lx do not decide Tx, which would then give the digit away.
    solved = [case for case in solved if not case.settings.whole_years_below]
    random, rejected = np.random.default_rng(options.seed), Counter()
    for name in PLANTED_IN:
        for _ in range(options.trials):
            case = solved[random.integers(len(solved))]
            # Never l0, which is the radix, nor L0, which l1 alone decides.
            row = random.integers(1, len(case.table.rows))
            rejected[name] += not search(METHOD, planted(case, name, row, random.choice([-1, 1]))).found
        report(f"Planted digits of {name} that left no inputs, of {options.trials}", rejected[name])
    print(f"fit_evidence = {{ rejected = {rejected.total()}, trials = {len(PLANTED_IN) * options.trials} }}")
    return met


if __name__ == "__main__":
    raise SystemExit(0 if main() else 1)

"""Whether Ledermann's model, fitted anew, rejects the estimated quotients of bourbeau-1997 with one of them wrong.

    python benchmarks/fit_ledermann.py [--trials 30] [--digits 2] [--seed 0]

`verify` replays stored numbers, and so sees any change. This asks more: that no other numbers hide the error.
"""

import argparse
from dataclasses import replace

import numpy as np
from harness import report

from lifecheck.audit.regenerate import cases_of
from lifecheck.audit.search import search
from lifecheck.engine.methods.bourbeau_1997 import QUOTIENT_AGES
from lifecheck.methods.bourbeau_1997.checking import METHOD
from lifecheck.methods.bourbeau_1997.related import stating
from lifecheck.reference.folder import bundled


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=30)
    parser.add_argument("--digits", type=int, default=2, help="the size of the error, in last digits")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    publication = replace(bundled("bourbeau-1997"), inputs={})
    names, random = list(stating(publication, "ledermann")), np.random.default_rng(options.seed)

    def is_fitted(tables) -> bool:
        changed = replace(publication, tables={**publication.tables, **tables})
        return search(METHOD, cases_of(METHOD, changed, names[:1], {})[0]).found

    met, caught = report("The published quotients are fitted", is_fitted({}), at_least=1), 0
    for _ in range(options.trials):
        name = names[random.integers(len(names))]
        table = publication.tables[name]
        # An interpolated q0 is not the model's, and has a check of its own.
        first = 1 if publication.table_settings[name].get("interpolated_q0") else 0
        qx = table.values("qx").copy()
        qx[random.integers(first, len(QUOTIENT_AGES))] += random.choice([-1, 1]) * options.digits * 1e-5
        caught += not is_fitted(
            {name: replace(table, columns={"qx": replace(table.columns["qx"], values=qx)})}
        )
    least = options.trials * 28 // 30 if options.digits > 1 else None
    return met & report(
        f"Errors of {options.digits} last digits caught, of {options.trials}", caught, at_least=least
    )


if __name__ == "__main__":
    raise SystemExit(0 if main() else 1)

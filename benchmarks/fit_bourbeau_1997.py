"""How many abridged tables of bourbeau-1997 `fit-inputs` solves from the print alone, and how fast.

Nothing is stored, and the stored inputs are not read by the search.
"""

import sys
import time

from harness import report

from lifecheck.api import fit_inputs


def main() -> bool:
    start, cpu_start = time.perf_counter(), time.process_time()
    parts = ("5.1", "5.2", "6.1", "6.2")
    fits = [fit for part in parts for fit in fit_inputs(f"bourbeau-1997/{part}", store=False)]
    minutes = (time.perf_counter() - start) / 60
    print("No inputs found for:", ", ".join(fit.table for fit in fits if not fit.found))
    report("CPU seconds, on one core", time.process_time() - cpu_start)
    return all(
        [
            report(
                f"tables exact in every cell, of {len(fits)}", sum(fit.found for fit in fits), at_least=40
            ),
            report("minutes", minutes, at_most=10),
        ]
    )


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

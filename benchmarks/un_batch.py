"""The United Nations' 410 model tables: one batch against one table at a time."""

import sys
from itertools import product

from harness import best_time, report

from lifecheck.engine.methods.un_1982 import model_table
from lifecheck.engine.methods.un_1982_constants import PATTERNS

NAMES = list(product(PATTERNS, ("male", "female"), range(35, 76)))

if __name__ == "__main__":
    batch = best_time(lambda: model_table(*zip(*NAMES, strict=True)))
    one_by_one = best_time(lambda: [model_table(*names) for names in NAMES], repeats=1)
    report(f"{len(NAMES)} model tables in one batch, in seconds", batch)
    sys.exit(not report("times as fast as one by one", one_by_one / batch, at_least=5))

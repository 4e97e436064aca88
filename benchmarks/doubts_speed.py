"""What the doubts add to `check` on 10,000 complete tables, in CPU time."""

import gc
import sys
import tempfile
import time
from pathlib import Path

from check_large_csv import write_tables
from harness import report

from lifecheck import api
from lifecheck.audit.plausibility.review import with_doubts


def main() -> bool:
    gc.set_threshold(50_000)  # As the command does.
    with tempfile.TemporaryDirectory() as folder:
        path = write_tables(Path(folder, "tables.csv"), 10_000)
        start = time.process_time()
        audit = api.check(path)
        whole = time.process_time() - start
    start = time.process_time()
    with_doubts(audit.sources, {})
    doubts = time.process_time() - start
    report("doubts, 10,000 tables: CPU seconds", doubts)
    return report(
        "doubts, 10,000 tables: share of check without them", doubts / (whole - doubts), at_most=0.25
    )


if __name__ == "__main__":
    sys.exit(not main())

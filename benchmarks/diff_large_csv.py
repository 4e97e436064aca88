"""`lifecheck diff` on two CSVs of 10,000 complete tables, against `lifecheck check` on one of them."""

import sys
import tempfile
from pathlib import Path

from check_large_csv import write_tables
from harness import LIFECHECK, report, run_command


def with_sexes_swapped(old: Path, new: Path) -> Path:
    """Nearly every cell moves, and every table is still consistent."""
    text = old.read_text(encoding="utf-8")
    swapped = text.replace(",male,", ",?,").replace(",female,", ",male,").replace(",?,", ",female,")
    new.write_text(swapped, encoding="utf-8")
    return new


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        old = write_tables(Path(folder, "old.csv"), 10_000)
        new = with_sexes_swapped(old, Path(folder, "new.csv"))
        check = run_command([*LIFECHECK, "check", old], repeats=1)
        same = run_command([*LIFECHECK, "diff", old, old], repeats=1)
        moved = run_command([*LIFECHECK, "diff", old, new], repeats=1, exit_codes=(1,))
    return all(
        [
            report("check, 10,000 tables: CPU seconds", check.cpu_seconds),
            report(
                "diff, none moved: times check, in CPU time", same.cpu_seconds / check.cpu_seconds, at_most=3
            ),
            report(
                "diff, all moved: times check, in CPU time", moved.cpu_seconds / check.cpu_seconds, at_most=6
            ),
            report("diff, all moved: peak memory, MB", moved.megabytes, at_most=1500),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())

"""`lifecheck check` on one CSV of 10,000 complete tables, against pandas' reading and with errors in it."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import LIFECHECK, report, run_command

AGES = np.arange(111)
ROW = "{},{},{},{},{:.0f},{:.0f},{:.5f},{:.5f},{:.0f},{:.0f},{:.2f}\n"
LAST_DIGITS = (1, 1, 1e-5, 1e-5, 1, 1, 0.01)
READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1], dtype=str)"


def simulated_table(random: np.random.Generator) -> list[list[float]]:
    """The columns of a table with Makeham's mortality, each rounded on its own when it is printed."""
    hazard = random.uniform(1e-4, 1e-3) + random.uniform(2e-5, 5e-5) * np.exp(0.093 * AGES)
    hazard[0] += random.uniform(0.002, 0.03)
    qx = np.append(1 - np.exp(-hazard[:-1]), 1)
    lx = 100_000 * np.cumprod(np.append(1, 1 - qx[:-1]))
    dx = lx * qx
    person_years = np.append((lx - dx / 2)[:-1], lx[-1] / hazard[-1])
    total = np.cumsum(person_years[::-1])[::-1]
    return np.column_stack([lx, dx, qx, 1 - qx, person_years, total, total / lx]).tolist()


def plant_error(table: list[list[float]], random: np.random.Generator) -> None:
    """One cell, of any column and at any age under 80, moves by 5 to 50 last digits."""
    row, column = random.integers(80), random.integers(len(LAST_DIGITS))
    table[row][column] += random.integers(5, 51) * LAST_DIGITS[column]


def write_tables(path: Path, count: int, with_errors: bool = False) -> Path:
    """Every table differs, so that nothing is gained by parsing each distinct number once."""
    random, labels = np.random.default_rng(0), [*map(str, AGES[:-1]), "110+"]
    with path.open("w", encoding="utf-8") as file:
        file.write("region,year,sex,age,lx,dx,qx,px,Lx,Tx,ex\n")
        for table in range(count):
            keys = f"Region {table // 100}", 1970 + table // 2 % 50, ("male", "female")[table % 2]
            figures = simulated_table(random)
            if with_errors:
                plant_error(figures, np.random.default_rng(table))
            rows = zip(labels, figures, strict=True)
            file.writelines(ROW.format(*keys, label, *row) for label, row in rows)
    return path


def confirm_all_were_checked(path: Path, count: int) -> None:
    command = [*LIFECHECK, "check", "--strict", "--format", "json", path]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    if len(result["tables"]) != count:
        raise SystemExit(f"check found {len(result['tables'])} tables, not {count}")


def confirm_all_have_an_error(path: Path, count: int) -> None:
    command = [*LIFECHECK, "check", "--format", "json", path]
    result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    faulty = {finding["table"] for finding in result["findings"] if finding["severity"] == "error"}
    if len(faulty) != count:
        raise SystemExit(f"check found errors in {len(faulty)} tables, not {count}")


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (write_tables(Path(folder, f"{count}.csv"), count) for count in (1_000, 10_000))
        reading = run_command([sys.executable, "-c", READ_CSV, many])
        large, small = (run_command([*LIFECHECK, "check", path]) for path in (many, few))
        confirm_all_were_checked(many, 10_000)
        faulty = write_tables(Path(folder, "faulty.csv"), 10_000, with_errors=True)
        with_errors = run_command([*LIFECHECK, "check", faulty], exit_codes=(1,))
        confirm_all_have_an_error(faulty, 10_000)
    return all(
        [
            report("check, 10,000 tables: seconds", large.seconds),
            report(
                "check, 10,000 tables: times pandas.read_csv", large.seconds / reading.seconds, at_most=2.5
            ),
            report("check, 10,000 tables: the same in CPU time", large.cpu_seconds / reading.cpu_seconds),
            report("check, 10,000 tables: times 1,000 tables", large.seconds / small.seconds, at_most=12),
            report("check, 10,000 tables: peak memory, MB", large.megabytes, at_most=1500),
            report(
                "check, an error in each table: times none", with_errors.seconds / large.seconds, at_most=2
            ),
            report(
                "check, an error in each table: the same in CPU time",
                with_errors.cpu_seconds / large.cpu_seconds,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())

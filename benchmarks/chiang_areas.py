"""`lifecheck build chiang` on 10,000 areas, against starting Python and reading the same file with pandas."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import LIFECHECK, report, run_command

AREAS = 10_000
AGES = np.array([0, 1, *range(5, 91, 5)])
LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in AGES[2:-1]), "90+"]
READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1])"


def write_counts(path: Path, sexes: list[str], years: range) -> Path:
    keys = {"region": [f"Ward {area}" for area in range(AREAS)], "year": years, "sex": sexes, "age": LABELS}
    counts = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    random = np.random.default_rng(0)
    population = random.integers(400, 900, len(counts))
    rates = np.resize(2e-4 + 3e-5 * np.exp(0.095 * (AGES + 2.5)), len(counts))
    counts.assign(deaths=random.poisson(population * rates), population=population).to_csv(path, index=False)
    return path


def measure(name: str, sexes: list[str], years: range) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        counts, out = write_counts(Path(folder, "counts.csv"), sexes, years), Path(folder, "tables.csv")
        reading = run_command([sys.executable, "-c", READ_CSV, counts])
        options = ["--from", counts, "--years", f"{years[0]}-{years[-1]}", "--out", out, "--force"]
        building = run_command([*LIFECHECK, "build", "chiang", *options])
        if (built := pd.read_csv(out, usecols=["table"])["table"].nunique()) != AREAS * len(sexes):
            raise SystemExit(f"{built} tables were built, not {AREAS * len(sexes)}")
    return all(
        [
            report(f"{name}: seconds", building.seconds),
            report(f"{name}: times start-up and read_csv", building.seconds / reading.seconds, at_most=5),
            report(f"{name}: the same in CPU time", building.cpu_seconds / reading.cpu_seconds),
            report(f"{name}: peak memory, MB", building.megabytes, at_most=1000),
        ]
    )


def main() -> bool:
    return all(
        [
            measure("10,000 areas, one sex, five years", ["male"], range(2015, 2020)),
            measure("10,000 areas, two sexes, one year", ["male", "female"], range(2019, 2020)),
            measure("10,000 areas, two sexes, five years", ["male", "female"], range(2015, 2020)),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())

"""`check --method hmd` with counts, against a plain `check` of the same tables."""

import sys
import tempfile
from pathlib import Path

from harness import LIFECHECK, corpus_file, report, run_command

sys.path.insert(0, str(Path(__file__).parents[1] / "docs" / "examples" / "utopia"))
import simulate


def compare(name: str, folder: Path, prefix: str = "") -> bool:
    tables = sorted(folder.glob(f"{prefix}?ltper_1x1.txt"))
    deaths, exposures = (folder / f"{prefix}{what}_1x1.txt" for what in ("Deaths", "Exposures"))
    counts = ["--method", "hmd", "--deaths", deaths, "--population", exposures]
    plain = run_command([*LIFECHECK, "check", *tables])
    full = run_command([*LIFECHECK, "check", *tables, *counts], exit_codes=(0, 1))
    report(f"{name}: peak memory, MB", full.megabytes)
    report(f"{name}: times a plain check, in CPU time", full.cpu_seconds / plain.cpu_seconds)
    return report(f"{name}: times a plain check", full.seconds / plain.seconds, at_most=3)


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        simulate.YEARS = range(1923, 2023)
        simulate.write(Path(folder))
        met = [compare("300 simulated tables", Path(folder))]
    if corpus := corpus_file("with-method/hmd-v6"):
        met += [compare("USA, 261 tables", corpus, "USA."), compare("Iceland, 543 tables", corpus, "ISL.")]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())

"""The time and memory of a full `lifecheck verify`, against merely importing pandas and SciPy."""

import sys

from harness import LIFECHECK, report, run_command


def main() -> bool:
    baseline = run_command([sys.executable, "-c", "import pandas, scipy.optimize"], repeats=5)
    verify = run_command([*LIFECHECK, "verify"], repeats=5)
    report("import pandas, scipy.optimize: seconds", baseline.seconds)
    report("verify: seconds", verify.seconds)
    return all(
        [
            report("verify: times the import", verify.seconds / baseline.seconds, at_most=3),
            report("verify: peak memory in MB", verify.megabytes, at_most=400),
        ]
    )


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

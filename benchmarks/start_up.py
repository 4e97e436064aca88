"""`lifecheck --help` against `import pandas`."""

import sys

from harness import LIFECHECK, report, run_command

if __name__ == "__main__":
    baseline = run_command([sys.executable, "-c", "import pandas"], repeats=5)
    ours = run_command([*LIFECHECK, "--help"], repeats=5)
    sys.exit(not report("--help, against import pandas: time", ours.seconds / baseline.seconds, at_most=1))

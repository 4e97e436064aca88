"""Runs every benchmark, or those named, and fails if one misses its target."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def main(names: list[str]) -> int:
    scripts = [path for path in sorted(HERE.glob("*.py")) if path.stem not in ("run_all", "harness")]
    if unknown := set(names) - {script.stem for script in scripts}:
        sys.exit(f"No benchmark {unknown.pop()}. There are: {', '.join(script.stem for script in scripts)}.")
    missed = []
    for script in (script for script in scripts if not names or script.stem in names):
        print(f"\n== {script.stem}", flush=True)
        if subprocess.run([sys.executable, script], check=False).returncode:
            missed.append(script.stem)
    print(
        f"\nMissed a target: {', '.join(missed)}." if missed else "\nEvery target that was measured is met."
    )
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

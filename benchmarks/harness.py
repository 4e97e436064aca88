"""Shared by the benchmarks: time things in the same run, and print each figure beside its target."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

LIFECHECK = (sys.executable, "-m", "lifecheck.cli")


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def run_command(command: Sequence[str | Path], repeats: int = 3, exit_codes: Sequence[int] = (0,)) -> Cost:
    """The best time of a whole command, and its peak memory. Needs a POSIX system."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as errors:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in exit_codes:
                errors.seek(0)
                raise SystemExit(f"{command} exited {process.returncode}:\n{errors.read().decode()}")
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        costs.append(Cost(seconds, megabytes, usage.ru_utime + usage.ru_stime))
    return min(costs)._replace(megabytes=max(cost.megabytes for cost in costs))


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The best time of a call in this process, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def report(what: str, figure: float, *, at_most: float | None = None, at_least: float | None = None) -> bool:
    """Print one figure beside its target, and say whether it is met."""
    met = (at_most is None or figure <= at_most) and (at_least is None or figure >= at_least)
    target = f"at most {at_most:g}" if at_most is not None else f"at least {at_least:g}" if at_least else ""
    verdict = "" if not target else "met" if met else "MISSED"
    print(f"{what:<72} {figure:>9.2f}  {target:<14} {verdict}".rstrip(), flush=True)
    return met


def corpus_file(name: str) -> Path | None:
    """Another producer's file, or None with a word of why."""
    if folder := os.environ.get("LIFECHECK_CORPUS"):
        return Path(folder) / name
    print(f"skipped: {name} needs LIFECHECK_CORPUS")
    return None

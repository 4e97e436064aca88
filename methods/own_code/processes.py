"""Runs a program without a shell, and leaves none of its processes behind."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

_LINES_QUOTED, _BYTES_QUOTED = 12, 4000


class Ending(NamedTuple):
    status: int | None
    """None if it was stopped for taking too long."""
    said: str
    """The end of what it printed."""

    @property
    def quoted(self) -> str:
        lines = [f"\n  {line}" for line in self.said.splitlines() if line.strip()][-_LINES_QUOTED:]
        return f"It said:{''.join(lines)}" if lines else "It printed nothing."


def _end_with_descendants(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        if process.poll() is None:
            taskkill = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "taskkill.exe")
            subprocess.run([taskkill, "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
            process.kill()
    else:
        # The group is the process's own. macOS refuses a signal to one that holds only ended processes.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@contextmanager
def _unwinding_when_terminated() -> Iterator[None]:
    """A cancelled job signals only us, since the program has a process group of its own."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    known = (getattr(signal, name) for name in names if hasattr(signal, name))
    taken = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def run_process(arguments: Sequence[str], log: Path, timeout: float | None) -> Ending:
    """What it prints goes to the file `log`, since a descendant could hold a pipe open for ever.

    Raises `OSError` if it cannot be started.
    """
    with log.open("w+b") as file, _unwinding_when_terminated():
        process = subprocess.Popen(
            arguments, stdin=subprocess.DEVNULL, stdout=file, stderr=file, start_new_session=True
        )
        try:
            status = process.wait(timeout)
        except subprocess.TimeoutExpired:
            status = None
        finally:
            _end_with_descendants(process)
        file.seek(max(file.seek(0, os.SEEK_END) - _BYTES_QUOTED, 0))
        return Ending(status, file.read().decode(errors="replace"))


def status_text(status: int) -> str:
    return f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"

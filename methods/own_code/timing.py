"""`--timeout` for a function. Python cannot stop a call, so it runs in a process or a thread that can be ended."""

from __future__ import annotations

import ctypes
import faulthandler
import os
import pickle
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from tempfile import TemporaryDirectory

from lifecheck.methods.own_code.exchange import Outputs, Runs
from lifecheck.methods.own_code.function import Function
from lifecheck.methods.own_code.processes import run_process, status_text
from lifecheck.reference.errors import InputError

_TASK, _RESULT, _TABLE, _STACK = "task", "result", "table", "stack"
"""The files through which the two processes talk, in a folder that only this user can open."""


class TimedFunction:
    """A function of which each call, and the loading, may take so many seconds."""

    def __init__(self, function: Function, seconds: float) -> None:
        self.function, self.seconds = function, seconds
        self.name, self.title = function.name, function.title

    def run(self, batch: Sequence[Runs]) -> list[Outputs]:
        return self._in_thread(batch) if callable(self.function.given) else self._in_process(batch)

    def _too_slow(self, table: str, more: str = "") -> InputError:
        return self.function.failure(table, f"ran past --timeout {self.seconds:g}, and was stopped.{more}")

    def _in_process(self, batch: Sequence[Runs]) -> list[Outputs]:
        with TemporaryDirectory(prefix="lifecheck-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            (folder / _TASK).write_bytes(pickle.dumps((self.name, self.seconds, sys.path, batch)))
            (folder / _TABLE).write_bytes(pickle.dumps(batch[0].table))
            (folder / _STACK).touch()
            # Without -P, a file in the working folder could stand in for a library.
            ending = run_process([sys.executable, "-P", "-u", "-m", __name__, name], folder / "log", None)
            if (folder / _RESULT).exists():
                result: list[Outputs] | InputError = pickle.loads((folder / _RESULT).read_bytes())
                if isinstance(result, InputError):
                    raise result
                return result
            table, stack = pickle.loads((folder / _TABLE).read_bytes()), (folder / _STACK).read_bytes()
        if stack:
            calls = (line.strip() for line in stack.decode(errors="replace").splitlines())
            place = next((f" It was at {line}." for line in calls if line.startswith("File ")), "")
            raise self._too_slow(table, f"{place} {ending.quoted}")
        raise self.function.failure(table, f"{status_text(ending.status or 0)}. {ending.quoted}")

    def _in_thread(self, batch: Sequence[Runs]) -> list[Outputs]:
        """A callable, such as a closure, cannot be handed to another process."""
        result: Future[list[Outputs]] = Future()
        table, due = batch[0].table, time.monotonic() + self.seconds

        def restart_clock(current: str) -> None:
            nonlocal table, due
            table, due = current, time.monotonic() + self.seconds

        def work() -> None:
            try:
                result.set_result(self.function.run(batch))
            except BaseException as error:
                result.set_exception(error)

        self.function.before_call = restart_clock
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        while not result.done():
            if time.monotonic() >= due:
                # It is raised in the thread as soon as that runs Python again.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
                )
                raise self._too_slow(table)
            wait([result], due - time.monotonic())
        return result.result()


def _serve(folder: Path) -> None:
    """The other process. `faulthandler` ends it even within a call to compiled code, and says where it was."""
    name, seconds, sys.path[:], batch = pickle.loads((folder / _TASK).read_bytes())
    import pandas  # noqa: F401 (loading it is not the function's time)

    function, current = Function(name), batch[0].table
    result: list[Outputs] | InputError
    with (folder / _STACK).open("w") as stack:

        def restart_clock(table: str) -> None:
            nonlocal current
            faulthandler.dump_traceback_later(seconds, exit=True, file=stack)
            if table != current:
                current = table
                (folder / _TABLE).write_bytes(pickle.dumps(table))

        function.before_call = restart_clock
        try:
            result = function.run(batch)
        except InputError as error:
            result = error
        faulthandler.cancel_dump_traceback_later()
    (folder / _RESULT).write_bytes(pickle.dumps(result))
    os._exit(0)  # Threads that the function left would hold up an ordinary exit.


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))

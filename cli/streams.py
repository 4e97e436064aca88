"""Standard output and error that write every byte, as UTF-8, or raise `OutputError`.

Python's own streams may fail only as the program exits, and when unbuffered they drop the rest of a short write.
"""

import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_WAIT_SECONDS = 0.01


class OutputError(Exception):
    """Not an `OSError`, which Typer would turn into the exit status of a failed check."""


class _WholeWriter(io.RawIOBase):
    def __init__(self, target: Any, name: str) -> None:
        self._target, self.name = target, name

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target is not None and bool(self._target.isatty())

    def fileno(self) -> int:
        return super().fileno() if self._target is None else int(self._target.fileno())

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        if rest and self._target is None:
            raise OutputError(f"{self.name} cannot be written: it is closed.")
        try:
            while rest:
                written = self._target.write(rest)
                if written is None:  # A non-blocking pipe is full for the moment.
                    time.sleep(_WAIT_SECONDS)
                rest = rest[written or 0 :]
        except OSError as error:
            raise OutputError(f"{self.name} cannot be written whole: {error.strerror}.") from None
        return len(data)


def _whole(stream: TextIO | None, name: str) -> TextIO:
    target = None
    if stream is not None:
        if not isinstance(stream, io.TextIOWrapper):
            return stream
        stream.flush()
        target = getattr(stream.buffer, "raw", stream.buffer)
    # UTF-8 whatever the locale, so that a caption or a formula never stops a run.
    return io.TextIOWrapper(_WholeWriter(target, name), "utf-8", "replace", write_through=True)


@contextmanager
def whole_streams() -> Iterator[None]:
    # Whoever closes standard error asks not to hear the remarks; the result does not go there.
    remarks = _whole(sys.stderr or io.StringIO(), "standard error")
    with redirect_stdout(_whole(sys.stdout, "standard output")), redirect_stderr(remarks):
        yield

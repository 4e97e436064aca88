"""Lets one process or thread at a time change a file."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lifecheck.reference.errors import InputError

_PATIENCE_SECONDS = 20.0
_PAUSE_SECONDS = 0.02


def _taken(lock: Path) -> bool:
    try:
        lock.touch(exist_ok=False)
    except FileExistsError:
        return False
    except PermissionError:
        if os.name == "nt":  # Windows says this of a file that its last holder is deleting.
            return False
        raise
    return True


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Holds `NAME.lock` beside the file, as git does: that works on every system, and on network drives.

    Raises:
        InputError: The lock cannot be made, or stays taken.
    """
    lock, deadline = path.with_name(f"{path.name}.lock"), time.monotonic() + _PATIENCE_SECONDS
    try:
        while not _taken(lock):
            if time.monotonic() > deadline:
                raise InputError(
                    f"{path} was not changed: {lock.name} could not be made beside it. "
                    "If that file is there and no other lifecheck is running, delete it and try again."
                )
            time.sleep(_PAUSE_SECONDS)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another path.") from None
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)

"""Changes several files of a folder as one step, so that an interruption leaves no mixture of old and new."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

_AT_FDCWD = -100
_SWAP = 2  # RENAME_EXCHANGE on Linux, and RENAME_SWAP on macOS.


def _exchanged(one: Path, other: Path) -> bool:
    """Swaps two folders in one system call. False where the system or the disk has none."""
    if sys.platform not in ("linux", "darwin"):
        return False
    library, first, second = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(_AT_FDCWD, first, _AT_FDCWD, second, _SWAP) == 0)
    return hasattr(library, "renamex_np") and library.renamex_np(first, second, _SWAP) == 0


def _rename_all_or_none(moves: Sequence[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.rename(source)
        raise


@contextmanager
def _scratch(parent: Path, key_file: Path) -> Iterator[Path]:
    """A hidden folder for `new` and `old`. It stays if the old files could not be put back."""
    scratch = Path(tempfile.mkdtemp(prefix=".draft-", dir=parent))
    try:
        yield scratch
    finally:
        if key_file.exists() or not any(path.is_file() for path in (scratch / "old").rglob("*")):
            shutil.rmtree(scratch, ignore_errors=True)


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).unlink(missing_ok=True)  # It may be a hard link to the old file.
        (folder / name).write_bytes(content)


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _swap_whole(folder: Path, files: Mapping[str, bytes], stale: Collection[str], key: str) -> None:
    with _scratch(folder.parent, folder / key) as scratch:
        draft = scratch / "new"
        shutil.copytree(folder, draft, symlinks=True, copy_function=_link_or_copy)
        for name in stale:
            (draft / name).unlink(missing_ok=True)
        _write(draft, files)
        if not _exchanged(draft, folder):
            _rename_all_or_none([(folder, scratch / "old"), (draft, folder)])


def _change_in_place(folder: Path, files: Mapping[str, bytes], stale: Collection[str], key: str) -> None:
    """The key file leaves first and comes back last, so a folder that a kill left half done does not open."""
    names = [key, *(name for name in files if name != key)]
    with _scratch(folder, folder / key) as scratch:
        _write(scratch / "new", files)
        leaving = [name for name in (*names, *stale) if (folder / name).is_file()]
        _rename_all_or_none(
            [(folder / name, scratch / "old" / name) for name in leaving]
            + [(scratch / "new" / name, folder / name) for name in reversed(names)]
        )


def _can_be_swapped(folder: Path, names: Collection[str], key: str) -> bool:
    # Only a folder of ours is copied; and a shell that stands in it would be left in the old one.
    if not (folder / key).is_file() or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK):
        return False
    with suppress(FileNotFoundError):
        if Path.cwd().is_relative_to(folder):
            return False
    return not any((folder / name).parent.is_symlink() for name in names)


def replace_files(path: Path, files: Mapping[str, bytes], stale: Collection[str], key: str) -> None:
    """Write `files` in a folder, delete those named in `stale`, and keep the others.

    `key` is the one of `files` without which nothing reads the folder.

    Raises:
        OSError: Something could not be written, and the folder is as it was.
    """
    folder = path.resolve()
    if _can_be_swapped(folder, [*files, *stale], key):
        _swap_whole(folder, files, stale, key)
    elif folder.is_dir():
        _change_in_place(folder, files, stale, key)
    else:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with _scratch(folder.parent, folder / key) as scratch:
            _write(scratch / "new", files)
            (scratch / "new").rename(folder)

"""Reads users' files for the functions of the API. Nothing here is public."""

from __future__ import annotations

import os

from lifecheck.building.reading import extractions, with_unique_ids
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Extraction, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.selection import locate


def refuse_reference(source: Source, command: str) -> None:
    """`check` and `extract` take files; references have commands of their own."""
    if isinstance(source, str | os.PathLike) and not os.path.isfile(source) and locate(source):  # noqa: PTH113
        raise InputError(f"{source} is a reference, not a file. Use `lifecheck {command} {source}`.")


def usable_extractions(source: Source, options: ReadOptions, progress: Progress | None) -> list[Extraction]:
    """All that a source holds, or the first error."""
    found = []
    for one in extractions(source, options, progress):
        if isinstance(one, InputError):
            raise one
        found.append(one)
    return with_unique_ids(found)

"""From what a user types, such as `statcan-2006/2a` or a folder, to reference tables."""

from __future__ import annotations

import difflib
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from lifecheck.reference.errors import InputError
from lifecheck.reference.folder import MANIFEST, bundled_folders, is_reference_folder, read_folder
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Table

Target = str | os.PathLike[str]


@dataclass(frozen=True)
class Selection:
    """Some or all of one publication's tables, by name."""

    publication: Publication
    names: tuple[str, ...]

    @property
    def tables(self) -> list[Table]:
        return [self.publication.tables[name] for name in self.names]


def locate(target: Target) -> tuple[Path, str] | None:
    """The reference folder that a target names, and the table's name within it, if any.

    A bundled id wins over a folder of the same name, which `./NAME` selects.
    """
    text = os.fspath(target)
    head, _, rest = text.partition("/")
    if isinstance(target, str) and head in (folders := bundled_folders()):
        return folders[head], rest.strip("/")
    path = Path(text)
    if text and is_reference_folder(path):
        return path, ""
    if path.name == MANIFEST and is_reference_folder(path.parent):
        return path.parent, ""
    if "/" in path.as_posix() and is_reference_folder(path.parent) and not os.path.lexists(path):
        return path.parent, path.name
    return None


def _hint(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=3)
    return f" Did you mean {' or '.join(close)}?" if close else ""


def _unknown(target: Target) -> InputError:
    text, ids = os.fspath(target), list(bundled_folders())
    if text and os.path.isdir(text):  # noqa: PTH112 (Path.is_dir raises on a name too long)
        return InputError(
            f"{text} is not a reference folder: it has no {MANIFEST}. "
            f"Restore that file, or audit the folder's files with `lifecheck check {text}`."
        )
    if os.path.lexists(text):
        return InputError(f"{text} is a file, not a reference. Audit it with `lifecheck check {text}`.")
    return InputError(
        f"{text!r} is neither a reference id nor a folder.{_hint(text.partition('/')[0], ids)} "
        f"The bundled publications are {', '.join(ids)}."
    )


def _names_under(publication: Publication, prefix: str) -> list[str]:
    if prefix in publication.tables:
        return [prefix]
    names = [name for name in publication.tables if not prefix or name.startswith(f"{prefix}-")]
    if not names:
        heads = list(dict.fromkeys(name.partition("-")[0] for name in publication.tables))
        if prefix in publication.auxiliary:
            problem = f"is no life table, but the file auxiliary/{prefix}.csv in {publication.folder}."
        else:
            problem = f"is no table.{_hint(prefix, publication.tables)}"
        raise InputError(
            f"{publication.id}/{prefix} {problem} "
            f"{publication.id} has {', '.join(heads[:40])}{', ...' if len(heads) > 40 else ''}."
        )
    return names


def select(targets: Sequence[Target]) -> list[Selection]:
    """The tables that the targets stand for; every bundled table if there is no target."""
    publications: dict[Path, Publication] = {}
    chosen: dict[Path, dict[str, None]] = {}
    if not targets and not bundled_folders():
        raise InputError("this installation has no reference tables. Install lifecheck again.")
    for target in targets or list(bundled_folders()):
        if (found := locate(target)) is None:
            raise _unknown(target)
        folder, key = found[0], found[0].resolve()
        if key not in publications:
            publications[key] = read_folder(folder)
        chosen.setdefault(key, {}).update(dict.fromkeys(_names_under(publications[key], found[1])))
    # Findings name a table by its id, so a copy that is selected beside its original goes by its path.
    ids = Counter(publication.id for publication in publications.values())
    for key, publication in publications.items():
        if (
            ids[publication.id] > 1
            and (path := publication.folder)
            and path not in bundled_folders().values()
        ):
            publications[key] = read_folder(path, path.as_posix() if path.parent.name else f"./{path}")
    return [Selection(publications[key], tuple(names)) for key, names in chosen.items()]

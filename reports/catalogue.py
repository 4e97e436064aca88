"""The words of every finding: those in `reports/messages/`, and those that the methods bring."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

FILES = sorted(Path(__file__).with_name("messages").glob("*.toml"))
"""The registry of methods adds theirs."""


def _entries(file: Path) -> dict[str, Any]:
    entries = tomllib.loads(file.read_text(encoding="utf-8"))
    # A method of another package may have English words only.
    return {code: {"fr": entry["en"], **entry} if "en" in entry else entry for code, entry in entries.items()}


@cache
def _merged(files: tuple[Path, ...]) -> Mapping[str, Mapping[str, Any]]:
    merged: dict[str, dict[str, Any]] = {}
    for code, entry in (item for file in files for item in _entries(file).items()):
        if code.startswith("_") and code in merged:  # Several files may add to one table of phrases.
            for lang, phrases in entry.items():
                merged[code][lang] = merged[code].get(lang, {}) | phrases
        else:
            merged[code] = entry
    return merged


def catalogue() -> Mapping[str, Mapping[str, Any]]:
    """Every code's title, explanation and wordings. Entries that start with `_` are phrases, and no codes."""
    return _merged(tuple(FILES))


def add(file: Path) -> None:
    """Take in a method's words, if it has any. Raises `ValueError` if a code is taken or lacks its words."""
    if file in FILES or not file.is_file():
        return
    for code, entry in _entries(file).items():
        if code in catalogue():
            raise ValueError(f"{file}: the code {code} is already in use")
        if not code.startswith("_") and not {"title", "explanation", "en"} <= entry.keys():
            raise ValueError(f"{file}: the code {code} needs a title, an explanation and a wording `en`")
    FILES.append(file)

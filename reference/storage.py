"""Reading and writing the small text files of a reference folder."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from lifecheck.reference.errors import InputError

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_UNDECODED = re.compile(r"[\ud800-\udfff]")


def legible(text: str) -> str:
    """Text that can be written as UTF-8: bytes of a file's name that were not UTF-8 become U+FFFD."""
    return text if text.isascii() else _UNDECODED.sub("\ufffd", text)


def as_text(text: str) -> str:
    """Lead with an apostrophe whatever a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def from_text(text: str) -> str:
    """The inverse of `as_text`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Restore it, or extract the folder again.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8, or restore it.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_csv(path: Path) -> tuple[list[str], dict[int, list[str]]]:
    """The header, and the other rows by line number. Blank lines are passed over."""
    reader = csv.reader(io.StringIO(read_text(path)), strict=True)
    rows = {}
    try:
        for row in reader:
            if "".join(row).strip():
                rows[reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: not valid CSV ({error}).") from None
    if not rows:
        raise InputError(f"{path} is empty. Restore it, or extract the folder again.")
    header = rows.pop(min(rows))
    if len(header) == 1 and re.search("[;\t]", header[0]):
        raise InputError(f"{path}, line 1: the fields are not separated by commas. Save it with commas.")
    for line, row in rows.items():
        if len(row) != len(header):
            raise InputError(f"{path}, line {line}: {len(row)} fields, where the header has {len(header)}.")
    return header, rows


def read_records(path: Path, required: Sequence[str]) -> dict[int, dict[str, str]]:
    """The rows of an optional CSV file, by line number."""
    if not path.exists():
        return {}
    header, rows = read_csv(path)
    if missing := [name for name in required if name not in header]:
        raise InputError(f"{path}, line 1: no column {missing[0]!r}. The header needs {','.join(required)}.")
    return {line: dict(zip(header, map(from_text, row), strict=True)) for line, row in rows.items()}


def write_atomically(path: Path, content: str | bytes) -> None:
    """Either the whole new file is there, or the old one is untouched."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        draft.write_bytes(legible(content).encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another path.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()

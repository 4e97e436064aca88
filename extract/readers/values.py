"""The text of a value that a workbook or a DataFrame stored with a type."""

from __future__ import annotations

import datetime

import numpy as np

from lifecheck.extract.readers.content import utf8_or_windows
from lifecheck.extract.readers.rows import NUMBER


def cell_text(value: object) -> str:
    """The shortest text that gives the value back. A date is in ISO form, so that it can be named as one."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bytes):
        return utf8_or_windows(value)[0].decode().strip()
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def is_styled_number(value: object) -> bool:
    """Whether this is a number kept as text, with a decimal mark or a grouping that must be inferred."""
    return isinstance(value, str) and not value.strip().isdigit() and bool(NUMBER.fullmatch(value.strip()))

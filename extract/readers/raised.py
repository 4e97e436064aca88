"""Text of which some parts are set raised, as footnote marks are in a workbook or on a web page."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

Run = tuple[str, bool]
"""A stretch of text, and whether it is raised."""

_EXPONENT = re.compile(r"[-−–+]?\d{1,3}")
_TIMES_TEN = re.compile(r"(?<=\d)\s*[×x·*]\s*10$")
_TEN_AFTER_WORDS = re.compile(r"[^\d.,\s]\s*10$")
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def without_footnote_marks(runs: Iterable[Run]) -> str:
    """The text without its raised parts, unless those are all of it or a power of ten."""
    parts = [
        ("".join(text for text, _ in group), raised) for raised, group in groupby(runs, lambda run: run[1])
    ]
    if not any(text.strip() for text, raised in parts if not raised):
        return "".join(text for text, _ in parts).strip()
    kept = ""
    for text, raised in parts:
        power = re.sub("[−–]", "-", text.strip()) if _EXPONENT.fullmatch(text.strip()) else ""
        if not raised:
            kept += text
        elif power and _TIMES_TEN.search(kept):
            kept = _TIMES_TEN.sub(f"e{power}", kept)
        elif power and _TEN_AFTER_WORDS.search(kept):
            kept += power.translate(_SUPERSCRIPTS)
        elif text[-1:].isspace():
            kept += " "
    return kept.strip()

"""What one cell holds. `12,345` stays undecided until its table's decimal mark is known."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from lifecheck.extract.interpreter.vocabulary import unguarded, unmarked
from lifecheck.reference.ages import OLDEST_AGE, read_label

FIRST_YEAR, LAST_YEAR = 1600, 2300
MOST_DECIMALS = 100
_LARGEST = 1e30
DOUBLE_DIGITS = 15
"""Digits beyond these may be the noise of a binary fraction."""


class Kind(IntEnum):
    """Numbers come last, so that `kind >= Kind.SMALL` finds them."""

    EMPTY = 0
    MARK = 1
    """What stands in a number's place: a mark such as `..`, or a wrong value such as `Inf`."""
    WORDS = 2
    LABEL = 3
    """An age that is no plain number, such as `1-4`."""
    JUNK = 4
    """Mostly digits, yet no number, such as `12x4`."""
    SMALL = 5
    """A whole number that could be an age."""
    YEAR = 6
    INTEGER = 7
    POINT = 8
    """Readable only with a decimal point: `0.25`, `1,000,000`."""
    COMMA = 9
    POINT_OR_GROUP = 10
    """`12.345`, whose value is given as if the point were decimal."""
    COMMA_OR_GROUP = 11


Reading = tuple[Kind, float, int]
"""A cell's kind, value and decimals."""

_MARK = re.compile(
    r"[-–—−.…·:*/†‡_ ]+|[a-z]|\([a-z.]\)|\[[a-z]\]|: [a-z]{1,3}|n[./]? ?[ad]\.?|s[./]o\.?|<na>|nan|null|none"
    r"|#n/[ad]|#nv|#n/b",
    re.IGNORECASE,
)
_WRONG_VALUE = re.compile(
    r"[-+−]?(?:inf|infinity|∞)|-?1\.#inf\d*|#[^\W\d][\w/¡¿ ]*[!?]|#[¡¿].*|#{3,}|err:\d{3}", re.IGNORECASE
)
_WITHHELD = re.compile(r"[cfsux]|\([cfsux]\)|\[[cfsux]\]", re.IGNORECASE)
_FLAG = re.compile(
    r"(?: ?[*†‡%‰]+| ?\([a-wyz]\)| \(\d\)| ?\[[a-z]\]| (?!n?[a-z]x$)[a-z]{1,3}| [A-Z]|(?<=\d)[Eepr])$"
)
_PLAIN_MARKS = str.maketrans("．，·٫٬", ".,..,")
_EXPONENT = re.compile(r"(.*[\d.,])[eE]([-+]?\d{1,3})")
_SPACED = re.compile(r"[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d+[.,](?:\d{3} )+\d{1,3}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_STYLES = (
    (Kind.POINT, ".", ",", re.compile(r"\d*\.\d+|\d+\.|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d+)?")),
    (Kind.COMMA, ",", ".", re.compile(r"\d*,\d+|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?")),
)
_NOT_JUNK = re.compile(r"\(\d+\)|\d{4} ?[-–/] ?\d{2,4}|\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*")


def is_wrong_value(text: str) -> bool:
    """Whether a text is what a failed calculation leaves, such as `Inf` or `#DIV/0!`. `#N/A` only means missing."""
    return _WRONG_VALUE.fullmatch(text) is not None


def is_withheld(text: str) -> bool:
    """Whether a mark says that a figure is confidential or unreliable, as `x`, `F` and `[c]` do. `NA` does not."""
    return _WITHHELD.fullmatch(text.strip()) is not None


def _digits(text: str) -> tuple[Kind, str] | None:
    """An unsigned number's style, and its digits with a decimal point and no grouping."""
    grouped = _SPACED.fullmatch(text) is not None
    if grouped:
        text = re.sub(r"[ '’]", "", text)
    if text.isdigit():
        return Kind.INTEGER, text
    if not grouped and _EITHER.fullmatch(text):
        return (Kind.POINT_OR_GROUP if "." in text else Kind.COMMA_OR_GROUP), text.replace(",", ".")
    for kind, decimal, group, form in _STYLES:
        if form.fullmatch(text):
            return kind, text.replace(group, "").replace(decimal, ".")
    return None


def is_noisy(value: Any) -> Any:
    """Whether a number, or each of an array, that was written with over 15 digits needs far fewer."""
    twelve_digits = 10.0 ** (11 - np.floor(np.log10(np.clip(np.abs(value), 1e-11, 1e11))))
    return np.rint(value * twelve_digits) / twelve_digits == value


def _decimals(number: Decimal) -> int:
    """As printed, but 6.0600000000000003E-3 is how a program writes 0.00606."""
    value = float(number)
    if len(number.as_tuple().digits) > DOUBLE_DIGITS and is_noisy(value):
        number = Decimal(repr(value)).normalize()
    return min(max(-int(number.as_tuple().exponent), 0), MOST_DECIMALS)


def _number(text: str) -> Reading | None:
    sign = "-" if text[:1] in "-−–" else ""
    unsigned = text[1:] if text[:1] in "-−–+" else text
    power = _EXPONENT.fullmatch(unsigned)
    found = _digits(power[1] if power else unsigned) if unsigned.replace("’", "").isascii() else None
    if found is None:
        return None
    kind, digits = found
    number = Decimal(f"{sign}{digits}e{power[2] if power else 0}")
    value = float(number)
    if abs(value) > _LARGEST:
        return None
    if power and kind >= Kind.POINT_OR_GROUP:
        kind = Kind.POINT if kind == Kind.POINT_OR_GROUP else Kind.COMMA
    if text.isdigit():
        year = FIRST_YEAR <= value <= LAST_YEAR
        kind = Kind.SMALL if value <= OLDEST_AGE else Kind.YEAR if year else Kind.INTEGER
    return kind, value, _decimals(number)


@lru_cache(maxsize=65536)
def read_cell(text: str) -> Reading:
    """Read any text. A number may carry a footnote mark or a flag, as `12.5*` and `12.5 p` do."""
    text = " ".join(unguarded(text).split())
    if not text:
        return Kind.EMPTY, math.nan, 0
    if len(text) > 400:
        return Kind.WORDS, math.nan, 0
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(sign, sign)) for sign in text)  # Digits of any script.
    if number := _number(text.translate(_PLAIN_MARKS)):
        return number
    if _MARK.fullmatch(text) or is_wrong_value(text):
        return Kind.MARK, math.nan, 0
    bare = _FLAG.sub("", unmarked(text).strip())
    flagged = _number(bare) if bare else None
    if flagged and not (read_label(text) and re.search(r"[a-z]{2}$", text)):  # But "5 ans" is an age.
        return flagged
    if read_label(text):
        return Kind.LABEL, math.nan, 0
    junk = 2 * sum(letter.isdigit() for letter in text) >= len(text) and not _NOT_JUNK.fullmatch(text)
    return (Kind.JUNK if junk else Kind.WORDS), math.nan, 0

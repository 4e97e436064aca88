"""The columns that give the precision of ex: the headers that `build` writes, and what other people's mean."""

from __future__ import annotations

import re
from functools import cache
from typing import Literal, NamedTuple

from lifecheck.engine.arrays import Floats
from lifecheck.engine.methods.chiang import SmallAreaTable
from lifecheck.extract.interpreter.vocabulary import fold

Measure = Literal["lower", "upper", "se", "variance"]
_WORDS: dict[Measure, re.Pattern[str]] = {
    "lower": re.compile(r"lower(?:c[il])?|low?|lwr|lc[il]|ll|inf(?:erieure?)?"),
    "upper": re.compile(r"upper(?:c[il])?|high|hi|upr|uc[il]|ul|sup(?:erieure?)?"),
    "se": re.compile(r"se|sd|stderr|(?:standard|std) (?:error|err|deviation)|(?:erreur|ecart) type"),
    "variance": re.compile(r"var|variance"),
}
_BESIDES = re.compile(
    r"\b(?:ex?|x|le|life|expectancy|years?|of|the|for|at|c ?[il]|conf|confidence|limits?|bounds?|interval|percent"
    r"|esperance|vie|annees|de|l|a|ic|confiance|limite|borne|intervalle)\b"
)
"""The only other words that such a header may have. With any other, it could be about qx or healthy life."""
_PERCENTAGE = re.compile(r"(?<![\d.,])([5-9]\d)(?:[._, ](\d{1,3}))?(?!\d)")


class Precision(NamedTuple):
    """What a column says of ex."""

    measure: Measure
    confidence: float | None
    """In percent, if the header gives it."""


def limit_columns(made: SmallAreaTable, confidence: float) -> dict[str, Floats]:
    """By their headers, which name the confidence so that a file can be checked without being told."""
    return {"se_ex": made.se_ex, f"ex_lower{confidence:g}": made.lower, f"ex_upper{confidence:g}": made.upper}


@cache
def read_header(header: str) -> Precision | None:
    """None unless all of a header's words speak of the precision of ex.

    >>> read_header("Lower CI 99.8 limit"), read_header("qx lower"), read_header("Age (lower)")
    (Precision(measure='lower', confidence=99.8), None, None)
    """
    stated = _PERCENTAGE.search(header)
    words = fold(_PERCENTAGE.sub(" ", header, count=1).replace("%", " ").replace("_", " "))
    rest = " ".join(_BESIDES.sub(" ", words).split())
    for measure, pattern in _WORDS.items():
        if pattern.fullmatch(rest):
            return Precision(measure, float(f"{stated[1]}.{stated[2] or 0}") if stated else None)
    return None

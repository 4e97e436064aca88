"""Region, sex and period, from the words that name them."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache, lru_cache

from lifecheck.extract.interpreter.vocabulary import choices, fold, mentions, pattern, regions, says, unmarked
from lifecheck.reference.table import Identity

SEXES = ("male", "female", "both")
_YEAR = r"(?:1[6-9]|2[0-2])\d\d"
_FIRST_NOT_LATIN = 0x250
_SHORTEST_NAME = 5  # Within a sentence, `man` and `que` are words and not provinces.
_SIGN = re.compile(r"[<>]=?|[≤≥]|(?<!\S)-(?=\w)|(?<=\w)-(?!\S)")
_PRINTED_AT = re.compile(r"\b\d{1,2}:\d\d\b.{0,40}")  # SAS heads each page with the time and the day.


@cache
def _period() -> re.Pattern[str]:
    link = rf"(?: ?[-–—/_] ?| (?:à|{choices('to')}) )"
    return re.compile(rf"(?<!\d)(?<!\d[-.,])({_YEAR})(?:{link}({_YEAR}|\d\d(?![-/])))?(?!\d)", re.IGNORECASE)


@lru_cache(maxsize=4096)
def period_in(text: str) -> str:
    """The first year or span of years in a text: `2022/24` gives `2022-2024`."""
    found = _period().search(_PRINTED_AT.sub("", text))
    if found is None:
        return ""
    first, last = found[1], found[2] or ""
    if len(last) == 2:
        last = str(int(first) + (int(last) - int(first)) % 100)
    return (
        f"{first}-{last}"
        if last and 0 < int(last) - int(first) < (400 if found[2] == last else 30)
        else first
    )


def without_period(text: str) -> str:
    return _period().sub(" ", text)


@lru_cache(maxsize=4096)
def sex_in(text: str) -> str:
    """The one sex that a text names. `Total` and `F` count only where they are the whole text."""
    if mentions("both", text):
        return "both"
    named = [sex for sex in SEXES if mentions(sex, text) or says(f"{sex}_alone", text)]
    return named[0] if len(named) == 1 else ""


def without_sex(folded: str) -> str:
    for sex in reversed(SEXES):
        folded = "" if says(f"{sex}_alone", folded) else pattern(sex).sub(" ", folded)
    return " ".join(pattern("sex").sub(" ", folded).split())


@lru_cache(maxsize=4096)
def region_in(text: str) -> str:
    """A listed region: as printed if it is the whole text, else by its English name."""
    folded = fold(text)
    if folded in regions():
        return text.strip()
    found = [name for name in regions() if len(name) >= _SHORTEST_NAME and f" {name} " in f" {folded} "]
    longest = max(found, key=len, default="")
    return regions()[longest] if found and all(name in longest for name in found) else ""


def basis_in(text: str) -> str:
    named = [basis for basis in ("period", "cohort") if mentions(f"{basis}_basis", text)]
    return named[0] if len(named) == 1 else ""


@lru_cache(maxsize=4096)
def identity_in(text: str) -> Identity:
    """What a short text, such as a subheading or a sheet's name, says."""
    text = unmarked(text)
    parts = [region_in(part) for part in re.split(r" - |[,:;]", text)]
    return Identity(next(filter(None, parts), ""), sex_in(text), period_in(text), basis=basis_in(text))


def overlaid(base: Identity, *others: Identity) -> Identity:
    """An identity in which what later ones say replaces what earlier ones do."""
    fields = dict(vars(base))
    for other in others:
        fields.update({name: value for name, value in vars(other).items() if value})
    return Identity(**fields)


def normalised(identity: Identity) -> Identity:
    """An identity to compare: with its signs, without case or accents, and with a listed region in English.

    >>> normalised(Identity(region="Nouvelle-Écosse", period="2000 à 2002")).region
    'nova scotia'
    """

    def plain(text: str) -> str:
        if any(ord(letter) >= _FIRST_NOT_LATIN for letter in text):
            return text.casefold()  # Stored approvals hold this form.
        # `<12 years` and `>12 years` are two groups, and so are `Rh+` and `Rh-`.
        return "".join(_SIGN.findall(text.replace("−", "-"))) + (fold(text) or text.casefold())

    region, period = identity.region, identity.period
    return replace(
        identity,
        region=plain(regions().get(fold(region), region)),
        sex=sex_in(identity.sex) or identity.sex.casefold(),
        period=period_in(period) if not without_period(period).strip() else period.casefold(),
        group=plain(identity.group),
    )

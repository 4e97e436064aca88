"""The words of vocabulary.toml, as patterns for folded text."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_NOT_A_WORD = re.compile(r"(?:[^\w%‰+]|_)+")
_ACCENTS = re.compile(r"(?<![\u0400-\u052f])[\u0300-\u036f]+")
_LETTERS = "a-zа-яёα-ω"  # Of the scripts that put spaces between words.
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_MARKUP = re.compile(r"<sup>.*?</sup>|[¹²³⁰⁴-⁹]+|</?\w+>|\*\*|^#+ ")


def unmarked(text: str) -> str:
    """Text on one line, without Markdown or raised footnote numbers."""
    return " ".join(_MARKUP.sub("", text).split())


def unguarded(text: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if text.startswith("'") else text


def plain_key(text: str) -> str:
    """A key without the case, spacing or final point that a slip of typing may add."""
    return " ".join(unicodedata.normalize("NFKC", text).split()).rstrip(".").casefold()


def spaced(text: str) -> str:
    """`LifeExpectancy` as two words."""
    return _CAMEL.sub(" ", text)


def without_accents(text: str) -> str:
    """Latin and Greek letters lose their accents. In other scripts a mark makes another letter, and stays."""
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text)))


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Lower case, without accents or punctuation."""
    bare = without_accents(text.casefold())
    return _NOT_A_WORD.sub(" ", bare).replace("%", " % ").replace("‰", " ‰ ").replace("  ", " ").strip()


@cache
def _vocabulary() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))


def by_language(key: str) -> list[list[str]]:
    return [words[key] for name, words in _vocabulary().items() if name != "regions" and key in words]


def choices(key: str) -> str:
    """A key's entries in all languages, as one group of a regular expression."""
    listed = "|".join(entry for entries in by_language(key) for entry in entries)
    return re.sub(r"\((?!\?)", "(?:", f"({listed})")


@cache
def pattern(key: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![{_LETTERS}0-9]){choices(key)}(?![{_LETTERS}])")


def mentions(key: str, text: str) -> bool:
    return pattern(key).search(fold(text)) is not None


def says(key: str, text: str) -> bool:
    """Whether the text is one of the key's entries and nothing else."""
    return pattern(key).fullmatch(fold(text)) is not None


@cache
def regions() -> dict[str, str]:
    """Each folded name of a listed region, to its English name."""
    listed = _vocabulary()["regions"]
    return {fold(name): english for english, others in listed.items() for name in (english, *others)}

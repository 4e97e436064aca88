"""Cuts a line of space-aligned text into cells that remember where they stood."""

from __future__ import annotations

import re
from typing import NamedTuple

from lifecheck.extract.readers.rows import NUMBER
from lifecheck.reference.ages import read_label

_WORD = re.compile(r'"(?:[^"]|"")*"(?![^ ])|[^ ]+')
_GROUPED_WORD = re.compile(r"\d{1,3}(?: \d{3})+(?:[.,]\d+)?(?![^ ])|" + _WORD.pattern)
_PHRASE = re.compile(r"[^ ]+(?: [^ ]+)*")
_MARK = re.compile(r"\.{1,3}|…|-|NA|NaN|<NA>")
_MOST_WORDS_IN_AN_AGE = 6


class Word(NamedTuple):
    text: str
    start: int
    end: int


def is_figure(text: str) -> bool:
    """Whether this is a number, an age or the mark of a missing number."""
    return bool(NUMBER.fullmatch(text) or _MARK.fullmatch(text) or read_label(text))


def _age_at(line: str, words: list[Word], first: int) -> int:
    """How many words the age label that starts here has, as `1 to 4 years` has four; 1 if there is none."""
    for count in range(min(_MOST_WORDS_IN_AN_AGE, len(words) - first), 1, -1):
        text = line[words[first].start : words[first + count - 1].end]
        # A dash beside a number is more often a mark or a sign than part of an age, unless the row starts so.
        dashed = " -" in text and (first > 0 or not re.match(r"\d+ - \d+(?![\d.,])", text))
        if not dashed and "  " not in text and read_label(text):
            return count
    return 1


def words_of(line: str, *, grouped: bool = False) -> list[Word]:
    """The line's words; a quoted text, an age label and, if `grouped`, `100 000` each count as one."""
    words = [Word(found[0], *found.span()) for found in (_GROUPED_WORD if grouped else _WORD).finditer(line)]
    joined, at = [], 0
    while at < len(words):
        starts_age = at + 1 < len(words) and not NUMBER.fullmatch(words[at + 1].text)
        starts_age |= words[at].text.lower() in ("<", "under", "unter", "less", "moins", "menos")
        count = _age_at(line, words, at) if starts_age else 1
        start, end = words[at].start, words[at + count - 1].end
        text = line[start:end]
        joined.append(Word(text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text, start, end))
        at += count
    return joined


def phrases_of(line: str) -> list[Word]:
    """The stretches of a line that two or more spaces part."""
    return [Word(found[0], *found.span()) for found in _PHRASE.finditer(line)]

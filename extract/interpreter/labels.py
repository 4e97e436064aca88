"""Read age labels that are in unknown words, or that a spreadsheet has damaged."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from lifecheck.extract.interpreter.vocabulary import by_language, fold, unguarded
from lifecheck.reference.ages import OLDEST_AGE, AgeLabel, read_label
from lifecheck.reference.table import Ints

# The age groups that can pass for a day and a month, or for a month and a year.
_DATE_LIKE = ((1, 4), (5, 9), (10, 14), (1, 5), (5, 10), (10, 15))
_DIGITS = re.compile(r"\d+")
_FRACTION = re.compile(r"\d[.,]\d")
_LONGEST_LABEL = 40
LONGEST_STEP = 10
_YOUNGEST_OPEN_AGE = 50
FEWEST_WITH_SAME_WORDS = 3
_SHARE_WITH_SAME_WORDS = 0.25
_MOST_RUNS = 20_000
_DAY_ZERO = date(1899, 12, 30)
_LEADERS = re.compile(r"(?: ?[.…·]){2,}$|(?<=\d)\.0+$")


@lru_cache(maxsize=4096)
def tidy_label(text: str) -> str:
    """A label as printed, less its dot leaders, or the `.0` of an age kept as a float."""
    return _LEADERS.sub("", " ".join(unguarded(text).split()))


def month_in(word: str) -> int:
    months = (names for names in by_language("months"))
    return next((at for names in months for at, name in enumerate(names, 1) if word.startswith(name)), 0)


def date_parts(text: str) -> list[int]:
    """The numbers of `04-Jan`, `Oct-14`, `2024-01-04` or the day count `45295`; none if it is no date."""
    if re.fullmatch(r"[34]\d{4}", text, re.ASCII):
        text = str(_DAY_ZERO + timedelta(days=int(text)))
    words = fold(re.sub(r"[ T]00:00(:00)?$", "", text)).split()
    parts = [int(word) if word.isdigit() and len(word) <= 4 else month_in(word) for word in words]
    named_month = sum(not word.isdigit() for word in words) == 1
    return parts if all(parts) and (len(parts) == 3 or (len(parts) == 2 and named_month)) else []


def group_behind(parts: list[int]) -> str:
    """The age group that a spreadsheet took for this date, or `""` if that cannot be told."""
    small = [part for part in parts if part < 100]
    as_typed = [small if len(small) == 2 else small[:2]]
    as_month_and_year = [[month, year % 100] for month in small for year in parts if 1 in small]
    for pair in as_typed + as_month_and_year:
        if tuple(sorted(pair)) in _DATE_LIKE:
            return f"{min(pair)}-{max(pair)}"
    return ""


def numbers_in(text: str) -> tuple[str, list[int]]:
    """A label's words, with `#` for each whole number, and the numbers, in whatever script."""
    numbers = [int(digits) for digits in _DIGITS.findall(text)] if len(text) <= _LONGEST_LABEL else []
    possible = 0 < len(numbers) <= 2 and max(numbers) <= OLDEST_AGE and not date_parts(text)
    return (_DIGITS.sub("#", text), numbers) if possible and not _FRACTION.search(text) else ("", [])


def _by_its_neighbours(number: int, above: AgeLabel | None, below: AgeLabel | None) -> str:
    """What a label with one number and unknown words can be between these two rows."""
    starts_again = above is not None and below is not None and below.start < above.start
    if above and above.start <= number and (below is None or starts_again):
        end = above.start if above.end is None else above.end
        if number >= _YOUNGEST_OPEN_AGE and number - end <= LONGEST_STEP:
            return f">{number}" if number == end else f"{number}+"
    if below and (above is None or starts_again):
        return {below.start - 1: f"0-{number}", below.start: f"<{number}", 0: "0"}.get(number, "")
    between = above and below and above.start < number < below.start <= above.start + 2 * LONGEST_STEP
    return str(number) if between else ""


def in_plain_words(labels: Sequence[str], codes: Ints) -> dict[int, str]:
    """Labels in words that we do not know, by code, as `5`, `5-9`, `<1` or `85+`.

    Words that many labels share are the producer's "years". Other words are read from the rows above and below.
    """
    unread = {code: numbers_in(label) for code, label in enumerate(labels) if not read_label(label)}
    times = Counter(words for words, numbers in unread.values() if numbers)
    many = max(FEWEST_WITH_SAME_WORDS, _SHARE_WITH_SAME_WORDS * len(labels))
    usual = {words for words, count in times.items() if count >= many}
    plain = {code: "-".join(map(str, numbers)) for code, (words, numbers) in unread.items() if words in usual}
    runs = codes[np.flatnonzero(np.diff(codes, prepend=-1))][:_MOST_RUNS].tolist()

    def label_at(run: int) -> AgeLabel | None:
        return read_label(plain.get(runs[run], labels[runs[run]])) if 0 <= run < len(runs) else None

    for run, code in enumerate(runs):
        words, numbers = unread.get(code, ("", []))
        # Among plain ages, `5x` is a slip and not a language.
        is_worded = bool(usual) or sum(map(str.isalpha, words)) > 1 or not words.isascii()
        if code in plain or not numbers or not is_worded:
            continue
        above = label_at(run - 1)
        if len(numbers) == 1:
            plain[code] = _by_its_neighbours(numbers[0], above, label_at(run + 1))
        elif usual and above and 0 < numbers[0] - above.start <= LONGEST_STEP:
            plain[code] = f"{numbers[0]}-{numbers[1]}"
    return {code: label for code, label in plain.items() if read_label(label)}

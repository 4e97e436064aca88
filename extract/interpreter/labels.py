"""Find the columns of ages, and read labels in unknown words or that a spreadsheet has damaged."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.headings import Heading
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.vocabulary import by_language, fold, says, unguarded
from lifecheck.reference.ages import OLDEST_AGE, AgeLabel, read_label
from lifecheck.reference.table import Ints

# The age groups that can pass for a day and a month, or for a month and a year.
_DATE_LIKE = ((1, 4), (5, 9), (10, 14), (1, 5), (5, 10), (10, 15))
_DIGITS = re.compile(r"\d+")
_FRACTION = re.compile(r"\d[.,]\d")
_LONGEST_LABEL = 40
_LONGEST_STEP = 10
_YOUNGEST_OPEN_AGE = 50
_FEWEST_WITH_SAME_WORDS = 3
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


def _numbers_in(text: str) -> tuple[str, list[int]]:
    """A label's words, with `#` for each whole number, and the numbers, in whatever script."""
    numbers = [int(digits) for digits in _DIGITS.findall(text)] if len(text) <= _LONGEST_LABEL else []
    possible = 0 < len(numbers) <= 2 and max(numbers) <= OLDEST_AGE and not date_parts(text)
    return (_DIGITS.sub("#", text), numbers) if possible and not _FRACTION.search(text) else ("", [])


def _by_its_neighbours(number: int, above: AgeLabel | None, below: AgeLabel | None) -> str:
    """What a label with one number and unknown words can be between these two rows."""
    if above and above.start < number + 1 and (below is None or below.start < above.start):
        end = above.end if above.end is not None else above.start
        if number >= _YOUNGEST_OPEN_AGE and number - end <= _LONGEST_STEP:
            return f">{number}" if number == end else f"{number}+"
    if below and (above is None or above.start > below.start):
        return (
            "0"
            if not number
            else f"<{number}"
            if number == below.start
            else f"0-{number}" * (number + 1 == below.start)
        )
    between = above and below and above.start < number < below.start <= above.start + 2 * _LONGEST_STEP
    return str(number) if between else ""


def in_plain_words(labels: Sequence[str], codes: Ints) -> dict[int, str]:
    """Labels in words that we do not know, by code, as `5`, `5-9`, `<1` or `85+`.

    Words that three labels share are the producer's "years". Other words are read from the rows above and below.
    """
    unread = {code: _numbers_in(label) for code, label in enumerate(labels) if not read_label(label)}
    times = Counter(words for words, numbers in unread.values() if numbers)
    usual = {words for words, count in times.items() if count >= _FEWEST_WITH_SAME_WORDS}
    plain = {code: "-".join(map(str, numbers)) for code, (words, numbers) in unread.items() if words in usual}
    runs = (
        codes[np.flatnonzero(np.diff(codes, prepend=-1))].tolist() if len(plain) < sum(times.values()) else []
    )
    for at, code in enumerate(runs[:_MOST_RUNS]):
        words, numbers = unread.get(code, ("", []))
        if code in plain or not numbers:
            continue
        above, below = (
            read_label(plain.get(runs[near], labels[runs[near]])) if 0 <= near < len(runs) else None
            for near in (at - 1, at + 1)
        )
        if len(numbers) == 2:
            follows = above is not None and 0 < numbers[0] - above.start <= _LONGEST_STEP
            plain[code] = f"{numbers[0]}-{numbers[1]}" * (follows and bool(usual))
        elif (
            usual or sum(map(str.isalpha, words)) > 1 or not words.isascii()
        ):  # `5x` is a slip, not a language.
            plain[code] = _by_its_neighbours(numbers[0], above, below)
    return {code: label for code, label in plain.items() if read_label(label)}


def _starts(cells: Cells, any_words: bool = False) -> list[float] | None:
    """The ages in a column, or None if too many of its cells are no ages."""
    texts = [text for text in cells.texts.tolist() if text]
    starts = [label.start for text in texts if (label := read_label(text))]
    if starts and 2 * len(starts) >= len(texts):
        return starts
    if starts and 2 * (len(starts) + sum(bool(date_parts(text)) for text in texts[:3])) >= len(texts):
        return starts
    if any_words and not cells.numeric.any():
        starts = [float(numbers[0]) for text in texts if (numbers := _numbers_in(text)[1])]
        return (
            starts if len(set(starts)) >= _FEWEST_WITH_SAME_WORDS and 2 * len(starts) >= len(texts) else None
        )
    return None


def _rises(cells: Cells, any_words: bool = False) -> int:
    """How often a column rises as ages do, in steps of ten years at most; 0 unless nearly all its steps do."""
    starts = _starts(cells[:300], any_words) or []
    steps = [after - before for before, after in pairwise(starts) if after != before]
    whole = (cells.kinds == Kind.LABEL).any() or all(start % 1 == 0 for start in starts)
    rising = sum(0 < step <= _LONGEST_STEP for step in steps)
    return rising if whole and rising >= 0.7 * len(steps) else 0


def looks_like_ages(cells: Cells) -> bool:
    return _rises(cells) > 0


def counts_rows(cells: Cells) -> bool:
    """Whether a column could be mere row numbers."""
    return bool(cells.values[0] <= 1 and (cells.values[1:] - cells.values[:-1] == 1).all())


def _richest(columns: list[int], body: Cells, headings: Sequence[Heading]) -> int:
    """Of neighbouring columns, the one that says most: `1-4` rather than `1`, and `Age` rather than `Age code`."""
    return max(
        columns,
        key=lambda at: (bool((body.kinds[:, at] == Kind.LABEL).any()), says("age", headings[at].text)),
    )


def _has_fractions(cells: Cells) -> bool:
    return bool(2 * (cells.values[cells.numeric] % 1 > 0).sum() > cells.filled.sum())


def _headed_ages(body: Cells, headings: Sequence[Heading], role: str) -> list[int]:
    named = [
        at for at, one in enumerate(headings) if one.role == role and _starts(body[:, at], any_words=True)
    ]
    whole = [at for at in named if not _has_fractions(body[:, at])]
    # Other headers may mention the age too, as "alive at age x" does.
    rising = [at for at in whole if _rises(body[:, at], any_words=True)]
    named = [at for at in named if headings[at].settled] or rising or whole or named
    figures = [
        at
        for at in range(len(headings))
        if at not in named and _is_headed_or_varies(body[:, at], headings[at])
    ]
    beside: dict[int, list[int]] = {}
    for at in named:
        beside.setdefault(sum(column < at for column in figures), []).append(at)
    return [_richest(columns, body, headings) for columns in beside.values()]


def _is_headed_or_varies(cells: Cells, heading: Heading) -> bool:
    """Whether a column is one of figures, which parts the ages on its left from those on its right."""
    if heading.column or heading.period or heading.sex:
        return True
    return (
        heading.role != "width"
        and bool((cells.kinds >= Kind.INTEGER).sum() > len(cells) / 2)
        and len(set(cells.texts[:9])) > 2
    )


def _unnamed_ages(body: Cells, headings: Sequence[Heading]) -> list[int]:
    free = [
        at
        for at, heading in enumerate(headings)
        if not heading.column and heading.role in ("", "period") and not (heading.sex or heading.period)
    ]
    rises = {at: count for at in free if (count := _rises(body[:, at]))}
    if not rises:
        # `Region 1`, `Region 2` rise too, but not from birth.
        worded = (
            at
            for at in free
            if (_starts(body[:50, at], any_words=True) or [1])[0] == 0 or "-" in "".join(body.texts[1:3, at])
        )
        rises = {at: count for at in worded if (count := _rises(body[:, at], any_words=True))}
    # A code for the region or the year rises now and then, and row numbers always.
    often = [at for at in rises if 2 * rises[at] >= max(rises.values()) or not _repeats(body[:, at])]
    ages = [
        at
        for at in often
        if not (counts_rows(body[:, at]) and (at + 1 in often or _is_longer_than_life(body[:, at])))
    ]
    same = [at for at in ages if headings[at].text == headings[ages[0]].text]
    return [
        at for at in same if at == same[0] or _is_another_set(body[:, at], body[:, same[0]], headings[at])
    ]


def _repeats(cells: Cells) -> bool:
    return bool((cells.texts[1:300] == cells.texts[:299][: len(cells) - 1]).mean() > 0.5)


def _is_longer_than_life(cells: Cells) -> bool:
    return bool(cells.values[-1] > OLDEST_AGE)


def _is_another_set(cells: Cells, ages: Cells, heading: Heading) -> bool:
    """Whether a second column is the ages again, or their sequel. With no header, small counts may rise as well."""
    starts, first = (
        _starts(cells[:300], any_words=True) or [0.0],
        _starts(ages[:300], any_words=True) or [0.0],
    )
    return (
        bool(heading.text)
        or starts[:3] == first[:3]
        or (starts[0] > max(first) and all(a < b for a, b in pairwise(starts)))
    )


def age_columns(body: Cells, headings: Sequence[Heading]) -> list[int]:
    """The columns headed as ages that hold ages; failing those, an unnamed column that looks like ages."""
    headed = _headed_ages(body, headings, "label") or _headed_ages(body, headings, "age")
    if any(
        says("age", headings[at].text) or headings[at].settled or _rises(body[:, at], any_words=True)
        for at in headed
    ):
        return headed
    return _unnamed_ages(body, headings) or headed

"""Find the columns of ages, and read labels that a spreadsheet has damaged."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.headings import Heading
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.vocabulary import by_language, fold, says, unguarded
from lifecheck.reference.ages import read_label

# The age groups that can pass for a day and a month, or for a month and a year.
_DATE_LIKE = ((1, 4), (5, 9), (10, 14), (1, 5), (5, 10), (10, 15))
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


def _starts(cells: Cells) -> list[float] | None:
    """The ages in a column, or None if too many of its cells are no ages."""
    texts = [text for text in cells.texts.tolist() if text]
    starts = [label.start for text in texts if (label := read_label(text))]
    if not starts or 2 * len(starts) < len(texts):
        dates = sum(bool(date_parts(text)) for text in texts[:3])
        return starts if starts and 2 * (len(starts) + dates) >= len(texts) else None
    return starts


def looks_like_ages(cells: Cells) -> bool:
    """Whether a column rises as ages do, in steps of ten years at most."""
    starts = _starts(cells[:300]) or []
    steps = [after - before for before, after in pairwise(starts) if after != before]
    whole = (cells.kinds == Kind.LABEL).any() or all(start % 1 == 0 for start in starts)
    return bool(whole and steps) and sum(0 < step <= 10 for step in steps) >= 0.7 * len(steps)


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


def age_columns(body: Cells, headings: Sequence[Heading]) -> list[int]:
    """The columns headed as ages that hold ages; failing those, an unnamed column that looks like ages."""
    for role in ("label", "age"):
        named = [at for at, heading in enumerate(headings) if heading.role == role and _starts(body[:, at])]
        whole = [at for at in named if not _has_fractions(body[:, at])]
        if named := [at for at in named if headings[at].settled] or whole or named:
            figures = [
                at for at, heading in enumerate(headings) if heading.column or heading.period or heading.sex
            ]
            beside: dict[int, list[int]] = {}
            for at in named:
                beside.setdefault(sum(column < at for column in figures), []).append(at)
            return [_richest(columns, body, headings) for columns in beside.values()]
    unnamed = [
        at
        for at, heading in enumerate(headings)
        if not heading.column and heading.role in ("", "period") and not (heading.sex or heading.period)
        if looks_like_ages(body[:, at])
    ]
    ages = [at for at in unnamed if not (at + 1 in unnamed and counts_rows(body[:, at]))]
    return [at for at in ages if headings[at].text == headings[ages[0]].text]

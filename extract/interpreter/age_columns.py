"""Find the columns of ages, by their headers or by how they rise."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.headings import Heading
from lifecheck.extract.interpreter.labels import FEWEST_WITH_SAME_WORDS, LONGEST_STEP, date_parts, numbers_in
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.vocabulary import fold, says
from lifecheck.reference.ages import OLDEST_AGE, read_label
from lifecheck.reference.sequences import group_by


def _starts(cells: Cells, any_words: bool = False) -> list[float] | None:
    """The ages in a column, or None if too many of its cells are no ages."""
    texts = [text for text in cells.texts.tolist() if text]
    starts = [label.start for text in texts if (label := read_label(text))]
    if starts and 2 * len(starts) >= len(texts):
        return starts
    if starts and 2 * (len(starts) + sum(bool(date_parts(text)) for text in texts[:3])) >= len(texts):
        return starts
    if any_words and not cells.numeric.any():
        starts = [float(numbers[0]) for text in texts if (numbers := numbers_in(text)[1])]
        return (
            starts if len(set(starts)) >= FEWEST_WITH_SAME_WORDS and 2 * len(starts) >= len(texts) else None
        )
    return None


def _rises(cells: Cells, any_words: bool = False) -> int:
    """How often a column rises as ages do, in steps of ten years at most; 0 unless nearly all its steps do."""
    starts = _starts(cells[:300], any_words) or []
    steps = [after - before for before, after in pairwise(starts) if after != before]
    whole = (cells.kinds == Kind.LABEL).any() or all(start % 1 == 0 for start in starts)
    rising = sum(0 < step <= LONGEST_STEP for step in steps)
    return rising if whole and rising >= 0.7 * len(steps) else 0


def looks_like_ages(cells: Cells) -> bool:
    return _rises(cells) > 0


def says_ages(heading: Heading) -> bool:
    """Whether a header is a word for age and no more. A bare x may be all that is left of `l(x)`."""
    return says("age", heading.text) and fold(heading.text) != "x"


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
    rising = [at for at in whole if says_ages(headings[at]) or _rises(body[:, at], any_words=True)]
    named = [at for at in named if headings[at].settled] or rising or whole or named
    figures = [
        at
        for at in range(len(headings))
        if at not in named and _is_headed_or_varies(body[:, at], headings[at])
    ]
    beside = group_by(named, lambda at: sum(column < at for column in figures))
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
        oldest_first = (at for at in free if (label := read_label(body.texts[-1, at])) and not label.start)
        rises = {at: count for at in oldest_first if (count := _rises(body[::-1, at]))}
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

"""The header above a block of rows: which lines it has, and which columns each phrase names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from lifecheck.extract.pdf.cells import grouped, is_close, is_year
from lifecheck.extract.pdf.columns import Row, Span, in_order, overlap
from lifecheck.extract.pdf.glyphs import Box
from lifecheck.extract.pdf.words import Line, Word, joined

CAPTION = re.compile(
    r"(?:text )?(?:table|tableau|tabla|tabela|tabelle|t[áa]bua|cuadro|quadro)\b", re.IGNORECASE
)
_SYMBOL = re.compile(r"(?:cv\()?[\dn]{0,4} ?[^\W\d_]°? ?[(_]?x(?:, ?n)?\)*|x|n")


@dataclass(frozen=True)
class _Heading:
    """A phrase over columns `first` to `last`."""

    phrase: Word
    first: int
    last: int


@dataclass(frozen=True)
class _Frame:
    """The table under a header."""

    columns: Sequence[Span]
    rules: Sequence[Box]

    def walls(self, phrase: Word) -> list[float]:
        """Where vertical rules cross a phrase's line."""
        y = phrase.base - 0.3 * phrase.size
        return sorted(
            left for left, top, right, bottom in self.rules if top < y < bottom and right - left < 3
        )

    def between(self, left: float, right: float) -> list[int]:
        return [at for at, column in enumerate(self.columns) if left - 1 <= column.middle <= right + 1]

    def in_gutter(self, left: float, right: float) -> bool:
        return any(one.right <= right and left <= other.left for one, other in pairwise(self.columns))


def _phrases(line: Line, frame: _Frame) -> Line:
    """Headers of narrow columns can be less than a space apart; then no space character is between them."""
    walls, has_spaces = frame.walls(line[0]), any(word.spaced for word in line)

    def belongs(before: Word, after: Word) -> bool:
        gap = (after.left - before.right) / before.size
        if any(before.right - 0.5 <= x <= after.left + 0.5 for x in walls):
            return False
        if is_year(before.text) and is_year(after.text):
            return False
        if has_spaces and not before.spaced and gap > 0.2 and frame.in_gutter(before.right, after.left):
            return False
        return is_close(before, after)

    phrases = grouped(line, belongs)
    if len(phrases) < len(line) == len(frame.columns) and all(
        [overlap(word, other) > 0 for other in frame.columns] == [other is column for other in frame.columns]
        and (word.fixed or _SYMBOL.fullmatch(word.text))
        for word, column in zip(line, frame.columns, strict=True)
    ):
        return line
    return [phrase for phrase in phrases if re.search(r"[\w%‰]", phrase.text)]


def _repeats(labels: list[str]) -> list[range]:
    """The groups of columns whose headers repeat: `lx qx ex` for each sex."""
    for start in range(min(4, len(labels))):
        starts = [at for at, label in enumerate(labels) if label == labels[start]]
        if not labels[start] or len(starts) < 2 or starts[1] - start < 2:
            continue
        width = starts[1] - start
        if all(labels[at : at + 2] == labels[start : start + 2] for at in starts):
            return [range(at, stop) for at, stop in pairwise([*starts, min(starts[-1] + width, len(labels))])]
    return []


def _by_repeats(phrases: Line, labels: list[str], frame: _Frame) -> list[_Heading] | None:
    """One different phrase for each repeated group spans that group, wherever over it it is set."""
    groups = _repeats(labels)
    stubs = len(phrases) - len(groups)
    if not groups or not 0 <= stubs <= groups[0].start or len({one.text for one in phrases[stubs:]}) < 2:
        return None
    nearest = in_order(phrases, frame.columns)
    if any(at not in group for at, group in zip(nearest[stubs:], groups, strict=True)):
        return None
    spans = [range(at, at + 1) for at in nearest[:stubs]] + groups
    return [_Heading(phrase, span[0], span[-1]) for phrase, span in zip(phrases, spans, strict=True)]


def _ruled(phrase: Word, others: Line, frame: _Frame) -> list[int]:
    """The columns in the phrase's own box, or over its own underline."""
    walls = frame.walls(phrase)
    left = max((x for x in walls if x <= phrase.left + 1), default=None)
    right = min((x for x in walls if x >= phrase.right - 1), default=None)
    extents = [] if left is None or right is None else [(left, right)]
    extents += [
        (left, right)
        for left, top, right, bottom in frame.rules
        if bottom - top < 3
        and 0 < top - phrase.base < phrase.size
        and left - 1 <= phrase.left < phrase.right <= right + 1
    ]
    for left, right in extents:
        alone = not any(left < other.middle < right for other in others if other is not phrase)
        if alone and 0 < len(under := frame.between(left, right)) < len(frame.columns):
            return under
    return []


def _widened(heading: _Heading, taken: set[int], frame: _Frame) -> _Heading:
    """The widest run of free columns, the ages aside, on which a spanning phrase is centred."""
    columns, first, last = frame.columns, heading.first, heading.last
    runs = [
        (stop - start, start, stop)
        for start in range(min(first, 1), first + 1)
        for stop in range(last, len(columns))
        if not taken.intersection(range(start, stop + 1))
        and abs((columns[start].left + columns[stop].right) / 2 - heading.phrase.middle)
        < 1.2 * heading.phrase.size
    ]
    _, first, last = max(runs, default=(0, first, last))
    return _Heading(heading.phrase, first, last)


def _headings(phrases: Line, below: list[list[_Heading]], frame: _Frame) -> list[_Heading]:
    columns = frame.columns
    labels = [" ".join(one.phrase.text for one in _over(at, below)) for at in range(len(columns))]
    if found := _by_repeats(phrases, labels, frame):
        return found
    headings = [
        _Heading(phrase, at, at) for phrase, at in zip(phrases, in_order(phrases, columns), strict=True)
    ]
    if len(phrases) >= len(columns):
        return headings
    for index, phrase in enumerate(phrases):
        under = [one for line in below for one in line if overlap(one.phrase, phrase) > 0]
        taken = {at for one in headings if one.phrase is not phrase for at in range(one.first, one.last + 1)}
        covered = {at for at, column in enumerate(columns) if overlap(column, phrase) > 0.3 * phrase.size}
        covered = (covered | {at for one in under for at in (one.first, one.last)}) - taken
        if ruled := _ruled(phrase, phrases, frame):
            headings[index] = _Heading(phrase, ruled[0], ruled[-1])
        elif wrapped := [
            one for one in under if one in below[-1] and _wraps(phrase, one.phrase) and len(under) == 1
        ]:
            headings[index] = replace(wrapped[0], phrase=phrase)
        elif len(covered) > 1:
            headings[index] = _widened(_Heading(phrase, min(covered), max(covered)), taken, frame)
    return headings


def _over(column: int, lines: list[list[_Heading]]) -> list[_Heading]:
    return [one for line in lines for one in line if one.first <= column <= one.last]


def _wraps(upper: Word, lower: Word) -> bool:
    """Whether two phrases look like consecutive lines of one cell."""
    offset = min(
        abs(upper.left - lower.left), abs(upper.middle - lower.middle), abs(upper.right - lower.right)
    )
    alike = abs(upper.size - lower.size) < 0.05 * upper.size
    return alike and offset < 0.4 * upper.size and lower.base - upper.base < 1.45 * upper.size


def _is_text(phrases: Line, frame: _Frame) -> bool:
    """Whether a line is a caption or prose."""
    left, right, size = frame.columns[0].left, frame.columns[-1].right, phrases[0].size
    if sum(bool(CAPTION.match(phrase.text)) for phrase in phrases) == 1:
        return True
    reach = max(10 * size, (right - left) / len(frame.columns))
    if phrases[0].left < left - reach or phrases[-1].right > right + reach:
        return True
    return len(phrases) > len(frame.columns) + 2 or any(
        sum(overlap(phrase, column) > 0 for column in frame.columns) > max(0.6 * len(frame.columns), 1)
        and phrase.left < frame.columns[0].right
        for phrase in phrases
    )


def _belongs(line: list[_Heading], below: list[list[_Heading]], drop: float, frame: _Frame) -> bool:
    """Whether a line, `drop` ems above the header so far, is part of it."""
    named = {at for one in line for at in range(one.first, one.last + 1)}
    if len(line) > 1:
        return drop < 2 or (drop < 4.5 and 2 * len(named) > len(frame.columns))
    (only,) = line
    if any(_wraps(only.phrase, one.phrase) for one in _over(only.first, below)):
        return only.first > 0 or only.last == 0
    return drop < 3 and only.first > 0 and len(named) > 1 and bool(_ruled(only.phrase, [], frame))


def _climb(lines: Sequence[Line], first_row: float | None, frame: _Frame) -> list[list[_Heading]]:
    """The header's lines, from the bottom up. A doubtful line counts once a sure one is found above it."""
    found: list[list[_Heading]] = []
    sure, floor = 0, first_row
    for line in reversed(lines):
        phrases = _phrases(line, frame)
        if phrases and _is_text(phrases, frame):
            break
        headings = _headings(phrases, found, frame) if phrases else []
        drop = 0.0 if floor is None else (floor - line[0].base) / line[0].size
        if headings and _belongs(headings, found, drop, frame):
            sure = len(found) + 1
        elif drop > 2.5 or len(found) - sure >= 2 or (not sure and len(headings) == 1 and drop > 1.2):
            break
        found.append(headings)
        floor = line[0].base
    return found[:sure]


def _stacked(parts: list[Word]) -> Word:
    whole = joined(parts)
    return replace(whole, text=re.sub(r"(?<=[^\W\d_])- (?=[a-zà-ÿ])(?!und |and |et )", "", whole.text))


def _rows(lines: list[list[_Heading]], count: int) -> list[Row]:
    """Rows as a spreadsheet has them: spanning headers, then each column's words, then its symbol."""
    symbolic = [
        line
        for line in lines
        if 2 * sum(bool(_SYMBOL.fullmatch(one.phrase.text)) for one in line) > len(line)
    ]
    tiers: list[list[list[Word]]] = []
    for at in range(count):
        own: dict[tuple[int, int], list[Word]] = {}
        symbols = [one.phrase for one in _over(at, symbolic) if one.first == one.last]
        for one in _over(at, lines):
            if one.phrase not in symbols:
                own.setdefault((one.first, one.last), []).append(one.phrase)
        words = own.pop((at, at), [])
        tiers.append([*own.values(), words, symbols])
    depth = max(map(len, tiers))
    padded = [[[]] * (depth - len(own)) + own for own in tiers]
    rows: list[Row] = [
        [_stacked(parts) if parts else None for parts in row] for row in zip(*padded, strict=True)
    ]
    rows = [row for row in rows if any(row)]
    for upper, lower in pairwise(rows[-2:] if symbolic else []):
        if sum(map(bool, upper)) == 1:  # `Age` over `x`, in a header of symbols.
            pairs = zip(upper, lower, strict=True)
            rows[-2:] = [[_stacked([one, two]) if one and two else one or two for one, two in pairs]]
    return rows


def read_header(
    lines: Sequence[Line], columns: Sequence[Span], rules: Sequence[Box], first_row: float | None
) -> tuple[int, list[Row]]:
    """How many of the last of these lines are the columns' header, and its rows.

    `first_row` is the baseline of the first row of figures, or None if that is on the next page.
    """
    found = _climb(lines, first_row, _Frame(columns, rules))
    named = {at for line in found for one in line for at in range(one.first, one.last + 1)}
    if len(named) < 2 or 2 * len(named) < len(columns):
        return 0, []
    return len(found), _rows(found[::-1], len(columns))

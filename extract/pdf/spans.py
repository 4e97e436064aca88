"""Which columns each phrase of a header line stands over."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from lifecheck.extract.pdf.columns import Span, in_order, overlap
from lifecheck.extract.pdf.glyphs import Box
from lifecheck.extract.pdf.words import Line, Word
from lifecheck.reference.sequences import merged_spans


@dataclass(frozen=True)
class Heading:
    """A phrase over columns `first` to `last`."""

    phrase: Word
    first: int
    last: int


@dataclass(frozen=True)
class Frame:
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


def repeats(labels: list[str]) -> list[range]:
    """The groups of columns whose headers repeat: `lx qx ex` for each sex."""
    for start in range(min(4, len(labels))):
        starts = [at for at, label in enumerate(labels) if label == labels[start]]
        if not labels[start] or len(starts) < 2 or starts[1] - start < 2:
            continue
        width = starts[1] - start
        if all(labels[at : at + 2] == labels[start : start + 2] for at in starts):
            return [range(at, stop) for at, stop in pairwise([*starts, min(starts[-1] + width, len(labels))])]
    return []


def _by_repeats(phrases: Line, labels: list[str], frame: Frame) -> list[Heading] | None:
    """One different phrase for each repeated group spans that group, wherever over it it is set."""
    groups = repeats(labels)
    stubs = len(phrases) - len(groups)
    if not groups or not 0 <= stubs <= groups[0].start or len({one.text for one in phrases[stubs:]}) < 2:
        return None
    # A phrase may stray into the gutters, but not over the middle of a column outside its group.
    middles = [-math.inf, *(column.middle for column in frame.columns), math.inf]
    for phrase, group in zip(phrases[stubs:], groups, strict=True):
        if not middles[group.start] < phrase.left < phrase.right < middles[group.stop + 1]:
            return None
    nearest = in_order(phrases[:stubs], frame.columns[: groups[0].start])
    spans = [range(at, at + 1) for at in nearest] + groups
    return [Heading(phrase, span[0], span[-1]) for phrase, span in zip(phrases, spans, strict=True)]


def _own_columns(phrase: Word, others: Line, edges: tuple[float, float], frame: Frame) -> list[int]:
    """The columns between two edges, if those enclose this phrase alone and not the whole table."""
    left, right = edges
    alone = not any(left < other.middle < right for other in others if other is not phrase)
    under = frame.between(left, right)
    encloses = left - 1 <= phrase.left and phrase.right <= right + 1
    return under if alone and encloses and len(under) < len(frame.columns) - 1 else []


def _underlined(phrase: Word, others: Line, frame: Frame) -> list[int]:
    """The columns under a rule that is the phrase's own. A rule drawn cell by cell counts as one."""
    near = [rule for rule in frame.rules if rule[3] - rule[1] < 3 and 0 < rule[1] - phrase.base < phrase.size]
    strokes = merged_spans(((left, right) for left, _, right, _ in near), gap=0.6)
    return max((_own_columns(phrase, others, edges, frame) for edges in strokes), key=len, default=[])


def _boxed(phrase: Word, others: Line, frame: Frame) -> list[int]:
    walls = frame.walls(phrase)
    if not walls:
        return []
    left = max((x for x in walls if x <= phrase.left + 1), default=-math.inf)
    right = min((x for x in walls if x >= phrase.right - 1), default=math.inf)
    return _own_columns(phrase, others, (left, right), frame)


def _widened(phrase: Word, covered: set[int], taken: set[int], frame: Frame) -> list[int]:
    """The widest run of free columns, the ages aside, on which a spanning phrase is centred."""
    columns, first, last = frame.columns, min(covered), max(covered)
    runs = [
        range(start, stop + 1)
        for start in range(min(first, 1), first + 1)
        for stop in range(last, len(columns))
        if abs((columns[start].left + columns[stop].right) / 2 - phrase.middle) < 1.2 * phrase.size
    ]
    return list(max((run for run in runs if not taken.intersection(run)), key=len, default=(first, last)))


def _reach(phrase: Word, phrases: Line, under: list[Heading], taken: set[int], frame: Frame) -> list[int]:
    """The columns that a phrase spans, by the best evidence there is; none if there is no sign of a span."""
    if underlined := _underlined(phrase, phrases, frame):
        return underlined
    if len(under) == 1 and wraps(phrase, under[0].phrase):
        return [under[0].first, under[0].last]
    if boxed := _boxed(phrase, phrases, frame):
        return boxed
    covered = {at for at, column in enumerate(frame.columns) if overlap(column, phrase) > 0.3 * phrase.size}
    covered |= {at for one in under for at in (one.first, one.last)}
    if not covered and frame.in_gutter(phrase.middle, phrase.middle):
        after = sum(column.middle < phrase.middle for column in frame.columns)
        covered = {after - 1, after} if after > 1 else set()
    covered -= taken
    return _widened(phrase, covered, taken, frame) if len(covered) > 1 else list(covered)


def labels_of(lines: list[list[Heading]], count: int) -> list[str]:
    return [" ".join(one.phrase.text for one in over(at, lines)) for at in range(count)]


def headings_of(phrases: Line, below: list[list[Heading]], frame: Frame) -> list[Heading]:
    count = len(frame.columns)
    if found := _by_repeats(phrases, labels_of(below, count), frame):
        return found
    nearest = in_order(phrases, frame.columns)
    if len(phrases) >= count:
        return [Heading(phrase, at, at) for phrase, at in zip(phrases, nearest, strict=True)]
    exposed = {id(own[-1]): own[-1] for at in range(count) if (own := over(at, below))}.values()
    headings: list[Heading] = []
    for index, phrase in enumerate(phrases):
        under = [one for one in exposed if overlap(one.phrase, phrase) > 0]
        taken = {*range(headings[-1].last + 1 if headings else 0), *nearest[index + 1 :]}
        reach = _reach(phrase, phrases, under, taken, frame) or [nearest[index]]
        headings.append(Heading(phrase, reach[0], reach[-1]))
    return headings


def over(column: int, lines: list[list[Heading]]) -> list[Heading]:
    return [one for line in lines for one in line if one.first <= column <= one.last]


def wraps(upper: Word, lower: Word) -> bool:
    """Whether two phrases look like consecutive lines of one cell."""
    offset = min(
        abs(upper.left - lower.left), abs(upper.middle - lower.middle), abs(upper.right - lower.right)
    )
    alike = abs(upper.size - lower.size) < 0.05 * upper.size
    return alike and offset < 0.4 * upper.size and lower.base - upper.base < 1.45 * upper.size


def is_ruled(phrase: Word, frame: Frame) -> bool:
    return bool(_underlined(phrase, [], frame) or _boxed(phrase, [], frame))

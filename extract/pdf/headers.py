"""The header above a block of rows: which lines it has, and which columns each phrase names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from lifecheck.extract.pdf.cells import (
    grouped,
    is_age_heading,
    is_caption,
    is_close,
    is_year,
    tells_tables_apart,
)
from lifecheck.extract.pdf.columns import Row, fit_within, overlap
from lifecheck.extract.pdf.spans import Frame, Heading, headings_of, is_ruled, labels_of, over, repeats, wraps
from lifecheck.extract.pdf.words import Line, Word, joined

_SYMBOL = re.compile(r"(?:cv\()?[\dn]{0,4} ?[^\W\d_]°? ?[(_]?x(?:, ?n)?\)*|x|n")


def is_symbols(line: Line) -> bool:
    """Whether every word of a line is a symbol, such as `nqx`."""
    return all(_SYMBOL.fullmatch(word.text) for word in line)


def _phrases(line: Line, frame: Frame) -> Line:
    """Headers of narrow columns can be less than a space apart; then no space character is between them."""
    walls, has_spaces = frame.walls(line[0]), any(word.spaced for word in line)

    def belongs(before: Word, after: Word) -> bool:
        if any(before.right - 0.5 <= x <= after.left + 0.5 for x in walls):
            return False
        if is_year(before.text) and is_year(after.text):
            return False
        unspaced = has_spaces or after.left - before.right < 0.19 * before.size  # No space is so narrow.
        if unspaced and not before.spaced and frame.in_gutter(before.right, after.left):
            return False
        return is_close(before, after)

    phrases = grouped(line, belongs)
    if len(phrases) > len(frame.columns):  # Justified lines and OCR have wide spaces.
        phrases = grouped(phrases, lambda before, after: after.left - before.right < 0.9 * before.size)
    if len(phrases) < len(line) == len(frame.columns):
        symbols = sum(bool(_SYMBOL.fullmatch(word.text)) for word in line)
        aligned = all(word.fixed for word in line) and fit_within(frame.columns, line)
        if aligned or 2 * symbols > len(line):
            return line
    return [phrase for phrase in phrases if re.search(r"[\w%‰]", phrase.text)]


def _is_text(phrases: Line, frame: Frame) -> bool:
    """Whether a line is a caption or prose."""
    columns, size = frame.columns, phrases[0].size
    left, right = columns[0].left, columns[-1].right
    # Justified prose has wide spaces.
    sentences = grouped(phrases, lambda before, after: after.left - before.right < size)
    if sum(is_caption(sentence.text) for sentence in sentences) == 1:
        return True
    reach = max(6 * size, (right - left) / len(columns))
    if phrases[0].right < left - reach or phrases[-1].left > right + reach:
        return True
    return len(phrases) > len(columns) + 2 or any(
        sum(overlap(phrase, column) > 0 for column in columns) > max(0.6 * len(columns), 1)
        and phrase.left < columns[0].right
        for phrase in (sentences if 2 * len(phrases) < len(columns) else phrases)
    )


def _belongs(line: list[Heading], below: list[list[Heading]], drop: float, frame: Frame) -> bool:
    """Whether a line, `drop` ems above the header so far, is part of it. A running head may be as near."""
    count = len(frame.columns)
    named = {at for one in line for at in range(one.first, one.last + 1)}
    if len(line) > 1:
        if 2 * len(line) > count:
            return drop < (4.5 if below else 8)
        spans = {range(one.first, one.last + 1) for one in line}
        if spans.issuperset(repeats(labels_of(below, count)) or [None]) or is_ruled(line[-1].phrase, frame):
            return drop < 4.5
        inside = line[0].phrase.left > frame.columns[0].left - 3 * line[0].phrase.size
        return drop < 2 or (drop < 3 and inside and len(named) >= count - 1)
    (only,) = line
    for lower in over(only.first, below):
        if wraps(only.phrase, lower.phrase):
            # A subheading is often set flush with the header of the ages.
            is_whole = is_age_heading(lower.phrase.text) and lower.phrase.text[0].isupper()
            is_subheading = is_whole or tells_tables_apart(only.phrase.text) or only.first < 1 <= only.last
            return not is_subheading or (only.first > 0 and lower.first < lower.last)
    if drop > 3 or only.first == 0 or not 1 < len(named) < len(frame.columns) - 1:
        return False
    left, right = frame.columns[0].left, frame.columns[-1].right
    off_centre = abs(only.phrase.middle - (left + right) / 2) > (right - left) / 8
    return is_ruled(only.phrase, frame) or (drop < 1.9 and off_centre and only.first > 1)


def _climb(lines: Sequence[Line], first_row: float | None, frame: Frame) -> list[list[Heading]]:
    """The header's lines, from the bottom up. A doubtful line counts once a sure one is found above it."""
    found: list[list[Heading]] = []
    sure, floor = 0, first_row
    for line in reversed(lines):
        phrases = _phrases(line, frame)
        if phrases and _is_text(phrases, frame):
            break
        headings = headings_of(phrases, found, frame) if phrases else []
        drop = 0.0 if floor is None else (floor - line[0].base) / line[0].size
        if headings and _belongs(headings, found[:sure], drop, frame):
            sure = len(found) + 1
        elif drop > (2.5 if found else 5) or len(found) - sure >= 3:
            break
        found.append(headings)
        floor = line[0].base
    return found[:sure]


def _stacked(parts: list[Word]) -> Word:
    whole = joined(parts)
    return replace(whole, text=re.sub(r"(?<=[^\W\d_])- (?=[a-zà-ÿ])(?!und |and |et )", "", whole.text))


def _rows(lines: list[list[Heading]], count: int) -> list[Row]:
    """Rows as a spreadsheet has them: spanning headers, then each column's words, then its symbol."""
    symbolic = [
        line
        for line in lines
        if 2 * sum(bool(_SYMBOL.fullmatch(one.phrase.text)) for one in line) > len(line)
    ]
    tiers: list[list[list[Word]]] = []
    for at in range(count):
        own: dict[tuple[int, int], list[Word]] = {}
        symbols = [one.phrase for one in over(at, symbolic) if one.first == one.last]
        parts: list[Word] = []
        for one in over(at, lines):
            if one.phrase not in symbols:
                # `Sterbe-` and `Überlebens-` may share the `wahrscheinlichkeit` under them.
                if not (parts and parts[-1].text.endswith("-") and one.phrase.text[0].islower()):
                    parts = own.setdefault((one.first, one.last), [])
                parts.append(one.phrase)
        words = own.pop((at, at), [])
        tiers.append([*own.values(), words, symbols])
    depth = max(map(len, tiers))
    blank: list[Word] = []
    padded = [[blank] * (depth - len(own)) + own for own in tiers]
    rows: list[Row] = [
        [_stacked(parts) if parts else None for parts in row] for row in zip(*padded, strict=True)
    ]
    rows = [row for row in rows if any(row)]
    for upper, lower in pairwise(rows[-2:] if symbolic else []):
        if sum(map(bool, upper)) == 1:  # `Age` over `x`, in a header of symbols.
            pairs = zip(upper, lower, strict=True)
            rows[-2:] = [[_stacked([one, two]) if one and two else one or two for one, two in pairs]]
    return rows


def read_header(lines: Sequence[Line], frame: Frame, first_row: float | None) -> tuple[int, list[Row]]:
    """How many of the last of these lines are the columns' header, and its rows.

    `first_row` is the baseline of the first row of figures, or None if that is on the next page.
    """
    found = _climb(lines, first_row, frame)
    named = {at for line in found for one in line for at in range(one.first, one.last + 1)}
    if len(named) < 2 or 2 * len(named) < len(frame.columns):
        return 0, []
    return len(found), _rows(found[::-1], len(frame.columns))


def is_section_label(line: Line, above: Line | None, frame: Frame) -> bool:
    """Whether a line just over the figures says whose they are, as `Males` or `1946`, and names no column."""
    phrases = grouped(line)
    if len(phrases) > 1 and 2 * len(phrases) >= len(frame.columns):
        return False
    texts = [phrase.text for phrase in phrases]
    if len(set(texts)) < len(texts) or any(_SYMBOL.fullmatch(text) or is_age_heading(text) for text in texts):
        return False
    if not all(text[0].isupper() or is_year(text) for text in texts):
        return False
    continues = [any(wraps(upper, phrase) for upper in grouped(above or [])) for phrase in phrases]
    return not all(continues) or all(map(tells_tables_apart, texts))


def label_row(line: Line, header: Sequence[Row], frame: Frame) -> Row:
    """A section label as a row. Labels side by side each span one of the header's repeated groups."""
    phrases = grouped(line)
    groups = repeats([cell.text if cell else "" for cell in header[-1]]) if header else []
    if len(phrases) == 1 or len(phrases) != len(groups):
        return [joined(line)]
    spanned = {at: phrase for phrase, group in zip(phrases, groups, strict=True) for at in group}
    return [spanned.get(at) for at in range(len(frame.columns))]

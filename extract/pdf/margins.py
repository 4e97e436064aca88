"""What surrounds a table and is no part of it: page numbers, and a column of prose beside it."""

from __future__ import annotations

import re
from itertools import pairwise
from statistics import mode

import numpy as np

from lifecheck.extract.pdf.cells import grouped, is_caption, is_figure, is_year
from lifecheck.extract.pdf.words import Line, joined, lines_of
from lifecheck.reference.ages import read_label

_FEWEST_LINES = 5
_FOLIO = re.compile(
    r"[-–—] ?\d{1,4} ?[-–—]|"
    r"(?:(?:page|p[áa]gina|p[áa]g\.|p\.|seite) )?\d{1,4}(?: ?(?:/|of|de|sur|von) ?\d{1,4})?",
    re.IGNORECASE,
)
_PRINTED_AT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},? \d\d?:\d\d(?:\s?[AP]M)?")


def _is_folio(line: Line, neighbour: Line) -> bool:
    """Whether a page's first or last line is a browser's stamp, or its number: alone or in a running head."""
    phrases = grouped(line)
    if _PRINTED_AT.fullmatch(phrases[0].text) and len(phrases) <= 2:
        return True
    ends = [end for end in (phrases[0], phrases[-1]) if _FOLIO.fullmatch(end.text) and not is_year(end.text)]
    if not ends or len(phrases) > 3 or any(is_caption(phrase.text) for phrase in phrases):
        return False
    if sum(is_figure(phrase.text) and not is_year(phrase.text) for phrase in phrases) > 1:
        return False
    return abs(line[0].base - neighbour[0].base) > 1.8 * line[0].size or (
        len(phrases) == 1 and phrases[0].left > neighbour[0].right
    )


def without_folios(lines: list[Line]) -> list[Line]:
    if len(lines) > 1 and _is_folio(lines[-1], lines[-2]):
        lines = lines[:-1]
    if len(lines) > 1 and _is_folio(lines[0], lines[1]):
        lines = lines[1:]
    return lines


def _gutters(lines: list[Line]) -> list[tuple[int, int, float]]:
    """Blank strips that run down through lines `start` to `stop` at some x, the longest first."""
    edges = np.unique(
        [round(edge) for line in lines for one in line for edge in (one.left - 2, one.right + 2)]
    )
    free = np.zeros((len(edges), len(lines) + 2), dtype=bool)
    passed = np.zeros(free.shape, dtype=int)
    for at, line in enumerate(lines, 1):
        passed[:, at] = np.searchsorted([phrase.left for phrase in line], edges)
        free[:, at] = passed[:, at] == np.searchsorted(sorted(phrase.right for phrase in line), edges)
    passed = passed.cumsum(axis=1)
    strips = {
        (int(start), int(stop), passed[x, stop] - passed[x, start]): float(edges[x])
        for (x, start), (_, stop) in np.argwhere(np.diff(free)).reshape(-1, 2, 2)
        if stop - start >= _FEWEST_LINES
    }
    return sorted(
        ((start, stop, x) for (start, stop, _), x in strips.items()), key=lambda one: one[0] - one[1]
    )


def _is_prose(line: Line) -> bool:
    words = sum(len(re.findall(r"[^\W\d]{2,}", phrase.text)) for phrase in line)
    return words >= 4 and 2 * sum(is_figure(phrase.text) for phrase in line) < len(line)


def _age_rows(side: list[Line]) -> list[int]:
    """The lines that start with an age, if those mostly rise as a table's do."""
    ages = {at: age.start for at, row in enumerate(side) if len(row) > 1 and (age := read_label(row[0].text))}
    rising = sum(before < after for before, after in pairwise(ages.values()))
    return list(ages) if rising >= max(3, 0.7 * len(ages)) else []


def _is_independent(rows: list[int], table: list[Line], other: list[Line]) -> bool:
    """Whether what stands beside a table's rows is prose, or is not level with them."""
    beside = [at for at in range(rows[0], rows[-1] + 1) if other[at]] if rows else []
    prose = {joined(other[at]).text for at in beside if _is_prose(other[at])}
    level = sum(bool(table[at]) for at in beside)
    return len(beside) >= 3 and (len(prose) > min(3, len(beside) / 2) or 2 * level < len(beside))


def _stand_apart(left: list[Line], right: list[Line]) -> bool:
    """Whether a strip parts a table from something else, and not one of its columns from the next."""
    left_rows, right_rows = _age_rows(left), _age_rows(right)
    if not left_rows and not right_rows:
        return False
    both = set(right_rows if left_rows else ())
    cut_rows = sum(
        is_figure(one[-1].text) and is_figure(other[0].text)
        for at, (one, other) in enumerate(zip(left, right, strict=True))
        if one and other and at not in both
    )
    if cut_rows > max(1, len(left_rows or right_rows) / 3):
        return False
    if both and all(any(line and is_caption(line[0].text) for line in side) for side in (left, right)):
        return True
    return _is_independent(left_rows, left, right) or _is_independent(right_rows, right, left)


def _is_one_body(lines: list[Line]) -> bool:
    """The usual page, which needs no search: it has no rows, or only rows that are all alike."""
    counts = [sum(is_figure(phrase.text) for phrase in line) for line in lines]
    rows = [at for at, count in enumerate(counts) if count > 1]
    if len(rows) < _FEWEST_LINES - 1:
        return True
    usual = mode(counts[at] for at in rows)
    odd = sum(not counts[at] == len(lines[at]) == usual for at in range(rows[0], rows[-1] + 1))
    return odd < 3 and sum(is_caption(phrase.text) for line in lines[: rows[0]] for phrase in line) < 2


def in_reading_order(lines: list[Line]) -> list[Line]:
    """Where prose, a chart or another table stands beside a table, give the left side and then the right."""
    phrases = [grouped(line) for line in lines]
    for start, stop, x in () if _is_one_body(phrases) else _gutters(phrases):
        left = [[one for one in line if one.middle < x] for line in phrases[start:stop]]
        right = [[one for one in line if one.middle >= x] for line in phrases[start:stop]]
        if _stand_apart(left, right):
            words = [word for line in lines[start:stop] for word in line]
            sides = [lines_of([one for one in words if (one.middle < x) == first]) for first in (True, False)]
            return [line for part in (lines[:start], *sides, lines[stop:]) for line in in_reading_order(part)]
    return lines

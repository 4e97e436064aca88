"""What surrounds a table and is no part of it: page numbers, and a column of prose beside it."""

from __future__ import annotations

import re
from statistics import median

from lifecheck.extract.pdf.cells import grouped, is_figure, is_number, is_row, is_year
from lifecheck.extract.pdf.headers import CAPTION
from lifecheck.extract.pdf.words import Line, Word, lines_of

_FOLIO = re.compile(
    r"[-–—] ?\d{1,4} ?[-–—]|(?:(?:page|p[áa]gina|p[áa]g\.|p\.|seite) )?\d{1,4}(?: ?(?:/|of|de|sur|von) ?\d{1,4})?",
    re.IGNORECASE,
)


def _is_folio(line: Line, neighbour: Line) -> bool:
    """Whether a page's first or last line is its number, alone or at one end of a running head."""
    phrases = grouped(line)
    ends = [end for end in (phrases[0], phrases[-1]) if _FOLIO.fullmatch(end.text) and not is_year(end.text)]
    if not ends or len(phrases) > 3 or any(CAPTION.match(phrase.text) for phrase in phrases):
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


def _prose(line: Line) -> Line:
    """The phrases of a line that read as sentences. Justified lines have wide spaces."""

    def belongs(before: Word, after: Word) -> bool:
        return after.left - before.right < 0.9 * before.size

    return [
        phrase
        for phrase in grouped(line, belongs)
        if len(re.findall(r"[^\W\d]{2,}", phrase.text)) >= 4 and not is_figure(phrase.text)
    ]


def _gutter(lines: list[Line]) -> tuple[float, int] | None:
    """An x with prose on one side and rows of figures on the other, and a line where that is so."""
    prose = [(at, phrase) for at, line in enumerate(lines) for phrase in _prose(line)]
    figures = [[word for word in line if is_number(word.text)] for line in lines]
    for on_right in (True, False):
        beside: list[tuple[int, Word]] = []
        for at, phrase in prose:
            for near in range(max(at - 1, 0), min(at + 2, len(lines))):
                if len(figures[near]) < 2 or abs(lines[near][0].base - phrase.base) > 0.75 * phrase.size:
                    continue
                rest = [
                    w for w in lines[near] if (w.right < phrase.left if on_right else w.left > phrase.right)
                ]
                if len(rest) > 1 and is_row(rest) and is_figure(grouped(rest)[0].text):
                    beside.append((near, phrase))
                    break
        if len(beside) >= 3 and len({phrase.text for _, phrase in beside}) > len(beside) / 2:
            edges = [phrase.left if on_right else phrase.right for _, phrase in beside]
            reach = 0.3 * median(phrase.size for _, phrase in beside)
            return (min(edges) - reach if on_right else max(edges) + reach), beside[len(beside) // 2][0]
    return None


def in_reading_order(lines: list[Line]) -> list[Line]:
    """Where prose runs beside a table, give the left column's lines and then the right's."""
    found = _gutter(lines)
    if found is None:
        return lines
    x, inside = found
    crossing = [at for at, line in enumerate(lines) if any(one.left < x < one.right for one in grouped(line))]
    start = max((at + 1 for at in crossing if at < inside), default=0)
    stop = min((at for at in crossing if at >= inside), default=len(lines))
    if stop - start < 3:
        return lines
    words = [word for line in lines[start:stop] for word in line]
    sides = [lines_of([word for word in words if (word.middle < x) == left]) for left in (True, False)]
    if not all(sides):
        return lines
    return [line for part in (lines[:start], *sides, lines[stop:]) for line in in_reading_order(part)]

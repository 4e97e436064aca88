"""Ages that wrap in a narrow column, such as `100 years` over `and over`, brought to the line of their numbers."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import product

from lifecheck.extract.pdf.cells import grouped, is_age_heading, is_number, is_one_cell
from lifecheck.extract.pdf.words import Line, Word, joined
from lifecheck.reference.ages import read_label

_MOST_LINES = 3


def _loose_parts(lines: list[Line], at: int, step: int) -> list[Word]:
    """The short phrases that stand alone on the lines next to line `at`, going up or down."""
    parts: list[Word] = []
    base = lines[at][0].base
    for near in range(at + step, at + step * (_MOST_LINES + 1), step):
        if not 0 <= near < len(lines) or not 0 < len(lines[near]) <= 4 or len(grouped(lines[near])) > 1:
            break
        part = joined(lines[near])
        is_header = step < 0 and is_age_heading(part.text)
        if is_header or abs(part.base - base) > 1.7 * part.size or not re.search(r"[\w+]", part.text):
            break
        parts.append(part)
        base = part.base
    return parts


def _is_broken_age(parts: list[Word]) -> bool:
    if len(parts) < 2 or read_label(joined(parts).text) is None:
        return False
    return parts[0].text[-1] in "-–" or not all(read_label(part.text) for part in parts)


def _mend(lines: list[Line], at: int) -> None:
    """The numbers may be level with any line of their age, or between two."""
    above, below = _loose_parts(lines, at, -1), _loose_parts(lines, at, 1)
    if not above and not below:
        return
    cells = grouped(lines[at], is_one_cell)
    choices = product(range(len(above) + 1), range(len(below) + 1), (1, 0))
    for up, down, own in sorted(choices, key=sum, reverse=True):
        parts = [*above[:up][::-1], *cells[:own], *below[:down]]
        if own < len(cells) and _is_broken_age(parts) and (age := joined(parts)).right < cells[own].left:
            numbers = [word for word in lines[at] if word.left >= cells[own].left]
            lines[at - up : at + down + 1] = [[] for _ in range(up + down + 1)]
            lines[at] = [replace(age, base=cells[own].base), *numbers]
            return


def with_whole_ages(lines: list[Line]) -> list[Line]:
    lines = list(lines)
    for at, line in enumerate(lines):
        if len(line) > 1 and is_number(line[-1].text):
            _mend(lines, at)
    return [line for line in lines if line]

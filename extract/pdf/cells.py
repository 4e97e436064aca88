"""Which words of a line belong together, and which lines are rows of figures."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import mode

from lifecheck.extract.interpreter.identity import period_in
from lifecheck.extract.interpreter.vocabulary import fold, mentions, pattern, says
from lifecheck.extract.pdf.words import Line, Word, joined
from lifecheck.reference.ages import read_label

_ROWS_SAMPLED = 20
_NUMBER = re.compile(r"[-−–+(\[<]?[.,·]?\d[\d.,'’·]*(?:[eE][-−+]?\d+)?[%‰)\]*†‡¹²³]*")
_MARK = re.compile(r"[-−–—.…*:·/ ]+|[FXx]|NA|NaN|Inf|n\.?[ad]\.?")
_YEAR = re.compile(r"(?:1[6-9]|2[01])\d\d(?: ?[-–/] ?\d{2,4})?\*?")
_GROUPS = re.compile(r"[-−(]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?[)*†¹²³]*")
_DECIMAL_GROUPS = re.compile(r"\d+[.,]\d{3}(?: \d{3})* \d{1,3}")


@lru_cache(maxsize=16384)
def is_number(text: str) -> bool:
    """Whether every word of the text is a number."""
    return all(_NUMBER.fullmatch(part) for part in text.split(" "))


def is_figure(text: str) -> bool:
    """Whether the text is what a table's body holds: a number or an age."""
    return is_number(text) or read_label(text) is not None


def is_year(text: str) -> bool:
    return _YEAR.fullmatch(text) is not None


def is_caption(text: str) -> bool:
    """Whether a text starts as `Table 3` or `Tabla de mortalidad` does."""
    return pattern("table_word").match(fold(text[:40])) is not None and text[0].isupper()


def is_age_heading(text: str) -> bool:
    return says("age", text)


def tells_tables_apart(text: str) -> bool:
    """Whether a text names a period or a sex. `Total` alone may begin a header."""
    return bool(period_in(text)) or any(mentions(sex, text) for sex in ("male", "female", "both"))


def is_close(before: Word, after: Word) -> bool:
    """Whether no more than a space lies between two words."""
    space = 0.7 if before.fixed else 0.45
    return after.left - before.right <= space * max(before.size, after.size)


def grouped(line: Line, belongs: Callable[[Word, Word], bool] = is_close) -> Line:
    """Join each word to the phrase before it where it belongs there."""
    phrases: Line = []
    for word in line:
        if phrases and belongs(phrases[-1], word):
            phrases[-1] = joined([phrases[-1], word])
        else:
            phrases.append(word)
    return phrases


def _continues(before: str, after: str) -> bool:
    """Whether two texts that are a space apart can be one cell."""
    whole = f"{before} {after}"
    if is_number(before):
        return not is_number(after) or bool(_GROUPS.fullmatch(whole) or _DECIMAL_GROUPS.fullmatch(whole))
    if not is_number(after):
        return True
    if read_label(before) or _MARK.fullmatch(before):
        return read_label(whole) is not None
    return True


def is_one_cell(before: Word, after: Word) -> bool:
    if is_close(before, after):
        return _continues(before.text, after.text)
    # Justified lines and OCR have wide spaces, which the words of an age can bridge.
    has_word = before.text[-1].isalpha() or after.text[0].isalpha()
    is_near = after.left - before.right < before.size
    return has_word and is_near and read_label(f"{before.text} {after.text}") is not None


def numbers_columns(line: Line) -> bool:
    """Whether a line only numbers the columns: (1), (2), (3)."""
    texts = [word.text.strip("()[]") for word in line]
    if len(texts) < 3 or texts[0] not in ("0", "1", "2"):
        return False
    return texts == [str(int(texts[0]) + step) for step in range(len(texts))]


def _is_scale(figures: list[str]) -> bool:
    """Whether numbers rise by equal steps, as along a chart's axis or a header of ages."""
    if len(figures) < 5 or not all(text.isdecimal() for text in figures):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(figures)}
    return len(steps) == 1 and min(steps) > 0


def is_row(line: Line) -> bool:
    """Whether a line is mostly figures. A line of years is a header."""
    texts = [cell.text for cell in grouped(line, is_one_cell)]
    if len(line) > 3 and all(is_figure(word.text) for word in line):
        texts = [word.text for word in line]
    figures = [text for text in texts if is_figure(text)]
    marks = sum(_MARK.fullmatch(text) is not None for text in texts if text != "x")
    if not figures or len(figures) + marks < max(2, len(texts) / 2):
        return False
    if (all(map(is_year, figures)) and not marks) or _is_scale(figures):
        return False
    if len(figures) < 3 and any(len(text.split()) > 6 for text in texts):
        return False
    phrases = grouped(line)
    return sum(is_figure(phrase.text) for phrase in phrases) + marks >= 2 or all(map(is_figure, texts))


def _evenness(rows: Sequence[Line]) -> float:
    return max(Counter(map(len, rows)).values()) / len(rows)


def _parted_in_most_rows(before: Word, after: Word, rows: Sequence[Line]) -> bool:
    """Whether most rows have one cell under the first word, and another under the second."""

    def under(word: Word, row: Line) -> set[int]:
        return {at for at, cell in enumerate(row) if cell.left < word.right and word.left < cell.right}

    pairs = ((under(before, row), under(after, row)) for row in rows[:: len(rows) // _ROWS_SAMPLED + 1])
    parted = [bool(one and other) and one.isdisjoint(other) for one, other in pairs]
    return 2 * sum(parted) > len(parted)


def cells_of(rows: Sequence[Line]) -> list[Line]:
    """The cells of a block of rows.

    Where columns are only a space apart, `312 120` may be two numbers. It is, if another row has two
    numbers that cannot be one around the same gap, and no word crosses it; or if its row is short of a cell,
    and most rows have two there.
    """
    gaps = {
        round((before.right + after.left) / 2, 1)
        for row in rows
        for before, after in pairwise(grouped(row, is_one_cell))
        if is_close(before, after)
    }
    gutters = [x for x in gaps if not any(word.left < x < word.right for row in rows for word in row)]

    def belongs(before: Word, after: Word) -> bool:
        return is_one_cell(before, after) and not any(before.right <= x <= after.left for x in gutters)

    cells = [grouped(row, belongs) for row in rows]
    usual = mode(map(len, cells))

    def belongs_in_short_row(before: Word, after: Word) -> bool:
        numbers = is_number(before.text) and is_number(after.text)
        return belongs(before, after) and not (numbers and _parted_in_most_rows(before, after, cells))

    cells = [
        own if len(own) >= usual else grouped(row, belongs_in_short_row)
        for row, own in zip(rows, cells, strict=True)
    ]
    if (
        len(rows) > 4
        and _evenness(rows) > max(0.9, _evenness(cells))
        and all(is_figure(w.text) for w in rows[0])
    ):
        return list(rows)  # Nothing is aligned, but every row has as many words.
    for cell in (cell for row in cells for cell in row):
        if _DECIMAL_GROUPS.fullmatch(cell.text):
            cell.text = cell.text.replace(" ", "")
    return cells

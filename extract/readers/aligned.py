"""Text whose columns are made with spaces: the Human Mortality Database's files, SAS listings, R's print.

Rows of figures give the columns. The lines above them are then fitted to those columns as headers.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import median

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.rows import NUMBER, grid_of_rows
from lifecheck.extract.readers.words import Word, is_figure, phrases_of, words_of
from lifecheck.reference.sequences import merged_spans

Span = tuple[int, int]
Row = list[str]

_ONLY_FIGURES = re.compile(r" *\d[\d.,+-]*(?: +[\d.][\d.,+eE-]*)+ *")
_RULE = re.compile(r"[ +|]*[-=_─]{3}[-=_─ +|]*")
_THOUSANDS = re.compile(r"\d 0\d\d(?!\d)")
_NO_BREAK = re.compile("[\u00a0\u2007\u202f]")
_NO_BREAK_GAP = re.compile(rf"(?<!\d){_NO_BREAK.pattern}|{_NO_BREAK.pattern}(?!\d{{3}}(?!\d))")
_OUTPUT_MARK = re.compile(r"^#[#>](?= |$)")  # knitr and reprex start each line of R's output so.
_MOST_HEADER_LINES = 6


def _word_count(line: str) -> int | None:
    """How many words stand beside the figures of a row; None if the line is no row of figures."""
    if _ONLY_FIGURES.fullmatch(line):
        return 0
    words = words_of(line)
    figures = sum(is_figure(word.text) for word in words)
    if figures < 2 or (2 * figures < len(words) and "  " not in line.strip()):
        return None
    return len(words) - figures


def _is_set_like_prose(lines: Sequence[str], block: Sequence[int]) -> bool:
    """Whether a block's first line stands alone, or lacks the wide gaps of its last."""
    return len(block) == 1 or ("  " not in lines[block[0]].strip() and "  " in lines[block[-1]].strip())


def _blocks(lines: Sequence[str]) -> Iterator[list[int]]:
    """Runs of rows of figures, which blank lines do not interrupt."""
    counts = {at: _word_count(line) for at, line in enumerate(lines) if line}
    usual = median([count for count in counts.values() if count is not None] or [0])
    # A title may hold dates and a page number, but has more words than the rows have.
    is_row = {at: count is not None and count <= usual + 2 for at, count in counts.items()}
    for rows, run in groupby(is_row, is_row.get):
        block = list(run)
        while block and (counts[block[0]] or 0) > usual and _is_set_like_prose(lines, block):
            del block[0]
        if rows and block:
            yield block


def _spans(rows: Sequence[Sequence[Word]]) -> list[Span]:
    """The stretches of the page that the rows cover, between gaps that they all leave."""
    return merged_spans((word.start, word.end) for row in rows for word in row)


def _overlap(word: Word, span: Span) -> int:
    """Negative where they are apart."""
    return min(word.end, span[1]) - max(word.start, span[0])


def _nearest(word: Word, spans: Sequence[Span]) -> int:
    return max(range(len(spans)), key=lambda column: _overlap(word, spans[column]))


def _place(words: Sequence[Word], spans: Sequence[Span]) -> Row:
    cells = [""] * len(spans)
    for word in words:
        column = _nearest(word, spans)
        cells[column] = f"{cells[column]} {word.text}".lstrip()
    return cells


def _join_text_columns(rows: Sequence[Sequence[Word]], spans: list[Span], header: str) -> list[Span]:
    """`Both sexes` on every row leaves a gap down the page, but has one header."""
    headed = {_nearest(word, spans) for word in words_of(header)}
    placed = [_place(row, spans) for row in rows[:50]]
    wordy = [not any(is_figure(row[column]) for row in placed) for column in range(len(spans))]
    joined, has_header = [spans[0]], 0 in headed
    for column, (start, end) in enumerate(spans[1:], 1):
        one_text = wordy[column - 1] and wordy[column] and start - joined[-1][1] == 1
        if one_text and not (has_header and column in headed):
            joined[-1], has_header = (joined[-1][0], end), has_header or column in headed
        else:
            joined.append((start, end))
            has_header = column in headed
    return joined


def _body(lines: Sequence[str], header: str) -> tuple[list[Row], list[Span]]:
    """A block's cells, and its columns' places if they line up."""
    grouped = any(_THOUSANDS.search(line) and "  " in line.strip() for line in lines)
    if not grouped and all(map(_ONLY_FIGURES.fullmatch, lines)):
        cells = [line.split() for line in lines]
        if len(set(map(len, cells))) == 1:
            spans = _spans([words_of(line) for line in lines[:: len(lines) // 100 + 1]])
            return cells, spans if len(spans) == len(cells[0]) else []
    rows = [words_of(line, grouped=grouped) for line in lines]
    spans = _join_text_columns(rows, _spans(rows), header)
    if all(len(row) == len(spans) for row in rows):
        return [[word.text for word in row] for row in rows], spans
    for row in rows:
        numbers = [_nearest(word, spans) for word in row if NUMBER.fullmatch(word.text)]
        if len(set(numbers)) < len(numbers):
            return [[word.text for word in row] for row in rows], []
    return [_place(row, spans) for row in rows], spans


def _names(line: str, spans: Sequence[Span], width: int) -> Row:
    """The header line next to the figures."""
    line = re.sub("^# ", "  ", line)  # NumPy writes a header as a comment.
    words, phrases = words_of(line), phrases_of(line)
    for cells in (phrases, words):
        if len(cells) == width and not (spans and cells is words and "" in _place(words, spans)[:1]):
            return [cell.text for cell in cells]
    if spans:
        placed = _place(words, spans)
        if sum(map(bool, placed)) == len(words) or len(phrases) > 1:
            whole = _place(phrases, spans)
            return whole if sum(map(bool, whole)) >= sum(map(bool, placed)) else placed
    elif len(words) == width - 1:
        return ["", *(word.text for word in words)]  # R gives its row names no header.
    return [line.strip()]


def _upper_header(line: str, spans: Sequence[Span], names: Row) -> Row:
    """A line further up: more words for each column, a label for each group of columns, or a title."""
    phrases = phrases_of(line)
    if not spans or len(phrases) < 2:
        return [line.strip()]
    repeated = next((name for name in names if name and names.count(name) > 1), None)
    starts = [column for column, name in enumerate(names) if name == repeated]
    labels = [phrase for phrase in phrases if starts and _nearest(phrase, spans) >= starts[0]]
    if starts and len(labels) == len(starts):
        # A label is centred over its group, but the interpreter expects it at the group's first column.
        cells = _place(phrases[: -len(labels)], spans)
        for column, label in zip(starts, labels, strict=True):
            cells[column] = label.text.strip("-_= ")
        return cells
    cells = _place(phrases, spans)
    over_one_column = all(sum(_overlap(phrase, span) > 0 for span in spans) < 2 for phrase in phrases)
    return cells if over_one_column and sum(map(bool, cells)) == len(phrases) else [line.strip()]


def _read_block(lines: Sequence[str], block: list[int], floor: int) -> dict[int, Row]:
    """The cells of a block and of its headers, which start no higher than the line `floor`."""
    above = [at for at in range(floor, block[0]) if lines[at]][-_MOST_HEADER_LINES:]
    cells, spans = _body([lines[at] for at in block], lines[above[-1]] if above else "")
    rows = dict(zip(block, cells, strict=True))
    if above:
        lowest = above.pop()
        rows[lowest] = names = _names(lines[lowest], spans, max(map(len, cells)))
        while above and above[-1] == lowest - 1:
            lowest = above.pop()
            rows[lowest] = _upper_header(lines[lowest], spans, names)
    return rows


def _continues(earlier: Sequence[Row], later: Sequence[Row]) -> bool:
    """R prints a wide frame in slices: the same unnamed row names, under other headers."""
    if [row[0] for row in earlier] != [row[0] for row in later] or earlier[0][0]:
        return False
    even = all(len(set(map(len, rows))) == 1 for rows in (earlier, later))
    return even and set(earlier[0][1:]).isdisjoint(later[0][1:])


def _with_plain_spaces(line: str) -> str:
    """Text copied from a web page is aligned with no-break spaces. Among plain ones, they may group digits."""
    if not line.isascii():
        line = (_NO_BREAK_GAP if " " in line else _NO_BREAK).sub(" ", line)
    return _OUTPUT_MARK.sub("  ", line).expandtabs().rstrip()


def read_aligned(text: str, name: str) -> Grid:
    """A grid with a row for each line, but for the rules that are drawn with dashes."""
    printed = text.replace("\f", "").removesuffix("\n").split("\n")
    kept = {at: _with_plain_spaces(line) for at, line in enumerate(printed, 1) if not _RULE.fullmatch(line)}
    lines, numbers = list(kept.values()), list(kept)
    rows = {at: [" ".join(line.split())] for at, line in enumerate(lines)}
    floor = 0
    previous: list[Row] = []
    for block in _blocks(lines):
        read = _read_block(lines, block, floor)
        table = [read[at] for at in sorted(read)][-len(block) - 1 :]
        if len(read) == len(previous) == len(table) and min(read) == floor and _continues(previous, table):
            for at, row, more in zip(sorted(read), previous, table, strict=True):
                row += more[1:]
                del rows[at]
        else:
            rows |= read
            previous = table
        floor = block[-1] + 1
    return grid_of_rows(list(rows.values()), [numbers[at] for at in rows], name)

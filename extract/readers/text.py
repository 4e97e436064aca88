"""Finds how a text file parts its fields, and reads it accordingly."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.aligned import read_aligned
from lifecheck.extract.readers.delimited import read_delimited, split_line
from lifecheck.extract.readers.rows import NUMBER, grid_of_rows
from lifecheck.reference.ages import read_label
from lifecheck.reference.errors import InputError

# A comma comes last because it also stands inside numbers and prose.
_DELIMITERS = ("\t", ";", "|", ",")
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[;,\t]*\n', re.IGNORECASE)
_FIGURES = re.compile(r"[<\d.][\d.,+-]*")
_MARKDOWN_RULE = re.compile(r"\s*[|+]?(\s*:?[-=]+:?\s*[|+])+(\s*:?[-=]+:?)?\s*")
_EMPHASIS = re.compile(r"(\*\*|__|\*|`)(.+)\1")
_WHOLLY_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_PARTED = re.compile(r"[\t|]|  |[,;][^ ]")
_SPACED_WORD = re.compile(r"[^\W\d]{2},? ")
_SAMPLED_LINES = 600
_WINDOWS, _WINDOW_BYTES = 8, 200_000
_STEADY_ROWS = 20


def _is_prose(line: str) -> bool:
    return not _PARTED.search(line) and len(_SPACED_WORD.findall(line)) >= 5


def _sample(data: bytes) -> list[str]:
    """Lines from all over the file, whose tables may follow pages of prose."""
    if len(data) > _WINDOWS * _WINDOW_BYTES:
        starts = range(0, len(data), len(data) // _WINDOWS + 1)
        data = b"\n".join(data[start : start + _WINDOW_BYTES] for start in starts)
    lines = [line[:2000] for line in data.decode(errors="ignore").split("\n") if line.strip()]
    if len(terse := [line for line in lines if not _is_prose(line)]) > 2:
        lines = terse
    return lines[:50] + lines[50 :: len(lines) // _SAMPLED_LINES + 1]


def _holds_two_numbers(field: str) -> bool:
    if NUMBER.fullmatch(field):
        return False
    return any(_FIGURES.fullmatch(one) and _FIGURES.fullmatch(two) for one, two in pairwise(field.split()))


def _is_row(fields: Sequence[str]) -> bool:
    return len(fields) > 1 and any(map(NUMBER.fullmatch, fields)) and not any(map(_holds_two_numbers, fields))


def _is_spaced_row(line: str) -> bool:
    words = line.split()
    return 2 * sum(bool(NUMBER.fullmatch(word)) for word in words) >= len(words) > 1


def find_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that yields rows of numbers; None if spaces do."""
    split = {mark: [split_line(line, mark) for line in lines if mark in line] for mark in _DELIMITERS}
    rows = {mark: sum(map(_is_row, split[mark])) for mark in _DELIMITERS}
    most = max(*rows.values(), sum(map(_is_spaced_row, lines)))
    for mark in _DELIMITERS:
        if 2 * rows[mark] > most:
            return mark
    if 2 * most > len(lines):
        return None
    # Few plain numbers: the fields may carry units or flags, so go by their count alone.
    for mark in _DELIMITERS:
        widths = Counter(len(fields) for fields in split[mark] if len(fields) > 1)
        if 2 * max(widths.values(), default=0) > len(lines):
            return mark
    return None


def _is_padded_with_tabs(lines: Sequence[str]) -> bool:
    """Whether a header and its rows have as many cells, but not as many tabs: runs of tabs then only align."""
    split = [split_line(line.rstrip("\t"), "\t") for line in lines]
    cells = {len(row) - row.count("") for row in split if _is_row(row)}
    alike = [row for row in split if {len(row) - row.count("")} == cells]
    return not all(map(_is_row, alike)) and len(set(map(len, alike))) > 1


def split_lone_column(grid: Grid, name: str) -> Grid:
    """A spreadsheet that expected another delimiter holds each line of a CSV file in one cell."""
    if grid.cells.shape[1] > 1:
        return grid
    data = "".join(cell.replace("\n", " ") + "\n" for cell in grid.cells[:, 0]).encode()
    lines = _sample(data)
    delimiter = find_delimiter(lines)
    if not delimiter or 2 * sum(_is_row(split_line(line, delimiter)) for line in lines) <= len(lines):
        return grid
    return replace(read_delimited(data, delimiter, name), sheet=grid.sheet)


def _markdown_cells(line: str) -> list[str]:
    inner = line.strip().removeprefix("|").removesuffix("|")
    cells = (cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", inner))
    return [found[2] if (found := _EMPHASIS.fullmatch(cell)) else cell for cell in cells]


def _read_markdown(text: str, name: str) -> Grid:
    lines = enumerate(text.removesuffix("\n").split("\n"), 1)
    kept = {number: line for number, line in lines if not _MARKDOWN_RULE.fullmatch(line)}
    return grid_of_rows([_markdown_cells(line) for line in kept.values()], list(kept), name)


def _stops_between_fields(above: Sequence[list[str]], last: list[str], length: int) -> bool:
    """Whether the last row starts like those above it, and has fewer fields."""
    shapes = [re.sub(r"[\d.,]+", "0", "\t".join(row)) for row in (above[-1], last)]
    return length < min(map(len, above[-3:])) and shapes[0].startswith(shapes[1])


def _stops_inside_a_number(above: Sequence[list[str]], last: list[str]) -> bool:
    """Whether the last number lacks decimals, in a column that prints even its trailing zeros."""
    if len(above) < _STEADY_ROWS or {len(row) for row in above} != {len(last)} or last[-1] in ("0", "1"):
        return False
    *usual, cut = (re.fullmatch(r"\d+[.,]?(\d*)", row[-1]) for row in (*above, last))
    decimals = [found[1] if found else "" for found in usual]
    steady = len(set(map(len, decimals))) == 1 and any(digits.endswith("0") for digits in decimals)
    return steady and cut is not None and len(cut[1]) < len(decimals[0])


def _refuse_if_cut(grid: Grid, name: str, *, aligned: bool) -> None:
    """Look for signs that a last line with no line end was cut. A cut between two lines leaves none."""
    rows = [[cell.strip().strip('"') for cell in row] for row in grid.cells[-_STEADY_ROWS - 1 :]]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    if len(rows) < 4 or not rows[-1] or not all(map(_is_row, rows[-4:-1])):
        return
    *above, last = rows
    if (label := read_label(last[0])) and label.open:
        return  # An open row often lacks its last cells.
    length = grid.cells.shape[1] if grid.lengths is None else int(grid.lengths[-1])
    if _stops_between_fields(above, last, len(last) if aligned else length) or _stops_inside_a_number(
        above, last
    ):
        raise InputError(
            f"{name}, line {grid.lines[-1]}: the file is truncated: it stops inside a row, "
            f"after {last[-1]!r}. Copy or export it again; if it is whole, end its last line."
        )


def read_text(data: bytes, name: str) -> Grid:
    """UTF-8 text with `\\n` line ends to a grid."""
    if declared := _DECLARED.match(data):
        # Excel's `sep=;` line becomes a blank one, so that line numbers stay true.
        return read_delimited(data[declared.end() - 1 :], declared[1].decode(), name)
    lines = _sample(data)
    delimiter = find_delimiter(lines)
    if delimiter == "\t" and _is_padded_with_tabs(lines):
        data = re.sub(rb"\t+", b"\t", data)
    if delimiter is None and all(map(_WHOLLY_QUOTED.fullmatch, lines)):
        grid = split_lone_column(read_delimited(data, ",", name), name)
    elif delimiter is None:
        grid = read_aligned(data.decode(), name)
    elif delimiter == "|" and any(map(_MARKDOWN_RULE.fullmatch, lines)):
        grid = _read_markdown(data.decode(), name)
    else:
        grid = read_delimited(data, delimiter, name)
    if not data.endswith(b"\n"):
        _refuse_if_cut(grid, name, aligned=delimiter is None)
    return grid

"""A clean page to lines, and the lines that share columns to panels of cells. Nothing is recognised yet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from lifecheck.extract.scans.cleaning import Box, CleanPage, Pixels
from lifecheck.reference.sequences import consecutive_runs, true_runs
from lifecheck.reference.table import Bools, Ints

Span = tuple[int, int]
"""From left to right, in pixels."""

# In heights of a digit.
_WIDEST_SPACE = 0.75  # Between the groups of a number. Columns are further apart.
_WIDEST_MARK = 1.9  # A monospaced comma, with the white on either side.
_WIDEST_WORD_SPACE = 1.5
_NEAREST_LINES = 0.95
_SPECK_AREA = 0.012

_COLUMN_SHARE = 0.25
_FEWEST_ROWS = 2
_MOST_LINES_BETWEEN = 3


@dataclass(frozen=True)
class Line:
    middle: float
    pieces: tuple[Span, ...]
    """Its words or numbers."""
    phrases: tuple[Span, ...]
    """The same, joined over the spaces of a sentence."""


@dataclass(frozen=True)
class Panel:
    """Lines that share their columns: a table with its headers, or several such one under another."""

    columns: tuple[Span, ...]
    rows: tuple[int, ...]
    """Which of the page's lines fall into the columns."""


def _joined(spans: Sequence[Span], gap: float) -> list[Span]:
    joined: list[Span] = []
    for left, right in spans:
        if joined and left - joined[-1][1] < gap:
            joined[-1] = (joined[-1][0], max(right, joined[-1][1]))
        else:
            joined.append((left, right))
    return joined


def _overlap(one: Span, other: Span) -> int:
    """Negative where they are apart."""
    return min(one[1], other[1]) - max(one[0], other[0])


class Cutting:
    """The lines and panels of one page."""

    def __init__(self, page: CleanPage) -> None:
        self.page, self.h = page, page.digit_height
        _, labels, marks, _ = cv2.connectedComponentsWithStats(page.ink, connectivity=8)
        kept = marks[:, 4] > _SPECK_AREA * self.h**2
        kept[0] = False
        self._ink: Pixels = kept[np.asarray(labels, dtype=np.int32)]
        self._labels: Pixels = labels
        self._marks: Ints = np.asarray(marks, dtype=int)
        left, top, widths, heights, _ = marks[1:].T
        glyphs = (heights > 0.55 * self.h) & (heights < 2.2 * self.h) & (widths > 0.1 * self.h)
        self._glyphs: Ints = np.column_stack([left, top, left + widths, top + heights])[glyphs]
        self._middles = (top + heights / 2)[glyphs]
        self.lines = [line for middle in self._line_middles() if (line := self._line(middle)).pieces]
        self.panels = self._panels()

    def _line_middles(self) -> list[float]:
        """The heights at which glyphs gather, taken from the fullest down."""
        h, middles = self.h, self._middles
        widths = self._glyphs[:, 2] - self._glyphs[:, 0]
        gathered = np.bincount(middles.astype(int), widths, minlength=len(self._ink))
        density = np.convolve(gathered, np.bartlett(int(0.6 * h) | 1), "same")
        found = []
        while density.max(initial=0) > 0.2 * h:
            peak = int(density.argmax())
            if (near := np.abs(middles - peak) < 0.4 * h).any():
                found.append(float(np.median(middles[near])))
            density[max(round(peak - _NEAREST_LINES * h), 0) : round(peak + _NEAREST_LINES * h) + 1] = 0
        return sorted(found)

    def _band(self, middle: float, above: float, below: float) -> Bools:
        top = max(round(middle - above * self.h), 0)
        return np.asarray(self._ink[top : round(middle + below * self.h) + 1].any(axis=0))

    def _line(self, middle: float) -> Line:
        # Leaders, points and commas lie below this band; hyphens and the halves of a broken digit lie in it.
        h, body, foot = self.h, self._band(middle, 0.3, 0.15), self._band(middle, -0.2, 0.5)
        pieces: list[Span] = []
        for left, right in _joined(true_runs(body), _WIDEST_SPACE * h):
            if not self._is_print((left, right), middle):
                continue
            gap = foot[pieces[-1][1] : left] if pieces else foot[:0]
            marks = [run for run in true_runs(gap) if run[0] > 0 and run[1] < len(gap)]
            if len(marks) == 1 and len(gap) < _WIDEST_MARK * h and self._is_centred(marks[0], len(gap)):
                pieces[-1] = (pieces[-1][0], right)
            else:
                pieces.append((left, right))
        return Line(middle, tuple(pieces), tuple(_joined(pieces, _WIDEST_WORD_SPACE * h)))

    def _is_centred(self, mark: Span, gap: int) -> bool:
        return max(mark[0], gap - mark[1]) < 0.9 * self.h

    def _glyphs_in(self, span: Span, middle: float) -> Bools:
        across = (self._glyphs[:, 0] < span[1]) & (self._glyphs[:, 2] > span[0])
        return np.asarray(across & (np.abs(self._middles - middle) < 0.6 * self.h))

    def _is_print(self, span: Span, middle: float) -> bool:
        """Whether there is a glyph, a broken one or a dash, and not just a speck or the dots of a rule."""
        width = span[1] - span[0]
        if width > 0.2 * self.h and self._glyphs_in(span, middle).any():
            return True
        window = self._ink[max(round(middle - self.h / 2), 0) : round(middle + self.h / 2), span[0] : span[1]]
        return bool(
            window.any(axis=1).mean() > 0.8 if width < 0.45 * self.h else window.any(axis=0).mean() > 0.6
        )

    def words_box(self, span: Span, middle: float) -> Box:
        """Words of any size, with their subscripts."""
        left, top, width, height, _ = self._marks[1:].T
        near = (left < span[1] + 0.3 * self.h) & (left + width > span[0] - 0.3 * self.h)
        own = near & (np.abs(top + height / 2 - middle - 0.15 * self.h) < 0.75 * self.h)
        centres = top + height / 2
        for other in self.lines:  # Headers are often set tight.
            if 0 < abs(other.middle - middle) < 2 * self.h and any(
                _overlap(one, span) > 0 for one in other.pieces
            ):
                own &= np.abs(centres - middle) < np.abs(centres - other.middle)
        own &= (height > 0.35 * self.h) & (height < 2.5 * self.h)
        return (
            left[own].min(initial=span[0]),
            top[own].min(initial=round(middle - self.h / 2)),
            (left + width)[own].max(initial=span[1]),
            (top + height)[own].max(initial=round(middle + self.h / 2)),
        )

    def box(self, span: Span, middle: float) -> Box:
        """A cell's print. It follows its own glyphs, since a page is never quite flat."""
        own = self._glyphs_in(span, middle)
        shift = float(np.median(self._middles[own])) - middle if own.any() else 0.0
        middle += float(np.clip(shift, -0.3 * self.h, 0.3 * self.h))
        return span[0], middle - self.h / 2, span[1], middle + self.h / 2

    def widest_gap(self, span: Span, middle: float) -> float:
        """The widest white between a cell's digits, where a point or a comma would stand."""
        whites = true_runs(~self._band(middle, 0.3, 0.15)[span[0] : span[1]])
        return max((right - left for left, right in whites), default=0) / self.h

    def _marks_in(self, span: Span, middle: float) -> Ints:
        """The labels of the marks that a cell is made of."""
        rows = slice(max(round(middle - 0.3 * self.h), 0), round(middle + 0.3 * self.h))
        labels = np.unique(self._labels[rows, span[0] : span[1]])
        return np.asarray(labels[labels > 0])

    def raised_sign(self, span: Span, middle: float) -> int | None:
        """Where a small raised sign starts that ends a cell, such as the number of a footnote."""
        left, top, width, height, _ = self._marks[self._marks_in(span, middle)].T
        last = left + width > span[1] - 0.25 * self.h
        if last.all() or not last.any() or left[last].min() < span[0] + self.h:
            return None
        is_raised = (top + height)[last].max() < np.median((top + height)[~last]) - 0.25 * self.h
        return int(left[last].min()) if is_raised else None

    def is_dash(self, span: Span, middle: float) -> bool:
        rows = slice(max(round(middle - self.h / 2), 0), round(middle + self.h / 2))
        inked = np.flatnonzero(self._ink[rows, span[0] : span[1]].any(axis=1))
        return bool(span[1] - span[0] > 0.4 * self.h and inked.size and np.ptp(inked) < 0.35 * self.h)

    def crop(self, box: Box, across: float, down: float) -> Pixels:
        """The print in a box and its margins, less what reaches into them from the lines above and below."""
        left, top, right, bottom = box
        across, down = across * self.h, down * self.h
        window = np.s_[
            max(round(top - down), 0) : round(bottom + down),
            max(round(left - across), 0) : round(right + across),
        ]
        labels = self._labels[window]
        mark_tops, mark_heights = self._marks[labels, 1], self._marks[labels, 3]
        foreign = (labels > 0) & ((mark_tops > bottom) | (mark_tops + mark_heights < top))
        halo = cv2.dilate(foreign.astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
        return np.where(foreign | (halo & (labels == 0)), np.uint8(255), self.page.grey[window])

    def _columns(self, rows: Sequence[int]) -> tuple[Span, ...]:
        covered = np.zeros(self._ink.shape[1])
        for row in rows:
            for left, right in self.lines[row].pieces:
                covered[left:right] += 1
        spans = true_runs(covered > max(_COLUMN_SHARE * len(rows), 1))
        return tuple(_joined(spans, _WIDEST_SPACE * self.h))

    def _fits(self, row: int, columns: Sequence[Span]) -> bool:
        """Whether a line fills half of the columns, and runs across none of the gutters."""
        touched = [
            [at for at, column in enumerate(columns) if _overlap(piece, column) > 0]
            for piece in self.lines[row].pieces
        ]
        filled = {at for some in touched for at in some}
        crossings = sum(len(some) - 1 for some in touched if some)
        return len(filled) >= max(2, len(columns) / 2) and crossings <= len(columns) // 4

    def _panels(self) -> list[Panel]:
        """Grow each panel from the longest run of lines with gaps in them that no other has taken."""
        free = {row for row, line in enumerate(self.lines) if len(line.phrases) > 1}
        taken: set[int] = set()
        panels = []
        while free:
            seed = max(consecutive_runs(sorted(free)), key=len)
            columns = self._columns(seed)
            rows = [row for row in seed if self._fits(row, columns)]
            if len(rows) < max(_FEWEST_ROWS, len(seed) / 3):
                free -= set(seed)
                continue
            for step in (1, -1):
                row = last = rows[-1] if step == 1 else rows[0]
                while abs(row - last) <= _MOST_LINES_BETWEEN and 0 <= (row := row + step) < len(self.lines):
                    if row in taken:
                        break
                    if row in free and self._fits(row, columns):
                        rows, last = sorted([*rows, row]), row
            panels.append(Panel(self._columns(rows), tuple(rows)))
            taken |= set(range(rows[0], rows[-1] + 1))
            free -= taken
        return sorted((panel for panel in panels if len(panel.columns) > 1), key=lambda panel: panel.rows)

    def _split(self, piece: Span, middle: float, columns: Sequence[Span]) -> list[Span]:
        """Cut a piece that runs over a gutter, at the widest white in it."""
        body, cuts = self._band(middle, 0.3, 0.15), [piece[0]]
        for (_, start), (end, _) in pairwise(column for column in columns if _overlap(piece, column) > 0):
            if whites := true_runs(~body[start:end]):
                left, right = max(whites, key=lambda white: white[1] - white[0])
                cuts += [start + left, start + right]
        return list(zip(cuts[::2], [*cuts[1::2], piece[1]], strict=True))

    def cells(self, row: int, columns: Sequence[Span]) -> tuple[dict[int, Span], list[Span]]:
        """A line's print by column, and what stands in none."""
        line = self.lines[row]
        cells: dict[int, Span] = {}
        strays = []
        for piece in (part for whole in line.pieces for part in self._split(whole, line.middle, columns)):
            at = nearest_column(piece, columns)
            if _overlap(piece, columns[at]) <= 0:
                strays.append(piece)
            else:
                cells[at] = (cells.get(at, piece)[0], piece[1])
        for piece in [*strays, *reversed(strays)]:
            beside = max(cells, key=lambda at: _overlap(piece, cells[at]), default=None)
            if (
                piece in strays
                and beside is not None
                and _overlap(piece, cells[beside]) > -_WIDEST_WORD_SPACE * self.h
            ):
                cells[beside] = (min(piece[0], cells[beside][0]), max(piece[1], cells[beside][1]))
                strays.remove(piece)
        return cells, _joined(strays, _WIDEST_WORD_SPACE * self.h)


def nearest_column(span: Span, columns: Sequence[Span]) -> int:
    return max(range(len(columns)), key=lambda at: _overlap(span, columns[at]))


def columns_under(span: Span, columns: Sequence[Span]) -> list[int]:
    return [at for at, column in enumerate(columns) if _overlap(span, column) > 0]

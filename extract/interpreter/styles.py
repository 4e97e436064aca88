"""Settle a table's decimal mark, and bring its figures to per unit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.numbers import DOUBLE_DIGITS, MOST_DECIMALS, Kind
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.table import Bools, Floats, Ints

BY_AGE = "by age"
"""In place of a name, for an unnamed column of figures by age: it makes no thousandfold leaps either."""
_COUNTS = ("lx", "dx", "Lx", "Tx")
_OTHER = {".": ",", ",": "."}
_CERTAIN = {".": Kind.POINT, ",": Kind.COMMA}
_UNDECIDED = {".": Kind.POINT_OR_GROUP, ",": Kind.COMMA_OR_GROUP}


def numbers_of(cells: Cells, mark: str) -> tuple[Floats, Ints]:
    """Values and decimals under a decimal mark. A number that needs the other mark is no number."""
    grouped, foreign = cells.kinds == _UNDECIDED[_OTHER[mark]], cells.kinds == _CERTAIN[_OTHER[mark]]
    if not (grouped.any() or foreign.any()):
        return cells.values, cells.decimals
    values = np.where(grouped, np.rint(cells.values * 1000), np.where(foreign, np.nan, cells.values))
    return values, np.where(grouped | foreign, np.int8(0), cells.decimals)


def _oddities(columns: Sequence[tuple[str, Cells]], mark: str) -> int:
    """How many cells are absurd under a mark: rising survivors, a thousandfold leap, an ex of 75,000."""
    odd = 0
    for name, cells in columns:
        values = numbers_of(cells[:500], mark)[0]
        values = values[values > 0]
        leaps = np.diff(np.log10(values))
        if name in ("lx", "Tx"):
            odd += min(int((leaps > 0).sum()), int((leaps < 0).sum()))  # Rows may come oldest first.
        elif name in (*_COUNTS, BY_AGE):
            odd += int((np.abs(leaps) > 2.7).sum())
        elif name in ("ex", "ax"):
            odd += int((values > OLDEST_AGE).sum())
    return odd


def decimal_mark(columns: Sequence[tuple[str, Cells]], typed: bool) -> tuple[str, str]:
    """The mark of these named columns and, if no cell shows it, a cell that could be read both ways."""
    kinds = np.zeros(len(Kind), np.intp)
    for _, cells in columns:
        kinds += np.bincount(cells.kinds[:20_000], minlength=len(Kind))
    if kinds[Kind.POINT] != kinds[Kind.COMMA]:
        return ("." if kinds[Kind.POINT] > kinds[Kind.COMMA] else ","), ""
    printed = "." if kinds[Kind.POINT_OR_GROUP] > kinds[Kind.COMMA_OR_GROUP] else ","
    if not kinds[_UNDECIDED[printed]] or (typed and printed == "."):
        return ".", ""
    doubtful = [(name, cells) for name, cells in columns if (cells.kinds == _UNDECIDED[printed]).any()]
    name, cells = doubtful[0]
    # Where the figures allow both readings, counts are whole and anything else has decimals.
    among_whole = np.isin(cells.kinds, (Kind.SMALL, Kind.INTEGER)).any() or printed == ","
    if name == BY_AGE:
        among_whole |= any((other.kinds == Kind.INTEGER).any() for _, other in columns)
    likelier = _OTHER[printed] if name in _COUNTS or (name in ("", BY_AGE) and among_whole) else printed
    mark = min((likelier, _OTHER[likelier]), key=lambda mark: _oddities(columns, mark))
    return mark, str(cells.texts[cells.kinds == _UNDECIDED[printed]][0])


def stray_marks(cells: Cells, mark: str) -> Ints:
    """The rows of a column that have the other decimal mark by a slip: they have just as many decimals as the rest."""
    strays = np.flatnonzero(cells.kinds == _CERTAIN[_OTHER[mark]])
    if not len(strays) or not (own := cells.decimals[cells.kinds == _CERTAIN[mark]]).size:
        return strays[:0]
    usual = np.bincount(own).argmax()
    ungrouped = [mark not in text for text in cells.texts[strays]]
    return np.asarray(strays[(cells.decimals[strays] == usual) & ungrouped])


def per_unit(values: Floats, decimals: Ints, scale: int) -> tuple[Floats, Ints]:
    """185.74 per 1,000 as the very float that 0.18574 is."""
    if scale == 1:
        return values, decimals
    decimals = np.minimum(decimals + round(np.log10(scale)), MOST_DECIMALS).astype(np.int8)
    exact: Bools = (decimals <= DOUBLE_DIGITS) & (np.abs(values) < 1e15)
    unit = 10.0 ** np.where(exact, decimals, 0)
    return np.where(exact, np.rint(values / scale * unit) / unit, values / scale), decimals

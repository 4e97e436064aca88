"""Settle a table's decimal mark, and what its probabilities are printed per."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.numbers import DOUBLE_DIGITS, MOST_DECIMALS, Kind
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.table import AgeRows, Bools, Floats, Ints

SCALED = ("qx", "px", "mx")
_COUNTS = ("lx", "dx", "Lx", "Tx")
_USUAL_SCALES = (100, 1000, 100_000)
_FEWEST_OVER_ONE = 4  # Fewer probabilities above 1 are errors, not a scale.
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
        elif name in _COUNTS:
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
    likelier = _OTHER[printed] if name in _COUNTS or (not name and among_whole) else printed
    mark = min((likelier, _OTHER[likelier]), key=lambda mark: _oddities(columns, mark))
    return mark, str(cells.texts[cells.kinds == _UNDECIDED[printed]][0])


def median_ratio(top: Floats, bottom: Floats) -> float:
    """NaN if no row has both."""
    both = (top > 0) & (bottom > 0) & np.isfinite(top) & np.isfinite(bottom)
    with np.errstate(over="ignore"):
        return float(np.median(top[both] / bottom[both])) if both.any() else np.nan


def falls(values: Floats) -> Floats:
    """How much less the next row is."""
    return np.append(values[:-1] - values[1:], np.nan)


def _implied(name: str, known: Mapping[str, Floats], rows: AgeRows) -> Floats:
    """Roughly what the other columns make of qx, px or mx, per unit."""
    missing, widths = np.full(len(rows.chain), np.nan), rows.widths[rows.chain]
    lx = known.get("lx", missing)
    with np.errstate(all="ignore"):
        qx = falls(lx) / lx
        if np.isnan(qx).all():
            qx = known.get("qx", 1 - known.get("px", missing))
        return {"qx": qx, "px": 1 - qx, "mx": qx / (widths * (1 - qx / 2))}[name]


def _by_level(name: str, values: Floats, rows: AgeRows) -> int:
    """With no other column to go by: the usual scale that brings the figures nearest to human mortality."""
    present = values[~np.isnan(values)]
    if (present > (2 if name == "mx" else 1)).sum() < max(_FEWEST_OVER_ONE, 0.15 * len(present)):
        return 1
    ages, widths = rows.ages[rows.chain], rows.widths[rows.chain]
    hazard = 0.0005 + 0.00004 * np.exp(0.092 * np.minimum(ages, 105))
    typical = {"mx": hazard, "qx": -np.expm1(-hazard * widths), "px": np.exp(-hazard * widths)}[name]
    ratio = median_ratio(values, typical)
    possible = [scale for scale in _USUAL_SCALES if name == "mx" or np.percentile(present, 95) <= scale]
    return min(possible, key=lambda scale: abs(np.log(ratio / scale)), default=1)


def inferred_scale(name: str, values: Floats, known: Mapping[str, Floats], rows: AgeRows) -> tuple[int, str]:
    """What a column is per, and whether the `identities` or its `level` say so. `known` is per unit."""
    ratio = median_ratio(values, _implied(name, known, rows))
    if not 0 < ratio < np.inf:
        return _by_level(name, values, rows), "level"
    power = round(float(np.log10(ratio)))
    return (10**power if 2 <= power <= 6 and abs(np.log10(ratio) - power) < 0.1 else 1), "identities"


def per_unit(values: Floats, decimals: Ints, scale: int) -> tuple[Floats, Ints]:
    """185.74 per 1,000 as the very float that 0.18574 is."""
    if scale == 1:
        return values, decimals
    decimals = np.minimum(decimals + round(np.log10(scale)), MOST_DECIMALS).astype(np.int8)
    exact: Bools = (decimals <= DOUBLE_DIGITS) & (np.abs(values) < 1e15)
    unit = 10.0 ** np.where(exact, decimals, 0)
    return np.where(exact, np.rint(values / scale * unit) / unit, values / scale), decimals

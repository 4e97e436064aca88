"""A printed number is an interval. This finds how wide, from the digits of its column.

Spreadsheets drop trailing zeros, some programs keep significant digits and not decimals, and unrounded
numbers carry the noise of their arithmetic. So a cell's own digits do not always show its precision.
"""

from __future__ import annotations

import sys
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lifecheck.reference.table import Bools, Column, Floats, Ints, Table

# Relative allowances for unrounded numbers: about two steps of a single-precision float, and, for double
# precision, room for what a difference of two large columns loses.
SINGLE_NOISE = 2e-7
DOUBLE_NOISE = 1e-9
_MOST_DECIMALS = 22
_FEWEST_DECIMALS = -4
_SHARE_THAT_SHOWS = 1 / 4
"""Of the larger numbers must have a decimal to show it: one irregular cell must not narrow its neighbours."""
_CELLS_THAT_SETTLE, _SHARE_THAT_SETTLES = 3, 3 / 4
"""So many cells of a decade with the same decimals settle them for the rest, as under significant digits."""
_DECADES = (-10, 10)
_HALVES = 0.5 * 10.0 ** -np.arange(_FEWEST_DECIMALS, _MOST_DECIMALS + 1)


class Precision(NamedTuple):
    decimals: Ints
    """The decimals that each cell was rounded to."""
    half_widths: Floats
    """How far the number behind each cell may lie from it."""


_found: WeakKeyDictionary[Column, Precision] = WeakKeyDictionary()


def precision(table: Table, column: str) -> Precision:
    """The precision of each cell in one of a table's columns. Read-only, since every level shares it."""
    printed = table.columns[column]
    if printed not in _found:
        # All the columns cost little more than one.
        columns = [one for one in table.columns.values() if one not in _found]
        decimals, halves = stack_precision(
            np.array([one.values for one in columns]), np.array([one.decimals for one in columns])
        )
        decimals.flags.writeable = halves.flags.writeable = False
        _found.update(zip(columns, map(Precision, decimals, halves), strict=True))
    return _found[printed]


def stack_precision(values: Floats, printed_decimals: Ints) -> Precision:
    """The same for one column of many tables, a table to a row."""
    numbers = ~np.isnan(values)
    sizes = np.minimum(np.fmax(np.abs(values), 0), sys.float_info.max)
    printed_decimals = _without_padding(sizes, numbers, printed_decimals)
    decimals: Ints = np.minimum(np.maximum(printed_decimals, 0), _MOST_DECIMALS, dtype=np.int64) * numbers
    most = decimals.max(axis=1, keepdims=True, initial=0)
    uneven = (numbers & (decimals != most)).any(axis=1)
    long = (sizes * 10.0**most >= 1e7).any(axis=1) & (most[:, 0] > 0)
    noise = np.full(len(values), DOUBLE_NOISE) * long
    if long.any():
        decimals[long], single = _without_noise(sizes[long], decimals[long], uneven[long])
        noise[long] = np.where(single, SINGLE_NOISE, DOUBLE_NOISE)
    if uneven.any():
        decimals[uneven] = _restore_dropped_zeros(sizes[uneven], decimals[uneven])
    _significant_whole_numbers(sizes, printed_decimals, decimals)
    return Precision(decimals, np.maximum(_HALVES[decimals - _FEWEST_DECIMALS], noise[:, None] * sizes))


def _without_padding(sizes: Floats, numbers: Bools, printed: Ints) -> Ints:
    """Zeros that a program adds are no digits: Python's `99423.0`, or `76.3600` all down a column."""
    most = printed.max(axis=1, keepdims=True, initial=0, where=numbers)
    if not most.any():
        return printed
    even = ((printed == most) | ~numbers).all(axis=1, keepdims=True)
    printed = printed - (~even & numbers & (printed == 1) & (sizes == np.rint(sizes)))
    zeros, padded = np.zeros_like(most), np.flatnonzero(even & (most > 0) & (most <= _MOST_DECIMALS))
    while padded.size:
        kept = most[padded] - zeros[padded] - 1
        scale, size = 10.0**kept, np.minimum(sizes[padded], 1e200)
        padded = padded[(kept[:, 0] >= 0) & (np.rint(size * scale) / scale == size).all(axis=1)]
        zeros[padded] += 1
    # A few round numbers may be just that, and a constant shows nothing.
    changes = (sizes[:, 1:] != sizes[:, :-1]).sum(axis=1, keepdims=True)
    unpadded: Ints = printed - zeros * numbers * (zeros * changes >= np.where(most == 1, 2, 8))
    return unpadded


def _without_noise(sizes: Floats, decimals: Ints, uneven: Bools) -> tuple[Ints, Bools]:
    """See 0.00577 behind 0.005770000163, and tell which tables hold single-precision numbers."""
    digits = sizes * 10.0**decimals
    as_single = np.abs(np.minimum(sizes, 1e38).astype(np.float32) - sizes)
    fits_single = (as_single <= _HALVES[decimals - _FEWEST_DECIMALS] + 1e-15 * sizes).all(axis=1)
    single = fits_single & (digits >= 1e7).any(axis=1) & (uneven | (digits >= 1e9).any(axis=1))
    allowed = np.where(single[:, None], SINGLE_NOISE / 2, 1e-11) * sizes + 1e-15
    most = decimals.max(axis=1)
    open_ = np.arange(len(sizes))
    for kept in range(min(int(most.max()), 11)):
        near = (np.abs(sizes[open_] - np.round(sizes[open_], kept)) <= allowed[open_]).all(axis=1)
        most[open_[near]] = np.minimum(most[open_[near]], kept)
        open_ = open_[~near]
    return np.minimum(decimals, most[:, None]), single


def _restore_dropped_zeros(sizes: Floats, decimals: Ints) -> Ints:
    """No format gives a small number fewer decimals than a larger one, so larger ones show what was dropped."""
    count, span, width = len(sizes), _DECADES[1] - _DECADES[0] + 1, int(decimals.max()) + 1
    # A radix or a probability of 1 is exact, and is counted with the decade below it.
    decades = (
        np.clip(np.ceil(np.log10(np.maximum(sizes, 1e-300)) - 1e-12), *_DECADES).astype(int) - _DECADES[0]
    )
    slots = np.arange(count)[:, None] * span + decades
    seen = np.bincount((slots * width + decimals)[sizes > 0], minlength=count * span * width)
    # By table, decade and number of decimals: how many cells of that decade print at least so many.
    at_least = seen.reshape(count, span, width)[..., ::-1].cumsum(axis=2)[..., ::-1]
    with_larger = at_least[:, ::-1].cumsum(axis=1)[:, ::-1]
    borne_out = (with_larger > 0) & (with_larger >= _SHARE_THAT_SHOWS * with_larger[..., :1])
    shown = np.maximum.accumulate(borne_out.sum(axis=2)[:, ::-1] - 1, axis=1)[:, ::-1]
    in_decade = np.where(
        at_least[..., 0] >= _CELLS_THAT_SETTLE, (at_least > 0).sum(axis=2) - 1, _MOST_DECIMALS
    )
    restored = np.minimum(shown, in_decade).ravel()[slots]
    own = np.maximum(decimals, restored)
    settling = (at_least >= _CELLS_THAT_SETTLE) & (at_least >= _SHARE_THAT_SETTLES * at_least[..., :1])
    settled = settling.sum(axis=2) - 1
    inferred: Ints = np.maximum(own, settled.ravel()[slots])
    return inferred


def _significant_whole_numbers(sizes: Floats, printed: Ints, decimals: Ints) -> None:
    """7691800 stands for ±5 if no number in its column has over 6 significant digits, and several need 7."""
    largest = sizes.max(axis=1, keepdims=True, initial=1)
    top = (sizes > 10 ** np.floor(np.log10(largest * 0.999))) & (sizes >= 100)
    in_tens = (np.rint(sizes / 10) * 10 == sizes) & (printed == 0)
    telling = top.sum(axis=1) + (printed > 0).any(axis=1) >= 2
    for table in np.flatnonzero(telling & (in_tens | ~top).all(axis=1)):
        size = sizes[table]
        whole_digits = np.floor(np.log10(np.where(size > 0, size, 1))).astype(int) + 1
        zeros = sum(((size % 10**k == 0) & (printed[table] == 0)).astype(int) for k in range(1, 10))
        significant = int((whole_digits + printed[table] - zeros)[size > 0].max())
        # Round numbers with fewer digits than this are more likely an example than a format.
        if significant >= 3:
            cut = whole_digits > significant
            decimals[table, cut] = np.maximum(significant - whole_digits[cut], _FEWEST_DECIMALS)

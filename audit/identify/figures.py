"""The printed columns of a stack of tables as intervals, a table to a row, without subtotals."""

from __future__ import annotations

import numpy as np

from lifecheck.audit.identify.evidence import between, common, unless_empty, where
from lifecheck.audit.interval import Interval
from lifecheck.audit.rules.conventions import apply_conventions
from lifecheck.audit.rules.stack import Stack
from lifecheck.reference.table import Bools, Floats, Ints


class Figures:
    """A column that the tables lack is all NaN. The producer's habits of printing are allowed for."""

    def __init__(self, stack: Stack) -> None:
        apply_conventions(stack)
        self._stack, self._chain = stack, stack.rows.chain
        self.columns = stack.columns
        self.shape = (stack.shape[0], len(self._chain))
        self.sexes = np.array([table.identity.sex or "both" for table in stack.tables])
        self.ages, self.widths = stack.rows.ages[self._chain], stack.rows.widths[self._chain]
        own_qx = self.printed("qx") if "qx" in self.columns else 1 - self.printed("px")
        self.qx = own_qx.filled(1 - self.printed("px")).clipped(0, 1)
        self.last = self._last_rows()
        """In each table, the first row in which everyone dies, or else the last one printed."""
        rows = np.arange(self.shape[1])
        at_last = rows == self.last[:, None]
        self.goes_on: Bools = (at_last & (self.qx.high < 1) & np.isfinite(self.widths)).any(axis=1)
        """The tables whose last row has survivors."""
        self.closed: Bools = (rows < self.last[:, None]) | (at_last & self.goes_on[:, None])
        skips = stack.zones.get("before unprinted ages", np.zeros(stack.shape, bool))[:, self._chain]
        self.closed &= ~skips & np.isfinite(self.widths)
        self.linked: Bools = self.closed & (stack.following[self._chain] >= 0) & ~at_last
        """The closed rows that end where the next one starts."""

    def values(self, column: str) -> Floats:
        if column not in self.columns:
            return np.full(self.shape, np.nan)
        return self._stack.values[column][:, self._chain]

    def half_digit(self, column: str) -> Floats:
        if column not in self.columns:
            return np.full(self.shape, np.nan)
        return self._stack.own_halves(column)[:, self._chain]

    def is_rounded(self, column: str) -> Bools:
        """Where the interval is that of a last digit, and not the noise of an unrounded number."""
        if column not in self.columns:
            return np.zeros(self.shape, bool)
        return self.half_digit(column) <= 0.51 * 10.0 ** -self._stack.decimals[column][:, self._chain]

    def printed(self, column: str) -> Interval:
        """With a whole digit either way for dx and Lx, where they may be differences of rounded totals."""
        values = self.values(column)
        if column not in self.columns:
            return Interval(np.broadcast_to(values, (3, *self.shape)))
        half = self._stack.halves[column][:, self._chain]
        # A convention may move the interval off the printed number, as when ex was rounded twice.
        if column in self._stack.offsets:
            values = values + np.broadcast_to(self._stack.offsets[column], self._stack.shape)[:, self._chain]
        return Interval(np.stack([values, np.maximum(values - half, 0), values + half]))

    def printed_ax(self) -> Interval:
        """In years."""
        ax = self.printed("ax")
        if "ax" not in self.columns:
            return ax
        as_share = self._stack.zones["ax as a fraction"][:, self._chain]
        return where(as_share, ax * np.where(np.isinf(self.widths), np.nan, self.widths), ax)

    def at_last(self, interval: Interval, rows_before: int | Ints = 0) -> Interval:
        rows = self.last - rows_before
        return where(rows >= 0, Interval(interval.runs[:, np.arange(self.shape[0]), rows]))

    def narrowed(self, interval: Interval, by: Interval) -> Interval:
        """As it was, where the two contradict each other."""
        return unless_empty(common(interval, by)).filled(interval)

    def anything(self, low: Floats | float, high: Floats | float) -> Interval:
        return between(np.broadcast_to(low, self.shape), np.broadcast_to(high, self.shape))

    def _last_rows(self) -> Ints:
        is_printed = np.any([~np.isnan(self.values(column)) for column in self.columns], axis=0)
        last_printed = self.shape[1] - 1 - is_printed[:, ::-1].argmax(axis=1)
        all_die = self.qx.value == 1
        return np.asarray(np.where(all_die.any(axis=1), all_die.argmax(axis=1), last_printed))

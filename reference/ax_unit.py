"""The one rule for whether a column of ax is in years, or in shares of each age interval as Chiang's is."""

import numpy as np

from lifecheck.reference.table import Bools, Floats

_WIDE = 2
"""In an interval of more years than this, those who die live over a year on average. A share is at most 1."""
_FEWEST_ROWS = 2
"""One small ax may be a misprint, or real: in the group 1-4 where mortality is very high."""


def ax_is_share(ax: Floats, widths: Floats) -> Bools:
    """Whether most of the wide intervals have an ax of at most 1: an answer for each table of a stack.

    Give the closed rows, with age on the last axis. A NaN says nothing.
    """
    wide = ax[..., widths > _WIDE]
    known, small = (~np.isnan(wide)).sum(axis=-1), (wide <= 1).sum(axis=-1)
    return np.asarray((known >= _FEWEST_ROWS) & (2 * small > known))

"""From probabilities of dying to the other columns of a life table."""

from dataclasses import dataclass, fields

import numpy as np

from lifecheck.engine.arrays import Floats

RADIX = 100_000.0
_BLOCK = 512


@dataclass(frozen=True, eq=False)
class LifeTable:
    """The columns of any number of tables, with age on the last axis."""

    qx: Floats
    """Probability of dying in the interval, for someone alive at its start."""
    lx: Floats
    """Survivors at the start of the interval."""
    dx: Floats
    """Deaths in the interval."""
    Lx: Floats
    """Person-years lived in the interval."""
    Tx: Floats
    """Person-years lived from its start onwards."""
    ex: Floats
    """Life expectancy in years; NaN where nobody is left."""

    @property
    def px(self) -> Floats:
        """Probability of surviving the interval."""
        return 1 - self.qx

    @property
    def mx(self) -> Floats:
        """Deaths per person-year."""
        return ratio(self.dx, self.Lx)


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """A quotient that is NaN, never infinite, where the denominator is zero.

    >>> ratio(np.array([1.0, 1.0]), np.array([4.0, 0.0]))
    array([0.25,  nan])
    """
    return numerator / np.where(denominator == 0, np.nan, denominator)


def survivors(qx: Floats, radix: float = RADIX) -> Floats:
    """Survivors at the start of each interval, and at the end of the last: one entry more than `qx`.

    Statistics Canada (2006), equations 26 and 27.

    >>> survivors(np.array([0.2, 0.5]), radix=1000)
    array([1000.,  800.,  400.])
    """
    start = np.full((*qx.shape[:-1], 1), radix)
    return np.cumprod(np.concatenate([start, 1 - qx], axis=-1), axis=-1)


def person_years(alive: Floats, widths: Floats | float, ax: Floats | float) -> Floats:
    """Survivors live the whole width of an interval, and those who die in it live `ax` years.

    `alive` is what `survivors` gives. In an open interval, of infinite width, `ax` is the life expectancy.
    Statistics Canada (2006), equations 41 and 43, for any width.

    >>> person_years(np.array([1000.0, 800.0, 0.0]), np.array([1, np.inf]), np.array([0.5, 2.0]))
    array([ 900., 1600.])
    """
    start, end = alive[..., :-1], alive[..., 1:]
    lived: Floats = np.where(np.isinf(widths), 0, widths) * end + ax * (start - end)
    return lived


def sum_from_oldest(values: Floats) -> Floats:
    """Each age's value plus those of all older ages.

    Tx from Lx: Statistics Canada (2006), equation 44.

    >>> sum_from_oldest(np.array([900.0, 600.0, 800.0]))
    array([2300., 1400.,  800.])
    """
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def assemble(qx: Floats, alive: Floats, Lx: Floats, years_beyond: Floats | float = 0.0) -> LifeTable:
    """Complete a table. `years_beyond` are the person-years lived after its last row, one per table.

    Statistics Canada (2006), equations 44 and 45.

    >>> qx = np.array([0.2, 0.5, 1.0])
    >>> assemble(qx, survivors(qx, 1000), np.array([900.0, 600.0, 800.0])).ex
    array([2.3 , 1.75, 2.  ])
    """
    lx = alive[..., :-1]
    Tx = sum_from_oldest(Lx) + np.asarray(years_beyond)[..., None]
    return LifeTable(qx, lx, lx - alive[..., 1:], Lx, Tx, ratio(Tx, lx))


def batch_of_tables(qx: Floats, widths: Floats, ax: Floats, ex_beyond: Floats, radix: float) -> LifeTable:
    """What `survivors`, `person_years` and `assemble` give, to the last bit, but faster for many tables.

    It works in place and on a block of tables at a time, which then stays in the processor's cache.
    """
    flat_qx, flat_ax = (column.reshape(-1, len(widths)) for column in (qx, ax))
    columns, closed = np.empty((5, *flat_qx.shape)), np.where(np.isinf(widths), 0, widths)
    for block in (slice(first, first + _BLOCK) for first in range(0, len(flat_qx), _BLOCK)):
        lx, dx, Lx, Tx, ex = columns[:, block]
        lx[:, 0] = radix
        end = 1 - flat_qx[block]
        end[:, 0] *= radix
        lx[:, 1:] = np.cumprod(end, axis=1, out=end)[:, :-1]
        np.multiply(flat_ax[block], np.subtract(lx, end, out=dx), out=Lx)
        Lx += closed * end
        np.cumsum(Lx[:, ::-1], axis=1, out=Tx[:, ::-1])
        if end[:, -1].any():
            Tx += (end[:, -1] * ex_beyond.flat[block])[:, None]
        with np.errstate(invalid="ignore"):  # 0 / 0, where nobody is left.
            np.divide(Tx, lx, out=ex)
    return LifeTable(qx, *columns.reshape(5, *qx.shape))


def take_rows(table: LifeTable, rows: slice | list[int] | None) -> LifeTable:
    """Some rows of every column. None makes each row a table of its own."""
    return LifeTable(*(getattr(table, column.name)[..., rows] for column in fields(table)))

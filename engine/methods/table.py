"""The ordinary life table: from qx, mx or lx, on any age grid, under named assumptions."""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats, append
from lifecheck.engine.assumptions import A0, AX, CHILD_AX, Formula
from lifecheck.engine.checks import (
    refuse,
    require_amounts,
    require_one_per_age,
    require_probabilities,
)
from lifecheck.engine.coale_demeny import Sexes
from lifecheck.engine.columns import RADIX, LifeTable, batch_of_tables, ratio
from lifecheck.engine.rates import mx_from_qx, qx_from_mx
from lifecheck.engine.separation import deaths_tilt, log_slope, possible_ax
from lifecheck.engine.settings import CheckedSettings, setting

__all__ = ["OrdinaryTable", "TableSettings", "ordinary_table"]

INPUTS = ("qx", "mx", "lx")
_AGE_TOLERANCE = 1e-5
_FLOAT_NOISE = 1e-12
_HIGH_A0, _ROUNDS_FOR_A0 = 0.33, 12
"""Where a0 and the rate that its formula reads each need the other. Each round gains well over a digit."""
_NEVER_IMPOSSIBLE = ("midpoint", "constant-hazard", "curtate")


@dataclass(frozen=True)
class TableSettings(CheckedSettings):
    """The assumptions of an ordinary life table. ax is the years lived in a row by those who die in it."""

    radix: float = setting(RADIX, "Survivors at the first age.", bounds=(1e-3, 1e9))
    infant_ax: str = setting(
        "auto",
        "ax in the row of age 0, and in that of ages 1-4 if there is one. auto takes the given values, and "
        "Coale and Demeny's where there are none. A rule for age 0 alone leaves ages 1-4 to theirs.",
        choices=("auto", "given", *A0),
    )
    ax: str = setting(
        "auto",
        "ax in the other closed rows. auto takes the given values, and the midpoint where there are none.",
        choices=("auto", "given", *AX),
    )
    greville_fallback: str = setting(
        "constant-hazard",
        "ax in a row where Greville's formula, or another that reads the rates, gives none, or an impossible one.",
        choices=("constant-hazard", "midpoint"),
    )
    last_row: str = setting(
        "auto",
        "open: the last row has no upper age. closed: everyone dies within its width. unclosed: it keeps its "
        "qx, and its survivors live on unprinted. auto follows the input.",
        choices=("auto", "open", "closed", "unclosed"),
    )


@dataclass(frozen=True, eq=False)
class OrdinaryTable:
    """Any number of tables, with what was assumed to make them."""

    table: LifeTable
    ax: Floats
    """In an open row, the life expectancy."""
    widths: Floats
    last_row: str
    """`open`, `closed` or `unclosed`."""
    infant_rows: int
    """How many of the first rows `infant_ax` governed: 0, 1 or 2."""
    fell_back: Bools
    """The rows where Greville's formula gave way to `greville_fallback`."""
    rate_carried: Bools
    """The tables that gave no life expectancy for their end, where the last closed row's rate goes on."""


def death_rates(deaths: Floats, population: Floats, ages: Floats) -> Floats:
    """Deaths per person-year. `population` is the mean population over the same years as the deaths.

    >>> death_rates(np.array([0.0, 50.0]), np.array([100.0, 100.0]), np.array([0.0, 1.0]))
    array([0. , 0.5])
    """
    for name, counts in (("The number of deaths", deaths), ("The population", population)):
        require_one_per_age(counts, ages, name)
        require_amounts(counts, ages, name)
    refuse(population == 0, population, ages, "The population", "It has no death rate: use wider age groups.")
    return deaths / population


def ordinary_table(
    column: str,
    values: Floats,
    ages: Floats,
    widths: Floats,
    settings: TableSettings | None = None,
    *,
    ax: Floats | None = None,
    ex_beyond: Floats | float = np.nan,
    sex: Sexes = "both",
) -> OrdinaryTable:
    """Complete life tables from the `values` of one `column`: qx, mx or lx.

    `ages` start the rows, and an infinite width makes the last one open. `ax` holds any given values, with
    NaN elsewhere. `ex_beyond`, one per table, is the life expectancy at the end of the last closed row; an
    open row's own mx, or else its given ax, comes first.

    >>> ages, widths = np.array([20.0, 25.0]), np.array([5, np.inf])
    >>> made = ordinary_table("qx", np.array([0.1, 1]), ages, widths, TableSettings(radix=1000), ex_beyond=10)
    >>> made.table.Lx, made.table.ex
    (array([4750., 9000.]), array([13.75, 10.  ]))
    """
    settings = settings or TableSettings()
    values, ages, widths = (np.asarray(array, dtype=float) for array in (values, ages, widths))
    _check_input(column, values, ages, widths)
    last_row = _last_row(settings.last_row, column, ages, widths)
    widths = np.append(widths[:-1], np.inf) if last_row == "open" else widths
    if column == "lx":
        column, values = "qx", _qx_from_lx(values)
    given = np.full(len(ages), np.nan) if ax is None else np.asarray(ax, dtype=float)
    require_one_per_age(given, ages, "ax")

    # A last row in which everyone dies has no rate to read an assumption from.
    rated = slice(None if last_row == "unclosed" else -1)
    rows = _Rows(column, values[..., rated], ages[rated], widths[rated], given[..., rated])
    years, fell_back = np.empty_like(values), np.zeros(values.shape, dtype=bool)
    _separate(rows, settings, sex, years[..., rated], fell_back[..., rated])
    qx = rows.qx(years[..., rated])
    if last_row != "unclosed":
        ends_already = column == "qx" and (values[..., -1] == 1).all()
        qx = values if ends_already else append(qx, 1.0)

    beyond = np.broadcast_to(np.asarray(ex_beyond, dtype=float), values.shape[:-1])
    if last_row == "closed":
        years[..., -1] = _closed_ax(given[..., -1:], ages[-1:], widths[-1:], settings.ax)[..., 0]
    if last_row == "open":
        beyond = _open_ex(column, values, given, ages, beyond)
    needed = (last_row == "open") | (qx[..., -1] < 1)
    carried = needed & np.isnan(beyond)
    beyond = _ex_beyond(rows, qx[..., rated], years[..., rated], np.where(needed, beyond, 1), ages)
    if last_row == "open":
        years[..., -1] = beyond

    table = batch_of_tables(qx, widths, years, beyond, settings.radix)
    return OrdinaryTable(table, years, widths, last_row, rows.infants, fell_back, carried)


def _check_input(column: str, values: Floats, ages: Floats, widths: Floats) -> None:
    if column not in INPUTS:
        raise EngineError(f"A table cannot be made from {column!r}. Choose {', '.join(INPUTS)}.")
    require_one_per_age(values, ages, column)
    require_one_per_age(widths, ages, "widths")
    refuse(~(widths > 0), widths, ages, "The width of the row", "Give a width above 0.")
    ends = ages + widths
    gaps = ~(np.abs(ends[:-1] - ages[1:]) < _AGE_TOLERANCE)
    refuse(gaps, ends[:-1], ages, "The end of the row", "The next row must start there: add or correct it.")
    if column == "qx":
        require_probabilities(values, ages)
        return
    require_amounts(values, ages, column)
    if column == "lx":
        refuse(values[..., :1] == 0, values[..., :1], ages, "lx", "A table must start with somebody alive.")
        refuse(np.diff(values) > 0, values[..., 1:], ages[1:], "lx", "Survivors cannot rise with age.")


def _last_row(choice: str, column: str, ages: Floats, widths: Floats) -> str:
    if choice == "auto":
        return "open" if np.isinf(widths[-1]) else "closed" if column == "lx" else "unclosed"
    if choice != "open" and np.isinf(widths[-1]):
        raise EngineError(f"The row at age {ages[-1]:g} has no upper age, so it cannot be {choice}.")
    if choice == "unclosed" and column == "lx":
        raise EngineError(f"lx gives no qx at its last age, {ages[-1]:g}. Set last_row to open or closed.")
    return choice


def _qx_from_lx(lx: Floats) -> Floats:
    return np.nan_to_num(ratio(-np.diff(lx, append=0), lx), nan=1)


@dataclass(frozen=True, eq=False)
class _Rows:
    """Closed rows, known by the values of one column: mx or qx."""

    column: str
    values: Floats
    ages: Floats
    widths: Floats
    given: Floats

    def part(self, rows: slice) -> "_Rows":
        values, given = self.values[..., rows], self.given[..., rows]
        return _Rows(self.column, values, self.ages[rows], self.widths[rows], given)

    @property
    def infants(self) -> int:
        first = list(zip(self.ages[:2], self.widths[:2], strict=True))
        return 2 if first == [(0, 1), (1, 4)] else int(first[:1] == [(0, 1)])

    def qx(self, ax: Floats) -> Floats:
        if self.column == "qx":
            return self.values
        advice = "With its ax, more would die than are alive. Set ax or infant_ax to constant-hazard."
        refuse(ax * self.values > 1 + _FLOAT_NOISE, self.values, self.ages, "mx", advice)
        return np.minimum(qx_from_mx(self.values, self.widths, ax), 1)

    def assume(self, rule: str) -> Floats:
        """ax under a rule that needs no other row."""
        if rule == "given":
            return _checked_ax(self.given, self.ages, self.widths)
        return self.apply(AX[rule], self.widths / 2)

    def apply(
        self, formulas: tuple[Formula, ...], ax: Floats, sex: Sexes = "both", widths: Floats | None = None
    ) -> Floats:
        """One of the formulas, if possible for this column. `ax` gives the other rate, should it read that."""
        formula = next((one for one in formulas if set(one.reads) <= {self.column}), formulas[0])
        inputs = (self._input(name, ax) for name in formula.reads)
        return formula.years(self.widths if widths is None else widths, sex, *inputs)

    def _input(self, name: str, ax: Floats) -> Floats:
        if name == "slope":
            return log_slope(self._input("mx", ax), np.cumsum(self.widths) - self.widths / 2)
        if name == "tilt":
            return deaths_tilt(self._input("qx", ax), self.widths)
        if name == self.column:
            return self.values
        return (qx_from_mx if name == "qx" else mx_from_qx)(self.values, self.widths, ax)

    def given_or(self, default: Floats) -> Floats:
        return _checked_ax(np.where(np.isnan(self.given), default, self.given), self.ages, self.widths)


def _checked_ax(ax: Floats, ages: Floats, widths: Floats) -> Floats:
    refuse(~((ax >= 0) & (ax <= widths)), ax, ages, "ax", "Give years from 0 to the width of the row.")
    return ax


def _separate(rows: _Rows, settings: TableSettings, sex: Sexes, ax: Floats, fell_back: Bools) -> None:
    """Fill in `ax` and `fell_back`, segment by segment."""
    young, older = slice(rows.infants), slice(rows.infants, None)
    if rows.infants:
        ax[..., young] = _infant_ax(rows.part(young), settings.infant_ax, sex)
    rest = rows.part(older)
    if settings.ax in AX and settings.ax not in _NEVER_IMPOSSIBLE:
        fallback = rest.assume(settings.greville_fallback)
        ax[..., older], fell_back[..., older] = possible_ax(
            lambda _, so_far: rest.apply(AX[settings.ax], so_far),
            rest.column,
            rest.values,
            rest.widths,
            fallback,
        )
    else:
        ax[..., older] = rest.given_or(rest.widths / 2) if settings.ax == "auto" else rest.assume(settings.ax)


def childhood_rule(rule: str) -> str:
    """The rule for ages 1-4 that goes with one for age 0.

    >>> childhood_rule("andreev-kingkade"), childhood_rule("midpoint")
    ('coale-demeny', 'midpoint')
    """
    return rule if rule in CHILD_AX else "coale-demeny"


def _infant_ax(rows: _Rows, rule: str, sex: Sexes) -> Floats:
    if rule == "given" or rule in AX:
        return rows.assume(rule)
    name, first = "coale-demeny" if rule == "auto" else rule, rows.part(slice(1))
    each_table = sex if isinstance(sex, str) else sex[..., None]
    years = np.full(first.values.shape, _HIGH_A0)
    reads_own_column = any(set(formula.reads) <= {rows.column} for formula in A0[name])
    for _ in range(1 if reads_own_column else _ROUNDS_FOR_A0):
        years = np.broadcast_to(first.apply(A0[name], years, each_table), years.shape)
    if len(rows.ages) > 1:
        childhood = first.apply(CHILD_AX[childhood_rule(name)], years, each_table, rows.widths[1:])
        years = np.concatenate([years, childhood], axis=-1)
    return rows.given_or(years) if rule == "auto" else _checked_ax(years, rows.ages, rows.widths)


def _closed_ax(given: Floats, ages: Floats, widths: Floats, rule: str) -> Floats:
    assumed = rule != "given" and (rule != "auto") | np.isnan(given)
    return _checked_ax(np.where(assumed, widths / 2, given), ages, widths)


def _open_ex(column: str, values: Floats, given: Floats, ages: Floats, ex_beyond: Floats) -> Floats:
    if column != "mx":
        return np.where(np.isnan(given[..., -1]), ex_beyond, given[..., -1])
    advice = "With no deaths in the open row, life expectancy is undefined. Start that row at a lower age."
    refuse(values[..., -1:] == 0, values[..., -1:], ages[-1:], "mx", advice)
    return 1 / values[..., -1]


def _ex_beyond(rows: _Rows, qx: Floats, ax: Floats, known: Floats, ages: Floats) -> Floats:
    """Where it is not `known`, the last closed row's death rate goes on for ever."""
    if len(rows.ages):
        with np.errstate(over="ignore"):  # A rate too small to invert is refused below.
            carried = ratio(rows.widths[-1] * (1 - qx[..., -1]), qx[..., -1]) + ax[..., -1]
        known = np.where(np.isnan(known), carried, known)
    end = rows.ages[-1:] + rows.widths[-1:] if len(rows.ages) else ages
    wrong = ~((known >= 0) & (known < np.inf))
    refuse(wrong[..., None], known[..., None], end, "Life expectancy", "Give it in years, zero or more.")
    return known

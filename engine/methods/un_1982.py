"""The United Nations model life tables of 1982, and the construction that they share with Annex V.

United Nations (1982), chapter VI. Rows are the ages 0, 1-4, five-year groups, and an open group.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lifecheck.engine.arrays import Bools, EngineError, Floats, append
from lifecheck.engine.checks import refuse, require_amounts, require_probabilities
from lifecheck.engine.coale_demeny import Sexes, west_ax, west_q0
from lifecheck.engine.columns import RADIX, LifeTable, assemble, person_years, survivors
from lifecheck.engine.makeham import Makeham, fit_makeham
from lifecheck.engine.methods.un_1982_constants import FIRST_COMPONENT, PATTERNS
from lifecheck.engine.rates import greville_ax, mx_from_qx, qx_from_mx
from lifecheck.engine.roots import bracketed_root
from lifecheck.engine.separation import (
    constant_hazard_ax,
    constant_hazard_mx,
    log_slope,
    possible_greville_ax,
)
from lifecheck.engine.settings import CheckedSettings, setting

__all__ = ["UnSettings", "UnTable", "model_table", "un_table"]

E0_RANGE = (35.0, 75.0)
MODEL_ROWS = 19
WIDTH = 5.0
FIRST_GREVILLE_ROW = 4
"""That of age 15."""
# Life expectancy falls steadily between these loadings, in every pattern, from above 75 to below 35.
_LOADINGS = (-5.5, 4.0)
# The extrapolated groups follow MORTPAK's LIFTB, where the chapter says only "appropriate" factors.
TAIL_GROUPS = 14
TAIL_ROUNDS = 10
_RATE_AFTER_TAIL = 1.0
_AX_IF_IMPOSSIBLE = 0.5
_EXTINCT = 1e-6


@dataclass(frozen=True)
class UnSettings(CheckedSettings):
    """The choices in the United Nations' construction of a life table."""

    radix: float = setting(RADIX, "Survivors at age 0.", bounds=(1e-3, 1e9))
    fitted_groups: int = setting(
        6, "How many of the last closed groups the closing curve is fitted to.", bounds=(3, 16)
    )
    tail_ax: str = setting(
        "greville",
        "ax in the extrapolated groups that make up the open one. The chapter does not say; Greville's "
        "reproduces the published table.",
        choices=("greville", "midpoint"),
    )


@dataclass(frozen=True, eq=False)
class UnTable:
    """Any number of tables, each ending with its open group."""

    table: LifeTable
    ax: Floats
    fell_back: Bools
    """The closed groups where Greville's ax was impossible, and that of a constant hazard stands instead."""
    curve: Makeham
    """The odds of dying within five years, qx / (1 - qx), that close the table."""
    tail_Lx: Floats
    """The open group's person-years, by five-year group."""


def abridged_grid(rows: int) -> tuple[Floats, Floats]:
    """The ages and widths of a table with so many rows, the open one included.

    >>> abridged_grid(4)
    (array([ 0.,  1.,  5., 10.]), array([ 1.,  4.,  5., inf]))
    """
    ages = np.append([0, 1], WIDTH * np.arange(1, rows - 1))
    return ages, np.diff(ages, append=np.inf)


def has_abridged_grid(ages: Floats, widths: Floats) -> bool:
    """Whether rows are those of `abridged_grid`. The last counts as open, whatever its width."""
    wanted_ages, wanted_widths = abridged_grid(len(ages))
    return np.array_equal(ages, wanted_ages) and np.array_equal(widths[:-1], wanted_widths[:-1])


def un_table(column: str, values: Floats, sex: Sexes, settings: UnSettings | None = None) -> UnTable:
    """Life tables from the qx or mx of the closed groups alone: the closing curve makes the open one."""
    settings, values = settings or UnSettings(), np.asarray(values, dtype=float)
    ages, widths = abridged_grid(values.shape[-1] + 1)
    _check(column, values, ages, settings.fitted_groups)
    ax, fell_back = _separation_factors(column, values, widths[:-1], sex)
    qx = values if column == "qx" else qx_from_mx(values, widths[:-1], ax)
    refuse(qx >= 1, values, ages, column, "It leaves nobody for the open group. End the table sooner.")

    fitted = slice(-settings.fitted_groups, None)
    curve = fit_makeham(qx[..., fitted] / (1 - qx[..., fitted]), ages[:-1][fitted])
    last_mx = mx_from_qx(qx[..., -1:], WIDTH, ax[..., -1:])
    tail = _tail_years(curve, ages[:-1][fitted], last_mx, settings.tail_ax)

    qx, ax = append(qx, 1.0), append(ax, tail.sum(axis=-1))
    alive = survivors(qx, settings.radix)
    table = assemble(qx, alive, person_years(alive, widths, ax))
    return UnTable(table, ax, fell_back, curve, tail * table.lx[..., -1:])


def _check(column: str, values: Floats, ages: Floats, fitted_groups: int) -> None:
    if column not in ("qx", "mx"):
        raise EngineError(f"The United Nations' construction starts from qx or mx, not from {column!r}.")
    if ages[-1] < (lowest := WIDTH * (fitted_groups + 1)):
        raise EngineError(
            f"The open group starts at age {ages[-1]:g}. The closing curve is fitted to {fitted_groups} "
            f"five-year groups, so it must start at {lowest:g} or later."
        )
    if column == "qx":
        require_probabilities(values, ages)
    else:
        require_amounts(values, ages, column)


def _separation_factors(column: str, values: Floats, widths: Floats, sex: Sexes) -> tuple[Floats, Bools]:
    """Coale and Demeny's under age 5, the midpoint at 5 and 10, and Greville's from 15."""
    q0 = values[..., 0] if column == "qx" else west_q0(values[..., 0], sex)
    fixed = np.arange(len(widths)) < FIRST_GREVILLE_ROW
    otherwise = constant_hazard_ax(values if column == "mx" else constant_hazard_mx(values, widths), widths)
    otherwise[..., fixed] = WIDTH / 2
    otherwise[..., :2] = west_ax(q0, sex)
    return possible_greville_ax(column, values, widths, otherwise, fixed)


def _tail_years(curve: Makeham, fitted_ages: Floats, last_mx: Floats, rule: str) -> Floats:
    """The years that each person who enters the open group lives in each of its five-year groups."""
    ages = fitted_ages[-1] + WIDTH * np.arange(TAIL_GROUPS + 2)
    with np.errstate(all="ignore"):
        odds = curve.at(ages[1:-1])
        closes = (curve.B > 0) & (curve.C > 1) & (odds[..., 0] > 0) & np.isfinite(odds[..., -1])
        qx = odds / (1 + odds)
        alive = survivors(qx, 1.0)
    if not (closes & (alive[..., -1] < _EXTINCT)).all():
        raise EngineError(
            f"No Makeham-type curve through the groups of ages {fitted_ages[0]:g} to {fitted_ages[-1]:g} "
            "rises fast enough to close the table. Check their rates, or use the method table."
        )
    ax: Floats = np.full(qx.shape, WIDTH / 2)
    for _ in range(TAIL_ROUNDS if rule == "greville" else 0):
        mx = mx_from_qx(qx, WIDTH, ax)
        with_neighbours = append(np.concatenate([last_mx, mx], axis=-1), _RATE_AFTER_TAIL)
        ax = greville_ax(mx, WIDTH, log_slope(with_neighbours, ages)[..., 1:-1])
        ax = np.where((ax > 0) & (ax <= WIDTH), ax, _AX_IF_IMPOSSIBLE)
    return person_years(alive, WIDTH, ax)


@dataclass(frozen=True, eq=False)
class Model:
    """Any number of one-component models: half the logit of qx is pattern + loading × component."""

    pattern: Floats
    component: Floats
    sex: Sexes

    @classmethod
    def published(cls, pattern: ArrayLike, sex: ArrayLike) -> "Model":
        """The United Nations' constants for these names, which broadcast against each other."""
        patterns, sexes = np.broadcast_arrays(np.asarray(pattern, dtype=str), np.asarray(sex, dtype=str))
        for what, names, known in (("pattern", patterns, PATTERNS), ("sex", sexes, FIRST_COMPONENT)):
            if unknown := set(names.ravel().tolist()) - set(known):
                raise EngineError(f"The model has no {what} {min(unknown)!r}. Choose {', '.join(known)}.")
        logits = [PATTERNS[name][sex] for name, sex in zip(patterns.flat, sexes.flat, strict=True)]
        components = [FIRST_COMPONENT[sex] for sex in sexes.flat]
        return cls(np.reshape(logits, (*sexes.shape, -1)), np.reshape(components, (*sexes.shape, -1)), sexes)

    def qx(self, loading: Floats) -> Floats:
        """The closed groups' probabilities of dying, at one loading per table."""
        qx: Floats = 1 / (1 + np.exp(-2 * (self.pattern + loading[..., None] * self.component)))
        return qx

    def loading(self, e0: ArrayLike, settings: UnSettings | None = None) -> Floats:
        """The loading at which each table has its life expectancy at birth."""
        wanted, (lowest, highest) = np.asarray(e0, dtype=float), E0_RANGE
        if (outside := wanted[~((wanted >= lowest) & (wanted <= highest))]).size:
            raise EngineError(
                f"e0 is {outside[0]:.10g}, outside the model's range of {lowest:g} to {highest:g} years."
            )

        def excess(loading: Floats) -> Floats:
            reached: Floats = un_table("qx", self.qx(loading), self.sex, settings).table.ex[..., 0] / wanted
            return reached - 1

        shape = np.broadcast_shapes(wanted.shape, self.pattern.shape[:-1])
        return bracketed_root(excess, *(np.full(shape, end) for end in _LOADINGS))

    def table(self, e0: ArrayLike, settings: UnSettings | None = None) -> UnTable:
        """The tables with these life expectancies at birth."""
        return un_table("qx", self.qx(self.loading(e0, settings)), self.sex, settings)


def model_table(
    pattern: ArrayLike, sex: ArrayLike, e0: ArrayLike, settings: UnSettings | None = None
) -> UnTable:
    """Annex I. The three arguments broadcast, so that one call can make all 410 tables.

    >>> model_table("latin-american", "male", 35).table.ex[[0, 1, -1]].round(2)
    array([35.  , 42.9 ,  4.21])
    """
    return Model.published(pattern, sex).table(e0, settings)

"""The identities of a life table, each written once as a formula on printed intervals.

A prime marks the next row, and n is the interval's width. Formulas are multiplied out, never divided,
because lx reaches 0. Every quantity is at least 0, so a side's bounds are those of its factors.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any, NamedTuple


class Factor(NamedTuple):
    name: str
    """A column, `n`, or a constant."""
    next_row: bool = False
    complement: bool = False

    @property
    def is_cell(self) -> bool:
        return self.name not in ("n", "0", "1")


Side = tuple[tuple[Factor, ...], ...]
Bounds = tuple[Any, Any]


@dataclass(frozen=True, eq=False)
class Rule:
    code: str
    formula: str
    subject: str
    """The cell that is named when no single cell can explain a failure."""
    unless: tuple[str, ...] = ()
    """Columns that give a sharper rule, in whose presence this one is not needed."""
    where: str = "anywhere"
    """The name of one of a stack's `zones`."""
    confirms: bool = True
    """False for a rule so loose that it can fail a cell but cannot vouch for one."""

    @cached_property
    def is_equation(self) -> bool:
        return " = " in self.formula

    @cached_property
    def sides(self) -> tuple[Side, Side]:
        left, right = self.formula.split(" = " if self.is_equation else " <= ")
        return _side(left), _side(right)

    @cached_property
    def cells(self) -> tuple[Factor, ...]:
        factors = (factor for side in self.sides for term in side for factor in term if factor.is_cell)
        return tuple(dict.fromkeys([_factor(self.subject), *(Factor(f.name, f.next_row) for f in factors)]))

    @cached_property
    def columns(self) -> frozenset[str]:
        return frozenset(cell.name for cell in self.cells)

    @cached_property
    def spans_interval(self) -> bool:
        """Whether it holds only if a row's figures cover all the ages up to the next row."""
        factors = [factor for side in self.sides for term in side for factor in term]
        onward = any(factor.next_row or factor.name == "n" for factor in factors)
        return onward and any(factor.name in ("dx", "qx", "px", "mx", "ax", "Lx") for factor in factors)

    def applies_to(self, columns: tuple[str, ...]) -> bool:
        return all(cell.name in columns for cell in self.cells) and not set(self.unless) & set(columns)

    def side_bounds(self, bounds: Callable[[Factor], Bounds]) -> tuple[Bounds, Bounds]:
        """The least and the most that each side can be, given the bounds of each factor."""

        def of(side: Side) -> Bounds:
            terms = [[bounds(factor) for factor in term] for term in side]
            return _add([[low for low, _ in t] for t in terms]), _add(
                [[high for _, high in t] for t in terms]
            )

        return of(self.sides[0]), of(self.sides[1])


def _add(terms: list[list[Any]]) -> Any:
    first, *others = (prod(term[1:], start=term[0]) for term in terms)
    return sum(others, first)


def _factor(text: str) -> Factor:
    return Factor(text.removeprefix("(1-").rstrip("')"), text.endswith("'"), text.startswith("(1-"))


def _side(text: str) -> Side:
    return tuple(tuple(map(_factor, term.split(" * "))) for term in text.split(" + "))


RULES = (
    Rule("deaths", "lx = dx + lx'", "dx"),
    Rule("person-years", "Tx = Lx + Tx'", "Lx", where="summed rows"),
    Rule("complement", "px + qx = 1", "px"),
    Rule("death-probability", "dx = qx * lx", "qx"),
    Rule("survival-probability", "lx' = px * lx", "px"),
    Rule("survival-probability", "lx' = (1-qx) * lx", "qx", unless=("dx", "px")),
    Rule("life-expectancy", "Tx = ex * lx", "ex"),
    Rule("life-expectancy", "ex * lx = Lx + ex' * lx'", "ex", unless=("Tx",), where="ex from Lx"),
    Rule("death-rate", "dx = mx * Lx", "mx"),
    Rule("death-rate", "qx + qx * mx * n = mx * n + qx * mx * ax", "mx", unless=("Lx",), where="ax in years"),
    Rule("death-rate", "qx <= n * mx", "mx", unless=("Lx", "ax"), where="after infancy"),
    Rule("death-rate", "n * mx * (1-qx) <= qx", "mx", unless=("Lx", "ax"), where="after infancy"),
    Rule("separation", "Lx = n * lx' + ax * dx", "ax", where="ax in years"),
    Rule("separation", "Lx = n * lx' + n * ax * dx", "ax", where="ax as a fraction"),
    Rule("separation", "Lx = n * lx' + ax * qx * lx", "ax", unless=("dx",), where="ax in years"),
    Rule("survival-ratio", "Lx' = Sx * Lx", "Sx", where="ratio to the next row"),
    Rule("survival-ratio", "Lx' = Sx' * Lx", "Sx'", where="ratio to the row before"),
    Rule("open-row", "dx = lx", "dx", where="open row"),
    Rule("open-row", "Lx = Tx", "Lx", where="open row"),
    Rule("open-row", "qx = 1", "qx", where="open row's qx", confirms=False),
    Rule("open-row", "px = 0", "px", where="open row", confirms=False),
    Rule("person-years-bounds", "Lx <= n * lx", "Lx"),
    Rule("person-years-bounds", "n * lx' <= Lx", "Lx"),
    Rule("person-years-bounds", "Tx <= Tx' + n * lx", "Tx", unless=("Lx",)),
    Rule("person-years-bounds", "Tx' + n * lx' <= Tx", "Tx", unless=("Lx",)),
    Rule("person-years-bounds", "Lx <= Tx", "Lx", where="last row", confirms=False),
    Rule("expectancy-bounds", "ex * lx <= ex' * lx' + n * lx", "ex", unless=("Tx", "Lx", "qx")),
    Rule("expectancy-bounds", "ex' * lx' + n * lx' <= ex * lx", "ex", unless=("Tx", "Lx", "qx")),
    Rule("expectancy-bounds", "ex <= n + (1-qx) * ex'", "ex", unless=("Tx", "Lx"), where="with survivors"),
    Rule(
        "expectancy-bounds",
        "(1-qx) * n + (1-qx) * ex' <= ex",
        "ex",
        unless=("Tx", "Lx"),
        where="with survivors",
    ),
    Rule("expectancy-bounds", "ex <= n + ex'", "ex", unless=("lx", "qx"), confirms=False),
    Rule("survivors", "lx' <= lx", "lx'", confirms=False),
    Rule("survivors", "Tx' <= Tx", "Tx'", unless=("Lx", "lx"), confirms=False),
    Rule("range", "qx <= 1", "qx", confirms=False),
    Rule("range", "px <= 1", "px", confirms=False),
    Rule("range", "ax <= n", "ax", confirms=False),
    Rule("range", "dx <= lx", "dx", where="last row", confirms=False),
)

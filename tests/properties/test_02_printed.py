"""The same identities, on the digits that `lifecheck build` prints for every method.

Rounding blurs them. A printed 99423 stands for anything from 99422.5 to 99423.5, so an identity holds if
some choice within those ranges makes it true. `low` and `high` are the two ends, as exact fractions: no
tolerance is chosen, and nothing is borrowed from the rules that `lifecheck check` applies.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import pytest

from lifecheck.methods import METHOD_NAMES
from support.every_method import PRINTED, UNROUNDED, Population

ROUND_BY_SIRKENS_RULE = ("table:", "statcan-2006:")
POPULATIONS = [
    Population("male", infant_rate=0.18, constant_rate=0.007, rate_at_80=0.14, seed=1),
    Population("female", infant_rate=0.003, constant_rate=0.0003, rate_at_80=0.045, seed=2),
]


@dataclass(frozen=True)
class Printed:
    value: Fraction
    blur: Fraction
    """How far the unrounded number may lie from it."""

    @property
    def low(self):
        return max(self.value - self.blur, 0)

    @property
    def high(self):
        return self.value + self.blur


def overlap(one_low, one_high, other_low, other_high):
    return one_low <= other_high and other_low <= one_high


def those_who_do_not_die_reach_the_next_age(row, next_row):
    """lx − dx = lx+1. Three whole numbers, each off by half at most, can miss by one."""
    return abs(row.lx.value - row.dx.value - next_row.lx.value) <= (0 if row.sirken else 3 * row.lx.blur)


def the_years_left_fall_by_the_years_lived(row, next_row):
    """Tx − Lx = Tx+1"""
    return abs(row.Tx.value - row.Lx.value - next_row.Tx.value) <= (0 if row.sirken else 3 * row.Tx.blur)


def deaths_are_survivors_times_the_probability_of_dying(row, next_row):
    """dx = lx × qx. Sirken's rule makes the two sums above true by definition, but not this."""
    return not row.qx or overlap(row.dx.low, row.dx.high, row.lx.low * row.qx.low, row.lx.high * row.qx.high)


def everyone_either_dies_or_survives(row, next_row):
    """px + qx = 1, where both are printed."""
    return not (row.px and row.qx) or row.px.low + row.qx.low <= 1 <= row.px.high + row.qx.high


def life_expectancy_is_the_years_left_per_survivor(row, next_row):
    """ex × lx = Tx"""
    return not row.ex or overlap(row.Tx.low, row.Tx.high, row.ex.low * row.lx.low, row.ex.high * row.lx.high)


def nobody_lives_more_of_an_interval_than_its_width(row, next_row):
    """n × lx+1 ≤ Lx ≤ n × lx"""
    return overlap(row.Lx.low, row.Lx.high, row.width * next_row.lx.low, row.width * row.lx.high)


# Each with a column that it must notice a fault in.
IDENTITIES = {
    those_who_do_not_die_reach_the_next_age: "dx",
    the_years_left_fall_by_the_years_lived: "Lx",
    deaths_are_survivors_times_the_probability_of_dying: "qx",
    everyone_either_dies_or_survives: "px",
    life_expectancy_is_the_years_left_per_survivor: "ex",
    nobody_lives_more_of_an_interval_than_its_width: "Lx",
}


def read(text, by_difference):
    """A cell, or None for a mark or an absent one. A difference of two rounded totals carries both blurs."""
    if not text[:1].isdigit():
        return None
    last_digit = Fraction(1, 10 ** len(text.partition(".")[2]))
    return Printed(Fraction(text), last_digit if by_difference else last_digit / 2)


def rows_of(table, sirken):
    """Sirken's rule rounds lx and Tx, and prints dx and Lx as their differences. Subtotals are left out."""
    for at in table.rows.chain:
        cells = {
            name: read(table.text(at, name), by_difference=sirken and name in ("dx", "Lx"))
            for name in ("lx", "dx", "px", "qx", "Lx", "Tx", "ex")
        }
        yield SimpleNamespace(age=table.rows.labels[at], width=table.rows.widths[at], sirken=sirken, **cells)


@cache
def tables_of(method):
    sirken = method.startswith(ROUND_BY_SIRKENS_RULE)
    return [list(rows_of(table, sirken)) for people in POPULATIONS for table in PRINTED[method](people)]


def ages_that_break(identity, rows):
    return [row.age for row, next_row in pairwise(rows) if not identity(row, next_row)]


@pytest.mark.parametrize("identity", IDENTITIES)
@pytest.mark.parametrize("method", PRINTED)
def test_the_identity_holds_within_rounding(method, identity, request):
    if (method, identity) == ("bourbeau-1997:abridged", the_years_left_fall_by_the_years_lived):
        reason = "As published, T1 adds up rounded Lx and T0 does not."
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    for rows in tables_of(method):
        assert ages_that_break(identity, rows) == []


def test_bourbeaus_sum_of_person_years_breaks_at_birth_alone():
    for rows in tables_of("bourbeau-1997:abridged"):
        assert ages_that_break(the_years_left_fall_by_the_years_lived, rows[1:]) == []


@pytest.mark.parametrize("method", PRINTED)
def test_the_last_row_keeps_the_identities_that_need_no_next_one(method):
    for *_, last in tables_of(method):
        assert deaths_are_survivors_times_the_probability_of_dying(last, None)
        assert everyone_either_dies_or_survives(last, None)
        assert life_expectancy_is_the_years_left_per_survivor(last, None)
        if math.isinf(last.width):
            assert (last.dx.value, last.Lx.value) == (last.lx.value, last.Tx.value)


@pytest.mark.parametrize(("identity", "column"), IDENTITIES.items())
def test_an_identity_names_the_row_in_which_a_cell_is_5_percent_too_high(identity, column):
    rows = [SimpleNamespace(**vars(row)) for row in tables_of("statcan-2006:complete")[0]]
    cell = getattr(rows[40], column)
    setattr(rows[40], column, replace(cell, value=cell.value * Fraction("1.05")))

    assert ages_that_break(identity, rows) == [rows[40].age]


def test_no_method_is_left_out():
    assert PRINTED.keys() == UNROUNDED.keys()
    assert {name.partition(":")[0] for name in PRINTED} == set(METHOD_NAMES)

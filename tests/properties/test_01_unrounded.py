"""The identities that make columns a life table, on every method's output before it is rounded.

A golden test asks whether we reproduce one published table. A property test asks whether something holds
for any input: Hypothesis invents populations, and shrinks one that fails to the simplest that still does.

Each identity is a function of a few lines, in the test's own arithmetic. `lx[1:]` is the next row's lx.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from lifecheck.engine.methods.table import TableSettings, ordinary_table
from support.every_method import UNROUNDED, Population, populations
from support.ordinary_tables import assumptions, schedules

# Floats carry 16 digits, and Tx has 7 before the point. This is a millionth of a person or of a year.
NOISE = 1e-6


def assert_equal(left, right, within=NOISE):
    assert_allclose(left, right, rtol=0, atol=within, equal_nan=False)


def those_who_do_not_die_reach_the_next_age(table, widths):
    """lx − dx = lx+1"""
    assert_equal((table.lx - table.dx)[:-1], table.lx[1:])


def deaths_are_survivors_times_the_probability_of_dying(table, widths):
    """dx = lx × qx. A method that counts whole people rounds this product."""
    whole_people = (table.dx == table.dx.round()).all()
    assert_equal(table.dx, table.lx * table.qx, within=NOISE + (0.5 if whole_people else 0))


def everyone_either_dies_or_survives(table, widths):
    """px + qx = 1, and neither is negative."""
    assert_equal(table.px + table.qx, 1, within=1e-15)
    assert ((table.qx >= 0) & (table.px >= 0)).all()


def the_years_left_fall_by_the_years_lived(table, widths):
    """Tx − Lx = Tx+1"""
    assert_equal((table.Tx - table.Lx)[:-1], table.Tx[1:])


def life_expectancy_is_the_years_left_per_survivor(table, widths):
    """ex = Tx / lx, while anyone is left."""
    assert_equal((table.ex * table.lx)[table.lx > 0], table.Tx[table.lx > 0])


def nobody_lives_more_of_an_interval_than_its_width(table, widths):
    """n × lx+1 ≤ Lx ≤ n × lx: the survivors live all n years, and those who die live a part."""
    n, lived = widths[:-1], table.Lx[:-1]
    assert (n * table.lx[1:] <= lived + NOISE).all()
    assert (lived <= n * table.lx[:-1] + NOISE).all()


def everyone_dies_in_an_open_last_row(table, widths):
    """There dx = lx and Tx = Lx. A table that stops at a closed row has years left after it."""
    if np.isinf(widths[-1]):
        assert_equal([table.dx[-1], table.Tx[-1]], [table.lx[-1], table.Lx[-1]])
    else:
        assert table.Tx[-1] >= table.Lx[-1] - NOISE


# Each with a column that it must notice a fault in.
IDENTITIES = {
    those_who_do_not_die_reach_the_next_age: "dx",
    deaths_are_survivors_times_the_probability_of_dying: "qx",
    everyone_either_dies_or_survives: "qx",
    the_years_left_fall_by_the_years_lived: "Lx",
    life_expectancy_is_the_years_left_per_survivor: "ex",
    nobody_lives_more_of_an_interval_than_its_width: "Lx",
    everyone_dies_in_an_open_last_row: "Tx",
}


@pytest.mark.parametrize("method", UNROUNDED)
@settings(max_examples=25)
@given(people=populations)
def test_every_identity_holds_for_any_population(method, people):
    table, widths = UNROUNDED[method](people)

    for identity in IDENTITIES:
        identity(table, widths)


@given(schedules(), assumptions())
def test_every_identity_holds_for_probabilities_that_no_population_has(schedule, assumed):
    """Any qx from 0 to 1: nobody dies for decades, or everybody does at once."""
    qx, ages, widths = schedule
    table = ordinary_table("qx", qx, ages, widths, TableSettings(**assumed), ex_beyond=2).table

    for identity in IDENTITIES:
        identity(table, widths)


@pytest.mark.parametrize(("identity", "column"), IDENTITIES.items())
def test_an_identity_fails_when_a_column_is_1_percent_too_high(identity, column):
    table, widths = UNROUNDED["table:complete"](Population("male", 0.01, 0.001, 0.08, seed=0))
    damaged = replace(table, **{column: 1.01 * getattr(table, column)})

    with pytest.raises(AssertionError):
        identity(damaged, widths)

"""An interval holds every result that its arguments allow."""

import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifecheck.audit import interval
from lifecheck.audit.interval import Interval, sirken_allowance
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Identity

NUMBERS, PLACES = st.floats(1, 1000), st.floats(-1, 1)


def table_of(**columns):
    ages = np.arange(len(next(iter(columns.values()))), dtype=float)
    printed = {name: (np.array(values, dtype=float), 0) for name, values in columns.items()}
    return computed_table("t", Identity(), ages, np.ones(len(ages)), printed)


def test_the_examples_give_what_they_show():
    assert doctest.testmod(interval).failed == 0


@given(NUMBERS, NUMBERS, PLACES, PLACES)
def test_arithmetic_holds_the_true_result(a, b, off_a, off_b):
    first, second = (Interval.around(np.array([value]), 0.5) for value in (a, b))
    x, y = a + off_a / 2, b + off_b / 2
    made = (first + second, first - second, first * second, first / second, np.ones(1) - first)
    for result, truth in zip(made, (x + y, x - y, x * y, x / y, 1 - x), strict=True):
        assert result.low[0] <= truth <= result.high[0]


def test_a_printed_cell_is_half_a_digit_either_way_and_never_negative():
    table = table_of(dx=[17, 0, 3])
    assert Interval.printed(table, "dx").runs.T.tolist() == [[17, 16.5, 17.5], [0, 0, 0.5], [3, 2.5, 3.5]]
    assert Interval.printed(table, "dx", as_difference=True)[0].runs.tolist() == [17, 16, 18]
    assert Interval.printed(table, "qx").unknown.all()


def test_a_cell_with_an_unknown_end_is_left_unchecked():
    expected = Interval(np.array([[1, 2], [0, np.nan], [2, 3]])).expected()
    assert np.isnan(expected.values).tolist() == [False, True]


def test_only_a_cell_that_can_be_a_difference_of_coarse_totals_gets_their_allowance():
    table = table_of(Lx=[99480, 99407, 99391], Tx=[7691800, 7592320, 7492910])
    assert sirken_allowance(table, "Lx") == pytest.approx([9.5, 0.5, 0.5])
    assert not sirken_allowance(table, "Tx").any()

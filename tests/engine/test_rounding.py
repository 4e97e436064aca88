import numpy as np
from numpy.testing import assert_array_equal

from lifecheck.engine.columns import LifeTable
from lifecheck.engine.rounding import divide_half_up, round_half_up, sirken_round


def test_ties_go_up_and_not_to_the_even_digit():
    assert_array_equal(round_half_up(np.array([0.5, 1.5, 2.5, 2.49, -0.5])), [1, 2, 3, 2, 0])


def test_a_decimal_tie_is_a_tie_though_its_float_lies_just_below():
    assert_array_equal(round_half_up(np.array([1.005, 0.000455]), np.array([2, 5])), [1.01, 0.00046])


def test_a_number_clearly_below_a_tie_goes_down():
    assert_array_equal(round_half_up(np.array([0.5 - 1.5e-9, 0.5 - 0.5e-9])), [0, 1])


def test_whole_numbers_are_divided_with_ties_going_up():
    assert_array_equal(divide_half_up(np.array([14, 15, 16, 24, 25]), 10), [1, 2, 2, 2, 3])
    assert divide_half_up(np.array([7, 8]), 3).tolist() == [2, 3]


def table_of(lx, dx, Lx, Tx):
    half = np.full(np.shape(lx), 0.5)
    return LifeTable(half, *(np.array(column) for column in (lx, dx, Lx, Tx)), half)


def test_sirken_rounding_takes_deaths_and_person_years_as_differences():
    """Rounded alone, 3.2 deaths would be 3, and 10 - 3 is not 6. After the last row 1.6 live 0.4 years."""
    table = sirken_round(table_of([9.6, 6.4, 4.4], [3.2, 2.0, 2.8], [8.2, 5.4, 3.2], [17.2, 9.0, 3.6]))
    assert_array_equal([table.lx, table.dx], [[10, 6, 4], [4, 2, 2]])
    assert_array_equal([table.Tx, table.Lx], [[17, 9, 4], [8, 5, 4]])
    assert_array_equal([table.qx, table.ex], np.full((2, 3), 0.5))


def test_sirken_rounding_keeps_the_decimals_asked_for_in_every_table():
    table = sirken_round(table_of(*[[[0.96, 0.64]] * 2, [[0.32, 0.48]] * 2] * 2), 1)
    assert_array_equal([table.lx, table.dx], [[[1.0, 0.6]] * 2, [[0.4, 0.4]] * 2])

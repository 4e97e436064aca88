import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lifecheck.engine.columns import (
    assemble,
    batch_of_tables,
    person_years,
    ratio,
    sum_from_oldest,
    survivors,
)

QX = np.array([0.2, 0.5, 1.0])


def test_survivors_start_from_100_000_and_end_after_the_last_row():
    assert_allclose(survivors(QX), [100_000, 80_000, 40_000, 0])


def test_each_table_of_a_batch_has_its_own_survivors():
    assert_allclose(survivors(np.array([[[0.2, 0.5]], [[0.5, 0.2]]]), 10), [[[10, 8, 4]], [[10, 5, 4]]])


def test_survivors_live_the_whole_interval_and_those_who_die_live_ax():
    """800 live 5 years and 200 live 2; then those who enter the open row live 3 years each."""
    alive = np.array([[1000.0, 800, 0]])
    assert_allclose(person_years(alive, np.array([5, np.inf]), np.array([2.0, 3])), [[4400, 2400]])


def test_an_open_row_credits_no_width_to_anyone():
    assert_allclose(person_years(np.array([10.0, 4]), np.inf, 2.0), [12])


def test_totals_run_from_the_oldest_age_in_each_table():
    assert_array_equal(sum_from_oldest(np.array([[[1.0, 2, 4], [8, 16, 32]]])), [[[7, 6, 4], [56, 48, 32]]])


def test_a_quotient_by_zero_is_missing_and_never_infinite():
    assert_array_equal(ratio(np.array([3.0, 3, 0, 3]), np.array([2.0, 0, 0, 1])), [1.5, np.nan, np.nan, 3])


def test_every_column_follows_from_qx_and_person_years():
    table = assemble(QX, survivors(QX, 1000), np.array([900.0, 600, 800]))
    assert_allclose(
        [table.qx, table.px, table.lx, table.dx, table.Lx, table.Tx, table.ex, table.mx],
        [
            [0.2, 0.5, 1],
            [0.8, 0.5, 0],
            [1000, 800, 400],
            [200, 400, 400],
            [900, 600, 800],
            [2300, 1400, 800],
            [2.3, 1.75, 2],
            [2 / 9, 2 / 3, 0.5],
        ],
    )


def test_years_lived_after_the_last_row_count_in_each_tables_totals():
    qx = np.full((2, 1), 0.5)
    table = assemble(qx, survivors(qx, 100), np.full((2, 1), 75.0), np.array([25.0, 50]))
    assert_allclose(table.Tx, [[100], [125]])


def test_life_expectancy_is_missing_where_nobody_is_left():
    qx = np.array([1.0, 1])
    assert_array_equal(assemble(qx, survivors(qx, 10), np.array([5.0, 0])).ex, [0.5, np.nan])


@pytest.mark.parametrize("last_width", [5, np.inf])
def test_the_fast_batch_equals_the_three_steps_to_the_last_bit(last_width):
    random = np.random.default_rng(0)
    qx, ax, beyond = random.random((3, 400, 4)), random.random((3, 400, 4)), random.random((3, 400))
    qx[0, 0, 1], qx[1:, :, -1] = 1, 1
    qx[2, -1, -1] = 0.5
    widths, alive = np.array([1, 4, 5, last_width]), survivors(qx, 1000)
    slow = assemble(qx, alive, person_years(alive, widths, ax), alive[..., -1] * beyond)
    fast = batch_of_tables(qx, widths, ax, beyond, 1000)
    for name in ("qx", "lx", "dx", "Lx", "Tx", "ex"):
        assert_array_equal(getattr(fast, name), getattr(slow, name))

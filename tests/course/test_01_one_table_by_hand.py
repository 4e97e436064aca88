"""Chapter 1. One table by hand.

A life table follows 100,000 imaginary newborns until all have died. Only one column is measured: qx, the
probability that someone of exact age x dies before the next birthday. The others are arithmetic: survivors
(lx), deaths (dx), years lived at that age (Lx) and from it on (Tx), and life expectancy (ex). These are the
first rows for Canadian males of 2000 to 2002: Table 2a of Statistics Canada (2006), which
`lifecheck show statcan-2006/2a` prints whole.

    age       qx      lx    dx      Lx        Tx     ex
      0  0.00577  100000   577   99486   7691802  76.92
      1  0.00035   99423    35   99405   7592316  76.36
      2  0.00021   99388    21   99376   7492911  75.39

In every chapter, table and equation numbers are that publication's unless another is named.

The equations cited below:

    (26)  l0 = 100,000 and d0 = q0 × l0
    (27)  l(x+1) = lx - dx and dx = qx × lx
    (41)  Lx = lx - (1 - Fx) dx, where Fx is the share of the year that the dying live
    (43)  Lx = lx - 0.5 dx
    (44)  Tx = Lx + L(x+1) + ... to the last age
    (45)  ex = Tx / lx
"""

import numpy as np

from lifecheck.engine.columns import assemble, person_years, sum_from_oldest, survivors


def test_survivors_are_those_whom_each_year_spares():
    """dx and lx, equations 26 and 27: 577 of 100,000 boys die before age 1, and 35 more before age 2."""
    assert round(0.00577 * 100_000) == 577
    assert round(0.00035 * (100_000 - 577)) == 35
    assert 100_000 - 577 - 35 == 99_388

    assert survivors(np.array([0.00577, 0.00035])).round().tolist() == [100_000, 99_423, 99_388]


def test_survivors_live_the_whole_year_and_those_who_die_live_half():
    """Lx, equation 43: of 32,136 men who turn 85, 28,558 turn 86 and 3,578 die on the way."""
    assert 28_558 + 0.5 * 3_578 == 30_347

    assert person_years(np.array([32_136, 28_558]), widths=1, ax=0.5).tolist() == [30_347]


def test_infants_who_die_live_much_less_than_half_the_year():
    """L0, equation 41. Half a year each would give 99,711.5, and the table prints 99,486.

    Most infants who die do so in their first weeks, so these 577 live 0.11 of a year each. Chapter 5 says more.
    """
    assert 99_423 + 0.5 * 577 == 99_711.5
    assert round(99_423 + 0.11 * 577) == 99_486

    assert person_years(np.array([100_000, 99_423]), widths=1, ax=0.11).round().tolist() == [99_486]


def test_the_years_still_to_live_add_up_from_the_oldest_age():
    """Tx, equation 44: 7,492,911 years are lived after age 2, 99,405 at age 1 and 99,486 at age 0."""
    assert 7_492_911 + 99_405 == 7_592_316
    assert 7_592_316 + 99_486 == 7_691_802

    Tx = sum_from_oldest(np.array([99_486, 99_405, 7_492_911]))
    assert Tx.tolist() == [7_691_802, 7_592_316, 7_492_911]


def test_life_expectancy_shares_those_years_among_the_survivors():
    """ex, equation 45. `assemble` fills in every column that is still missing."""
    assert round(7_691_802 / 100_000, 2) == 76.92
    assert round(7_592_316 / 99_423, 2) == 76.36

    qx = np.array([0.00577, 0.00035])
    table = assemble(qx, survivors(qx), Lx=np.array([99_486, 99_405]), years_beyond=7_492_911)
    assert table.ex.round(2).tolist() == [76.92, 76.36]


def test_those_who_reach_60_can_expect_to_outlive_the_life_expectancy_at_birth():
    """Section 3's example, by equation 45: the early deaths are behind them, so they average 80.84."""
    assert round(60 + 1_862_105 / 89_340, 2) == 80.84

    qx = np.array([0.00982])
    table = assemble(qx, survivors(qx, radix=89_340), Lx=np.array([88_901]), years_beyond=1_773_204)
    assert table.ex.round(2).tolist() == [20.84]


def test_pitfall_a_table_that_stops_early_forgets_the_years_after_it():
    """Equation 44 must run to the last survivor. Over two rows only, newborns would expect two years."""
    assert round((99_486 + 99_405) / 100_000, 2) == 1.99

    qx = np.array([0.00577, 0.00035])
    assert assemble(qx, survivors(qx), Lx=np.array([99_486, 99_405])).ex[0].round(2) == 1.99

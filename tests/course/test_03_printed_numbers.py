"""Chapter 3. A printed number is an interval.

Tables are computed with all their digits, and rounded only for printing. A printed 0.00017 stands for
anything from 0.000165 to 0.000175, so arithmetic on printed numbers often misses the last digit. lifecheck
therefore has no tolerance to tune: a rule fails only if no numbers inside the intervals satisfy it.

Readers still expect sums to add up. Sirken's rounding sees to that: it rounds lx and Tx, and prints their
differences as dx and Lx. The price is that dx and Lx may each be off by 1, not by a half. From Table 2a:

    age       qx     lx  dx
      5  0.00017  99326  16
      6  0.00013  99310  13

The equation cited below:

    (27.3.2)  dx = qx × lx
"""

import numpy as np

from lifecheck import api
from lifecheck.engine.columns import assemble, person_years, survivors
from lifecheck.engine.rounding import round_half_up, sirken_round


def test_many_numbers_print_as_the_same_digits():
    """Section 2.2 rounds qx to five decimals. These are the edges of the 0.00017 at age 5."""
    unrounded = np.array([0.0001649, 0.0001650, 0.0001749, 0.0001750])

    assert round_half_up(unrounded, 5).tolist() == [0.00016, 0.00017, 0.00017, 0.00018]


def test_pitfall_arithmetic_on_printed_numbers_misses_the_last_digit():
    """Equation 27.3.2 says dx = qx × lx. At age 5 that gives 17 deaths, and the table rightly prints 16."""
    assert round(0.00017 * 99_326) == 17

    l5, l6 = survivors(np.array([0.00017]), radix=99_326).round()
    assert l5 - l6 == 17
    assert api.show("statcan-2006/2a")[0].values("dx")[5] == 16


def test_sirken_rounding_prints_deaths_as_a_difference_so_that_sums_are_exact():
    """Section 2. Suppose that age 5 really has 99,326.4 survivors and a qx of 0.000168: 16.7 deaths print as 16."""
    assert round(99_326.4 * 0.000168, 1) == 16.7
    assert round(99_326.4) - round(99_326.4 - 16.7) == 99_326 - 99_310 == 16

    qx = np.array([0.000168])
    alive = survivors(qx, radix=99_326.4)
    printed = sirken_round(assemble(qx, alive, person_years(alive, widths=1, ax=0.5)))
    assert (printed.lx[0], printed.dx[0]) == (99_326, 16)


def test_a_cell_is_wrong_only_when_no_number_in_its_interval_fits():
    """dx = qx × lx again. The printed 16 deaths stand for 15 to 17, which 0.00017 can reach but 0.00018 cannot."""
    assert round(0.000165 * 99_325.5, 1) == 16.4
    assert round(0.000175 * 99_325.5, 1) == 17.4

    table = api.show("statcan-2006/2a")[0].to_frame()[["age", "qx", "lx", "dx"]].copy()
    assert api.check(table).ok
    table.loc[5, "qx"] = 0.00018
    assert not api.check(table).ok

"""Chapter 8. Abridged tables.

A complete table has a row for each year of age. An abridged one has rows for age 0, ages 1-4, 5-9 and so on:
it is shorter, and steadier where deaths are few. Its qx is the probability of dying in the whole n years of
a row. Over five years the risk changes a good deal, so deaths no longer fall at the middle, and ax matters.

Bourbeau, Légaré and Émond (1997) print the men born in 1901 both ways:

    table 3.2    age       qx     lx    dx     Lx      table 3.1    age       qx     lx    dx      Lx     ax
                   1  0.03950  85562  3380  83872                   1-4  0.07807  85562  6680  324476  1.340
                   2  0.02009  82182  1651  81357                   5-9  0.01900  78882  1499  389968  2.036
                   3  0.01229  80531   990  80036
                   4  0.00828  79541   659  79212
"""

from math import log

import numpy as np

from lifecheck.engine.columns import assemble, person_years, survivors
from lifecheck.engine.compression import compress
from lifecheck.engine.rates import greville_ax


def test_deaths_add_up_over_a_group_but_probabilities_do_not():
    """Part 3 of that study. To survive four years is to survive each, so the chances multiply."""
    assert 3_380 + 1_651 + 990 + 659 == 6_680
    assert round(0.03950 + 0.02009 + 0.01229 + 0.00828, 4) == 0.0802
    assert (
        round(1 - (1 - 0.03950) * (1 - 0.02009) * (1 - 0.01229) * (1 - 0.00828), 4)
        == round(6_680 / 85_562, 4)
        == 0.0781
    )

    qx = np.array([0.03950, 0.02009, 0.01229, 0.00828])
    alive = survivors(qx, radix=85_562)
    group = compress(assemble(qx, alive, person_years(alive, widths=1, ax=0.5)), first_rows=np.array([0]))
    assert group.qx.round(4) == 0.0781


def test_pitfall_putting_a_groups_deaths_at_its_middle_invents_4412_years():
    """Lx = n l(x+n) + ax dx, United Nations (1982), chapter VI. These children lived 1.34 years, not 2."""
    assert round((324_476 - 4 * 78_882) / 6_680, 2) == 1.34
    assert 4 * 78_882 + 2 * 6_680 == 324_476 + 4_412

    assert person_years(np.array([85_562, 78_882]), widths=4, ax=2) == 328_888


def test_without_single_ages_grevilles_formula_estimates_when_deaths_fall():
    """a = 2.5 - 25/12 (m - k), United Nations (1982), chapter VI. A rising risk, k, makes deaths later.

    Its page 34 prints rates of 0.02092, 0.02517 and 0.03225 at 45-49, 50-54 and 55-59, and a50 = 2.538.
    """
    k = log(0.03225 / 0.02092) / 10
    assert round(2.5 - 25 / 12 * (0.02517 - k), 3) == 2.538

    assert greville_ax(np.array([0.02517]), widths=5, slope=k).round(3) == 2.538


def test_a_high_rate_makes_deaths_earlier_because_few_are_left_to_die_late():
    """The same formula and page, at 75-79: the rate of 0.11840 lies between 0.08574 and 0.16226."""
    k = log(0.16226 / 0.08574) / 10
    assert round(2.5 - 25 / 12 * (0.11840 - k), 3) == 2.386

    assert greville_ax(np.array([0.11840]), widths=5, slope=k).round(3) == 2.386

"""Chapter 5. Infants and young children.

The first year breaks the rule that deaths fall at mid-year. In Table 1a, 252 of the year's 577 deaths come
on the first day. The share of the year that the dying live is the separation factor, a0 (F0 to Statistics
Canada). It is near 0.1 where few infants die, and near a third where many do, because the deaths that
better conditions prevent are the later ones.

Children of the same age also belong to two years of birth, so their deaths are counted in two groups: before
and after New Year's Day. On a Lexis diagram, which plots age against time, the groups are two triangles.

The equations cited below:

    (6)   qx = 1 - (P' / Ex) × (E(x+1) / P''): of Ex who turn x, P' see New Year; of P'' then, E(x+1) turn x+1
    (24)  F0 = deaths after New Year / all deaths before age 1
    (41)  Lx = lx - (1 - Fx) dx, where Fx is the share of the year that the dying live
    (43)  Lx = lx - 0.5 dx
"""

import numpy as np

from lifecheck.engine.coale_demeny import west_ax
from lifecheck.engine.columns import person_years
from lifecheck.engine.lexis import Triangles, lexis_qx, separation_factor


def test_the_separation_factor_is_the_share_of_deaths_that_come_after_new_year():
    """Equation 24. Text table A1 prints 0.10000 for Quebec's girls: of every ten deaths, one."""
    assert 1 / (9 + 1) == 0.1

    assert separation_factor(lower=np.array([9]), upper=np.array([1])) == 0.1


def test_infants_who_die_live_about_a_tenth_of_the_year():
    """Equation 41, with Text table A1's 0.10882 for Canada's boys, gives the L0 of Table 2a."""
    assert round(99_423 + 0.10882 * 577) == 99_486

    assert person_years(np.array([100_000, 99_423]), widths=1, ax=0.10882).round() == 99_486


def test_pitfall_half_a_year_for_each_infant_invents_226_years():
    """Equation 43 is for ages 5 and over. At age 0 it gives far more than the printed 99,486."""
    assert 99_423 + 0.5 * 577 - 99_486 == 225.5

    assert person_years(np.array([100_000, 99_423]), widths=1, ax=0.5) == 99_711.5


def test_where_many_infants_die_the_factor_is_taken_to_be_a_third():
    """Coale and Demeny's rule, for want of triangles: 0.33 for boys once q0 reaches 0.1.

    Bourbeau, Légaré and Émond (1997), table 3.1: 14,438 of 100,000 boys born in 1901 died before age 1.
    """
    assert round(85_562 + 0.33 * 14_438) == 90_327

    a0, _ = west_ax(q0=np.array(0.14438), sex="male")
    assert person_years(np.array([100_000, 85_562]), widths=1, ax=a0).round() == 90_327


def test_to_turn_one_a_child_must_reach_new_year_and_then_its_birthday():
    """Equation 6 multiplies the two chances.

    Appendix 2 gives the second: of 164,953 girls under 1 on 1 January 2000, 22 die before their birthday.
    It prints no counts for the first, so we make some up: of 160,000 girls born, 700 die before New Year.
    """
    to_new_year = 159_300 / 160_000
    to_birthday = (164_953 - 22) / 164_953
    assert round(1 - to_new_year * to_birthday, 5) == 0.00451

    counts = Triangles(
        lower=np.array([700]), closing=np.array([159_300]), opening=np.array([164_953]), upper=np.array([22])
    )
    assert lexis_qx(counts).round(5) == 0.00451

"""Chapter 7. The oldest ages.

Past 90 there are few people, and their ages are often misreported, so producers replace the data with a
curve. Through adult life the death rate grows by about a tenth each year. In Coale and Kisker's model that
growth slows by the same step each year, so that the rate arrives at a chosen value at age 110: 1 for men,
0.8 for women. Table 2a follows this model from age 93. (`statcan-current` uses Kannisto's curve instead.)

    age       92       93       94       95  ...      109
    qx   0.22283  0.22086  0.23867  0.25754  ...  0.63320
    mx            0.24828  0.27101  0.29561                  not printed: 2 qx / (2 - qx), from equation 8

A table must also end. Some simply stop, like Table 2a; others have an open last row, such as "85+".

The equations cited below:

    (8)       qx = 2 mx / (2 + mx)
    (21)      ln mx = ln m84 + (x - 84) × (K + (x - 85) × S / 2): K is the growth at 85, and S its yearly change
    (28.6.1)  Lx = dx / mx, in an open last row
"""

from math import exp, log

import numpy as np

from lifecheck import api
from lifecheck.engine.coale_kisker import coale_kisker_mx
from lifecheck.engine.columns import person_years
from lifecheck.engine.rates import actuarial_qx


def test_the_growth_of_the_death_rate_slows_so_as_to_reach_1_at_110():
    """Equation 21, started at age 94. Two printed ages are enough to give the last, to four decimals.

    From 93 to 110, ln m takes 17 steps, slowed 0 + 1 + ... + 16 = 136 times. To 109: 16 steps, and 120.
    The engine's function is given the ages wanted, the rate at 93, and its growth from there to 94.
    """
    growth = log(0.27101 / 0.24828)
    slowing = (log(0.24828) + 17 * growth - log(1)) / 136
    assert (round(growth, 4), round(slowing, 4)) == (0.0876, 0.0007)
    m109 = 0.24828 * exp(16 * growth - 120 * slowing)
    assert round(2 * m109 / (2 + m109), 4) == 0.6332

    mx = coale_kisker_mx(np.array([109]), np.array(0.24828), np.array(growth), m110=1, first_age=94)
    assert actuarial_qx(mx).round(4) == 0.6332


def test_the_rate_at_110_is_an_assumption_that_matters_only_to_the_very_old():
    """Equation 21 with the women's 0.8: the men's e100 moves by two months, and their e0 by three days.

    The level `from-fitted` has the engine rebuild the whole table, here with one setting changed.
    """
    [assumed] = api.show("statcan-2006/2a", level="from-fitted")
    [other] = api.show("statcan-2006/2a", level="from-fitted", settings={"m110": 0.8})

    assert (assumed.values("ex")[0], other.values("ex")[0]) == (76.92, 76.93)
    assert (assumed.values("ex")[100], other.values("ex")[100]) == (1.98, 2.16)


def test_in_an_open_row_everyone_dies_and_life_expectancy_is_one_over_the_rate():
    """Equation 28.6.1: Lx = dx / mx, and dx is all of lx.

    United Nations (1982), page 34, prints m = 0.23745 and e = 4.211 for "85+".
    """
    assert round(1 / 0.23745, 3) == 4.211

    assert person_years(np.array([1_000, 0]), widths=np.inf, ax=1 / 0.23745).round() == 4_211


def test_pitfall_where_the_model_takes_over_the_risk_of_dying_falls():
    """Section 2.1.6 joins the observed q92 to the model's q93 with no blending: 93 looks safer than 92."""
    q91, q92, q93, q94 = api.show("statcan-2006/2a")[0].values("qx")[91:95]

    assert (q91, q92, q93, q94) == (0.20160, 0.22283, 0.22086, 0.23867)
    assert q93 < q92

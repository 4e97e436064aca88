"""Chapter 6. Smoothing.

Deaths at a single age are few, so observed probabilities jump about where the true risk does not. Smoothing,
or graduation, borrows from the neighbouring ages. The tables of 2006 estimate qx at the pivotal ages 7, 12,
17 and so on, each from the deaths around it, and fill in the ages between with weighted sums of pivots.
The weights must add up to 1: otherwise even a constant risk would come out changed. From Table 2a:

    pivot        2        7       12       17       22  ...       57       62       67       72
    qx     0.00021  0.00009  0.00015  0.00066  0.00087  ...  0.00726  0.01198  0.01930  0.03104

Other methods fit a curve instead: splines in `statcan-current`, and a law of mortality in `bourbeau-1997`.

The equations cited below:

    (7)   new px = the nation's px × (the province's p1 p2 p3 p4 / the nation's p1 p2 p3 p4) ^ ¼
    (11)  q(x+1) = -0.064 q(x-5) + 0.912 qx + 0.168 q(x+5) - 0.016 q(x+10), where x is a pivot
    (18)  q11 = (-208 q2 + 1,228 q7 + 3,054 q12 - 40 q17 - 64 q22) / 4,500
"""

import numpy as np

from lifecheck import api
from lifecheck.engine.graduation import jenkins, karup_king
from lifecheck.engine.methods.statcan_2006 import follow_national_pattern


def test_an_age_between_pivots_is_a_weighted_sum_of_four_of_them():
    """Equation 11, Karup-King's, gives the printed q63. The nearest pivot, 62, weighs most."""
    assert round(-0.064 + 0.912 + 0.168 - 0.016, 3) == 1
    assert round(-0.064 * 0.00726 + 0.912 * 0.01198 + 0.168 * 0.01930 - 0.016 * 0.03104, 5) == 0.01321

    q62, q63, *_, q67 = karup_king(np.array([0.00726, 0.01198, 0.01930, 0.03104])).round(5)
    assert (q62, q63, q67) == (0.01198, 0.01321, 0.01930)


def test_a_small_province_borrows_the_nations_pattern_and_keeps_its_own_level():
    """Equation 7 and Text table 1: New Brunswick's girls, at ages 1 to 4.

    Their 27, 9, 17 and 25 deaths are noise. In effect, equation 7 gives each age Canada's deaths (35, 20, 15
    and 12 in Table 2b), less the one a year by which the province does better.
    """
    assert ((27 + 9 + 17 + 25) - (35 + 20 + 15 + 12)) / 4 == -1

    observed_qx = np.array([27 / 99_632, 9 / 99_605, 17 / 99_596, 25 / 99_579])
    qx = follow_national_pattern(observed_qx, national_qx=np.array([0.00035, 0.00020, 0.00015, 0.00012]))
    assert (99_632 * qx).round().tolist() == [34, 19, 14, 11]
    assert round(99_632 * np.prod(1 - qx)) == 99_554


def test_pitfall_weights_that_do_not_add_up_to_1_make_age_11_too_safe():
    """Equation 18 really has this flaw, and the printed q11 of 0.00010 follows it.

    The formula of Jenkins, which the text names, has 3,504 for 3,054 and the other sign for 40.
    """
    q2, q7, q12, q17, q22 = 0.00021, 0.00009, 0.00015, 0.00066, 0.00087
    assert -208 + 1_228 + 3_054 - 40 - 64 == 3_970
    assert round((-208 * q2 + 1_228 * q7 + 3_054 * q12 - 40 * q17 - 64 * q22) / 4_500, 5) == 0.00010

    *_, q11 = jenkins(np.array([q2, q7, q12, q17, q22]))
    assert q11.round(5) == 0.00013


def test_the_published_table_shows_which_weights_were_used():
    """`api.verify` runs the method on the printed pivots, and compares. Mend equation 18, and it fails."""
    assert api.verify("statcan-2006/2a").ok

    mended = api.verify("statcan-2006/2a", settings={"eq18_weight": 3_504, "eq18_q17_weight": 40})
    first_error = next(found for found in mended.findings if found.severity == "error")
    assert (first_error.age, first_error.column, first_error.printed) == (11, "qx", "0.00010")

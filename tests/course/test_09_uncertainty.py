"""Chapter 9. Uncertainty.

Even if every death is registered, their number is partly chance. What makes a qx precise is the number of
deaths behind it, not the number of people. The tables of 2006 print a coefficient of variation, cv: the
standard error as a percentage of the estimate. It is about 100 / √deaths, so 10% takes a hundred deaths.
Above 33.3% an estimate is to be used with caution, and from 100% an F is printed in its place.

    Table 12a, Prince Edward Island, males      age       qx       px  cv_qx
                                                1-4  0.00000  1.00000    0.0
                                                5-9  0.00107  0.99893   99.9
                                              10-14        F  0.99901      F

The equations cited below:

    (9)     variance of qx = qx² (1 - qx) / deaths
    (30.1)  variance of ex = Σ li² (1 - ai + e(i+1))² × variance of qi / lx², over the single ages i from x on
"""

from math import sqrt

import numpy as np

from lifecheck.engine.columns import assemble, person_years, survivors
from lifecheck.engine.variance import (
    confidence_limits,
    cv_percent,
    ex_variance,
    needs_caution,
    qx_variance,
    too_unreliable,
    variance_from_cv,
)


def test_a_probability_that_rests_on_one_death_is_as_uncertain_as_it_is_large():
    """Equation 9, Chiang's: the variance is q² (1 - q) / deaths. One death a year gives the 99.9 at 5-9."""
    variance = 0.00107**2 * (1 - 0.00107) / 1
    assert round(100 * sqrt(variance) / 0.00107, 1) == 99.9

    qx = np.array([0.00107])
    assert cv_percent(qx, qx_variance(qx, deaths=np.array([1]))).round(1) == 99.9


def test_an_estimate_is_hidden_once_its_cv_prints_as_100():
    """Equation 9 with one death a year at 10-14 too, where px gives the hidden qx away: 0.00099."""
    assert round(100 * sqrt(1 - 0.00099), 1) == 100.0

    qx = np.array([0.00107, 0.00099])
    cv = cv_percent(qx, qx_variance(qx, deaths=np.array([1, 1])))
    assert too_unreliable(cv).tolist() == [False, True]


def test_two_standard_errors_either_way_make_a_95_percent_interval():
    """Section 3's example: for Canada's girls, q7 is 0.000071 with a cv of 26.6%."""
    assert round(0.266 * 0.000071, 6) == 0.000019
    assert (round(0.000071 - 2 * 0.000019, 6), round(0.000071 + 2 * 0.000019, 6)) == (0.000033, 0.000109)

    q7 = np.array(0.000071)
    low, high = confidence_limits(q7, variance_from_cv(q7, np.array(26.6)), standard_errors=2)
    assert (low.round(6), high.round(6)) == (0.000033, 0.000109)


def test_the_more_confidence_the_wider_the_interval():
    """The same example, from its standard error of 0.000019: one gives 68%, and 2.5 give 99%."""
    assert (71 - 19, 71 + 19) == (52, 90)
    assert (71 - 2.5 * 19, 71 + 2.5 * 19) == (23.5, 118.5)

    per_million, variance = np.array(71), np.array(19**2)
    assert confidence_limits(per_million, variance, standard_errors=1) == (52, 90)
    assert confidence_limits(per_million, variance, standard_errors=2.5) == (23.5, 118.5)


def test_life_expectancy_is_uncertain_by_the_years_that_each_death_takes_away():
    """Equation 30.1, for an invented village. A tenth die at age 0, and the others at 80.5.

    That tenth was estimated from 9 deaths, so its standard error is 0.032. Each death at age 0 loses the other
    half of that year and an e1 of 79.5, so e0 has a standard error of 80 × 0.032 = 2.5 years.
    """
    assert round(sqrt(0.1**2 * (1 - 0.1) / 9), 3) == 0.032
    assert round((0.5 + 79.5) * sqrt(0.001), 1) == 2.5

    qx, deaths = np.zeros(81), np.zeros(81)
    qx[[0, 80]], deaths[[0, 80]] = (0.1, 1), (9, 81)
    alive = survivors(qx)
    table = assemble(qx, alive, person_years(alive, widths=1, ax=0.5))
    assert np.sqrt(ex_variance(table, qx_variance(qx, deaths), years_lost=0.5))[0].round(1) == 2.5


def test_a_life_expectancy_has_an_interval_too():
    """Table 12a prints e0 = 75.47 with a cv of 0.73%: with 95% confidence, from 74.4 to 76.6 years.

    Canada's 76.92 lies above that, so chance alone is an unlikely reason for the island's shorter lives.
    """
    assert round(0.0073 * 75.47, 2) == 0.55
    assert (round(75.47 - 2 * 0.55, 1), round(75.47 + 2 * 0.55, 1)) == (74.4, 76.6)

    e0 = np.array(75.47)
    low, high = confidence_limits(e0, variance_from_cv(e0, np.array(0.73)), standard_errors=2)
    assert (low.round(1), high.round(1)) == (74.4, 76.6)


def test_pitfall_no_deaths_at_all_looks_like_certainty():
    """Equation 9 has nothing to work on at 1-4. The cv prints as 0.0, though the true risk is not zero."""
    qx = np.array([0.0])
    cv = cv_percent(qx, qx_variance(qx, deaths=np.array([0])))

    assert cv == 0
    assert not needs_caution(cv)

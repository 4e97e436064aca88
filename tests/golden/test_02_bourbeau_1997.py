"""Bourbeau, Légaré and Émond (1997): Canadians followed from their year of birth.

The publication prints its inputs, 18 probabilities of dying ("quotients") for each cohort. The method fits
a law of mortality to them, splits it into single years, closes it at the oldest ages, and merges the years
into groups again. Some tables come out digit for digit, some from quotients inside the rounding of the printed
ones, and about half do not; here is one of each.
"""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lifecheck.engine import compress
from lifecheck.engine.methods.bourbeau_1997 import (
    Settings,
    complete_table,
    fit_law,
    print_abridged,
    yearly_qx,
)
from lifecheck.reference.folder import bundled
from support.published import fitted_inputs, golden_csv

pytestmark = pytest.mark.golden

SETTINGS = Settings()


def assert_the_law_gives(published, parameters, sex):
    single_years = complete_table(yearly_qx(parameters, sex, SETTINGS), sex, SETTINGS)
    printed = print_abridged(compress(single_years, published.index.to_numpy()), SETTINGS)

    for column in ("lx", "dx", "px", "qx", "Lx", "Tx", "ex", "ax"):
        assert_array_equal(printed[column], published[column], err_msg=column)


def test_the_printed_quotients_give_the_table_of_women_born_in_1801_to_the_last_digit():
    quotients = golden_csv("bourbeau-1997", "2.4-1801").loc[0:80, "qx"].to_numpy()

    law = fit_law(quotients, SETTINGS)

    assert_the_law_gives(golden_csv("bourbeau-1997", "5.1-1801-female"), law.parameters, "female")


def test_quotients_that_round_to_the_printed_ones_give_the_table_of_men_born_in_1891():
    """The authors may have had more digits than they printed. These were found by `lifecheck fit-inputs`."""
    printed = golden_csv("bourbeau-1997", "2.3-1891").loc[0:80, "qx"]
    stored = bundled("bourbeau-1997").inputs["5.1-1891-male"]["from-printed-as-used"]
    quotients = np.array([stored[f"q{age:g}"] for age in printed.index])

    law = fit_law(quotients, SETTINGS)

    assert_array_equal(quotients.round(5), printed)
    assert_the_law_gives(golden_csv("bourbeau-1997", "5.1-1891-male"), law.parameters, "male")


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="The authors' law is not quite the best fit, so lx is off by up to 3 people; cause unknown.",
)
def test_the_printed_quotients_give_the_table_of_men_born_in_1901_to_the_last_digit():
    """We cannot reproduce this, and do not widen a tolerance to hide it: the test is expected to fail.

    `strict` turns it red on the day that it passes, so the reason cannot outlive the fact.
    """
    quotients = golden_csv("bourbeau-1997", "2.3-1901").loc[0:80, "qx"].to_numpy()

    law = fit_law(quotients, SETTINGS)

    assert_the_law_gives(golden_csv("bourbeau-1997", "5.1-1901-male"), law.parameters, "male")


def test_a_law_fitted_to_that_table_itself_gives_it_to_the_last_digit():
    """A weaker claim: 8 parameters explain all these cells, so every step after the fit is the authors'."""
    fitted = fitted_inputs("bourbeau-1997", "5.1-1901-male")
    parameters = np.array([fitted[name] for name in "ABCDEFGH"])

    assert_the_law_gives(golden_csv("bourbeau-1997", "5.1-1901-male"), parameters, "male")

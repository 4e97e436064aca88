"""Statistics Canada (2006), Table 2a: Canadian men, 2000 to 2002.

A golden test loads a published table, gives the engine its inputs, and compares every cell. The "golden" is
the table as the extractor read it from the publication; the engine never writes one. This one starts:

    age      lx   dx       qx     Lx       Tx     ex
      0  100000  577  0.00577  99486  7691802  76.92
      1   99423   35  0.00035  99405  7592316  76.36

The deaths and populations behind it are not published, so the tests start from what is: first from the
printed qx (the level `from-printed`), then from 25 unrounded inputs that were fitted to it (`from-fitted`).
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lifecheck.engine import sirken_round
from lifecheck.engine.methods.statcan_2006 import (
    CompleteInputs,
    CompleteSettings,
    complete_qx,
    complete_table,
)
from support.published import REFERENCE, fitted_inputs, golden_csv

pytestmark = pytest.mark.golden

PUBLISHED = golden_csv("statcan-2006", "2a")
ROWS = len(PUBLISHED)
CANADA = CompleteSettings(model_from_age=93, last_age=113)
# The share of the year lived by boys who die at ages 0 to 4: Text table A1.
TEXT_TABLE_A1 = pd.read_csv(REFERENCE / "statcan-2006" / "auxiliary" / "text-a1.csv", index_col="Region")
SEPARATION = TEXT_TABLE_A1.loc["Canada"].filter(regex="^Males").to_numpy()


def test_the_printed_qx_give_the_printed_survivors_within_rounding():
    """A printed 0.00577 stands for anything from 0.005765 to 0.005775, so the engine runs on both ends."""
    qx, half_a_digit = PUBLISHED["qx"].to_numpy(), 0.000005

    fewest = complete_table(qx + half_a_digit, SEPARATION, CANADA).lx
    most = complete_table(qx - half_a_digit, SEPARATION, CANADA).lx

    # The published lx is rounded too, to a whole person.
    outside = (PUBLISHED["lx"] < fewest - 0.5) | (PUBLISHED["lx"] > most + 0.5)
    assert list(PUBLISHED.index[outside]) == []


def regenerated(settings):
    """The whole method: interpolation between every fifth age, a model for the oldest, then the columns."""
    fitted = fitted_inputs("statcan-2006", "2a")
    inputs = CompleteInputs(
        child_qx=np.array([fitted[f"q{age}"] for age in range(5)]),
        pivot_qx=np.array([fitted[f"q{age}"] for age in range(7, 93, 5)]),
        m_avg=np.array(fitted["m_avg"]),
        k85=np.array(fitted["k85"]),
        m110=1.0,  # The death rate that the method assumes for men of 110.
    )
    return complete_table(complete_qx(inputs, settings), SEPARATION, settings)


@pytest.mark.parametrize("column", ["lx", "dx", "Lx", "Tx"])
def test_unrounded_inputs_give_every_count_to_the_last_digit(column):
    """No rounding of the inputs is left to excuse a difference."""
    table = sirken_round(regenerated(CANADA))

    assert_array_equal(getattr(table, column)[:ROWS], PUBLISHED[column])


def test_unrounded_inputs_give_every_life_expectancy_within_rounding():
    assert_allclose(regenerated(CANADA).ex[:ROWS], PUBLISHED["ex"], rtol=0, atol=0.005)


def test_unrounded_inputs_give_every_probability_within_rounding():
    """The publication rounds qx twice: to 7 decimals when it is stored, and to 5 when it is printed."""
    assert_allclose(regenerated(CANADA).qx[:ROWS], PUBLISHED["qx"], rtol=0, atol=0.00000005 + 0.000005)


def test_a_change_of_method_too_small_to_show_in_e0_is_caught():
    """The publication uses a weight of 3,054 where Jenkins' formula has 3,504. It moves only qx at age 11."""
    changed = regenerated(replace(CANADA, eq18_weight=3504))

    assert round(changed.ex[0], 2) == PUBLISHED["ex"][0]
    assert sirken_round(changed).Tx[0] != PUBLISHED["Tx"][0]

"""Chapter 14. A whole table from deaths and populations.

The earlier chapters took the steps one at a time. Here they run from end to end, on one year of an invented
country. Its age groups are wide so that the table fits a calculator; real ones span one year or five. A row
is n years wide, and those who die in it live a years of it: a tenth of a year for infants (chapter 5), 1.5
years at 1-4, and half the row after that. The last row is open (chapter 7).

    what is counted                  what follows
      age  deaths  population     n     a       mx       qx      lx       Lx       Tx     ex
        0      50      10,000     1   0.1  0.00500  0.00498  100000    99552  7397035  73.97
      1-4      10      40,000     4   1.5  0.00025  0.00100   99502   397760  7297483  73.34
     5-44     400     400,000    40    20  0.00100  0.03922   99403  3898149  6899723  69.41
    45-84   6,000     300,000    40    20  0.02000  0.57143   95505  2728704  3001574  31.43
      85+   3,000      20,000  open        0.15000  1.00000   40931   272870   272870   6.67
"""

import numpy as np
import pandas as pd

from lifecheck import api
from lifecheck.engine.columns import assemble, person_years, survivors
from lifecheck.engine.rates import qx_from_mx

DEATHS = np.array([50, 10, 400, 6_000, 3_000])
POPULATION = np.array([10_000, 40_000, 400_000, 300_000, 20_000])
WIDTHS = np.array([1, 4, 40, 40, np.inf])
CLOSED_AX = np.array([0.1, 1.5, 20, 20])


def life_table(deaths, population):
    """The whole method. Each test below works one of its steps out by hand."""
    mx = deaths / population
    qx = np.append(qx_from_mx(mx[:-1], WIDTHS[:-1], CLOSED_AX), 1)
    alive = survivors(qx)
    Lx = person_years(alive, WIDTHS, ax=np.append(CLOSED_AX, 1 / mx[-1]))
    return assemble(qx, alive, Lx)


def test_step_1_counts_give_rates_and_rates_give_probabilities():
    """m = deaths / population, and q = n m / (1 + (n - a) m). In the open row everyone dies."""
    assert 6_000 / 300_000 == 0.02
    assert round(40 * 0.02 / (1 + (40 - 20) * 0.02), 5) == 0.57143

    assert life_table(DEATHS, POPULATION).qx.round(5).tolist() == [0.00498, 0.001, 0.03922, 0.57143, 1]


def test_step_2_probabilities_give_survivors():
    """From here on the real population plays no part: the table follows its own 100,000 newborns."""
    assert round(95_505 * (1 - 0.57143)) == 40_931

    assert life_table(DEATHS, POPULATION).lx.round().tolist() == [100_000, 99_502, 99_403, 95_505, 40_931]


def test_step_3_survivors_give_years_lived():
    """L = n × survivors + a × deaths, and L = l / m in the open row. By hand we come within the rounding of l."""
    assert round(40 * 40_931 + 20 * (95_505 - 40_931), -2) == 2_728_700
    assert round(40_931 / 0.15, -1) == 272_870

    assert life_table(DEATHS, POPULATION).Lx[3:].round().tolist() == [2_728_704, 272_870]


def test_step_4_years_lived_give_life_expectancy():
    """T adds L up from the oldest age, and e = T / l."""
    assert 99_552 + 397_760 + 3_898_149 + 2_728_704 + 272_870 == 7_397_035
    assert round(7_397_035 / 100_000, 2) == 73.97

    assert life_table(DEATHS, POPULATION).ex.round(2).tolist() == [73.97, 73.34, 69.41, 31.43, 6.67]


def test_the_finished_table_gives_back_the_rates_that_went_in():
    """Its own deaths per year lived, d / L, are the country's. If not, q and L rest on different assumptions."""
    assert round((95_505 - 40_931) / 2_728_704, 5) == 0.02

    assert life_table(DEATHS, POPULATION).mx.round(5).tolist() == [0.005, 0.00025, 0.001, 0.02, 0.15]


def test_lifecheck_builds_the_same_table_from_a_file_of_counts():
    """`api.build_table` is the command `lifecheck build table --from FILE`. It takes a DataFrame too."""
    ages = ["0", "1-4", "5-44", "45-84", "85+"]
    counts = pd.DataFrame({"age": ages, "deaths": DEATHS, "population": POPULATION, "ax": [*CLOSED_AX, None]})

    [built] = api.build_table(counts)
    assert built.values("lx").tolist() == [100_000, 99_502, 99_403, 95_505, 40_931]
    assert built.values("ex")[0].round(2) == 73.97
    assert api.check(built).ok


def test_pitfall_one_rate_for_all_ages_measures_the_age_of_a_population_and_not_its_health():
    """Give the country three times as many people over 85, at the same risk. Nobody lives a day less."""
    older = np.array([1, 1, 1, 1, 3])
    assert round(1_000 * DEATHS.sum() / POPULATION.sum()) == 12
    assert round(1_000 * (DEATHS * older).sum() / (POPULATION * older).sum()) == 19

    assert life_table(DEATHS * older, POPULATION * older).ex[0].round(2) == 73.97

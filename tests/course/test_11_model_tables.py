"""Chapter 11. Model tables.

Where deaths are not registered, a whole table must be guessed from a figure or two. A model table supplies
the rest from what was seen elsewhere. The United Nations' tables of 1982 have five patterns, which say at
what ages people die, and one number, the loading, which says how many do. At each age,

    ½ ln(qx / (1 - qx)) = pattern + loading × component

and the loading is searched for until the table has the wanted life expectancy: United Nations (1982),
chapter VI. Page 34 is the Latin American table for males with e0 = 35, which we have second-hand.

    age   pattern  component       qx
    0    -1.12977    0.23686  0.20429
    1-4  -1.49127    0.36077  0.16631
"""

from math import exp, log

import numpy as np
import pytest

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.un_1982 import Model, model_table


def test_one_age_is_enough_to_find_the_loading():
    """The model's equation, solved at age 0. The search, which is told only e0, finds the same."""
    assert round((log(0.20429 / (1 - 0.20429)) / 2 + 1.12977) / 0.23686, 4) == 1.8995

    assert Model.published("latin-american", "male").loading(e0=35).round(4) == 1.8995


def test_the_loading_then_gives_every_other_age():
    """The same equation, solved for qx at ages 1-4."""
    odds = exp(2 * (-1.49127 + 1.8995 * 0.36077))
    assert round(odds / (1 + odds), 5) == 0.16631

    assert Model.published("latin-american", "male").qx(loading=np.array(1.8995))[1].round(5) == 0.16631


def test_pitfall_the_wrong_pattern_gives_the_right_life_expectancy_and_the_wrong_deaths():
    """Both tables have e0 = 35, but of 1,000 one-year-olds 166 die before age 5 in one, and 98 in the other.

    No Chilean page is at hand, so the 98 is the engine's, from the published constants.
    """
    latin_american = model_table("latin-american", "male", e0=35).table
    chilean = model_table("chilean", "male", e0=35).table

    assert (latin_american.ex[0].round(3), chilean.ex[0].round(3)) == (35, 35)
    assert (latin_american.qx[1].round(3), chilean.qx[1].round(3)) == (0.166, 0.098)


def test_the_model_does_not_reach_the_mortality_of_canada_in_2001():
    """Annex I runs from e0 = 35 to 75. For Table 2a's 76.92 the engine refuses to extrapolate."""
    with pytest.raises(EngineError, match="outside the model's range of 35 to 75 years"):
        model_table("general", "male", e0=76.92)

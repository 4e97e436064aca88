"""United Nations (1982), Annex I, page 34: the Latin American pattern for men who live 35 years on average.

A model table needs no data: a pattern, a sex and a life expectancy at birth determine every cell. The page
is a second-hand copy of four columns, and starts:

    age       mx       qx      ex     ax
      0  0.23669  0.20429  35.000  0.330
      1  0.04672  0.16631  42.901  1.352
"""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck.engine.methods.un_1982 import Model
from support.published import golden_csv

pytestmark = pytest.mark.golden

PUBLISHED = golden_csv("un-1982", "annex-1-page-34")
HALF_A_DIGIT = {"mx": 0.000005, "qx": 0.000005, "ex": 0.0005}


def ages_that_disagree(pattern, column):
    model = Model.published(pattern, "male")
    regenerated = getattr(model.table(e0=35).table, column)

    # The model's 36 constants are themselves printed to 5 decimals. Move each in turn by half a last digit,
    # and add up the effects: their rounding can explain that much, and no more.
    nudges = 0.000005 * np.eye(36)
    nudged = replace(
        model, pattern=model.pattern + nudges[:, :18], component=model.component + nudges[:, 18:]
    )
    effects = getattr(nudged.table(e0=35).table, column) - regenerated
    allowed = abs(effects).sum(axis=0) + HALF_A_DIGIT[column]

    return list(PUBLISHED.index[abs(regenerated - PUBLISHED[column]) > allowed])


@pytest.mark.parametrize("column", HALF_A_DIGIT)
def test_the_model_gives_the_page_within_rounding(column):
    assert ages_that_disagree("latin-american", column) == []


def test_another_pattern_with_the_same_e0_misses_every_other_life_expectancy():
    assert ages_that_disagree("general", "ex") == list(PUBLISHED.index[1:])

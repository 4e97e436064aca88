"""India's abridged tables for 2020-24, reportedly made with MORTPAK, against our construction from their qx.

They are of both sexes together. Their L0 and 4L1 follow Coale and Demeny's factors for males.
"""

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from lifecheck.engine import round_half_up
from lifecheck.engine.methods.un_1982 import UnSettings, un_table


@pytest.fixture
def india(corpus):
    return corpus("with-method/srs-india-2020-24-excerpt.csv")


def exact_cells(path, sex="male", **settings):
    kerala = pd.read_csv(path).query("region == 'Kerala'")
    made = un_table("qx", kerala.qx.to_numpy()[:-1], sex, UnSettings(**settings)).table
    return sum(np.count_nonzero(round_half_up(getattr(made, name)) == kerala[name]) for name in ("lx", "Lx"))


def test_keralas_qx_have_seven_decimals_and_give_all_38_cells_of_lx_and_Lx(india):
    assert exact_cells(india) == 38


@pytest.mark.parametrize("other", [{"sex": "female"}, {"tail_ax": "midpoint"}, {"fitted_groups": 5}], ids=str)
def test_no_other_reading_gives_them(india, other):
    assert exact_cells(india, **other) < 38


def test_all_three_tables_agree_within_the_rounding_of_their_qx(india):
    audit = api.check(india, method="un-1982", settings={"sex": "male"})
    counts = [table.levels["from-printed"].counts for table in audit.tables]
    assert audit.ok
    assert [(one.checked, one.failed) for one in counts] == [(56, 0)] * 3

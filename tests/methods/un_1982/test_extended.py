"""The model against the United Nations' extended tables of 2011.

They are not Annex I: their ax at age 5 and their open group differ, and from an e0 of 65 they blend into
another model. So each table's loading is fitted to its rates. These tolerances are measured, not derived.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from lifecheck.engine.methods.un_1982 import Model, un_table
from lifecheck.engine.methods.un_1982_annexes import child_curve, five_year_ratios

KEYS = ["pattern", "sex", "e0"]


def by_table(path, lowest_e0, highest_e0):
    frame = pd.read_csv(path)
    return frame[frame.e0.between(lowest_e0, highest_e0)].pivot(index=KEYS, columns="age")


@pytest.fixture(scope="module")
def fitted(corpus):
    extended = by_table(corpus("un/extended-2011-abridged.csv"), 20, 62.5)
    names = extended.index.to_frame()
    model = Model.published(names.pattern.str.replace("_", "-"), names.sex)
    rates = extended["mx"].to_numpy()[:, :18]

    def made(loading):
        return un_table("qx", model.qx(loading), model.sex)

    def errors(loading):
        return (made(loading).table.mx[:, :18] - rates).ravel()

    each_its_own = np.repeat(np.eye(len(rates)), 18, axis=0)
    fit = least_squares(errors, np.ones(len(rates)), jac_sparsity=each_its_own, gtol=1e-14, ftol=1e-14)
    return extended, made(fit.x)


def test_one_loading_gives_all_18_rates_of_each_table_up_to_an_e0_of_62_5(fitted):
    extended, made = fitted
    assert len(extended) == 180
    assert np.abs(made.table.mx[:, :18] - extended["mx"].to_numpy()[:, :18]).max() <= 6e-6


def test_five_year_ratios_agree_from_the_group_15_19_to_the_group_65_69(fitted):
    extended, made = fitted
    in_range = extended.index.get_level_values("e0") >= 35
    gaps = (five_year_ratios(made) - extended["sx"].to_numpy()[:, :18])[in_range, 4:15]
    assert gaps.size == 1320
    assert np.abs(gaps).max() <= 5e-6


def test_annex_2_gives_the_survivors_at_ages_2_to_4_from_those_at_1_5_and_10(corpus):
    lx = by_table(corpus("un/extended-2011-under-10.csv"), 35, 75)["lx"]
    curve = child_curve(1 - lx[[1, 5, 10]].to_numpy() / lx[[0, 1, 5]].to_numpy())
    gaps = 100_000 * np.cumprod(1 - curve.qx(np.arange(4.0)), axis=-1)[:, 1:] - lx[[2, 3, 4]].to_numpy()
    assert gaps.size == 510
    assert np.abs(gaps).max() <= 1.5

"""From 18 quotients to a printed table, as Bourbeau, Légaré and Émond (1997) did it."""

from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.columns import assemble
from lifecheck.engine.compression import compress
from lifecheck.engine.heligman_pollard import heligman_pollard_qx
from lifecheck.engine.methods import bourbeau_1997 as recipe
from lifecheck.engine.methods.bourbeau_1997 import ABRIDGED_AGES, Settings
from lifecheck.engine.whole_lives import whole_deaths, whole_survivors
from support.bourbeau import MEN_1901, WOMEN_1801

LAW = np.array([0.03, 0.3, 0.35, 0.002, 5.0, 23.0, 1e-4, 1.09])
PUBLISHED = Settings()


def rates(qx):
    return qx / (1 - qx / 2)


def abridged(qx, sex="male", settings=PUBLISHED):
    return recipe.print_abridged(compress(recipe.complete_table(qx, sex, settings), ABRIDGED_AGES), settings)


def test_the_quotients_of_women_born_in_1801_give_their_published_table():
    """Table 5.1: the rows of ages 0, 1, 85 and 100."""
    parameters = recipe.fit_law(WOMEN_1801, PUBLISHED).parameters
    columns = abridged(recipe.yearly_qx(parameters, "female", PUBLISHED), "female")
    assert list(columns) == ["lx", "dx", "px", "qx", "Lx", "Tx", "ex", "ax"]
    assert np.array(list(columns.values())).T[[0, 1, 18, 21]].tolist() == [
        [100000, 16402, 0.83598, 0.16402, 89339, 3913741, 39.14, 0.350],
        [83598, 12632, 0.84890, 0.15110, 301510, 3824406, 45.75, 1.397],
        [4112, 2982, 0.27481, 0.72519, 12062, 15158, 3.69, 2.150],
        [14, 14, 0.00000, 1.00000, 22, 22, 1.57, 1.571],
    ]


def test_the_defaults_are_the_publications():
    assert asdict(PUBLISHED) == {
        "law": "unabr",
        "objective": "relative",
        "stated_q80": None,
        "round_qx": True,
        "round_mx": True,
        "coale_kisker_age": 85,
        "m110": None,
        "last_age": 120,
        "whole_deaths": True,
        "low_mortality_a0": 0.3,
        "whole_years_below": 0,
        "rounded_sums_below": 85,
    }


def test_a_setting_out_of_bounds_is_refused():
    with pytest.raises(EngineError, match="coale_kisker_age cannot be 110"):
        Settings(coale_kisker_age=110)


@pytest.mark.parametrize("change", [{"law": "odds"}, {"objective": "log"}, {"stated_q80": 0.4}])
def test_the_fit_minimises_the_objective_of_its_own_settings(change):
    settings = Settings(**change)
    own, published = recipe.fit_law(MEN_1901, settings), recipe.fit_law(MEN_1901, PUBLISHED)
    assert recipe.sum_of_squares(own.parameters, MEN_1901, settings) == own.sum_of_squares
    assert recipe.sum_of_squares(published.parameters, MEN_1901, settings) > own.sum_of_squares * 1.001


def test_a_stated_quotient_replaces_the_last_one_in_a_copy():
    stated = recipe.sum_of_squares(LAW, MEN_1901, Settings(stated_q80=0.4))
    assert stated == recipe.sum_of_squares(LAW, np.append(MEN_1901[:-1], 0.4), PUBLISHED)
    assert MEN_1901[-1] == 0.42352


@pytest.mark.parametrize("law", ["unabr", "odds"])
def test_the_law_is_rounded_to_five_decimals_unless_told_otherwise(law):
    exact = heligman_pollard_qx(LAW, np.arange(85.0), law)
    assert recipe.yearly_qx(LAW, "male", Settings(law=law))[:85] == pytest.approx(exact.round(5), abs=1e-15)
    assert recipe.yearly_qx(LAW, "male", Settings(law=law, round_qx=False))[:85] == pytest.approx(
        exact, abs=1e-15
    )


@pytest.mark.parametrize("first", [80, 85, 90])
def test_coale_kisker_starts_from_the_laws_rounded_rate_at_any_age(first):
    exact = rates(heligman_pollard_qx(LAW, np.array([first], dtype=float))[0])
    for round_mx, rate in ((True, exact.round(5)), (False, exact)):
        qx = recipe.yearly_qx(LAW, "male", Settings(coale_kisker_age=first, round_mx=round_mx))
        assert rates(qx[first]) == pytest.approx(rate, abs=1e-12)


@pytest.mark.parametrize(
    ("sex", "stated", "m110"), [("male", None, 1), ("female", None, 0.8), ("male", 0.7, 0.7)]
)
def test_the_rate_at_110_is_the_sexs_or_the_stated_one(sex, stated, m110):
    qx = recipe.yearly_qx(LAW, sex, Settings(m110=stated, coale_kisker_age=80))
    assert rates(qx[110]) == pytest.approx(m110)


def test_everyone_left_dies_at_the_last_age():
    qx = recipe.yearly_qx(LAW, "female", Settings(last_age=110))
    assert (len(qx), qx[-1]) == (111, 1)
    assert qx[-2] < 0.6


def test_a_rate_above_two_kills_everyone_and_no_more():
    assert recipe.yearly_qx(LAW, "male", Settings(m110=2))[111:].tolist() == [1] * 10


def test_each_shift_of_the_tail_scales_its_own_rates():
    plain, *shifted = rates(
        recipe.yearly_qx(np.tile(LAW, (4, 1)), "male", PUBLISHED, 0.01 * np.eye(4, 3, -1))
    )
    by_rate, by_growth, by_level = np.log(shifted / plain)
    assert by_rate[[84, 85, 110]] == pytest.approx([0, 0.01, 0])
    assert by_growth[[84, 85, 110]] == pytest.approx([0, 0.01, 0])
    assert by_growth[86] > 0.019 > 0.01 > by_rate[86]
    assert by_level[[84, 85, 110]] == pytest.approx([0, 0.01, 0.01])


def test_the_method_has_no_table_for_both_sexes():
    message = r"^The method has no constants for the sex 'both'. Choose male or female.$"
    with pytest.raises(EngineError, match=message):
        recipe.yearly_qx(LAW, "both", PUBLISHED)


@pytest.mark.parametrize("value", [-0.1, 1.1, np.nan])
def test_an_impossible_probability_is_named_by_its_age(value):
    advice = "The law's parameters must give probabilities from 0 to 1"
    with pytest.raises(EngineError, match=rf"^qx at age 2 is \S+ {advice}.$"):
        recipe.complete_table(np.array([0, 1, value]), "male", PUBLISHED)


@pytest.mark.parametrize(
    ("sex", "l1", "L0"),
    [("male", 900, 933), ("female", 900, 935), ("male", 901, 930.7), ("female", 990, 993)],
)
def test_infants_who_die_live_longer_where_a_tenth_or_more_die(sex, l1, L0):
    assert recipe.years_lived(np.array([1000.0, l1, 1]), sex, PUBLISHED).tolist() == [L0, (l1 + 1) / 2]


def test_young_ages_may_be_rounded_to_whole_years_before_they_are_summed():
    alive = np.array([100.0, 95, 90, 85])
    assert recipe.years_lived(alive, "male", Settings(whole_years_below=2)).tolist() == [97, 93, 87.5]


def test_deaths_are_whole_people_unless_told_otherwise():
    qx = np.array([0.000_015, 1])
    assert recipe.complete_table(qx, "male", PUBLISHED).dx.tolist() == [2, 99_998]
    assert recipe.complete_table(qx, "male", Settings(whole_deaths=False)).dx == pytest.approx(
        [1.5, 99_998.5]
    )


@given(st.integers(0, 1_000_000), st.integers(0, 100_000))
def test_whole_deaths_are_exact_for_any_printed_probability(lx, digits):
    assert whole_deaths(np.array(float(lx)), np.array(digits / 1e5)) == (2 * lx * digits + 10**5) // 200_000


def test_a_tie_that_floats_miss_is_rounded_up():
    assert 99_920 * 0.14375 < 14_363.5
    assert whole_survivors(np.array([[0.0008, 0.14375]])).tolist() == [[100_000, 99_920, 99_920 - 14_364]]


def test_a_complete_table_prints_the_laws_probability_and_its_complement():
    printed = recipe.print_complete(recipe.complete_table(np.array([0.123455, 1]), "male", PUBLISHED))
    first_row = {name: values[0] for name, values in printed.items()}
    assert first_row == dict(lx=100_000, dx=12_346, px=0.87654, qx=0.12346, Lx=91_728, Tx=135_555, ex=1.36)  # noqa: C408


@pytest.mark.parametrize(("below", "T1"), [(85, 353), (10, 352), (5, 352), (0, 351)])
def test_t1_keeps_each_half_that_was_rounded_up(below, T1):
    """Four groups live 200.5, 100.5, 40.5 and 9.5 years: 351 in all, but 353 as printed."""
    alive = np.array([100.0, 60, 31, 12, 3, 0])
    table = assemble(-np.diff(alive) / alive[:-1], alive, np.array([72, 200.5, 100.5, 40.5, 9.5]))
    printed = recipe.print_abridged(table, Settings(rounded_sums_below=below))
    assert printed["Tx"][:2].tolist() == [423, T1]
    assert printed["ex"][1] == 351 / 60


def test_compression_keeps_the_complete_tables_life_expectancies():
    complete = recipe.complete_table(recipe.yearly_qx(LAW, "male", PUBLISHED), "male", PUBLISHED)
    merged = compress(complete, ABRIDGED_AGES)
    assert merged.ex.tolist() == complete.ex[ABRIDGED_AGES].tolist()
    assert (merged.dx.sum(), merged.qx[-1]) == (100_000, 1)
    assert merged.Lx.sum() == pytest.approx(merged.Tx[0], abs=1e-6)
    assert merged.Lx[1] == complete.Lx[1:5].sum()


def test_survivors_of_an_abridged_tables_last_closed_row_live_all_of_it():
    """Of 50 who reach age 5, 30 live five years, and 20 who die share the other 40: two years each."""
    alive = np.array([100.0, 80, 50, 30])
    table = assemble(-np.diff(alive) / alive[:-1], alive, np.array([86.0, 245, 190]))
    assert recipe.print_abridged(table, PUBLISHED)["ax"].tolist() == [0.3, 1.5, 2]


def test_negative_parameters_give_missing_probabilities_and_no_warning():
    assert np.isnan(recipe.yearly_qx(-LAW, "male", PUBLISHED)[:-1]).all()

"""From counts to the tables of Statistics Canada (2006), on numbers that can be checked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.coale_kisker import coale_kisker_mx
from lifecheck.engine.columns import assemble
from lifecheck.engine.lexis import Triangles
from lifecheck.engine.methods import statcan_2006_counts as counts
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.engine.methods.statcan_current_regions import region_key
from lifecheck.engine.observed import Observed
from support.counts import changed, used

NAN = np.nan
AGES = np.arange(111.0)
DEATHS = 30 + 0.003 * np.abs(AGES - 10) ** 3
CHILDREN = {0: 60, 1: 40, 2: 35, 3: 33, 4: 32}


def single_ages(deaths=None, population=None, **more):
    return Observed(
        changed(DEATHS, CHILDREN | (deaths or {})), changed([3e4] * 111, population), years=3.0, **more
    )


def groups(deaths=None, population=None, years=3.0, **more):
    rising = [60, 30, *(30 * 1.35 ** np.arange(20))]
    return Observed(changed(rising, deaths), changed([3e4] * 22, population), years=years, **more)


def complete(own, *more, **settings):
    return counts.complete_from_counts(own, 1.0, CompleteSettings(**settings), *more)


def actuarial(deaths):
    return 2 * deaths / (6e4 + deaths)


def test_kings_formula_gives_back_the_middle_age_of_any_cubic():
    ages = np.arange(25.0)
    assert_allclose(counts.king_pivots(np.array([[ages**3, 7 + ages]])), [[[343, 1728, 4913], [14, 19, 24]]])


def test_the_coale_kisker_inputs_are_the_mean_rate_and_its_growth_from_82_to_86():
    mean, rise = counts.coale_kisker_inputs(np.array([[[0.1, 0, 0.2, 0.3, 0.4]]]))
    assert_allclose([mean, rise], [[[0.2]], [[np.log(4) / 4]]])


@pytest.mark.parametrize(("age", "rate"), [(82, 0), (86, 0), (84, NAN)])
def test_the_coale_kisker_inputs_need_their_rates(age, rate):
    with pytest.raises(EngineError, match=f"^Coale and Kisker's model needs .* at age {age}$"):
        counts.coale_kisker_inputs(changed([0.1] * 5, {age - 82: rate}))


def test_births_at_risk_are_equations_32_to_34_as_printed():
    B = np.random.default_rng(0).integers(100, 200, (4, 12)) + 0.0
    middle = B[1:3].sum()
    months = [B[0, i] / 2 + B[0, i + 1 :].sum() + middle + B[3, :i].sum() + B[3, i] / 2 for i in range(11)]
    fractions = np.array([49, 35, 21, 13, 11, 9, 7, 5, 3, 1]) / 62
    days = fractions * B[0, 11] + middle + B[3, :11].sum() + (1 - fractions) * B[3, 11]
    assert_allclose(counts.births_at_risk(B[None, None]), [[[*months, *days][::-1]]])


def test_each_subdivision_is_exposed_to_its_births_less_the_earlier_deaths():
    assert_allclose(
        counts.infant_qx(np.array([[[10.0, 0, 9]]]), np.array([100.0, 50, 40])), [[[0.1, 0, 0.3]]]
    )


@pytest.mark.parametrize("deaths", [[10, 90], [10, -1], [NAN, 1]])
def test_infant_deaths_that_the_births_cannot_bear_are_refused(deaths):
    with pytest.raises(EngineError, match=r"^infant deaths must be .* births$"):
        counts.infant_qx(np.array(deaths, float), np.full(2, 100.0))


def test_person_years_are_impossible_outside_what_entrants_and_survivors_live():
    alive = np.array([100.0, 90, 80, 70, 60, 60, 60])
    table = assemble(np.zeros(6), alive, np.array([500.1, 450, 350, 299.9, 300 + 1e-13, 300 - 1e-13]))
    assert np.flatnonzero(counts.impossible_person_years(table, 5.0)).tolist() == [0, 3]


def test_pivots_and_the_model_follow_from_the_counts():
    made = complete(single_ages())
    qx, variance = made.estimates.table.qx, made.estimates.qx_variance
    assert_allclose(qx[[22, 87]], actuarial(DEATHS[[22, 87]]))
    mean, rise = DEATHS[82:87].mean() / 3e4, np.log(DEATHS[86] / DEATHS[82]) / 4
    slowing = -(np.log(mean) + 26 * rise) / 325
    assert qx[100] == pytest.approx(actuarial(3e4 * mean * np.exp(16 * (rise + 15 * slowing / 2))))
    behind = (qx**2 * (1 - qx) / variance)[[0, 4, 22, 100, 109]]
    assert_allclose(behind, [60, 32, *DEATHS[[22, 100, 109]] / 3])
    assert used(made) == {"assumed-factor": [0, 1, 2, 3, 4]}


def test_a_nation_has_an_observed_pivot_at_92_and_so_needs_single_ages_to_99():
    assert complete(single_ages(), model_from_age=93).estimates.table.qx[92] == pytest.approx(
        actuarial(DEATHS[92])
    )
    to_98 = single_ages(dict.fromkeys(range(99, 111), NAN))
    assert complete(to_98).estimates.qx_variance[99] == 0
    with pytest.raises(EngineError, match="deaths at age 99: missing"):
        complete(to_98, model_from_age=93)


def test_equation_6_uses_a_provinces_own_triangles_and_its_person_years_those_of_its_region():
    own = Triangles(np.array([54.0, 20, 18, 17, 16]), np.array([6.0, 20, 17, 16, 16]), *np.full((2, 5), 3e4))
    region = replace(own, upper=own.lower / 3)
    for given, settings, f0 in [(None, {}, 0.1), (region, {}, 0.25), (region, {"f0": 0.3}, 0.3)]:
        made = complete(single_ages(triangles=own), given, **settings)
        table = made.estimates.table
        assert table.qx[0] == pytest.approx(1 - 30_000 / 30_054 * 29_994 / 30_000)
        assert table.Lx[0] == pytest.approx(table.lx[1] + f0 * table.dx[0])
        assert used(made) == {}


def test_a_nations_ages_1_to_4_are_put_in_decreasing_order():
    own = single_ages({2: 33, 3: 35})
    made = complete(own, None, own, f0=0.1)
    assert_allclose(made.estimates.table.qx[1:5], actuarial(np.array([40, 35, 33, 32])))
    assert used(made) == {"reordered": [2, 3], "assumed-factor": [1, 2, 3, 4]}
    assert complete(own, None, own, eq7_applied=False).estimates.table.qx[2] == pytest.approx(actuarial(33))


@pytest.mark.parametrize(
    ("deaths", "applied", "adjusted"),
    [({3: 50}, None, True), ({3: 50}, False, False), ({3: 35}, None, False), ({}, True, True)],
)
def test_a_province_whose_ages_1_to_4_rise_takes_the_national_pattern(deaths, applied, adjusted):
    own, nation = single_ages(deaths), single_ages({1: 60, 2: 20, 3: 30, 4: 10})
    made = complete(own, None, nation, eq7_applied=applied)
    px, observed = made.estimates.table.px[1:5], 1 - actuarial(own.deaths[1:5])
    pattern = 1 - actuarial(np.array([60, 30, 20, 10])) if adjusted else observed
    assert_allclose(px / px[0], pattern / pattern[0], rtol=1e-12)
    assert px.prod() == pytest.approx(observed.prod(), rel=1e-12)
    assert used(made).get("national-pattern") == ([1, 2, 3, 4] if adjusted else None)


def test_without_a_nation_rising_ages_stay_and_are_reported():
    made = complete(single_ages({3: 50}))
    assert made.estimates.table.qx[3] == pytest.approx(actuarial(50))
    assert used(made)["not-decreasing"] == [1, 2, 3, 4]
    assert "not-decreasing" not in used(complete(single_ages(), eq7_applied=True))


def test_a_negative_pivot_or_interpolation_becomes_zero_and_is_reported():
    made = complete(single_ages(dict.fromkeys(range(20, 30), 0)))
    assert used(made)["negative-qx"] == [22, 23, 24, 25, 26, 27]
    assert made.estimates.table.qx[22:28].tolist() == [0] * 6


def test_a_pivot_above_1_is_capped_and_reported():
    made = complete(single_ages(dict.fromkeys(range(60, 65), 6e4)))
    assert used(made)["capped"] == [62]
    assert made.estimates.qx_variance[62] == 0


def test_person_years_that_equation_42_makes_impossible_are_bounded_and_reported():
    made = complete(single_ages({2: 0, 3: 0, 4: 0}))
    table = made.estimates.table
    assert used(made)["bounded-person-years"] == [2, 4]
    assert_allclose(table.Lx[2:5], table.lx[2:5], rtol=1e-14)
    assert_allclose(-np.diff(table.Tx[:6]), table.Lx[:5], rtol=1e-12)
    assert table.ex[109] == pytest.approx(complete(single_ages()).estimates.table.ex[109])


@pytest.mark.parametrize(
    ("population", "message"),
    [
        (dict.fromkeys(range(35, 50), 0), "^King's formula leaves no population at age 37$"),
        ({3: 0}, "^the population at age 3 is too small to give a probability$"),
    ],
)
def test_an_empty_population_is_refused_with_its_age(population, message):
    with pytest.raises(EngineError, match=message):
        complete(single_ages(population=population))


def test_the_abridged_q0_weighs_two_runs_of_births_by_the_separation_factor():
    """The births of the three earlier years are 5,000 and of the three later 6,000; F0 is 0.1."""
    region = Triangles(np.array([9.0, 1, 1, 1, 0]), np.array([1.0, 0, 0, 0, 1]), *np.full((2, 5), NAN))
    made = counts.abridged_from_counts(
        groups({0: 59}), AbridgedSettings(), region, np.array([1e3, 2e3, 2e3, 2e3])
    )
    assert made.estimates.table.qx[0] == pytest.approx(0.01)
    assert used(made) == {}


def test_without_births_the_abridged_q0_comes_from_its_rate():
    made = counts.abridged_from_counts(groups(), AbridgedSettings())
    assert made.estimates.table.qx[0] == pytest.approx(0.002 / 1.00182)
    assert used(made) == {"assumed-factor": [0, 1]}


@pytest.mark.parametrize(("reading", "deaths"), [("yearly", 12), ("total", 60)])
def test_variances_follow_the_length_of_the_period(reading, deaths):
    made = counts.abridged_from_counts(groups(years=5.0), AbridgedSettings(variance_deaths=reading)).estimates
    q0 = made.table.qx[0]
    assert made.qx_variance[0] == pytest.approx(q0**2 * (1 - q0) / deaths)


def test_equation_28_4_1_can_give_more_person_years_than_the_survivors_could_live():
    """As in Table 13a: one death at 10-14 beside many at 15-19. Nobody is counted at 100 and over."""
    made = counts.abridged_from_counts(groups({3: 1, 4: 200, 21: 0}, {21: 0}), AbridgedSettings())
    assert used(made) == {"assumed-factor": [0, 1], "assumed-closure": [21], "impossible-Lx": [3]}


def test_grevilles_probability_above_1_is_reported():
    assert used(counts.abridged_from_counts(groups({9: 1e-3, 19: 2e4}), AbridgedSettings()))["capped"] == [19]


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (groups(population={21: 0}), "^there are deaths at age 100, but no population$"),
        (groups({21: NAN}), "^deaths at age 100: missing$"),
        (groups({0: 1e6}), "^the population at age 0 is too small"),
    ],
)
def test_counts_that_admit_no_abridged_table_of_2006_are_refused(own, message):
    with pytest.raises(EngineError, match=message):
        counts.abridged_from_counts(own, AbridgedSettings())


def test_the_infant_table_runs_from_monthly_births_to_the_complete_tables_t1():
    life = complete(single_ages(), f0=0.2).estimates
    made = counts.infant_from_counts(
        np.array([120.0, *[0] * 20]), np.full((3, 12), 500.0), life, InfantSettings()
    )
    assert_allclose(made.table.qx[:2], [0.01, 0])
    assert made.qx_variance[0] == pytest.approx(0.01**2 * 0.99 / 60)
    assert made.table.Lx[0] == pytest.approx((99_000 + 0.2 * 1000) / (365 + 1 / 3))
    assert made.table.Tx[-1] - made.table.Lx[-1] == pytest.approx(life.table.Tx[1])
    assert made.ex_variance[-1] == pytest.approx(life.ex_variance[1])
    with pytest.raises(EngineError, match=r"^infant deaths must have 21 subdivisions, not 20$"):
        counts.infant_from_counts(np.ones(20), np.ones((3, 12)), life, InfantSettings())


def test_a_batch_of_2006_tables_gives_what_each_gives_alone():
    for make, recipe in [
        (single_ages, lambda own: complete(own, None, own)),
        (groups, lambda own: counts.abridged_from_counts(own, AbridgedSettings())),
    ]:
        each = [make({3: 50}), replace(make({4: 0}), years=2.0)]
        fields = ("deaths", "population", "years")
        together = recipe(
            Observed(**{name: np.array([[getattr(one, name) for one in each]]) for name in fields})
        )
        for row, one in enumerate(each):
            assert_allclose(together.estimates.ex_variance[0, row], recipe(one).estimates.ex_variance)


@pytest.mark.parametrize(
    ("written", "key"),
    [
        ("N.-É.", "Nova Scotia"),
        ("QUÉBEC", "Quebec"),
        ("pei", "Prince Edward Island"),
        (" North  East", "north east"),
    ],
)
def test_a_region_is_known_however_it_is_written(written, key):
    assert region_key(written) == key


def test_no_deaths_around_a_pivot_give_zero_which_is_not_impossible():
    made = complete(single_ages(dict.fromkeys(range(15, 60), 0)))
    assert made.estimates.table.qx[35:40].tolist() == [0] * 5
    assert set(used(made)["negative-qx"]).isdisjoint(range(27, 48))


def test_a_pivot_with_no_population_around_it_is_refused():
    with pytest.raises(EngineError, match=r"no population at age 7$"):
        complete(
            single_ages(
                population=dict.fromkeys(range(15), 0),
                triangles=Triangles(*np.ones((2, 5)), *np.full((2, 5), 9.0)),
            )
        )


def test_a_young_age_that_nobody_survives_is_refused():
    with pytest.raises(EngineError, match="population at age 2 is too small"):
        complete(single_ages({2: 6e4}))


def test_the_last_printed_row_keeps_the_years_lived_after_it():
    table = complete(single_ages()).estimates.table
    mean, rise = DEATHS[82:87].mean() / 3e4, np.log(DEATHS[86] / DEATHS[82]) / 4
    later = actuarial(3e4 * coale_kisker_mx(np.arange(109.0, 118), np.array(mean), np.array(rise), 1.0))
    alive = np.cumprod([1, *(1 - np.minimum(later, 1))])
    assert table.ex[109] == pytest.approx(np.trapezoid(alive))


def test_equation_28_5_can_give_an_impossible_last_closed_row():
    made = counts.abridged_from_counts(groups({20: 6e4}), AbridgedSettings())
    assert 20 in used(made)["impossible-Lx"]
    assert "assumed-closure" not in used(counts.abridged_from_counts(groups({20: 0}), AbridgedSettings()))


def test_each_table_of_a_batch_has_its_own_births():
    """Equations 25.1 and 32 to 36, on two tables at once."""
    by_year = np.array([1e3, 2e3, 2e3, 2e3]) * [[1], [2]]
    assert_allclose(counts.q0_from_births(np.array(59.0), by_year, np.array(0.1)), [0.01, 0.005])
    by_month = np.array([[62.0] * 12, [0.0] * 12, [0.0] * 12]) * [[[1]], [[2]]] + 10
    assert_allclose(counts.births_at_risk(by_month)[:, [0, 20]], [[241, 953], [242, 1666]])
    assert_allclose(
        counts.infant_qx(np.array([[10.0, 9], [20, 8]]), np.array(100.0)), [[0.1, 0.1], [0.2, 0.1]]
    )


def test_a_pivots_population_may_be_under_one_person():
    few = dict.fromkeys(range(111), 0.5)
    qx = complete(single_ages(dict.fromkeys(few, 0.25), few)).estimates.table.qx
    assert qx[37] == pytest.approx(0.4)


def test_fallbacks_are_reported_for_the_printed_rows_alone():
    assert complete(single_ages()).fallbacks["negative-qx"].shape == (110,)


def test_a_nation_that_is_not_to_be_reordered_reports_no_reordering():
    own = single_ages({2: 33, 3: 35})
    assert "reordered" not in used(complete(own, None, own, eq7_applied=False))


def test_as_written_an_infants_death_costs_the_complete_tables_1_less_f0():
    """Equation 30.1 on the last month, with f0 = 0.2 and no variance after age 1."""
    life = replace(complete(single_ages(), f0=0.2).estimates, ex_variance=np.zeros(110))
    settings = InfantSettings(ex_variance_fraction="f0")
    made = counts.infant_from_counts(np.array([*[0.0] * 20, 120]), np.full((3, 12), 500.0), life, settings)
    e1 = life.table.Tx[1] / 99_000
    assert made.ex_variance[-1] == pytest.approx((0.8 / 12 + e1) ** 2 * 0.01**2 * 0.99 / 60)

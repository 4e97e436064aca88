"""The steps of the Human Mortality Database's protocol, on counts small enough to follow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from lifecheck.engine import EngineError, abridge, andreev_kingkade_a0, fit_kannisto
from lifecheck.engine.coale_demeny import west_a0_from_m0
from lifecheck.engine.kannisto import fit_kannisto_or_level
from lifecheck.engine.methods.hmd import ABRIDGED_AGES, AGES, HmdSettings, period_table

FEMALE, MALE = 0, 1


def counts(size=20_000, seed=0):
    rates = 0.001 + 0.01 * (AGES == 0) + 1 / (1 + np.exp([[11.0], [10.5]] - 0.1 * (AGES + 0.5)))
    exposures = size * np.exp(-np.cumsum(rates, axis=-1))
    return np.random.default_rng(seed).poisson(exposures * rates).astype(float), exposures


@pytest.mark.parametrize(
    ("sex", "m0", "a0"),
    [
        ("male", 0.0229, 0.14929 - 1.99545 * 0.0229),
        ("male", 0.0230, 0.02832 + 3.26021 * 0.0230),
        ("male", 0.08307, 0.29915),
        ("female", 0.0172, 0.14903 - 2.05527 * 0.0172),
        ("female", 0.01724, 0.04667 + 3.88089 * 0.01724),
        ("female", 0.06891, 0.31411),
        ("both", 0.2, (0.29915 + 0.31411) / 2),
    ],
)
def test_andreev_and_kingkades_a0_in_each_range(sex, m0, a0):
    assert andreev_kingkade_a0(np.array(m0), sex) == pytest.approx(a0, abs=1e-15)


def test_each_table_of_a_batch_may_have_its_own_sex():
    sexes = np.array(["male", "female"])
    assert_allclose(andreev_kingkade_a0(np.zeros(2), sexes), [0.14929, 0.14903])
    assert_allclose(west_a0_from_m0(np.array([0.1, 0.107]), sexes), [0.3134, 0.35])
    with pytest.raises(EngineError, match="no sex 'men'"):
        andreev_kingkade_a0(np.zeros(1), "men")


@pytest.mark.parametrize(
    ("sex", "age", "deaths", "switch"),
    [
        (FEMALE, 87, 100, 87),
        (MALE, 83, 100, 83),
        (MALE, 83, 100.01, 95),
        (MALE, 79, 0, 95),
        (MALE, 96, 0, 95),
    ],
)
def test_the_curve_starts_where_either_sex_has_100_deaths_or_fewer(sex, age, deaths, switch):
    all_deaths, exposures = counts(size=200_000)
    all_deaths[sex, age] = deaths
    made = period_table(all_deaths, exposures, "female")

    observed = made.mx == all_deaths[FEMALE] / exposures[FEMALE]
    assert made.switch_age == switch
    assert observed.tolist() == (switch > AGES).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_curve_is_the_maximum_that_a_general_optimiser_finds(seed):
    deaths, exposures = counts(size=300, seed=seed)

    def loss(curve):
        rates = 1 / (1 + np.exp(-curve[0] - curve[1] * (AGES[80:] - 79.5)))
        return (exposures[MALE, 80:] * rates - deaths[MALE, 80:] * np.log(rates)).sum()

    found = minimize(loss, [-2, 0.1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    assert_allclose(period_table(deaths, exposures, "male").curves[0], found.x, atol=1e-5)


def test_rates_that_fall_with_age_give_a_level_curve():
    ages, deaths, population = np.arange(3.0), np.array([30.0, 20, 10]), np.full(3, 100.0)
    log_a, b = fit_kannisto_or_level(ages, np.array([deaths, deaths[::-1], 0 * deaths]), population)

    assert (b[0], np.exp(log_a[0])) == (0, pytest.approx(0.2 / 0.8))
    assert (log_a[1], b[1]) == pytest.approx(fit_kannisto(ages, deaths[::-1], population))
    assert np.isnan([log_a[2], b[2]]).all()


def test_both_sexes_pool_the_counts_below_the_switch_and_lie_between_the_curves_after_it():
    deaths, exposures = counts()
    females, males, both = (period_table(deaths, exposures, sex) for sex in ("female", "male", "both"))
    young = both.switch_age > AGES

    assert_allclose(both.mx[young], (deaths.sum(axis=0) / exposures.sum(axis=0))[young])
    assert ((both.mx - females.mx) * (both.mx - males.mx) < 0)[~young].all()
    assert both.ax[0] == pytest.approx(np.average([females.ax[0], males.ax[0]], weights=deaths[:, 0]))


@pytest.mark.parametrize(("protocol", "first", "weighted"), [(6, 80, True), (5, 0, False)])
def test_the_females_share_is_a_quadratic_in_the_logit(protocol, first, weighted):
    deaths, exposures = counts()
    settings = HmdSettings(protocol=protocol)
    females, males, both = (
        period_table(deaths, exposures, sex, settings).mx for sex in ("female", "male", "both")
    )

    weights = np.sqrt(exposures.sum(axis=0)[first:]) if weighted else None
    quadratic = np.polyfit(AGES[first:], np.log(exposures[FEMALE] / exposures[MALE])[first:], 2, w=weights)
    share = ((both - males) / (females - males + 1e-300))[95:]
    assert_allclose(np.log(share / (1 - share)), np.polyval(quadratic, AGES[95:]))


def test_abridging_keeps_life_expectancy_and_gives_the_ax_that_links_m_and_q():
    deaths, exposures = counts()
    deaths[:, 5:10] = 0
    complete = period_table(deaths, exposures, "male").table
    groups, ax = abridge(complete, AGES, ABRIDGED_AGES)
    n, m = np.diff(ABRIDGED_AGES), groups.mx[:-1]

    assert (groups.ex == complete.ex[ABRIDGED_AGES.astype(int)]).all()
    assert_allclose(groups.qx[:-1], n * m / (1 + (n - ax[:-1]) * m))
    assert (ax[2], ax[-1]) == (2.5, groups.ex[-1])
    with pytest.raises(EngineError, match=r"no row starts at age 2\.5"):
        abridge(complete, AGES, np.array([0, 2.5]))


def test_a_batch_gives_what_each_table_gives_alone():
    each = [counts(size, seed) for seed, size in enumerate((500, 5_000, 500_000))]
    together = period_table(*np.swapaxes(each, 0, 1), "both")

    assert len(set(together.switch_age)) > 1
    assert_allclose(together.table.ex, [period_table(*one, "both").table.ex for one in each], rtol=1e-10)


@pytest.mark.parametrize(
    ("which", "ages", "value", "message"),
    [
        (0, 40, np.nan, "deaths at age 40: missing"),
        (1, 40, -1, "exposure at age 40: missing, negative"),
        (1, 40, 0, "exposure at age 40 is zero"),
        (0, slice(80, None), 0, "too few or too irregular"),
    ],
)
def test_counts_that_admit_no_table_are_refused(which, ages, value, message):
    both = counts()
    both[which][MALE, ages] = value
    with pytest.raises(EngineError, match=message):
        period_table(*both, "male")


def test_one_sexs_counts_are_not_enough():
    with pytest.raises(EngineError, match="2 sexes by 111 ages"):
        period_table(*(count[MALE] for count in counts()), "male")

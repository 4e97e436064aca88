"""The steps between raw counts and probabilities, on numbers that can be checked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.checks import refuse_ages
from lifecheck.engine.counts import (
    census_weights,
    impute,
    split_open_group,
    spread_unknown_age,
    spread_unknown_sex,
)
from lifecheck.engine.kannisto import fit_kannisto, kannisto_mx
from lifecheck.engine.lexis import Triangles, assume_missing, lexis_qx, separation_factor, young_qx
from lifecheck.engine.observed import Observed
from lifecheck.engine.splines import smooth, spline_basis

NAN = np.nan
OLD = np.arange(80.0, 100.0)


def test_a_refusal_names_the_youngest_wrong_age_of_any_table():
    wrong = np.array([[[False, False, True], [False, True, False]]])
    with pytest.raises(EngineError, match=r"^age 21 is wrong$"):
        refuse_ages(wrong, np.array([20.0, 21.0, 22.0]), "age {age} is wrong")


def test_deaths_of_unknown_sex_are_shared_as_at_their_age_or_else_as_at_all_ages():
    """At the last age no sex is known. Males have 40 of 80 known deaths in one table, then 30 of 40."""
    known = np.array([[[30.0, 10, 0], [10, 30, 0]], [[30, 0, 0], [10, 0, 0]], [[0, 0, 0], [0, 0, 0]]])
    shared = spread_unknown_sex(known, np.tile([4.0, 0, 8], (3, 1)))
    assert_allclose(shared, [[[33, 10, 4], [11, 30, 4]], [[33, 0, 6], [11, 0, 2]], [[2, 0, 4], [2, 0, 4]]])


def test_deaths_of_unknown_age_are_shared_as_the_known_ones():
    shared = spread_unknown_age(np.array([[10.0, 0, 30], [0, 0, 0], [1, 0, 0]]), np.array([4.0, 0, 1]))
    assert_allclose(shared, [[11, 0, 33], [0, 0, 0], [2, 0, 0]])


def test_deaths_of_unknown_age_alone_cannot_be_shared():
    with pytest.raises(EngineError, match=r"^no age is known, so .* shared out$"):
        spread_unknown_age(np.array([[[0.0, 0], [1, 1]]]), np.array([[1.0, 0]]))


@pytest.mark.parametrize(
    ("year", "weights"), [(2013, [0.6, 0.4]), (2011, [1, 0]), (2019, [0, 1]), (2005, [1, 0])]
)
def test_a_year_takes_the_censuses_around_it_by_their_nearness(year, weights):
    """The publication's own example: 2013 takes 3/5 of 2011 and 2/5 of 2016."""
    assert_allclose(census_weights([2011, 2016], year), weights)


def test_an_open_group_is_split_by_census_proportions_and_not_by_census_counts():
    censuses = np.array([[[9.0, 1], [1600, 400]], [[1, 1], [3, 3]]])
    parts = split_open_group(np.array([100.0, 10]), censuses, np.array([0.6, 0.4]))
    assert_allclose(parts, [[86, 14], [5, 5]])


def test_a_rate_is_undefined_where_nobody_lived():
    assert_allclose(Observed(np.array([12.0, 1]), np.array([400.0, 0])).mx, [0.03, NAN])


def test_imputation_takes_the_region_then_the_nation_and_only_where_needed():
    region, nation = np.array([0.2, 0.2, 0, NAN, 0]), np.array([0.3, 0.3, 0.3, 0.3, 0])
    values, source = impute(np.array([0.1, 0, 0, 0, 0]), np.arange(5) > 0, [region, nation])
    assert_array_equal(values, [0.1, 0.2, 0.3, 0.3, 0])
    assert_array_equal(source, [0, 1, 2, 2, 0])
    assert source.dtype == np.int64


def test_the_lexis_probability_chains_two_survivals():
    """900 of 1,000 newborns see the new year, and 950 of 1,000 alive on 1 January see their birthday."""
    counts = Triangles(*np.array([[100.0], [50], [1000], [900]]))
    assert_allclose(lexis_qx(counts), [1 - 0.9 * 0.95])


def test_more_deaths_than_children_are_refused_but_as_many_are_not():
    counts = Triangles(*np.array([[[0.0, 0, 0]], [[0, 5, 6]], [[5, 5, 5]], [[5, 5, 5]]]))
    with pytest.raises(EngineError, match=r"^at age 2, more die .* 1 January$"):
        lexis_qx(counts)


def test_the_separation_factor_is_the_upper_triangles_share():
    """Statistics Canada (2006) prints 0.48649 for the 185 boys of Canada who died at age 1."""
    assert_allclose(separation_factor(np.array([95.0, 0]), np.array([90.0, 0])), [0.48649, NAN], atol=5e-6)


def test_only_age_0_has_its_own_assumed_factor():
    factors, assumed = assume_missing(np.array([[[NAN, NAN, 0.4], [0.2, 0.3, NAN]]]), 0.1)
    assert_array_equal(factors, [[[0.1, 0.5, 0.4], [0.2, 0.3, 0.5]]])
    assert assumed.tolist() == [[[True, True, False], [False, False, True]]]


@pytest.mark.parametrize("missing", range(4))
def test_the_approximation_takes_over_where_any_lexis_count_is_missing(missing):
    """m0 = 0.1 with a0 = 0.3134 gives 0.093575, so that d / L gives 0.1 back."""
    counts = np.array([[100.0, 100], [50, 50], [1000, 1000], [900, 900]])
    counts[missing, 1] = NAN
    qx = young_qx(Triangles(*counts), np.full(2, 0.1), np.full(2, 0.3134))
    assert_allclose(qx, [0.145, 0.093575], atol=5e-7)


def test_kannistos_rate_is_the_force_of_mortality_at_mid_year():
    rates = kannisto_mx(np.array([99.5, 109.5]), np.array([-10.0, -20]), np.array([0.1, 0.2]))
    assert_allclose(rates, [[0.5, np.e / (1 + np.e)], [0.5, np.e**2 / (1 + np.e**2)]])


def test_kannistos_fit_recovers_the_law_behind_each_table():
    log_a, b = np.array([[-11.0, -4, -30]]), np.array([[0.105, 0.01, 0.35]])
    population = np.broadcast_to(np.geomspace(1e5, 10, 20), (1, 3, 20))
    fitted = fit_kannisto(OLD, population * kannisto_mx(OLD, log_a, b), population)
    assert_allclose(fitted, (log_a, b), rtol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_kannistos_fit_reaches_the_maximum_that_a_general_optimiser_finds(seed):
    population = np.geomspace(100, 1, 20)
    deaths = np.random.default_rng(seed).poisson(population / (1 + np.exp(10 - 0.1 * OLD))) + 0.0

    def misfit(law):
        mx = 1 / (1 + np.exp(-law[0] - law[1] * (OLD + 0.5 - 90)))
        return -(deaths * np.log(mx) - population * mx).sum()

    best = minimize(misfit, [-1, 0.1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
    assert_allclose(fit_kannisto(OLD, deaths, population), [best[0] - 90 * best[1], best[1]], rtol=1e-5)


def test_kannistos_fit_leaves_out_ages_without_counts():
    ages = np.array([89.5, 91, 92, 93, 99.5])
    log_a, b = fit_kannisto(ages, np.array([20, NAN, 3, 3, 0.5]), np.array([100, 50, 0, NAN, 1]))
    assert_allclose(kannisto_mx(ages[[0, -1]], log_a, b), [0.2, 0.5])


@pytest.mark.parametrize("rates", [[1.2, 1.3, 1.4], [0.4, 0.3, 0.2], [0, 0, 0], [0, 0, 0.5]])
def test_a_law_that_cannot_fit_stops_and_names_the_law_and_the_ages(rates):
    deaths = 100 * np.array([[NAN, *rates, NAN], [NAN, 0.1, 0.2, NAN, NAN]])
    with pytest.raises(EngineError, match=r"^Kannisto's law cannot fit ages 81 to 83: it needs .* below 1$"):
        fit_kannisto(OLD[:5], deaths, np.full((2, 5), 100.0))


def test_kannistos_law_cannot_fit_an_empty_population():
    with pytest.raises(EngineError, match="ages 80 to 99"):
        fit_kannisto(OLD, np.zeros(20), np.zeros(20))


def test_b_splines_span_the_polynomial_pieces_between_their_knots():
    ages = np.arange(10.0)
    basis = spline_basis(ages, [-1, 0, 1, 4, 8.5, 9, 12], degree=2)
    pieces = np.column_stack([ages**0, ages, ages**2, *(np.maximum(ages - k, 0) ** 2 for k in (1, 4, 8.5))])
    assert basis.shape == (10, 6)
    assert np.linalg.matrix_rank(np.hstack([basis, pieces]), 1e-9) == 6


def test_smoothing_is_least_squares_for_each_table_on_the_ages_that_it_has():
    values = np.array([[[0.0, 3, 0], [1, NAN, 3], [3, 0, 3]]])
    assert_allclose(smooth(values, spline_basis(np.arange(3.0), [], 1)), [[[1, 1, 1], [1, 2, 3], [2, 2, 2]]])


def test_smoothing_does_not_guess_where_no_value_settles_the_curve():
    basis = spline_basis(np.arange(5.0), [2], degree=1)
    assert_allclose(smooth(np.array([1.0, 2, 3, NAN, NAN]), basis), [1, 2, 3, NAN, NAN])

"""Statistics Canada's current method, step by step, on a population whose mortality is known."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lifecheck.engine import EngineError, Observed, Triangles
from lifecheck.engine.methods.statcan_current import (
    ABRIDGED_AGES,
    COMPLETE_AGES,
    AbridgedSettings,
    CompleteSettings,
    abridged_table,
    complete_table,
)
from support.counts import changed, used

NAN = np.nan
AGES = np.arange(111.0)
TRUE_MX = 1 / (1 + np.exp(10 - 0.1 * (AGES + 0.5)))
ELEVEN, SEVEN = (1, 9, 15, 18, 24, 30, 35, 40, 50, 90), (9, 18, 24, 30, 50, 90)


def single_ages(deaths=None, population=None, **more):
    return Observed(changed(1e4 * TRUE_MX, deaths), changed(np.full(111, 1e4), population), **more)


def groups(deaths=None, population=None, **more):
    """m is 0.002 up to 80-84, 0.1 at 85-89 and 0.25 from 90."""
    return Observed(changed([20] * 18 + [1000, 2500], deaths), changed([1e4] * 20, population), **more)


def triangles(lower=(90, 6, 3, 2, 1), upper=(10, 4, 1, 2, 3), alive=1e4):
    return Triangles(np.array(lower, float), np.array(upper, float), np.full(5, alive), np.full(5, alive))


def by_hand(raw_qx, knots=ELEVEN, degree=2):
    """The spline fit written independently, on truncated powers."""
    x = AGES[:110] / 100
    powers = [x**k for k in range(degree + 1)] + [np.maximum(x - k / 100, 0) ** degree for k in knots]
    basis, known = np.column_stack(powers), raw_qx[:110] > 0
    return np.exp(basis @ np.linalg.lstsq(basis[known], np.log(raw_qx[:110][known]))[0])


def actuarial(mx):
    return 2 * mx / (2 + mx)


def raw_qx(mx=None):
    mx = changed(TRUE_MX, mx)
    return changed(actuarial(mx), {0: mx[0] / (1 + 0.91 * mx[0])})


def test_the_defaults_are_the_publications():
    shared = {"radix": 100_000, "infant_factor": 0.09, "margin_factor": 1.96, "ex_decimals": 2}
    assert asdict(CompleteSettings()) == shared | {
        "kannisto_first_age": 80,
        "kannisto_used_from": 95,
        "kannisto_min_rates": 15,
        "spline_degree": 2,
        "knots": "by-region",
        "population_floor": 1,
    }
    small = {"small_counts_from": 50, "min_deaths": 10, "min_population": 50, "fallback_slope": 0.095}
    assert asdict(AbridgedSettings()) == shared | small
    assert_array_equal(COMPLETE_AGES, AGES)
    assert ABRIDGED_AGES.tolist() == [0, 1, *range(5, 95, 5)]


@pytest.mark.parametrize("knots", ["9", "many", "9,9", "50,9", "-1,9", "9,110", "9,nan", ""])
def test_knots_are_a_published_series_or_ascending_ages(knots):
    with pytest.raises(EngineError, match=f"^knots is '{knots}': give 11, 7, by-region, or .* 0,9,18,50$"):
        CompleteSettings(knots=knots)


@pytest.mark.parametrize(
    ("settings", "knots", "degree"),
    [
        (None, ELEVEN, 2),
        (CompleteSettings(knots="7"), SEVEN, 2),
        (CompleteSettings(knots="0,40,109", spline_degree=3), (40,), 3),
    ],
)
def test_ages_1_to_94_are_smoothed_and_ages_95_to_109_are_kannistos(settings, knots, degree):
    bumps = {0: 0.005, 20: 0.001, 79: 0.2}
    qx = complete_table(single_ages({age: 1e4 * m for age, m in bumps.items()}), (), settings).table.qx
    assert_allclose(qx[1:95], by_hand(raw_qx(bumps), knots, degree)[1:95], rtol=1e-7)
    assert_allclose(qx[95:110], actuarial(TRUE_MX[95:110]), rtol=1e-9)
    assert (qx[0], qx[110]) == (pytest.approx(0.005 / 1.00455), 1)


def test_kannistos_law_is_fitted_from_its_first_age_and_used_from_another():
    counts = single_ages({80: 5000})
    assert complete_table(counts).table.qx[100] != pytest.approx(actuarial(TRUE_MX[100]), rel=1e-3)
    later = complete_table(counts, (), CompleteSettings(kannisto_first_age=81, kannisto_used_from=90))
    assert_allclose(later.table.qx[90:110], actuarial(TRUE_MX[90:110]))


def test_kannistos_law_needs_15_rates_that_are_not_imputed():
    fifteen = dict.fromkeys(range(95, 111), NAN)
    assert complete_table(single_ages(fifteen)).table.ex[110] == pytest.approx(1 / TRUE_MX[110])
    with pytest.raises(EngineError, match=r"needs 15 observed death rates at ages 80 to 110, .* give 14$"):
        complete_table(single_ages(fifteen | {85: 0}), [single_ages()])


def test_an_age_without_deaths_takes_the_regions_rate_then_the_nations():
    """Ages 1 to 4 are interpolated instead, as is an age at which no donor has deaths. 100 is modelled."""
    own = single_ages({4: 0, 5: 0, 10: 0, 11: 0}, {12: 0, 100: 0})
    region, nation = single_ages({5: 2, 10: 0, 11: 0, 12: 4}), single_ages({10: 3, 11: 0})
    estimate = complete_table(own, [region, nation])
    imputed = {4: 0, 5: 2e-4, 10: 3e-4, 11: 0, 12: 4e-4}
    assert_allclose(estimate.table.qx[1:95], by_hand(raw_qx(imputed))[1:95], rtol=1e-7)
    assert {age: donor for age, donor in enumerate(estimate.rate_donor) if donor} == {5: 1, 10: 2, 12: 1}
    assert used(estimate)["interpolated"] == [4, 11]


def test_lexis_triangles_give_q0_and_the_years_lived_under_age_5():
    estimate = complete_table(single_ages(triangles=triangles()))
    table = estimate.table
    assert table.qx[0] == pytest.approx(1 - (10_000 / 10_090) * (9_990 / 10_000))
    lexis = {
        x: 1 - 1e4 / (1e4 + a) * (1 - b / 1e4) for x, a, b in [(1, 6, 4), (2, 3, 1), (3, 2, 2), (4, 1, 3)]
    }
    assert_allclose(table.qx[1:95], by_hand(changed(raw_qx(), lexis))[1:95], rtol=1e-7)
    assert_allclose(((table.Lx[:7] - table.lx[1:8]) / table.dx[:7]), [0.1, 0.4, 0.25, 0.5, 0.75, 0.5, 0.5])
    assert used(estimate) == {}


def test_an_empty_triangle_takes_the_separation_factor_of_a_wider_region():
    own = single_ages(triangles=triangles(lower=(9, 0, 1, 0, 1), upper=(0, 1, 0, 0, 1)))
    region = single_ages(triangles=triangles(lower=(8, 3, 0, 0, 1), upper=(2, 1, 0, 0, 9)))
    nation = single_ages(triangles=triangles(lower=(1, 1, 3, 0, 1), upper=(1, 1, 2, 0, 9)))
    estimate = complete_table(own, [region, nation])
    table = estimate.table
    assert_allclose((table.Lx[:5] - table.lx[1:6]) / table.dx[:5], [0.2, 0.25, 0.4, 0.5, 0.5])
    assert estimate.factor_donor.tolist() == [1, 1, 2, 0, 0]
    assert used(estimate) == {"interpolated": [3], "assumed-factor": [3]}


def test_the_table_starts_at_the_radix_and_closes_on_kannistos_rate_at_110():
    table = complete_table(single_ages(), (), CompleteSettings(radix=1000, infant_factor=0.2)).table
    assert table.lx[0] == 1000
    assert table.Lx[0] == pytest.approx(1000 - 0.8 * table.dx[0])
    assert table.Lx[110] == pytest.approx(table.lx[110] / TRUE_MX[110])


def test_margins_rest_on_the_deaths_that_the_smoothed_rates_imply():
    estimate = complete_table(single_ages({0: 50}))
    table, qx = estimate.table, estimate.table.qx
    variances = qx**2 * (1 - qx) / (1e4 * 2 * qx / (2 - qx))
    assert_allclose(estimate.me_qx, 1.96 * np.sqrt(variances))
    lost = changed(np.full(110, 0.5), {0: 0.91}) + table.ex[1:]
    terms = (table.lx[:110] * lost) ** 2 * variances[:110]
    assert_allclose(estimate.me_ex, [1.96 * np.sqrt(terms[x:].sum()) / table.lx[x] for x in range(111)])


def test_an_unsplit_open_group_is_spread_as_the_table_and_never_below_one_person_a_year():
    unsplit = dict.fromkeys(range(100, 111), NAN)
    estimate = complete_table(
        single_ages(
            population=unsplit | {99: 3}, deaths={99: 3 * TRUE_MX[99]}, years=3.0, open_population=200.0
        )
    )
    qx, Lx = estimate.table.qx[100:110], estimate.table.Lx[100:]
    behind = qx * (1 - qx) * (2 - qx) / 2 / (estimate.me_qx[100:110] / 1.96) ** 2
    assert_allclose(behind, np.maximum(200 * Lx[:10] / Lx.sum(), 3))
    assert used(estimate) == {
        "assumed-factor": [0, 1, 2, 3, 4],
        "stationary-population": list(range(100, 110)),
        "population-floor": list(range(106, 110)),
    }


def test_a_rate_above_2_enters_the_spline_as_a_probability_of_1():
    estimate = complete_table(single_ages({0: 0, 60: 3e4, 61: 2e4}))
    assert_allclose(estimate.table.qx[1:95], by_hand(raw_qx({0: 0, 60: 2, 61: 2}))[1:95], rtol=1e-7)
    assert used(estimate) == {
        "no-infant-deaths": [0],
        "capped-before-smoothing": [60],
        "assumed-factor": [0, 1, 2, 3, 4],
    }


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (single_ages({40: NAN}), "^deaths at age 40: missing$"),
        (single_ages({100: NAN}), "^deaths at age 100: missing$"),
        (single_ages(dict.fromkeys(range(79, 111), NAN)), "^deaths at age 79: missing$"),
        (single_ages(dict.fromkeys(range(80, 111), NAN)), "the counts give 0$"),
        (single_ages({40: -0.01}), "^deaths at age 40: negative or infinite$"),
        (single_ages(population={7: np.inf}), "^population at age 7: negative or infinite$"),
        (single_ages(population={0: 0}), "^the population at age 0 is too small .* probability$"),
        (single_ages({0: 12e4}), "^the population at age 0 is too small"),
        (single_ages(dict.fromkeys(range(20), 0)), "^deaths are too few .* probability at age 1$"),
        (single_ages(dict.fromkeys(range(30, 41), 2e4)), "^deaths are too few or too irregular .* age 3"),
        (groups(), "^deaths must have 111 ages, from 0 to 110 and over$"),
    ],
)
def test_counts_that_admit_no_complete_table_are_refused_with_the_age(counts, message):
    with pytest.raises(EngineError, match=message):
        complete_table(counts)


@pytest.mark.parametrize(("recipe", "make"), [(complete_table, single_ages), (abridged_table, groups)])
def test_a_batch_gives_what_its_tables_give_one_by_one(recipe, make):
    unsplit = dict.fromkeys(range(105, 111), NAN) if make is single_ages else {}
    each = [make({3: 0, 10: 0}, {7: 0}, years=2.0), make({0: 70}, unsplit, years=3.0, open_population=500.0)]
    fields = ("deaths", "population", "years", "open_population")
    batch = Observed(**{name: np.array([[getattr(one, name) for one in each]]) for name in fields})
    together = recipe(batch, [make()])
    for row, one in enumerate(each):
        alone = recipe(one, [make()])
        assert_allclose(together.table.ex[0, row], alone.table.ex)
        assert_allclose(together.me_ex[0, row], alone.me_ex)
        for name, rows in alone.fallbacks.items():
            assert_array_equal(together.fallbacks[name][0, row], rows)


def greville(mx, n, slope):
    return mx / (1 / n + mx * (0.5 + n / 12 * (mx - slope)))


def test_abridged_probabilities_are_grevilles_with_the_slope_from_40_to_85():
    estimate = abridged_table(groups({9: 10}))
    table, slope = estimate.table, np.log(0.1 / 0.001) / 45
    expected = [0.002 / 1.00182, greville(0.002, 4, slope), greville(0.1, 5, slope), 1]
    assert_allclose(table.qx[[0, 1, 18, 19]], expected)
    assert_allclose(table.Lx[2:19], 2.5 * (table.lx[2:19] + table.lx[3:]))
    assert table.ex[19] == pytest.approx(4)
    assert used(estimate) == {"assumed-factor": [0, 1]}


def test_abridged_margins_rest_on_the_observed_deaths():
    estimate = abridged_table(groups(), (), AbridgedSettings(margin_factor=2))
    qx = estimate.table.qx
    assert_allclose(estimate.me_qx, 2 * qx * np.sqrt((1 - qx) / groups().deaths))
    assert estimate.me_ex[18] == pytest.approx((2.5 + 4) * estimate.me_qx[18])


def test_an_abridged_table_has_the_lexis_q0_and_one_factor_for_ages_1_to_4():
    table = abridged_table(groups(triangles=triangles(upper=(10, 1, 1, 1, 1)))).table
    assert table.qx[0] == pytest.approx(1 - (10_000 / 10_090) * (9_990 / 10_000))
    assert_allclose(table.Lx[:2], [table.lx[1] + 0.1 * table.dx[0], 4 * (table.lx[2] + table.dx[1] / 4)])


def test_from_50_fewer_than_10_deaths_or_50_people_are_imputed_and_younger_only_no_deaths():
    """Rows 10 to 14 are 45-49 to 65-69."""
    own = groups({0: 0, 1: 0, 2: 0, 10: 9, 11: 9, 12: 10, 13: 10, 14: 10}, {3: 0, 13: 49, 14: 50})
    estimate = abridged_table(replace(own, years=3.0), [groups({2: 0, 11: 50}), groups()])
    assert {row: d for row, d in enumerate(estimate.rate_donor) if d} == {1: 1, 2: 2, 3: 1, 11: 1, 13: 1}
    qx = estimate.table.qx
    assert qx[11] == pytest.approx(greville(0.005, 5, np.log(50) / 45))
    assert_allclose(estimate.me_qx[[3, 11]], 1.96 * (qx * np.sqrt(1 - qx))[[3, 11]] / np.sqrt([0.006, 50]))
    assert used(estimate) == {"no-infant-deaths": [0], "assumed-factor": [0, 1], "population-floor": [3]}


def test_without_deaths_or_donors_a_probability_is_zero_and_the_slope_is_assumed():
    estimate = abridged_table(groups({1: 0, 9: 0}))
    assert_allclose(estimate.table.qx[[1, 9, 18]], [0, 0, greville(0.1, 5, 0.095)])
    assert used(estimate) == {"assumed-slope": [9], "not-imputed": [1, 9], "assumed-factor": [0, 1]}


def test_no_deaths_at_all_before_the_open_row_leave_its_whole_span_and_the_open_rows_expectancy():
    table = abridged_table(groups(dict.fromkeys(range(19), 0) | {19: 50}, {19: 100})).table
    assert table.ex[0] == pytest.approx(90 + 2)


def test_where_grevilles_a_would_be_negative_the_hazard_is_constant():
    """With m = 1.5, a = 2.5 - 25 / 12 (1.5 - 0.087) = -0.44. With m = 1.2, it is still 0.18."""
    estimate = abridged_table(groups({16: 12_000, 17: 15_000}))
    assert_allclose(estimate.table.qx[16:18], [greville(1.2, 5, np.log(50) / 45), 1 - np.exp(-7.5)])
    assert used(estimate)["constant-hazard"] == [17]


def test_a_tiny_rate_beside_ordinary_ones_leaves_grevilles_formula_in_range():
    estimate = abridged_table(groups({5: 1e-4}))
    assert estimate.table.qx[5] == pytest.approx(5e-8, rel=1e-6)
    assert "constant-hazard" not in used(estimate)


def test_five_deaths_among_ten_people_give_no_negative_variance():
    """The actuarial formula would give q = 1.11 at 85-89. Greville's stays under 1 on an ordinary slope."""
    estimate = abridged_table(groups({18: 5}, {18: 10}))
    assert estimate.table.qx[18] == pytest.approx(greville(0.5, 5, np.log(250) / 45))
    assert 0 < estimate.me_qx[18] < 1


def test_a_probability_above_1_is_capped_with_no_variance_and_reported():
    estimate = abridged_table(groups({9: 0.01, 18: 5}, {18: 10}))
    assert (estimate.table.qx[18], estimate.me_qx[18]) == (1, 0)
    assert used(estimate)["capped"] == [18]
    assert np.isfinite(estimate.me_ex[:19]).all()


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (groups({19: 0}), "^nobody died at 90 and over, so life expectancy is undefined$"),
        (groups({19: NAN}), "^deaths at age 90: missing$"),
        (groups(population={5: 0}), "^the population at age 20 is zero, .* lends a rate$"),
        (groups({0: 12e4}), "^the population at age 0 is too small"),
    ],
)
def test_counts_that_admit_no_abridged_table_are_refused_with_the_age(counts, message):
    with pytest.raises(EngineError, match=message):
        abridged_table(counts)


def test_a_first_year_that_nobody_survives_is_refused():
    everyone = Triangles(np.zeros(5), *np.full((3, 5), 10.0))
    with pytest.raises(EngineError, match="population at age 0"):
        abridged_table(groups(triangles=everyone))


def test_the_population_floor_is_reported_for_the_last_closed_row_and_not_for_the_open_one():
    estimate = abridged_table(groups(population={18: 0, 19: 0}), [groups()])
    assert used(estimate)["population-floor"] == [18]


def test_a_batch_of_one_keeps_its_shape_in_the_rows_of_each_fallback():
    one = groups({1: 15_000 * 2})
    estimate = abridged_table(Observed(one.deaths[None], one.population[None]))
    assert estimate.fallbacks["constant-hazard"].tolist() == [[False, True] + [False] * 17]
    assert complete_table(single_ages()).fallbacks["no-infant-deaths"].shape == (1,)


def test_every_table_of_a_batch_needs_its_own_15_rates():
    deaths = np.array([single_ages().deaths, single_ages(dict.fromkeys(range(94, 111), NAN)).deaths])
    with pytest.raises(EngineError, match=r"the counts give 14$"):
        complete_table(Observed(deaths, np.full((2, 111), 1e4)))


def test_a_missing_count_is_found_along_the_ages_of_its_own_table():
    deaths = np.array([single_ages({100: NAN}).deaths, single_ages().deaths])
    with pytest.raises(EngineError, match=r"^deaths at age 100: missing$"):
        complete_table(Observed(deaths, np.full((2, 111), 1e4)))


def test_the_last_of_several_knots_must_come_before_the_open_age():
    with pytest.raises(EngineError, match="ascending ages under 110"):
        CompleteSettings(knots="9,50,110")


def test_no_deaths_at_85_to_89_also_leave_the_slope_assumed():
    estimate = abridged_table(groups({18: 0}))
    assert estimate.table.qx[17] == pytest.approx(greville(0.002, 5, 0.095))
    assert used(estimate)["assumed-slope"] == [18]


def test_an_abridged_table_names_the_donor_of_each_separation_factor():
    own = groups(triangles=triangles(upper=(0, 1, 1, 1, 1)))
    assert abridged_table(own, [groups(triangles=triangles())]).factor_donor.tolist() == [1, 0]

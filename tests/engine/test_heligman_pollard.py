"""The Heligman-Pollard law, and the least squares that fit it."""

from itertools import pairwise

import numpy as np
import pytest

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.heligman_pollard import FORMS, OBJECTIVES, GroupedFit, heligman_pollard_qx
from lifecheck.engine.least_squares import levenberg_marquardt
from support.bourbeau import MEN_1901, QUEBEC_WOMEN_1941

EDGES = np.array([0, 1, *range(5, 90, 5)])
LAW = np.array([0.03, 0.3, 0.35, 0.002, 5.0, 23.0, 1e-4, 1.09])


def grouped(parameters, form="unabr", edges=EDGES):
    qx = heligman_pollard_qx(parameters, np.arange(85.0), form)
    return np.array([1 - np.prod(1 - qx[start:end]) for start, end in pairwise(edges)])


def test_the_three_terms_add_up_to_the_probability_or_to_the_odds():
    """At age 2: childhood 0.5^(3^2), a hump 0.1 exp(-2 ln²2), and ageing 0.025 x 2² = 0.1."""
    parameters, two = np.array([0.5, 1, 2, 0.1, 2, 4, 0.025, 2]), np.array([2.0])
    young = 0.5**9 + 0.1 * np.exp(-2 * np.log(2) ** 2)
    assert heligman_pollard_qx(parameters, two) == pytest.approx(young + 0.1 / 1.1)
    assert heligman_pollard_qx(parameters, two, "odds") == pytest.approx((young + 0.1) / (young + 1.1))


def test_infants_have_no_accident_hump():
    parameters = np.array([0.04, 0.25, 0.5, 0.1, 1, 1, 0.25, 2])
    assert heligman_pollard_qx(parameters, np.array([0.0])) == pytest.approx(0.2 + 0.2)


def test_an_unknown_form_or_objective_is_refused_with_the_choices():
    with pytest.raises(
        EngineError, match=r"^The Heligman-Pollard law has no form 'q'. Choose unabr or odds.$"
    ):
        heligman_pollard_qx(LAW, np.arange(3.0), "q")
    with pytest.raises(EngineError, match=r"^There is no objective 'l1'. Choose relative, log, absolute.$"):
        GroupedFit(EDGES, objective="l1")


@pytest.mark.parametrize(("objective", "error"), [("relative", 1), ("log", np.log(2)), ("absolute", None)])
def test_each_objective_measures_its_own_error(objective, error):
    """The law's quotients are twice the given ones."""
    given = grouped(LAW) / 2
    expected = given if error is None else np.full(18, error)
    problem = GroupedFit(EDGES, objective=objective)
    assert problem.errors(LAW, given)[0] == pytest.approx(expected)
    assert problem.sum_of_squares(LAW, given) == pytest.approx((expected**2).sum())


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("form", FORMS)
def test_the_slopes_are_the_derivatives_of_the_errors(form, objective):
    problem, nudges = GroupedFit(EDGES, form, objective), np.exp(1e-6 * np.eye(8))
    numeric = (problem.errors(LAW * nudges, MEN_1901)[0] - problem.errors(LAW / nudges, MEN_1901)[0]) / 2e-6
    assert problem.errors(LAW, MEN_1901)[1] == pytest.approx(numeric, abs=1e-7)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("form", FORMS)
def test_the_fit_recovers_the_law_that_made_the_quotients(form, objective):
    fit = GroupedFit(EDGES, form, objective).fit(grouped(LAW, form))
    assert fit.converged
    assert fit.parameters == pytest.approx(LAW, rel=1e-6)


def test_groups_may_start_after_birth():
    edges = EDGES[2:]
    assert GroupedFit(edges).errors(LAW, grouped(LAW, edges=edges))[0] == pytest.approx(0, abs=1e-12)


def test_tables_of_any_level_are_fitted_together():
    modern = np.array([1e-4, 0.002, 0.05, 7e-4, 4.0, 30.0, 5e-6, 1.125])
    fit = GroupedFit(EDGES).fit(np.array([[grouped(LAW), grouped(modern)]]))
    assert fit.converged.tolist() == [[True, True]]
    assert fit.parameters == pytest.approx(np.array([[LAW, modern]]), rel=1e-5)


def test_no_nearby_parameters_fit_real_quotients_better():
    problem = GroupedFit(EDGES)
    fit = problem.fit(MEN_1901)
    nearby = fit.parameters * np.exp(1e-5 * np.vstack([np.eye(8), -np.eye(8)]))
    assert (problem.sum_of_squares(nearby, MEN_1901) > fit.sum_of_squares).all()


def test_a_fit_with_no_minimum_says_so():
    """Mortality that rises ever faster sends the hump beyond all ages."""
    lowered = np.append(QUEBEC_WOMEN_1941[:-1], 0.19)
    assert GroupedFit(EDGES).fit(np.array([QUEBEC_WOMEN_1941, lowered])).converged.tolist() == [False, True]


def test_parameters_that_kill_more_than_everyone_have_no_objective():
    assert np.isnan(GroupedFit(EDGES).sum_of_squares(LAW * [1, 1, 1, 1000, 1, 1, 1, 1], MEN_1901))


@pytest.mark.parametrize(("value", "shown"), [(0, "0"), (1, "1"), (np.nan, "missing")])
def test_an_impossible_quotient_is_named_by_its_age(value, shown):
    advice = "The Heligman-Pollard fit needs every probability above 0 and below 1"
    with pytest.raises(EngineError, match=rf"^qx at age 10 is {shown}. {advice}.$"):
        GroupedFit(EDGES).fit(np.where(EDGES[:-1] == 10, value, MEN_1901))


def test_eight_parameters_need_eight_groups_with_a_quotient_each():
    with pytest.raises(EngineError, match=r"^There are 17 probabilities of dying for 18 age groups.$"):
        GroupedFit(EDGES).fit(MEN_1901[1:])
    with pytest.raises(
        EngineError, match=r"^The Heligman-Pollard law has 8 parameters: 7 age groups are too few.$"
    ):
        GroupedFit(EDGES[:8]).fit(MEN_1901[:7])
    assert GroupedFit(EDGES[:9]).fit(grouped(LAW)[:8]).sum_of_squares < 1e-6


def valley(points, rows):
    """Rosenbrock's curved valley, whose floor is lowest at (1, 1)."""
    x, y = points.T
    slopes = np.array([[-20 * x, -np.ones_like(x)], [10 + 0 * x, 0 * x]])
    return np.stack([10 * (y - x**2), 1 - x], axis=-1), np.moveaxis(slopes, -1, 0)


def test_least_squares_follow_a_curved_valley_in_few_steps():
    start = np.array([[-1.2, 1.0], [3.0, -2.0]])
    points, converged = levenberg_marquardt(valley, start, max_steps=40)
    assert points == pytest.approx(np.ones((2, 2)))
    assert converged.all()
    assert start[0, 0] == -1.2


def test_least_squares_that_run_out_of_steps_have_not_converged():
    assert not levenberg_marquardt(valley, np.array([[-1.2, 1.0]]), max_steps=3)[1].any()


def test_the_first_step_is_damped_by_the_sum_of_squares():
    """The error x - 2 from 0: slope 1, damping 4, so the step is 2 / 5. Then a third of the damping."""

    def line(points, rows):
        return points - 2, np.ones((len(rows), 1, 1))

    assert levenberg_marquardt(line, np.zeros((1, 1)), 1)[0] == pytest.approx(0.4)
    assert levenberg_marquardt(line, np.zeros((1, 1)), 2)[0] == pytest.approx(0.4 + 1.6 / (1 + 4 / 3))


def test_the_edge_of_a_models_domain_is_no_minimum():
    def walled(points, rows):
        return np.where(points < 1, points - 2, np.nan), np.ones((len(rows), 1, 1))

    points, converged = levenberg_marquardt(walled, np.array([[0.0], [5.0]]))
    assert points[:, 0] == pytest.approx([1, 5])
    assert not converged.any()


def test_each_table_of_a_batch_has_its_own_sum_of_squares():
    """Relative errors of 0 and of 1, in 18 groups."""
    given = grouped(LAW) / [[1], [2]]
    assert GroupedFit(EDGES).sum_of_squares(LAW, given) == pytest.approx([0, 18])


def test_the_hump_reaches_the_first_fraction_of_a_year():
    """With its peak at half a year it adds all of D = 0.1 there, to 1/4 and 1/5."""
    parameters = np.array([0.25, 0.5, 1, 0.1, 1, 0.5, 0.25, 1])
    assert heligman_pollard_qx(parameters, np.array([0.5])) == pytest.approx(0.55)


@pytest.mark.parametrize(("kept", "damping"), [(0.25, 4.5), (0.75, 3.5), (-1, 16)])
def test_the_damping_follows_nielsens_rule(kept, damping):
    """From an error of -2 and a damping of 4, the step of 0.4 promises to save 4 - 1.6² = 1.44.

    If it keeps the share g of that, the damping is scaled by 1 - (2g - 1)³. If it fails, by 4.
    """
    tried, error = [], -np.sqrt(4 - 1.44 * kept)

    def step_shaped(points, rows):
        tried.append(points.item())
        return np.where(points == 0, -2.0, error), np.ones((1, 1, 1))

    levenberg_marquardt(step_shaped, np.zeros((1, 1)), 2)
    second = 0.4 - error / (1 + damping) if kept > 0 else 2 / (1 + damping)
    assert tried == pytest.approx([0, 0.4, second])

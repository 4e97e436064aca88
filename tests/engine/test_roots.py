import numpy as np
from numpy.testing import assert_allclose

from lifecheck.engine.roots import bracketed_root


def test_each_equation_gets_its_own_root_or_none():
    roots = bracketed_root(lambda x: x**3 - np.array([8, 2, 0, 27, 27.01]), np.zeros(5), np.full(5, 3.0))
    assert_allclose(roots, [2, 2 ** (1 / 3), 0, 3, np.nan], atol=1e-12)


def test_an_error_that_jumps_across_zero_gives_the_place_of_the_jump():
    assert_allclose(bracketed_root(lambda x: np.where(x < 0.3, -1, 2), np.array(1.0), np.array(0.0)), 0.3)


def test_a_steep_curve_takes_few_steps():
    """Plain false position would creep along it for hundreds."""
    tried = []

    def error_at(x):
        tried.append(x)
        return np.exp(x) - 2

    assert_allclose(bracketed_root(error_at, np.array(0.0), np.array(5.0)), np.log(2), rtol=1e-12)
    assert len(tried) <= 16


def test_a_straight_line_takes_one_step():
    tried = []

    def error_at(x):
        tried.append(x)
        return x - 1

    assert bracketed_root(error_at, np.array(0.0), np.array(4.0)) == 1
    assert tried == [0, 4, 1]


def test_an_end_that_stays_has_its_error_halved():
    """For x² - 1 from 3 and 0, the chord gives 1/3, whose error is -8/9. The next is drawn to (3, 8 / 2)."""
    tried = []

    def error_at(x):
        tried.append(x)
        return x**2 - 1

    assert_allclose(bracketed_root(error_at, np.array(3.0), np.array(0.0)), 1)
    assert_allclose(tried[:4], [3, 0, 1 / 3, 9 / 11])


def test_a_bracket_around_zero_is_not_an_empty_one():
    assert_allclose(bracketed_root(lambda x: x - 0.5, np.array(-1.0), np.array(1.0)), 0.5)

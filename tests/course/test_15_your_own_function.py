"""Chapter 15. Your own function under test.

Does your code give the tables that were published? Comparing digits will not tell: the producer started from
unrounded numbers, and you have only the printed ones (chapter 3). So lifecheck runs your function several
times, on inputs that all round to the published ones, and asks whether each published cell lies within the
results. You write no tolerance. docs/own-code.md has the details, and docs/pytest.md a test for every table.

`my_table` is chapter 1 as a function. It gets a DataFrame with `age`, `width`, `sex` and the inputs that you
name, and returns `age` and any columns of a life table, unrounded. Put your own code in its place.
"""

import numpy as np
import pytest

from lifecheck import api
from lifecheck.api.testing import assert_reproduces


def my_table(given):
    lx = 100_000 * (1 - given.qx).cumprod().shift(fill_value=1)
    return given.assign(lx=lx, dx=lx * given.qx)


def test_pitfall_correct_code_does_not_give_the_published_digits():
    """From the printed qx, l5 comes to 99,327 where Table 2a has 99,326. `diff` takes that for a change."""
    published = api.show("statcan-2006/2a")[0].to_frame()[["age", "qx", "lx", "dx"]]
    mine = my_table(published[["age", "qx"]]).round({"lx": 0, "dx": 0})

    assert (mine.lx[5], published.lx[5]) == (99_327, 99_326)
    assert not api.diff(published, mine).ok


def test_it_does_reproduce_the_table_within_the_rounding_of_its_inputs():
    """Five qx come before l5. Each may be 0.000005 off, or half a life in 100,000: 2.5 lives in all."""
    assert round(5 * 0.000005 * 100_000, 1) == 2.5

    assert_reproduces(my_table, "statcan-2006/2a", inputs="qx", columns=["lx", "dx"])


def test_a_wrong_step_is_found_at_the_age_where_it_first_matters():
    """Take qx for a rate, and survival is exp(-qx). At age 0 that spares 2 more of 100,000: too many for rounding."""
    assert round(100_000 * np.exp(-0.00577)) == 99_423 + 2

    def mistaken(given):
        return my_table(given.assign(qx=1 - np.exp(-given.qx)))[["age", "lx"]]

    audit = api.check(api.show("statcan-2006/2a")[0], function=mistaken, inputs="qx")
    [error] = [found for found in audit.findings if found.severity == "error"]
    assert (error.column, error.age, error.printed, error.expected) == ("lx", 1, "99423", "99425")


def test_only_what_the_function_returns_is_compared():
    """`my_table` has no life expectancy yet. Name the columns that matter, and one that is left out fails."""
    with pytest.raises(AssertionError, match="ex"):
        assert_reproduces(my_table, "statcan-2006/2a", inputs="qx", columns=["lx", "dx", "ex"])

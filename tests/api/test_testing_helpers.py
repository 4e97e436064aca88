"""What users import into their own tests."""

import re

import numpy as np
import pytest
from hypothesis import given, settings

from lifecheck import api
from lifecheck.api.testing import assert_life_table, assert_tables_match
from lifecheck.api.testing.strategies import life_tables, mortality_schedules
from support.changes import edited, printed, unrounded


def published(name):
    return api.show(f"statcan-2006/{name}")[0].to_frame()


def test_an_inconsistent_frame_fails_with_the_diagnosis():
    assert_life_table(unrounded())
    with pytest.raises(AssertionError, match=r"(?s)age 60, column dx.*dx is 9999, but"):
        assert_life_table(edited(printed(), 60, "dx", "9999"))


def test_a_table_that_nothing_checks_does_not_pass():
    with pytest.raises(AssertionError, match="not checked"):
        assert_life_table(printed()[["age", "qx"]])


def test_a_method_can_be_asserted():
    assert_life_table(api.show("statcan-2006/2a")[0], method="statcan-2006")
    with pytest.raises(AssertionError, match="by the method statcan-2006"):
        assert_life_table(published("2a"), method="statcan-2006", settings={"eq18_weight": 3584})


def test_a_frame_matches_a_reference_or_fails_with_the_impact():
    assert_tables_match(published("2a"), "statcan-2006/2a")
    with pytest.raises(AssertionError, match=r"(?s)First column affected: qx.*e0 .* \+5\.11"):
        assert_tables_match(published("2b"), "statcan-2006/2a")


def test_a_missing_column_fails_unless_the_columns_are_chosen():
    some = published("2a")[["age", "lx", "ex"]]
    with pytest.raises(AssertionError, match="column-gone"):
        assert_tables_match(some, "statcan-2006/2a")
    assert_tables_match(some, "statcan-2006/2a", columns=["lx", "ex"])


def test_marks_can_be_left_out_but_numbers_still_count():
    with pytest.raises(AssertionError, match="was F"):
        assert_tables_match(published("5a"), "statcan-2006/5a")
    assert_tables_match(published("5a"), "statcan-2006/5a", check_marks=False)
    with pytest.raises(AssertionError):
        assert_tables_match(edited(published("5a"), 0, "cv_qx", 1.0), "statcan-2006/5a", check_marks=False)


def test_bad_input_is_no_failed_assertion(tmp_path):
    for attempt in (
        lambda: assert_life_table(tmp_path / "missing.csv"),
        lambda: assert_tables_match(printed(), printed(), columns=["e0"]),
        lambda: assert_tables_match(printed(), printed(), columns=[]),
        lambda: mortality_schedules(kind="infant"),
    ):
        with pytest.raises(api.InputError):
            attempt()


@given(mortality_schedules(zero_deaths=True))
def test_every_schedule_is_valid(schedule):
    closed, last = schedule[:-1], schedule.iloc[-1]
    assert closed.qx.between(0, 1, inclusive="left").all()
    assert ((closed.ax > 0) & (closed.ax < closed.width)).all()
    assert np.allclose(closed.qx, closed.width * closed.mx / (1 + (closed.width - closed.ax) * closed.mx))
    assert (last.qx, last.width, last.mx > 0) == (1, np.inf, True)


@settings(max_examples=25)
@given(life_tables(zero_deaths=True))
def test_every_generated_table_is_consistent_and_matches_its_own_rounding(frame):
    assert_life_table(frame)
    assert_tables_match(frame, frame[["label", "age", "width", "role", "qx", "ex"]].round({"qx": 5, "ex": 2}))


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_missing_number_fails_unless_it_is_allowed(hole):
    frame = edited(unrounded(), 60, "ex", hole)
    with pytest.raises(AssertionError, match="age 60"):
        assert_life_table(frame)
    assert_life_table(edited(unrounded(), 60, "ex", np.nan), allow_missing=True)


def failure_of(assertion, *arguments, **options):
    with pytest.raises(AssertionError) as failure:
        assertion(*arguments, **options)
    return str(failure.value)


def test_a_failed_assertion_speaks_of_the_assertion_in_few_digits():
    table = published("2a")
    longer = table.assign(ex=table.Tx / table.lx * 1.001)[["age", "ex"]]
    for text in (
        failure_of(assert_tables_match, longer, "statcan-2006/2a", columns=["ex"]),
        failure_of(assert_tables_match, longer[["age"]].assign(lx=table.lx), longer.assign(lx=table.lx)),
        failure_of(assert_life_table, edited(unrounded(), 60, "ex", 100 / 3)),
    ):
        assert not re.search(r"approv|\?|OLD|NEW|--|[1-9]\d{8}|25.03035 to", text), text
    assert "ex was 76.92, and is now 76.99494" in failure_of(
        assert_tables_match, longer, "statcan-2006/2a", columns=["ex"]
    )


def test_numbers_that_differ_are_shown_with_enough_digits_to_differ():
    frame = unrounded()[["age", "ex"]]
    text = failure_of(assert_tables_match, frame.assign(ex=frame.ex * (1 + 1e-8)), frame)
    was, now = re.search(r"ex was (\S+), and is now ([\d.]+)", text).groups()
    assert was != now
    assert len(now) <= 11


def test_approvals_are_mentioned_if_they_were_given(tmp_path):
    text = failure_of(assert_tables_match, published("2b"), "statcan-2006/2a", approvals=tmp_path / "a.toml")
    assert "a.toml approves exactly this difference" in text

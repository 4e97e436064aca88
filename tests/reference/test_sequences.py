"""The helpers for grouping, runs and numbering that every layer shares."""

import numpy as np

from lifecheck.reference import sequences


def test_batches_hold_one_key_and_keep_the_order():
    assert list(sequences.batches_by(range(7), lambda n: n % 2, most=3)) == [[0, 2, 4], [6], [1, 3, 5]]


def test_runs_may_touch_either_end():
    assert sequences.consecutive_runs([1, 2, 3, 7]) == [[1, 2, 3], [7]]
    assert sequences.true_runs(np.array([True, False, True, True])) == [(0, 1), (2, 4)]
    assert sequences.true_runs(np.array([], bool)) == []


def test_spans_merge_across_the_gap_and_no_further():
    assert sequences.merged_spans([(8, 9), (0, 4), (1, 2), (5, 6)], gap=1) == [(0, 6), (8, 9)]


def test_no_row_comes_round_from_the_other_end():
    np.testing.assert_equal(sequences.later(np.arange(3.0)), [1, 2, np.nan])
    np.testing.assert_equal(sequences.later(np.arange(3.0), -2), [np.nan, np.nan, 0])


def test_a_name_that_is_taken_is_numbered_from_its_first_use():
    assert sequences.number_repeats(["SE", "age", "SE"], taken=["age"]) == ["SE", "age (2)", "SE (2)"]

"""Assertion helpers for users' own tests. `lifecheck.api.testing.strategies` has the Hypothesis strategies."""

from lifecheck.api.testing.assertions import assert_life_table, assert_tables_match
from lifecheck.api.testing.reproducing import assert_reproduces, published_tables

__all__ = ["assert_life_table", "assert_reproduces", "assert_tables_match", "published_tables"]

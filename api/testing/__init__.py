"""Assertion helpers for users' own tests. `lifecheck.api.testing.strategies` has the Hypothesis strategies."""

from lifecheck.api.testing.assertions import assert_life_table, assert_tables_match

__all__ = ["assert_life_table", "assert_tables_match"]

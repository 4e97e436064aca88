"""Assertion helpers and Hypothesis strategies for users' own tests."""

"""Findings to text, JSON, JUnit, CI annotations and HTML. No demography."""

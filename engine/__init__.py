"""Demographic arithmetic on NumPy arrays: age on the last axis, any number of tables at once."""

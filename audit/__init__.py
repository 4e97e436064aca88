"""Judges printed tables, and yields findings as data."""

"""Searches for unrounded inputs that reproduce a print."""

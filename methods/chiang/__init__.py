"""Chiang's abridged tables for small areas, with confidence limits."""

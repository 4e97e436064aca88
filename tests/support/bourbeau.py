"""Figures from Bourbeau, Légaré and Émond (1997), for tests that need no reference folder."""

import numpy as np


def _per_unit(digits):
    return np.array(digits.split(), dtype=float) / 100_000


# The quotients at ages 0, 1, 5, ..., 80 of two Canadian cohorts: tables 2.3 and 2.4.
MEN_1901 = _per_unit(
    "14421 7876 1863 1199 1661 2374 1681 1699 1900 2303 3255 4935 7499 11387 16486 23179 31487 42352"
)
WOMEN_1801 = _per_unit(
    "16402 15111 4486 3147 4315 5663 5590 5897 5506 5877 6159 7748 10099 14613 21327 31313 42625 56863"
)
# Table 2.8. The publication lowers the last of these before its fit.
QUEBEC_WOMEN_1941 = _per_unit(
    "5968 1661 506 253 256 293 342 424 529 741 1122 1536 2230 3263 4750 7460 12373 20530"
)

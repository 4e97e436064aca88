"""The names of the United Nations' 410 model tables, and the printed figures at hand."""

from importlib import resources

import numpy as np

PATTERNS = ("latin-american", "chilean", "south-asian", "far-eastern", "general")
SEXES = ("male", "female")
ALL_410 = (np.array(PATTERNS)[:, None, None], np.array(SEXES)[:, None], np.arange(35.0, 76))


def printed(page):
    """A copied page's columns, by name."""
    source = resources.files("lifecheck.reference") / "un-1982" / f"source-{page}.csv"
    return np.genfromtxt(source.read_text().splitlines(), delimiter=",", names=True)

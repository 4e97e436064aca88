"""Hypothesis strategies for the inputs of the ordinary life table."""

import numpy as np
from hypothesis import strategies as st


@st.composite
def schedules(draw):
    """Any valid qx, with its ages and widths: zeros and ones included, and a last row that is open or not."""
    first_age, first_widths = draw(st.sampled_from([(0, [1, 4]), (0, [1]), (0, []), (20, [])]))
    widths = np.array(first_widths + [draw(st.sampled_from([1, 5, 10]))] * draw(st.integers(2, 10)), float)
    ages = first_age + np.cumsum(widths) - widths
    qx = np.array(draw(st.lists(st.floats(0, 1), min_size=len(ages), max_size=len(ages))))
    if draw(st.booleans()):
        widths[-1], qx[-1] = np.inf, 1
    return qx, ages, widths


def assumptions():
    return st.fixed_dictionaries(
        {
            "infant_ax": st.sampled_from(["coale-demeny", "midpoint", "constant-hazard"]),
            "ax": st.sampled_from(["midpoint", "constant-hazard", "greville"]),
        }
    )

"""Between death rates and probabilities of dying."""

import numpy as np

from lifecheck.engine.arrays import Floats


def qx_from_mx(mx: Floats, widths: Floats | float, ax: Floats | float) -> Floats:
    """Probability of dying in a closed interval where those who die live `ax` years.

    United Nations (1982), chapter VI.

    >>> qx_from_mx(np.array([0.1]), 1.0, 0.3134).round(6)
    array([0.093575])
    """
    qx: Floats = widths * mx / (1 + (widths - ax) * mx)
    return qx


def mx_from_qx(qx: Floats, widths: Floats | float, ax: Floats | float) -> Floats:
    """The inverse of `qx_from_mx`.

    >>> mx_from_qx(np.array([0.4]), 1.0, 0.5)
    array([0.5])
    """
    return qx / (widths - (widths - ax) * qx)


def actuarial_qx(mx: Floats, width: float = 1.0) -> Floats:
    """Probability of dying in an interval whose deaths fall, on average, at its middle.

    Statistics Canada (2006), equation 8.

    >>> actuarial_qx(np.array([0.5]))
    array([0.4])
    """
    return qx_from_mx(mx, width, width / 2)


def greville_ax(
    mx: Floats, widths: Floats | float, slope: Floats | float, fraction: Floats | float = 0.5
) -> Floats:
    """Years lived in an interval by those who die in it, when ln m rises by `slope` a year.

    With `qx_from_mx` this is Greville's formula: Statistics Canada (2006), equations 25.2 and 25.3.
    `fraction` is the share of the interval that they would live if m equalled the slope.

    >>> greville_ax(np.array([0.21]), 5.0, 0.09)
    array([2.25])
    """
    years: Floats = widths * fraction - np.square(widths) / 12 * (mx - slope)
    return years

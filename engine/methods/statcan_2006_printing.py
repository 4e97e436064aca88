"""What the three kinds of table of Statistics Canada (2006) end with: variances, rounding and marks."""

from dataclasses import dataclass, replace

from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.columns import LifeTable, take_rows
from lifecheck.engine.methods.statcan_2006_settings import GroupedSettings, Settings
from lifecheck.engine.rounding import round_half_up, sirken_round
from lifecheck.engine.variance import cv_percent, qx_variance, too_unreliable

YEARS = 3
"""The deaths are those of three calendar years."""
DECIMALS = {"lx": 0, "dx": 0, "px": 5, "qx": 5, "cv_qx": 1, "Lx": 0, "Tx": 0, "ex": 2, "cv_ex": 2}
"""The publication's columns, in its order."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """Unrounded tables with their variances."""

    table: LifeTable
    qx_variance: Floats
    ex_variance: Floats
    """Infinite where it cannot be estimated."""


def grouped_qx_variance(qx: Floats, deaths: Floats, settings: GroupedSettings) -> Floats:
    """Equations 25.4 and 37, from the three years' total of deaths.

    >>> grouped_qx_variance(np.array([0.5]), np.array([75.0]), GroupedSettings())
    array([0.005])
    """
    return qx_variance(qx, deaths / YEARS if settings.variance_deaths == "yearly" else deaths)


def years_lost(widths: Floats, separation: Floats, settings: Settings) -> Floats:
    """What a death costs of its own interval, in equation 30.1.

    >>> years_lost(np.array([1.0, 4.0]), np.array([0.1]), Settings())
    array([0.5, 2. ])
    """
    return widths * (0.5 if settings.ex_variance_fraction == "half" else 1 - separation[..., :1])


def unrounded_columns(estimates: Estimates) -> dict[str, Floats]:
    """The nine columns at full precision."""
    table = estimates.table
    cvs = {
        "cv_qx": cv_percent(table.qx, estimates.qx_variance),
        "cv_ex": cv_percent(table.ex, estimates.ex_variance),
    }
    return {name: cvs[name] if name in cvs else getattr(table, name) for name in DECIMALS}


def printed_columns(estimates: Estimates, settings: Settings, count_decimals: int = 0) -> dict[str, Floats]:
    """The nine columns, ready to be rounded half up to `DECIMALS`.

    `count_decimals` are those of lx and Tx. See `suppressed_cells` for the cells that print as `F`.
    """
    columns = unrounded_columns(estimates)
    if settings.sirken_rounding:
        # Row by row, because a subtotal is not followed by the row at which it ends.
        rounded = sirken_round(take_rows(estimates.table, None), count_decimals)
        columns |= {name: getattr(rounded, name)[..., 0] for name in ("lx", "dx", "Lx", "Tx")}
    stored = replace(estimates.table, qx=round_half_up(columns["qx"], settings.stored_qx_decimals))
    return columns | {"qx": stored.qx, "px": stored.px}


def suppressed_cells(columns: dict[str, Floats]) -> dict[str, Bools]:
    """Where `F` hides an estimate and its cv.

    >>> suppressed_cells({"cv_qx": np.array([99.9, 100.0]), "cv_ex": np.zeros(2)})["qx"]
    array([False,  True])
    """
    qx, ex = too_unreliable(columns["cv_qx"]), too_unreliable(columns["cv_ex"])
    return {"qx": qx, "cv_qx": qx, "ex": ex, "cv_ex": ex}

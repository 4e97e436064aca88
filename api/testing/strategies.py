"""Hypothesis strategies for valid mortality schedules and life tables. Needs `pip install lifecheck[testing]`."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from lifecheck.engine.columns import RADIX, assemble, person_years, survivors
from lifecheck.engine.separation import constant_hazard_ax
from lifecheck.reference.ages import rows_from_ages
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Floats

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError('These strategies need Hypothesis: pip install "lifecheck[testing]".') from error

__all__ = ["life_tables", "mortality_schedules"]

Kind = Literal["complete", "abridged"]
_KINDS: tuple[Kind, ...] = ("complete", "abridged")


def _between(low: float, high: float) -> st.SearchStrategy[float]:
    """Evenly over the orders of magnitude."""
    return st.floats(0, 1).map(lambda share: float(low * (high / low) ** share))


@st.composite
def _rates(draw: st.DrawFn, ages: Floats, zero_deaths: bool) -> Floats:
    """Childhood, a constant, a hump in early adulthood and a logistic old age, with noise at a few ages."""
    childhood = draw(_between(0.001, 0.3)) * np.exp(-draw(st.floats(1, 3)) * ages)
    hump = draw(st.floats(0, 0.003)) * np.exp(-np.square((ages - 22) / 6))
    old_age = 1 / (1 + np.exp(-draw(st.floats(0.08, 0.13)) * (ages - draw(st.floats(95, 110)))))
    rates: Floats = childhood + draw(_between(5e-5, 0.01)) + hump + old_age
    closed = st.integers(0, len(ages) - 2)
    for row, factor in draw(st.dictionaries(closed, st.floats(0.7, 1.4), max_size=8)).items():
        rates[row] *= factor
    rates[sorted(draw(st.sets(closed, max_size=3 if zero_deaths else 0)))] = 0
    return rates


@st.composite
def _schedules(draw: st.DrawFn, kind: Kind | None, zero_deaths: bool) -> pd.DataFrame:
    last = draw(st.sampled_from(range(80, 115, 5)))
    complete = (kind or draw(st.sampled_from(_KINDS))) == "complete"
    ages = np.arange(last + 1.0) if complete else np.array([0.0, 1.0, *range(5, last + 1, 5)])
    widths, mx = np.diff(ages, append=np.inf), draw(_rates(ages, zero_deaths))
    qx = np.append(-np.expm1(-widths[:-1] * mx[:-1]), 1)
    ax = np.append(constant_hazard_ax(mx[:-1], widths[:-1]), 1 / mx[-1])
    rows = rows_from_ages(ages.tolist(), widths.tolist())
    lead = {"label": rows.labels, "age": ages, "width": widths, "role": rows.roles}
    return pd.DataFrame({**lead, "mx": mx, "qx": qx, "ax": ax})


def mortality_schedules(
    *, kind: Kind | None = None, zero_deaths: bool = False
) -> st.SearchStrategy[pd.DataFrame]:
    """DataFrames of `label`, `age`, `width`, `role`, `mx`, `qx` and `ax`, from birth to an open row.

    `kind` is `complete` (single years), `abridged` (0, 1-4, 5-9, ...) or either. The open row starts between 80
    and 110, and has an infinite width. The hazard is constant within each row, so the three columns agree.
    With `zero_deaths`, nobody dies in up to three closed rows, as in a small population.
    """
    if kind not in (*_KINDS, None):
        raise InputError(f"kind is {kind!r}, and must be 'complete', 'abridged' or None.")
    return _schedules(kind, zero_deaths)


def _with_columns(schedule: pd.DataFrame) -> pd.DataFrame:
    qx, widths, ax = (schedule[name].to_numpy() for name in ("qx", "width", "ax"))
    alive = survivors(qx, RADIX)
    table = assemble(qx, alive, person_years(alive, widths, ax))
    return schedule.assign(**{name: getattr(table, name) for name in ("px", "lx", "dx", "Lx", "Tx", "ex")})


def life_tables(*, kind: Kind | None = None, zero_deaths: bool = False) -> st.SearchStrategy[pd.DataFrame]:
    """Those schedules with `px`, `lx`, `dx`, `Lx`, `Tx` and `ex` too: unrounded, on a radix of 100,000.

    `kind` and `zero_deaths` are as for `mortality_schedules`.
    """
    return mortality_schedules(kind=kind, zero_deaths=zero_deaths).map(_with_columns)

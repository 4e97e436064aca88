"""Confidence limits, from the margins of error or coefficients of variation that a table prints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from lifecheck.engine import variance
from lifecheck.engine.rounding import round_half_up
from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import as_text, csv_text
from lifecheck.reference.table import Column, Table

if TYPE_CHECKING:
    import pandas as pd

_STANDARD_ERRORS = {68: 1.0, 95: 2.0, 99: 2.5}
"""How far each level's limits lie from the estimate, by the rule of the tables that print a cv."""
_MARGIN_LEVEL = 95
"""The level of a printed margin of error."""
_LIMITS = ("qx", "qx_low", "qx_high", "ex", "ex_low", "ex_high")


def _in_margins(confidence: int) -> float:
    """A margin of error is a normal quantile, and so are the limits at other levels that come from one."""
    wanted, printed = (NormalDist().inv_cdf((100 + level) / 200) for level in (confidence, _MARGIN_LEVEL))
    return wanted / printed


def _limits(table: Table, confidence: int) -> Iterator[Column]:
    if confidence not in tuple(_STANDARD_ERRORS):
        raise InputError(f"The confidence is {confidence!r}, and must be 68, 95 or 99, in percent.")
    for name, ceiling in (("qx", 1), ("ex", np.inf)):
        if name not in table.columns or not {f"me_{name}", f"cv_{name}"} & table.columns.keys():
            raise InputError(
                f"Table {table.id} lacks {name}, or me_{name} or cv_{name}, from which confidence limits come."
            )
        estimate = table.columns[name]
        if margin := table.columns.get(f"me_{name}"):
            limits = variance.confidence_limits(
                estimate.values, margin.values**2, _in_margins(confidence), ceiling
            )
            decimals = np.maximum(estimate.decimals, margin.decimals)
        else:
            spread = variance.variance_from_cv(estimate.values, table.values(f"cv_{name}"))
            limits = variance.confidence_limits(
                estimate.values, spread, _STANDARD_ERRORS[confidence], ceiling
            )
            decimals = estimate.decimals
        yield from (estimate, *(Column(round_half_up(limit, decimals), decimals) for limit in limits))


def confidence_limits(table: Table, confidence: int = 95) -> pd.DataFrame:
    """The limits of the printed qx and ex, from their margins of error or else their cv.

    `confidence` is 68, 95 or 99 percent. From a cv these lie 1, 2 and 2.5 standard errors away, as in Statistics
    Canada (2006). A margin of error gives the 95% limits, and the normal law the others.
    No limit is negative, and no qx above 1. A suppressed cv gives none.

    Returns a row for each age of `table`, with `label`, `age`, and qx and ex, each also as `_low` and `_high`.
    Raises `InputError` for another `confidence`, or if the table lacks either column, or prints neither a
    margin nor a cv for it.
    """
    import pandas as pd

    if not isinstance(table, Table):
        raise InputError(f"confidence_limits takes one table, not a {type(table).__name__}.")
    limits = {name: column.values for name, column in zip(_LIMITS, _limits(table, confidence), strict=True)}
    return pd.DataFrame({"label": table.rows.labels, "age": table.rows.ages, **limits})


def confidence_limits_text(tables: Sequence[Table], confidence: int = 95) -> str:
    """The same as CSV, with the printed digits."""
    rows: list[Sequence[str]] = [("table", "label", *_LIMITS)]
    for table in tables:
        cells = zip(
            table.rows.labels, *(column.texts() for column in _limits(table, confidence)), strict=True
        )
        rows += [(as_text(table.id), *row) for row in cells]
    return csv_text(rows)

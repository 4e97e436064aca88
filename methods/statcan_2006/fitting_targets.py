"""A printed table of the 2006 method as a problem for the search: each cell is an interval to hit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.methods.statcan_2006_printing import unrounded_columns
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings
from lifecheck.engine.variance import SUPPRESSED_CV
from lifecheck.methods.statcan_2006.minimax import Problem
from lifecheck.methods.statcan_2006.replay import Named, estimate, replayed_columns
from lifecheck.methods.statcan_2006.sheet import Sheet

_TOTALS = {"dx": "lx", "Lx": "Tx"}
_LEAST_SUPPRESSED = SUPPRESSED_CV - 0.05


@dataclass(frozen=True)
class Unknown:
    """One input to search for. A cv is searched for by its square, in which the variances are linear."""

    start: float
    step: float
    least: float = 0.0
    most: float = np.inf


def held(value: float) -> Unknown:
    return Unknown(value, 1.0, value, value)


def as_inputs(names: list[str], unknowns: Floats) -> dict[str, Floats]:
    columns = np.moveaxis(unknowns, -1, 0)
    return {name: np.sqrt(x) if name.startswith("cv_") else x for name, x in zip(names, columns, strict=True)}


def _cv_targets(sheet: Sheet, name: str) -> Floats:
    cv, low, high = sheet.span(name)
    half, hidden = sheet.half_digit(name), sheet.suppressed(name)
    low, high = np.where(low > 0, low, np.nan), np.minimum(high, _LEAST_SUPPRESSED)
    targets = np.stack([low**2, high**2, half * (2 * cv + half)])
    targets[:, hidden] = [[_LEAST_SUPPRESSED**2], [np.nan], [0.1 * SUPPRESSED_CV]]
    if isinstance(sheet.settings, AbridgedSettings):
        # No input can move the cv of the open row, or that of a row without deaths.
        targets[:, -1] = np.nan
    if not isinstance(sheet.settings, CompleteSettings):
        targets[:, without_deaths(sheet) & (name == "cv_qx")] = np.nan
    return targets


def without_deaths(sheet: Sheet) -> Bools:
    none: Bools = (sheet.qx[0] == 0) & ~(sheet.values("cv_qx") > 0)
    return none


def _targets(sheet: Sheet, name: str) -> Floats:
    """The low ends, high ends and units of one column's outputs; NaN where there is none."""
    if name.startswith("cv_"):
        return _cv_targets(sheet, name)
    values, half = sheet.values(name), sheet.strict_half_digit(name)
    if name in _TOTALS and sheet.settings.sirken_rounding:
        # These cells follow from the totals, but for the last, which tells the total after the print.
        values = np.where(
            np.arange(sheet.size) == sheet.size - 1, sheet.values(_TOTALS[name]) - values, np.nan
        )
    if name in ("qx", "px"):
        # A value that is stored as a tie is rounded up.
        values = values - 0.5 * 10.0**-sheet.settings.stored_qx_decimals
    return np.stack([values - half, values + half, half])


def pose(sheet: Sheet, unknowns: Mapping[str, Unknown], variances: bool = True) -> Problem:
    """The problem of printing every cell, or every cell but the cv."""
    names = [name for name in replayed_columns(sheet) if variances or not name.startswith("cv_")]
    adjusted = "unadjusted_q2" in unknowns

    def model(trials: Floats) -> Floats:
        inputs = Named(as_inputs(list(unknowns), trials))
        columns = unrounded_columns(estimate(sheet, inputs))
        if sheet.settings.sirken_rounding:
            columns |= {part: columns[total] - columns[part] for part, total in _TOTALS.items()}
        outputs = [columns[name] ** 2 if name.startswith("cv_") else columns[name] for name in names]
        return np.hstack([*outputs, _unadjusted_q1(inputs)] if adjusted else outputs)

    targets = [_targets(sheet, name) for name in names]
    if adjusted:
        targets.append(np.array([[0.0], [np.nan], [unknowns["q1"].step]]))
    low, high, unit = np.hstack(targets)
    step, least, most = np.array([(one.step, one.least, one.most) for one in unknowns.values()]).T
    return Problem(
        model, np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf), unit, least, most, step
    )


def _unadjusted_q1(inputs: Named) -> Floats:
    """Equation 7 keeps the survivors at age 5. That fixes the unadjusted q1, which must not be negative."""
    survive = np.prod(1 - inputs.stack("q", (1, 2, 3, 4)), axis=-1, keepdims=True)
    q1: Floats = 1 - survive / np.prod(1 - inputs.stack("unadjusted_q", (2, 3, 4)), axis=-1, keepdims=True)
    return q1

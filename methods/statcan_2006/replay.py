"""The level `from-fitted`: stored inputs, by name, through the recipes of the 2006 method."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from lifecheck.audit.findings import Finding, Severity
from lifecheck.audit.protocol import Expected, Regeneration
from lifecheck.engine.arrays import EngineError, Floats
from lifecheck.engine.columns import ratio
from lifecheck.engine.methods import statcan_2006 as complete
from lifecheck.engine.methods.statcan_2006_abridged import abridged_estimates
from lifecheck.engine.methods.statcan_2006_infant import SUBDIVISIONS, infant_estimates, infant_table
from lifecheck.engine.methods.statcan_2006_printing import (
    YEARS,
    Estimates,
    printed_columns,
    suppressed_cells,
)
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.engine.variance import variance_from_cv
from lifecheck.methods.statcan_2006.sheet import Sheet

OPEN_SETTINGS = ("model_from_age", "last_age")
"""Whole-number settings that are searched for, and stored as inputs, where a folder does not state them."""
COUNTS = ("deaths_", "population_")
WHOLE = 1e-6
"""A count this close to a whole number is one."""


@dataclass
class Named:
    """Inputs by name, for one table or a batch of trials. One that is missing is NaN, and is recorded."""

    values: Mapping[str, Floats]
    missing: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Floats:
        if name not in self.values:
            self.missing.append(name)
            return self.constant(np.nan)
        return self.values[name]

    def constant(self, value: float) -> Floats:
        return np.full_like(next(iter(self.values.values())), value)

    def stated_or(self, stated: float, name: str) -> Floats:
        return self[name] if np.isnan(stated) else self.constant(stated)

    def stack(self, prefix: str, numbers: Iterable[int]) -> Floats:
        return np.stack([self[f"{prefix}{number}"] for number in numbers], axis=-1)


def has_variances(sheet: Sheet) -> bool:
    return sheet.reaches("cv_qx")


def group_ages(sheet: Sheet) -> list[int]:
    """The first age of each row of an abridged table."""
    return [0, 1, *range(5, 5 * sheet.size - 5, 5)]


def pivot_ages(settings: CompleteSettings) -> list[int]:
    return [int(age) for age in complete.PIVOT_AGES if age <= settings.last_pivot]


def held_factors(sheet: Sheet) -> Floats:
    """The separation factors that are not searched for; NaN for those that are."""
    factors = sheet.separation.copy()
    if isinstance(sheet.settings, AbridgedSettings) and sheet.settings.child_person_years == "trapezoid":
        # Under a trapezoid the rate at ages 1-4, an input, takes up whatever their factor does.
        factors[1] = np.nan_to_num(factors[1], nan=0.5)
    return factors


def _separation(sheet: Sheet, inputs: Named) -> Floats:
    return np.stack([inputs.stated_or(f, f"f{age}") for age, f in enumerate(held_factors(sheet))], axis=-1)


def _complete_settings(sheet: Sheet, inputs: Named) -> CompleteSettings:
    settings: CompleteSettings = sheet.settings
    for name in OPEN_SETTINGS:
        if getattr(settings, name) is None and name in inputs:
            # The clip keeps a damaged file from asking for an absurd number of ages.
            found = {name: int(np.clip(np.rint(inputs[name].flat[0]), 83, 130))}
            settings = replace(settings, **found)  # type: ignore[arg-type]
    return replace(settings, observed_q92=settings.observed_q92 and "q92" in inputs)


def _complete(sheet: Sheet, inputs: Named) -> Estimates:
    settings = _complete_settings(sheet, inputs)
    child = inputs.stack("q", range(complete.CHILD_AGES))
    observed = child.copy()
    if settings.eq7_applied is not False and "unadjusted_q2" in inputs:
        observed[..., 2:] = inputs.stack("unadjusted_q", (2, 3, 4))
    pivots = inputs.stack("q", pivot_ages(settings))
    m110 = inputs.stated_or(sheet.m110, "m110")
    qx = complete.complete_qx(
        complete.CompleteInputs(observed, pivots, inputs["m_avg"], inputs["k85"], m110, child[..., 1:]),
        settings,
        sheet.size,
    )
    variances = np.zeros_like(qx)
    if has_variances(sheet):
        cv = np.zeros_like(qx)
        ages = observed_ages(settings, sheet.size)
        cv[..., ages] = inputs.stack("cv_q", ages)
        if sheet.reaches("cv_ex"):
            cv[..., sheet.size :] = inputs["cv_unprinted"][..., None]
        known = variance_from_cv(qx, cv)
        at_pivots = variance_from_cv(pivots, cv[..., pivot_ages(settings)])
        variances = complete.complete_qx_variance(known[..., :5], at_pivots, known, settings)
    separation = _separation(sheet, inputs)
    return complete.complete_estimates(qx, variances, separation, settings, sheet.size, sheet.radix)


def observed_ages(settings: CompleteSettings, rows: int) -> list[int]:
    """The printed ages whose variance comes from deaths of their own."""
    return sorted(
        {*range(complete.CHILD_AGES), *pivot_ages(settings), *range(settings.first_model_age, rows)}
    )


def _abridged(sheet: Sheet, inputs: Named) -> Estimates:
    ages = group_ages(sheet)
    deaths = inputs.stack("deaths_", ages) if has_variances(sheet) else None

    def rate(age: int) -> Floats:
        if f"m{age}" in inputs or deaths is None:
            return inputs[f"m{age}"]
        died = inputs[f"deaths_{age}"]
        return ratio(died, YEARS * inputs[f"population_{age}"]) if died.any() else died

    mx = np.stack([inputs["q0"], *map(rate, ages[1:])], axis=-1)
    deaths = np.zeros_like(mx) if deaths is None else deaths
    return abridged_estimates(
        inputs["q0"], mx, deaths, _separation(sheet, inputs), sheet.settings, sheet.radix
    )


def _infant(sheet: Sheet, inputs: Named) -> Estimates:
    numbers = range(1, SUBDIVISIONS + 1)
    separation = _separation(sheet, inputs)
    table = infant_table(inputs.stack("q", numbers), inputs["T1"], separation, sheet.settings, sheet.radix)
    deaths, e1_variance = np.zeros_like(table.qx), inputs.constant(0)
    if has_variances(sheet):
        deaths = inputs.stack("deaths_", numbers)
    if has_variances(sheet) and sheet.reaches("cv_ex"):
        e1 = ratio(inputs["T1"], table.lx[..., -1] - table.dx[..., -1])
        e1_variance = variance_from_cv(e1, inputs["cv_e1"])
    return infant_estimates(table, deaths, e1_variance, separation, sheet.settings)


def estimate(sheet: Sheet, inputs: Named) -> Estimates:
    """The unrounded table that these inputs give."""
    recipes = {CompleteSettings: _complete, AbridgedSettings: _abridged, InfantSettings: _infant}
    return recipes[type(sheet.settings)](sheet, inputs)


def replayed_columns(sheet: Sheet) -> list[str]:
    """The printed columns that the print can pin down to the last digit."""
    needs = {"cv_ex": "cv_qx"} | ({"Lx": "Tx"} if sheet.settings.sirken_rounding else {})
    names = ("lx", "dx", "px", "qx", "cv_qx", "Lx", "Tx", "ex", "cv_ex")
    return [name for name in names if sheet.reaches(name) and sheet.reaches(needs.get(name, name))]


def replay(sheet: Sheet) -> Regeneration | None:
    """Every cell from the stored inputs; None if there are none."""
    stored = {name: value for group in sheet.case.inputs.values() for name, value in group.items()}
    if not stored:
        return None
    counts = {name: value for name, value in stored.items() if name.startswith(COUNTS)}
    whole = {name: np.rint(value) for name, value in counts.items() if abs(value - np.rint(value)) < WHOLE}
    inputs = Named({name: np.array(value, dtype=float) for name, value in (stored | whole).items()})
    fitted = {group: len(values) for group, values in sheet.case.inputs.items()}
    try:
        # Inputs that were edited by hand can overflow. They must fail as cells, without NumPy's warnings.
        with np.errstate(all="ignore"):
            columns = _expected(sheet, estimate(sheet, inputs))
    except EngineError:
        columns = {}
    impossible = [name for name, value in stored.items() if not _possible(name, value)]
    problems: list[tuple[str, Severity, list[str]]] = [
        ("fitted-inputs-missing", "error", list(dict.fromkeys(inputs.missing))),
        ("fitted-inputs-impossible", "error", impossible or ([] if columns else ["deaths_40", "deaths_85"])),
        ("fitted-counts-not-whole", "note", [name for name in counts if name not in whole]),
    ]
    findings = tuple(
        Finding(
            code, severity, sheet.case.table.id, "from-fitted", params={"names": names, "count": len(names)}
        )
        for code, severity, names in problems
        if names
    )
    return Regeneration(columns, fitted, findings)


def _possible(name: str, value: float) -> bool:
    if name in OPEN_SETTINGS:
        lowest, highest = next(one for one in fields(CompleteSettings) if one.name == name).metadata["bounds"]
        return bool(lowest <= value <= highest)
    if name == "k85":
        return bool(abs(value) < 1)
    if name.startswith(("m_avg", "m110", "population_")):
        return bool(0 < value < np.inf)
    return bool(-WHOLE < value < (1 + WHOLE if name.startswith(("q", "unadjusted_q", "f")) else np.inf))


def _expected(sheet: Sheet, estimates: Estimates) -> dict[str, Expected]:
    columns = printed_columns(estimates, sheet.settings, sheet.decimals("lx"))
    replayed = replayed_columns(sheet)
    suppressed = suppressed_cells(columns).items()
    hidden = {name: cells for name, cells in suppressed if f"cv_{name.removeprefix('cv_')}" in replayed}

    def expected(name: str) -> Expected:
        values = sheet.scatter(np.where(np.isfinite(columns[name]), columns[name], np.nan))
        if name not in hidden:
            return Expected(values)
        marks = np.where(sheet.scatter(hidden[name].astype(float)) == 1, "F", "")
        return Expected(values, marks=marks.astype(object))

    return {name: expected(name) for name in replayed}

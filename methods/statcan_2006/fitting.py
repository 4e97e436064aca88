"""The search, from the print alone, for inputs with which the 2006 method prints every digit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.methods.statcan_2006_printing import YEARS
from lifecheck.engine.methods.statcan_2006_settings import LAST_MODEL_AGE, AbridgedSettings, CompleteSettings
from lifecheck.methods.statcan_2006 import complete, grouped
from lifecheck.methods.statcan_2006.fitting_counts import propose_deaths, propose_groups
from lifecheck.methods.statcan_2006.fitting_targets import Unknown, as_inputs, held, pose, without_deaths
from lifecheck.methods.statcan_2006.minimax import Solution, search, snap
from lifecheck.methods.statcan_2006.replay import (
    group_ages,
    has_variances,
    held_factors,
    observed_ages,
    pivot_ages,
)
from lifecheck.methods.statcan_2006.sheet import Sheet
from lifecheck.reference.publication import Inputs

Unknowns = dict[str, Unknown]
_LIKELY_LAST_AGES = (LAST_MODEL_AGE, 113, 109)
"""The publication's two, and its last printed age."""
_SUPPRESSED_START = 120.0
_LARGEST_CV = 1000.0
"""That of a hundredth of a death a year."""
_POSITIVE = 1e-9


def find_inputs(sheet: Sheet) -> Inputs | None:
    """The best inputs that were found, or None if the print lacks what the search starts from."""
    if isinstance(sheet.settings, CompleteSettings):
        found = _complete(sheet)
    else:
        found = _abridged(sheet) if isinstance(sheet.settings, AbridgedSettings) else _infant(sheet)
    if found is None:
        return None
    # Deaths that have no population beside them move only the variances.
    variances = {
        name: value
        for name, value in found.items()
        if name.startswith("cv_")
        or (name.startswith("deaths_") and value > 0 and name.replace("deaths", "population") not in found)
    }
    groups = {"qx": {name: found[name] for name in found if name not in variances}, "variances": variances}
    return {group: values for group, values in groups.items() if values}


def _starts(unknowns: Mapping[str, Unknown]) -> Floats:
    return np.array([unknown.start for unknown in unknowns.values()])


def _named(unknowns: Mapping[str, Unknown], values: Floats) -> dict[str, float]:
    return {name: float(value) for name, value in as_inputs(list(unknowns), values).items()}


def _probability(sheet: Sheet, row: int) -> Unknown:
    value, _, high = sheet.qx[:, row]
    return Unknown(value, max(high - value, _POSITIVE), _POSITIVE, 1.0)


def _cv(printed: float, half_digit: float) -> Unknown:
    cv, half = (_SUPPRESSED_START, 1.0) if np.isnan(printed) else (printed, half_digit)
    return Unknown(cv**2, 2 * (cv + half) * half, most=_LARGEST_CV**2)


def _unstated_factors(sheet: Sheet) -> Unknowns:
    return {f"f{age}": Unknown(0.5, 0.02, most=1.0) for age in np.flatnonzero(np.isnan(held_factors(sheet)))}


def _complete_variants(sheet: Sheet, settings: CompleteSettings, anchors: list[int]) -> Iterator[Unknowns]:
    """The unknowns of qx for each reading of the settings that are not stated, the fewest first."""
    stated = sheet.settings
    unknowns = {f"q{age}": _probability(sheet, age) for age in [*range(5), *pivot_ages(settings)]}
    m_avg, k85, m110 = np.ravel(complete.model_parameters(anchors, sheet.qx[:1, anchors], sheet.m110))
    step = float(sheet.qx[2, anchors[0]] - sheet.qx[0, anchors[0]])
    unknowns |= {"m_avg": Unknown(m_avg, step, _POSITIVE, 2.0), "k85": Unknown(k85, step, -0.5, 0.5)}
    unknowns |= _unstated_factors(sheet)
    if np.isnan(sheet.m110):
        unknowns["m110"] = Unknown(m110, 10 * step, 0.1, 2.0)
    if stated.model_from_age is None:
        unknowns["model_from_age"] = held(settings.first_model_age)
    unadjusted = {
        f"unadjusted_q{age}": replace(unknowns[f"q{age}"], step=10 * unknowns[f"q{age}"].step)
        for age in (2, 3, 4)
    }
    for last_age in [None] if stated.last_age or stated.close_last_row else _LIKELY_LAST_AGES:
        for adjusted in (False, True) if stated.eq7_applied is None else (stated.eq7_applied,):
            yield (
                unknowns
                | (unadjusted if adjusted else {})
                | ({"last_age": held(last_age)} if last_age else {})
            )


def _complete(sheet: Sheet) -> dict[str, float] | None:
    settings = complete.likeliest_settings(sheet)
    anchors = complete.model_anchors(sheet, settings)
    if not anchors or np.isnan(sheet.qx[0, [*range(5), *pivot_ages(settings)]]).any():
        return None
    variances: Unknowns = {}
    if has_variances(sheet):
        cv, half = sheet.values("cv_qx"), sheet.half_digit("cv_qx")
        variances = {f"cv_q{age}": _cv(cv[age], half[age]) for age in observed_ages(settings, sheet.size)}
        if sheet.reaches("cv_ex"):
            variances["cv_unprinted"] = _cv(np.nan, np.nan)
    attempts: list[tuple[Unknowns, Solution]] = []
    for probabilities in _complete_variants(sheet, settings, anchors):
        # The variances are searched for last: they cannot help qx, and start far from their values.
        unknowns = probabilities | {name: held(one.start) for name, one in variances.items()}
        first = search(pose(sheet, unknowns, variances=False), _starts(unknowns))
        unknowns |= variances
        solution = search(pose(sheet, unknowns), first.unknowns) if variances else first
        attempts.append((unknowns, solution))
        if not solution.resisted:
            break
    unknowns, solution = min(attempts, key=lambda attempt: attempt[1].resisted)
    return _named(unknowns, solution.unknowns)


def _deaths(sheet: Sheet) -> Floats:
    """The span of each row's deaths over the three years, from its cv."""
    # A suppressed cv of 100% or more means a death a year or less.
    hidden = sheet.suppressed("cv_qx")
    cv = np.where(hidden, np.array([[_SUPPRESSED_START], [99.9], [200.0]]), sheet.span("cv_qx"))
    return grouped.deaths_behind(sheet.qx, cv) * (YEARS if sheet.settings.variance_deaths == "yearly" else 1)


def _count(span: Floats) -> Unknown:
    start = span[0] if span[0] > 0 else 1.0
    return Unknown(start, start / 200, least=0.5)


def _abridged(sheet: Sheet) -> dict[str, float] | None:
    mx, ages, deaths = grouped.central_mx(sheet), group_ages(sheet), _deaths(sheet)
    if np.isnan(mx).any():
        return None
    unknowns = {"q0": _probability(sheet, 0)} | _unstated_factors(sheet)
    none = without_deaths(sheet)
    for row, age in enumerate(ages):
        step = max(_probability(sheet, row).step / 5, mx[row] * 1e-5)
        if row:
            unknowns[f"m{age}"] = held(0) if none[row] else Unknown(mx[row], step, _POSITIVE)
        if has_variances(sheet):
            unknowns[f"deaths_{age}"] = held(0) if none[row] else _count(deaths[:, row])
    solution = search(pose(sheet, unknowns), _starts(unknowns))
    if not has_variances(sheet):
        return _named(unknowns, solution.unknowns)
    whole = snap(solution, propose_groups(sheet, list(unknowns), deaths, mx))
    found = _named(unknowns, solution.unknowns if whole is None else whole)
    for age in ages[1:]:
        if rate := found.pop(f"m{age}"):
            population = found[f"deaths_{age}"] / (YEARS * rate)
            found[f"population_{age}"] = population if whole is None else float(round(population))
    return found


def _infant(sheet: Sheet) -> dict[str, float] | None:
    rows = dict(enumerate(grouped.SUBDIVISION_ROWS, start=1))
    T1, _, highest = grouped.years_after_infancy(sheet)
    unknowns = {f"q{number}": _probability(sheet, row) for number, row in rows.items()}
    unknowns |= {"T1": Unknown(T1, highest - T1)} | _unstated_factors(sheet)
    if np.isnan(_starts(unknowns)).any():
        return None
    if has_variances(sheet):
        deaths, none = _deaths(sheet), without_deaths(sheet)
        unknowns |= {
            f"deaths_{n}": held(0) if none[row] else _count(deaths[:, row]) for n, row in rows.items()
        }
        if sheet.reaches("cv_ex"):
            unknowns["cv_e1"] = _cv(sheet.values("cv_ex")[-1], sheet.half_digit("cv_ex")[-1])
    solution = search(pose(sheet, unknowns), _starts(unknowns))
    counts = [place for place, name in enumerate(unknowns) if name.startswith("deaths_")]
    counts.sort(key=lambda place: solution.unknowns[place])
    whole = snap(solution, [propose_deaths(place) for place in counts if solution.unknowns[place]])
    return _named(unknowns, solution.unknowns if whole is None else whole)

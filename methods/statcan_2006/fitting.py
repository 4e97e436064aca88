"""The search, from the print alone, for inputs with which the 2006 method prints every digit.

Each cell is an interval to hit. A solution in real numbers is then moved to whole deaths and people.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.audit.interval import TOTAL_OF, Interval
from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.columns import ratio
from lifecheck.engine.methods.statcan_2006_printing import YEARS, unrounded_columns
from lifecheck.engine.methods.statcan_2006_settings import LAST_MODEL_AGE, AbridgedSettings, CompleteSettings
from lifecheck.engine.variance import SUPPRESSED_CV
from lifecheck.methods.statcan_2006 import printed_complete, printed_grouped
from lifecheck.methods.statcan_2006.minimax import Problem, Proposals, Solution, search, snap
from lifecheck.methods.statcan_2006.replay import (
    Named,
    estimate,
    group_ages,
    has_variances,
    held_factors,
    observed_ages,
    pivot_ages,
    replayed_columns,
)
from lifecheck.methods.statcan_2006.sheet import Sheet
from lifecheck.reference.publication import Inputs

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
    cv, low, high = sheet.interval(name)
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
    none: Bools = (sheet.qx.value == 0) & ~(sheet.values("cv_qx") > 0)
    return none


def _targets(sheet: Sheet, name: str) -> Floats:
    """The low ends, high ends and units of one column's outputs; NaN where there is none."""
    if name.startswith("cv_"):
        return _cv_targets(sheet, name)
    values, half = sheet.values(name), sheet.strict_half_digit(name)
    if name in TOTAL_OF and sheet.settings.sirken_rounding:
        # These cells follow from the totals, but for the last, which tells the total after the print.
        values = np.where(
            np.arange(sheet.size) == sheet.size - 1, sheet.values(TOTAL_OF[name]) - values, np.nan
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
            columns |= {part: columns[total] - columns[part] for part, total in TOTAL_OF.items()}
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


_NEARBY_DEATHS = np.arange(-25, 26)
_NEARBY_PEOPLE = np.arange(-2, 4)
_OPEN_ROW_DEATHS = np.arange(1.0, 2000)
_CHOICES = 8
"""Tried for one row before the search goes back to the row before."""


def propose_deaths(place: int) -> Proposals:
    """The whole numbers nearest to one unknown."""

    def propose(unknowns: Floats) -> list[dict[int, float]]:
        near = np.floor(unknowns[place]) + np.array([0, 1, -1, 2])
        return [{place: deaths} for deaths in sorted(near[near > 0], key=lambda n: abs(n - unknowns[place]))]

    return propose


def _pairs(deaths: Floats, rate: float, tolerance: float) -> list[tuple[float, float]]:
    """The rates within a relative tolerance that whole populations give, each with its fewest deaths."""
    populations = np.maximum(np.floor(deaths / (YEARS * rate))[:, None] + _NEARBY_PEOPLE, 1)
    rates, first = np.unique(deaths[:, None] / (YEARS * populations), return_index=True)
    close = np.abs(rates / rate - 1) <= tolerance
    return list(zip(rates[close], deaths[first[close] // len(_NEARBY_PEOPLE)], strict=True))


def _propose_closed_row(places: tuple[int, int], allowed: Interval, tolerance: float) -> Proposals:
    def propose(unknowns: Floats) -> list[dict[int, float]]:
        rate, deaths = unknowns[list(places)]
        near = np.rint(deaths) + _NEARBY_DEATHS
        pairs = _pairs(near[(near >= np.fmax(allowed.low, 1)) & ~(near > allowed.high)], rate, tolerance)
        pairs.sort(key=lambda pair: abs(pair[0] - rate))
        return [dict(zip(places, pair, strict=True)) for pair in pairs[:_CHOICES]]

    return propose


def _propose_open_row(places: tuple[int, int], tolerance: float) -> Proposals:
    """Only the ratio shows in the open row, so the smallest numbers that give it will do."""

    def propose(unknowns: Floats) -> list[dict[int, float]]:
        rate = unknowns[places[0]]
        pairs = _pairs(_OPEN_ROW_DEATHS, rate, tolerance)
        fewest = sorted(pairs, key=lambda pair: pair[1])[: _CHOICES // 2]
        nearest = sorted(pairs, key=lambda pair: abs(pair[0] - rate))[: _CHOICES // 2]
        return [dict(zip(places, pair, strict=True)) for pair in dict.fromkeys([*fewest, *nearest])]

    return propose


def propose_groups(sheet: Sheet, names: list[str], deaths: Interval, mx: Floats) -> list[Proposals]:
    """Proposals for each row of an abridged table, first the rows where one person moves the rate most.

    `deaths` is what each row's cv allows.
    """
    ages, none = group_ages(sheet), without_deaths(sheet)

    def places(row: int) -> tuple[int, int]:
        return names.index(f"m{ages[row]}"), names.index(f"deaths_{ages[row]}")

    # The print allows qx two half digits; at the oldest ages m moves several times as much as qx.
    tolerances = 10 * ratio(sheet.qx.high - sheet.qx.value, np.maximum(sheet.qx.value, mx))
    order = np.argsort(ratio(np.fmax(deaths.high, 1), mx**2)).tolist()
    closed = [row for row in order if 0 < row < sheet.size - 1 and not none[row]]
    blur = sum(ratio(sheet.half_digit(name), sheet.values(name))[-1] for name in ("lx", "Tx"))
    return [
        *([] if none[0] else [propose_deaths(names.index("deaths_0"))]),
        _propose_open_row(places(-1), np.fmin(2 * blur, 1)),
        *(_propose_closed_row(places(row), deaths[row], tolerances[row]) for row in closed),
    ]


Unknowns = dict[str, Unknown]
_LIKELY_LAST_AGES = (LAST_MODEL_AGE, 113, 109)
"""The publication's two, and its last printed age."""
_SUPPRESSED_START = 120.0
_SUPPRESSED = Interval(np.array([[_SUPPRESSED_START], [99.9], [200.0]]))
"""A suppressed cv is 100% or more, which means a death a year or less."""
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
    value, _, high = sheet.qx[row]
    return Unknown(float(value), max(float(high - value), _POSITIVE), _POSITIVE, 1.0)


def _cv(shown: float, half_digit: float) -> Unknown:
    cv, half = (_SUPPRESSED_START, 1.0) if np.isnan(shown) else (shown, half_digit)
    return Unknown(cv**2, 2 * (cv + half) * half, most=_LARGEST_CV**2)


def _unstated_factors(sheet: Sheet) -> Unknowns:
    return {f"f{age}": Unknown(0.5, 0.02, most=1.0) for age in np.flatnonzero(np.isnan(held_factors(sheet)))}


def _complete_variants(sheet: Sheet, settings: CompleteSettings, anchors: list[int]) -> Iterator[Unknowns]:
    """The unknowns of qx for each reading of the settings that are not stated, the fewest first."""
    stated = sheet.settings
    unknowns = {f"q{age}": _probability(sheet, age) for age in [*range(5), *pivot_ages(settings)]}
    m_avg, k85, m110 = np.ravel(
        printed_complete.model_parameters(anchors, sheet.qx.value[None, anchors], sheet.m110)
    )
    step = float(sheet.qx.high[anchors[0]] - sheet.qx.value[anchors[0]])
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
    settings = printed_complete.likeliest_settings(sheet)
    anchors = printed_complete.model_anchors(sheet, settings)
    if not anchors or np.isnan(sheet.qx.value[[*range(5), *pivot_ages(settings)]]).any():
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


def _deaths(sheet: Sheet) -> Interval:
    """Each row's deaths over the three years, from its cv."""
    cv = sheet.interval("cv_qx").replaced(sheet.suppressed("cv_qx"), _SUPPRESSED)
    return printed_grouped.deaths_behind(sheet.qx, cv) * (
        YEARS if sheet.settings.variance_deaths == "yearly" else 1
    )


def _count(deaths: Interval) -> Unknown:
    start = float(deaths.value) if deaths.value > 0 else 1.0
    return Unknown(start, start / 200, least=0.5)


def _abridged(sheet: Sheet) -> dict[str, float] | None:
    mx, ages, deaths = printed_grouped.central_mx(sheet), group_ages(sheet), _deaths(sheet)
    if np.isnan(mx).any():
        return None
    unknowns = {"q0": _probability(sheet, 0)} | _unstated_factors(sheet)
    none = without_deaths(sheet)
    for row, age in enumerate(ages):
        step = max(_probability(sheet, row).step / 5, mx[row] * 1e-5)
        if row:
            unknowns[f"m{age}"] = held(0) if none[row] else Unknown(mx[row], step, _POSITIVE)
        if has_variances(sheet):
            unknowns[f"deaths_{age}"] = held(0) if none[row] else _count(deaths[row])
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
    rows = dict(enumerate(printed_grouped.SUBDIVISION_ROWS, start=1))
    T1, _, highest = printed_grouped.years_after_infancy(sheet)
    unknowns = {f"q{number}": _probability(sheet, row) for number, row in rows.items()}
    unknowns |= {"T1": Unknown(float(T1), float(highest - T1))} | _unstated_factors(sheet)
    if np.isnan(_starts(unknowns)).any():
        return None
    if has_variances(sheet):
        deaths, none = _deaths(sheet), without_deaths(sheet)
        unknowns |= {f"deaths_{n}": held(0) if none[row] else _count(deaths[row]) for n, row in rows.items()}
        if sheet.reaches("cv_ex"):
            unknowns["cv_e1"] = _cv(sheet.values("cv_ex")[-1], sheet.half_digit("cv_ex")[-1])
    solution = search(pose(sheet, unknowns), _starts(unknowns))
    counts = [place for place, name in enumerate(unknowns) if name.startswith("deaths_")]
    counts.sort(key=lambda place: solution.unknowns[place])
    whole = snap(solution, [propose_deaths(place) for place in counts if solution.unknowns[place]])
    return _named(unknowns, solution.unknowns if whole is None else whole)

"""Whole numbers of deaths and people that are worth trying, near a solution in real numbers."""

from __future__ import annotations

import numpy as np

from lifecheck.engine.arrays import Floats
from lifecheck.engine.columns import ratio
from lifecheck.engine.methods.statcan_2006_printing import YEARS
from lifecheck.methods.statcan_2006.fitting_targets import without_deaths
from lifecheck.methods.statcan_2006.minimax import Proposals
from lifecheck.methods.statcan_2006.replay import group_ages
from lifecheck.methods.statcan_2006.sheet import Sheet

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


def _propose_closed_row(places: tuple[int, int], allowed: Floats, tolerance: float) -> Proposals:
    def propose(unknowns: Floats) -> list[dict[int, float]]:
        rate, deaths = unknowns[list(places)]
        near = np.rint(deaths) + _NEARBY_DEATHS
        pairs = _pairs(near[(near >= np.fmax(allowed[1], 1)) & ~(near > allowed[2])], rate, tolerance)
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


def propose_groups(sheet: Sheet, names: list[str], deaths: Floats, mx: Floats) -> list[Proposals]:
    """Proposals for each row of an abridged table, first the rows where one person moves the rate most.

    `deaths` is the span that each row's cv allows.
    """
    ages, none = group_ages(sheet), without_deaths(sheet)

    def places(row: int) -> tuple[int, int]:
        return names.index(f"m{ages[row]}"), names.index(f"deaths_{ages[row]}")

    # The print allows qx two half digits; at the oldest ages m moves several times as much as qx.
    tolerances = 10 * ratio(sheet.qx[2] - sheet.qx[0], np.maximum(sheet.qx[0], mx))
    order = np.argsort(ratio(np.fmax(deaths[2], 1), mx**2)).tolist()
    closed = [row for row in order if 0 < row < sheet.size - 1 and not none[row]]
    blur = sum(ratio(sheet.half_digit(name), sheet.values(name))[-1] for name in ("lx", "Tx"))
    return [
        *([] if none[0] else [propose_deaths(names.index("deaths_0"))]),
        _propose_open_row(places(-1), np.fmin(2 * blur, 1)),
        *(_propose_closed_row(places(row), deaths[:, row], tolerances[row]) for row in closed),
    ]

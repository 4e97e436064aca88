"""Whole numbers of deaths and people that are worth trying, near a solution in real numbers."""

from __future__ import annotations

import numpy as np

from lifecheck.audit.fitting.minimax import Proposals
from lifecheck.audit.fitting.statcan_2006_targets import without_deaths
from lifecheck.audit.methods.statcan_2006_replay import group_ages
from lifecheck.audit.methods.statcan_2006_sheet import Sheet
from lifecheck.engine.arrays import Floats
from lifecheck.engine.methods.statcan_2006_printing import YEARS

_NEIGHBOURS = np.arange(-2, 4)
_CHOICES = 8
"""Tried for one row before the search goes back to the row before."""
_DEATHS_CONSIDERED = 2000


def propose_deaths(place: int) -> Proposals:
    """The whole numbers nearest to one unknown."""

    def propose(unknowns: Floats) -> list[dict[int, float]]:
        near = np.floor(unknowns[place]) + np.array([0, 1, -1, 2])
        return [{place: deaths} for deaths in sorted(near[near > 0], key=lambda n: abs(n - unknowns[place]))]

    return propose


def _propose_pairs(places: tuple[int, int], deaths: Floats, tolerance: float, fewest: bool) -> Proposals:
    """Deaths and a population whose rate is within a relative tolerance of the present one."""
    rate_place, deaths_place = places

    def propose(unknowns: Floats) -> list[dict[int, float]]:
        exact = deaths / (YEARS * unknowns[rate_place])
        populations = np.maximum(np.floor(exact)[:, None] + _NEIGHBOURS, 1)
        rates, first = np.unique(deaths[:, None] / (YEARS * populations), return_index=True)
        error = np.abs(rates / unknowns[rate_place] - 1)
        order = [pair for pair in np.argsort(first if fewest else error) if error[pair] <= tolerance]
        return [
            {rate_place: rates[pair], deaths_place: deaths[first[pair] // len(_NEIGHBOURS)]}
            for pair in order[:_CHOICES]
        ]

    return propose


def propose_groups(sheet: Sheet, names: list[str], deaths: Floats, mx: Floats) -> list[Proposals]:
    """Proposals for each row of an abridged table, first the rows where one person moves the rate most.

    `deaths` is the span that each row's cv allows.
    """
    ages, none = group_ages(sheet), without_deaths(sheet)
    ranked: list[tuple[float, Proposals]] = []
    for row in np.flatnonzero(~none[1:]) + 1:
        places = names.index(f"m{ages[row]}"), names.index(f"deaths_{ages[row]}")
        central, low, high = deaths[:, row]
        if row == sheet.size - 1:
            # Only the ratio shows in the open row, so the smallest numbers that give it will do.
            tolerance = np.fmin(2 * sheet.half_digit("Tx")[row] / max(sheet.values("Tx")[row], 1), 1)
            counts = np.arange(1.0, _DEATHS_CONSIDERED)
            ranked.append((0.0, _propose_pairs(places, counts, tolerance, fewest=True)))
            continue
        nearest = np.rint(np.nan_to_num(central)) + np.arange(
            -_DEATHS_CONSIDERED // 2, _DEATHS_CONSIDERED // 2
        )
        counts = nearest[(nearest >= np.fmax(low, 1)) & ~(nearest > high)]
        # The print allows qx two half digits; at the oldest ages m moves several times as much as qx.
        tolerance = 10 * (sheet.qx[2, row] - sheet.qx[0, row]) / max(sheet.qx[0, row], mx[row])
        fineness = counts.max(initial=1) / mx[row] ** 2
        ranked.append((fineness, _propose_pairs(places, counts, tolerance, fewest=False)))
    infants = [] if none[0] else [propose_deaths(names.index("deaths_0"))]
    return [*infants, *(proposals for _, proposals in sorted(ranked, key=lambda pair: pair[0]))]

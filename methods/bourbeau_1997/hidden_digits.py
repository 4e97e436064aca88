"""Searches inside the rounding of 18 printed quotients for some whose best fit prints a table digit for digit.

A candidate is each quotient's move, in half digits. Over so little the best fit moves almost in a straight line,
so samples need no fit of their own; whatever is found is fitted in earnest before it is accepted.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.engine.arrays import Floats
from lifecheck.engine.heligman_pollard import PARAMETERS, heligman_pollard_qx
from lifecheck.engine.methods.bourbeau_1997 import DECIMALS, Settings, fit_law, fit_response
from lifecheck.engine.rates import mx_from_qx
from lifecheck.methods.bourbeau_1997.fitting import PrintedLives, evolve, region, unshifted
from lifecheck.methods.bourbeau_1997.minimax import minimax_step
from lifecheck.methods.bourbeau_1997.stored import QUOTIENTS

_INSIDE = 0.9999
"""How far towards the end of its rounding a quotient may go: the end itself might have been rounded away."""
_RUNS = 16
_LAWS = 48
_OUT_OF_REACH = 25
"""People missed in all by the best run, above which the search stops. It saves time, and decides no check."""
_NEARLY = 5
"""People missed, up to which the search goes on from the laws that print the table."""


def search_quotients(target: PrintedLives, quotients: Interval) -> dict[str, float] | None:
    """Quotients inside their rounding whose best fit misses nobody, and that fit, by name. Deterministic.

    If the quotients themselves will do, only the fit is given. None if the search fails.
    """
    half_digits = quotients.high - quotients.value
    for moves in _candidates(target, quotients.value, half_digits):
        used = quotients.value + moves * half_digits
        fit = fit_law(used, target.settings)
        if fit.converged and target.people_missed(unshifted(np.log(fit.parameters))) == 0:
            hidden = dict(zip(QUOTIENTS, used.tolist(), strict=True)) if moves.any() else {}
            return dict(zip(PARAMETERS, fit.parameters.tolist(), strict=True)) | hidden
    return None


def _candidates(target: PrintedLives, quotients: Floats, half_digits: Floats) -> Iterator[Floats]:
    yield np.zeros(len(quotients))
    random, fit = np.random.default_rng(0), fit_law(quotients, target.settings)
    if not fit.converged:
        return
    best_fit = np.log(fit.parameters)
    response = half_digits[:, None] * fit_response(fit.parameters, quotients, target.settings)

    def missed(angles: Floats) -> Floats:
        # A sine keeps the moves inside, and spends time near the ends, where most answers lie.
        return target.people_missed(unshifted(best_fit + _INSIDE * np.sin(angles) @ response))

    fewest = np.inf
    for _ in range(_RUNS):
        people, angles = evolve(missed, np.zeros(len(quotients)), np.eye(len(quotients)), random)
        if people == 0:
            yield _INSIDE * np.sin(angles)
        if (fewest := min(fewest, people)) > _OUT_OF_REACH:
            return
    if fewest <= _NEARLY:
        yield from _from_exact_laws(target, best_fit, response, random)


def _from_exact_laws(
    target: PrintedLives, best_fit: Floats, response: Floats, random: np.random.Generator
) -> Iterator[Floats]:
    """Sampling misses an answer in a far corner. So find laws that print the table, and solve for the moves."""
    here, above, below = (_digits(best_fit + step, target.settings) for step in (0, response, -response))
    slopes = np.vstack([(above - below).T, np.eye(len(response))])
    centre, spread = region(target, unshifted(best_fit), PARAMETERS)
    for _ in range(_LAWS):
        people, point = evolve(target.people_missed, centre, spread, random)
        wanted = np.rint(_digits(point[: len(PARAMETERS)], target.settings))
        # In half digits: how far each figure is from the digits wanted, and each quotient from its print.
        misses = np.append(2 * (here - wanted), np.zeros(len(response)))
        moves = minimax_step(misses, slopes)
        if people == 0 and np.abs(misses + slopes @ moves).max() < _INSIDE:
            yield moves


def _digits(logs: Floats, settings: Settings) -> Floats:
    """All that a table takes from its law, in last digits: the yearly qx, and the two rates that start its tail."""
    qx = heligman_pollard_qx(np.exp(logs), np.arange(settings.coale_kisker_age + 1.0), settings.law)
    digits: Floats = np.concatenate([qx[..., :-1], mx_from_qx(qx[..., -2:], 1.0, 0.5)], axis=-1)
    return digits * 10.0 ** DECIMALS["qx"]

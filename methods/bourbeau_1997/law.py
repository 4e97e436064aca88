"""Regenerates abridged and complete tables from the law's stored parameters, and finds those parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.protocol import Case, Expected, Fit, Regeneration
from lifecheck.engine.columns import RADIX
from lifecheck.engine.compression import compress
from lifecheck.engine.heligman_pollard import PARAMETERS
from lifecheck.engine.methods import bourbeau_1997 as recipe
from lifecheck.engine.methods.bourbeau_1997 import ABRIDGED_AGES, QUOTIENT_AGES
from lifecheck.methods.bourbeau_1997.fitting import PrintedLives, search
from lifecheck.methods.bourbeau_1997.hidden_digits import search_quotients
from lifecheck.methods.bourbeau_1997.related import Related, at_ages, on_rows
from lifecheck.methods.bourbeau_1997.slips import slips_of
from lifecheck.methods.bourbeau_1997.stored import (
    AS_USED,
    FITTED,
    REFIT,
    SEXES,
    TAIL_SHIFTS,
    printed_quotients,
    stored_law,
    unusable_age,
)
from lifecheck.reference.table import Floats


def fit_failure(case: Case, level: Level, why: str, **params: object) -> Finding:
    return Finding("law-fit", "error", case.table.id, level, params={"case": why, **params})


def replay(
    cases: Sequence[Case], parameters: Floats, shifts: Floats | None, level: Level
) -> list[Regeneration]:
    """The tables of these laws, for cases that share their sex, kind and settings."""
    identity, settings = cases[0].table.identity, cases[0].settings
    qx = recipe.yearly_qx(parameters, identity.sex, settings, shifts)
    usable = (qx >= 0) & (qx <= 1)
    table = recipe.complete_table(np.where(usable, qx, 1), identity.sex, settings)
    if identity.kind == "abridged":
        ages = ABRIDGED_AGES.astype(float)
        columns = recipe.print_abridged(compress(table, ABRIDGED_AGES), settings)
    else:
        ages, columns = np.arange(qx.shape[-1], dtype=float), recipe.print_complete(table)
    return [
        Regeneration({name: Expected(on_rows(case.table, ages, made[row])) for name, made in columns.items()})
        if usable[row].all()
        else Regeneration({}, findings=(fit_failure(case, level, "range", age=int(usable[row].argmin())),))
        for row, case in enumerate(cases)
    ]


def from_fitted(cases: Sequence[Case], related: Related) -> list[Regeneration | None]:
    """For cases that share their sex, kind and settings."""
    if cases[0].table.identity.sex not in SEXES:
        return [None] * len(cases)
    laws = np.array([stored_law(case.name, case.inputs, FITTED) for case in cases])
    shifts = np.array(
        [[case.inputs.get(FITTED, {}).get(name, 0.0) for name in TAIL_SHIFTS] for case in cases]
    )
    slips = [slips_of(case, "from-fitted", related) for case in cases]
    shifts += [one.tail_shifts(law, cases[0].settings) for one, law in zip(slips, laws, strict=True)]
    results: list[Regeneration | None] = []
    for case, made, slipped in zip(cases, replay(cases, laws, shifts, "from-fitted"), slips, strict=True):
        counts = {FITTED: len(case.inputs.get(FITTED, ())), "slips": slipped.solved}
        fitted = {group: count for group, count in counts.items() if count}
        results.append(replace(made, inputs_fitted=fitted) if FITTED in case.inputs else None)
    return results


def fit_inputs(case: Case, related: Related) -> Fit | None:
    """Every group of inputs, as far as the print allows."""
    inputs = _fits_to_quotients(case, related)
    if (target := printed_lives(case, related, "from-fitted")) is not None:
        own_quotients = (1 - target.lx[1:] / target.lx[:-1])[: len(QUOTIENT_AGES)]
        start = recipe.fit_law(own_quotients, replace(case.settings, stated_q80=None))
        inputs[FITTED] = search(target, start.parameters)
    return Fit(inputs) if inputs else None


def _fits_to_quotients(case: Case, related: Related) -> dict[str, Mapping[str, float]]:
    quotients = printed_quotients(case.table, related)
    if quotients is None or unusable_age(quotients.value) is not None:
        return {}
    fit = recipe.fit_law(quotients.value, case.settings)
    if not fit.converged:
        return {}
    best = dict(zip(PARAMETERS, fit.parameters.tolist(), strict=True))
    target = printed_lives(case, related, "from-printed")
    if target is None:
        return {REFIT: best}
    as_used = search_quotients(target, target.slips.quotients(quotients))
    adds_nothing = as_used is None or (as_used == best and not target.slips.used)
    return {REFIT: best} if adds_nothing else {REFIT: best, AS_USED: as_used or {}}


def printed_lives(case: Case, related: Related, level: Level) -> PrintedLives | None:
    """The whole abridged table of these people, even if the case is an excerpt, and any complete table."""
    table, identity = case.table, case.table.identity
    is_whole = identity.kind == "abridged" and len(table.rows) == len(ABRIDGED_AGES)
    whole = table if is_whole else related.fullest(identity, "abridged") or table
    lx, Lx = (at_ages(whole, column, ABRIDGED_AGES) for column in ("lx", "Lx"))
    plausible = (np.diff(lx, append=0) < 0).all() and lx[0] == RADIX and np.isfinite(Lx).all()
    if identity.sex not in SEXES or whole.identity.kind != "abridged" or not plausible:
        return None
    yearly = table if identity.kind == "complete" else related.fullest(identity, "complete")
    ages = range(0 if yearly is None else case.settings.coale_kisker_age)
    yearly_lx, yearly_qx = (at_ages(yearly or table, column, ages) for column in ("lx", "qx"))
    return PrintedLives(
        identity.sex, case.settings, lx, Lx, yearly_lx, yearly_qx, slips_of(case, level, related)
    )

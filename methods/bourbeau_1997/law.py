"""Regenerates abridged and complete tables: from the law's parameters, refitted or stored, or else by applying
the printing rules to a table's own survivors and person-years."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.protocol import Case, Expected, Fit, Regeneration
from lifecheck.engine.columns import RADIX, assemble, ratio
from lifecheck.engine.compression import compress
from lifecheck.engine.heligman_pollard import PARAMETERS
from lifecheck.engine.methods import bourbeau_1997 as recipe
from lifecheck.engine.methods.bourbeau_1997 import (
    ABRIDGED_AGES,
    QUOTIENT_AGES,
    Settings,
    print_abridged,
    print_complete,
    years_lived,
)
from lifecheck.methods.bourbeau_1997.fitting import TAIL_SHIFTS, PrintedLives, search
from lifecheck.methods.bourbeau_1997.related import Related, at_ages, on_rows
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Floats, Table

SEXES = ("male", "female")


def has_method_rows(table: Table) -> bool:
    """Whether the rows run from birth by the method's steps, for as long as they go."""
    ages = table.rows.ages
    steps = ABRIDGED_AGES[: len(ages)] if table.identity.kind == "abridged" else np.arange(len(ages))
    return len(ages) > 1 and np.array_equal(ages, steps) and "lx" in table.columns


def derived_columns(table: Table, settings: Settings) -> dict[str, Floats]:
    """The columns that follow from the printed lx and, in an abridged table, from its Lx after age 0."""
    lx = table.values("lx")
    alive = np.append(lx, 0 if table.rows.roles[-1] == "open" else lx[-1] - table.values("dx")[-1])
    dx = -np.diff(alive)
    sexes = [table.identity.sex] if table.identity.sex in SEXES else SEXES
    by_sex = [years_lived(alive, sex, settings) for sex in sexes]
    yearly = min(by_sex, key=lambda lived: abs(lived[0] - table.values("Lx")[0]))
    if table.identity.kind == "abridged":
        # Single years lived are trapezoids, so their sum ends in a half exactly when the deaths are odd.
        halves = (dx % 2 / 2) * (table.rows.ages >= settings.whole_years_below)
        Lx = np.append(yearly[0], (table.values("Lx") - halves)[1:])
        columns = print_abridged(assemble(ratio(dx, lx), alive, Lx), settings)
        columns["Lx"][1:] = np.nan
    else:
        columns = print_complete(assemble(np.full_like(lx, np.nan), alive, yearly))
    columns["dx"][-1] = columns["dx"][-1] if table.rows.roles[-1] == "open" else np.nan
    unreachable = {"lx"} if alive[-1] == 0 else {"lx", "Tx", "ex"}
    return {name: values.astype(float) for name, values in columns.items() if name not in unreachable}


def regenerate_from_own_columns(table: Table, settings: Settings) -> Regeneration:
    """What can be checked of a table whose quotients are not printed."""
    if not has_method_rows(table):
        return Regeneration({}, findings=(Finding("cohort-layout", "warning", table.id, "from-printed"),))
    columns = {name: Expected(values) for name, values in derived_columns(table, settings).items()}
    return Regeneration(columns, findings=(Finding("no-quotients", "note", table.id, "from-printed"),))


def rounded_sums(
    table: Table, settings: Settings, findings: Sequence[Finding], whole: Table | None = None
) -> list[Finding]:
    """The broken T0 - L0 = T1, if the printing rules give all three numbers from `table`, or its `whole`."""
    whole = whole or table
    suspects = [one for one in findings if (one.column, one.age) in (("Tx", 0), ("Lx", 0), ("Tx", 1))]
    if not suspects or not has_method_rows(whole) or not has_method_rows(table):
        return []
    derived = derived_columns(whole, settings)
    if "Tx" not in derived or derived["Lx"][0] != table.values("Lx")[0]:
        return []
    if not np.array_equal(derived["Tx"][:2], table.values("Tx")[:2]):
        return []
    return [replace(finding, code="rounded-sums") for finding in suspects]


FITTED, REFIT = "qx", "from-printed"
"""The groups of stored inputs: those fitted to the printed table, and those fitted to its quotients."""
# Measured on the published tables: two fits of one table agree to 2e-14 of their sum of squares, and after
# a change of one last digit in any quotient the old parameters miss the new minimum by 1e-9 or more.
_SAME_MINIMUM = 1e-11


def _failure(case: Case, level: Level, why: str, **params: object) -> Finding:
    return Finding("law-fit", "error", case.table.id, level, params={"case": why, **params})


def _stored(case: Case, group: str) -> Floats:
    """The law's parameters and the shifts of the tail; NaN if the group is not stored."""
    given = case.inputs.get(group)
    if given is None:
        return np.full(len(PARAMETERS) + len(TAIL_SHIFTS), np.nan)
    allowed = (*PARAMETERS, *TAIL_SHIFTS) if group == FITTED else PARAMETERS
    wrong = [name for name in PARAMETERS if not given.get(name, 0) > 0] + sorted(set(given) - set(allowed))
    if wrong:
        raise InputError(
            f"fitted-inputs.json, table {case.name}, group {group}: {wrong[0]} is missing, unknown or not "
            "positive. The law needs A to H. Remove the group and run `lifecheck fit-inputs`."
        )
    return np.array([given.get(name, 0.0) for name in (*PARAMETERS, *TAIL_SHIFTS)])


def _replay(cases: Sequence[Case], inputs: Floats, level: Level) -> list[Regeneration]:
    identity, settings = cases[0].table.identity, cases[0].settings
    parameters, shifts = np.split(inputs, [len(PARAMETERS)], axis=-1)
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
        else Regeneration({}, findings=(_failure(case, level, "range", age=int(usable[row].argmin())),))
        for row, case in enumerate(cases)
    ]


def from_fitted(cases: Sequence[Case]) -> list[Regeneration | None]:
    """For cases that share their sex, kind and settings."""
    if cases[0].table.identity.sex not in SEXES:
        return [None] * len(cases)
    replayed = _replay(cases, np.array([_stored(case, FITTED) for case in cases]), "from-fitted")
    return [
        replace(one, inputs_fitted={FITTED: len(case.inputs[FITTED])}) if FITTED in case.inputs else None
        for case, one in zip(cases, replayed, strict=True)
    ]


def _quotients(case: Case, related: Related) -> Floats | None:
    source = related.fullest(case.table.identity, "quotients")
    if source is None or case.table.identity.sex not in SEXES:
        return None
    return at_ages(source, "qx", QUOTIENT_AGES)


def _unusable_age(quotients: Floats) -> int | None:
    wrong = QUOTIENT_AGES[~((quotients > 0) & (quotients < 1))]
    return int(wrong[0]) if wrong.size else None


def from_printed(cases: Sequence[Case], related: Related) -> list[Regeneration | None]:
    """For cases that share their sex, kind and settings."""
    done: dict[int, Regeneration] = {}
    ready: dict[int, Floats] = {}
    for index, case in enumerate(cases):
        if (quotients := _quotients(case, related)) is None:
            done[index] = regenerate_from_own_columns(case.table, case.settings)
        elif (age := _unusable_age(quotients)) is not None:
            done[index] = Regeneration({}, findings=(_failure(case, "from-printed", "quotient", age=age),))
        else:
            ready[index] = quotients
    if ready:
        refitted = _refit([cases[index] for index in ready], np.array(list(ready.values())))
        done.update(zip(ready, refitted, strict=True))
    return [done[index] for index in range(len(cases))]


def _refit(cases: Sequence[Case], quotients: Floats) -> list[Regeneration]:
    """Digits come from the stored parameters, the same on any platform, as long as they are the minimum."""
    fit = recipe.fit_law(quotients, cases[0].settings)
    inputs = np.array([_stored(case, REFIT) for case in cases])
    law = inputs[:, : len(PARAMETERS)]
    stored_squares = recipe.sum_of_squares(law, quotients, cases[0].settings)
    still_best = np.isclose(stored_squares, fit.sum_of_squares, rtol=_SAME_MINIMUM, atol=1e-18)
    law[~still_best] = fit.parameters[~still_best]
    results = _replay(cases, np.nan_to_num(inputs), "from-printed")
    for row, case in enumerate(cases):
        if not fit.converged[row]:
            results[row] = Regeneration({}, findings=(_failure(case, "from-printed", "diverged"),))
        elif REFIT in case.inputs and not still_best[row]:
            stored, refit = (f"{squares[row]:.15f}" for squares in (stored_squares, fit.sum_of_squares))
            moved = _failure(case, "from-printed", "moved", stored=stored, refit=refit)
            results[row] = replace(results[row], findings=(moved, *results[row].findings))
    return results


def fit_inputs(case: Case, related: Related) -> Fit | None:
    """Both groups of inputs, as far as the print allows."""
    inputs: dict[str, Mapping[str, float]] = {}
    quotients = _quotients(case, related)
    if quotients is not None and _unusable_age(quotients) is None:
        fit = recipe.fit_law(quotients, case.settings)
        if fit.converged:
            inputs[REFIT] = dict(zip(PARAMETERS, fit.parameters.tolist(), strict=True))
    if (target := _target(case, related)) is not None:
        own_quotients = (1 - target.lx[1:] / target.lx[:-1])[: len(QUOTIENT_AGES)]
        start = recipe.fit_law(own_quotients, replace(case.settings, stated_q80=None))
        inputs[FITTED] = search(target, start.parameters)
    return Fit(inputs) if inputs else None


def _target(case: Case, related: Related) -> PrintedLives | None:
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
    return PrintedLives(identity.sex, case.settings, lx, Lx, yearly_lx, yearly_qx)

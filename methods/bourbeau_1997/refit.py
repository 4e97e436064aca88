"""The level from-printed of abridged and complete tables: the law is fitted to the printed quotients again.

The method's figures are always those of the printed quotients. Where other quotients are stored, inside the
same rounding or with the recorded slips, they are fitted too, and their table says which other digits may stand.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Status, cell_finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.judge import judge
from lifecheck.audit.protocol import Case, Expected, Regeneration
from lifecheck.audit.regenerate import failed_cells
from lifecheck.engine.heligman_pollard import PARAMETERS
from lifecheck.engine.methods import bourbeau_1997 as recipe
from lifecheck.engine.methods.bourbeau_1997 import ABRIDGED_AGES, QUOTIENT_AGES
from lifecheck.methods.bourbeau_1997.law import fit_failure, replay
from lifecheck.methods.bourbeau_1997.own_columns import regenerate_from_own_columns
from lifecheck.methods.bourbeau_1997.related import Related, at_ages
from lifecheck.methods.bourbeau_1997.slips import Slips, misquoted, slips_of
from lifecheck.methods.bourbeau_1997.stored import (
    AS_USED,
    QUOTIENTS,
    REFIT,
    printed_quotients,
    stored_law,
    unusable_age,
)
from lifecheck.reference.table import Floats

# Measured on the published tables: two fits of one table agree to 2e-14 of their sum of squares, and after
# a change of one last digit in any quotient the old parameters miss the new minimum by 1e-9 or more.
_SAME_MINIMUM = 1e-11
_HALF_DIGIT_OF_YEARLY_QX = 0.000005


def from_printed(cases: Sequence[Case], related: Related) -> list[Regeneration | None]:
    """For cases that share their sex, kind and settings."""
    done: dict[int, Regeneration] = {}
    ready: dict[int, Interval] = {}
    for index, case in enumerate(cases):
        if (quotients := printed_quotients(case.table, related)) is None:
            done[index] = regenerate_from_own_columns(case.table, case.settings)
        elif (age := unusable_age(quotients.value)) is not None:
            done[index] = Regeneration({}, findings=(fit_failure(case, "from-printed", "quotient", age=age),))
        else:
            ready[index] = quotients
    if ready:
        refitted = _regenerate([cases[index] for index in ready], list(ready.values()), related)
        done.update(zip(ready, refitted, strict=True))
    return [done[index] for index in range(len(cases))]


def _regenerate(cases: Sequence[Case], printed: Sequence[Interval], related: Related) -> list[Regeneration]:
    laws, results = _refit(cases, np.array([one.value for one in printed]), REFIT, [Slips()] * len(cases))
    for row, case in enumerate(cases):
        if case.settings.deaths_bound and results[row].columns:
            beyond = _deaths_beyond_bound(case, laws[row], printed[row])
            results[row] = replace(results[row], findings=(*results[row].findings, *beyond))
    slips = [slips_of(case, "from-printed", related) for case in cases]
    rows = [
        row
        for row, case in enumerate(cases)
        if results[row].columns and (slips[row].used or AS_USED in case.inputs)
    ]
    if not rows:
        return results
    used, outside = zip(
        *(_quotients_used(cases[row], slips[row].quotients(printed[row])) for row in rows), strict=True
    )
    _, others = _refit([cases[row] for row in rows], np.array(used), AS_USED, [slips[row] for row in rows])
    for row, other, failures in zip(rows, others, outside, strict=True):
        # One changed quotient or setting moves both fits, and is told once.
        findings = (
            *(results[row].findings or failures or other.findings),
            *misquoted(cases[row], printed[row]),
        )
        results[row] = _beside(cases[row], replace(results[row], findings=findings), other, slips[row])
    return results


def _quotients_used(case: Case, allowed: Interval) -> tuple[Floats, tuple[Finding, ...]]:
    """The stored quotients. If one is outside its rounding, the stated ones and a finding."""
    stored = case.inputs.get(AS_USED, {})
    used = np.array([stored.get(name, stated) for name, stated in zip(QUOTIENTS, allowed.value, strict=True)])
    outside = QUOTIENT_AGES[(used < allowed.low) | (used > allowed.high)]
    if outside.size:
        return allowed.value, (fit_failure(case, "from-printed", "outside", age=int(outside[0])),)
    return used, ()


def _refit(
    cases: Sequence[Case], quotients: Floats, group: str, slips: Sequence[Slips]
) -> tuple[Floats, list[Regeneration]]:
    """Digits come from the stored parameters, the same on any platform, as long as they are the minimum."""
    settings = cases[0].settings
    fit = recipe.fit_law(quotients, settings)
    laws = np.array([stored_law(case.name, case.inputs, group) for case in cases])
    stored_squares = recipe.sum_of_squares(laws, quotients, settings)
    still_best = np.isclose(stored_squares, fit.sum_of_squares, rtol=_SAME_MINIMUM, atol=1e-18)
    laws[~still_best] = fit.parameters[~still_best]
    shifts = np.array([one.tail_shifts(law, settings) for one, law in zip(slips, laws, strict=True)])
    results = replay(cases, laws, shifts, "from-printed")
    for row, case in enumerate(cases):
        if not fit.converged[row]:
            results[row] = Regeneration({}, findings=(fit_failure(case, "from-printed", "diverged"),))
        elif group in case.inputs and not still_best[row]:
            stored, refit = (f"{squares[row]:.15f}" for squares in (stored_squares, fit.sum_of_squares))
            moved = fit_failure(case, "from-printed", "moved", stored=stored, refit=refit)
            results[row] = replace(results[row], findings=(moved, *results[row].findings))
    return laws, results


def _beside(case: Case, plain: Regeneration, other: Regeneration, slips: Slips) -> Regeneration:
    """The table of the printed quotients, with what the table of the quotients used allows."""
    counts = {"rounding": len(case.inputs.get(AS_USED, {}).keys() - set(PARAMETERS)), "slips": slips.solved}
    plain = replace(plain, inputs_fitted={group: count for group, count in counts.items() if count})
    if not other.columns:
        return plain
    if slips.used:
        return replace(plain, with_slips=other.columns)
    columns = {
        name: Expected(made.values, other.columns[name].values, other.columns[name].values)
        for name, made in plain.columns.items()
    }
    either = replace(plain, columns=columns)
    return replace(either, findings=(*either.findings, *_mixed(case, either, other)))


def _mixed(case: Case, either: Regeneration, other: Regeneration) -> Iterator[Finding]:
    """One set of quotients must print every digit: a table may not take some cells from each of two."""
    alone = judge(case.table, other)
    if not alone.counts.failed or (judge(case.table, either).statuses == Status.FAILED).any():
        return
    row, column = failed_cells(case.table, alone)[0]
    expected = alone.regenerated[column].text(row)
    yield cell_finding(
        "law-fit", case.table, row, column, level="from-printed", expected=expected, case="mixed"
    )


def _deaths_beyond_bound(case: Case, law: Floats, quotients: Interval) -> Iterator[Finding]:
    """The first group whose printed deaths are further from the law's than rounding can take them.

    Each year adds half a death and half a digit of its qx. Each quotient's half digit moves the fit.
    """
    settings, half_digits = case.settings, quotients.high - quotients.value
    lx, dx = (at_ages(case.table, column, QUOTIENT_AGES) for column in ("lx", "dx"))
    smoothed = recipe.smoothed_quotients(law, settings)
    moved = law * np.exp(half_digits[:, None] * recipe.fit_response(law, quotients.value, settings))
    by_quotients = np.abs(recipe.smoothed_quotients(moved, settings) - smoothed).sum(axis=0)
    ends = ABRIDGED_AGES[1 : len(QUOTIENT_AGES) + 1]
    bound = (ends - QUOTIENT_AGES) * (0.5 + lx * _HALF_DIGIT_OF_YEARLY_QX) + lx * by_quotients
    by_law = (ends <= settings.coale_kisker_age) & (case.table.identity.kind == "abridged")
    for group in np.flatnonzero(by_law & (np.abs(dx - lx * smoothed) > bound))[:1]:
        row = case.table.rows.find(QUOTIENT_AGES[group]) or 0
        expected, allowed = f"{lx[group] * smoothed[group]:.1f}", f"{bound[group]:.1f}"
        yield cell_finding(
            "deaths-bound", case.table, row, "dx", level="from-printed", expected=expected, bound=allowed
        )

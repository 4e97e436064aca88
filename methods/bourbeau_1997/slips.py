"""Turns a table's recorded slips into the inputs that its authors used. The engine knows nothing of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case
from lifecheck.audit.slips import Slip, slips_in, unproved
from lifecheck.engine.methods.bourbeau_1997 import QUOTIENT_AGES, Settings, fit_law, starting_rates
from lifecheck.methods.bourbeau_1997.related import Related, at_ages
from lifecheck.methods.bourbeau_1997.stored import (
    QUOTIENTS,
    REFIT,
    printed_quotients,
    stored_law,
    unusable_age,
)
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Floats

_OLD_AGE_INPUTS = ("rate_before", "first_rate", "first_increment")
"""Where the Coale-Kisker model starts at 85: m84, m85, and the increment of ln m that leads to age 85."""


@dataclass(frozen=True)
class Slips:
    """The values that were used in place of the stated ones, by input."""

    used: Mapping[str, float] = field(default_factory=dict)
    solved: int = 0
    """How many of them were solved from the print."""

    def quotients(self, printed: Interval) -> Interval:
        """A mistyped quotient has as many digits as the right one."""
        used = np.array([self.used.get(name, np.nan) for name in QUOTIENTS])
        return Interval(printed.runs + np.nan_to_num(used - printed.value))

    def tail_shifts(self, parameters: Floats, settings: Settings) -> Floats:
        """For `yearly_qx`: what makes the Coale-Kisker model start from the values that were used."""
        if self.used.keys().isdisjoint(_OLD_AGE_INPUTS):
            return np.zeros((*parameters.shape[:-1], 3))
        own_before, own_first = starting_rates(parameters, settings)
        before, first = self.used.get("rate_before", own_before), self.used.get("first_rate", own_first)
        growth = np.log(first / before)
        by_rate, by_growth = np.log(before / own_before), growth - np.log(own_first / own_before)
        by_level = self.used.get("first_increment", growth) - growth
        return np.stack(np.broadcast_arrays(by_rate, by_growth, by_level), axis=-1)


def slips_of(case: Case, level: Level, related: Related) -> Slips:
    """Raises `InputError` for a slip that names no input of the method, or gives it no usable value."""
    listed = slips_in(case, level)
    used = {slip.input: _used(slip, case, related) for slip in listed}
    return Slips(used, sum(slip.solved is not None for slip in listed))


def misquoted(case: Case, printed: Interval) -> Iterator[Finding]:
    """A slip's quotient is no input of the replay, so nothing else would notice that it has changed."""
    for slip in slips_in(case, "from-printed"):
        if slip.input in QUOTIENTS:
            now = f"{printed.value[QUOTIENTS.index(slip.input)]:.10g}"
            if slip.printed.rstrip("0") != now:
                yield unproved(case, "from-printed", [slip], "changed", listed=slip.printed, now=now)


def _used(slip: Slip, case: Case, related: Related) -> float:
    if slip.input not in (*QUOTIENTS, *_OLD_AGE_INPUTS):
        raise InputError(
            f"{slip.where}: the inputs are q0, q1, q5 and so on to q80, {', '.join(_OLD_AGE_INPUTS)}."
        )
    value = _taken(slip, case, related) if slip.solved is None else slip.solved
    if not 0 < value < 1:
        why = f"table {slip.taken_from} gives none" if slip.solved is None else f"it is {value:g}"
        raise InputError(f"{slip.where}: the value used must be above 0 and below 1, and {why}.")
    return value


def _taken(slip: Slip, case: Case, related: Related) -> float:
    """The same input of another table, from printed quotients alone. NaN if that table has none."""
    source = case.publication.tables[slip.taken_from]
    if slip.input in QUOTIENTS:
        return float(at_ages(source, "qx", QUOTIENT_AGES)[QUOTIENTS.index(slip.input)])
    law = stored_law(slip.taken_from, case.publication.inputs.get(slip.taken_from, {}), REFIT)
    if np.isnan(law).any():
        quotients = printed_quotients(source, related)
        if quotients is None or unusable_age(quotients.value) is not None:
            return np.nan
        law = fit_law(quotients.value, case.settings).parameters
    before, first = starting_rates(law, case.settings)
    return float((before, first, np.log(first / before))[_OLD_AGE_INPUTS.index(slip.input)])

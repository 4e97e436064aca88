"""The groups of inputs that are stored for an abridged or a complete table, and its printed quotients."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.audit.search import PRINTED_FIT
from lifecheck.engine.heligman_pollard import PARAMETERS
from lifecheck.engine.methods.bourbeau_1997 import QUOTIENT_AGES
from lifecheck.methods.bourbeau_1997.related import Related, interval_at_ages
from lifecheck.reference.errors import InputError
from lifecheck.reference.publication import Inputs
from lifecheck.reference.table import Floats, Table

SEXES = ("male", "female")
QUOTIENTS = tuple(f"q{age}" for age in QUOTIENT_AGES)
TAIL_SHIFTS = ("tail_rate", "tail_growth", "tail_level")

FITTED = "qx"
"""The law that was fitted to the printed table, with any shifts of its tail."""
REFIT = PRINTED_FIT
"""The best fit to the printed quotients."""
AS_USED = f"{PRINTED_FIT}-as-used"
"""A best fit that prints every digit, with the recorded slips; and its quotients, if rounding hid some digits."""

_OPTIONAL: Mapping[str, Collection[str]] = {FITTED: TAIL_SHIFTS, REFIT: (), AS_USED: QUOTIENTS}


def stored_law(name: str, inputs: Inputs, group: str) -> Floats:
    """The parameters A to H of the table `name`; NaN if the group is not stored."""
    given = inputs.get(group)
    if given is None:
        return np.full(len(PARAMETERS), np.nan)
    unknown = sorted(set(given) - {*PARAMETERS, *_OPTIONAL[group]})
    if wrong := [one for one in PARAMETERS if not given.get(one, 0) > 0] + unknown:
        raise InputError(
            f"fitted-inputs.json, table {name}, group {group}: {wrong[0]} is missing, unknown or not "
            "positive. The law needs A to H. Remove the group and run `lifecheck fit-inputs`."
        )
    return np.array([given[one] for one in PARAMETERS])


def printed_quotients(table: Table, related: Related) -> Interval | None:
    """The 18 quotients of a life table's people; None if no table prints them, or the sex is not stated."""
    source = related.fullest(table.identity, "quotients")
    if source is None or table.identity.sex not in SEXES:
        return None
    return interval_at_ages(source, "qx", QUOTIENT_AGES)


def unusable_age(quotients: Floats) -> int | None:
    wrong = QUOTIENT_AGES[~((quotients > 0) & (quotients < 1))]
    return int(wrong[0]) if wrong.size else None

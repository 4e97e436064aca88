"""Tests a table against the Human Mortality Database's protocol: from its printed rates, and from its counts."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.identify.results import Step
from lifecheck.audit.protocol import Case, Cause, Method, Regeneration
from lifecheck.building.pairing import paired
from lifecheck.engine.methods.hmd import AGES, HmdSettings
from lifecheck.methods.hmd import from_printed
from lifecheck.methods.hmd.building import COUNTS
from lifecheck.methods.hmd.from_counts import Stack
from lifecheck.methods.hmd.published_curve import causes
from lifecheck.reference.sequences import batches_by
from lifecheck.reference.table import Table

T = TypeVar("T")
_LARGEST_STACK = 200  # More at once take more memory, and no less time.
_STATED_PROTOCOL = re.compile(r"(?:MP|Methods Protocol: )v(\d)")


def _in_stacks(
    cases: Sequence[Case], work: Callable[[list[Case]], Sequence[T]], *needs: str
) -> list[T | None]:
    """Do the work on all the tables of one kind at once. Those with none of the columns it `needs` get None."""
    kinds: dict[int, Hashable] = {}
    for at, case in enumerate(cases):
        has = tuple(column for column in needs if column in case.table.columns)
        if has or not needs:
            sexes = (case.table.identity.sex, case.counts and paired(case).table.sex)
            kinds[at] = (case.table.rows.key, sexes, case.settings, has)
    results: dict[int, T] = {}
    for stack in batches_by(kinds, kinds.__getitem__, _LARGEST_STACK):
        results.update(zip(stack, work([cases[at] for at in stack]), strict=True))
    return [results.get(at) for at in range(len(cases))]


def _other_protocol(cases: Sequence[Case]) -> Finding | None:
    for case in cases:
        stated = _STATED_PROTOCOL.search(case.table.title)
        if stated and int(stated[1]) != case.settings.protocol:
            params = {"stated": int(stated[1]), "tested": case.settings.protocol}
            return Finding("hmd-other-protocol", "warning", params=params)
    return None


class Hmd(Method):
    name = "hmd"
    summary = (
        "The Human Mortality Database's period tables: observed rates, and Kannisto's law at the oldest ages."
    )
    settings_types = (HmdSettings,)
    counts = COUNTS

    def settings_type(self, table: Table) -> type | None:
        """For period tables from age 0 to an open row, by single ages or in groups of them."""
        ages, widths = table.rows.ages, table.rows.widths
        in_whole_years = len(ages) > 2 and np.isin(ages, AGES).all() and ages[:2].tolist() == [0, 1]
        if not in_whole_years or table.identity.basis == "cohort":
            return None
        ends_open = np.isinf(widths[-1]) or ages[-1] == AGES[-1] or table.values("qx")[-1] == 1
        return HmdSettings if ends_open and np.array_equal(np.diff(ages), widths[:-1]) else None

    def settings_for(self, steps: Mapping[str, Step], table: Table) -> Mapping[str, object] | None:
        is_complete = len(table.rows) == len(AGES)
        of_one_sex = table.identity.sex in ("female", "male")
        if "mx" not in table.columns or (is_complete and not steps["conversion"].allows("midpoint")):
            return None
        if table.rows.ages[-1] != AGES[-1] or (
            is_complete and of_one_sex and not steps["old-age-law"].allows("kannisto")
        ):
            return None
        if "andreev-kingkade" in steps["a0"].names:
            return {}
        return {"protocol": 5} if "coale-demeny-m0" in steps["a0"].names else None

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        if level == "from-counts":
            return _in_stacks(cases, lambda stack: Stack(stack).regenerations())
        if level != "from-printed":
            return [None] * len(cases)
        made = _in_stacks(cases, from_printed.regenerate, "mx")
        first = next((one for one in made if one), None)
        if first and (warning := _other_protocol(cases)):
            return [replace(one, findings=(*one.findings, warning)) if one is first else one for one in made]
        return made

    def explain_failures(self, cases: Sequence[Case], level: Level) -> Sequence[Cause | None]:
        if level != "from-counts":
            return [None] * len(cases)
        return _in_stacks(cases, causes, "mx", "qx")


METHOD = Hmd()

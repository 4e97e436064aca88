"""Runs every rule on the tables of one input."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility import leaps, levels, periods, sexes, shape
from lifecheck.audit.plausibility.doubt import PREFIX, compared_with
from lifecheck.audit.plausibility.families import Member, members_of
from lifecheck.audit.plausibility.mortality import Mortality, mortality_stacks
from lifecheck.audit.plausibility.restatements import restatements
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.table import Table

_RULES = (
    leaps.infant_leaps,
    shape.falls,
    shape.runs,
    levels.last_expectancy,
    levels.life_expectancies,
    levels.infants,
)
_MOVE_EXPECTANCY = tuple(PREFIX + kind for kind in ("copy", "spike", "fall", "last-ex"))


@dataclass(frozen=True)
class Screening:
    """Every doubt, one for each place, before any is accepted or merged."""

    doubts: Sequence[Finding]
    members: Sequence[Member]
    summary_cells: Mapping[str, int]
    """For each summary, by id, how many cells were held against a full table."""
    summary_unequal: Mapping[str, int]


def _spikes(stack: Mortality, limits: Thresholds) -> list[Finding]:
    leaping = list(leaps.leaps(stack, limits))
    beside_leaps = {(one.table, row) for one, rows in leaping for row in rows}
    alone = [one for one in shape.spikes(stack, limits) if (one.table, one.row) not in beside_leaps]
    return [*alone, *(one for one, _ in leaping)]


def _within_tables(stack: Mortality, limits: Thresholds) -> Iterator[Finding]:
    found = [*_spikes(stack, limits), *(one for rule in _RULES for one in rule(stack, limits))]
    spiked = {(one.table, one.row) for one in found if one.code == f"{PREFIX}spike"}
    for one in found:
        # In grouped ages one wrong row is a whole band, and would also show as a fall.
        if one.code != f"{PREFIX}fall" or spiked.isdisjoint((one.table, row) for row in _ends(one, stack)):
            yield one


def _ends(fall: Finding, stack: Mortality) -> tuple[int | None, int]:
    return fall.row, stack.tables[0].rows.labels.index(str(fall.params["earlier_age"]))


def screen(
    tables: Sequence[Table], limits: Thresholds | None = None, files: Mapping[str, str] | None = None
) -> Screening:
    """Hold each table against what populations show, and against the others. Their ids must differ.

    `files` says, by id, which file each table counts as part of, if that is not the one it was read from.
    """
    limits = limits or Thresholds()
    with np.errstate(all="ignore"):
        stacks = list(mortality_stacks(tables))
        found = [one for stack in stacks for one in _within_tables(stack, limits)]
        members = members_of(stacks, files or {table.id: table.file for table in tables})
        found = periods.without_shocks(found, members)
        families = sexes.by_sex(members)
        reversed_sexes = list(sexes.men_outliving_women(families, limits))
        copied = list(periods.copies(members))
        restated = restatements(members, limits)
        # These would also be jumps in their series.
        explained = {id for one in reversed_sexes for id in (one.table, *compared_with(one))}
        explained |= {one.table for one in (*copied, *found) if one.code in _MOVE_EXPECTANCY}
        found += [*sexes.both_sexes(families, limits), *reversed_sexes, *copied, *restated.doubts]
        found += periods.jumps(members, explained, limits)
    order = {table.id: position for position, table in enumerate(tables)}
    return Screening(
        sorted(found, key=lambda one: order[one.table]), members, restated.cells, restated.unequal
    )

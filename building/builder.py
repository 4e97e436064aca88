"""What building from counts shares: batches, refusals and remarks."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from lifecheck.audit.settings import refuse_unknown, setting_names
from lifecheck.building.count_inputs import CountFiles, WantedTable, stack
from lifecheck.building.plausibility import with_doubts
from lifecheck.building.selection import BuildRequest, listed, runs, settle_regions, settle_sex, targets
from lifecheck.engine.arrays import Bools, EngineError, Floats
from lifecheck.engine.observed import Observed
from lifecheck.reference.counts import Pools
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Identity, Remark, Table

Job = TypeVar("Job")
RecipeCounts = tuple[Observed | Floats | None, ...]
"""All the counts that a recipe takes, for one table or for a batch."""


def labels_of(table: Table, rows: Bools) -> list[str]:
    """The labels of some rows, with single ages in runs such as `100-109`."""
    found = np.flatnonzero(rows).tolist()
    if table.identity.kind == "complete":
        return runs(found)
    return [table.rows.labels[row] for row in found]


def fallback_remarks(table: Table, fallbacks: Mapping[str, Bools], notes: Container[str]) -> Iterator[Remark]:
    """A remark for each fallback that a recipe used. Those that need a second look, all but `notes`, are warnings."""
    for name, rows in fallbacks.items():
        if rows.any():
            yield Remark(
                f"counts-{name}", {"ages": labels_of(table, rows)}, "note" if name in notes else "warning"
            )


def stacked(each: Sequence[RecipeCounts]) -> RecipeCounts:
    """The counts of several tables as one batch."""
    return tuple(
        None if same[0] is None else stack(same) if isinstance(same[0], Observed) else np.array(same)
        for same in zip(*each, strict=True)
    )


class Builder(Generic[Job]):
    """Prepares each table's counts, and then builds at once all those that share their settings."""

    method: ClassVar[str]
    settings_types: ClassVar[Mapping[str, tuple[type, ...]]]
    """By the kind of table."""
    usual_sexes: ClassVar[tuple[str, ...]]

    def __init__(
        self,
        inputs: CountFiles,
        kind: str | None,
        pools: Mapping[str, Sequence[str]] | None,
        settings: Mapping[str, object] | None,
    ) -> None:
        if kind not in (None, *self.settings_types):
            raise InputError(
                f"{self.method} has no {kind!r} tables. Choose {', '.join(self.settings_types)}."
            )
        self.inputs, self.kind, self.given = inputs, kind, dict(settings or {})
        self._refuse_settings(list(self.settings_types), f"the method {self.method}")
        self._given_pools = pools

    @cached_property
    def pools(self) -> Pools:
        if self._given_pools is None:
            return self.inputs.geography.pools
        region_key = self.inputs.geography.key
        pools = {name: listed(members) for name, members in self._given_pools.items()}
        for name, members in pools.items():
            if unknown := [member for member in members if region_key(member) not in self.inputs.regions]:
                raise InputError(
                    f"The pool {name!r} lists {unknown[0]!r}, which is none of the regions that have counts: "
                    f"{', '.join(self.inputs.regions.values())}."
                )
        return {region_key(name): list(dict.fromkeys(map(region_key, of))) for name, of in pools.items()}

    def _refuse_settings(self, kinds: Sequence[str], where: str) -> None:
        types = [one for kind in kinds for one in self.settings_types[kind]]
        refuse_unknown(self.given, self.setting_names(types), where)

    def setting_names(self, types: Sequence[type]) -> list[str]:
        return setting_names(types)

    def prepare(self, target: WantedTable, kind: str) -> tuple[Hashable, Job]:
        """What tables of one batch have in common, and this one's counts."""
        raise NotImplementedError

    def build(self, jobs: Sequence[Job]) -> list[Table]:
        raise NotImplementedError

    def counts(self, job: Job) -> RecipeCounts:
        """One table's. With `unrounded`, this lets `built_again` check a published table from its counts."""
        raise NotImplementedError

    def unrounded(self, job: Job, counts: RecipeCounts) -> Mapping[str, Floats]:
        """The columns of a job's table, for each of a batch of other counts."""
        raise NotImplementedError

    def own_rounding(self, job: Job) -> Mapping[str, float]:
        """How far a column may be moved by a rounding that comes before the last."""
        return {}

    def advice(self, kind: str) -> str:
        raise NotImplementedError

    def name(self, target: WantedTable, kind: str) -> tuple[str, Identity]:
        return self.inputs.name(target, kind)

    def approximation_remarks(self, own: Observed, ages: int) -> Iterator[Remark]:
        """Whether the first `ages` probabilities had to come from death rates, for want of Lexis counts."""
        lacking = ~own.young.complete[:ages]
        if lacking.any():
            no_triangles = np.isnan(own.young.lower[:ages][lacking]).any()
            ignored = self.inputs.january or (self.inputs.lexis and no_triangles)
            params = {
                "case": "triangles" if no_triangles else "january",
                "ages": runs(np.flatnonzero(lacking).tolist()),
            }
            yield Remark("counts-young-approximated", params, "warning" if ignored else "note")

    def _kind_of(self, target: WantedTable) -> str:
        return self.kind or (
            "abridged"
            if target.region in self.inputs.geography.abridged or self.inputs.grouped(target)
            else "complete"
        )

    def _build_all(self, kinds: Mapping[WantedTable, str]) -> dict[WantedTable, Table | EngineError]:
        made: dict[WantedTable, Table | EngineError] = {}
        batches: dict[Hashable, dict[WantedTable, Job]] = {}
        for target, kind in kinds.items():
            try:
                shared, job = self.prepare(target, kind)
                batches.setdefault(shared, {})[target] = job
            except EngineError as error:
                made[target] = error
        pending = list(batches.values())
        for batch in pending:
            try:
                made.update(zip(batch, self.build(list(batch.values())), strict=True))
            except EngineError as error:
                # A refusal does not say which table it is about, so each is tried alone.
                if len(batch) == 1:
                    made.update(dict.fromkeys(batch, error))
                else:
                    pending += [{target: job} for target, job in batch.items()]
        return {target: made[target] for target in kinds}

    def run(self, chosen: BuildRequest) -> list[Table]:
        """A table that the method cannot make is left out and reported, unless nothing stands in for it."""
        assumed = settle_regions(self.inputs, chosen.regions) + settle_sex(self.inputs, chosen.sexes)
        found, absent = targets(self.inputs, chosen, self.usual_sexes)
        self.inputs.refuse_more_deaths_than_people(found)
        kinds = {target: self._kind_of(target) for target in found}
        built_kinds = sorted(set(kinds.values()))
        self._refuse_settings(built_kinds, f"the {' or '.join(built_kinds)} tables of {self.method}")
        made = self._build_all(kinds)
        tables = {target: table for target, table in made.items() if isinstance(table, Table)}
        answered = set().union(*map(chosen.asks_for, tables))
        lacking = [self.inputs.title(target) for target in absent]
        if not chosen.regions:
            lacking += [
                name for key, name in self.inputs.deaths.regions.items() if key not in self.inputs.regions
            ]
        left_out = [{"case": "absent", "name": name} for name in lacking]
        for target in (target for target in made if target not in tables):
            name, reason = self.inputs.title(target), str(made[target]).split(". ")[0].rstrip(".")
            if not tables or chosen.asks_for(target) - answered:
                raise InputError(f"{self.inputs.deaths.name}, {name}: {reason}. {self.advice(kinds[target])}")
            left_out.append({"case": "refused", "name": name, "reason": reason})
        about_all = [Remark("counts-left-out", params, "warning") for params in left_out]
        built = with_doubts(
            [
                replace(table, remarks=(*assumed, *self.inputs.remarks(target), *table.remarks))
                for target, table in tables.items()
            ]
        )
        return [replace(built[0], remarks=(*about_all, *built[0].remarks)), *built[1:]]

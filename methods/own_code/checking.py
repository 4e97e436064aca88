"""The method whose arithmetic is a user's own code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.interval import Interval
from lifecheck.audit.precision import stack_precision
from lifecheck.audit.protocol import Case, CrossCheck, Method, Regeneration, TableCounts
from lifecheck.audit.regenerate import cases_of
from lifecheck.audit.scans.doubts import without_doubts
from lifecheck.engine.arrays import EngineError
from lifecheck.extract.grid import Progress
from lifecheck.methods.own_code.exchange import Code, Outputs, Runs, UnusableOutputError, failure, listed
from lifecheck.methods.own_code.trial import Trial
from lifecheck.reference.counts import CountNeeds
from lifecheck.reference.errors import InputError
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import COLUMNS, Table
from lifecheck.reports.wording import message

COUNTS = ("deaths", "population")
_ROWS_PER_BATCH = 400_000
"""What a command is given at once: files of under 100 MB, and 450 complete tables in the first round."""
_SHARES = ("qx", "px")


def _printed(table: Table, name: str) -> Interval:
    """What a column stands for, without its subtotals. A radix and the qx of an open row are exact."""
    rows = table.rows.chain
    if name not in COLUMNS:
        column = table.other_columns[name]
        margins = stack_precision(column.values[None], column.decimals[None]).half_widths[0]
        return Interval.around(column.values, margins)[rows]
    printed = Interval.printed(table, name, as_difference=table.rounding == "sirken")[rows]
    is_exact = np.zeros(len(rows), dtype=bool)
    if name in _SHARES:
        printed = printed.clipped(0, 1)
        is_exact = np.isinf(table.rows.widths[rows]) & np.isin(printed.value, (0, 1))
    elif name == "lx" and printed.value[0] > 0:
        is_exact[0] = np.log10(printed.value[0]) % 1 == 0
    # A misprint that is out of range goes to the code as it stands.
    as_published = table.values(name)[rows]
    is_exact |= printed.value != as_published
    return printed.replaced(is_exact, Interval.around(as_published[is_exact]))


def _counted(table: Table, counts: TableCounts) -> list[Interval]:
    """A last row that is not open has its own counts only."""
    ages, widths = table.rows.ages[table.rows.chain], table.rows.widths[table.rows.chain]
    starts = ages if np.isinf(widths[-1]) else np.append(ages, ages[-1] + widths[-1])
    return [one[: len(ages)] for one in counts.by_age(starts)]


def _batches(work: Iterable[tuple[Trial, Runs]]) -> Iterator[list[tuple[Trial, Runs]]]:
    batch: list[tuple[Trial, Runs]] = []
    rows = 0
    for trial, runs in work:
        batch.append((trial, runs))
        rows += len(runs) * len(runs.ages)
        if rows >= _ROWS_PER_BATCH:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


class OwnCode(Method):
    """`try_on` runs the code on the tables of every source at once. `regenerate` then only looks them up."""

    summary = "A user's own function or command"
    counts = CountNeeds()
    is_on_trial = True

    def __init__(self, code: Code, inputs: Sequence[str]) -> None:
        """Without `inputs`, the code starts from counts."""
        self.code, self.name, self.inputs = code, code.name, tuple(inputs)
        self.level: Level = "from-printed" if inputs else "from-counts"
        self.made: dict[Table, Regeneration] = {}

    def try_on(
        self,
        tables: Sequence[Table],
        paired: Mapping[str, TableCounts | Finding],
        progress: Progress | None = None,
    ) -> None:
        """Raises `InputError` if no table has the inputs, or if the code fails on one."""
        tables = [without_doubts(table) for table in tables]
        trials = self._from_printed(tables) if self.inputs else self._from_counts(tables, paired)
        self._round(trials, Trial.first_runs, Trial.take_first, progress, "Running your code")
        unsettled = [trial for trial in trials if not trial.is_settled]
        self._round(unsettled, Trial.second_runs, Trial.take_second, progress, "Looking closer")
        with np.errstate(all="ignore"):
            self.made |= {trial.table: trial.regeneration() for trial in trials}

    def _from_printed(self, tables: Sequence[Table]) -> list[Trial]:
        def has_inputs(table: Table) -> bool:
            columns = table.all_columns
            return all(name in columns and not np.isnan(columns[name].values).all() for name in self.inputs)

        usable = [table for table in tables if has_inputs(table) and set(table.columns) - set(self.inputs)]
        if not usable:
            raise InputError(
                f"--inputs {','.join(self.inputs)}: no table has that, and another column to compare. "
                f"Table {tables[0].id} has {listed(tables[0].all_columns)}."
            )
        return [
            _trial(table, self.inputs, [_printed(table, name) for name in self.inputs]) for table in usable
        ]

    def _from_counts(
        self, tables: Sequence[Table], paired: Mapping[str, TableCounts | Finding]
    ) -> list[Trial]:
        trials = []
        for table in tables:
            if isinstance(counts := paired.get(table.id), TableCounts):
                try:
                    trials.append(_trial(table, COUNTS, _counted(table, counts)))
                except EngineError as error:
                    params = {"case": "counts-refused", "reason": str(error)}
                    refusal = Finding("not-checked", "warning", table.id, self.level, params=params)
                    self.made[table] = Regeneration({}, findings=(refusal,))
        if not trials:
            made = self.made.get(tables[0])
            why = made.findings[0] if made else paired.get(tables[0].id)
            reason = f" Table {tables[0].id}: {message(why)}." if isinstance(why, Finding) else ""
            raise InputError(f"no table has counts that your code could start from.{reason}")
        return trials

    def _round(
        self,
        trials: Sequence[Trial],
        runs_of: Callable[[Trial], Runs],
        take: Callable[[Trial, Outputs], None],
        progress: Progress | None,
        what: str,
    ) -> None:
        done = 0
        for batch in _batches((trial, runs_of(trial)) for trial in trials):
            for (trial, _), outputs in zip(batch, self.code.run([runs for _, runs in batch]), strict=True):
                try:
                    with np.errstate(all="ignore"):
                        take(trial, outputs)
                except UnusableOutputError as problem:
                    raise failure([trial.table.id], self.code.title, problem) from None
            done += len(batch)
            if progress:
                progress(what, done, len(trials))

    def regenerate(self, cases: Sequence[Case], level: Level) -> list[Regeneration | None]:
        """What holds for whole columns is said once, at the first table that shows it."""
        made = [self.made.get(case.table) if level == self.level else None for case in cases]
        untold = Counter(
            _kind(finding) for one in made if one for finding in one.findings if finding.row is None
        )

        def told_once(findings: Iterable[Finding]) -> Iterator[Finding]:
            for finding in findings:
                if finding.row is not None or finding.code == "not-checked":
                    yield finding
                elif count := untold.pop(_kind(finding), 0):
                    yield replace(finding, params={**finding.params, "count": count})

        return [one and replace(one, findings=tuple(told_once(one.findings))) for one in made]


def _trial(table: Table, names: Sequence[str], inputs: Sequence[Interval]) -> Trial:
    return Trial(table, names, Interval(np.stack([one.runs for one in inputs], axis=1)))


def _kind(finding: Finding) -> tuple[str, str]:
    return finding.code, repr(finding.params)


class InPlaceOf(Method):
    """A user's code on a reference folder. The folder's own method still explains how its tables were printed."""

    is_on_trial = True

    def __init__(self, code: OwnCode, method: Method, publication: Publication) -> None:
        self.code, self.name, self.method, self.publication = code, code.name, method, publication

    @property
    def has_printing_rules(self) -> bool:
        return self.method.has_printing_rules

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        return self.code.regenerate(cases, level)

    def explain_identities(self, case: Case, findings: Sequence[Finding]) -> Sequence[Finding]:
        own = cases_of(self.method, self.publication, [case.name], {})
        return self.method.explain_identities(own[0], findings) if own else ()

    def cross_check(self, publication: Publication) -> Sequence[CrossCheck]:
        return self.method.cross_check(self.publication)

"""`check`: audit the life tables of any file."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping

import numpy as np

from lifecheck.api.counts import besides_counts, identified, pair, read_given_counts, sources_of
from lifecheck.api.own_code import Command, FunctionOrName, Names, audit_own_code, own_code_of
from lifecheck.api.policy import Codes, policy_of, under_policy
from lifecheck.api.reading import refuse_reference
from lifecheck.audit.findings import remark_finding
from lifecheck.audit.passed_over import passed_over_findings
from lifecheck.audit.plausibility.review import with_doubts
from lifecheck.audit.plausibility.thresholds import without_thresholds
from lifecheck.audit.protocol import Method
from lifecheck.audit.results import Audit, SourceResult
from lifecheck.audit.run import audit_publication
from lifecheck.audit.settings import refuse_unknown, setting_names
from lifecheck.building.reading import extractions, with_distinct_ids, with_unique_ids
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Extraction, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.methods import find_method
from lifecheck.reference import publication as stored
from lifecheck.reference.counts import CountEntries, Pools
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_hash
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Identity, Place, Table


def _publication(
    found: Extraction, method: str | None, counts: Mapping[str, CountEntries]
) -> stored.Publication:
    return stored.Publication(
        found.file,
        {table.id: table for table in found.tables},
        method=method or "",
        sources=(stored.Source(found.file, found.sha256), *sources_of(counts)),
        counts=counts,
        auxiliary={table.id: table for table in found.auxiliary},
        passed_over=found.passed_over,
    )


def _as_read(tables: list[Table]) -> Extraction:
    digest = hashlib.sha256("".join(map(golden_hash, tables)).encode()).hexdigest()
    named = tuple(with_distinct_ids(tables))
    untested = (
        PassedOver(
            "column", "other-measure", Place(), int(np.isfinite(column.values).sum()), header, (table.id,)
        )
        for table in named
        for header, column in table.other_columns.items()
    )
    return Extraction("tables", digest, named, passed_over=tuple(untested))


def _refuse_idle_settings(
    settings: Mapping[str, object], method: Method | None, found: list[Extraction]
) -> None:
    if method is None:
        raise InputError("--set changes a method's settings, and no method is named. Add --method NAME.")
    kinds = {method.settings_type(table) for one in found for table in one.tables}
    applying = [kind for kind in method.settings_types if kind in kinds]
    refuse_unknown(settings, setting_names(applying), f"the method {method.name} for these tables")


def check(
    *sources: Source | Table,
    method: str | None = None,
    settings: Mapping[str, object] | None = None,
    deaths: Source | None = None,
    population: Source | None = None,
    more_counts: Mapping[str, Source | None] | None = None,
    pools: Pools | None = None,
    identity: Identity | None = None,
    function: FunctionOrName | None = None,
    command: Command | None = None,
    inputs: Names = None,
    timeout: float | None = None,
    strict: bool = False,
    fail_on: Codes = None,
    ignore: Codes = None,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Audit:
    """Audit every life table in some files, folders, archives, DataFrames or `Table`s.

    Without `method`, only the identities are tested. A file that cannot be used is listed in
    `Audit.unusable` and hides no other; if none can be used, `InputError` is raised.

    `deaths` and `population` add the level `from-counts`: each table is paired with its counts by region, sex and
    period, and made again. `more_counts` holds what else the method may read, under the names `lexis`, `january`,
    `census`, `births` and `infant_deaths`. They and `pools` are as for the method's `build` function.
    `identity` gives the region, sex or period of the tables that state none.

    `function` or `command` is your own code, in place of `method`: a callable, `"FILE.py:NAME"` or
    `"MODULE:NAME"`; or a program with its arguments, among which `{input}` and `{output}` stand for CSV files. It
    starts from the published columns `inputs`, or else from the counts. `timeout` limits each call or run of it,
    in seconds. If it fails, or its output cannot be used, `InputError` is raised.

    `strict` also fails a table that could not be checked, and a row or a column of a life table that was
    passed over. `fail_on` and `ignore` are codes of warnings and notes, or prefixes of codes: the first become
    errors, and the second move to `Audit.ignored`. An unknown code, or ignoring an error, is an `InputError`.

    `settings` are the method's and the thresholds of the doubts, as in `--set`.
    `options` say how to read the `sources`, and `progress` is called
    with what is being done, the steps finished and their total. Returns an `Audit`, which is `ok` if nothing
    failed.
    """
    policy = policy_of(fail_on, ignore)
    if not sources:
        raise InputError("check needs a file, a folder or a DataFrame.")
    of_method = without_thresholds(settings)
    has_counts = deaths is not None or population is not None
    for_ours = [flag for flag, value in (("--method", method), ("--set", of_method)) if value]
    own = own_code_of(function, command, inputs, timeout, has_counts=has_counts, conflicting=for_ours)
    if own and own.inputs and has_counts:
        raise InputError("your code starts from --inputs or from counts, not from both. Leave one out.")
    named = own or (None if method is None else find_method(method))
    files = [source for source in sources if not isinstance(source, Table)]
    for source in files:
        refuse_reference(source, "verify")
    given = {"deaths": deaths, "population": population, **(more_counts or {})}
    counts, options = read_given_counts(given, pools, named, options or ReadOptions())
    read = [one for source in files for one in extractions(source, options, progress)]
    if tables := [source for source in sources if isinstance(source, Table)]:
        read.append(_as_read(tables))
    unusable = tuple(str(one) for one in read if isinstance(one, InputError))
    found = besides_counts(with_unique_ids([one for one in read if isinstance(one, Extraction)]), counts)
    found = identified(found, identity)
    if not any(one.tables for one in found):
        raise InputError("\n".join(unusable))
    if of_method:
        _refuse_idle_settings(of_method, named, found)
    every_table = [table for one in found for table in one.tables]
    paired = pair(every_table, counts, pools, named)
    if own:
        own.try_on(every_table, paired, progress)

    def audit(one: Extraction) -> SourceResult:
        earlier = [remark_finding(remark) for remark in one.remarks]
        earlier += passed_over_findings(one.passed_over, strict, policy)
        publication = _publication(one, method, counts if one.tables else {})
        if own:
            result = audit_own_code(own, publication, None, strict=strict, earlier=earlier, paired=paired)
        else:
            result = audit_publication(
                publication, None, of_method, method=named, strict=strict, earlier=earlier, paired=paired
            )
        return result

    results = with_doubts([audit(one) for one in found], settings or {})
    return Audit("check", tuple(under_policy(one, policy) for one in results), dict(settings or {}), unusable)

"""`verify` and `show`: the commands on reference tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lifecheck.api.counts import pair_stored
from lifecheck.api.own_code import Command, FunctionOrName, Names, audit_own_code, own_code_of
from lifecheck.api.policy import Codes, policy_of, under_policy
from lifecheck.api.provenance import provenance_findings
from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.judge import judge
from lifecheck.audit.passed_over import passed_over_beside, passed_over_findings
from lifecheck.audit.plausibility.review import with_doubts
from lifecheck.audit.plausibility.thresholds import without_thresholds
from lifecheck.audit.policy import Policy
from lifecheck.audit.regenerate import REGENERATED_LEVELS, cases_of, regenerate, regenerated_table
from lifecheck.audit.results import Audit
from lifecheck.audit.run import audit_publication
from lifecheck.audit.settings import refuse_unknown, setting_names
from lifecheck.methods import method_of
from lifecheck.methods.own_code.checking import OwnCode
from lifecheck.reference.errors import InputError
from lifecheck.reference.selection import Selection, Target, select
from lifecheck.reference.table import Table
from lifecheck.reports.wording import message


def _refuse_idle_settings(selections: Sequence[Selection], settings: Mapping[str, object]) -> None:
    kinds = {
        method_of(one.publication).settings_type(table): None for one in selections for table in one.tables
    }
    refuse_unknown(settings, setting_names(filter(None, kinds)), "any selected table")


def _about_the_folder(one: Selection, strict: bool, policy: Policy) -> list[Finding]:
    passed_over = passed_over_beside(one.publication, [table.id for table in one.tables])
    return [
        *provenance_findings(one.publication, one.names),
        *passed_over_findings(passed_over, strict, policy),
    ]


def verify_own_code(own: OwnCode, selections: Sequence[Selection], strict: bool, policy: Policy) -> Audit:
    """`verify`, with a user's code in place of each folder's method."""
    pairings = [{} if own.inputs else pair_stored(one.publication, own) for one in selections]
    tables = [table for one in selections for table in one.tables]
    own.try_on(tables, {id: counts for paired in pairings for id, counts in paired.items()})
    results = (
        audit_own_code(
            own,
            one.publication,
            one.names,
            in_place_of=method_of(one.publication),
            strict=strict,
            earlier=_about_the_folder(one, strict, policy),
            paired=paired,
        )
        for one, paired in zip(selections, pairings, strict=True)
    )
    return Audit("verify", tuple(results))


def _reviewed(audit: Audit, settings: Mapping[str, object], policy: Policy) -> Audit:
    """Each folder is an input of its own, with its own thresholds."""
    sources = (under_policy(with_doubts([source], settings)[0], policy) for source in audit.sources)
    return replace(audit, sources=tuple(sources), settings=dict(settings))


def verify(
    *targets: Target,
    settings: Mapping[str, object] | None = None,
    function: FunctionOrName | None = None,
    command: Command | None = None,
    inputs: Names = None,
    timeout: float | None = None,
    strict: bool = False,
    fail_on: Codes = None,
    ignore: Codes = None,
) -> Audit:
    """Check and regenerate reference tables: ids such as `statcan-2006/2a`, or folders. All by default.

    `settings` override the publications' own, to see what another reading of a method moves. `strict`,
    `fail_on` and `ignore` are as for `check`. So are `function`, `command`, `inputs` and `timeout`, which test
    your own code in place of the folders' methods; without `inputs`, it starts from the counts that they store.

    Returns an `Audit` of the `targets`, which is `ok` if nothing failed. Raises `InputError` for an unknown target,
    setting or code, or a folder that cannot be read.
    """
    policy = policy_of(fail_on, ignore)
    selections = select(targets)
    has_counts = any(one.publication.counts for one in selections)
    of_method = without_thresholds(settings)
    for_ours = ["--set"] if of_method else []
    if own := own_code_of(function, command, inputs, timeout, has_counts=has_counts, conflicting=for_ours):
        return _reviewed(verify_own_code(own, selections, strict, policy), settings or {}, policy)
    _refuse_idle_settings(selections, of_method)
    provenance = [_about_the_folder(one, strict, policy) for one in selections]
    pairings = [pair_stored(one.publication, method_of(one.publication)) for one in selections]

    def audit(overrides: Mapping[str, object], baseline: Audit | None) -> Audit:
        results = (
            audit_publication(
                one.publication,
                one.names,
                overrides,
                method=method_of(one.publication),
                strict=strict,
                earlier=earlier,
                paired=paired,
            )
            for one, earlier, paired in zip(selections, provenance, pairings, strict=True)
        )
        return Audit("verify", tuple(results), dict(overrides), baseline=baseline)

    result = audit(of_method, audit({}, None)) if of_method else audit({}, None)
    return _reviewed(result, settings or {}, policy)


def show(
    *targets: Target, level: Level | None = None, settings: Mapping[str, object] | None = None
) -> list[Table]:
    """Reference tables as published or, with a level, as the engine regenerates them.

    A regenerated table leaves empty the cells that are inputs at that level, or out of its reach. Tables that
    the level does not reach at all are left out.

    `targets` are as for `verify`. `level` is the level of evidence, and `settings` override the publications' own.
    Raises `InputError` for an unknown target, level or setting, or if the level reaches none of the tables.
    """
    selections = select(targets)
    if level is None:
        if settings:
            raise InputError("--set changes what the engine regenerates. Add --level, such as from-printed.")
        return [table for one in selections for table in one.tables]
    if level not in REGENERATED_LEVELS:
        raise InputError(f"the level is {level!r}, and must be {' or '.join(REGENERATED_LEVELS)}.")
    _refuse_idle_settings(selections, settings or {})
    tables = []
    for one in selections:
        method = method_of(one.publication)
        paired = pair_stored(one.publication, method) if level == "from-counts" else {}
        cases = cases_of(method, one.publication, one.names, settings or {}, paired)
        for case, made in zip(cases, regenerate(method, cases, level), strict=True):
            if made and made.columns:
                tables.append(regenerated_table(case.table, judge(case.table, made)))
            elif made and (refusals := [found for found in made.findings if found.severity == "error"]):
                raise InputError(f"{case.table.id}: {message(refusals[0])}")
    if not tables:
        way_out = {
            "from-fitted": "If their method has inputs to fit, run `lifecheck fit-inputs`; or try",
            "from-counts": "Store their counts with `lifecheck extract --deaths FILE --population FILE`; or try",
        }.get(level, "Try")
        raise InputError(
            f"none of these tables can be regenerated at the level {level}. {way_out} another level."
        )
    return tables

"""The cohort and period life tables of Bourbeau, Légaré and Émond (1997)."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.protocol import Case, CrossCheck, Fit, Method, Regeneration
from lifecheck.engine.methods.bourbeau_1997 import Settings
from lifecheck.engine.methods.bourbeau_1997_cohorts import CohortSettings
from lifecheck.methods.bourbeau_1997 import cohorts, law
from lifecheck.methods.bourbeau_1997.cross import cross_checks
from lifecheck.methods.bourbeau_1997.printing import rounded_sums
from lifecheck.methods.bourbeau_1997.related import Related
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Table

_SETTINGS = {
    "abridged": Settings,
    "complete": Settings,
    "quotients": CohortSettings,
    "truncated": CohortSettings,
}


def _batch_key(case: Case) -> Hashable:
    """Equal for cases that one call of the recipe can serve."""
    identity = case.table.identity
    own = (identity.kind,) if isinstance(case.settings, Settings) else (identity.region, identity.basis)
    return id(case.publication), case.settings, identity.sex, own


def _regenerate_batch(cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
    by_law = isinstance(cases[0].settings, Settings)
    if level == "from-printed" and cases[0].settings is not None:
        regenerate = law.from_printed if by_law else cohorts.regenerate
        return regenerate(cases, Related(cases[0].publication))
    return law.from_fitted(cases) if level == "from-fitted" and by_law else [None] * len(cases)


class Bourbeau1997(Method):
    name = "bourbeau-1997"
    summary = "Cohort quotients on the Lexis diagram, smoothed by Heligman-Pollard and closed by Coale-Kisker"
    settings_types = (Settings, CohortSettings)
    fit_needs = (
        "its sex, and lx from 100,000 and Lx in every group up to 100+; or else its 18 quotients beside it"
    )

    def settings_type(self, table: Table) -> type | None:
        return _SETTINGS.get(table.identity.kind)

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        batches: dict[Hashable, list[int]] = {}
        for index, case in enumerate(cases):
            batches.setdefault(_batch_key(case), []).append(index)
        results: dict[int, Regeneration | None] = {}
        for indices in batches.values():
            results.update(zip(indices, _regenerate_batch([cases[i] for i in indices], level), strict=True))
        return [results[index] for index in range(len(cases))]

    def explain_identities(self, case: Case, findings: Sequence[Finding]) -> Sequence[Finding]:
        table = case.table
        if table.identity.kind != "abridged" or not findings:
            return ()
        # An excerpt lacks the old ages whose halves its T1 holds.
        return rounded_sums(table, case.settings, findings) or rounded_sums(
            table, case.settings, findings, Related(case.publication).fullest(table.identity, "abridged")
        )

    def cross_check(self, publication: Publication) -> Sequence[CrossCheck]:
        return cross_checks(publication)

    def fit_inputs(self, case: Case) -> Fit | None:
        return (
            law.fit_inputs(case, Related(case.publication)) if isinstance(case.settings, Settings) else None
        )


METHOD = Bourbeau1997()

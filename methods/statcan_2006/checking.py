"""Statistics Canada's method of 2006 (catalogue 84-537), as the audit sees it."""

from __future__ import annotations

from collections.abc import Sequence

from lifecheck.audit.findings import Level
from lifecheck.audit.protocol import Case, CrossCheck, Fit, Method, Regeneration
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.methods.statcan_2006.complete import complete_spans
from lifecheck.methods.statcan_2006.cross import cross_checks
from lifecheck.methods.statcan_2006.grouped import abridged_spans, infant_spans
from lifecheck.methods.statcan_2006.replay import replay
from lifecheck.methods.statcan_2006.sheet import Sheet, settings_type
from lifecheck.methods.statcan_2006.spans import to_expected
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Table

_SPANS = {CompleteSettings: complete_spans, AbridgedSettings: abridged_spans, InfantSettings: infant_spans}


def _from_printed(sheet: Sheet) -> Regeneration:
    return Regeneration(to_expected(sheet, _SPANS[type(sheet.settings)](sheet)))


class Statcan2006(Method):
    name = "statcan-2006"
    summary = "Statistics Canada's complete, abridged and infant tables for 2000 to 2002"
    settings_types = tuple(_SPANS)
    fit_needs = (
        "qx or px from birth: to age 90 or more if it is complete, in every closed group if it is abridged, "
        "and with Lx and Tx if it is an infant table"
    )

    def settings_type(self, table: Table) -> type | None:
        return settings_type(table.rows)

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        regenerate = {"from-printed": _from_printed, "from-fitted": replay}.get(level)
        return [regenerate(Sheet(case)) if regenerate else None for case in cases]

    def cross_check(self, publication: Publication) -> Sequence[CrossCheck]:
        return cross_checks(publication)

    def fit_inputs(self, case: Case) -> Fit | None:
        from lifecheck.methods.statcan_2006.fitting import find_inputs

        inputs = find_inputs(Sheet(case))
        return None if inputs is None else Fit(inputs)


METHOD = Statcan2006()

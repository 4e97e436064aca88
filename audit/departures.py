"""Where a print departs from its own stated method, and what the other reading would move."""

from __future__ import annotations

from dataclasses import dataclass

from lifecheck.audit.changes.cells import compare_tables
from lifecheck.audit.changes.impact import impact_of
from lifecheck.audit.changes.results import Impact
from lifecheck.audit.findings import Level
from lifecheck.audit.judge import judge
from lifecheck.audit.protocol import Method
from lifecheck.audit.regenerate import REGENERATED_LEVELS, cases_of, regenerate, regenerated_table
from lifecheck.audit.results import Audit, SourceResult, TableResult
from lifecheck.audit.settings import SettingInfo, describe_settings


@dataclass(frozen=True)
class Departure:
    publication: str
    setting: SettingInfo
    impact: Impact
    """Of the other reading, from the same inputs."""


def _telling_level(result: TableResult) -> Level | None:
    """The level that regenerates the most cells. In a tie the printed inputs are the fairer start, since
    fitted ones suit only the reading that they were fitted under."""
    reached = [level for level in REGENERATED_LEVELS if level in result.levels and level != "from-counts"]
    return max(reached, key=lambda level: result.levels[level].counts.checked, default=None)


def _impact(method: Method, source: SourceResult, setting: SettingInfo) -> Impact:
    publication = source.publication
    results = {result.id: result for result in source.tables}
    names = [name for name, table in publication.tables.items() if table.id in results]
    cases = cases_of(method, publication, names, {setting.name: setting.as_written})
    cases = [case for case in cases if hasattr(case.settings, setting.name)]
    pairs = []
    for level in REGENERATED_LEVELS:
        reached = [case for case in cases if _telling_level(results[case.table.id]) == level]
        for case, made in zip(reached, regenerate(method, reached, level), strict=True):
            if made and made.columns:
                both = results[case.table.id].levels[level], judge(case.table, made)
                old, new = (regenerated_table(case.table, one, keep_inputs=True) for one in both)
                pairs.append((old, new))
    return impact_of(compare_tables(pairs))


def departures(audit: Audit) -> list[Departure]:
    """Those that reach an audited table, measured from the publication's own settings."""
    found = []
    for source in (audit.baseline or audit).sources:
        if method := source.method:
            for setting in describe_settings(method.name, method.settings_types):
                if (
                    setting.as_written is not None
                    and (impact := _impact(method, source, setting)).tables_compared
                ):
                    found.append(Departure(source.publication.id, setting, impact))
    return found

"""What another package needs to add a method, besides `lifecheck.api` and `lifecheck.engine`.

The manual's page on adding a method has a worked example.
"""

from lifecheck.audit.findings import Finding, Level, cell_finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Case, Cause, CrossCheck, Expected, Fit, Method, Regeneration, TableCounts
from lifecheck.audit.settings import settings_from
from lifecheck.building.schedules import Schedule, read_schedules
from lifecheck.engine.settings import setting
from lifecheck.methods.flags import Force, OutFile, OutFormat, Settings, emit_tables, parse_settings
from lifecheck.reference.counts import CountNeeds
from lifecheck.reference.golden import computed_table
from lifecheck.reference.publication import Publication

__all__ = [
    "Case",
    "Cause",
    "CountNeeds",
    "CrossCheck",
    "Expected",
    "Finding",
    "Fit",
    "Force",
    "Interval",
    "Level",
    "Method",
    "OutFile",
    "OutFormat",
    "Publication",
    "Regeneration",
    "Schedule",
    "Settings",
    "TableCounts",
    "cell_finding",
    "computed_table",
    "emit_tables",
    "parse_settings",
    "read_schedules",
    "setting",
    "settings_from",
]

"""The public functions: one per command. Bad input raises `InputError`; a failed check is a finding."""

from lifecheck.api.checking import check
from lifecheck.api.comparing import approve, diff
from lifecheck.api.explanations import explain
from lifecheck.api.extraction import Extracted, extract
from lifecheck.api.fitting import fit_inputs
from lifecheck.api.identifying import identify
from lifecheck.api.references import show, verify
from lifecheck.api.reporting import write_report
from lifecheck.audit.changes.results import Approval, Diff, Impact
from lifecheck.audit.findings import Finding
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.results import Audit, Counts
from lifecheck.audit.search import TableFit
from lifecheck.building.limits import confidence_limits
from lifecheck.engine.arrays import EngineError
from lifecheck.extract.options import ReadOptions
from lifecheck.methods.bourbeau_1997.building import build_bourbeau_1997
from lifecheck.methods.bourbeau_1997.cohort_building import build_bourbeau_1997_cohorts
from lifecheck.methods.chiang.building import build_chiang
from lifecheck.methods.hmd.building import build_hmd
from lifecheck.methods.statcan_2006.building import build_statcan_2006
from lifecheck.methods.statcan_current.building import build_statcan_current
from lifecheck.methods.table.building import build_table
from lifecheck.methods.un_1982.building import build_un_1982
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Identity, Table
from lifecheck.reports.wording import message

__all__ = [
    "Approval",
    "Audit",
    "Counts",
    "Diff",
    "EngineError",
    "Extracted",
    "Finding",
    "Identification",
    "Identity",
    "Impact",
    "InputError",
    "ReadOptions",
    "Table",
    "TableFit",
    "approve",
    "build_bourbeau_1997",
    "build_bourbeau_1997_cohorts",
    "build_chiang",
    "build_hmd",
    "build_statcan_2006",
    "build_statcan_current",
    "build_table",
    "build_un_1982",
    "check",
    "confidence_limits",
    "diff",
    "explain",
    "extract",
    "fit_inputs",
    "identify",
    "message",
    "show",
    "verify",
    "write_report",
]

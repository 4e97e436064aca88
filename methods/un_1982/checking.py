"""The method `un-1982`: a model table from the published constants, or any table from its own qx or mx."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.identify.results import Step
from lifecheck.audit.interval import Interval, sirken_allowance
from lifecheck.audit.protocol import Case, Expected, Method, Regeneration
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.un_1982 import (
    E0_RANGE,
    MODEL_ROWS,
    Model,
    UnSettings,
    UnTable,
    has_abridged_grid,
    un_table,
)
from lifecheck.engine.methods.un_1982_annexes import BothSexesSettings, TenYearSettings
from lifecheck.engine.methods.un_1982_constants import DECIMALS, FIRST_COMPONENT, PATTERNS
from lifecheck.engine.settings import setting
from lifecheck.reference.table import Table


@dataclass(frozen=True)
class PrintedUnSettings(UnSettings):
    pattern: str | None = setting(
        None,
        "The pattern of a model table. Without one, a table is rebuilt from its own qx or mx.",
        choices=tuple(PATTERNS),
    )
    e0: float | None = setting(None, "The life expectancy at birth of a model table.", bounds=E0_RANGE)
    sex: str | None = setting(
        None,
        "The sex of a table that does not state it.",
        choices=tuple(FIRST_COMPONENT),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.pattern is None) != (self.e0 is None):
            raise EngineError(
                "a model table needs both of the settings pattern and e0. Give both, or neither."
            )


def _from_constants(table: Table, sex: str, settings: PrintedUnSettings) -> UnTable:
    if len(table.rows) != MODEL_ROWS:
        raise EngineError(f"A model table ends with the ages 85+, and this one with {table.rows.labels[-1]}.")
    model = Model.published(str(settings.pattern), sex)
    constants = Interval.around(np.concatenate([model.pattern, model.component]), 0.5 * 10.0**-DECIMALS)
    pattern, component = np.split(constants.each_moved(), 2, axis=-1)
    return Model(pattern, component, sex).table(np.array(settings.e0), settings)


def _from_column(table: Table, column: str, sex: str, settings: UnSettings) -> UnTable:
    printed = table.values(column)[:-1]
    moved = Interval.printed(table, column)[:-1].each_moved()
    # A negative cell is left as it is, for the recipe to refuse.
    return un_table(column, np.where(printed >= 0, moved, printed), sex, settings)


def _columns(table: Table, made: UnTable, inputs: dict[str, slice]) -> dict[str, Expected]:
    columns = {}
    for name in table.columns.keys() & {"qx", "px", "mx", "ax", "lx", "dx", "Lx", "Tx", "ex"}:
        column = Interval.summed(made.ax if name == "ax" else getattr(made.table, name))
        if table.rounding != "independent":
            column = column.widened(sirken_allowance(table, name))
        columns[name] = column.blanked(inputs.get(name, [])).expected()
    return columns


def _regenerate(table: Table, settings: PrintedUnSettings) -> Regeneration:
    def skipped(case: str) -> Regeneration:
        finding = Finding("un-not-regenerated", "warning", table.id, "from-printed", params={"case": case})
        return Regeneration({}, findings=(finding,))

    sex = table.identity.sex or settings.sex
    if sex is None or sex not in FIRST_COMPONENT:
        return skipped("sex")
    if (radix := table.values("lx")[0]) > 0:
        settings = replace(settings, radix=float(radix))
    if settings.pattern is not None:
        made = _from_constants(table, sex, settings)
        return Regeneration(_columns(table, made, {"lx": slice(1), "ex": slice(1)}))
    for column in ("qx", "mx"):
        if not np.isnan(table.values(column)[:-1]).any():
            made = _from_column(table, column, sex, settings)
            return Regeneration(_columns(table, made, {"lx": slice(1), column: slice(-1)}))
    return skipped("input")


class Un1982(Method):
    name = "un-1982"
    summary = "The United Nations model life tables of 1982, and their way of making an abridged table"
    settings_types = (PrintedUnSettings,)
    build_settings_types = (UnSettings, BothSexesSettings, TenYearSettings)
    not_for_build = ("pattern", "e0", "sex")

    def settings_type(self, table: Table) -> type | None:
        return PrintedUnSettings if has_abridged_grid(table.rows.ages, table.rows.widths) else None

    def settings_for(self, steps: Mapping[str, Step], table: Table) -> Mapping[str, object] | None:
        return {} if "greville" in steps["ax"].names and steps["a0"].allows("coale-demeny") else None

    def regenerate(self, cases: Sequence[Case], level: Level) -> list[Regeneration | None]:
        return [_regenerate(case.table, case.settings) if level == "from-printed" else None for case in cases]


METHOD = Un1982()

"""Statistics Canada's method of 2006 (catalogue 84-537) as the audit sees it, with its checks across tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Level, cell_finding
from lifecheck.audit.identify.results import Step
from lifecheck.audit.interval import Interval, sirken_allowance
from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Case, CrossCheck, Fit, Method, Regeneration
from lifecheck.building.regeneration import built_again
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.methods.statcan_2006 import text_table
from lifecheck.methods.statcan_2006.building import (
    COUNTS,
    ONLY_FOR_A_PUBLICATION,
    Builder2006,
    LastRowSettings,
)
from lifecheck.methods.statcan_2006.printed_complete import complete_columns
from lifecheck.methods.statcan_2006.printed_grouped import abridged_columns, infant_columns
from lifecheck.methods.statcan_2006.replay import replay
from lifecheck.methods.statcan_2006.sheet import ABRIDGED_FACTORS, COMPLETE_FACTORS, Sheet, settings_type
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Table, plain_decimal

YEARS_AFTER_INFANCY = "years-after-infancy"
SEPARATION_FACTOR = "separation-factor"


def _years_after_infancy(publication: Publication) -> Iterator[Finding | None]:
    """An infant table is built back from T1 of the complete table of the same people."""
    tables = [table for table in publication.tables.values() if "Tx" in table.columns]
    for infant in (table for table in tables if settings_type(table.rows) is InfantSettings):
        same = [table for table in tables if table.identity == replace(infant.identity, kind="complete")]
        if len(same) == 1 and infant.identity.sex and (row := same[0].rows.find(1)) is not None:
            yield from _compare_T1(infant, same[0], row)


def _compare_T1(infant: Table, complete: Table, row: int) -> Iterator[Finding | None]:
    last = int(infant.rows.chain[-1])
    expected = complete.values("Tx")[row] + infant.values("Lx")[last]
    gap = abs(infant.values("Tx")[last] - expected)
    if np.isnan(gap) or infant.values("lx")[0] != complete.values("lx")[0]:
        return
    halves = [precision(table, "Tx").half_widths[at] for table, at in ((infant, last), (complete, row))]
    # Under Sirken's rounding both print the same rounded T1; otherwise three roundings stand between them.
    allowed = max(halves) if infant.rounding == "sirken" else 2 * halves[0] + halves[1]
    text = plain_decimal(expected, infant.columns["Tx"].decimals[last])
    params = {"other": complete.id, "T1": complete.text(row, "Tx")}
    finding = cell_finding(YEARS_AFTER_INFANCY, infant, last, "Tx", level="identities", expected=text)
    yield replace(finding, params=params) if gap > allowed else None


def _separation_factors(publication: Publication) -> Iterator[Finding | None]:
    """Text tables A1 and A2 both give the factors at age 0."""
    single, grouped = (publication.auxiliary.get(name) for name in (COMPLETE_FACTORS, ABRIDGED_FACTORS))
    if single is None or grouped is None:
        return
    by_cell = {
        (row[0], head): cell for row in single.rows for head, cell in zip(single.headers, row, strict=False)
    }
    for row in grouped.rows:
        for header, cell in zip(grouped.headers[1:], row[1:], strict=False):
            if expected := by_cell.get((row[0], header)):
                table = f"{publication.id}/{ABRIDGED_FACTORS}"
                finding = Finding(
                    SEPARATION_FACTOR, "error", table, "identities", label=row[0], column=header
                )
                yield None if cell == expected else replace(finding, printed=cell, expected=expected)


def cross_checks(publication: Publication) -> list[CrossCheck]:
    compared = {
        YEARS_AFTER_INFANCY: list(_years_after_infancy(publication)),
        SEPARATION_FACTOR: list(_separation_factors(publication)),
        text_table.CODE: list(text_table.adjustment_example(publication)),
    }
    return [
        CrossCheck(code, len(cells), tuple(filter(None, cells))) for code, cells in compared.items() if cells
    ]


def from_printed(sheet: Sheet) -> Regeneration:
    """Every cell that the printed inputs reach, on the printed rows."""
    recipes = {
        CompleteSettings: complete_columns,
        AbridgedSettings: abridged_columns,
        InfantSettings: infant_columns,
    }
    columns = {}
    for name, made in recipes[type(sheet.settings)](sheet).items():
        if not sheet.reaches(name):
            continue
        column = Interval(sheet.scatter(made.runs))
        if name == "lx":
            column = column.blanked(column.low == sheet.radix)
        if sheet.settings.sirken_rounding:
            column = column.widened(sirken_allowance(sheet.case.table, name))
        columns[name] = column.expected()
    return Regeneration(columns)


class Statcan2006(Method):
    name = "statcan-2006"
    summary = "Statistics Canada's complete, abridged and infant tables for 2000 to 2002"
    settings_types = (CompleteSettings, AbridgedSettings, InfantSettings)
    build_settings_types = (LastRowSettings,)
    not_for_build = ONLY_FOR_A_PUBLICATION
    counts = COUNTS
    fit_needs = (
        "qx or px from birth: to age 90 or more if it is complete, in every closed group if it is abridged, "
        "and with Lx and Tx if it is an infant table"
    )

    def settings_type(self, table: Table) -> type | None:
        return settings_type(table.rows)

    def settings_for(self, steps: Mapping[str, Step], table: Table) -> Mapping[str, object] | None:
        is_complete = "coale-kisker" in steps["old-age-law"].names and steps["ax"].allows("midpoint")
        is_abridged = "neighbouring-deaths" in steps["ax"].names
        return {} if (is_complete or is_abridged) and "sirken" in steps["rounding"].names else None

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        if level == "from-counts":
            return built_again(Builder2006, cases)
        regenerate = {"from-printed": from_printed, "from-fitted": replay}.get(level)
        return [regenerate(Sheet(case)) if regenerate else None for case in cases]

    def cross_check(self, publication: Publication) -> Sequence[CrossCheck]:
        return cross_checks(publication)

    def fit_inputs(self, case: Case) -> Fit | None:
        from lifecheck.methods.statcan_2006.fitting import find_inputs

        inputs = find_inputs(Sheet(case))
        return None if inputs is None else Fit(inputs)


METHOD = Statcan2006()

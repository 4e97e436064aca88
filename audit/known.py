"""Known discrepancies: errata and recorded gaps excuse exactly what they list, while it still occurs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from lifecheck.audit.findings import Finding, Level, Status, cause_is_unknown, cell_finding
from lifecheck.audit.results import LevelResult
from lifecheck.audit.slips import is_slip
from lifecheck.reference.publication import Erratum, Publication
from lifecheck.reference.table import Table


class Errata:
    """A publication's errata, and a record of where each was needed."""

    def __init__(self, publication: Publication) -> None:
        self.publication = publication
        self.by_cell = {(f"{publication.id}/{e.table}", e.label, e.column): e for e in publication.errata}
        self.met: set[tuple[Erratum, str]] = set()

    def covers(
        self, table: str, label: str, column: str, printed: str, level: Level | None
    ) -> Erratum | None:
        erratum = self.by_cell.get((table, label, column))
        if erratum is None or erratum.printed != printed:
            return None
        if level is not None and not {level, "any"} & set(erratum.levels):
            return None
        self.met.add((erratum, level or ""))
        return erratum

    def excuse(self, finding: Finding) -> Finding:
        """The finding as a note, if an erratum lists its cell or one of its candidates."""
        if finding.severity != "error" or finding.extent == "column":
            return finding
        candidates = cast(list[dict[str, Any]], finding.params.get("candidates", []))
        for cell in candidates or [vars(finding)]:
            if erratum := self.covers(
                finding.table, cell["label"], cell["column"], cell["printed"], finding.level
            ):
                if candidates:
                    finding = self._settled(finding, cell)
                return replace(finding, severity="note", evidence=erratum.evidence)
        return finding

    def _settled(self, finding: Finding, cell: dict[str, Any]) -> Finding:
        table = self.publication.tables[finding.table.removeprefix(f"{self.publication.id}/")]
        settled = cell_finding(finding.code, table, cell["row"], cell["column"], level=finding.level)
        params = {key: finding.params[key] for key in ("rules", "formulas")}
        case = "implied" if cell["expected"] else "unexplained"
        return replace(settled, expected=cell["expected"], params=params | {"case": case})

    def _now_printed(self, erratum: Erratum) -> str | None:
        if table := self.publication.tables.get(erratum.table):
            found = erratum.label in table.rows.labels and erratum.column in ("age", *table.columns)
            return table.text(table.rows.labels.index(erratum.label), erratum.column) if found else None
        auxiliary = self.publication.auxiliary[erratum.table]
        rows = [row for row in auxiliary.rows if row[0] == erratum.label]
        return (
            rows[0][auxiliary.headers.index(erratum.column)]
            if rows and erratum.column in auxiliary.headers
            else None
        )

    def _finding(self, code: str, erratum: Erratum, **params: object) -> Finding:
        table = self.publication.tables.get(erratum.table)
        if table and erratum.label in table.rows.labels:
            finding = cell_finding(code, table, table.rows.labels.index(erratum.label), erratum.column)
        else:
            finding = Finding(code, table=f"{self.publication.id}/{erratum.table}", label=erratum.label)
        return replace(finding, column=erratum.column, expected=erratum.should_be, params=params)

    def closing_findings(
        self, names: Collection[str], reached: Mapping[str, Collection[Level]], insist: bool
    ) -> Iterator[Finding]:
        """An error for each erratum that no longer occurs, and a note for each that no check trips on.

        `reached` has the levels at which each life table was judged.
        """
        for erratum in (erratum for erratum in self.publication.errata if erratum.table in names):
            if is_slip(erratum, self.publication):
                continue
            met = {level for other, level in self.met if other == erratum}
            missed = [level for level in erratum.levels if not (met if level == "any" else level in met)]
            printed = self._now_printed(erratum)
            if printed != erratum.printed:
                case = "absent" if printed is None else "changed"
                yield replace(
                    self._finding("erratum-gone", erratum, case=case, listed=erratum.printed),
                    printed=printed or "",
                )
            elif missed and insist:
                judged = {"any", *reached.get(erratum.table, ["identities"])}
                case = "passes" if judged.issuperset(missed) else "unreached"
                yield replace(
                    self._finding("erratum-gone", erratum, case=case, levels=missed), printed=printed
                )
            elif not erratum.levels:
                note = self._finding("irregular-print", erratum)
                yield replace(note, severity="note", printed=printed, evidence=erratum.evidence)


def excuse_cells(table: Table, level: Level, result: LevelResult, errata: Errata) -> Iterator[Finding]:
    """Turn the failed cells that errata list into known discrepancies."""
    columns = list(table.columns)
    for index, row in np.argwhere(result.statuses == Status.FAILED).tolist() if errata.by_cell else ():
        column = columns[index]
        if erratum := errata.covers(table.id, table.rows.labels[row], column, table.text(row, column), level):
            result.statuses[index, row] = Status.KNOWN_DISCREPANCY
            if cause_is_unknown(erratum.evidence):
                result.unexplained.add((index, row))
            expected = result.regenerated[column].text(row)
            note = cell_finding(
                "regeneration", table, row, column, level=level, expected=expected, case="one"
            )
            yield replace(note, severity="note", evidence=erratum.evidence)


def apply_gaps(
    name: str, table: Table, level: Level, result: LevelResult, publication: Publication
) -> Iterator[Finding]:
    """Turn the failed cells of a column into known discrepancies, unless its recorded gap has grown."""
    for gap in (gap for gap in publication.gaps if gap.table == name and gap.level == level):
        if gap.column not in result.regenerated:
            continue
        index = list(table.columns).index(gap.column)
        statuses = result.statuses[index]
        failed = statuses == Status.FAILED
        sizes = np.where(failed, np.nan_to_num(np.abs(result.regenerated[gap.column].gaps), nan=np.inf), 0)
        cells, largest, row = int(failed.sum()), float(sizes.max()), int(sizes.argmax())
        params = {
            "cells": cells,
            "largest": f"{largest:.0f}",
            "recorded_cells": gap.cells,
            "recorded_largest": gap.largest,
        }
        if cells > gap.cells or largest > gap.largest:
            expected = result.regenerated[gap.column].text(row)
            yield replace(
                cell_finding("gap-grew", table, row, gap.column, level=level, expected=expected),
                params=params,
            )
            continue
        statuses[failed] = Status.KNOWN_DISCREPANCY
        if cause_is_unknown(gap.cause):
            result.unexplained.update((index, row) for row in np.flatnonzero(failed).tolist())
        code = "gap-shrank" if (cells, largest) != (gap.cells, gap.largest) else "recorded-gap"
        cause = gap.cause if cells else ""
        yield Finding(code, "note", table.id, level, column=gap.column, params=params, evidence=cause)

"""Runs a publication's method on its tables, at each level of evidence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Level, Status, cell_finding
from lifecheck.audit.plausibility.thresholds import without_thresholds
from lifecheck.audit.protocol import Case, Method, Regeneration, TableCounts
from lifecheck.audit.results import LevelResult
from lifecheck.audit.settings import refuse_unknown, resolve, setting_names
from lifecheck.engine.arrays import EngineError
from lifecheck.reference.errors import InputError
from lifecheck.reference.folder import INPUTS, MANIFEST
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Column, Table

REGENERATED_LEVELS: tuple[Level, ...] = ("from-printed", "from-fitted", "from-counts")
# Upstream columns first: the first cell to move is the nearest to the cause.
COLUMNS_BY_DEPENDENCE = (
    "qx",
    "px",
    "mx",
    "lx",
    "dx",
    "ax",
    "Lx",
    "Tx",
    "ex",
    "Sx",
    "cv_qx",
    "me_qx",
    "cv_ex",
    "me_ex",
)
_CARRIED_FORWARD = ("lx", "dx", "ax", "Lx")
_LISTED_ONE_BY_ONE = 3


def manifest_of(publication: Publication) -> str:
    """The start of an error about a reference folder's method or settings."""
    return f"{publication.folder / MANIFEST}: " if publication.folder else ""


def cases_of(
    method: Method,
    publication: Publication,
    names: Sequence[str],
    overrides: Mapping[str, object],
    paired: Mapping[str, TableCounts | Finding] | None = None,
) -> list[Case]:
    """The named tables that the method makes, each with its settings, stored inputs and `paired` counts."""
    known, where = setting_names(method.settings_types), manifest_of(publication)
    for layer in (without_thresholds(publication.settings), *publication.table_settings.values()):
        refuse_unknown(layer, known, f"the method {method.name}, in {where.rstrip(': ')}")
    cases = []
    for name in names:
        table = publication.tables[name]
        if settings_type := method.settings_type(table):
            stored = (publication.settings, publication.table_settings.get(name, {}))
            refuse_unknown(
                stored[1], setting_names([settings_type]), f"table {name}, in {where.rstrip(': ')}"
            )
            settings: object = resolve(settings_type, *stored, where=f"{where}for table {name}, ")
            if overrides:
                settings = resolve(settings_type, *stored, overrides)
            found = (paired or {}).get(table.id)
            counts = found if isinstance(found, TableCounts) else None
            inputs, given = publication.inputs.get(name, {}), {**stored[0], **stored[1], **overrides}
            cases.append(Case(name, table, settings, inputs, publication, counts, given))
    return cases


def regenerate(method: Method, cases: Sequence[Case], level: Level) -> list[Regeneration | None]:
    """A table that the engine refuses is a finding about that table, and hides no other.

    From counts, it says that they are not enough to make the table, which is then not checked.
    """
    if level == "from-counts" and not all(case.counts for case in cases):
        with_counts = iter(regenerate(method, [case for case in cases if case.counts], level))
        return [next(with_counts) if case.counts else None for case in cases]
    try:
        with np.errstate(all="ignore"):
            made = list(method.regenerate(cases, level)) if cases else []
    except (EngineError, KeyError) as error:
        if half := len(cases) // 2:
            return [*regenerate(method, cases[:half], level), *regenerate(method, cases[half:], level)]
        case = cases[0]
        if isinstance(error, EngineError) and level == "from-counts":
            params = {"case": "counts-refused", "reason": str(error)}
            return [
                Regeneration(
                    {}, findings=(Finding("not-checked", "warning", case.table.id, level, params=params),)
                )
            ]
        if isinstance(error, EngineError):
            refusal = Finding("method-refused", "error", case.table.id, level, params={"reason": str(error)})
            return [Regeneration({}, findings=(refusal,))]
        if not case.inputs or case.publication.folder is None:
            raise
        raise InputError(
            f"{case.publication.folder / INPUTS}: table {case.name} lacks the input {error}. "
            "Restore the file, or run `lifecheck fit-inputs`."
        ) from None
    if len(made) != len(cases):
        raise InputError(
            f"this is a fault in the method {method.name}: it must give one result for each table."
        )
    for case, one in zip(cases, made, strict=True):
        for name, column in one.columns.items() if one else ():
            if (size := np.size(column.values)) != len(case.table.rows):
                raise InputError(
                    f"this is a fault in the method {method.name}: it gave {size} values of {name} for the "
                    f"{len(case.table.rows)} rows of table {case.table.id}."
                )
    return made


def failed_cells(table: Table, result: LevelResult) -> list[tuple[int, str]]:
    columns = list(table.columns)
    cells = [(row, columns[index]) for index, row in np.argwhere(result.statuses == Status.FAILED).tolist()]
    return sorted(cells, key=lambda cell: (COLUMNS_BY_DEPENDENCE.index(cell[1]), cell[0]))


def nearest_the_cause_first(cells: Sequence[tuple[int, str]]) -> list[tuple[int, str]]:
    """`failed_cells`, with those of lx, dx, ax and Lx by age: a wrong ax moves lx from the next row on."""
    by_age = iter(sorted((cell for cell in cells if cell[1] in _CARRIED_FORWARD), key=lambda cell: cell[0]))
    return [next(by_age) if cell[1] in _CARRIED_FORWARD else cell for cell in cells]


def mismatch_findings(
    table: Table, level: Level, result: LevelResult, cells: list[tuple[int, str]]
) -> Iterator[Finding]:
    """A few cells are named one by one. Many have one cause, and the first of them stands for all."""
    many = len(cells) > _LISTED_ONE_BY_ONE
    for row, column in cells[:1] if many else cells:
        made = result.regenerated[column]
        finding = cell_finding(
            "regeneration",
            table,
            row,
            column,
            level=level,
            expected=made.text(row),
            case="many" if many else "one",
            others=len(cells) - 1 if many else 0,
            columns=list(dict.fromkeys(column for _, column in cells)) if many else [column],
            allowed=f"{made.allowed[row]:.0f}",
        )
        yield replace(finding, extent="several-cells") if many else finding


def regenerated_table(table: Table, result: LevelResult, keep_inputs: bool = False) -> Table:
    """The table as the method prints it. Cells that it does not reach are empty, or else as printed."""
    columns = {}
    for name, printed in table.columns.items():
        made = result.regenerated.get(name)
        values = np.full(len(table.rows), np.nan) if made is None else made.values
        decimals = printed.decimals if made is None else made.decimals
        marks = None if made is None or made.marks is None else np.asarray(made.marks, dtype=object)
        if keep_inputs:
            decimals = np.where(np.isnan(values), printed.decimals, decimals)
            values = np.where(np.isnan(values), printed.values, values)
        columns[name] = Column(
            values if marks is None else np.where(marks != "", np.nan, values), decimals, marks
        )
    return Table(table.id, table.rows, columns, table.identity, table.title)

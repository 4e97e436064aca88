"""xlsx, xls and ods workbooks to one grid for each sheet."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING
from zipfile import ZipFile

import numpy as np

from lifecheck.extract.grid import Grid, Progress
from lifecheck.extract.readers.limits import SHEET_CELL_BYTES
from lifecheck.extract.readers.survey import Cell, Survey, survey_ods, survey_xlsx
from lifecheck.extract.readers.text import split_lone_column
from lifecheck.extract.readers.values import cell_text, is_styled_number
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Place, Remark, Texts

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_FEWEST_ROWS_OF_A_KEY = 5  # A shorter vertical merge is a header, which must not be repeated.
_FEWEST_FORMULAS_OF_A_COLUMN = 10


def _spread(cells: Texts, merged: Iterable[tuple[Cell, Cell]], margin: int) -> None:
    """Repeat a merged header over its columns, and a merged key down its rows. A title stays one cell."""
    for (top, left), (bottom, right) in merged:
        if top >= cells.shape[0] or left >= cells.shape[1]:
            continue
        if left == right and bottom - top + 1 >= _FEWEST_ROWS_OF_A_KEY:
            covered = cells[top : bottom + 1, left]
        elif not is_styled_number(cells[top, left]) and (left > margin or np.sum(cells[top] != "") > 1):
            covered = cells[top, left : right + 1]
        else:
            continue
        covered[covered == ""] = cells[top, left]  # A value may lie hidden under a merge, and is kept.


def _read_sheet(sheet: CalamineSheet, survey: Survey) -> Grid | None:
    if sheet.start is None or sheet.end is None:
        return None
    cells = np.full((sheet.end[0] + 1, sheet.end[1] + 1), "", dtype=object)
    stored = styled = 0
    for at, row in enumerate(sheet.to_python(skip_empty_area=False)):
        if row.count("") < len(row):
            cells[at, : len(row)] = [cell_text(value) for value in row]
            stored += sum(isinstance(value, float) and value % 1 != 0 for value in row)
            styled += sum(map(is_styled_number, row))
    for cell, text in survey.errors.items():
        if cell[0] < cells.shape[0] and cell[1] < cells.shape[1]:
            cells[cell] = text
    _spread(cells, sheet.merged_cell_ranges or survey.merged, margin=sheet.start[1])
    lines = np.arange(1, len(cells) + 1, dtype=np.int32)
    return Grid(cells, lines, sheet=sheet.name, typed=stored >= styled)


def _uncalculated(surveys: Mapping[str, Survey], name: str) -> list[Remark]:
    """Refuse a workbook whose formulas were never calculated; remark on a few such cells."""
    formulas = sum(survey.formulas for survey in surveys.values())
    all_zero = (
        sum(len(survey.zero) for survey in surveys.values()) == formulas >= _FEWEST_FORMULAS_OF_A_COLUMN
    )
    remarks = []
    for sheet, survey in surveys.items():
        if not (cells := survey.zero if all_zero else survey.without_value):
            continue
        line, field = cells[0][0] + 1, cells[0][1] + 1
        if len(cells) >= _FEWEST_FORMULAS_OF_A_COLUMN:
            raise InputError(
                f"{name}, sheet {sheet!r}, row {line}: {len(cells)} formulas were never calculated, so the "
                "file holds no results for them. Open it in a spreadsheet program, recalculate and save it."
            )
        place = Place(name, sheet, line=line, field=field)
        remarks.append(Remark("formula-without-value", {"count": len(cells)}, "warning", place))
    return remarks


def _load(data: bytes, name: str, surveys: Mapping[str, Survey], progress: Progress | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    # Short of memory, calamine ends the process. Asking NumPy for as much first raises MemoryError instead.
    np.empty(
        SHEET_CELL_BYTES * max((one.rows * one.columns for one in surveys.values()), default=0), np.uint8
    )
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    grids = []
    for done, sheet in enumerate(sheets, 1):
        if grid := _read_sheet(workbook.get_sheet_by_name(sheet), surveys.get(sheet, Survey())):
            grids.append(split_lone_column(grid, name))
        if progress:
            progress(f"Reading {name}", done, len(sheets))
    return grids


def _is_encrypted(data: bytes, kind: str) -> bool:
    if kind == "xls":
        return "EncryptedPackage".encode("utf-16-le") in data
    with ZipFile(io.BytesIO(data)) as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def read_workbook(
    data: bytes, name: str, kind: str, progress: Progress | None
) -> tuple[list[Grid], list[Remark]]:
    """Read a workbook whose kind is `xlsx`, `xls` or `ods`. Formulas give their stored results."""
    from python_calamine import PasswordError

    encrypted = InputError(f"{name} is encrypted. Save a copy without a password.")
    surveys: dict[str, Survey] = {}
    try:
        if _is_encrypted(data, kind):
            raise encrypted
        if kind != "xls":
            with ZipFile(io.BytesIO(data)) as archive:
                surveys = (survey_xlsx if kind == "xlsx" else survey_ods)(archive, name)
        remarks = _uncalculated(surveys, name)
        grids = _load(data, name, surveys, progress)
    except PasswordError:
        raise encrypted from None
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise InputError(
            f"{name} is damaged or truncated: it cannot be opened as an {kind} workbook ({error}). "
            "Copy it again, or save it anew from a spreadsheet program."
        ) from None
    if not grids:
        raise InputError(f"{name} is empty: no sheet has a cell. Check that it is the right file.")
    return grids, remarks

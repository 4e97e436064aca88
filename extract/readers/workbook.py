"""xlsx, xls and ods workbooks to one grid for each sheet."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING
from zipfile import ZipFile

import numpy as np

from lifecheck.extract.grid import Grid, Progress
from lifecheck.extract.interpreter.headings import scale_in
from lifecheck.extract.readers.limits import SHEET_CELL_BYTES
from lifecheck.extract.readers.rows import NUMBER, Contents
from lifecheck.extract.readers.survey import Cell, Survey
from lifecheck.extract.readers.survey_ods import survey_ods
from lifecheck.extract.readers.survey_xls import survey_xls
from lifecheck.extract.readers.survey_xlsx import survey_xlsx
from lifecheck.extract.readers.text import split_lone_column
from lifecheck.extract.readers.values import cell_text, is_styled_number
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Place, Remark, Texts

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_FEWEST_ROWS_OF_A_KEY = 5  # A shorter vertical merge is a header, which must not be repeated.
_FEWEST_FORMULAS_OF_A_COLUMN = 10
_STORED_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")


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


def _show_percentages(cells: Texts, percentages: Iterable[Cell], sheet: str) -> None:
    """A cell that shows 1.187% stores 0.01187. Under a label that says %, the figure meant is the one shown."""

    def says_percent(texts: Iterable[str]) -> bool:
        return any(scale_in(text) == 100 for text in set(texts) if text and not NUMBER.fullmatch(text))

    titles = cells[(cells != "").sum(axis=1) == 1]
    everywhere = says_percent([sheet, *titles.flat])
    in_row, in_column = (
        cache(lambda at: says_percent(cells[at])),
        cache(lambda at: says_percent(cells[:, at])),
    )
    for row, column in percentages:
        stored = cells[row, column]
        if _STORED_NUMBER.fullmatch(stored) and (everywhere or in_column(column) or in_row(row)):
            cells[row, column] = f"{Decimal(stored).scaleb(2):f}%"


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

    def is_on_sheet(cell: Cell) -> bool:
        return bool(cell[0] < cells.shape[0] and cell[1] < cells.shape[1])

    texts = survey.texts | dict.fromkeys(survey.without_value, "")
    for cell in filter(is_on_sheet, texts):
        cells[cell] = texts[cell]
    _spread(cells, sheet.merged_cell_ranges or survey.merged, margin=sheet.start[1])
    if survey.percentages:
        _show_percentages(cells, filter(is_on_sheet, survey.percentages), sheet.name)
    lines = np.arange(1, len(cells) + 1, dtype=np.int32)
    return Grid(cells, lines, sheet=sheet.name, typed=stored >= styled)


def _distrust_zeros(surveys: Collection[Survey]) -> None:
    """Some libraries write 0 for every result. Few formulas may all be 0 by chance, unless the file says more."""
    with_value = sum(survey.formulas - len(survey.without_value) for survey in surveys)
    if sum(len(survey.zero) for survey in surveys) < with_value:
        return
    for survey in surveys:
        if survey.asks_for_calculation or with_value >= _FEWEST_FORMULAS_OF_A_COLUMN:
            survey.without_value = sorted(survey.without_value + survey.zero)


def _uncalculated(surveys: Mapping[str, Survey], name: str) -> list[Remark]:
    """Refuse a workbook whose formulas were never calculated; remark on a few such cells."""
    remarks = []
    for sheet, survey in surveys.items():
        if not (cells := survey.without_value):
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


def _survey(data: bytes, name: str, kind: str) -> dict[str, Survey] | None:
    if kind == "xls":
        return survey_xls(data)
    with ZipFile(io.BytesIO(data)) as archive:
        return (survey_xlsx if kind == "xlsx" else survey_ods)(archive, name)


def _load(data: bytes, name: str, surveys: Mapping[str, Survey], progress: Progress | None) -> Contents:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    _distrust_zeros(surveys.values())
    found = Contents(remarks=_uncalculated(surveys, name))
    # Short of memory, calamine ends the process. Asking NumPy for as much first raises MemoryError instead.
    np.empty(
        SHEET_CELL_BYTES * max((one.rows * one.columns for one in surveys.values()), default=0), np.uint8
    )
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for done, sheet in enumerate(workbook.sheets_metadata, 1):
        survey, is_worksheet = surveys.get(sheet.name, Survey()), sheet.typ == SheetTypeEnum.WorkSheet
        if is_worksheet and (grid := _read_sheet(workbook.get_sheet_by_name(sheet.name), survey)):
            found.grids.append(split_lone_column(grid, name))
        elif survey.has_picture or not is_worksheet:
            found.passed_over.append(
                PassedOver("table", "sheet-without-cells", Place(name, sheet.name), 0, sheet.name)
            )
        if progress:
            progress(f"Reading {name}", done, len(workbook.sheets_metadata))
    return found


def _is_encrypted(data: bytes, kind: str) -> bool:
    if kind == "xls":
        return "EncryptedPackage".encode("utf-16-le") in data
    with ZipFile(io.BytesIO(data)) as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def read_workbook(data: bytes, name: str, kind: str, progress: Progress | None) -> Contents:
    """Read a workbook whose kind is `xlsx`, `xls` or `ods`. Formulas give their stored results."""
    from python_calamine import PasswordError

    encrypted = InputError(f"{name} is encrypted. Save a copy without a password.")
    try:
        if _is_encrypted(data, kind):
            raise encrypted
        surveys = _survey(data, name, kind)
        found = _load(data, name, surveys or {}, progress)
    except PasswordError:
        raise encrypted from None
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise InputError(
            f"{name} is damaged or truncated: it cannot be opened as an {kind} workbook ({error}). "
            "Copy it again, or save it anew from a spreadsheet program."
        ) from None
    if not found.grids:
        raise InputError(f"{name} is empty: no sheet has a cell. Check that it is the right file.")
    if surveys is None:
        found.remarks.append(Remark("formats-unread", {}, "warning", Place(name)))
    return found

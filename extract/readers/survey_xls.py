"""The survey of an xls workbook, by xlrd."""

from __future__ import annotations

import io
from itertools import pairwise
from typing import Any

from lifecheck.extract.readers.raised import without_footnote_marks
from lifecheck.extract.readers.survey import Survey, is_percentage

_SUPERSCRIPT = 1


def _survey_sheet(book: Any, sheet: Any, percent_styles: set[int]) -> Survey:
    import xlrd

    survey = Survey()
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                survey.texts[row, column] = xlrd.error_text_from_code.get(
                    sheet.cell_value(row, column), "#VALUE!"
                )
            elif kind == xlrd.XL_CELL_NUMBER and sheet.cell_xf_index(row, column) in percent_styles:
                survey.percentages.append((row, column))
    raised_fonts = {at for at, font in enumerate(book.font_list) if font.escapement == _SUPERSCRIPT}
    for cell, changes in sheet.rich_text_runlist_map.items():
        text, first_font = sheet.cell_value(*cell), book.xf_list[sheet.cell_xf_index(*cell)].font_index
        fonts = pairwise([(0, first_font), *changes, (len(text), None)])
        survey.texts[cell] = without_footnote_marks(
            (text[start:end], font in raised_fonts) for (start, font), (end, _) in fonts
        )
    return survey


def survey_xls(data: bytes) -> dict[str, Survey] | None:
    """None if xlrd cannot open the workbook, which calamine still may."""
    import xlrd

    try:
        with xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        ) as book:
            formats = {key for key, one in book.format_map.items() if is_percentage(one.format_str or "")}
            styles = {at for at, style in enumerate(book.xf_list) if style.format_key in formats}
            surveys = {}
            for sheet in book.sheet_names():
                surveys[sheet] = _survey_sheet(book, book.sheet_by_name(sheet), styles)
                book.unload_sheet(sheet)
            return surveys
    except Exception:  # xlrd meets a malformed file with errors of every kind.
        return None

"""Tables as a workbook: numbers keep their printed decimals, and text stays text."""

from __future__ import annotations

import io
from collections.abc import Sequence
from datetime import datetime
from functools import cache

from lifecheck.reference.golden import tables_rows
from lifecheck.reference.storage import from_text
from lifecheck.reference.table import Table


def workbook_bytes(tables: Sequence[Table]) -> bytes:
    """One sheet in the golden layout."""
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # The same tables give the same bytes.
    sheet = book.add_worksheet("life tables")

    @cache
    def shown_to(decimals: int) -> object:
        return book.add_format({"num_format": "0." + "0" * decimals if decimals else "0"})

    header, *rows = tables_rows(tables)
    of_figures = {"age", "width", *(name for table in tables for name in table.columns)}
    sheet.write_row(0, 0, header, book.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(header) - 1, 11)
    for line, row in enumerate(rows, start=1):
        for field, (name, text) in enumerate(zip(header, row, strict=True)):
            if name in of_figures and text.removeprefix("-").replace(".", "", 1).isdecimal():
                sheet.write_number(line, field, float(text), shown_to(len(text.partition(".")[2])))
            elif text:
                sheet.write_string(line, field, from_text(text))
    book.close()
    return buffer.getvalue()

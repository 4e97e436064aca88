"""Workbooks and DataFrames give the digits that they store."""

import datetime
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from lifecheck import api
from support.grids import document_of, ods, refusal_of, rows_of, saved, zipped

DATA = Path(__file__).parent / "data"


def workbook(folder, rows, merged=(), **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, value in cells.items():
        book.active[cell] = value
    for cells_range in merged:
        book.active.merge_cells(cells_range)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_format_gives_the_same_cells_whatever_its_name(tmp_path, suffix):
    """The same small sheet, with a merged header, a formula and a date, as LibreOffice saves it."""
    (grid,) = document_of(saved(tmp_path, (DATA / f"sheet.{suffix}").read_bytes(), "renamed.csv")).grids
    assert rows_of(grid) == [
        "",
        "|Title",
        "||Males|Males",
        "|Age|lx|qx",
        "|0|100000|0.00577",
        "|2024-01-04|99423|1e-05",
    ]
    assert (grid.sheet, grid.typed, grid.lines[-1]) == ("Utopia", True, 6)


def test_strict_ooxml_is_read(tmp_path):
    with zipfile.ZipFile(workbook(tmp_path, [["age", "qx"], [0, 0.5]])) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for usual, strict in [
        (b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        (b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"),
    ]:
        parts = {name: xml.replace(usual, strict) for name, xml in parts.items()}
    assert rows_of(document_of(saved(tmp_path, zipped(parts))).grids[0]) == ["age|qx", "0|0.5"]


def test_a_merged_key_is_repeated_down_its_rows(tmp_path):
    path = workbook(tmp_path, [["male", age] for age in range(6)], merged=["A1:A6"])
    assert rows_of(document_of(path).grids[0]) == [f"male|{age}" for age in range(6)]


def test_an_error_value_is_kept_and_not_taken_for_an_empty_cell(tmp_path):
    path = workbook(tmp_path, [[0, "#DIV/0!", 1], [datetime.date(2024, 5, 9), 2, "#N/A"]])
    assert rows_of(document_of(path).grids[0]) == ["0|#DIV/0!|1", "2024-05-09|2|#N/A"]


def test_numbers_stored_as_text_leave_their_style_to_be_inferred(tmp_path):
    assert not document_of(workbook(tmp_path, [[0, "0,005"], [1, "0,001"]])).grids[0].typed


def test_one_formula_without_a_result_is_remarked_on(tmp_path):
    (remark,) = document_of(workbook(tmp_path, [[1, 2], [3, "=A2"]])).remarks
    assert (remark.code, remark.place.line, remark.place.field) == ("formula-without-value", 2, 2)


def test_a_column_of_formulas_without_results_is_refused(tmp_path):
    path = workbook(tmp_path, [[age, "=1-A1"] for age in range(12)])
    assert "row 1: 12 formulas were never calculated" in refusal_of(path)


def test_zeros_written_in_place_of_results_are_not_read_as_results(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["=1+1"] * 12)
    assert "12 formulas were never calculated" in refusal_of(tmp_path / "book.xlsx")


def test_a_far_away_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    assert "1,048,576 rows by 16,384 columns" in refusal_of(workbook(tmp_path, [[1]], XFD1048576=1))


def test_far_away_formatting_is_no_obstacle(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    assert rows_of(document_of(tmp_path / "book.xlsx").grids[0]) == ["1"]


def test_an_ods_cell_repeated_a_billion_times_is_refused(tmp_path):
    cell = (
        '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="1000"/>'
    )
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    assert "limit of 1 GB" in refusal_of(saved(tmp_path, ods(row)))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_half_a_workbook_is_called_truncated(tmp_path, suffix):
    data = (DATA / f"sheet.{suffix}").read_bytes()
    assert "truncated" in refusal_of(saved(tmp_path, data[: len(data) // 2]))


def test_a_workbook_with_no_cell_is_called_empty(tmp_path):
    assert "is empty" in refusal_of(workbook(tmp_path, []))


def test_a_workbook_with_a_password_is_called_encrypted(tmp_path):
    container = (DATA / "sheet.xls").read_bytes()[:512] + "EncryptedPackage".encode("utf-16-le")
    assert "is encrypted" in refusal_of(saved(tmp_path, container))


def test_a_dataframe_keeps_its_index_levels_and_its_stacked_headers():
    index = pd.MultiIndex.from_product([[2001], ["0", "1+"]], names=["year", "age"])
    columns = pd.MultiIndex.from_product([["male"], ["lx", "qx"]])
    (grid,) = document_of(pd.DataFrame([[100000, 0.5], [50000, None]], index, columns)).grids
    assert rows_of(grid) == ["||male|male", "year|age|lx|qx", "2001|0|100000|0.5", "2001|1+|50000"]
    assert grid.lines[2:].tolist() == [1, 2]


@pytest.mark.parametrize("dtype", [np.float32, "Float32", float, "Float64", object, "category"])
def test_a_series_of_any_precision_gives_its_own_shortest_digits(dtype):
    series = pd.Series([0.00577, None, 1], name="qx", dtype=dtype).rename_axis("age")
    assert rows_of(document_of(series).grids[0]) == ["age|qx", "0|0.00577", "1", "2|1"]


def test_what_is_no_dataframe_or_an_empty_one_is_refused():
    assert "A list cannot be read" in refusal_of([1, 2])
    assert "is empty" in refusal_of(pd.DataFrame())


def test_an_xls_file_gives_percentages_errors_and_raised_marks_as_they_show():
    assert rows_of(document_of(DATA / "formatted.xls").grids[0])[1] == "0|1.187%|98274|#DIV/0!"


def test_an_xls_file_whose_formats_cannot_be_read_says_so(monkeypatch):
    monkeypatch.setattr("xlrd.open_workbook", None)
    assert [remark.code for remark in document_of(DATA / "formatted.xls").remarks] == ["formats-unread"]


def test_an_ods_file_gives_percentages_errors_and_raised_marks_as_they_show(tmp_path):
    def cell(attributes, text):
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    string = 'office:value-type="string"'
    raised = (
        '<style:style style:name="T1"><style:text-properties style:text-position="33% 58%"/></style:style>'
    )
    cells = [
        cell(string, "qx (%)"),
        cell('office:value-type="percentage" office:value="0.01187"', "1.187%"),
        cell(string, '98274<text:span text:style-name="T1">1</text:span>'),
        cell(
            f'table:formula="of:=1/0" {string} office:string-value="" calcext:value-type="error"', "#DIV/0!"
        ),
        '<table:table-cell table:formula="of:=1+1"/>',
    ]
    document = document_of(
        saved(tmp_path, ods(f"{raised}<table:table-row>{''.join(cells)}</table:table-row>"))
    )
    assert rows_of(document.grids[0]) == ["qx (%)|1.187%|98274|#DIV/0!"]
    assert [remark.code for remark in document.remarks] == ["formula-without-value"]


@pytest.mark.parametrize(
    ("header", "number_format", "stored"),
    [("qx (%)", "0.000%", 1), ("qx", "0.000%", 1), ("qx, per cent", "0%", 1), ("qx (%)", '0.000"%"', 100)],
)
def test_a_percentage_is_divided_by_100_once(tmp_path, header, number_format, stored):
    rates = [0.00187, 0.00041, 0.00019, 0.00021, 0.00025]
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": number_format})
        sheet.write_row(0, 0, ["Age", header])
        sheet.write_column(1, 0, range(5))
        sheet.write_column(1, 1, [round(rate * stored, 5) for rate in rates], shown)
    (table,) = api.extract(tmp_path / "book.xlsx").tables
    assert table.columns["qx"].values.tolist() == rates


@pytest.mark.parametrize("inline", [False, True], ids=["shared", "inline"])
def test_a_raised_digit_is_dropped_from_its_own_cell_only(tmp_path, inline):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"constant_memory": inline}) as book:
        sheet, raised = book.add_worksheet(), book.add_format({"font_script": 1})
        sheet.write_rich_string(0, 0, "1", raised, "1")
        sheet.write_string(0, 1, "11")
        sheet.write_rich_string(0, 2, "5.8×10", raised, "−3")
        sheet.write_rich_string(0, 3, "qx per 10", raised, "5")
    assert rows_of(document_of(tmp_path / "book.xlsx").grids[0]) == ["1|11|5.8e-3|qx per 10⁵"]


def test_a_calculated_zero_is_kept(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_formula(0, 0, "=1+1", None, 2)
        sheet.write_formula(0, 1, "=1-1", None, 0)
    assert rows_of(document_of(tmp_path / "book.xlsx").grids[0]) == ["2|0"]


def test_an_error_value_of_a_recent_excel_is_kept(tmp_path):
    with zipfile.ZipFile(workbook(tmp_path, [[0, "#NUM!", 1]])) as book:
        parts = {name: book.read(name).replace(b"#NUM!", b"#SPILL!") for name in book.namelist()}
    assert rows_of(document_of(saved(tmp_path, zipped(parts))).grids[0]) == ["0|#SPILL!|1"]


def test_a_sheet_that_is_a_chart_is_recorded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet().write(0, 0, 1)
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Sheet1!A1:A1"})
        book.add_worksheet("Figure").insert_chart(0, 0, chart)
    (one,) = document_of(tmp_path / "book.xlsx").passed_over
    assert (one.reason, one.place.sheet) == ("sheet-without-cells", "Figure")

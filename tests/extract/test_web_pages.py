"""HTML tables give the grid that they would be in a spreadsheet."""

import pandas as pd
import pytest

from lifecheck import api
from lifecheck.extract.readers import limits
from support.grids import document_of, refusal_of, rows_of, saved

PAGE = """<!DOCTYPE html><html><head><style>td { width: 10px }</style><script>x = "<td>1"</script></head><body>
<h2>Life table, Utopia, 2020</h2>
<table><thead>
<tr><th rowspan=2>Age<th colspan=2>Males<th colspan=2>Females
<tr><th><i>l<sub>x</sub></i><th>q<sub>x</sub><sup>a</sup><th>l<sub>x</sub><th>q<sub>x</sub>
<tbody>
<tr><td>0<td>100&nbsp;000<td>0.10<td>100&#8239;000<td>0.05
<tr><td>1&ndash;4<td>90&nbsp;000<sup>1</sup><td>0.50<td><span style="display:none">007</span>95 000<td>0.20
<tr><td>5<br>and over<td>45 000<td>1.00<td>76 000<td>1.00
</table><p>1. Revised.</p></body></html>"""
TABLE = "<table><tr><td>age<td>lx<td>dx<tr><td>0<td>1000<td>100<tr><td>1<td>900<td>400<tr><td>2+<td>500<td>500</table>"
ROWS = ["age|lx|dx", "0|1000|100", "1|900|400", "2+|500|500"]


def test_spans_subscripts_and_footnote_marks_are_read_as_they_show(tmp_path):
    tables = api.extract(saved(tmp_path, PAGE, "page.html")).tables
    assert {table.identity.sex: table.columns["lx"].values.tolist() for table in tables} == {
        "male": [100000, 90000, 45000],
        "female": [100000, 95000, 76000],
    }
    assert (tables[0].identity.period, tables[0].place(1, "qx").line) == ("2020", 8)


@pytest.mark.parametrize(
    "page",
    [
        TABLE,
        TABLE.upper().replace("AGE", "age").replace("LX", "lx").replace("DX", "dx"),
        f"<!-- saved --><div>{TABLE}</div>",
        f'<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml">{TABLE}</html>',
        f"<table><tr><td>{TABLE}</td></tr></table>",
        f"<html>{TABLE}</html>".replace("</table>", ""),
        "<html><pre>age    lx   dx\n  0  1000  100\n  1   900  400\n 2+   500  500</pre></html>",
        TABLE.encode("utf-16"),
    ],
    ids=["bare", "capitals", "fragment", "xhtml", "nested", "unclosed", "preformatted", "utf-16"],
)
def test_any_form_of_page_gives_the_same_rows_whatever_its_name(tmp_path, page):
    assert rows_of(document_of(saved(tmp_path, page, "export.xls")).grids[0]) == ROWS


def test_a_dataframe_saved_as_html_keeps_its_keys(tmp_path):
    index = pd.MultiIndex.from_product([["male", "female"], ["0", "1", "2+"]], names=["sex", "age"])
    frame = pd.DataFrame({"lx": [1000, 900, 500, 1000, 950, 600], "dx": [100, 400, 500, 50, 350, 600]}, index)
    tables = api.extract(saved(tmp_path, frame.to_html())).tables
    assert {table.identity.sex: table.columns["lx"].values[1] for table in tables} == {
        "male": 900,
        "female": 950,
    }


def test_figures_that_the_page_does_not_show_as_text_are_recorded(tmp_path):
    page = f'<html><script type="application/json">[0.5, 0.25]</script><script>go(3)</script>{TABLE}'
    assert [(one.reason, one.figures) for one in document_of(saved(tmp_path, page)).passed_over] == [
        ("not-page-text", 2)
    ]


def test_a_declared_encoding_is_used(tmp_path):
    page = f'<html><meta charset="windows-1251"><p>Россия</p>{TABLE}'.encode("windows-1251")
    assert rows_of(document_of(saved(tmp_path, page)).grids[0])[0] == "Россия"


def test_markdown_that_starts_with_a_tag_is_still_markdown(tmp_path):
    text = "<br>\n\n| age | qx |\n|---|---|\n| 0 | 0.5 |\n| 1 | 0.6 |\n"
    assert rows_of(document_of(saved(tmp_path, text)).grids[0])[-1] == "1|0.6"


def test_a_page_cut_inside_its_table_is_refused(tmp_path):
    assert "line 3: the web page is truncated" in refusal_of(saved(tmp_path, PAGE[:-80]))


def test_spans_cannot_pass_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    assert "too large" in refusal_of(saved(tmp_path, TABLE.replace("<td>", "<td colspan=1000>")))


def test_a_folder_passes_over_pages_and_xml_beside_its_tables(tmp_path, lifecheck):
    for name, content in {
        "a.csv": "\n".join([*ROWS, ""]),
        "report.html": PAGE,
        "pom.xml": "<project>",
    }.items():
        saved(tmp_path, content, name)
    assert [one.reason for one in document_of(tmp_path).passed_over] == ["file-xml", "file-web-page"]
    assert lifecheck("check", tmp_path, "--strict").code == 0


def test_a_folder_of_pages_alone_is_read(tmp_path):
    saved(tmp_path, TABLE, "a.html")
    saved(tmp_path, "<html>Contents</html>", "index.html")
    document = document_of(tmp_path)
    assert (rows_of(document.grids[0]), len(document.passed_over)) == (ROWS, 1)

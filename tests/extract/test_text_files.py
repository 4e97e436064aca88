"""Text files become the same grid however their fields are parted and their letters encoded."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifecheck.extract.readers import delimited
from lifecheck.extract.readers.text import read_text
from lifecheck.reference.errors import InputError
from support.grids import document_of, refusal_of, rows_of, saved

CLEAN = "Âge,lx,qx\n0,100000,0.00577\n1,99423,0.00035\n2,99388,0.00021\n3,99367,0.00020\n"
ROWS = CLEAN.replace(",", "|").splitlines()


def read(text):
    return read_text(text.encode(), "table.txt")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", " ", "   ", ", "])
def test_the_delimiter_is_found(delimiter):
    assert rows_of(read(CLEAN.replace(",", delimiter))) == ROWS


@pytest.mark.parametrize("delimiter", [";", "\t", "|", " ", "   ", "\u00a0\u00a0", " \u00a0"])
def test_a_decimal_comma_is_not_taken_for_the_delimiter(delimiter):
    grid = read(CLEAN.replace(",", delimiter).replace(".", ","))
    assert rows_of(grid) == [row.replace(".", ",") for row in ROWS]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_cells(tmp_path, encoding, end):
    document = document_of(saved(tmp_path, CLEAN.replace("\n", end).encode(encoding)))
    assert rows_of(document.grids[0]) == ROWS
    assert [remark.code for remark in document.remarks] == ["encoding-assumed"] * (encoding == "cp1252")


def test_an_encoding_can_be_named(tmp_path):
    path = saved(tmp_path, CLEAN.encode("mac-roman"))
    assert rows_of(document_of(path, encoding="mac-roman").grids[0]) == ROWS
    assert "line 1: the text is not utf-8" in refusal_of(path, encoding="utf-8")
    assert "cannot be read with the encoding 'klingon'" in refusal_of(path, encoding="klingon")


def test_a_declared_separator_is_obeyed_and_keeps_line_numbers_true():
    grid = read("sep=:\nage:qx\n0:0,5\n")
    assert dict(zip(grid.lines, rows_of(grid), strict=True)) == {1: "", 2: "age|qx", 3: "0|0,5"}


UNTIDY = """\
Title

"Age","Survivors
(lx)",qx
0,"100,000",0.5
1, "say ""F"" twice"
2,25000,1

"A note, in
two lines"
"""


@pytest.mark.parametrize("large_from", [0, delimited.LARGE_BYTES], ids=["large", "small"])
def test_titles_quotes_and_short_rows_keep_their_lines_and_lengths(monkeypatch, large_from):
    monkeypatch.setattr(delimited, "LARGE_BYTES", large_from)
    grid = delimited.read_delimited(UNTIDY.encode(), ",", "table.csv")
    assert rows_of(grid)[2:6] == ["Age|Survivors\n(lx)|qx", "0|100,000|0.5", '1|say "F" twice', "2|25000|1"]
    assert grid.lines.tolist() == [1, 2, 3, 5, 6, 7, 8, 9]
    assert grid.lengths.tolist() == [1, 1, 3, 3, 2, 3, 1, 1]


@pytest.mark.parametrize("large_from", [0, delimited.LARGE_BYTES], ids=["large", "small"])
@pytest.mark.parametrize("after", ["", 'and never closed"\n'])
def test_a_stray_quotation_mark_in_prose_swallows_no_row(monkeypatch, large_from, after):
    monkeypatch.setattr(delimited, "LARGE_BYTES", large_from)
    grid = read('"Opened, in 1997, 2 times\n' + CLEAN.replace(",", "\t") + after)
    assert rows_of(grid)[:6] == ['"Opened, in 1997, 2 times', *ROWS]


def test_pages_of_prose_with_commas_do_not_hide_a_tab_separated_table():
    prose = "In 1831, 1841, and 1851, the rate of death fell; see page 3, note 2.\n" * 3000
    assert rows_of(read(prose + CLEAN.replace(",", "\t") + prose))[3000:3005] == ROWS


def test_two_tabs_are_an_empty_cell_where_the_rows_are_of_one_length():
    assert rows_of(read("age\tlx\tdx\n0\t\t5\n1\t95\t\n")) == ["age|lx|dx", "0||5", "1|95"]


def test_a_markdown_table_loses_its_rule_and_its_emphasis():
    grid = read("# Title\n\n| Age | qx |\n|:--|--:|\n| **0** | 0.5 |\n| 1 |  |\n| 2 | 1 |\n")
    assert rows_of(grid) == ["# Title", "", "Age|qx", "0|0.5", "1", "2|1"]
    assert grid.lines.tolist() == [1, 2, 3, 5, 6, 7]


ALIGNED = {
    "a tab in the title": (
        """\
Utopia, Life tables (period 1x1), Females\tLast modified: 12 Sep 2020;  Protocol: v6 (2017)

  Year          Age         mx      lx
  1908         109      0.15983      2
  1908         110+           .      0
""",
        [
            "Utopia, Life tables (period 1x1), Females Last modified: 12 Sep 2020; Protocol: v6 (2017)",
            "",
            "Year|Age|mx|lx",
            "1908|109|0.15983|2",
            "1908|110+|.|0",
        ],
    ),
    "a SAS listing of two pages": (
        """\
        The SAS System    10:15 Monday, May 3, 2021   1

Obs    age    survivors       qx

  1      0      100000     0.00577
  2      1       99423     0.00035
\f        The SAS System    10:15 Monday, May 3, 2021   2

Obs    age    survivors       qx

  3      2       99388      .
""",
        [
            "The SAS System 10:15 Monday, May 3, 2021 1",
            *["", "Obs|age|survivors|qx", "", "1|0|100000|0.00577", "2|1|99423|0.00035"],
            "The SAS System 10:15 Monday, May 3, 2021 2",
            *["", "Obs|age|survivors|qx", "", "3|2|99388|."],
        ],
    ),
    "R's print": (
        """\
  region    sex age     lx  dx
1 Utopia Female   0 100000 577
2 Utopia   Male   0  99423 135
""",
        ["|region|sex|age|lx|dx", "1|Utopia|Female|0|100000|577", "2|Utopia|Male|0|99423|135"],
    ),
    "R's print of a frame too wide for the console": (
        """\
  age     lx
1   0 100000
2   1  99423
       qx    ex
1 0.00577 76.92
2 0.00035 76.37
""",
        ["|age|lx|qx|ex", "1|0|100000|0.00577|76.92", "2|1|99423|0.00035|76.37"],
    ),
    "R's write.table": (
        '"sex" "age" "lx"\n"1" "Both sexes" 0 100000\n"2" "Both sexes" 1 99423\n"10" "Males" 10 990\n',
        ["|sex|age|lx", "1|Both sexes|0|100000", "2|Both sexes|1|99423", "10|Males|10|990"],
    ),
    "words in ages, keys and headers": (
        """\
Sex           Age group          Number of survivors     qx
------------  -----------------  -------------------  -----
Both sexes    under 1 year                   100 000  0,005
Both sexes    1 to 4 years                    99 423
Both sexes    5 years and over                99 012  1,000
""",
        [
            "Sex|Age group|Number of survivors|qx",
            "Both sexes|under 1 year|100 000|0,005",
            "Both sexes|1 to 4 years|99 423",
            "Both sexes|5 years and over|99 012|1,000",
        ],
    ),
    "an empty cell inside a row": (
        "age      lx    dx     ex\n  0  100000   577  76.92\n  1   99423        76.37\n"
        "  2   99388    21  75.39\n",
        ["age|lx|dx|ex", "0|100000|577|76.92", "1|99423||76.37", "2|99388|21|75.39"],
    ),
    "labels centred over groups of columns": (
        """\
                  Males                    Females
age       lx    dx     ex         lx    dx     ex
  0   100000   577  76.92     100000   467  82.03
  1    99423    35  76.37      99533    35  81.42
""",
        [
            "|Males|||Females",
            "age|lx|dx|ex|lx|dx|ex",
            "0|100000|577|76.92|100000|467|82.03",
            "1|99423|35|76.37|99533|35|81.42",
        ],
    ),
    "years as headers": (
        "Quotients, 1831 to 1841\nAge    1831    1841\n  0  185.74  187.03\n  1  134.95  129.72\n",
        ["Quotients, 1831 to 1841", "Age|1831|1841", "0|185.74|187.03", "1|134.95|129.72"],
    ),
    "pandas' print of a named index": (
        "         lx       qx\nage\n0    100000  0.00577\n1     99423  0.00035\n",
        ["|lx|qx", "age", "0|100000|0.00577", "1|99423|0.00035"],
    ),
}


@pytest.mark.parametrize(("text", "rows"), ALIGNED.values(), ids=ALIGNED)
def test_space_aligned_text_is_cut_into_its_columns(text, rows):
    assert rows_of(read(text)) == rows


@pytest.mark.parametrize("delimiter", [",", "   "])
@pytest.mark.parametrize("last", ["4", "4,993"])
def test_a_file_that_stops_inside_a_row_is_called_truncated(delimiter, last):
    with pytest.raises(InputError, match="line 6: the file is truncated"):
        read((CLEAN + last).replace(",", delimiter))


def test_a_file_that_stops_inside_its_last_number_is_called_truncated():
    whole = "age,ex\n" + "\n".join(f"{age},{80 - 0.95 * age:.2f}" for age in range(30))
    assert rows_of(read(whole))[-1] == "29|52.45"
    with pytest.raises(InputError, match="line 31: the file is truncated: it stops inside a row, after '5'"):
        read(whole[:-4])


@pytest.mark.parametrize("last", ["4,99347,0.00019", "4+,99347", "Source: the registry", "1 Provisional."])
def test_a_whole_file_needs_no_final_line_end(last):
    assert rows_of(read(CLEAN + last))[-1] == last.replace(",", "|")


@given(st.text('01.,;\t|"\n  -+a<é\f', min_size=1, max_size=200))
def test_any_text_gives_a_grid_or_our_own_error(text):
    try:
        grid = read(text)
    except InputError:
        return
    assert len(grid.lines) == len(grid.cells)
    assert all(isinstance(cell, str) for cell in grid.cells.flat)


@given(st.lists(st.lists(st.text('01,"\n a', max_size=4), min_size=1, max_size=4), min_size=1, max_size=6))
def test_large_and_small_files_are_split_alike(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    small = delimited._read_small(text.getvalue().encode(), ",", "table.csv")
    large = delimited._read_large(text.getvalue().encode(), ",", "table.csv") or small
    assert [[cell.strip() for cell in row] for row in large.cells] == small.cells.tolist()
    assert large.lines.tolist() == small.lines.tolist()

"""What browsers and word processors put around a table does not change whose it is, or its header."""

from reportlab.pdfbase.pdfmetrics import stringWidth

from lifecheck.extract.interpreter import interpret
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf import read_pdf
from support.layouts import MEN, WOMEN, body, only, printed
from support.typeset import drawn

COLUMNS = ("lx", "qx", "ex")
LEFTS = (60, 140, 220, 300)
HEADER = ["Age", *COLUMNS]


def at(rows, top):
    return [
        (left, top + 12 * index, cell)
        for index, row in enumerate(rows)
        for left, cell in zip(LEFTS, row, strict=False)
        if cell
    ]


def read(page):
    return read_pdf(drawn(page), "test.pdf", ReadOptions())


def two_tables(caption_offset):
    page = []
    for number, sex, table, top in ((1, "males", MEN, 80), (2, "females", WOMEN, 380)):
        page += at([HEADER, *body(table, COLUMNS)], top)
        page.append((60, top + caption_offset, f"Table {number}: Life table for {sex}"))
    return [(table.id, table.identity.sex, printed(table)) for table in interpret(read(page)).tables]


def test_a_caption_belongs_to_its_table_whether_over_it_or_under_it():
    expected = [("1", "male", only(MEN, COLUMNS)), ("2", "female", only(WOMEN, COLUMNS))]
    assert two_tables(-40) == two_tables(250) == expected


def test_the_ring_of_ex_may_follow_its_subscript():
    def scripts(canvas):
        canvas.setFont("Helvetica", 7)
        canvas.drawString(305, 792 - 82, "x")
        canvas.drawString(309.5, 792 - 76, "0")

    (grid,) = read([*at([["Age", "lx", "qx", "e"], *body(MEN, COLUMNS)], 80), scripts]).grids
    assert grid.cells[0].tolist() == HEADER


def test_headers_less_than_a_space_apart_are_two():
    touching = (218.5 - stringWidth("Survivors", "Helvetica", 9), 80, "Survivors")
    (grid,) = read([touching, *at([["Age", "", "Quotient", "Expectancy"], *body(MEN, COLUMNS)], 80)]).grids
    assert grid.cells[0].tolist() == ["Age", "Survivors", "Quotient", "Expectancy"]


def test_a_browser_s_date_and_title_are_no_part_of_the_header():
    stamp = [(40, 62, "3/4/24, 10:15 AM"), (220, 62, "Report")]
    (grid,) = read([*stamp, *at([HEADER, *body(MEN, COLUMNS)], 80)]).grids
    assert grid.cells[0].tolist() == HEADER

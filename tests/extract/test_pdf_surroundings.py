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


def slide(left, top, number, radix):
    """A framed slide whose table has columns that are still empty, under symbols set close."""
    rows = [[str(10 * step), str(radix - 20 * step), "20"] for step in range(5)]
    cells = [
        (left + 20 + 30 * at, top + 50 + 14 * row, text)
        for row in range(5)
        for at, text in enumerate(rows[row])
    ]
    symbols = [
        (left + x, top + 35, text)
        for x, text in {20: "x", 50: "lx", 80: "ndx", 98: "nqx", 116: "nLx"}.items()
    ]
    return [
        lambda canvas: canvas.rect(left, 792 - top - 180, 240, 180),
        *symbols,
        *cells,
        (left + 225, top + 172, number),
    ]


def test_slides_printed_four_to_a_page_are_read_one_by_one():
    corners = [(left, top) for top in (100, 400) for left in (50, 320)]
    document = read(
        [item for at, corner in enumerate(corners) for item in slide(*corner, str(at + 7), 100 + at)]
    )
    assert [grid.cells[1].tolist() for grid in document.grids] == [
        ["0", str(100 + at), "20", "", ""] for at in range(4)
    ]
    assert {len(grid.cells) for grid in document.grids} == {6}


def test_equal_boxes_around_parts_of_one_table_do_not_cut_its_rows():
    boxes = [lambda canvas, left=left: canvas.rect(left, 592, 75, 110) for left in (130, 210)]
    rows = [HEADER, *([str(age), "1000", "0.001", "70.5"] for age in range(6))]
    (grid,) = read([*boxes, *at(rows, 110)]).grids
    assert grid.cells.tolist() == rows

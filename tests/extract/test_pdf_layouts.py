"""A PDF page becomes the grid that the same table would be in a spreadsheet."""

import io

import numpy as np
import pypdfium2
import pytest

from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf import read_pdf
from support.typeset import Style, drawn, typeset

HEADER = ["Age", "lx", "dx", "qx"]
BODY = [
    ["0", "100 000", "1 577", "0,01577"],
    ["1 to 4 years", "98 423", "135", "0,00137"],
    ["5 to 9 years", "98 288", "", "F"],
    ["10 to 14 years", "98 211", "9", "0,00009"],
    ["15 years and over", "98 202", "98 202", "1,00000"],
]
TRANSCRIPT = "\n".join("\t".join(row) for row in [HEADER, *BODY])
PLAIN = [["0", "99423", "577"], ["1", "99388", "35"], ["2", "99367", "21"], ["3", "99346", "21"]]
SENTENCES = [f"Deaths fell by {n} per cent between 2010 and 2019 in most places" for n in range(2, 14)]


def grids(pdf):
    return read_pdf(pdf, "test.pdf", ReadOptions()).grids


def rows(pdf):
    """Every row of every grid, with a line of text as a list of one."""
    return [list(row) if any(row[1:]) else [row[0]] for grid in grids(pdf) for row in grid.cells]


def at(table, top, lefts=(60, 140, 220, 300, 380, 460, 540), pitch=12):
    return [
        (left, top + pitch * index, cell)
        for index, row in enumerate(table)
        for left, cell in zip(lefts, row, strict=False)
        if cell
    ]


@pytest.mark.parametrize(
    "style",
    [
        Style(align="right"),
        Style(align="left", ruled=True),
        Style(align="centre", font="Times-Roman"),
        Style(align="point", blank_every=2),
        Style(font="Courier", gutter=1.2),
        Style(gutter=0.55),
        Style(leaders=True),
        Style(doubled=True),
        Style(turn=1),
        Style(turn=2),
        Style(turn=3),
        Style(turn=1, rotate=90),
        Style(rotate=270),
    ],
    ids=lambda style: (
        ",".join(f"{k}={v}" for k, v in vars(style).items() if v != getattr(Style, k)) or "plain"
    ),
)
def test_the_grid_does_not_depend_on_the_typesetting(style):
    assert rows(typeset(TRANSCRIPT, style)) == [HEADER, *BODY]


def test_bold_drawn_twice_is_known_by_position_not_by_text():
    """99423 is drawn twice, 0.2 pt apart, and 99388 once: neither loses its own double digits."""
    assert rows(drawn([*at(PLAIN, 100), (140.2, 100, "99423")])) == PLAIN


def test_a_footnote_mark_is_not_a_digit():
    transcript = "Age\tSurvivors^a\n0\t^1100000\n1\t99423^2\n2^3\t99388"
    assert rows(typeset(transcript)) == [
        ["Age", "Survivors"],
        ["0", "100000"],
        ["1", "99423"],
        ["2", "99388"],
    ]


def test_a_footnote_mark_raised_within_its_line_is_not_a_digit():
    def raised(canvas):
        text = canvas.beginText(220, 792 - 148)
        text.textOut("20")
        text.setFont("Helvetica", 6)
        text.setRise(3.5)
        text.textOut("1")
        canvas.drawText(text)

    assert rows(drawn([*at([*PLAIN, ["4", "99325"]], 100), raised]))[-1] == ["4", "99325", "20"]


def test_subscripts_join_their_symbols():
    transcript = "x\t_nq_x\tcv(_nq_x)\tl_{65}\n0\t0.1\t2.5\t70\n1\t0.2\t3.5\t69"
    assert rows(typeset(transcript))[0] == ["x", "nqx", "cv(nqx)", "l65"]


def test_a_superscript_over_a_subscript_is_notation_but_the_ring_of_e_is_dropped():
    def scripts(canvas):
        canvas.setFont("Helvetica", 6)
        for x, y, text in [(145, 87, "x"), (145, 81, "o"), (225, 87, "x"), (225, 81, "01")]:
            canvas.drawString(x, 792 - y, text)

    assert rows(drawn([*at([["x", "e", "p"]], 85), scripts, *at(PLAIN, 100)]))[0] == ["x", "ex", "px^01"]


def test_a_typewriters_subscripts_on_their_own_line_join_their_symbols():
    symbols = [(60, 76, "Age"), (140, 76, "l"), (145.4, 85, "x"), (220, 76, "d"), (225.4, 85, "x")]
    assert rows(drawn([*symbols, *at(PLAIN, 100)], font="Courier"))[0] == ["Age", "lx", "dx"]


def test_an_accent_drawn_on_its_own_joins_its_letter():
    header = [*at([["Age", "Vivants", "Morts"]], 88), (61.5, 86, "ˆ")]
    assert rows(drawn([*header, *at(PLAIN, 100)]))[0][0] == "Âge"


def test_leaders_go_but_dots_for_a_missing_number_and_a_bare_decimal_point_stay():
    table = [[f"{age}{'.' * 26}", f".0057{age}", "..."] for age in range(4)]
    assert rows(drawn(at(table, 100))) == [[str(age), f".0057{age}", "..."] for age in range(4)]


def test_columns_one_space_apart_are_not_read_as_thousands():
    lines = ["  0 99423 577", "100  1204 334", "101   870 258", "102   612 212", "103   400 150"]
    pdf = drawn([(60, 100 + 12 * index, line) for index, line in enumerate(lines)], font="Courier")
    assert rows(pdf) == [line.split() for line in lines]


def test_numbers_that_are_not_aligned_are_read_in_order():
    lines = [
        "x lx dx Lx",
        "0 99423 577 99100",
        "1 1204 334 1037",
        "2 870 258 741",
        "3 612 212 506",
        "4 40 15 32",
    ]
    pdf = drawn([(60, 100 + 12 * index, line) for index, line in enumerate(lines)])
    assert rows(pdf) == [line.split() for line in lines]


def test_the_parts_of_an_age_set_as_columns_are_one_cell():
    table = [[str(age), "-", str(age + 1), f"9942{age}"] for age in range(4)]
    assert rows(drawn(at(table, 100, (60, 75, 88, 140))))[2] == ["2 - 3", "99422"]


def test_decimals_grouped_in_threes_are_one_number():
    assert rows(drawn(at([[str(age), f"0.005 7{age}"] for age in range(4)], 100)))[1] == ["1", "0.00571"]


@pytest.mark.parametrize("numbers_at", [148, 153, 158])
def test_an_age_that_wraps_stays_with_its_numbers(numbers_at):
    last = [(60, 148, "4 years and"), (60, 158, "over"), (140, numbers_at, "99325"), (220, numbers_at, "20")]
    assert rows(drawn([*at(PLAIN, 100), *last])) == [*PLAIN, ["4 years and over", "99325", "20"]]


def test_a_header_on_several_lines_is_one_cell_and_column_numbers_are_dropped():
    header = [["", "Number of", "Sterbe-"], ["Age", "survivors", "fälle"], ["(1)", "(2)", "(3)"]]
    assert rows(drawn([*at(header, 60, pitch=10), *at(PLAIN, 100)])) == [
        ["Age", "Number of survivors", "Sterbefälle"],
        *PLAIN,
    ]


@pytest.mark.parametrize("lefts", [(140, 300), (180, 340), (220, 380)], ids=["left", "centre", "right"])
def test_a_header_over_repeated_columns_spans_them(lefts):
    table = [["Age", "lx", "dx", "lx", "dx"], *([*row, *row[1:]] for row in PLAIN)]
    pdf = drawn([(lefts[0], 88, "Males"), (lefts[1], 88, "Females"), *at(table, 100)])
    assert rows(pdf)[:2] == [["", "Males", "Males", "Females", "Females"], table[0]]


def test_a_rule_under_a_header_shows_what_it_spans():
    table = [["Age", "Rate", "1990", "2000", "2010"], *([*row, *row[1:]] for row in PLAIN)]
    pdf = drawn(
        [(295, 86, "Alive"), lambda canvas: canvas.line(215, 792 - 89, 410, 792 - 89), *at(table, 100)]
    )
    assert rows(pdf)[0] == ["", "", "Alive", "Alive", "Alive"]


def test_headers_set_sideways_stand_over_their_columns():
    def sideways(canvas):
        canvas.rotate(90)
        for left, text in [(66, "Exact age"), (156, "Number of survivors"), (230, "Deaths")]:
            canvas.drawString(792 - 88, -left, text)

    assert rows(drawn([sideways, *at(PLAIN, 100)]))[0] == ["Exact age", "Number of survivors", "Deaths"]


def test_a_watermark_across_the_table_is_ignored():
    def watermark(canvas):
        canvas.translate(60, 650)
        canvas.rotate(30)
        canvas.drawString(0, 0, "DRAFT 2019 DRAFT 2019 DRAFT 2019")

    assert rows(drawn([watermark, *at(PLAIN, 100)])) == PLAIN


@pytest.mark.parametrize("degrees", [1.5, -1.5])
def test_a_skewed_page_keeps_its_rows_although_they_drop_by_more_than_a_line(degrees):
    table = [[str(age), *(f"{age}.{n}577301" for n in range(9))] for age in range(12)]

    def skewed(canvas):
        canvas.rotate(degrees)
        for x, y, text in at(table, 100, range(40, 560, 52), pitch=11):
            canvas.drawString(x, 792 - y, text)

    assert rows(drawn([skewed])) == table


def test_a_section_label_under_the_header_is_a_row_of_its_own():
    table = [["Age", "lx", "dx"], ["Males"], *PLAIN, ["Females"], *PLAIN]
    assert rows(drawn(at(table, 100))) == table


def test_section_labels_side_by_side_span_their_blocks():
    table = [["Age", "lx", "dx"] * 2, ["", "Males", "", "", "Females"], ["1946"], *(row * 2 for row in PLAIN)]
    assert rows(drawn(at(table, 100)))[1:3] == [["Males"] * 3 + ["Females"] * 3, ["1946"]]


@pytest.mark.parametrize(("prose_left", "lefts"), [(320, (60, 140, 220)), (40, (340, 420, 500))])
def test_prose_beside_a_table_stays_out_of_it(prose_left, lefts):
    table = [["Age", "lx", "dx"], *([str(age), str(99423 - 21 * age), "21"] for age in range(10))]
    prose = at([[sentence] for sentence in SENTENCES], 100, [prose_left], pitch=11)
    read = rows(drawn([*prose, *at(table, 100, lefts)]))
    start = read.index(table[0])
    assert read[start : start + len(table)] == table
    assert read[:start] + read[start + len(table) :] == [[sentence] for sentence in SENTENCES]


@pytest.mark.parametrize("lower", [0, 17])
def test_tables_side_by_side_under_their_own_captions_are_read_one_after_the_other(lower):
    table = [["Age", "lx", "dx"], *([str(age), str(99423 - 21 * age), "21"] for age in range(10))]
    first, second = ([[f"Table {number}"], *table] for number in (1, 2))
    assert rows(drawn([*at(first, 100), *at(second, 100 + lower, (340, 420, 500))])) == first + second


def test_a_table_that_runs_on_in_the_pages_second_column_is_read_in_order():
    table = [[str(age), str(99423 - 21 * age), "21"] for age in range(24)]
    lines = [*([sentence] for sentence in SENTENCES[:6]), ["Age", "lx", "dx"], *table]
    assert rows(drawn([*at(lines[:16], 100, (30, 110, 190)), *at(lines[16:], 100, (340, 420, 500))])) == lines


def test_a_triangle_of_figures_is_one_table():
    """Its long rows alone reach the right, where they might pass for something beside it."""
    table = [
        [str(age), *(["0.25"] * (2 if age < 5 else 0)), *[""] * (2 * (age >= 5)), "0.5"] for age in range(9)
    ]
    assert rows(drawn(at(table, 100))) == table


def test_a_subheading_flush_with_the_header_is_no_part_of_it():
    table = [["Males"], ["Age", "lx", "dx"], *PLAIN]
    assert rows(drawn(at(table, 100))) == table


def test_two_headers_may_share_the_end_of_a_word():
    header = [*at([["Alter", "Sterbe-", "Überlebens-"]], 76), (150, 86, "wahrscheinlichkeit im Alter")]
    assert rows(drawn([*header, *at(PLAIN, 100)]))[0] == [
        "Alter",
        "Sterbewahrscheinlichkeit im Alter",
        "Überlebenswahrscheinlichkeit im Alter",
    ]


def test_a_charts_axis_and_a_formula_are_no_rows():
    axis = at([["0", "20", "40", "60", "80", "100"]], 100)
    assert rows(drawn([*axis, *at([["1", "1"], ["2", "2"]], 200)])) == [
        ["0 20 40 60 80 100"],
        ["1 1"],
        ["2 2"],
    ]


def test_a_running_head_is_no_caption_where_a_table_runs_on():
    pages = [[(60, 30, "Life tables"), *at(half, 100)] for half in (PLAIN[:2], PLAIN[2:])]
    assert rows(drawn(*pages)) == [["Life tables"], *PLAIN]


def test_tables_with_different_columns_are_different_grids():
    other = [["Age", "ex"], ["0", "76.9"], ["1", "76.4"]]
    pdf = drawn([*at([["Age", "lx", "dx"], *PLAIN], 100), (60, 190, "Table 2"), *at(other, 210, (100, 180))])
    first, second = grids(pdf)
    assert first.cells.shape == (5, 3)
    assert second.cells.tolist() == [["Table 2", ""], *other]


def test_a_column_with_a_header_and_no_cell_is_kept():
    table = [["Age", "lx", "qx", "dx"], *([age, lx, "", dx] for age, lx, dx in PLAIN)]
    assert rows(drawn(at(table, 100))) == table


def test_a_page_without_a_header_keeps_the_columns_of_the_page_before():
    ended = [["4", "", "20"], ["5", "", "19"]]
    facing = drawn(at([["Age", "lx", "dx"], *PLAIN], 700), at(ended, 60, (90, 170, 250)))
    assert rows(facing)[-2:] == ended


def test_a_header_left_at_the_foot_of_a_page_goes_with_its_rows():
    pdf = drawn([(60, 720, "Table 1"), *at([["Age", "lx", "dx"]], 740), (300, 770, "7")], at(PLAIN, 60))
    caption, table = grids(pdf)
    assert (caption.page, caption.cells.tolist()) == (1, [["Table 1"]])
    assert (table.page, table.cells.tolist()) == (2, [["Age", "lx", "dx"], *PLAIN])


def test_page_numbers_are_no_rows():
    style = Style(running_head="Vital statistics", lines_per_page=3, repeat_header=False)
    read = rows(typeset(TRANSCRIPT, style))
    assert [row for row in read if row != ["Vital statistics"]] == [HEADER, *BODY]


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
def test_a_box_lies_on_its_cell_in_the_page_as_a_viewer_shows_it(rotate):
    def cropped(canvas):
        canvas.setCropBox((20, 500, 400, 740))

    pdf = drawn([cropped, *at(PLAIN, 100), lambda canvas: canvas.rect(141, 792 - 112, 23, 6, fill=1)])
    document = pypdfium2.PdfDocument(pdf)
    document[0].set_rotation(rotate)
    ink = np.asarray(document[0].render().to_pil().convert("L")) < 128
    file = io.BytesIO()
    document.save(file)
    (grid,) = grids(file.getvalue())
    left, top, right, bottom = grid.boxes[1, 1].round().astype(int)
    assert grid.cells[1, 1] == "99388"
    assert ink[top:bottom, left:right].mean() > 0.6

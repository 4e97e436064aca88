"""Nothing is assumed, repaired or left out in silence, and options settle what a file cannot."""

import re
from decimal import Decimal

import pytest

from lifecheck.reference.errors import InputError
from support.layouts import (
    MEN,
    USUAL,
    WOMEN,
    abreast,
    body,
    grid,
    model,
    only,
    printed,
    read,
    read_grids,
    read_pages,
    said,
)

HEADER = ["age", *USUAL]
YEARLY = model(ages=range(101))


def restyled(rows, decimal, thousands):
    def styled(cell):
        return f"{Decimal(cell):,f}".translate({ord("."): decimal, ord(","): thousands})

    return [[row[0], *map(styled, row[1:])] for row in rows]


def per(scale, table=MEN, column="qx"):
    return table | {column: [f"{Decimal(cell).scaleb(len(str(scale)) - 1):f}" for cell in table[column]]}


def changed(row, field, text, rows=None):
    rows = rows or body()
    rows[row][field] = text
    return rows


@pytest.mark.parametrize(
    "marks", [(".", ","), (",", "."), (",", " "), (",", "\u202f"), (".", "\u00a0"), (".", "'"), (",", "")]
)
def test_a_number_style_that_the_cells_show_needs_no_remark(marks):
    found = read([HEADER, *restyled(body(), *marks)], ";")
    assert (printed(found.tables[0]), said(found)) == (only(MEN), [])


@pytest.mark.parametrize(("marks", "case"), [((".", ","), "point"), ((",", "."), "comma")])
def test_counts_with_three_digits_after_a_mark_are_whole_and_we_say_so(marks, case):
    found = read([["age", "lx", "dx"], *restyled(body(MEN, ("lx", "dx")), *marks)], ";")
    assert printed(found.tables[0]) == only(MEN, ("lx", "dx"))
    assert [(remark.code, remark.params["case"]) for remark in found.remarks] == [
        ("decimal-mark-assumed", case)
    ]


def test_three_decimals_are_decimals_where_thousands_would_be_absurd():
    rows = [["age", "lx"], ["0", "100"], ["1", "99.512"], ["2", "99.48"]]
    assert read(rows).tables[0].text(1, "lx") == "99.512"
    assert read([["age", "ex"], ["0", "78,512"], ["1", "77,913"]], ";").tables[0].text(0, "ex") == "78.512"


def test_thousands_stay_thousands_beside_much_smaller_counts():
    assert (
        read([["age", "lx"], ["90", "25,516"], ["95", "5,516"], ["100", "3"]]).tables[0].text(1, "lx")
        == "5516"
    )
    (summary,) = read(
        [["Table 1 Deaths"], ["Case", "Old"], ["East", "368"], ["West", "9"], ["All", "99,554"]]
    ).auxiliary
    assert summary.rows[2] == ("All", "99554")


def test_the_decimal_mark_can_be_given():
    found = read([["age", "lx"], ["0", "100.000"], ["1", "99.512"]], decimal_mark=".")
    assert (found.tables[0].text(1, "lx"), said(found)) == ("99.512", [])


def test_a_workbooks_numbers_are_never_grouped():
    found = read_grids(grid([["age", "lx"], ["0", "100.125"], ["1", "99.512"]], typed=True))
    assert (found.tables[0].text(1, "lx"), said(found)) == ("99.512", [])


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("qx (per 1,000)", 1000),
        ("1000qx", 1000),
        ("1,000 q(x)", 1000),
        ("qx ‰", 1000),
        ("qx (%)", 100),
        ("Quotient pour 100 000", 100_000),
        ("qx x 1000", 1000),
        ("qx (Por Mil)", 1000),
    ],
)
def test_a_stated_scale_is_applied_digit_for_digit(header, scale):
    found = read([["age", header], *body(per(scale), ["qx"])])
    assert (printed(found.tables[0]), said(found)) == (only(MEN, ["qx"]), [])
    assert found.tables[0].values("qx").tolist() == [float(cell) for cell in MEN["qx"]]


@pytest.mark.parametrize("scale", [100, 1000, 100_000])
@pytest.mark.parametrize(
    ("columns", "severity"), [(("lx", "qx"), "note"), (("px", "qx"), "note"), (("qx",), "warning")]
)
def test_an_unstated_scale_is_inferred_and_reported(scale, columns, severity):
    found = read([["age", *columns], *body(per(scale, YEARLY), columns)])
    assert printed(found.tables[0]) == only(YEARLY, columns)
    assert [(one.code, one.severity, one.params["scale"]) for one in found.remarks] == [
        ("scale-assumed", severity, scale)
    ]


def test_one_wrong_probability_does_not_rescale_its_column():
    found = read([["age", "qx"], *changed(3, 1, "5.77", body(MEN, ["qx"]))])
    assert (found.tables[0].text(3, "qx"), said(found)) == ("5.77", [])


def test_scale_and_decimals_can_be_given():
    found = read(
        [["age", "qx", "ex"], ["0", "0.5", "80"], ["1", "0.25", "79.1"]],
        scale={"qx": 1000},
        decimals={"ex": 2},
    )
    assert printed(found.tables[0]) == {"qx": ["0.0005", "0.00025"], "ex": ["80.00", "79.10"]}


@pytest.mark.parametrize("mark", [".", "..", "…", "F", "x", "NA", "n/a", "-", ":", "#N/A"])
def test_a_mark_is_kept_and_is_no_error(mark):
    found = read([HEADER, *changed(4, 3, mark)])
    assert (found.tables[0].text(4, "qx"), said(found)) == (mark, [])


@pytest.mark.parametrize("text", ["12x4", "0,5", "1.2.3", "lost"])
def test_an_unreadable_cell_is_kept_and_is_an_error_at_its_place(text):
    (table,) = read([HEADER, *changed(4, 2, text)]).tables
    (remark,) = table.remarks
    assert table.text(4, "dx") == text
    assert (remark.code, remark.severity, remark.place.line, remark.place.field) == (
        "unreadable-cell",
        "error",
        6,
        3,
    )


@pytest.mark.parametrize("row", [0, 9, 18])
def test_an_unreadable_cell_is_found_in_any_row_of_a_single_column(row):
    found = read([["age", "lx"], *changed(row, 1, "12x4", body(MEN, ["lx"]))])
    assert (len(found.tables[0].rows), said(found)) == (19, ["unreadable-cell"])


@pytest.mark.parametrize("row", [0, 9, 18])
def test_a_row_with_an_age_and_no_figures_stays(row):
    (table,) = read([["age", "mx"], *changed(row, 1, "", body(MEN, ["mx"]))]).tables
    assert (len(table.rows), table.text(row, "mx")) == (19, "")


@pytest.mark.parametrize("label", ["Total", "5x", ""])
@pytest.mark.parametrize("row", [0, 9, 18])
def test_a_row_with_no_age_is_reported(row, label):
    found = read([HEADER, *changed(row, 0, label)])
    assert [(one.code, one.severity, one.place.line) for one in found.remarks] == [
        ("row-skipped", "warning", row + 2)
    ]
    assert len(found.tables[0].rows) == 18


@pytest.mark.parametrize(
    "dates",
    [
        ("04-Jan", "09-May", "Oct-14"),
        ("2024-01-04", "2024-05-09", "2014-10-01"),
        ("1/4/2024", "05.09.2024", "10/14/2024"),
        ("45295", "45421", "41913"),
        ("01-avr", "05-sept", "oct-14"),
    ],
)
def test_age_groups_that_became_dates_are_recovered_and_named(dates):
    rows = body()
    for row, date in enumerate(dates, 1):
        rows[row][0] = date
    found = read([HEADER, *rows])
    assert list(found.tables[0].rows.labels) == MEN["age"]
    assert said(found, "warning") == ["age-as-date"] * 3


def test_a_date_that_hides_no_known_age_group_is_refused():
    with pytest.raises(InputError, match=r"line 3: the age '2024-03-17' is a date"):
        read([HEADER, *changed(1, 0, "2024-03-17")])


def test_a_wrong_label_stays_where_it_was_printed():
    (table,) = read([["age", "lx"], *changed(58, 0, "68", body(YEARLY, ["lx"]))]).tables
    assert (table.rows.labels[58], table.rows.ages[58], printed(table)) == ("68", 58, only(YEARLY, ["lx"]))


@pytest.mark.parametrize("again", [slice(5, 6), slice(16, 19)])
def test_rows_printed_twice_stay_in_one_table(again):
    rows = body()
    (table,) = read([HEADER, *rows[: again.stop], *rows[again.start :]]).tables
    assert len(table.rows) == 19 + len(rows[again])


def test_swapped_headers_are_believed_so_that_the_identities_fail():
    (table,) = read([["age", "Lx", "lx"], *body(MEN, ("lx", "Lx"))]).tables
    assert printed(table) == {"Lx": MEN["lx"], "lx": MEN["Lx"]}


@pytest.mark.parametrize(
    ("headers", "columns"),
    [
        (("LX", "LX"), ("Lx", "lx")),
        (("Lx",), ("lx",)),
        (("lx", "tx"), ("Lx", "Tx")),
        (("survivors", "mortality rate"), ("lx", "qx")),
    ],
)
def test_the_figures_settle_a_header_that_could_mean_two_columns(headers, columns):
    found = read([["age", *headers], *body(MEN, columns)])
    assert (printed(found.tables[0]), said(found)) == (only(MEN, columns), ["column-assumed"])


def test_annuity_and_commutation_columns_are_not_ours():
    rows = [
        [*row, f"{25 - at:.3f}", str(90_000 - 4000 * at), "0.3"] for at, row in enumerate(body(MEN, ["lx"]))
    ]
    found = read([["x", "lx", "ax", "Dx", "10Ex"], *rows])
    assert list(found.tables[0].columns) == ["lx"]
    assert found.remarks[0].params == {"headers": ["ax", "Dx", "10Ex"]}


def test_a_second_column_of_one_meaning_is_reported():
    found = read([["age", "lx", "dx", "crude qx", "graduated qx"], *body(MEN, ("lx", "dx", "qx", "qx"))])
    assert (len(found.tables), said(found, "warning")) == (1, ["column-repeated"])


@pytest.mark.parametrize("exits", [("dx", "wx"), ("dx", "exits"), ("deaths", "lapses"), ("dx(1)", "dx(2)")])
def test_a_multiple_decrement_table_is_no_life_table(exits):
    rows = [[str(20 + at), str(1000 - 50 * at), "5", "45"] for at in range(10)]
    found = read([["x", "lx", *exits], *rows])
    assert (found.tables, found.remarks[0].params["case"]) == ((), "decrements")


@pytest.mark.parametrize(
    ("rows", "case"),
    [
        ([["age", "a1", "b2"], *body(MEN, ("dx", "ax"))], "columns"),
        (body(MEN, ("dx", "ax")), "header"),
        ([USUAL, *(row[1:] for row in body())], "ages"),
        ([["age", "deaths"], *body(MEN, ["dx"])], "columns"),
    ],
)
def test_figures_that_give_no_table_are_reported_with_their_page(rows, case):
    found = read_pages([["A page of prose."]], rows)
    assert [(one.severity, one.params["case"], one.place.page) for one in found.remarks] == [
        ("warning", case, 2)
    ]
    assert found.tables == ()


def test_a_life_table_with_a_column_on_disability_is_still_one():
    found = read([["age", "lx", "ex", "disability"], *body(MEN, ("lx", "ex", "ax"))])
    assert printed(found.tables[0]) == only(MEN, ("lx", "ex"))


def test_a_printout_of_a_tibble_is_no_table():
    found = read_pages([["# A tibble: 3 x 2"], ["age", "qx"], ["<chr>", "<dbl>"], *body(MEN, ["qx"])[:3]])
    assert (found.tables, found.remarks[0].params["case"]) == ((), "excerpt")


def test_one_misspelt_indicator_leaves_the_others_what_they_are():
    rows = [[age, "lx", cell] for age, cell in body(MEN, ["lx"])]
    found = read([["age", "element", "value"], *changed(0, 1, "lx more", rows)])
    assert printed(found.tables[0]) == {"lx": ["", *MEN["lx"][1:]]}
    assert said(found, "warning") == ["column-repeated"]


def test_keys_with_no_figures_make_no_table_and_a_note():
    found = read(
        [["year", "age", "qx"], *body(MEN, ["qx"], ["2019"]), *(["2020", age, ""] for age in MEN["age"])]
    )
    assert ([table.id for table in found.tables], said(found)) == (["2019"], ["table-empty"])


def test_a_table_with_unknown_headers_does_not_inherit_those_of_the_one_before():
    found = read(
        [
            ["age", "lx", "qx"],
            *body(MEN, ("lx", "qx")),
            [],
            ["age", "cases", "share"],
            *body(MEN, ("dx", "ax")),
        ]
    )
    assert (len(found.tables), said(found, "warning")) == (1, ["table-skipped"])


def test_columns_can_be_named_by_header_or_position():
    rows = body(MEN, ("lx", "qx", "ex"))
    found = read(
        [["A", "Alive", "Risk", "ex"], *rows], columns={"A": "age", "alive": "lx", "3": "qx", "ex": "ignore"}
    )
    assert (printed(found.tables[0]), said(found)) == (only(MEN, ("lx", "qx")), [])
    by_position = {"1": "age", "2": "ignore", "3": "ignore", "4": "ex"}
    assert printed(read(rows, columns=by_position).tables[0]) == only(MEN, ["ex"])


def test_figures_under_bare_years_can_be_named():
    rows = [["age", "2019", "2020"], *body(MEN, ("qx", "qx"))]
    assert said(read(rows)) == ["column-guessed"]
    found = read(rows, columns={"value": "mx"})
    assert ([(table.id, *table.columns) for table in found.tables], said(found)) == (
        [("2019", "mx"), ("2020", "mx")],
        [],
    )


def test_a_named_header_that_the_file_lacks_is_reported():
    assert said(read([HEADER, *body()], columns={"Risk": "qx"}), "warning") == ["header-not-found"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"a": "qq"}}, "The column headed 'a' cannot be 'qq'"),
        ({"scale": {"qx": 12}}, "Give a power of ten"),
        ({"decimals": {"qx": -1}}, "Give 0 to 17"),
        ({"ragged": {"*": "up"}}, "Choose among: 'left', 'right'"),
        ({"decimal_mark": ";"}, "The decimal mark cannot be ';'"),
    ],
)
def test_an_impossible_option_is_refused(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_grids(**options)


@pytest.mark.parametrize(
    ("ragged", "lengths", "remarks"),
    [({}, [4, 4], ["short-rows"]), ({"7": "left"}, [5, 4], []), ({"*": "right"}, [4, 5], [])],
)
def test_a_short_row_under_years_goes_where_the_user_says_or_nowhere(ragged, lengths, remarks):
    rows = [
        ["Table 7 Death probabilities"],
        ["Age", "1990", "2000"],
        *([age, "0.1", "0.2"] for age in "0123"),
        ["4", "0.3"],
    ]
    found = read(rows, "\t", ragged=ragged)
    assert ([len(table.rows) for table in found.tables], said(found)) == (lengths, remarks)


def test_a_short_row_is_aligned_by_its_repeated_age():
    rows = abreast(body(MEN, ("lx", "dx")), body(WOMEN, ("lx", "dx")))[:3]
    found = read([["age", "lx", "dx"] * 2, *rows, ["10", "97 000", "10", "98 000"]], "\t")
    assert [(table.text(3, "lx"), table.text(3, "dx")) for table in found.tables] == [
        ("97000", ""),
        ("98000", ""),
    ]


def test_row_numbers_taken_for_ages_and_an_empty_column_are_noted():
    found = read([["", "qx", "ex"], ["1", "0.1", ""], ["2", "0.2", ""], ["3", "0.3", ""]])
    assert (said(found, "note"), said(found, "warning")) == (["age-assumed"], ["column-empty"])


def test_a_flood_of_one_remark_is_cut_short_and_counted():
    found = read(
        [HEADER, *body(YEARLY), *([f"other {chr(97 + at % 26)}", *body()[0][1:]] for at in range(60))]
    )
    assert (said(found).count("row-skipped"), found.remarks[-1].params["count"]) == (50, 10)


def test_a_numbered_summary_is_kept_with_its_stacked_headers():
    rows = [["Table A1 Factors"], ["Region", "Males", "", "Females"], ["", "0", "1-4", "0", "1-4"]]
    found = read([*rows, ["East", "0,1", "0,4", "0,2", "F"], ["West", "0,1", "1 000,5", "0,2", "0,5"]], ";")
    (table,) = found.auxiliary
    assert table.headers == ("Region", "Males / 0", "Males / 1-4", "Females / 0", "Females / 1-4")
    assert (table.id, table.rows[1]) == ("a1", ("West", "0.1", "1000.5", "0.2", "0.5"))


def test_numbered_footnotes_are_no_garbled_rows():
    footnotes = [[str(number), "Provisional figures"] for number in (1, 2, 3)]
    (table,) = read([HEADER, *body(), *footnotes]).tables
    assert printed(table) == only(MEN)

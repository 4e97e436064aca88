"""Headers, keys and captions that look like something else are not taken for it."""

from itertools import pairwise

import pytest

from support.layouts import (
    ABRIDGED,
    MEN,
    USUAL,
    WOMEN,
    abreast,
    body,
    model,
    only,
    printed,
    read,
    said,
)

HEADER = ["age", *USUAL]
YEARLY = model(ages=range(101))


def numbers(column, table=MEN):
    return [float(cell) for cell in table[column]]


def texts(values, decimals=5):
    return [f"{value:.{decimals}f}" for value in values]


def whose(found):
    return [(table.identity.sex, printed(table)) for table in found.tables]


BOTH_TABLES = [("male", only(MEN)), ("female", only(WOMEN))]


@pytest.mark.parametrize(
    "header",
    [
        ["lx(a)", "dx(b)", "qx(c)", "Lx(d)", "Tx(e)", "ex(f)"],
        ["Number of lives b", "dx", "Death probability a", "Lx", "Tx", "ex"],
        ["Persons surviving", "Total deaths", "qx", "Years lived", "Total number of years lived", "ex"],
        ["lx", "dx", "qx", "LLx", "TTx", "ex"],
        ["lx", "dx", "Sterbe- qx", "Lx", "Tx", "ex"],
    ],
    ids=lambda header: " ".join(header[:4]),
)
def test_footnote_letters_and_words_such_as_total_name_no_sex(header):
    sexes = ["", "Males", *[""] * 5, "Females"]
    rows = abreast(body(), [row[1:] for row in body(WOMEN)])
    assert whose(read([sexes, ["age", *header, *header], *rows])) == BOTH_TABLES


@pytest.mark.parametrize("suffixes", [("M", "F"), (" (m)", " (f)")])
def test_a_letter_names_a_sex_where_it_has_a_twin(suffixes):
    header = [name + suffix for suffix in suffixes for name in USUAL]
    assert whose(read([["age", *header], *abreast(body(), [row[1:] for row in body(WOMEN)])])) == BOTH_TABLES


def test_a_sex_over_some_columns_does_not_part_them_from_the_rest():
    over = ["", "Of 100,000 males born", "Of 100,000 males born", "", "", "", ""]
    assert whose(read([over, HEADER, *body()])) == BOTH_TABLES[:1]


@pytest.mark.parametrize(
    "header",
    [
        [["", "lx", "", "qx", ""], ["age", "Urban", "Rural", "Urban", "Rural"]],
        [["age", "lx.x", "lx.y", "qx.x", "qx.y"]],
    ],
    ids=["under each function", "as R's merge names them"],
)
def test_any_two_groups_may_share_each_function(header):
    rows = zip(MEN["age"], MEN["lx"], WOMEN["lx"], MEN["qx"], WOMEN["qx"], strict=True)
    tables = read([*header, *rows]).tables
    assert list(map(printed, tables)) == [only(MEN, ["lx", "qx"]), only(WOMEN, ["lx", "qx"])]


def test_a_header_typed_over_three_rows_keeps_its_top_row():
    header = [
        ["Idades", "l ( X )", "Óbitos", "Probabilidades", "L (X, N)", "T(X)", "Expectativa"],
        ["Exatas", "", "", "de Morte", "", "", "de Vida"],
        ["(X)", "", "D (X, N)", "Q (X, N)", "", "", "E(X)"],
    ]
    assert list(map(printed, read([*header, *body()]).tables)) == [only(MEN)]


LIVED, ALIVE = numbers("Lx"), numbers("lx")
RATIOS = [*texts(min(later / now, 0.99) for now, later in pairwise(LIVED)), ""]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("μx", MEN["mx"]),
        ("Mid age", texts((age + 0.5 for age in ABRIDGED), 1)),
        ("Px", RATIOS),
        ("Proportion surviving another interval sx", RATIOS),
        ("Survival probability from birth", texts(lx / 1e5 for lx in ALIVE)),
        ("LCL ex", texts(ex - 0.2 for ex in numbers("ex"))),
        ("Crude qx", WOMEN["qx"]),
        ("Observed death rate", WOMEN["mx"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("position", [0, 4])
def test_a_foreign_column_does_not_take_the_place_of_ours(header, cells, position):
    rows = [HEADER, *body(MEN | {"age": [str(age) for age in ABRIDGED]})]
    rows = [
        [*row[:position], cell, *row[position:]] for row, cell in zip(rows, [header, *cells], strict=True)
    ]
    (table,) = read(rows).tables
    assert ({name: printed(table)[name] for name in USUAL}, tuple(table.rows.ages)) == (only(MEN), ABRIDGED)
    assert set(table.columns) - set(USUAL) <= (
        {"mx"} if header == "μx" else {"Sx"} if cells is RATIOS else set()
    )


def test_a_column_of_codes_for_the_ages_is_not_the_ages():
    rows = [[code, age, *row[1:]] for code, (age, row) in enumerate(zip(ABRIDGED, body(), strict=True), 2)]
    (table,) = read([["Age code", *HEADER], *rows]).tables
    assert tuple(table.rows.ages) == ABRIDGED


def test_the_complete_expectation_is_read_and_not_the_curtate_one():
    table = MEN | {"curtate": texts((ex - 0.5 for ex in numbers("ex")), 2)}
    (found,) = read([["age", "lx", "ex", "e°x"], *body(table, ["lx", "curtate", "ex"])]).tables
    assert printed(found)["ex"] == MEN["ex"]


def test_the_probability_of_surviving_from_birth_is_lx():
    table = MEN | {"lx": texts(lx / 1e5 for lx in ALIVE)}
    (found,) = read([["age", "qx", "Probability of surviving to age x"], *body(table, ["qx", "lx"])]).tables
    assert printed(found) == only(table, ["qx", "lx"])


@pytest.mark.parametrize("other", ["qx", "dx"])
@pytest.mark.parametrize("name", ["lx", "Lx"])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_one_l_that_lost_its_case_is_told_by_how_it_falls_without_a_radix(case, name, other):
    (table,) = read([["age", case(name), case(other)], *body(YEARLY, [name, other])[20:]]).tables
    assert name in table.columns


def long_rows(names):
    return [[age, text, MEN[name][row]] for row, age in enumerate(MEN["age"]) for name, text in names.items()]


def test_title_case_does_not_turn_survivors_into_person_years():
    rows = long_rows({"lx": "Number Of Survivors At Age X (Lx)", "ex": "Life Expectancy (Ex)"})[10:]
    (table,) = read([["Age", "Element", "VALUE"], *rows]).tables
    assert list(table.columns) == ["lx", "ex"]


@pytest.mark.parametrize("names", [USUAL, ("lx", "qx")])
def test_indicators_in_capitals_at_one_age_fill_the_places_that_it_lacks(names):
    rows = long_rows({name: name for name in names})
    rows = [[age, text.upper() if age == "20-24" else text, value] for age, text, value in rows]
    assert list(map(printed, read([["Age", "Element", "VALUE"], *rows]).tables)) == [only(MEN, names)]


@pytest.mark.parametrize(("key", "one", "other"), [("region", "North", "NORTH"), ("sex", "Male", "M")])
def test_a_key_may_change_its_spelling_half_way_down_a_table(key, one, other):
    rows = body(lead=[one])[:9] + body(lead=[other])[9:18]
    assert [len(table.rows) for table in read([[key, *HEADER], *rows]).tables] == [18]


def test_a_row_that_a_mistyped_key_sets_apart_is_reported():
    rows = body(lead=["Nrth"])[:1] + body(lead=["North"])[1:]
    assert said(read([["region", *HEADER], *rows]), "warning") == ["key-stray"]
    rows = body(lead=["South"])[:1] + body(lead=["North"])
    assert said(read([["region", *HEADER], *rows]), "warning") == []


def test_m_is_for_mujeres_beside_h_for_hombres():
    assert whose(read([["Sexo", *HEADER], *body(lead=["H"]), *body(WOMEN, lead=["M"])])) == BOTH_TABLES


def test_a_key_may_be_written_half_way_down_its_rows():
    rows = body(lead=[""]) + body(WOMEN, lead=[""])
    rows[9][0], rows[28][0] = "Males", "Females"
    assert whose(read([["sex", *HEADER], *rows])) == BOTH_TABLES


def test_an_age_may_be_written_once_for_both_sexes():
    pairs = zip(body(), body(WOMEN), strict=True)
    rows = [row for his, her in pairs for row in ([his[0], "Male", *his[1:]], ["", "Female", *her[1:]])]
    assert whose(read([["age", "sex", *USUAL], *rows])) == BOTH_TABLES


def test_sdmx_keys_may_give_both_code_and_label():
    rows = [["ESTAT:X(1.0)", "M:Males", f"Y{row[0][:2]}:{row[0]}", *row[1:]] for row in body()[:-1]]
    (table,) = read([["DATAFLOW", "sex", *HEADER], *rows]).tables
    assert (table.identity.sex, list(table.rows.labels)) == ("male", MEN["age"][:-1])


def test_ages_may_be_given_by_their_bounds():
    rows = [[age, age + 1, *row[1:]] for age, row in enumerate(body(YEARLY))]
    assert list(map(printed, read([["age_lower", "age_upper", *USUAL], *rows]).tables)) == [only(YEARLY)]


def test_a_year_may_have_a_thousands_mark():
    (table,) = read([["year", *HEADER], *body(lead=["2,020"])]).tables
    assert table.identity.period == "2020"


@pytest.mark.parametrize("line", ["The SAS System 10:15 Monday, March 4, 2024", "Released 8 November 2023"])
def test_the_day_of_printing_is_no_period(line):
    (table,) = read([[line], HEADER, *body()], delimiter=";").tables
    assert table.identity.period == ""


def test_the_identities_overrule_a_scale_that_the_caption_gives_another_column():
    caption = ["Life table: probabilities of dying and survivors per 100 000 births"]
    assert list(map(printed, read([caption, HEADER, *body()]).tables)) == [only(MEN)]


@pytest.mark.parametrize("typed", [{ord("."): "·"}, {ord("0"): "０", ord("."): "．"}], ids=["raised", "wide"])
def test_raised_points_and_full_width_digits_are_read(typed):
    rows = [[row[0], *(cell.translate(typed) for cell in row[1:])] for row in body()]
    assert list(map(printed, read([HEADER, *rows]).tables)) == [only(MEN)]


def test_ages_may_be_guarded_from_a_spreadsheet_as_formulas():
    (table,) = read([HEADER, *([f'="{row[0]}"', *row[1:]] for row in body())]).tables
    assert list(table.rows.labels) == MEN["age"]


def test_figures_with_no_header_are_reported():
    found = read([["age", "lx", "dx", "qx", "", "Tx", "ex"], *body(MEN | {"Lx": WOMEN["Lx"]})])
    assert [(one.code, one.params) for one in found.remarks] == [("column-unheaded", {"positions": [5]})]


def test_numbers_cut_at_their_commas_are_not_checked():
    rows = [",".join(row).replace(".", ",").split(",") for row in body()]
    found = read([HEADER, *rows])
    assert (found.tables, [remark.params["case"] for remark in found.remarks]) == ((), ["split"])

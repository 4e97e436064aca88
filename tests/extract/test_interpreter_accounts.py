"""Every figure of the input ends as a cell, a key, a figure of another column, or something passed over."""

import random
from pathlib import Path

import numpy as np
import pytest

from lifecheck.extract.grid import Document
from lifecheck.extract.interpreter import interpret
from lifecheck.extract.interpreter.identity import normalised
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Identity, Place
from lifecheck.reports.wording import catalogue
from support.accounting import is_figure, lost_from, unaccounted
from support.layouts import MEN, USUAL, WOMEN, abreast, body, grid, model, read, read_grids, said

HEADER = ["age", *USUAL]
FAULTS = Path(__file__).parent.parent / "faults" / "check"


def untidy_file(chance):
    """Tables with known and unknown headers, other columns, rows with no age, scratch figures and notes."""

    def figure():
        return f"{chance.uniform(200, 900):.4f}"

    rows = []
    for number in range(1, chance.randint(2, 4)):
        columns = chance.sample(USUAL, chance.randint(1, 6))
        header = chance.choice([columns, columns, [f"zork{'abcdef'[at]}" for at in range(len(columns))]])
        block = [["age", *header], *body(model(chance.uniform(0.7, 1.4)), columns)]
        for extra in chance.sample(["HALE", "ex lower", "", "qx", "Dx"], chance.randint(0, 3)):
            block = abreast(block, [[extra], *([figure()] for _ in block[1:])])
        for _ in range(chance.randint(0, 2)):
            label = chance.choice(["Total", "", "unknown"])
            block.insert(chance.randint(2, len(block)), [label, *(figure() for _ in block[0][1:])])
        if chance.random() < 0.3:
            block = abreast(block, [["", ""]] * 4 + [["", figure()], ["check", figure()]])
        rows += [[f"Table {number}. Life table"], *block, []]
        rows += chance.choice([[], [["Radix", figure()], []], [[figure()], []]])
    return rows


@pytest.mark.parametrize("seed", range(60))
def test_the_parts_of_a_generated_file_add_up_to_the_whole(seed):
    rows = untidy_file(random.Random(seed))
    found = read_grids(grid(rows))
    whole = sum(is_figure(text) for row in rows for text in row)
    cells = sum(
        int((~np.isnan(one.values)).sum()) for table in found.tables for one in table.columns.values()
    )
    labels = {
        pair
        for table in found.tables
        for pair in zip(table.label_places.lines, table.rows.labels, strict=True)
    }
    keys = sum(is_figure(label) for _, label in labels)
    assert cells + keys + sum(one.figures for one in found.passed_over) == whole
    in_columns = sum(one.figures for one in found.passed_over if one.kind == "column")
    others = (column for table in found.tables for column in table.other_columns.values())
    assert in_columns == sum(int((~np.isnan(column.values)).sum()) for column in others)
    assert unaccounted(Document("", "", [grid(rows)]), found) == []
    for language in ("en", "fr"):
        assert {one.reason for one in found.passed_over} <= set(catalogue()["_passed_over"][language])


def test_the_count_notices_a_figure_that_is_dropped():
    rows = [HEADER, *body(), ["Total", "1234.5"]]
    assert unaccounted(Document("", "", [grid(rows)]), read_grids(grid(rows[:-1]))) == [
        ("", 0, 21, 2, "1234.5")
    ]


@pytest.mark.parametrize("folder", ["tables", "un", "wild"])
def test_no_figure_of_a_real_file_is_lost(corpus, folder):
    """benchmarks/every_figure.py does the same for the PDFs, the largest files and the other folders."""
    for path in sorted(corpus(folder).iterdir()):
        if path.suffix != ".pdf" and path.stat().st_size < 400_000:
            assert lost_from(path)[:5] == [], path.name


def test_a_skipped_row_keeps_its_cells_and_its_table():
    rows = [*body(lead=["North"]), ["South", "Infants", *body()[0][1:]], *body(WOMEN, lead=["South"])[1:]]
    (row,) = read([["region", *HEADER], *rows]).passed_over
    assert (row.kind, row.reason, row.tables, row.belongs_to_life_table) == (
        "row",
        "no-age",
        ("south",),
        True,
    )
    assert (row.place.line, row.figures, row.cells.tolist()) == (21, 6, [rows[19]])


def test_another_column_is_listed_once_for_all_its_tables():
    rows = [[*row, "61.5"] for region in ("North", "South") for row in body(lead=[region])]
    found = read([["region", *HEADER, "HALE"], *rows])
    assert [list(table.other_columns) for table in found.tables] == [["HALE"], ["HALE"]]
    assert [(one.name, one.figures, one.tables) for one in found.passed_over] == [
        ("HALE", 38, ("north", "south"))
    ]


def test_another_column_goes_with_the_sex_that_it_stands_under():
    both = abreast(body(MEN, ("lx", "qx", "ax")), [row[1:] for row in body(WOMEN, ("lx", "qx", "ax"))])
    tables = read([["", "Males", "", "", "Females"], ["age", *["lx", "qx", "SE"] * 2], *both]).tables
    assert [table.other_columns["SE"].texts() for table in tables] == [MEN["ax"], WOMEN["ax"]]


def test_a_limit_in_a_long_file_is_kept_for_each_indicator():
    rows = [
        [age, name, MEN[name][at], WOMEN[name][at]]
        for at, age in enumerate(MEN["age"])
        for name in ("lx", "ex")
    ]
    (table,) = read([["age", "indicator", "value", "upper"], *rows]).tables
    assert table.other_columns["upper (ex)"].texts() == WOMEN["ex"]


def test_an_ignored_column_is_listed_and_not_kept():
    found = read([[*HEADER, "HALE"], *([*row, "61.5"] for row in body())], columns={"HALE": "ignore"})
    assert found.tables[0].other_columns == {}
    assert [(one.reason, one.figures, one.cells) for one in found.passed_over] == [("ignored", 19, None)]


def test_row_numbers_are_keys():
    found = read([["", *HEADER], *([str(at), *row] for at, row in enumerate(body(), 1))])
    assert (found.tables[0].other_columns, found.passed_over) == ({}, ())


def test_a_file_with_no_life_table_keeps_the_same_cells_in_any_style():
    rows = [["Branch", "Sales"], ["East", "1200.50"], ["West", "7.25"]]
    styled = [["Branch", "Sales"], ["East", "1.200,50"], ["West", "7,25"]]
    for found in (read(rows), read(styled, ";")):
        (table,) = found.passed_over
        assert (table.kind, list(table.headers), table.cells.tolist()) == ("table", rows[0], rows[1:])


def test_what_a_file_reader_passed_over_is_carried_on():
    page = PassedOver("page", "picture", Place(page=3), 0)
    assert interpret(Document("report", "", [grid([HEADER, *body()])], passed_over=(page,))).passed_over == (
        page,
    )


@pytest.mark.parametrize(
    "groups", [("<12 years", ">12 years"), ("Rh+", "Rh-"), ("Bär", "Bar"), ("東京", "大阪")]
)
def test_keys_that_differ_by_a_sign_or_an_accent_keep_their_names_in_any_order(groups):
    def ids(order):
        found = read([["group", *HEADER], *(row for group in order for row in body(lead=[group]))])
        return {table.identity.group: table.id for table in found.tables}

    assert len(set(ids(groups).values())) == 2
    assert ids(groups) == ids(groups[::-1])


def test_a_sign_is_part_of_an_identity():
    assert normalised(Identity(group="<12 years")) != normalised(Identity(group=">12 years"))
    assert normalised(Identity(group="Non-smokers")) == normalised(Identity(group="non smokers"))


@pytest.mark.parametrize(
    "text", ["Inf", "-inf", "Infinity", "#DIV/0!", "#REF!", "#NAME?", "#¡VALOR!", "Err:502"]
)
def test_a_failed_calculation_is_an_error_unless_nobody_is_left(text):
    rows = body()
    rows[4][6] = text
    assert said(read([HEADER, *rows]), "error") == ["wrong-value"]
    assert said(read([HEADER, *body()[:-1], ["85-89", "0", "0", text, "0", "0", text]]), "error") == []


@pytest.mark.parametrize("mark", ["F", "x", "[c]"])
def test_a_function_that_one_table_wholly_withholds_is_no_warning(mark):
    rows = [*body(lead=["North"]), *([*row[:-1], mark] for row in body(WOMEN, lead=["South"]))]
    found = read([["region", *HEADER], *rows])
    assert (said(found, "warning"), list(found.passed_over)) == ([], [])
    assert found.tables[1].text(0, "ex") == mark


@pytest.mark.parametrize("mark", ["", "NA", ".."])
def test_a_function_that_one_table_wholly_lacks_is_a_warning(mark):
    rows = [*body(lead=["North"]), *([*row[:-1], mark] for row in body(WOMEN, lead=["South"]))]
    found = read([["region", *HEADER], *rows])
    assert said(found, "warning") == ["column-empty"]
    assert [(one.name, one.tables, one.belongs_to_life_table) for one in found.passed_over] == [
        ("ex", ("south",), True)
    ]


@pytest.mark.parametrize(
    ("name", "flags", "code", "failing"),
    [
        ("age-in-header-wrong.csv", [], "death-probability", None),
        ("ex-all-inf.csv", [], "wrong-value", None),
        ("ex-all-div0.xlsx", [], "wrong-value", None),
        ("one-region-inf.csv", [], "wrong-value", "south"),
        ("first-table-deaths-doubled.csv", [], "deaths", "north"),
        ("first-table-qx-times-1000.csv", [], "death-probability", "north"),
        ("number-dying-wrong.csv", ["--strict"], "passed-over", None),
        ("upper-ex-times-10.csv", ["--strict"], "passed-over", None),
        ("open-row-q-is-m.csv", [], "open-row", None),
        ("qx-all-zero.csv", [], "death-probability", None),
    ],
)
def test_a_faulty_file_fails_for_its_own_cause(lifecheck, name, flags, code, failing):
    result = lifecheck("check", FAULTS / name, *flags)
    errors = [line for line in result.out.splitlines() if line.startswith("error")]
    assert (result.code, any(f"[{code}]" in line for line in errors)) == (1, True)
    assert failing is None or all(f"table {failing}" in line for line in errors)

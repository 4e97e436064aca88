"""Real workbooks and text files give every table of the manifest, and its spot cells."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from lifecheck.extract.files import read_documents
from lifecheck.extract.interpreter import interpret
from lifecheck.extract.interpreter.headings import read_heading
from lifecheck.extract.interpreter.identity import identity_in
from lifecheck.reference.table import Identity

FUNCTIONS = {"lx", "dx", "qx", "px", "mx", "ax", "Lx", "Tx", "ex"}

FILES = [
    "destatis-2022-2024.csv",
    "hmd-spain-period.txt",
    "hmd-switzerland-cohort.txt",
    "insee-t68.xlsx",
    "ons-uk.xlsx",
    "ssa-period-males.csv",
    "statcan-2016-2018.xlsx",
    "statcan-as-displayed.csv",
    "statcan-long.csv",
    "statcan-tidy-qx.csv",
]


def records(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def fits(table, description):
    """Whether a table has the sex and the year that a spot cell's description gives."""
    sexes = {identity_in(part.strip()).sex for part in description.split(",")} - {""}
    return sexes <= {table.identity.sex} and table.identity.period.endswith(identity_in(description).period)


@pytest.mark.parametrize("name", FILES)
def test_a_real_file_gives_all_its_tables_and_spot_cells(corpus, name):
    path = corpus(f"tables/{name}")
    (entry,) = (entry for entry in records(corpus("MANIFEST.csv")) if entry["file"] == f"tables/{name}")
    (document,) = read_documents(path)
    found = interpret(document)
    assert len({table.identity for table in found.tables}) == len(found.tables) == int(entry["life_tables"])
    assert [remark for remark in found.remarks if remark.severity != "note"] == []
    assert [table.id for table in found.tables if table.remarks] == []
    for cell in records(path.with_suffix(".expected.csv")):
        rows = [
            (table, table.rows.find(float(cell["age"])))
            for table in found.tables
            if fits(table, cell["table"])
        ]
        assert cell["value"] in [table.text(row, cell["column"]) for table, row in rows if row is not None], (
            cell
        )


def cells_by_place(tables):
    """The functions of the tables that have three or more, by where each stands in the file."""
    return {
        (place.sheet, place.line, place.field): (name, column.texts())
        for table in tables
        if len(table.columns.keys() & FUNCTIONS) >= 3
        for name, column in table.columns.items()
        if name in FUNCTIONS and (place := table.place(0, name))
    }


def with_nonsense_headers(document, places):
    """Every word over a function, and over whatever stands to its right, is replaced. Sexes and years stay."""
    grids = []
    for grid in document.grids:
        cells, own = grid.cells.copy(), [place for place in places if place[0] == grid.sheet]
        firsts = {int(np.searchsorted(grid.lines, line)) for _, line, _ in own}
        ages = {
            at
            for at, text in np.ndenumerate(cells[: min(firsts, default=0)])
            if read_heading(text).role == "age"
        }
        for row in {row for first in firsts for row in range(max(first - 8, 0), first)}:
            for field in range(min(field for _, _, field in own) - 1, cells.shape[1]):
                text = cells[row, field]
                says_whose = identity_in(text) != Identity() and not read_heading(text).column
                is_age = (row, field) in ages and all(field != other - 1 for _, _, other in own)
                if any(map(str.isalpha, text)) and not says_whose and not is_age:
                    cells[row, field] = "zork" + "".join(chr(97 + int(digit)) for digit in f"{row}{field}")
        grids.append(replace(grid, cells=cells))
    return replace(document, grids=grids)


@pytest.mark.parametrize("name", FILES[:7])
def test_nonsense_headers_give_the_same_cells(corpus, name):
    (document,) = read_documents(corpus(f"tables/{name}"))
    expected = cells_by_place(interpret(document).tables)
    garbled = interpret(with_nonsense_headers(document, expected))
    assert cells_by_place(garbled.tables) == expected != {}
    named = {remark.params["name"] for remark in garbled.remarks if remark.code == "column-assumed"}
    assert named == {name for name, _ in expected.values()}


def test_the_other_files_have_no_three_functions(corpus):
    for name in FILES[7:]:
        assert cells_by_place(interpret(*read_documents(corpus(f"tables/{name}"))).tables) == {}

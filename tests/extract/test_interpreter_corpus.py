"""Real workbooks and text files give every table of the manifest, and its spot cells."""

import csv

import pytest

from lifecheck.extract.files import read_documents
from lifecheck.extract.interpreter import interpret
from lifecheck.extract.interpreter.identity import identity_in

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

"""Other producers' PDFs, through the commands. The spot cells were read from the pages by a model."""

import csv
import io
import json
import pickle
from collections import defaultdict

import pytest

from lifecheck import api
from lifecheck.reference.folder import read_folder

NCHS = "nchs-us-life-tables-2021"
SOA = "soa-standard-ultimate-life-table"
SSA = "ssa-period-life-table-2011"
IRS = "irs-table-90cm"
CIMA = "cima-code-assurances"
ONTARIO = "alexander-ontario-2015-handout"
ABRIDGED = (0, 1, *range(5, 111, 5))
NCHS_COLUMNS = "qx lx dx Lx Tx ex"

# Each table's first page, columns and ages.
TABLES = {
    NCHS: [
        *((page, NCHS_COLUMNS, range(101)) for page in range(14, 50, 2)),
        (63, NCHS_COLUMNS, ABRIDGED[:22]),
    ],
    SOA: [(2, "lx qx", range(20, 101))],
    SSA: [(1, "qx lx ex", range(120))] * 2,
    IRS: [(1, "lx", range(111))],
    CIMA: [(page, "lx dx", range(107)) for page in (171, 172, 173, 175)],
    ONTARIO: [
        (3, "lx", ABRIDGED),
        (5, "lx dx", ABRIDGED),
        (6, "lx dx qx px", ABRIDGED),
        (7, "lx dx ax Lx", ABRIDGED),
        (9, "lx dx ax Lx Tx ex", ABRIDGED),
    ],
}
SUMMARY_PAGES = {NCHS: {3, 10}}
SPOT_CELLS = {NCHS: 26, SOA: 14, SSA: 21, IRS: 13, CIMA: 24, ONTARIO: 17}
DASHES = {(CIMA, 171, "dx", 106), (CIMA, 172, "dx", 106)}
ERRORS = {
    CIMA: [
        (174, 63, "lx", "707966", "707956"),
        (175, 6, "dx", "34", "340"),
        (175, 67, "dx", "16388", "16538"),
    ],
    IRS: [(1, 58, "age", "68", "58")],
}


@pytest.fixture(scope="module", autouse=True)
def _parse_each_page_once():
    """The commands run for real, but share pdfplumber's slow reading of each page."""
    from lifecheck.extract.pdf import document

    read, pages = document._page_text, {}

    def remembered(pdf, number):
        name = pdf.name
        if (name, number) not in pages:
            pages[name, number] = pickle.dumps(read(pdf, number))
        return pickle.loads(pages[name, number])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(document, "_page_text", remembered)
        yield


@pytest.mark.parametrize("name", TABLES)
def test_every_table_comes_out_whole_with_its_spot_cells(name, corpus, lifecheck):
    result = lifecheck("extract", corpus(f"pdf/{name}.pdf"), "--format", "cells", "--jobs", 1)
    assert result.code == 0
    tables = defaultdict(dict)
    for cell in csv.DictReader(io.StringIO(result.out)):
        tables[cell["table"]][cell["column"], float(cell["age"])] = (int(cell["page"]), cell["value"])
    found = [(min(page for page, _ in cells.values()), set(cells)) for cells in tables.values()]
    assert [one for one in found if one[0] not in SUMMARY_PAGES.get(name, ())] == [
        (page, {(c, age) for c in columns.split() for age in ages if (name, page, c, age) not in DASHES})
        for page, columns, ages in TABLES[name]
    ]

    spots = defaultdict(dict)
    with corpus(f"pdf/{name}.expected.csv").open(encoding="utf-8") as file:
        for cell in csv.DictReader(file):
            spots[cell["table"]][cell["column"], float(cell["age"])] = (int(cell["page"]), cell["value"])
    assert sum(map(len, spots.values())) == SPOT_CELLS[name]
    for description, cells in spots.items():
        assert any(cells.items() <= table.items() for table in tables.values()), description


@pytest.mark.parametrize("name", TABLES)
def test_check_reports_the_misprints_and_nothing_else(name, corpus, lifecheck):
    result = lifecheck("check", corpus(f"pdf/{name}.pdf"), "--format", "json", "--jobs", 1)
    errors = [one for one in json.loads(result.out)["findings"] if one["severity"] == "error"]
    found = [(one["page"], one["age"], one["column"], one["printed"], one["expected"]) for one in errors]
    assert found == ERRORS.get(name, [])
    assert result.code == (1 if name in ERRORS else 0)


def test_a_report_becomes_a_folder_whose_complete_tables_follow_from_their_qx(corpus, lifecheck, tmp_path):
    folder = tmp_path / "nchs"
    assert lifecheck("extract", corpus(f"pdf/{NCHS}.pdf"), "--out", folder, "--jobs", 1).code == 0
    result = lifecheck("verify", folder, "--format", "json")
    assert result.code == 0
    complete = {table.id for table in read_folder(folder).tables.values() if len(table.rows) == 101}
    levels = [
        one["levels"]["from-printed"] for one in json.loads(result.out)["tables"] if one["id"] in complete
    ]
    assert len(levels) == 18
    for counts in levels:
        assert counts["failed"] == counts["known_discrepancy"] == 0
        # qx is the input, and L0 and the open row come from the print.
        assert counts["exact"] + counts["within_rounding"] >= 5 * 101 - 6


def test_the_summaries_of_a_real_report_agree_with_its_full_tables(corpus):
    audit = api.check(corpus("pdf/nchs-us-life-tables-2021.pdf"))
    assert sum(result.compared for result in audit.tables) == 36
    assert [one.code for one in audit.findings if one.code.startswith(("implausible", "not-checked"))] == []

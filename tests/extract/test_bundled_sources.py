"""The committed goldens are what the interpreter makes of the committed sources."""

from functools import cache

import numpy as np
import pytest

from lifecheck.extract.files import read_documents
from lifecheck.extract.interpreter import interpret
from lifecheck.extract.interpreter.identity import normalised
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.folder import bundled
from lifecheck.reference.golden import golden_text

TRANSCRIBED = ("statcan-2006", "bourbeau-1997")
publication_of = cache(bundled)


@cache
def extracted(id, position=0, as_recorded=True):
    publication = publication_of(id)
    source = publication.sources[position]
    options = ReadOptions(**source.reading) if as_recorded else ReadOptions()
    (document,) = read_documents(publication.folder / source.file, options)
    assert document.sha256 == source.sha256
    return interpret(document, options)


def numbers_in(tables):
    return sum(int((~np.isnan(column.values)).sum()) for table in tables for column in table.columns.values())


@pytest.mark.golden
@pytest.mark.parametrize("id", TRANSCRIBED)
def test_extraction_still_yields_the_committed_goldens(id):
    publication, found = publication_of(id), extracted(id)
    assert [table.id for table in found.tables] == list(publication.tables)
    for table in found.tables:
        golden = publication.tables[table.id]
        assert golden_text(table) == golden_text(golden), table.id
        assert (table.identity, table.title) == (golden.identity, golden.title)
        assert table.place(1, "age").line == golden.place(1, "age").line
    assert {table.id: (table.headers, table.rows) for table in found.auxiliary} == {
        name: (table.headers, table.rows) for name, table in publication.auxiliary.items()
    }
    assert [remark for remark in found.remarks if remark.severity != "note"] == []


def test_the_2006_tables_hold_20428_numbers_and_164_suppressed_cells():
    tables = extracted("statcan-2006").tables
    cells = [text for table in tables for column in table.columns.values() for text in column.texts()]
    assert (len(tables), numbers_in(tables), cells.count("F")) == (26, 20_428, 164)


def test_the_english_and_french_editions_differ_in_six_cells_of_one_table():
    differing = []
    editions = (extracted("statcan-2006", position).tables for position in (0, 1))
    for english, french in zip(*editions, strict=True):
        assert (english.id, normalised(english.identity)) == (french.id, normalised(french.identity))
        np.testing.assert_array_equal(english.rows.ages, french.rows.ages)
        np.testing.assert_array_equal(english.rows.widths, french.rows.widths)
        differing += [
            (english.id, english.rows.ages[row])
            for column in english.columns
            for row in range(len(english.rows))
            if english.text(row, column) != french.text(row, column)
        ]
    assert len(differing) == 6
    assert set(differing) == {("5a", 105), ("5a", 106)}


def test_the_cohort_publication_holds_23283_numbers():
    found = extracted("bourbeau-1997")
    summaries = sum(len(row) - 1 for table in found.auxiliary for row in table.rows)
    assert numbers_in(found.tables) + summaries == 23_283


def test_without_its_setting_the_short_rows_of_the_quotient_tables_are_left_out_with_a_warning():
    found = extracted("bourbeau-1997", as_recorded=False)
    warned = {remark.params["number"] for remark in found.remarks if remark.code == "short-rows"}
    assert warned == {f"2.{number}" for number in range(1, 9)}
    assert next(table for table in found.tables if table.id == "2.1-1991").rows.labels[-1] == "90"

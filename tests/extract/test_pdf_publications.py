"""The publications' own PDFs are not at hand, so their table pages are typeset, and read back with pdfplumber."""

import re
from importlib.resources import files

import pytest

from lifecheck import api
from lifecheck.extract.interpreter import interpret
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf import read_pdf
from lifecheck.reference.folder import bundled
from lifecheck.reference.golden import golden_text
from support.typeset import Style, typeset

pytestmark = pytest.mark.golden


def source(publication, name):
    return files("lifecheck.reference").joinpath(publication, name).read_text(encoding="utf-8")


def read_back(transcript, style):
    options = ReadOptions()
    return interpret(read_pdf(typeset(transcript, style), "retypeset.pdf", options), options)


def assert_goldens(extraction, publication):
    read = {table.id: table for table in extraction.tables}
    assert read.keys() == publication.tables.keys()
    for name, golden in publication.tables.items():
        assert golden_text(read[name]) == golden_text(golden), name
        assert read[name].identity == golden.identity, name


def with_blank_cells(transcript, ragged):
    """Give short rows back the blanks that the transcript lost, where the publication's settings put them."""
    lines, side, header = [], None, []
    for line in transcript.split("\n"):
        cells = line.rstrip("\t").split("\t")
        if number := re.match(r"(?:Tableau )?(\d\.\d) ", line):
            side = ragged.get(number[1])
        elif cells[0] == "Âge":
            header = cells
        elif cells[0].isdigit() and 1 < len(cells) < len(header):
            blanks = [""] * (len(header) - len(cells))
            if header.count("Âge") == 2:
                half, gap = len(cells) // 2, blanks[: len(blanks) // 2]
                line = "\t".join([*cells[:half], *gap, *cells[half:]])
            elif side == "right":
                line = "\t".join([cells[0], *blanks, *cells[1:]])
        lines.append(line)
    return "\n".join(lines)


def test_statistics_canadas_pages_give_the_goldens():
    style = Style(
        running_head="Life Tables, Canada, Provinces and Territories", blank_every=5, lines_per_page=90
    )
    assert_goldens(read_back(source("statcan-2006", "source-en.txt"), style), bundled("statcan-2006"))


def test_the_french_editions_pages_give_what_its_transcript_gives(tmp_path):
    """One table of each kind: the editions differ in six cells, so the goldens are not the measure."""
    parts = re.split(r"(?m)^(?=Tableau )", source("statcan-2006", "source-fr.txt"))
    path = tmp_path / "french.txt"
    path.write_text("".join(one for one in parts if re.match(r"Tableau (1a|2b|12a) ", one)), encoding="utf-8")
    read = read_back(path.read_text(encoding="utf-8"), Style(font="Times-Roman", ruled=True)).tables
    assert [table.id for table in read] == ["1a", "2b", "12a"]
    assert list(map(golden_text, read)) == list(map(golden_text, api.extract(path).tables))


def test_the_cohort_tables_pages_give_the_goldens():
    publication = bundled("bourbeau-1997")
    transcript = with_blank_cells(
        source("bourbeau-1997", "source-fr.txt"), publication.sources[0].reading["ragged"]
    )
    assert_goldens(read_back(transcript, Style(font="Times-Roman", lines_per_page=100)), publication)

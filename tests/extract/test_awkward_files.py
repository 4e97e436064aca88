"""Valid workbooks and PDFs that are easy to misread. Most hold the same invented table."""

import re
from pathlib import Path

import pytest

from lifecheck import api
from support.grids import document_of, rows_of, saved
from support.typeset import drawn

FAULTS = Path(__file__).parent.parent / "faults" / "read"
PDFS = ["char-spacing.pdf", "crop-flipped.pdf", "dash-unmapped.pdf", "negsize.pdf", "rot-real.pdf"]


def figures(path):
    (table,) = api.extract(path).tables
    return {name: column.values.tolist() for name, column in table.columns.items()}


@pytest.mark.parametrize("name", [*PDFS, "pct-full.xlsx", "rich-footnote.xlsx"])
def test_the_table_is_read_whole_and_is_sound(lifecheck, name):
    assert lifecheck("check", FAULTS / name, "--strict").code == 0
    read = figures(FAULTS / name)
    assert (len(read["qx"]), read["qx"][0], read["lx"][4]) == (19, 0.01187, 98274)


def test_a_table_is_built_from_percentages(lifecheck):
    assert figures(FAULTS / "pct-only.xlsx")["qx"][0] == 0.01187
    built = lifecheck("build", "table", "--from", FAULTS / "pct-only.xlsx")
    assert built.code == 0, built.err
    assert re.search(r"^0,.*0\.01187.*,7\d\.\d+$", built.out, re.MULTILINE)


def test_a_formula_that_was_never_calculated_is_no_wrong_cell():
    findings = api.check(FAULTS / "uncalc-one.xlsx").findings
    assert "formula-without-value" in [finding.code for finding in findings]
    assert not [finding for finding in findings if finding.severity == "error"]


def test_r_output_keeps_a_row_whose_name_is_as_wide_as_its_age():
    survivors = figures(FAULTS / "r-output.pdf")["lx"]
    assert (len(survivors), survivors[0], survivors[-1]) == (101, 100000, 702)


@pytest.mark.parametrize("mark", ["##", "#>"])
def test_r_output_in_text_loses_its_marks_and_no_row(tmp_path, mark):
    lines = ["      x   lx", "99   98 1452", "100  99 1022", "101 100  702"]
    (grid,) = document_of(saved(tmp_path, "".join(f"{mark} {line}\n" for line in lines))).grids
    assert rows_of(grid) == ["|x|lx", "99|98|1452", "100|99|1022", "101|100|702"]


# Each edit also moves the objects, so that the file's index is wrong, as viewers tolerate.
EDITS = {
    "media box from its top": (b"/MediaBox [0 0 612 792]", b"/MediaBox [612 792 0 0]"),
    "empty crop box": (b"[0 792 612 0]", b"[0 0 0 0]"),
    "null trim box": (b"/CropBox [0 792 612 0]", b"/TrimBox null"),
    "negative rotation": (b"/CropBox [0 792 612 0]", b"/Rotate -270.0"),
    "mirrored twice": (b"9 Tf 1 0 0 1", b"9 Tf -100 Tz -1 0 0 1"),
    "page with no type": (b"/Type/Page/", b"/"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_other_odd_pages_give_the_same_table(tmp_path, edit):
    original = (FAULTS / "crop-flipped.pdf").read_bytes()
    assert EDITS[edit][0] in original
    assert figures(saved(tmp_path, original.replace(*EDITS[edit]))) == figures(FAULTS / "crop-flipped.pdf")


def test_lines_shown_with_the_quotation_mark_operator_are_rows(tmp_path):
    rows = " ".join(f'20 0 ({age} {1000 - age} 0.001) "' for age in range(4))
    pdf = drawn([lambda canvas: canvas.addLiteral(f"BT /F1 9 Tf 12 TL 60 700 Td {rows} ET")])
    assert rows_of(document_of(saved(tmp_path, pdf)).grids[0])[-2:] == ["2|998|0.001", "3|997|0.001"]

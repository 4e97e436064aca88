"""The example PDF, and the pictures that show where a cell stood."""

import io
import json

import numpy as np
import pytest
from PIL import Image

from lifecheck import api
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf import read_pdf
from lifecheck.extract.pdf.pictures import crop_png
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Place
from support import example_pdf
from support.typeset import Style, typeset

TABLE = "Table 1 Life table\n\nAge\tlx\tdx\n" + "\n".join(f"{age}\t{1000 - 7 * age}\t7" for age in range(30))
NO_LIFE_TABLE = "Table 2 Prices\n\nItem\tPrice\tTax\n" + "\n".join(
    f"{n}\t{3 * n}.50\t0.25" for n in range(1, 9)
)


def written(tmp_path, transcript, style=None):
    path = tmp_path / "table.pdf"
    path.write_bytes(typeset(transcript, style))
    return path


def pixels(png):
    return np.asarray(Image.open(png).convert("RGB")).astype(int)


def test_the_shipped_example_is_what_its_script_writes_and_says_that_it_is_retypeset():
    shipped, fresh = (
        [grid.cells.tolist() for grid in read_pdf(data, "example.pdf", ReadOptions()).grids]
        for data in (example_pdf.PATH.read_bytes(), example_pdf.example_pdf())
    )
    assert shipped == fresh
    assert shipped[0][0][0].startswith("RE-TYPESET FOR PRACTICE, WITH ONE PLANTED ERROR")


def test_check_names_the_examples_planted_error_alone(lifecheck):
    result = lifecheck("check", example_pdf.PATH, "--format", "json")
    (error,) = (one for one in json.loads(result.out)["findings"] if one["severity"] == "error")
    assert result.code == 1
    assert [error[key] for key in ("page", "age", "column", "printed", "expected")] == [
        1,
        50,
        "lx",
        "96628",
        "96682",
    ]


@pytest.mark.parametrize("style", [Style(), Style(turn=1), Style(turn=2), Style(rotate=90)])
def test_a_crop_is_upright_and_marks_the_cell_whichever_way_the_page_is_turned(style, tmp_path):
    path = written(tmp_path, TABLE, style)
    (table,) = api.extract(path).tables
    crop = pixels(io.BytesIO(crop_png(path, table.place(15, "lx"))))
    rows, columns = np.nonzero((crop == (200, 30, 30)).all(axis=2))
    inside = crop[rows.min() : rows.max(), columns.min() : columns.max()]
    assert inside.shape[1] > inside.shape[0]
    assert (inside.max(axis=2) < 120).mean() > 0.03
    assert rows.mean() == pytest.approx(len(crop) / 2, abs=2)


def test_a_crop_does_not_depend_on_the_crops_before_it(tmp_path):
    path = written(tmp_path, TABLE)
    (table,) = api.extract(path).tables
    first, other, again = (crop_png(path, table.place(row, "lx")) for row in (3, 4, 3))
    assert first == again != other


@pytest.mark.parametrize(
    ("name", "place", "message"),
    [
        ("table.pdf", Place(), "no place on a PDF page"),
        ("table.pdf", Place(page=2, box=(0, 0, 9, 9)), "there is no page 2"),
        ("gone.pdf", Place(page=1, box=(0, 0, 9, 9)), "cannot be read"),
    ],
)
def test_a_crop_of_nothing_is_refused(name, place, message, tmp_path):
    written(tmp_path, TABLE)
    with pytest.raises(InputError, match=message):
        crop_png(tmp_path / name, place)


def test_debug_boxes_the_cells_read_and_also_draws_the_pages_skipped(lifecheck, tmp_path):
    path = written(tmp_path, f"{TABLE}\n\n\f\n{NO_LIFE_TABLE}")
    assert lifecheck("extract", path, "--debug", tmp_path / "seen").code == 0
    read, skipped = sorted((tmp_path / "seen").iterdir())
    assert (read.name, skipped.name) == ("page-0001.png", "page-0002.png")
    blue = [(pixels(page) == (0, 114, 178)).all(axis=2).sum() for page in (read, skipped)]
    assert blue[0] > 90 * 40
    assert blue[1] == 0


def test_a_pdf_with_no_life_table_exits_2(lifecheck, tmp_path):
    result = lifecheck("check", written(tmp_path, NO_LIFE_TABLE))
    assert result.code == 2
    assert "no life table" in result.err.lower()

"""The data files of statistical packages: Parquet, Stata, SAS and R."""

import gzip
import struct
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from lifecheck.extract.readers import limits
from support.grids import document_of, refusal_of, rows_of, saved

DATA = Path(__file__).parent / "data"
FRAME = pd.DataFrame(
    {
        "sex": pd.Categorical(["male"] * 3),
        "age": [0, 1, 2],
        "lx": [1000, 900, None],
        "qx": np.float32([0.1, 0.25, 1]),
    }
)
ROWS = ["sex|age|lx|qx", "male|0|1000|0.1", "male|1|900|0.25", "male|2||1"]
WRITERS = {
    "parquet": FRAME.to_parquet,
    "parquet with an index": FRAME.set_index(["sex", "age"]).to_parquet,
    "stata 114": lambda path: FRAME.to_stata(path, write_index=False, version=114),
    "stata 118": lambda path: FRAME.to_stata(path, write_index=False, version=118),
    "rds": lambda path: path.write_bytes(gzip.decompress((DATA / "frame.rds").read_bytes())),
}


@pytest.fixture(params=WRITERS)
def written(request, tmp_path):
    WRITERS[request.param](tmp_path / "data")
    return tmp_path / "data"


def test_each_format_gives_the_same_rows_whatever_its_name(written):
    assert rows_of(document_of(written).grids[0]) == ROWS


def test_a_truncated_file_is_refused(written):
    written.write_bytes(written.read_bytes()[: 2 * written.stat().st_size // 3])
    assert "damaged, truncated" in refusal_of(written)


def test_the_size_limit_counts_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    frame = pd.DataFrame({"age": np.zeros(1000, np.int8)})
    frame.to_parquet(tmp_path / "a")
    frame.to_stata(tmp_path / "b")
    assert all("too large" in refusal_of(tmp_path / name) for name in "ab")


def test_an_r_sequence_is_not_expanded_beyond_the_limit(tmp_path):
    stored = gzip.decompress((DATA / "frame.rds").read_bytes())
    ages, endless = struct.pack(">3d", 3, 0, 1), struct.pack(">3d", 2e9, 0, 1)
    assert ages in stored
    assert "too large" in refusal_of(saved(tmp_path, stored.replace(ages, endless)))


@pytest.mark.parametrize(("module", "content"), [("pyarrow.parquet", b"PAR1\x15"), ("rdata", b"RDX3\n")])
def test_without_the_extra_the_message_gives_the_command(tmp_path, monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    assert 'pip install "lifecheck[formats]"' in refusal_of(saved(tmp_path, content))


def test_variable_labels_and_the_title_name_what_short_names_do_not(tmp_path):
    frame = pd.DataFrame({"v1": [0, 1, 2, 3], "v2": [76.2, 75.7, 74.7, 73.7]})
    labels = {"v1": "Age", "v2": "Life expectancy"}
    frame.to_stata(
        tmp_path / "a.dta", write_index=False, variable_labels=labels, data_label="Life table, males"
    )
    (table,) = api.extract(tmp_path / "a.dta").tables
    assert (table.identity.sex, table.text(0, "ex")) == ("male", "76.2")


def test_a_sas_transport_file_keeps_its_zeros_and_its_labels(tmp_path):
    rows = rows_of(document_of(DATA / "frame.xpt").grids[0])
    assert rows == ["||Survivors", "SEX|AGE|LX|QX", "male|0|1000|0.00577", *ROWS[2:]]
    assert "truncated" in refusal_of(saved(tmp_path, (DATA / "frame.xpt").read_bytes()[:-90]))


def test_each_r_object_is_a_grid_or_is_recorded():
    """`objects.R` wrote the file."""
    document = document_of(DATA / "objects.rda")
    assert {grid.sheet: rows_of(grid) for grid in document.grids} == {
        "rates": ["age|2000|2001", "0|0.1|0.3", "1|0.2|0.4"],
        "formal": ["x|lx", "0|1000", "1|900"],
        "nested$female": ["|lx", "0|1000", "1-4|950"],
    }
    assert [(one.name, one.figures) for one in document.passed_over] == [("loose", 2), ("code", 0)]

"""A reference folder keeps every digit, and a damaged one is refused with its place."""

import csv
import io
from dataclasses import replace

import pandas as pd
import pytest

from lifecheck.reference.errors import InputError
from lifecheck.reference.folder import bundled, bundled_folders, read_folder, write_folder
from lifecheck.reference.golden import cells_text, golden_hash, golden_text
from lifecheck.reference.publication import Erratum, Gap, Publication
from lifecheck.reference.selection import select
from lifecheck.reference.table import AuxiliaryTable, Identity, Remark
from support.printed import printed, with_cell

TABLE = printed(
    """
    age  lx   qx
    0    1000 0.10000
    1-4  900  F
    5+   850  _
    """,
    identity=Identity("Atlantis", "female", "2001", "abridged"),
    remarks=(Remark("scale-assumed", {"column": "qx", "scale": 1000}),),
)
MINE = Publication(
    "mine",
    {"t": TABLE},
    auxiliary={"a": AuxiliaryTable("a", "Factors", ("Region", "0"), (("=North", "-0.50"),))},
    errata=(Erratum("t", "0", "qx", "0.10000", "0.11000", ("identities",), "-a reason"),),
    gaps=(Gap("t", "from-printed", "lx", 1, 2, "cause unknown"),),
    inputs={"t": {"qx": {"q0": 0.1 + 0.2}}},
)


@pytest.fixture
def folder(tmp_path):
    write_folder(MINE, tmp_path / "mine")
    return tmp_path / "mine"


def test_a_golden_keeps_trailing_zeros_marks_and_empty_cells():
    assert golden_text(TABLE).splitlines() == [
        "label,age,width,role,lx,qx",
        "0,0,1,interval,1000,0.10000",
        "1-4,1,4,interval,900,F",
        "5+,5,,open,850,",
    ]


def test_the_cells_format_has_a_line_per_number():
    assert cells_text([TABLE]).splitlines()[:4] == [
        "table,page,age,column,value,label",
        "mine/t,,0,lx,1000,0",
        "mine/t,,0,qx,0.10000,0",
        "mine/t,,1,lx,900,1-4",
    ]


def test_a_folder_gives_back_all_that_was_written(folder):
    back = read_folder(folder)
    assert golden_text(back.tables["t"]) == golden_text(TABLE)
    assert (back.tables["t"].identity, back.tables["t"].remarks) == (TABLE.identity, TABLE.remarks)
    assert (back.auxiliary, back.errata, back.gaps, back.inputs) == (
        MINE.auxiliary,
        MINE.errata,
        MINE.gaps,
        MINE.inputs,
    )


def test_a_golden_opens_in_pandas():
    frame = pd.read_csv(bundled_folders()["statcan-2006"] / "tables" / "2a.csv")
    assert frame.loc[1, "lx"] == 99423


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-", "@SUM(A1)", "12x4", "'"])
def test_what_a_spreadsheet_would_run_stays_text(tmp_path, text):
    table = with_cell(TABLE, 1, "qx", text)
    assert list(csv.reader(io.StringIO(golden_text(table))))[2][5] == "'" + text
    write_folder(Publication("mine", {"t": table}), tmp_path / "out")
    assert read_folder(tmp_path / "out").tables["t"].text(1, "qx") == text


def test_a_golden_saved_on_windows_is_the_same_golden(folder):
    golden = folder / "tables" / "t.csv"
    golden.write_bytes(b"\xef\xbb\xbf" + golden.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert golden_hash(read_folder(folder).tables["t"]) == read_folder(folder).golden_hashes["t"]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("tables/t.csv", "0.10000", "0.1O000", "t.csv, line 2: qx is '0.1O000'"),
        ("tables/t.csv", "900,F", "900", "line 3: 5 fields"),
        ("tables/t.csv", "label,", "name,", "a golden starts with"),
        ("tables/t.csv", ",qx", ",zx", "the column 'zx'"),
        ("tables/t.csv", "open", "shut", "the role 'shut'"),
        ("tables/t.csv", "1-4,1,4", "1-4,one,4", "the age 'one'"),
        ("tables/t.csv", ",", ";", "not separated by commas"),
        ("tables/t.csv", "1-4", '"1-4', "not valid CSV"),
        ("publication.toml", "format = 1", "format = 2", "Upgrade lifecheck"),
        ("publication.toml", "format = 1", "format = ", "not valid TOML"),
        ("publication.toml", "format = 1", "", "'format' is missing"),
        ("publication.toml", "region", "regoin", "unknown key 'regoin'"),
        ("publication.toml", '"2001"', "2001", "period must be text"),
        ("publication.toml", '"female"', '"f"', "not one of male, female, both"),
        ("publication.toml", "tables.t", 'tables."../t"', "cannot name a file"),
        ("publication.toml", "tables.t", "tables.u", "t.csv is not listed"),
        ("errata.csv", "t,0,qx", "u,0,qx", "line 2: this folder has no table 'u'"),
        ("errata.csv", "identities", "all", "levels are"),
        ("errata.csv", "'-a reason", "", "needs its evidence"),
        ("errata.csv", "should_be", "ought", "no column 'should_be'"),
        ("gaps.csv", ",1,2,", ",1,two,", "whole numbers"),
        ("fitted-inputs.json", "0.30000000000000004", '"x"', "q0 of table t is not a number"),
        ("fitted-inputs.json", "}", "", "not valid JSON"),
    ],
)
def test_damage_is_named(folder, file, old, new, words):
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        read_folder(folder)


@pytest.mark.parametrize(
    ("content", "words"), [(None, "is missing"), (b"", "is empty"), (b"\xff\xfe", "not UTF-8")]
)
def test_a_lost_golden_is_named(folder, content, words):
    golden = folder / "tables" / "t.csv"
    golden.unlink() if content is None else golden.write_bytes(content)
    with pytest.raises(InputError, match=f"t.csv .*{words}"):
        read_folder(folder)


def test_a_folder_is_not_overwritten_without_force(folder):
    with pytest.raises(InputError, match="--force"):
        write_folder(MINE, folder)


def test_force_replaces_goldens_and_keeps_peoples_work(folder):
    (folder / "notes.txt").write_text("mine")
    errata = (folder / "errata.csv").read_text()
    write_folder(Publication("mine", {"t": TABLE, "u": TABLE}), folder, force=True)
    write_folder(Publication("mine", {"t": TABLE}), folder, force=True)
    assert [path.name for path in (folder / "tables").iterdir()] == ["t.csv"]
    assert ((folder / "notes.txt").read_text(), (folder / "errata.csv").read_text()) == ("mine", errata)


def test_a_write_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_folder(MINE, tmp_path / "out", extra_files={"x" * 300: b""})
    assert list(tmp_path.iterdir()) == []


def test_a_cell_knows_its_line_in_the_source():
    table = bundled("statcan-2006").tables["2a"]
    place = table.place(60, "ex")
    line = (
        (bundled_folders()["statcan-2006"] / place.file)
        .read_text(encoding="utf-8")
        .split("\n")[place.line - 1]
    )
    assert line.split("\t")[place.field - 1] == table.text(60, "ex") == "20.84"


def test_an_id_stands_for_all_the_tables_under_it():
    assert len(select(["bourbeau-1997/5.1"])[0].names) == 30
    assert select(["statcan-2006/1a", "statcan-2006/2a", "statcan-2006/1a"])[0].names == ("1a", "2a")


def test_a_table_of_a_users_folder_is_selected_like_a_bundled_one(folder):
    write_folder(replace(MINE, tables={"t": TABLE, "u": TABLE}), folder, force=True)
    assert select([f"{folder}/u"])[0].names == ("u",)

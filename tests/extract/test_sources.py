"""Folders, zips and standard input; and the files that cannot be used, each with its cause."""

import bz2
import gzip
import hashlib
import io
import lzma
import random
import struct
import sys
from pathlib import Path

import pytest

from lifecheck.extract.files import read_documents
from lifecheck.extract.readers import limits
from lifecheck.reference.errors import InputError
from support.grids import document_of, refusal_of, rows_of, saved, zipped

TABLE = b"age,qx\n0,0.5\n1+,1\n"
PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(40)
MEMBERS = {
    "a.csv": TABLE,
    "b.csv": b"",
    "more/c.dat": TABLE,
    ".hidden/d.csv": b"",
    "__MACOSX/._a.csv": bytes(9),
    "logo.png": PICTURE,
    "make.R": b"x <- 1",
    "~$open.xlsx": bytes(9),
}


def pipe(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.mark.parametrize("packed", [False, True], ids=["folder", "zip"])
def test_one_bad_member_hides_no_other_and_clutter_is_skipped(tmp_path, packed):
    for name, content in MEMBERS.items():
        saved(tmp_path / "tables", content, name)
    first, second, third = read_documents(saved(tmp_path, zipped(MEMBERS)) if packed else tmp_path / "tables")
    assert first.file.endswith("a.csv")
    assert isinstance(second, InputError)
    assert "b.csv is empty" in str(second)
    assert third.file.endswith("c.dat")


def test_a_folder_or_zip_of_clutter_alone_is_refused(tmp_path):
    saved(tmp_path, PICTURE, "logo.png")
    assert "holds no workbook" in refusal_of(tmp_path)
    assert "holds no workbook" in refusal_of(saved(tmp_path, zipped({"logo.png": PICTURE})))


def test_standard_input_is_read_and_hashed(monkeypatch):
    pipe(monkeypatch, TABLE)
    document = document_of("-")
    assert (document.file, document.sha256) == ("standard input", hashlib.sha256(TABLE).hexdigest())


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"in.zip": zipped({"a": data})})]
)
def test_a_compressed_file_is_unpacked(tmp_path, pack):
    assert rows_of(document_of(saved(tmp_path, pack(TABLE))).grids[0]) == ["age|qx", "0|0.5", "1+|1"]


def with_directory_field(packed, offset, layout, value):
    """The zip, with one field of its last member's entry in the index overwritten."""
    changed = bytearray(packed)
    struct.pack_into(layout, changed, packed.rindex(b"PK\x01\x02") + offset, value)
    return bytes(changed)


UNUSABLE = {
    "is empty": b" \r\n",
    "is binary": random.Random(0).randbytes(2000),
    "is binary or damaged": TABLE + bytes(100),
    "the picture is truncated or damaged": PICTURE,
    "Save it as PNG, JPEG or TIFF": b"GIF89a" + bytes(40),
    "cannot be opened as a Parquet file": b"PAR1\x15\x04",
    "is an SPSS data set": b"$FL2@(#)",
    "is XML other than XTbML": b'<?xml version="1.0"?><project/>',
    "is a web page with no table": b"<!DOCTYPE html><title>Not found</title>",
    "is a Word": zipped({"word/document.xml": "<a/>"}),
    "git lfs pull": b"version https://git-lfs.github.com/spec/v1\n",
    "truncated: it stops inside a character": TABLE.decode().encode("utf-16")[:-1],
    "truncated: it starts as a zip": zipped({"a.csv": TABLE})[:-30],
    "truncated: it cannot be unpacked": gzip.compress(TABLE)[:-9],
    "a.csv is encrypted": with_directory_field(zipped({"a.csv": TABLE}), 8, "<H", 1),
    "a.csv is packed by a method": with_directory_field(zipped({"a.csv": TABLE}), 10, "<H", 9),
    "a.csv is damaged": with_directory_field(zipped({"a.csv": TABLE}), 24, "<I", 3),
    "the limit is 1 GB": with_directory_field(zipped({"a.csv": TABLE}), 24, "<I", 1_100_000_000),
    "inside more than 4 archives": gzip.compress(
        zipped({"a": gzip.compress(zipped({"b": gzip.compress(TABLE)}))})
    ),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_an_unusable_file_is_named_with_its_cause(tmp_path, cause):
    message = refusal_of(saved(tmp_path, UNUSABLE[cause], "input.csv"))
    assert "input.csv" in message
    assert cause in message


def test_a_missing_file_is_named(tmp_path):
    assert "absent.csv does not exist" in refusal_of(tmp_path / "absent.csv")
    assert "cannot be read" in refusal_of(saved(tmp_path, TABLE) / "inside.csv")


@pytest.mark.parametrize(
    "pack",
    [bytes, gzip.compress, lambda data: zipped({"in.zip": zipped({"a.csv": data})})],
    ids=["plain", "gzip", "nested zip"],
)
def test_the_size_limit_holds_for_files_and_for_standard_input(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    pipe(monkeypatch, pack(TABLE * 1000))
    assert "too large" in refusal_of("-")
    assert "too large" in refusal_of(saved(tmp_path, pack(TABLE * 1000)))


def test_running_out_of_memory_is_reported_as_such(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("lifecheck.extract.files.read_text", exhausted)
    assert "too large for the memory available" in refusal_of(saved(tmp_path, TABLE))


def skipped_in(source):
    results = [one for one in read_documents(source) if not isinstance(one, InputError)]
    return {Path(one.place.file).name: one.reason for document in results for one in document.passed_over}


def test_skipped_members_are_recorded_but_not_litter(tmp_path):
    members = {"a.csv": TABLE, ".old.csv": TABLE, ".DS_Store": b"0", "logo.png": PICTURE, "make.R": b"1"}
    for name, content in members.items():
        saved(tmp_path / "tables", content, name)
    expected = {".old.csv": "file-hidden", "logo.png": "file-image", "make.R": "file-type"}
    assert skipped_in(tmp_path / "tables") == skipped_in(saved(tmp_path, zipped(members))) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_linked_subfolder_is_read_once_and_a_loop_is_reported(tmp_path):
    saved(tmp_path, TABLE, "tables/z/a.csv")
    saved(tmp_path, TABLE, "elsewhere/b.csv")
    links = {"linked": "elsewhere", "twice": "elsewhere", "loop": "tables", "up": ".", "alias": "tables/z"}
    for name, target in links.items():
        (tmp_path / "tables" / name).symlink_to(tmp_path / target)
    read = [Path(one.file).relative_to(tmp_path).as_posix() for one in read_documents(tmp_path / "tables")]
    assert read == ["tables/linked/b.csv", "tables/z/a.csv"]
    assert skipped_in(tmp_path / "tables") == dict.fromkeys(["alias", "loop", "twice", "up"], "folder-again")

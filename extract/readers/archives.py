"""Zip files and compressed streams."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Mapping
from typing import Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from lifecheck.extract.readers.limits import Allowance, read_stream
from lifecheck.reference.errors import InputError

DECOMPRESSORS: Mapping[str, Callable[[io.BytesIO], Any]] = {
    "gzip": gzip.open,
    "bz2": bz2.open,
    "lzma": lzma.open,
}
_DAMAGE = (BadZipFile, EOFError, OSError, ValueError, lzma.LZMAError, zlib.error)


def _damaged(name: str, what: str) -> InputError:
    return InputError(f"{name} is damaged or truncated: {what}. Copy or download it again.")


def open_zip(data: bytes, name: str) -> ZipFile:
    try:
        return ZipFile(io.BytesIO(data))
    except (*_DAMAGE, NotImplementedError):
        raise _damaged(name, "it starts as a zip or a workbook, but its index cannot be read") from None


def zip_kind(archive: ZipFile) -> str:
    """`xlsx`, `ods`, a plain `zip`, or a description of another document that is packed as a zip."""
    members = {member.lower().replace("\\", "/") for member in archive.namelist()}
    if "xl/workbook.bin" in members:
        return "a binary (xlsb) workbook"
    if members & {"word/document.xml", "ppt/presentation.xml"}:
        return "a Word or PowerPoint document"
    if members & {"xl/workbook.xml", "[content_types].xml"}:
        return "xlsx"
    return "ods" if "mimetype" in members and members & {"content.xml", "encrypted-package"} else "zip"


def read_member(archive: ZipFile, member: ZipInfo, name: str) -> bytes:
    if member.flag_bits & 1:
        raise InputError(f"{name} is encrypted. Unpack it with its password, and give the unpacked file.")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)  # Never more than was declared, and allowed for.
    except NotImplementedError:
        raise InputError(f"{name} is packed by a method that Python lacks. Unpack it first.") from None
    except _DAMAGE:
        raise _damaged(name, "it cannot be unpacked") from None


def decompress(data: bytes, kind: str, name: str, allowance: Allowance) -> bytes:
    try:
        with DECOMPRESSORS[kind](io.BytesIO(data)) as stream:
            return read_stream(stream, name, allowance)
    except _DAMAGE:
        raise _damaged(name, "it cannot be unpacked") from None

"""Tells a file's format by its first bytes, and decodes text."""

from __future__ import annotations

import codecs
import re

from lifecheck.reference.errors import InputError

_SIGNATURES = {
    "zip": rb"PK(\x03\x04|\x05\x06|\x07\x08)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "pdf": rb"(?s:.{0,1024}?)%PDF-\d",
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh\d1AY&SY",
    "lzma": rb"\xfd7zXZ\x00",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP",
    "a Parquet file": rb"PAR1\x15",
    "an Arrow file": rb"ARROW1\x00",
    "a SAS data set": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
    "a Stata data set": rb"<stata_dta>",
    "an SPSS data set": rb"\$FL[23]@",
    "an R data file": rb"RDX[23]\n|X\n\x00\x00\x00",
    "an SQLite database": rb"SQLite format 3\x00",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a tar archive": rb"(?s:.{257})ustar[ \x00]",
    "a web page or XML": rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table))",
    "a Git LFS pointer": rb"version https://git-lfs",
}
_WAYS_OUT = {
    "a 7z or RAR archive": "Unpack it, or pack it as a zip.",
    "a tar archive": "Unpack it, or pack it as a zip.",
    "a web page or XML": "If a download failed, fetch it again; otherwise save its tables as xlsx or CSV.",
    "a Git LFS pointer": "Fetch the file itself with `git lfs pull`.",
}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_COLOUR_CODES = re.compile(rb"\x1b\[[\d;]*m")
_SNIFFED_BYTES = 8192


def format_of(data: bytes) -> str:
    """`text`, a format that has a reader, or a description of one that has none."""
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, data)), "text")


def unsupported(name: str, kind: str) -> InputError:
    way_out = _WAYS_OUT.get(kind, "Save its tables as CSV, xlsx, xls or ods.")
    return InputError(f"{name} is {kind}, which lifecheck cannot read. {way_out}")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by a zero beside nearly every digit and Latin letter.
    even, odd = data[0:_SNIFFED_BYTES:2], data[1:_SNIFFED_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def _transcode(data: bytes, name: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        if error.end == len(data) and error.reason in ("truncated data", "unexpected end of data"):
            raise InputError(f"{name} is truncated: it stops inside a character. Copy it again.") from None
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the text is not {encoding}. Name its encoding with --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{name} cannot be read with the encoding {encoding!r}. Try utf-8, utf-16 or windows-1252."
        ) from None


def _guess_and_transcode(data: bytes) -> tuple[bytes, bool]:
    """UTF-8 if it is valid, or else Windows-1252; and whether it was the latter."""
    if data.isascii():
        return data, False
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode("windows-1252", errors="replace").encode(), True
    return data, False


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, bool]:
    """The text as UTF-8 with `\\n` line ends, and whether Windows-1252 had to be assumed."""
    if encoding := encoding or _marked_encoding(data):
        data, assumed = _transcode(data, name, encoding), False
    else:
        data, assumed = _guess_and_transcode(data)
    head = data[:_SNIFFED_BYTES]
    if b"\0" in data or len(_CONTROLS.findall(head)) > 2 + len(head) // 100:
        raise InputError(
            f"{name} is binary or damaged: it is not text, a workbook, a PDF or a zip. "
            "Save its tables as CSV or xlsx."
        )
    # Files that were joined end to end keep their marks; DOS programs end a file with Ctrl-Z.
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.removesuffix(b"\x1a")
    if b"\x1b[" in data:
        data = _COLOUR_CODES.sub(b"", data)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, assumed

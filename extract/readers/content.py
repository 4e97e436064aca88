"""Tells a file's format by its first bytes, and decodes text."""

from __future__ import annotations

import codecs
import re

from lifecheck.reference.errors import InputError

OTHER_XML = "XML other than XTbML"
_OTHER_PICTURE = "a GIF, BMP, WebP, HEIC or AVIF picture"
_SIGNATURES = {
    "zip": rb"PK(\x03\x04|\x05\x06|\x07\x08)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "pdf": rb"(?s:.{0,1024}?)%PDF-\d",
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh\d1AY&SY",
    "lzma": rb"\xfd7zXZ\x00",
    "picture": rb"\x89PNG|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]",
    _OTHER_PICTURE: rb"GIF8[79]a|(?s:RIFF....WEBP|....ftyp(heic|heix|mif1|avif)|BM....\x00{4})",
    "parquet": rb"PAR1\x15",
    "an Arrow file": rb"ARROW1\x00",
    "sas": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "an SPSS data set": rb"\$FL[23]@",
    "r": rb"RD[XA][23]\r?\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
    "an SQLite database": rb"SQLite format 3\x00",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a tar archive": rb"(?s:.{257})ustar[ \x00]",
    "a Git LFS pointer": rb"version https://git-lfs",
}
_WAYS_OUT = {
    _OTHER_PICTURE: "Save it as PNG, JPEG or TIFF.",
    "a 7z or RAR archive": "Unpack it, or pack it as a zip.",
    "a tar archive": "Unpack it, or pack it as a zip.",
    OTHER_XML: "If a download failed, fetch it again; otherwise save its tables as xlsx or CSV.",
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
_PROLOGUE = re.compile(rb"(?is)(?:\s|<\?.*?>|<!--.*?-->|<!doctype[^>[]*(?:\[.*?\]\s*)?>)*+")
_TAG = re.compile(rb"<(?:\w+:)?([A-Za-z]\w*)[\s>/]")
_HTML_TABLE = re.compile(rb"(?i)<(?:table|pre)[\s>]")
_DECLARED_ENCODING = re.compile(rb"""(?i)<(?:meta|\?xml)[^>]*?(?:charset|encoding)\s*=\s*["']?([\w-]+)""")
_SNIFFED_BYTES = 8192


def format_of(data: bytes) -> str:
    """`text`, a format that has a reader, or a description of one that has none."""
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, data)), "text")


def markup_of(text: bytes) -> str:
    """What UTF-8 text is written in: `html`, `xtbml`, `OTHER_XML`, or none of them and so plain `text`."""
    start = _PROLOGUE.match(text)
    root = _TAG.match(text, start.end() if start else 0)
    if root is None:
        return "text"
    tag, declared = root[1].lower(), (start[0] if start else b"").lower()
    if tag == b"xtbml":
        return "xtbml"
    # Markdown may start with a tag too, and a page may be a fragment with no <html>.
    if (
        tag == b"html"
        or b"<!doctype html" in declared
        or (b"<?xml" not in declared and _HTML_TABLE.search(text))
    ):
        return "html"
    return OTHER_XML if b"<?xml" in declared or b"<!doctype" in declared else "text"


def _declared_encoding(data: bytes) -> str | None:
    """The encoding that a web page or XML names, unless its bytes show that it was saved again as UTF-8."""
    found = (
        _DECLARED_ENCODING.search(data, 0, _SNIFFED_BYTES)
        if data[:_SNIFFED_BYTES].lstrip()[:1] == b"<"
        else None
    )
    if not found or not utf8_or_windows(data)[1]:
        return None
    encoding = found[1].decode().lower()
    try:
        data.decode(encoding)
    except (LookupError, ValueError):
        return None
    return None if encoding == "iso-8859-1" else encoding  # Browsers read that as Windows-1252, as we do.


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


def utf8_or_windows(data: bytes) -> tuple[bytes, bool]:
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
    if encoding := encoding or _marked_encoding(data) or _declared_encoding(data):
        data, assumed = _transcode(data, name, encoding), False
    else:
        data, assumed = utf8_or_windows(data)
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

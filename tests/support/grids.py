"""Shortcuts for the tests of the readers."""

import io
import zipfile

from lifecheck.extract.files import read_documents
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError


def saved(folder, content, name="table.txt"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def document_of(source, **options):
    (document,) = read_documents(source, ReadOptions(**options))
    assert not isinstance(document, InputError), document
    return document


def refusal_of(source, **options):
    (error,) = read_documents(source, ReadOptions(**options))
    assert isinstance(error, InputError)
    return str(error)


def rows_of(grid):
    """Each row with its cells parted by bars, less the empty cells at its end."""
    return ["|".join(row).rstrip("|") for row in grid.cells]


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def ods(rows_xml):
    """A workbook with one sheet, `Sheet`, that has these rows."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<?xml version="1.0"?><office:document-content {spaces}><office:body><office:spreadsheet>'
        f'<table:table table:name="Sheet">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
        }
    )

"""Any source of tables to documents: a file, a zip, a folder, standard input or a DataFrame."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias
from zipfile import ZipFile

from lifecheck.extract.grid import Document, Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.readers import archives, content
from lifecheck.extract.readers.datasets import read_parquet, read_sas, read_stata
from lifecheck.extract.readers.frame import read_frame
from lifecheck.extract.readers.limits import Allowance, read_stream
from lifecheck.extract.readers.members import Listing, is_litter, list_folder, reason_to_skip
from lifecheck.extract.readers.r_data import read_r_data
from lifecheck.extract.readers.rows import Contents
from lifecheck.extract.readers.soa_files import is_export, read_export, read_xtbml
from lifecheck.extract.readers.text import read_text
from lifecheck.extract.readers.web_page import read_html
from lifecheck.extract.readers.workbook import read_workbook
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Place, Remark

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any]"
Results: TypeAlias = Iterator[Document | InputError]

STANDARD_INPUT = "standard input"
DATAFRAME = "DataFrame"
_DATA_SET_READERS = {"parquet": read_parquet, "stata": read_stata, "sas": read_sas, "r": read_r_data}
_DEEPEST_NESTING = 4
_INFER_EVERYTHING = ReadOptions()


@dataclass(frozen=True)
class _Reading:
    """The reading of one file, and of whatever is packed in it."""

    options: ReadOptions
    progress: Progress | None
    allowance: Allowance = field(default_factory=Allowance)
    depth: int = 0
    only: str = ""
    """The one markup language that the file may be in, if any."""

    def path(self, path: Path) -> Results:
        name = str(path)
        try:
            with path.open("rb") as stream:
                if path.is_file():
                    Allowance().spend(path.stat().st_size, name)
                    data = stream.read()
                else:
                    data = read_stream(stream, name, Allowance())
        except FileNotFoundError:
            raise InputError(f"{name} does not exist. Check the path.") from None
        except (OSError, ValueError) as error:
            raise _unreadable(name, error) from None
        yield from self.content(data, name)

    def standard_input(self) -> Results:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a file in, or give its path.")
        yield from self.content(read_stream(sys.stdin.buffer, STANDARD_INPUT, Allowance()), STANDARD_INPUT)

    def content(self, data: bytes, name: str) -> Results:
        if self.depth > _DEEPEST_NESTING:
            raise InputError(f"{name} lies inside more than {_DEEPEST_NESTING} archives. Unpack it first.")
        inner, kind = replace(self, depth=self.depth + 1), content.format_of(data)
        if kind in archives.DECOMPRESSORS:
            yield from inner.content(archives.decompress(data, kind, name, self.allowance), name)
            return
        if kind == "zip":
            with archives.open_zip(data, name) as archive:
                self.allowance.spend(sum(member.file_size for member in archive.infolist()), name)
                if (kind := archives.zip_kind(archive)) == "zip":
                    yield from inner.members(archive, name)
                    return
        yield self.document(data, name, kind)

    def members(self, archive: ZipFile, name: str) -> Results:
        files = sorted(member for member in archive.namelist() if not member.endswith(("/", "\\")))
        if len(set(files)) < len(files):
            raise InputError(f"{name} holds two files of the same name. Pack it again with one of each.")
        listing = Listing()
        for member in files:
            if not is_litter(member):
                listing.add(f"{name}/{member}", reason_to_skip(member, self.options.pictures))

        def read(label: str, only: str) -> Results:
            member = archive.getinfo(label.removeprefix(f"{name}/"))
            yield from replace(self, only=only).content(archives.read_member(archive, member, label), label)

        yield from _read_listed(name, listing, read)

    def document(self, data: bytes, name: str, kind: str) -> Document:
        if kind == "pdf":
            from lifecheck.extract.pdf import read_pdf

            return read_pdf(data, name, self.options, self.progress)
        if kind == "picture":
            from lifecheck.extract.scans.document import read_picture_file

            return read_picture_file(data, name, self.options, self.progress)
        if kind in ("xlsx", "xls", "ods"):
            found = _with_exports_read(read_workbook(data, name, kind, self.progress), name)
        elif kind == "text":
            found = _read_any_text(data, name, self.options.encoding, self.only)
        elif kind in _DATA_SET_READERS:
            found = _DATA_SET_READERS[kind](data, name)
        else:
            raise content.unsupported(name, kind)
        digest = hashlib.sha256(data).hexdigest()
        return Document(name, digest, found.grids, tuple(found.remarks), tuple(found.passed_over))


def _read_any_text(data: bytes, name: str, encoding: str | None, only: str) -> Contents:
    text, assumed = content.to_utf8(data, name, encoding)
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Check the step that wrote it.")
    markup = content.markup_of(text)
    if only and markup != only:
        found = Contents()
    elif markup == "text":
        found = _with_exports_read(Contents([read_text(text, name)]), name)
    elif markup == "html":
        found = read_html(text, name)
    elif markup == "xtbml":
        found = read_xtbml(text, name)
    else:
        raise content.unsupported(name, markup)
    if assumed:
        found.remarks.append(Remark("encoding-assumed", place=Place(name)))
    return found


def _with_exports_read(found: Contents, name: str) -> Contents:
    """Replace each grid that has the Society of Actuaries' layout by the tables that it describes."""
    grids, found.grids = found.grids, []
    for grid in grids:
        export = read_export(grid, name) if is_export(grid) else Contents([grid])
        found.grids += [replace(one, sheet=grid.sheet) for one in export.grids]
        found.remarks += export.remarks
        found.passed_over += export.passed_over
    return found


def _unreadable(name: str, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{name} cannot be read: {cause}. Check the path and its permissions.")


def _nothing_inside(name: str) -> InputError:
    return InputError(
        f"{name} holds no workbook, PDF, CSV or other file of tables. "
        "Check that it is the right one; to read pictures, add --pictures."
    )


def _guarded(results: Results, name: str) -> Results:
    """Turn the failure of one file into a result, so that the next file is still read."""
    try:
        yield from results
    except InputError as error:
        yield error
    except MemoryError:
        yield InputError(f"{name} is too large for the memory available. Split it into smaller files.")


def _read_listed(name: str, listing: Listing, read: Callable[[str, str], Results]) -> Results:
    """Read the members of a folder or a zip. The first document carries the list of those that are skipped."""
    yield from (_unreadable(error.filename, error) for error in listing.failures)
    tried = {file: _tried(read(file, "xtbml"), file) for file in listing.with_reason("file-xml")}
    if not listing.wanted and not any(tried.values()):
        # Among other files, a web page is more often a report on them than a table of its own.
        tried |= {file: _tried(read(file, "html"), file) for file in listing.with_reason("file-web-page")}
    if not listing.wanted and not any(tried.values()) and not listing.failures:
        yield _nothing_inside(name)
    reasons = {file: reason for file, reason in listing.skipped.items() if not tried.get(file)}
    skipped = tuple(PassedOver("file", reason, Place(file), 0, file) for file, reason in reasons.items())
    wanted = (_guarded(read(file, ""), file) for file in listing.wanted)
    for result in chain.from_iterable(chain(wanted, tried.values())):
        if skipped and isinstance(result, Document):
            result, skipped = replace(result, passed_over=(*result.passed_over, *skipped)), ()
        yield result


def _tried(results: Results, name: str) -> list[Document]:
    """The tables of a file that may well hold none, and so is no error in a folder or a zip."""
    return [one for one in _guarded(results, name) if isinstance(one, Document) and one.grids]


def _read_folder(folder: Path, options: ReadOptions, progress: Progress | None) -> Results:
    def read(file: str, only: str) -> Results:
        return _Reading(options, progress, only=only).path(Path(file))

    yield from _read_listed(str(folder), list_folder(folder, options.pictures), read)


def _read_dataframe(source: object) -> Results:
    import pandas as pd

    if not isinstance(source, pd.DataFrame | pd.Series):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a pandas DataFrame.")
    if source.empty:
        raise InputError("The DataFrame is empty. Check the step that made it.")
    grid, digest = read_frame(source), hashlib.sha256()
    for column in grid.cells.T:
        digest.update("\x1f".join(column).encode(errors="replace") + b"\x1e")
    yield Document(DATAFRAME, digest.hexdigest(), [grid])


def read_documents(
    source: Source, options: ReadOptions = _INFER_EVERYTHING, progress: Progress | None = None
) -> Results:
    """Read a file, every file of a zip or a folder, standard input (`"-"`) or a DataFrame.

    Formats are told by content. A file that cannot be used is yielded as an `InputError`, never raised,
    so that it hides no other. A member of a zip is named `archive.zip/member.csv`.
    """
    if not isinstance(source, str | os.PathLike):
        return _guarded(_read_dataframe(source), DATAFRAME)
    name = os.fspath(source)
    if name == "-":
        return _guarded(_Reading(options, progress).standard_input(), STANDARD_INPUT)
    if not name:
        return iter([InputError("The path is empty. Give a file, a folder, or - for standard input.")])
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return _read_folder(Path(name), options, progress)
    return _guarded(_Reading(options, progress).path(Path(name)), name)

"""What calamine does not tell about an xlsx or ods workbook, read from its XML before it is loaded.

Calamine lays each sheet out in full, so one far-away cell would exhaust memory; and it gives an error
value, or a formula that was never calculated, as an empty cell.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from lifecheck.extract.readers.limits import CHUNK_BYTES, SHEET_CELL_BYTES, check_extent

Cell = tuple[int, int]
"""A row and a column, from 0."""

_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?(?<=\s)r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
_SPECIAL = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^>]*)(?<!/)>\s*(?P<formula><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>))?\s*"
    rb"(?:<(?:\w+:)?v>(?P<value>#[^<]*|0|)<|<(?:\w+:)?v ?/>|</)"
)
_FORMULA_OR_ERROR = re.compile(rb'f>|t="e"')
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')


@dataclass
class Survey:
    """One sheet's findings."""

    rows: int = 0
    columns: int = 0
    errors: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    formulas: int = 0
    without_value: list[Cell] = field(default_factory=list)
    """Formulas that have no stored result."""
    zero: list[Cell] = field(default_factory=list)
    """Formulas whose stored result is 0, which some libraries write in place of every result."""

    def reach(self, rows: int, columns: int, name: str, sheet: str) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        check_extent(self.rows, self.columns, f"{name}, sheet {sheet!r},", SHEET_CELL_BYTES)


def _cell(letters: bytes, digits: bytes) -> Cell:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(digits) - 1, column - 1


def _sheet_parts(archive: ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and the member that holds it."""
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read(members["xl/workbook.xml"])).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lower()
        if member := members.get(target[1:]) or members.get(target.removeprefix("/xl/")):
            yield sheet.get("name", ""), member


def _whole_rows(archive: ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            rows, end, rest = (rest + chunk).rpartition(b"row>")
            yield rows + end
            rest = rest[-CHUNK_BYTES:]
    yield rest


def _note_special_cells(xml: bytes, survey: Survey) -> None:
    survey.formulas += len(re.findall(rb"<(?:\w+:)?f[ >]", xml))
    for found in _SPECIAL.finditer(xml):
        if not (reference := _REFERENCE.search(found["attributes"])):
            continue
        cell, value = _cell(*reference.groups()), found["value"]
        if value and b't="e"' in found["attributes"]:
            survey.errors[cell] = value.decode()
        elif found["formula"] and value == b"0":
            survey.zero.append(cell)
        elif found["formula"] and not value and b't="str"' not in found["attributes"]:
            survey.without_value.append(cell)


def survey_xlsx(archive: ZipFile, name: str) -> dict[str, Survey]:
    surveys = {}
    for sheet, member in _sheet_parts(archive):
        surveys[sheet] = survey = Survey()
        for xml in _whole_rows(archive, member):
            if filled := _FILLED.findall(xml):
                letters, digits = map(set, zip(*filled, strict=True))
                columns = max(_cell(one, b"1")[1] + 1 for one in letters)
                survey.reach(max(map(int, digits)), columns, name, sheet)
            if _FORMULA_OR_ERROR.search(xml):
                _note_special_cells(xml, survey)
    return surveys


class _OdsWalker:
    """Follows rows and cells, each of which may stand for millions of repeats."""

    def __init__(self, name: str) -> None:
        self.name, self.sheet = name, ""
        self.surveys = {"": Survey()}
        self.row = self.next_row = self.column = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheet, self.next_row = attributes.get("table:name", ""), 0
            self.surveys[self.sheet] = Survey()
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            cell = (self.row, self.column)
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self._filled(cell, attributes)

    def _filled(self, cell: Cell, attributes: dict[str, str]) -> None:
        survey = self.surveys[self.sheet]
        survey.reach(self.next_row, self.column, self.name, self.sheet)
        down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            survey.merged.append((cell, (cell[0] + down - 1, cell[1] + across - 1)))
        if attributes.get("calcext:value-type") == "error":
            survey.errors[cell] = "#N/A"


def survey_ods(archive: ZipFile, name: str) -> dict[str, Survey]:
    walker, parser = _OdsWalker(name), expat.ParserCreate()
    parser.StartElementHandler = walker.start
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return walker.surveys

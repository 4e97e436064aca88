"""The survey of an xlsx workbook. Sheets are searched as bytes, which is far quicker than parsing them."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from lifecheck.extract.readers.limits import CHUNK_BYTES
from lifecheck.extract.readers.markup import xml_tree
from lifecheck.extract.readers.raised import without_footnote_marks
from lifecheck.extract.readers.survey import Cell, Survey, is_percentage

_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?(?<=\s)r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
_SPECIAL = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^>]*)(?<!/)>\s*(?P<formula><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>))?\s*"
    rb"(?:<(?:\w+:)?v>(?P<value>#[^<]*|0|)<|<(?:\w+:)?v ?/>|</)"
)
_FORMULA_OR_ERROR = re.compile(rb'f>|t="e"')
_REFERENCE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_STYLED = re.compile(rb"""<(?:\w+:)?c(\s[^>]*?(?<=\s)s=["'](\d+)["'][^>]*)(?<!/)>""")
_SHARED_TEXT = re.compile(rb"""<(?:\w+:)?c(\s[^>]*?(?<=\s)t=["']s["'][^>]*)>\s*<(?:\w+:)?v>(\d+)<""")
_INLINE_TEXT = re.compile(rb"<(?:\w+:)?c(\s[^>]*)>\s*(<(?:\w+:)?is>.*?</(?:\w+:)?is>)", re.DOTALL)
_PICTURE = re.compile(rb"<(?:\w+:)?drawing ")
_BUILT_IN_PERCENTAGES = {"9", "10"}


def _cell(letters: bytes, digits: bytes) -> Cell:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(digits) - 1, column - 1


def _text_without_marks(item: Element) -> str | None:
    """None if no part of a rich text is raised."""
    runs = [
        (run.findtext("t", ""), run.find("rPr/vertAlign[@val='superscript']") is not None)
        for run in item.iterfind("r")
    ]
    return without_footnote_marks(runs) if any(raised for _, raised in runs) else None


class _Package:
    """The parts that a workbook's sheets share."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self.archive, self.name = archive, name
        self.members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
        self.workbook = self._part("xl/workbook.xml")
        self.asks_for_calculation = any(
            one.get("fullCalcOnLoad") in ("1", "true") for one in self.workbook.iter("calcPr")
        )
        self.percent_styles = self._percent_styles()
        texts = map(_text_without_marks, self._part("xl/sharedstrings.xml", b"superscript").iter("si"))
        self.marked_texts = {at: text for at, text in enumerate(texts) if text is not None}

    def _part(self, path: str, only_with: bytes = b"<") -> Element:
        """An empty element if the part is absent, or lacks the word that would make it worth parsing."""
        xml = self.archive.read(self.members[path]) if path in self.members else b""
        return xml_tree(xml, self.name)[0] if only_with in xml or b"<!ENTITY" in xml else Element("absent")

    def _percent_styles(self) -> set[int]:
        styles = self._part("xl/styles.xml")
        codes = {one.get("numFmtId"): one.get("formatCode", "") for one in styles.iterfind("numFmts/numFmt")}
        formats = (_BUILT_IN_PERCENTAGES - set(codes)) | {key for key in codes if is_percentage(codes[key])}
        return {at for at, one in enumerate(styles.iterfind("cellXfs/xf")) if one.get("numFmtId") in formats}

    def sheets(self) -> Iterator[tuple[str, str]]:
        """Each sheet's name, and the member that holds it."""
        targets = {
            link.get("Id"): link.get("Target", "") for link in self._part("xl/_rels/workbook.xml.rels")
        }
        for sheet in self.workbook.iter("sheet"):
            link = next((value for key, value in sheet.items() if key.endswith(":id")), None)
            target = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lower()
            if member := self.members.get(target[1:]) or self.members.get(target.removeprefix("/xl/")):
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
            survey.texts[cell] = value.decode()
        elif found["formula"] and value == b"0":
            survey.zero.append(cell)
        elif found["formula"] and not value and b't="str"' not in found["attributes"]:
            survey.without_value.append(cell)


def _cells_found(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[Cell, bytes]]:
    """For a pattern that captures a cell's attributes and one thing more: the cell, and that thing."""
    for attributes, captured in pattern.findall(xml):
        if reference := _REFERENCE.search(attributes):
            yield _cell(*reference.groups()), captured


def _note_display(xml: bytes, package: _Package, survey: Survey) -> None:
    if package.percent_styles:
        styled = _cells_found(_STYLED, xml)
        survey.percentages += [cell for cell, style in styled if int(style) in package.percent_styles]
    if marked := package.marked_texts:
        survey.texts |= {
            cell: marked[int(at)] for cell, at in _cells_found(_SHARED_TEXT, xml) if int(at) in marked
        }
    for cell, item in _cells_found(_INLINE_TEXT, xml) if b"superscript" in xml else ():
        if (text := _text_without_marks(xml_tree(item, package.name)[0])) is not None:
            survey.texts[cell] = text
    survey.has_picture |= b"drawing " in xml and bool(_PICTURE.search(xml))


def survey_xlsx(archive: ZipFile, name: str) -> dict[str, Survey]:
    surveys, package = {}, _Package(archive, name)
    for sheet, member in package.sheets():
        surveys[sheet] = survey = Survey(asks_for_calculation=package.asks_for_calculation)
        for xml in _whole_rows(archive, member):
            if filled := _FILLED.findall(xml):
                letters, digits = map(set, zip(*filled, strict=True))
                columns = max(_cell(one, b"1")[1] + 1 for one in letters)
                survey.reach(max(map(int, digits)), columns, name, sheet)
            if _FORMULA_OR_ERROR.search(xml):
                _note_special_cells(xml, survey)
            _note_display(xml, package, survey)
    return surveys

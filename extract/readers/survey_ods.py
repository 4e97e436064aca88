"""The survey of an ods workbook."""

from __future__ import annotations

import re
from itertools import product
from zipfile import ZipFile

from lifecheck.extract.readers.markup import xml_parser
from lifecheck.extract.readers.raised import Run, without_footnote_marks
from lifecheck.extract.readers.survey import Cell, Survey

_CELLS = ("table:table-cell", "table:covered-table-cell")
_RAISED = re.compile(r"super|0*[1-9]")  # A position is a word, or a percentage of the font's height.


class _Walker:
    """Follows rows and cells, each of which may stand for millions of repeats."""

    def __init__(self, name: str) -> None:
        self.name, self.sheet = name, ""
        self.surveys = {"": Survey()}
        self.row = self.next_row = self.column = self.next_column = 0
        self.style = ""
        self.raised_styles: set[str] = set()
        self.spans: list[bool] = []
        self.runs: list[Run] = []
        self.in_comment = self.is_error = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.column, self.runs, self.is_error = self.next_column, [], False
            self.next_column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self._filled(attributes)
        elif tag in ("text:p", "text:s"):
            self.text(" ")
        elif tag == "table:table-row":
            self.row, self.next_column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self.sheet, self.next_row = attributes.get("table:name", ""), 0
            self.surveys[self.sheet] = Survey()
        elif tag == "text:span":
            self.spans.append(attributes.get("text:style-name") in self.raised_styles)
        elif tag == "office:annotation":
            self.in_comment = True
        elif tag == "draw:image":
            self.surveys[self.sheet].has_picture = True
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif _RAISED.match(attributes.get("style:text-position", "")):
            self.raised_styles.add(self.style)

    def text(self, text: str) -> None:
        if not self.in_comment:
            self.runs.append((text, any(self.spans)))

    def end(self, tag: str) -> None:
        if tag == "text:span":
            self.spans.pop()
        elif tag == "office:annotation":
            self.in_comment = False
        elif tag in _CELLS and (self.is_error or any(raised for _, raised in self.runs)):
            survey = self.surveys[self.sheet]
            survey.reach(self.next_row, self.next_column, self.name, self.sheet)
            text = without_footnote_marks(self.runs)
            if self.is_error and not text.startswith("#"):
                text = "#VALUE!"  # As LibreOffice exports its own errors, such as Err:502.
            survey.texts |= dict.fromkeys(self._repeats(), text)

    def _repeats(self) -> list[Cell]:
        return list(product(range(self.row, self.next_row), range(self.column, self.next_column)))

    def _filled(self, attributes: dict[str, str]) -> None:
        survey = self.surveys[self.sheet]
        survey.reach(self.next_row, self.next_column, self.name, self.sheet)
        down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            survey.merged.append(((self.row, self.column), (self.row + down - 1, self.column + across - 1)))
        self.is_error = attributes.get("calcext:value-type") == "error"
        kind = attributes.get("office:value-type")
        if kind == "percentage":
            survey.percentages += self._repeats()
        elif kind is None and "table:formula" in attributes and not self.is_error:
            survey.without_value += self._repeats()


def survey_ods(archive: ZipFile, name: str) -> dict[str, Survey]:
    walker, parser = _Walker(name), xml_parser(name)
    parser.StartElementHandler, parser.EndElementHandler = walker.start, walker.end
    parser.CharacterDataHandler = walker.text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return walker.surveys

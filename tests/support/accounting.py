"""A count of a file's figures that shares nothing with the code that accounts for them."""

import re
from collections import Counter

from lifecheck.extract.files import read_documents
from lifecheck.extract.grid import Document
from lifecheck.extract.interpreter import interpret

FIGURE = re.compile(r"-?(\d{1,3}([ ,.]\d{3})+|\d*)([.,]\d+)?(?<=\d)")


def is_figure(text):
    """By a rule of the test's own, so that the reader cannot lose a figure by not calling it one."""
    return FIGURE.fullmatch(text) is not None


def digits(text):
    return re.sub(r"\D", "", text).strip("0")[:9]


def places_of(places):
    unknown = [0] * len(places.lines)
    sheets = [""] * len(unknown) if places.sheets is None else places.sheets.tolist()
    pages = unknown if places.pages is None else places.pages.tolist()
    return zip(sheets, pages, places.lines.tolist(), places.fields.tolist(), strict=True)


def unaccounted(document, found):
    """The figures of a document that are in no column, are not kept as passed over, and could be no key."""
    placed, whose, others = set(), set(), set()
    for table in found.tables:
        for places in (table.label_places, *(column.places for column in table.all_columns.values())):
            placed.update(places_of(places))
        whose.update(re.findall(r"[\d.]+", " ".join(vars(table.identity).values())))
        others.update(digits(text) for column in table.other_columns.values() for text in set(column.texts()))
    kept = Counter(
        digits(text) for one in found.passed_over if one.cells is not None for text in one.cells.flat
    )
    whose.update(header for one in found.passed_over for text in one.headers for header in text.split())
    lost = []
    for sheet in document.grids:
        for line, row in zip(sheet.lines.tolist(), sheet.cells.tolist(), strict=True):
            for field, text in enumerate(row, 1):
                place = (sheet.sheet, sheet.page, line, field)
                if place in placed or text in whose or not is_figure(text):
                    continue
                could_be_age_or_number = text.isdigit() and int(text) <= 150
                if kept[digits(text)]:
                    kept[digits(text)] -= 1
                elif not could_be_age_or_number and digits(text) not in others:
                    lost.append((*place, text))
    return lost


def lost_from(path):
    """The figures of a real file that are not accounted for. Manifests and spot cells are no such files."""
    if path.name.endswith(("expected.csv", "MANIFEST.csv", ".md")):
        return []
    documents = (one for one in read_documents(path) if isinstance(one, Document))
    return [figure for document in documents for figure in unaccounted(document, interpret(document))]

"""The Society of Actuaries' two formats: XTbML, and the CSV or workbook that mort.soa.org exports."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element
from xml.parsers import expat

from lifecheck.extract.grid import Grid
from lifecheck.extract.readers.limits import check_markup
from lifecheck.extract.readers.markup import xml_tree
from lifecheck.extract.readers.rows import Contents
from lifecheck.extract.readers.soa_tables import SoaTable, Value, soa_contents
from lifecheck.reference.errors import InputError

_CORNER = "Row\\Column"
_ROWS_SEARCHED = 60


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _xml_values(table: Element, lines: Mapping[Element, int]) -> Iterator[Value]:
    """Each axis nests in the one before. An empty `Y` is a cell outside a triangular table."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(one, ()) for one in reversed(table.findall("Values"))]
    while waiting:
        element, position = waiting.pop()
        if "t" in element.attrib:
            position = (*position, element.attrib["t"].strip())
        if element.tag == "Y" and (text := (element.text or "").strip()):
            yield Value(position, text, lines[element])
        waiting += [(child, position) for child in reversed(element)]


def _table(description: str, axes: Mapping[str, bool], values: list[Value], line: int, name: str) -> SoaTable:
    """`axes` says of each whether it has one label only: the values are then not listed by it."""
    depth = len(values[0].position) if values else len(axes)
    names = tuple(axes) if len(axes) == depth else tuple(axis for axis, single in axes.items() if not single)
    if misfit := next((value for value in values if len(value.position) != len(names)), None):
        raise InputError(
            f"{name}, line {misfit.line}: the value {misfit.text} does not have one label for each of its "
            f"table's axes ({', '.join(axes) or 'none is defined'}). Download the table again."
        )
    return SoaTable(description, names, values, line)


def read_xtbml(data: bytes, name: str) -> Contents:
    """Read XTbML in UTF-8. Raises `InputError` if it is malformed or declares an entity."""
    check_markup(data, name)
    try:
        root, lines = xml_tree(data, name, "utf-8")
    except expat.ExpatError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the XML is damaged or truncated ({expat.ErrorString(error.code)}). "
            "Download it again."
        ) from None
    tables = []
    for table in root.iter("Table"):
        axes = {
            _text(axis, "AxisName") or axis.get("id", ""): _text(axis, "MinScaleValue")
            == _text(axis, "MaxScaleValue")
            for axis in table.iter("AxisDef")
        }
        values = list(_xml_values(table, lines))
        tables.append(_table(_text(table, "MetaData/TableDescription"), axes, values, lines[table], name))
    return soa_contents(name, _text(root, ".//TableName"), _text(root, ".//ContentType"), tables)


def is_export(grid: Grid) -> bool:
    """Whether a sheet or a CSV file has the layout that mort.soa.org exports."""
    labels = grid.cells[:_ROWS_SEARCHED, 0].tolist()
    return (
        grid.cells.shape[1] > 1 and _CORNER in labels and any(text.endswith("AxisName:") for text in labels)
    )


def read_export(grid: Grid, name: str) -> Contents:
    """Each table has rows of `Label:` and value, then `Row\\Column` and the columns' labels, then its rows."""
    rows, lines = grid.cells.tolist(), grid.lines.tolist()
    corners = [at for at, row in enumerate(rows) if row[0] == _CORNER]
    said: dict[str, list[str]] = {}
    tables, start = [], 0
    for corner, after in pairwise([*corners, len(rows)]):
        said |= {row[0].rpartition("->")[2].strip(" :"): row[1:] for row in rows[start:corner]}
        start = next((at for at in range(corner + 1, after) if rows[at][0].startswith("Table #")), after)
        limits = zip(
            *(said.get(key, [""] * 2) for key in ("AxisName", "MinScaleValue", "MaxScaleValue")), strict=False
        )
        axes = {axis: least == most != "" for axis, least, most in limits if axis}
        across = len(axes) > 1 and not all(list(axes.values())[1:])
        values = [
            Value((rows[at][0], label) if across or column else (rows[at][0],), text, lines[at])
            for at in range(corner + 1, start)
            for column, (label, text) in enumerate(zip(rows[corner][1:], rows[at][1:], strict=True))
            if text
        ]
        tables.append(_table(said.get("Table Description", [""])[0], axes, values, lines[corner], name))
    return soa_contents(name, said.get("Table Name", [""])[0], said.get("Content Type", [""])[0], tables)

"""What the readers of XML share."""

from __future__ import annotations

from xml.etree import ElementTree
from xml.parsers import expat

from lifecheck.reference.errors import InputError


def xml_parser(name: str, encoding: str | None = None) -> expat.XMLParserType:
    """A parser that fetches nothing, and raises `InputError` where a file declares an entity."""

    def refuse(entity: str, *_: object) -> None:
        raise InputError(
            f"{name} uses the XML entity {entity!r}, and lifecheck expands none. "
            "Write its text in place, and delete the DOCTYPE."
        )

    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    return parser


def xml_tree(
    data: bytes, name: str, encoding: str | None = None
) -> tuple[ElementTree.Element, dict[ElementTree.Element, int]]:
    """The root, with tags that have lost their prefixes, and each element's line. Raises `ExpatError`."""
    parser, builder, lines = xml_parser(name, encoding), ElementTree.TreeBuilder(), {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag.rpartition(":")[2], attributes)] = parser.CurrentLineNumber

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.Parse(data, True)
    return builder.close(), lines

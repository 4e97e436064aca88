"""What every report page shares: its front matter, and the rendering of its template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TYPE_CHECKING

from lifecheck.reference.table import Place, Table
from lifecheck.reports.html.language import Language

if TYPE_CHECKING:
    from markupsafe import Markup

_LONGEST_TITLE = 200


@dataclass(frozen=True)
class FrontMatter:
    """What a report says beyond the result itself."""

    lang: str = "en"
    title: str = ""
    meta: Mapping[str, str] = field(default_factory=dict)
    command: str = ""
    digest: str = ""
    """Of every input, in one hash."""
    folder_digests: Mapping[str, str] = field(default_factory=dict)
    crops: Mapping[Place, str] = field(default_factory=dict)
    """Pictures of cells on their PDF pages, as base64 PNG."""


@dataclass(frozen=True)
class Figure:
    svg: Markup
    caption: str


@dataclass(frozen=True)
class Entry:
    """One table in the overview and in the list of tables."""

    anchor: str
    id: str
    title: str
    status: str
    summary: str
    grids: Sequence[tuple[str, Markup]] = ()
    """Its cells, under each heading; none if it is only listed."""


def entry_title(table: Table, t: Language) -> str:
    """Its caption, after the keys that the caption does not give."""
    identity = table.identity
    keys = [key for key in (identity.region, identity.group, identity.period) if key[:4] not in table.title]
    sex = t(f"sex.{identity.sex}") if identity.sex and not table.title else ""
    return ", ".join(filter(None, [*keys, sex, table.title]))[:_LONGEST_TITLE]


def render(template: str, front: FrontMatter, t: Language, **context: object) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lifecheck.reports.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template)
    return page.render(front=front, t=t, version=version("lifecheck"), **context) + "\n"

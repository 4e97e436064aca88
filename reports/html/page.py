"""What every report page shares: its front matter, and the rendering of its template."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

from lifecheck.reference.table import Place, Table
from lifecheck.reports.html.language import Language, sex_words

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


class View(NamedTuple):
    """A table's cells at one level of evidence, or the rows that moved."""

    anchor: str
    name: str
    summary: str
    grid: Markup


@dataclass(frozen=True)
class Entry:
    """One table in the overview and in the list of tables."""

    anchor: str
    name: str
    title: str
    words: str
    """What else a search may know it by."""
    status: str
    summary: str
    views: Sequence[View]
    """None if it is only listed."""
    first: str
    """The anchor of the view that opens."""


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


def table_title(table: Table, t: Language) -> str:
    """Its caption, with the keys that the caption does not give."""
    identity, title = table.identity, t.quoted(table.title)
    keys = [t.quoted(key) for key in (identity.region, identity.group, identity.period)]
    keys = [key for key in keys if key[:4] not in title]
    says_sex = not identity.sex or not set(sex_words(identity.sex)).isdisjoint(_words(title))
    sex = "" if says_sex else t(f"sex.{identity.sex}")
    about = ", ".join(filter(None, [*keys, sex]))[:_LONGEST_TITLE]
    return f"{title[:_LONGEST_TITLE]} ({about})" if title and about else title[:_LONGEST_TITLE] or about


def entry_of(
    table: Table, anchor: str, status: str, summary: str, views: Sequence[View], first: str, t: Language
) -> Entry:
    name, title, identity = t.name(table.id), table_title(table, t), table.identity
    known_as = _words(" ".join([table.id, identity.region, identity.period, *sex_words(identity.sex)]))
    visible = _words(f"{name} {title}")
    words = " ".join(word for word in dict.fromkeys(known_as) if word not in visible)
    return Entry(anchor, name, title, words, status, summary, views, first)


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

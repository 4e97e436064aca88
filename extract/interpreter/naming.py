"""Short, unique names for a document's tables, safe to use as file names."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import Caption, ends_in_total
from lifecheck.extract.interpreter.twins import telling_lines
from lifecheck.extract.interpreter.vocabulary import without_accents
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import AgeRows, Column, Identity, Places, Remark, Table

_LONGEST_PART = 48
_NAMING = ("region", "period", "sex", "group")
_SIGNS = {
    "<=": "le",
    ">=": "ge",
    "≤": "le",
    "≥": "ge",
    "<": "lt",
    ">": "gt",
    "+": "plus",
    "-": "minus",
    "−": "minus",
}
_SIGN = re.compile(r"[<>]=?|[≤≥+]|(?<!\w)[-−](?=\w)|(?<=\w)[-−](?!\w)")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


@dataclass(eq=False, slots=True)
class Draft:
    """A table before its neighbours are known."""

    given_name: str
    caption: Caption
    identity: Identity
    block: Block
    rows: AgeRows
    columns: Mapping[str, Column]
    label_places: Places
    remarks: tuple[Remark, ...]
    scale: Mapping[str, int]
    other_columns: Mapping[str, Column]


@lru_cache(maxsize=65536)
def slug(text: str, faithful: bool = False) -> str:
    """`Île-du-Prince-Édouard` as `ile-du-prince-edouard`. Other scripts are kept.

    A faithful one keeps accents too, and spells out signs: `<12 years` is `lt-12-years`.
    """
    text = unicodedata.normalize("NFC", text.casefold())
    bare = _SIGN.sub(lambda sign: f" {_SIGNS[sign[0]]} ", text) if faithful else without_accents(text)
    whole = "-".join(re.findall(r"[^\W_]+(?:(?<=\d)\.\d[^\W_]*)*", bare))
    if len(whole.encode()) <= _LONGEST_PART:
        return whole
    cut = whole.encode()[: _LONGEST_PART + 1].decode(errors="ignore")  # File names are limited in bytes.
    return cut.rsplit("-", 1)[0][:_LONGEST_PART]


def _slugs(texts: Iterable[str]) -> dict[str, str]:
    """Each text's slug. Texts that would share one get faithful ones, so that no name depends on the order of rows."""
    distinct = set(texts)
    times = Counter(map(slug, distinct))
    return {text: slug(text, faithful=times[slug(text)] > 1) for text in distinct}


def _tell_twins_apart(drafts: Sequence[Draft]) -> None:
    """Tables of one number and identity take as their group whatever differs above them."""
    twins = group_by(drafts, lambda draft: (draft.given_name, draft.caption.number, draft.identity))
    for same in (same for same in twins.values() if len(same) > 1):
        options = [(one.caption.hint, one.block.grid.sheet, one.caption.title) for one in same]
        differing = (texts for texts in zip(*options, strict=True) if len(set(texts)) > 1)
        texts = next(differing, ()) or telling_lines([one.block for one in same])
        for draft, text in zip(same, texts, strict=False):
            group = ", ".join(filter(None, (draft.identity.group, text)))
            draft.identity = replace(draft.identity, group=group)


def _names(drafts: Sequence[Draft]) -> list[str]:
    given = [draft.given_name or draft.caption.number for draft in drafts]
    stems = list(map(_slugs(given).__getitem__, given))
    siblings: dict[str, list[Identity]] = defaultdict(list)
    for stem, draft in zip(stems, drafts, strict=True):
        siblings[stem].append(draft.identity)
    telling = {
        stem: [field for field in _NAMING if not stem or len({getattr(one, field) for one in identities}) > 1]
        for stem, identities in siblings.items()
    }
    slugs = {field: _slugs(getattr(draft.identity, field) for draft in drafts) for field in _NAMING}
    names = []
    for stem, draft in zip(stems, drafts, strict=True):
        parts = [stem, *(slugs[field][getattr(draft.identity, field)] for field in telling[stem])]
        name = (
            "-".join(filter(None, parts))
            or slug(draft.caption.title.split(":")[0])
            or slug(draft.block.grid.sheet)
        )
        name = name or (f"page-{draft.block.grid.page}" if draft.block.grid.page else "")
        names.append(f"table-{name}" if _DEVICE.match(name) else name or "table")
    return names


def unique(names: Sequence[str]) -> list[str]:
    """The second `table` becomes `table-2`."""
    taken, result = set(names), []
    times: Counter[str] = Counter()
    for name in names:
        times[name] += 1
        free = name
        while times[name] > 1 and (free := f"{name}-{times[name]}") in taken:
            times[name] += 1
        taken.add(free)
        result.append(free)
    return result


def _with_both_sexes(draft: Draft) -> Identity:
    """A title's `Total` is of the sexes, unless a sex or a group says otherwise. It is no part of the name."""
    identity = draft.identity
    if identity.sex or identity.group or not ends_in_total(draft.caption.title):
        return identity
    return replace(identity, sex="both")


def named_tables(drafts: Sequence[Draft]) -> tuple[Table, ...]:
    """A table's name is its caption's number, and then only what tells it from others of that number."""
    _tell_twins_apart(drafts)
    return tuple(
        Table(
            name,
            draft.rows,
            draft.columns,
            _with_both_sexes(draft),
            draft.caption.title,
            draft.block.file,
            draft.block.grid.sheet,
            label_places=draft.label_places,
            remarks=draft.remarks,
            scale=draft.scale,
            other_columns=draft.other_columns,
        )
        for name, draft in zip(unique(_names(drafts)), drafts, strict=True)
    )

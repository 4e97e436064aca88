"""A table's number, title and identity, from the lines above its header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from lifecheck.extract.interpreter.headings import Heading, read_heading, scale_in, worded_columns
from lifecheck.extract.interpreter.identity import (
    basis_in,
    identity_in,
    overlaid,
    period_in,
    region_in,
    sex_in,
    without_period,
    without_sex,
)
from lifecheck.extract.interpreter.vocabulary import choices, fold, mentions, pattern, regions, says
from lifecheck.reference.table import Identity

_MOST_LINES = 15
_LONGEST_TITLE = 240
_LONGEST_SUBHEADING = 60


@dataclass(frozen=True)
class Caption:
    """What is known of a table before its header is read."""

    number: str = ""
    title: str = ""
    identity: Identity = field(default_factory=Identity)
    lines: tuple[str, ...] = ()
    """The title and the lines under it, which may name a column or its scale."""
    hint: str = ""
    """The nearest subheading, which names the table if nothing else tells it from its neighbours."""
    unread: str = ""
    """A subheading that stands where a sex, a year or a region stood, and names none that we know."""


@cache
def _numbered() -> tuple[re.Pattern[str], re.Pattern[str]]:
    word = rf"(?i:(?P<text>{choices('text_table')})|{choices('table_word')})"
    number = r"(?P<number>(?:[A-Z]{1,2}[-.]?)?\d+(?:[-.]\d+)*[A-Za-z]{0,2}|[IVX]+|[A-Z])"
    # A lower-case word after the number makes a sentence: "Table 1 shows".
    after = rf"{word}[ :]+(?i:n[o°º]\.? ?)?{number}(?!\w|[-.]\d| [a-zà-ÿ]{{2}})"
    return re.compile(after), re.compile(r"(?P<number>\d{1,2}(?:\.\d+)*)\.? (?P<text>)(?=[A-Z])")


def number_in(line: str) -> tuple[str, str]:
    """A caption's number, such as `2a` or `text-a1`, and the rest of the line."""
    after, before = _numbered()
    found = after.match(line)
    if found is None and (found := before.match(line)):
        rest = fold(line[found.end() :])
        found = found if pattern("title").match(rest) or pattern("table_word").match(rest) else None
    if found is None or len(line) > _LONGEST_TITLE:
        return "", line
    return ("text-" if found["text"] else "") + found["number"].lower(), line[found.end() :].lstrip(" .:-–—")


def is_title(line: str, numbered: bool = True) -> bool:
    """Whether a line calls itself a life table or, unless `numbered` is false, gives any table's number."""
    named = mentions("title", line) and len(line) <= _LONGEST_TITLE and not line[:1].islower()
    sentence = line.endswith((".", ":")) and len(line.split()) > 6 and not pattern("title").match(fold(line))
    return (numbered and bool(number_in(line)[0])) or (named and not sentence and not is_note(line))


def is_note(line: str) -> bool:
    return pattern("note").match(fold(line)) is not None or "://" in line


def _is_region(part: str) -> bool:
    known = any(mentions(key, part) for key in ("title", "qx", "lx", "ex", "mx", "age", "continued"))
    worded = part[:1].isupper() and len(part.split()) <= 6 and not re.search(r"[\d(]", part)
    return fold(part) in regions() or (worded and not (known or sex_in(part) or basis_in(part)))


def _region(title: str) -> str:
    """`Complete life table, Nova Scotia, 2000 to 2002: males` names it between two commas."""
    parts = [part.strip() for part in re.split(r"[,:;]| [-–—] ", title)]
    run: list[str] = []
    for part in parts if len(parts) > 1 else ():
        if _is_region(part):
            run.append(part)
        elif run:
            break
    whole = ", ".join(run)
    listed = next((part for part in parts if fold(part) in regions()), whole)
    return (whole if fold(whole) in regions() else listed) or region_in(title)


def _group(title: str) -> str:
    """`Life table for Hispanic males: United States` names a group before its sex."""
    found = re.search(rf"(?i:{choices('title')}) {choices('group_lead')} (?P<group>[^:\d]+):", title)
    if found is None or not without_sex(fold(without_period(found["group"]))):
        return ""
    words = [word for word in found["group"].split() if not sex_in(word) and word != "population"]
    return " ".join(words).strip(", ")


def _title_identity(title: str) -> Identity:
    kind = "truncated" if mentions("truncated", title) else ""
    group = _group(title)
    sex = sex_in(title) or ("both" if group and "population:" in title else "")
    return Identity(_region(title), sex, period_in(title), kind, basis_in(title), group)


def ends_in_total(title: str) -> bool:
    """Whether a title's last field is `Total` alone, where its sister tables have `Females` and `Males`."""
    fields = re.split(r"[,:;]| [-–—] ", title.split("Last modified")[0].strip(" ,\t"))
    return len(fields) > 1 and says("both_alone", fields[-1]) and len(fields[-1].strip()) > 1


def _without_continued(title: str) -> str:
    found = re.search(r"(?:[—–(,]| -) ?([^—–(,-]+)$", title)
    return title[: found.start()].strip() if found and says("continued", found[1]) else title


def _is_subheading(line: str, on_page: bool) -> bool:
    """On a PDF page, where running heads hold dates and names, it must say little but an identity."""
    if len(line) > _LONGEST_SUBHEADING or is_note(line) or not re.search(r"[^\W\d]|\d{4}", line):
        return False
    return not on_page or (len(without_sex(fold(without_period(line))).split()) <= 3 and "(" not in line[-2:])


def column_named_by(line: str) -> str:
    """The one column that a line is about, as `Quotients de mortalité (pour 1 000), Canada` is about qx."""
    column, named = read_heading(line).column, [name for name in worded_columns(line) if name != "dx"]
    openings = (" ".join(part.split()[:6]) for part in re.split(r"[,:;]", line))
    leads = any(read_heading(opening).column == column for opening in openings)
    alone = len(named) <= 1 or named == ["qx", "lx"] or read_heading(line).symbol
    return column if leads and alone and not is_note(line) and not mentions("derived", line) else ""


def caption_heading(lines: Sequence[str]) -> Heading | None:
    """The column that the first of these lines to name one names, with any scale given beside it."""
    for line in lines:
        if column := column_named_by(line):
            units = " ".join(other for other in lines if not column_named_by(other))
            return Heading(line, column, firm=True, scale=read_heading(line).scale or scale_in(units))
    return None


def with_subheadings(caption: Caption, lines: Sequence[str], on_page: bool) -> Caption:
    """A caption as lines such as `Females` or `1951` narrow it."""
    near = [line for line in lines[-3:] if _is_subheading(line, on_page)]
    if near and caption.unread:
        caption = replace(caption, identity=replace(caption.identity, group=""), unread="")
    identity = overlaid(caption.identity, *map(identity_in, near))
    naming = [line for line in lines[-2:] if len(line) <= 2 * _LONGEST_SUBHEADING and column_named_by(line)]
    hint = next((line for line in reversed(near) if line not in naming), caption.hint)
    return replace(caption, identity=identity, hint=hint, lines=(*naming, *caption.lines[:20]))


def after_a_table(caption: Caption, lines: Sequence[str], on_page: bool) -> Caption:
    """The caption of the next table down. A subheading that we cannot read takes the place of the last one."""
    narrowed = with_subheadings(caption, lines, on_page)
    last = identity_in(caption.hint)
    if narrowed.hint == caption.hint or (last == Identity() and not caption.unread):
        return narrowed
    if any(identity_in(line) != Identity() for line in lines[-3:]) or (
        on_page and len(narrowed.hint.split()) > 2
    ):
        return narrowed
    unsaid = {name: "" for name, value in vars(last).items() if value}
    return replace(
        narrowed,
        identity=replace(narrowed.identity, **{**unsaid, "group": narrowed.hint}),
        unread=narrowed.hint,
    )


def _title_line(lines: Sequence[str]) -> int | None:
    numbered = [row for row, line in enumerate(lines) if number_in(line)[0]]
    titled = numbered or [row for row, line in enumerate(lines) if is_title(line)]
    return titled[-1] if titled else None


def read_caption(lines: Sequence[str], on_page: bool) -> Caption | None:
    """The nearest caption among the lines above a header; None if none has a number or a title's words."""
    lines = lines[-_MOST_LINES:]
    start = _title_line(lines)
    if start is None:
        return None
    number, title = number_in(lines[start])
    below = [line for line in lines[start + 1 :] if len(line) <= _LONGEST_TITLE and not is_note(line)]
    wraps = on_page and below and (title.endswith((",", ":", " and")) or below[0][:1].islower())
    title = title or next((line for line in lines if is_title(line) and not number_in(line)[0]), "")
    if below and (wraps or not title):
        title = f"{title} {below.pop(0)}".strip()
    title = _without_continued(re.sub(r"^\d{1,2}\) ", "", title))
    around = below if on_page else [line for line in lines if len(line) <= 100 and not is_note(line)]
    # What the title says outweighs other lines, and the first of those the later ones.
    others = [identity_in(number_in(line)[1]) for line in reversed(around) if not on_page or len(line) <= 60]
    identity = overlaid(Identity(), *others, _title_identity(title))
    caption = Caption(number, title, identity, (title, *below))
    return with_subheadings(caption, [line for line in below if len(line.split()) <= 3], on_page)


def untitled_caption(lines: Sequence[str], on_page: bool) -> Caption:
    """What a few lines say that have neither a table's number nor a title's words."""
    near = [line for line in lines[-4:] if len(line) <= _LONGEST_TITLE and not is_note(line)]
    if on_page or len(lines) > _MOST_LINES:
        near = [line for line in near[-2:] if not line[:1].islower() and not line.endswith((".", ":"))]
    identity = Identity() if on_page else overlaid(Identity(), *map(identity_in, near))
    title = next((line for line in near if len(line.split()) > 2), "")
    return with_subheadings(Caption("", title, identity, tuple(near)), near, on_page)

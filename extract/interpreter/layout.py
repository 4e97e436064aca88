"""What each column of a block is: ages, keys, or figures, and which figures make one table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lifecheck.extract.interpreter.age_columns import age_columns, looks_like_ages, says_ages
from lifecheck.extract.interpreter.captions import Caption, caption_heading
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.grouping import Group, Member, are_alike, grouped, owner_in, with_others
from lifecheck.extract.interpreter.headings import CORE, KEYS, Heading, read_heading
from lifecheck.extract.interpreter.identity import sex_in
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.select import Duration, durations
from lifecheck.extract.interpreter.stacks import Preamble, Row, spanning_headers
from lifecheck.extract.interpreter.vocabulary import fold, regions, says
from lifecheck.reference.ages import read_label
from lifecheck.reference.table import Identity

_SAMPLE = 2000
_ROWS_FOR_A_CODE = 8
_MOST_SCRATCH = 0.3  # Of a table's rows.
_FEWEST_ROWS_TO_NAME_COLUMNS = 4


@dataclass(frozen=True)
class Layout:
    """A block's columns, by their index."""

    groups: tuple[Group, ...]
    fields: Mapping[int, str]
    """A key, `indicator`, `start`, `width` or `role`; `row-names`; `again`, for a second way to write the ages;
    or `spare`, a column that may prove to be a key."""
    headings: tuple[Heading, ...]
    dismissed: tuple[int, ...]
    """Columns that the user said to ignore."""
    from_caption: bool
    """Whether the caption says what the figures are, and the headers only whose."""
    unheaded: tuple[int, ...] = ()
    """Columns of figures, after the ages, that have no header."""
    tentative: bool = False
    """Whether nothing names a function, so that it is a life table only if its figures show it."""


def _sample(body: Cells) -> Cells:
    """The first rows, some from all over, and each column's first filled cell."""
    if len(body) <= _SAMPLE:
        return body
    spread = np.linspace(0, len(body) - 1, _SAMPLE // 2).astype(int)
    return body[np.unique(np.r_[: _SAMPLE // 2, spread, body.filled.argmax(axis=0)])]


def _holds_figures(cells: Cells, heading: Heading) -> bool:
    numbers, words = int(cells.numeric.sum()), int(np.isin(cells.kinds, (Kind.WORDS, Kind.LABEL)).sum())
    if heading.column or heading.period or heading.role == "value":
        return bool(cells.filled.any()) and (numbers >= words or bool(heading.symbol))
    return numbers > words


def _role_by_content(cells: Cells, heading: Heading, choices: Choices) -> str:
    """A column of words may show what it is, whatever its header."""
    texts = [text for text in dict.fromkeys(cells.texts.tolist()) if text][:40]
    if not texts or cells.numeric.any():
        return ""
    named = sum(choices.heading(text).column in CORE for text in texts)
    if named and (heading.role == "indicator" or 3 * named >= len(texts)):
        return "indicator"
    if all(sex_in(text) for text in texts) and any(
        sex_in(text) != "both" and (len(text) > 1 or not text.isascii()) for text in texts
    ):
        return "sex"
    return "region" if all(fold(text) in regions() and len(text) > 3 for text in texts) else ""


def _fields(body: Cells, headings: Sequence[Heading], ages: list[int], choices: Choices) -> dict[int, str]:
    fields: dict[int, str] = {}
    golden = any(heading.role == "label" for heading in headings)
    for column, heading in enumerate(headings):
        cells, role = body[:, column], heading.role
        if column in ages or not cells.filled.any() or (heading.settled and role == "ignore"):
            continue
        if role == "period" and np.isin(cells.kinds, (Kind.POINT, Kind.COMMA)).any():
            role = role if (cells.values[cells.numeric] > 1000).all() else ""  # "Years" may be a unit.
        if role == "age" and golden and says("start", heading.text):
            fields[column] = "start"
        elif role in (*KEYS, "width", "role") or (heading.settled and role == "indicator"):
            fields[column] = role
        elif not _holds_figures(cells, heading):
            found = _role_by_content(cells, heading, choices)
            fields[column] = found if found and found not in fields.values() else "spare"
    return fields


def _named(own: Heading, stack: Row, recurs: bool = False) -> Heading:
    """A column's own header, or failing that one that spans it, as `lx` may span `Male` and `Female`."""
    above = [read_heading(text) for text in stack if text]
    if own.column or own.role == "ignore":
        return own
    if owner_in(stack) != Identity() or own.role == "value" or recurs:
        return next(
            (heading for heading in reversed(above) if heading.column or heading.role == "ignore"), own
        )
    return own


def _has_owner(own: Heading, stack: Row) -> bool:
    """Whether a column's lowest header cell is a sex or a year."""
    lowest = read_heading(next(filter(None, reversed(stack)), ""))
    return bool(own.sex or own.period or lowest.sex or lowest.period)


def _left_role(column: int, body: Cells, heading: Heading, ages: list[int]) -> str:
    """What a column of figures is that no header names as a function or a key."""
    cells = body[:, column]
    whole = not (cells.values[cells.numeric] % 1).any()
    if heading.role == "age" and whole and (looks_like_ages(cells) or says_ages(heading)):
        return "again"
    unnamed = not heading.text or says("row_names", heading.text)
    distinct = len(set(cells.texts.tolist())) == len(cells)
    return "row-names" if column < ages[0] and unnamed and whole and distinct else "spare"


def _unnamed_figures(figures: list[int], own: Sequence[Heading], stacks: Mapping[int, Row]) -> list[int]:
    """The columns that hold figures whose name is in another column, or in the caption."""
    usable = [
        column for column in figures if _named(own[column], stacks[column]).role not in ("ignore", "age")
    ]
    values = [column for column in usable if own[column].role == "value"]
    whose = [column for column in usable if _has_owner(own[column], stacks[column])]
    return values[:1] or whose or [column for column in usable if own[column].text or any(stacks[column])]


def _under_caption(caption: Caption, sheet: str, choices: Choices) -> Heading | None:
    """What the figures are, where headers say only whose they are."""
    if (chosen := choices.heading("value")).column:
        return chosen
    heading = caption_heading((*caption.lines[:3], sheet))
    # Deaths are a life table's only under a subheading, beside its other columns.
    return heading if heading and (heading.column in CORE or heading.text != caption.title) else None


def renamed(layout: Layout, heading: Heading) -> Layout:
    """A layout whose figures a new subheading names."""
    groups = (
        replace(group, members=tuple((at, heading) for at, _ in group.members)) for group in layout.groups
    )
    return replace(layout, groups=tuple(groups))


def _could_be_key(cells: Cells) -> bool:
    """Whether a column of figures is of years, or of codes that come again and again."""
    figures = cells.values[cells.numeric]
    return bool((cells.kinds == Kind.YEAR).all()) or len(np.unique(figures)) <= max(
        len(figures) // _ROWS_FOR_A_CODE, 1
    )


def _unknown_members(headings: Mapping[int, Heading], body: Cells, ages: list[int]) -> list[Member]:
    """The columns to put to the identities, where no header names a function."""
    values = [at for at, heading in headings.items() if heading.role == "value"]
    usable = (
        at
        for at, heading in headings.items()
        if heading.role != "ignore" and _left_role(at, body, heading, ages) == "spare"
    )
    return [
        (at, headings[at]) for at in values[:1] or [at for at in usable if not _could_be_key(body[:, at])]
    ]


def _as_in_first_part(own: list[Heading], ages: list[int], body: Cells) -> list[Heading]:
    """Where ages go on in a second set of columns, a header that is misprinted or absent there is the first set's."""
    own = list(own)
    for age, end in pairwise([*ages[1:], len(own)]):
        goes_on = (
            body.values[0, age] > body.values[0, ages[0]] or body.texts[0, age] != body.texts[0, ages[0]]
        )
        for step in range(1, min(end - age, ages[1] - ages[0]) if goes_on else 0):
            if not (own[age + step].column or own[age + step].settled) and len(own[age + step].text) < 3:
                own[age + step] = own[ages[0] + step]
    return own


def _without_restated(ages: list[int], own: Sequence[Heading], body: Cells) -> list[int]:
    """Ages that are printed again, before other functions of the same table, start no second table."""
    kept = ages[:1]
    for age, end in pairwise([*ages[1:], len(own)]):
        before, after = (
            {one.signature for one in part if one.text}
            for part in (own[kept[-1] + 1 : age], own[age + 1 : end])
        )
        starts = [
            [label and label.start for label in map(read_label, body.texts[:20, at])]
            for at in (kept[-1], age)
        ]
        if starts[0] != starts[1] or not (before and after) or before & after:
            kept.append(age)
    return kept


def _assembled(
    groups: list[Group],
    fields: dict[int, str],
    own: Sequence[Heading],
    stacks: Mapping[int, Row],
    body: Cells,
    ages: list[int],
) -> Layout:
    members = {at for group in groups for at, _ in group.members}
    left = [column for column in stacks if column not in members]
    fields = fields | dict.fromkeys(set(ages) - {group.age for group in groups}, "again")
    dismissed = tuple(at for at, one in enumerate(own) if one.settled and one.role == "ignore")
    fields = dict(
        sorted(
            (fields | {at: _left_role(at, body, own[at], ages) for at in left if at not in dismissed}).items()
        )
    )
    unheaded = tuple(at for at in left if at > ages[0] and not own[at].text and not own[at].settled)
    return Layout(
        tuple(with_others(groups, fields, stacks, ages)), fields, tuple(own), dismissed, False, unheaded
    )


def _without_scratch(
    own: list[Heading], ages: list[int], body: Cells
) -> tuple[list[Heading], list[int], Cells]:
    """A few ages with figures, to the right of a table that has them all, are someone's notes and no part of it."""
    scratch = np.zeros(len(own), dtype=bool)
    first = set(body.texts[:, ages[0]].tolist())
    for age, end in pairwise([*ages[1:], len(own)]):
        labels = body.texts[body.filled[:, age], age].tolist()
        scratch[age:end] = len(labels) < _MOST_SCRATCH * len(body) and first.issuperset(labels)
    if not scratch.any():
        return own, ages, body
    kept = [Heading() if out else heading for heading, out in zip(own, scratch, strict=True)]
    return (
        kept,
        [age for age in ages if not scratch[age]],
        body.blanked(np.broadcast_to(scratch, body.texts.shape)),
    )


def _select_groups(select: Mapping[int, Duration], members: list[Member], age: int) -> list[Group]:
    """No identity leads down a select column, so each is a table of its own."""
    chosen = [(at, select[at]) for at, heading in members if at in select and heading.column in CORE]
    return [
        Group(age, ((at, one.heading),), Identity(group=one.name), years_on=one.years_on)
        for at, one in chosen
    ]


def _is_a_table(group: Group) -> bool:
    """A column of ages at death, beside the tables of two sexes, is no table of deaths."""
    return group.identity != Identity() or any(heading.column in CORE for _, heading in group.members)


def find_layout(
    body: Cells, preamble: Preamble, caption: Caption, sheet: str, choices: Choices
) -> Layout | None:
    """The layout of a block, or None if it has no ages or no column that could be a life table's."""
    body = _sample(body)
    own = [choices.column_heading(column, preamble) for column in range(body.texts.shape[1])]
    select = durations(own)
    own = [select[at].heading if at in select else heading for at, heading in enumerate(own)]
    if not (ages := age_columns(body, own)):
        return None
    own, ages, body = _without_scratch(own, ages, body)
    ages = ages[:1] if select else _without_restated(ages, own, body)
    own = _as_in_first_part(own, ages, body)
    fields = _fields(body, own, ages, choices)
    rest = [column for column in range(len(own)) if column not in fields and column not in ages]
    figures = [column for column in rest if body[:, column].filled.any() or own[column].period]
    stacks = dict(zip(figures, spanning_headers(preamble, figures), strict=True))
    lowest = Counter(stack[-1] for stack in stacks.values() if stack and stack[-1])
    headings = {
        at: _named(own[at], stack, any(lowest[text] > 1 for text in stack[-1:]))
        for at, stack in stacks.items()
    }
    members = [(column, heading) for column, heading in headings.items() if heading.column]
    unnamed = _unnamed_figures([column for column in figures if not own[column].column], own, stacks)

    def laid_out(groups: list[Group]) -> Layout:
        return _assembled(groups, fields, own, stacks, body, ages)

    if any(heading.column in CORE for _, heading in members):
        fields = {column: "spare" if role == "indicator" else role for column, role in fields.items()}
        groups = _select_groups(select, members, ages[0]) or grouped(members, ages, stacks, body)
        return laid_out(list(filter(_is_a_table, groups)))
    if "indicator" in fields.values():
        members = [(column, Heading(role="value", rest=own[column].rest)) for column in unnamed]
        return laid_out(grouped(members, ages, stacks, body)) if members else None
    above = _under_caption(caption, sheet, choices)
    if above and unnamed and (above.settled or are_alike(unnamed, body)):
        members = [(column, replace(above, rest=own[column].rest)) for column in unnamed]
        return replace(laid_out(grouped(members, ages, stacks, body)), from_caption=True)
    if len(body) < _FEWEST_ROWS_TO_NAME_COLUMNS or not (members := _unknown_members(headings, body, ages)):
        return None
    years = [at for at in figures if (body.kinds[:, at] == Kind.YEAR).all()]
    if years and "period" not in fields.values():
        fields[years[0]] = "period"
        del stacks[years[0]]
    return replace(laid_out(grouped(members, ages, stacks, body, named=False)), tentative=True)

"""What each column of a block is: ages, keys, or figures, and which figures make one table."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lifecheck.extract.interpreter.captions import Caption, caption_heading
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.headings import CORE, KEYS, Heading, read_heading
from lifecheck.extract.interpreter.identity import identity_in, overlaid, sex_in
from lifecheck.extract.interpreter.labels import age_columns, looks_like_ages
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.select import durations
from lifecheck.extract.interpreter.specimens import median
from lifecheck.extract.interpreter.stacks import Preamble, Row, spanning_headers
from lifecheck.extract.interpreter.vocabulary import fold, regions, says
from lifecheck.reference.table import Identity

_SAMPLE = 2000
_WIDEST_RANGE_OF_A_FUNCTION = 30
_ROWS_FOR_A_CODE = 8
_FEWEST_ROWS_TO_NAME_COLUMNS = 4
Member = tuple[int, Heading]
Owned = dict[tuple[int, Identity], list[Member]]
"""Columns of figures, by their column of ages and by whose they are."""


@dataclass(frozen=True)
class Group:
    """Columns of figures that belong to one table, or to one table for each value of the keys."""

    age: int
    members: tuple[Member, ...]
    identity: Identity
    hint: str = ""
    others: tuple[int, ...] = ()
    """The other columns that go with these: its own, and those that all the groups share."""
    years_on: int = 0
    """In a select table, how much older than their row's age these figures are for."""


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
        sex_in(text) != "both" and len(text) > 1 for text in texts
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
    if _whose(stack) != Identity() or own.role == "value" or recurs:
        return next(
            (heading for heading in reversed(above) if heading.column or heading.role == "ignore"), own
        )
    return own


def _whose(stack: Row, sexless: Container[str] = ()) -> Identity:
    said = [(identity_in(text), read_heading(text), text not in sexless) for text in stack if text]
    return overlaid(
        Identity(),
        *(Identity(one.region, (other.sex or one.sex) * sexed, other.period) for one, other, sexed in said),
    )


def _sexless(stacks: Iterable[Row]) -> set[str]:
    """Headers that only seem to name a sex, as `Persons dying` and `Lives b` do where no twin names another."""
    named = {text: heading for stack in stacks for text in stack if (heading := read_heading(text)).column}
    pairs = {(heading.column, heading.sex) for heading in named.values()}
    sexes = Counter(column for column, _ in pairs)
    twins = any(sexes[column] > 1 for column, sex in pairs if sex)
    return set() if twins or all(sex for _, sex in pairs) else set(named)


def _has_owner(own: Heading, stack: Row) -> bool:
    """Whether a column's lowest header cell is a sex or a year."""
    lowest = read_heading(next(filter(None, reversed(stack)), ""))
    return bool(own.sex or own.period or lowest.sex or lowest.period)


def _split_repeats(members: list[Member], body: Cells) -> list[list[Member]]:
    """Where the same columns come round again, each round is a table. But `LX` twice is lx and Lx."""
    counts = Counter(heading.signature for _, heading in members)
    if any(not heading.text and heading.role != "value" for _, heading in members):
        return [members]
    times = min(Counter(counts.values()).most_common(), key=lambda pair: (-pair[1], pair[0]))[0]
    if counts["lx"] == 1:
        times = 1
    elif len(members) == times == 2 and members[0][1].symbol in ("l", "L"):
        (one, first), (other, second) = members
        if body.values[0, one] != body.values[0, other] and not (first.rest + second.rest).strip(
            "0123456789 "
        ):
            times = 1
    rounds: list[list[Member]] = [[] for _ in range(times)]
    seen: Counter[str] = Counter()
    for column, heading in members:
        rounds[seen[heading.signature] * times // counts[heading.signature]].append((column, heading))
        seen[heading.signature] += 1
    return rounds


def _hint(members: list[Member], stacks: Mapping[int, Row], rivals: list[int]) -> str:
    """The header cells, or else the words, that these columns share and their rivals lack."""
    mine = [stacks[column] for column, _ in members]
    shared = [
        text
        for depth, text in enumerate(mine[0])
        if all(stack[depth] == text for stack in mine)
        and any(stacks[rival][depth] != text for rival in rivals)
    ]
    named = [text for text in shared if text and not read_heading(text).column and not sex_in(text)]
    return " ".join(named) or members[0][1].rest


def _with_unowned(together: Owned) -> Owned:
    """`Of 100,000 males born` over some of a table's columns does not part them from the others."""
    if len(together) != 2:
        return together
    (one, first), (other, second) = together.items()
    rivals = {heading.signature for _, heading in first} & {heading.signature for _, heading in second}
    if rivals or one[0] != other[0] or Identity() not in (one[1], other[1]):
        return together
    return {(one[0], overlaid(one[1], other[1])): sorted(first + second, key=lambda member: member[0])}


def _groups(members: list[Member], ages: list[int], stacks: Mapping[int, Row], body: Cells) -> list[Group]:
    together: Owned = defaultdict(list)
    sexless = _sexless(stacks[column] for column, _ in members)
    for column, heading in members:
        age = max((age for age in ages if age < column), default=ages[0])
        together[age, _whose(stacks[column], sexless)].append((column, heading))
    groups = []
    by_age = ({key: columns for key, columns in together.items() if key[0] == age} for age in ages)
    for (age, identity), columns in (pair for owned in by_age for pair in _with_unowned(owned).items()):
        for part in _split_repeats(columns, body):
            rivals = [column for column, _ in members if column not in dict(part)]
            groups.append(Group(age, tuple(part), identity, _hint(part, stacks, rivals) if rivals else ""))
    return groups


def _owners(column: int, stack: Row, groups: Sequence[Group], ages: list[int]) -> list[Group]:
    """The groups that another column goes with: by its header, else the one to its left, else all."""
    age = max((age for age in ages if age < column), default=None)
    rivals = [group for group in groups if group.age == age] or list(groups)
    whose = _whose(stack)
    if whose != Identity():
        rivals = [group for group in rivals if overlaid(group.identity, whose) == group.identity] or rivals
    before = [(at, index) for index, group in enumerate(rivals) for at, _ in group.members if at < column]
    # After columns that are each a table, such as years, it is no more the last one's than the others'.
    if not before or (whose == Identity() and all(len(group.members) == 1 for group in rivals)):
        return rivals
    return [rivals[max(before)[1]]]


def _with_others(
    groups: list[Group], fields: Iterable[int], stacks: Mapping[int, Row], ages: list[int]
) -> list[Group]:
    owners = {
        column: set(map(id, _owners(column, stacks.get(column, ()), groups, ages))) for column in fields
    }
    # A header that comes round once for each group goes with them in turn, wherever it stands among their columns.
    for header in {stacks[at][-1] for at in owners if stacks.get(at) and stacks[at][-1]}:
        same = [at for at in owners if stacks.get(at, ())[-1:] == (header,)]
        if len(same) == len(groups) and len({group.identity for group in groups}) == 1:
            owners |= {at: {id(group)} for at, group in zip(same, groups, strict=True)}
    return [replace(group, others=tuple(at for at in owners if id(group) in owners[at])) for group in groups]


def _left_role(column: int, body: Cells, heading: Heading, ages: list[int]) -> str:
    """What a column of figures is that no header names as a function or a key."""
    cells = body[:, column]
    whole = not (cells.values[cells.numeric] % 1).any()
    if heading.role == "age" and whole and (looks_like_ages(cells) or says("age", heading.text)):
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


def _are_alike(columns: Sequence[int], body: Cells) -> bool:
    """Whether columns are of one size, as one function is for several years, and several functions are not."""
    with np.errstate(all="ignore"):
        sizes = np.log(body.values[:, columns])
        sizes -= np.fmin.reduce(sizes, axis=1, keepdims=True, initial=np.inf)
        return not median(np.fmax.reduce(sizes, axis=1, initial=0)) > np.log(_WIDEST_RANGE_OF_A_FUNCTION)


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
        tuple(_with_others(groups, fields, stacks, ages)), fields, tuple(own), dismissed, False, unheaded
    )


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
    ages = ages[:1] if select else ages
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
        if select:  # No identity leads down a select column, so each is a table of its own.
            chosen = [(at, select[at]) for at, heading in members if at in select and heading.column in CORE]
            return laid_out(
                [
                    Group(ages[0], ((at, one.heading),), Identity(group=one.name), years_on=one.years_on)
                    for at, one in chosen
                ]
            )
        groups = _groups(members, ages, stacks, body)
        # "Age at death" beside the tables of two sexes is no table of deaths.
        return laid_out(
            [
                one
                for one in groups
                if one.identity != Identity() or any(heading.column in CORE for _, heading in one.members)
            ]
        )
    if "indicator" in fields.values():
        members = [(column, Heading(role="value", rest=own[column].rest)) for column in unnamed]
        return laid_out(_groups(members, ages, stacks, body)) if members else None
    above = _under_caption(caption, sheet, choices)
    if above and unnamed and (above.settled or _are_alike(unnamed, body)):
        members = [(column, replace(above, rest=own[column].rest)) for column in unnamed]
        return replace(laid_out(_groups(members, ages, stacks, body)), from_caption=True)
    if len(body) < _FEWEST_ROWS_TO_NAME_COLUMNS or not (members := _unknown_members(headings, body, ages)):
        return None
    years = [at for at in figures if (body.kinds[:, at] == Kind.YEAR).all()]
    if years and "period" not in fields.values():
        fields[years[0]] = "period"
        del stacks[years[0]]
    return replace(laid_out(_groups(members, ages, stacks, body)), tentative=True)

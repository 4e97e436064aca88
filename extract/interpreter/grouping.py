"""Which of a block's columns make one table: by their column of ages, by whose they are, and by repeated headers."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.headings import Heading, read_heading
from lifecheck.extract.interpreter.identity import identity_in, overlaid, sex_in
from lifecheck.extract.interpreter.specimens import median
from lifecheck.extract.interpreter.stacks import Row
from lifecheck.reference.table import Identity

_WIDEST_RANGE_OF_A_FUNCTION = 30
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


def owner_in(stack: Row, sexless: Container[str] = ()) -> Identity:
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


def _split_repeats(members: list[Member], body: Cells) -> list[list[Member]]:
    """Where the same columns come round again, each round is a table. But `LX` twice is lx and Lx."""
    counts = Counter(heading.signature for _, heading in members)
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


def _split_unknown(members: list[Member], stacks: Mapping[int, Row], body: Cells) -> list[list[Member]]:
    """Unknown headers that come round again name the functions of each table, or the tables under each function."""
    lowest = [stacks[column][-1] if stacks[column] else "" for column, _ in members]
    size = len(set(lowest))
    if "" in lowest or size in (1, len(lowest)) or lowest != lowest[:size] * (len(lowest) // size):
        return [members]
    if are_alike([column for column, _ in members[:size]], body) and not are_alike(
        [column for column, _ in members[::size]], body
    ):
        return [members[start::size] for start in range(size)]
    return [members[start : start + size] for start in range(0, len(members), size)]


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


def grouped(
    members: list[Member], ages: list[int], stacks: Mapping[int, Row], body: Cells, named: bool = True
) -> list[Group]:
    together: Owned = defaultdict(list)
    sexless = _sexless(stacks[column] for column, _ in members)
    for column, heading in members:
        age = max((age for age in ages if age < column), default=ages[0])
        together[age, owner_in(stacks[column], sexless)].append((column, heading))
    groups = []
    by_age = ({key: columns for key, columns in together.items() if key[0] == age} for age in ages)
    for (age, identity), columns in (pair for owned in by_age for pair in _with_unowned(owned).items()):
        for part in _split_repeats(columns, body) if named else _split_unknown(columns, stacks, body):
            rivals = [column for column, _ in members if column not in dict(part)]
            groups.append(Group(age, tuple(part), identity, _hint(part, stacks, rivals) if rivals else ""))
    return groups


def _owners(column: int, stack: Row, groups: Sequence[Group], ages: list[int]) -> list[Group]:
    """The groups that another column goes with: by its header, else the one to its left, else all."""
    age = max((age for age in ages if age < column), default=None)
    rivals = [group for group in groups if group.age == age] or list(groups)
    whose = owner_in(stack)
    if whose != Identity():
        rivals = [group for group in rivals if overlaid(group.identity, whose) == group.identity] or rivals
    before = [(at, index) for index, group in enumerate(rivals) for at, _ in group.members if at < column]
    # After columns that are each a table, such as years, it is no more the last one's than the others'.
    if not before or (whose == Identity() and all(len(group.members) == 1 for group in rivals)):
        return rivals
    return [rivals[max(before)[1]]]


def with_others(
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


def are_alike(columns: Sequence[int], body: Cells) -> bool:
    """Whether columns are of one size, as one function is for several years, and several functions are not."""
    with np.errstate(all="ignore"):
        sizes = np.log(body.values[:, columns])
        sizes -= np.fmin.reduce(sizes, axis=1, keepdims=True, initial=np.inf)
        return not median(np.fmax.reduce(sizes, axis=1, initial=0)) > np.log(_WIDEST_RANGE_OF_A_FUNCTION)

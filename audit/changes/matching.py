"""Which table of NEW stands for which of OLD. Figures never decide, and order only between identical twins."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import fields, replace
from itertools import product
from typing import NamedTuple

from lifecheck.audit.changes.results import Label, Side
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Identity, Table

FIELDS = tuple(field.name for field in fields(Identity))
_SIGNS = re.compile(r"[<>≤≥=]|(?<!\w)[-−](?=\d)")
_Key = Callable[[Table, Label], Hashable]


class Matches(NamedTuple):
    pairs: list[tuple[Table, Table]]
    gone: list[Table]
    added: list[Table]
    by_order: list[Table]
    """The tables of NEW that only their order could pair."""


def _on(names: Sequence[str]) -> _Key:
    return lambda _, label: tuple(getattr(label.identity, name) for name in names)


def _both(one: _Key, other: _Key) -> _Key:
    return lambda table, label: (one(table, label), other(table, label))


def _grouped(labels: dict[Table, Label], key: _Key) -> dict[Hashable, list[Table]]:
    groups = defaultdict(list)
    for table, label in labels.items():
        groups[key(table, label)].append(table)
    return groups


def _without_serial_numbers(side: Side) -> dict[Table, Label]:
    """A reader names identical twins `x` and `x-2`, by their order, which must not count."""
    known = set(side.labels.values())
    stems = {
        table: label._replace(name=re.sub(r"-\d+$", "", label.name)) for table, label in side.labels.items()
    }
    return {table: stem if stem in known else side.labels[table] for table, stem in stems.items()}


def _spelling(table: Table) -> tuple[str, ...]:
    """Its region and group, with the signs, accents and capitals that a normalised identity drops."""
    keys = (table.identity.region, table.identity.group)
    return tuple(" ".join(unicodedata.normalize("NFC", key).split()) for key in keys)


def _without_case(spelling: Iterable[str]) -> tuple[str, ...]:
    return tuple(key.casefold() for key in spelling)


def signs_of(table: Table) -> str:
    """The signs in its region and group, such as the `<` of `<12 years`."""
    return "".join(_SIGNS.findall(f"{table.identity.region} {table.identity.group}")).replace("−", "-")


def _spelt_out(sides: Sequence[dict[Table, Label]]) -> list[dict[Table, Label]]:
    """`Québec` is `Quebec`, and `A` is `a`, unless one file has a table of each. `<12` is never `>12`."""
    spellings = defaultdict(set)
    signs = defaultdict(set)
    for side, labels in enumerate(sides):
        for table, label in labels.items():
            spellings[side, label.file, label.identity].add(_spelling(table))
            signs[label.identity].add(signs_of(table))
    shared = {identity for (_, _, identity), found in spellings.items() if len(found) > 1}
    shared |= {identity for identity, found in signs.items() if len(found) > 1}
    cased = {
        identity
        for (_, _, identity), found in spellings.items()
        if len(set(map(_without_case, found))) < len(found)
    }

    def spelt(table: Table, label: Label) -> Label:
        if label.identity not in shared:
            return label
        region, group = _spelling(table) if label.identity in cased else _without_case(_spelling(table))
        return label._replace(identity=replace(label.identity, region=region, group=group))

    return [{table: spelt(table, label) for table, label in labels.items()} for labels in sides]


class _Matcher:
    """Holds the tables that have no partner yet."""

    def __init__(self, old: Side, new: Side) -> None:
        self.old, self.new = _spelt_out([_without_serial_numbers(old), _without_serial_numbers(new)])
        self.whole = dict(self.old), dict(self.new)
        self.partners: dict[Table, Table] = {}
        self.by_order: list[Table] = []

    def pair(self, old: Table, new: Table) -> None:
        self.partners[old] = new
        del self.old[old], self.new[new]

    def pair_on(self, key: _Key, among_the_rest: bool = False) -> None:
        """Pair the tables that are alone, on each side, in having their key.

        To be the last one left with a key that many had is no evidence, unless `among_the_rest`.
        """
        if not self.old or not self.new:
            return
        olds, news = (
            _grouped(side, key) for side in ((self.old, self.new) if among_the_rest else self.whole)
        )
        for value, (old, *others) in olds.items():
            found = news.get(value, [])
            if not others and len(found) == 1 and old in self.old and found[0] in self.new:
                self.pair(old, found[0])

    def pair_twins_in_order(self, key: _Key) -> None:
        """Order is all that tells twins apart. If NEW has more of them, one may be a stale copy: none is paired."""
        news = _grouped(self.new, key)
        twins = _grouped(self.whole[0], key)
        for value, olds in _grouped(self.old, key).items():
            if len(twins[value]) > 1 and len(news.get(value, [])) <= len(olds):
                for old, new in zip(olds, news.get(value, []), strict=False):
                    self.pair(old, new)
                    self.by_order.append(new)

    def pair_on_what_both_state(self, names: Sequence[str], also: _Key) -> None:
        """Pair tables that contradict each other in nothing, where neither has another such candidate."""

        def stated(_: Table, label: Label) -> Hashable:
            return tuple(name for name in names if getattr(label.identity, name))

        def by_fields_stated(labels: dict[Table, Label]) -> list[dict[Table, Label]]:
            return [{table: labels[table] for table in group} for group in _grouped(labels, stated).values()]

        for_old, for_new = defaultdict[Table, list[Table]](list), defaultdict[Table, list[Table]](list)
        for olds, news in product(by_fields_stated(self.old), by_fields_stated(self.new)):
            one, other = next(iter(olds.values())).identity, next(iter(news.values())).identity
            key = _both(_on([name for name in names if getattr(one, name) and getattr(other, name)]), also)
            candidates = _grouped(news, key)
            for value, group in _grouped(olds, key).items():
                for table in group:
                    for_old[table] += candidates.get(value, [])[:2]
                for table in candidates.get(value, []):
                    for_new[table] += group[:2]
        for table, found in for_old.items():
            if len(found) == 1 and len(for_new[found[0]]) == 1:
                self.pair(table, found[0])


def _listed(tables: Iterable[Table]) -> str:
    ids = [table.id for table in tables]
    return ", ".join(ids[:3]) + (f" and {len(ids) - 3:,} more" if len(ids) > 3 else "")


def _by_identity(matcher: _Matcher) -> None:
    identity = _on(FIELDS)
    twins = _grouped(matcher.new, lambda _, label: label)
    known = {label.identity for label in matcher.old.values()}
    hints: list[_Key] = [
        lambda *_: None,
        lambda _, label: (label.file, label.name),
        lambda _, label: label.file,
        lambda _, label: label.name,
        lambda table, _: table.title,
    ]
    for hint in hints:
        matcher.pair_on(_both(identity, hint))
    matcher.pair_on(_both(identity, hints[1]), among_the_rest=True)
    matcher.pair_twins_in_order(_both(identity, hints[1]))
    for label in matcher.new.values():
        if len(twins[label]) > 1 and label.identity in known:
            raise InputError(
                f"NEW has tables that nothing tells apart ({_listed(twins[label])}), so they cannot be matched "
                "with those of OLD. Remove the duplicate, or give each its own region, sex, period or group."
            )
    # Tables of one identity that no hint could pair are different tables, not loose matches.
    shared = {label.identity for label in matcher.old.values()} & {
        one.identity for one in matcher.new.values()
    }

    def apart(table: Table, label: Label) -> Hashable:
        return (label.file, label.name) if label.identity in shared else None

    # The kind is inferred from the rows and columns, so losing some of them can change it.
    for names, hint in product((FIELDS, [name for name in FIELDS if name != "kind"]), hints[:4]):
        matcher.pair_on_what_both_state(names, _both(apart, hint))


def _by_fields(matcher: _Matcher, names: Sequence[str]) -> None:
    for more in ((), ("kind",), ("kind", "basis", "group")):
        matcher.pair_on(_on([*names, *more]))
    matcher.pair_on(_both(_on([*names, "kind"]), lambda _, label: label.file))
    news = _grouped(matcher.new, _on(names))
    for value, olds in _grouped(matcher.old, _on(names)).items():
        if value in news:
            raise InputError(
                f"--match {','.join(names)} cannot tell which table goes with which: OLD has {_listed(olds)}, "
                f"and NEW has {_listed(news[value])}. Match on more of {', '.join(FIELDS)}, or compare fewer tables."
            )


def match_tables(old: Side, new: Side, on: Sequence[str] = ()) -> Matches:
    """Match on the whole identity, or only `on` some of its fields. Two single tables match each other."""
    matcher = _Matcher(old, new)
    if len(old.labels) == len(new.labels) == 1:
        matcher.pair(old.tables[0], new.tables[0])
    elif on:
        _by_fields(matcher, on)
    else:
        _by_identity(matcher)
    pairs = [(table, matcher.partners[table]) for table in old.labels if table in matcher.partners]
    return Matches(pairs, list(matcher.old), list(matcher.new), matcher.by_order)

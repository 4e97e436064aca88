"""The report's section "How these tables were made"."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lifecheck.audit.changes.results import Impact
from lifecheck.audit.identify.results import Identification
from lifecheck.reports import steps
from lifecheck.reports.html.language import Language

_GROUPS_SHOWN, _SOURCES_SHOWN = 8, 20


class _Group(NamedTuple):
    scope: str
    steps: Sequence[steps.StepWords]
    flags: Sequence[str]


class _Source(NamedTuple):
    name: str
    breaks: Sequence[str]
    groups: Sequence[_Group]
    more: int


class Section:
    """`found` is by the heading of each source. A comparison also has an `impact`."""

    def __init__(
        self, found: Mapping[str, Identification], t: Language, impact: Impact | None = None
    ) -> None:
        self._lang = t.code
        self._called = lambda name: t.name(t.quoted(name))
        self.changed = None if impact is None else steps.change_sentences(impact, t.code)
        self.sources = [
            self._source(name, one, _GROUPS_SHOWN if number < _SOURCES_SHOWN else 0)
            for number, (name, one) in enumerate(found.items())
            if one.groups
        ]

    def words(self, key: str, **fields: object) -> str:
        return steps.words(key, self._lang, **fields)

    def _source(self, name: str, found: Identification, most: int) -> _Source:
        largest = sorted(found.groups, key=lambda group: -len(group.tables))[:most]
        groups = [
            _Group(
                steps.group_scope(group, self._lang, self._called),
                list(steps.step_words(group, self._lang)),
                [steps.flags_text(one) for one in group.suggestions],
            )
            for group in found.groups
            if group in largest
        ]
        breaks = [steps.break_sentence(one, self._lang) for one in found.changes[:most]]
        return _Source(name, breaks, groups, len(found.groups) - len(groups))

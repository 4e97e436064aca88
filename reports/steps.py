"""The steps of a method in words, in English or French: how tables were made, and which steps changed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lifecheck.audit.changes.results import Impact, StepChange
from lifecheck.audit.identify.results import Break, Contradiction, Group, Step, Suggestion
from lifecheck.reference.golden import years_text
from lifecheck.reports.wording import catalogue, counted, number_text, setting_text

_NAMES_SHOWN = 4
# A sentence that starts with a symbol, such as ax, keeps its small letter.
_ARTICLE = re.compile(r"^(the |l[ae] |les |l’)")


def words(key: str, lang: str = "en", **fields: object) -> str:
    return str(catalogue()["_steps"][lang][key]).format_map(fields)


def _either(names: Sequence[str], lang: str) -> str:
    return words("or", lang).join(number_text(name, lang, may_be_year=True) for name in names)


def _few(names: Sequence[str], lang: str) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (words("more", lang, n=more) if more > 0 else "")


def _span(first: float, last: float) -> str:
    return "-".join(dict.fromkeys(map(years_text, (first, last))))


def group_scope(group: Group, lang: str = "en", called: Callable[[str], str] = str) -> str:
    """Such as `26 tables: France; female, male; 1977-1979 to 1987-1989`. `called` renames regions and tables."""
    identities = [table.identity for table in group.tables]
    if len(identities) <= _NAMES_SHOWN:
        parts = [", ".join(called(table.id) for table in group.tables)]
    else:
        periods = sorted({one.period for one in identities} - {""})
        parts = [
            _few(sorted({called(one.region) for one in identities} - {""}), lang),
            ", ".join(words(sex, lang) for sex in sorted({one.sex for one in identities} - {""})),
            words("periods", lang, first=periods[0], last=periods[-1])
            if len(periods) > 1
            else "".join(periods),
        ]
    about = words("semicolon", lang).join(filter(None, parts)) or _few(
        [table.id for table in group.tables], lang
    )
    return counted(len(identities), "table", lang) + words("colon", lang) + about


def _row(row: Contradiction, group: Group, lang: str) -> str:
    key = "row" if len(group.tables) == 1 else "row-of" if row.tables == 1 else "row-of-many"
    return words(key, lang, age=years_text(row.age), table=row.table, others=row.tables - 1)


class StepWords(NamedTuple):
    step: str
    conclusion: str
    excluded: list[str]
    """Each with a row that excludes it."""


def _conclusion(name: str, step: Step, group: Group, lang: str) -> Iterator[str]:
    names = _either(step.consistent, lang)
    if step.from_ages:
        names += words(
            "from-age", lang, ages=_span(min(step.from_ages.values()), max(step.from_ages.values()))
        )
    yield words(
        step.verdict if step.excluded or step.set_aside or not step.tables_tested else "any",
        lang,
        names=names,
    )
    if step.verdict == "none" and name == "old-age-law" and step.set_aside:
        yield words("short-run", lang, names=_either(step.set_aside, lang))
    if step.needs:
        yield words("needs", lang, columns=words("and", lang).join(step.needs))
    elif step.verdict in ("undecided", "untested"):
        yield words("needs-digits" if step.tables_tested else "needs-rows", lang)
    if step.may_be_chance and step.names:
        yield words("chance", lang)
    for row in list(step.exceptions.values())[:1]:
        yield words("exception", lang, row=_row(row, group, lang))


def step_words(group: Group, lang: str = "en") -> Iterator[StepWords]:
    for name, step in group.steps.items():
        by_row: dict[str, list[str]] = {}
        for candidate, row in step.excluded.items():
            by_row.setdefault(_row(row, group, lang), []).append(candidate)
        excluded = [f"{', '.join(names)} ({row})" for row, names in by_row.items()]
        yield StepWords(name, " ".join(_conclusion(name, step, group, lang)), excluded)


def flags_text(suggestion: Suggestion) -> str:
    settings = (f" --set {name}={setting_text(value)}" for name, value in suggestion.settings.items())
    return f"--method {suggestion.method}{''.join(settings)}"


def break_sentence(one: Break, lang: str = "en") -> str:
    names = {
        "old": _either(one.before, lang),
        "new": _either(one.after, lang),
        "tables": _few(one.tables, lang),
    }
    return words(
        "break",
        lang,
        step=words(f"step-{one.step}", lang),
        last=one.last_period,
        first=one.first_period,
        **names,
    )


def _change_clause(change: StepChange, lang: str) -> str:
    step, ages = words(f"step-{change.step}", lang), _span(*change.ages) if change.ages else ""
    if change.step == "last-row" and change.case == "value":
        step = words("last-ex", lang)
    if change.step == "rates" or change.may_be_data:
        return words(change.case if ages else "rates-somewhere", lang, ages=ages)
    clause = words("changed", lang, step=step)
    if change.old or change.new:
        old, new = (_either(names, lang) or words("unknown", lang) for names in (change.old, change.new))
        clause += words("from-to", lang, old=old, new=new)
    return clause + (words("at-ages", lang, ages=ages) if ages else "")


def change_sentences(impact: Impact, lang: str = "en") -> list[str]:
    """One for each step that changed."""
    changes, sentences = impact.step_changes or (), []
    for change in changes:
        clause = _ARTICLE.sub(lambda start: start[0].capitalize(), _change_clause(change, lang))
        if impact.tables_compared > 1 or change.tables[0] not in (one.table for one in impact.tables):
            key = "in-tables-such-as" if change.varies else "in-tables"
            clause += words(
                key, lang, tables=counted(len(change.tables), "table", lang), first=change.tables[0]
            )
        if (
            change is changes[-1]
            and "rates" not in impact.steps
            and not any(one.with_new_data for one in changes)
        ):
            clause += words("other-rates-still" if "old-age-law" in impact.steps else "rates-still", lang)
        sentences.append(f"{clause}." + (f" {words('chance', lang)}" if change.may_be_chance else ""))
    return sentences


def effect_sentences(impact: Impact, lang: str = "en") -> list[str]:
    """The columns that merely follow from a change of method on the same rates, and those that are only noise."""
    kinds = (("follows", impact.following_columns), ("noise", impact.noise_columns))
    return [words(key, lang, columns=", ".join(columns)) for key, columns in kinds if columns]

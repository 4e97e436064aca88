"""Finds the header of a grid of counts, and what each column holds."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lifecheck.extract import counts_words as words
from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.codes import encode
from lifecheck.extract.interpreter.headings import read_heading
from lifecheck.extract.interpreter.identity import SEXES
from lifecheck.extract.interpreter.vocabulary import fold, mentions, plain_key
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.readers.rows import NUMBER
from lifecheck.reference.ages import read_label
from lifecheck.reference.counts import last_modified
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Bools, Ints

T = TypeVar("T")
_MOST_TITLE_ROWS = 40
_OWN_TITLE = re.compile(r"(?P<region>.+?), (?P<subject>(?:Deaths?|Births|Population|Exposure|Life ).*)")
_WORD_JOINS = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")  # As in `AgeStart`.
_PERSON_YEARS = re.compile(r"\b(exposures?|person years|personnes annees)\b")


@dataclass(frozen=True)
class Labels:
    """A column, as its distinct texts and the one that each row has."""

    texts: Sequence[str]
    codes: Ints

    def where(self, test: Callable[[str], object]) -> Bools:
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]


@dataclass(frozen=True)
class CountSheet:
    """The rows of a grid that hold counts."""

    name: str
    grid: Grid
    rows: Ints
    headers: Sequence[str]
    keys: Mapping[str, int]
    """The column of each key that the file has: `year`, `age`, `sex` and so on."""
    values: Mapping[str, int]
    """The column of counts for each sex, or for `""` where there is a single one."""
    ax: Mapping[str, int]
    """Likewise the columns of ax, if they were asked for."""
    others: Sequence[int]
    """Columns that were not recognised."""
    region: str
    subject: str
    """What a title such as `Canada, Deaths (period 1x1)` says after the region."""
    revised: str
    """The date of revision in such a title."""
    january: bool
    exposure: bool
    """Whether it says that it counts person-years."""
    refusal: str
    """Why its title shows that it is not the file that was wanted; empty if it may be."""

    def labels(self, column: int) -> Labels:
        codes, distinct = encode(self.grid.cells[self.rows, column])
        return Labels([" ".join(text.split()) for text in distinct], codes)

    def keep(self, wanted: Bools) -> CountSheet:
        return replace(self, rows=self.rows[wanted])

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.grid.lines[self.rows[row]]}: {problem}")

    def read(self, key: str, reader: Callable[[str], T | None], example: str) -> tuple[list[T], Ints]:
        """What each distinct label of a key column means, and which each row has."""
        labels, found = self.labels(self.keys[key]), []
        for code, text in enumerate(labels.texts):
            if (value := reader(text)) is None:
                problem = (
                    f"{text!r} under {self.headers[self.keys[key]]!r} is not understood. Write {example}."
                )
                raise self.error(int(np.argmax(labels.codes == code)), problem)
            found.append(value)
        return found, labels.codes


def _role(header: str, options: ReadOptions) -> str | None:
    """A key, `value`, a sex, or what is counted or `ax`, which may have a sex: `deaths male`."""
    for printed, role in options.columns.items():
        if (fold(printed) or plain_key(printed)) == (fold(header) or plain_key(header)):
            return {"period": "year", "group": "region"}.get(role, role)
    if (heading := read_heading(header)).column == "ax" and len(header) > 1:  # A bare `a` could be anything.
        return f"ax {heading.sex}".strip()
    parts = fold(header).split()
    for word, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1])):
        counted, sex = words.counted_in(" ".join(rest)), words.meaning("".join(word), SEXES)
        if counted and sex and not words.counted_in("".join(word)):  # `Population (persons)` names no sex.
            return f"{counted} {sex}"
    if words.is_no_count(header) or parts == ["nx"]:  # A table's nx is a width, but Nx is a population.
        return None
    meant = words.meaning(header, words.HEADERS) or words.counted_in(header) or words.meaning(header, SEXES)
    if meant is None and (spaced := _WORD_JOINS.sub(" ", header)) != header:
        return _role(spaced, options)
    if meant is None and parts[-1:] == ["code"]:
        return words.meaning(" ".join(parts[:-1]), ("region",))
    return meant


def _without_aliases(roles: list[str | None], grid: Grid, header: int) -> list[str | None]:
    """A second column of regions that only names them again, such as their codes, is ignored."""
    regions = [at for at, role in enumerate(roles) if role == "region"]
    for alias in regions[1:]:
        first, other = grid.cells[header + 1 :, [regions[0], alias]].T.tolist()
        if len(set(zip(first, other, strict=True))) == len(set(first)):
            roles[alias] = "ignore"
    return roles


def _value_columns(roles: Sequence[str | None], what: str) -> dict[str, int]:
    """Named counts come before a column called `value`, and that before columns named for the sexes alone."""
    by_sex = [{sex: f"{what} {sex}" for sex in SEXES}, {sex: sex for sex in SEXES}]
    choices = [by_sex[0], {"": what}, {"": "value"}, by_sex[1]]
    if "sex" in roles:
        choices = [{"": what}, {"": "value"}, {"": f"{what} both"}]
    found = ({sex: roles.index(role) for sex, role in choice.items() if role in roles} for choice in choices)
    return next(filter(None, found), {})


def _read_title(titles: Sequence[str]) -> tuple[str, str]:
    """The region and the subject of a title such as `Canada, Deaths (period 1x1)`."""
    found = next(filter(None, map(_OWN_TITLE.match, titles)), None)
    return (found["region"], found["subject"].split("Last modified")[0].strip(" ,\t")) if found else ("", "")


def _topic(subject: str) -> str:
    return re.split(r"[,(]", subject)[0].strip()


def is_titled_as(subject: str, what: str) -> bool:
    """Whether a title's subject, such as `Deaths (period 1x1)`, names counts of `what`."""
    topic = _topic(subject)
    return words.counted_in(topic.partition(" ")[0]) == what and not words.is_no_count(topic)


def _refusal(subject: str, what: str, name: str) -> str:
    if not subject:
        return ""
    if not is_titled_as(subject, what):
        return f"{name} is titled {_topic(subject)!r}, so it does not hold {what}. Give a file of {what}."
    if "cohort" in fold(subject).split() and "period" not in fold(subject).split():
        return (
            f"{name} is titled {subject!r}: its years are years of birth, and a period table needs "
            "calendar years. Give the period file, such as Exposures_1x1 or Deaths_1x1."
        )
    return ""


def _data_rows(grid: Grid, header: int, keys: Mapping[str, int], values: Mapping[str, int]) -> Ints:
    """The rows under the header, but for blank ones, footnotes and repeats of the header."""
    cells = grid.cells[header + 1 :, [*keys.values(), *values.values()]]
    filled = cells != ""
    lone_label = filled.sum(axis=1) == 1
    for row in np.flatnonzero(lone_label):
        label = "".join(cells[row])
        lone_label[row] = not (NUMBER.fullmatch(label) or read_label(label))
    repeated = cells[:, -1] == grid.cells[header, list(values.values())[-1]]
    return header + 1 + np.flatnonzero(filled.any(axis=1) & ~lone_label & ~repeated)


def _refuse_twins(
    headers: Sequence[str], roles: Sequence[str | None], used: Sequence[int], name: str
) -> None:
    for column in used:
        if len(twins := [headers[at] for at, role in enumerate(roles) if role == roles[column]]) > 1:
            raise InputError(
                f"{name}: the columns {twins[0]!r} and {twins[1]!r} could both be the {roles[column]}. "
                "Rename one, or add --column HEADER=ignore."
            )


def find_sheet(grid: Grid, name: str, what: str, options: ReadOptions, with_ax: bool) -> CountSheet | None:
    """None if no row near the top is a header with counts of `what`, and an age or a year."""
    for row, cells in enumerate(grid.cells[:_MOST_TITLE_ROWS].tolist()):
        headers = [" ".join(cell.split()) for cell in cells]
        roles = _without_aliases([_role(header, options) for header in headers], grid, row)
        keys = {role: at for at, role in enumerate(roles) if role in words.KEYS}
        if not (values := _value_columns(roles, what)) or not keys.keys() & {"age", "year"}:
            continue
        ax_roles = {sex: f"ax {sex}".strip() for sex in ("", *SEXES) if with_ax}
        ax = {sex: roles.index(role) for sex, role in ax_roles.items() if role in roles}
        _refuse_twins(headers, roles, [*keys.values(), *values.values(), *ax.values()], name)
        titles = [", ".join(filter(None, title)) for title in grid.cells[:row].tolist()]
        said = [*titles, *(headers[column] for column in values.values())]
        region, subject = _read_title(titles)
        return CountSheet(
            name,
            grid,
            _data_rows(grid, row, keys, values),
            headers,
            keys,
            values,
            ax,
            others=[at for at, role in enumerate(roles) if role is None and headers[at]],
            region=region,
            subject=subject,
            revised=last_modified(" ".join(titles)),
            exposure=any(_PERSON_YEARS.search(fold(text)) for text in said),
            refusal=_refusal(subject, what, name),
            january=any(mentions("january", text.split("Last modified")[0]) for text in said),
        )
    return None

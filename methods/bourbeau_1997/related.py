"""Finds the tables of a publication that describe the same people, by their identities alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lifecheck.audit.interval import Interval
from lifecheck.reference.publication import Publication
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import Floats, Identity, Table


def same_people(identity: Identity) -> tuple[str, str, str, str]:
    return identity.region, identity.sex, identity.period, identity.basis


def year_of(table: Table) -> int | None:
    period = table.identity.period
    return int(period) if period.isdecimal() else None


def at_ages(table: Table, column: str, ages: Iterable[float]) -> Floats:
    """A column's values in the rows that start at these ages; NaN where there is none."""
    chain = table.rows.chain
    printed = dict(zip(table.rows.ages[chain].tolist(), table.values(column)[chain].tolist(), strict=True))
    return np.array([printed.get(age, np.nan) for age in ages])


def interval_at_ages(table: Table, column: str, ages: Iterable[float]) -> Interval:
    """Like `at_ages`, with what the printed digits stand for."""
    rows = {age: row for row, age in zip(table.rows.chain, table.rows.ages[table.rows.chain], strict=True)}
    with_blank = np.append(Interval.printed(table, column).runs, np.full((3, 1), np.nan), axis=1)
    return Interval(with_blank[:, [rows.get(age, -1) for age in ages]])


def on_rows(table: Table, ages: Floats, values: Floats) -> Floats:
    """The reverse of `at_ages`: values by age, laid on a table's rows."""
    by_age = dict(zip(ages.tolist(), values.tolist(), strict=True))
    rows = zip(table.rows.ages.tolist(), table.rows.roles, strict=True)
    return np.array([np.nan if role == "subtotal" else by_age.get(age, np.nan) for age, role in rows])


def stating(publication: Publication, setting: str) -> dict[str, Table]:
    """The tables for which the folder turns this setting on, by name."""
    stated = {name: settings.get(setting, False) for name, settings in publication.table_settings.items()}
    return {name: table for name, table in publication.tables.items() if stated.get(name, False) is not False}


class Related:
    """One publication's tables by population."""

    def __init__(self, publication: Publication) -> None:
        self._tables = group_by(publication.tables.values(), lambda table: same_people(table.identity))

    def all(self, identity: Identity, kind: str) -> list[Table]:
        """Tables of this kind for the same people. Without a period, nobody can tell who they are."""
        found = self._tables.get(same_people(identity), []) if identity.period else []
        return [table for table in found if table.identity.kind == kind]

    def fullest(self, identity: Identity, kind: str) -> Table | None:
        """The table of this kind with the most rows, so that an excerpt gives way to the whole."""
        return max(self.all(identity, kind), key=lambda table: len(table.rows), default=None)

    def period_quotients(self, identity: Identity) -> dict[int, Table]:
        """The period quotients of a region and sex, by calendar year."""
        years = {period for *_, period, _ in self._tables if period.isdecimal()}
        found = {
            int(y): self.fullest(replace(identity, period=y, basis="period"), "quotients") for y in years
        }
        return {year: table for year, table in found.items() if table is not None}

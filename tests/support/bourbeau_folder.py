"""The reference folder bourbeau-1997 in memory, whole or altered."""

from dataclasses import replace
from functools import cache

from lifecheck.reference.folder import bundled


@cache
def published():
    return bundled("bourbeau-1997")


def with_cell(publication, name, age, column, value):
    """The publication with one number of one table changed."""
    table = publication.tables[name]
    values = table.values(column).copy()
    values[table.rows.find(age)] = value
    columns = {**table.columns, column: replace(table.columns[column], values=values)}
    return replace(publication, tables={**publication.tables, name: replace(table, columns=columns)})


def only(publication, *prefixes):
    """The tables whose names start so, and no summaries."""
    tables = {name: table for name, table in publication.tables.items() if name.startswith(prefixes)}
    return replace(publication, tables=tables, auxiliary={})

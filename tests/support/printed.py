"""Small printed tables, and edits to them, for the tests."""

from dataclasses import replace

import numpy as np

from lifecheck.reference.ages import lay_out
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Column, Table
from support.audits import audit_by_method


def column_of(texts):
    def number(text):
        return text.removeprefix("-").replace(".", "", 1).isdecimal()

    values = np.array([float(text) if number(text) else np.nan for text in texts])
    decimals = np.array([len(text.partition(".")[2]) if number(text) else 0 for text in texts])
    marks = np.array(["" if number(text) or text == "_" else text for text in texts], dtype=object)
    return Column(values, decimals, marks if any(marks) else None)


def printed(text, **fields):
    """A table typed with spaces between its cells. The first column is the age, and `_` an empty cell."""
    header, *rows = (line.split() for line in text.strip().splitlines())
    labels, *cells = zip(*rows, strict=True)
    columns = {name: column_of(texts) for name, texts in zip(header[1:], cells, strict=True)}
    return Table("mine/t", lay_out(labels), columns, **fields)


def with_cell(table, age, column, text):
    texts = table.columns[column].texts()
    texts[table.rows.find(age)] = text
    edited = replace(column_of(texts), places=table.columns[column].places)
    return replace(table, columns={**table.columns, column: edited})


def nudged(table, age, column, last_digits):
    cells, row = table.columns[column], table.rows.find(age)
    decimals = int(cells.decimals[row])
    return with_cell(table, age, column, f"{cells.values[row] + last_digits / 10**decimals:.{decimals}f}")


def only(table, *columns):
    return replace(table, columns={name: table.columns[name] for name in columns})


def audited(table, method="", **fields):
    """The audit of one table, as the only one of a publication."""
    table = replace(table, id="mine/t")
    return audit_by_method(Publication("mine", {"t": table}, method=method, **fields))


def errors(result):
    """The code, age and column of each error in an audit, or in a table's identities."""
    result = audited(result) if isinstance(result, Table) else result
    return [(one.code, one.age, one.column) for one in result.findings if one.severity == "error"]


def notes(table):
    return {finding.code for finding in audited(table).findings if finding.severity == "note"}


def smooth_columns(ages=100, level=1.0):
    """Unrounded columns of a made-up table that ends in an open row, by plain arithmetic."""
    qx = np.minimum(level * (0.0004 + 0.00003 * np.exp(0.095 * np.arange(ages + 1))), 0.9)
    qx[0], qx[-1] = 0.006 * level, 1
    lx = 100_000 * np.concatenate([[1], np.cumprod(1 - qx)[:-1]])
    dx, ax = lx * qx, np.array([0.1, *[0.5] * (ages - 1), 1.7])
    Lx = lx - dx + ax * dx
    Tx = np.cumsum(Lx[::-1])[::-1]
    return {
        "lx": lx,
        "dx": dx,
        "qx": qx,
        "px": 1 - qx,
        "mx": dx / Lx,
        "ax": ax,
        "Lx": Lx,
        "Tx": Tx,
        "ex": Tx / lx,
    }


USUAL_DECIMALS = {"lx": 0, "dx": 0, "qx": 5, "px": 5, "mx": 5, "ax": 2, "Lx": 0, "Tx": 0, "ex": 2}


def as_printed(columns, show=lambda name, value: f"{value:.{USUAL_DECIMALS[name]}f}"):
    count = len(columns["lx"])
    labels = (*map(str, range(count - 1)), f"{count - 1}+")
    cells = {name: column_of([show(name, value) for value in values]) for name, values in columns.items()}
    return Table("mine/t", lay_out(labels), cells)

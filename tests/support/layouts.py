"""Small life tables as rows of text, and a way to read them as a user's file would be."""

import csv
import io
import tempfile
from pathlib import Path

import numpy as np

from lifecheck.extract.files import read_documents
from lifecheck.extract.grid import Document, Grid
from lifecheck.extract.interpreter import interpret
from lifecheck.extract.options import ReadOptions

ABRIDGED = (0, 1, *range(5, 90, 5))
DECIMALS = {"lx": 0, "dx": 0, "qx": 5, "px": 5, "mx": 5, "ax": 2, "Lx": 0, "Tx": 0, "ex": 2}
USUAL = ("lx", "dx", "qx", "Lx", "Tx", "ex")


def model(level=1.0, ages=ABRIDGED):
    """A Gompertz-Makeham life table: each column, and `age`, as a list of printed cells."""
    x = np.array(ages, dtype=float)
    n = np.append(np.diff(x), np.inf)
    mx = level * (0.0004 + 0.00003 * np.exp(0.095 * (x + np.minimum(n, 5) / 2)) + 0.005 * (x == 0))
    qx = 1 - np.exp(-mx * n)
    lx = 1e5 * np.cumprod([1, *(1 - qx[:-1])])
    dx = lx * qx
    Lx = dx / mx
    Tx = Lx[::-1].cumsum()[::-1]
    ax = np.append((Lx[:-1] - n[:-1] * lx[1:]) / dx[:-1], 1 / mx[-1])
    values = dict(lx=lx, dx=dx, qx=qx, px=1 - qx, mx=mx, ax=ax, Lx=Lx, Tx=Tx, ex=Tx / lx)  # noqa: C408
    labels = [
        f"{a:g}" if w == 1 else f"{a:g}+" if w == np.inf else f"{a:g}-{a + w - 1:g}"
        for a, w in zip(x, n, strict=True)
    ]
    return {"age": labels} | {
        name: [f"{v:.{DECIMALS[name]}f}" for v in column] for name, column in values.items()
    }


MEN, WOMEN = model(1.3), model(0.8)


def body(table=MEN, columns=USUAL, lead=()):
    """A table's rows, each after the cells `lead`."""
    return [[*lead, *cells] for cells in zip(*(table[name] for name in ("age", *columns)), strict=True)]


def abreast(*blocks):
    """Blocks of rows side by side. A shorter one ends in empty cells."""
    rows = range(max(map(len, blocks)))
    return [
        [cell for one in blocks for cell in (one[row] if row < len(one) else [""] * len(one[0]))]
        for row in rows
    ]


def read(rows, delimiter=",", **options):
    """Save rows as a text file, and interpret it."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        path.write_text(text.getvalue(), encoding="utf-8")
        (document,) = read_documents(path, ReadOptions(**options))
    return interpret(document, ReadOptions(**options))


def grid(rows, **fields):
    width = max(map(len, rows), default=0)
    cells = np.array([[*row, *[""] * (width - len(row))] for row in rows], dtype=object).reshape(
        len(rows), width
    )
    return Grid(cells, np.arange(1, len(rows) + 1), **fields)


def read_grids(*grids, **options):
    return interpret(Document("report", "", grids), ReadOptions(**options))


def read_pages(*pages, **options):
    """Interpret lists of rows as the pages of a PDF."""
    return read_grids(*(grid(rows, page=page) for page, rows in enumerate(pages, 1)), **options)


def printed(table):
    return {name: column.texts() for name, column in table.columns.items()}


def only(table, columns=USUAL):
    return {name: table[name] for name in columns}


def said(found, *severities):
    """The codes of the remarks, or of those with these severities."""
    remarks = [*found.remarks, *(remark for table in found.tables for remark in table.remarks)]
    return [remark.code for remark in remarks if not severities or remark.severity in severities]

"""Numbered tables that are no life tables, such as separation factors or summaries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import Caption
from lifecheck.extract.interpreter.naming import slug, unique
from lifecheck.extract.interpreter.stacks import Row
from lifecheck.extract.interpreter.styles import decimal_mark, numbers_of
from lifecheck.extract.interpreter.vocabulary import unmarked
from lifecheck.reference.table import AuxiliaryTable, plain_decimal

_MOST_ROWS = 1000


def _headers(header: Sequence[Row], columns: Sequence[int]) -> tuple[str, ...]:
    """An empty header cell takes its left neighbour's text, if both are under the same cells."""
    stacks: list[list[str]] = []
    for index, column in enumerate(columns):
        stack: list[str] = []
        for depth, row in enumerate(header):
            spanned = index > 1 and stacks[-1][:depth] == stack and depth < len(header) - 1
            stack.append(row[column] or (stacks[-1][depth] if spanned else ""))
        stacks.append(stack)
    return tuple(" / ".join(filter(None, stack)) for stack in stacks)


def read_auxiliary(
    block: Block, header: Sequence[Row], caption: Caption, mark: str | None
) -> AuxiliaryTable | None:
    """A block with a number, a header and a label before each row of figures; else None."""
    if not (caption.number and header and 1 < len(block.body) <= _MOST_ROWS):
        return None
    used = np.flatnonzero(block.body.filled.any(axis=0)).tolist()
    figures = block.body[:, used[1:]]
    if figures.numeric.sum() < 0.7 * figures.filled.sum():
        return None
    columns = [figures[:, column] for column in range(len(used) - 1)]
    mark = mark or decimal_mark([("", cells[cells.numeric]) for cells in columns], block.grid.typed)[0]
    texts = [[unmarked(text) for text in block.body.texts[:, used[0]]]]
    for cells in columns:
        read = zip(*numbers_of(cells, mark), cells.texts, strict=True)
        texts.append(
            [text if np.isnan(value) else plain_decimal(value, digits) for value, digits, text in read]
        )
    return AuxiliaryTable(
        slug(caption.number), caption.title, _headers(header, used), tuple(zip(*texts, strict=True))
    )


def gathered(parts: Sequence[AuxiliaryTable]) -> tuple[AuxiliaryTable, ...]:
    """Join the pages of one table, and give each table a name of its own."""
    tables: list[AuxiliaryTable] = []
    for part in parts:
        if tables and (tables[-1].id, tables[-1].headers) == (part.id, part.headers):
            tables[-1] = replace(tables[-1], rows=tables[-1].rows + part.rows)
        else:
            tables.append(part)
    names = unique([table.id for table in tables])
    return tuple(replace(table, id=name) for table, name in zip(tables, names, strict=True))

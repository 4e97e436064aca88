"""Bring a block's cells under their headers: short rows, later pages, ages across, packed keys."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from lifecheck.extract.grid import Grid
from lifecheck.extract.interpreter.blocks import Block, ages_across
from lifecheck.extract.interpreter.cells import Cells, stacked
from lifecheck.extract.interpreter.codes import encode
from lifecheck.extract.interpreter.layout import Layout
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.stacks import Preamble
from lifecheck.reference.table import Floats, Ints

_FEWEST_AGES_ACROSS = 5
_CODE = re.compile(r"^[\w-]+: ?(?=.)")


def _moved(body: Cells, sources: Ints) -> Cells:
    """Each cell taken from the column that `sources` gives, or empty where that is -1."""
    return body[np.arange(len(body))[:, None], sources].blanked(sources < 0)


def _by_repeated_age(texts: list[str], ages: list[int], width: int) -> list[int] | None:
    """`45, 88 746, 45, 92 550` belongs under `age, lx, dx, age, lx, dx` in only one way."""
    found = [column for column, text in enumerate(texts) if column >= ages[0] and text == texts[ages[0]]]
    if len(ages) < 2 or len(found) != len(ages):
        return None
    sources = [*range(ages[0]), *[-1] * (width - ages[0])]
    for age, start, end, limit in zip(ages, found, [*found[1:], len(texts)], [*ages[1:], width], strict=True):
        if age + end - start > limit:
            return None
        sources[age : age + end - start] = range(start, end)
    return sources


def align_short_rows(block: Block, layout: Layout, side: str | None) -> tuple[Cells, list[int]]:
    """The body with its short rows in place, and the rows left empty because nothing says where they go.

    Under distinct columns a short row starts at the left, as in any CSV file, and the identities test that.
    Under years or sexes no identity could, so the user must say.
    """
    body, width = block.body, block.body.texts.shape[1]
    figures = sorted(column for group in layout.groups for column, _ in group.members)
    ages = sorted({group.age for group in layout.groups})
    lengths, first, last = block.lengths, figures[0], figures[-1]
    if lengths is None or (len(layout.groups) == 1 and side != "right"):
        return body, []
    short = [row for row in np.flatnonzero(lengths <= last).tolist() if body[row, first:].numeric.any()]
    if not short:
        return body, []
    sources, unsettled = np.tile(np.arange(width), (len(body), 1)), []
    for row in short:
        length = int(lengths[row])
        if repeated := _by_repeated_age(body.texts[row, :length].tolist(), ages, width):
            sources[row] = repeated
        elif side == "right" and len(ages) == 1:
            sources[row, first:] = -1
            sources[row, last + 1 - (length - first) : last + 1] = range(first, length)
        elif side is None and len(ages) == 1:
            sources[row, first:] = -1
            unsettled.append(row)
    return _moved(body, sources), unsettled


def _centres(body: Cells, columns: Ints) -> Floats:
    assert body.boxes is not None
    return np.asarray(np.nanmedian(body.boxes[:, columns][..., [0, 2]].mean(axis=2), axis=0))


def under_earlier_header(body: Cells, earlier: Cells, same_grid: bool) -> Cells | None:
    """A block with no header, in the columns of the block that has it; None if they do not fit."""
    theirs, ours = (np.flatnonzero(cells.filled.any(axis=0)) for cells in (earlier, body))
    if same_grid:
        return body if 2 * np.isin(ours, theirs).sum() > len(ours) else None
    targets = theirs
    if len(ours) != len(theirs):
        if len(ours) > len(theirs) or body.boxes is None or earlier.boxes is None:
            return None
        distances = np.abs(_centres(body, ours)[:, None] - _centres(earlier, theirs))
        targets = theirs[distances.argmin(axis=1)]
        if (np.diff(targets) <= 0).any():
            return None
    sources = np.full(earlier.texts.shape[1], -1)
    sources[targets] = ours
    return _moved(body, np.broadcast_to(sources, (len(body), len(sources))))


def ages_down(block: Block, preamble: Preamble) -> tuple[Block, Preamble] | None:
    """A block whose ages run across the header, as one with a row for each figure; else None."""
    for row in range(len(block.above) - 1, max(len(block.above) - 4, -1), -1):
        header = block.above[row]
        ages = np.flatnonzero(header.kinds > Kind.WORDS)
        if (
            len(ages) >= _FEWEST_AGES_ACROSS
            and ages_across(header)
            and len(set(header.texts[ages])) == len(ages)
        ):
            break
    else:
        return None
    stubs = np.flatnonzero(block.body[:, : ages[0]].filled.any(axis=0))
    both = stacked([block.above[row : row + 1], block.body])
    rows = np.repeat(np.arange(1, len(both)), len(ages))
    columns = np.tile(ages, len(block.body))
    body = both[
        np.column_stack([*[rows] * len(stubs), np.zeros_like(rows), rows]),
        np.column_stack([*[np.full_like(rows, stub) for stub in stubs], columns, columns]),
    ]
    names = (*(header.texts[stub] for stub in stubs), "age", "value")
    return replace(block, body=body, lengths=None), replace(preamble, header=(names,))


def without_codes(grid: Grid) -> Grid:
    """SDMX-CSV may give each key as its code and its label, as in `Y1:1 year`. The label is kept."""
    if len(grid.cells) < 2 or not grid.cells.size or grid.cells[0, 0] not in ("DATAFLOW", "STRUCTURE"):
        return grid
    coded = [at for at, text in enumerate(grid.cells[1].tolist()) if _CODE.match(text)]
    cells = grid.cells.copy(order="F") if coded else grid.cells
    for at in coded:
        codes, texts = encode(cells[:, at])
        cells[:, at] = np.array([_CODE.sub("", text) for text in texts], dtype=object)[codes]
    return replace(grid, cells=cells)


def with_keys_unpacked(grid: Grid) -> Grid:
    """SDMX files pack their keys into a first column headed like `sex,age,geo\\TIME_PERIOD`."""
    if not grid.cells.size or "\\" not in grid.cells[0, 0]:
        return grid
    names = grid.cells[0, 0].partition("\\")[0].split(",")
    keys = [names, *(text.split(",") for text in grid.cells[1:, 0].tolist())]
    if len(names) < 2 or any(len(row) != len(names) for row in keys):
        return grid
    cells = np.hstack([np.array(keys, dtype=object), grid.cells[:, 1:]])
    lengths = None if grid.lengths is None else grid.lengths + len(names) - 1
    return replace(grid, cells=cells, lengths=lengths, boxes=None)

"""Whether a block goes on with the table before it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import (
    Caption,
)
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.layout import Layout
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.stacks import Preamble
from lifecheck.reference.ages import read_label


@dataclass(frozen=True)
class Latest:
    """The last block that gave a series."""

    block: Block
    headed: Block
    """The block that had the header."""
    layout: Layout
    title: Caption
    """The caption, before subheadings narrowed it."""
    caption: Caption


def first_age(body: Cells, layout: Layout) -> float | None:
    labels = map(read_label, body.texts[:3, layout.groups[0].age])
    return next((label.start for label in labels if label), None)


def runs_on(body: Cells, layout: Layout, latest: Latest) -> bool:
    """Whether a block's ages go on from the latest block's, rather than start again."""
    labels = map(read_label, latest.block.body.texts[-200:, latest.layout.groups[0].age])
    now, earlier = first_age(body, layout), [label.start for label in labels if label]
    if now is None or not earlier:
        return False
    # The page may repeat the last row, or that row's label may be wrong.
    return now > earlier[-1] or (now > earlier[0] and now not in earlier[:-1])


def is_bare_sequel(block: Block, latest: Latest) -> bool:
    """Whether a sheet opens with the next age of the table on the sheet before, and no text."""
    same_width = block.body.texts.shape[1] == latest.block.body.texts.shape[1]
    return same_width and not block.above.filled.any() and _goes_straight_on(block.body, latest)


def could_be_page_numbers(body: Cells, latest: Latest) -> bool:
    """Whether a block holds only small whole numbers, as those of slides are, in few of a table's columns."""
    sparse = 2 * body.filled.any(axis=0).sum() <= latest.headed.body.filled.any(axis=0).sum()
    return bool(
        sparse and (body.kinds[body.numeric] == Kind.SMALL).all() and not _goes_straight_on(body, latest)
    )


def _goes_straight_on(body: Cells, latest: Latest) -> bool:
    labels = map(read_label, latest.block.body.texts[-2:, latest.layout.groups[0].age])
    earlier = [label.start for label in labels if label]
    return len(earlier) == 2 and first_age(body, latest.layout) == 2 * earlier[1] - earlier[0]


def names_other_columns(preamble: Preamble, body: Cells) -> bool:
    """Whether a header of its own, which was not understood, stands over most columns of a block."""
    used = np.flatnonzero(body.filled.any(axis=0))
    return any(2 * sum(map(bool, row)) > len(used) + 1 for row in preamble.header[-1:])

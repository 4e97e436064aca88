"""Blocks that nothing else tells apart may differ in a line further above them."""

from __future__ import annotations

from collections.abc import Sequence

from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.stacks import split_preamble

_MOST_LINES_UP = 3


def telling_lines(blocks: Sequence[Block]) -> Sequence[str]:
    """For each block, the nearest line above its header in which all of them differ; empty if there is none.

    A line with a digit does not count: a page number or a run's time would give a table another name in each run.
    """
    if len({block.place for block in blocks}) < len(blocks):
        return ()
    upwards = (split_preamble(block).lines[::-1][:_MOST_LINES_UP] for block in blocks)
    for lines in zip(*upwards, strict=False):
        if len(set(lines)) == len(lines) and not any(map(str.isdigit, "".join(lines))):
            return lines
    return ()

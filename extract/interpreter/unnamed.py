"""Blocks that gave no life table: say why, and keep the numbered ones as auxiliary tables."""

from __future__ import annotations

from typing import NamedTuple

from lifecheck.extract.interpreter.age_columns import looks_like_ages
from lifecheck.extract.interpreter.auxiliary import read_auxiliary
from lifecheck.extract.interpreter.blocks import Block
from lifecheck.extract.interpreter.captions import Caption
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.headings import CORE
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.stacks import Preamble
from lifecheck.reference.table import AuxiliaryTable

_ROWS_LOOKED_AT = 300
_FEWEST_ROWS_OF_A_TABLE = 4
_FEWEST_AGES_TO_WARN = 8
_MOST_LINES_BEFORE_A_STRAY = 3


class Unnamed(NamedTuple):
    block: Block
    preamble: Preamble
    caption: Caption | None
    beside_table: bool


def _is_wide(body: Cells) -> bool:
    return bool((body.numeric.sum(axis=1) > 1).sum() >= _FEWEST_ROWS_OF_A_TABLE)


def _has_ages(body: Cells) -> bool:
    return len(body) > 2 and any(looks_like_ages(body[:, at]) for at in range(body.texts.shape[1]))


def is_a_table(block: Block) -> bool:
    """Whether a block is more than a stray row or two, so that no life table runs on past it."""
    return _is_wide(block.body[:_ROWS_LOOKED_AT]) or _has_ages(block.body[:_ROWS_LOOKED_AT])


def leave_out(unnamed: Unnamed, choices: Choices, remarks: Remarks) -> AuxiliaryTable | None:
    """Remark on a block unless its figures made a life table after all. Returns it if it is an auxiliary table."""
    block, preamble, caption, beside_table = unnamed
    if remarks.ledger.are_read(block.body).any():
        return None
    body = block.body[:_ROWS_LOOKED_AT]
    kept = read_auxiliary(block, preamble.header, caption, choices.options.decimal_mark) if caption else None
    if kept:
        remarks.ledger.explain(block.body, "auxiliary")
    headers = list(filter(None, map(preamble.own, range(body.texts.shape[1]))))
    columns = {choices.heading(text).column for text in headers} - {""}
    close = len(preamble.all_lines) <= _MOST_LINES_BEFORE_A_STRAY
    if _has_ages(body):
        severity = "note" if len(body) < _FEWEST_AGES_TO_WARN else "warning"
        remarks.skipped(block, "ages" if columns & CORE else "columns", headers, severity)
    elif len(body) > 1 and not kept and columns:
        remarks.skipped(block, "ages", headers)
    elif _is_wide(body) and (block.grid.page or not kept):
        remarks.skipped(block, "ages", headers, "note")
    elif beside_table and close and body.numeric.sum(axis=1).max() > 1:
        remarks.add("row-skipped", block.place, "warning", case="stray", text="")
        remarks.ledger.explain(block.body, "stray")
    return kept

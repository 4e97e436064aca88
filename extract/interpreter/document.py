"""Read a document block by block, carrying a caption and a header on to the blocks that lack them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.extract.grid import Document, Extraction
from lifecheck.extract.interpreter.auxiliary import gathered, read_auxiliary
from lifecheck.extract.interpreter.blocks import Block, blocks_of
from lifecheck.extract.interpreter.captions import (
    Caption,
    caption_heading,
    read_caption,
    untitled_caption,
    with_subheadings,
)
from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.headings import CORE
from lifecheck.extract.interpreter.identity import identity_in, overlaid
from lifecheck.extract.interpreter.labels import counts_rows, looks_like_ages
from lifecheck.extract.interpreter.layout import Layout, find_layout, renamed
from lifecheck.extract.interpreter.ledger import Ledger
from lifecheck.extract.interpreter.leftovers import Met, leftovers
from lifecheck.extract.interpreter.naming import named_tables
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.others import Other
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.reshape import (
    ages_down,
    align_short_rows,
    under_earlier_header,
    with_keys_unpacked,
    without_codes,
)
from lifecheck.extract.interpreter.series import Series, join, join_columns, series_of
from lifecheck.extract.interpreter.stacks import Preamble, split_preamble
from lifecheck.extract.interpreter.tables import drafts_of
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.ages import read_label
from lifecheck.reference.table import AuxiliaryTable, Place

_MOST_LINES_BETWEEN = 5
"""More lines than this between two blocks are prose, and what follows is another table."""
_FEWEST_ROWS_OF_A_TABLE = 4
_FEWEST_AGES_TO_WARN = 8


@dataclass(frozen=True)
class _Latest:
    """The last block that gave a series."""

    block: Block
    headed: Block
    """The block that had the header."""
    layout: Layout
    title: Caption
    """The caption, before subheadings narrowed it."""
    caption: Caption


def _first_age(body: Cells, layout: Layout) -> float | None:
    labels = map(read_label, body.texts[:3, layout.groups[0].age])
    return next((label.start for label in labels if label), None)


def _is_excerpt(block: Block) -> bool:
    """R prints the first rows of a tibble, to three digits, under type names such as `<dbl>`."""
    return len(block.body) <= 20 and any("<dbl>" in text for text in block.above.texts[-4:].ravel().tolist())


def _runs_on(body: Cells, layout: Layout, latest: _Latest) -> bool:
    """Whether a block's ages go on from the latest block's, rather than start again."""
    labels = map(read_label, latest.block.body.texts[-200:, latest.layout.groups[0].age])
    now, earlier = _first_age(body, layout), [label.start for label in labels if label]
    if now is None or not earlier:
        return False
    # The page may repeat the last row, or that row's label may be wrong.
    return now > earlier[-1] or (now > earlier[0] and now not in earlier[:-1])


def _has_split_numbers(block: Block, layout: Layout) -> bool:
    """Whether rows overflow the header with pieces such as `008`, as when `99,008` is saved without quotes."""
    body = block.body[:300]
    last = max(at for at, heading in enumerate(layout.headings) if heading.text or at == layout.groups[0].age)
    overflowing = body[:, [at for at in layout.unheaded if at > last]].numeric.any(axis=1)
    if block.grid.page or block.grid.typed or 2 * overflowing.sum() <= len(body):
        return False
    pieces = body.texts[:, layout.groups[0].age + 1 :].ravel().tolist()
    return any(len(text) > 2 and text.isdigit() and text[0] == "0" for text in pieces)


class _Reader:
    """The state of one pass through a document."""

    def __init__(self, options: ReadOptions, ledger: Ledger) -> None:
        self.choices, self.remarks, self.ledger = Choices(options), Remarks(options, ledger), ledger
        self.met: list[Met] = []
        self.empty: list[tuple[Block, Other]] = []
        """Columns that are headed as functions and hold nothing."""
        self.pieces: list[Series] = []
        self.auxiliary: list[AuxiliaryTable] = []
        self.latest: _Latest | None = None

    def read(self, block: Block) -> None:
        if self.latest and not block.follows(self.latest.block):
            self.latest = None
        preamble = split_preamble(block)
        own = read_caption(preamble.lines, block.grid.page > 0)
        if own is None and len(preamble.lines) <= _MOST_LINES_BETWEEN:
            own = read_caption((*block.earlier, *preamble.lines), on_page=True)
        self._meet(block, preamble, own)
        if _is_excerpt(block):
            self.remarks.skipped(block, "excerpt", severity="note")
            return
        if self._with_header(block, preamble, own) or self._without_header(block, preamble):
            return
        turned = ages_down(block, preamble)
        if not (turned and self._with_header(*turned, own)):
            self._leave_out(block, preamble, own)

    def _meet(self, block: Block, preamble: Preamble, own: Caption | None) -> None:
        """Note a block's names for the sweep, enter its header's keys, and set aside what the user ignores."""
        columns = range(block.body.texts.shape[1])
        name = own.title if own else next(reversed((*preamble.lines[-1:], *preamble.subheadings)), "")
        self.met.append(Met(block, name, tuple(map(preamble.own, columns))))
        above, in_header = block.above, np.arange(len(block.above))[:, None] >= preamble.header_start
        alone = above.filled.sum(axis=1, keepdims=True) == 1
        self.ledger.keys(
            above,
            ((above.kinds == Kind.YEAR) & (in_header | alone)) | ((above.kinds == Kind.SMALL) & in_header),
        )
        if "ignore" in self.choices.options.columns.values():
            headings = [self.choices.column_heading(at, preamble) for at in columns]
            self._dismiss(
                block,
                {at: one.text for at, one in enumerate(headings) if one.settled and one.role == "ignore"},
            )

    def _dismiss(self, block: Block, headers: Mapping[int, str]) -> None:
        for at, header in headers.items():
            other = Other(header or f"column {at + 1}", block.body[:, at], "ignored")
            if figures := self.ledger.dismiss(other.cells):
                self.remarks.columns.add(other.header, other, block, figures, ())

    def _title(self, block: Block, preamble: Preamble, own: Caption | None) -> Caption:
        on_page = block.grid.page > 0
        worded = [line for line in preamble.lines if not read_label(line)]
        if own is None and self.latest and len(worded) <= _MOST_LINES_BETWEEN:
            return with_subheadings(self.latest.title, worded, on_page)
        caption = own or untitled_caption(preamble.lines, on_page)
        return replace(caption, identity=overlaid(identity_in(block.grid.sheet), caption.identity))

    def _with_header(self, block: Block, preamble: Preamble, own: Caption | None) -> bool:
        title, latest = self._title(block, preamble, own), self.latest
        caption = with_subheadings(title, preamble.subheadings, block.grid.page > 0)
        layout = find_layout(block.body, preamble, caption, block.grid.sheet, self.choices)
        if layout is None:
            return False
        if _has_split_numbers(block, layout):
            self.remarks.skipped(block, "split")
            self.latest = None
            return True
        if latest and _runs_on(block.body, layout, latest):
            same_title = own and (own.number or own.title) == (latest.title.number or latest.title.title)
            if own is None or same_title:
                said = overlaid(latest.caption.identity, caption.identity if own else latest.caption.identity)
                title, caption = latest.title, replace(latest.caption, identity=said)
        elif len(block.body) < 2 and not (latest or preamble.header):
            return False
        self._remark_on(block, layout)
        self._keep(_Latest(block, block, layout, title, caption))
        return True

    def _without_header(self, block: Block, preamble: Preamble) -> bool:
        latest, on_page = self.latest, block.grid.page > 0
        if latest is None:
            return False
        body = under_earlier_header(block.body, latest.headed.body, block.grid is latest.headed.grid)
        if body is None or _first_age(body, latest.layout) is None:
            return False
        lines, caption = preamble.all_lines, latest.caption
        own = read_caption(lines, on_page)
        if own and own.number and own.number != caption.number:
            return False
        if _names_other_columns(preamble, body) and not _runs_on(body, latest.layout, latest):
            return False
        if not _runs_on(body, latest.layout, latest):
            if own or len(lines) > _MOST_LINES_BETWEEN:
                return False
            caption = with_subheadings(caption, lines, on_page)
            if latest.layout.from_caption and (heading := caption_heading(lines[::-1])):
                latest = replace(latest, layout=renamed(latest.layout, heading))
        self._keep(replace(latest, block=replace(block, body=body), caption=caption))
        return True

    def _remark_on(self, block: Block, layout: Layout) -> None:
        for column, heading in enumerate(layout.headings):
            if heading.symbol and not heading.doubtful and not block.body[:, column].filled.any():
                self.empty.append((block, Other(heading.text, block.body[:, column], "empty", True)))
        if unheaded := [at + 1 for at in layout.unheaded if block.body[:, at].numeric.sum() > 2]:
            self.remarks.add("column-unheaded", block.place, "warning", positions=unheaded)
        age = layout.groups[0].age
        labels = block.body[:, age]
        if not layout.headings[age].text and counts_rows(labels):
            self.remarks.add("age-assumed", block.place, first=labels.texts[0], last=labels.texts[-1])

    def _keep(self, latest: _Latest) -> None:
        block, ragged = latest.block, self.choices.options.ragged
        sides = {table.lower(): side for table, side in ragged.items()}
        body, unsettled = align_short_rows(
            block, latest.layout, sides.get(latest.caption.number, sides.get("*"))
        )
        self._dismiss(block, {at: latest.layout.headings[at].text for at in latest.layout.dismissed})
        if unsettled:
            self.ledger.explain(block.body[unsettled], "short-row")
            place = replace(block.place, line=int(body.lines[unsettled[0], 0]))
            number = latest.caption.number or "*"
            self.remarks.add("short-rows", place, "warning", count=len(unsettled), number=number)
        self.pieces.extend(series_of(block, body, latest.layout, latest.caption))
        self.latest = latest

    def _leave_out(self, block: Block, preamble: Preamble, own: Caption | None) -> None:
        body = block.body[:300]
        kept = own and read_auxiliary(block, preamble.header, own, self.choices.options.decimal_mark)
        if kept:
            self.auxiliary.append(kept)
            self.ledger.explain(block.body, "auxiliary")
        wide = (body.numeric.sum(axis=1) > 1).sum() >= _FEWEST_ROWS_OF_A_TABLE
        aged = len(body) > 2 and any(looks_like_ages(body[:, at]) for at in range(body.texts.shape[1]))
        headers = list(filter(None, map(preamble.own, range(body.texts.shape[1]))))
        columns = {self.choices.heading(text).column for text in headers} - {""}
        if aged:
            severity = "note" if len(body) < _FEWEST_AGES_TO_WARN else "warning"
            self.remarks.skipped(block, "ages" if columns & CORE else "columns", headers, severity)
        elif len(body) > 1 and not kept and columns:
            self.remarks.skipped(block, "ages", headers)
        elif wide and (block.grid.page or not kept):
            self.remarks.skipped(block, "ages", headers, "note")
        elif self.latest and len(preamble.all_lines) <= 3 and body.numeric.sum(axis=1).max() > 1:
            self.remarks.add("row-skipped", block.place, "warning", case="stray", text="")
            self.ledger.explain(block.body, "stray")
        if aged or wide:
            self.latest = None


def _names_other_columns(preamble: Preamble, body: Cells) -> bool:
    """Whether a header of its own, which was not understood, stands over most columns of a block."""
    used = np.flatnonzero(body.filled.any(axis=0))
    return any(2 * sum(map(bool, row)) > len(used) + 1 for row in preamble.header[-1:])


def interpret(document: Document, options: ReadOptions | None = None) -> Extraction:
    """Find the life tables in a document. One with none gives no tables, and remarks that say why."""
    ledger = Ledger([with_keys_unpacked(without_codes(grid)) for grid in document.grids])
    reader = _Reader(options or ReadOptions(), ledger)
    for block in blocks_of(document.file, ledger.sheets):
        reader.read(block)
    choices, remarks = reader.choices, reader.remarks
    drafts = [
        draft for series in join_columns(join(reader.pieces)) for draft in drafts_of(series, choices, remarks)
    ]
    for block, other in reader.empty:
        if ledger.are_read(block.body).any():
            remarks.add("column-empty", block.place, "warning", header=other.header)
            remarks.columns.add(
                other.header, other, block, 0, [one for one in drafts if one.block.above is block.above]
            )
    for header in choices.options.columns:
        if header not in choices.met:
            remarks.add("header-not-found", Place(document.file), "warning", header=header)
    said = (*document.remarks, *remarks.all(document.file))
    tables = named_tables(drafts)
    passed_over = (
        *document.passed_over,
        *remarks.columns.entries(drafts, tables),
        *leftovers(document.file, ledger, reader.met, tables, choices.options.decimal_mark),
    )
    return Extraction(document.file, document.sha256, tables, gathered(reader.auxiliary), said, passed_over)

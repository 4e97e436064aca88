"""Read a document block by block, carrying a caption and a header on to the blocks that lack them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.extract.grid import Document, Extraction
from lifecheck.extract.interpreter.age_columns import counts_rows
from lifecheck.extract.interpreter.auxiliary import gathered
from lifecheck.extract.interpreter.blocks import Block, blocks_of
from lifecheck.extract.interpreter.captions import (
    Caption,
    after_a_table,
    caption_heading,
    read_caption,
    untitled_caption,
    with_subheadings,
)
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.identity import identity_in, overlaid
from lifecheck.extract.interpreter.joining import join, join_columns, join_lone_columns
from lifecheck.extract.interpreter.layout import Layout, find_layout, renamed
from lifecheck.extract.interpreter.ledger import Ledger
from lifecheck.extract.interpreter.leftovers import Met, leftovers
from lifecheck.extract.interpreter.naming import Draft, named_tables
from lifecheck.extract.interpreter.numbers import Kind
from lifecheck.extract.interpreter.others import Other
from lifecheck.extract.interpreter.pooling import settled_series
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.reshape import (
    ages_down,
    align_short_rows,
    under_earlier_header,
    with_keys_unpacked,
    without_codes,
)
from lifecheck.extract.interpreter.sequels import (
    Latest,
    could_be_page_numbers,
    first_age,
    is_bare_sequel,
    names_other_columns,
    runs_on,
)
from lifecheck.extract.interpreter.series import Series, series_of
from lifecheck.extract.interpreter.stacks import Preamble, split_preamble
from lifecheck.extract.interpreter.tables import drafts_of
from lifecheck.extract.interpreter.unnamed import Unnamed, is_a_table, leave_out
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.ages import read_label
from lifecheck.reference.table import Place

_MOST_LINES_BETWEEN = 5
"""More lines than this between two blocks are prose, and what follows is another table."""


def _is_excerpt(block: Block) -> bool:
    """R prints the first rows of a tibble, to three digits, under type names such as `<dbl>`."""
    return len(block.body) <= 20 and any("<dbl>" in text for text in block.above.texts[-4:].ravel().tolist())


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
        self.headed: list[Latest] = []
        self.unnamed: list[Unnamed] = []
        """The blocks in which nothing names a function. Their figures may yet."""
        self.pieces: list[Series] = []
        self.latest: Latest | None = None

    def read(self, block: Block) -> None:
        if self.latest and not (block.follows(self.latest.block) or is_bare_sequel(block, self.latest)):
            self.latest = None
        beside_table = self.latest is not None and not self.latest.layout.tentative
        preamble = split_preamble(block)
        own = read_caption(preamble.lines, block.grid.page > 0)
        if own is None and len(preamble.lines) <= _MOST_LINES_BETWEEN:
            own = read_caption((*block.earlier, *preamble.lines), on_page=True)
        self._meet(block, preamble, own)
        if _is_excerpt(block):
            self.remarks.skipped(block, "excerpt", severity="note")
            return
        if not self._lay_out(block, preamble, own):
            self.unnamed.append(Unnamed(block, preamble, own, beside_table))
            if is_a_table(block):
                self.latest = None
        elif self.latest and self.latest.layout.tentative:
            self.unnamed.append(Unnamed(block, preamble, own, beside_table))

    def _lay_out(self, block: Block, preamble: Preamble, own: Caption | None) -> bool:
        """Read a block under its own header, under the latest one, or with ages across. Names come before guesses."""
        plain = self._headed(block, preamble, own)
        if plain and not plain.layout.tentative and not self._is_garbled_sequel(plain):
            return self._accept(plain, preamble, own)
        if self._without_header(block, preamble):
            return True
        turned = ages_down(block, preamble)
        across = turned and self._headed(*turned, own)
        found = across if across and not (plain and across.layout.tentative) else plain
        return found is not None and self._accept(found, preamble, own)

    def _is_garbled_sequel(self, new: Latest) -> bool:
        """Whether a page goes on with the latest table, under a header that was read differently."""
        latest = self.latest
        if (
            latest is None
            or not runs_on(new.block.body, new.layout, latest)
            or new.caption.identity != latest.caption.identity
        ):
            return False
        ours, theirs = (
            [at for at, one in enumerate(each.headings) if not one.column and not one.role]
            for each in (new.layout, latest.layout)
        )
        named = [[one.column for one in each.headings] for each in (new.layout, latest.layout)]
        return len(named[0]) == len(named[1]) and named[0] != named[1] and bool(ours or theirs)

    def _meet(self, block: Block, preamble: Preamble, own: Caption | None) -> None:
        """Note a block's names for the sweep, enter its header's keys, and set aside what the user ignores."""
        columns = range(block.body.texts.shape[1])
        near = own.lines if own else preamble.lines[-1:]
        name = ", ".join(
            dict.fromkeys(filter(None, (own.title if own else "", *near, *preamble.subheadings)))
        )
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

    def _title(self, block: Block, preamble: Preamble, own: Caption | None, latest: Latest | None) -> Caption:
        on_page = block.grid.page > 0
        worded = [line for line in preamble.lines if not read_label(line)]
        if own is None and latest and len(worded) <= _MOST_LINES_BETWEEN:
            return after_a_table(latest.title, worded, on_page)
        caption = own or untitled_caption(preamble.lines, on_page)
        return replace(caption, identity=overlaid(identity_in(block.grid.sheet), caption.identity))

    def _headed(self, block: Block, preamble: Preamble, own: Caption | None) -> Latest | None:
        """A block as its own header lays it out. What may be no table hands no title on to one that is."""
        doubtful = self.latest is not None and self.latest.layout.tentative
        title = self._title(block, preamble, own, None if doubtful else self.latest)
        caption = with_subheadings(title, preamble.subheadings, block.grid.page > 0)
        layout = find_layout(block.body, preamble, caption, block.grid.sheet, self.choices)
        if layout and layout.tentative and doubtful:
            title = self._title(block, preamble, own, self.latest)
            caption = with_subheadings(title, preamble.subheadings, block.grid.page > 0)
        return Latest(block, block, layout, title, caption) if layout else None

    def _accept(self, new: Latest, preamble: Preamble, own: Caption | None) -> bool:
        block, layout, latest = new.block, new.layout, self.latest
        if latest and latest.layout.tentative and not layout.tentative:
            latest = None
        if not layout.tentative and _has_split_numbers(block, layout):
            self.remarks.skipped(block, "split")
            self.latest = None
            return True
        if latest and runs_on(block.body, layout, latest):
            same_title = own and (own.number or own.title) == (latest.title.number or latest.title.title)
            if own is None or same_title:
                said = overlaid(latest.caption.identity, (new if own else latest).caption.identity)
                new = replace(new, title=latest.title, caption=replace(latest.caption, identity=said))
        elif len(block.body) < 2 and not (latest or preamble.header):
            return False
        self.headed.append(new)
        self._keep(new)
        return True

    def _without_header(self, block: Block, preamble: Preamble) -> bool:
        latest, on_page = self.latest, block.grid.page > 0
        if latest is None:
            return False
        body = under_earlier_header(block.body, latest.headed.body, block.grid is latest.headed.grid)
        if body is None or first_age(body, latest.layout) is None:
            return False
        if on_page and could_be_page_numbers(body, latest):
            return False
        lines, caption = preamble.all_lines, latest.caption
        own = read_caption(lines, on_page)
        if own and own.number and own.number != caption.number:
            return False
        if names_other_columns(preamble, body) and not runs_on(body, latest.layout, latest):
            return False
        if not runs_on(body, latest.layout, latest):
            if own or len(lines) > _MOST_LINES_BETWEEN:
                return False
            caption = after_a_table(caption, lines, on_page)
            if latest.layout.from_caption and (heading := caption_heading(lines[::-1])):
                latest = replace(latest, layout=renamed(latest.layout, heading))
        self._keep(replace(latest, block=replace(block, body=body), caption=caption))
        return True

    def remark_on_headers(self, drafts: Sequence[Draft]) -> None:
        """For the blocks that gave tables: functions with no figure, and row numbers that were taken for ages."""
        for one in (one for one in self.headed if self.ledger.are_read(one.block.body[:300]).any()):
            block, layout = one.block, one.layout
            for column, heading in enumerate(layout.headings):
                if heading.symbol and not heading.doubtful and not block.body[:, column].filled.any():
                    self.remarks.add("column-empty", block.place, "warning", header=heading.text)
                    owners = [draft for draft in drafts if draft.block.above is block.above]
                    self.remarks.columns.add(
                        heading.text,
                        Other(heading.text, block.body[:, column], "empty", True),
                        block,
                        0,
                        owners,
                    )
            age = layout.groups[0].age
            labels = block.body[:, age]
            if not layout.headings[age].text and counts_rows(labels):
                self.remarks.add("age-assumed", block.place, first=labels.texts[0], last=labels.texts[-1])

    def _keep(self, latest: Latest) -> None:
        block, ragged = latest.block, self.choices.options.ragged
        sides = {table.lower(): side for table, side in ragged.items()}
        body, unsettled = align_short_rows(
            block, latest.layout, sides.get(latest.caption.number, sides.get("*"))
        )
        self._dismiss(block, {at: latest.layout.headings[at].text for at in latest.layout.dismissed})
        if latest.caption.unread:
            self.remarks.add("subheading-unread", block.place, text=latest.caption.unread)
        if unsettled and not latest.layout.tentative:
            self.ledger.explain(block.body[unsettled], "short-row")
            place = replace(block.place, line=int(body.lines[unsettled[0], 0]))
            number = latest.caption.number or "*"
            self.remarks.add("short-rows", place, "warning", count=len(unsettled), number=number)
        self.pieces.extend(series_of(block, body, latest.layout, latest.caption))
        self.latest = latest


def interpret(document: Document, options: ReadOptions | None = None) -> Extraction:
    """Find the life tables in a document. One with none gives no tables, and remarks that say why."""
    ledger = Ledger([with_keys_unpacked(without_codes(grid)) for grid in document.grids])
    reader = _Reader(options or ReadOptions(), ledger)
    for block in blocks_of(document.file, ledger.sheets):
        reader.read(block)
    choices, remarks = reader.choices, reader.remarks
    wholes = join_lone_columns(join_columns(join(reader.pieces)))
    drafts = [draft for one in settled_series(wholes, choices, remarks) for draft in drafts_of(one, remarks)]
    reader.remark_on_headers(drafts)
    auxiliary = [table for one in reader.unnamed if (table := leave_out(one, choices, remarks))]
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
    worded = tuple(text for text in ledger.words_left_over() if any(map(str.isdigit, text)))
    return Extraction(document.file, document.sha256, tables, gathered(auxiliary), said, passed_over, worded)

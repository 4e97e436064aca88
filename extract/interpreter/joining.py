"""Join the parts of a table: ages that run on over pages, sheets and blocks, and functions that stand apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.extract.interpreter.cells import stacked
from lifecheck.extract.interpreter.headings import KEYS, Heading
from lifecheck.extract.interpreter.identity import overlaid
from lifecheck.extract.interpreter.labels import LONGEST_STEP
from lifecheck.extract.interpreter.series import OPTIONAL, Field, Series

_MOST_APART = 12  # A life table has no more functions than this.


def _continues(parts: Sequence[Series], new: Series) -> bool:
    first = parts[0]
    if new.block.grid.sheet != parts[-1].block.grid.sheet:
        # Only a sheet whose ages all come after the last one's goes on with it.
        adjoins = 0 < new.starts[0] - max(parts[-1].starts) <= LONGEST_STEP
        return (
            adjoins
            and not new.keyed
            and new.identity == first.identity
            and new.caption.number in ("", first.caption.number)
        )
    if new.caption.number != first.caption.number:
        return False
    if not new.caption.number and new.caption.title != first.caption.title:
        return False
    if overlaid(first.identity, new.identity) != overlaid(new.identity, first.identity):
        return False
    if not (new.caption.number or new.block.follows(parts[-1].block)):
        return False
    if new.keyed:
        return new.block is not parts[-1].block and new.caption.hint == first.caption.hint
    earlier = {start for part in parts for start in part.starts}
    # One age in ten may be met again: a misprinted label must not break a table in two.
    return (
        new.starts[0] > first.starts[0] and len(earlier.intersection(new.starts)) <= 1 + len(new.starts) // 10
    )


def _joined_fields(parts: Sequence[Series]) -> Iterator[Field]:
    """Columns go on by position. Where the parts have different columns, an optional one goes by its header."""
    fields = {part: [one for one in part.fields if one.own or one.role not in OPTIONAL] for part in parts}
    alike = len({tuple(field.role for field in own) for own in fields.values()}) == 1
    found: dict[object, dict[Series, Field]] = {}
    for part in parts:
        seen: Counter[tuple[str, str]] = Counter()
        for field in fields[part]:
            name = (field.role, "" if alike or field.role not in OPTIONAL else field.heading.text)
            seen[name] += 1
            found.setdefault((name, seen[name]), {})[part] = field
    for same in found.values():
        cells = [
            same[part].cells if part in same else part.labels.blanked(part.labels.filled) for part in parts
        ]
        yield replace(next(iter(same.values())), cells=stacked(cells))


def _joined(parts: list[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    if not parts[0].keyed:
        parts = sorted(parts, key=lambda part: float(np.median(part.starts)))
    columns = zip(*(part.figures for part in parts), strict=True)
    return replace(
        parts[0],
        labels=stacked([part.labels for part in parts]),
        figures=tuple((same[0][0], stacked([cells for _, cells in same])) for same in columns),
        fields=tuple(_joined_fields(parts)),
        elided=frozenset().union(*(part.elided for part in parts)),
    )


def join(pieces: Sequence[Series]) -> list[Series]:
    """Add each piece to the latest series that it continues, the leftmost where several stand abreast."""
    tables: list[list[Series]] = []
    by_shape: dict[tuple[object, ...], list[list[Series]]] = {}
    for piece in pieces:
        rivals = by_shape.setdefault(piece.shape, [])
        open_to_it = [parts for parts in rivals[-12:] if _continues(parts, piece)]
        if open_to_it:
            latest = open_to_it[-1][0].block
            next(parts for parts in open_to_it if parts[0].block is latest).append(piece)
        else:
            tables.append([piece])
            rivals.append(tables[-1])
    return [_joined(parts) for parts in tables]


def join_columns(wholes: Sequence[Series]) -> list[Series]:
    """Put side by side the columns of one table that stand one under another, each under its own subheading."""
    joined: list[Series] = []
    latest: dict[tuple[object, ...], int] = {}
    for series in wholes:
        if series.layout.from_caption and not series.keyed:
            caption, labels = series.caption, tuple(series.labels.texts)
            key = (
                series.block.grid.sheet,
                caption.number,
                caption.hint,
                series.hint,
                series.identity,
                labels,
            )
            figures = joined[latest[key]].figures if key in latest else ()
            if figures and not {one.column for one, _ in figures} & {one.column for one, _ in series.figures}:
                first = joined[latest[key]]
                ages = Field("row-names", Heading(), series.labels)
                fields = (*first.fields, *series.fields, ages)
                joined[latest[key]] = replace(first, figures=figures + series.figures, fields=fields)
                continue
            latest[key] = len(joined)
        joined.append(series)
    return joined


def _stand_apart(one: Series, other: Series) -> bool:
    """Whether two lone columns are on separate sheets, or under subheadings that we cannot read."""
    if one.block.grid.sheet != other.block.grid.sheet:
        return True
    unread = one.layout.tentative and other.layout.tentative and one.caption.hint != other.caption.hint
    return unread and one.caption.number == other.caption.number


def join_lone_columns(wholes: Sequence[Series]) -> list[Series]:
    """Put side by side the lone columns that stand apart and are for the same people and ages."""
    same: dict[object, list[Series]] = {}
    for series in wholes:
        key: object = series
        may_join = series.block.grid.sheet or series.layout.tentative
        if may_join and len(series.figures) == 1 and all(one.role in KEYS for one in series.fields):
            keys = tuple(tuple(field.cells.texts) for field in series.fields)
            key = (series.identity, series.hint, tuple(series.labels.texts), keys)
            parts = same.get(key, [])
            if len(parts) >= _MOST_APART or not all(_stand_apart(one, series) for one in parts):
                key = series
        same.setdefault(key, []).append(series)
    return [parts[0] if len(parts) == 1 else _abreast(parts) for parts in same.values()]


def _abreast(parts: Sequence[Series]) -> Series:
    figures = tuple(
        (one if one.column else Heading(part.caption.hint or part.block.grid.sheet), cells)
        for part in parts
        for one, cells in part.figures
    )
    keys = (cells for part in parts[1:] for cells in (part.labels, *(field.cells for field in part.fields)))
    fields = (*parts[0].fields, *(Field("row-names", Heading(), cells) for cells in keys))
    return replace(parts[0], figures=figures, fields=fields, apart=tuple(parts))

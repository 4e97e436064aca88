"""A series' figures as named columns, per unit, with a remark for all that was assumed or left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.codes import encode
from lifecheck.extract.interpreter.headings import Heading, scale_in, worded_columns
from lifecheck.extract.interpreter.meanings import Meaning, Reading, is_usual_name
from lifecheck.extract.interpreter.numbers import Kind, is_wrong_value
from lifecheck.extract.interpreter.others import Other, distinct_headers
from lifecheck.extract.interpreter.pooling import Settled
from lifecheck.extract.interpreter.relations import SCALED
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.series import STATING, Series
from lifecheck.extract.interpreter.styles import numbers_of, per_unit, stray_marks
from lifecheck.extract.interpreter.vocabulary import unguarded
from lifecheck.reference.table import Bools, Column, Floats, Ints, Texts

_FEWEST_FIGURES_OF_A_COLUMN = 3
_FIGURES_THAT_SHOW_THE_SIGN = 200
_PER_SIGN = {"%": 100, "‰": 1000}
_OF_A_FUNCTION = ("refuted", "repeated", "unconfirmed", "failed")
"""The reasons for leaving out a column that is, or may be, a life-table function."""


@dataclass(frozen=True, eq=False)
class LongColumn:
    """One column of all the tables of a series."""

    cells: Cells
    values: Floats
    decimals: Ints
    marks: Texts | None
    unreadable: Bools
    scale: int
    header: str = ""
    """Where it was the figures that named the column."""
    signed_per: int | None = None

    def of(self, rows: slice | Ints) -> Column:
        marks = None if self.marks is None else self.marks[rows]
        places = self.cells.places(rows)
        return Column(self.values[rows], self.decimals[rows], marks, places, self.header, self.signed_per)


@dataclass(frozen=True, eq=False)
class Columns:
    """All the columns of a table, or of the tables that a series' keys tell apart."""

    series: Series
    functions: dict[str, LongColumn]
    headers: dict[str, str]
    """Each function's header, as printed."""
    others: dict[str, tuple[Other, LongColumn]]


def _long_column(cells: Cells, mark: str, scale: int = 1, rounded_to: int | None = None) -> LongColumn:
    values, decimals = numbers_of(cells, mark)
    if len(strays := stray_marks(cells, mark)):
        values[strays], decimals[strays] = cells.values[strays], cells.decimals[strays]
    values, decimals = per_unit(values, decimals, scale)
    if rounded_to is not None:
        values, decimals = np.round(values, rounded_to), np.full(len(values), rounded_to, np.int8)
    marked = np.isnan(values) & cells.filled
    marks, unreadable = None, marked & (cells.kinds != Kind.MARK)
    if marked.any():
        marks = np.full(len(values), "", dtype=object)
        codes, texts = encode(cells.texts[marked])
        texts = [unguarded(text).strip() for text in texts]
        marks[marked] = np.array(texts, dtype=object)[codes]
        unreadable[marked] |= np.array([is_wrong_value(text) for text in texts])[codes]
    return LongColumn(cells, values, decimals, marks, unreadable, scale)


def _other_column(cells: Cells, mark: str) -> LongColumn:
    """Its numbers stay as printed, and the sign that follows them gives their unit."""
    figures = cells.texts[np.flatnonzero(cells.numeric)[:_FIGURES_THAT_SHOW_THE_SIGN]]
    units = (_PER_SIGN.get(text.rstrip()[-1:], 1) for text in figures)
    return replace(_long_column(cells, mark), signed_per=max(units, default=None))


def _captioned_scale(name: str, series: Series) -> int:
    lines = [line for line in series.caption.lines if worded_columns(line)[:1] == [name]]
    return next(filter(None, map(scale_in, lines)), 0)


def _scale(name: str, meaning: Meaning, settled: Settled, series: Series, remarks: Remarks) -> int:
    if given := settled.options.scale.get(name):
        return given
    stated = settled.setting.stated_scales[meaning.column]
    if name not in SCALED:
        return stated or 1 if name == "me_qx" else 1
    if stated and meaning.scale_ground == "level":
        place = series.place(settled.figures[meaning.column][1], 0)
        remarks.add("scale-refuted", place, "warning", name=name, scale=stated)
        return meaning.scale
    # A caption's "per 100,000" may be about the survivors, so the identities overrule it.
    captioned = _captioned_scale(name, series)
    if captioned and meaning.scale_ground == "level" and meaning.ground != "shape":
        return captioned
    if meaning.scale not in (stated, captioned or 1):
        place = series.place(settled.figures[meaning.column][1], 0)
        severity = "note" if meaning.scale_ground == "identities" else "warning"
        remarks.add(
            "scale-assumed", place, severity, case=meaning.scale_ground, name=name, scale=meaning.scale
        )
    return meaning.scale


def _remark_on_name(name: str, meaning: Meaning, settled: Settled, series: Series, remarks: Remarks) -> None:
    heading, cells = settled.figures[meaning.column]
    place, position = series.place(cells, 0), int(cells.fields[0])
    if meaning.ground == "shape":
        remarks.add(
            "column-guessed",
            place,
            "warning",
            name=name,
            sheet=place.sheet,
            example=heading.text or str(position),
        )
    elif not heading.text:
        remarks.add("column-assumed", place, case="position", position=position, name=name)
    elif name not in (heading.column, heading.text):
        severity = "note" if is_usual_name(heading, name, [one for one, _ in settled.figures]) else "warning"
        remarks.add("column-assumed", place, severity, case="header", header=heading.text, name=name)
    if len(strays := stray_marks(cells, settled.mark[0])):
        remarks.add(
            "decimal-mark-stray",
            series.place(cells, int(strays[0])),
            "warning",
            name=name,
            example=cells.texts[strays[0]],
        )


def _unnamed_reason(heading: Heading) -> str:
    return "other-measure" if heading.role == "ignore" else "unknown-header" if heading.text else "no-header"


def _has_only_wrong_values(cells: Cells) -> bool:
    if cells.numeric.any() or not (cells.kinds == Kind.MARK).any():
        return False
    texts = {unguarded(text).strip() for text in set(cells.texts.tolist())}
    return any(is_wrong_value(text) or text.lower() == "nan" for text in texts)


def _others(settled: Settled) -> list[Other]:
    """The columns that no table of the series has as a function."""
    series, meanings = settled.cutting.series, settled.meanings
    used = {meaning.column for reading in meanings.readings for meaning in reading.values()}
    others = []
    for at, (heading, cells) in enumerate(settled.figures):
        if at not in used and not series.apart:
            reason = meanings.reasons.get(at) or _unnamed_reason(heading)
            others.append(
                Other(
                    heading.text,
                    cells,
                    reason,
                    reason in _OF_A_FUNCTION,
                    meanings.resembled.get(at, heading.column),
                )
            )
    # Under headers that say nothing, a column of failed calculations may be any function.
    named_by_figures = 2 * sum(not settled.figures[at][0].column for at in used) > len(used)
    for field in series.fields:
        stating = field.role in ("again", *STATING)
        if (
            field.own
            and field not in series.spare_figures
            and field.role not in ("row-names", "dismissed")
            and not (stating and series.is_golden)
        ):
            failed = named_by_figures and not stating and _has_only_wrong_values(field.cells)
            reason = "failed" if failed else "" if stating else _unnamed_reason(field.heading)
            others.append(Other(field.heading.text, field.cells, reason, failed))
    return others


def _remark_on_others(others: list[Other], series: Series, remarks: Remarks) -> None:
    for other in (other for other in others if other.belongs_to_life_table):
        place = series.place(other.cells, 0)
        remarks.add(
            f"column-{other.reason}",
            place,
            "warning",
            header=other.header or str(other.cells.fields[0]),
            name=other.claim,
        )
    listed = [
        other for other in others if other.reason and 2 * other.cells.numeric.sum() > other.cells.filled.sum()
    ]
    place = series.place(series.labels, 0)
    if headers := list(dict.fromkeys(other.header for other in listed if other.header)):
        remarks.add("columns-ignored", place, headers=headers)
    unheaded = [other.cells for other in listed if not other.header]
    if positions := [
        int(cells.fields[0]) for cells in unheaded if cells.numeric.sum() >= _FEWEST_FIGURES_OF_A_COLUMN
    ]:
        remarks.add("column-unheaded", series.block.place, "warning", positions=positions)


def _own_series(reading: Reading, settled: Settled) -> Series:
    """Where a series gives several tables, each is known by its own sheet, or by its first header."""
    series, first = settled.cutting.series, min(meaning.column for meaning in reading.values())
    if series.apart and first < len(series.apart):
        origin = series.apart[first]
        return replace(series, block=origin.block, caption=origin.caption, layout=origin.layout)
    if len(settled.meanings.readings) == 1:
        return series
    heading, cells = settled.figures[first]
    return replace(series, hint=heading.text or f"column {cells.fields[0]}")


def columns_of(settled: Settled, remarks: Remarks) -> Iterator[Columns]:
    """The columns of each table that a series' figures make. The first keeps all that are no function."""
    (mark, example), options, others = settled.mark, settled.options, _others(settled)
    series = settled.cutting.series
    _remark_on_others(others, series, remarks)
    if example:
        case = "point" if mark == "." else "comma"
        remarks.add("decimal-mark-assumed", series.place(series.labels, 0), case=case, example=example)
    printed_at = [
        (0 if series.apart else int(cells.fields[0]), at) for at, (_, cells) in enumerate(settled.figures)
    ]
    for reading in settled.meanings.readings:
        series = _own_series(reading, settled)
        in_order = sorted(reading.items(), key=lambda pair: printed_at[pair[1].column])
        for name, meaning in in_order:
            _remark_on_name(name, meaning, settled, series, remarks)
        scales = {name: _scale(name, meaning, settled, series, remarks) for name, meaning in in_order}
        if scales.get("me_qx") == 1 and "me_qx" not in options.scale:
            scales["me_qx"] = scales.get("qx", 1)
        functions = {}
        for name, meaning in in_order:
            heading, cells = settled.figures[meaning.column]
            column = _long_column(cells, mark, scales[name], options.decimals.get(name))
            is_as_headed = name in (heading.column, heading.text)
            functions[name] = column if is_as_headed else replace(column, header=heading.text)
        yield Columns(
            series,
            functions,
            {name: settled.figures[one.column][0].text for name, one in in_order},
            {
                header: (one, _other_column(one.cells, mark))
                for header, one in zip(distinct_headers(others), others, strict=True)
            },
        )
        others = []

"""A series' figures as named columns, per unit, with a remark for all that was assumed or left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifecheck.extract.interpreter.cells import Cells
from lifecheck.extract.interpreter.codes import encode
from lifecheck.extract.interpreter.headings import CORE, Heading, scale_in, worded_columns
from lifecheck.extract.interpreter.meanings import has_several_decrements, settle_names
from lifecheck.extract.interpreter.numbers import Kind, is_wrong_value
from lifecheck.extract.interpreter.others import Other, distinct_headers
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.series import STATING, Figures, Series
from lifecheck.extract.interpreter.styles import SCALED, decimal_mark, inferred_scale, numbers_of, per_unit
from lifecheck.extract.interpreter.vocabulary import unguarded
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.table import AgeRows, Bools, Column, Floats, Ints, Texts


@dataclass(frozen=True, eq=False)
class LongColumn:
    """One column of all the tables of a series."""

    cells: Cells
    values: Floats
    decimals: Ints
    marks: Texts | None
    unreadable: Bools
    scale: int

    def of(self, rows: slice | Ints) -> Column:
        marks = None if self.marks is None else self.marks[rows]
        return Column(self.values[rows], self.decimals[rows], marks, self.cells.places(rows))


@dataclass(frozen=True)
class Specimen:
    """The table of a series on which names and scales are tried."""

    index: Ints
    """Its rows within the series, in order of age, subtotals aside."""
    rows: AgeRows


def _long_column(cells: Cells, mark: str, scale: int, rounded_to: int | None) -> LongColumn:
    values, decimals = per_unit(*numbers_of(cells, mark), scale)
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


def _stated_scale(heading: Heading, cells: Cells) -> int:
    """From the header, or from a sign in the cells."""
    return heading.scale or scale_in(str(cells.texts[cells.numeric.argmax()])[-1:])


def _captioned_scale(name: str, series: Series) -> int:
    lines = [line for line in series.caption.lines if worded_columns(line)[:1] == [name]]
    return next(filter(None, map(scale_in, lines)), 0)


def _scales(
    named: dict[str, Figures], known: dict[str, Floats], series: Series, specimen: Specimen, remarks: Remarks
) -> dict[str, int]:
    scales = dict(remarks.options.scale)
    per_one = {"lx": known["lx"]} if "lx" in known else {}
    if "px" in known and not (known["px"] > 1).any():
        per_one["px"] = known["px"]
    for name in (name for name in SCALED if name in named):
        heading, cells = named[name]
        scale = scales.get(name) or _stated_scale(heading, cells)
        if not scale:
            others = {other: values for other, values in per_one.items() if other != name}
            scale, ground = inferred_scale(name, known[name], others, specimen.rows)
            # A caption's "per 100,000" may be about the survivors, so the identities overrule it.
            captioned = _captioned_scale(name, series)
            if captioned and ground == "level":
                scale = captioned
            elif scale != (captioned or 1):
                place, severity = series.place(cells, 0), "note" if ground == "identities" else "warning"
                remarks.add("scale-assumed", place, severity, case=ground, name=name, scale=scale)
        scales[name], per_one[name] = scale, known[name] / scale
    if "me_qx" in named:
        scales.setdefault("me_qx", named["me_qx"][0].scale or scales.get("qx", 1))
    return scales


def _mark(series: Series, options: ReadOptions) -> tuple[str, str]:
    if options.decimal_mark:
        return options.decimal_mark, ""
    return decimal_mark(
        [(heading.column, cells) for heading, cells in series.figures], series.block.grid.typed
    )


@dataclass(frozen=True, eq=False)
class Columns:
    """All the columns of a series."""

    functions: dict[str, LongColumn]
    headers: dict[str, str]
    """Each function's header, as printed."""
    others: dict[str, tuple[Other, LongColumn]]


def _untested(heading: Heading, cells: Cells, names: list[str]) -> Other:
    """A column headed as a function that it was not taken for. `Dx` beside dx, or 10px, is something else."""
    if heading.span or (heading.doubtful and heading.column in names):
        return Other(heading.text, cells, "other-measure")
    return Other(heading.text, cells, "repeated" if heading.column in names else "refuted", True)


def _others(series: Series, names: list[str]) -> list[Other]:
    others = [
        _untested(*figures, names) for name, figures in zip(names, series.figures, strict=True) if not name
    ]
    golden = any(field.role == "start" for field in series.fields)
    for field in (field for field in series.fields if field.own):
        if field.role in ("row-names", "dismissed") or (golden and field.role in STATING):
            continue
        reason = "other-measure" if field.heading.role == "ignore" else "unknown-header"
        reason = reason if field.heading.text else "no-header"
        says_ages = field.role in ("again", *STATING)
        others.append(Other(field.heading.text, field.cells, "" if says_ages else reason))
    return others


def read_columns(series: Series, specimen: Specimen, remarks: Remarks) -> Columns | None:
    """The columns of a series; None if it proves to be no life table."""
    options, place = remarks.options, series.place(series.labels, 0)
    mark, example = _mark(series, options)
    claims, ignored = (
        [(heading, numbers_of(cells[specimen.index], mark)[0]) for heading, cells in figures]
        for figures in (series.figures, series.ignored)
    )
    names = settle_names(claims, specimen.rows)
    known = {name: values for name, (_, values) in zip(names, claims, strict=True) if name}
    foreign = [claim for name, claim in zip(names, claims, strict=True) if not name] + ignored
    headers = list(dict.fromkeys(heading.text for heading, _ in foreign))
    if has_several_decrements(known, foreign):
        remarks.skipped(series.block, "decrements")
        return None
    if not CORE & set(known):
        remarks.skipped(series.block, "columns", headers)
        return None
    for name, (heading, cells) in zip(names, series.figures, strict=True):
        if not name and not heading.doubtful and not heading.span and heading.column in set(known) - {"ax"}:
            remarks.add(
                "column-repeated", series.place(cells, 0), "warning", header=heading.text, name=heading.column
            )
    if headers:
        remarks.add("columns-ignored", place, headers=headers)
    if example:
        remarks.add("decimal-mark-assumed", place, case="point" if mark == "." else "comma", example=example)
    named = {name: figures for name, figures in zip(names, series.figures, strict=True) if name}
    for name, (heading, cells) in named.items():
        if name != heading.column:
            remarks.add("column-assumed", series.place(cells, 0), header=heading.text, name=name)
    scales = _scales(named, known, series, specimen, remarks)
    functions = {
        name: _long_column(cells, mark, scales.get(name, 1), options.decimals.get(name))
        for name, (_, cells) in named.items()
    }
    others = _others(series, names)
    kept = zip(distinct_headers(others), others, strict=True)
    return Columns(
        functions,
        {name: heading.text for name, (heading, _) in named.items()},
        {header: (one, _long_column(one.cells, mark, 1, None)) for header, one in kept},
    )

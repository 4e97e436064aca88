"""Settle each header's columns once, from all the tables under it, so that one bad table cannot decide."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifecheck.extract.interpreter.captions import is_title
from lifecheck.extract.interpreter.choices import Choices
from lifecheck.extract.interpreter.cutting import Cut, Cutting, cut_up
from lifecheck.extract.interpreter.headings import scale_in
from lifecheck.extract.interpreter.identity import without_period
from lifecheck.extract.interpreter.meanings import Meanings, Setting, settle
from lifecheck.extract.interpreter.remarks import Remarks
from lifecheck.extract.interpreter.series import Figures, Series
from lifecheck.extract.interpreter.specimens import MOST_TABLES, Sample, specimen_of, spread
from lifecheck.extract.interpreter.styles import BY_AGE, decimal_mark, numbers_of
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.sequences import group_by
from lifecheck.reference.table import Identity

_MOST_INDICATORS = 20
_FEWEST_ROWS_OF_A_SAMPLE = 3


@dataclass(eq=False)
class Settled:
    """A series that is cut into tables, and what its columns are."""

    cutting: Cutting
    options: ReadOptions
    meanings: Meanings

    @cached_property
    def figures(self) -> list[Figures]:
        """The columns that could be functions: those headed as such, and all others that hold figures."""
        series = self.cutting.series
        return [*series.figures, *((field.heading, field.cells) for field in series.spare_figures)]

    @cached_property
    def mark(self) -> tuple[str, str]:
        """The decimal mark and, if no cell shows it, one that could be read both ways."""
        if self.options.decimal_mark:
            return self.options.decimal_mark, ""
        series = self.cutting.series
        headed = (
            series.figures if any((cells.decimals > 0).any() for _, cells in series.figures) else self.figures
        )
        return decimal_mark(
            [(heading.column or BY_AGE, cells) for heading, cells in headed], series.block.grid.typed
        )

    @cached_property
    def setting(self) -> Setting:
        series = self.cutting.series
        # A scale is stated by the header, or by a sign in the cells, which a header's sign only repeats.
        signs = [scale_in(str(cells.texts[cells.numeric.argmax()])[-1:]) for _, cells in self.figures]
        stated = tuple(sign or heading.scale for sign, (heading, _) in zip(signs, self.figures, strict=True))
        return Setting(
            self.options,
            stated,
            is_title(series.caption.title, numbered=False),
            series.layout.from_caption,
            bool(series.apart),
            (series.block.grid.page > 0 or series.layout.from_caption) and series.has_row_numbers_for_ages,
        )

    @property
    def header(self) -> object:
        """Equal for series under the same header, and for unnamed columns whose headers differ by a year or a sex."""
        series, headings = self.cutting.series, tuple(heading for heading, _ in self.figures)
        if len(headings) > 1:
            return (headings, self.setting.stated_scales) if any(one.text for one in headings) else self
        # Nothing ties a lone column's scale to that of another table.
        return (
            (series.block, headings[0].rest, without_period(series.hint))
            if series.layout.tentative and series.whose != Identity()
            else self
        )

    def sample(self, cut: Cut) -> Sample:
        index = np.r_[cut[1]][cut[2].chain]
        values, decimals = zip(
            *(numbers_of(cells[index], self.mark[0]) for _, cells in self.figures), strict=True
        )
        return Sample(cut[2], np.array(values), np.array(decimals))


def _samples(pool: Sequence[Settled]) -> list[Sample]:
    """Tables from all over the pool, the fuller ones where some are nearly empty."""
    tables = [(one, cut) for one in pool for cut in one.cutting.cuts]
    tables = [pair for pair in tables if len(pair[1][2]) >= _FEWEST_ROWS_OF_A_SAMPLE] or tables
    samples = [tables[at][0].sample(tables[at][1]) for at in spread(len(tables), 2 * MOST_TABLES + 1)]
    filled = [int((~np.isnan(one.values)).any(axis=1).sum()) for one in samples]
    fullest = [one for one, count in zip(samples, filled, strict=True) if 2 * count > max(filled)] or samples
    return [fullest[at] for at in spread(len(fullest))]


def _settle(pool: Sequence[Settled]) -> None:
    first = pool[0]
    meanings = settle([heading for heading, _ in first.figures], specimen_of(_samples(pool)), first.setting)
    for one in pool:
        one.meanings = meanings


def _as_long_formats(series: Series, cutting: Cutting) -> Iterator[Series]:
    """One unnamed column of figures may hold several functions, which a key names in words that we do not know."""
    heading = series.figures[0][0]
    if len(series.figures) > 1 or (heading.column and not series.layout.from_caption) or heading.settled:
        return
    if any(field.role == "indicator" for field in series.fields):
        return
    for key in cutting.keys:
        if key.role == "group" and 1 < len(key.texts) <= _MOST_INDICATORS:
            same = [one.cells.fields[0] == key.field.cells.fields[0] for one in series.fields]
            fields = (
                replace(one, role="indicator") if it else one
                for one, it in zip(series.fields, same, strict=True)
            )
            yield replace(series, fields=tuple(fields), layout=replace(series.layout, from_caption=False))


def _cut(series: Series, choices: Choices, remarks: Remarks) -> Settled | None:
    if (cutting := cut_up(series, choices, remarks)) is None:
        if not series.layout.tentative:
            remarks.skipped(series.block, "ages", severity="note")
        return None
    for long in _as_long_formats(series, cutting):
        if wide := cut_up(long, choices, remarks):
            _settle([trial := Settled(wide, choices.options, Meanings())])
            if any(len(reading) > 1 for reading in trial.meanings.readings):
                return trial
    return Settled(cutting, choices.options, Meanings())


def settled_series(wholes: Sequence[Series], choices: Choices, remarks: Remarks) -> list[Settled]:
    """Each series that has tables' worth of rows, in order, with the meanings of its columns."""
    found = [one for series in wholes if (one := _cut(series, choices, remarks))]
    for pool in group_by(found, lambda one: one.header).values():
        _settle(pool)
    return found

"""Pictures as inline SVG. They hold no text of a user's, and the same numbers give the same bytes."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from markupsafe import Markup

from lifecheck.reference.table import Bools, Floats
from lifecheck.reports.html.language import Language

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK, _BLUE, _BAND, _RED, _AMBER = "#1c2530", "#1f5fa8", "#d6e4f5", "#b3261e", "#8a5a00"
_STYLE = {
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#6b7480",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#eceff2",
    "legend.frameon": False,
    "legend.fontsize": 8,
}
_MARKS = {"known_discrepancy": ("s", _AMBER), "unexplained": ("D", "#6a3496"), "failed": ("x", _RED)}


class Curve(NamedTuple):
    across: Floats
    values: Floats
    name: str


class Canvas:
    """Draws one page's pictures, which must not share their SVG ids."""

    def __init__(self, t: Language, name: str = "") -> None:
        """A second canvas on one page needs a `name`."""
        self.t, self._name, self._drawn, self._svg = t, name, 0, ""

    @contextmanager
    def _axes(self, label: str, small: bool = False, by_year: bool = False) -> Iterator[Axes]:
        from matplotlib import style
        from matplotlib.figure import Figure
        from matplotlib.ticker import FuncFormatter, MaxNLocator

        self._drawn += 1
        with style.context(["default", {**_STYLE, "svg.hashsalt": f"{self._name}{self._drawn}"}]):
            figure = Figure(figsize=(3.6, 2.2) if small else (4.4, 3.0))
            figure.subplots_adjust(
                left=0.22 if small else 0.18, right=0.97, top=0.87, bottom=0.2 if small else 0.15
            )
            axes = figure.add_subplot(xlabel=self.t("doubts.year" if by_year else "word.age"), ylabel=label)
            yield axes
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(FuncFormatter(self._tick))
            if by_year:
                axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
                axes.xaxis.set_major_formatter("{x:.0f}")
            axes.tick_params(which="minor", labelleft=False)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(
                    loc="lower left", bbox_to_anchor=(-0.2, 1.01), ncols=3, columnspacing=1, handletextpad=0.4
                )
            buffer = io.StringIO()
            figure.savefig(
                buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
        svg = buffer.getvalue()
        svg = re.sub(
            r"<svg [^>]*(viewBox=\"[^\"]*\")[^>]*>", r'<svg \1 role="img">', svg[svg.index("<svg") :], count=1
        )
        svg = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"<style.*?</style>", "", svg, flags=re.S))
        self._svg = re.sub(r"\s*\n\s*", " ", svg)

    def _tick(self, value: float, _: object) -> str:
        return self.t.printed(
            np.format_float_positional(round(value, 12) + 0.0, 6, fractional=False, trim="-")
        )

    def _mark(self, axes: Axes, ages: Floats, values: Floats, flagged: Mapping[str, Bools]) -> None:
        for name, cells in flagged.items():
            if cells.any():
                marker, colour = _MARKS[name]
                label = self.t(f"status.{name}")
                axes.plot(ages[cells], values[cells], marker, ms=5, mfc="none", color=colour, label=label)

    def probabilities(
        self, ages: Floats, printed: Floats, regenerated: Floats | None, flagged: Mapping[str, Bools]
    ) -> Markup:
        """qx on a log scale: published as dots, regenerated as a line."""
        with self._axes("qx") as axes:
            positive = np.where(printed > 0, printed, np.nan)
            axes.plot(ages, positive, "o", ms=2.6, color=_INK, mew=0, label=self.t("figure.published"))
            if regenerated is not None and (drawn := regenerated > 0).any():
                axes.plot(
                    ages[drawn], regenerated[drawn], lw=1, color=_BLUE, label=self.t("figure.regenerated")
                )
            self._mark(axes, ages, positive, flagged)
            axes.set_yscale("log")
        return Markup(self._svg)

    def gaps(
        self, column: str, ages: Floats, gaps: Floats, allowed: Floats, flagged: Mapping[str, Bools]
    ) -> Markup:
        """Regenerated less printed, in last digits, over the band that rounding allows."""
        with self._axes(self.t("figure.last_digits", column=column)) as axes:
            shown = ~np.isnan(gaps)
            axes.axhline(0, lw=0.8, color=_BLUE)
            if (band := shown & np.isfinite(allowed) & (allowed > 0)).any():
                room = np.where(band, allowed, 0)[shown]
                axes.fill_between(
                    ages[shown], -room, room, step="mid", color=_BAND, lw=0, label=self.t("figure.band")
                )
            axes.plot(ages, gaps, "o", ms=2.6, color=_INK, mew=0, label=self.t("figure.gap"))
            axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
            self._mark(axes, ages, gaps, flagged)
        return Markup(self._svg)

    def doubt(
        self, label: str, curves: Sequence[Curve], marked: float, *, log: bool = False, by_year: bool = False
    ) -> Markup:
        """The first curve, with a ring at the age or year `marked`, over those that it was held against."""
        with self._axes(label, small=True, by_year=by_year) as axes:
            own, *others = curves
            axes.plot(
                own.across, own.values, "o-", ms=2.2, lw=0.6, color=_INK, mew=0, label=own.name, zorder=3
            )
            for curve, dashes in zip(others, ("-", "--"), strict=False):
                axes.plot(curve.across, curve.values, dashes, lw=1, color=_BLUE, label=curve.name)
            axes.axvline(marked, lw=0.8, ls=":", color=_RED)
            axes.plot(
                marked, own.values[np.abs(own.across - marked).argmin()], "o", ms=9, mfc="none", color=_RED
            )
            if log:
                axes.set_yscale("log")
        return Markup(self._svg)

    def changes(self, label: str, lines: Sequence[tuple[Floats, Floats]]) -> Markup:
        """A line per table. The first, which moved most, stands out."""
        with self._axes(label) as axes:
            for rank, (ages, change) in reversed(list(enumerate(lines))):
                name = self.t("figure.other_tables" if rank else "figure.most_moved") if rank < 2 else None
                axes.plot(
                    ages, change, lw=0.7 if rank else 1.4, color="#a9b4c0" if rank else _BLUE, label=name
                )
        return Markup(self._svg)

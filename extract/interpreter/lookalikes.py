"""Columns that are headed as a function, and that no identity confirms: is it a wrong column, or another measure?"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from lifecheck.extract.interpreter.headings import Heading
from lifecheck.extract.interpreter.shapes import falls_throughout, guessed, starts_at_radix
from lifecheck.extract.interpreter.specimens import Specimen, median
from lifecheck.extract.interpreter.vocabulary import fold, mentions
from lifecheck.reference.ages import OLDEST_AGE
from lifecheck.reference.sequences import later
from lifecheck.reference.table import Floats

Named = Mapping[str, int]
"""The column of each function that is named so far."""
_OTHER_DECREMENT = re.compile(r"[wri] ?x")
_FEWEST_ROWS = 5
_MOST_ROWS = 0.75
_ROUGHLY = 0.75  # In logarithms: a little over twice, or under half.
_RATE_OF_COUNTS = (
    0.25  # How far, in logarithms, deaths over population lie from the table's rate in half the rows.
)
_NEARLY_DX, _SAME, _SAME_SUM = 0.1, 0.02, 0.002


def _agree(one: Floats, other: Floats, within: float) -> bool:
    return abs(median(np.where(one > 0, one, np.nan) / other) - 1) < within


def _in_proportion(values: Floats, function: Floats) -> bool:
    """Whether, in any one table, figures are a function in another unit or with another sign."""
    for ratios in np.log(np.abs(values / function)):
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) >= _FEWEST_ROWS and np.mean(np.abs(ratios - median(ratios)) < _SAME) >= _MOST_ROWS:
            return True
    return False


class Lookalikes:
    """Tests on the columns under one header."""

    def __init__(self, headings: Sequence[Heading], specimen: Specimen) -> None:
        self.headings, self.specimen, self.values = headings, specimen, specimen.values
        symbols = [heading.symbol for heading in headings if heading.symbol]
        self.case_lost = all(map(str.isupper, symbols)) or all(map(str.islower, symbols))

    def _falls(self, column: int) -> Floats:
        return np.asarray(self.values[column] - later(self.values[column]))

    def claim(self, column: int) -> str:
        """The function that a header names, as far as the column's first figure and the ages allow."""
        heading, widths = self.headings[column], self.specimen.widths
        if heading.settled:
            return heading.column
        if heading.span and heading.span not in widths and np.isfinite(widths).any():
            return ""  # 10px is no column of a table by single years.
        from_birth = (
            heading.column == "px" and not heading.symbol and median(self.specimen.first(column)) == 1
        )
        return "lx" if from_birth and falls_throughout(self.values[column]) else heading.column

    def _survivors_or_years(self, column: int, claim: str, named: Named) -> str:
        """lx and Lx differ only by case, unless both are there."""
        both = {"lx", "Lx"} <= {heading.column for heading in self.headings}
        if both or not self.headings[column].symbol or self.headings[column].settled:
            return claim
        if starts_at_radix(self.specimen, column):
            return "lx"
        twin = sum(heading.column == claim and heading.symbol in ("l", "L") for heading in self.headings) == 2
        values = self.values[column]
        grows = values.shape[1] > 1 and median(values[:, 1] / values[:, 0]) > 2  # Ages 1-4 after age 0.
        if self.case_lost and (grows or (twin and "lx" in named)):
            return "Lx"
        return claim

    def _is_survival_ratio(self, column: int, named: Named) -> bool:
        """Whether figures lie nearer to L(x+n) / Lx than to px, at the older ages where the two differ."""
        if "lx" not in named:
            return False
        lx = self.values[named["lx"]]
        years = self.values[named["Lx"]] if "Lx" in named else lx + later(lx)
        px, ratio = later(lx) / lx, later(years) / years
        apart = np.abs(px - ratio)
        values = np.where(apart >= median(apart), self.values[column], np.nan)
        return median(np.abs(values - ratio)) < 0.3 * median(np.abs(values - px))

    def nearest(self, column: int, claim: str, named: Named) -> str:
        """Which of the functions that a header may stand for the figures come nearest to."""
        heading, values = self.headings[column], self.values[column]
        if heading.symbol in ("S", "s") and not heading.settled:
            survivors = (
                falls_throughout(values)
                and median(self.specimen.first(column) - np.nanmax(values[:, :3], initial=0, axis=1)) >= 0
            )
            return "lx" if survivors and "lx" not in named else "Sx"
        if claim in ("lx", "Lx"):
            return self._survivors_or_years(column, claim, named)
        open_to_it = claim == "px" and not heading.settled and (heading.doubtful or "Lx" in named)
        return "Sx" if open_to_it and self._is_survival_ratio(column, named) else claim

    def _are_counts(self, deaths: int, population: int, hazard: Floats) -> bool:
        """Whether one column over another is about the table's death rate."""
        gaps = np.log(self.values[deaths] / self.values[population] / hazard)
        return np.isfinite(gaps).sum() >= _FEWEST_ROWS and median(np.abs(gaps)) < _RATE_OF_COUNTS

    def is_other_measure(self, column: int, name: str, named: Named, hazard: Floats) -> bool:
        """Whether another known meaning fits: counts, crude rates, or an actuary's values."""
        heading, values = self.headings[column], self.values[column]
        spare = [at for at in range(len(self.values)) if at != column and at not in named.values()]
        # A population is headed by P, E, N or words, and deaths by D or words.
        populations = [
            at for at in spare if self.headings[at].column in ("", "px") or self.headings[at].symbol == "E"
        ]
        deaths = [at for at in spare if self.headings[at].column in ("", "dx")]
        if name == "dx" and any(self._are_counts(column, at, hazard) for at in populations):
            return True
        if (name == "px" or heading.symbol == "E") and any(
            self._are_counts(at, column, hazard) for at in deaths
        ):
            return True
        if name == "mx" and "qx" in named and mentions("crude", heading.text):
            return True
        falling = values.shape[1] >= _FEWEST_ROWS and falls_throughout(values)
        if name == "ax":  # An annuity falls with age, and the value of an insurance, Ax, rises.
            annuity = falling and median(values / self.specimen.widths) > 1
            return annuity or (heading.symbol == "A" and not self.case_lost)
        return (
            falling
            and heading.symbol in ("D", "M")
            and not (name == "dx" and self._could_be_deaths(column, named))
        )

    def _could_be_deaths(self, column: int, named: Named) -> bool:
        return (
            _agree(self.values[column], self._falls(named["lx"]), _NEARLY_DX)
            if "lx" in named
            else self.case_lost
        )

    def could_be(self, column: int, name: str, scale: int, named: Named) -> bool:
        """Whether a column is of its function's kind, so that whatever is wrong in it is an error."""
        heading, values = self.headings[column], self.values[column]
        typical = median(values) / scale
        if name == "Sx":
            return "Lx" not in named and 0 < typical <= 1  # Producers define it in more ways than we know.
        if name == "px" and not heading.firm:
            return not typical > 2
        if not heading.doubtful:
            return True
        if name == "dx":
            return self._could_be_deaths(column, named)
        kinds = {
            "Tx": falls_throughout(values) or values.shape[1] < _FEWEST_ROWS,
            "ax": self.case_lost or heading.text[:1] == "n",
            "ex": 1 < typical < OLDEST_AGE,
        }
        return not np.isnan(typical) and kinds.get(name, True)

    def resembled(self, column: int, named: Named) -> str:
        """A function that the table lacks and that these figures look like, or `""`."""
        shape, _ = guessed(self.specimen, column, titled=True) or ("", 1)
        shape = "qx" if shape == "mx" else shape
        if shape and shape not in named:
            return shape
        if "lx" not in named:
            return ""
        lx = self.values[named["lx"]]
        years = self.specimen.widths * (lx + later(lx)) / 2
        roughly = {"dx": lx - later(lx), "Lx": years, "Tx": np.nancumsum(years[:, ::-1], axis=1)[:, ::-1]}
        gaps = {name: median(np.abs(np.log(self.values[column] / one))) for name, one in roughly.items()}
        near = [name for name, gap in gaps.items() if gap < _ROUGHLY]
        roughly["ex"] = (self.values[named["Tx"]] if "Tx" in named else roughly["Tx"]) / lx
        near += [name for name, one in roughly.items() if _in_proportion(self.values[column], one)]
        return next((name for name in near if name not in named), "")

    def has_several_decrements(self, named: Named) -> bool:
        """Whether lives leave by other doors than death, so that dx or qx alone does not account for lx."""
        others = [at for at in range(len(self.values)) if at not in named.values()]
        if "lx" not in named or not others:
            return False
        lost = self._falls(named["lx"])
        name, total = (
            ("qx", lost / self.values[named["lx"]]) if "qx" in named and "dx" not in named else ("dx", lost)
        )
        deaths = named.get(name, next((at for at in others if self.headings[at].column == name), None))
        if deaths is None or _agree(total, self.values[deaths], _SAME):
            return False
        texts = (self.headings[at].text for at in others)
        if any(mentions("decrement", text) or _OTHER_DECREMENT.fullmatch(fold(text)) for text in texts):
            return name == "dx"
        exits = [at for at in others if at != deaths and not median(self.values[at] / total) > 1]
        return bool(exits) and _agree(total, np.nansum(self.values[[deaths, *exits]], axis=0), _SAME_SUM)

"""What each column is: the identities name all they can, and headers are weighed against them.

A column that the identities do not confirm keeps the name that its header gives it, so that the audit reports it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from lifecheck.extract.interpreter.headings import CORE, Heading
from lifecheck.extract.interpreter.lookalikes import Lookalikes
from lifecheck.extract.interpreter.proof import FUNCTIONS, Candidate, Proof, prove
from lifecheck.extract.interpreter.relations import SCALED
from lifecheck.extract.interpreter.shapes import (
    expectancy_level,
    guessed,
    hazard_of,
    is_human,
    scale_by_level,
)
from lifecheck.extract.interpreter.specimens import Specimen, median
from lifecheck.extract.interpreter.vocabulary import mentions
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.sequences import later
from lifecheck.reference.table import Floats

Ground = Literal["header", "identities", "shape"]
_OTHER_USES = {"px": {"Sx"}, "Tx": {"mx"}, "lx": {"Lx"}, "Lx": {"lx"}}
"""What else producers mean by a symbol. T is for `taux`, and lx and Lx differ only by case."""
_OTHER_SENSES = {"px": {"Sx", "lx"}, "mx": {"qx"}, "Sx": {"px", "lx"}}
"""What else they mean by a function's words. Actuaries call qx a mortality rate."""
_SLIPS = {"qx": {"mx", "px"}, "mx": {"qx"}, "px": {"qx"}}
"""Nobody means these by the symbol, and programs do print them under it by mistake."""
_FEWEST_TO_NEED_NO_SHAPE = 3
_EXPECTANCY_UNDER_CAPTION = (0.25, 4)  # Times the usual. Gains and gaps in life expectancy are far less.
_MOSTLY_EMPTY = 0.75
_NEAR_A_POWER = 0.1


class Meaning(NamedTuple):
    column: int
    ground: Ground
    scale: int = 1
    scale_ground: Literal["stated", "identities", "level"] = "stated"


Reading = dict[str, Meaning]
"""The columns of one table, by function."""


@dataclass
class Meanings:
    readings: list[Reading] = field(default_factory=list)
    """More than one where the columns are those of several tables."""
    reasons: dict[int, str] = field(default_factory=dict)
    """Why a column that is headed as a function was not taken for it."""
    resembled: dict[int, str] = field(default_factory=dict)
    """Columns under unknown headers that come near a function which the table lacks."""
    several_decrements: bool = False


@dataclass(frozen=True)
class Setting:
    """What is known of some columns besides their headers and figures."""

    options: ReadOptions
    stated_scales: tuple[int, ...]
    titled: bool = False
    """Whether the caption says that this is a life table."""
    from_caption: bool = False
    """Whether it is the caption that names the figures, and not a header."""
    apart: bool = False
    """Whether the columns come from separate sheets or blocks, so that only the identities can join them."""
    numbered_lines: bool = False
    """Whether the ages could be the numbers of a listing's lines, so that a header alone makes no life table."""


def is_usual_name(heading: Heading, name: str, others: Sequence[Heading]) -> bool:
    """Whether to read a header as this function should surprise nobody."""
    if (heading.column, name) == ("lx", "Lx"):
        return not any(other.symbol.isupper() and not other.doubtful for other in others)
    return not heading.symbol or heading.doubtful or (heading.column, name) in (("px", "Sx"), ("Lx", "lx"))


class _Weighing:
    def __init__(self, headings: Sequence[Heading], specimen: Specimen, setting: Setting) -> None:
        self.headings, self.specimen, self.setting = headings, specimen, setting
        self.values, self.lookalikes = specimen.values, Lookalikes(headings, specimen)
        self.claims = [self.lookalikes.claim(column) for column in range(len(headings))]

    def _allowed(self, column: int) -> set[str]:
        heading, claim = self.headings[column], self.claims[column]
        if heading.settled or (heading.column and claim not in FUNCTIONS):
            return {claim} & set(FUNCTIONS)
        if not heading.firm or claim != heading.column:
            return set(FUNCTIONS) - (_SLIPS.get(claim, set()) if heading.symbol else set())
        others = (_OTHER_USES if heading.symbol else _OTHER_SENSES).get(claim, set())
        return {claim, *others}

    def candidates(self) -> dict[int, Candidate]:
        """A function that a header firmly names is open only to the columns that are headed as it."""
        pairs = list(zip(self.headings, self.claims, strict=True))
        settled = {claim for heading, claim in pairs if heading.settled}
        taken = {claim for heading, claim in pairs if heading.firm and claim == heading.column}
        if not {"lx", "Lx"} <= set(self.claims):
            taken -= {"lx", "Lx"} - {claim for heading, claim in pairs if heading.firm and not heading.symbol}
        found = {}
        for column, (heading, claim) in enumerate(pairs):
            allowed = self._allowed(column) - (taken - {claim}) - (set() if heading.settled else settled)
            scale = self.setting.options.scale.get(claim) or (
                self.setting.stated_scales[column] if claim else 0
            )
            if allowed and heading.role != "ignore" and not np.isnan(self.values[column]).all():
                found[column] = Candidate(frozenset(allowed), claim, scale, self._precedence(column))
        return found

    def _is_life_table(self, proof: Proof) -> bool:
        """A loan's balance and repayments, or commutation columns, add up as lx and dx do. They age differently."""
        if any(
            self.claims[fit.column] == name and not self.headings[fit.column].doubtful
            for name, fit in proof.items()
        ):
            return True
        if "lx" in proof and len(proof) >= _FEWEST_TO_NEED_NO_SHAPE:
            return True
        name, fit = next(iter(proof.items()))
        return is_human(hazard_of(name, self.values[fit.column] / fit.scale, self.specimen), self.specimen)

    def proved(self, candidates: dict[int, Candidate]) -> Reading:
        """The columns that the identities tie together. They are no longer candidates."""
        while proof := prove(self.specimen, candidates):
            for fit in proof.values():
                del candidates[fit.column]
            if self._is_life_table(proof):
                return {
                    name: Meaning(
                        fit.column, "identities", round(fit.scale) if name in SCALED else 1, "identities"
                    )
                    for name, fit in proof.items()
                }
        return {}

    def _is_per_unit(self, name: str, column: int) -> bool:
        """Whether figures are human mortality as they stand, so that per 100 or more they would be none."""
        values = self.values[column]
        possible = name == "mx" or np.nanmax(values, initial=0) <= 1
        return bool(possible) and is_human(hazard_of(name, values, self.specimen), self.specimen)

    def _with_scale(self, name: str, column: int, reading: Reading) -> Meaning:
        """For a column that no identity confirms: a power of ten that the others imply, or else its own level."""
        if name not in SCALED:
            return Meaning(column, "header")
        if given := self.setting.options.scale.get(name):
            return Meaning(column, "header", given)
        if stated := self.setting.stated_scales[column]:
            refuted = not reading and self._is_per_unit(name, column)
            return Meaning(column, "header", 1, "level") if refuted else Meaning(column, "header", stated)
        hazard = self._hazard(reading)
        surviving = np.exp(-hazard * self.specimen.widths)
        power = median(
            np.log10(self.values[column] / {"mx": hazard, "qx": 1 - surviving}.get(name, surviving))
        )
        if np.isnan(power):
            return Meaning(
                column, "header", scale_by_level(name, self.values[column], self.specimen), "level"
            )
        near = 2 <= round(power) <= 6 and abs(power - round(power)) < _NEAR_A_POWER
        return Meaning(column, "header", 10 ** round(power) if near else 1, "identities")

    def _hazard(self, reading: Reading) -> Floats:
        for name in ("lx", "px", "qx", "mx"):
            if name in reading:
                return hazard_of(name, self.values[reading[name].column] / reading[name].scale, self.specimen)
        return np.full(self.specimen.ages.shape, np.nan)

    def _precedence(self, column: int) -> tuple[bool, ...]:
        """Of two columns with one name the surer comes first, and what others are judged by before those others."""
        heading, claim = self.headings[column], self.claims[column]
        sparse = bool(np.isnan(self.values[column]).mean() >= _MOSTLY_EMPTY)
        late = claim in ("mx", "px", "dx") or mentions("crude", heading.text)
        return (
            not heading.settled,
            heading.doubtful,
            sparse,
            claim != "lx",
            late,
            claim != "mx",
            not heading.ring,
        )

    def add_headed(self, reading: Reading, reasons: dict[int, str]) -> None:
        """Add the columns that only their headers name, unless they are something else."""
        used = {meaning.column for meaning in reading.values()}
        headed = [
            column for column, heading in enumerate(self.headings) if heading.column and column not in used
        ]
        for column in sorted(headed, key=self._precedence):
            heading, named = self.headings[column], {name: one.column for name, one in reading.items()}
            name = self.lookalikes.nearest(column, self.claims[column], named)
            meaning = self._with_scale(name, column, reading)
            if heading.settled and name not in reading:
                reading[name] = meaning
            elif not name or self.lookalikes.is_other_measure(column, name, named, self._hazard(reading)):
                reasons[column] = "other-measure"
            elif name in reading:
                reasons[column] = (
                    "other-measure" if heading.doubtful or name != heading.column else "repeated"
                )
            elif self.lookalikes.could_be(column, name, meaning.scale, named):
                reading[name] = meaning
            else:
                reasons[column] = "refuted"

    def _fits_caption(self, name: str, column: int) -> bool:
        """A caption may mention a function that its figures are not, as one on gains in life expectancy does."""
        if name == "ex":
            least, most = _EXPECTANCY_UNDER_CAPTION
            return least < expectancy_level(self.values[column], self.specimen) < most
        steps = later(self.values[column]) - self.values[column]
        return name != "lx" or (steps <= 0).sum() >= (steps > 0).sum()

    def is_misnamed(self, named: dict[str, int]) -> bool:
        """Whether columns that no identity ties are not what a caption, or the header of a listing, calls them."""
        if any(self.headings[column].settled for column in named.values()):
            return False
        if self.setting.numbered_lines:
            return not any(guessed(self.specimen, column, titled=True) for column in named.values())
        return self.setting.from_caption and not any(self._fits_caption(*pair) for pair in named.items())

    def lone(self, columns: Sequence[int]) -> Iterator[Reading]:
        """A table for each column that its caption, its sheet or its shape names."""
        for column in columns:
            heading = self.headings[column]
            if heading.column in CORE and (heading.settled or self._fits_caption(heading.column, column)):
                yield {heading.column: self._with_scale(heading.column, column, {})}
            elif heading.role != "ignore" and (guess := guessed(self.specimen, column, self.setting.titled)):
                yield {guess[0]: Meaning(column, "shape", guess[1], "level")}


def _settle_apart(weighing: _Weighing) -> Meanings:
    reading = weighing.proved(weighing.candidates())
    used = {one.column for one in reading.values()}
    lone = weighing.lone([at for at in range(len(weighing.headings)) if at not in used])
    return Meanings([*filter(None, [reading]), *lone])


def _settle_together(weighing: _Weighing) -> Meanings:
    meanings, candidates, headings = Meanings(), weighing.candidates(), weighing.headings
    unknown = [at for at in candidates if not headings[at].column]
    reading = weighing.proved(candidates)
    proved = set(reading)
    weighing.add_headed(reading, meanings.reasons)
    named = {name: one.column for name, one in reading.items()}
    if not proved & {"dx", "qx", "px"} and weighing.lookalikes.has_several_decrements(named):
        return Meanings(several_decrements=True)
    if not CORE & set(reading) or (not proved and weighing.is_misnamed(named)):
        meanings.readings = list(weighing.lone(unknown))
        return meanings
    meanings.readings = [reading]
    free = {at: Candidate(frozenset(FUNCTIONS)) for at in unknown if at in candidates}
    while "lx" in (another := weighing.proved(free)):
        meanings.readings.append(another)
    # Where the figures had to name the columns, one that they cannot confirm may be a function that is wrong.
    if 2 * sum(column in unknown for column in named.values()) > len(named):
        used = {one.column for each in meanings.readings for one in each.values()}
        for column in (column for column in unknown if column not in used):
            if name := weighing.lookalikes.resembled(column, named):
                meanings.reasons[column], meanings.resembled[column] = "unconfirmed", name
    return meanings


def settle(headings: Sequence[Heading], specimen: Specimen, setting: Setting) -> Meanings:
    """The tables that some columns make, from their figures in all the tables under these headers."""
    with np.errstate(all="ignore"):
        weighing = _Weighing(headings, specimen, setting)
        return _settle_apart(weighing) if setting.apart else _settle_together(weighing)

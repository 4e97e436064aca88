"""Name columns from the identities: take one column for a function, and see how many others follow from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifecheck.extract.interpreter.relations import COUNTS, SCALED, Expectation, Known, Range
from lifecheck.extract.interpreter.shapes import falls_throughout, scale_by_level, starts_at_radix
from lifecheck.extract.interpreter.specimens import Specimen
from lifecheck.reference.table import Bools, Floats

FUNCTIONS = ("lx", "dx", "qx", "px", "mx", "ax", "Lx", "Tx", "ex", "Sx")
_SLACK = 1e-4  # Columns may agree to fewer digits than they print.
_WIDEST_TELLING = 0.6  # A row whose ranges are wider than this part of the figure would fit anything.
_FEWEST_ROWS = 3
_SHARE_WITH_HEADER, _SHARE_WITHOUT = 0.5, 0.6
"""Of the rows that must fit. Where a tenth of the cells are wrong, a quarter of the rows break."""
_SHARE_BY_BOUNDS = 0.7
_SHARE_OF_A_SOUND_TABLE = 0.9
_SURE = 0.95
_A_BETTER_FIT = 0.05
_HEADERS_WORD = 0.02  # What a header adds to a share: it breaks ties.
_POWERS = np.array([0, 2, 3, 4, 5, 6])
_NEARLY_AS_MANY = 0.8
_MOST_COLUMNS = 40


@dataclass(frozen=True)
class Candidate:
    """What the header and the user leave open about one column."""

    allowed: frozenset[str]
    claimed: str = ""
    """The function that its header names."""
    scale: int = 0
    """What it is per, if that is settled."""
    rank: tuple[bool, ...] = ()
    """Of two columns that fit one function equally well, the lower is taken."""


class Fit(NamedTuple):
    """A column that is a function."""

    column: int
    scale: float
    share: float
    """Of the rows that could tell, those that fit."""
    exact: bool


Proof = dict[str, Fit]


class _Search:
    def __init__(self, specimen: Specimen, candidates: Mapping[int, Candidate]) -> None:
        self.specimen, self.candidates = specimen, candidates
        values, margins = specimen.values, specimen.margins
        self.printed = Range(np.maximum(values - margins, 0), values + margins)

    def _scaled(self, columns: list[int], scales: Floats) -> Range:
        return self.printed[columns] / Range.exactly(scales)

    def _powers_of_ten(self, columns: list[int], wanted: Expectation) -> Floats:
        """The scale that most rows of all the tables show. Where it is close, the figures are per unit."""
        expected = wanted.expected.middle if wanted.name in ("qx", "mx") else 1 - wanted.expected.middle
        powers = np.rint(np.log10(self.specimen.values[columns] / expected))
        votes = (powers[..., None] == _POWERS).sum(axis=(1, 2))
        likeliest = np.where(
            votes[:, 0] >= _NEARLY_AS_MANY * votes.max(axis=1), 0, _POWERS[votes.argmax(axis=1)]
        )
        stated = np.array([self.candidates[column].scale for column in columns])
        return np.where(stated > 0, stated, 10.0**likeliest)[:, None, None]

    def _radixes(self, columns: list[int], wanted: Expectation) -> Floats:
        """For each table, what the expected counts must be multiplied by."""
        ratios = wanted.observed(self.printed[columns]).middle / wanted.expected.middle
        ratios = np.sort(np.where(np.isfinite(ratios), ratios, np.inf), axis=-1)
        return np.take_along_axis(ratios, np.isfinite(ratios).sum(axis=-1, keepdims=True) // 2, axis=-1)

    def _agreement(self, observed: Range, wanted: Expectation) -> tuple[Bools, Bools]:
        """The rows that could tell, and those of them that fit."""
        expected, margin = wanted.expected, (observed.high - observed.low) / 2
        telling = expected.high - expected.low + margin < _WIDEST_TELLING * expected.middle
        for other in wanted.unlike:
            telling &= (other.high + margin < expected.low) | (other.low - margin > expected.high)
        meets = (observed.low <= expected.high * (1 + _SLACK)) & (
            observed.high >= expected.low * (1 - _SLACK)
        )
        return telling, telling & meets

    def _may_be_ax(self, column: int) -> bool:
        values = self.specimen.values[column]
        return self.candidates[column].claimed == "ax" or bool(np.nanmin(values) < np.nanmax(values))

    def fits(self, wanted: Expectation, free: Sequence[int], radix_is_free: bool) -> Iterator[Fit]:
        name = wanted.name
        if not (columns := [column for column in free if name in self.candidates[column].allowed]):
            return
        scales: Floats = np.ones((len(columns), 1, 1))
        if name in SCALED:
            scales = self._powers_of_ten(columns, wanted)
        elif name in COUNTS and radix_is_free:
            scales = self._radixes(columns, wanted)
        telling, fitting = self._agreement(wanted.observed(self._scaled(columns, scales)), wanted)
        # In youth qx passes for mx, and lx for Lx. The older rows must agree too.
        older = 2 * telling.cumsum(axis=-1) > telling.sum(axis=-1, keepdims=True)
        told, fitted = telling.sum(axis=-1), fitting.sum(axis=-1)
        shares = fitted.sum(axis=-1) / np.maximum(told.sum(axis=-1), 1)
        in_age = 2 * (fitting & older).sum(axis=(1, 2)) >= (telling & older).sum(axis=(1, 2))
        sound = ((fitted >= _SHARE_OF_A_SOUND_TABLE * told) & (fitted >= _FEWEST_ROWS)).mean(axis=-1)
        for at in np.flatnonzero(fitted.sum(axis=-1) >= _FEWEST_ROWS).tolist():
            if self.candidates[columns[at]].claimed == name:
                enough = (shares[at] > _SHARE_WITH_HEADER and in_age[at]) or sound[at] > 0
            else:
                least = _SHARE_WITHOUT if wanted.exact else _SHARE_BY_BOUNDS
                enough = (shares[at] >= least and in_age[at]) or sound[at] >= _SHARE_WITH_HEADER
                # Another year's survivors may run just below these, as Lx does, but they start at the radix.
                enough = enough and not (name == "Lx" and starts_at_radix(self.specimen, columns[at]))
            # Any two constants are in proportion.
            varies = len(np.unique(self.specimen.values[columns[at]][fitting[at]])) >= _FEWEST_ROWS
            # Half the interval may be ax throughout. But a constant that misses at birth is likelier a parameter.
            level_ax = name == "ax" and (self._may_be_ax(columns[at]) or shares[at] == 1)
            if enough and (varies or level_ax):
                yield Fit(columns[at], float(scales[at, 0, 0]), float(shares[at]), wanted.exact)

    def _doubt(self, name: str, fit: Fit) -> tuple[object, ...]:
        candidate = self.candidates[fit.column]
        return (
            -fit.share - _HEADERS_WORD * (candidate.claimed == name),
            not fit.exact,
            candidate.rank,
            fit.column,
        )

    def grown(self, name: str, column: int, scale: int) -> Proof:
        """All that follows from taking one column for one function. The surest columns are named first."""
        proof = {name: Fit(column, scale, 1.0, exact=True)}
        while free := [one for one in self.candidates if all(fit.column != one for fit in proof.values())]:
            per_unit = {
                one: self.printed[fit.column] / Range.exactly(np.array(fit.scale if one in SCALED else 1.0))
                for one, fit in proof.items()
            }
            known = Known(per_unit, self.specimen)
            found = [
                (one.name, fit)
                for one in known.expectations()
                for fit in self.fits(one, free, known.radix_is_free)
            ]
            if not found:
                break
            for rank, (one, fit) in enumerate(sorted(found, key=lambda pair: self._doubt(*pair))):
                if one not in proof and fit.column in free and (not rank or fit.share >= _SURE):
                    proof[one] = fit
                    free.remove(fit.column)
        return proof

    def seeds(self) -> Iterator[tuple[str, int, int]]:
        """Columns to start from, with a function and a scale: survivors first, and headed ones before the rest."""
        for name in ("lx", "qx", "px", "mx", "Tx", "dx"):
            able = [column for column, one in self.candidates.items() if name in one.allowed]
            for column in sorted(able, key=lambda column: self.candidates[column].claimed != name):
                candidate, values = self.candidates[column], self.specimen.values[column]
                claimed, falling = candidate.claimed == name, falls_throughout(values)
                if name in SCALED and (claimed or name == "px" or not falling):
                    scale = candidate.scale or scale_by_level(name, values, self.specimen)
                    if claimed or np.mean(values / scale > 2) < _SHARE_WITH_HEADER / 2:
                        yield name, column, scale
                elif claimed or (name in ("lx", "Tx") if falling else name == "dx"):
                    yield name, column, 1

    def strength(self, proof: Proof) -> tuple[float, ...]:
        """More columns; then agreement with the headers; then survivors that start at a radix; then better fits."""
        headed = sum(self.candidates[fit.column].claimed == name for name, fit in proof.items())
        radix = 0 if "lx" not in proof else 1 if starts_at_radix(self.specimen, proof["lx"].column) else -1
        # qx and px fit each other both ways round.
        rising = "qx" in proof and not falls_throughout(self.specimen.values[proof["qx"].column])
        fitting = round(sum(fit.share + fit.exact for fit in proof.values()) / _A_BETTER_FIT)
        return len(proof), max(radix, 0), headed, radix, fitting, rising


def prove(specimen: Specimen, candidates: Mapping[int, Candidate]) -> Proof:
    """The largest set of these columns that the identities tie together, by function; empty if there is none."""
    if not 1 < len(candidates) <= _MOST_COLUMNS:
        return {}
    best: Proof = {}
    with np.errstate(all="ignore"):
        search = _Search(specimen, candidates)
        for name, column, scale in search.seeds():
            # Once survivors tie a column, starting from that column could only name fewer.
            if (
                "lx" in best
                and len(best) > 2
                and any(fit.column == column for fit in best.values())
                and name != "lx"
            ):
                continue
            proof = search.grown(name, column, scale)
            if len(proof) > 1 and (not best or search.strength(proof) > search.strength(best)):
                best = proof
            if len(best) == len(candidates) > 2 and "lx" in best:
                break
    return best

"""A printed table on the rows of the 2006 method, and what its publication says about it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifecheck.audit.interval import Interval
from lifecheck.audit.precision import Precision, precision
from lifecheck.audit.protocol import Case
from lifecheck.engine.arrays import Bools, Floats, Ints
from lifecheck.engine.coale_kisker import RATE_AT_110
from lifecheck.engine.columns import RADIX
from lifecheck.engine.methods.statcan_2006_infant import PRINTED_SPANS, SUBDIVISIONS, infant_durations
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.engine.separation import ROW_OF_85
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import AgeRows, AuxiliaryTable

COMPLETE_FACTORS, ABRIDGED_FACTORS = "text-a1", "text-a2"
_EDGES = np.append(0, np.cumsum(infant_durations(InfantSettings())))
_HALF_A_DAY = 0.5 / 365
_NOISE_IN_DIGITS = 100
"""Digits that are this much finer than the noise of floats were never rounded."""
_SLIP = 0.1
"""A printed l0 within this share of a power of ten is a misprint of it, and no radix of its own."""


def settings_type(rows: AgeRows) -> type | None:
    """Which of the method's three kinds of table has such rows."""
    ages, widths = rows.ages[rows.chain], rows.widths[rows.chain]
    if len(ages) == SUBDIVISIONS and np.allclose(ages, _EDGES[:-1], rtol=0, atol=_HALF_A_DAY):
        return InfantSettings
    if len(ages) > 1 and np.all(ages % 1 == 0) and np.all(widths[:-1] == 1):
        return CompleteSettings
    groups = [0, 1, *range(5, 5 * len(ages) - 5, 5)]
    if len(ages) > ROW_OF_85 + 1 and ages.tolist() == groups and np.isinf(widths[-1]):
        return AbridgedSettings
    return None


def _slots(rows: AgeRows, settings: object) -> Ints:
    slots = np.full(len(rows), -1)
    if isinstance(settings, InfantSettings):
        for row, ends in enumerate(zip(rows.ages, rows.ages + rows.widths, strict=True)):
            span = tuple(np.abs(_EDGES - np.array(ends)[:, None]).argmin(axis=1).tolist())
            slots[row] = PRINTED_SPANS.index(span) if span in PRINTED_SPANS else -1
    elif isinstance(settings, AbridgedSettings):
        slots[rows.chain] = np.arange(len(rows.chain))
    else:
        single = rows.chain[rows.widths[rows.chain] == 1]
        slots[single] = rows.ages[single]
    return slots


@dataclass(frozen=True)
class Sheet:
    """Columns have an entry for each of the method's rows, NaN where the print has no number."""

    case: Case

    @cached_property
    def settings(self) -> Any:
        """The case's, but that qx is never stored with fewer decimals than are printed."""
        settings = self.case.settings
        finer = max(self.decimals("qx"), self.decimals("px")) >= settings.stored_qx_decimals
        return replace(settings, stored_qx_decimals=15) if finer else settings

    @cached_property
    def slots(self) -> Ints:
        """For each printed row, the method's row; -1 if it has none."""
        return _slots(self.case.table.rows, self.case.settings)

    @cached_property
    def size(self) -> int:
        infant = isinstance(self.case.settings, InfantSettings)
        return len(PRINTED_SPANS) if infant else int(self.slots.max()) + 1

    def _gather(self, printed: Floats) -> Floats:
        gathered = np.full((*printed.shape[:-1], self.size + 1), np.nan)
        gathered[..., self.slots] = printed
        return gathered[..., :-1]

    def scatter(self, values: Floats) -> NDArray[np.float64]:
        """From the method's rows back to the printed ones."""
        return np.where(self.slots < 0, np.nan, values[..., self.slots])

    def values(self, name: str) -> Floats:
        return self._gather(self.case.table.values(name))

    @cached_property
    def _precisions(self) -> dict[str, Precision]:
        return {name: precision(self.case.table, name) for name in self.case.table.columns}

    def decimals(self, name: str) -> int:
        """The most that a column prints."""
        return int(self._precisions[name].decimals.max()) if name in self._precisions else 0

    def half_digit(self, name: str) -> Floats:
        known = self._precisions.get(name)
        return self.values(name) if known is None else self._gather(known.half_widths)

    def strict_half_digit(self, name: str) -> Floats:
        """Without the allowance for the noise of floats, unless the digits are far finer than that."""
        rounding = self._gather(0.5 * 10.0 ** -self._precisions[name].decimals)
        return np.where(self.half_digit(name) < _NOISE_IN_DIGITS * rounding, rounding, self.half_digit(name))

    def suppressed(self, name: str) -> Bools:
        column = self.case.table.columns.get(name)
        if column is None or column.marks is None:
            return np.zeros(self.size, dtype=bool)
        marked: Bools = self._gather(column.marks == "F") == 1
        return marked

    def interval(self, name: str, *, as_difference: bool = False) -> Interval:
        return Interval(
            self._gather(Interval.printed(self.case.table, name, as_difference=as_difference).runs)
        )

    @cached_property
    def storage_error(self) -> float:
        """How far storing qx can move it before it is printed."""
        return float(0.5 * 10.0**-self.case.settings.stored_qx_decimals)

    @cached_property
    def qx(self) -> Interval:
        """From px where it is suppressed."""
        printed = self.interval("qx").filled(1 - self.interval("px"))
        return printed.widened(self.storage_error).clipped(0, 1)

    @cached_property
    def radix(self) -> float:
        """The printed l0, or the power of ten that it is a slip away from."""
        first = self.values("lx")[0]
        if not first > 0:
            return RADIX
        power = 10.0 ** round(np.log10(first))
        return float(power if abs(first / power - 1) < _SLIP else first)

    def reaches(self, name: str) -> bool:
        """Whether a column is printed and, if it counts people, the radix is too."""
        counts_people = name in ("lx", "dx", "Lx", "Tx")
        return name in self.case.table.columns and (not counts_people or bool(self.values("lx")[0] > 0))

    @cached_property
    def m110(self) -> float:
        """NaN if neither a setting nor the table's sex tells it."""
        return float(self.settings.m110 or RATE_AT_110.get(self.case.table.identity.sex, np.nan))

    @cached_property
    def separation(self) -> Floats:
        """The separation factors that the publication states, NaN for the others."""
        count = {CompleteSettings: 5, AbridgedSettings: 2, InfantSettings: 1}[type(self.settings)]
        factors = np.full(count, np.nan)
        if self.settings.separation_region:
            stated = self._stated_factors()[:count]
            factors[: len(stated)] = stated
        if self.settings.f0 is not None:
            factors[0] = self.settings.f0
        return factors

    def _stated_factors(self) -> list[float]:
        auxiliary, region = self.case.publication.auxiliary, self.settings.separation_region
        sex = self.case.table.identity.sex
        abridged = isinstance(self.settings, AbridgedSettings)
        if abridged and (factors := _factors(auxiliary.get(ABRIDGED_FACTORS), region, sex)):
            return factors
        if factors := _factors(auxiliary.get(COMPLETE_FACTORS), region, sex):
            return factors[:1] if abridged else factors
        rows = auxiliary[COMPLETE_FACTORS].rows if COMPLETE_FACTORS in auxiliary else ()
        raise InputError(
            f"{self.case.table.id}: auxiliary/{COMPLETE_FACTORS}.csv has no separation factors for "
            f"separation_region = {region!r} and the sex {sex!r}. Its regions are: "
            f"{'; '.join(row[0] for row in rows) or 'none'}. Name one, or leave the setting empty."
        )


def _factors(table: AuxiliaryTable | None, region: str, sex: str) -> list[float]:
    """One region's factors, from the columns whose headers start with the sex."""
    if table is None or not sex:
        return []
    row = next((row for row in table.rows if row[0].casefold().startswith(region.casefold())), ())
    cells = [cell for head, cell in zip(table.headers, row, strict=False) if head.casefold().startswith(sex)]
    for cell in cells:
        if not (cell.replace(".", "", 1).isdecimal() and float(cell) <= 1):
            raise InputError(
                f"{table.id}, row {row[0]!r}: the separation factor {cell!r} is not a number from 0 to 1. "
                "Restore the file, or extract it again."
            )
    return [float(cell) for cell in cells]

"""Checks estimated period quotients against Ledermann's two-entry model: ln q = b0 + b1 X1 + b2 X2.

The b belong to a sex and an age, and the X to a region and a year. The published coefficients were not found, so
all are fitted to the print, together, and stored with the first of the estimated tables.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.protocol import Case, Expected, Fit, Regeneration
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.bourbeau_1997 import QUOTIENT_AGES
from lifecheck.methods.bourbeau_1997.minimax import minimax_step
from lifecheck.methods.bourbeau_1997.related import interval_at_ages, on_rows, stating
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Floats, Identity, Table

GROUP = "ledermann"
_ENTRIES = ("X1", "X2")
_COEFFICIENTS = ("b0", "b1", "b2")
_ARBITRARY = 6
"""Any linear change of the two entries gives the same quotients, so this many stored numbers are not free."""
_LEAST_PERIODS = 4
"""The model fits any quotients of fewer."""
_LEAST_SQUARES_STEPS = 6
_MINIMAX_STEPS = 2


def _entry_names(identity: Identity) -> list[str]:
    return [f"{entry} {identity.region} {identity.period}" for entry in _ENTRIES]


def _coefficient_names(sex: str) -> list[list[str]]:
    return [[f"{name} {sex} {age}" for name in _COEFFICIENTS] for age in QUOTIENT_AGES]


def _modelled(publication: Publication, name: str) -> Floats:
    """1 at each age, but NaN where the authors replaced the model's quotient."""
    replaced = publication.table_settings.get(name, {}).get("interpolated_q0", False)
    return np.where((QUOTIENT_AGES == 0) & replaced, np.nan, 1.0)


def from_fitted(cases: Sequence[Case]) -> list[Regeneration | None]:
    """For the estimated tables of one publication. The first carries the count of the numbers that all share."""
    publication = cases[0].publication
    inputs = {**publication.inputs, **{case.name: case.inputs for case in cases}}
    stored = next((groups[GROUP] for groups in inputs.values() if GROUP in groups), None)
    if stored is None:
        unfitted = Finding("not-checked", "warning", level="from-fitted", params={"case": "unfitted"})
        return [Regeneration({}, findings=(replace(unfitted, table=case.table.id),)) for case in cases]
    counted = {GROUP: len(stored) - _ARBITRARY}
    return [
        Regeneration({"qx": _replay(case, stored)}, counted if case is cases[0] else {}) for case in cases
    ]


def _replay(case: Case, stored: Mapping[str, float]) -> Expected:
    identity = case.table.identity
    try:
        entries = np.array([1.0, *(stored[name] for name in _entry_names(identity))])
        coefficients = np.array(
            [[stored[name] for name in names] for names in _coefficient_names(identity.sex)]
        )
    except KeyError as missing:
        raise EngineError(
            f"Ledermann's model lacks the input {missing}. Run `lifecheck fit-inputs`."
        ) from None
    qx = np.exp(coefficients @ entries) * _modelled(case.publication, case.name)
    return Expected(on_rows(case.table, QUOTIENT_AGES.astype(float), qx))


def fit_inputs(case: Case) -> Fit | None:
    """The whole model, if this is the first estimated table. Raises `EngineError` if no model prints them all."""
    tables = stating(case.publication, GROUP)
    if case.name != next(iter(tables), None):
        return None
    model = _Model(case.publication, tables)
    numbers = model.start()
    for _ in range(_LEAST_SQUARES_STEPS):
        misses, slopes = model.misses_and_slopes(numbers)
        scale = np.linalg.norm(slopes, axis=0)
        numbers = numbers - np.linalg.lstsq(slopes / scale, misses, rcond=1e-10)[0] / scale
    # Least squares leaves a wrong cell standing out, where the minimax would share its error among the others.
    furthest = model.cells[int(np.abs(model.misses_and_slopes(numbers)[0]).argmax())]
    for _ in range(_MINIMAX_STEPS):
        numbers = numbers + minimax_step(*model.misses_and_slopes(numbers))
        if np.abs(model.misses_and_slopes(numbers)[0]).max() < 1:
            return Fit({GROUP: dict(zip(model.names, numbers.tolist(), strict=True))})
    raise EngineError(
        f"No numbers were found for which Ledermann's model prints all {len(model.cells)} estimated quotients. "
        f"The furthest is in table {furthest[0]}, at age {furthest[1]}."
    )


class _Model:
    """The estimated cells, each with the places of its five numbers among all the model's."""

    def __init__(self, publication: Publication, tables: Mapping[str, Table]) -> None:
        self.cells: list[tuple[str, int]] = []
        places: dict[str, int] = {}
        numbered, printed = [], []
        for name, table in tables.items():
            qx = interval_at_ages(table, "qx", QUOTIENT_AGES) * _modelled(publication, name)
            coefficients = _coefficient_names(table.identity.sex)
            for row in np.flatnonzero(qx.value > 0):
                names = (*coefficients[row], *_entry_names(table.identity))
                numbered.append([places.setdefault(one, len(places)) for one in names])
                printed.append((qx.value[row], qx.high[row] - qx.value[row]))
                self.cells.append((name, int(QUOTIENT_AGES[row])))
        if len({tuple(cell[len(_COEFFICIENTS) :]) for cell in numbered}) < _LEAST_PERIODS:
            raise EngineError(
                f"Ledermann's model tests nothing in fewer than {_LEAST_PERIODS} estimated periods."
            )
        self.names, self.places = list(places), np.array(numbered)
        self.qx, self.half_digits = np.array(printed).T

    def start(self) -> Floats:
        """The means of ln q by sex and age, and the two principal components of what is left."""
        b0, b1, b2, x1, x2 = self.places.T
        rows, columns = (np.unique(one, return_inverse=True)[1] for one in (b0, x1))
        logs = np.full((rows.max() + 1, columns.max() + 1), np.nan)
        logs[rows, columns] = np.log(self.qx)
        means = np.nanmean(logs, axis=1)
        left = logs - means[:, None]
        # A missing cell starts from its period's mean, since mortality falls at all ages together.
        by_age, sizes, by_period = np.linalg.svd(np.where(np.isnan(left), np.nanmean(left, axis=0), left))
        numbers = np.zeros(len(self.names))
        numbers[b0] = means[rows]
        numbers[b1], numbers[b2] = by_age[rows, :2].T
        numbers[x1], numbers[x2] = sizes[:2, None] * by_period[:2, columns]
        return numbers

    def misses_and_slopes(self, numbers: Floats) -> tuple[Floats, Floats]:
        """Each cell's miss in half digits, and its derivatives by all the numbers."""
        b0, b1, b2, x1, x2 = numbers[self.places].T
        qx = np.exp(b0 + b1 * x1 + b2 * x2)
        slopes = np.zeros((len(qx), len(numbers)))
        own = np.column_stack([np.ones_like(qx), x1, x2, b1, b2]) * (qx / self.half_digits)[:, None]
        np.put_along_axis(slopes, self.places, own, axis=1)
        return (qx - self.qx) / self.half_digits, slopes

"""`lifecheck build bourbeau-1997`: a life table from 18 probabilities of dying."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lifecheck.audit.settings import settings_from
from lifecheck.building.plausibility import with_doubts
from lifecheck.building.schedules import Schedule, read_schedules
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.compression import compress
from lifecheck.engine.methods import bourbeau_1997 as recipe
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.ages import read_label
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Floats, Identity, Remark, Table
from lifecheck.reports.wording import place_text

__all__ = ["build_bourbeau_1997"]

METHOD = "bourbeau-1997"
_END = 85
_MISFIT = 1.5
"""Measured: in the 100 published tables, smoothing moves no quotient by a factor above 1.21."""
_WANTED = "Give the columns age and qx, with one row for each of the ages 0, 1, 5, 10, ..., 80."


def build_bourbeau_1997(
    source: Source,
    *,
    sex: str,
    complete: bool = False,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> Table:
    """The abridged or complete table that Bourbeau, Légaré and Émond (1997) would make of these quotients.

    `source` is a file or a DataFrame with the columns `age` and `qx`: the probabilities of dying, per unit,
    at ages 0, 1-4, 5-9, ..., 80-84. The method uses no older group, so those are passed over. `sex` is
    `male` or `female`. Raises `InputError` if the quotients are unusable or the law does not fit them.

    `complete` gives single years in place of age groups. `settings` are those of `--set`, and `options` say how to
    read the source.
    """
    chosen = settings_from(recipe.Settings, settings, METHOD)
    require_sex(sex)
    schedule = _only_schedule(source, sex, options or ReadOptions())
    identity = replace(schedule.table.identity, kind="complete" if complete else "abridged")
    built = smoothed_table(f"{METHOD}-{sex}", identity, quotients_in(schedule), chosen, schedule.where)
    return with_doubts([replace(built, remarks=(*schedule.table.remarks, *built.remarks))])[0]


def require_sex(sex: str) -> None:
    if sex not in ("male", "female"):
        raise InputError(f"The method {METHOD} has no constants for the sex {sex!r}. Choose male or female.")


def smoothed_table(
    id: str, identity: Identity, quotients: Floats, chosen: recipe.Settings, where: str
) -> Table:
    """The table of the identity's sex and kind. `where` starts any error."""
    sex, complete = identity.sex, identity.kind == "complete"
    fit = recipe.fit_law(quotients, chosen)
    if not fit.converged:
        raise InputError(
            f"{where}: the fit of the Heligman-Pollard law to ages 0 to 84 did not converge. It has "
            "no minimum where mortality lacks a hump in early adulthood, or rises too fast at the last ages. "
            "Check the quotients, or use `lifecheck build table`, which does not smooth them."
        )
    try:
        table = recipe.complete_table(recipe.yearly_qx(fit.parameters, sex, chosen), sex, chosen)
    except EngineError as error:
        raise InputError(f"{where}: {error} Check the quotients and the settings.") from None
    if complete:
        ages, columns = np.arange(len(table.lx)), recipe.print_complete(table)
    else:
        ages = recipe.ABRIDGED_AGES
        columns = recipe.print_abridged(compress(table, ages), chosen)
    inhabited = columns["lx"] > 0
    widths = np.diff(ages, append=ages[-1] + 1 if complete else np.inf)
    printed = {name: (values[inhabited], recipe.DECIMALS[name]) for name, values in columns.items()}
    built = computed_table(id, identity, ages[inhabited], widths[inhabited], printed)
    return replace(built, remarks=tuple(_misfits(quotients, table.qx)))


def _only_schedule(source: Source, sex: str, options: ReadOptions) -> Schedule:
    first, *others = read_schedules(source, ("qx",), "qx", sex, options)
    if others:
        raise InputError(
            f"{first.table.file}: there are {len(others) + 1} tables. Give one. {_WANTED} "
            "If these are the quotients of calendar years, add --cohort YEAR."
        )
    return first


def quotients_in(schedule: Schedule) -> Floats:
    table, found = schedule.table, dict[float, float]()
    for row in (row for row in table.rows.chain.tolist() if table.rows.ages[row] < _END):
        age, label, qx = table.rows.ages[row], table.rows.labels[row], table.values("qx")[row]
        place = place_text(table.place(row, "age")) or schedule.where
        if age in found:
            raise InputError(f"{place}: age {age:g} comes twice. Give the quotients of one sex.")
        if not _is_group(age, label):
            raise InputError(f"{place}: {label!r} is not one of the method's age groups. {_WANTED}")
        if not 0 < qx < 1:
            hint = " For quotients per 1,000, add --scale qx=1000." if qx > 1 else ""
            printed = table.text(row, "qx") or "missing"
            raise InputError(
                f"{place}: qx at age {age:g} is {printed}, and must be above 0 and below 1.{hint}"
            )
        found[age] = qx
    if missing := [str(age) for age in recipe.QUOTIENT_AGES if age not in found]:
        raise InputError(f"{schedule.where}: there is no quotient at age {', '.join(missing)}. {_WANTED}")
    return np.array([found[age] for age in recipe.QUOTIENT_AGES])


def _is_group(age: float, text: str) -> bool:
    label = read_label(text)
    if label is None or label.open or age not in recipe.QUOTIENT_AGES:
        return False
    end = recipe.ABRIDGED_AGES[np.searchsorted(recipe.ABRIDGED_AGES, age) + 1]
    return label.end in (None, end - 1, end)


def _misfits(given: Floats, yearly_qx: Floats) -> list[Remark]:
    """Smoothing hides a mistyped quotient, so the user is told of those that it overrode."""
    smoothed = 1 - np.multiply.reduceat(1 - yearly_qx[:_END], recipe.QUOTIENT_AGES)
    return [
        Remark("law-misfit", {"age": int(age), "given": f"{was:.5f}", "smoothed": f"{now:.5f}"}, "warning")
        for age, was, now in zip(recipe.QUOTIENT_AGES, given, smoothed, strict=True)
        if max(was, now) > _MISFIT * min(was, now)
    ]

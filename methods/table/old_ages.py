"""Carries a schedule on to a higher open age with Kannisto's law."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lifecheck.building.schedules import Schedule
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.checks import require_amounts, require_probabilities
from lifecheck.engine.columns import ratio, survivors
from lifecheck.engine.kannisto import fit_kannisto, kannisto_mx
from lifecheck.engine.methods.table import TableSettings, ordinary_table
from lifecheck.engine.rates import mx_from_qx
from lifecheck.engine.separation import constant_hazard_ax, constant_hazard_mx
from lifecheck.engine.settings import setting
from lifecheck.reference.golden import computed_table, years_text
from lifecheck.reference.table import Column, Floats, Remark

_FEWEST_FITTED_ROWS = 3
_USUAL_FIRST_FITTED_AGE = 80


@dataclass(frozen=True)
class BuildSettings(TableSettings):
    """The assumptions of an ordinary life table, and the rows that it is given."""

    open_age: int | None = setting(
        None, "Carry the rates on with Kannisto's law, to an open row at this age.", bounds=(60, 130)
    )
    kannisto_fit_from: int | None = setting(
        None,
        "The first age on which the law is fitted. Unless stated, 80, or less if that leaves under three rows.",
        bounds=(40, 120),
    )
    kannisto_used_from: int | None = setting(
        None,
        "The first age that takes the law's rate. Unless stated, the end of the closed rows.",
        bounds=(40, 130),
    )
    abridged: bool = setting(False, "Merge the rows into the groups 0, 1-4, 5-9 and so on.")


def _closed_rates(schedule: Schedule, values: Floats, closed: int) -> tuple[Floats, Floats]:
    """mx, and the column that the table will be built from: qx, unless the input is mx."""
    ages, widths = schedule.ages[:closed], schedule.widths[:closed]
    if schedule.column == "mx":
        require_amounts(values[:closed], ages, "mx")
        return values[:closed], values[:closed]
    qx = values[:closed] if schedule.column == "qx" else 1 - ratio(values[1 : closed + 1], values[:closed])
    require_probabilities(qx, ages)
    return np.where(widths > 1, constant_hazard_mx(qx, widths), mx_from_qx(qx, widths, widths / 2)), qx


def _fit(schedule: Schedule, mx: Floats, first_age: int | None) -> tuple[Floats, Floats, list[str]]:
    """ln a, b, and the first and last fitted rows. Rates without counts are weighted by their own survivors."""
    ages, widths = schedule.ages[: len(mx)], schedule.widths[: len(mx)]
    if first_age is None:
        first_age = int(min(_USUAL_FIRST_FITTED_AGE, ages[-_FEWEST_FITTED_ROWS:].min(initial=np.inf)))
    fitted = np.flatnonzero(ages >= first_age)
    if len(fitted) < _FEWEST_FITTED_ROWS:
        raise EngineError(
            f"Kannisto's law needs {_FEWEST_FITTED_ROWS} closed rows from age {first_age}, and there are "
            f"{len(fitted)}. Lower kannisto_fit_from, or leave out open_age."
        )
    weights = (
        survivors(-np.expm1(-mx * widths))[:-1] * widths
        if schedule.population is None
        else schedule.population
    )
    # The law takes the start of a year of age, and gives the rate at its middle.
    log_a, b = fit_kannisto((ages + (widths - 1) / 2)[fitted], mx[fitted] * weights[fitted], weights[fitted])
    return log_a, b, [schedule.labels[row] for row in fitted[[0, -1]]]


def extended(
    schedule: Schedule, given_ax: Floats, ends_open: bool, settings: BuildSettings
) -> tuple[Schedule, Remark]:
    """The schedule with the law's rows, as wide as its last closed one. Raises `EngineError` if no law fits."""
    assert settings.open_age is not None
    values = schedule.values(schedule.column)
    all_die = schedule.column == "lx" or (schedule.column == "qx" and values[-1] == 1)
    mx, own = _closed_rates(schedule, values, len(values) - (ends_open or all_die))
    log_a, b, fitted = _fit(schedule, mx, settings.kannisto_fit_from)

    starts = np.append(schedule.ages[: len(mx)], schedule.ages[len(mx) - 1] + schedule.widths[len(mx) - 1])
    first, width = (
        min(settings.kannisto_used_from or starts[-1], settings.open_age),
        schedule.widths[len(mx) - 1],
    )
    if first not in starts:
        raise EngineError(
            f"Kannisto's law cannot take over at age {first:g}, where no closed row starts or ends."
        )
    if (settings.open_age - first) % width:
        raise EngineError(
            f"open_age is {settings.open_age}, and rows of {width:g} years from {first:g} miss it."
        )
    ages = np.arange(first, settings.open_age + width, width)
    widths = np.diff(ages, append=np.inf)
    rates = kannisto_mx(ages + np.append(widths[:-1] - 1, 0) / 2, log_a, b)
    # Half of a wide group is too long at these rates.
    ax = np.append(constant_hazard_ax(rates[:-1], width) if width > 1 else widths[:-1] / 2, 1 / rates[-1])
    column = "mx" if schedule.column == "mx" else "qx"
    if column == "qx":
        rates = ordinary_table("mx", rates, ages, widths, replace(settings, last_row="open"), ax=ax).table.qx

    kept = int(np.searchsorted(starts, first))
    all_ages, all_widths = np.append(starts[:kept], ages), np.append(schedule.widths[:kept], widths)
    cells = {column: np.append(own[:kept], rates), "ax": np.append(given_ax[:kept], ax)}
    rows = computed_table("", schedule.table.identity, all_ages, all_widths, {}).rows
    columns = {name: Column(numbers, np.zeros(len(rows), int)) for name, numbers in cells.items()}
    params = {"first": fitted[0], "last": fitted[1], "start": years_text(first), "slope": f"{b:.4f}"}
    longer = replace(schedule, table=replace(schedule.table, rows=rows, columns=columns), column=column)
    return longer, Remark("kannisto-extended", params)

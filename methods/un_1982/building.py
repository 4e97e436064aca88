"""`lifecheck build un-1982`: the United Nations model life tables, or their construction on a user's rates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from lifecheck.audit.settings import refuse_unknown, resolve, setting_names
from lifecheck.building.plausibility import with_doubts
from lifecheck.building.schedules import Schedule, count_decimals, read_schedules, refusals_in
from lifecheck.engine.columns import survivors
from lifecheck.engine.methods import un_1982_annexes as annexes
from lifecheck.engine.methods.un_1982 import (
    E0_RANGE,
    WIDTH,
    UnSettings,
    UnTable,
    abridged_grid,
    has_abridged_grid,
    model_table,
    un_table,
)
from lifecheck.engine.methods.un_1982_constants import FIRST_COMPONENT, PATTERNS
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.ages import read_label, rows_from_ages
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Floats, Identity, Remark, Table

__all__ = ["build_un_1982"]

_ANNEXES = ("I", "II", "III", "IV")
_OWN_SETTINGS = {"II": annexes.BothSexesSettings, "IV": annexes.TenYearSettings}
_CHILD_AGES = np.arange(6.0)
_RATES, _YEARS = 5, 3  # The decimals of the printed tables.


@dataclass(frozen=True)
class _Request:
    annex: str
    construction: UnSettings
    both_sexes: annexes.BothSexesSettings
    ten_years: annexes.TenYearSettings


def build_un_1982(
    pattern: str | Iterable[str] | None = None,
    sex: str | Iterable[str] | None = None,
    e0: float | Iterable[float] | None = None,
    *,
    annex: str | int = "I",
    source: Source | None = None,
    start_from: str | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """The model's tables for each pattern, sex and life expectancy at birth; None stands for all of them.

    Annex `I` has the life tables, `II` single years under 5 with the columns `t1`, `t2` and `t3` (and the
    sex `both`), `III` and `IV` a column `survival_ratio` over five and ten years. With a `source`, its own
    qx, mx or counts take the model's place, as in Annex V. Raises `InputError` for what the model lacks.

    `pattern`, `sex` and `e0` are each one value or several, and `annex` is one of the four above. `start_from`
    picks `qx`, `mx` or `counts` in the source. `settings` are those of `--set`, and `options` say how to read the
    source.
    """
    request = _request(annex, settings or {})
    sexes = _names(sex)
    if source is None:
        if start_from is not None:
            raise InputError("--input chooses a column of a file. Give the file with --from.")
        tables = _from_model(_names(pattern) or list(PATTERNS), sexes, e0, request)
    elif pattern is not None or e0 is not None or len(sexes) > 1:
        raise InputError(
            "With --from the rates are the file's own. Give no --pattern or --e0, and one --sex."
        )
    else:
        schedules = read_schedules(
            source, ("qx", "mx"), start_from, next(iter(sexes), None), options or ReadOptions()
        )
        tables = with_doubts([_from_rates(schedule, request) for schedule in schedules])
    if request.annex != "I":
        case = request.ten_years.ten_year_ratios if request.annex == "IV" else request.annex
        tables[0] = replace(tables[0], remarks=(*tables[0].remarks, Remark("un-unverified", {"case": case})))
    return tables


def _names(given: str | Iterable[str] | None) -> list[str]:
    names = [given] if isinstance(given, str) else given or ()
    return list(dict.fromkeys("-".join(name.lower().replace("_", " ").split()) for name in names))


def _request(annex: str | int, settings: Mapping[str, object]) -> _Request:
    name = {str(number): name for number, name in enumerate(_ANNEXES, 1)}.get(str(annex), str(annex).upper())
    if name not in _ANNEXES:
        raise InputError(
            f"There is no annex {annex!r} to build. Choose I, II, III or IV. To make a table as those of Annex V "
            "were made, give its rates with --from."
        )
    known = setting_names([UnSettings, _OWN_SETTINGS.get(name, UnSettings)])
    refuse_unknown(settings, known, f"Annex {name} of the method un-1982")
    return _Request(
        name,
        resolve(UnSettings, settings),
        resolve(annexes.BothSexesSettings, settings),
        resolve(annexes.TenYearSettings, settings),
    )


def _from_model(
    patterns: Sequence[str], sexes: Sequence[str], e0: float | Iterable[float] | None, request: _Request
) -> list[Table]:
    sexes = sexes or [*FIRST_COMPONENT, *(["both"] if request.annex == "II" else [])]
    if "both" in sexes and request.annex != "II":
        raise InputError(
            "The model has both sexes together in Annex II only. Choose male or female, or --annex II."
        )
    every_e0 = np.arange(E0_RANGE[0], E0_RANGE[1] + 1)
    levels = list(
        dict.fromkeys(map(float, every_e0 if e0 is None else e0 if isinstance(e0, Iterable) else [e0]))
    )
    if not levels:
        raise InputError("No e0 was given. Give one at least, or None for all.")
    apart = list(dict.fromkeys([*FIRST_COMPONENT, *(sex for sex in sexes if sex != "both")]))
    with refusals_in("un-1982"):
        made = model_table(
            np.reshape(patterns, (-1, 1, 1)), np.reshape(apart, (-1, 1)), levels, request.construction
        )
        columns = _columns(made, request)
    tables = []
    for (p, pattern), sex, (e, level) in product(enumerate(patterns), sexes, enumerate(levels)):
        if sex == "both":
            own = _both_sexes(columns["lx"][0][p, :, e], request)
        else:
            own = {
                name: (values[p, apart.index(sex), e], digits) for name, (values, digits) in columns.items()
            }
        identity = Identity(sex=sex, group=f"{pattern} e0={level:.10g}")
        tables.append(_printed(f"{pattern}-{sex}-{level:.10g}", identity, own, request))
    return tables


def _from_rates(schedule: Schedule, request: _Request) -> Table:
    given = schedule.table
    if not has_abridged_grid(schedule.ages, schedule.widths):
        raise InputError(
            f"{schedule.where}: the United Nations' construction needs the ages 0, 1, 5, 10 and so on by fives. "
            "For other ages, use `lifecheck build table`."
        )
    if given.identity.sex not in FIRST_COMPONENT:
        raise InputError(
            f"{schedule.where}: the factors under age 5 depend on the sex. Give --sex male or --sex female, or, "
            "for both sexes together, use `lifecheck build table`."
        )
    # A last row that is open is the closing curve's to make. Any other is data, and the open row follows it.
    label = read_label(schedule.labels[-1])
    closed = label is not None and label.end is not None and not schedule.counted
    values = schedule.values(schedule.column)[: None if closed else -1]
    with refusals_in(schedule.where):
        made = un_table(schedule.column, values, given.identity.sex, request.construction)
        columns = _columns(made, request)
    labels = rows_from_ages(*(column.tolist() for column in abridged_grid(len(values) + 1))).labels
    remarks = [*given.remarks, Remark("un-closure", {"ages": labels[-1], "years": f"{made.ax[-1]:.3f}"})]
    if made.fell_back.any():
        ages = [labels[row] for row in np.flatnonzero(made.fell_back)]
        remarks.append(Remark("ax-fallback", {"case": "constant-hazard", "ages": ages}, "warning"))
    return replace(_printed(given.id, given.identity, columns, request), remarks=tuple(remarks))


_Columns = dict[str, tuple[Any, int]]
"""Each column's values, with age on the last axis, and its decimals."""


def _columns(made: UnTable, request: _Request) -> _Columns:
    table, radix = made.table, request.construction.radix
    if request.annex == "I":
        counts = {name: (getattr(table, name), count_decimals(radix)) for name in ("lx", "dx", "Lx", "Tx")}
        rates = {"mx": (table.mx, _RATES), "qx": (table.qx, _RATES)}
        return {**rates, **counts, "ex": (table.ex, _YEARS), "ax": (made.ax, _YEARS)}
    if request.annex == "II":
        curve = annexes.child_curve(table.qx)
        lx = survivors(curve.qx(_CHILD_AGES[:-1]), radix)
        parameters = {name: (np.broadcast_to(t[..., None], lx.shape), 6) for name, t in vars(curve).items()}
        return {**_children(lx, radix), **parameters}
    if request.annex == "III":
        return {"survival_ratio": (annexes.five_year_ratios(made), _RATES)}
    return {"survival_ratio": (annexes.ten_year_ratios(made, request.ten_years), _RATES)}


def _children(lx: Floats, radix: float) -> _Columns:
    """Survivors up to age 5, and the qx of the ages before it."""
    return {"qx": (-np.diff(lx, append=np.nan) / lx, _RATES), "lx": (lx, count_decimals(radix))}


def _both_sexes(lx: Floats, request: _Request) -> _Columns:
    together = annexes.both_sexes_lx(lx[0], lx[1], request.both_sexes)
    return _children(np.asarray(together, dtype=float), request.construction.radix)


def _printed(name: str, identity: Identity, columns: _Columns, request: _Request) -> Table:
    if request.annex == "I":
        table = computed_table(
            name, replace(identity, kind="abridged"), *abridged_grid(len(columns["qx"][0])), columns
        )
        return replace(table, rounding="independent")
    if request.annex == "II":
        return computed_table(
            name, replace(identity, kind="truncated"), _CHILD_AGES, np.ones(len(_CHILD_AGES)), columns
        )
    years = WIDTH if request.annex == "III" else 2 * WIDTH
    group = years if request.ten_years.ten_year_ratios == "ten-year-groups" else WIDTH
    # A row is a group at the start of the period. Those born during it are then aged below zero.
    closed = len(columns["survival_ratio"][0]) - 2
    ages, widths = [-years, *(WIDTH * np.arange(closed + 1))], [years, *[group] * closed, np.inf]
    table = computed_table(name, replace(identity, kind=""), ages, widths, columns)
    return replace(table, rows=replace(table.rows, labels=("births", *table.rows.labels[1:])))

"""`lifecheck build table`: an ordinary life table from qx, mx, lx or counts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import remark_finding
from lifecheck.audit.settings import settings_from
from lifecheck.building.plausibility import with_doubts
from lifecheck.building.schedules import Schedule, count_decimals, read_schedules, refusals_in
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.columns import ratio
from lifecheck.engine.compression import abridge
from lifecheck.engine.methods.table import (
    INPUTS,
    OrdinaryTable,
    TableSettings,
    childhood_rule,
    ordinary_table,
)
from lifecheck.engine.rounding import sirken_round
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.methods.table.old_ages import BuildSettings, extended
from lifecheck.reference.ages import read_label
from lifecheck.reference.ax_unit import ax_is_share
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table, years_text
from lifecheck.reference.table import Floats, Remark, Table
from lifecheck.reports.wording import message, place_text

_DECIMALS = 6
_GROUP = 5
_WORDED_RULES = ("midpoint", "constant-hazard", "greville", "coale-demeny")
"""The others are called by their names."""


def build_table(
    source: Source,
    *,
    start_from: str | None = None,
    sex: str | None = None,
    ex_beyond: float | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """An ordinary life table for each schedule of mortality in a file or a DataFrame.

    A schedule is a column of ages beside `qx`, `mx`, `lx`, or `deaths` and `population`; `start_from` picks
    one of `qx`, `mx`, `lx` and `counts`. `sex` keeps the tables of that sex, and is that of a table that
    states none. `ex_beyond` is the life expectancy at the end of the last closed row. `settings` are those
    of `TableSettings`, and `open_age` and `abridged`.

    Each table's `remarks` say what was assumed. Raises `InputError`, naming the age, if the input admits no
    table.

    `options` say how to read the `source`.
    """
    chosen = settings_from(BuildSettings, settings, "table")
    if chosen.open_age is None and (chosen.kannisto_fit_from or chosen.kannisto_used_from):
        raise InputError("Kannisto's law is used only with an open age. Add --set open_age=110, say.")
    if chosen.open_age is not None and (ex_beyond is not None or chosen.last_row not in ("auto", "open")):
        raise InputError("With open_age, Kannisto's law ends the table. Leave out --ex-beyond and last_row.")
    if ex_beyond is not None and not 0 < ex_beyond < math.inf:
        raise InputError(f"--ex-beyond is {ex_beyond:g}. Give a life expectancy in years, above 0.")
    schedules = read_schedules(source, INPUTS, start_from, sex, options)
    return with_doubts([_build(one, chosen, ex_beyond, "radix" in (settings or {})) for one in schedules])


def _build(schedule: Schedule, settings: BuildSettings, ex_beyond: float | None, radix_set: bool) -> Table:
    column, values, remarks = schedule.column, schedule.values(schedule.column), list(schedule.table.remarks)
    _refuse_unreadable(schedule)
    ax, last_label = _given_ax(schedule, remarks), schedule.labels[-1]
    if settings.last_row == "auto" and np.isfinite(schedule.widths[-1]) and _looks_open(schedule):
        settings = replace(settings, last_row="open")
        remarks.append(Remark("last-row", {"case": "open", "ages": last_label}))
    is_open = settings.last_row == "open" or np.isinf(schedule.widths[-1])
    if column == "lx" and not radix_set and values[0] > 0:
        with refusals_in(schedule.where):
            settings = replace(settings, radix=float(values[0]))
    if settings.open_age is not None:
        with refusals_in(schedule.where):
            schedule, remark = extended(schedule, ax, bool(is_open), settings)
        column, values, ax, is_open = (
            schedule.column,
            schedule.values(schedule.column),
            schedule.values("ax"),
            True,
        )
        remarks = [*(one for one in remarks if one.code != "last-row"), remark]
    if column == "qx" and is_open and not values[-1] >= 1 and not values[-1] < 0:
        if not np.isnan(values[-1]):
            remarks.append(Remark("last-row", {"case": "open-qx", "ages": last_label}, "warning"))
        values[-1] = 1
    if is_open and ex_beyond is not None:
        ax[-1] = np.nan
        values[-1] = 1 / ex_beyond if column == "mx" else values[-1]
    with refusals_in(schedule.where):
        made = ordinary_table(
            column,
            values,
            schedule.ages,
            schedule.widths,
            settings,
            ax=ax,
            ex_beyond=ex_beyond or _printed_ex_beyond(schedule, ax, is_open),
            sex=schedule.table.identity.sex or "both",
        )
    remarks += (*_ax_remarks(schedule, made, settings, ax), *_end_remarks(schedule, made))
    if settings.abridged:
        with refusals_in(schedule.where):
            schedule, made = _abridged(schedule, made)
    return replace(_printed(schedule, made, settings.radix), remarks=tuple(remarks))


def _abridged(schedule: Schedule, made: OrdinaryTable) -> tuple[Schedule, OrdinaryTable]:
    """The last group is open. It starts at the last multiple of 5 years, and takes in all later rows."""
    if made.table.qx[-1] < 1:
        raise EngineError(
            "the last row has survivors, so no open group can end the table. Set last_row=open, or open_age."
        )
    first = schedule.ages[0]
    starts = np.array([first, 1, *range(0, int(schedule.ages[-1]) + 1, _GROUP)], dtype=float)
    starts = np.unique(starts[starts >= first])
    table, ax = abridge(made.table, schedule.ages, starts)
    widths = np.diff(starts, append=np.inf)
    rows = computed_table("", schedule.table.identity, starts, widths, {}).rows
    identity = replace(schedule.table.identity, kind="")
    merged = replace(schedule, table=replace(schedule.table, rows=rows, columns={}, identity=identity))
    return merged, replace(made, table=table, ax=ax, widths=widths)


def _refuse_unreadable(schedule: Schedule) -> None:
    """Such a cell would otherwise count as missing, and an ax be assumed in its place."""
    for remark in schedule.table.remarks:
        if remark.code == "unreadable-cell" and remark.params["name"] in (schedule.column, "ax"):
            found = remark_finding(remark)
            raise InputError(f"{place_text(found.place)}: {message(found)}. Write a plain number.")


def _given_ax(schedule: Schedule, remarks: list[Remark]) -> Floats:
    """In years. Some producers print ax as a share of the interval."""
    ax, widths = schedule.values("ax"), schedule.widths
    if not ax_is_share(ax[:-1], widths[:-1]):
        return ax
    in_years = np.append(ax[:-1] > 1, False)
    if mixed := [schedule.labels[row] for row in np.flatnonzero(in_years)]:
        remarks.append(Remark("ax-as-share", {"case": "mixed", "ages": mixed}, "warning"))
    else:
        remarks.append(Remark("ax-as-share", {"case": "all"}, "warning"))
    return np.where(in_years, ax, ax * np.where(np.isinf(widths), np.nan, widths))


def _looks_open(schedule: Schedule) -> bool:
    """A last age with no end in its label is open, unless its qx leaves survivors or its years fit inside it."""
    label = read_label(schedule.labels[-1])
    if not schedule.counted and label is not None and label.end is not None:
        return False
    if schedule.column != "qx":
        return True
    years = np.fmax(schedule.values("ax")[-1], _printed_ex(schedule))
    return not schedule.values("qx")[-1] < 1 and not years <= schedule.widths[-1] / 2


def _printed_ex(schedule: Schedule) -> float:
    """The life expectancy that the input states for its last row, if any."""
    ex, Tx, lx = (schedule.values(column)[-1:] for column in ("ex", "Tx", "lx"))
    return float(np.where(np.isnan(ex), ratio(Tx, lx), ex)[0])


def _printed_ex_beyond(schedule: Schedule, ax: Floats, is_open: bool) -> float:
    ex, width, qx = _printed_ex(schedule), schedule.widths[-1], schedule.values("qx")[-1]
    if is_open:
        mx = schedule.values("mx")[-1]
        return float(1 / mx) if np.isnan(ex) and mx > 0 else ex
    if not qx < 1:
        return math.nan
    within = width * (1 - qx) + qx * (width / 2 if np.isnan(ax[-1]) else ax[-1])
    return float(np.maximum((ex - within) / (1 - qx), 0))


def _ax_remarks(
    schedule: Schedule, made: OrdinaryTable, settings: TableSettings, given: Floats
) -> Iterator[Remark]:
    rows = np.arange(len(given) - (made.last_row != "unclosed"))
    infants, rule = rows[: made.infant_rows], settings.infant_ax
    is_one_rule = rule in ("auto", "given") or childhood_rule(rule) == rule
    segments = (
        (infants if is_one_rule else infants[:1], rule, "coale-demeny"),
        (infants[:0] if is_one_rule else infants[1:], childhood_rule(rule), "coale-demeny"),
        (rows[made.infant_rows :], settings.ax, "midpoint"),
    )
    for segment, rule, default in segments:
        assumed = segment[np.isnan(given[segment])] if rule in ("auto", "given") else segment
        if assumed.size:
            case = default if rule == "auto" else rule
            case += f"-{schedule.table.identity.sex or 'both'}" if case == "coale-demeny" else ""
            named = {"case": case} if rule in ("auto", *_WORDED_RULES) else {"case": "named", "rule": rule}
            yield Remark("ax-assumed", {**named, "ages": _spans(schedule, made, assumed.tolist())})
    if made.fell_back.any():
        ages = _spans(schedule, made, np.flatnonzero(made.fell_back).tolist())
        yield Remark("ax-fallback", {"case": settings.greville_fallback, "ages": ages}, "warning")


def _spans(schedule: Schedule, made: OrdinaryTable, rows: list[int]) -> list[str]:
    """Runs of rows, as the ages that they cover: `0` or `5-84`."""
    firsts, lasts = ([row for row in rows if row + step not in rows] for step in (-1, 1))
    starts, ends = schedule.ages[firsts], (schedule.ages + made.widths)[lasts]
    ends = np.where((starts % 1 == 0) & (ends % 1 == 0), ends - 1, ends)
    return ["-".join(dict.fromkeys(map(years_text, span))) for span in zip(starts, ends, strict=True)]


def _end_remarks(schedule: Schedule, made: OrdinaryTable) -> Iterator[Remark]:
    table, label = made.table, schedule.labels[-1]
    if made.last_row == "closed" or (made.last_row == "unclosed" and table.qx[-1] == 1):
        yield Remark("last-row", {"case": "closed", "ages": label, "years": f"{made.ax[-1]:.2f}"})
    elif made.last_row == "open" and made.rate_carried:
        yield Remark(
            "rate-carried", {"case": "open", "ages": label, "years": f"{made.ax[-1]:.2f}"}, "warning"
        )
    elif made.last_row == "unclosed" and (left := table.lx[-1] - table.dx[-1]) > 0:
        params = {"case": "unclosed", "ages": label, "years": f"{(table.Tx[-1] - table.Lx[-1]) / left:.2f}"}
        yield Remark("rate-carried", params, "warning") if made.rate_carried else Remark("last-row", params)


def _printed(schedule: Schedule, made: OrdinaryTable, radix: float) -> Table:
    counts, given = count_decimals(radix), schedule.table
    table = sirken_round(made.table, counts)
    columns = {
        "mx": (made.table.mx, _DECIMALS),
        "qx": (table.qx, _DECIMALS),
        "ax": (made.ax, _DECIMALS),
        **{name: (getattr(table, name), counts) for name in ("lx", "dx", "Lx", "Tx")},
        "ex": (table.ex, 4),
    }
    printed = computed_table(given.id, given.identity, schedule.ages, made.widths, columns, given.title)
    if (schedule.ages % 1).any() and not schedule.counted:
        # Days and months have no plain label in years.
        labels = (
            *schedule.labels[:-1],
            printed.rows.labels[-1] if made.last_row == "open" else schedule.labels[-1],
        )
        printed = replace(printed, rows=replace(printed.rows, labels=labels))
    return replace(printed, rounding="sirken")

"""Tests a table against Chiang's method: from its printed rates, and with its limits from its counts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding, Level
from lifecheck.audit.interval import Interval, sirken_allowance
from lifecheck.audit.protocol import Case, Expected, Method, Regeneration
from lifecheck.engine.arrays import Bools, Floats
from lifecheck.engine.columns import RADIX, LifeTable
from lifecheck.engine.methods import chiang as recipe
from lifecheck.engine.methods.chiang import USUAL_CONFIDENCE, ChiangSettings
from lifecheck.engine.rates import mx_from_qx
from lifecheck.engine.variance import NORMAL_95, cv_percent
from lifecheck.methods.chiang.building import COUNTS, BuildSettings, labels_at, obstacle_params
from lifecheck.methods.chiang.limits import read_header
from lifecheck.reference.table import Table

_PER_RADIX = ("lx", "dx", "Lx", "Tx")
_FEWEST_ROWS = 3


def _life_columns(table: Table, made: LifeTable) -> dict[str, Interval]:
    """On the table's own radix, which is then an input."""
    radix = table.values("lx")[0]
    scale = radix / RADIX if radix > 0 else 1.0
    columns = {name: Interval.summed(getattr(made, name)) for name in ("qx", "px", "ex")}
    for name in _PER_RADIX:
        columns[name] = Interval.summed(scale * getattr(made, name)).widened(sirken_allowance(table, name))
    columns["lx"] = columns["lx"].blanked(0)
    return columns


def _with_ax(columns: Mapping[str, Interval], case: Case) -> dict[str, Expected]:
    """Under ax, a table may print the years lived by those who die, or their share of the row."""
    widths, ax = recipe.closed_rows(case.table.rows.ages, case.settings)
    if not (case.table.values("ax")[:-1] > 1).any():
        ax = ax / widths
    every = {**columns, "ax": Interval.around(np.append(ax, np.nan))}
    return {name: column.expected() for name, column in every.items()}


def _from_printed(case: Case) -> Regeneration | None:
    """From mx if it is printed in every row. Otherwise from qx, and the open row's ex."""
    table = case.table
    rates, source = Interval.printed(table, "mx"), "mx"
    if rates.unknown.any():
        closed = mx_from_qx(
            Interval.printed(table, "qx")[:-1].runs, *recipe.closed_rows(table.rows.ages, case.settings)
        )
        open_rate = 1 / Interval.printed(table, "ex")[-1:].falling
        rates, source = Interval(np.hstack([closed, open_rate])), "qx"
    if rates[:-1].unknown.any():
        return None
    columns = _life_columns(table, recipe.table_from_rates(rates.each_rounded_moved(), case.settings))
    if source == "qx":
        del columns["qx"]
        columns["ex"] = columns["ex"].blanked(-1)
    return Regeneration(_with_ax(columns, case))


def _standard_errors(case: Case, confidence: float | None) -> list[float]:
    """Those of a limit, the method's own first. At 95%, both 1.96 and the exact quantile are in use."""
    settings = case.settings
    if confidence is not None and confidence != settings.confidence:
        settings = replace(
            settings, confidence=confidence, z=None if "confidence" in case.given else settings.z
        )
    if settings.z is None and settings.confidence == USUAL_CONFIDENCE:
        return [NORMAL_95, recipe.normal_quantile(USUAL_CONFIDENCE)]
    return [settings.standard_errors]


def _at_either(results: Sequence[Floats]) -> Interval:
    """The range of the first batch of results, stretched to hold those of the others."""
    runs = np.array([Interval.summed(one).runs for one in results])
    return Interval(np.stack([runs[0, 0], runs[:, 1].min(axis=0), runs[:, 2].max(axis=0)]))


def _precision_columns(case: Case, made: recipe.SmallAreaTable) -> dict[str, Interval]:
    """me_ex, cv_ex, and those of the table's other columns whose headers speak of the precision of ex."""
    ex, se = made.table.ex, made.se_ex
    meanings = {header: found for header in case.table.other_columns if (found := read_header(header))}
    stated = {one.confidence for one in meanings.values()} - {None}
    unstated = stated.pop() if len(stated) == 1 and "confidence" not in case.given else None
    columns = {
        "me_ex": _at_either([z * se for z in _standard_errors(case, unstated)]),
        "cv_ex": Interval.summed(cv_percent(ex, se**2)),
    }
    for header, (measure, confidence) in meanings.items():
        if measure in ("se", "variance"):
            columns[header] = Interval.summed(se if measure == "se" else se**2)
            continue
        printed = case.table.other_columns[header].values
        if not (printed > 1).any():
            continue  # A bare header such as `Lower` is then about a rate or a probability.
        sign = -1 if measure == "lower" else 1
        limit = _at_either([ex + sign * z * se for z in _standard_errors(case, confidence or unstated)])
        is_cut_at_zero = (printed == 0) & (limit.value < 0)
        columns[header] = limit.replaced(is_cut_at_zero, 0.0)
    return columns


def _against_the_rules(case: Case, deaths: Floats, population: Floats, too_wide: Bools) -> Iterator[Finding]:
    """A producer may have other rules, so publishing what these would withhold is only a warning."""
    table, said = case.table, []
    for reason, rows in recipe.obstacles(deaths, population, case.settings).items():
        if rows.any():
            said.append(obstacle_params(reason, table.rows.labels[rows.argmax()], population, case.settings))
    if ages := labels_at(table.rows, too_wide & ~np.isnan(table.values("ex"))):
        said.append({"case": "too-wide", "ages": ages, "limit": f"{case.settings.max_interval:g}"})
    return (Finding("chiang-not-suppressed", "warning", table.id, params=params) for params in said)


def _from_counts(case: Case) -> Regeneration:
    assert case.counts, "only cases with counts reach the level from-counts"
    table = case.table
    deaths, population = case.counts.by_age(table.rows.ages)
    counts = Interval(np.hstack([deaths.runs, population.runs]))
    moved_deaths, moved_population = np.hsplit(counts.each_rounded_moved(), 2)
    made = recipe.small_area_table(moved_deaths, moved_population, case.settings)
    columns = _life_columns(table, made.table) | _precision_columns(case, made)
    # Once qx is capped at 1, a table may print the observed rate or its own.
    is_capped = np.append(made.table.qx[0, :-1] == 1, False)
    columns["mx"] = (deaths / population).blanked(is_capped)
    if np.allclose(table.values("dx"), deaths.value):
        del columns["dx"]  # The column headed "deaths" holds the observed ones, which are an input.
    findings = _against_the_rules(case, deaths.value, population.value, made.too_wide[0])
    return Regeneration(_with_ax(columns, case), findings=tuple(findings))


class Chiang(Method):
    name = "chiang"
    summary = "Chiang's abridged tables for small areas, with confidence limits for life expectancy."
    settings_types = (ChiangSettings,)
    build_settings_types = (BuildSettings,)
    counts = COUNTS

    def settings_type(self, table: Table) -> type | None:
        """For period tables on the rows 0, 1-4, 5-9 and so on, to an open one."""
        ages, widths = table.rows.ages, table.rows.widths
        if len(ages) < _FEWEST_ROWS or table.identity.basis == "cohort":
            return None
        last_qx = table.values("qx")[-1]
        # A last label such as `90` does not say that its row is open, nor that it is closed.
        may_be_open = table.rows.labels[-1].isdecimal() and ages[-1] in recipe.OPEN_AGES and np.isnan(last_qx)
        ends_open = np.isinf(widths[-1]) or last_qx == 1 or may_be_open
        in_groups = np.array_equal(ages, recipe.ages_to(ages[-1])) and np.array_equal(
            np.diff(ages), widths[:-1]
        )
        return ChiangSettings if ends_open and in_groups else None

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        if level == "from-counts":
            return [_from_counts(case) for case in cases]
        return [_from_printed(case) if level == "from-printed" else None for case in cases]


METHOD = Chiang()

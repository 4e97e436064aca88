"""Splits tables into groups that were made alike, and pools the evidence of each group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifecheck.audit.identify.evidence import Evidence
from lifecheck.audit.identify.examine import CANDIDATES, evidence_of
from lifecheck.audit.identify.results import Break, Contradiction, Group, Identification, Step, Suggestion
from lifecheck.audit.protocol import Method
from lifecheck.engine.assumptions import LAWS
from lifecheck.reference.table import Bools, Ints, Table

_ONE_ROW = ("a0", "4a1", "last-row")
_BEYOND_CHANCE = 4
"""A formula fits a measured a0 by chance in up to 40% of single tables, and in 0.3% of sets of four."""
_RUN_AMONG_MISFITS = 10
"""Where other tables fit nothing, the values were measured and drift slowly, so chance makes longer runs."""
_TABLES_PER_MISPRINT = 20
_TELLING_ROWS = 10
"""A way of rounding fits by chance with odds of about exp(-n), if chance would have contradicted it in n rows."""
_LOOSER = {"stepwise": ("independent", "truncated", "sirken"), "sirken": ("independent", "truncated")}
"""Ways of rounding that the digits of a tighter one often satisfy too."""
_DECIDED_BY = {
    "a0": ("lx", "Lx"),
    "4a1": ("lx", "Lx"),
    "ax": ("lx", "Lx"),
    "conversion": ("mx", "qx"),
    "old-age-law": ("qx",),
    "last-row": ("ex",),
    "rounding": ("qx", "lx", "dx"),
}
_NONE = -1


def series_of(table: Table) -> tuple[str, ...]:
    """Equal for tables that differ only by their period."""
    identity = table.identity
    return identity.region, identity.group, identity.basis, identity.kind, identity.sex


def _misprints_allowed(tables: int) -> int:
    return max(tables // _TABLES_PER_MISPRINT, 1) if tables > _BEYOND_CHANCE else 0


def _in_runs(fits: Bools, orders: Sequence[Ints], length: int) -> Bools:
    """Where a candidate fits so many tables in a row, in one of the orders."""
    found = np.zeros_like(fits)
    for order in orders:
        windows = np.lib.stride_tricks.sliding_window_view(fits[order], min(length, len(order)), axis=0)
        whole = np.asarray(windows.all(axis=-1))
        for offset in range(windows.shape[-1]):
            found[order[offset : offset + len(whole)]] |= whole
    return found


def _cover(fits: Bools) -> list[int]:
    """Few candidates that between them fit every table that any fits: the widest first."""
    chosen: list[int] = []
    while fits.any():
        chosen.append(int(fits.sum(axis=0).argmax()))
        fits = fits[~fits[:, chosen[-1]]]
    return chosen


def _classes(step: str, evidence: Evidence, orders: Sequence[Ints], both_sexes: Bools) -> Ints:
    """For each table, the candidate that stands for those made like it, or `_NONE`."""
    fits, tested = evidence.named, np.asarray(evidence.tested.any(axis=1))
    if not tested.any():
        return np.full(len(fits), _NONE)
    orders_tested = [order[tested[order]] for order in orders]
    if step == "rounding":
        stepwise = np.array(CANDIDATES[step]) == "stepwise"
        telling = fits & stepwise & (evidence.detail * _BEYOND_CHANCE >= _TELLING_ROWS)
        only = _in_runs(telling, orders_tested, _BEYOND_CHANCE) | (
            telling & (evidence.detail >= _TELLING_ROWS)
        )
        fits = np.where(only.any(axis=1, keepdims=True), only, fits)
    sure = fits & (step not in _ONE_ROW)
    if step == "old-age-law":
        is_supple = np.array([bool(law.bend) for law in LAWS.values()]) | ~np.isnan(evidence.age)
        sure &= ~(both_sexes[:, None] & is_supple)
    chosen = _cover(sure | _in_runs(fits, orders_tested, _BEYOND_CHANCE))
    misfits = tested & ~fits[:, chosen].any(axis=1)
    if misfits.sum() > _misprints_allowed(int(tested.sum())):
        fits = sure | _in_runs(fits, orders_tested, _RUN_AMONG_MISFITS)
        chosen = _cover(fits)
        misfits = tested & ~fits[:, chosen].any(axis=1)
    else:
        misfits = np.zeros_like(tested)
    options = np.column_stack([fits[:, chosen], misfits])
    options[~options.any(axis=1)] = [True] * len(chosen) + [misfits.any() or not chosen]
    return np.array([*chosen, _NONE])[_like_neighbours(options, orders[0])]


def _like_neighbours(options: Bools, order: Ints) -> Ints:
    """A table with several options takes that of the last table before it that has only one, or else the next."""
    picked, tables = options.argmax(axis=1), np.arange(len(order))
    for walk in (order[::-1], order):
        is_settled = options[walk].sum(axis=1) == 1
        latest = np.maximum.accumulate(np.where(is_settled, tables, -1))
        theirs = picked[walk[latest]]
        follows = (latest >= 0) & options[walk, theirs]
        picked[walk[follows]] = theirs[follows]
    return np.asarray(picked)


def _may_be_mimicked(laws: Sequence[str], table: Table) -> bool:
    """By two sexes' curves together. Where no sex is stated, one law of two parameters is still believed."""
    if table.identity.sex:
        return table.identity.sex == "both"
    return len(laws) > 1 or any(LAWS[name].bend for name in laws)


def _pooled(step: str, evidence: Evidence, tables: Sequence[Table]) -> Step:
    names, count = np.array(CANDIDATES[step]), int(evidence.tested.any(axis=1).sum())
    needs = tuple(column for column in _DECIDED_BY[step] if column not in tables[0].columns)
    if not count:
        return Step(CANDIDATES[step], {}, needs=needs)
    failures, support = (~evidence.fits).sum(axis=0), evidence.named.sum(axis=0)
    holds = failures == 0
    if not (holds & (support > 0)).any():
        holds |= (failures <= _misprints_allowed(count)) & (support >= _BEYOND_CHANCE)
    consistent = holds & (support > 0)
    if step == "rounding":
        for name, looser in _LOOSER.items():
            if (consistent & (names == name) & (evidence.detail.sum(axis=0) >= _TELLING_ROWS)).any():
                consistent &= ~np.isin(names, looser)
    if (
        step == "last-row" and consistent.any()
    ):  # One that suits only the tables that end a certain way is no rule.
        consistent &= support == support[consistent].max()
    if step == "old-age-law" and consistent.any():  # A special case that fits every table is the law.
        consistent &= ~evidence.idle.any(axis=0) | (support == support[consistent].max())

    def rows_against(candidates: Bools, against: Bools) -> dict[str, Contradiction]:
        firsts = {
            index: int(against[:, index].argmax())
            for index in np.flatnonzero(candidates & against.any(axis=0))
        }
        return {
            str(names[index]): Contradiction(
                tables[at].id, float(evidence.age[at, index]), int(against[:, index].sum())
            )
            for index, at in firsts.items()
        }

    mixes_curves = step == "old-age-law" and _may_be_mimicked(names[consistent].tolist(), tables[0])
    found = Step(
        tuple(names[consistent].tolist()),
        rows_against(~holds, ~evidence.fits),
        tuple(names[holds & ~consistent].tolist()),
        rows_against(consistent, ~np.isnan(evidence.age)),
        count,
        may_be_chance=(step in _ONE_ROW or mixes_curves)
        and count < _BEYOND_CHANCE
        and bool(consistent.any()),
        needs=needs if consistent.sum() > 1 else (),
    )
    if step != "old-age-law" or not consistent.any():
        return found
    law = int(consistent.argmax())
    starts = zip(tables, evidence.detail[:, law].tolist(), evidence.named[:, law], strict=True)
    return replace(found, from_ages={table.id: age for table, age, named in starts if named})


def _groups_of_one_layout(tables: Sequence[Table], evidence: Mapping[str, Evidence]) -> Iterator[Group]:
    keys = [(series_of(table), table.identity.period) for table in tables]
    by_series = sorted(range(len(tables)), key=keys.__getitem__)
    orders = [np.array(by_series), np.array(sorted(by_series, key=lambda at: keys[at][1]))]
    both_sexes = np.array([table.identity.sex in ("", "both") for table in tables])
    has_childhood = tables[0].rows.widths[tables[0].rows.chain][:2].tolist() == [1, 4]
    steps = [step for step in CANDIDATES if step != "4a1" or has_childhood]
    classes = np.column_stack([_classes(step, evidence[step], orders, both_sexes) for step in steps])
    labels = np.unique(classes, axis=0, return_inverse=True)[1].ravel()
    for label in range(labels.max() + 1):
        members = np.flatnonzero(labels == label)
        own = tuple(tables[at] for at in members.tolist())
        yield Group(own, {step: _pooled(step, evidence[step].of_tables(members), own) for step in steps})


def groups_of(tables: Sequence[Table], evidence: Mapping[str, Evidence]) -> list[Group]:
    """In the order of their first tables. Tables with other columns, or other widths of row, are never pooled."""
    layouts: dict[object, list[int]] = {}
    for at, table in enumerate(tables):
        usual_width = float(table.rows.widths[table.rows.chain[len(table.rows.chain) // 2]])
        layouts.setdefault((frozenset(table.columns), usual_width), []).append(at)
    groups: list[Group] = []
    for members in layouts.values():
        own = {step: found.of_tables(np.array(members)) for step, found in evidence.items()}
        groups += _groups_of_one_layout([tables[at] for at in members], own)
    position = {table: at for at, table in enumerate(tables)}
    return sorted(groups, key=lambda group: position[group.tables[0]])


def _breaks(groups: Sequence[Group]) -> tuple[Break, ...]:
    group_of = {table: group for group in groups for table in group.tables if table.identity.period}
    found: dict[Break, list[str]] = {}
    for earlier, later in pairwise(
        sorted(group_of, key=lambda table: (series_of(table), table.identity.period))
    ):
        if group_of[earlier] is group_of[later] or series_of(earlier) != series_of(later):
            continue
        periods = earlier.identity.period, later.identity.period
        for step, before in group_of[earlier].steps.items():
            after = group_of[later].steps.get(step)
            if not after or before.may_be_chance or after.may_be_chance or periods[0] == periods[1]:
                continue
            if before.differs_from(after):
                found.setdefault(Break(step, *periods, before.names, after.names, ()), []).append(later.id)
    in_time = sorted(found, key=lambda one: one.first_period)
    return tuple(one._replace(tables=tuple(found[one])) for one in in_time)


def _suggestions(group: Group, methods: Sequence[Method]) -> tuple[Suggestion, ...]:
    """The default method suits most tables, so it comes last."""
    found = []
    for method in sorted(methods, key=lambda method: method.is_default):
        if method.settings_type(group.tables[0]) is not None:
            settings = method.settings_for(group.steps, group.tables[0])
            found += [] if settings is None else [Suggestion(method.name, settings)]
    return tuple(found)


def identify_tables(tables: Sequence[Table], methods: Sequence[Method] = ()) -> Identification:
    """How some tables were made, and which of the `methods` would test each group of them."""
    groups = groups_of(tables, evidence_of(tables)) if tables else []
    groups = [replace(group, suggestions=_suggestions(group, methods)) for group in groups]
    return Identification(tuple(groups), _breaks(groups))

"""Tests a published table against Statistics Canada's current method: from its own qx, and from its counts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from lifecheck.audit.findings import Finding, Level, cell_finding
from lifecheck.audit.identify.results import Step
from lifecheck.audit.interval import Interval
from lifecheck.audit.precision import precision
from lifecheck.audit.protocol import Case, Method, Regeneration
from lifecheck.building.regeneration import built_again
from lifecheck.engine.arrays import Floats
from lifecheck.engine.methods.statcan_current import COMPLETE_AGES
from lifecheck.engine.methods.statcan_current_settings import (
    ABRIDGED_OPEN_AGE,
    BY_REGION,
    KNOTS,
    OPEN_AGE,
    AbridgedSettings,
    CompleteSettings,
)
from lifecheck.engine.splines import spline_basis
from lifecheck.methods.statcan_current.building import COUNTS, CurrentBuilder
from lifecheck.methods.statcan_current.columns import expected_columns
from lifecheck.methods.statcan_current.curves import (
    KANNISTO,
    KANNISTO_EXPONENTIAL,
    LOG,
    Corridor,
    Scale,
    logistic,
)
from lifecheck.reference.table import Table, plain_decimal

_SEEN_IN_PRINT = ("knots", "spline_degree", "kannisto_used_from")
_KANNISTO_BASIS = np.column_stack([np.ones(len(COMPLETE_AGES)), COMPLETE_AGES - 100])


@dataclass(frozen=True, eq=False)
class Family:
    """Curves that qx may follow. The basis has a row for each age from 0."""

    basis: Floats
    scale: Scale
    params: dict[str, object]
    """What a finding says of it."""


def _spline(knots: Sequence[float], degree: int) -> Family:
    basis = spline_basis(COMPLETE_AGES[:-1], knots, degree)
    return Family(basis, LOG, {"degree": degree, "knots": len(knots)})


class Stretch:
    """The printed qx of a range of ages, against the family of curves that the method gives them."""

    def __init__(self, table: Table, qx: Interval, ages: range, family: Family) -> None:
        self.table, self.qx, self.family = table, qx, family
        self.rows = np.flatnonzero(np.isin(table.rows.ages, ages) & ~np.isnan(qx.value))
        self.ages = table.rows.ages[self.rows].astype(int)
        self.corridor = self.corridor_of(family)

    def corridor_of(self, family: Family) -> Corridor:
        return Corridor.around(self.qx[self.rows], family.basis[self.ages], family.scale)

    @property
    def testable(self) -> bool:
        return bool(self.rows.size and self.corridor.tested.any())

    def curve(self, corridor: Corridor) -> Floats:
        """The closest curve, at the cells that the fit tests. A printed zero is only a ceiling to it."""
        values = self.family.scale.to_qx(self.corridor.basis @ corridor.closest)
        printed, _, most = self.qx[self.rows]
        return np.where(self.corridor.tested & ((printed > 0) | (values > 2 * most)), values, np.nan)

    def finding(self, code: str, **params: object) -> Finding:
        """About the whole stretch."""
        params = {"first": int(self.ages[0]), "last": int(self.ages[-1]), **self.family.params, **params}
        return Finding(code, table=self.table.id, level="from-printed", column="qx", params=params)

    def diagnose(self, code: str, rivals: Sequence[Family]) -> tuple[Floats, Finding]:
        """Why no curve fits: one cell, another family, or neither. Also the curve to show for it."""
        decimals, halves = (part[self.rows] for part in precision(self.table, "qx"))
        if len(suspects := self.corridor.suspects()):
            curve = self.curve(self.corridor.without(suspects[0]))
            return curve, self._blame(code, suspects.tolist(), curve, int(decimals[suspects[0]]))
        curve = self.curve(self.corridor)
        missed = np.abs(curve - self.qx.value[self.rows]) > halves
        rival = next((rival.params for rival in rivals if self.corridor_of(rival).fits), None)
        found = {f"fitting_{name}": value for name, value in (rival or {}).items()}
        finding = self.finding(
            code, case="rival" if rival else "none", times=f"{self.corridor.worst:.1f}", **found
        )
        # That a cell agrees with a curve which the table does not follow is chance, not a check.
        return np.where(missed, curve, np.nan), finding

    def _blame(self, code: str, suspects: list[int], curve: Floats, decimals: int) -> Finding:
        for cell in suspects:
            # The other columns may follow from the printed value or the right one: neither is a new fault.
            reach = np.array(self.corridor.without(cell).reach(self.corridor.basis[cell]))
            row = self.rows[cell]
            ends = np.append(self.family.scale.to_qx(reach), [self.qx.low[row], self.qx.high[row]])
            self.qx.low[row], self.qx.high[row] = ends.min(), ends.max()
        finding = cell_finding(code, self.table, self.rows[suspects[0]], "qx", level="from-printed")
        others = self.ages[suspects[1:]].tolist()
        params = self.finding(code, case="cells" if others else "cell", others=others).params
        return replace(finding, expected=plain_decimal(curve[suspects[0]], decimals), params=params)


def _spline_stretch(table: Table, qx: Interval, settings: CompleteSettings) -> tuple[Stretch, list[Finding]]:
    """The 7 knots are among the 11, so a table that fits the smaller family is judged on it."""
    ages = range(1, settings.kannisto_used_from)
    if settings.knots == BY_REGION:
        seven = Stretch(table, qx, ages, _spline(KNOTS["7"], settings.spline_degree))
        if seven.testable and seven.corridor.fits:
            return seven, [replace(seven.finding("spline-seven-knots"), severity="note")]
    return Stretch(table, qx, ages, _spline(settings.knot_ages(), settings.spline_degree)), []


def _rivals(settings: CompleteSettings) -> list[Family]:
    series = dict.fromkeys((settings.knot_ages(), KNOTS["11"]))
    return [_spline(knots, degree) for knots in series for degree in range(1, 6)]


def _open_ex(kannisto: Stretch) -> Interval:
    """The reciprocal of the rate at 110, on the closest curve and on the two extreme ones that fit."""
    row = kannisto.family.basis[OPEN_AGE]
    least, most = kannisto.corridor.reach(row)
    return Interval.from_falling(1 / logistic(np.array([row @ kannisto.corridor.closest, least, most])))


def _regenerate(case: Case) -> Regeneration | None:
    table, settings = case.table, case.settings
    if "qx" not in table.columns:
        return None
    complete = isinstance(settings, CompleteSettings)
    qx = Interval.printed(table, "qx").clipped(0, 1)
    is_open = table.rows.roles[-1] == "open" or qx.value[-1] == 1
    findings = list(_closure(table, is_open, OPEN_AGE if complete else ABRIDGED_OPEN_AGE))
    curves, fitted, open_ex = np.full(len(table.rows), np.nan), 0, None
    if is_open:
        qx = qx.blanked(-1)
    if complete:
        spline, notes = _spline_stretch(table, qx, settings)
        old = range(settings.kannisto_used_from, OPEN_AGE)
        kannisto = Stretch(table, qx, old, Family(_KANNISTO_BASIS, KANNISTO, {}))
        findings += notes
        for stretch in (one for one in (spline, kannisto) if one.testable):
            fitted += stretch.corridor.parameters
            if stretch.corridor.fits:
                curves[stretch.rows] = stretch.curve(stretch.corridor)
                closes = stretch is kannisto and is_open and table.rows.ages[-1] == OPEN_AGE
                open_ex = _open_ex(kannisto) if closes else None
                continue
            exponential = Family(_KANNISTO_BASIS, KANNISTO_EXPONENTIAL, {"conversion": "exponential"})
            cause = (
                ("off-spline", _rivals(settings)) if stretch is spline else ("off-kannisto", [exponential])
            )
            curves[stretch.rows], finding = stretch.diagnose(*cause)
            findings.append(finding)
    if is_open:
        qx = qx.replaced(-1, 1.0)
        # A row that only its qx of 1 shows to be open is no test of that qx.
        curves[-1] = 1 if table.rows.roles[-1] == "open" else np.nan
    columns = {"qx": Interval.around(curves).expected(), **expected_columns(table, qx, is_open, open_ex)}
    return Regeneration(columns, {"qx": fitted} if fitted else {}, tuple(findings))


def _closure(table: Table, is_open: bool, open_age: int) -> Iterator[Finding]:
    last = table.rows.ages[-1]
    if last != open_age if is_open else last >= open_age:
        yield cell_finding(
            "other-open-age", table, len(table.rows) - 1, "age", severity="warning", open_age=open_age
        )


def _unseen_settings(cases: Sequence[Case]) -> list[str]:
    changed = (
        field.name
        for settings in {case.settings for case in cases if not case.counts}
        for field in fields(settings)
        if getattr(settings, field.name) != field.default and field.name not in _SEEN_IN_PRINT
    )
    return sorted(set(changed))


class StatcanCurrent(Method):
    name = "statcan-current"
    summary = "Statistics Canada's current method: a quadratic spline to age 94, and Kannisto's law from 95."
    settings_types = (CompleteSettings, AbridgedSettings)
    counts = COUNTS

    def settings_type(self, table: Table) -> type | None:
        ages, widths = table.rows.ages, table.rows.widths[:-1]
        if len(ages) < 2 or np.any(ages % 1) or not np.array_equal(np.diff(ages), widths):
            return None
        if np.all(widths == 1):
            return CompleteSettings
        abridged = np.select([ages == 0, ages == 1, ages % 5 == 0], [1, 4, 5])[:-1]
        return AbridgedSettings if np.array_equal(widths, abridged) else None

    def settings_for(self, steps: Mapping[str, Step], table: Table) -> Mapping[str, object] | None:
        law, starts = steps["old-age-law"], set(steps["old-age-law"].from_ages.values())
        is_ours = "kannisto" in law.names and starts == {CompleteSettings().kannisto_used_from}
        # Its a0 is measured, so a formula that fits every table tells against it.
        has_formula = steps["a0"].names and not steps["a0"].may_be_chance
        ends_otherwise = not steps["last-row"].allows("law-rate") or not steps["ax"].allows("midpoint")
        return (
            {} if is_ours and not has_formula and not ends_otherwise and "mx" not in table.columns else None
        )

    def regenerate(self, cases: Sequence[Case], level: Level) -> Sequence[Regeneration | None]:
        if level == "from-counts":
            return built_again(CurrentBuilder, cases)
        if level != "from-printed":
            return [None] * len(cases)
        made = [_regenerate(case) for case in cases]
        first = next((one for one in made if one), None)
        if first and (unseen := _unseen_settings(cases)):
            warning = Finding("setting-not-in-print", "warning", params={"names": unseen})
            return [replace(one, findings=(*one.findings, warning)) if one is first else one for one in made]
        return made


METHOD = StatcanCurrent()

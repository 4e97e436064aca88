"""Applies the printing rules to a table's own survivors and person-years, with no law of mortality."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Finding
from lifecheck.audit.interval import Interval
from lifecheck.audit.protocol import Expected, Regeneration
from lifecheck.engine.columns import assemble, ratio
from lifecheck.engine.methods.bourbeau_1997 import (
    ABRIDGED_AGES,
    Settings,
    print_abridged,
    print_complete,
    years_lived,
)
from lifecheck.methods.bourbeau_1997.stored import SEXES
from lifecheck.reference.table import Floats, Table


def has_method_rows(table: Table) -> bool:
    """Whether the rows run from birth by the method's steps, for as long as they go."""
    ages = table.rows.ages
    steps = ABRIDGED_AGES[: len(ages)] if table.identity.kind == "abridged" else np.arange(len(ages))
    return len(ages) > 1 and np.array_equal(ages, steps) and "lx" in table.columns


def derived_columns(table: Table, settings: Settings) -> dict[str, Floats]:
    """The columns that follow from the printed lx and, in an abridged table, from its Lx after age 0."""
    lx = table.values("lx")
    alive = np.append(lx, 0 if table.rows.roles[-1] == "open" else lx[-1] - table.values("dx")[-1])
    dx = -np.diff(alive)
    sexes = [table.identity.sex] if table.identity.sex in SEXES else SEXES
    by_sex = [years_lived(alive, sex, settings) for sex in sexes]
    yearly = min(by_sex, key=lambda lived: abs(lived[0] - table.values("Lx")[0]))
    if table.identity.kind == "abridged":
        # Single years lived are trapezoids, so their sum ends in a half exactly when the deaths are odd.
        halves = (dx % 2 / 2) * (table.rows.ages >= settings.whole_years_below)
        Lx = np.append(yearly[0], (table.values("Lx") - halves)[1:])
        columns = print_abridged(assemble(ratio(dx, lx), alive, Lx), settings)
        columns["Lx"][1:] = np.nan
    else:
        columns = print_complete(assemble(np.full_like(lx, np.nan), alive, yearly))
    columns["dx"][-1] = columns["dx"][-1] if table.rows.roles[-1] == "open" else np.nan
    unreachable = {"lx"} if alive[-1] == 0 else {"lx", "Tx", "ex"}
    return {name: values.astype(float) for name, values in columns.items() if name not in unreachable}


def _is_truncated(table: Table) -> bool:
    """Such a table ends on its survivors alone. It is not smoothed, so its qx are inputs and not dx / lx."""
    return table.columns.keys() == {"lx", "dx", "qx"} and bool(np.isnan(table.values("dx")[-1]))


def regenerate_from_own_columns(table: Table, settings: Settings) -> Regeneration:
    """What can be checked of a table whose quotients are not printed."""
    if not has_method_rows(table):
        return Regeneration({}, findings=(Finding("cohort-layout", "warning", table.id, "from-printed"),))
    if _is_truncated(table):
        deaths = Interval.printed(table, "qx") * table.values("lx")
        return Regeneration({"dx": deaths.expected()})
    columns = {name: Expected(values) for name, values in derived_columns(table, settings).items()}
    return Regeneration(columns, findings=(Finding("no-quotients", "note", table.id, "from-printed"),))


def rounded_sums(
    table: Table, settings: Settings, findings: Sequence[Finding], whole: Table | None = None
) -> list[Finding]:
    """The broken T0 - L0 = T1, if the printing rules give all three numbers from `table`, or its `whole`."""
    whole = whole or table
    suspects = [one for one in findings if (one.column, one.age) in (("Tx", 0), ("Lx", 0), ("Tx", 1))]
    if not suspects or not has_method_rows(whole) or not has_method_rows(table):
        return []
    derived = derived_columns(whole, settings)
    if "Tx" not in derived or derived["Lx"][0] != table.values("Lx")[0]:
        return []
    if not np.array_equal(derived["Tx"][:2], table.values("Tx")[:2]):
        return []
    return [replace(finding, code="rounded-sums") for finding in suspects]

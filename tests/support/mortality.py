"""Invented tables with believable mortality, to be spoilt in one way at a time."""

import numpy as np

from lifecheck.audit.plausibility.screen import screen
from lifecheck.audit.plausibility.thresholds import Thresholds
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Identity

AGES = np.arange(101)
ABRIDGED = np.array([0, 1, *range(5, 90, 5)])
DECIMALS = {"mx": 5, "qx": 5, "px": 5, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2}


def rates(level=1.0, at=None):
    """Makeham's law after a high first year. `at` multiplies the rates of some ages."""
    mx = level * (4e-4 + 3e-5 * np.exp(0.093 * AGES))
    mx[0] += level * 0.005
    for age, factor in (at or {}).items():
        mx[age] *= factor
    return mx


def observed(people, seed, level=1.0):
    """The rates that a population with so many births a year would show."""
    exposure = people * np.exp(-np.cumsum(rates(level)))
    mx = np.random.default_rng(seed).poisson(rates(level) * exposure) / exposure
    return np.append(mx[:-1], rates(level)[-1])


def life_table(mx=None, columns="mx qx lx dx Lx Tx ex", ages=AGES, id=None, **identity):
    mx = rates() if mx is None else mx
    qx = np.append((mx / (1 + mx / 2))[:-1].clip(max=0.99), 1)
    lx = 1e5 * np.cumprod(np.append(1, 1 - qx[:-1]))
    lived = np.append((lx * (1 - qx / 2))[:-1], lx[-1] / mx[-1])
    lived[0] -= 0.35 * lx[0] * qx[0]
    lx, lived = lx[ages], np.add.reduceat(lived, ages)
    dx, total = -np.diff(lx, append=0), np.cumsum(lived[::-1])[::-1]
    made = {"mx": dx / lived, "qx": dx / lx, "px": 1 - dx / lx, "lx": lx, "dx": dx}
    made |= {"Lx": lived, "Tx": total, "ex": total / lx}
    return computed_table(
        id or "-".join(identity.values()) or "table",
        Identity(kind="complete" if len(ages) == len(AGES) else "abridged", **identity),
        ages,
        np.diff(ages, append=np.inf),
        {name: (made[name], DECIMALS[name]) for name in columns.split()},
    )


def series(levels, first=2000, **how):
    return [life_table(rates(level), period=str(first + year), **how) for year, level in enumerate(levels)]


def doubts(*tables, **thresholds):
    return list(screen(tables, Thresholds(**thresholds)).doubts)


def kinds(*tables, **thresholds):
    return [
        (one.code.removeprefix("implausible-"), one.table, one.age) for one in doubts(*tables, **thresholds)
    ]

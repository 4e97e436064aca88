"""Simulated tables that the 2006 method printed from known inputs, and ways to audit and damage them."""

from dataclasses import replace

import numpy as np

from lifecheck.audit.findings import Status
from lifecheck.audit.judge import judge
from lifecheck.engine.methods import statcan_2006 as complete
from lifecheck.engine.methods import statcan_2006_abridged as abridged
from lifecheck.engine.methods import statcan_2006_infant as infant
from lifecheck.engine.methods.statcan_2006_printing import DECIMALS, printed_columns, suppressed_cells
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, CompleteSettings, InfantSettings
from lifecheck.engine.variance import qx_variance
from lifecheck.methods.statcan_2006.checking import METHOD
from lifecheck.reference.ages import lay_out
from lifecheck.reference.golden import computed_table
from lifecheck.reference.publication import Publication
from lifecheck.reference.table import Column, Identity
from support.audits import cases_in

INFANT_LABELS = (
    *(f"{day} to {day + 1} days" for day in range(7)),
    "0 to 7 days",
    *(f"{day} to {day + 7} days" for day in (7, 14, 21)),
    "0 to 28 days",
    "28 days to 2 months",
    *(f"{month} to {month + 1} months" for month in range(2, 12)),
)


def as_printed(estimates, settings, ages, widths, decimals=DECIMALS):
    columns = printed_columns(estimates, settings, decimals["lx"])
    table = computed_table(
        "simulated/t", Identity(sex="male"), ages, widths, {n: (v, decimals[n]) for n, v in columns.items()}
    )
    marked = {
        name: Column(
            np.where(hidden, np.nan, table.columns[name].values),
            table.columns[name].decimals,
            np.where(hidden, "F", "").astype(object),
        )
        for name, hidden in suppressed_cells(columns).items()
    }
    return replace(table, columns={**table.columns, **marked})


def simulated_complete(seed, rows=110, radix=100_000, decimals=DECIMALS, **settings):
    random, settings = np.random.default_rng(seed), CompleteSettings(**settings)
    child = np.array([5e-3, 4e-4, 3e-4, 2e-4, 2e-4]) * random.uniform(0.8, 1.2, 5)
    pivots = (2e-4 + 3e-5 * np.exp(0.095 * np.arange(7, 93, 5))) * random.uniform(0.97, 1.03, 18)
    adjusted = complete.follow_national_pattern(child[1:], np.array([4, 3, 2, 1]) / 1e4)
    m_avg, k85 = random.uniform(0.09, 0.11), random.uniform(0.08, 0.11)
    inputs = complete.CompleteInputs(
        child, pivots, np.array(m_avg), np.array(k85), 1.0, adjusted if settings.eq7_applied else None
    )
    qx = complete.complete_qx(inputs, settings, rows)
    births = 10 ** random.uniform(3.8, 5.3)
    deaths = np.ceil(3 * births * qx * np.cumprod(1 - qx)) / 3
    variances = complete.complete_qx_variance(
        qx_variance(child, 3 * deaths[:5]),
        qx_variance(pivots, births * pivots / 2),
        qx_variance(qx, deaths),
        settings,
    )
    separation = random.uniform([0.05, 0.3, 0.3, 0.3, 0.3], [0.2, 0.7, 0.7, 0.7, 0.7])
    estimates = complete.complete_estimates(qx, variances, separation, settings, rows, radix)
    return as_printed(estimates, settings, np.arange(rows), np.ones(rows), decimals)


def simulated_abridged(seed, rows=22, births=6000, **settings):
    random, settings = np.random.default_rng(seed), AbridgedSettings(**settings)
    ages = np.array([0, 1, *range(5, 5 * rows - 5, 5)])
    rates = 2e-4 + 4e-5 * np.exp(0.095 * ages)
    people = np.ceil(births * random.uniform(0.8, 1.2, rows) * np.exp(-5 * np.cumsum(rates)) + 2)
    deaths = np.maximum(random.poisson(3 * people * rates), ages >= 40).astype(float)
    deaths[0] = random.integers(5, 40)
    separation = random.uniform([0.05, 0.4], [0.2, 0.6])
    estimates = abridged.abridged_estimates(
        np.array(random.uniform(0.003, 0.01)), deaths / (3 * people), deaths, separation, settings
    )
    return as_printed(estimates, settings, ages, np.diff(ages, append=np.inf))


def simulated_infant(seed, **settings):
    random, settings = np.random.default_rng(seed), InfantSettings(**settings)
    deaths = random.poisson([1200, *[80] * 6, *[120] * 3, *[60] * 11]).astype(float)
    separation = random.uniform(0.1, 0.5, 1)
    T1 = np.array(random.uniform(7e6, 8e6))
    table = infant.infant_table(deaths / random.uniform(4e5, 6e5), T1, separation, settings)
    estimates = infant.infant_estimates(
        table, deaths, np.array(random.uniform(1e-3, 0.1)), separation, settings
    )
    return replace(as_printed(estimates, settings, np.arange(23), np.ones(23)), rows=lay_out(INFANT_LABELS))


def alone(table, **settings):
    """The case of a table that comes with no auxiliary table, no stored inputs and only these settings."""
    return cases_in(Publication("simulated", {"t": table}, METHOD.name), ["t"], settings)[0]


def fitted(case):
    return replace(case, inputs=METHOD.fit_inputs(case).inputs)


def cells(case, level, status=Status.FAILED):
    """The label and column of each cell with this status."""
    statuses = judge(case.table, METHOD.regenerate([case], level)[0]).statuses
    names = list(case.table.columns)
    return [(case.table.rows.labels[row], names[column]) for column, row in np.argwhere(statuses == status)]


def with_digits_changed(table, row, name, digits):
    column = table.columns[name]
    values = column.values.copy()
    values[row] = round(values[row] + digits * 10.0 ** -column.decimals[row], column.decimals[row])
    return replace(table, columns={**table.columns, name: replace(column, values=values)})


def with_columns(table, *names):
    return replace(table, columns={name: table.columns[name] for name in names})


def with_rows(table, rows):
    rows = list(rows)
    columns = {
        name: Column(
            column.values[rows], column.decimals[rows], None if column.marks is None else column.marks[rows]
        )
        for name, column in table.columns.items()
    }
    return replace(
        table, rows=lay_out(tuple(table.rows.labels[row] for row in rows)), columns=columns, label_places=None
    )

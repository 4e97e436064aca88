"""Helpers for the tests of tables that are built from counts."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd

SIMULATED = Path(__file__).parents[2] / "docs" / "examples" / "simulated"
SIMULATION = runpy.run_path(str(SIMULATED / "simulate.py"))


def changed(values, changes):
    """A copy with some rows replaced: `{row: value}`."""
    values = np.array(values, dtype=float)
    for row, value in (changes or {}).items():
        values[row] = value
    return values


def used(made):
    """The rows at which each fallback was used."""
    return {name: np.flatnonzero(rows).tolist() for name, rows in made.fallbacks.items() if rows.any()}


def simulated(name):
    """One of the example files of simulated counts, as a DataFrame."""
    return pd.read_csv(SIMULATED / f"{name}.csv", dtype={"age": str, "cohort": "Int64"})


def remarks(table):
    """The parameters of a table's remarks, by code and, where there is one, by case."""
    return {" ".join(filter(None, (one.code, one.params.get("case")))): one.params for one in table.remarks}


def true_survival(ages):
    return np.exp(-SIMULATION["cumulative_hazard"](np.asarray(ages, dtype=float), "male"))


def true_qx(ages):
    return 1 - true_survival(ages[1:]) / true_survival(ages[:-1])

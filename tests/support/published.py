"""Opens the files of `reference/` with pandas and json alone, so that no code of ours stands in between."""

import json
from pathlib import Path

import pandas as pd

REFERENCE = Path(__file__).parents[2] / "reference"


def golden_csv(publication, table):
    """A published table, indexed by age. `F`, Statistics Canada's mark for a hidden cell, becomes NaN."""
    return pd.read_csv(REFERENCE / publication / "tables" / f"{table}.csv", index_col="age", na_values="F")


def fitted_inputs(publication, table):
    """The unrounded inputs that `lifecheck fit-inputs` found for a table, by name."""
    stored = json.loads((REFERENCE / publication / "fitted-inputs.json").read_text(encoding="utf-8"))
    return stored[table]["qx"]

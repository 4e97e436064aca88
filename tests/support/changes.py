"""Small life tables to compare, as DataFrames, files and tables."""

import numpy as np
import pandas as pd

from lifecheck.reference.ages import rows_from_ages
from lifecheck.reference.table import Column, Identity, Table

DECIMALS = {"qx": 5, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2}
FINNISH = {
    "qx": "kuolemanvaara",
    "lx": "elossa",
    "dx": "kuolleet",
    "Lx": "vuodet",
    "Tx": "yhteensä",
    "ex": "odote",
}
"""Headers in a language that the vocabulary lacks."""


def unrounded(level=1.0, from_age=0, **keys):
    """A complete table to 110+, whose odds of dying are `level` times the usual from `from_age` on."""
    ages = np.arange(111)
    odds = (0.0002 + 0.005 * np.exp(-2.0 * ages) + 1e-5 * np.exp(0.105 * ages)) * np.where(
        ages >= from_age, level, 1
    )
    qx = np.append((odds / (1 + odds))[:-1], 1)
    lx = 100_000 * np.cumprod([1, *(1 - qx[:-1])])
    Lx = lx * (1 - qx / 2)
    Tx = Lx[::-1].cumsum()[::-1]
    columns = {"qx": qx, "lx": lx, "dx": lx * qx, "Lx": Lx, "Tx": Tx, "ex": Tx / lx}
    return pd.DataFrame({**keys, "age": [*map(str, ages[:-1]), "110+"], **columns})


def printed(level=1.0, from_age=0, decimals=None, **keys):
    """The same, as text."""
    frame = unrounded(level, from_age, **keys)
    formats = DECIMALS | (decimals or {})
    return frame.assign(**{name: frame[name].map(f"{{:.{n}f}}".format) for name, n in formats.items()})


def edited(frame, row, column, text):
    frame = frame.copy()
    frame.loc[row, column] = text
    return frame


def saved(path, *frames, **how):
    path.parent.mkdir(exist_ok=True)
    pd.concat(frames).to_csv(path, index=False, **how)
    return path


def column(*texts):
    numbers = [text if text[:1].isdigit() else "" for text in texts]
    values = np.array([float(text) if text else np.nan for text in numbers])
    marks = np.array(
        ["" if number else text for number, text in zip(numbers, texts, strict=True)], dtype=object
    )
    return Column(
        values, np.array([len(text.partition(".")[2]) for text in numbers]), marks if any(marks) else None
    )


def table(id="t", qx="0.00577 0.00035 0.00021", *, name="qx", title="", **identity):
    """One column at single ages from 0. `_` stands for an empty cell."""
    texts = [text.strip("_") for text in qx.split()]
    rows = rows_from_ages(range(len(texts)), [1] * len(texts))
    return Table(id, rows, {name: column(*texts)}, Identity(**identity), title)


def codes(diff, severity="error"):
    return [finding.code for finding in diff.findings if finding.severity == severity]

"""A table can be consistent and still describe no human population."""

from __future__ import annotations

import numpy as np

from lifecheck.reference.table import Remark, Table

_LONGEST_LIFE = 122  # Jeanne Calment's, the longest on record.
_OLDEST_JUDGED = 110


def longevity_remarks(table: Table) -> list[Remark]:
    """Names the oldest age from which people would outlive the record on average, as the cause lies there."""
    ages = table.rows.ages
    rows = np.flatnonzero((ages + table.values("ex") > _LONGEST_LIFE) & (ages <= _OLDEST_JUDGED)).tolist()
    return [
        Remark("ex-implausible", {"age": table.text(row, "age"), "years": table.text(row, "ex")}, "warning")
        for row in rows[-1:]
    ]

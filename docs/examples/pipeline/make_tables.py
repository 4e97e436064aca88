"""A producer's own method: abridged life tables from deaths and populations. It could be SAS or R as well.

python make_tables.py frozen/counts.csv > tables.csv
"""

import csv
import sys
from itertools import groupby

RADIX = 100_000
A0 = 0.1  # The share of their first year that infants who die have lived.


def life_table(counts):
    ages = [int(row["age"]) for row in counts]
    rows, lx = [], RADIX
    for row, age, end in zip(counts, ages, [*ages[1:], None], strict=True):
        mx = int(row["deaths"]) / int(row["population"])
        if end is None:
            label, qx, Lx = f"{age}+", 1, lx / mx
        else:
            width = end - age
            ax = A0 if age == 0 else width / 2
            qx = width * mx / (1 + (width - ax) * mx)
            label, Lx = f"{age}-{end - 1}" if age else "0", lx * (width - (width - ax) * qx)
        rows.append((label, qx, lx, Lx))
        lx *= 1 - qx
    Tx = sum(row[-1] for row in rows)
    for label, qx, lx, Lx in rows:
        yield label, f"{qx:.6f}", f"{lx:.0f}", f"{lx * qx:.0f}", f"{Lx:.0f}", f"{Tx:.0f}", f"{Tx / lx:.2f}"
        Tx -= Lx


with open(sys.argv[1], newline="") as file:  # noqa: PTH123
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(["sex", "age", "qx", "lx", "dx", "Lx", "Tx", "ex"])
    for sex, counts in groupby(csv.DictReader(file), key=lambda row: row["sex"]):
        out.writerows([sex, *row] for row in life_table(list(counts)))

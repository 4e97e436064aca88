"""A producer's own method: abridged life tables from deaths and populations. make_tables.R is the same in R.

python make_tables.py frozen/counts.csv > tables.csv
"""

import sys

import numpy as np
import pandas as pd

RADIX = 100_000
A0 = 0.1  # The share of their first year that infants who die have lived.


def life_table(counts):
    """One table, unrounded, from the columns age, deaths and population. The last age is open."""
    age = counts["age"].to_numpy()
    mx = (counts["deaths"] / counts["population"]).to_numpy()
    width = np.diff(age)
    ax = np.where(age[:-1] == 0, A0, width / 2)
    qx = np.append(width * mx[:-1] / (1 + (width - ax) * mx[:-1]), 1)
    lx = RADIX * np.cumprod(np.append(1, 1 - qx[:-1]))
    Lx = lx * np.append(width - (width - ax) * qx[:-1], 1 / mx[-1])
    Tx = Lx[::-1].cumsum()[::-1]
    return pd.DataFrame({"age": age, "qx": qx, "lx": lx, "dx": lx * qx, "Lx": Lx, "Tx": Tx, "ex": Tx / lx})


def print_tables(file):
    """As they are published. Rounding stays out of `life_table`."""
    print("sex,age,qx,lx,dx,Lx,Tx,ex")
    both_sexes = pd.read_csv(file, converters={"age": lambda label: int(label.rstrip("+"))})
    for sex, counts in both_sexes.groupby("sex"):
        table = life_table(counts)
        for row, end in zip(table.itertuples(), [*table["age"][1:], None], strict=True):
            label = f"{row.age}+" if end is None else f"{row.age}-{end - 1}" if row.age else "0"
            print(
                f"{sex},{label},{row.qx:.6f},{row.lx:.0f},{row.dx:.0f},{row.Lx:.0f},{row.Tx:.0f},{row.ex:.2f}"
            )


if __name__ == "__main__":
    print_tables(sys.argv[1])

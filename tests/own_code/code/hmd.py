"""The Human Mortality Database's life table from mx, as a user would write it; and two wrong versions."""

import numpy as np
import pandas as pd


def andreev_kingkade(m0, sex):
    if sex == "male":
        return 0.14929 - 1.99545 * m0 if m0 < 0.023 else 0.02832 + 3.26021 * m0 if m0 < 0.08307 else 0.29915
    return 0.14903 - 2.05527 * m0 if m0 < 0.01724 else 0.04667 + 3.88089 * m0 if m0 < 0.06891 else 0.31411


def coale_demeny(m0, sex):
    if sex == "male":
        return 0.045 + 2.684 * m0 if m0 < 0.107 else 0.330
    return 0.053 + 2.800 * m0 if m0 < 0.107 else 0.350


def life_table(table, a0=andreev_kingkade, exponential=False):
    mx = table["mx"].to_numpy()
    ax = np.r_[a0(mx[0], table["sex"][0]), np.full(len(mx) - 2, 0.5), 1 / mx[-1]]
    qx = 1 - np.exp(-mx) if exponential else mx / (1 + (1 - ax) * mx)
    qx[-1] = 1
    lx = 100_000 * np.cumprod(np.r_[1, 1 - qx[:-1]])
    dx = lx * qx
    Lx = lx - (1 - ax) * dx
    Tx = Lx[::-1].cumsum()[::-1]
    return pd.DataFrame(
        {"age": table["age"], "qx": qx, "ax": ax, "lx": lx, "dx": dx, "Lx": Lx, "Tx": Tx, "ex": Tx / lx}
    )


def with_coale_demeny(table):
    return life_table(table, a0=coale_demeny)


def with_exponential(table):
    return life_table(table, exponential=True)

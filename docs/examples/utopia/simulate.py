"""Writes the files of Utopia, an invented country, in the layout of the Human Mortality Database.

It plays the producer: it imports nothing of lifecheck, makes its tables from unrounded counts with a general
optimiser, and then prints both. Run `python simulate.py [FOLDER]`.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import root
from scipy.special import expit, logit

AGES = np.arange(111)
LABELS = [*map(str, AGES[:-1]), "110+"]
YEARS = (2021, 2022)
BIRTHS = 6_000  # of each sex, a year
STAMP = "\tLast modified: 01 Jan 2024;  Methods Protocol: v6 (2017)"
# Andreev and Kingkade's a0 at low infant mortality: the intercept and slope for females, then males.
A0 = np.array([[0.14903, -2.05527], [0.14929, -1.99545]])


def draw_counts(random):
    """Deaths and exposures by sex and age. Deaths of unknown age were shared out, so none is a whole number."""
    true_rates = 0.0003 + 0.004 * (AGES == 0) + expit([[-11.6], [-11.0]] + 0.106 * (AGES + 0.5))
    exposures = (
        BIRTHS * np.exp(true_rates / 2 - np.cumsum(true_rates, axis=1)) * random.uniform(0.9, 1.1, (2, 111))
    )
    return random.poisson(exposures * true_rates) * random.uniform(1, 1.01, (2, 1)), exposures


def kannisto(deaths, exposures):
    """The rates at ages 80 to 110 at which the Poisson likelihood is level."""
    regressors = np.array([np.ones(31), np.arange(31) + 0.5])

    def score(parameters):
        rates = expit(parameters @ regressors)
        return regressors @ ((deaths - exposures * rates) * (1 - rates))

    return expit(root(score, [-3, 0.1], tol=1e-13).x @ regressors)


def life_table(mx, a0):
    ax = np.array([a0, *[0.5] * 109, 1 / mx[-1]])
    qx = np.append((mx / (1 + (1 - ax) * mx))[:-1], 1)
    lx = 100_000 * np.cumprod(np.append(1, 1 - qx[:-1]))
    dx = lx * qx
    Lx = lx - (1 - ax) * dx
    Tx = np.cumsum(Lx[::-1])[::-1]
    return np.column_stack([mx, qx, ax, lx, dx, Lx, Tx, Tx / lx])


def life_tables(deaths, exposures):
    """Those of females, males and both."""
    switch = next((age for age in range(80, 95) if deaths[:, age].min() <= 100), 95)
    rates = deaths / exposures
    for sex in (0, 1):
        rates[sex, switch:] = kannisto(deaths[sex, 80:], exposures[sex, 80:])[switch - 80 :]
    a0 = A0[:, 0] + A0[:, 1] * rates[:, 0]
    share = exposures[0] / exposures.sum(axis=0)
    quadratic = np.polyfit(AGES[80:], logit(share[80:]), 2, w=np.sqrt(exposures.sum(axis=0)[80:]))
    share[switch:] = expit(np.polyval(quadratic, AGES[switch:]))
    both = life_table(share * rates[0] + (1 - share) * rates[1], np.average(a0, weights=deaths[:, 0]))
    return life_table(rates[0], a0[0]), life_table(rates[1], a0[1]), both


def write_file(path, subject, decimals, by_year):
    lines = [
        f"Utopia, {subject}{STAMP}",
        "",
        f"{'Year':>6}{'Age':>8}" + "".join(f"{name:>10}" for name in decimals),
    ]
    for year, rows in zip(YEARS, by_year, strict=True):
        for label, row in zip(LABELS, rows, strict=True):
            cells = (f"{value:10.{digits}f}" for value, digits in zip(row, decimals.values(), strict=True))
            lines.append(f"{year:>6}{label:>8}" + "".join(cells))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def write(folder):
    folder.mkdir(exist_ok=True)
    random = np.random.RandomState(2024)  # NumPy never changes this generator's stream.
    counts = [draw_counts(random) for _ in YEARS]
    for at, (name, subject) in enumerate({"Deaths": "Deaths", "Exposures": "Exposure to risk"}.items()):
        by_year = [np.column_stack([*one[at], one[at].sum(axis=0)]) for one in counts]
        decimals = {"Female": 2, "Male": 2, "Total": 2}
        write_file(folder / f"{name}_1x1.txt", f"{subject} (period 1x1), ", decimals, by_year)
    tables = [life_tables(*one) for one in counts]
    for at, (name, sex) in enumerate({"fltper": "Females", "mltper": "Males", "bltper": "Total"}.items()):
        decimals = {"mx": 5, "qx": 5, "ax": 2, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2}
        subject = f"Life tables (period 1x1), {sex}"
        write_file(folder / f"{name}_1x1.txt", subject, decimals, [one[at] for one in tables])


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "published")

"""Tables made from named steps and printed, by plain arithmetic that shares nothing with the engine."""

from dataclasses import dataclass, replace

import numpy as np

from lifecheck.reference.ages import lay_out
from lifecheck.reference.table import Column, Identity, Table

AGES = np.arange(106)
ROWS = lay_out((*map(str, AGES[:-1]), f"{AGES[-1]}+"))
DECIMALS = {"mx": 6, "qx": 6, "ax": 2, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2}

# For females.
A0 = {
    "andreev-kingkade": lambda m: 0.14903 - 2.05527 * m if m < 0.01724 else 0.04667 + 3.88089 * m,
    "coale-demeny-m0": lambda m: 0.053 + 2.8 * m,
    "keyfitz": lambda m: 0.07 + 1.7 * m,
    "constant-0.3": lambda m: 0.3,
    "midpoint": lambda m: 0.5,
}
AX = {
    "midpoint": lambda m: np.full(len(m), 0.5),
    "constant-hazard": lambda m: 1 / m - 1 / np.expm1(m),
    "greville-fixed-slope": lambda m: 0.5 - (m - 0.095) / 12,
}
LAWS = {
    "kannisto": lambda m, x: 1 / (1 + (1 / m - 1) * np.exp(-0.11 * x)),
    "gompertz": lambda m, x: m * np.exp(0.075 * x),
    "coale-kisker": lambda m, x: m * np.exp(0.11 * x - 0.0015 * x**2),
}
LAST_ROWS = {"midpoint": lambda m: 0.5, "last-rate": lambda m: 1 / m[-2], "law-rate": lambda m: 1 / m[-1]}
ROUNDINGS = ("independent", "truncated", "sirken", "stepwise")


@dataclass(frozen=True)
class Recipe:
    """`rates` seeds the observed rates. Without a `conversion`, ax gives it."""

    rates: int = 0
    a0: str = "andreev-kingkade"
    ax: str = "midpoint"
    conversion: str = ""
    law: str = "kannisto"
    from_age: int = 88
    last_row: str = "law-rate"
    radix: int = 100_000
    rounding: str = "independent"

    def but(self, **steps):
        return replace(self, **steps)

    def columns(self):
        random = np.random.default_rng(self.rates)
        m = (0.0003 + 0.00002 * np.exp(0.1 * AGES)) * np.exp(random.normal(0, 0.06, len(AGES)))
        m[0] = random.uniform(0.005, 0.06)
        m[self.from_age :] = LAWS[self.law](m[self.from_age - 1] * 1.2, AGES[self.from_age :] - self.from_age)
        a, converting = AX[self.ax](m), AX[self.conversion or self.ax](m)
        a[0] = converting[0] = A0[self.a0](m[0])
        q = m / (1 + (1 - converting) * m)
        q[-1], a[-1] = 1, LAST_ROWS[self.last_row](m)
        m[-1] = 1 / a[-1]
        lx = [float(self.radix)]
        for dying in q:
            lx.append(
                lx[-1] - (np.floor(lx[-1] * dying + 0.5) if self.rounding == "stepwise" else lx[-1] * dying)
            )
        dx = -np.diff(lx)
        Lx = lx[1:] + a * dx
        Tx = Lx[::-1].cumsum()[::-1]
        lx = np.array(lx[:-1])
        ex = np.divide(Tx, lx, out=np.full(len(lx), np.nan), where=lx > 0)
        counts = {"lx": lx, "dx": dx, "Lx": Lx, "Tx": Tx}
        if self.rounding == "truncated":
            counts = {name: np.floor(values) for name, values in counts.items()}
        if self.rounding == "sirken":
            counts["dx"], counts["Lx"] = (-np.diff(total.round(), append=0) for total in (lx, Tx))
        return {"mx": m, "qx": q, "ax": a, **counts, "ex": ex}

    def table(self, period="2000", columns=tuple(DECIMALS), **decimals):
        made, decimals = self.columns(), DECIMALS | decimals
        cells = {n: Column(made[n].round(decimals[n]), np.full(len(AGES), decimals[n])) for n in columns}
        return Table(f"female-{period}", ROWS, cells, Identity("Nowhere", "female", str(period)))

    def years(self, first, count, **how):
        """Each with its own rates."""
        return [self.but(rates=year).table(year, **how) for year in range(first, first + count)]

"""The Heligman-Pollard law of mortality, and its fit to probabilities of dying in age groups.

Parameters are A to H on the last axis: childhood (A, B, C), the accident hump (D, E, F), ageing (G, H).
"""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import Bools, EngineError, Floats, Ints
from lifecheck.engine.checks import refuse
from lifecheck.engine.least_squares import levenberg_marquardt

PARAMETERS = ("A", "B", "C", "D", "E", "F", "G", "H")
FORMS = ("unabr", "odds")
OBJECTIVES = ("relative", "log", "absolute")
# Fits start from this shape, with each term scaled to the table's mortality at an age where it prevails.
START = (0.02, 0.05, 0.15, 0.003, 6.0, 22.0, 1e-4, 1.1)
_LEVELS = {"A": 1, "D": 22, "G": 62}


def _terms(parameters: Floats, ages: Floats) -> tuple[Floats, Floats, Floats]:
    a, b, c, d, e, f, g, h = np.moveaxis(parameters, -1, 0)[..., None]
    childhood = np.exp(np.log(a) * np.exp(c * np.log(ages + b)))
    hump = (ages > 0) * d * np.exp(-e * _from_peak(ages, f) ** 2)
    return childhood, hump, g * np.exp(np.log(h) * ages)


def _from_peak(ages: Floats, peak: Floats) -> Floats:
    distance: Floats = np.log(np.where(ages > 0, ages, 1)) - np.log(peak)
    return distance


def heligman_pollard_qx(parameters: Floats, ages: Floats, form: str = "unabr") -> Floats:
    """Probability of dying within a year of each age: A^((x+B)^C), D exp(-E ln²(x/F)) and G H^x combined.

    In the form `odds` the three terms add up to q/p: Bourbeau, Légaré and Émond (1997), section 2.3.5. In
    the form `unabr`, which their tables follow, they add up to q, and the last is G H^x / (1 + G H^x).

    >>> parameters = np.array([0.25, 1, 1, 0.1, 1, 1, 0.125, 2])
    >>> heligman_pollard_qx(parameters, np.array([1.0]))  # 1/16 + 1/10 + 1/5
    array([0.3625])
    """
    if form not in FORMS:
        raise EngineError(f"The Heligman-Pollard law has no form {form!r}. Choose {' or '.join(FORMS)}.")
    childhood, hump, ageing = _terms(parameters, ages)
    if form == "unabr":
        return childhood + hump + ageing / (1 + ageing)
    odds = childhood + hump + ageing
    return odds / (1 + odds)


def _slopes(parameters: Floats, ages: Floats, form: str) -> Floats:
    """Derivatives of q by the logarithm of each parameter, on the axis before age."""
    a, b, c, _, e, f, _, _ = np.moveaxis(parameters, -1, 0)[..., None]
    childhood, hump, ageing = _terms(parameters, ages)
    if form == "unabr":
        ageing = ageing / (1 + ageing) ** 2
    else:
        childhood, hump, ageing = np.array([childhood, hump, ageing]) / (1 + childhood + hump + ageing) ** 2
    by_a = childhood * (ages + b) ** c
    by_power = by_a * np.log(a) * c
    distance = _from_peak(ages, f)
    by_childhood = [by_a, by_power * b / (ages + b), by_power * np.log(ages + b)]
    by_hump = [hump, -hump * e * distance**2, 2 * hump * e * distance]
    return np.stack([*by_childhood, *by_hump, ageing, ageing * ages], axis=-2)


@dataclass(frozen=True, eq=False)
class LawFit:
    """The outcome of a fit, for each table."""

    parameters: Floats
    sum_of_squares: Floats
    converged: Bools
    """False where no minimum was reached: those parameters are not to be used."""


@dataclass(frozen=True, eq=False)
class GroupedFit:
    """The law against the probabilities of dying between the whole ages `edges`, as MORTPAK's UNABR has it.

    The law's single years are grouped as 1 - prod(1 - q). The objective squares each group's `relative`
    error (fitted / given - 1), the `log` of that ratio, or its `absolute` error.

    >>> edges, nqx = np.arange(0, 90, 5), 0.002 + 0.0004 * 1.5 ** np.arange(17)
    >>> fit = GroupedFit(edges).fit(nqx * np.array([9, 1, 1, 1.5, 2, 1.5, *[1] * 11]))
    >>> bool(fit.converged), int(fit.parameters[PARAMETERS.index("F")])  # the hump's peak
    (True, 22)
    """

    edges: Ints
    form: str = "unabr"
    objective: str = "relative"

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise EngineError(f"There is no objective {self.objective!r}. Choose {', '.join(OBJECTIVES)}.")

    def errors(self, parameters: Floats, nqx: Floats) -> tuple[Floats, Floats]:
        """Each group's error, and its derivatives by the logarithms of the parameters."""
        ages, firsts = np.arange(self.edges[0], self.edges[-1], dtype=float), self.edges[:-1] - self.edges[0]
        qx = heligman_pollard_qx(parameters, ages, self.form)
        fitted = -np.expm1(np.add.reduceat(np.log1p(-qx), firsts, axis=-1))
        yearly_slopes = _slopes(parameters, ages, self.form) / (1 - qx)[..., None, :]
        slopes = np.add.reduceat(yearly_slopes, firsts, axis=-1) * (1 - fitted)[..., None, :]
        if self.objective == "log":
            return np.log(fitted / nqx), slopes / fitted[..., None, :]
        if self.objective == "relative":
            return fitted / nqx - 1, slopes / nqx[..., None, :]
        return fitted - nqx, slopes

    def sum_of_squares(self, parameters: Floats, nqx: Floats) -> Floats:
        """The objective at these parameters; NaN where they give a probability above 1."""
        with np.errstate(all="ignore"):
            total: Floats = np.square(self.errors(parameters, nqx)[0]).sum(axis=-1)
        return total

    def fit(self, nqx: Floats) -> LawFit:
        """The parameters that minimise the objective. Searching their logarithms keeps them positive."""
        self._check(nqx)
        tables = nqx.reshape(-1, nqx.shape[-1])
        start = self._start(tables)
        logs, converged = levenberg_marquardt(lambda at, rows: self.errors(np.exp(at), tables[rows]), start)
        parameters = np.exp(logs).reshape(*nqx.shape[:-1], len(PARAMETERS))
        return LawFit(parameters, self.sum_of_squares(parameters, nqx), converged.reshape(nqx.shape[:-1]))

    def _start(self, nqx: Floats) -> Floats:
        logs = np.tile(np.log(START), (len(nqx), 1))
        excess = GroupedFit(self.edges, self.form, "log").errors(np.array(START), nqx)[0]
        for name, age in _LEVELS.items():
            logs[:, PARAMETERS.index(name)] -= excess[:, np.searchsorted(self.edges[1:-1], age, side="right")]
        return logs

    def _check(self, nqx: Floats) -> None:
        groups = len(self.edges) - 1
        if nqx.shape[-1] != groups:
            raise EngineError(f"There are {nqx.shape[-1]} probabilities of dying for {groups} age groups.")
        if groups < len(PARAMETERS):
            raise EngineError(f"The Heligman-Pollard law has 8 parameters: {groups} age groups are too few.")
        advice = "The Heligman-Pollard fit needs every probability above 0 and below 1."
        refuse(~((nqx > 0) & (nqx < 1)), nqx, self.edges.astype(float), "qx", advice)

"""Life tables from 18 quotients: Bourbeau, Légaré and Émond (1997), section 2.3.5 and part 3.

`fit_law` smooths the quotients, `yearly_qx` splits them into single years and closes the table,
`complete_table` counts the survivors, and `print_complete` or `print_abridged` rounds it as published.
"""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.arrays import EngineError, Floats, append
from lifecheck.engine.checks import require_probabilities
from lifecheck.engine.coale_demeny import HIGH_Q0, west_ax
from lifecheck.engine.coale_kisker import RATE_AT_110, coale_kisker_mx
from lifecheck.engine.columns import LifeTable, assemble, person_years, ratio, sum_from_oldest, survivors
from lifecheck.engine.heligman_pollard import FORMS, OBJECTIVES, GroupedFit, LawFit, heligman_pollard_qx
from lifecheck.engine.rates import actuarial_qx, mx_from_qx
from lifecheck.engine.rounding import round_half_up
from lifecheck.engine.settings import CheckedSettings, setting
from lifecheck.engine.whole_lives import whole_survivors

__all__ = ["LawFit", "Settings", "complete_table", "fit_law", "yearly_qx"]

ABRIDGED_AGES = np.array([0, 1, *range(5, 105, 5)])
QUOTIENT_AGES = ABRIDGED_AGES[:18]
DECIMALS = {"lx": 0, "dx": 0, "px": 5, "qx": 5, "Lx": 0, "Tx": 0, "ex": 2, "ax": 3}
_NUDGE = 1e-6


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """The defaults reproduce the printed tables."""

    law: str = setting(
        "unabr",
        "The form of the Heligman-Pollard law: its terms add up to q (unabr) or to q/p (odds).",
        choices=FORMS,
        as_written="odds",
    )
    objective: str = setting(
        "relative", "The errors of the 18 quotients whose squares the fit minimises.", choices=OBJECTIVES
    )
    stated_q80: float | None = setting(
        None, "Replaces the quotient of ages 80 to 84 before the fit.", bounds=(0.01, 0.99)
    )
    round_qx: bool = setting(True, "Round the law's yearly probabilities to 5 decimals.", as_written=False)
    round_mx: bool = setting(
        True, "Round the two rates that start the Coale-Kisker model to 5 decimals.", as_written=False
    )
    coale_kisker_age: int = setting(85, "The first age of the Coale-Kisker model.", bounds=(30, 109))
    m110: float | None = setting(
        None, "The death rate at age 110. Unless stated, 1 for males and 0.8 for females.", bounds=(0.1, 2)
    )
    last_age: int = setting(
        120, "The age at which the last survivors die.", bounds=(110, 130), as_written=110
    )
    whole_deaths: bool = setting(True, "Round each year's deaths to whole people.", as_written=False)
    low_mortality_a0: float = setting(
        0.3, "The share of a year lived by infants who die, where q0 is under 0.1.", bounds=(0, 1)
    )
    whole_years_below: int = setting(
        0, "Below this age, round each year's person-years before adding them up.", bounds=(0, 130)
    )
    rounded_sums_below: int = setting(
        85, "From age 1 to this age, an abridged table's Tx adds up the rounded Lx.", bounds=(0, 100)
    )


def _problem(quotients: Floats, settings: Settings) -> tuple[GroupedFit, Floats]:
    if settings.stated_q80:
        quotients = quotients.copy()
        quotients[..., -1] = settings.stated_q80
    return GroupedFit(ABRIDGED_AGES[: len(QUOTIENT_AGES) + 1], settings.law, settings.objective), quotients


def fit_law(quotients: Floats, settings: Settings) -> LawFit:
    """Fit the law to the probabilities of dying at `QUOTIENT_AGES`. Look at `converged` first."""
    problem, targets = _problem(quotients, settings)
    return problem.fit(targets)


def sum_of_squares(parameters: Floats, quotients: Floats, settings: Settings) -> Floats:
    """What `fit_law` minimises."""
    problem, targets = _problem(quotients, settings)
    return problem.sum_of_squares(parameters, targets)


def fit_response(parameters: Floats, quotients: Floats, settings: Settings) -> Floats:
    """How the logarithms of the best `parameters` move with each quotient, as (..., quotient, parameter).

    The slope of the sum of squares is zero at a minimum, and stays so as the minimum moves.
    """

    def slope(logs: Floats, given: Floats) -> Floats:
        problem, targets = _problem(given, settings)
        errors, slopes = problem.errors(np.exp(logs), targets)
        half_slope: Floats = (slopes @ errors[..., None])[..., 0]
        return half_slope

    logs, given = np.log(parameters)[..., None, :], quotients[..., None, :]
    by_log, by_quotient = (_NUDGE * np.eye(one.shape[-1]) for one in (logs, given))
    curvature = slope(logs + by_log, given) - slope(logs - by_log, given)
    pull = slope(logs, given * (1 + by_quotient)) - slope(logs, given * (1 - by_quotient))
    response: Floats = -(pull / quotients[..., None]) @ np.linalg.pinv(curvature)
    return response


def smoothed_quotients(parameters: Floats, settings: Settings) -> Floats:
    """The law's own probabilities of dying at `QUOTIENT_AGES`, with nothing rounded."""
    ages = np.arange(float(ABRIDGED_AGES[len(QUOTIENT_AGES)]))
    surviving = 1 - heligman_pollard_qx(parameters, ages, settings.law)
    return 1 - np.multiply.reduceat(surviving, QUOTIENT_AGES, axis=-1)


def starting_rates(parameters: Floats, settings: Settings) -> tuple[Floats, Floats]:
    """The law's death rates a year before the first age of the Coale-Kisker model, and at that age."""
    ages = np.array([-1.0, 0.0]) + settings.coale_kisker_age
    rates = mx_from_qx(heligman_pollard_qx(parameters, ages, settings.law), 1.0, 0.5)
    before, at_first = np.moveaxis(round_half_up(rates, 5) if settings.round_mx else rates, -1, 0)
    return before, at_first


def yearly_qx(parameters: Floats, sex: str, settings: Settings, tail_shifts: Floats | None = None) -> Floats:
    """Probabilities of dying at ages 0 to `last_age`: the law's, then those of the Coale-Kisker model.

    `tail_shifts` are added to the logarithms of the model's starting rate, of its yearly growth factor, and
    of all the rates it gives. The method has none: they let a caller replay other starting rates.
    """
    if sex not in RATE_AT_110:
        raise EngineError(f"The method has no constants for the sex {sex!r}. Choose male or female.")
    first = settings.coale_kisker_age
    by_rate, by_growth, by_level = np.zeros(3) if tail_shifts is None else np.moveaxis(tail_shifts, -1, 0)
    m110 = settings.m110 or RATE_AT_110[sex]
    with np.errstate(all="ignore"):  # Absurd parameters give NaN, which `complete_table` refuses by age.
        law = heligman_pollard_qx(parameters, np.arange(float(first)), settings.law)
        before, at_first = starting_rates(parameters, settings)
        growth = np.log(at_first / before) + by_growth
        old_ages = np.arange(first, settings.last_age, dtype=float)
        old = coale_kisker_mx(old_ages, before * np.exp(by_rate), growth, m110, first)
        old_qx = np.minimum(actuarial_qx(old * np.exp(by_level)[..., None]), 1)
    young_qx = round_half_up(law, 5) if settings.round_qx else law
    return append(np.concatenate([young_qx, old_qx], axis=-1), 1.0)


def years_lived(alive: Floats, sex: str, settings: Settings) -> Floats:
    """Person-years in each year from birth. Deaths fall at mid-year, but for infants' (Coale and Demeny).

    >>> years_lived(np.array([100_000.0, 85_562, 82_182]), "male", Settings())
    array([90326.54, 83872.  ])
    """
    lived = person_years(alive, 1.0, 0.5)
    deaths = alive[..., 0] - alive[..., 1]
    q0 = ratio(deaths, alive[..., 0])
    a0 = np.where(q0 < HIGH_Q0, settings.low_mortality_a0, west_ax(q0, sex)[..., 0])
    # In whole millionths of a year, so that a half is exactly a half.
    lived[..., 0] = alive[..., 1] + np.rint(a0 * deaths * 1e6) / 1e6
    lived[..., : settings.whole_years_below] = round_half_up(lived[..., : settings.whole_years_below])
    return lived


def complete_table(qx: Floats, sex: str, settings: Settings) -> LifeTable:
    """The table of these yearly probabilities, before it is rounded for printing."""
    advice = "The law's parameters must give probabilities from 0 to 1."
    require_probabilities(qx, np.arange(qx.shape[-1], dtype=float), advice)
    alive = whole_survivors(qx) if settings.whole_deaths else survivors(qx)
    return assemble(qx, alive, years_lived(alive, sex, settings))


def print_complete(table: LifeTable) -> dict[str, Floats]:
    """The columns of table 3.2, each rounded on its own."""
    names = ("lx", "dx", "px", "qx", "Lx", "Tx", "ex")
    columns = {name: round_half_up(getattr(table, name), DECIMALS[name]) for name in names}
    return columns | {"px": round_half_up(1 - columns["qx"], DECIMALS["px"])}


def print_abridged(table: LifeTable, settings: Settings) -> dict[str, Floats]:
    """The columns of table 3.1, from a table compressed to `ABRIDGED_AGES`.

    T0 and ex come from the exact person-years, but the other Tx below `rounded_sums_below` add up the
    rounded Lx. Each half that was rounded up stays in T1, which therefore exceeds T0 - L0.
    """
    ages = ABRIDGED_AGES[: table.lx.shape[-1]]
    columns = print_complete(table)
    summed = np.where(ages < settings.rounded_sums_below, columns["Lx"], table.Lx)
    Tx = np.where(ages > 0, round_half_up(sum_from_oldest(summed)), columns["Tx"])
    widths = np.diff(ABRIDGED_AGES, append=np.inf)[: len(ages)]
    lived_by_survivors = person_years(append(table.lx, (table.lx - table.dx)[..., -1]), widths, 0)
    ax = round_half_up(ratio(table.Lx - lived_by_survivors, table.dx), DECIMALS["ax"])
    return columns | {"Tx": Tx, "ax": ax}

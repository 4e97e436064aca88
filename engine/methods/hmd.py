"""Period life tables by the Methods Protocol of the Human Mortality Database, versions 6 (2017) and 5 (2007).

Counts have two last axes: the sexes, females first, and the ages from 0 to 110 and over. The formulas were
confirmed on the database's published tables; the protocols themselves were not opened.
"""

from dataclasses import dataclass

import numpy as np

from lifecheck.engine.andreev_kingkade import andreev_kingkade_a0
from lifecheck.engine.arrays import EngineError, Floats, Ints, append
from lifecheck.engine.checks import refuse_ages
from lifecheck.engine.coale_demeny import west_a0_from_m0
from lifecheck.engine.columns import RADIX, LifeTable, assemble, person_years, ratio, survivors
from lifecheck.engine.kannisto import fit_kannisto_or_level, kannisto_mx
from lifecheck.engine.rates import qx_from_mx
from lifecheck.engine.settings import CheckedSettings, setting

__all__ = ["HmdSettings", "HmdTable", "period_table"]

AGES = np.arange(111.0)
ABRIDGED_AGES = np.array([0.0, 1.0, *range(5, 111, 5)])
SEXES = ("female", "male")
FIT_FROM, LATEST_SWITCH = 80, 95
OLD = slice(FIT_FROM, None)
YEARS_PAST_80 = AGES[OLD] - FIT_FROM
BY_PROTOCOL = "by-protocol"
_QUADRATIC = np.vander((AGES + 0.5 - LATEST_SWITCH) / 10, 3)  # Centred and scaled, so that it solves well.


@dataclass(frozen=True)
class HmdSettings(CheckedSettings):
    """The version of the protocol, and the choices within it."""

    protocol: int = setting(6, "The version of the Methods Protocol.", choices=(5, 6))
    a0: str = setting(
        BY_PROTOCOL,
        "The years lived by infants who die. Protocol 6 takes Andreev and Kingkade's, and 5 Coale and Demeny's.",
        choices=(BY_PROTOCOL, "andreev-kingkade", "coale-demeny"),
    )
    female_share: str = setting(
        BY_PROTOCOL,
        "How a table of both sexes smooths the females' share of the oldest. Protocol 6 fits it from age 80, "
        "weighted by the exposures. The tables published under protocol 5 fit it at all ages, unweighted.",
        choices=(BY_PROTOCOL, "weighted", "unweighted"),
    )
    switch_deaths: float = setting(
        100.0,
        "Kannisto's curve replaces the observed rates from the first age, from 80 to 95, at which either sex "
        "has this many deaths or fewer.",
        bounds=(0, 1e9),
    )
    switch_age: int | None = setting(
        None, "The first age of Kannisto's curve, whatever the deaths are.", bounds=(FIT_FROM, 110)
    )
    radix: float = setting(RADIX, "Survivors at age 0.", bounds=(1e-3, 1e9))

    def infant_ax(self, m0: Floats, sex: str) -> Floats:
        """a0 of one sex, under the rule that these settings choose."""
        modern = self.protocol == 6 if self.a0 == BY_PROTOCOL else self.a0 == "andreev-kingkade"
        return andreev_kingkade_a0(m0, sex) if modern else west_a0_from_m0(m0, sex)

    @property
    def weights_the_share(self) -> bool:
        return self.protocol == 6 if self.female_share == BY_PROTOCOL else self.female_share == "weighted"


@dataclass(frozen=True, eq=False)
class HmdTable:
    """Any number of complete tables, unrounded. `abridge` gives the database's five-year groups."""

    table: LifeTable
    mx: Floats
    ax: Floats
    switch_age: Ints
    """The first age at which each table has the curve's rate, not the observed one."""
    curves: Floats
    """ln a and b on the last axis, with age counted from 80, for each sex that the table covers."""


def period_table(
    deaths: Floats, exposures: Floats, sex: str, settings: HmdSettings | None = None
) -> HmdTable:
    """The tables of `female`, `male` or `both` sexes. Even one sex's needs the counts of the two.

    `deaths` and `exposures`, in person-years, are summed over the period. Raises `EngineError` for counts
    that are not numbers, for an age below the switch at which nobody lived, or if no curve fits.

    >>> exposures = np.full((2, 111), 1e4)
    >>> deaths = exposures / (1 + np.exp([[10.5], [10.0]] - 0.1 * (AGES + 0.5)))
    >>> made = period_table(deaths, exposures, "male")
    >>> print(made.switch_age, made.table.ex[[0, 110]].round(2))
    95 [71.75  1.35]
    """
    settings = settings or HmdSettings()
    deaths, exposures = np.asarray(deaths, dtype=float), np.asarray(exposures, dtype=float)
    _check_counts(deaths, exposures)
    covered = sexes_of(sex)
    switch = switch_age(deaths, settings)
    curves = fit_curves(deaths[..., covered, :], exposures[..., covered, :])
    rates = spliced(ratio(deaths, exposures)[..., covered, :], curve_rates(curves), switch[..., None])
    refuse_ages(np.isnan(rates), AGES, "the exposure at age {age} is zero, so it has no death rate")
    if sex == "both":
        observed_share = ratio(exposures[..., 0, :], exposures.sum(axis=-2))
        mx = both_sexes(rates, spliced(observed_share, smoothed_female_share(exposures, settings), switch))
    else:
        mx = rates[..., 0, :]
    ax = single_year_ax(mx, infant_ax(rates[..., 0], deaths[..., 0], sex, settings))
    return HmdTable(columns(mx, ax, AGES, settings.radix), mx, ax, switch, curves)


def _check_counts(deaths: Floats, exposures: Floats) -> None:
    if deaths.shape != exposures.shape or deaths.shape[-2:] != (len(SEXES), len(AGES)):
        raise EngineError("deaths and exposures must each have 2 sexes by 111 ages, from 0 to 110 and over")
    for name, counts in (("deaths", deaths), ("exposure", exposures)):
        wrong = ~((counts >= 0) & (counts < np.inf))
        refuse_ages(wrong, AGES, name + " at age {age}: missing, negative or infinite")


def sexes_of(sex: str) -> list[int]:
    """Which of `SEXES` a table covers."""
    if sex not in (*SEXES, "both"):
        raise EngineError(f"There is no sex {sex!r}. Choose male, female or both.")
    return [index for index, name in enumerate(SEXES) if sex in (name, "both")]


def switch_age(deaths: Floats, settings: HmdSettings) -> Ints:
    """Step 1: the first age from 80 at which either sex has few deaths, and 95 at the latest."""
    if settings.switch_age is not None:
        return np.full(deaths.shape[:-2], settings.switch_age)
    few = (deaths[..., FIT_FROM:LATEST_SWITCH] <= settings.switch_deaths).any(axis=-2)
    return np.where(few.any(axis=-1), FIT_FROM + few.argmax(axis=-1), LATEST_SWITCH)


def fit_curves(deaths: Floats, exposures: Floats) -> Floats:
    """Step 2: Kannisto's ln a and b, from every age from 80, whatever the switch age is."""
    curves = np.stack(fit_kannisto_or_level(YEARS_PAST_80, deaths[..., OLD], exposures[..., OLD]), axis=-1)
    if np.isnan(curves).any():
        raise EngineError(
            "the deaths from age 80 are too few or too irregular for Kannisto's law to fit them"
        )
    return curves


def curve_rates(curves: Floats) -> Floats:
    """The rates at ages 80 to 110. The open row counts as one more year of age."""
    return kannisto_mx(YEARS_PAST_80, curves[..., 0], curves[..., 1])


def spliced(observed: Floats, smoothed: Floats, switch: Ints) -> Floats:
    """Step 3: what was observed below the switch age, and from there what was smoothed at ages from 80."""
    old = np.where(AGES[OLD] < switch[..., None], observed[..., OLD], smoothed)
    young = np.broadcast_to(observed[..., :FIT_FROM], (*old.shape[:-1], FIT_FROM))
    return np.concatenate([young, old], axis=-1)


def both_sexes(rates: Floats, female_share: Floats) -> Floats:
    """The rates of the two sexes together, each weighted by its share of the exposure."""
    return female_share * rates[..., 0, :] + (1 - female_share) * rates[..., 1, :]


def smoothed_female_share(exposures: Floats, settings: HmdSettings) -> Floats:
    """The females' share of the exposure at ages 80 to 110, with a logit that is a quadratic in age."""
    females, males = exposures[..., 0, :], exposures[..., 1, :]
    both_alive = (females > 0) & (males > 0)
    weights = both_alive * ((females + males) * (AGES >= FIT_FROM) if settings.weights_the_share else 1.0)
    if (np.count_nonzero(weights, axis=-1) < _QUADRATIC.shape[1]).any():
        raise EngineError("the two sexes are both alive at too few ages from 80 to smooth their shares")
    logits = np.log(np.where(both_alive, females, 1) / np.where(both_alive, males, 1))
    weighted = weights[..., None, :] * _QUADRATIC.T
    coefficients = np.linalg.solve(weighted @ _QUADRATIC, weighted @ logits[..., None])[..., 0]
    share: Floats = (1 + np.tanh(coefficients @ _QUADRATIC[OLD].T / 2)) / 2  # The inverse logit.
    return share


def infant_ax(m0: Floats, infant_deaths: Floats, sex: str, settings: HmdSettings) -> Floats:
    """Step 4, from the m0 of each sex that the table covers. Two sexes are weighted by their infant deaths."""
    if sex != "both":
        return settings.infant_ax(m0[..., 0], sex)
    females, males = (settings.infant_ax(m0[..., index], name) for index, name in enumerate(SEXES))
    share = np.nan_to_num(ratio(infant_deaths[..., 0], infant_deaths.sum(axis=-1)), nan=0.5)
    return share * females + (1 - share) * males


def single_year_ax(mx: Floats, a0: Floats) -> Floats:
    """Half a year in every closed row but the first, and 1 / m in the open one."""
    ax = np.full(mx.shape, 0.5)
    ax[..., 0], ax[..., -1] = a0, ratio(np.ones(()), mx[..., -1])
    return ax


def columns(mx: Floats, ax: Floats, ages: Floats, radix: float) -> LifeTable:
    """Step 5. Nothing is rounded, so the rates and ex go on after lx would print as 0."""
    widths = np.diff(ages, append=np.inf)
    qx = append(np.minimum(qx_from_mx(mx[..., :-1], widths[:-1], ax[..., :-1]), 1), 1.0)
    alive = survivors(qx, radix)
    return assemble(qx, alive, person_years(alive, widths, ax))


def lexis_correction(lower: Floats, upper: Floats) -> Floats:
    """What protocol 5 adds to the mean of two populations on 1 January, from the triangles' deaths.

    The open row has the mean alone. Protocol 6 also uses the births by month, which is not done here.

    >>> lexis_correction(np.array([9.0, 5]), np.array([3.0, 0]))
    array([1., 0.])
    """
    return append((lower - upper)[..., :-1] / 6, 0.0)

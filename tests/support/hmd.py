"""The example files of Utopia, and tables made under wrong readings of the database's protocol."""

from pathlib import Path

import numpy as np

from lifecheck.api import Identity, check
from lifecheck.api.methods import computed_table
from lifecheck.engine.methods.hmd import AGES, HmdSettings, period_table
from lifecheck.methods.hmd.columns import DECIMALS, on_ages

UTOPIA = Path(__file__).parents[2] / "docs" / "examples" / "utopia"
DEATHS, EXPOSURES = (UTOPIA / "published" / f"{name}_1x1.txt" for name in ("Deaths", "Exposures"))


def counts_by_year(deaths=DEATHS, exposures=EXPOSURES):
    """Each year's deaths and exposures, by sex and age, read without lifecheck."""
    tables = [
        np.loadtxt(path, skiprows=3, usecols=(0, 2, 3)).reshape(-1, 111, 3) for path in (deaths, exposures)
    ]
    return {int(d[0, 0]): (d[:, 1:].T, e[:, 1:].T) for d, e in zip(*tables, strict=True)}


def printed(made, year, sex, ages=AGES, region="Utopia", title=""):
    columns = {
        name: (values, DECIMALS[name]) for name, values in on_ages(made, ages).items() if name in DECIMALS
    }
    identity = Identity(region, sex, str(year))
    return computed_table(f"{year}-{sex}", identity, ages, np.diff(ages, append=np.inf), columns, title)


def check_from_counts(*tables, deaths=DEATHS, population=EXPOSURES, **arguments):
    return check(*tables, method="hmd", deaths=deaths, population=population, **arguments)


def errors(audit):
    return [finding for finding in audit.findings if finding.severity == "error"]


def switching_where(few_deaths):
    def reading(deaths, exposures, sex):
        age = next((age for age in range(80, 95) if few_deaths(*deaths[:, age])), 95)
        return period_table(deaths, exposures, sex, HmdSettings(switch_age=age))

    return reading


def with_setting(**settings):
    return lambda deaths, exposures, sex: period_table(deaths, exposures, sex, HmdSettings(**settings))


def both_sexes_by_their_own_fit(deaths, exposures, sex):
    right = period_table(deaths, exposures, sex)
    if sex != "both":
        return right
    pooled = [
        np.concatenate([count[:, :80], np.tile(count[:, 80:].mean(axis=0), (2, 1))], axis=1)
        for count in (deaths, exposures)
    ]
    return period_table(*pooled, sex, HmdSettings(switch_age=int(right.switch_age)))


WRONG_READINGS = {
    "Coale and Demeny's a0": with_setting(a0="coale-demeny"),
    "the switch age from total deaths": switching_where(lambda females, males: females + males <= 100),
    "the switch age from male deaths": switching_where(lambda females, males: males <= 100),
    "under 100 for 100 or fewer": switching_where(lambda females, males: min(females, males) < 100),
    "both sexes by a fit of their own": both_sexes_by_their_own_fit,
    "protocol 5's weights": with_setting(female_share="unweighted"),
}
"""From one year's deaths and exposures, and a sex, to a table."""


def tables_that_show(reading, by_year, region="Utopia"):
    """The tables whose printed digits the reading changes."""
    for year, counts in by_year.items():
        for sex in ("female", "male", "both"):
            wrong, right = (
                printed(make(*counts, sex), year, sex, region=region) for make in (reading, period_table)
            )
            if any((wrong.values(name) != right.values(name)).any() for name in DECIMALS):
                yield wrong

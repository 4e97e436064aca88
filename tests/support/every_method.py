"""Every method's tables for an invented population: unrounded from the engine, and printed by `build`.

A new method adds a line to `UNROUNDED` and to `PRINTED`, and the property tests then cover it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from lifecheck import api
from lifecheck.engine import Observed, abridge, compress
from lifecheck.engine.methods import bourbeau_1997, chiang, hmd, statcan_current, un_1982
from lifecheck.engine.methods import statcan_2006_counts as statcan_2006
from lifecheck.engine.methods.statcan_2006 import CompleteSettings
from lifecheck.engine.methods.statcan_2006_abridged import AbridgedSettings
from lifecheck.engine.methods.statcan_2006_infant import InfantSettings, infant_durations, infant_table
from lifecheck.engine.methods.table import ordinary_table
from support.bourbeau import MEN_1901
from support.counts import simulated

SINGLE_AGES = np.arange(111.0)
YEARS = (2020, 2021, 2022)


def groups_to(open_age):
    return np.array([0.0, 1.0, *range(5, open_age + 1, 5)])


def widths_of(ages):
    return np.diff(ages, append=np.inf)


@dataclass(frozen=True)
class Population:
    """Its death rate is the sum of three: one that fades in childhood, a constant, and one of old age."""

    sex: str
    infant_rate: float
    constant_rate: float
    rate_at_80: float
    seed: int
    """Of the chance in its numbers of deaths."""

    def counts(self, ages):
        """One year's deaths and population, in the groups that start at `ages`."""
        old_age_odds = self.rate_at_80 * np.exp(0.1 * (SINGLE_AGES - 80))
        mx = self.infant_rate * 0.1**SINGLE_AGES + self.constant_rate + old_age_odds / (1 + old_age_odds)
        alive = np.ceil(500_000 * np.exp(-np.cumsum(mx))) + 200
        deaths = np.random.default_rng(self.seed).poisson(alive * mx).astype(float)
        return Observed(*(np.add.reduceat(count, ages.astype(int)) for count in (deaths, alive)))

    def frames(self):
        """Three years of deaths and of population, as `build` takes them."""
        counts = self.counts(SINGLE_AGES)
        keys = {"sex": self.sex, "age": [*map(str, range(110)), "110+"]}
        return [
            pd.concat(pd.DataFrame(keys | {"year": year, name: getattr(counts, name)}) for year in YEARS)
            for name in ("deaths", "population")
        ]

    @property
    def e0(self):
        """A life expectancy in the range of the United Nations' model."""
        return float(np.clip(ordinary(self)[0].ex[0], 35, 75))


populations = st.builds(
    Population,
    sex=st.sampled_from(["male", "female"]),
    infant_rate=st.floats(0.002, 0.2),
    constant_rate=st.floats(0.0002, 0.008),
    rate_at_80=st.floats(0.04, 0.15),
    seed=st.integers(0, 1000),
)


def ordinary(people, ages=SINGLE_AGES):
    widths = widths_of(ages)
    return ordinary_table("mx", people.counts(ages).mx, ages, widths, sex=people.sex).table, widths


def current(people, recipe, ages):
    return recipe(people.counts(ages)).table, widths_of(ages)


def complete_2006(people):
    made = statcan_2006.complete_from_counts(people.counts(SINGLE_AGES), 1.0, CompleteSettings())
    return made.estimates.table, np.ones(110)


def abridged_2006(people):
    made = statcan_2006.abridged_from_counts(people.counts(groups_to(100)), AbridgedSettings())
    return made.estimates.table, widths_of(groups_to(100))


def infant_2006(people):
    qx = people.infant_rate * np.random.default_rng(people.seed).dirichlet(np.ones(21))
    T1 = complete_2006(people)[0].Tx[1]
    return infant_table(qx, T1, np.array([0.1]), InfantSettings()), infant_durations(InfantSettings())


def bourbeau(people, ages=None):
    """The law's parameters are drawn, as a fit would take most of the tests' time."""
    law = np.array([people.infant_rate / 3, 0.26, 0.33, people.constant_rate, 4.8, 21, 1.4e-4, 1.086])
    settings = bourbeau_1997.Settings()
    table = bourbeau_1997.complete_table(
        bourbeau_1997.yearly_qx(law, people.sex, settings), people.sex, settings
    )
    return (table, np.ones(len(table.lx))) if ages is None else (compress(table, ages), widths_of(ages))


def united_nations(people):
    pattern = ("latin-american", "chilean", "south-asian", "far-eastern", "general")[people.seed % 5]
    return un_1982.model_table(pattern, people.sex, people.e0).table, widths_of(groups_to(85))


def two_sexes(people):
    """The database's method needs the counts of both. The men differ from the women in their old age."""
    return replace(people, sex="female"), replace(people, sex="male", rate_at_80=1.3 * people.rate_at_80)


def database(people, sex, ages=SINGLE_AGES):
    counts = [one.counts(SINGLE_AGES) for one in two_sexes(people)]
    made = hmd.period_table([one.deaths for one in counts], [one.population for one in counts], sex)
    return abridge(made.table, SINGLE_AGES, ages)[0], widths_of(ages)


def small_area(people):
    ages = groups_to((85, 90, 95)[people.seed % 3])
    counts = people.counts(ages)
    return chiang.small_area_table(counts.deaths, counts.population).table, widths_of(ages)


UNROUNDED = {
    "table:complete": ordinary,
    "table:abridged": lambda people: ordinary(people, groups_to(85)),
    "statcan-2006:complete": complete_2006,
    "statcan-2006:abridged": abridged_2006,
    "statcan-2006:infant": infant_2006,
    "statcan-current:complete": lambda people: current(people, statcan_current.complete_table, SINGLE_AGES),
    "statcan-current:abridged": lambda people: current(people, statcan_current.abridged_table, groups_to(90)),
    "bourbeau-1997:complete": bourbeau,
    "bourbeau-1997:abridged": lambda people: bourbeau(people, groups_to(100).astype(int)),
    "un-1982:abridged": united_nations,
    "hmd:complete": lambda people: database(people, people.sex),
    "hmd:abridged": lambda people: database(people, "both", groups_to(110)),
    "chiang:abridged": small_area,
}
"""From a `Population` to a `LifeTable` and the widths of its rows."""


def printed_ordinary(people, ages):
    return api.build_table(pd.DataFrame({"age": ages, "mx": people.counts(ages).mx}), sex=people.sex)


def printed_infants(people):
    """From the example files, which have the births by month and the deaths by day that it needs."""
    deaths, population, births, infants = map(simulated, ("deaths", "population", "births", "infant-deaths"))
    return api.build_statcan_2006(
        deaths,
        population,
        region="Mainland",
        sex=people.sex,
        kind="infant",
        births=births,
        infant_deaths=infants,
    )


def printed_bourbeau(people, complete):
    quotients = pd.DataFrame({"age": groups_to(80), "qx": MEN_1901 * (0.7 + 2 * people.rate_at_80)})
    return [api.build_bourbeau_1997(quotients, sex=people.sex, complete=complete)]


def printed_database(people, kind):
    deaths, population = map(pd.concat, zip(*(one.frames() for one in two_sexes(people)), strict=True))
    return api.build_hmd(deaths, population, years="2020-2022", kind=kind)


PRINTED = {
    "table:complete": lambda people: printed_ordinary(people, SINGLE_AGES),
    "table:abridged": lambda people: printed_ordinary(people, groups_to(85)),
    "statcan-2006:complete": lambda people: api.build_statcan_2006(*people.frames(), kind="complete"),
    "statcan-2006:abridged": lambda people: api.build_statcan_2006(*people.frames(), kind="abridged"),
    "statcan-2006:infant": printed_infants,
    "statcan-current:complete": lambda people: api.build_statcan_current(*people.frames(), kind="complete"),
    "statcan-current:abridged": lambda people: api.build_statcan_current(*people.frames(), kind="abridged"),
    "bourbeau-1997:complete": lambda people: printed_bourbeau(people, complete=True),
    "bourbeau-1997:abridged": lambda people: printed_bourbeau(people, complete=False),
    "un-1982:abridged": lambda people: api.build_un_1982(None, people.sex, people.e0),
    "hmd:complete": lambda people: printed_database(people, "complete"),
    "hmd:abridged": lambda people: printed_database(people, "abridged"),
    "chiang:abridged": lambda people: api.build_chiang(*people.frames(), years="2020-2022"),
}
"""From a `Population` to printed tables."""

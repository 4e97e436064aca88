"""Writes the simulated counts in this folder. They describe no real population.

Every life is drawn from a known law of mortality, and every file is a tally of the same lives.
Run `python simulate.py [FOLDER]`.
"""

import csv
import sys
from pathlib import Path

import numpy as np

BIRTHS_A_YEAR = {"Mainland": 40_000, "Island": 300}  # of each sex
SEXES = ("male", "female")
YEARS = (2020, 2021, 2022)
CENSUSES = (2018, 2023)
OLDEST = 120
DAY = 1 / 365.25
INFANT_STARTS = [day * DAY for day in (0, 1, 2, 3, 4, 5, 6, 7, 14, 21, 28)] + [m / 12 for m in range(2, 12)]
INFANT_LABELS = [
    *(f"{day} to {day + 1} days" for day in range(7)),
    *(f"{day} to {day + 7} days" for day in (7, 14, 21)),
    "28 days to 2 months",
    *(f"{month} to {month + 1} months" for month in range(2, 12)),
]


def cumulative_hazard(age, sex):
    """The truth: risks of infancy and of childhood that fade, a constant, and a logistic rise."""
    level, log_a = (1.0, -11.0) if sex == "male" else (0.8, -11.5)
    early = 0.005 * (1 - np.exp(-3 * age**0.3)) + 0.001 * (1 - np.exp(-age / 2)) + 0.0002 * age
    return level * early + (np.log1p(np.exp(log_a + 0.105 * age)) - np.log1p(np.exp(log_a))) / 0.105


def draw_lives(random, births_a_year, sex):
    """The dates of birth and of death of everyone born since the oldest person who could be counted."""
    first, last = CENSUSES[0] - OLDEST, CENSUSES[-1] + 1
    born = random.uniform(first, last, births_a_year * (last - first))
    ages = OLDEST * np.linspace(0, 1, 20_001) ** 4  # Dense in the first days, where the risk moves fastest.
    return born, born + np.interp(random.exponential(size=born.size), cumulative_hazard(ages, sex), ages)


def by_age(ages, open_age):
    counts = np.bincount(np.minimum(ages, open_age).astype(int), minlength=open_age + 1)
    return list(zip([*range(open_age), f"{open_age}+"], counts, strict=True))


def tally(born, died):
    """Yields a file's name and one of its rows."""

    def living(date, open_age):
        return by_age(date - born[(born <= date) & (date < died)], open_age)

    for year in YEARS:
        dead = (year <= died) & (died < year + 1)
        ages, cohorts = (died - born)[dead], born[dead].astype(int)
        for age in range(5):
            for cohort in (year - age, year - age - 1):
                yield "deaths", (year, age, cohort, np.sum((ages.astype(int) == age) & (cohorts == cohort)))
        yield from (("deaths", (year, age, "", count)) for age, count in by_age(ages, 110)[5:])
        yield from (("population", (year, *row)) for row in living(year + 0.5, 100))
        infants = np.histogram(ages, [*INFANT_STARTS, 1])[0]
        yield from (("infant-deaths", (year, *row)) for row in zip(INFANT_LABELS, infants, strict=True))
    for year in (*YEARS, YEARS[-1] + 1):
        yield from (("january", (year, *row)) for row in living(year, 110)[:5])
        months = np.histogram(born, 12, (year - 1, year))[0]
        yield from (("births", (year - 1, *row)) for row in enumerate(months, start=1))
    for year in CENSUSES:
        yield from (("census", (year, *row)) for row in living(year + 0.5, 110)[100:])


def write(folder):
    files = {
        "deaths": [("region", "sex", "year", "age", "cohort", "deaths")],
        "population": [("region", "sex", "year", "age", "population")],
        "january": [("region", "sex", "year", "age", "population")],
        "census": [("region", "sex", "year", "age", "population")],
        "births": [("region", "sex", "year", "month", "births")],
        "infant-deaths": [("region", "sex", "year", "age", "deaths")],
    }
    random = np.random.RandomState(2021)  # NumPy never changes this generator's stream.
    for region, births_a_year in BIRTHS_A_YEAR.items():
        for sex in SEXES:
            for name, row in tally(*draw_lives(random, births_a_year, sex)):
                files[name].append((region, sex, *row))
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)

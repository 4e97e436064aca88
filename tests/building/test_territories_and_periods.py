"""Populations at a change of territory, counts by year of birth, and counts that sum several years."""

from pathlib import Path

import pandas as pd
import pytest

from lifecheck.api import InputError, build_statcan_current, build_table
from support.counts import simulated

FAULTS = Path(__file__).parent.parent / "faults" / "build"
DEATHS, POPULATION = FAULTS / "territory-deaths.txt", FAULTS / "territory-population.txt"


def test_the_population_before_a_change_of_territory_ends_the_year_before():
    (table,) = build_statcan_current(DEATHS, POPULATION, years=1958, sex="male", settings={"ex_decimals": 2})
    assert table.text(0, "ex") == "76.24"


def test_the_population_after_the_change_starts_its_own_year(tmp_path):
    """1959 repeats 1958 in a territory whose every count is twice as large, so its rates are the same."""
    deaths, people = (
        pd.read_csv(path, sep=r"\s+", skiprows=2, dtype={"Year": str}) for path in (DEATHS, POPULATION)
    )

    def doubled(frame, year, as_year):
        rows = frame[frame.Year == year]
        return rows.assign(Year=as_year, Female=2 * rows.Female, Male=2 * rows.Male, Total=2 * rows.Total)

    people = pd.concat(
        [people[people.Year != "1959+"], doubled(people, "1958", "1959+"), doubled(people, "1959-", "1960")]
    )
    january = tmp_path / "population.csv"
    january.write_text("Population on 1 January\n" + people.to_csv(index=False))
    deaths = pd.concat([deaths, doubled(deaths, "1958", "1959")])

    tables = build_statcan_current(deaths, january, years=["1958", "1959", "1958-1959"], sex="male")
    assert len({tuple(table.values("qx")) for table in tables}) == 1


def test_cohort_exposures_are_refused(lifecheck):
    population = FAULTS / "cohort-exposures.txt"
    run = lifecheck(
        "build", "statcan-current", "--deaths", DEATHS, "--population", population, "--years", 1958
    )
    assert run.code == 2
    assert "its years are years of birth" in run.err


def summed(name, as_name, period="2020-2022"):
    counts = simulated(name).query("region == 'Mainland' and sex == 'male'")
    return (
        counts.groupby("age", as_index=False, sort=False)[name]
        .sum()
        .rename(columns={name: as_name})
        .assign(year=period)
    )


def test_counts_that_sum_a_period_give_its_table_and_no_other():
    deaths, exposure = summed("deaths", "deaths"), summed("population", "exposure")
    by_year = [
        simulated(name)
        .query("region == 'Mainland' and sex == 'male'")
        .groupby(["year", "age"], as_index=False)[name]
        .sum()
        for name in ("deaths", "population")
    ]
    (table,), (same,) = build_statcan_current(deaths, exposure), build_statcan_current(*by_year)

    assert table.identity.period == "2020-2022"
    assert table.to_frame().equals(same.to_frame())
    with pytest.raises(InputError, match="the deaths of 2020 only in the sum of 2020-2022"):
        build_statcan_current(deaths, exposure, years="2020-2021")


def test_periods_that_overlap_are_refused():
    deaths = pd.concat([summed("deaths", "deaths"), summed("deaths", "deaths", "2021-2023")])
    with pytest.raises(InputError, match="2020-2022 and 2021-2023 overlap"):
        build_statcan_current(deaths, summed("population", "exposure"))


def test_an_ordinary_table_takes_the_period_of_its_counts():
    counts = pd.DataFrame({"year": "2020-2022", "age": ["0", "1+"], "deaths": [1, 9], "exposure": [100, 100]})
    assert build_table(counts)[0].identity.period == "2020-2022"

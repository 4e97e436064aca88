"""`lifecheck build hmd`."""

import numpy as np
import pandas as pd
import pytest

from lifecheck.api import InputError, build_hmd, diff
from lifecheck.engine.methods.hmd import period_table
from support.counts import simulated
from support.hmd import DEATHS, EXPOSURES, UTOPIA, check_from_counts, counts_by_year

LABELS = [*map(str, range(110)), "110+"]


def repeated(path, name, years):
    rows = pd.read_csv(path, sep=r"\s+", skiprows=2).query("Year == 2021").drop(columns="Total")
    return pd.concat(rows.assign(Year=year) for year in years).melt(
        ["Year", "Age"], var_name="sex", value_name=name
    )


def test_each_year_and_sex_gets_a_table_in_the_databases_columns(lifecheck, tmp_path):
    out, folder = tmp_path / "tables.csv", UTOPIA / "published"
    assert lifecheck("build", "hmd", "--deaths", folder, "--population", folder, "--out", out).code == 0

    audit = check_from_counts(out, strict=True)
    assert audit.ok
    assert list(audit.tables[0].table.columns) == ["mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
    assert [result.levels["from-counts"].counts.exact for result in audit.tables] == [8 * 111] * 6


def test_several_years_are_summed_before_the_switch_age_is_chosen():
    (table,) = build_hmd(DEATHS, EXPOSURES, years="2021-2022", sex="male", kind="abridged")
    first, second = counts_by_year().values()
    summed = period_table(*np.add(first, second), "male")

    assert summed.switch_age > period_table(*first, "male").switch_age
    assert table.rows.ages.tolist() == [0, 1, *range(5, 111, 5)]
    assert table.text(0, "Tx") == f"{summed.table.Tx[0]:.0f}"


@pytest.mark.parametrize(
    ("years", "periods"), [(None, ["2010-2014", "2015-2017"]), ("2012-2015", ["2012-2014"])]
)
def test_blocks_start_at_multiples_and_a_lone_year_is_dropped(years, periods):
    counts = repeated(DEATHS, "deaths", range(2009, 2018)), repeated(EXPOSURES, "exposure", range(2009, 2018))
    tables = build_hmd(*counts, years=years, blocks=5, sex="male")
    assert [table.identity.period for table in tables] == periods


def test_protocol_5_moves_age_0_first():
    six, five = (
        build_hmd(DEATHS, EXPOSURES, years=2021, sex="male", settings={"protocol": one}) for one in (6, 5)
    )
    m0 = six[0].values("mx")[0]

    assert (six[0].text(0, "ax"), five[0].text(0, "ax")) == (
        f"{0.14929 - 1.99545 * m0:.2f}",
        f"{0.045 + 2.684 * m0:.2f}",
    )
    assert not diff(six, five).ok


def test_populations_on_1_january_are_corrected_by_the_lexis_triangles():
    rows = [(sex, age, LABELS[age]) for sex in ("female", "male") for age in range(111)]
    rates = period_table(*counts_by_year()[2021], "both").mx
    triangles = [
        (sex, label, 2021, 2021 - age - upper, 6000 * rates[age] * share)
        for sex, age, label in rows
        for upper, share in ((0, 0.75), (1, 0.25))
        if age < 110
    ]
    open_rows = [(sex, "110+", 2021, None, 6000 * rates[110]) for sex in ("female", "male")]
    deaths = pd.DataFrame(triangles + open_rows, columns=["sex", "age", "year", "cohort", "deaths"])
    people = [
        (sex, label, date, count)
        for sex, _, label in rows
        for date, count in (("2021-01-01", 5000), ("2022-01-01", 7000))
    ]
    population = pd.DataFrame(people, columns=["sex", "age", "year", "population"])
    (table,) = build_hmd(deaths.astype({"cohort": "Int64"}), population, sex="male", settings={"protocol": 5})

    assert table.text(75, "mx") == f"{rates[75] / (1 + rates[75] * 0.5 / 6):.5f}" != f"{rates[75]:.5f}"
    assert "hmd-exposures-from-triangles" in {remark.code for remark in table.remarks}


def test_counts_that_stop_before_110_are_refused_with_the_way_out():
    with pytest.raises(
        InputError, match=r"too wide from age 100. Give both sexes' counts at single ages to 110\+"
    ):
        build_hmd(simulated("deaths"), simulated("population"), region="Mainland", years=2021)


@pytest.mark.parametrize("arguments", [{"blocks": 0}, {"blocks": 5, "span": 2}, {"blocks": 5, "years": 2021}])
def test_blocks_that_make_no_period_are_refused(arguments):
    with pytest.raises(InputError, match="The blocks are of"):
        build_hmd(DEATHS, EXPOSURES, **arguments)

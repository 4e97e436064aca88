"""Statistics Canada's methods against its published tables, from Canada's real deaths and populations."""

import numpy as np
import pandas as pd
import pytest

from lifecheck.api import check, extract, show
from lifecheck.methods.statcan_2006.building import build_statcan_2006
from lifecheck.methods.statcan_current.building import build_statcan_current


@pytest.fixture(scope="module")
def canada(corpus):
    return corpus("counts/hmd-canada-deaths-to-2022.txt"), corpus("counts/statcan-population-17100005.zip")


@pytest.fixture(scope="module")
def current(canada):
    tables = build_statcan_current(*canada, years=[*range(2001, 2011), "2016-2018"], sex=["male", "female"])
    return {(table.identity.sex, table.identity.period): table for table in tables}


def test_the_published_tables_follow_the_current_method(corpus):
    audit = check(
        corpus("tables/statcan-2016-2018.xlsx"),
        corpus("tables/statcan-tidy-qx.csv"),
        method="statcan-current",
        strict=True,
    )
    assert audit.ok
    kinds = [
        (len(table.table.rows), table.levels["from-printed"].counts.checked > 100) for table in audit.tables
    ]
    assert (kinds.count((111, True)), kinds.count((20, True))) == (130, 9)
    assert sum(finding.code == "spline-seven-knots" for finding in audit.findings) == 9


def test_a_published_qx_raised_by_three_last_digits_at_age_40_fails(corpus):
    frame = pd.read_csv(corpus("tables/statcan-tidy-qx.csv")).query("year == 2005")
    frame.loc[frame.age == 40, "prob_death"] += 3e-5
    errors = [one for one in check(frame, method="statcan-current").findings if one.severity == "error"]
    assert [(one.code, one.age) for one in errors] == [("off-spline", 40)] * 4


def test_canadas_single_years_give_the_published_qx_within_one_last_digit_at_ages_1_to_79(corpus, current):
    published = pd.read_csv(corpus("tables/statcan-tidy-qx.csv")).query(
        "province == 'CA' and 2001 <= year <= 2010"
    )
    gaps = [
        np.rint(1e5 * (current["male" if sex == "M" else "female", str(year)].values("qx") - rows.prob_death))
        for (sex, year), rows in published.groupby(["sex", "year"])
    ]
    assert len(gaps) == 20
    assert np.abs(gaps)[:, 1:80].max() <= 1
    # Measured, not derived: the public counts lack Lexis triangles and census proportions.
    assert np.count_nonzero(np.array(gaps)[:, 1:80] == 0) >= 1432
    assert np.all(np.maximum.reduceat(np.abs(gaps).max(axis=0), [0, 80, 95]) <= [11, 76, 344])


def test_life_expectancy_for_2016_to_2018_is_within_0_06_of_the_workbooks(corpus, current):
    """The workbook is a preliminary release without Yukon, so the tolerance is measured, not derived."""
    published = {
        t.identity.sex: t
        for t in extract(corpus("tables/statcan-2016-2018.xlsx")).tables
        if t.identity.region == "Canada"
    }
    for sex in ("male", "female"):
        theirs = published[sex].values("Tx")[0] / published[sex].values("lx")[0]
        assert current[sex, "2016-2018"].values("ex")[0] == pytest.approx(theirs, abs=0.06)


def test_the_2006_method_gives_life_expectancy_within_0_05_of_tables_2a_and_2b(canada):
    """The 2001 population has been revised since, so the tolerance is measured, not derived."""
    built = build_statcan_2006(*canada, years="2000-2002", region="Canada")
    for ours, theirs in zip(built, show("statcan-2006/2a", "statcan-2006/2b"), strict=True):
        assert ours.identity.sex == theirs.identity.sex
        assert ours.values("ex")[0] == pytest.approx(theirs.values("ex")[0], abs=0.05)

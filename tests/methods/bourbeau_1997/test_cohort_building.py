"""`lifecheck build bourbeau-1997 --cohort`, against the published cohorts."""

import numpy as np
import pandas as pd
import pytest

from lifecheck import api
from lifecheck.reports.tables import remarks_of
from lifecheck.reports.wording import message
from support.bourbeau_folder import published


def periods(prefix="2.1"):
    tables = [table for name, table in published().tables.items() if name.startswith(prefix)]
    rows = [
        (int(t.identity.period), age, qx)
        for t in tables
        for age, qx in zip(t.rows.ages[:18], t.values("qx"), strict=False)
    ]
    return pd.DataFrame(rows, columns=["year", "age", "qx"])


def build(cohorts, source=None, sex="male", **options):
    return api.build_bourbeau_1997_cohorts(
        periods() if source is None else source, sex=sex, cohorts=cohorts, **options
    )


def digits_apart(built, name, column):
    theirs = published().tables[name].values(column)[: len(built.rows)]
    assert np.array_equal(np.isnan(theirs), np.isnan(built.values(column)))
    return np.nanmax(np.abs(np.rint((built.values(column) - theirs) * (1e5 if column == "qx" else 1))))


def test_period_quotients_give_every_digit_of_the_table_of_women_born_in_1841():
    (built,) = build(1841, periods("2.2"), "female")
    table = published().tables["5.1-1841-female"]
    assert all(built.columns[name].texts() == table.columns[name].texts() for name in table.columns)


def test_cohort_quotients_are_the_published_ones_but_for_halves_rounded_down():
    years = [1821, 1831, 1901, 1931]
    for year, built in zip(years, build(years, kind="quotients"), strict=True):
        assert digits_apart(built, f"2.3-{year}", "qx") <= 1


def test_truncated_tables_end_where_the_published_ones_do():
    years = list(range(1946, 1992, 5))
    for year, built in zip(years, build(years, kind="truncated", observed_until=1991), strict=True):
        assert built.rows.ages.tolist() == published().tables[f"5.3-{year}-male"].rows.ages.tolist()
        assert max(digits_apart(built, f"5.3-{year}-male", column) for column in ("lx", "dx", "qx")) <= 1


def test_a_cohort_between_two_others_is_interpolated_and_says_so():
    before, between, after = build([1841, 1843, 1851], kind="quotients")
    assert between.values("qx") == pytest.approx(
        0.8 * before.values("qx") + 0.2 * after.values("qx"), abs=1e-5
    )
    assert [
        message(one) for one in remarks_of([before, between, after]) if one.code.startswith("cohort")
    ] == ["its quotients were interpolated between those of the cohorts born in 1841 and 1851"]


@pytest.mark.parametrize(
    ("born", "ages"), [(1821, ["0", "1"]), (1816, ["0", "1", "5", "10"]), (1941, ["75", "80"])]
)
def test_quotients_from_outside_the_periods_are_a_warning(born, ages):
    (remark,) = (one for one in build(born)[0].remarks if one.code == "cohort-projected")
    assert (remark.severity, remark.params["ages"]) == ("warning", ages)


@pytest.mark.parametrize(
    ("cohort", "options", "words"),
    [
        (1971, {}, "no period gives its quotient at age 50, which it reaches in 2021"),
        (1791, {"kind": "quotients"}, "no period gives its quotient at age 0"),
        (1996, {"kind": "truncated", "observed_until": 1991}, "born after 1991"),
        (1901, {"observed_until": 1991}, "Add --kind truncated"),
        (1901, {"kind": "infant"}, "has no 'infant' tables"),
        (1901, {"region": "Quebec"}, "choose one region"),
        (1901, {"settings": {"interpolated_q0": True}}, "is no setting"),
        ("1901", {}, "years of birth"),
    ],
)
def test_what_cannot_be_built_is_refused_with_its_cause(cohort, options, words):
    with pytest.raises(api.InputError, match=words):
        build(cohort, **options)


def test_years_off_the_five_year_steps_are_refused():
    with pytest.raises(api.InputError, match="1831 and 1842 are not a multiple of 5 apart"):
        build(1901, periods().replace({"year": {1841: 1842}}))


@pytest.mark.parametrize("kind", ["abridged", "complete", "truncated"])
def test_what_the_command_builds_passes_check_by_its_method(lifecheck, tmp_path, kind):
    periods().to_csv(tmp_path / "periods.csv", index=False)
    options = ["--sex", "male", "--cohort", "1931", "--kind", kind, "--out", tmp_path / "table.csv"]
    assert lifecheck("build", "bourbeau-1997", "--from", tmp_path / "periods.csv", *options).code == 0
    assert lifecheck("check", tmp_path / "table.csv", "--method", "bourbeau-1997").code == 0


def test_a_truncated_table_alone_fails_on_deaths_that_are_not_lx_qx():
    (table,) = build(1946, kind="truncated", observed_until=1991)
    frame = pd.DataFrame(
        {"age": table.rows.ages, **{name: table.columns[name].texts() for name in table.columns}}
    )
    frame.loc[2, "qx"] = "0.00425"
    audit = api.check(frame, method="bourbeau-1997")
    assert audit.tables[0].levels["from-printed"].counts.failed == 1

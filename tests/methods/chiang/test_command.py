"""`build chiang`, on invented wards."""

import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lifecheck import api

FAULTS = Path(__file__).parents[2] / "faults" / "build"
WARDS = FAULTS / "healthy-ward.csv"
POOLED = ("--years", "2015-2019")


def at_birth(text):
    tables = pd.read_csv(io.StringIO(text), dtype=str)
    return tables[tables["age"] == "0"].set_index("region")


def e0s(tables):
    return {table.identity.region: table.text(0, "ex") for table in tables}


def left_out(tables):
    return [remark.params for remark in tables[0].remarks if remark.code == "chiang-left-out"]


@pytest.fixture
def wards():
    return pd.read_csv(WARDS, dtype={"age": str})


def test_an_area_without_old_deaths_is_left_out_and_the_rest_are_built(lifecheck):
    run = lifecheck("build", "chiang", "--from", FAULTS / "ward-without-old-deaths.csv")

    assert run.code == 0
    assert list(at_birth(run.out)["table"]) == ["ward-01-female", "ward-02-male", "ward-02-female"]
    assert "warning[chiang-left-out] Ward 01 male is left out: nobody died at 90+" in run.err


def test_a_wide_estimate_is_suppressed_and_never_replaced(lifecheck):
    run = lifecheck("build", "chiang", "--from", WARDS, *POOLED)

    first = at_birth(run.out)
    assert first["ex"].to_dict() == {"Ward 01": "F", "Ward 06": "80.51", "Ward 12": "79.74"}
    assert set(first.loc["Ward 01", ["me_ex", "se_ex", "ex_lower95", "ex_upper95"]]) == {"F"}
    assert "e0 would be 92.96 ± 14.56" in run.err
    shown = lifecheck("build", "chiang", "--from", WARDS, *POOLED, "--set", "max_interval=none")
    assert at_birth(shown.out).loc["Ward 01", ["ex", "me_ex"]].tolist() == ["92.96", "14.56"]


def test_the_open_group_may_start_at_85(lifecheck):
    run = lifecheck("build", "chiang", "--from", FAULTS / "open-at-85.csv", *POOLED)

    assert run.code == 0
    regrouped = lifecheck("build", "chiang", "--from", WARDS, *POOLED, "--open-age", 85)
    assert at_birth(run.out).loc["Ward 12"].equals(at_birth(regrouped.out).loc["Ward 12"])
    assert run.out.splitlines()[-1].split(",")[6] == "85+"


@pytest.mark.parametrize(
    ("last", "asked", "label"), [(110, None, "90+"), (110, 95, "95+"), (95, None, "95+")]
)
def test_single_ages_are_grouped(last, asked, label):
    counts = pd.DataFrame({"age": [*map(str, range(last)), f"{last}+"], "deaths": 20, "population": 1000})
    (table,) = api.build_chiang(counts, open_age=asked)

    assert table.rows.labels[-1] == label
    assert set(table.values("mx")) == {0.02}


def test_an_areas_table_is_the_same_without_the_others(wards):
    together = api.build_chiang(wards, years="2015-2019")[1]
    (alone,) = api.build_chiang(wards[wards["region"] == "Ward 06"], years="2015-2019")

    for name, column in alone.all_columns.items():
        assert column.texts() == together.all_columns[name].texts()


def test_the_limits_are_at_the_confidence_that_their_headers_name():
    (table,) = api.build_chiang(
        WARDS, years="2015-2019", region="Ward 06", confidence=99.8, settings={"ex_decimals": 8}
    )
    se, lower, upper = (
        table.other_columns[name].values for name in ("se_ex", "ex_lower99.8", "ex_upper99.8")
    )

    assert np.allclose([table.values("ex") - lower, upper - table.values("ex")], 3.090232 * se)


def ward_06_at(wards, age):
    return (wards["region"] == "Ward 06") & (wards["age"] == age)


@pytest.mark.parametrize(
    ("change", "case"),
    [
        (lambda w: w.assign(population=w["population"].mask(ward_06_at(w, "5-9"), 0)), "no-population"),
        (lambda w: w.assign(deaths=w["deaths"].mask(ward_06_at(w, "90+"), 900)), "high-rate"),
        (lambda w: w.assign(deaths=w["deaths"].astype(str).mask(ward_06_at(w, "5-9"), "x")), "unusable"),
        (lambda w: w.assign(deaths=w["deaths"].astype(str).mask(ward_06_at(w, "5-9"), "<5")), "unusable"),
        (
            lambda w: w.assign(deaths=w["deaths"].astype(str).mask(ward_06_at(w, "0"), "Suppressed")),
            "unusable",
        ),
        (lambda w: w[~ward_06_at(w, "40-44")], "unusable"),
        (lambda w: w[(w["region"] != "Ward 06") | (w["year"] != 2017)], "absent"),
        (
            lambda w: w[~ward_06_at(w, "1-4")].assign(age=w["age"].mask(ward_06_at(w, "0"), "0-4")),
            "other-groups",
        ),
    ],
)
def test_one_areas_faulty_counts_stop_no_other(wards, change, case):
    tables = api.build_chiang(change(wards), years="2015-2019")

    assert e0s(tables) == {"Ward 01": "F", "Ward 12": "79.74"}
    assert [(one["name"], one["case"]) for one in left_out(tables)] == [("Ward 06 male 2015-2019", case)]


@pytest.mark.parametrize("column", ["deaths", "population"])
def test_a_negative_count_leaves_out_its_area_although_the_years_sum_to_more(wards, column):
    wards.loc[ward_06_at(wards, "80-84") & (wards["year"] == 2016), column] = -1
    tables = api.build_chiang(wards, years="2015-2019")

    assert e0s(tables) == {"Ward 01": "F", "Ward 12": "79.74"}
    assert f"Ward 06 male 2016: the count of {column} at age 80 is negative" in left_out(tables)[0]["reason"]


def test_a_suppressed_last_age_does_not_make_the_one_before_it_the_open_group(wards):
    deaths = wards["deaths"].astype(str).mask(ward_06_at(wards, "90+"), "x")
    bare = wards.assign(deaths=deaths, age=wards["age"].str.extract(r"(\d+)"))
    tables = api.build_chiang(bare, years="2015-2019")

    assert list(e0s(tables)) == ["Ward 01", "Ward 12"]
    assert "deaths at age 90 is missing" in left_out(tables)[0]["reason"]


def test_tables_with_an_ex_that_is_wholly_suppressed_pass_a_strict_check(lifecheck, tmp_path):
    lifecheck(
        "build", "chiang", "--from", WARDS, *POOLED, "--set", "max_interval=0.1", "--out", tmp_path / "t.csv"
    )
    counts = ("--method", "chiang", "--deaths", WARDS, "--population", WARDS)

    assert set(pd.read_csv(tmp_path / "t.csv")["ex"]) == {"F"}
    assert lifecheck("check", tmp_path / "t.csv", "--strict", *counts).code == 0


def test_a_population_of_just_the_minimum_is_too_small(wards):
    people = wards.loc[wards["region"] == "Ward 01", "population"].sum()

    for least, cases in ((people, ["small-population"]), (people - 1, [])):
        tables = api.build_chiang(wards, years="2015-2019", settings={"min_population": least})
        assert [one["case"] for one in left_out(tables)] == cases


def test_totals_are_passed_over_and_unknown_ages_shared_out(wards):
    totals = wards.groupby(["region", "year", "sex"], as_index=False)[["deaths", "population"]].sum()
    with_totals = pd.concat([wards, totals.assign(age="Total")])
    assert e0s(api.build_chiang(with_totals, years="2015-2019"))["Ward 06"] == "80.51"

    # As many again of unknown age double every rate.
    unknown = api.build_chiang(
        pd.concat([wards, totals.assign(age="unknown", population=0)]), years="2015-2019"
    )
    doubled = api.build_chiang(wards.assign(deaths=2 * wards["deaths"]), years="2015-2019")
    assert float(e0s(unknown)["Ward 06"]) == float(e0s(doubled)["Ward 06"])
    assert "counts-unknown" in [remark.code for remark in unknown[1].remarks]


def test_both_sexes_are_added_up_when_asked():
    tables = api.build_chiang(FAULTS / "ward-without-old-deaths.csv", sex="both")
    assert [table.id for table in tables] == ["ward-01-both", "ward-02-both"]


def test_areas_whose_names_differ_in_punctuation_keep_distinct_ids(wards):
    renamed = wards.replace({"Ward 06": "Mill, East", "Ward 12": "Mill (East)"})
    assert len({table.id for table in api.build_chiang(renamed, years="2015-2019")}) == 3


def test_every_format_has_the_limits(lifecheck, tmp_path):
    build = ("build", "chiang", "--deaths", WARDS, "--population", WARDS, *POOLED, "--region", "Ward 06")
    (table,) = json.loads(lifecheck(*build, "--format", "json").out)["tables"]
    assert table["columns"]["ex_lower95"][0] == "79.72"
    assert "79.72" in lifecheck(*build, "--format", "text").out
    assert "ex_lower95,79.72" in lifecheck(*build, "--format", "cells").out
    lifecheck(*build, "--out", tmp_path / "wards.xlsx")
    assert (
        next(openpyxl.load_workbook(tmp_path / "wards.xlsx").active.iter_rows(2, values_only=True))[-2]
        == 79.72
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "give either --from"),
        (("--deaths", WARDS), "give either --from"),
        (("--from", WARDS, "--confidence", "0.95"), "must be from 50 to"),
        (("--from", WARDS, "--confidence", "90", "--set", "confidence=99"), "given twice"),
        (("--from", WARDS, "--open-age", "80"), "one of 85, 90, 95"),
        (("--from", WARDS, "--open-age", "95"), "cannot be summed into the age group 90-94"),
        (("--from", WARDS, "--region", "Ward 01"), "pool more years with --years"),
        (("--from", WARDS, "--years", "2010-2019"), "only in 2015-2019"),
        (("--from", WARDS, "--set", "min_pop=1"), "Did you mean min_population?"),
        (("--from", WARDS, "--column", "deaths=population", "--column", "population=deaths"), "not swapped"),
    ],
)
def test_what_cannot_be_built_is_refused_with_the_reason(lifecheck, arguments, words):
    run = lifecheck("build", "chiang", *arguments)

    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_statistics_canadas_method_warns_of_what_borrowing_does_to_e0(wards):
    def warnings(counts):
        ward, *_ = api.build_statcan_current(counts, counts, years="2015-2019")
        return [(one.severity, one.params) for one in ward.remarks if one.code == "counts-own-rates-replaced"]

    assert warnings(wards) == [
        ("warning", {"case": "moved", "own_e0": "92.92", "e0": "80.15", "effect": "-12.77"})
    ]
    no_old_deaths = wards["deaths"].mask((wards["region"] == "Ward 01") & (wards["age"] == "90+"), 0)
    assert [params["case"] for _, params in warnings(wards.assign(deaths=no_old_deaths))] == ["undefined"]
    assert warnings(wards.assign(deaths=wards["deaths"] + 3, population=wards["population"] + 50)) == []


def test_a_life_expectancy_that_no_population_has_is_doubted():
    ages = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 90, 5)), "90+"]
    (table,) = api.build_chiang(pd.DataFrame({"age": ages, "deaths": 5000, "population": 1_000_000}))

    assert "ex-implausible" in [remark.code for remark in table.remarks]


def test_the_order_of_the_rows_does_not_matter(wards):
    assert e0s(api.build_chiang(wards.sample(frac=1, random_state=0), years="2015-2019")) == e0s(
        api.build_chiang(wards, years="2015-2019")
    )


def test_a_bare_last_age_is_the_open_group_with_a_warning(wards):
    tables = api.build_chiang(wards.assign(age=wards["age"].str.extract(r"(\d+)")), years="2015-2019")

    assert e0s(tables)["Ward 06"] == "80.51"
    assert [remark.code for remark in tables[1].remarks] == ["counts-last-age-open"]

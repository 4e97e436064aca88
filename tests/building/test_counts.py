"""Building tables from files of counts. The counts are simulated, and their true mortality is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lifecheck.api import InputError, ReadOptions, show
from lifecheck.building.limits import confidence_limits
from lifecheck.methods.statcan_2006.building import build_statcan_2006
from lifecheck.methods.statcan_current.building import build_statcan_current
from lifecheck.reference.golden import golden_text
from support.counts import SIMULATED, SIMULATION, remarks, simulated, true_qx, true_survival

DEATHS, POPULATION, JANUARY, CENSUS, BIRTHS, INFANTS = map(
    simulated, ("deaths", "population", "january", "census", "births", "infant-deaths")
)
MEN = {"region": "Mainland", "sex": "male"}


def only(frame, **values):
    return frame[np.logical_and.reduce([frame[name].isin([value]) for name, value in values.items()])]


def without(frame, **values):
    return frame.drop(only(frame, **values).index)


def build(deaths=DEATHS, population=POPULATION, method=build_statcan_current, **more):
    (table,) = method(deaths, population, **MEN | more)
    return table


@cache
def plain():
    return build()


def same(one, other):
    return golden_text(one) == golden_text(other)


def test_the_seven_steps_recover_the_true_mortality_within_their_margins():
    table = build(january=JANUARY, census=CENSUS)
    assert list(remarks(table)) == ["counts-census-split dated"]
    misses = np.abs(table.values("qx")[:110] - true_qx(np.arange(111))) / table.values("me_qx")[:110]
    assert misses[0] < 1
    assert np.mean(misses < 1) >= 0.95
    ages = 120 * np.linspace(0, 1, 5001) ** 2
    assert abs(table.values("ex")[0] - np.trapezoid(true_survival(ages), ages)) < table.values("me_ex")[0]


def test_the_five_abridged_steps_recover_it_too():
    table = build(kind="abridged", january=JANUARY)
    misses = np.abs(table.values("qx")[:-1] - true_qx(table.rows.ages)) / table.values("me_qx")[:-1]
    assert np.mean(misses < 1) >= 0.8
    assert misses.max() < 2


@pytest.mark.parametrize("kind", ["complete", "abridged", "infant"])
def test_the_2006_method_recovers_the_true_risk_of_the_first_year(kind):
    table = build(method=build_statcan_2006, kind=kind, january=JANUARY, births=BIRTHS, infant_deaths=INFANTS)
    died = 1e5 - (table.values("lx") - table.values("dx"))[-1 if kind == "infant" else 0]
    expected = 1e5 * true_qx([0, 1])[0]
    assert abs(died - expected) < 1.96 * expected / np.sqrt(only(INFANTS, **MEN).deaths.sum())
    assert not any(code.startswith("counts-young") for code in remarks(table))


def test_the_example_files_are_tallies_of_the_same_lives():
    """Those aged 1 on a 1 January were 0 a year before, less the two triangles between."""
    alive, dead = only(JANUARY, **MEN), only(DEATHS, **MEN, year=2020, cohort=2019).deaths.sum()
    assert (
        only(alive, year=2020, age="0").population.item() - dead
        == only(alive, year=2021, age="1").population.item()
    )
    assert INFANTS.deaths.sum() == only(DEATHS, age="0").deaths.sum()


def test_the_simulation_draws_lives_from_its_stated_law():
    born, died = SIMULATION["draw_lives"](np.random.RandomState(0), 200, "male")
    assert np.mean(died - born > 80) == pytest.approx(true_survival(80), abs=0.01)
    assert {name for name, _ in SIMULATION["tally"](born, died)} == {
        path.stem for path in SIMULATED.glob("*.csv")
    }


def test_one_call_builds_every_region_sex_and_period_as_it_builds_each():
    tables = build_statcan_current(DEATHS, POPULATION, span=2)
    assert [table.id for table in tables] == [
        f"{region}-{sex}-{period}"
        for region in ("mainland", "island")
        for sex in ("male", "female", "both")
        for period in ("2020-2021", "2021-2022")
    ]
    assert same(tables[7], build(region="island", years="2021-2022"))


def test_rates_pool_the_years_and_both_sexes_pool_their_counts():
    deaths, alive = (only(frame, region="Mainland", age="0") for frame in (DEATHS, POPULATION))
    rate, f0 = (
        deaths.deaths.sum() / alive.population.sum(),
        deaths[deaths.cohort < deaths.year].deaths.sum() / deaths.deaths.sum(),
    )
    assert build(sex="both").values("qx")[0] == round(rate / (1 + (1 - f0) * rate), 5)


def test_approximations_are_named():
    assert remarks(build(DEATHS.groupby(["region", "sex", "year", "age"], as_index=False).deaths.sum())) == {
        "counts-young-approximated triangles": {"case": "triangles", "ages": ["0-4"]},
        "counts-kannisto-closed-ages": {"first": 80, "last": 99},
        "counts-assumed-factor": {"ages": ["0-4"]},
        "counts-stationary-population": {"ages": ["100-109"]},
    }


def test_triangles_may_come_in_their_own_file_and_are_scaled_to_the_deaths():
    totals = DEATHS.groupby(["region", "sex", "year", "age"], as_index=False).deaths.sum()
    triangles = DEATHS.dropna()
    assert same(build(totals, lexis=triangles), plain())
    doubled = build(totals, lexis=triangles.assign(deaths=2 * triangles.deaths))
    assert same(doubled, plain())
    assert remarks(doubled)["counts-triangles-differ"] == {"ages": [0, 1, 2, 3, 4]}


@pytest.mark.parametrize(("sex", "age"), [("male", "unknown"), ("unknown", "unknown"), ("unknown", "60")])
def test_deaths_of_unknown_age_or_sex_are_shared_out(sex, age):
    year = only(DEATHS, region="Mainland", year=2021)
    among = year[((year.sex == sex) | (sex == "unknown")) & ((year.age == age) | (age == "unknown"))]
    unknown = pd.DataFrame(
        [{"region": "Mainland", "sex": sex, "year": 2021, "age": age, "deaths": among.deaths.sum()}]
    )
    by_hand = DEATHS.copy()
    by_hand.loc[among.index, "deaths"] *= 2
    table = build(pd.concat([DEATHS, unknown]))
    assert same(table, build(by_hand))
    assert remarks(table)["counts-unknown deaths"]["count"] == str(only(among, sex="male").deaths.sum())


def test_a_census_splits_the_open_group_as_if_the_population_had_its_ages():
    shares = pd.DataFrame({"age": ["100", "101", "102+"], "share": [0.5, 0.3, 0.2]})
    open_rows = only(POPULATION, age="100+")
    parts = [
        open_rows.assign(age=age, population=open_rows.population * share) for age, share in shares.values
    ]
    table = build(census=shares)
    assert same(table, build(population=pd.concat([without(POPULATION, age="100+"), *parts])))
    assert remarks(table)["counts-kannisto-closed-ages"]["last"] == 101
    assert "counts-census-unused" in remarks(build(census=only(CENSUS, region="Island")))


def test_populations_on_1_january_are_averaged():
    first = only(POPULATION, year=2020)
    years = [
        first.assign(year=2020, population=first.population * 0.5),
        first.assign(year=2021, population=first.population * 1.5),
    ]
    table = build(
        population=pd.concat(years).rename(columns={"population": "population 1 January"}), kind="abridged"
    )
    assert table.identity.period == "2020"
    assert_array_equal(table.values("qx")[1:], build(years=2020, kind="abridged").values("qx")[1:])
    assert "counts-january-mean" in remarks(table)


def as_regions(**sources):
    """The simulated regions under other names."""
    return [
        pd.concat(
            only(frame, region=source).assign(region=name.replace("_", " "))
            for name, source in sources.items()
        )
        for frame in (DEATHS, POPULATION)
    ]


def test_a_province_borrows_from_its_region_then_from_canada_and_takes_its_own_knots():
    deaths, population = as_regions(Nova_Scotia="Island", PEI="Island", Canada="Mainland", Quebec="Island")
    deaths.loc[(deaths.region == "PEI") & (deaths.age == "5"), "deaths"] = 1
    tables = {table.identity.region: table for table in build_statcan_current(deaths, population, sex="male")}
    imputed = [one.params for one in tables["Nova Scotia"].remarks if one.params.get("case") == "rate"]
    assert [(one["donor"], one["ages"][0]) for one in imputed] == [
        ("Nova Scotia + PEI", "5"),
        ("Canada", "6-9"),
    ]
    assert remarks(tables["Quebec"])["counts-imputed rate"]["ages"][0] == "5-9"
    assert tables["PEI"].identity.kind == "abridged"
    assert same(tables["Nova Scotia"], build(deaths, population, region="N.S.", settings={"knots": 7}))
    assert not same(tables["Nova Scotia"], build(deaths, population, region="N.S.", settings={"knots": 11}))


def test_other_countries_name_their_own_wider_regions():
    counts = as_regions(A="Island", B="Mainland", C="Mainland")
    table = build(*counts, region="A", pools={"North": ["A", "B"]})
    assert remarks(table)["counts-imputed rate"]["donor"] == "A + B"
    of_2006 = build(*counts, build_statcan_2006, region="A", pools={"North": ["A", "B"]})
    assert remarks(of_2006)["counts-regional-factors"] == {"donor": "A + B"}


def test_counts_by_age_group_make_an_abridged_table():
    def grouped(frame, column):
        ages = frame.age.str.rstrip("+").astype(int).clip(upper=90)
        labels = np.where(ages < 5, ages.clip(upper=1), ages // 5 * 5).astype(str)
        return (
            frame.assign(age=labels).groupby(["region", "sex", "year", "age"], as_index=False)[column].sum()
        )

    table = build(grouped(DEATHS, "deaths"), grouped(POPULATION, "population"))
    assert_array_equal(table.values("qx")[1:], build(kind="abridged").values("qx")[1:])
    assert remarks(table)["counts-last-age-open"]["age"] == 90


def test_deaths_that_name_no_region_are_given_one_with_a_warning():
    unnamed = only(DEATHS, region="Mainland").drop(columns="region")
    assert remarks(build(unnamed))["counts-region-assumed"]["region"] == "Mainland"
    assert same(build(unnamed, as_regions(Canada="Mainland", Yukon="Island")[1], region=None), plain())
    with pytest.raises(InputError, match=r"names no region.*Mainland, Island"):
        build(unnamed, region=None)


def test_a_table_that_the_method_cannot_make_is_left_out_unless_it_was_named():
    deaths = DEATHS.copy()
    deaths.loc[(deaths.region == "Island") & deaths.age.str.match("9."), "deaths"] = 0
    (table,) = build_statcan_current(deaths, POPULATION, sex="male")
    assert remarks(table)["counts-left-out refused"]["name"] == "Island male 2020-2022"
    with pytest.raises(
        InputError, match=r"Island male 2020-2022: Kannisto's law needs 15 .* --kind abridged"
    ):
        build_statcan_current(deaths, POPULATION, sex="male", region=["Mainland", "Island"])
    (table,) = build_statcan_current(DEATHS, without(POPULATION, region="Island"), sex="male")
    assert remarks(table)["counts-left-out absent"]["name"] == "Island"


def blank(frame, column, **values):
    return frame.assign(**{column: frame[column].mask(frame.index.isin(only(frame, **values).index))})


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (
            {"deaths": without(DEATHS, age="40", year=2021)},
            "Mainland male 2021: the count of deaths at age 40 is missing",
        ),
        ({"deaths": blank(DEATHS, "deaths", age="110+", year=2021)}, "deaths at age 110 is missing"),
        ({"deaths": without(DEATHS, age="2", cohort=2018)}, "deaths at age 2 is missing"),
        ({"deaths": DEATHS.assign(deaths=-DEATHS.deaths)}, "line .*negative"),
        ({"deaths": DEATHS.replace({"Island": "MAINLAND"})}, "are one region"),
        ({"deaths": only(DEATHS, sex="female")}, "no deaths for Mainland male, only for: female"),
        (
            {"population": blank(POPULATION, "population", age="7"), "sex": None},
            "population at age 7 is missing",
        ),
        ({"population": only(POPULATION, year=2020).drop(columns="year")}, "Add a column year"),
        ({"population": POPULATION.assign(region=POPULATION.region + "s"), "region": None}, "the same names"),
        ({"years": "2019-2021"}, "no deaths for Mainland male in 2019, only in 2020-2022"),
        ({"years": "2022-2020"}, "'2022-2020' is not a period"),
        ({"years": "2020-2021", "span": 3}, "The span is 3"),
        ({"span": 4}, "in 2019"),
        ({"sex": "boy or girl"}, "is not a sex"),
        ({"region": "Atlantis"}, "no region 'Atlantis'. It has Mainland, Island"),
        ({"kind": "infant"}, "no 'infant' tables"),
        ({"pools": {"North": ["Atlantis"]}}, "lists 'Atlantis'"),
        ({"settings": {"spline_degre": 3}}, "Did you mean spline_degree"),
        ({"settings": {"knots": "9"}}, "give 11, 7"),
        ({"settings": {"min_deaths": 5}}, "no setting of the complete tables"),
        ({"settings": {"kannisto_first_age": 90}}, "needs 15 observed death rates at ages 90"),
        ({"method": build_statcan_2006, "sex": "both"}, "--set m110=0.9"),
        ({"method": build_statcan_2006, "settings": {"national_table": "2a"}}, "no setting"),
        ({"method": build_statcan_2006, "kind": "infant"}, "--births"),
        (
            {"method": build_statcan_2006, "kind": "infant", "births": BIRTHS},
            "at 0 to 1 day in 2020 are missing",
        ),
        (
            {"method": build_statcan_2006, "kind": "infant", "births": without(BIRTHS, year=2019, month=3)},
            "in month 3 of 2019 are missing",
        ),
    ],
)
def test_unusable_input_is_refused_with_its_place_and_cause(arguments, problem):
    with pytest.raises(InputError, match=problem):
        build(**arguments)


@pytest.mark.parametrize(
    "settings",
    [
        {"kannisto_first_age": 85},
        {"kannisto_used_from": 90},
        {"spline_degree": 3},
        {"knots": 7},
        {"margin_factor": 1},
        {"radix": 10_000},
        {"population_floor": 50},
        {"ex_decimals": 1},
    ],
)
def test_another_setting_gives_other_numbers(settings):
    assert not same(build(settings=settings), plain())


def test_the_2006_method_reads_the_middle_years_population_alone():
    table = build(method=build_statcan_2006)
    assert same(table, build(population=only(POPULATION, year=2021), method=build_statcan_2006))


def test_an_impossible_value_of_equation_28_4_1_is_printed_and_named():
    deaths = DEATHS.copy()
    deaths.loc[deaths.age.isin(["15", "16", "17"]), "deaths"] = 500
    table = build(deaths, method=build_statcan_2006, kind="abridged")
    assert table.values("Lx")[3] > 5 * table.values("lx")[3]
    assert next(one.params for one in table.remarks if one.severity == "warning") == {
        "age": "10-14",
        "value": table.text(3, "Lx"),
        "equation": "28.4.1",
    }


def test_confidence_limits_are_the_printed_values_less_and_plus_their_margins():
    table = build(region="Island")
    limits, qx, margin = confidence_limits(table), table.values("qx"), table.values("me_qx")
    assert (margin > qx).any()
    assert_allclose(limits.qx_low, np.maximum(qx - margin, 0), atol=1e-12)
    assert_allclose(limits.ex_high, table.values("ex") + table.values("me_ex"))
    with pytest.raises(InputError, match="lacks qx, or me_qx or cv_qx"):
        confidence_limits(show("un-1982")[0])


def test_the_human_mortality_databases_triangles_and_january_populations_give_step_4(tmp_path):
    def written(name, title, frame, keys):
        wide = (
            only(frame, region="Mainland")
            .astype(dict.fromkeys(keys, str))
            .pivot(index=keys, columns="sex", values=name)
        )
        lines = [
            " ".join(map(str, (*key, women, men, women + men)))
            for key, (women, men) in zip(wide.index, wide.values, strict=True)
        ]
        header = " ".join([*map(str.title, keys), "Female Male Total"])
        (tmp_path / name).write_text("\n".join([f"Mainland, {title}", "", header, *lines, ""]))
        return tmp_path / name

    lexis = written("deaths", "Deaths (Lexis triangle)", DEATHS.dropna(), ["year", "age", "cohort"])
    january = written("population", "Population size (abridged)", JANUARY, ["year", "age"])
    assert same(build(lexis=lexis, january=january), build(january=JANUARY))


def test_deaths_of_unknown_sex_count_once_and_must_fit_the_known_groups():
    def with_unknown(*rows):
        unknown = [
            {"region": "Mainland", "sex": "unknown", "year": 2021, "age": age, "deaths": 900} for age in rows
        ]
        return build(pd.concat([DEATHS, pd.DataFrame(unknown)]))

    assert same(with_unknown("60", "total"), with_unknown("60"))
    assert same(with_unknown("total"), with_unknown("unknown"))
    with pytest.raises(InputError, match="the group from age 60 is wider"):
        with_unknown("60-64")


def test_swapped_files_are_refused():
    deaths = POPULATION.rename(columns={"population": "deaths"})
    population = DEATHS.drop(columns="cohort").groupby(["region", "sex", "year", "age"], as_index=False).sum()
    with pytest.raises(InputError, match="not swapped"):
        build(deaths, population.rename(columns={"deaths": "population"}))


def test_counts_that_state_no_sex_take_the_one_asked_for():
    table = build(*(only(frame, sex="male").drop(columns="sex") for frame in (DEATHS, POPULATION)))
    assert same(table, plain())
    assert "counts-sex-assumed male" in remarks(table)


def test_a_name_that_no_column_of_counts_has_is_refused():
    with pytest.raises(InputError, match="a column of counts is one of"):
        build(options=ReadOptions(columns={"deaths": "dx"}))

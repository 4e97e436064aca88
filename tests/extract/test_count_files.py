"""Counts are read from the Human Mortality Database's layout, Statistics Canada's, and tidy tables."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifecheck.extract.counts import read_counts
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from support.grids import saved, zipped

HMD = """\
  Year          Age             Female            Male           Total
  2001           0                10.47           15.73           26.20
  2001         110+                1.00               .            1.00
"""
ENGLISH = """\
"REF_DATE","GEO","DGUID","Sex","Age group","UOM","SCALAR_ID","VECTOR","VALUE","STATUS"
"2001","Utopia","x","Males","All ages","Persons","0","v1","100",""
"2001","Utopia","x","Males","0 to 4 years","Persons","0","v2","30",""
"2001","Utopia","x","Males","0 years","Persons","0","v3","7",""
"2001","Utopia","x","Males","5 years and over","Persons","0","v4","",".."
"2001","Utopia","x","Males","Median age","Years","0","v5","26.2",""
"""
FRENCH = """\
"PÉRIODE DE RÉFÉRENCE";"GÉO";"Genre";"Groupe d'âge";"UNITÉ DE MESURE";"IDENTIFICATEUR SCALAIRE";"VALEUR"
"2001";"Utopia";"Hommes+";"Tous les âges";"Personnes";"0";"100"
"2001";"Utopia";"Hommes+";"0 à 4 ans";"Personnes";"0";"30"
"2001";"Utopia";"Hommes+";"0 an";"Personnes";"0";"7"
"2001";"Utopia";"Hommes+";"5 ans et plus";"Personnes";"0";""
"2001";"Utopia";"Hommes+";"Âge moyen";"Années";"0";"26.2"
"""


@pytest.fixture
def read(tmp_path):
    def counts_of(content, what="deaths", **options):
        return read_counts(saved(tmp_path, content, "counts.csv"), what, ReadOptions(**options))

    return counts_of


def entries(counts, *fields):
    """The chosen fields of each entry, with None for NaN."""
    columns = ([None if one != one else one for one in getattr(counts, field).tolist()] for field in fields)
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("title", ["", "Utopia, Deaths (period 1x1), \tLast modified: 1 Jan 2019\n\n"])
def test_a_column_for_each_sex_is_read_with_or_without_the_title(read, title):
    counts = read(title + HMD)
    assert entries(counts, "sex", "year", "age", "width", "value")[:4] == [
        ("male", 2001, 0, 1, 15.73),
        ("male", 2001, 110, math.inf, None),
        ("female", 2001, 0, 1, 10.47),
        ("female", 2001, 110, math.inf, 1),
    ]
    assert set(counts.region) == {"Utopia" if title else ""}


def test_a_population_on_1_january_keeps_both_territories_at_a_change(read):
    rows = "Year Age Female Male Total\n1959- 0 1 1 2\n1959+ 0 3 3 6\n"
    counts = read("Utopia, Population size (abridged)\n\n" + rows, "population")
    assert counts.january
    assert entries(counts, "year", "before_change", "value")[:2] == [(1959, True, 1), (1959, False, 3)]
    assert not read("Utopia, Exposure to risk\tLast modified: 01 Jan 2019\n\n" + rows, "population").january


@pytest.mark.parametrize("subject", ["Population size", "Death rates"])
def test_a_file_whose_title_names_something_else_is_not_taken_for_deaths(read, subject):
    with pytest.raises(InputError, match=f"titled '{subject}', so it does not hold deaths"):
        read(f"Utopia, {subject} (period 1x1)\n\n{HMD}")


@pytest.mark.parametrize(
    "content",
    [
        ENGLISH,
        FRENCH.encode("cp1252"),
        zipped({"1.csv": ENGLISH, "1_MetaData.csv": "Cube Title,Id\nAges,1\n"}),
    ],
    ids=["English", "French", "zipped"],
)
def test_a_long_file_keeps_its_overlapping_groups_and_drops_its_medians(read, content):
    counts = read(content, "population")
    assert entries(counts, "age", "width", "value", "lines") == [
        (0, math.inf, 100, 2),
        (0, 5, 30, 3),
        (0, 1, 7, 4),
        (5, math.inf, None, 5),
    ]
    assert set(entries(counts, "region", "sex", "year")) == {("Utopia", "male", 2001)}


def test_a_long_file_of_deaths_drops_its_rates_and_keeps_unknown_ages(read):
    start = '2001,"Utopia, place of residence","Age at time of death, '
    counts = read(
        "REF_DATE,GEO,Age at time of death,Characteristics,SCALAR_ID,VALUE\n"
        f'{start}under 1 year",Number of deaths,3,9\n'
        f'{start}under 1 year","Mortality rate per 1,000 population",0,4.5\n'
        f'{start}not stated",Number of deaths,0,2\n'
    )
    assert entries(counts, "region", "age", "value") == [("Utopia", 0, 9000), ("Utopia", None, 2)]


def test_one_dataframe_may_hold_both_deaths_and_population():
    frame = pd.DataFrame(
        {"age": [0, 1, 5, 10], "deaths": [4, 3, 2, 1], "Population": [9, 8, 7, 6.5], "ax": 0.5}
    )
    assert entries(read_counts(frame, "deaths"), "width", "value") == [(1, 4), (4, 3), (5, 2), (5, 1)]
    assert read_counts(frame, "population").value.tolist() == [9, 8, 7, 6.5]


@pytest.mark.parametrize(
    ("ages", "widths"),
    [
        ("0 1-4 5-9 10+", [1, 4, 5, math.inf]),
        ("0-1 1-5 5-10", [1, 4, 5]),
        ("0 1 2 3 4 5 10 15", [1, 1, 1, 1, 1, 5, 5, 5]),
        ("0 1 5 10 20 25 30", [1, 4, 5, 5, 5, 5, 5]),
        ("0 1 2 5 6 10", [1] * 6),
    ],
)
def test_widths_follow_the_habit_of_the_file_and_hide_no_missing_row(read, ages, widths):
    assert read("age,deaths\n" + "".join(f"{age},1\n" for age in ages.split())).width.tolist() == widths


def test_a_width_column_settles_the_intervals(read):
    assert read("age,width,deaths\n0,,1\n1,9,1\n10,inf,1\n").width.tolist() == [1, 9, math.inf]


@pytest.mark.parametrize(
    ("header", "lower", "upper"), [("cohort", 2000, 1999), ("triangle", "lower", "upper")]
)
def test_lexis_triangles_are_told_by_cohort_or_by_name(read, header, lower, upper):
    counts = read(f"year,age,{header},deaths\n2001,1,{lower},5\n2001,1,{upper},4\n2001,5,,3\n")
    assert counts.cohort.tolist() == [2000, 1999, 0]


def test_births_are_read_by_month(read):
    counts = read("year,month,sex,births\n2001,1,M,5\n2001,juillet,F,6\n2001,Total,unknown,7\n", "births")
    assert entries(counts, "month", "sex") == [(1, "male"), (7, "female"), (0, "unknown")]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "12"], [1234, 12]),
        (["1 234,5", "12,25"], [1234.5, 12.25]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1234", "1.234"], [1234, 1.234]),
        (["1234", "1,234"], [1234, 1.234]),
    ],
)
def test_the_decimal_mark_is_inferred(read, cells, values):
    text = f"Title\n\nage;deaths\n0;{cells[0]}\n;\n1;{cells[1]}\nSource: a registry\n"
    assert read(text).value.tolist() == values


def test_a_mark_or_a_header_that_cannot_be_inferred_can_be_given(read):
    counts = read("age;Gestorbene\n0;1.234\n1;12\n", decimal_mark=",", columns={"Gestorbene": "deaths"})
    assert counts.value.tolist() == [1234, 12]


REFUSED = {
    "line 3: '-2' under 'deaths' is negative": "age,deaths\n0,1\n1,-2\n",
    "line 3: '2O' under 'deaths' is not a number": "age,deaths\n0,1\n1,2O\n",
    "line 4: the count for age 0 is given twice, here and on line 2": "age,deaths\n0,1\n1,2\n0,3\n",
    "They differ in 'cause'": "age,cause,deaths\n0,cancer,1\n0,injury,2\n",
    "line 3: '2024-01-04' under 'age' is not understood.*dates": "age,deaths\n0,1\n2024-01-04,2\n",
    "line 3: '' under 'age' is not understood": "age,deaths\n0,1\n,5000\n",
    "line 2: '1' under 'sex' is not understood": "age,sex,deaths\n0,1,1\n",
    "'2019/2020' under 'year' is not understood": "year,age,deaths\n2019/2020,0,1\n",
    "nobody born in 1990 is aged 1 in 2001": "year,age,cohort,deaths\n2001,1,1990,1\n",
    "'1.234' could have a decimal point or a thousands separator": "age;deaths\n0;1.234\n1;12\n",
    "'deaths' and 'Deaths' could both be": "age,deaths,Deaths\n0,1,2\n",
    "holds no counts of deaths": "age,population,death rate\n0,1,0.5\n",
    "is empty": "",
}


@pytest.mark.parametrize("message", REFUSED)
def test_counts_that_cannot_be_trusted_are_refused_with_their_place(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


CELLS = st.sampled_from(["0", "1-4", "5+", "2001", "male", "", "1,5", "NA"]) | st.text(
    "019.,-+e² ", max_size=5
)


@given(st.lists(st.tuples(*[CELLS] * 3), min_size=1, max_size=3), st.sampled_from(["year", "month", "width"]))
def test_any_cells_give_counts_or_our_own_error(rows, key):
    try:
        counts = read_counts(pd.DataFrame(rows, columns=[key, "age", "deaths"]), "deaths")
    except InputError:
        return
    assert not (counts.value < 0).any()


def test_canadas_single_ages_add_up_to_its_printed_total(corpus):
    counts = read_counts(corpus("counts/statcan-population-17100005.zip"), "population")
    chosen = (counts.region == "Canada") & (counts.sex == "male") & (counts.year == 2001)
    parts = chosen & ((counts.width == 1) | (counts.age == 100))
    total = chosen & (counts.age == 0) & np.isinf(counts.width)
    assert parts.sum() == 101
    assert counts.value[parts].sum() == counts.value[total].item()


@pytest.mark.parametrize(("age", "regions"), [(0, {"North"}), (1, {"North", "NORTH"})])
def test_a_region_in_capitals_is_the_same_region_unless_it_repeats_a_count(age, regions):
    frame = pd.DataFrame({"region": ["NORTH", "North", "North"], "age": [age, 1, 2], "deaths": [5, 6, 7]})
    assert set(read_counts(frame, "deaths").region) == regions


@pytest.mark.parametrize(
    "content",
    [
        "año,edad,sexo,defunciones\n2001,0,hombres,7\n2001,0,mujeres,5\n",
        "Jahr;Alter;Gestorbene männlich;Gestorbene weiblich\n2001;0;7;5\n",
        "ano,idade,homens,mulheres\n2001,0,7,5\n",
        "year,age,sex,deaths\n2001,0,Men+,7\n2001,0,woman,5\n",
    ],
)
def test_counts_are_read_in_the_words_that_tables_are(read, content):
    found = entries(read(content), "year", "age", "sex", "value")
    assert found == [(2001, 0, "male", 7), (2001, 0, "female", 5)]


def test_words_that_mean_something_else_in_a_table_are_not_misread_beside_counts(read):
    assert entries(read("age,deaths,Nx\n0,4,900\n1,3,800\n"), "width") == [(1,), (1,)]
    assert entries(read("age,n\n0,4\n1,3\n"), "width", "value") == [(1, 4), (1, 3)]
    assert entries(read("age,Population (persons)\n0,4\n", "population"), "sex") == [("",)]


def test_a_regions_code_beside_its_name_is_passed_over_but_not_its_parts(read):
    assert list(read("country,country code,age,deaths\nPeru,PE,0,4\nChile,CL,0,3\n").region) == [
        "Peru",
        "Chile",
    ]
    with pytest.raises(InputError, match="'country' and 'state' could both be the region"):
        read("country,state,age,deaths\nPeru,Lima,0,4\nPeru,Ica,0,3\n")


def test_ax_is_read_beside_each_sexs_deaths_only_when_it_is_asked_for(tmp_path):
    path = saved(tmp_path, "age,deaths male,deaths female,ax male,AX,births\n0,7,5,0.1,0.2,9\n", "counts.csv")
    assert entries(read_counts(path, "deaths", with_ax=True), "sex", "ax") == [("male", 0.1), ("female", 0.2)]
    assert entries(read_counts(path, "deaths"), "ax") == [(None,), (None,)]


def titled(subject, year="2001", region="Utopia", count="10.50"):
    rows = f"Year Age Female Male Total\n{year} 0 {count} 1.00 2.00\n{year} 1+ 1.00 1.00 2.00\n"
    return f"{region}, {subject}, \tLast modified: 1 Jan 2019;  Methods Protocol: v6 (2017)\n\n{rows}"


@pytest.mark.parametrize(
    ("subject", "what"), [("Exposure to risk (cohort 1x1)", "population"), ("Deaths (cohort 5x1)", "deaths")]
)
def test_counts_by_year_of_birth_are_not_taken_for_calendar_years(read, subject, what):
    with pytest.raises(InputError, match="its years are years of birth"):
        read(titled(subject), what)


def test_a_folder_whose_only_exposures_are_by_cohort_names_that_file(tmp_path):
    (tmp_path / "Deaths_1x1.txt").write_text(titled("Deaths (period 1x1)"))
    (tmp_path / "cExposures_1x1.txt").write_text(titled("Exposure to risk (cohort 1x1)"))
    (tmp_path / "Births.txt").write_text(titled("Births (1-year)"))
    with pytest.raises(InputError, match=r"cExposures_1x1\.txt is titled .* years of birth"):
        read_counts(tmp_path, "population")


def test_deaths_and_exposures_may_be_sums_of_years_but_a_population_could_be_a_mean(read):
    deaths = read(titled("Deaths (period 1x5)", "1960-1964"))
    assert entries(deaths, "year", "span", "decimals")[0] == (1960, 5, 2)
    assert deaths.revised == {"Utopia": "01 Jan 2019"}
    assert read("year,age,exposure\n1960-1964,0,7\n", "population").span.tolist() == [5]
    with pytest.raises(InputError, match=r"line 2: '1960-1964' under 'year'.*name their column exposure"):
        read("year,age,population\n1960-1964,0,7\n", "population")


def test_of_a_folder_of_the_database_only_each_regions_finest_counts_are_read(tmp_path):
    more = "2002 0 1.00 1.00 2.00\n"
    files = {
        "Deaths_1x5": titled("Deaths (period 1x5)", "2001-2002"),
        "Deaths_1x1": titled("Deaths (period 1x1)", count="7.00") + more,
        "Other.Deaths_1x5": titled("Deaths (period 1x5)", "2001-2002", "Erewhon", "8.00"),
        "Exposures_1x1": titled("Exposure to risk (period 1x1)", count="700.00"),
        "cExposures_1x1": titled("Exposure to risk (cohort 1x1)") + more,
        "Population": titled("Population size (1-year)") + more,
        "Mx_1x1": titled("Death rates (period 1x1)") + more,
        "E0per": titled("Life expectancy at birth (period, 1x1)") + more,
    }
    for name, content in files.items():
        (tmp_path / f"{name}.txt").write_text(content)
    deaths, exposures = (read_counts(tmp_path, what) for what in ("deaths", "population"))

    for counts, expected in ((deaths, [("Utopia", 7), ("Erewhon", 8)]), (exposures, [("Utopia", 700)])):
        infant_girls = counts.where((counts.sex == "female") & (counts.age == 0) & (counts.year == 2001))
        assert entries(infant_girls, "region", "value") == expected

"""`lifecheck build table`, on the small inputs that break other life-table tools."""

import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from lifecheck import api
from lifecheck.api import InputError, check
from lifecheck.methods.table.building import build_table
from lifecheck.reference.ages import rows_from_ages
from lifecheck.reference.golden import golden_text
from support.ordinary_tables import assumptions, schedules

FAULTS = Path(__file__).parents[2] / "faults" / "build"


@pytest.fixture
def build(lifecheck, tmp_path):
    """Builds from rows separated by spaces. Whatever is printed must pass `check`."""

    def run(rows, *arguments):
        source, printed = tmp_path / "input.csv", tmp_path / "built.csv"
        source.write_text(rows.replace(" ", "\n") + "\n")
        result = lifecheck("build", "table", "--from", source, *arguments)
        if result.code:
            assert (result.code, result.out) == (2, "")
            return SimpleNamespace(error=result.err)
        printed.write_text(result.out)
        assert lifecheck("check", printed, "--strict").code == 0
        return SimpleNamespace(**pd.read_csv(io.StringIO(result.out)).to_dict("list"), notes=result.err)

    return run


TOO_HIGH = "age,mx,ax 80,0.5,2.5 85+,0.6,"


def test_a_rate_too_high_for_its_ax_is_refused_by_age(build):
    assert "input.csv: mx at age 80 is 0.5" in build(TOO_HIGH).error


def test_a_declared_constant_hazard_takes_any_rate(build):
    table = build(TOO_HIGH, "--set", "ax=constant-hazard")
    assert (table.qx[0], table.ax[0]) == (0.917915, 1.552873)
    assert "ax at ages 80-84 is that of a constant hazard" in table.notes


def test_ages_with_no_deaths_have_a_qx_of_zero(build):
    table = build("age,deaths,population 0,0,100 1,0,100 2+,50,100")
    assert (table.qx, table.ex[0]) == ([0, 0, 1], 4)


def test_no_deaths_in_the_open_row_leave_life_expectancy_undefined(build):
    assert "life expectancy is undefined" in build("age,deaths,population 0,5,100 1,5,100 2+,0,100").error


def test_greville_beside_a_tiny_rate_falls_back_and_says_so(build):
    table = build("age,mx 20,0.002 25,0.002 30,1e-8 35+,0.1", "--set", "ax=greville")
    assert table.ax[:3] == [2.495833, 2.495833, 2.5]
    assert "warning[ax-fallback]" in table.notes


def test_a_table_can_start_at_any_age_with_no_infant_rule(build):
    table = build("age,qx,ax,mx 20,0.1,2.5, 25+,,,0.1", "--set", "radix=1000")
    assert (table.lx[1], table.Lx, table.ex[0]) == (900, [4750, 9000], 13.75)
    assert "Coale" not in table.notes


@pytest.mark.parametrize(
    "rows",
    [
        "age,qx,ax 0,0.2,0.5 1,0.5,0.5 2+,1,2",
        "age,lx,ax 0,1000,0.5 1,800,0.5 2+,400,2",
        f"age,mx,ax 0,{2 / 9},0.5 1,{2 / 3},0.5 2+,0.5,2",
        "age,deaths,population,ax 0,200,900,0.5 1,400,600,0.5 2+,400,800,2",
    ],
)
def test_the_route_does_not_change_the_table(build, rows):
    table = build(rows)
    assert (table.qx, table.ex[0], table.notes) == ([0.2, 0.5, 1], 2.3, "")


def test_qx_follows_from_the_same_ax_as_the_person_years(build):
    table = build("age,mx,ax 0,0.1,0.3134 1+,0.05,")
    assert (table.qx[0], table.mx[0]) == (0.093575, 0.1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("age,mx 0,0.01 1, 2+,0.5", "mx at age 1 is missing"),
        ("age,mx 0,0.01 1,0.01 2+,", "mx at age 2 is missing"),
        ("age,mx_male,mx_female 0,0.02,0.01 1,0.02,0.01 2+,0.5,", "female: mx at age 2 is missing"),
        ("age,mx 0, 1,0.01 2+,0.5", "mx at age 0 is missing"),
        ("age,mx 0,0.01 1,-0.01 2+,0.5", "mx at age 1 is -0.01"),
        ("age,deaths,population 0,1,100 1,,100 2+,5,10", "deaths at age 1 is missing"),
        ("age,deaths,population 0,1,100 1,0,0 2+,5,10", "population at age 1 is 0"),
        ("age,deaths,population 0,1,100 1+,5,10 unknown,3,", "line 4: this count has no known age"),
        ("age,lx 0,1000 1,800 2+,900", "lx at age 2 is 900"),
        ("age,count 0,10 1,8 2+,9", "deaths and population are the same numbers"),
        ("age,mx 0,0.1 1,0.1 2,0.1 4,0.1 5,0.1 6+,0.5", "row at age 2 is 3. The next row must start there"),
        ("age,ex 0,70 1,69 2,68", "there is no column qx"),
    ],
)
def test_a_missing_or_impossible_input_is_named_and_gives_no_table(build, rows, message):
    assert message in build(rows).error


def test_half_of_the_oldest_dying_each_year_never_gives_a_qx_above_1(build):
    """At the midpoint, 5 deaths among 10 people aged 85-89 would be a qx of 1.11."""
    counts = "age,deaths,population 85-89,5,10"
    assert "mx at age 85 is 0.5" in build(counts, "--set", "last_row=unclosed").error
    table = build(counts)
    assert (table.qx, table.ex) == ([1], [2])
    assert "85-89, is taken as open" in table.notes


def test_a_print_that_stops_before_the_computation_keeps_its_last_qx(build):
    table = build("age,lx,dx,qx,Lx,Tx 100,100,50,0.5,75,100", "--set", "radix=100")
    assert (table.lx, table.dx, table.qx, table.Lx, table.Tx) == ([100], [50], [0.5], [75], [100])
    assert "built from qx, not from lx" in table.notes


def test_an_unknown_end_is_assumed_with_a_warning_unless_it_is_given(build):
    rows = "age,qx 80-84,0.4 85+,1"
    assumed, stated = build(rows), build(rows, "--ex-beyond", 6)
    assert (assumed.ex[-1], stated.ex[-1]) == (10, 6)
    assert ("warning[rate-carried]" in assumed.notes, "warning" in stated.notes) == (True, False)


def test_an_open_rows_qx_is_replaced_by_1_with_a_warning(build):
    assert "its qx was replaced by 1" in build("age,qx,ex 99,0.3, 100+,0.35,2").notes


def test_a_closed_last_row_ends_within_its_width(build):
    table = build("age,qx 90-94,0.5 95-99,0.7", "--set", "last_row=closed")
    assert (table.qx, table.ex, table.role[-1]) == ([0.5, 1], [5, 2.5], "interval")


def test_ages_in_months_keep_their_labels_and_take_no_rule_for_a_whole_first_year(build):
    table = build("age,qx,ex 0-5months,0.02, 6-11months,0.01, 1+,1,70")
    assert (table.label, table.ax) == (["0-5months", "6-11months", "1+"], [0.25, 0.25, 70])


def test_survivors_keep_their_own_radix(build):
    assert build("age,lx,ex 60,8000, 70,6000, 80+,3000,7").lx == [8000, 6000, 3000]


def test_ax_printed_as_a_share_is_read_so_with_a_warning(build):
    table = build("age,mx,ax 20,0.002,0.5 25,0.003,0.52 30+,0.05,")
    assert table.ax[:2] == [2.5, 2.6]
    assert "warning[ax-as-share]" in table.notes


def test_ax_that_mixes_shares_and_years_is_said_to_and_gives_a_table_that_passes(lifecheck, tmp_path):
    rates, built = FAULTS / "ax-as-shares.csv", tmp_path / "built.csv"
    run = lifecheck("build", "table", "--from", rates, "--sex", "male", "--out", built)
    assert "ax mixes shares and years" in run.err
    assert "except at ages 1-4," in run.err
    assert api.extract(built).tables[0].values("ax")[:3].tolist() == [0.1, 1.6, 2.5]
    assert lifecheck("check", built, "--method", "table").code == 0


def test_one_small_ax_among_years_is_no_share(build):
    table = build("age,mx,ax 20,0.002,0.9 25,0.003,2.6 30,0.003,2.6 35+,0.05,")
    assert table.ax[:2] == [0.9, 2.6]
    assert "ax-as-share" not in table.notes


BY_SEX = "sex,age,mx male,0,0.3 male,1+,0.05 female,0,0.3 female,1+,0.04"


@pytest.mark.parametrize(
    "rows", [BY_SEX, "sex,age,deaths,population male,0,30,100 male,1+,5,100 female,0,30,100 female,1+,4,100"]
)
def test_each_table_of_a_file_is_built_with_the_factors_of_its_sex(build, rows):
    assert build(rows).ax == [0.33, 20, 0.35, 25]
    assert build(rows, "--sex", "female").ax == [0.35, 25]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "ax=linear"], "must be one of auto, given, midpoint"),
        (["--set", "radx=10"], "Did you mean radix?"),
        (["--input", "ex"], "Choose qx, mx, lx or counts"),
        (["--input", "lx"], "there is no column lx"),
        (["--input", "counts"], "holds no counts of deaths"),
        (["--sex", "both"], "no table has the sex both"),
        (["--sex", "men"], "Choose male, female or both"),
        (["--ex-beyond", "0"], "above 0"),
    ],
)
def test_a_wrong_option_is_refused_with_the_way_out(build, arguments, message):
    assert message in build(BY_SEX, *arguments).error


def test_a_dataframe_gives_tables_whose_remarks_hold_the_assumptions():
    (table,) = build_table(pd.DataFrame({"age": [0, 1, 5, 10], "mx": [0.3, 0.02, 0.005, 0.025]}), sex="male")
    assert table.rows.labels == ("0", "1-4", "5-9", "10+")
    assert [(remark.params["case"], remark.params["ages"]) for remark in table.remarks] == [
        ("open", "10"),
        ("coale-demeny-male", ["0-4"]),
        ("midpoint", ["5-9"]),
    ]
    with pytest.raises(InputError, match="DataFrame: mx at age 1 is missing"):
        build_table(pd.DataFrame({"age": [0, 1, 2], "mx": [0.3, np.nan, 0.5]}))


@given(schedules(), assumptions())
def test_any_valid_qx_gives_a_table_that_passes_every_identity(tmp_path_factory, schedule, settings):
    qx, ages, widths = schedule
    frame = pd.DataFrame({"age": rows_from_ages(ages, widths).labels, "qx": qx})
    (table,) = build_table(frame, ex_beyond=2, settings=settings)
    printed = tmp_path_factory.getbasetemp() / "any-valid-qx.csv"
    printed.write_text(golden_text(table))
    assert [finding for finding in check(printed).findings if finding.severity == "error"] == []


def test_a_life_expectancy_that_nobody_reaches_is_a_warning(build):
    assert "warning[ex-implausible]" in build("age,mx 0,0.01 1,0.001 2+,0.003").notes
    assert "ex-implausible" not in build("age,mx 0,0.01 1,0.001 2+,0.03").notes


def test_an_unreadable_ax_is_not_replaced_by_an_assumed_one(build):
    rows = " ".join(f"{age},0.01,{'O.5' if age == 7 else 0.5}" for age in range(20))
    assert "line 9" in build(f"age,mx,ax {rows} 20+,0.1,").error


def test_counts_of_unknown_sex_are_refused(build):
    rows = "sex,age,deaths,population male,0,1,100 male,1+,50,100 unknown,0,1,0"
    assert "line 4: this count has no known sex" in build(rows).error


def test_a_mistyped_age_is_not_mended_in_silence(build):
    rows = "age,mx 0,0.1 1,0.05 5,0.01 5,0.01 15,0.02 20,0.03 25,0.03 30,0.04 35+,0.2"
    assert "line 5: the age '5' stands where 10 is due" in build(rows).error


@pytest.mark.parametrize("garbled", [0, 19])
def test_a_garbled_first_or_last_row_is_not_dropped(build, garbled):
    rows = " ".join(f"{age},{'unknown' if age == garbled else 0.1}" for age in range(20))
    assert f"age {garbled}" in build(f"age,mx {rows}").error

"""`lifecheck build un-1982`."""

import io

import pandas as pd
import pytest

from lifecheck.methods.un_1982.building import build_un_1982
from lifecheck.reference.folder import bundled

PAGE_34 = ("--pattern", "latin-american", "--sex", "male", "--e0", "35")
MORTPAK = bundled("un-1982").folder / "source-mortpak-1988-page-82.csv"


@pytest.fixture
def build(lifecheck):
    def run(*arguments):
        result = lifecheck("build", "un-1982", *arguments)
        assert result.code == 0, result.err
        result.frame = pd.read_csv(io.StringIO(result.out), dtype={"label": str})
        return result

    return run


def test_a_model_table_has_the_age_and_eight_columns_with_the_printed_decimals(build):
    assert build(*PAGE_34).out.splitlines()[:3:2] == [
        "label,age,width,role,mx,qx,lx,dx,Lx,Tx,ex,ax",
        "1-4,1,4,interval,0.04672,0.16631,79571,13234,283242,3413687,42.901,1.352",
    ]


def test_one_call_prints_all_410_tables_which_reach_their_e0_and_pass_the_identities(
    build, lifecheck, tmp_path
):
    result = build("--all")
    births = result.frame[result.frame.age == 0]
    assert (births.table.nunique(), births.ex.tolist()) == (410, list(range(35, 76)) * 10)
    (tmp_path / "all.csv").write_text(result.out)
    checked = lifecheck("check", tmp_path / "all.csv", "--strict")
    assert (checked.code, "no error in 410 tables" in checked.out) == (0, True)


def test_any_e0_in_the_range_can_be_asked_for_alone_or_in_a_run(build):
    frame = build("--pattern", "South_Asian", "--sex", "female", "--e0", "62.35,40-41").frame
    assert frame[frame.age == 0].ex.tolist() == [62.35, 40, 41]


def test_annex_2_has_its_parameters_and_both_sexes_and_passes_check(build, lifecheck, tmp_path):
    result = build("--pattern", "latin-american", "--e0", "35", "--annex", "II")
    male, female, both = (result.frame[result.frame.sex == sex] for sex in ("male", "female", "both"))
    assert male.lx.iloc[[0, 1, 5]].tolist() == build(*PAGE_34).frame.lx[:3].tolist()
    assert male[["t1", "t2", "t3"]].notna().all(axis=None)
    assert both.lx.to_numpy() == pytest.approx(
        (1.05 * male.lx.to_numpy() + female.lx.to_numpy()) / 2.05, abs=1
    )
    (tmp_path / "children.csv").write_text(result.out)
    assert lifecheck("check", tmp_path / "children.csv").code == 0


@pytest.mark.parametrize(
    ("arguments", "labels", "note"),
    [
        (["3"], ["births", "0-4", "75-79", "80+"], "no printed figure of Annex III"),
        (["IV"], ["births", "0-4", "70-74", "75+"], "this is the reading five-year-groups"),
        (
            ["IV", "--set", "ten_year_ratios=ten-year-groups"],
            ["births", "0-9", "70-79", "75+"],
            "this is the reading ten-year-groups",
        ),
    ],
)
def test_survival_ratios_are_labelled_by_their_starting_group_and_as_unverified(
    build, arguments, labels, note
):
    result = build(*PAGE_34, "--annex", *arguments)
    assert result.frame.label.iloc[[0, 1, -2, -1]].tolist() == labels
    assert result.frame.survival_ratio.between(0.1, 1).all()
    assert note in result.err


def test_a_users_own_rates_get_the_open_group_that_mortpak_printed(build):
    result = build("--from", MORTPAK)
    assert result.frame[["label", "mx", "ex"]].iloc[-1].tolist() == ["80+", 0.19611, 5.099]
    assert "comes from the closing curve" in result.err


def test_closed_groups_alone_get_an_open_group_after_them_and_a_zero_gets_a_fallback():
    rates = pd.read_csv(MORTPAK).mx[:-1].tolist()
    rates[5] = 0
    ages = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 80, 5))]
    (table,) = build_un_1982(sex="female", source=pd.DataFrame({"age": ages, "mx": rates}))
    assert (table.rows.labels[-1], table.values("ex")[-1]) == ("80+", 5.099)
    fallback, doubt = table.remarks[-2:]
    assert (fallback.code, fallback.params["ages"]) == ("ax-fallback", ["15-19", "25-29"])
    assert (doubt.code, doubt.params["label"]) == ("implausible-spike", "20-24")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "say which tables"),
        (["--e0", "34.9"], "e0 is 34.9, outside the model's range of 35 to 75 years"),
        (["--e0", "old"], "give years such as 62.5"),
        (["--pattern", "west"], "Choose latin-american, chilean, south-asian, far-eastern, general"),
        (["--sex", "both"], "in Annex II only"),
        (["--sex", "men"], "Choose male, female"),
        (["--all", "--annex", "V"], "give its rates with --from"),
        (["--all", "--set", "sex_ratio=1"], "no setting of Annex I"),
        (["--all", "--input", "mx"], "Give the file with --from"),
        (["--from", MORTPAK, "--e0", "50"], "Give no --pattern or --e0"),
    ],
)
def test_what_the_model_lacks_is_refused_with_what_it_has(lifecheck, arguments, message):
    result = lifecheck("build", "un-1982", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("age,mx 0,0.1 1,0.1 2+,0.5", "needs the ages 0, 1, 5, 10"),
        ("age,mx 0,0.1 1,0.1 5,0.1 10+,0.5", "Give --sex male or --sex female"),
        ("sex,age,mx male,0,0.1 male,1,0.1 male,5,0.1 male,10+,0.5", "must start at 35 or later"),
    ],
)
def test_rates_that_the_construction_cannot_use_are_refused(lifecheck, tmp_path, rows, message):
    (tmp_path / "rates.csv").write_text(rows.replace(" ", "\n"))
    result = lifecheck("build", "un-1982", "--from", tmp_path / "rates.csv")
    assert result.code == 2
    assert message in result.err

"""`lifecheck build bourbeau-1997`, and its function."""

import io

import numpy as np
import pandas as pd
import pytest

from lifecheck.api import InputError
from lifecheck.engine.methods.bourbeau_1997 import QUOTIENT_AGES
from lifecheck.methods.bourbeau_1997.building import build_bourbeau_1997
from lifecheck.reference.folder import bundled
from support.bourbeau import MEN_1901, QUEBEC_WOMEN_1941, WOMEN_1801


def quotients_text(quotients=MEN_1901):
    return "age,qx\n" + "".join(f"{age},{qx:.5f}\n" for age, qx in zip(QUOTIENT_AGES, quotients, strict=True))


@pytest.fixture
def build(lifecheck, tmp_path):
    def run(text, *options, sex="male"):
        (tmp_path / "q.csv").write_text(text, encoding="utf-8")
        return lifecheck("build", "bourbeau-1997", "--from", tmp_path / "q.csv", "--sex", sex, *options)

    return run


def frame(result):
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def test_the_quotients_of_women_born_in_1801_give_every_digit_of_their_table(build):
    built = frame(build(quotients_text(WOMEN_1801), sex="female"))
    published = bundled("bourbeau-1997").tables["5.1-1801-female"]
    assert len(published.columns) == 8
    for column in published.columns:
        assert built[column].tolist() == published.values(column).tolist()


def test_the_complete_table_runs_until_nobody_is_left_and_agrees_with_the_abridged(build):
    complete, abridged = frame(build(quotients_text(), "--complete")), frame(build(quotients_text()))
    assert complete.age.tolist() == list(range(110))
    assert complete.dx.sum() == 100_000
    assert complete.set_index("age").loc[abridged.age, "ex"].tolist() == abridged.ex.tolist()


@pytest.mark.parametrize("built_with", [(), ("--complete",)])
@pytest.mark.parametrize("checked_with", [(), ("--method", "bourbeau-1997")])
def test_a_built_table_passes_check(build, lifecheck, tmp_path, built_with, checked_with):
    build(quotients_text(), *built_with, "--out", tmp_path / "table.csv")
    assert lifecheck("check", tmp_path / "table.csv", *checked_with).code == 0


def test_a_setting_changes_the_table(build):
    assert (
        frame(build(quotients_text(), "--set", "m110=0.5")).lx.iloc[-1]
        > frame(build(quotients_text())).lx.iloc[-1]
    )


def test_ranges_decimal_commas_and_older_groups_are_accepted(build):
    french = quotients_text().replace(",", ";").replace(".", ",").replace("\n1;", "\n1-4;") + "85+;1\n"
    assert build(french).out == build(quotients_text()).out


def test_a_dataframe_serves_as_well_as_a_file():
    table = build_bourbeau_1997(pd.DataFrame({"age": QUOTIENT_AGES, "qx": MEN_1901}), sex="male")
    assert table.text(0, "ex") == "53.16"


def test_a_table_ends_with_its_last_survivors():
    harsh = 1 - (1 - WOMEN_1801) ** 3
    table = build_bourbeau_1997(pd.DataFrame({"age": QUOTIENT_AGES, "qx": harsh}), sex="female")
    assert len(table.rows) < 22
    assert table.values("qx")[-1] == 1
    assert all(np.isfinite(column.values).all() for column in table.columns.values())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("age,qx", "age,mx", "q.csv: there is no column qx"),
        ("80,0.42352\n", "", "q.csv: there is no quotient at age 80"),
        ("\n10,", "\n5,", "line 5: the age '5' stands where 10 is due"),
        ("\n10,", "\n5,0.02\n10,", "age 5 comes twice"),
        ("\n10,", "\n11,", "line 5: '11' is not one of the method's age groups"),
        ("\n10,", "\n10-19,", "line 5: '10-19' is not one"),
        ("\n80,", "\n80+,", "line 19: '80+' is not one"),
        ("0.14421", "144.21", "line 2: qx at age 0 is 144.21, and must be above 0 and below 1."),
        ("0.01199", "", "line 5: qx at age 10 is missing"),
        ("0.01199", "0", "line 5: qx at age 10 is 0,"),
        ("0.01199", "nan", "line 5: qx at age 10 is"),
    ],
)
def test_unusable_quotients_are_refused_by_line_and_age(build, old, new, message):
    result = build(quotients_text().replace(old, new))
    assert (result.code, result.out) == (2, "")
    assert message in " ".join(result.err.split())


def test_a_mistyped_quotient_is_not_smoothed_away_in_silence(build):
    assert build(quotients_text()).err == ""
    result = build(quotients_text(np.where(QUOTIENT_AGES == 40, 10 * MEN_1901, MEN_1901)))
    assert (result.code, "warning[law-misfit]" in result.err, "at age 40" in result.err) == (0, True, True)


def test_quotients_of_the_other_sex_are_refused(build):
    text = "sex," + quotients_text().strip().replace("\n", "\nfemale,")
    assert "no table has the sex male" in build(text).err


def test_a_fit_that_does_not_converge_names_the_file_and_prints_no_table(build):
    result = build(quotients_text(QUEBEC_WOMEN_1941), sex="female")
    assert (result.code, result.out) == (2, "")
    assert "q.csv: the fit of the Heligman-Pollard law to ages 0 to 84 did not converge" in result.err
    assert build(quotients_text(QUEBEC_WOMEN_1941), "--set", "stated_q80=0.19", sex="female").code == 0


def test_a_wrong_sex_setting_or_source_is_refused(tmp_path):
    with pytest.raises(InputError, match="no constants for the sex 'both'"):
        build_bourbeau_1997("q.csv", sex="both")
    with pytest.raises(InputError, match="'radix' is no setting"):
        build_bourbeau_1997("q.csv", sex="male", settings={"radix": 1})
    with pytest.raises(InputError, match="does not exist"):
        build_bourbeau_1997(tmp_path / "q.csv", sex="male")
    for name in ("men.csv", "women.csv"):
        (tmp_path / name).write_text(quotients_text())
    with pytest.raises(InputError, match="there are 2 tables"):
        build_bourbeau_1997(tmp_path, sex="male")

"""`lifecheck build statcan-current` and `statcan-2006`, from the command line."""

import csv

import pytest

from support.counts import SIMULATED


def files(*names):
    return [part for name in names for part in (f"--{name}", SIMULATED / f"{name}.csv")]


@pytest.mark.parametrize("name", ["tables.csv", "tables.xlsx"])
def test_what_build_writes_passes_check_by_its_method(lifecheck, tmp_path, name):
    counts = files("deaths", "population", "january", "census")
    built = lifecheck("build", "statcan-current", *counts, "--sex", "female", "--out", tmp_path / name)
    assert (built.code, built.out) == (0, "")
    assert "imputed from Mainland + Island" in built.err
    checked = lifecheck("check", tmp_path / name, "--method", "statcan-current", "--strict")
    assert checked.code == 0
    assert "2 tables" in checked.out


@pytest.mark.parametrize("kind", ["complete", "abridged", "infant"])
def test_each_kind_of_2006_table_passes_check(lifecheck, tmp_path, kind):
    counts = files("deaths", "population", "january", "births", "infant-deaths")
    built = lifecheck("build", "statcan-2006", *counts, "--kind", kind)
    (tmp_path / "tables.csv").write_text(built.out)
    assert built.code == 0
    assert lifecheck("check", tmp_path / "tables.csv", "--strict").code == 0


def test_one_table_prints_as_a_golden_and_its_limits_go_to_their_own_file(lifecheck, tmp_path):
    chosen = ["--region", "Island", "--sex", "male", "--kind", "abridged", "--pool", "All=Island,Mainland"]
    built = lifecheck(
        "build", "statcan-current", *files("deaths", "population"), *chosen, "--limits", tmp_path / "ci.csv"
    )
    row = next(csv.DictReader(built.out.splitlines()))
    limits = next(csv.DictReader((tmp_path / "ci.csv").read_text().splitlines()))
    assert list(row)[:5] == ["label", "age", "width", "role", "lx"]
    assert limits["ex_low"] == f"{float(row['ex']) - float(row['me_ex']):.2f}"


@pytest.mark.parametrize(
    "wrong", [["--set", "spline_degree=9"], ["--years", "soon"], ["--census", "nowhere.csv"]]
)
def test_bad_input_exits_2_and_prints_no_table(lifecheck, wrong):
    refused = lifecheck("build", "statcan-current", *files("deaths", "population"), *wrong)
    assert (refused.code, refused.out) == (2, "")
    assert wrong[1].split("=")[0] in refused.err


def test_the_2006_method_cautions_above_a_cv_of_33_3_and_floors_its_limits_at_0(lifecheck, tmp_path):
    chosen = ["--region", "Island", "--sex", "male", "--kind", "abridged", "--limits", tmp_path / "ci.csv"]
    built = lifecheck("build", "statcan-2006", *files("deaths", "population"), *chosen)
    rows = [row for row in csv.DictReader(built.out.splitlines()) if row["cv_qx"][:1].isdigit()]
    limits = {row["label"]: row for row in csv.DictReader((tmp_path / "ci.csv").read_text().splitlines())}
    (caution,) = (line for line in built.err.splitlines() if "counts-caution" in line)
    assert {float(row["cv_qx"]) > 50 for row in rows} == {False, True}
    for row in rows:
        qx, cv = float(row["qx"]), float(row["cv_qx"])
        assert float(limits[row["label"]]["qx_low"]) == pytest.approx(max(qx - qx * cv / 50, 0), abs=6e-6)
        assert (row["label"] in caution.replace(",", " ").split()) == (cv > 33.3)

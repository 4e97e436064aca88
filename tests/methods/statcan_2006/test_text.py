"""What the text of the 2000-2002 tables describes: its example, its limits, and where its tables end."""

import csv
from dataclasses import replace

import pytest

from lifecheck import api
from lifecheck.methods.statcan_2006.text_table import adjustment_example
from lifecheck.reference.folder import bundled
from lifecheck.reports.wording import message
from support.counts import SIMULATED

PUBLICATION = bundled("statcan-2006")
COUNTS = SIMULATED / "deaths.csv", SIMULATED / "population.csv"


def with_example(changes):
    example = PUBLICATION.auxiliary["text-1"]
    rows = [list(row) for row in example.rows]
    for (row, field), text in changes.items():
        rows[row][field] = text
    return replace(PUBLICATION, auxiliary={"text-1": replace(example, rows=rows)})


def test_text_table_1_agrees_with_table_5b():
    assert list(adjustment_example(PUBLICATION)) == [None] * 11


@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        ({(1, 1): "28"}, ["survivors"]),
        ({(1, 2): "31", (2, 2): "22"}, ["deaths", "deaths"]),
        ({(0, 1): "378", (5, 1): "99544"}, ["deaths", "survivors"]),
        ({(3, 1): "25", (4, 1): "17"}, ["interpolated", "interpolated"]),
    ],
)
def test_a_wrong_figure_of_text_table_1_is_found(changes, causes):
    found = list(filter(None, adjustment_example(with_example(changes))))
    assert [one.params["case"] for one in found] == causes
    assert all("5b" in message(one, language) for one in found for language in ("en", "fr"))


def test_section_2_1_1_names_the_tables_in_which_the_print_shows_equation_7():
    spared = {
        (PUBLICATION.tables[name].identity.region, PUBLICATION.tables[name].identity.sex)
        for name, settings in PUBLICATION.table_settings.items()
        if settings.get("eq7_applied") is False and name not in ("2a", "2b")
    }
    assert spared == {("Quebec", "male"), ("Manitoba", "male"), ("Ontario", "female"), ("Alberta", "female")}


@pytest.mark.parametrize(("confidence", "low", "high"), [(68, 5, 9), (95, 3, 11), (99, 2, 12)])
def test_the_limits_of_q7_are_those_of_section_3(confidence, low, high):
    """It gives 52 to 90, 33 to 109 and 23 to 119 per million; the table prints one digit fewer."""
    limits = api.confidence_limits(PUBLICATION.tables["2b"], confidence).loc[7]
    assert (round(limits.qx_low * 1e5), round(limits.qx_high * 1e5)) == (low, high)


def test_limits_from_a_margin_follow_the_normal_law():
    (table,) = api.build_statcan_current(*COUNTS, sex="male", region="Mainland")
    margin, high = table.values("me_qx")[90], api.confidence_limits(table, 99).qx_high[90]
    assert high - table.values("qx")[90] == pytest.approx(margin * 2.5758 / 1.96, abs=0.5e-5)


def test_the_command_takes_a_level_only_with_limits_and_only_one_of_three(lifecheck, tmp_path):
    build = ["build", "statcan-2006", "--deaths", COUNTS[0], "--population", COUNTS[1], "--sex", "male"]
    assert "Add --limits" in lifecheck(*build, "--confidence", "68").err
    assert (
        "must be 68, 95 or 99" in lifecheck(*build, "--limits", tmp_path / "no.csv", "--confidence", "90").err
    )
    highs = []
    for level in ("68", "99"):
        lifecheck(*build, "--limits", tmp_path / f"{level}.csv", "--confidence", level)
        highs.append(
            float(next(csv.DictReader((tmp_path / f"{level}.csv").read_text().splitlines()))["ex_high"])
        )
    assert highs[0] < highs[1]


def test_published_provincial_tables_end_at_the_exact_ages_105_to_109_with_a_reliable_ex():
    provinces = [
        t
        for t in PUBLICATION.tables.values()
        if t.identity.kind == "complete" and t.identity.region != "Canada"
    ]
    assert {table.rows.ages[-1] + 1 for table in provinces} == {105, 106, 107, 108, 109}
    assert all((table.values("cv_ex") < 100).all() for table in provinces)


@pytest.mark.parametrize("last_row", [105, "reliable"])
def test_a_province_may_end_early_with_no_figure_changed(last_row):
    (whole,), (cut,) = (
        api.build_statcan_2006(*COUNTS, sex="male", region="Mainland", settings=settings)
        for settings in ({}, {"last_row": last_row})
    )
    rows = len(cut.rows)
    assert len(whole.rows) == 110
    assert rows == 106 if last_row == 105 else 105 <= rows <= 109
    assert all(cut.columns[name].texts() == whole.columns[name].texts()[:rows] for name in whole.columns)
    assert (cut.values("cv_ex")[105:] < 100).all() or last_row == 105
    assert api.check(cut, method="statcan-2006").ok

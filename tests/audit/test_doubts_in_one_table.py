"""Is one table's mortality believable?"""

import numpy as np
import pytest

from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Identity
from lifecheck.reports.wording import LANGUAGES, message
from support.mortality import ABRIDGED, AGES, doubts, kinds, life_table, observed, rates
from support.printed import printed, with_cell

QX = life_table(columns="qx")


@pytest.mark.parametrize("columns", ["qx", "px", "mx", "lx", "mx qx lx dx Lx Tx ex"])
@pytest.mark.parametrize(("ages", "factor"), [(AGES, 10), (AGES, 0.1), (ABRIDGED, 10), (ABRIDGED, 0.1)])
def test_a_spike_or_a_dip_is_found_from_any_column_and_only_there(columns, ages, factor):
    assert kinds(life_table(columns=columns, ages=ages)) == []
    spoilt = rates(at=dict.fromkeys(range(50, 51 if ages is AGES else 55), factor))
    (found,) = doubts(life_table(spoilt, columns, ages))
    assert (found.code, found.age, found.severity, found.level) == ("implausible-spike", 50, "warning", None)
    assert all(
        found.expected.replace(".", sign) in message(found, lang)
        for lang, sign in zip(LANGUAGES, ".,", strict=True)
    )


@pytest.mark.parametrize(
    ("typed", "slip"), [("0.12980", "decimal mark moved, 0.012980"), ("0.02198", "digits swapped, 0.01298")]
)
def test_the_likely_slip_is_named(typed, slip):
    assert QX.text(65, "qx") == "0.01298"
    assert slip in message(*doubts(with_cell(QX, 65, "qx", typed)))


@pytest.mark.parametrize("typed", ["0.04444", "0.00000", "4.00000"])
def test_no_slip_is_named_where_none_fits(typed):
    (found,) = doubts(with_cell(QX, 65, "qx", typed))
    assert (found.age, found.params["corrected"]) == (65, "")


def test_two_wrong_cells_side_by_side_are_both_found():
    assert [age for *_, age in kinds(life_table(rates(at={56: 2.2, 57: 0.1}), "qx"))] == [56, 57]


@pytest.mark.parametrize("column", ["qx", "lx", "mx"])
def test_rows_on_either_side_of_missing_ages_are_no_neighbours(column):
    def excerpt(table):
        rows = (f"{age}-{age + 1} {table.text(age, column)}" for age in (*range(6), *range(60, 80)))
        return printed("\n".join([f"age {column}", *rows]))

    assert kinds(excerpt(life_table())) == []
    assert [age for *_, age in kinds(excerpt(life_table(rates(at={70: 10}))))] == [70]


def from_age(first, last, mx):
    table = life_table(mx, "qx")
    return printed(
        "\n".join(["age qx", *(f"{age} {table.text(age, 'qx')}" for age in range(first, last + 1))])
    )


@pytest.mark.parametrize(("age", "factor"), [(40, 10), (40, 0.1), (70, 10), (70, 0.1)])
def test_a_slip_in_the_first_or_last_rate_is_found_and_its_neighbour_is_not_blamed(age, factor):
    table = from_age(40, 70, rates())
    typed = f"{float(table.text(age - 40, 'qx')) * factor:.5f}"
    (found,) = doubts(with_cell(table, age, "qx", typed))
    assert (found.code, found.age, found.params["case"]) == ("implausible-spike", age, "decimal")


def test_a_table_may_start_with_selected_lives_and_close_as_it_likes():
    assert kinds(from_age(40, 70, rates(at={40: 0.35, 41: 0.6}))) == []
    assert kinds(from_age(40, 70, rates(at={70: 100}))) == []
    assert kinds(from_age(40, 85, rates(at={85: 8}))) == []


@pytest.mark.parametrize("people", [None, 500_000])
@pytest.mark.parametrize(
    ("ages", "factor", "case"),
    [
        (range(40, 43), 10, "block"),
        (range(45, 55), 0.1, "block"),
        (range(40, 60), 0, "block"),
        (range(35, 101), 0.1, "leap"),
    ],
)
def test_several_wrong_ages_in_a_row_are_one_doubt_at_the_first(people, ages, factor, case):
    mx = (observed(people, seed=1) if people else rates()) * np.where(np.isin(AGES, ages), factor, 1)
    (found,) = doubts(from_age(0, 90, mx))
    assert (found.code, found.age, found.params["case"]) == ("implausible-spike", ages[0], case)
    assert case == "leap" or all(str(ages[-1]) in message(found, lang) for lang in LANGUAGES)


@pytest.mark.parametrize(("factor", "doubted"), [(0, False), (0.01, True), (3, False), (50, True)])
def test_the_first_year_is_held_against_the_rest_of_childhood(factor, doubted):
    found = doubts(life_table(rates(at={0: factor}), "mx"))
    assert [(one.age, one.params["case"]) for one in found] == [(0, "infant")] * doubted


def test_rates_in_a_wrong_unit_do_not_escape_by_leaving_most_people_alive():
    assert kinds(life_table(rates(0.1), "qx")) == [("e0", "table", 0)]


def test_what_is_a_spike_depends_on_the_tables_own_noise():
    def spoilt(mx):
        return life_table(np.where(AGES == 45, 2.5 * rates(), mx), "qx")

    assert kinds(spoilt(observed(500_000, seed=1))) == [("spike", "table", 45)]
    assert kinds(spoilt(observed(1_000, seed=1))) == []


@pytest.mark.parametrize("people", [300, 3_000, 30_000])
@pytest.mark.parametrize("ages", [AGES, ABRIDGED], ids=["complete", "abridged"])
def test_small_areas_seldom_draw_a_doubt(people, ages):
    areas = [life_table(observed(people, seed), ages=ages, region=f"area {seed}") for seed in range(100)]
    assert len({one.table for one in doubts(*areas)}) <= 3


def test_deaths_heaped_on_round_ages_are_the_tables_own_roughness():
    heaps = dict.fromkeys((40, 50, 60, 70, 80), 2.2)
    assert kinds(life_table(rates(at=heaps), "qx")) == []
    assert kinds(life_table(rates(at=heaps | {55: 10}), "qx")) == [("spike", "table", 55)]


def test_a_rate_that_rounding_could_explain_is_no_dip():
    coarse = printed("age qx\n" + "\n".join(f"{age} 0.00{int(age != 30)}" for age in range(20, 40)))
    assert kinds(coarse) == []


@pytest.mark.parametrize("ages", [AGES, np.array([0, 1, *range(5, 101, 5)])])
def test_mortality_may_level_off_at_old_ages_but_not_fall(ages):
    level = np.minimum(rates(), 0.2)
    assert kinds(life_table(level, "qx", ages)) == []
    falling = np.where(AGES > 80, rates()[80] * 0.95 ** (AGES - 80.0), rates())
    assert [kind for kind, *_ in kinds(life_table(falling, "qx", ages))] == ["fall"]


def test_a_value_filled_down_is_found_but_a_table_in_steps_is_not():
    assert kinds(life_table(np.where((AGES > 60) & (AGES < 64), rates()[60], rates()), "qx")) == [
        ("run", "table", 60)
    ]
    assert kinds(life_table(np.minimum(rates(), rates()[75]), "qx")) == [("run", "table", 75)]
    assert kinds(life_table(rates()[AGES // 5 * 5 + (AGES // 5 == 0) * AGES], "qx")) == []


@pytest.mark.parametrize(
    ("identity", "doubted"),
    [
        ({"period": "2019"}, True),
        ({"period": "2100"}, False),
        ({"period": "2019", "basis": "cohort"}, False),
        ({}, False),
    ],
)
def test_projections_cohorts_and_models_may_live_longer(identity, doubted):
    table = life_table(np.append(rates(0.2)[:-1], 0.2), **identity)
    assert 95 < table.values("ex")[0] < 99
    assert [kind for kind, *_ in kinds(table)] == ["e0"] * doubted


def test_an_e0_is_judged_from_the_rates_where_it_is_not_printed():
    (found,) = doubts(life_table(np.minimum(rates() + 0.1, 0.9), "qx"))
    assert (found.code, float(found.params["value"])) == ("implausible-e0", pytest.approx(9.9, abs=0.2))


def test_a0_is_read_from_lx_and_the_years_lived():
    table = life_table()
    assert kinds(with_cell(table, 0, "Lx", "99950")) == [("a0", "table", 0)]
    assert kinds(with_cell(table, 0, "Lx", "99730")) == []  # Half a year, which many tables assume.


def test_an_a0_in_shares_of_the_interval_is_put_into_years():
    def chiang(share):
        columns = {"mx": ([0.04, 0.004, 0.003, 0.02], 3), "ax": ([share, 0.5, 0.5, 0.5], 2)}
        return computed_table("table", Identity(), [0, 5, 10, 15], [5, 5, 5, np.inf], columns)

    assert (kinds(chiang(0.2)), kinds(chiang(0.5))) == ([], [("a0", "table", 0)])


@pytest.mark.parametrize(("factor", "doubted"), [(0.7, True), (0.95, False), (1.05, False), (1.3, True)])
def test_q0_may_differ_a_little_from_m0(factor, doubted):
    table = life_table(columns="mx qx")
    spoilt = with_cell(table, 0, "qx", f"{table.values('qx')[0] * factor:.5f}")
    assert kinds(spoilt) == [("q0", "table", 0)] * doubted


@pytest.mark.parametrize(
    ("ex", "doubted"), [("0.50", True), ("5.00", False), ("9.00", False), ("25.00", True)]
)
def test_the_last_ex_must_suit_the_ages_before_it(ex, doubted):
    table = with_cell(life_table(columns="qx ex", ages=ABRIDGED), 85, "ex", ex)
    assert kinds(table) == [("last-ex", "table", 85)] * doubted


def test_a_threshold_can_be_moved():
    table = life_table(rates(at={50: 3}), "qx")
    assert kinds(table, doubt_spike_factor=4, doubt_smooth_spike_factor=4) == []


@pytest.mark.parametrize(
    "cells", [["0.5"], ["0", "0"], ["1", "1", "1"], ["-1", "F", "1e300", "0"], ["F"] * 7]
)
@pytest.mark.parametrize("names", ["qx", "lx", "mx qx ax", "ex", "lx Lx ex", "dx"])
@pytest.mark.parametrize("first", [0, 60])
def test_degenerate_tables_raise_nothing(cells, names, first):
    rows = (f"{first + 5 * at} {' '.join([cell] * len(names.split()))}" for at, cell in enumerate(cells))
    assert all(message(one) for one in doubts(printed("\n".join([f"age {names}", *rows]))))

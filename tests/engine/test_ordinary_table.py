"""The recipe of the ordinary life table, on numbers that can be checked by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.table import TableSettings, death_rates, ordinary_table
from support.ordinary_tables import assumptions, schedules

NAN, OPEN = np.nan, np.inf


def make(column, values, edges, *, ax=None, ex_beyond=NAN, sex="both", ax_rule="auto", **settings):
    """`edges` are the ages at which the rows start, and that at which the last ends."""
    ages, widths = edges[:-1], np.diff(edges)
    return ordinary_table(
        column,
        values,
        ages,
        widths,
        TableSettings(ax=ax_rule, **settings),
        ax=ax,
        ex_beyond=ex_beyond,
        sex=sex,
    )


@pytest.mark.parametrize(
    ("column", "values"), [("qx", [0.2, 0.5, 1]), ("lx", [1000, 800, 400]), ("mx", [2 / 9, 2 / 3, 0.5])]
)
def test_every_route_gives_the_same_table(column, values):
    made = make(column, values, [0, 1, 2, OPEN], ax=[0.5, 0.5, 2], radix=1000)
    assert_allclose([made.table.qx, made.table.Lx], [[0.2, 0.5, 1], [900, 600, 800]])
    assert made.table.ex[0] == pytest.approx(2.3)
    assert (made.last_row, made.infant_rows, made.rate_carried, made.fell_back.any()) == (
        "open",
        1,
        False,
        False,
    )


def test_by_default_100_000_start_and_infants_take_the_mean_of_coale_and_demenys_sexes():
    made = ordinary_table("qx", [0.2, 0.1, 0.1, 1], [0, 1, 5, 10], [1, 4, 5, OPEN], ex_beyond=9)
    assert made.table.lx[0] == 100_000
    assert_allclose(made.ax, [0.34, 1.3565, 2.5, 9])
    assert made.infant_rows == 2


@pytest.mark.parametrize(
    ("settings", "ax"),
    [
        ({}, [0.2, 1.352, 2, 2.5]),
        ({"infant_ax": "coale-demeny"}, [0.33, 1.352, 2, 2.5]),
        ({"infant_ax": "midpoint"}, [0.5, 2, 2, 2.5]),
        ({"ax_rule": "midpoint"}, [0.2, 1.352, 2.5, 2.5]),
        (
            {"infant_ax": "constant-hazard", "ax_rule": "constant-hazard"},
            [0.458506, 1.373929, 1.552873, 1.552873],
        ),
    ],
)
@pytest.mark.parametrize("column", ["mx", "qx"])
def test_each_age_segment_follows_its_own_assumption(settings, ax, column):
    options = {"ax": [0.2, NAN, 2, NAN, 2], "sex": "male", **settings}
    edges = [0, 1, 5, 10, 15, OPEN]
    rates = [0.5, 0.5, 0.5, 0.5, 0.5] if "constant-hazard" in settings.values() else [0.3, 0.1, 0.1, 0.1, 0.5]
    values = rates if column == "mx" else make("mx", rates, edges, **options).table.qx
    assert_allclose(make(column, values, edges, **options).ax[:4], ax, atol=5e-7)


def test_low_infant_rates_come_back_under_coale_and_demenys_factors():
    made = make("mx", [0.02 / 0.982, 0.5], [0, 1, OPEN], sex="male")
    assert_allclose([made.table.qx[0], made.ax[0]], [0.02, 0.1])


@pytest.mark.parametrize("edges", [[20, 21, 25, OPEN], [0, 5, 10, OPEN], [1, 5, 10, OPEN], [0, 0.5, 1, OPEN]])
def test_no_infant_rule_applies_without_a_row_for_the_first_year(edges):
    made = make("qx", [0.1, 0.1, 1], edges, ex_beyond=1, infant_ax="coale-demeny")
    assert_allclose(made.ax[:2], np.diff(edges)[:2] / 2)


def test_given_values_may_differ_between_tables_and_reach_both_ends_of_their_row():
    made = make("qx", [[0.5, 1]] * 2, [0, 1, OPEN], ax=[[0, 2], [1, 4]], infant_ax="given", ax_rule="given")
    assert_allclose(made.table.ex[:, 0], [1.5, 3])


def test_a_rate_that_kills_exactly_everyone_is_allowed():
    assert make("mx", [1 / 0.3, 1], [5, 6, OPEN], ax=[0.3, NAN]).table.lx[1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("fallback", "ax"), [({}, 2.495833), ({"greville_fallback": "midpoint"}, 2.5)])
def test_greville_falls_back_only_beside_the_tiny_rate(fallback, ax):
    made = make("mx", [0.002] * 4 + [1e-8, 0.1], [*range(20, 50, 5), OPEN], ax_rule="greville", **fallback)
    assert made.fell_back.tolist() == [False, False, False, True, True, False]
    assert made.ax[3] == pytest.approx(ax, abs=5e-7)


def test_an_unclosed_last_row_keeps_its_qx_and_the_years_beyond():
    """Of 100, 50 die after half a year. The 50 others live half a year more, unprinted."""
    made = make("qx", [0.5], [100, 101], ex_beyond=0.5, radix=100)
    table = made.table
    assert_allclose([table.qx, table.dx, table.Lx, table.Tx], [[0.5], [50], [75], [100]])
    assert (made.last_row, made.rate_carried) == ("unclosed", False)


def test_a_last_row_that_kills_everyone_needs_no_years_beyond():
    made = make("qx", [0.5, 1], [100, 101, 102], radix=100)
    assert_allclose(made.table.Tx, [100, 25])
    assert not made.rate_carried


@pytest.mark.parametrize(
    ("options", "ax"),
    [
        ({}, 2.5),
        ({"ax": [NAN, 1]}, 1),
        ({"ax": [2, 1], "ax_rule": "given"}, 1),
        ({"ax": [2, 1], "ax_rule": "midpoint"}, 2.5),
    ],
)
def test_in_a_closed_last_row_everyone_dies_within_its_width(options, ax):
    made = make("qx", [0.5, 0.6], [90, 95, 100], last_row="closed", **options)
    assert (made.table.qx[-1], made.table.ex[-1], made.rate_carried) == (1, ax, False)


def test_survivors_alone_close_a_last_row_that_has_a_width_and_may_reach_zero():
    made = make("lx", [10, 10, 0, 0], [90, 91, 92, 93, 94])
    assert made.last_row == "closed"
    assert_array_equal([made.table.qx, made.table.ex], [[0, 1, 1, 1], [1.5, 0.5, NAN, NAN]])


def test_a_last_row_can_be_declared_open():
    made = make("mx", [0.1, 0.125], [80, 85, 90], last_row="open", ax=[NAN, 3], ex_beyond=4)
    assert (made.widths.tolist(), made.table.ex[-1]) == ([5, OPEN], 8)


def test_an_open_rows_given_ax_comes_before_ex_beyond():
    assert make("qx", [1], [85, OPEN], ax=[3], ex_beyond=4).table.ex[0] == 3


@pytest.mark.parametrize(("qx", "edges"), [([0.1, 0.4, 1], [79, 80, 85, OPEN]), ([0.1, 0.4], [79, 80, 85])])
def test_without_a_life_expectancy_for_the_end_the_last_rate_goes_on(qx, edges):
    """A qx of 0.4 over five years is a rate of 0.1, which leaves 10 years."""
    made = make("qx", [qx, qx], edges, ex_beyond=[NAN, 0])
    assert_allclose(made.table.ex[:, 1], [4 + 0.6 * 10, 4])
    assert made.rate_carried.tolist() == [True, False]


def test_every_table_of_a_large_batch_is_made():
    years = np.arange(1.0, 601).reshape(2, 300)
    made = make("qx", np.broadcast_to([0.5, 1], (2, 300, 2)), [9, 10, OPEN], ex_beyond=years)
    assert_allclose(made.table.ex[..., 0], 0.75 + years / 2)


def test_rates_are_deaths_per_person_year():
    assert_array_equal(death_rates(np.array([0, 50]), np.array([100, 200]), np.array([0, 1])), [0, 0.25])


@pytest.mark.parametrize(
    ("deaths", "population", "message"),
    [
        ([1, -1], [5, 5], "The number of deaths at age 5 is -1. Give a number, zero or more."),
        ([1, 1], [NAN, 5], "The population at age 0 is missing. Give a number, zero or more."),
        ([1, 0], [5, 0], "The population at age 5 is 0. It has no death rate: use wider age groups."),
        ([1], [5, 5], "The number of deaths has the shape (1,). Its last axis must hold 2 ages."),
    ],
)
def test_impossible_counts_are_refused_by_age(deaths, population, message):
    with pytest.raises(EngineError) as refusal:
        death_rates(np.array(deaths), np.array(population), np.array([0, 5]))
    assert str(refusal.value) == message


TWO = [80, 85, OPEN]
AX = "Give years from 0 to the width of the row."
EX = "Give it in years, zero or more."
REFUSALS = [
    ("px", [1, 0], TWO, {}, "A table cannot be made from 'px'. Choose qx, mx, lx."),
    ("qx", [1], TWO, {}, "qx has the shape (1,). Its last axis must hold 2 ages."),
    ("qx", [], [0], {}, "qx has the shape (0,). Its last axis must hold 0 ages."),
    ("qx", [0, 1], TWO, {"ax": [1]}, "ax has the shape (1,). Its last axis must hold 2 ages."),
    ("qx", [1.01, 1], TWO, {}, "qx at age 80 is 1.01. Give a probability from 0 to 1."),
    ("qx", [[0, 1], [1, -0.1]], TWO, {}, "qx at age 85 of table 1 is -0.1. Give a probability from 0 to 1."),
    (
        "qx",
        [[[0, 1], [NAN, 1]]],
        TWO,
        {},
        "qx at age 80 of table 0, 1 is missing. Give a probability from 0 to 1.",
    ),
    ("mx", [[-0.01, 1]], TWO, {}, "mx at age 80 is -0.01. Give a number, zero or more."),
    ("mx", [0.1, OPEN], TWO, {}, "mx at age 85 is inf. Give a number, zero or more."),
    (
        "mx",
        [0.5, 1],
        TWO,
        {},
        "mx at age 80 is 0.5. With its ax, more would die than are alive. "
        "Set ax or infant_ax to constant-hazard.",
    ),
    (
        "mx",
        [0.1, 0.1, 0],
        [75, *TWO],
        {},
        "mx at age 85 is 0. With no deaths in the open row, life expectancy is undefined. "
        "Start that row at a lower age.",
    ),
    ("lx", [0, 0], TWO, {}, "lx at age 80 is 0. A table must start with somebody alive."),
    ("lx", [5, 4, 4.5], [75, *TWO], {}, "lx at age 85 is 4.5. Survivors cannot rise with age."),
    (
        "lx",
        [5, 4],
        [0, 5, 10],
        {"last_row": "unclosed"},
        "lx gives no qx at its last age, 5. Set last_row to open or closed.",
    ),
    (
        "qx",
        [0, 1],
        TWO,
        {"last_row": "closed"},
        "The row at age 85 has no upper age, so it cannot be closed.",
    ),
    ("qx", [0, 1], [5, 5, 6], {}, "The width of the row at age 5 is 0. Give a width above 0."),
    ("qx", [0, 1], TWO, {"ax": [5.1, 1]}, f"ax at age 80 is 5.1. {AX}"),
    ("qx", [0, 1], TWO, {"ax_rule": "given"}, f"ax at age 80 is missing. {AX}"),
    ("qx", [0, 1], [0, 1, 2], {"ax": [-0.1, 1]}, f"ax at age 0 is -0.1. {AX}"),
    ("qx", [1], [5, 6], {"ax_rule": "given", "last_row": "closed"}, f"ax at age 5 is missing. {AX}"),
    ("qx", [0.1, 0, 1], [75, *TWO], {}, f"Life expectancy at age 85 is missing. {EX}"),
    ("qx", [1], [85, OPEN], {}, f"Life expectancy at age 85 is missing. {EX}"),
    ("qx", [0.5], [85, 90], {"ex_beyond": -1}, f"Life expectancy at age 90 is -1. {EX}"),
    ("qx", [0.5], [85, 90], {"ex_beyond": OPEN}, f"Life expectancy at age 90 is inf. {EX}"),
    (
        "qx",
        [1],
        [85, 90],
        {"last_row": "shut"},
        "last_row cannot be 'shut'. Choose auto, open, closed, unclosed.",
    ),
    ("qx", [1], [85, 90], {"radix": 0}, "radix cannot be 0. Give 0.001 to 1e+09."),
]


@pytest.mark.parametrize(("column", "values", "edges", "options", "message"), REFUSALS)
def test_input_that_admits_no_table_is_refused_by_age(column, values, edges, options, message):
    with pytest.raises(EngineError) as refusal:
        make(column, values, edges, **options)
    assert str(refusal.value) == message


@pytest.mark.parametrize(
    ("widths", "message"),
    [
        ([4, 5], "The end of the row at age 0 is 4. The next row must start there: add or correct it."),
        ([5], "widths has the shape (1,). Its last axis must hold 2 ages."),
    ],
)
def test_rows_must_follow_one_another(widths, message):
    with pytest.raises(EngineError) as refusal:
        ordinary_table("qx", [0.5, 1], [0, 5], widths)
    assert str(refusal.value) == message


@given(schedules(), assumptions(), st.floats(1e-3, 1e9))
def test_the_radix_changes_neither_qx_nor_ex(schedule, settings, radix):
    usual, other = (
        ordinary_table("qx", *schedule, TableSettings(**settings, radix=size), ex_beyond=2).table
        for size in (100_000, radix)
    )
    assert_array_equal(other.qx, usual.qx)
    assert_allclose(other.ex, usual.ex, rtol=1e-9)


@given(schedules(), assumptions())
def test_a_batch_equals_its_tables_one_by_one(schedule, settings):
    qx, *grid = schedule
    batch = np.array([qx, qx / 2, qx[::-1]])
    together = ordinary_table("qx", batch, *grid, TableSettings(**settings), ex_beyond=[1, 2, 3])
    for row, one in enumerate(batch):
        alone = ordinary_table("qx", one, *grid, TableSettings(**settings), ex_beyond=row + 1)
        assert_allclose(together.table.Tx[row], alone.table.Tx, rtol=1e-11)
        assert_array_equal(together.fell_back[row], alone.fell_back)


def test_a_low_infant_probability_is_not_taken_for_a_rate():
    """For boys with q0 = 0.02, a0 is 0.0425 + 2.875 × 0.02."""
    assert make("qx", [0.02, 1], [0, 1, OPEN], ex_beyond=70, sex="male").ax[0] == pytest.approx(0.1)


def test_grevilles_ax_reads_rates_as_rates():
    """ln m rises by 0.1 a year, so a = 2.5 - 25 / 12 (m - 0.1)."""
    mx = 0.16 * np.exp(0.1 * np.array([-5, 0, 5, 10]))
    assert make("mx", mx, [70, 75, 80, 85, OPEN], ax_rule="greville").ax[1] == pytest.approx(2.375)


@pytest.mark.parametrize(("last_row", "end"), [("open", OPEN), ("unclosed", 90)])
def test_stating_what_the_last_row_already_is_changes_nothing(last_row, end):
    """A rate of 0.1 at every age leaves 10 years at every age."""
    made = make("mx", [0.1, 0.1], [80, 85, end], last_row=last_row)
    assert made.last_row == last_row
    assert_allclose(made.table.ex, [10, 10])


def test_a_closed_last_row_has_its_own_width():
    assert make("qx", [0.5, 1], [90, 95, 96], last_row="closed").ax.tolist() == [2.5, 0.5]


def test_the_last_survivor_dies_in_the_last_row():
    assert_allclose(make("lx", [4, 2, 1], [90, 91, 92, 93]).table.dx, [50_000, 25_000, 25_000])


def test_whole_numbers_as_input_keep_the_fractions_of_a_year():
    made = ordinary_table("qx", [0, 1], [90, 91], [1, 1], TableSettings(last_row="closed"))
    assert made.table.ex.tolist() == [1.5, 0.5]
    assert made.fell_back.dtype == bool


def test_a_rate_a_hair_above_the_highest_possible_leaves_no_negative_survivors():
    assert make("mx", [2 + 1e-12, 1], [5, 6, OPEN]).table.lx[1] == 0


def test_a_rate_too_small_to_carry_on_is_refused():
    with pytest.raises(EngineError, match=r"^Life expectancy at age 90 is inf\."):
        make("qx", [0.1, 1e-320], [84, 85, 90])


@pytest.mark.parametrize(
    ("column", "values", "edges", "options", "start"),
    [
        ("lx", [5, 4, 3, 3.5], [70, 75, *TWO], {}, "lx at age 85 is 3.5."),
        ("lx", [5, 4, 3], [0, 5, 10, 15], {"last_row": "unclosed"}, "lx gives no qx at its last age, 10."),
        ("qx", [0, 0, 1], [75, *TWO], {"last_row": "closed"}, "The row at age 85 has no upper age"),
        ("qx", [0, 1], [5, 10, 15], {"ax": [1, 6], "last_row": "closed"}, "ax at age 10 is 6."),
    ],
)
def test_a_fault_in_the_last_of_several_rows_is_placed_there(column, values, edges, options, start):
    with pytest.raises(EngineError) as refusal:
        make(column, values, edges, **options)
    assert str(refusal.value).startswith(start)


def test_a_gap_is_named_by_the_row_that_ends_too_soon():
    with pytest.raises(EngineError, match=r"^The end of the row at age 5 is 9\."):
        ordinary_table("qx", [0.1, 0.1, 1], [0, 5, 10], [5, 4, 5])


def test_everyone_may_die_in_the_first_row():
    assert make("lx", [5, 0], [90, 91, 92]).table.qx.tolist() == [1, 1]

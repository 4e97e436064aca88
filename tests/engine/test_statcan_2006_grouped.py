"""Abridged and infant tables by Statistics Canada's 2006 method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.methods.statcan_2006_abridged import abridged_estimates, abridged_qx, greville_slope
from lifecheck.engine.methods.statcan_2006_infant import infant_durations, infant_estimates, infant_table
from lifecheck.engine.methods.statcan_2006_printing import printed_columns, suppressed_cells
from lifecheck.engine.methods.statcan_2006_settings import AbridgedSettings, InfantSettings

AGES = np.array([0, 1, *range(5, 101, 5)])
MX = 1e-4 * np.exp(0.08 * AGES)
DEATHS = np.full(22, 30.0)
FACTORS = np.array([0.1, 0.4])
Q0 = np.array(0.01)


def rates_with(row, rate):
    return np.where(np.arange(22) == row, rate, MX)


def abridged(mx=MX, **settings):
    return abridged_estimates(Q0, mx, DEATHS, FACTORS, AbridgedSettings(**settings))


def test_grevilles_slope_is_the_yearly_rise_of_ln_m_from_40_to_85():
    assert_allclose(greville_slope(MX), 0.08)
    assert_allclose(greville_slope(rates_with(9, MX[18])[:19]), 0)


@pytest.mark.parametrize(
    ("mx", "ages"), [(rates_with(9, 0), "40-44"), (rates_with(18, 0), "85-89"), (MX[:18], "85-89")]
)
def test_grevilles_slope_is_refused_without_deaths_at_either_age(mx, ages):
    with pytest.raises(EngineError, match=rf"^Greville's slope needs deaths at ages {ages}\. Pool more"):
        greville_slope(mx)


def test_probabilities_follow_equations_25_2_and_25_3():
    child = MX[1] / (1 / 4 + MX[1] * (0.6 + 4 / 12 * (MX[1] - 0.08)))
    older = MX / (1 / 5 + MX * (0.5 + 5 / 12 * (MX - 0.08)))
    assert_allclose(abridged_qx(Q0, MX, FACTORS), [0.01, child, *older[2:-1], 1], rtol=1e-12)


def test_a_steep_slope_cannot_give_a_probability_above_1():
    mx = rates_with(9, 1e-9)
    mx[20] = 0.7
    assert abridged_qx(Q0, mx, FACTORS)[20] == 1


def test_person_years_follow_equations_28_with_trapezoids_from_1_to_9():
    table = abridged().table
    lx, dx = table.lx, table.dx
    middle = [2.5 * (lx[i] + lx[i + 1]) + 5 / 24 * (dx[i + 1] - dx[i - 1]) for i in range(3, 20)]
    expected = [99_100, 2 * (lx[1] + lx[2]), 2.5 * (lx[2] + lx[3]), *middle, *(dx / MX)[20:]]
    assert_allclose(table.Lx, expected, rtol=1e-12)


def test_as_written_person_years_from_1_to_9_are_deaths_over_the_rate():
    table, usual = abridged(child_person_years="rate").table, abridged().table
    assert_allclose(table.Lx[1:3], (table.dx / MX)[1:3], rtol=1e-12)
    assert table.Lx[3:].tolist() == usual.Lx[3:].tolist()


@pytest.mark.parametrize(("row", "years"), [(1, 4), (2, 5), (5, 5), (20, 5), (21, 4)])
def test_without_deaths_everyone_lives_the_whole_row_and_4_years_of_the_open_one(row, years):
    table = abridged(rates_with(row, 0), child_person_years="rate").table
    assert table.Lx[row] == years * table.lx[row]


def test_equation_28_4_1_can_give_more_years_than_the_survivors_can_live():
    """As in Table 13a, where deaths leap from 68 at ages 5-9 to 1,618 at ages 15-19."""
    table = abridged(rates_with(4, 0.01)).table
    assert table.Lx[3] > 5 * table.lx[3]


@pytest.mark.parametrize(("reading", "divisor"), [("yearly", 10), ("total", 30)])
def test_the_variance_of_qx_is_that_of_one_years_deaths_unless_read_as_written(reading, divisor):
    estimates = abridged(variance_deaths=reading)
    qx = estimates.table.qx
    assert_allclose(estimates.qx_variance, qx**2 * (1 - qx) / divisor)


@pytest.mark.parametrize(("reading", "years"), [("half", 2.5), ("f0", 4.5)])
def test_a_death_at_95_to_99_costs_part_of_5_years_and_e100(reading, years):
    estimates = abridged(ex_variance_fraction=reading)
    assert_allclose(estimates.ex_variance[20], (years + 1 / MX[21]) ** 2 * estimates.qx_variance[20])


def test_life_expectancy_in_the_open_row_is_suppressed_where_the_text_gives_it_no_variance():
    hidden = suppressed_cells(printed_columns(abridged(), AbridgedSettings()))
    assert np.flatnonzero(hidden["ex"]).tolist() == [21]
    assert not hidden["qx"].any()
    assert abridged(suppress_open_ex=False).ex_variance[21] == 0


def test_a_batch_of_abridged_tables_equals_its_tables_one_by_one():
    mx, factors = np.stack([MX * 1.5, MX]), np.stack([FACTORS / 2, FACTORS])
    batch = abridged_estimates(np.array([0.02, 0.01]), mx, DEATHS, factors, AbridgedSettings(), radix=1000)
    assert_allclose(batch.table.Tx[1] * 100, abridged().table.Tx)
    assert_allclose(batch.ex_variance[1], abridged().ex_variance)


YEAR = 365 + 1 / 3
INFANT_QX = np.array([0.1, *[0.01] * 20])
T1 = np.array(5e6)


def infants(deaths=None, e1_variance=0.0, **settings):
    settings = InfantSettings(**settings)
    table = infant_table(INFANT_QX, T1, FACTORS[:1], settings)
    deaths = np.arange(3.0, 66, 3) if deaths is None else deaths
    return table, infant_estimates(table, deaths, np.array(e1_variance), FACTORS[:1], settings)


@pytest.mark.parametrize(
    ("reading", "day", "second_month", "month"),
    [("calendar", 1 / YEAR, 1 / 6 - 28 / YEAR, 1 / 12), ("eq38", 1 / 365, 357 / 4015, 335 / 4015)],
)
def test_both_readings_of_the_durations_add_up_to_a_year(reading, day, second_month, month):
    durations = infant_durations(InfantSettings(infant_durations=reading))
    assert_allclose(durations, [*[day] * 7, *[7 * day] * 3, second_month, *[month] * 10])
    assert_allclose(durations.sum(), 1)


def test_infants_who_die_live_f0_of_the_first_day_and_half_of_later_subdivisions():
    table, _ = infants()
    assert_allclose(table.Lx[:2] * YEAR, [91_000, 89_550])
    assert_allclose(table.Tx[-1] - table.Lx[-1], T1)


def test_the_first_week_and_the_first_four_are_printed_as_subtotals():
    table, estimates = infants()
    rows = estimates.table
    assert_allclose(np.delete(rows.qx, [7, 11]), INFANT_QX)
    assert_allclose(rows.qx[[7, 11]], [1 - 0.9 * 0.99**6, 1 - 0.9 * 0.99**9])
    assert_allclose(rows.dx[[7, 11]], 100_000 - table.lx[[7, 10]])
    assert_allclose(rows.Lx[[7, 11]], table.Tx[0] - table.Tx[[7, 10]])
    assert rows.ex[7] == rows.ex[11] == rows.ex[0]


def test_a_subtotals_variance_is_that_of_all_its_deaths():
    """The first seven days have 1 + 2 + ... + 7 = 28 deaths a year."""
    estimates = infants()[1]
    qx = estimates.table.qx
    assert_allclose(estimates.qx_variance[6:9], (qx**2 * (1 - qx))[6:9] / [7, 28, 8])


def test_a_subtotals_printed_deaths_are_a_difference_of_rounded_survivors():
    columns = printed_columns(infants()[1], InfantSettings())
    assert columns["dx"][7] == columns["dx"][:7].sum() == 100_000 - columns["lx"][8]


def test_the_variance_of_e1_reaches_infants_through_their_survival():
    variance = infants(np.zeros(21), e1_variance=4.0)[1].ex_variance
    assert_allclose(variance[[0, 7, 22]], [4 * (0.9 * 0.99**20) ** 2] * 2 + [4 * 0.99**2])


@pytest.mark.parametrize(("reading", "share"), [("half", 0.5), ("f0", 0.9)])
def test_a_death_in_the_last_month_costs_part_of_it_and_e1(reading, share):
    estimates = infants(ex_variance_fraction=reading)[1]
    e1 = T1 / (90_000 * 0.99**20)
    assert_allclose(estimates.ex_variance[-1], (share / 12 + e1) ** 2 * estimates.qx_variance[-1])


def test_a_batch_of_infant_tables_equals_its_tables_one_by_one():
    qx, factors, settings = np.stack([INFANT_QX / 2, INFANT_QX]), np.array([[0.3], [0.1]]), InfantSettings()
    table = infant_table(qx, np.array([1, T1 / 100]), factors, settings, radix=1000)
    batch = infant_estimates(table, np.arange(3.0, 66, 3), np.array([1.0, 4.0]), factors, settings)
    assert_allclose(batch.table.Tx[1] * 100, infants()[1].table.Tx)
    assert_allclose(batch.ex_variance[1], infants(e1_variance=4.0)[1].ex_variance)


def test_the_first_day_takes_f0_and_no_other_factor():
    table = infant_table(INFANT_QX, T1, FACTORS, InfantSettings())
    assert_allclose(table.Lx[:2] * YEAR, [91_000, 89_550])


def test_each_table_of_a_batch_has_its_own_subtotals():
    table = infant_table(
        np.array([[0.1] + [0.0] * 20, [0.2] + [0.0] * 20]), T1, FACTORS[:1], InfantSettings()
    )
    rows = infant_estimates(table, np.ones(21), np.array(0.0), FACTORS[:1], InfantSettings()).table
    assert_allclose(rows.dx[:, 7], [10_000, 20_000])


def test_printed_person_years_are_a_difference_of_rounded_totals():
    columns = printed_columns(abridged(), AbridgedSettings())
    assert columns["Lx"].tolist() == (-np.diff(abridged().table.Tx.round(), append=0)).tolist()

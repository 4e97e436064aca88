"""Producers' habits raise no false alarm, and swallow no real error."""

from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from lifecheck.audit.precision import precision
from lifecheck.audit.rules.check import check_identities
from lifecheck.reference.folder import bundled
from support.printed import (
    USUAL_DECIMALS,
    as_printed,
    errors,
    notes,
    nudged,
    only,
    printed,
    smooth_columns,
    with_cell,
)


def plain(value, **how):
    return np.format_float_positional(value, trim="-", **how)


def general(value):
    """A spreadsheet's General format: as many digits as fit in eleven characters."""
    whole_digits = len(str(int(value)))
    return plain(float(f"{value:.5e}")) if 0 < value < 1e-3 else plain(round(value, 10 - whole_digits))


STYLES = {
    "fixed decimals": lambda name, value: f"{value:.{USUAL_DECIMALS[name]}f}",
    "trailing zeros dropped": lambda name, value: plain(round(value, USUAL_DECIMALS[name] + 1)),
    "rounded, as Python prints": lambda name, value: str(float(round(value, USUAL_DECIMALS[name]))),
    "rounded, then padded": lambda name, value: f"{round(value, USUAL_DECIMALS[name]):.6f}",
    "6 significant digits, as Python prints": lambda name, value: str(float(f"{value:.6g}")),
    "4 significant digits": lambda name, value: plain(float(f"{value:.4g}")),
    "6 significant digits": lambda name, value: plain(float(f"{value:.6g}")),
    "7 significant digits": lambda name, value: plain(float(f"{value:.7g}")),
    "15 significant digits": lambda name, value: plain(float(f"{value:.15g}")),
    "a spreadsheet's General": lambda name, value: general(value),
    "double precision": lambda name, value: plain(value),
    "single precision": lambda name, value: plain(np.float32(value)),
    "single precision, widened": lambda name, value: plain(float(np.float32(value))),
    "rounded, with float noise": lambda name, value: f"{round(value, USUAL_DECIMALS[name]):.18f}",
    "rounded, then single precision": lambda name, value: plain(
        float(np.float32(round(value, USUAL_DECIMALS[name])))
    ),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("ages", "level"), [(100, 1.0), (110, 1.7), (85, 0.6), (12, 3.1)])
def test_no_way_of_writing_numbers_raises_a_false_alarm(style, ages, level):
    assert errors(as_printed(smooth_columns(ages, level), STYLES[style])) == []


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("column", ["lx", "qx", "Tx", "ex"])
def test_no_way_of_writing_numbers_hides_an_error(style, column):
    columns = smooth_columns()
    columns[column][70] *= 1.01
    assert [found[1:] for found in errors(as_printed(columns, STYLES[style]))] == [(70, column)]


def test_a_dropped_zero_does_not_widen_a_cell():
    table = printed("age qx\n 0 0.00577\n 1 0.0004\n 2 0.00021\n 3 0.1\n 4 0.12345\n 5+ 1")
    assert list(precision(table, "qx").decimals) == [5] * 6


def test_a_few_round_numbers_keep_their_zeros():
    table = printed("age qx\n 0 0.100\n 1 0.200\n 2 0.500\n 3+ 1.000")
    assert list(precision(table, "qx").decimals) == [3] * 4


def test_one_cell_with_a_digit_too_many_does_not_narrow_the_others():
    table = printed(
        "age cv_qx\n"
        + "\n".join(f"{n} {cv}" for n, cv in enumerate([7.4, 9.4, 95.14, 13.6, 19.2, 22.7, 23.3, 20.5]))
    )
    assert list(precision(table, "cv_qx").decimals) == [1, 1, 2, 1, 1, 1, 1, 1]


def sirken(ages):
    columns = smooth_columns(ages)
    for total, part in (("lx", "dx"), ("Tx", "Lx")):
        columns[part] = -np.diff(np.round(columns[total]), append=0)
    return only(as_printed(columns), "lx", "dx", "qx", "Lx", "Tx", "ex")


def test_sirken_and_independent_rounding_are_told_apart():
    assert "sirken-rounding" in notes(sirken(100))
    assert "independent-rounding" in notes(as_printed(smooth_columns()))
    assert errors(sirken(100)) == []


def test_under_sirken_rounding_a_single_last_digit_is_a_finding():
    assert errors(nudged(sirken(100), 50, "Lx", 1)) == [("person-years", 50, "Lx")]


def test_a_short_table_must_declare_sirken_rounding_to_be_held_to_it():
    table = nudged(sirken(20), 10, "Lx", 1)
    assert errors(table) == []
    assert errors(replace(table, rounding="sirken")) == [("person-years", 10, "Lx")]


def ex_rounded(times):
    def show(name, value):
        if name != "ex":
            return f"{value:.{USUAL_DECIMALS[name]}f}"
        return str(Decimal(f"{value:.{2 if times == 2 else 9}f}").quantize(Decimal("0.1"), ROUND_HALF_UP))

    return as_printed(smooth_columns(), show)


def test_ex_rounded_twice_is_a_note():
    assert errors(ex_rounded(2)) == []
    assert "ex-rounded-twice" in notes(ex_rounded(2))
    assert "ex-rounded-twice" not in notes(ex_rounded(1))


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("step", [-1, 1])
def test_rounding_twice_excuses_no_wrong_last_digit_of_ex(times, step):
    table = ex_rounded(times)
    caught = [errors(nudged(table, age, "ex", step)) == [("life-expectancy", age, "ex")] for age in range(60)]
    # Where Tx / lx lies on a tie, both digits are possible.
    assert sum(caught) >= 59


def test_the_last_row_is_recognised_as_open_or_unclosed():
    assert "open-last-row" in notes(printed("age lx dx qx\n 0 100 50 0.50\n 1 50 50 1.00"))
    assert "unclosed-last-row" in notes(printed("age lx dx qx\n 0 100 50 0.50\n 1 50 20 0.40"))
    assert "open-label-only" in notes(printed("age lx dx qx\n 0 100 50 0.50\n 1+ 50 20 0.40"))


def test_one_wrong_cell_in_an_open_row_is_no_convention():
    table = with_cell(as_printed(smooth_columns()), 100, "qx", "0.40000")
    assert [found[1:] for found in errors(table)] == [(100, "qx")]


def test_an_open_row_whose_qx_is_its_death_rate_is_no_convention():
    table = printed("age lx dx qx ex\n 0 1000 500 0.500 2.75\n 1+ 500 125 0.250 4.00")
    assert {code for code, _, _ in errors(table)} == {"open-row"}


def test_an_open_qx_by_the_formula_above_is_a_note_and_any_other_is_an_error():
    table = printed("age lx mx qx Lx Tx\n 0 1000 0.6667 0.5000 750 2750\n 1+ 500 0.2500 0.2222 2000 2000")
    assert (errors(table), "open-qx-unused" in notes(table)) == ([], True)
    assert errors(with_cell(table, 1, "qx", "0.2300")) == [("open-row", 1, "qx")]


def test_e0_by_the_midpoint_is_a_habit_of_many_tables_and_excuses_no_other_e0():
    def show(name, value):
        return f"{value:.{3 if name == 'ex' else 0}f}"

    tables = []
    for step in range(12):
        columns = smooth_columns(level=1 + step / 10)
        columns["ex"][0] += 0.4 * columns["qx"][0]
        tables.append(only(as_printed(columns, show), "lx", "Lx", "ex"))

    def failing(tables):
        return [at for at, judged in enumerate(check_identities(tables)[0]) if judged.findings]

    assert (failing(tables), failing(tables[:1])) == ([], [0])
    assert failing([nudged(tables[0], 0, "ex", 6), *tables[1:]]) == [0]


def test_a_whole_qx_is_not_a_rounded_one():
    assert errors(printed("age lx qx\n 0 1000 0\n 1 1000 1\n 2 0 1")) == []
    assert len(errors(printed("age lx qx\n 0 1000 0\n 1 900 1\n 2 0 1"))) == 1


def test_selected_age_groups_are_a_note_and_a_wrong_cell_among_them_is_an_error():
    table = printed(
        "age lx dx qx Lx\n 0 1000 10 0.0100 4970\n 5 990 5 0.0051 4940\n 40 900 20 0.0222 4450\n 80+ 400 400 1 2000"
    )
    assert (errors(table), "selected-groups" in notes(table)) == ([], True)
    assert [age for _, age, _ in errors(with_cell(table, 40, "dx", "30"))] == [40]


def test_rows_after_extinction_may_print_anything_for_ex():
    table = printed("age lx qx ex\n 0 10 0.90 0.65\n 1 1 0.90 0.62\n 2 0 0.95 0.00\n 3 0 0.96 3.00")
    assert errors(with_cell(table, 0, "ex", "0.61")) == []
    assert "rows-after-extinction" in notes(table)


def test_halves_that_t1_gathers_are_a_note_and_any_other_excess_is_an_error():
    table = bundled("bourbeau-1997").tables["5.1-1901-male"]
    assert (errors(table), "halves-summed" in notes(table)) == ([], True)
    assert [age for _, age, _ in errors(nudged(table, 0, "Tx", -9))] == [0]
    assert [age for _, age, _ in errors(nudged(table, 0, "Tx", 9))] == [0]


def every_fifth_row(columns, label=str):
    table = only(as_printed(smooth_columns()), *columns)
    rows = [[label(age), *(table.text(age, name) for name in columns)] for age in range(0, 100, 5)]
    return printed("\n".join(map(" ".join, [["age", *columns], *rows])))


@pytest.mark.parametrize("columns", [("lx", "dx", "qx", "Lx", "Tx", "ex"), ("lx", "qx", "ex"), ("qx", "ex")])
def test_every_fifth_row_of_a_complete_table_is_no_abridged_table(columns):
    table = every_fifth_row(columns)
    assert (errors(table), "selected-ages" in notes(table)) == ([], True)


def test_selected_ages_hide_neither_a_wrong_cell_nor_one_year_s_qx_in_an_age_group():
    table = nudged(every_fifth_row(("lx", "dx", "qx", "Tx", "ex")), 40, "ex", 5)
    assert [age for _, age, _ in errors(table)] == [40]
    assert errors(every_fifth_row(("lx", "qx"), lambda age: f"{age}-{age + 4}"))

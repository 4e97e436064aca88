"""Habits in the last digits are one note each, and none of them excuses one wrong cell."""

from pathlib import Path

import numpy as np
import pytest

from lifecheck import api
from lifecheck.audit.rules.check import check_identities
from support.printed import USUAL_DECIMALS, as_printed, nudged, only, smooth_columns, with_cell

FAULTS = Path(__file__).parents[1] / "faults" / "read"
CODES = {
    "single-precision",
    "truncated",
    "rate-rounded-twice",
    "mixed-precision",
    "rounded-before-use",
    "fewer-digits",
    "open-rate-from-ex",
}


def checked(*tables):
    """The cells of each finding, by table, and the columns of each note about digits."""
    judged, notes = check_identities(tables)
    return [one.failing for one in judged], {
        note.code: note.params["columns"] for note in notes if note.code in CODES
    }


def usual(name, value):
    return f"{value:.{USUAL_DECIMALS[name]}f}"


def digits(value, count=8):
    return np.format_float_positional(float(f"{value:.{count}g}"), trim="-")


def long(name, value):
    return digits(value)


def truncated(*names):
    def show(name, value):
        scale = 10 ** USUAL_DECIMALS[name]
        return usual(name, np.floor(value * scale + 1e-9) / scale if name in names else value)

    return as_printed(smooth_columns(), show)


def rounded_twice(level=1.0, ages=100):
    def show(name, value):
        if name not in ("qx", "mx"):
            return f"{value:.2f}"
        return f"{np.floor(np.floor(value * 1e5 + 0.5) / 10 + 0.5) / 1e4:.4f}"

    return only(as_printed(smooth_columns(ages, level), show), "lx", "dx", "qx", "mx", "Lx", "Tx", "ex")


def in_single_precision(show, level=1.0):
    qx, ax = (smooth_columns(90, level)[name].astype(np.float32) for name in ("qx", "ax"))
    lx = np.cumprod(np.append(np.float32(100_000), 1 - qx[:-1]))
    dx = lx - np.append(lx[1:], np.float32(0))
    Lx = lx - dx + ax * dx
    Tx = np.cumsum(Lx[::-1])[::-1]
    return as_printed({"lx": lx, "dx": dx, "qx": qx, "Lx": Lx, "Tx": Tx, "ex": Tx / lx}, show)


def with_short_rates():
    table = as_printed(smooth_columns(), long)
    for age in range(20, 30):
        table = with_cell(table, age, "mx", digits(table.values("mx")[age], 3))
    return table


def with_rates_used_rounded():
    columns = smooth_columns()
    columns["mx"] = np.array([float(digits(rate, 4)) for rate in columns["mx"]])
    columns["Lx"] = columns["dx"] / columns["mx"]
    columns["mx"] = smooth_columns()["mx"]
    return only(as_printed(columns, long), "lx", "dx", "qx", "mx", "Lx")


def with_noise(name, size, rows=slice(None), seed=0):
    columns = smooth_columns()
    columns[name][rows] *= 1 + size * np.random.default_rng(seed).uniform(-1, 1, 101)[rows]
    return as_printed(columns, lambda _, value: digits(value, 10 if name == "ax" else 8))


def with_open_rate_from_ex():
    columns = smooth_columns()
    columns["Lx"][-1] *= 1.0123
    columns["Tx"] = np.cumsum(columns["Lx"][::-1])[::-1]
    columns["ex"] = np.round(columns["Tx"] / columns["lx"], 2)
    columns["mx"][-1] = 1 / columns["ex"][-1]
    return only(as_printed(columns, long), "lx", "dx", "qx", "mx", "Lx", "Tx", "ex")


HABITS = {
    "ex cut": (lambda: truncated("ex"), {"truncated": ["ex"]}),
    "qx and mx cut": (lambda: truncated("qx", "mx"), {"truncated": ["qx", "mx"]}),
    "counts cut": (lambda: truncated("lx", "dx", "Lx", "Tx"), "truncated"),
    "all cut": (lambda: truncated(*USUAL_DECIMALS), "truncated"),
    "rounded twice": (rounded_twice, {"rate-rounded-twice": ["qx", "mx"]}),
    "single, shortest": (
        lambda: in_single_precision(lambda name, value: np.format_float_positional(value, trim="-")),
        "single-precision",
    ),
    "single, 2 decimals": (
        lambda: in_single_precision(lambda name, value: f"{value:.{5 if name == 'qx' else 2}f}"),
        "single-precision",
    ),
    "single, 7 digits": (lambda: in_single_precision(lambda _, value: digits(value, 7)), "single-precision"),
    "short rates": (with_short_rates, {"mixed-precision": ["mx"]}),
    "used rounded": (with_rates_used_rounded, {"rounded-before-use": ["mx"]}),
    "noisy mx": (lambda: with_noise("mx", 1e-6), {"fewer-digits": ["mx"]}),
    "noisy ex": (lambda: with_noise("ex", 1e-6), {"fewer-digits": ["ex"]}),
    "open rate": (with_open_rate_from_ex, "open-rate-from-ex"),
}


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("float32-difference", "single-precision"),
        ("float32-two-decimals", "single-precision"),
        ("ex-truncated", "truncated"),
    ],
)
def test_a_sound_file_passes_with_one_note(name, code):
    audit = api.check(FAULTS / f"{name}.csv")
    assert audit.ok
    assert [one.code for one in audit.findings if one.code in CODES] == [code]


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_is_one_note(habit):
    make, expected = HABITS[habit]
    [failing], notes = checked(make())
    assert failing == []
    assert (list(notes) == [expected]) if isinstance(expected, str) else (notes == expected)


def planted(table, habit, age, column, sign):
    """Five last digits; or, where the habit has made those meaningless, a share of the cell that it still tells."""
    value, decimals = table.values(column)[age], int(table.columns[column].decimals[age])
    shares = {"noisy": 1e-4, "short": 1e-4, "open": 1e-4, "single,": 1e-3, "used": 1e-2}
    share = shares.get(habit.split()[0], 0)
    return nudged(table, age, column, sign * max(5, round(share * value * 10**decimals)))


@pytest.mark.parametrize("habit", HABITS)
def test_no_habit_swallows_one_wrong_cell_or_blames_others_for_it(habit):
    table = HABITS[habit][0]()
    trials = [
        (planted(table, habit, age, column, sign), (age, column))
        for column in table.columns
        if column != "ax"  # Five last digits of ax move Lx by less than its rounding at most ages.
        for age, sign in ((24, 1), (45, -1), (60, 1), (75, -1))
    ]
    failing, _ = checked(*(wrong for wrong, _ in trials))
    missed = [
        (cell, found)
        for (_, cell), found in zip(trials, failing, strict=True)
        if len(found) != 1 or cell not in found[0]
    ]
    assert not missed, missed


@pytest.mark.parametrize("show", [usual, long, lambda _, value: digits(value, 7)])
@pytest.mark.parametrize("last_digits", [-1, 1, 5])
def test_one_wrong_cell_establishes_no_habit(show, last_digits):
    table = as_printed(smooth_columns(), show)
    for column in table.columns:
        assert checked(nudged(table, 60, column, last_digits))[1] == {}, column


@pytest.mark.parametrize("show", [usual, long])
@pytest.mark.parametrize("column", ["qx", "mx", "ex", "dx"])
def test_the_same_mistake_in_every_table_is_no_habit(show, column):
    tables = [as_printed(smooth_columns(level=1 + step / 50), show) for step in range(30)]
    failing, notes = checked(*(nudged(table, 60, column, 20) for table in tables))
    assert all(failing)
    assert notes == {}


def test_short_tables_show_a_second_rounding_together():
    tables = [rounded_twice(1 + step / 37, ages=15) for step in range(30)]
    failing, notes = checked(*tables)
    assert not any(failing)
    assert list(notes) == ["rate-rounded-twice"]
    assert any(checked(table)[0][0] for table in tables)


def test_short_tables_show_truncation_together():
    def show(name, value):
        return usual(name, np.floor(value * 1e5) / 1e5 if name == "qx" else value)

    tables = [
        only(as_printed(smooth_columns(18, 1 + step / 7), show), "lx", "dx", "qx") for step in range(30)
    ]
    failing, notes = checked(*tables)
    assert not any(failing)
    assert notes == {"truncated": ["qx"]}
    assert any(checked(table)[0][0] for table in tables)


def test_noise_in_ax_at_one_age_takes_many_tables_to_show():
    tables = [with_noise("ax", 10 ** -(4 + seed % 3 / 2), slice(80, 81), seed) for seed in range(30)]
    failing, notes = checked(*tables)
    assert not any(failing)
    assert notes == {"fewer-digits": ["ax"]}
    assert checked(tables[0])[0] != [[]]


def test_another_formula_is_not_taken_for_lost_digits():
    columns = smooth_columns()
    columns["mx"][:-1] = -np.log(columns["px"][:-1])
    [failing], notes = checked(as_printed(columns, long))
    assert len(failing) == 1
    assert notes == {}


def test_a_truncated_cell_is_told_its_truncated_value():
    table = truncated("ex")
    for age in range(40, 50):
        [judged], _ = check_identities([nudged(table, age, "ex", 30)])
        assert float(judged.findings[0].params["low"]) <= table.values("ex")[age]
        assert float(judged.findings[0].params["high"]) >= table.values("ex")[age]

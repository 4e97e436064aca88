"""Age labels, and the intervals that a column of them stands for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecheck.reference.ages import OLDEST_AGE, lay_out, read_label, rows_from_ages
from lifecheck.reference.errors import InputError

INF = float("inf")


def widths(labels):
    return lay_out(tuple(labels.split("|"))).widths.tolist()


@pytest.mark.parametrize(
    "labels",
    [
        "0|1-4|5-9|10+",
        "<1|1 to 4 years|5 to 9 years|10 years and over",
        "0–1|1–5|5–10|10 and older",
        "Moins d’un an|1 à 4 ans|5 à 9 ans|10 ans et plus",
        "Menos de 1 ano|1 a 4 anos|5 a 9 anos|10 ou mais",
        "0 años|De 1 a 4 años|De 5 a 9 años|10 y más años",
        "unter 1|1 bis unter 5|5 bis unter 10|10 Jahre und älter",
        "Y_LT1|Y1-4|Y5-9|Y_GE10",
        "AGELT1|AGE1-4|AGE5-9|AGE10PLUS",
        "[0,1)|[1,5)|[5,10)|[10,+)",
        "[0.0, 1.0)|[1.0, 5.0)|[5.0, 10.0)|[10.0, inf)",
        "Y0|Y1T4|Y5T9|Y_GE10",
        "0|1_4|5~9|10-999",
        "00|01-04|05-09|≥10",
        "0¹|1-4*|5-9 (a)|10 and over 2",
        "At birth|1 . . . .|5\u00a0|10+ years",
    ],
)
def test_the_same_intervals_can_be_written_in_many_ways(labels):
    rows = lay_out(tuple(labels.split("|")))
    assert (rows.ages.tolist(), rows.widths.tolist()) == ([0, 1, 5, 10], [1, 4, 5, INF])
    assert rows.roles == ("interval", "interval", "interval", "open")


@pytest.mark.parametrize("text", ["", "Total", "1801", "151", "-1", "12x", "04-Jan", "2000-2002", "1-500"])
def test_other_text_is_no_age(text):
    assert read_label(text) is None
    with pytest.raises(InputError, match="is not an age"):
        lay_out(("0", text))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("0|1|2|4|5|6", [1, 1, 1, 1, 1, 1]),
        ("0|1|5|10|15|25|30|35", [1, 4, 5, 5, 5, 5, 5, 5]),
        ("0-4|5-9|15-19|20+", [5, 5, 5, INF]),
        ("0|5-9|10-14|15-19|20+", [1, 5, 5, 5, INF]),
    ],
)
def test_a_missing_row_leaves_a_gap(labels, expected):
    assert widths(labels) == expected


def test_a_wrong_label_stays_as_printed_in_the_place_that_its_neighbours_give_it():
    rows = lay_out(("56", "57", "68", "59", "60", "61", "62"))
    assert (rows.labels[2], rows.ages[2]) == ("68", 58)
    assert widths("50-54|55-59|60-65|65-69|70-74") == [5] * 5


def test_a_bare_last_age_is_as_wide_as_its_table_suggests():
    assert (widths("0|1|5"), widths("80|85"), widths("7")) == ([1, 4, 5], [5, 5], [1])


@pytest.mark.parametrize(
    ("labels", "subtotal"), [("0|1|2|3|4|1-4|5-9|10-14", 5), ("0|1-4|1|2|3|4|5-9|10-14", 1)]
)
def test_a_row_that_sums_up_its_neighbours_is_a_subtotal(labels, subtotal):
    rows = lay_out(tuple(labels.split("|")))
    assert (rows.roles[subtotal], rows.widths[subtotal]) == ("subtotal", 4)
    assert rows.ages[rows.chain].tolist() == [0, 1, 2, 3, 4, 5, 10]


def test_days_weeks_and_months_are_fractions_of_a_year():
    rows = lay_out(("0 to 7 days", "1 to 4 weeks", "28 jours à 2 mois", "2 to 12 months"))
    np.testing.assert_allclose(rows.ages, [0, 7 / 365.25, 28 / 365.25, 2 / 12])
    assert rows.widths.sum() == pytest.approx(1)


@given(st.integers(0, 60), st.lists(st.sampled_from([1, 4, 5, 10]), min_size=1, max_size=8))
def test_the_labels_of_a_computed_table_give_its_ages_back(first, spans):
    ages = np.cumsum([first, *spans]).tolist()
    rows = lay_out(rows_from_ages(ages, [*spans, INF]).labels)
    assert (rows.ages.tolist(), rows.widths.tolist()) == (ages, [*spans, INF])


@settings(max_examples=300)
@given(st.text() | st.text("0123456789-+<[), .to²٣", max_size=12))
def test_any_text_is_a_possible_age_or_none(text):
    label = read_label(text)
    assert label is None or 0 <= label.start <= OLDEST_AGE


@settings(max_examples=200)
@given(st.lists(st.from_regex(r"<?[0-9]|[0-9]-[0-9]( days)?|[0-9]\+", fullmatch=True), max_size=8))
def test_any_labels_make_intervals_of_some_width(labels):
    rows = lay_out(tuple(labels))
    assert rows.labels == tuple(labels)
    assert (rows.widths > 0).all()


def test_two_wrong_labels_in_a_row_are_placed_by_their_neighbours():
    rows = lay_out(("25", "30", "35", "50", "55", "50", "55", "60", "65"))
    assert rows.ages.tolist() == list(range(25, 70, 5))
    assert rows.labels[3:5] == ("50", "55")

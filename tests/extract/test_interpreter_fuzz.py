"""Any text gives a result or our own error, and the bulk reader agrees with the careful one."""

import contextlib
import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecheck.extract.interpreter.captions import read_caption, untitled_caption
from lifecheck.extract.interpreter.cells import scan
from lifecheck.extract.interpreter.headings import read_heading
from lifecheck.extract.interpreter.identity import normalised
from lifecheck.extract.interpreter.numbers import Kind, read_cell
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import golden_text
from lifecheck.reference.table import COLUMNS, Identity
from support.layouts import USUAL, body, grid, read_grids

NUMBERLIKE = st.text("0123456789.,-+eE '\u00a0%*²٣", max_size=24) | st.from_regex(
    r"[0-9]{0,17}[.,]?[0-9]{0,17}", fullmatch=True
)
HEADERLIKE = st.text("lLqxXnde()[]_{}$ 150,.%", max_size=16)
WORDS = [
    "",
    "",
    "age",
    "x",
    "sex",
    "year",
    "n",
    "role",
    "label",
    "value",
    "element",
    "Males",
    "Total",
    "Table 1",
    "Life table",
]
CELLS = st.sampled_from(
    [*WORDS, *COLUMNS, "Dx", "1990", "0", "1", "1-4", "0-9", "85+", "04-Jan", "..", "1e308", "-1"]
)


@settings(max_examples=200)
@given(st.lists(NUMBERLIKE | st.text(), min_size=1, max_size=20))
def test_reading_in_bulk_equals_reading_cell_by_cell(texts):
    cells = scan(grid([[text] for text in texts]))
    for row, text in enumerate(texts):
        kind, value, decimals = read_cell(text)
        assert math.isfinite(value) == (kind >= Kind.SMALL)
        np.testing.assert_equal(
            (cells.kinds[row, 0], cells.values[row, 0], cells.decimals[row, 0]), (kind, value, decimals)
        )


@given(st.integers(0, 10**14), st.sampled_from([0, 1, 2, 4, 5, 8]), st.sampled_from([".,", ",.", ", ", ".'"]))
def test_a_styled_number_keeps_its_value_and_digits(digits, decimals, marks):
    number = Decimal(digits).scaleb(-decimals)
    kind, value, places = read_cell(f"{number:,f}".translate(str.maketrans(".,", marks)))
    if kind in (Kind.POINT_OR_GROUP, Kind.COMMA_OR_GROUP):
        value, places = round(value * 1000), 0
    assert (value, places) == (float(number), decimals)


@pytest.mark.parametrize(
    ("text", "value", "decimals"),
    [
        ("1e-05", 0.00001, 5),
        ("1.20E-3", 0.0012, 5),
        ("1e+05", 100000, 0),
        ("6.0600000000000003E-3", 0.00606, 5),
        ("0.28915999999999997", 0.28916, 5),
        (".00577", 0.00577, 5),
        ("0.005 77", 0.00577, 5),
        ("−0,42", -0.42, 2),
        ("12.5*", 12.5, 1),
        ("12.5 p", 12.5, 1),
        ("99423²", 99423, 0),
        ("1,00,000", 100000, 0),
    ],
)
def test_a_number_is_read_with_its_printed_decimals(text, value, decimals):
    assert read_cell(text)[1:] == (value, decimals)


@settings(max_examples=200)
@given(HEADERLIKE | st.text())
def test_any_header_names_one_of_our_columns_or_none(text):
    assert read_heading(text).column in ("", *COLUMNS)


@given(st.lists(CELLS | st.text(), max_size=4), st.booleans())
def test_any_caption_gives_an_identity_that_can_be_compared(lines, on_page):
    identity = (read_caption(lines, on_page) or untitled_caption(lines, on_page)).identity
    assert identity.sex in ("", "male", "female", "both")
    assert normalised(identity).sex == identity.sex


def test_identities_match_across_case_accents_and_languages_but_not_across_regions():
    assert normalised(Identity("ÎLE-DU-PRINCE-ÉDOUARD", "Hommes", "2000 à 2002")) == normalised(
        Identity("Prince Edward Island", "male", "2000-2002")
    )
    assert normalised(Identity("東京")) != normalised(Identity("大阪"))


def assert_read_or_refused(rows, **fields):
    with contextlib.suppress(InputError):
        tables = read_grids(grid(rows, **fields)).tables
        assert len({table.id for table in tables}) == len(tables)
        for table in tables:
            assert len(golden_text(table).splitlines()) > len(table.rows) > 0
            assert (table.rows.widths > 0).all()


@settings(max_examples=100)
@given(st.lists(st.lists(CELLS, max_size=6), max_size=8), st.booleans())
def test_any_grid_is_read_or_refused(rows, ragged):
    assert_read_or_refused(rows, lengths=np.array([len(row) for row in rows]) if ragged else None)


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 6), CELLS | NUMBERLIKE), max_size=12),
    st.integers(0, 1),
)
def test_any_damage_to_a_table_is_read_or_refused(damage, page):
    rows = [["age", *USUAL], *body()[:7]]
    for row, field, text in damage:
        rows[row][field] = text
    assert_read_or_refused(rows, page=page)

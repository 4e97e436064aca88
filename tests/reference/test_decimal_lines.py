"""The quick way of writing many numbers gives the same text as formatting each."""

import csv
import io
from dataclasses import replace

import numpy as np

from lifecheck.reference.decimal_lines import decimal_lines
from lifecheck.reference.golden import computed_table, tables_rows, tables_text
from lifecheck.reference.table import Column, Identity


def test_a_line_that_is_written_has_the_digits_of_each_cell():
    random = np.random.default_rng(0)
    awkward = [0, -0.001, 0.125, 2.675, 9.999, 1e14, 1e15 + 2, 1e300, np.inf, np.nan]
    for decimals in (0, 1, 2, 6, 13, 17):
        sizes = random.normal(size=500) * 10.0 ** random.integers(-decimals, 16 - decimals, 500)
        column = Column(np.r_[awkward, sizes.round(decimals) + 0.0], np.full(510, decimals))
        lines, is_written = decimal_lines([(column.values, column.decimals)] * 2)

        expected = np.array([f"{text},{text}" for text in column.texts()])
        assert np.array(lines)[is_written].tolist() == expected[is_written].tolist()
        assert is_written.sum() > 400 or decimals == 17


def test_tables_with_marks_and_uneven_decimals_are_written_among_plain_ones():
    plain = computed_table(
        "a", Identity(), [0, 1], [1, np.inf], {"qx": ([0.0123, 1], 5), "ex": ([70, -1], 2)}
    )
    marked = Column(np.array([np.nan, 3.5]), np.array([0, 2]), np.array(["a,\nb", ""], dtype=object))
    uneven = Column(np.array([0.1, 1]), np.array([1, 0]))
    others = [replace(plain, columns={"ex": marked}), replace(plain, columns={"qx": uneven})]
    tables = [plain, *others, plain] * 300

    assert list(csv.reader(io.StringIO(tables_text(tables)))) == tables_rows(tables)

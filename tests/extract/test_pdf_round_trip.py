"""Any life table, in any layout and number style, comes back from its PDF digit for digit."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecheck.extract.interpreter import interpret
from lifecheck.extract.options import ReadOptions
from lifecheck.extract.pdf import read_pdf
from support.typeset import Style, typeset

WORDS = {
    "en": ("Age", "Survivors", "Deaths", "Probability of dying", "Life expectancy", "Males", "Females"),
    "fr": ("Âge", "Survivants", "Décès", "Quotient de mortalité", "Espérance de vie", "Hommes", "Femmes"),
    "es": ("Edad", "Supervivientes", "Muertes", "Probabilidad de muerte", "Esperanza de vida", "Hombres", "Mujeres"),
    "pt": ("Idade", "Sobreviventes", "Óbitos", "Probabilidade de morte", "Esperança de vida", "Homens", "Mulheres"),
    "de": ("Alter", "Überlebende", "Gestorbene", "Sterbewahrscheinlichkeit", "Lebenserwartung", "Männer", "Frauen"),
}  # fmt: skip
COLUMNS = ("lx", "dx", "qx", "ex")
AGES = np.array([0, 1, *range(5, 101, 5)])

styles = st.builds(
    Style,
    font=st.sampled_from(["Helvetica", "Times-Roman", "Courier"]),
    size=st.sampled_from([6, 8, 11]),
    leading=st.sampled_from([1.15, 1.4, 2]),
    gutter=st.sampled_from([1, 2, 6]),
    align=st.sampled_from(["right", "left", "centre", "point"]),
    ruled=st.booleans(),
    leaders=st.booleans(),
    doubled=st.booleans(),
    blank_every=st.sampled_from([0, 5]),
    turn=st.integers(0, 3),
    rotate=st.sampled_from([0, 90]),
    running_head=st.sampled_from(["", "Demographic yearbook"]),
    lines_per_page=st.integers(12, 70),
    repeat_header=st.booleans(),
)


@dataclass(frozen=True)
class Layout:
    language: str
    symbols: bool
    columns: list
    marks: tuple
    """Of thousands, and of decimals."""
    per_1000: bool
    ages: str
    sexes: str


layouts = st.builds(
    Layout,
    language=st.sampled_from(list(WORDS)),
    symbols=st.booleans(),
    columns=st.permutations(COLUMNS),
    marks=st.sampled_from([("", "."), (",", "."), (" ", "."), ("'", "."), ("", ","), (".", ","), (" ", ",")]),
    per_1000=st.booleans(),
    ages=st.sampled_from(["{0}", "{0}-{1}", "{0} – {1}"]),
    sexes=st.sampled_from(["one", "abreast", "stacked", "one in two blocks"]),
)


def life_table(level):
    """Plain decimals, from a Gompertz law."""
    alive = 1e5 * np.exp(-level * (0.004 * (np.arange(131) > 0) + 3e-4 * (1.1 ** np.arange(131) - 1)))
    to_live = (alive[::-1].cumsum()[::-1] - alive / 2)[AGES]
    lx = alive[AGES]
    dx = lx - np.append(lx[1:], 0)
    columns = {"lx": (lx, 0), "dx": (dx, 0), "qx": (dx / lx, 5), "ex": (to_live / lx, 2)}
    return {name: [f"{value:.{digits}f}" for value in values] for name, (values, digits) in columns.items()}


def printed(table, layout):
    """The header and the rows, without their ages."""

    def cell(text, column):
        scaled = column == "qx" and layout.per_1000
        digits = len(text.partition(".")[2]) - 3 * scaled
        number = f"{float(text) * 1000**scaled:,.{digits}f}"
        return number.translate({ord(","): layout.marks[0], ord("."): layout.marks[1]})

    words = dict(zip(COLUMNS, WORDS[layout.language][1:], strict=False))
    header = [f"{column[0]}_x" if layout.symbols else words[column] for column in layout.columns]
    return [
        header,
        *([cell(table[column][row], column) for column in layout.columns] for row in range(len(AGES))),
    ]


def transcript(tables, layout):
    age, *_, males, females = WORDS[layout.language]
    ranges = (layout.ages.format(start, end - 1) for start, end in pairwise(AGES[1:]))
    labels = [age, "0", *ranges, "100+"]
    first, second = (
        [[label, *row] for label, row in zip(labels, printed(one, layout), strict=True)] for one in tables
    )
    rows = {
        "one": first,
        "abreast": [
            ["", males, "", "", "", females],
            *(a + b[1:] for a, b in zip(first, second, strict=True)),
        ],
        "stacked": [first[0], [males, ""], *first[1:], [females, ""], *second[1:]],
        "one in two blocks": [first[0] * 2, *(a + b for a, b in zip(first[1:12], first[12:], strict=True))],
    }[layout.sexes]
    return "Table 1 Life table, 2019\n\n" + "\n".join("\t".join(row) for row in rows)


@settings(max_examples=30)
@given(styles, layouts, st.floats(0.5, 1.1))
def test_a_typeset_life_table_reads_back_digit_for_digit(style, layout, level):
    tables = [life_table(level), life_table(0.7 * level)]
    options = ReadOptions()
    read = interpret(
        read_pdf(typeset(transcript(tables, layout), style), "table.pdf", options), options
    ).tables
    sexes = [""] if layout.sexes.startswith("one") else ["male", "female"]
    assert [(table.identity.sex, table.identity.period) for table in read] == [(sex, "2019") for sex in sexes]
    for table, wanted in zip(read, tables, strict=False):
        assert table.rows.ages.tolist() == AGES.tolist()
        assert {name: column.texts() for name, column in table.columns.items()} == wanted

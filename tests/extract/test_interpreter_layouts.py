"""However a producer arranges a life table, the same figures come out under the same names."""

import random

import pytest

from lifecheck.reference.golden import golden_text, tables_rows
from lifecheck.reference.table import Identity
from support.layouts import (
    ABRIDGED,
    MEN,
    USUAL,
    WOMEN,
    abreast,
    body,
    grid,
    model,
    only,
    printed,
    read,
    read_grids,
    read_pages,
    said,
)

HEADER = ["age", *USUAL]
BLANK = [""] * 6
BY_SEX = (("Male", MEN), ("Female", WOMEN))
SPELT = {
    "lx": "Number of survivors at age x (lx)",
    "dx": "Number of deaths between age x and x+1 (dx)",
    "qx": "Death probability between age x and x+1 (qx)",
    "Lx": "Number of life years lived between age x and x+1 (Lx)",
    "Tx": "Cumulative number of life years lived beyond age x (Tx)",
    "ex": "Life expectancy (in years) at age x (ex)",
}
FRENCH = {
    "lx": "Nombre de survivants à l'âge x (lx)",
    "dx": "Nombre de décès entre l'âge x et x+1 (dx)",
    "qx": "Probabilité de décès entre l'âge x et x+1 (qx)",
    "Lx": "Nombre d'années vécues entre l'âge x et x+1 (Lx)",
    "Tx": "Nombre cumulé d'années vécues à partir de l'âge x (Tx)",
    "ex": "Espérance de vie (en années) à l'âge x (ex)",
}
CODES = dict(zip(USUAL, ("SURVIVORS", "DEATHS", "PROBDEATH", "PYLIVED", "TOTPYLIVED", "LIFEXP"), strict=True))


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


def figures(table):
    return [row[1:] for row in body(table)]


def long_rows(names, sexes=("Males", "Females")):
    return [
        ["2020", "Canada", age, sex, names[name], f"v{row}{name}", table[name][row], ""]
        for sex, table in zip(sexes, (MEN, WOMEN), strict=True)
        for row, age in enumerate(table["age"])
        for name in USUAL
    ]


KEYED = body(MEN, lead=["M"]) + body(WOMEN, lead=["F"])
BOTH_SEXES = {
    "key column": [["sex", *HEADER], *KEYED],
    "key column, rows shuffled": [["sex", *HEADER], *shuffled(KEYED)],
    "key column with no header": [["", *HEADER], *body(MEN, lead=["Men"]), *body(WOMEN, lead=["Women"])],
    "key written once": [["Sex", *HEADER], *([row[0] * (row[1] == "0"), *row[1:]] for row in KEYED)],
    "R's row names": [["", "sex", *HEADER], *([str(at), *row] for at, row in enumerate(KEYED, 1))],
    "side by side": [
        ["", "Males", *BLANK[1:], "Females"],
        [*HEADER, *USUAL],
        *abreast(body(), figures(WOMEN)),
    ],
    "side by side, centred": [
        ["", "", "", "Males", *BLANK[1:], "Females"],
        [*HEADER, *USUAL],
        *abreast(body(), figures(WOMEN)),
    ],
    "side by side, a gap under the sexes": [
        ["", "Males", *BLANK[1:], "Females"],
        [],
        [*HEADER, *USUAL],
        ["", *["no.", "no.", "rate", "no.", "no.", "years"] * 2],
        *abreast(body(), figures(WOMEN)),
    ],
    "side by side, each with its title": [
        ["Life table, males", *BLANK, "", "Life table, females"],
        [*HEADER, "", *HEADER],
        *abreast(body(), body(WOMEN, lead=[""])),
    ],
    "ages in the middle": [
        ["Males", *BLANK, "Females"],
        [*USUAL, *HEADER],
        *abreast(figures(MEN), body(WOMEN)),
    ],
    "sexes under each column": [
        ["", *(cell for name in USUAL for cell in (name, ""))],
        ["Age", *["M", "F"] * 6],
        *(
            [age, *(table[name][row] for name in USUAL for _, table in BY_SEX)]
            for row, age in enumerate(MEN["age"])
        ),
    ],
    "sex as a suffix": [
        ["age", *(f"{name}_{sex}" for sex in ("male", "female") for name in USUAL)],
        *abreast(body(), figures(WOMEN)),
    ],
    "sex as a letter": [
        ["x", *(f"{name}_{sex}" for sex in "mf" for name in USUAL)],
        *abreast(body(), figures(WOMEN)),
    ],
    "stacked under subheadings": [HEADER, ["Males"], *body(), [], ["Females"], *body(WOMEN)],
    "stacked under centred subheadings": [
        HEADER,
        ["", "", "Males"],
        *body(),
        ["", "", "Females"],
        *body(WOMEN),
    ],
    "stacked, each with a header": [["Males"], HEADER, *body(), [], ["Females"], HEADER, *body(WOMEN)],
    "stacked, each with a title": [
        ["Life table: males"],
        HEADER,
        *body(),
        ["Source: our office, 2024."],
        ["Life table: females"],
        HEADER,
        *body(WOMEN),
    ],
    "long": [
        ["REF_DATE", "GEO", "Age group", "Sex", "Element", "VECTOR", "VALUE", "STATUS"],
        *long_rows(SPELT),
    ],
    "long, in French and shuffled": [
        ["PÉRIODE DE RÉFÉRENCE", "GÉO", "Groupe d'âge", "Sexe", "Élément", "VECTEUR", "VALEUR", "STATUT"],
        *shuffled(long_rows(FRENCH, ("Hommes", "Femmes"))),
    ],
    "long, as pivot_longer names it": [
        ["year", "country", "age", "sex", "name", "id", "value", "flag"],
        *long_rows({name: name for name in USUAL}),
    ],
    "long, with case lost": [
        ["YEAR", "COUNTRY", "AGE", "SEX", "_NAME_", "ID", "COL1", "FLAG"],
        *long_rows({name: name.upper() for name in USUAL}),
    ],
    "indicators in rows, sexes in columns": [
        ["", "", "2019", "2019"],
        ["Indicator", "Age Group", "Male", "Female"],
        *(
            [SPELT[name], *cells]
            for name in USUAL
            for cells in zip(MEN["age"], MEN[name], WOMEN[name], strict=True)
        ),
    ],
    "indicators as subheadings": [
        ["Age", "Males", "Females"],
        *(
            row
            for name in USUAL
            for row in ([SPELT[name]], *zip(MEN["age"], MEN[name], WOMEN[name], strict=True))
        ),
    ],
    "ages across": [
        ["sex", "function", *MEN["age"]],
        *([sex, name, *table[name]] for sex, table in BY_SEX for name in USUAL),
    ],
    "keys packed in one column": [
        ["freq,indic_de,sex,age,geo\\TIME_PERIOD", "2022 "],
        *(
            [
                f"A,{CODES[name]},{sex[0]},Y{age},BE".replace("Y0,", "Y_LT1,").replace("Y85+", "Y_GE85"),
                f"{cell} p",
            ]
            for name in USUAL
            for sex, table in BY_SEX
            for age, cell in zip(table["age"], table[name], strict=True)
        ),
    ],
}


@pytest.mark.parametrize("layout", BOTH_SEXES)
def test_two_sexes_come_out_as_two_tables(layout):
    found = read(BOTH_SEXES[layout], "\t" if "packed" in layout else ",")
    assert {table.identity.sex: printed(table) for table in found.tables} == {
        "male": only(MEN),
        "female": only(WOMEN),
    }
    assert [table.rows.ages.tolist() for table in found.tables] == [list(ABRIDGED)] * 2
    assert said(found, "warning", "error") == []


HEADERS = {
    "upper case": "AGE|LX|DX|QX|LX|TX|EX",
    "lower case": "age|lx|dx|qx|lx|tx|ex",
    "title case": "Age|Lx|Dx|Qx|Lx|Tx|Ex",
    "made unique by pandas": "age|lx|dx|qx|lx.1|tx|ex",
    "made unique by SAS": "AGE|LX|DX|QX|LX2|TX|EX",
    "made safe by R": "x|l.x.|d.x.|q.x.|L.x.|T.x.|e.x.",
    "spaced": " Age  group | l x | d (x) |q_x|L\u00a0x| T(x) |e°x",
    "prefixed": "x|lx|ndx|nqx|nLx|Tx|e0x",
    "LaTeX": r"Age $x$|$\ell_x$|${}_n d_x$|${}_nq_x$|${}_nL_x$|$T_x$|$\mathring{e}_x$",
    "subscripts": "x|lₓ|ₙdₓ|ₙqₓ|ₙLₓ|Tₓ|eₓ",
    "letters": "x|l|d|q|L|T|e",
    "spelt out": "AGE|SURVIVORS|DEATHS|DEATH_PROBABILITY|PERSON_YEARS|TOTAL_PERSON_YEARS|LIFE_EXPECTANCY",
    "camel case": "AgeGroup|Survivors|Deaths|ProbDying|PersonYears|PersonYearsAbove|LifeExpectancy",
    "English": "Age (years)|Number surviving to age x|Number dying between ages x and x + 1|"
    "Probability of dying between ages x and x + 1|Person-years lived between ages x and x + 1|"
    "Total number of person-years lived above age x|"
    "Expectation of life at age x",
    "French": "Âge|Survivants à l'âge x|Décès de x à x+n|Quotient de mortalité|Années vécues|"
    "Total des années vécues|Espérance de vie à l'âge x",
    "Spanish": "Edad|Supervivientes|Defunciones teóricas|Riesgo de muerte|Población estacionaria|Tiempo por vivir|"
    "Esperanza de vida",
    "Portuguese": "Idades Exatas (X)|l ( X )|Óbitos D (X, N)|Probabilidades de Morte entre Duas Idades Exatas Q (X, N)|"
    "L (X, N)|T(X)|Expectativa de Vida à Idade X E(X)",
    "German": "Vollendetes Alter|Überlebende im Alter x|Gestorbene im Alter x bis x+1|Sterbe- wahrscheinlichkeit|"
    "Von den Überlebenden bis zum Alter x+1 durchlebte Jahre|Insgesamt noch zu durchlebende Jahre|"
    "Lebenserwartung",
}


@pytest.mark.parametrize("style", HEADERS)
def test_headers_in_any_style_name_the_same_columns(style):
    found = read([HEADERS[style].split("|"), *body()])
    assert [printed(table) for table in found.tables] == [only(MEN)]
    assert found.tables[0].identity == Identity(kind="abridged")
    assert said(found, "warning", "error") == []


ONE_TABLE = {
    "titles, units and footnotes": [
        ["Life table"],
        ["Radix", "100000"],
        [],
        HEADER,
        ["years", "number", "number", "per 1", "number", "number", "years"],
        [],
        *body(),
        ["1", "Provisional figures."],
        ["Source: our office"],
    ],
    "a title cut at its commas": [["Canada", " males", " 2020"], HEADER, *body()],
    "a comment cut at its commas": [["# Invented rates", " for a trial."], HEADER, *body()],
    "numbered columns": [HEADER, [str(number) for number in range(1, 8)], *body()],
    "numbered columns in brackets": [HEADER, [f"({number})" for number in range(1, 8)], *body()],
    "an empty row after each": [HEADER, *(row for cells in body() for row in (cells, []))],
    "empty columns": [["", "", *HEADER, ""], *([*row, ""] for row in body(lead=["", ""]))],
    "oldest first": [HEADER, *reversed(body())],
    "sorted as text": [HEADER, *sorted(body())],
    "two rows swapped": [HEADER, *(body()[row] for row in (0, 1, 2, 9, 4, 5, 6, 7, 8, 3, *range(10, 19)))],
    "pandas' index": [["", *HEADER], *([str(at), *row] for at, row in enumerate(body()))],
    "SAS's observation numbers": [["Obs", *HEADER], *([str(at), *row] for at, row in enumerate(body(), 1))],
    "row numbers, and no header on ages": [
        ["", "", *USUAL],
        *([str(at), *row] for at, row in enumerate(body(), 1)),
    ],
    "ages as row names": [["", *USUAL], *body()],
    "ages last": [[*USUAL, "age"], *([*row[1:], row[0]] for row in body())],
    "header repeated": [HEADER, *body()[:10], HEADER, *body()[10:]],
    "age blocks side by side": [HEADER * 2, *abreast(body()[:10], body()[10:])],
    "ages across": [["Age", *MEN["age"]], *([name, *MEN[name]] for name in USUAL)],
    "observed deaths and exposures beside it": [
        ["age", "Dx", "Ex", *USUAL],
        *([row[0], str(40 + at), str(9000 - at), *row[1:]] for at, row in enumerate(body())),
    ],
}


@pytest.mark.parametrize("layout", ONE_TABLE)
def test_a_table_as_people_save_it_reads_like_the_clean_one(layout):
    found, (clean,) = read(ONE_TABLE[layout]), read([HEADER, *body()]).tables
    assert [golden_text(table) for table in found.tables] == [golden_text(clean)]
    assert said(found, "warning", "error") == []


def test_a_keyed_file_gives_each_table_its_identity_and_one_shared_set_of_rows():
    rows = [row for year in ("2019", "2020") for row in body(lead=["Nova Scotia", year, "low"])]
    first, second = read([["Province", "Year", "Variant", *HEADER], *rows]).tables
    assert second.identity == Identity("Nova Scotia", "", "2020", "abridged", "", "low")
    assert second.id == "nova-scotia-2020-low"
    assert first.rows is second.rows
    assert (second.place(1, "qx").line, second.place(1, "qx").field) == (22, 7)


def test_an_unknown_column_is_a_key_where_ages_repeat_without_it_and_a_flag_never_is():
    rows = [[*row, "ep"[at % 2]] for key in ("7", "8") for at, row in enumerate(body(lead=[key]))]
    found = read([["run", *HEADER, "quality"], *rows])
    assert said(found) == []
    assert [(table.identity.group, printed(table)) for table in found.tables] == [
        ("7", only(MEN)),
        ("8", only(MEN)),
    ]


def test_tables_stacked_with_nothing_between_them_part_where_ages_start_again():
    found = read([HEADER, *body(), *body(WOMEN)])
    assert [(table.id, printed(table)) for table in found.tables] == [
        ("table", only(MEN)),
        ("table-2", only(WOMEN)),
    ]


def test_a_column_that_only_one_of_many_tables_fills_is_read():
    rows = [[*row, ""] for year in range(1800, 2000) for row in body(MEN, ["qx"], [str(year)])]
    rows[2501][-1] = "0.5"
    tables = read([["year", "age", "qx", "ax"], *rows]).tables
    assert [table.id for table in tables if "ax" in table.columns] == ["1931"]


def test_a_stray_spelling_of_a_key_does_not_split_its_table():
    rows = body(lead=["North"]) + body(WOMEN, lead=["a"]) + body(lead=["A"])
    rows[0][0], rows[5][0] = "NORTH", "North."
    tables = read([["region", *HEADER], *rows]).tables
    assert [(table.id, len(table.rows)) for table in tables] == [("north", 19), ("a", 19), ("a-2", 19)]


def test_a_table_that_starts_at_an_older_age_is_no_continuation():
    found = read([["Males"], HEADER, *body(), ["Females"], HEADER, *body(WOMEN)[5:]])
    assert [(table.id, len(table.rows)) for table in found.tables] == [("male", 19), ("female", 14)]


def test_the_calendar_year_along_a_cohort_does_not_cut_it_up():
    rows = [["1900", str(1900 + age), *row] for age, row in zip(ABRIDGED, body(), strict=True)]
    (table,) = read([["cohort", "year", *HEADER], *rows]).tables
    assert (table.identity.period, table.identity.basis, printed(table)) == ("1900", "cohort", only(MEN))


def test_sexes_coded_as_numbers_are_kept_apart_but_not_guessed():
    found = read([["sex", *HEADER], *body(lead=["1"]), *body(WOMEN, lead=["2"])])
    assert [(table.identity.sex, table.identity.group) for table in found.tables] == [
        ("", "sex 1"),
        ("", "sex 2"),
    ]


def test_years_as_columns_take_their_meaning_and_scale_from_the_caption():
    rows = [[age, "185,74", "92,70"] for age in ("0", "1", "5", "10")]
    caption = [
        "Tableau 2.1 Quotients de mortalité du moment (pour 1 000), Québec, sexe masculin, 1831 à 1921"
    ]
    early, late = read([caption, ["Âge", "1831", "1921"], *rows], ";").tables
    assert (early.id, late.text(0, "qx"), late.scale) == ("2.1-1831", "0.09270", {"qx": 1000})
    assert late.identity == Identity("Québec", "male", "1921", "quotients", "period")


def test_a_sheets_name_tells_its_table_from_the_next():
    sheets = [grid([HEADER, *body()], sheet=name) for name in ("Ont. - Females", "Urban", "Rural")]
    assert [table.id for table in read_grids(*sheets).tables] == ["ont-female", "urban", "rural"]


def test_our_own_format_comes_back_as_it_was_written():
    rows = [["table", "sex", *HEADER], *body(lead=["a", "M"]), *body(model(ages=range(12)), lead=["b", "F"])]
    rows[3][4] = "-"
    tables = read(rows).tables
    again = read(tables_rows(tables)).tables
    assert [(t.id, t.identity, golden_text(t)) for t in again] == [
        (t.id, t.identity, golden_text(t)) for t in tables
    ]


def test_a_golden_states_its_intervals_whatever_its_labels_imply():
    rows = [
        ["label", "age", "width", "role", "qx"],
        ["80", "80", "5", "interval", "0.4"],
        ["85", "85", "", "open", "1"],
    ]
    assert read(rows).tables[0].rows.widths.tolist() == [5, float("inf")]


@pytest.mark.parametrize(
    ("header", "closed", "last"),
    [("n", "5", "Inf"), ("AgeInt", "5", "NA"), ("OpenInterval", "FALSE", "TRUE")],
)
def test_another_column_may_say_that_the_last_row_is_open(header, closed, last):
    (table,) = read(
        [["x", header, "qx"], ["80", closed, "0.4"], ["85", closed, "0.5"], ["90", last, "1"]]
    ).tables
    assert table.rows.roles == ("interval", "interval", "open")


CAPTION, FOOT = ["Table 3. Life table for males: Chile, 2020"], ["Annual report 2024, volume 7"]
PAGES = {
    "no header on the second": ([CAPTION, HEADER, *body()[:9], FOOT], [FOOT, *body()[9:]]),
    "one row on the second": ([CAPTION, HEADER, *body()[:18]], [FOOT, *body()[18:]]),
    "one row on the first": ([CAPTION, HEADER, *body()[:1]], body()[1:]),
    "header but no caption": ([CAPTION, HEADER, *body()[:9]], [FOOT, HEADER, *body()[9:]]),
    "a short caption": ([CAPTION, HEADER, *body()[:9]], [["Table 3 (continued)"], HEADER, *body()[9:]]),
    "the caption on the page before": ([["Some prose."], CAPTION], [HEADER, *body()]),
    "age blocks that each run on": (
        [CAPTION, HEADER * 2, *abreast(body()[:5], body()[10:15])],
        abreast(body()[5:10], body()[15:]),
    ),
    "a header on several lines": (
        [
            CAPTION,
            ["", "Number", "Number", "Probability", "Person-years", "Total", "Expectation"],
            ["Age", "surviving", "dying", "of dying", "lived", "person-years", "of life"],
            *body(),
        ],
    ),
    "subscripts on a line of their own": (
        [CAPTION, ["Age", *"ldqLTe"], ["x", "x", "n x", "n x", "n x", "x", "x"], *body()],
    ),
}


@pytest.mark.parametrize("layout", PAGES)
def test_a_table_over_pages_comes_out_whole(layout):
    found = read_pages(*PAGES[layout])
    assert [(table.id, printed(table)) for table in found.tables] == [("3", only(MEN))]
    assert found.tables[0].identity == Identity("Chile", "male", "2020", "abridged")
    assert found.tables[0].place(18, "ex").page == len(PAGES[layout])
    assert said(found, "warning", "error") == []


def test_a_subheading_holds_until_the_next_even_over_a_page_with_its_caption():
    caption = ["Table 3. Life tables, Chile"]
    first = [caption, HEADER, ["Males"], *body(), ["Females"], *body(WOMEN)[:7]]
    found = read_pages(first, [caption, HEADER, *body(WOMEN)[7:]])
    assert {table.id: printed(table) for table in found.tables} == {
        "3-male": only(MEN),
        "3-female": only(WOMEN),
    }


def test_a_row_lost_at_a_page_break_leaves_a_gap():
    (table,) = read_pages([CAPTION, HEADER, *body()[:9]], body()[10:]).tables
    assert (table.rows.ages[8] + table.rows.widths[8], table.rows.ages[9]) == (40, 45)


@pytest.mark.parametrize(
    ("caption", "name", "identity"),
    [
        ("Tabla 4. Tabla de mortalidad, España, 2019/21: mujeres", "4", ("España", "female", "2019-2021")),
        (
            "Tábua Completa de Mortalidade - Brasil - Ambos os sexos - 2022",
            "brasil-2022-both",
            ("Brasil", "both", "2022"),
        ),
        ("Sterbetafel 2018/2020, Bayern, männlich", "bayern-2018-2020-male", ("Bayern", "male", "2018-2020")),
        ("5.1 Table abrégée, Canada, Génération 1801", "5.1", ("Canada", "", "1801")),
        ("Life table for males and females, 1999-00", "1999-2000", ("", "", "1999-2000")),
        ("Life table ../../CON", "life-table-con", ("", "", "")),
    ],
)
def test_a_caption_gives_the_name_and_identity(caption, name, identity):
    (table,) = read_pages([[caption], HEADER, *body()]).tables
    assert (table.id, (table.identity.region, table.identity.sex, table.identity.period)) == (name, identity)

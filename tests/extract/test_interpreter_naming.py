"""The figures name the columns, in any language. A wrong column stays wrong, and what is no life table is refused."""

import random
from itertools import combinations, pairwise
from pathlib import Path

import pytest

from lifecheck import api
from support.layouts import (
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
POLISH = ["wiek", "dożywający", "zmarli", "prawdopodobieństwo", "ludność", "skumulowana", "trwanie"]
YEARLY, YEARLY_WOMEN = model(ages=range(101)), model(0.8, ages=range(101))
FAULTS = Path(__file__).parent.parent / "faults" / "read"


def numbers(column, table=YEARLY):
    return [float(cell) for cell in table[column]]


def errors(found):
    findings = api.check(*found.tables).sources[0].findings
    return [(one.table, one.age, one.column) for one in findings if one.severity == "error"]


def tables(found):
    return [printed(table) for table in found.tables]


def nonsense(count):
    return [f"zork{letter}" for letter in "abcdefghijklmnop"[:count]]


HEADERS = {
    "Polish": POLISH,
    "Korean": ["연령", "생존자", "사망자", "사망확률", "정지인구", "총생존년수", "기대여명"],
    "Russian": [
        "Возраст x",
        "Доживающие до возраста x",
        "Умирающие в возрасте x",
        "Вероятность",
        "Живущие",
        "Человеко-лет",
        "Ожидаемая",
    ],
    "Italian": [
        "Età",
        "Sopravviventi",
        "Decessi",
        "Probabilità di morte",
        "Anni vissuti",
        "Retrocumulati",
        "Speranza",
    ],
    "garbled by a scanner": ["x", "1(x)", "ndz", "n9x", "L,", "T.", "c0"],
    "with little left but x": ["x", "(x)", "((x)", "zork", "L(x)", "T(x)", "zork (x)"],
    "absent": None,
}


@pytest.mark.parametrize("table", [MEN, YEARLY], ids=["abridged", "complete"])
@pytest.mark.parametrize("header", HEADERS)
def test_the_figures_name_the_columns_and_a_note_says_so(header, table):
    found = read([*filter(None, [HEADERS[header]]), *body(table)])
    assert (tables(found), said(found, "warning", "error")) == ([only(table)], [])
    assert {one.params["name"] for one in found.remarks if one.code == "column-assumed"} >= {
        "lx",
        "dx",
        "qx",
        "ex",
    }


@pytest.mark.parametrize(
    "header", ["х|lх|dх|qх|Lх|Тх|ех", "age|lxn|dxn|qxn|Lxn|Txn|exn", "age|lx|X5dx|X5qx|X5Lx|Tx|ex"]
)
def test_other_spellings_of_the_symbols_need_no_figures(header):
    found = read([header.split("|"), *body()])
    assert (tables(found), said(found)) == ([only(MEN)], [])


def test_the_number_of_a_table_is_no_span_of_years():
    found = read(
        [["x", "CSO-58 qx", "CSO 80 qx"], *zip(YEARLY["age"], YEARLY["qx"], YEARLY_WOMEN["qx"], strict=True)]
    )
    assert (tables(found), said(found)) == ([only(YEARLY, ["qx"]), only(YEARLY_WOMEN, ["qx"])], [])


@pytest.mark.parametrize("table", [MEN, YEARLY], ids=["abridged", "complete"])
def test_no_three_functions_in_any_order_are_misnamed_and_those_with_survivors_are_all_named(table):
    chance = random.Random(0)
    for three in combinations(("lx", "dx", "qx", "px", "mx", "Lx", "Tx", "ex"), 3):
        columns = chance.sample(three, 3)
        found = tables(read_grids(grid([["age", *nonsense(3)], *body(table, columns)])))
        assert all(cells == table[name] for one in found for name, cells in one.items()), columns
        assert found == [only(table, columns)] or not {"lx", "qx", "px"} & set(columns), columns


def test_six_rows_are_enough():
    (table,) = read([POLISH[:4], *body(YEARLY, USUAL[:3])[70:76]]).tables
    assert tuple(table.columns) == USUAL[:3]


def test_the_figures_give_the_scale_too():
    per_mille = YEARLY | {"qx": [f"{qx * 1000:.2f}" for qx in numbers("qx")]}
    (table,) = read([POLISH, *body(per_mille)]).tables
    assert (printed(table), table.scale) == (only(YEARLY), {"qx": 1000})


@pytest.mark.parametrize("seed", range(12))
def test_one_wrong_cell_under_unknown_headers_is_named(seed):
    chance, rows = random.Random(seed), body(YEARLY)
    age, field = chance.randint(30, 90), 1 + seed % 6
    rows[age][field] = f"{float(rows[age][field]) * 1.2:.{len(rows[age][field].partition('.')[2])}f}"
    assert errors(read([POLISH, *rows])) == [("table", age, USUAL[field - 1])]


@pytest.mark.parametrize("name", USUAL)
def test_a_wrong_column_under_an_unknown_header_is_a_warning_and_fails_once_it_is_named(name):
    rows = [POLISH, *body(YEARLY | {name: YEARLY_WOMEN[name]})]
    found = read(rows)
    assert [one.params["name"] for one in found.remarks if one.code == "column-unconfirmed"] == [name]
    assert [one.belongs_to_life_table for one in found.passed_over] == [True]
    assert errors(read(rows, columns={POLISH[1 + USUAL.index(name)]: name})) != []


def test_points_between_thousands_need_no_header():
    rows = [
        [age, *(f"{int(cell):,}".replace(",", ".") for cell in cells)]
        for age, *cells in body(YEARLY, ("lx", "dx"))
    ]
    assert tables(read([POLISH[:3], *rows], ";")) == [only(YEARLY, ("lx", "dx"))]


def test_a_tenth_of_the_cells_may_be_wrong():
    chance, rows = random.Random(1), body(YEARLY)
    for row, field in chance.sample([(row, field) for row in range(1, 101) for field in range(1, 7)], 60):
        rows[row][field] = (
            "7" + rows[row][field][1:] if rows[row][field][0] != "7" else "3" + rows[row][field][1:]
        )
    assert [tuple(table.columns) for table in read([POLISH, *rows]).tables] == [USUAL]


def test_symbols_that_stand_for_counts_and_a_rate_are_overruled():
    people = [round(lx * (0.6 + age % 7 / 40)) + 50 for age, lx in enumerate(numbers("lx"))]
    counts = {
        "people": people,
        "deaths": [round(n * mx) for n, mx in zip(people, numbers("mx"), strict=True)],
    }
    header = [
        "x",
        "Bevolking (px)",
        "Sterfgevallen (dx)",
        "Sterftecijfer (Tx)",
        "Risico (QX)",
        "Overlevenden (Lx)",
        "In de tafel (Dx)",
    ]
    found = read([header, *body(YEARLY | counts, ("people", "deaths", "mx", "qx", "lx", "dx"))])
    assert (tables(found), errors(found)) == ([only(YEARLY, ("mx", "qx", "lx", "dx"))], [])
    assert [(one.reason, one.belongs_to_life_table) for one in found.passed_over] == [
        ("other-measure", False)
    ] * 2


@pytest.mark.parametrize("header", ["sx", "P(x,n)", "px", "Survival ratio", "zork"])
def test_the_survival_ratio_is_a_column_with_its_own_identity(header):
    ratios = [*(f"{later / now:.5f}" for now, later in pairwise(numbers("Lx"))), ""]
    rows = body(YEARLY | {"Sx": ratios}, ("lx", "Lx", "Sx"))
    found = read([["age", "lx", "Lx", header], *rows])
    assert (printed(found.tables[0])["Sx"], errors(found)) == (ratios, [])
    rows[60][3] = "0.95000"
    assert errors(read([["age", "lx", "Lx", header], *rows])) == [("table", 60, "Sx")]


@pytest.mark.parametrize(
    "held",
    [
        {"lx": "lx", "dx": "dx", "qx": "mx"},
        {"lx": "lx", "Qx": "mx"},
        {"lx": "lx", "risico (qx)": "mx"},
        {"lx": "lx", "qx": "px", "px": "qx"},
        {"lx": "lx", "Tx": "Lx", "ex": "ex"},
        {"lx": "dx", "dx": "lx", "qx": "qx"},
        {"survivors": "lx", "life_expectancy": "ax"},
        {"lx": "lx", "qx": "ax", "zork": "qx"},
    ],
    ids=str,
)
def test_no_reading_is_chosen_to_make_an_error_go_away(held):
    assert errors(read([["age", *held], *body(MEN, list(held.values()))])) != []


@pytest.mark.parametrize(
    "held", [{"lx": "Lx", "dx": "dx", "Tx": "Tx"}, {"lx": "lx", "Tx": "mx", "qx": "qx"}], ids=str
)
def test_to_overrule_a_symbol_in_an_unusual_way_is_a_warning(held):
    found = read([["age", *held], *body(MEN, list(held.values()))])
    assert (tables(found), said(found, "warning")) == ([only(MEN, held.values())], ["column-assumed"])


@pytest.mark.parametrize("bad", [0, 1, 2])
@pytest.mark.parametrize("form", ["keys", "sheets"])
def test_one_bad_table_neither_excuses_itself_nor_accuses_the_others(form, bad):
    three = [model(level) for level in (0.8, 1.0, 1.3)]
    three[bad] = three[bad] | {"qx": [f"{qx * 1000:.2f}" for qx in numbers("qx", three[bad])]}
    named = list(zip(("north", "south", "east"), three, strict=True))
    if form == "keys":
        found = read([["region", *HEADER], *(row for name, one in named for row in body(one, lead=[name]))])
    else:
        found = read_grids(*(grid([HEADER, *body(one)], sheet=name) for name, one in named))
    assert {table for table, _, _ in errors(found)} == {named[bad][0]}


@pytest.mark.parametrize("name", ["lx", "qx", "px", "ex"])
@pytest.mark.parametrize("table", [MEN, YEARLY], ids=["abridged", "complete"])
def test_a_lone_column_is_guessed_from_its_shape_with_a_warning(table, name):
    found = read([["age", "SIM2000"], *body(table, [name])])
    assert (tables(found), said(found)) == ([only(table, [name])], ["column-guessed"])
    assert said(read([["age", "SIM2000"], *body(table, [name])], columns={"SIM2000": name})) == []


def loan():
    balance = 100_000.0
    for year in range(1, 31):
        repaid = round(6505.14 - balance * 0.05, 2)
        yield [str(year), f"{balance:.2f}", f"{repaid:.2f}", f"{balance * 0.05:.2f}"]
        balance -= repaid


def commutation():
    discounted = [lx / 1.04**age for age, lx in enumerate(numbers("lx"))]
    return [
        [str(age), f"{one:.2f}", f"{sum(discounted[age:]):.2f}", f"{sum(discounted[age:]) / one:.4f}"]
        for age, one in enumerate(discounted)
    ]


GAINS = [[age, f"{3.2 - at * 0.15:.2f}", f"{4.1 - at * 0.1:.2f}"] for at, age in enumerate(MEN["age"])]
NO_LIFE_TABLE = {
    "gains under a caption": [
        ["Table 3. Gain in life expectancy from eliminating a cause"],
        ["Age", "Cancer", "Heart"],
        *GAINS,
    ],
    "gains that the caption does not call so": [
        ["Table 3. Life expectancy: effect of each cause"],
        ["Age", "Cancer", "Heart"],
        *GAINS,
    ],
    "gains in the headers": [["Age", "Gain in life expectancy", "Added ex"], *GAINS],
    "slide numbers": [["Life expectancy at birth"], ["1", "2"], ["3", "4"], ["5", "6"], ["7", "8"]],
    "a listing": [
        ["", "ex"],
        *([str(at), text] for at, text in enumerate(["3", "x <- 2", "7", "12", "2", "1"], 1)),
    ],
    "a loan": [["period", "balance", "principal", "interest"], *loan()],
    "commutation columns": [["x", "Dx", "Nx", "äx"], *commutation()],
    "commutation columns in unknown words": [["x", *nonsense(3)], *commutation()],
    "a population": [
        ["age", "people"],
        *([str(age), f"{lx * 0.513:.0f}"] for age, lx in enumerate(numbers("lx"))),
    ],
    "shares that add up to 1": [
        ["age", "married", "single"],
        *([str(age), f"{age / 120:.3f}", f"{1 - age / 120:.3f}"] for age in range(101)),
    ],
}


@pytest.mark.parametrize("name", NO_LIFE_TABLE)
def test_what_is_no_life_table_is_passed_over(name):
    found = read_pages(NO_LIFE_TABLE[name])
    assert (found.tables, [one.kind for one in found.passed_over]) == ((), ["table"])


def test_slide_numbers_do_not_go_on_with_a_table():
    assert tables(read_pages([HEADER, *body()], [["A slide"], ["17", "18"]])) == [only(MEN)]


BOTH = abreast(body(), [row[1:] for row in body(WOMEN)])
SEXES = (("Miehet", MEN), ("Naiset", WOMEN))
WORDS = dict(zip(USUAL, POLISH[1:], strict=True))
TWO_TABLES = {
    "side by side": [[*POLISH, *nonsense(6)], *BOTH],
    "side by side, with one header twice": [
        ["", "Miehet", *[""] * 5, "Naiset"],
        [*POLISH, *POLISH[1:]],
        *BOTH,
    ],
    "side by side under each function": [
        ["", *(text for name in USUAL for text in (WORDS[name], ""))],
        ["wiek", *["Miehet", "Naiset"] * 6],
        *zip(MEN["age"], *(table[name] for name in USUAL for _, table in SEXES), strict=True),
    ],
    "under each function, by sexes that we know": [
        ["", *(text for name in USUAL for text in (WORDS[name], ""))],
        ["wiek", *["Male", "Female"] * 6],
        *zip(MEN["age"], *(table[name] for name in USUAL for _, table in SEXES), strict=True),
    ],
    "oldest first, under column numbers": [
        [*POLISH, *nonsense(6)],
        list(map(str, range(1, 14))),
        *reversed(BOTH),
    ],
    "under subheadings": [POLISH, ["Miehet"], *body(), ["Naiset"], *body(WOMEN)],
    "by a code, age by age": [
        ["kod", *POLISH],
        *(row for pair in zip(body(lead=["1"]), body(WOMEN, lead=["2"]), strict=True) for row in pair),
    ],
    "long": [
        ["płeć", "wiek", "miara", "wartość"],
        *(
            [sex, age, WORDS[name], table[name][at]]
            for sex, table in SEXES
            for at, age in enumerate(table["age"])
            for name in USUAL
        ),
    ],
    "a function under each subheading": [
        ["wiek", "2019", "2020"],
        *(
            row
            for name in USUAL
            for row in ([WORDS[name]], *zip(MEN["age"], MEN[name], WOMEN[name], strict=True))
        ),
    ],
}


@pytest.mark.parametrize("layout", TWO_TABLES)
def test_unknown_words_in_any_arrangement(layout):
    found = read(TWO_TABLES[layout])
    assert (tables(found), said(found, "warning", "error")) == ([only(MEN), only(WOMEN)], [])


def test_functions_on_separate_sheets_are_joined_where_the_identities_tie_them():
    held = {"a1": MEN["lx"], "a2": MEN["qx"], "a3": model(2.5)["ex"], "a4": MEN["ex"]}
    sheets = (
        grid([["wiek", "2020"], *zip(MEN["age"], cells, strict=True)], sheet=name)
        for name, cells in held.items()
    )
    found = read_grids(*sheets)
    assert tables(found) == [only(MEN, ("lx", "qx", "ex")), {"ex": held["a3"]}]
    assert found.tables[0].place(3, "qx").sheet == "a2"


YOUNG, OLD = body(YEARLY)[:51], body(YEARLY)[51:]
SPLIT = {
    "by a second column of ages": [grid([POLISH * 2, *abreast(YOUNG, OLD)])],
    "likewise, with no header": [grid(abreast(YOUNG, OLD))],
    "likewise, with a misprinted header": [
        grid([[*HEADER, "age", "lx", "x", *USUAL[2:]], *abreast(YOUNG, OLD)])
    ],
    "by the same ages again": [
        grid([[*HEADER[:3], "age", *HEADER[3:]], *([*row[:3], row[0], *row[3:]] for row in YOUNG + OLD)])
    ],
    "over sheets": [grid([HEADER, *YOUNG], sheet="young"), grid([HEADER, *OLD], sheet="old")],
    "over sheets, with one header": [grid([HEADER, *YOUNG], sheet="young"), grid(OLD, sheet="old")],
    "over pages, garbled in two ways": [
        grid([["x", "lx", "dz", "9x", "L,", "Tx", "c"], *YOUNG], page=1),
        grid([["x", "1x", "dx", "qx", "Lx", "T.", "cx"], *OLD], page=2),
    ],
}


@pytest.mark.parametrize("split", SPLIT)
def test_a_split_table_comes_out_whole(split):
    assert tables(read_grids(*SPLIT[split])) == [only(YEARLY)]


@pytest.mark.parametrize(
    "last",
    ["Over 85", "Over 84", ">84", "+85", "85_plus", "85_max", "85세 이상", "85 и старше", "85 ja vanhemmat"],
)
def test_an_open_row_starts_where_the_row_above_ends(last):
    found = read([HEADER, *body(MEN | {"age": [*MEN["age"][:-1], last]})])
    (rows,) = (table.rows for table in found.tables)
    assert (rows.ages[-1], rows.roles[-1], errors(found)) == (85, "open", [])


@pytest.mark.parametrize(
    "spelt",
    [
        lambda age: age.translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")),
        lambda age: age.replace("-", "～").replace("+", "") + ("歳以上" if "+" in age else "歳"),
        lambda age: {"0": "ต่ำกว่า 1 ปี", "85+": "85 ปีขึ้นไป"}.get(age, f"{age} ปี"),
        lambda age: age.replace("+", " ja vanhemmat") if "+" in age else f"{age} vuotta",
    ],
    ids=["Arabic", "Japanese", "Thai", "Finnish"],
)
def test_ages_in_any_script(spelt):
    (table,), (plain,) = (
        read([POLISH, *body(MEN | {"age": list(map(spelt, MEN["age"]))})]).tables,
        read([HEADER, *body()]).tables,
    )
    assert (table.rows.ages.tolist(), table.rows.widths.tolist()) == (
        plain.rows.ages.tolist(),
        plain.rows.widths.tolist(),
    )


def test_numbered_notes_are_no_ages():
    found = read([HEADER, *body(), *([f"Remark {number}", *body()[0][1:]] for number in (1, 2, 3))])
    assert (tables(found), said(found, "warning")) == ([only(MEN)], ["row-skipped"] * 3)


def test_each_table_keeps_the_open_row_that_it_fills():
    rows = [
        ["75", "500", "600"],
        ["80", "300", "400"],
        ["85+", "100", "-"],
        ["85", "-", "200"],
        ["90+", "-", "50"],
    ]
    found = read([["Survivors"], ["age", "1970", "2010"], *rows])
    assert [table.rows.labels[2:] for table in found.tables] == [("85+",), ("85", "90+")]


@pytest.mark.parametrize(
    "pair", ["Maschi Femmine", "Mannen Vrouwen", "Muži Ženy", "Мужчины Женщины", "男 女", "남자 여자"]
)
def test_sexes_in_other_languages(pair):
    his, hers = pair.split()
    found = read([["zork", *HEADER], *body(lead=[his]), *body(WOMEN, lead=[hers])])
    assert [table.identity.sex for table in found.tables] == ["male", "female"]


@pytest.mark.parametrize("repeated", [[], [HEADER]], ids=["one header", "a header each"])
def test_an_unknown_subheading_does_not_inherit_the_last_sex(repeated):
    rows = [["Tabla de mortalidad 1990"], ["Hombres"], HEADER, *body(), ["Mujerres"], *repeated, *body(WOMEN)]
    found = read(rows)
    assert [(one.identity.sex, one.identity.group, one.identity.period) for one in found.tables] == [
        ("male", "", "1990"),
        ("", "Mujerres", "1990"),
    ]
    assert "subheading-unread" in said(found)


def test_ids_keep_other_scripts():
    found = read([["region", *HEADER], *body(lead=["東京都"]), *body(WOMEN, lead=["Якутия"])])
    assert [table.id for table in found.tables] == ["東京都", "якутия"]


def test_a_summary_beside_a_table_is_no_part_of_it():
    found = read(
        [
            [*HEADER, "", "age", "ex"],
            *abreast(body(YEARLY), [["", str(age), YEARLY["ex"][age]] for age in (0, 20, 65)]),
        ]
    )
    assert (tables(found), [(one.reason, one.figures) for one in found.passed_over]) == (
        [only(YEARLY)],
        [("beside", 6)],
    )


@pytest.mark.parametrize("dots", [["..."] * 7, ["…"], ["⋮"] * 7])
def test_a_row_of_dots_excuses_the_gap_that_it_stands_for_and_no_other(dots):
    rows = body(YEARLY)
    found = read([HEADER, *rows[:5], dots, *rows[95:]])
    assert (errors(found), said(found)) == ([], ["rows-elided"])
    assert errors(read([HEADER, *rows[:5], dots, *rows[90:94], *rows[95:]])) == [("table", 95, "age")]


def test_figures_pasted_one_row_too_low_are_an_error():
    rows = [
        ["0"],
        *([age, *row[1:]] for age, row in zip([*map(str, range(1, 101)), ""], body(YEARLY), strict=True)),
    ]
    assert said(read([HEADER, *rows]), "error") == ["rows-shifted"]


def test_a_slip_of_the_decimal_mark_is_read_and_reported():
    rows = body()
    rows[4][3] = rows[4][3].replace(".", ",")
    found = read([HEADER, *rows])
    assert (tables(found), said(found)) == ([only(MEN)], ["decimal-mark-stray"])


def test_a_select_table_is_read_at_the_ages_that_are_reached():
    found = {table.id: table for table in api.extract(FAULTS / "select.csv").tables}
    assert {name: (table.rows.labels[0], table.text(0, "lx")) for name, table in found.items()} == {
        "duration-0": ("60", "9900"),
        "duration-1": ("61", "9850"),
        "ultimate": ("62", "9770"),
    }
    rows = [["x", "q[x]", "q[x-1]+1", "qx"], *([str(age), "0.01", "0.02", "0.03"] for age in range(60, 65))]
    assert [table.rows.labels[0] for table in read(rows).tables] == ["60"] * 3


@pytest.mark.parametrize(
    "name", ["who-agegroup-codes.csv", "eurostat-numberdying.csv", "selected-groups.csv"]
)
def test_a_sound_file_passes_with_its_deaths_checked(name):
    audit = api.check(FAULTS / name, strict=True)
    assert (audit.ok, ["dx" in table.columns for table in api.extract(FAULTS / name).tables]) == (
        True,
        [True],
    )


@pytest.mark.parametrize(
    ("title", "sex"),
    [
        ("Utopia, Life tables (period 1x1), Total Last modified: 01 Jan 2024; Methods Protocol: v6", "both"),
        ("Life table, Utopia, 2021: total", "both"),
        ("Life table, males, Utopia, Total", "male"),
        ("Life table, Utopia, total person-years", ""),
        ("Life table, Utopia, B", ""),
    ],
)
def test_total_as_a_titles_last_field_is_both_sexes_and_no_part_of_the_id(title, sex):
    [table] = read([[title], HEADER, *body()]).tables
    assert table.identity.sex == sex
    assert "both" not in table.id

"""However people save a table, `extract` gives the cells of the clean file and `check` passes it."""

import csv
import gzip
import io
import random
import re

import pandas as pd
import pytest

from support.grids import ods, saved, zipped

# A simulated abridged table.
CLEAN = """\
age,lx,dx,qx,Lx,Tx,ex
0,100000,577,0.00577,99481,7709813,77.10
1-4,99423,91,0.00092,397510,7610332,76.54
5-9,99332,62,0.00062,496505,7212822,72.61
10-14,99270,83,0.00084,496143,6716317,67.66
15-19,99187,321,0.00324,495132,6220174,62.71
20-24,98866,428,0.00433,493260,5725042,57.91
25-29,98438,417,0.00424,491148,5231782,53.15
30+,98021,98021,1.00000,4740634,4740634,48.36
"""
HEADER, *ROWS = (line.split(",") for line in CLEAN.splitlines())
FRAME = pd.read_csv(io.StringIO(CLEAN))
EXPECTED = {
    (int(re.match(r"\d+", row[0])[0]), column): float(value)
    for row in ROWS
    for column, value in zip(HEADER[1:], row[1:], strict=True)
}


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_header(header):
    return joined([header.split(","), *ROWS])


def with_ages(labels):
    return joined([HEADER, *([label, *row[1:]] for label, row in zip(labels, ROWS, strict=True))])


def restyled(delimiter, group, mark):
    def number(text):
        whole, _, decimals = text.partition(".")
        return f"{int(whole):,}".replace(",", group) + (mark + decimals if decimals else "")

    text = io.StringIO()
    rows = [HEADER, *([row[0], *map(number, row[1:])] for row in ROWS)]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def xlsx(frame, **layout):
    packed = io.BytesIO()
    frame.to_excel(packed, engine="openpyxl", **layout)
    return packed.getvalue()


def ods_row(row):
    cells = (
        f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        if re.fullmatch(r"[\d.]+", cell)
        else f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
        for cell in row
    )
    return f"<table:table-row>{''.join(cells)}</table:table-row>"


STARTS = range(5, 30, 5)
FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": restyled(";", "", ","),
    "tabs": restyled("\t", "", "."),
    "quoted thousands": restyled(",", ",", "."),
    "quoted decimal commas": restyled(",", "", ","),
    "points for thousands": restyled(";", ".", ","),
    "non-breaking spaces": restyled(";", "\u00a0", ","),
    "a declared separator": "sep=;\n" + restyled(";", "", ","),
    "a byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": restyled("\t", "", ".").encode("utf-16"),
    "Windows-1252": restyled(";", "\u00a0", ",").replace("age", "Âge").encode("cp1252"),
    "terminal colours": CLEAN.replace("lx", "\x1b[1mlx\x1b[0m"),
    "no final line end": CLEAN.rstrip(),
    "titles and footnotes": f"Life table, Utopia, 2001\n\n{CLEAN}\nSource: a registry, 2003.\n1. Provisional.\n",
    "a unit row": joined(
        [HEADER, ["years", "number", "number", "probability", "number", "number", "years"], *ROWS]
    ),
    "empty rows": joined([HEADER, *ROWS[:3], [""] * 7, [], *ROWS[3:]]),
    "empty columns": joined(["", *row[:3], "", *row[3:], ""] for row in [HEADER, *ROWS]),
    "upper case": with_header("AGE,LX,DX,QX,LX,TX,EX"),
    "spaced headers": with_header(" Age , l(x) ,d (x), q x ,L(x),T(x),e(x)"),
    "spelled-out headers": with_header("AGE,SURVIVORS,DEATHS,QX,PERSON_YEARS,TX,LIFE_EXPECTANCY"),
    "ages in words": with_ages(
        ["<1", "1 to 4 years", *(f"{x} to {x + 4} years" for x in STARTS), "30 and over"]
    ),
    "ages in Portuguese": with_ages(["0", "1 a 4", *(f"{x} a {x + 4}" for x in STARTS), "30 ou mais"]),
    "rows reversed": joined([HEADER, *ROWS[::-1]]),
    "rows shuffled": joined([HEADER, *random.Random(0).sample(ROWS, len(ROWS))]),
    "columns reversed": joined(row[::-1] for row in [HEADER, *ROWS]),
    "indicators in rows": joined(zip(HEADER, *ROWS, strict=True)),
    "long": FRAME.melt("age", var_name="Element", value_name="VALUE").to_csv(index=False),
    "pandas' to_csv": FRAME.to_csv(),
    "pandas' to_string": FRAME.to_string() + "\n",
    "R's write.csv": FRAME.set_axis(map(str, range(1, 9)))
    .to_csv(quoting=csv.QUOTE_NONNUMERIC)
    .replace("100000", "1e+05"),
    "a SAS listing": "  The SAS System   1\n\n"
    + FRAME.assign(Obs=range(1, 9))[["Obs", *HEADER]].to_string(index=False),
    "fixed width": joined(([cell.rjust(10) for cell in row] for row in [HEADER, *ROWS]), ""),
    "aligned with no-break spaces": FRAME.to_string().replace(" ", "\u00a0"),
    "aligned with runs of tabs": joined(
        ([cell + "\t" * (len(cell) < 6) for cell in row] for row in [HEADER, *ROWS]), "\t"
    ),
    "NumPy's savetxt": "# " + CLEAN.replace(",", " "),
    "each line quoted whole": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "each line in one cell": xlsx(pd.Series(CLEAN.splitlines()), index=False, header=False),
    "Markdown": joined((["", *row, ""] for row in [HEADER, ["---"] * 7, *ROWS]), " | "),
    "xlsx": xlsx(FRAME, index=False),
    "xlsx away from the corner": xlsx(FRAME.set_index("age"), startrow=3, startcol=2),
    "ods": ods("".join(map(ods_row, [HEADER, *ROWS]))),
    "a zip with notes": zipped({"table.csv": CLEAN, "notes.txt": "Simulated.\n"}),
    "gzip": gzip.compress(CLEAN.encode()),
}


def cells_of(run):
    assert run.code == 0, run.err
    cells = list(csv.DictReader(io.StringIO(run.out)))
    assert len({cell["table"] for cell in cells}) == 1
    return {(float(cell["age"]), cell["column"]): float(cell["value"]) for cell in cells}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_cells_and_no_false_alarm(lifecheck, tmp_path, form):
    path = saved(tmp_path, FORMS[form], "table")
    assert cells_of(lifecheck("extract", path, "--format", "cells")) == EXPECTED
    checked = lifecheck("check", path, "--strict")
    assert checked.code == 0, checked.out


@pytest.mark.parametrize("mark", [".", "..", "F", "NA", "", "#N/A"])
def test_a_mark_costs_only_its_own_cell(lifecheck, tmp_path, mark):
    cells = cells_of(lifecheck("extract", saved(tmp_path, CLEAN.replace("72.61", mark)), "--format", "cells"))
    assert cells == {cell: value for cell, value in EXPECTED.items() if cell != (5, "ex")}


def test_a_table_can_be_piped_in(lifecheck, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(FORMS["xlsx"])))
    assert cells_of(lifecheck("extract", "-", "--format", "cells")) == EXPECTED


def test_an_age_group_that_became_a_date_is_named_as_such(lifecheck, tmp_path):
    frame = FRAME.astype({"age": object})
    frame.loc[1, "age"] = pd.Timestamp(2024, 1, 4)
    path = saved(tmp_path, xlsx(frame, index=False))
    assert "warning[age-as-date]" in lifecheck("check", path).out
    assert cells_of(lifecheck("extract", path, "--format", "cells")) == EXPECTED


def test_a_bad_file_does_not_hide_the_error_in_the_next(lifecheck, tmp_path):
    saved(tmp_path, "", "a.csv")
    saved(tmp_path, CLEAN.replace(",321,", ",231,"), "b.csv")
    run = lifecheck("check", tmp_path)
    assert run.code == 2
    assert "a.csv is empty" in run.out + run.err
    assert "231" in run.out
